-- Arithmetic that a dfn does in plain Lua must give what the core gives, errors included.

local apl = require "apl"
local generator = require("spec.support.properties").generator

local NUMBERS = {
  0,
  1,
  -1,
  2,
  3,
  -7,
  0.0,
  -0.0,
  0.5,
  -2.5,
  3.0,
  1 + 2 ^ -50,
  3 - 2 ^ -49,
  1e-300,
  46341,
  (1 << 30) - 1,
  1 << 30,
  2 ^ 30 - 2 ^ -22,
  -(1 << 30),
  2 ^ 29 - 2 ^ -20,
  (1 << 60) - 1,
  1 << 40,
  2 ^ 52,
  1 << 53,
  (1 << 61) - 1,
  (1 << 31) - 1,
  1 - (1 << 31),
  1 << 31,
  2 ^ 31 - 0.25,
  1 << 62,
  math.maxinteger,
  math.mininteger,
  1e300,
  math.huge,
  0 / 0,
}
local DYADIC =
  { "+", "-", "×", "÷", "|", "⌈", "⌊", "=", "≠", "<", "≤", "≥", ">", "∧", "∨", "*" }
local MONADIC = { "⌊2÷⍨", "⌊7÷⍨", "-", "|", "×", "⌊", "⌈", "~", "×⍨", "÷" }
local LEAVES =
  { "⍵", "⍺", "⍵", "⍺", "2", "0", "1", "0.5", "¯3", "48271", "2147483647", "(⊃⍵)" }

local function expression(random, depth)
  if depth == 0 then return LEAVES[random(#LEAVES)] end
  if random(4) == 1 then return MONADIC[random(#MONADIC)] .. expression(random, depth - 1) end
  local left, right = expression(random, random(depth) - 1), expression(random, depth - 1)
  return ("(%s)%s%s"):format(left, DYADIC[random(#DYADIC)], right)
end

local function outcome(f, right, left)
  local succeeded, result = pcall(f, right, left)
  if not succeeded then return result:match "^[%u ]+" end
  if math.type(result) == "integer" then return result .. ", an integer" end
  return result ~= result and "NaN" or type(result) == "number" and result or tostring(result)
end

local function assert_agree(random, trials, source, in_core, inline)
  for _ = 1, trials do
    local right, left = NUMBERS[random(#NUMBERS)], NUMBERS[random(#NUMBERS)]
    local expected, found = outcome(in_core, right, left), outcome(inline, right, left)
    if expected ~= found then
      assert.are.equal(expected, found, ("%s with ⍵=%q ⍺=%q"):format(source, right, left))
    end
  end
end

it("inline arithmetic agrees with the core #once", function()
  local random = generator(7)
  for _ = 1, 600 do
    local source = expression(random, random(4))
    assert_agree(random, 40, source, apl(source), apl(("⍺{%s}⍵"):format(source)))
  end
end)

it("a dfn that calls itself agrees with one that does no arithmetic in Lua #once", function()
  local random = generator(11)
  local plain = apl.new()
  local inside = require("apl.workspace").of(plain)
  inside.inlining = false
  local FORMS = {
    "{n=3:⍺ ⋄ n+←1 ⋄ ⍵@:(#)∇# ⋄ (#)∇#}",
    "{n=3:⍵ ⋄ n+←1 ⋄ ⍺@:# ⋄ ⍵@:⍺+(#)∇# ⋄ ⍵-⍺∇#}",
    "{n=3:⍵ ⋄ n+←1 ⋄ ⍺←# ⋄ t←# ⋄ ⍵@:∇t ⋄ t∇#}",
  }
  for _ = 1, 300 do
    local source = "n←0 ⋄ ⍺" .. FORMS[random(#FORMS)]
      :gsub("#", function() return expression(random, random(3) - 1) end)
      :gsub("@", function() return DYADIC[7 + random(6)] .. random(4) - 1 end) .. "⍵"
    assert_agree(random, 30, source, plain(source), apl.new()(source))
  end
end)

it("an item that is updated in place gets what an array of one subscript would #once", function()
  local random = generator(13)
  local ARRAYS = { "1 0 1", "127 0 1", "1e9 2 3", "0.5 ¯2 3", "9223372036854775807 0", "1J2 0" }
  for _, f in ipairs(DYADIC) do
    for _, form in ipairs { "a[@]#←⍵ ⋄ r←0", "r←a[@]←⍵#a[@]", "r←a[@]←a[@]#⍵" } do
      local function compiled(subscript)
        local update = form:gsub("#", f):gsub("@", subscript)
        return apl(("⍺{a←⍺ ⋄ a[2]←1 ⋄ %s ⋄ ⍕a,r,⍺}⍵"):format(update))
      end
      local quick, plain = compiled "1", compiled ",1"
      for _ = 1, 30 do
        local number, array = NUMBERS[random(#NUMBERS)], apl(ARRAYS[random(#ARRAYS)])()
        if f == "÷" then number = number + 0.0 end -- only scalars have integer quotients
        assert.are.equal(outcome(plain, number, array), outcome(quick, number, array), f .. form)
      end
    end
  end
end)

it("a remainder that rounds up to a huge modulus is 0, as in the core", function()
  assert.are.equal(0, apl "⍺{⍺|⍵}⍵"(-5.0, (1 << 61) - 1))
end)
