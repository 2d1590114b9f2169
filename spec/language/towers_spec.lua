local apl = require "apl"
local cases = require "spec.support.cases"

local EXACT = { numbers = "exact" }
local PRECISE = { numbers = "precise", precision = 120 } -- 35 digits

cases("exact arithmetic #gmp", {
  { "!30", "265252859812191058636308480000000" },
  { "2*200", "1606938044258990275541962092341162602522202993782792835301376" },
  { "(÷3)+÷6", "1r2" },
  { "0.1 ¯2r6 1e20 25e¯3 .5 4r2 3J0", "1r10 ¯1r3 100000000000000000000 1r40 1r2 2 3" },
  { "9223372036854775807+0 1", "9223372036854775807 9223372036854775808" },
  { "(-,|)¯9223372036854775808", "9223372036854775808 9223372036854775808" },
  { "4294967296×,4294967296", "18446744073709551616" },
  { "(⌊,⌈,×,|,÷)¯7r2", "¯4 ¯3 ¯1 7r2 ¯2r7" },
  { "1r3 ¯1r3 0 7|1r2 1r2 1r2 (2*70)", "1r6 ¯1r6 1r2 2" },
  { "1r2(∨,∧)¯1r3", "1r6 ¯1" },
  { "4 8r27 2 ¯1*1r2 2r3 ¯3 (1+2*80)", "2 4r9 1r8 ¯1" },
  { "4 10 1r2⍟8 1000 8", "3r2 3 ¯3" },
  { "50 3 ¯1 ¯3 2!100 1r2 0 ¯2 ¯3", "100891344545564193334812497256 1r16 0 ¯2 6" },
  { "0 4 1 2○3r5 3r4 0 0", "4r5 5r4 0 1" },
  { "1=1+1e¯30", "0" },
  { "0÷0", "1" },
  { "⎕DIV←1 ⋄ 1r2÷0", "0" },
  { "⌈/1r2 ∞", "∞" },
  { "1r2+⎕NULL", "[Null]" },
  { "1r2='a'", "0" },
  { "2*0.5", fails = "DOMAIN ERROR: there is no exact result, in 2*0.5" },
  { "○1", fails = "no exact result" },
  { "*1", fails = "no exact result" },
  { "2⍟3", fails = "no exact result" },
  { "!1r2", fails = "no exact result" },
  { "¯1*1r2", fails = "no exact result" },
  { "1J2", fails = "no complex numbers" },
  { "1+∞", fails = "no exact value" },
  { "1r2÷0", fails = "division by zero" },
  { "~1r2", fails = "truth values" },
  { "1r0", fails = "the denominator is 0" },
  { "1r2+'a'", fails = "+ does not apply to a number and a character" },
}, EXACT)

cases("arrays of exact numbers #gmp", {
  { "+/÷⍳30", "9304682830147r2329089562800" },
  { "×/⍳25", "15511210043330985984000000" },
  { "(+\\,-\\)÷⍳3", "1 3r2 11r6 1 1r2 5r6" },
  { "2+/÷⍳3", "3r2 5r6" },
  { "+/3⍴9223372036854775807", "27670116110564327421" },
  { "1r2 1r3+.×1r5 1r7", "31r210" },
  { "∘.÷⍨⍳2", "1 1r2\n2   1" },
  { "3↑1r2", "1r2 0 0" },
  { "{⍵[⍋⍵]}1r2 3 ¯1r3 1e20 0", "¯1r3 0 1r2 3 100000000000000000000" },
  { "(1e30+⍳3)⍳1e30+2 4", "2 4" },
  { "≢∪1e30+500|⍳1000", "500" },
  { "1r3 1r2⍸1r4 2r5 1r2", "0 1 2" },
  { "10⊥25⍴9", "9999999999999999999999999" },
  { "(3⍴1e9)⊤2*64", "18 446744073 709551616" },
  { "H←÷¯1+∘.+⍨⍳12 ⋄ (H+.×⌹H)≡∘.=⍨⍳12", "1" },
  { "+/,⌹÷¯1+∘.+⍨⍳12", "144" },
  { "1 2 4⌹1,⍪⍳3", "¯2r3 3r2" },
  { "⌹2 2⍴1r2 1 1 2", fails = "singular" },
  { "⍎⍕1r3 ¯5r7", "1r3 ¯5r7" },
  { "⊃⌽⎕VFI '0.1 123456789012345678901'", "1r10 123456789012345678901" },
  { "20⍕2r3", " 0.66666666666666666667" },
  { "6 2⍕1r8 ¯1r8 ¯1r1000 2", "  0.13 ¯0.13  0.00  2.00" },
  { "¯3⍕!30", " 2.65E32" },
  { "'%.3f'⍕1r3", "0.333" },
  { "{⍵≤1:1 ⋄ ⍵×∇⍵-1}25", "15511210043330985984000000" },
  { "+/{⍵÷3}¨⍳100", "5050r3" },
  { "+/({+/⍵×0.1}⍤1)100 2⍴1", "20" },
  { "⊃(100⍴1 2){+/⍵}⌸100⍴2*62", "230584300921369395200" },
}, EXACT)

