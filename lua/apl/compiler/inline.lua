--- Scalar functions as plain Lua arithmetic, for arguments that are numbers of a known size.
---
--- Each rule gives exactly what the core would. Tolerance is at most 2^-32, so it can only matter
--- between numbers less than 1 apart, and then the rule asks the core.

local Generator = require "apl.compiler.generator"
local ranges = require "apl.compiler.ranges"

---@class apl.Rule
---@field bound number the largest argument that it accepts
---@field only_overflows boolean? whether that bound is only for integers
---@field product number? a bound on both arguments multiplied, so a small one leaves the other more
---@field once boolean? whether it mentions each argument only once, and cannot fail
---@field applies (fun(right: apl.Operand, left: apl.Operand?): any)? if not to all numbers
---@field on_integers apl.Rule? a quicker one, for arguments that are sure to be integers
---@field make fun(right: apl.Operand, left: apl.Operand?, slow: string): apl.Operand

--- The range of a variable where a condition holds, and where it does not.
---@alias apl.Narrowing { variable: apl.Variable, if_true: apl.Range, if_false: apl.Range }

local magnitude = ranges.magnitude

local EXACT = 2 ^ 31 -- up to here, tolerance cannot reach from one whole number to the next

---@param range apl.Range
---@param format string in which $w and $a are the arguments, and $s is the call of the core
---@param right apl.Operand
---@param left apl.Operand?
---@param slow string?
---@return apl.Operand
local function number(range, format, right, left, slow)
  local text = format:gsub("%$(.)", { w = right.text, a = left and left.text, s = slow })
  return { text = text, range = range }
end

---@param test string
---@return apl.Operand
local function boolean(test)
  return { text = ("(%s and 1 or 0)"):format(test), test = test, range = ranges.TRUTH }
end

--- A condition that holds if `high`, when it is the greater, may be within tolerance of `low`.
---@param high apl.Operand
---@param low apl.Operand
---@return string
local function near(high, low)
  local literal = low.literal or high.literal
  if not literal then
    local gap = ("(%s-%s)"):format(high.text, low.text)
    return ("%s<1 and %s*%s*2^60<=%s*%s+%s*%s"):format(
      gap,
      gap,
      gap,
      high.text,
      high.text,
      low.text,
      low.text
    )
  end
  local other, sign = low.literal and high.text .. "<" or low.text .. ">", low.literal and 1 or -1
  local close = other .. Generator.number_text(literal + sign * math.abs(literal) * 2 ^ -30)
  if math.type(literal) == "float" then return close end
  -- The first test is the quicker, and settles every integer.
  return ("%s%s and %s"):format(other, Generator.number_text(literal + sign), close)
end

---@param low apl.Operand
---@param high apl.Operand
---@return string
local function at_most(low, high)
  if low.literal == 0 or high.literal == 0 then return ("(%s<=%s)"):format(low.text, high.text) end
  return ("(%s<=%s or %s and TestLE(%s,%s)==1)"):format(
    low.text,
    high.text,
    near(low, high),
    high.text,
    low.text
  )
end

---@param left apl.Operand
---@param right apl.Operand
---@return string
local function equal(left, right)
  if left.literal == 0 or right.literal == 0 then
    return ("(%s==%s)"):format(left.text, right.text)
  end
  return ("(%s==%s or %s and %s and TestEq(%s,%s)==1)"):format(
    left.text,
    right.text,
    near(left, right),
    near(right, left),
    right.text,
    left.text
  )
end

--- What `low≤high`, or with a gap of 1 `low<high`, tells of an integer variable beside a literal.
---@param low apl.Operand
---@param high apl.Operand
---@param gap integer
---@return apl.Narrowing?
local function narrowing(low, high, gap)
  local subject = low.literal and high or high.literal and low
  if not (subject and subject.variable) or magnitude(subject.range) > EXACT then return nil end
  local last = low.literal and low.literal + (gap - 1.0) or high.literal - (gap + 0.0)
  local below = ranges.intersection(subject.range, ranges.new(-math.huge, last))
  local above = ranges.intersection(subject.range, ranges.new(last + 1, math.huge))
  if below.low > below.high or above.low > above.high then return nil end
  return {
    variable = subject.variable,
    if_true = subject == low and below or above,
    if_false = subject == low and above or below,
  }
end

---@param operator string in Lua
---@param tolerant fun(right: apl.Operand, left: apl.Operand): string
---@return apl.Rule
local function comparison(operator, tolerant)
  local function exact(right, left)
    local result = boolean(("(%s%s%s)"):format(left.text, operator, right.text))
    local gap = #operator == 1 and 1 or 0
    result.narrows = operator:find "<" and narrowing(left, right, gap)
      or operator:find ">" and narrowing(right, left, gap)
    return result
  end
  return {
    bound = EXACT,
    make = function(right, left) return boolean(tolerant(right, left)) end,
    on_integers = { bound = math.huge, once = true, make = exact },
  }
end

---@param format string of the two tests
---@return apl.Rule
local function logical(format)
  return {
    bound = 1,
    once = true,
    applies = function(right, left) return right.test and (not left or left.test) end,
    make = function(right, left) return boolean(format:format(right.test, left and left.test)) end,
  }
end

---@param operator string
---@param bound number
---@param apply fun(left: number, right: number): number
---@return apl.Rule
local function arithmetic(operator, bound, apply)
  return {
    bound = bound,
    only_overflows = true,
    once = true,
    make = function(right, left)
      local range = ranges.through(apply, left.range, right.range)
      return number(range, "($a" .. operator .. "$w)", right, left)
    end,
  }
end

