--- Functions that make arrays.

local errors = require "apl.errors"

--- How far short of its last item, in steps, a range of floats may end and still include it.
local ROUNDING = 1e-10

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value
local function range(call, given)
  local first, last, step = given.first, given.last, given.step
  if not last then
    first, last = 1, first
  end
  local steps = (last + 0.0 - first) / step
  if steps ~= steps or math.abs(steps) == math.huge or math.abs(step) == math.huge then
    call:fail(errors.DOMAIN, "steps of %s do not lead from %s to %s", step, first, last)
  end
  local count = math.floor(steps + ROUNDING + math.abs(steps) * 2 ^ -50) + 1
  local wraps = (last - first < 0) ~= (last < first) or math.abs(steps) >= 2 ^ 62
  if math.type(first + last + step) == "integer" and not wraps then
    count = (last - first) // step + 1
  end
  local values = { first = first, step = step, count = math.max(count, 0) }
  if math.type(first + step) == "integer" and step == 1 and first > math.mininteger then
    return call:apl(first == 1 and "⍳count" or "(first-1)+⍳count", values)
  end
  return call:apl("first+step×¯1+⍳count", values)
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value
local function linspace(call, given)
  given.step = (given.stop + 0.0 - given.start)
    / math.max(given.num - (given.endpoint and 1 or 0), 1)
  local exact_end = given.endpoint and given.num > 1
  return call:apl(
    exact_end and "r←start+step×¯1+⍳num ⋄ r[num]←stop ⋄ r" or "start+step×¯1+⍳num",
    given
  )
end

---@type apl.num.Row[]
return {
  {
    name = "array",
    signature = "a: array",
    returns = "apl.Array",
    help = "nested lists as one array, of any rank; or a copy of an array",
    example = "num.array{{1, 2}, {3, 4}}",
    result = "1 2\n3 4",
    run = function(call, given) return call:native("rectangular", given.a) end,
  },
  {
    name = "zeros",
    signature = "shape: integers",
    returns = "apl.Array",
    help = "an array of zeros",
    apl = "shape⍴0",
    left = "shape",
    example = "num.zeros{2, 3}",
    result = "0 0 0\n0 0 0",
  },
  {
    name = "ones",
    signature = "shape: integers",
    returns = "apl.Array",
    help = "an array of ones",
    apl = "shape⍴1",
    left = "shape",
    example = "num.ones(3)",
    result = "1 1 1",
  },
  {
    name = "full",
    signature = "shape: integers, value: array",
    returns = "apl.Array",
    help = "an array of one value, or of an array that broadcasts to the shape",
    apl = "shape⍴value",
    example = "num.full(3, 0.5)",
    result = "0.5 0.5 0.5",
    run = function(call, given) return call:broadcast(given.value, given.shape) end,
  },
  {
    name = "eye",
    signature = "n: count, m: count?, k: integer = 0",
    returns = "apl.Array",
    help = "n rows and m columns, with ones on the diagonal that is k above the main one",
    apl = "(k+⍳n)∘.=⍳m",
    example = "num.eye(2, 3)",
    result = "1 0 0\n0 1 0",
    run = function(call, given)
      given.m = given.m or given.n
      return call:define(given)
    end,
  },
  {
    name = "range",
    signature = "first: number, last: number?, step: number = 1",
    returns = "apl.Array",
    help = "the numbers from first to last, both included; range(n) is from 1 to n",
    apl = "first+step×¯1+⍳1+⌊(last-first)÷step",
    example = "num.range(0, 10, 5)",
    result = "0 5 10",
    run = range,
  },
  {
    name = "linspace",
    signature = "start: number, stop: number, num: count = 50, endpoint: boolean = true",
    returns = "apl.Array",
    help = "num evenly spaced numbers from start to stop",
    apl = "start+(stop-start)×(¯1+⍳num)÷num-1",
    example = "num.linspace(0, 1, 5)",
    result = "0 0.25 0.5 0.75 1",
    run = linspace,
  },
}
