local apl = require "apl"
local cases = require "spec.support.cases"

cases("numbers", {
  { "7 ¯40 0", "7 ¯40 0" },
  { "÷7 ¯8", "0.1428571429 ¯0.125" },
  { "0×¯0.5", "0" },
  { "0.000002 0.0000002", "0.000002 2E¯7" },
  { "9999999999.4 9999999999.5", "9999999999 1E10" },
  { "¯1.5E300 2.5E¯300", "¯1.5E300 2.5E¯300" },
  { "9223372036854775807 ¯9223372036854775807", "9223372036854775807 ¯9223372036854775807" },
  { "0.5×2E12 4", "1000000000000 2" },
  { "1E12 0.5", "1E12 0.5" },
  { "1E20", "1E20" },
  { "1E308×10 ¯10", "∞ ¯∞" },
  { "1.5J¯2 0J1E¯9 4", "1.5J¯2 0J1E¯9 4" },
  { "⎕PP←1 ⋄ ⍕0.25 9.5 0.96", "0.3 1E1 1" },
  { "⎕PP←3 ⋄ ⍕54321", "54321" },
  { "⎕PP←17 ⋄ ⍕0.1,0.1+0.2", "0.1 0.30000000000000004" },
})

cases("simple arrays", {
  { "⍕'q'", is = "'q'" },
  { "⍕7", is = ",'7'" },
  { "⍕⍬", is = "''" },
  { "⍴⍕3 0⍴0", "3 0" },
  { "⍴⍕0 3⍴0", "0 5" },
  { "⍴⍕1E15 0⍴0", "1000000000000000 0" },
  { "⍴⍕2 3 2⍴10", "2 3 5" },
  { "⍕3 2⍴1.5 ¯2 30 4.25 ¯0.125 100", is = "↑' 1.5    ¯2   ' '30       4.25' '¯0.125 100   '" },
  { "⍕⍪1.25E20 ¯3 0 4E¯12", is = "↑' 1.25E20 ' '¯3.00E0  ' ' 0.00E0  ' ' 4.00E¯12'" },
  { "⍕⍪1J1 ¯2.5J¯10 3", is = "↑' 1.0J001' '¯2.5J¯10' ' 3      '" },
  { "⍕⍪1.5,1E308×¯10", is = "↑' 1.5' '¯∞  '" },
  { "⍕'ab',1 2,'c'", is = "'ab 1 2 c'" },
  { "⍕2 3⍴'ab',100,'c',10,'d'", is = "↑'a  b 100' 'c 10   d'" },
})

cases("nested arrays", {
  { "⍕⊂4 5", is = "' 4 5 '" },
  { "⍕⊂⊂'x' 'y'", is = "'  xy  '" },
  { "⍕7(8 9)'ab' 'c'", is = "'7  8 9  ab c'" },
  { "⍕⍬ ''", is = "'    '" },
  { "⍕0⍴⊂1 2", is = "''" },
  { "⍴⍕1 2⍴'ab' 'c'", "1 5" },
  { "⍕0(⍪5 6)", is = "↑'0  5 ' '   6 '" },
  { "⍕⍪'left' 'to'", is = "↑' left ' ' to   '" },
  { "⍕⍪'amount' 1.25 30", is = "↑' amount ' '   1.25 ' '  30    '" },
  { "⍕2 1 1⍴'ab' 'c'", is = "↑' ab ' '' ' c  '" },
  { "⍕,⊂2 1 1 1⍴7 8", is = "↑' 7 ' '' '' ' 8 '" },
  { "⍴⍕⊂⍣2000⊢1 2", "4003" },
  { "⍕⊂1E15 0⍴0", fails = "WS FULL" },
})

cases("objects", {
  { "⍕⎕NULL", is = "'[Null]'" },
  { "⍕1 ⎕NULL 2", is = "'1  [Null]  2'" },
  { '⍕"ab"', is = "'ab'" },
  { '"ab" "c" 4', "'ab' 'c' 4" },
})

cases("⎕format", {
  { "⎕format←'%.2f' ⋄ ⍕1 2.5", "1.00 2.50" },
  { "⎕format←'%.1f%%' ⋄ ⍕2 2⍴5 10 100 1", "  5.0% 10.0%\n100.0%  1.0%" },
  { "⎕format←'%x' ⋄ ⍕255 'up'", "ff  up" },
  { "⎕format←'%x' ⋄ ⎕format←'' ⋄ ⍕255", "255" },
  { "⎕format←'%s'", fails = "DOMAIN ERROR" },
})

