--- Functions that shape, join, select and order.

local arrays = require "apl.arrays"
local errors = require "apl.errors"

--- The numbers given as one list, or as several arguments.
---@param given apl.num.Given
---@return integer[]
local function listed(given)
  local numbers = {}
  for _, list in ipairs(given) do
    table.move(list, 1, #list, #numbers + 1, numbers)
  end
  return numbers
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value
local function reshape(call, given)
  if #given == 0 then call:fail(errors.VALUE, "a shape is needed") end
  local shape, count, known, open = listed(given), call:count(given.a), 1.0, nil
  local wanted = table.concat(shape, " ")
  for axis, length in ipairs(shape) do
    if length == -1 and not open then
      open = axis
    elseif length < 0 then
      call:fail(errors.DOMAIN, "a shape may hold one -1 and no other negative number")
    else
      known = known * length
    end
  end
  if open and known > 0 and count % known == 0 then
    shape[open] = count // known
  elseif open or known ~= count then
    call:fail(errors.LENGTH, "%d items do not fill the shape %s", count, wanted)
  end
  return call:reshape(given.a, shape)
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value
local function transpose(call, given)
  if #given == 0 then return call:define(given) end
  local order, rank, seen = listed(given), call:rank(given.a), {}
  for place, axis in ipairs(order) do
    order[place] = call:axis(axis, rank)
    seen[order[place]] = true
  end
  for axis = 1, math.max(rank, #order) do
    if not seen[axis] then call:fail(errors.DOMAIN, "each of %d axes must be named once", rank) end
  end
  return call:permute(given.a, order)
end

--- Joins arrays along an axis, which is either one of theirs or new. Each is seen as a matrix whose
--- rows run from that axis on.
---@param call apl.num.Call
---@param given apl.num.Given
---@param new boolean
---@return apl.Value
local function join(call, given, new)
  local first, matrices, total, others = given.arrays[1], {}, 0, nil
  local rank = call:rank(first)
  local axis = call:axis(given.axis, new and rank + 1 or rank)
  local shape
  for i, array in ipairs(given.arrays) do
    shape = call:shape(array)
    if new and #shape == rank then table.insert(shape, axis, 1) end
    local sides = { 1, 1 }
    for place, length in ipairs(shape) do
      sides[place < axis and 1 or 2] = sides[place < axis and 1 or 2] * length
    end
    total, shape[axis] = total + (shape[axis] or 0), 0
    others = others or table.concat(shape, " ")
    if call:rank(array) ~= rank or table.concat(shape, " ") ~= others then
      local code = call:rank(array) == rank and errors.LENGTH or errors.RANK
      call:fail(code, "shapes %s and %s", call:describe(first), call:describe(array))
    end
    matrices[i] = axis == 1 and call:ravel(array) or call:reshape(array, sides)
  end
  shape[axis] = total
  return call:apl("shape⍴⊃,/matrices", { shape = shape, matrices = matrices })
end

---@param call apl.num.Call
---@param index apl.Value a scalar
---@param length integer
local function check_index(call, index, length)
  if not math.type(index) or index % 1 ~= 0 then
    call:fail(errors.DOMAIN, "indices must be whole numbers")
  elseif index == 0 or index > length or index < -length then
    local hint = index == 0 and "; indices count from 1" or ""
    call:fail(errors.INDEX, "index %s is outside an axis of length %d%s", index, length, hint)
  end
end

--- A range as `span` items from `low` on, of which every `step`th is wanted.
---@param call apl.num.Call
---@param range integer[]
---@param length integer
---@return integer low
---@return integer span
---@return integer step
local function settle(call, range, length)
  local step = math.max(-length - 1, math.min(range[3] or 1, length + 1))
  if step == 0 then call:fail(errors.DOMAIN, "a range's step must not be 0") end
  local low, high = range[step > 0 and 1 or 2] or 1, range[step > 0 and 2 or 1] or -1
  low = math.min(math.max(low < 0 and length + 1 + low or low, 1), length + 1)
  high = math.min(high < 0 and length + 1 + high or high, length)
  return low, high < low and 0 or high - low + 1, step
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value
local function slice(call, given)
  local a, lengths = given.a, call:shape(given.a)
  if #given > #lengths then
    call:fail(errors.RANK, "%d ranges for an array of rank %d", #given, #lengths)
  end
  local shape = {}
  for axis, length in ipairs(lengths) do
    local range = given[axis] or {}
    local single = type(range) == "number"
    if single then check_index(call, range, length) end
    local low, span, step = settle(call, single and { range, range } or range, length)
    local count = (span + math.abs(step) - 1) // math.abs(step)
    local values =
      { a = a, axis = axis, before = low - 1, span = span, length = length, step = step }
    if axis == 1 and math.abs(step) == 1 then
      a = call:apl("span↑before↓a", values)
    elseif count < length then
      values.mask = call:apl(step > 0 and "span⍴step↑1" or "⌽span⍴(-step)↑1", values)
      a = call:apl("(length↑(before⍴0),mask)/[axis]a", values)
    end
    if step < 0 then a = call:apl("⌽[axis]a", { a = a, axis = axis }) end
    if not single then shape[#shape + 1] = count end
  end
  return #shape < #lengths and call:reshape(a, shape) or a
end

--- Lets a function that selects along an axis take a table of columns, and select its rows.
---@param select fun(call: apl.num.Call, given: apl.num.Given): apl.Value
---@return fun(call: apl.num.Call, given: apl.num.Given): any
local function also_of_columns(select)
  return function(call, given)
    local columns, selected = given.a, {}
    if type(columns) ~= "table" then return select(call, given) end
    if (given.axis or 1) ~= 1 then call:fail(errors.RANK, "a table of columns has only axis 1") end
    local rows = call:shape(columns[1])[1]
    for i, column in ipairs(columns) do
      if not rows or call:shape(column)[1] ~= rows then
        local name, shape = columns.names[i], call:describe(column)
        call:fail(errors.LENGTH, "columns must be equally long, but %s has shape %s", name, shape)
      end
      local own = { a = column, axis = 1, indices = given.indices, mask = given.mask }
      selected[i] = call:export(select(call, own))
    end
    return require("apl.io.columns").new(columns.names, selected)
  end
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value
local function take(call, given)
  given.a = given.axis and given.a or call:ravel(given.a)
  given.axis = call:axis(given.axis or 1, call:rank(given.a))
  given.length = call:shape(given.a)[given.axis]
  if call:count(given.indices) > 0 then
    local least = call:apl("⌊/,indices", given)
    check_index(call, least, given.length)
    check_index(call, call:apl("⌈/,indices", given), given.length)
    if least < 0 then
      check_index(call, call:apl("⌊/,|indices", given), given.length)
      given.indices = call:apl("indices+(1+length)×indices<0", given)
    end
  end
  return call:define(given)
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value
local function filter(call, given)
  local a, mask = given.a, given.mask
  local shape, rank = call:shape(a), call:rank(mask)
  given.axis = call:axis(given.axis or 1, #shape)
  local covered = table.concat(shape, " ", given.axis, math.min(given.axis + rank - 1, #shape))
  if covered ~= call:describe(mask) then
    local shapes = { call:describe(mask), call:describe(a) }
    call:fail(errors.LENGTH, "a mask of shape %s for an array of shape %s", table.unpack(shapes))
  end
  if call:apl("∧/,mask∊0 1", given) ~= 1 then
    call:fail(errors.DOMAIN, "the mask must hold only 0 and 1; take selects by index")
  end
  if rank > 1 then
    for _ = 2, rank do
      table.remove(shape, given.axis)
    end
    shape[given.axis] = call:count(mask)
    given.a, given.mask = call:reshape(a, shape), call:ravel(mask)
  end
  return call:define(given)
end

--- A function that orders each row along an axis.
---@param expression string for the rows of a matrix
---@return fun(call: apl.num.Call, given: apl.num.Given): apl.Value
local function ordering(expression)
  return function(call, given)
    return call:along(call:comparable(given.a), given.axis, function(rows)
      if call:rank(rows) == 1 then return call:define { a = rows } end
      return call:count(rows) == 0 and rows or call:apl(expression, { a = rows })
    end)
  end
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value ...
local function unique(call, given)
  local a = call:comparable(call:ravel(given.a))
  local values = { a = a }
  -- Floats mostly differ, and then sorting them is quicker than hashing them.
  if call:content(a) == "float" and call:count(a) > 0 then
    values.sorted = call:apl("a[⍋a]", values)
    values.distinct = call:apl("(1,(1↓sorted)≠¯1↓sorted)/sorted", values)
    local last = call.engine.item(values.distinct, call:count(values.distinct))
    if last ~= last then values.distinct = call:apl("∪distinct", values) end
  else
    values.distinct = call:define(values)
  end
  local results = { values.distinct }
  if given.return_index then results[#results + 1] = call:apl("a⍳distinct", values) end
  if given.return_inverse then
    results[#results + 1] = call:reshape(call:apl("distinct⍳a", values), call:shape(given.a))
  end
  if given.return_counts then
    results[#results + 1] = call:apl("¯1+{≢⍵}⌸distinct,a", values)
  end
  return table.unpack(results)
end

---@type apl.num.Row[]
return {
  {
    name = "reshape",
    signature = "a: array, ...: integers",
    returns = "apl.Array",
    help = "the same items in another shape, a list or several numbers, of which one may be -1",
    apl = "2 3⍴a",
    example = "num.reshape({1, 2, 3, 4, 5, 6}, {2, -1})",
    result = "1 2 3\n4 5 6",
    run = reshape,
  },
  {
    name = "ravel",
    signature = "a: array",
    returns = "apl.Array",
    help = "all the items as a vector, in row-major order",
    apl = ",a",
    example = "num.ravel{{1, 2}, {3, 4}}",
    result = "1 2 3 4",
  },
  {
    name = "transpose",
    signature = "a: array, ...: integers",
    returns = "apl.Array",
    help = "the array with its axes reversed, or in the order given",
    apl = "⍉a",
    example = "num.transpose{{1, 2}, {3, 4}}",
    result = "1 3\n2 4",
    run = transpose,
  },
  {
    name = "concat",
    signature = "arrays: arrays, axis: integer = 1",
    returns = "apl.Array",
    help = "a list of arrays, joined along one of their axes",
    apl = "⊃,[axis]/arrays",
    example = "num.concat{{1, 2}, {3}}",
    result = "1 2 3",
    run = function(call, given) return join(call, given, false) end,
  },
  {
    name = "stack",
    signature = "arrays: arrays, axis: integer = 1",
    returns = "apl.Array",
    help = "a list of arrays of one shape, joined along a new axis",
    apl = "↑arrays",
    example = "num.stack{{1, 2}, {3, 4}}",
    result = "1 2\n3 4",
    run = function(call, given) return join(call, given, true) end,
  },
  {
    name = "slice",
    signature = "a: array, ...: range",
    returns = "apl.Array|number|string",
    help = "a part: for each axis an index, or {first, last, step} with both ends, or {} for all",
    apl = "a[2;2 3]",
    example = "num.slice({{1, 2, 3}, {4, 5, 6}}, 2, {2, -1})",
    result = "5 6",
    run = slice,
  },
  {
    name = "take",
    signature = "a: array|columns, indices: numbers, axis: integer?",
    returns = "apl.Array|table<string, apl.Array>|number|string",
    help = "the items at some indices, in row-major order or along an axis; or rows of a table",
    apl = "(⊂indices)⌷[axis]a",
    example = "num.take({10, 20, 30}, {3, 1}, 1)",
    result = "30 10",
    run = also_of_columns(take),
  },
  {
    name = "filter",
    signature = "a: array|columns, mask: numbers, axis: integer = 1",
    returns = "apl.Array|table<string, apl.Array>",
    help = "the items, or the rows of an array or a table of columns, where a mask has 1",
    apl = "mask/[axis]a",
    example = "num.filter({10, 20, 30}, {1, 0, 1})",
    result = "10 30",
    run = also_of_columns(filter),
  },
  {
    name = "sort",
    signature = "a: array, axis: integer = -1",
    returns = "apl.Array",
    help = "a copy in ascending order along an axis; ⎕NULL comes first, and NaN last",
    apl = "a[⍋a]",
    example = "num.sort{3, 1, 2}",
    result = "1 2 3",
    run = ordering "({⍵[⍋⍵]}⍤1)a",
  },
  {
    name = "argsort",
    signature = "a: array, axis: integer = -1",
    returns = "apl.Array",
    help = "the indices that would sort it; equal items keep their order",
    apl = "⍋a",
    example = "num.argsort{30, 10, 20}",
    result = "2 3 1",
    run = ordering "(⍋⍤1)a",
  },
  {
    name = "unique",
    signature = "a: array, return_index: boolean?, return_inverse: boolean?, "
      .. "return_counts: boolean?",
    returns = "apl.Array, apl.Array ...",
    help = "the distinct items in order; then, if asked, their first indices, each item's index "
      .. "among them, and their counts",
    apl = "{⍵[⍋⍵]}∪a",
    example = "num.unique{3, 1, 3}",
    result = "1 3",
    run = unique,
  },
  {
    name = "searchsorted",
    signature = "a: array, v: array, side: 'left'|'right' = 'left'",
    returns = "apl.Array|integer",
    help = "the index at which to insert each of v in a sorted vector: before its equals, or after",
    apl = "(a⍳v)⌊1+a⍸v",
    left = "a",
    example = "num.searchsorted({10, 20, 30}, {20, 25})",
    result = "2 3",
    run = function(call, given)
      if call:rank(given.a) ~= 1 then call:fail(errors.RANK, "a must be a vector") end
      given.a, given.v = call:comparable(given.a, given.v)
      return given.side == "left" and call:define(given) or call:apl("1+a⍸v", given)
    end,
  },
  {
    name = "totable",
    signature = "a: array",
    returns = "table",
    help = "an array as nested Lua lists",
    example = "num.totable(num.eye(2))[2][2]",
    result = "1",
    run = function(call, given) return arrays.to_tables(call.workspace, call:export(given.a)) end,
  },
}
