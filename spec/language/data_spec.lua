local apl = require "apl"
local cases = require "spec.support.cases"

cases("⎕DR", {
  { "⎕DR¨1 ¯128 128 32768 (2*31) 0.5 1J1", "11 83 163 323 645 645 1289" },
  { "⎕DR¨'é' 'a⍳' '😀' '' ⍬", "80 160 320 80 11" },
  { "⎕DR¨(1 'a')(⊂1 2)(0⍴⊂'ab')# ⎕NULL", "326 326 326 326 326" },
  { "⎕DR¨(0.5×2 4)(1↑1 1000)(1↑'a⍳')", "83 11 80" },
  { "11 ⎕DR 2 1⍴'A@'", is = "2 8⍴0 1 0 0 0 0 0 1 0 1 0 0 0 0 0 0" },
  { "83 ⎕DR 258 ¯1", "2 1 ¯1 ¯1" },
  { "83 ⎕DR '⍳a'", "115 35 97 0" },
  { "160 ⎕DR 115 35", is = ",'⍳'" },
  { "⎕UCS 80 ⎕DR 1.5", "0 0 0 0 0 0 248 63" },
  { "645 ⎕DR 11 ⎕DR ○1 2", is = "○1 2" },
  { "645 ⎕DR 1.5J¯2", "1.5 ¯2" },
  { "⍴11 ⎕DR 0 3⍴'a'", "0 24" },
  { "0 83 ⎕DR 1 300 2.5 'a' ¯4", is = "(1 0 0 0 ¯4)(1 0 0 0 1)" },
  { "0 80 ⎕DR 'a⍳'", is = "'a '(1 0)" },
  { "80 645 ⎕DR 65", is = "(,0)(,0)" },
  { "x←⊃0 323 ⎕DR 1 2 ⋄ (⎕DR x),(⎕DR x+0),83 ⎕DR x", "323 83 1 0 0 0 2 0 0 0" },
  { "83 ⎕DR 160 ⎕DR 97 0", "97 0" },
  { "x←323 ⎕DR 1 0 0 0 2 0 0 0 ⋄ x[1]←3 ⋄ x,←4 ⋄ x,⎕DR x", "3 2 4 83" },
  { "163 ⎕DR 'abc'", fails = "LENGTH ERROR" },
  { "320 ⎕DR 'zzzz'", fails = "not the code of a character" },
  { "80 ⎕DR 'ab' 'c'", fails = "DOMAIN ERROR" },
  { "1287 ⎕DR 1", fails = "1287 is not a type" },
  { "0 ⎕DR 1", fails = "0 is not a type" },
})

local NOON = "⊂2001 9 9 12 0 0 0"
local COUNTS = "1 10 11 12 13 14 15 16 17 21 22 31 32 33 40 41 42 50 51 52 53 54 55 56 70"

cases("⎕DT", {
  { "1 13 33 40 41 50 53 ⎕DT¨⊂" .. NOON,
    "37142.5 11574.5 37143.5 37143.5 35681.5 2452162 52161.5" },
  { "20 12 31 32 61 ⎕DT¨⊂" .. NOON,
    "1000036800 1000036800000 126445104000000000 631356336000000000 20010909120000" },
  { "30 ⎕DT ⊂1980 1 1 0 0 3", "2162689" },
  { "⎕PP←15 ⋄ 60 ⎕DT ⊂2020 1 23 13 17 56", "20200123.131756" },
  { "¯2 ¯3 ¯10 ¯11 ¯20 ¯30 {⊃⍺ ⎕DT ⍵}¨⊂⊂2021 1 3 4 5 6 7", is = "(2021 1 3 4 5 6 7000)"
    .. "(2021 1 3 4 5 6 7E6)(2021 3 4 5 6 7000)(2020 53 7 4 5 6 7000)"
    .. "(20210103 40506)(44198 4 5 6)" },
  { "t←¯1 ⎕DT 40000+(?500⍴5E11)÷864E5 ⋄ ∧/{t≡⍵ ¯1 ⎕DT ⍵ ⎕DT t}¨¯2 ¯3 ¯10 ¯11 " .. COUNTS,
    "1" },
  { "t←20 ¯1 ⎕DT 1E9+2×?500⍴4E8 ⋄ ∧/{t≡⍵ ¯1 ⎕DT ⍵ ⎕DT t}¨2 20 30 43 44 60 61 ¯20 ¯30", "1" },
  { "2 2 ⎕DT ¯3+⍳5", "¯2 ¯1 0 1 2" },
  { "16 10 ⎕DT 946684800000000001", "1" },
  { "3↑¨40 ¯1 ⎕DT 59 61", is = "(1900 2 28)(1900 3 1)" },
  { "⊃33 ¯1 ⎕DT ¯1.25", "1899 12 29 6 0 0 0" },
  { "1 33 ⎕DT ¯1.75", "¯1.25" },
  { "50 1 ⎕DT 0", "¯2415019.5" },
  { "1 ⎕DT 2 1⍴⍬(,1900)", is = "2 1⍴¯693594 1" },
  { "¯11 ¯1 ⎕DT ⊂,2021", is = "⊂2021 1 4 0 0 0 0" },
  { "20 ⎕DT 1970.01.02", "86400" },
  { "3600÷⍨(⊢-⊃)20 ⎕DT 'ZAIKMNY'", "0 1 9 10 12 ¯1 ¯12" },
  { "5>|-/20 ⎕DT 'J' ⎕TS", "1" },
  { "0 ⎕DT (2024 2 29)(2023 2 29)(2020 1 1 24)(2020 1 1 0 0 0 1000)(2020 1.5)(⍳8)'a' 'DT' # 1J1 ∞",
    is = "11↑1" },
  { "40 0 ⎕DT ¯1 60 61", "0 0 1" },
  { "¯11 0 ⎕DT (2020 53)(2021 53)", "1 0" },
  { "¯10 0 ⎕DT (2020 366)(2021 366)", "1 0" },
  { "1 ⎕DT 1(2023 2 29)", fails = "item 2 is not a valid date-time" },
  { "¯1 1 ⎕DT 2020 1 1", fails = "enclose a timestamp" },
  { "41 ⎕DT 0", fails = "outside the range of code 41" },
  { "¯1 ⎕DT 1E6", fails = "outside the range of code ¯1" },
  { "¯4 ⎕DT 0", fails = "¯4 is not a date-time code" },
  { "1 2 3 ⎕DT 0", fails = "LENGTH ERROR" },
})

