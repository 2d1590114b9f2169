local apl = require "apl"
local cases = require "spec.support.cases"

cases("⎕UCS", {
  { "⎕UCS 'a'", is = "97" },
  { "⎕UCS 2 2⍴'aÿ⍝😀'", is = "2 2⍴97 255 9053 128512" },
  { "⎕UCS 'aÿ'", "97 255" },
  { "⎕UCS 0.5×400 194", is = "'Èa'" },
  { "⎕UCS ''", is = "⍬" },
  { "⎕UCS ⍬", is = "''" },
  { "⎕UCS⍣¯1⊢66", "B" },
  { "⎕UCS ¯1", fails = "¯1 is outside 0 to 1114111" },
  { "⎕UCS 1114112", fails = "DOMAIN ERROR" },
  { "⎕UCS 1.5", fails = "DOMAIN ERROR" },
  { "⎕UCS 'a' 1", fails = "DOMAIN ERROR" },
  { "'UTF-8' ⎕UCS '€'", "226 130 172" },
  { "'UTF-8' ⎕UCS 240 159 152 128 33", "😀!" },
  { "'UTF-16' ⎕UCS 'a😀'", "97 55357 56832" },
  { "'UTF-16' ⎕UCS 55357 56832", is = ",'😀'" },
  { "'UTF-32' ⎕UCS '😀'", is = ",128512" },
  { "'UTF-8' ⎕UCS ''", is = "⍬" },
  { "'UTF-8' ⎕UCS 97 226 130", fails = "item 2, 226, starts no character in UTF-8" },
  { "'UTF-8' ⎕UCS 256", fails = "DOMAIN ERROR" },
  { "'UTF-16' ⎕UCS 55357 97", fails = "DOMAIN ERROR" },
  { "'UTF-7' ⎕UCS 'a'", fails = "DOMAIN ERROR" },
  { "'UTF-8' ⎕UCS 1 1⍴'a'", fails = "RANK ERROR" },
})

cases("⎕C", {
  { "1 ⎕C '@az[`{ the quick brown fox'", "@AZ[`{ THE QUICK BROWN FOX" },
  { "¯1 ⎕C '@AZ[ ÀÞ× ŁÓDŹ ЁЖ ԲԱՐԵՒ İ'", "@az[ àþ× łódź ёж բարեւ i" },
  { "1 ⎕C 'ÿµßı'", "ŸΜßI" },
  { "⎕C 'ΟΔΌΣ οδός ſ'", "οδόσ οδόσ s" },
  { "¯1 ⎕C 'οδός'", "οδός" },
  { "¯3 ⎕C 1 'A'('Bc' ⎕NULL)", is = "1 'a'('bc' ⎕NULL)" },
  { '1 ⎕C "né" "x"', is = '"NÉ" "X"' },
  { "⎕C 0⍴⊂'AB'", is = "0⍴⊂'ab'" },
  { "2 ⎕C 'a'", fails = "DOMAIN ERROR" },
})

cases("⎕VFI", {
  { "⎕VFI '  4 ¯.5  x 2e¯2 -1 +1 '", is = "(1 1 0 1 0 0)(4 ¯0.5 0 0.02 0 0)" },
  { "⎕VFI '1j¯2 1J . ¯ 1e 1.2.3 1,2 1e999'", is = "(8↑1)(8↑1J¯2)" },
  { "⊃⌽⎕VFI '9007199254740993'", "9007199254740993" },
  { "⎕VFI '7'", is = "(,1)(,7)" },
  { "⎕VFI '  '", is = "⍬ ⍬" },
  { "'/-' ⎕VFI '/ 1 -2 3//'", is = "(1 1 0 1 1)(0 1 0 0 0)" },
  { "'.' ⎕VFI '10.0.1'", is = "(1 1 1)(10 0 1)" },
  { "⎕VFI 1 2", fails = "DOMAIN ERROR" },
  { "⎕VFI 1 1⍴'1'", fails = "RANK ERROR" },
})

cases("$", {
  { "$'né'", is = '"né"' },
  { '$"né"', is = "'né'" },
  { "$''", is = '""' },
  { "$2 2⍴'abcd'", is = '"ab" "cd"' },
  { "$0 2⍴''", is = '0⍴""' },
  { "$'ab' 1(\"c\" 'de')", is = "\"ab\" 1((,'c')\"de\")" },
  { "$0⍴⊂'ab'", is = '0⍴""' },
})

cases("constants", {
  { "⎕A", is = "⎕UCS 64+⍳26" },
  { "⎕D", is = "⎕UCS 47+⍳10" },
  { "⍴⎕NULL", is = "⍬" },
})

it("⎕TS is the local time", function()
  local before = os.time()
  local year, month, day, hour, min, sec, millisecond = table.unpack(apl "⎕TS"())
  local time = os.time { year = year, month = month, day = day, hour = hour, min = min, sec = sec }
  assert.is_true(before <= time and time <= os.time() + 1)
  assert.is_true(0 <= millisecond and millisecond < 1000)
end)