cases("dyadic ⍕ by width and precision", {
  { "2⍕3", is = "' 3.00'" },
  { "0⍕0.5 1.5 2.5 ¯0.4", is = "' 1 2 3 0'" },
  { "2⍕0.004 0.006 ¯0.006 99.999", is = "' 0.00 0.01 ¯0.01 100.00'" },
  { "1⍕2 2⍴1 ¯20 300 4", is = "↑'   1.0 ¯20.0' ' 300.0   4.0'" },
  { "3 0 5 1⍕2 2⍴7 0.25 1234 ¯9", is = "↑'  7  0.3' '*** ¯9.0'" },
  { "9 ¯2⍕⍪1250 ¯0.03", is = "↑'   1.3E3 ' '  ¯3.0E¯2'" },
  { "¯1⍕70", is = "' 7E1'" },
  { "18⍕2÷3", is = "' 0.6666666666666666__'" },
  { "0⍕9007199254740993123", is = "' 9007199254740993123'" },
  { "3 1⍕1E308×10", is = "'  ∞'" },
  { "⍴4 1⍕0 1E12⍴0", "0 4000000000000" },
  { "⍴2⍕⍬", "0" },
  { "2⍕'a'", fails = "DOMAIN ERROR" },
  { "2⍕1(2 3)", fails = "DOMAIN ERROR" },
  { "2⍕1J1", fails = "DOMAIN ERROR" },
  { "¯1 2⍕1", fails = "DOMAIN ERROR" },
  { "1 2 3⍕1 2", fails = "LENGTH ERROR" },
  { "(1 2⍴1)⍕1", fails = "RANK ERROR" },
  { "1E17 0⍕⍳1000", fails = "WS FULL" },
})

cases("dyadic ⍕ by printf format", {
  { "'%8.3f'⍕○1", is = "'   3.142'" },
  { '"%+d"⍕1 ¯2.6', is = "'+1 -3'" },
  { "'%02d' '€%.2f'⍕2 2⍴1 2.5 10 30", is = "↑'01  €2.50' '10 €30.00'" },
  { "'%d'⍕1E20", is = "'100000000000000000000'" },
  { "6.2⍕1 2", is = "'  1.00   2.00'" },
  { "¯10.2⍕1234", is = "'  1.23e+03'" },
  { "2 5.1⍕3 4", is = "' 3   4.0'" },
  { "1 2 3⍕7 8 9", is = "'7  8   9'" },
  { "6.25⍕1", fails = "DOMAIN ERROR" },
  { "'%d' '%d'⍕⍳3", fails = "LENGTH ERROR" },
  { "'%s'⍕1", fails = "must be for a number" },
  { "'%n'⍕1", fails = "must be for a number" },
  { "'%*d'⍕1", fails = "must be for a number" },
  { "'%1$d'⍕1", fails = "must be for a number" },
  { "'50%'⍕1", fails = "must be for a number" },
  { "'%d%d'⍕1", fails = "more than one" },
  { "'100%%'⍕1", fails = "no conversion" },
  { "'%99999999999d'⍕1", fails = "at most 99" },
})

describe("display", function()
  it("parts planes by blank lines", function()
    assert.are.equal("1\n\n2\n\n\n3\n\n4", tostring(apl "2 2 1 1⍴⍳4"()))
  end)

  it("refuses more lines than memory holds", function()
    assert.error_matches(function() return tostring(apl "1E15 0⍴0"()) end, "WS FULL")
  end)

  for source, raw in pairs {
    ["1 ¯2.5,÷3"] = "(1,-2.5,0.33333333333333)",
    ["2 2⍴⍳4"] = "[1,2;3,4]",
    ["2 1 2⍴⍳4"] = "[1,2;;3,4]",
    ["2 2⍴'abcd'"] = "['ab';'cd']",
    ["⎕NULL 'ab' \"c\" ⍬ 1J¯1"] = "(_,'ab','c',(),1J-1)",
    ["⊂1 2"] = "⊂(1,2)",
  } do
    it("shows " .. source .. " raw", function()
      local array = apl(source)()
      apl._format = "raw"
      finally(function() apl._format = nil end)
      assert.are.equal(raw, tostring(array))
    end)
  end
end)
