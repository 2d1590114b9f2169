--- A workspace's apl.num, and the methods of its arrays.

local expose = require "apl.num.expose"
local families = require "apl.num.functions"
local is_array = require("apl_core").is_array
local parameters = require "apl.num.parameters"

--- Makes steps on the host's values, which fuse with one another and with Lua's operators. A step
--- gives nil for anything but plain numbers in shapes that need no broadcasting.
---@class apl.num.Fuse
---@field scalar fun(name: string): function
---@field reduction fun(name: string): function
---@field square fun(value: any): any of the magnitude
---@field inner fun(left: any, right: any): any +.×, at once
---@field storage fun(value: any): string|false of an array
---@field is_vector fun(value: any): boolean

local REAL = { bit = true, integer = true, float = true }

---@param workspace apl.Workspace
---@return apl.num.Fuse
local function new_fuse(workspace)
  local engine, fuse = workspace.engine, {}
  function fuse.scalar(name) return workspace.scalar(name, { ieee = true }) end
  function fuse.reduction(name) return workspace.reduction(name) end
  function fuse.storage(value) return is_array(value) and engine.storage(value) end
  function fuse.is_vector(value) return is_array(value) and engine.measure(value) == 1 end

  local function inner(left, right)
    return workspace.export(workspace.builtin "+.×"(engine.import(right), engine.import(left)))
  end
  function fuse.inner(left, right) return workspace.call(inner, left, right) end

  local times, magnitude = fuse.scalar "Mul", fuse.scalar "Abs"
  function fuse.square(value)
    value = REAL[fuse.storage(value)] and value or magnitude(value)
    return times(value, value)
  end
  return fuse
end

--- The function that tries fused steps first.
---@param general function
---@param fused function
---@param most integer? the arguments that it takes; by default 1
---@return function
local function fusing(general, fused, most)
  most = most or 1
  return function(...)
    if select("#", ...) <= most then
      local result = fused(...)
      if result ~= nil then return result end
    end
    return general(...)
  end
end

---@param workspace apl.Workspace
---@return table its `functions`, and as `methods` those that take an array first
return function(workspace)
  local family, functions, methods = workspace.engine.family "num", {}, {}
  -- Under limits nothing is deferred, and each step would have a time limit of its own.
  local fuse = not (workspace.seconds or workspace.memory) and new_fuse(workspace)
  for _, section in ipairs(families) do
    for _, row in ipairs(section.rows) do
      local general = expose(workspace, family, row)
      local f = fuse and row.fused and fusing(general, row.fused(fuse)) or general
      functions[row.name] = f
      methods[row.name] = parameters.takes_array_first(row.signature) and f or nil
    end
  end
  return { functions = functions, methods = methods }
end
