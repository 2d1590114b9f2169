--- The Lua side of apl_lua.h.

local workspace = require "apl.workspace".of(require "apl")
local engine = workspace.engine

local bridge = { context = engine.context }

---@param address lightuserdata of an array
---@return any
function bridge.push(address)
  return workspace.call(function() return workspace.export(engine.adopt(address)) end)
end

---@param value any
---@return userdata
function bridge.check(value)
  return workspace.call(function() return engine.lend(workspace.import(value)) end)
end

return bridge
