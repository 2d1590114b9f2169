--- What the generator knows of a number, and the Lua conditions that prove what it does not.
---
--- Bounds are floats, and may round. That is harmless, since no rule lets a result pass 2^62.

--- Only a loose range, or one with no bounds, can hold NaN. A range is never changed once made.
---@class apl.Range
---@field low number
---@field high number
---@field integer boolean? whether it is surely a Lua integer
---@field loose boolean? whether the bounds hold only for an integer, and a float may be anything

local ranges = {}

--- No float equals this.
local ODD = (1 << 53) + 1

---@param low number
---@param high number
---@param integer boolean?
---@return apl.Range
function ranges.new(low, high, integer)
  return { low = low + 0.0, high = high + 0.0, integer = integer or nil }
end

---@param bound number
---@param integer boolean?
---@return apl.Range
function ranges.within(bound, integer) return ranges.new(-bound, bound, integer) end

ranges.ANY = ranges.within(math.huge)
ranges.TRUTH = ranges.new(0, 1, true)

--- Two *small* numbers can be multiplied with no overflow, and tolerance cannot reach from their
--- sum to the next whole number. Two *long* ones can be added.
ranges.SMALL, ranges.LONG = 1 << 30, 1 << 60

--- The kinds of number for which a dfn has versions.
---@type table<string, apl.Range>
ranges.KINDS = {
  integer = ranges.within(ranges.SMALL, true),
  small = ranges.within(ranges.SMALL),
  long = ranges.within(ranges.LONG, true),
  number = ranges.ANY,
}

--- A third argument to a dfn's direct version, which says that the first two are in its ranges.
ranges.PROOF = 1

---@param number number
---@return apl.Range
function ranges.of(number)
  if number ~= number then return ranges.ANY end
  return ranges.new(number, number, math.type(number) == "integer")
end

---@param range apl.Range?
---@param of_integers boolean? whether only those matter, as they do for overflow
---@return number
function ranges.magnitude(range, of_integers)
  local bounded = range and (of_integers or not range.loose)
  return bounded and math.max(-range.low, range.high) or math.huge
end

---@param outer apl.Range
---@param inner apl.Range
---@return boolean
function ranges.includes(outer, inner)
  if inner.loose then return false end
  return outer.low <= inner.low
    and inner.high <= outer.high
    and (inner.integer or not outer.integer)
end

---@param left apl.Range
---@param right apl.Range
---@return apl.Range
function ranges.intersection(left, right)
  local low, high = math.max(left.low, right.low), math.min(left.high, right.high)
  return ranges.new(low, high, left.integer or right.integer)
end

--- The range of a function that is monotonic in each argument, and keeps integers.
---@param f fun(left: number, right: number): number
---@param left apl.Range
---@param right apl.Range
---@return apl.Range
function ranges.through(f, left, right)
  local a, b = f(left.low, right.low), f(left.low, right.high)
  local c, d = f(left.high, right.low), f(left.high, right.high)
  local low, high = math.min(a, b, c, d), math.max(a, b, c, d)
  local range = ranges.new(low, high, left.integer and right.integer)
  range.loose = left.loose or right.loose
  return range
end

--- Adds to a list the conditions that put an atom in a range that is symmetric about 0. The first
--- is a bare `<`, which costs a number nothing, and to which an array's `__lt` says no.
---@param tests string[]
---@param text string
---@param known apl.Range? nil if it may not be a number
---@param wanted apl.Range
---@return apl.Range what is then known
function ranges.demand(tests, text, known, wanted)
  local bound = math.floor(wanted.high)
  known = known and not known.loose and known or ranges.ANY
  if known.high > bound then tests[#tests + 1] = ("%s<%d"):format(text, bound) end
  if known.low < -bound then -- Lua compares with 0 in one instruction, and with the bound in two
    tests[#tests + 1] = ("(%s>=0 or %s>-%d)"):format(text, text, bound)
  end
  if wanted.integer and not known.integer then -- a fraction of the cost of calling math.type
    tests[#tests + 1] = ("%s*0+%d==%d"):format(text, ODD, ODD)
  end
  return ranges.intersection(known, wanted)
end

return ranges
