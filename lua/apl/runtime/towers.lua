--- The tower in which a workspace computes. Compiled code holds literals that were read in one
--- tower, and in the machine's it does arithmetic in Lua, so each tower has its own versions.

local errors = require "apl.errors"

local MIN_PRECISION, MAX_PRECISION = 2, 1 << 22
local TOWERS = { machine = true, exact = true, precise = true }

---@param workspace apl.Workspace
---@param _ table
---@param engine table
return function(workspace, _, engine)
  --- Changes one of the engine's settings, and keeps compiled code in step with the tower.
  ---@param name string
  ---@param value any
  function workspace.set(name, value)
    if name == "numbers" then
      if value == workspace.numbers then return end
      if not TOWERS[value] then
        errors.raise(errors.DOMAIN, "the numbers must be machine, exact or precise, not %q", value)
      end
    elseif name ~= "precision" then
      return engine.set(name, value)
    elseif value < MIN_PRECISION or value > MAX_PRECISION then
      local cause = "the precision must be from %d to %d bits, not %d"
      errors.raise(errors.DOMAIN, cause, MIN_PRECISION, MAX_PRECISION, value)
    end
    engine.set(name, value)
    local numbers = name == "numbers" and value or workspace.numbers
    local tower = numbers == "precise" and numbers .. engine.get "precision" or numbers
    if tower == workspace.tower then return end
    workspace.numbers, workspace.tower = numbers, tower
    workspace.choose_versions()
  end
end