cases("precise numbers #gmp", {
  { "○1", "3.1415926535897932384626433832795029" },
  { "2*0.5", "1.4142135623730950488016887242096981" },
  { "*1", "2.7182818284590452353602874713526625" },
  { "⍟2", "0.69314718055994530941723212145817657" },
  { "10⍟2", "0.30102999566398119521373889472449303" },
  { "!0.5", "0.88622692545275801364908374167057259" },
  { "{1+÷⍵}⍣=1", "1.6180339887498948482045868343656381" },
  { "0.1 1e40 ¯1e¯9 1.5J¯2 1r4", "0.1 1E40 ¯1E¯9 1.5J¯2 0.25" },
  { "⎕PP←5 ⋄ ⍕÷3", "0.33333" },
  { "25⍕○1", " 3.1415926535897932384626434" },
  { "!30", "265252859812191058636308480000000" },
  { "¯1*0.5", "0J1" },
  { "¯1=*○0J1", "1" },
  { "(0.3=0.1+0.2),1=1+1e¯30", "1 0" },
  { "0.1 0.3⍳0.1+0.2", "2" },
  { "(0.1|0.3),0.6∨0.9", "0 0.3" },
  { "⍋(1+2e¯30),1,1+1e¯30", "2 3 1" },
  { "(∘.=⍨⍳8)≡⌊0.5+{⍵+.×⌹⍵}÷∘.+⍨⍳8", "1" },
  { "1.5+∞", "∞" },
  { "⍟0", fails = "0 has no logarithm" },
  { "1J1<2", fails = "no order" },
  { "!0J1", fails = "NONCE ERROR" },
}, PRECISE)

cases("choosing a tower #gmp", {
  { "⎕NUMBERS←'exact' ⋄ 0.1+÷3", "13r30" },
  { "{⎕NUMBERS←'exact' ⋄ 1÷3}0", "1r3" },
  { "{_←⍎'⎕NUMBERS←''exact''' ⋄ 1÷3}0", "1r3" },
  { "(⎕NUMBERS←'exact' ⋄ 0.1)", "1r10" },
  {
    "f←{0.1+÷⍵} ⋄ g←{⎕NUMBERS←'exact' ⋄ f ⍵} ⋄ (f 4),(g 4),f 4",
    "0.35 7r20 0.35",
  },
  { "f←{0.1×⍵}¨ ⋄ a←f⍳99 ⋄ ⎕NUMBERS←'exact' ⋄ ⊃f⍳99", "1r10" },
  { "{0::⎕NUMBERS ⋄ {⎕NUMBERS←'exact' ⋄ ○1}⍵}0", "machine" },
  { "f←{⎕PRECISION←⍵ ⋄ 1=1+1e¯40} ⋄ ⎕NUMBERS←'precise' ⋄ f¨100 200", "1 0" },
  { "1+{⎕NUMBERS←'exact' ⋄ ÷⍵}3", "1.333333333" },
  { "⎕NUMBERS←'precise' ⋄ x←÷4 ⋄ ⎕NUMBERS←'exact' ⋄ (+x),1r3 1r4⍳x", "1r4 2" },
})

cases("machine numbers", {
  { "1r4 ¯6r3", "0.25 ¯2" },
  { "r2←5 ⋄ 1r2", "1 5" },
  { "⎕FLOAT 1.5 'a'", "1.5 a" },
  { "⎕NUMBERS←'decimal'", fails = "machine, exact or precise" },
  { "⎕PRECISION←1e9", fails = "from 2 to 4194304 bits" },
})