---@param operator string
---@param apply fun(left: number, right: number): number
---@return apl.Rule
local function extreme(operator, apply)
  local function picking(format)
    return function(right, left)
      local range = ranges.through(apply, left.range, right.range)
      return number(range, (format:gsub("<", operator)), right, left)
    end
  end
  return {
    bound = 2 ^ 53,
    make = picking "($a<$w and $a+$w*0 or $w+$a*0)", -- a float, if either is
    on_integers = { bound = math.huge, make = picking "($a<$w and $a or $w)" },
  }
end

--- ⌊ or ⌈, which leave to the core a number that tolerance might round the other way.
---@param format string
---@return apl.Rule
local function rounding(format)
  return {
    bound = EXACT,
    make = function(right, _, slow)
      local range = ranges.new(right.range.low // 1, right.range.high // 1 + 1, true)
      return number(range, format, right, nil, slow)
    end,
    on_integers = {
      bound = math.huge,
      once = true,
      make = function(right) return number(right.range, "($w)", right) end,
    },
  }
end

--- By library name. Two names together stand for a monadic function of the other's result.
---@type table<string, apl.Rule>
local RULES = {
  Add = arithmetic("+", 2 ^ 61, function(left, right) return left + right end),
  Sub = arithmetic("-", 2 ^ 61, function(left, right) return left - right end),
  Mul = arithmetic("*", 2 ^ 31, function(left, right) return left * right end),
  Max = extreme(">", math.max),
  Min = extreme("<", math.min),
  Floor = rounding "(($w+($w>=0 and $w or -$w)*2^-30)//1==$w//1 and $w//1|0 or $s)",
  Ceil = rounding "((($w>=0 and $w or -$w)*2^-30-$w)//1==-$w//1 and -(-$w//1|0) or $s)",
  TestEq = comparison("==", function(right, left) return equal(left, right) end),
  TestNE = comparison("~=", function(right, left) return "not" .. equal(left, right) end),
  TestLE = comparison("<=", function(right, left) return at_most(left, right) end),
  TestGT = comparison(">", function(right, left) return "not" .. at_most(left, right) end),
  TestGE = comparison(">=", function(right, left) return at_most(right, left) end),
  TestLT = comparison("<", function(right, left) return "not" .. at_most(right, left) end),
  And = logical "(%s and %s)",
  Or = logical "(%s or %s)",
  Not = logical "not(%s)",
}

RULES.Mul.product = 2 ^ 62

RULES.Pow = {
  bound = 2 ^ 31,
  applies = function(right) return right.literal == 2 and right.range.integer end,
  make = function(_, left)
    return number(ranges.new(0, magnitude(left.range) ^ 2, left.range.integer), "($w*$w)", left)
  end,
}

--- Integers that divide exactly give an integer. Division by 0 is left to the core.
---@param format string
---@param loose boolean? whether the divisor may be a fraction, so that a float result has no bound
---@return fun(right: apl.Operand, left: apl.Operand, slow: string): apl.Operand
local function quotient(format, loose)
  return function(right, left, slow)
    if right.range.low >= 1 then
      local most = magnitude(left.range) / right.range.low
      return number(ranges.new(left.range.low < 0 and -most or 0, most), format, right, left)
    end
    local range = ranges.within(math.max(1, magnitude(left.range)))
    range.loose = loose
    return number(range, "($w~=0 and " .. format .. " or $s)", right, left, slow)
  end
end

RULES.Div = {
  bound = 2 ^ 31,
  make = quotient("($a/$w//1==$a/$w and $a//$w or $a/$w)", true),
  on_integers = { bound = 2 ^ 62, make = quotient "($a%$w==0 and $a//$w or $a/$w)" },
}

RULES.FloorDiv = {
  applies = function() return false end,
  on_integers = {
    applies = function(right, left)
      return right.range.low >= 1 and math.max(magnitude(left.range), right.range.high) <= EXACT
    end,
    make = function(right, left)
      local range = ranges.through(function(a, w) return a // w end, left.range, right.range)
      return number(range, "($a//$w)", right, left)
    end,
  },
}

--- A whole remainder of a positive whole modulus is beyond the reach of tolerance. From 2^53 on,
--- a float remainder could round up to the modulus.
RULES.Mod = {
  bound = 2 ^ 62,
  make = function(right, left, slow)
    if left.literal and left.range.integer and left.literal > 0 and left.literal < 2 ^ 53 then
      return number(ranges.new(0, left.literal), "($w//1==$w and $w%$a or $s)", right, left, slow)
    end
    local range = ranges.within(math.max(magnitude(left.range), magnitude(right.range)))
    local format = "($a>0 and $a<2^53 and $a//1==$a and $w//1==$w and $w%$a or $s)"
    return number(range, format, right, left, slow)
  end,
  on_integers = {
    bound = math.huge,
    make = function(right, left)
      if left.range.low >= 1 then
        return number(ranges.new(0, left.range.high - 1, true), "($w%$a)", right, left)
      end
      local range = ranges.within(math.max(magnitude(left.range), magnitude(right.range)), true)
      return number(range, "($a~=0 and $w%$a or $w)", right, left)
    end,
  },
}

RULES.Unm = {
  bound = 2 ^ 62,
  once = true,
  make = function(right)
    local range = right.range
    return number(ranges.new(-range.high, -range.low, range.integer), "(-$w)", right)
  end,
}

RULES.Abs = {
  bound = 2 ^ 62,
  make = function(right)
    local range = ranges.new(0, magnitude(right.range), right.range.integer)
    return number(range, "($w<0 and -$w or $w)", right)
  end,
}

RULES.Sign = {
  bound = 2 ^ 62,
  make = function(right)
    return number(ranges.within(1, true), "($w>0 and 1 or $w<0 and -1 or 0)", right)
  end,
}

return RULES
