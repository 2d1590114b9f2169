--- Reductions, and the other functions that run along an axis.
---
--- A reduction is defined along one axis: all the items, or several axes, are first made into one.
--- To skip gaps, they are filled with something that changes nothing, and left out of the count.

local errors = require "apl.errors"
local parameters = require "apl.num.parameters"

local NAN = 0 / 0
local RESULT = "apl.Array|number"
local OPTIONS = "axis: integers?, *, keepdims: boolean?, skip_missing: boolean?"

--- Makes the axes that are asked for into one, in given.a and given.axis.
---@param call apl.num.Call
---@param given apl.num.Given
---@return integer[] kept the result's shape, with 1 for each of those axes
local function merge_axes(call, given)
  local kept, order, shape, length = call:shape(given.a), {}, {}, 1
  local chosen, axes = {}, {}
  for i = 1, #(given.axis or kept) do
    axes[i] = given.axis and call:axis(given.axis[i], #kept) or i
    if chosen[axes[i]] then call:fail(errors.DOMAIN, "axis %d is given twice", axes[i]) end
    chosen[axes[i]], length, kept[axes[i]] = true, length * kept[axes[i]], 1
  end
  given.axis, given.count = axes[1], length
  if #axes == 1 then return kept end
  for axis, size in ipairs(kept) do
    if not chosen[axis] then
      order[#order + 1], shape[#shape + 1] = axis, size
    end
  end
  table.sort(axes)
  table.move(axes, 1, #axes, #order + 1, order)
  shape[#shape + 1] = length
  given.a, given.axis = call:reshape(call:permute(given.a, order), shape), #shape
  return kept
end

--- Under skip_missing, sets given.gaps and given.count, and fills the gaps in given.a.
---@param call apl.num.Call
---@param given apl.num.Given
---@param fill apl.Value
---@param own_fill string? APL for one of the items that would serve as well
local function fill_gaps(call, given, fill, own_fill)
  parameters.check_numbers(call, given.a, "a", not given.skip_missing and parameters.GAPS_ADVICE)
  local gaps = given.skip_missing and call:missing(given.a)
  if not (gaps and call:any(gaps)) then return end
  given.gaps = gaps
  given.count = call:apl("+/[axis]~gaps", given)
  -- An infinity would make integers floats, and cannot be compared with times.
  if
    own_fill
    and call.engine.storage(given.a) == "boxed"
    and call:any(call:scalar("Not", gaps))
  then
    fill = call:apl(own_fill, given)
  end
  given.a = call:native("choose", gaps, fill, given.a)
end

---@class apl.num.Reduction: apl.num.Row
---@field fill number what stands in a gap
---@field own_fill string?
---@field reduce (fun(call: apl.num.Call, given: apl.num.Given): apl.Value)? by default, its APL
---@field shortcut (fun(call: apl.num.Call, given: apl.num.Given, fill: number): apl.Value?)?
---@field boolean boolean? whether a single result is true or false

--- Completes the row of a reduction.
---@param row table
---@return apl.num.Reduction
local function reduction(row)
  row.signature, row.returns = row.signature or ("a: array, " .. OPTIONS), row.returns or RESULT
  function row.run(call, given)
    local kept = merge_axes(call, given)
    local result = row.shortcut and row.shortcut(call, given, row.fill)
    if not result then
      fill_gaps(call, given, row.fill, row.own_fill)
      result = (row.reduce or call.define)(call, given)
    end
    if given.keepdims then
      local shape = call:shape(given.q or 0)
      result = call:reshape(result, table.move(kept, 1, #kept, #shape + 1, shape))
    end
    if row.boolean and type(result) == "number" then return result == 1 end
    return result
  end
  return row
end

---@param call apl.num.Call
---@param left apl.Value
---@param right apl.Value
---@return apl.Value
local function divide(call, left, right)
  local quotient = call:scalar("Div", left, right)
  return type(quotient) == "number" and quotient + 0.0 or quotient
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value
local function mean(call, given) return divide(call, call:apl("+/[axis]a", given), given.count) end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value
local function variance(call, given)
  local shape = call:shape(given.a)
  shape[given.axis] = 1
  given.d = call:scalar("Sub", given.a, call:reshape(mean(call, given), shape))
  if given.gaps then given.d = call:native("choose", given.gaps, 0, given.d) end
  if call:content(given.d) == "complex" then given.d = call:scalar("Abs", given.d) end
  return divide(call, call:apl("+/[axis]d×d", given), call:apl("0⌈count-ddof", given))
end

---@param call apl.num.Call
---@param given apl.num.Given
local function check_not_empty(call, given)
  if call:shape(given.a)[given.axis] == 0 then call:fail(errors.DOMAIN, "there are no items") end
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value
local function extreme(call, given)
  check_not_empty(call, given)
  local result = call:define(given)
  local vacant = given.gaps and call:scalar("TestEq", given.count, 0)
  return vacant and call:any(vacant) and call:native("choose", vacant, NAN, result) or result
end

--- The extreme of floats with gaps, in one pass. Nil if a result may have come from gaps alone.
---@param call apl.num.Call
---@param given apl.num.Given
---@param fill number
---@return apl.Value?
local function extreme_of_floats(call, given, fill)
  if not given.skip_missing or call.engine.storage(given.a) ~= "float" then return nil end
  check_not_empty(call, given)
  local result = call:native("extreme_without_nan", given.a, given.axis - 1, fill < 0)
  return not call:any(call:scalar("TestEq", result, fill)) and result or nil
end

---@param primitive string
---@return fun(call: apl.num.Call, given: apl.num.Given): apl.Value
local function place_of(primitive)
  return function(call, given)
    check_not_empty(call, given)
    if given.gaps then -- what fills a gap may equal the extreme
      if call:any(call:scalar("TestEq", given.count, 0)) then
        call:fail(errors.DOMAIN, "there are only gaps")
      end
      local shape = call:shape(given.a)
      shape[given.axis] = 1
      local best = call:reshape(call:apl(primitive .. "/[axis]a", given), shape)
      local hits = call:scalar("TestGT", call:scalar("TestEq", given.a, best), given.gaps)
      return call:apl("({⍵⍳1}⍤1)a", { a = call:move_axis(hits, given.axis, #shape) })
    end
    given.a = call:move_axis(given.a, given.axis, call:rank(given.a))
    if call.engine.storage(given.a) == "float" then
      return call:native("place_of_extreme", given.a, primitive == "⌈")
    end
    return call:apl("({⍵⍳" .. primitive .. "/⍵}⍤1)a", given)
  end
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value
local function quantiles(call, given)
  local a, q = given.a, given.q or 0.5
  if call:content(a) == "other" then a = call:apl("⎕FLOAT a", given) end
  local shape, frame = call:shape(q), call:shape(a)
  local rows = call:move_axis(a, given.axis, #frame)
  table.remove(frame, given.axis)
  local found = call:native("quantiles", rows, q, given.skip_missing)
  return call:reshape(found, table.move(frame, 1, #frame, #shape + 1, shape))
end

---@param primitive string
---@return fun(fuse: apl.num.Fuse): function, integer
local function fused_fold(primitive)
  return function(fuse)
    local fold = fuse.reduction(primitive)
    return function(a, axis)
      if axis == nil then return fold(a) end
      return math.type(axis) == "integer" and axis > 0 and fold(a, axis) or nil
    end,
      2
  end
end

---@param primitive string
---@return fun(fuse: apl.num.Fuse): function
local function fused_test(primitive)
  return function(fuse)
    local fold, differs = fuse.reduction(primitive), fuse.scalar "TestNE"
    return function(a)
      local result = fold(fuse.storage(a) == "bit" and a or differs(a, 0))
      return result and result == 1
    end
  end
end

---@param fuse apl.num.Fuse
---@return fun(a: any): number?
local function fused_mean(fuse)
  local sum = fuse.reduction "Add"
  return function(a)
    local total = type(a) == "userdata" and sum(a)
    return type(total) == "number" and total / #a or nil
  end
end

---@param fuse apl.num.Fuse
---@return fun(a: any): number?
local function fused_variance(fuse)
  local mean_of, minus = fused_mean(fuse), fuse.scalar "Sub"
  return function(a) return mean_of(fuse.square(minus(a, mean_of(a)))) end
end

--- Completes the row of a scan.
---@param row table
---@return apl.num.Row
local function scan(row)
  row.signature, row.returns = "a: array, axis: integer?, *, skip_missing: boolean?", "apl.Array"
  function row.run(call, given)
    given.a = given.axis and given.a or call:ravel(given.a)
    given.axis = call:axis(given.axis or 1, call:rank(given.a))
    fill_gaps(call, given, row.fill)
    return call:define(given)
  end
  return row
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return boolean
local function all_close(call, given)
  local a, b = given.a, given.b
  if given.equal_nan then
    local both = call:scalar("And", call:missing(a), call:missing(b))
    a, b = call:native("choose", both, 0, a), call:native("choose", both, 0, b)
  end
  given.differ = call:scalar("TestNE", a, b)
  local shape = call:shape(given.differ)
  given.a, given.b = call:broadcast(a, shape), call:broadcast(b, shape)
  -- The excess is NaN if either item is not finite, and then only equal ones are close.
  given.near = call:scalar("TestLE", call:apl("(0×|b)+(|a-b)-atol+rtol×|b", given), 0)
  return not call:any(call:apl("differ>near", given))
end

local LEAST, GREATEST = "⌊/(~,gaps)/,a", "⌈/(~,gaps)/,a"
local MATRIX = "{{1, 5, 3}, {4, 2, 6}}"

---@type apl.num.Row[]
return {
  reduction {
    name = "sum",
    help = "the sum of all the items, or along an axis",
    apl = "+/[axis]a",
    example = "num.sum(" .. MATRIX .. ", 1)",
    result = "5 7 9",
    fill = 0,
    fused = fused_fold "Add",
  },
  reduction {
    name = "prod",
    help = "the product of all the items, or along an axis",
    apl = "×/[axis]a",
    example = "num.prod(" .. MATRIX .. ", 2)",
    result = "15 48",
    fill = 1,
    fused = fused_fold "Mul",
  },
  reduction {
    name = "min",
    help = "the least item, of all or along an axis",
    apl = "⌊/[axis]a",
    example = "num.min(" .. MATRIX .. ", 2)",
    result = "1 2",
    fill = math.huge,
    own_fill = GREATEST,
    reduce = extreme,
    shortcut = extreme_of_floats,
    fused = fused_fold "Min",
  },
  reduction {
    name = "max",
    help = "the greatest item, of all or along an axis",
    apl = "⌈/[axis]a",
    example = "num.max(" .. MATRIX .. ", 2)",
    result = "5 6",
    fill = -math.huge,
    own_fill = LEAST,
    reduce = extreme,
    shortcut = extreme_of_floats,
    fused = fused_fold "Max",
  },
  reduction {
    name = "argmin",
    returns = "apl.Array|integer",
    help = "the index of the first least item, in row-major order or along an axis",
    apl = "a⍳⌊/a",
    example = "num.argmin{4, 2, 6}",
    result = "2",
    fill = math.huge,
    own_fill = GREATEST,
    reduce = place_of "⌊",
  },
  reduction {
    name = "argmax",
    returns = "apl.Array|integer",
    help = "the index of the first greatest item, in row-major order or along an axis",
    apl = "a⍳⌈/a",
    example = "num.argmax{4, 2, 6}",
    result = "3",
    fill = -math.huge,
    own_fill = LEAST,
    reduce = place_of "⌈",
  },
  reduction {
    name = "mean",
    help = "the average of all the items, or along an axis",
    apl = "(+/[axis]a)÷axis⊃⍴a",
    example = "num.mean(" .. MATRIX .. ", 1)",
    result = "2.5 3.5 4.5",
    fill = 0,
    reduce = mean,
    fused = fused_mean,
  },
  reduction {
    name = "var",
    signature = "a: array, " .. OPTIONS .. ", ddof: number = 0",
    help = "the variance; ddof = 1 gives a sample's",
    apl = "(+/(a-(+/a)÷≢a)*2)÷(≢a)-ddof",
    example = "num.var({1, 2, 6}, {ddof = 1})",
    result = "7.0",
    fill = 0,
    reduce = variance,
    fused = fused_variance,
  },
  reduction {
    name = "std",
    signature = "a: array, " .. OPTIONS .. ", ddof: number = 0",
    help = "the standard deviation; ddof = 1 gives a sample's",
    apl = "((+/(a-(+/a)÷≢a)*2)÷(≢a)-ddof)*0.5",
    example = "num.std{1, 5}",
    result = "2.0",
    fill = 0,
    reduce = function(call, given) return call:scalar("Pow", variance(call, given), 0.5) end,
    fused = function(fuse)
      local variance_of = fused_variance(fuse)
      return function(a)
        local square = variance_of(a)
        return square and math.sqrt(square)
      end
    end,
  },
  reduction {
    name = "median",
    help = "the middle item in order, or the mean of the middle two",
    apl = "0.5×+/a[⍋a][⌈0.5×0 1+≢a]",
    example = "num.median{7, 1, 2, 4}",
    result = "3.0",
    fill = NAN,
    reduce = quantiles,
  },
  reduction {
    name = "quantile",
    signature = "a: array, q: floats, " .. OPTIONS,
    help = "the value below which a part q of the items lie, interpolated; q may be a list",
    apl = "i←1+q×¯1+≢a ⋄ s←a[⍋a] ⋄ s[⌊i]+(1|i)×s[⌈i]-s[⌊i]",
    example = "num.quantile({7, 1, 2, 4}, {0.25, 1})",
    result = "1.75 7",
    fill = NAN,
    reduce = quantiles,
  },
  reduction {
    name = "any",
    returns = "apl.Array|boolean",
    help = "whether any item is not 0: true or false, or along an axis 1 and 0",
    apl = "∨/[axis]a≠0",
    example = "num.any({{0, 0}, {0, 3}}, 2)",
    result = "0 1",
    fill = 0,
    boolean = true,
    fused = fused_test "Or",
  },
  reduction {
    name = "all",
    returns = "apl.Array|boolean",
    help = "whether no item is 0: true or false, or along an axis 1 and 0",
    apl = "∧/[axis]a≠0",
    example = "num.all({{1, 2}, {0, 3}}, 2)",
    result = "1 0",
    fill = 1,
    boolean = true,
    fused = fused_test "And",
  },
  {
    name = "equal",
    signature = "a: array, b: array, equal_nan: boolean?",
    returns = "boolean",
    help = "whether two arrays have the same shape and exactly the same items",
    apl = "a≡b",
    example = "num.equal({1, 2}, {1, 2})",
    result = "true",
    run = function(call, given)
      local a, b = given.a, given.b
      if call:describe(a) ~= call:describe(b) then return false end
      local differ = call:scalar("TestNE", a, b)
      if given.equal_nan then
        differ = call:scalar("TestGT", differ, call:scalar("And", call:missing(a), call:missing(b)))
      end
      return not call:any(differ)
    end,
  },
  {
    name = "allclose",
    signature = "a: numbers, b: numbers, rtol: number = 1e-5, atol: number = 1e-8, "
      .. "equal_nan: boolean?",
    returns = "boolean",
    help = "whether each item of a is within atol + rtol × abs(b) of b's",
    apl = "∧/,(|a-b)≤atol+rtol×|b",
    example = "num.allclose(0.1 + 0.2, 0.3)",
    result = "true",
    run = all_close,
  },
  scan {
    name = "cumsum",
    help = "the running sums of all the items, or along an axis",
    apl = "+\\[axis]a",
    example = "num.cumsum({1, 2, 3}, 1)",
    result = "1 3 6",
    fill = 0,
  },
  scan {
    name = "cumprod",
    help = "the running products of all the items, or along an axis",
    apl = "×\\[axis]a",
    example = "num.cumprod({2, 3, 4}, 1)",
    result = "2 6 24",
    fill = 1,
  },
  {
    name = "diff",
    signature = "a: array, n: count = 1, axis: integer = -1",
    returns = "apl.Array",
    help = "each item less the one before it, n times over",
    apl = "({¯2-/[axis]⍵}⍣n)a",
    example = "num.diff({1, 4, 9}, 1, 1)",
    result = "3 5",
    run = function(call, given)
      given.axis = call:axis(given.axis, call:rank(given.a))
      given.n = math.min(given.n, call:shape(given.a)[given.axis])
      return call:define(given)
    end,
  },
}
