--- Scalar functions as plain Lua arithmetic, for arguments that are numbers of a known size.
---
--- Each rule gives exactly what the core would. Tolerance is at most 2^-32, so it can only matter
--- between numbers less than 1 apart, and then the rule asks the core.

local Generator = require "apl.compiler.generator"

---@class apl.Rule
---@field bits number the largest argument that it accepts
---@field total_bits number? of both arguments together, if a small one leaves more for the other
---@field once boolean? whether it mentions each argument only once
---@field applies (fun(right: apl.Operand, left: apl.Operand?): any)? if not to all numbers
---@field make fun(right: apl.Operand, left: apl.Operand?, slow: string): apl.Operand

---@param bits number
---@param format string
---@param ... string
---@return apl.Operand
local function number(bits, format, ...) return { text = format:format(...), bits = bits } end

---@param test string
---@return apl.Operand
local function boolean(test)
  return { text = ("(%s and 1 or 0)"):format(test), test = test, bits = 1 }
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

---@param make fun(right: apl.Operand, left: apl.Operand): string
---@return apl.Rule
local function comparison(make)
  return { bits = 31, make = function(right, left) return boolean(make(right, left)) end }
end

---@param format string of the two tests
---@return apl.Rule
local function logical(format)
  return {
    bits = 1,
    once = true,
    applies = function(right, left) return right.test and (not left or left.test) end,
    make = function(right, left) return boolean(format:format(right.test, left and left.test)) end,
  }
end

---@param operator string
---@return apl.Rule
local function sum(operator)
  return {
    bits = 61,
    once = true,
    make = function(right, left)
      return number(
        math.max(right.bits, left.bits) + 1,
        "(%s%s%s)",
        left.text,
        operator,
        right.text
      )
    end,
  }
end

---@param operator string
---@return apl.Rule
local function extreme(operator)
  return {
    bits = 53,
    make = function(right, left)
      local a, w = left.text, right.text
      local text = ("%s%s%s and %s+%s*0 or %s+%s*0"):format(a, operator, w, a, w, w, a)
      return number(math.max(right.bits, left.bits), "(%s)", text) -- a float, if either is
    end,
  }
end

---@type table<string, apl.Rule>
local RULES = {
  Add = sum "+",
  Sub = sum "-",
  Max = extreme ">",
  Min = extreme "<",
  TestEq = comparison(function(right, left) return equal(left, right) end),
  TestNE = comparison(function(right, left) return "not" .. equal(left, right) end),
  TestLE = comparison(function(right, left) return at_most(left, right) end),
  TestGT = comparison(function(right, left) return "not" .. at_most(left, right) end),
  TestGE = comparison(function(right, left) return at_most(right, left) end),
  TestLT = comparison(function(right, left) return "not" .. at_most(right, left) end),
  And = logical "(%s and %s)",
  Or = logical "(%s or %s)",
  Not = logical "not(%s)",
}

RULES.Mul = {
  bits = 31,
  total_bits = 62,
  once = true,
  make = function(right, left)
    return number(right.bits + left.bits, "(%s*%s)", left.text, right.text)
  end,
}

RULES.Pow = {
  bits = 31,
  applies = function(right) return right.literal == 2 end,
  make = function(_, left) return number(2 * left.bits, "(%s*%s)", left.text, left.text) end,
}

--- Integers that divide exactly give an integer.
RULES.Div = {
  bits = 31,
  make = function(right, left, slow)
    local quotient = left.text .. "/" .. right.text
    local text = ("(%s//1==%s and %s//%s or %s)"):format(
      quotient,
      quotient,
      left.text,
      right.text,
      quotient
    )
    if right.literal and math.abs(right.literal) >= 1 then return number(left.bits, "%s", text) end
    return number(math.huge, "(%s~=0 and %s or %s)", right.text, text, slow)
  end,
}

--- A whole remainder of a positive whole modulus is beyond the reach of tolerance.
RULES.Mod = {
  bits = 62,
  make = function(right, left, slow)
    local a, remainder = left.text, right.text .. "%" .. left.text
    local positive = math.type(left.literal or 0.0) == "integer" and left.literal > 0
    local check = positive and "" or ("%s>0 and %s//1==%s and "):format(a, a, a)
    return number(
      left.bits,
      "(%s%s//1==%s and %s or %s)",
      check,
      right.text,
      right.text,
      remainder,
      slow
    )
  end,
}

RULES.Unm = {
  bits = 62,
  once = true,
  make = function(right) return number(right.bits, "(-%s)", right.text) end,
}

RULES.Abs = {
  bits = 62,
  make = function(right)
    return number(right.bits, "(%s<0 and -%s or %s)", right.text, right.text, right.text)
  end,
}

RULES.Sign = {
  bits = 62,
  make = function(right)
    return number(1, "(%s>0 and 1 or %s<0 and -1 or 0)", right.text, right.text)
  end,
}

RULES.Floor = {
  bits = 31,
  make = function(right, _, slow)
    local w = right.text
    return number(right.bits + 1, "(%s-%s//1<=0.5 and %s//1|0 or %s)", w, w, w, slow)
  end,
}

return RULES
