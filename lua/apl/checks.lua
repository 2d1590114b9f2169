--- Checks of what the host passes to the interface.

local errors = require "apl.errors"

local checks = {}

---@param holds any
---@param what string
---@param wanted string
function checks.expect(holds, what, wanted)
  if not holds then errors.raise(errors.DOMAIN, "%s must be %s", what, wanted) end
end

---@param value any
---@param least integer
---@param greatest integer
---@return integer?
function checks.whole(value, least, greatest)
  local number = type(value) == "number" and math.tointeger(value)
  return number and number >= least and number <= greatest and number or nil
end

return checks
