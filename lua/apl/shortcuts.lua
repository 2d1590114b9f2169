--- The host's functions on arrays of numbers, which run straight in the core, and are fused when
--- the arrays are large. Each is given the function to call with any other arguments.

local errors = require "apl.errors"
local primitives = require "apl.primitives"

---@class apl.ShortcutOptions
---@field otherwise function? without it, the result of any other call is nil
---@field ieee boolean? no tolerance, and NaN for a root, logarithm or angle that is not real

local shortcuts = {}

--- The number of a row that the core implements.
---@param row apl.Row?
---@return integer?
local function native(row) return row and row.native and row.number or nil end

--- Gives a workspace `shortcut`, `scalar` and `reduction`.
---@param workspace apl.Workspace
function shortcuts.install(workspace)
  local family, call = workspace.engine.family "shortcuts", workspace.call
  local limited = (workspace.seconds or workspace.memory) ~= nil

  workspace.hooks.pending = setmetatable({}, { __mode = "v" })

  function workspace.hooks.fail(code, cause) call(errors.raise, code, "%s", cause) end

  --- A library function of (right, left), or what Reduce or Reduce1 derives from it.
  ---@param form "library"|"Reduce"|"Reduce1"
  ---@param entry apl.Entry
  ---@param otherwise function
  ---@return function
  function workspace.shortcut(form, entry, otherwise)
    local monadic, dyadic = native(entry.monadic), native(entry.dyadic)
    local shortcut = family.describe(form, monadic, dyadic, false, limited)
    return family.bind(shortcut, workspace, otherwise, otherwise)
  end

  ---@param form "natural"|"any axis"
  ---@param name string
  ---@param options apl.ShortcutOptions
  ---@return function
  local function by_name(form, name, options)
    local entry, ieee = primitives.by_name[name], options.ieee
    local otherwise = options.otherwise or function() return nil end ---@type function
    local monadic, dyadic = native(entry.monadic), native(entry.dyadic)
    local shortcut = family.describe(form, monadic, dyadic, ieee, limited)
    local function guarded(...)
      local result = (ieee or not workspace.overloaded) and call(family.at_once, shortcut, ...)
      if result then return result end
      return otherwise(...)
    end
    return family.bind(shortcut, workspace, otherwise, guarded)
  end

  --- A scalar function of (left, right), or of (right), whose arguments have one shape or of which
  --- one is a scalar.
  ---@param name string
  ---@param options apl.ShortcutOptions
  ---@return function
  function workspace.scalar(name, options) return by_name("natural", name, options) end

  --- A reduction of (array, axis) along its first or last axis, or with no axis of all its items.
  ---@param name string of a dyadic scalar function
  ---@return function
  function workspace.reduction(name) return by_name("any axis", name, {}) end
end

return shortcuts