local DAY = "(1200⌶)1 ⎕DT ⊂2019 3 4 20 5 9 555"
local WORDS = [[d←⎕JSON '{"xx":{"MorningAfternoon":["été","hiver"],"Ordinals":"."},']]
  .. [[,'"Patterns":{"Global":{"P":"D"},"xx":{"P":"Doo PP"}}}' ⋄ ]]

cases("⌶", {
  { "(819⌶)'Ab' 'É'", is = "'ab' 'é'" },
  { "1(819⌶)'Ab'", "AB" },
  { "2(819⌶)'Ab'", fails = "must be 0 or 1" },
  { "keys←1500⌶'ab' 'c' ⋄ (keys⍳⊂'ab'),(1(1500⌶)keys),keys≡2(1500⌶)keys", "1 0 1" },
  { "((3 2⍴'abcdab')(1 2 3))(8⌶)(2 2⍴'ab')(3 2)", "3 4" },
  { "181⌶'a'", "80" },
  { "f←2000⌶ ⋄ ⎕NC'f'", "3" },
  { "2000⌶0", fails = "there is no 2000⌶ here, only 8 181 819" },
  { "7162⌶'a'", fails = "SYNTAX ERROR: 7162⌶ needs a left argument" },
  { "⊃'YY YYYY M MM _M D DD h t tt m mm s ss f fff d w WWWW y yy'" .. DAY,
    "19 2019 3 03  3 4 04 20 8 08 5 05 9 09 5 555 1 10 2019 63 063" },
  { "⊃'MMM Mmmm mmm _mmm DDD Dddd Doo O P pp'" .. DAY,
    "MAR March mar March MON Monday 4th T P pm" },
  { "⊃'%ISO% \"a\"\"b\" ''é'''" .. DAY, '2019-03-04T20:05:09 a"b é' },
  { "'YYYY'(1200⌶)2 1⍴1 2958464", is = "2 1⍴'1900' '9999'" },
  { "'D'(1200⌶)⍬", is = "0⍴⊂''" },
  { WORDS .. "⊃'%P% __xx__%P%'(1200⌶⍠'Dictionary' d)1", "1 1. ÉTÉ" },
  { WORDS .. "⊃'%P%'(1200⌶⍠('Dictionary' d)('Language' 'xx_YY'))1.5", "1. HIVER" },
  { "'__xx__Mmm'(1200⌶)1", fails = "has no ShortMonthNames for xx" },
  { "'YYY'(1200⌶)1", fails = "YYY has no meaning" },
  { "'\"a'(1200⌶)1", fails = "not closed" },
  { "⊃'%ISO%'(1200⌶)¯693594", "0001-01-01T00:00:00" },
  { "'D'(1200⌶)¯693594.5", fails = "before the year 1" },
  { "'D'(1200⌶)'a'", fails = "must be a number of days" },
  { "'D'(1200⌶)⊂2020 1 1", fails = "must be a number of days" },
  { "'D'(1200⌶)3E6", fails = "after the year 9999" },
})

cases("8415⌶ #blas", {
  { "{(u s v f)←8415⌶⍵ ⋄ f∧(1E¯12>⌈/|,⍵-u+.×s+.×⍉+v)∧(⍴s)≡⍴⍵}¨(3 2⍴⍳6)(2 3⍴1J2 3 ¯4 5)", "1 1" },
  { "2⊃8415⌶2 2⍴3 0 0 4", is = "2 2⍴4 0 0 3" },
  { "8415⌶1 2", fails = "RANK ERROR" },
  { "8415⌶2 2⍴'a'", fails = "DOMAIN ERROR" },
})

cases("⎕AV, ⎕AI, ⎕DL and ⎕WA", {
  { "(≢∪⎕AV),⎕AV⍳'0aA⍣'", "256 49 18 66 256" },
  { "⎕TC≡⎕AV[1+⍳3]", "1" },
  { "⍴⎕AI", "4" },
  { "0≤⎕DL 1 1⍴0", "1" },
  { "⎕DL ¯1", fails = "DOMAIN ERROR" },
  { "⎕DL 'a'", fails = "DOMAIN ERROR" },
  { "⎕DL 1 2", fails = "LENGTH ERROR" },
  { "(⎕WA>4E6)∧⎕WA<8388608", "1" },
}, { memory = 8 << 20 })

describe("⎕DL", function()
  it("stops at the time limit", function()
    assert.error_matches(function() apl.new { seconds = 0.05 } "⎕DL 1E9"() end, "TIMEOUT")
  end)
end)
