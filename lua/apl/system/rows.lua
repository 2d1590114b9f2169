--- From a row of the table of primitives to the module of apl.system that it names.

local errors = require "apl.errors"
local primitives = require "apl.primitives"

--- A function refuses a left argument, or the lack of one, if it has no row for that.
---@param row apl.Row
---@return function run of (workspace, right, left, options, scope); an operator's, of its operands
---@return apl.Options? options
return function(row)
  local module, entry = require("apl.system." .. row.module), primitives.by_name[row.name]
  local run, options = module[row.name], (module.options or {})[row.name]
  if (entry.monadic == nil) == (entry.dyadic == nil) then return run, options end
  local function checked(workspace, right, left, values, scope)
    if not entry[left and "dyadic" or "monadic"] then
      local cause = left and "%s takes no left argument" or "%s needs a left argument"
      errors.raise(errors.SYNTAX, cause, row.glyph)
    end
    return run(workspace, right, left, values, scope)
  end
  return checked, options
end
