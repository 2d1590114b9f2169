--- ⎕AI and ⎕DL.

local errors = require "apl.errors"

local clock = {}

---@param workspace apl.Workspace
---@return table
local function family_of(workspace)
  workspace.data_family = workspace.data_family or workspace.engine.family "data"
  return workspace.data_family
end

--- Both times count from the first call, so that they tell nothing of the host's past.
---@param workspace apl.Workspace
---@return apl.Value
function clock.TimeAccount(workspace)
  local worked, now = family_of(workspace).clocks()
  workspace.account_start = workspace.account_start or { worked, now }
  local start = workspace.account_start
  local function milliseconds(seconds) return math.floor(1000 * seconds) end
  return workspace.engine.import {
    0,
    milliseconds(worked - start[1]),
    milliseconds(now - start[2]),
    0,
  }
end

---@param workspace apl.Workspace
---@param right apl.Value
---@return apl.Value
---@return true shy
function clock.Delay(workspace, right)
  local engine = workspace.engine
  if select(2, engine.measure(right)) ~= 1 then
    errors.raise(errors.LENGTH, "⎕DL takes one number")
  end
  local seconds = engine.item(workspace.environment.Float(right), 1)
  if type(seconds) ~= "number" or seconds < 0 or seconds ~= seconds then
    errors.raise(errors.DOMAIN, "⎕DL takes a number of seconds, from 0 up")
  end
  return family_of(workspace).delay(seconds), true
end

return clock
