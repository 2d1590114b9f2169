--- What assignments and control structures need at run time.

local core = require "apl_core"
local errors = require "apl.errors"

---@param workspace apl.Workspace
---@param runtime table
---@param engine table
return function(workspace, runtime, engine)
  local Own, Free, Move, measure, item =
    engine.Own, engine.Free, engine.Move, engine.measure, engine.item

  runtime.Append = engine.append

  --- An item from 1, or the only one there is.
  ---@param value apl.Value borrowed
  ---@param index integer
  ---@return apl.Value
  function runtime.Item(value, index)
    local _, count = measure(value)
    return item(value, count == 1 and 1 or index)
  end

  --- Fails unless a value can be shared among names, and among the patterns inside them.
  ---@param value apl.Value borrowed
  ---@param outline table
  function runtime.CheckPattern(value, outline)
    local rank, count = measure(value)
    if count ~= 1 and rank > 1 then
      errors.raise(errors.RANK, "an array of rank %d cannot be shared among names", rank)
    elseif count ~= 1 and count ~= outline.count then
      errors.raise(errors.LENGTH, "%d names for %d values", outline.count, count)
    end
    for index, inner in pairs(outline) do
      if index ~= "count" then
        local part = Own(runtime.Item(value, index))
        runtime.CheckPattern(part, inner)
        Free(part)
      end
    end
  end

  --- The positions, from 1, that subscripts select in an array.
  ---@return apl.Value
  local function positions_at(array, ...)
    return Own(runtime.Add(engine.Subscript(engine.positions(array), ...), 1))
  end

  --- The core's number for a scalar primitive; 0 for no function; nil for any other.
  ---@param f apl.Function?
  ---@return integer?
  local function scalar_op(f)
    if not f then return 0 end
    local form = workspace.forms[f]
    local row = form and not (form.axis or form.diverted) and form.entry and form.entry.dyadic
    return row and row.scalar or nil
  end

  --- The new values for target[subscripts] f←value, an item at a time, so that a repeated index
  --- accumulates. The subscripts must be borrowed.
  ---@return apl.Value
  local function modified(f, target, value, ...)
    local old = Own(engine.Subscript(target, ...))
    local _, count = measure(old)
    if count <= 1 or select(3, measure((...) or 0)) then
      return runtime.Each(f)(value, Move(old)) or runtime.NoResult()
    end
    local values, positions =
      Own(runtime.Each(runtime.Right)(value, old)), positions_at(target, ...)
    local latest, results = {}, {}
    for i = 1, count do
      local position = item(positions, i)
      results[i] = Own(f(item(values, i), latest[position] or item(old, i)) or runtime.NoResult())
      latest[position] = results[i]
    end
    return runtime.Reshape(engine.Vector(results), runtime.Shape(Move(old)))
  end

  --- Owns each of a list of values, which may have gaps.
  ---@return table
  local function own_all(...)
    local list = table.pack(...)
    for i = 1, list.n do
      list[i] = Own(list[i])
    end
    return list
  end

  local function amend(twin, f, target, value, ...)
    local op = scalar_op(f)
    if op then return engine.amend_with(op, twin, target, value, ...) end
    local subscripts = own_all(...)
    engine.pin(target)
    value = modified(f, target, value, table.unpack(subscripts, 1, subscripts.n))
    return engine.unpin(
      target,
      engine.amend_with(0, twin, target, value, table.unpack(subscripts, 1, subscripts.n))
    )
  end

  --- target[subscripts] f←value
  function runtime.AmendBy(f, target, value, ...) return amend(nil, f, target, value, ...) end

  --- The quick way to change one item by a scalar primitive: see the engine's `item_updater`.
  ---@param f apl.Function
  ---@param item_is_left boolean
  ---@return function
  function runtime.Updater(f, item_is_left)
    return engine.item_updater(scalar_op(f), item_is_left)
  end

  --- AmendBy on a chunk's own argument, which changes the host's array or table too.
  ---@param original any
  ---@param f apl.Function?
  function runtime.AmendArgument(original, f, target, value, ...)
    if core.is_array(original) then
      target = amend(original, f, target, value, ...)
      engine.share_anchors(target, original)
      return target
    elseif type(original) ~= "table" then
      return amend(nil, f, target, value, ...)
    end
    local subscripts = own_all(...)
    target = amend(nil, f, target, value, table.unpack(subscripts, 1, subscripts.n))
    local reaching = select(3, measure(subscripts[1] or 0))
    local positions = reaching and Own(runtime.Add(engine.positions(target), 1))
      or positions_at(target, table.unpack(subscripts, 1, subscripts.n))
    for i = 1, select(2, measure(positions)) do
      local position = item(positions, i)
      original[position] = workspace.export(item(target, position))
    end
    return target
  end

  --- A step of a selective assignment that is written with brackets.
  ---@return apl.Function
  function runtime.Subscripting(...)
    local subscripts = own_all(...)
    local function subscript(right)
      return engine.Subscript(right, table.unpack(subscripts, 1, subscripts.n))
    end
    workspace.forms[subscript] = { selects = true }
    return subscript
  end

  function runtime.Select(target, ...)
    engine.pin(target)
    return engine.unpin(target, require "apl.runtime.selections".assign(workspace, target, ...))
  end

  --- What a :For loop steps through, and how many steps there are.
  ---@param value apl.Value
  ---@param in_each boolean
  ---@return apl.Value owned
  ---@return integer
  function runtime.ForItems(value, in_each)
    value = Own(in_each and workspace.builtin "{⊃,¨/⊂¨¨,¨⍵}"(value) or value)
    return value, (select(2, measure(value)))
  end

  --- The same for ⍳bound. For one number there is no array, but an offset from each step's number.
  ---@param bound apl.Value
  ---@return apl.Value? items
  ---@return integer count
  ---@return integer? offset
  function runtime.ForRange(bound)
    if math.type(bound) == "integer" and bound >= 0 then
      return nil, bound, engine.get "origin" - 1
    end
    return runtime.ForItems(runtime.Range(bound), false)
  end

  ---@param subject apl.Value borrowed
  ---@param case apl.Value
  ---@param is_list boolean
  ---@return boolean
  function runtime.IsCase(subject, case, is_list)
    if is_list then return runtime.Has(case, runtime.Enclose(subject)) == 1 end
    return runtime.Same(case, subject) == 1
  end
end