describe("a tower #gmp", function()
  it("has π to 1,000 places", function()
    local pi = tostring(apl.new { numbers = "precise", precision = 3400 } "○1"())
    assert.are.equal("3.14159265358979", pi:sub(1, 16))
    assert.are.equal("321712268066130019278766111959092164201989", pi:sub(961, 1002))
  end)

  it("gives Lua integers, and objects for the rest", function()
    local exact = apl.new(EXACT)
    assert.are.equal("integer", math.type(exact "(!25)÷!24"()))
    local third = exact.Div(3, 1)
    assert.are.equal("5r6", tostring(third + 0.5))
    assert.are.equal(1 / 3, exact.Float(third))
    assert.are.equal("3602879701896397r36028797018963968", tostring(exact "+⍵"(0.1)))
  end)

  it("is not the tower of a callback's own calls", function()
    local workspace
    local function third() return workspace "⍕0.5+÷3"() end
    workspace = apl.new { globals = { third = third } }
    local both = workspace "{⎕NUMBERS←'exact' ⋄ a←third 0 ⋄ a,' ',⍕0.5+÷3}0"()
    assert.are.equal("0.8333333333 5r6", both)
  end)

  it("compares by its own rules, whoever made the numbers", function()
    local near = apl.new(PRECISE) "0.5+1e¯30"()
    assert.are.equal(0, apl.new(PRECISE) "⍵≡0.5"(near))
    assert.are.equal(1, apl.new() "⍵≡0.5"(near))
  end)

  it("lends its numbers to another workspace", function()
    local numbers = apl.new(PRECISE) "0.25 0J1.5"()
    local copy = apl.new(PRECISE) "⌽⍵"(numbers)
    numbers = nil -- luacheck: ignore
    collectgarbage()
    assert.are.equal("0J1.5 0.25", tostring(copy))
  end)

  it("agrees with the machine, wherever both have a result", function()
    local machine, precise, exact = apl.new(), apl.new(PRECISE), apl.new(EXACT)
    local values = { "0", "1", "¯1", "2", "¯3", "0.5", "¯1.25", "0J2", "¯1.5J0.25" }
    local function parts(workspace, source) return pcall(workspace "⎕FLOAT 9 11○⍎⍵", source) end
    local function check(source)
      local defined, expected = parts(machine, source)
      for _, tower in ipairs { precise, exact } do
        local found, got = parts(tower, source)
        if found and defined then
          assert(math.abs(got[1] - expected[1]) + math.abs(got[2] - expected[2]) < 1e-9, source)
        else
          local excused = not found and got:find(tower == exact and "exact" or "NONCE")
          assert(found == defined or excused, source)
        end
      end
    end
    for _, right in ipairs(values) do
      for glyph in ("-×÷*⍟○!|⌈⌊~"):gmatch(utf8.charpattern) do
        check(glyph .. right)
        for _, left in ipairs(values) do
          check(left .. (glyph == "~" and "∨" or glyph) .. right)
        end
      end
      for circle = -12, 12 do
        check(tostring(circle):gsub("-", "¯") .. "○" .. right)
      end
    end
  end)
end)

cases("the limits of the exact tower #gmp", {
  { "9*9*9*9", fails = "LIMIT ERROR" },
  { "!1e9", fails = "LIMIT ERROR" },
  { "1e9!1e10", fails = "LIMIT ERROR" },
  { "1e999999999999999999999", fails = "LIMIT ERROR" },
  { "2*1e8", fails = "WS FULL" },
  { "(2*1e5)+⍳1e4", fails = "WS FULL" },
}, { numbers = "exact", memory = 8 << 20 })

cases("the limits of the precise tower #gmp", {
  { "9*9*9*9", fails = "LIMIT ERROR" },
  { "!1e9", fails = "LIMIT ERROR" },
  { "3○1J1e9", fails = "LIMIT ERROR" },
  { "1e99999999999", fails = "LIMIT ERROR" },
  { "1e¯99999999999", "0" },
}, PRECISE)

cases("a step that would outlast the time limit #gmp", {
  { "3*15e7", fails = "might not end within the time limit" },
}, { numbers = "exact", seconds = 5 })

cases("a time limit #gmp", {
  { "{⍵+1r3}⍣{0}1", fails = "TIMEOUT" },
}, { numbers = "exact", seconds = 0.1 })

cases("every way of searching finds the same #gmp", {
  { "⎕NUMBERS←'exact' ⋄ h←⍎'(⍳200)÷7' ⋄ n←,3⊃h ⋄ _←{h⍳n}¨⍳50 ⋄ ⎕NUMBERS←'machine' ⋄ h⍳n", "3" },
  { "⎕FR←1287 ⋄ ⎕DCT←1E¯10 ⋄ h←(⍳200)÷7 ⋄ n←h+1E¯12 ⋄ (+/h∊n),(+/{⍵∊n}¨h),≢∪h,n", "200 200 200" },
  { "⎕FR←1287 ⋄ x←1+1E¯30 ⋄ (x∊2 1),(2 1⍳x),(x⍷2 1),(2 1∊x)", "1 2 0 1 0 1" },
})
