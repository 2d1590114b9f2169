--- The tower in which a workspace computes. Compiled code holds literals that were read in one
--- tower, and in the machine's it does arithmetic in Lua, so each tower has its own versions.

local errors = require "apl.errors"

local MIN_PRECISION, MAX_PRECISION = 2, 1 << 22
local TOWERS = { machine = true, exact = true, precise = true }

---@param workspace apl.Workspace
---@param _ table
---@param engine table
return function(workspace, _, engine)
  local current_precision = engine.get "precision"

  --- Sets the tower and the precision, or either alone.
  ---@param numbers string?
  ---@param precision integer?
  function workspace.set_tower(numbers, precision)
    numbers, precision = numbers or workspace.numbers, precision or current_precision
    if numbers == workspace.numbers and precision == current_precision then return end
    if not TOWERS[numbers] then
      errors.raise(errors.DOMAIN, "the numbers must be machine, exact or precise, not %q", numbers)
    end
    if precision < MIN_PRECISION or precision > MAX_PRECISION then
      local cause = "the precision must be from %d to %d bits, not %d"
      errors.raise(errors.DOMAIN, cause, MIN_PRECISION, MAX_PRECISION, precision)
    end
    engine.set("numbers", numbers)
    engine.set("precision", precision)
    current_precision = precision
    local tower = numbers == "precise" and numbers .. precision or numbers
    if tower == workspace.tower then return end
    workspace.numbers, workspace.tower = numbers, tower
    workspace.choose_versions()
  end
end
