--- f¨ and f/ on real numbers, with a dfn operand. The numbers cross into Lua a block at a time,
--- which costs less than the core's loops, whose every step is a call.

local BLOCK = 512

---@param workspace apl.Workspace
---@param runtime table
---@param engine table
return function(workspace, runtime, engine)
  local Own, Free, Move, numbers = engine.Own, engine.Free, engine.Move, engine.numbers
  local direct, NoResult = runtime.Direct, runtime.NoResult

  --- Each of these is given an argument that has items, and owns it. It returns false, having done
  --- nothing, if the arguments are not for it.
  ---@type table<string, fun(f: function, right: userdata, count: integer, left: any): any, any>
  local sweeps = {}
  workspace.sweeps = sweeps

  function sweeps.Each(f, right, count, left)
    if left and type(left) ~= "number" then return false end
    local list, results, shy, empty_handed
    for start = 0, count - 1, BLOCK do
      local size, call = math.min(BLOCK, count - start), direct[f] or f
      list = numbers(right, start, size, list)
      if not list then return false end
      for i = 1, size do
        local result
        result, shy = call(list[i], left)
        if not result then
          result, empty_handed = 0, true
        end
        list[i] = result
      end
      local block = engine.Vector(list, size)
      results = results and engine.append(results, block) or Own(block)
    end
    if empty_handed then return nil, Free(right, results) end
    if engine.measure(right) == 1 then return Move(results), shy, Free(right) end
    return runtime.Reshape(Move(results), runtime.Shape(Move(right))), shy
  end

  function sweeps.Reduce(f, right, count, left)
    if left or engine.measure(right) ~= 1 then return false end
    local list, result
    for stop = count, 1, -BLOCK do
      local size, call = math.min(BLOCK, stop), direct[f] or f
      list = numbers(right, stop - size, size, list)
      if not list then return false end
      if not result then
        result, size = list[size], size - 1
      end
      for i = size, 1, -1 do
        result = call(result, list[i]) or NoResult()
      end
    end
    Free(right)
    return type(result) == "number" and result or runtime.Enclose(result)
  end

  sweeps.Reduce1 = sweeps.Reduce
end
