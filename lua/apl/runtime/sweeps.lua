--- f¨ and f/ on real numbers, with a dfn operand. The numbers cross into Lua a block at a time,
--- which costs less than the core's loops, whose every step is a call.

local ranges = require "apl.compiler.ranges"

local FIRST_BLOCK, BLOCK = 8, 512 -- after the first, the dfn is likely to have a direct version

---@param workspace apl.Workspace
---@param runtime table
---@param engine table
return function(workspace, runtime, engine)
  local Own, Free, Move, numbers = engine.Own, engine.Free, engine.Move, engine.numbers
  local direct, NoResult, forms = runtime.Direct, runtime.NoResult, workspace.forms

  --- Each of these is given an argument that has items, and owns it. It returns false, having done
  --- nothing, if the arguments are not for it.
  ---@type table<string, fun(f: function, right: userdata, count: integer, left: any): any, any>
  local sweeps = {}
  workspace.sweeps = sweeps

  --- A block of an argument in a Lua list, and its range; nothing if its items are not real.
  ---@param value userdata
  ---@param start integer from 0
  ---@param size integer
  ---@param list number[]? to be reused
  ---@return number[]?
  ---@return apl.Range?
  local function block_of(value, start, size, list)
    local filled, magnitude, integer = numbers(value, start, size, list)
    return filled, filled and ranges.within(magnitude, integer)
  end

  --- What to tell the direct version of a dfn, so that it need not check each pair of arguments.
  ---@param f apl.Function
  ---@param right apl.Range
  ---@param left apl.Range?
  ---@return integer?
  local function proof_for(f, right, left)
    local wanted = forms[f].direct
    if not (wanted and ranges.includes(wanted["⍵"], right)) then return nil end
    local fits = left and wanted["⍺"] and ranges.includes(wanted["⍺"], left)
    return (fits or not (left or wanted["⍺"])) and ranges.PROOF or nil
  end

  function sweeps.Each(f, right, count, left)
    local paired = type(left) == "userdata"
    if paired and runtime.Same(runtime.Shape(right), runtime.Shape(left)) ~= 1 then return false end
    local left_range = left and not paired and ranges.of(left) or nil
    local start = 0
    local list, lefts, range, results, shy, empty_handed
    while start < count do
      local size = math.min(start == 0 and count > BLOCK and FIRST_BLOCK or BLOCK, count - start)
      list, range = block_of(right, start, size, list)
      if paired then
        lefts, left_range = block_of(left, start, size, lefts)
      end
      if not list or paired and not lefts then return false end
      local call, proof = direct[f] or f, proof_for(f, range, left_range)
      if paired then
        for i = 1, size do
          list[i], shy = call(list[i], lefts[i], proof)
        end
      else
        for i = 1, size do
          list[i], shy = call(list[i], left, proof)
        end
      end
      local block = engine.Vector(list, size, true)
      empty_handed = empty_handed or not block
      results = block and (results and engine.append(results, block) or Own(block)) or results
      start = start + size
    end
    Free(left)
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
