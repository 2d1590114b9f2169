local apl = require "apl"
local cases = require "spec.support.cases"

local scratch = require "spec.support.scratch"()

cases("⎕CSV imports", {
  { "⎕CSV ⊂'ab,12' 'c,'", is = "2 2⍴'ab' '12'(,'c')''" },
  { "⎕CSV 'ab,12' 'cd,34'", is = "2 2⍴'ab' '12' 'cd' '34'" },
  { "⎕CSV ('ab' 'c')'N'", is = "⍪'ab'(,'c')" },
  { "⎕CSV ('ab',(⎕UCS 13 10),'cd',(⎕UCS 13),'ef',⎕UCS 10)'S'", is = "⍪'ab' 'cd' 'ef'" },
  { "⎕CSV ('ab' '' 'cd')⍬", is = "⍪'ab' '' 'cd'" },
  { "⍴⎕CSV '' 'S'", "0 0" },
  { "⎕CSV (0⍴⊂'')'N'(1 2)", is = "0 2⍴⊂''" },
  { "⎕CSV '''=1,#a,NA' 'S'", is = "1 3⍴'''=1' '#a' 'NA'" },
  { "⎕CSV ('ab,12' 'c')'N'", fails = "DOMAIN ERROR: record 2 has 1 field, not 2" },
  { "⎕CSV 'ab' 'N'", fails = "simple, but is described as 'N'" },
  { "⎕CSV ('ab' 'cd')'S'", fails = "nested, but is described as 'S'" },
  { "⎕CSV ('ab' 'cd')'UTF-8'", fails = "must be 'S' or 'N'" },
  { "⎕CSV ('ab' 1)'N'", fails = "DOMAIN ERROR" },
  { "⎕CSV 2 2⍴'a'", fails = "RANK ERROR" },
  { "⎕CSV 'a' 'S' 1 0 0", fails = "LENGTH ERROR" },
})

cases("⎕CSV's column types", {
  { "⎕CSV 'a,bc,-1.5,¯2E¯1,+3, 007,\"8\"' 'S'(0 1 2 2 2 2 2)", is = "1 6⍴'bc' ¯1.5 ¯0.2 3 7 8" },
  { "⎕CSV '9007199254740993' 'S' 2", "9007199254740993" },
  { "⎕CSV '1,,x' 'S' 3", is = "1 3⍴1 0 0" },
  { "(⎕CSV⍠'Fill' ¯9)'1,,x' 'S' 3", is = "1 3⍴1 ¯9 ¯9" },
  { "⎕CSV '1,,1x,1E999,nan' 'S' 4", is = "1 5⍴1 '' '1x' '1E999' 'nan'" },
  { "(⎕CSV⍠'Fill' ¯9)'1,' 'S' 5", is = "1 2⍴1 ¯9" },
  { "⍴⎕CSV '1,2' 'S' 0", "1 0" },
  { "⎕CSV '1,' 'S' 2", fails = "DOMAIN ERROR: field 2 of record 1 is not a number: ''" },
  { "⎕CSV '1,x' 'S' 5", fails = "field 2 of record 1 is not a number: 'x'" },
  { "⎕CSV '1,2' 'S'(1 1 1)", fails = "has 2 fields, not 3" },
  { "⎕CSV '1' 'S' 6", fails = "from 0 to 5" },
  { "⎕CSV '1' 'S' 1.5", fails = "DOMAIN ERROR" },
  { "(⎕CSV⍠'Fill' 'x')'1' 'S' 3", fails = "Fill must be a single number" },
})

cases("⎕CSV's header and Invert", {
  { "⎕CSV ('id,no,kg' 'ab,x,1')'N'(1 0 2)1", is = "(1 2⍴'ab' 1)('id' 'kg')" },
  { "⎕CSV '10,20' 'S' 2 1", is = "(0 2⍴0)('10' '20')" },
  { "(⎕CSV⍠1)('abc,1' 'd,2')'N'(1 2)", is = "(↑'abc'(,'d'))(1 2)" },
  { "(⎕CSV⍠'Invert' 2)('id,kg' 'abc,1' 'de,2')'N'(1 2)1", is = "(('abc' 'de')(1 2))('id' 'kg')" },
  { "⍴¨⊃(⎕CSV⍠1)'id,kg' 'S'(1 2)1", is = "(0 0)(,0)" },
  { "(⎕CSV⍠2)('1' 'xy')'N' 4", is = ",⊂1 'xy'" },
  { "(⎕CSV⍠1)'1' 'S' 4", fails = "type 4 cannot be used with Invert 1" },
  { "⎕CSV 'a' 'S' 1 2", fails = "the header indicator must be" },
})

cases("⎕CSV's options to import", {
  { "(⎕CSV⍠'Separator'(⎕UCS 9))('a,b',(⎕UCS 9 9),' cd')'S'", is = "1 3⍴'a,b' '' 'cd'" },
  { "(⎕CSV⍠'Separator' ' ')'ab  cd' 'S'", is = "1 3⍴'ab' '' 'cd'" },
  { "(⎕CSV⍠('Separator' '⋄')('QuoteChar' '⍝'))'a⍳⋄⍝b⋄⍝⍝⍝' 'S'", is = "1 2⍴'a⍳' 'b⋄⍝'" },
  { "(⎕CSV⍠('Separator' ';')('Decimal' ',')('Thousands' '.'))'1.234,5;-1.000' 'S' 2",
    "1234.5 ¯1000" },
  { "(⎕CSV⍠'Thousands' ' ')'1 234, 1.2 3' 'S' 4", is = "1 2⍴1234 '1.2 3'" },
  { "⎕CSV ' ab , \" c \" ,d\"e' 'S'", is = "1 3⍴'ab' ' c ' 'd\"e'" },
  { "(⎕CSV⍠'Trim' 0)' ab , 1 ' 'S'(1 2)", is = "1 2⍴' ab ' 1" },
  { "⎕CSV ('\"a,\"\"',(⎕UCS 13 10),'b\"')'S'", is = "⍪⊂'a,\"',(⎕UCS 10),'b'" },
  { "(⎕CSV⍠'QuoteChar' '')'\"a,b\"' 'S'", is = "1 2⍴'\"a' 'b\"'" },
  { [[(⎕CSV⍠'EscapeChar' '\')('\ a\,\\\  ,"\"\' 'b"')'N']],
    is = [[1 2⍴' a,\ '('"',(⎕UCS 10),'b')]] },
  { "(⎕CSV⍠'Ragged' 1)('ab' 'cd,1,x')'N'(1 5)", is = "2 2⍴'ab' 0 'cd' 1" },
  { "(⎕CSV⍠'Records' 2)('10' '20' '\"3,4')'N' 2", is = "⍪10 20" },
  { "(⎕CSV⍠'Widths'(3 2))('a\"⍳12' ' b, 3')'N'(1 2)", is = "2 2⍴'a\"⍳' 12 'b,' 3" },
  { "(⎕CSV⍠('Widths'(2 2))('Ragged' 1)('Trim' 0))('abc' 'abcde')'N'",
    is = "2 2⍴'ab' 'c ' 'ab' 'cd'" },
  { "(⎕CSV⍠('IfExists' 'Replace')('LineEnding' 13))'1' 'S' 2", "1" },
  { "(⎕CSV⍠'Widths'(2 2))'abc' 'S'", fails = "has 3 characters, but the widths add up to 4" },
  { "(⎕CSV⍠'Widths'(2 2))'abcd' 'S'(1 1 1)", fails = "LENGTH ERROR" },
  { "(⎕CSV⍠'Widths'(2 0))'ab' 'S'", fails = "Widths must be" },
  { "(⎕CSV⍠'Ragged' 1)'ab' 'S'", fails = "Ragged needs" },
  { "⎕CSV '\"ab' 'S'", fails = "DOMAIN ERROR: line 1 has a quote that is never closed" },
  { "(⎕CSV⍠'DoubleQuote' 0)'\"a\"\"b\"' 'S'", fails = "text after a closing quote" },
  { [[(⎕CSV⍠'EscapeChar' '\')'a\' 'S']], fails = "nothing after an escape" },
  { "(⎕CSV⍠'Separator' '\"')'a' 'S'", fails = "must differ" },
  { "(⎕CSV⍠'Separator' ';;')'a' 'S'", fails = "must be one character" },
  { "(⎕CSV⍠'Thousands' '.')'a' 'S'", fails = "must differ from Decimal" },
  { "(⎕CSV⍠'Colour' 1)'a' 'S'", fails = "DOMAIN ERROR" },
})

--- A case in which the data and the options give these lines.
local function exports(data, options, ...)
  local lines = ",⊂,'" .. table.concat({ ... }, "'),(⊂,'") .. "'"
  return { ("(%s)(⎕CSV⍠%s)'' 'N'"):format(data, options or "⍬"), is = "(" .. lines .. ")" }
end

cases("⎕CSV exports", {
  { "(2 2⍴'ab' 1 'c' ¯2.5)⎕CSV ''", is = "∊'ab,1' 'c,-2.5',¨⎕UCS 10" },
  { "(⍪1 2)(⎕CSV⍠'LineEnding'(13 10))'' 'S'", is = "∊'12',¨⊂⎕UCS 13 10" },
  { "(⍪⊂'a',(⎕UCS 10),'b')(⎕CSV⍠'LineEnding' 13)''", is = "∊'\"a' 'b\"',¨⎕UCS 13" },
  { "(0 2⍴0)⎕CSV '' 'N'", is = "0⍴⊂''" },
  exports("(1 2⍴'=ab' '007')('id' 'k')", nil, "id,k", "=ab,007"),
  exports("(↑'ab' 'cde')(1 2)", nil, "ab,1", "cde,2"),
  exports("('ab' 'cd')('ef' 'gh')", nil, "ab,ef", "cd,gh"),
  exports("(↑'ab' 'cd')('ef' 'gh')", nil, "ab,ef", "cd,gh"),
  exports("(('ab' 'cd')(1 2))('id' 'kg')", nil, "id,kg", "ab,1", "cd,2"),
  exports("((↑'ab' 'cd')(1 2))('id' 'kg')", nil, "id,kg", "ab,1", "cd,2"),
  exports("1 5⍴0.1 (÷3) 1E20 ¯1E¯7 100000", nil, "0.1,0.3333333333333333,1E20,-1E-7,100000"),
  exports("1 4⍴'a,b' 'c\"d' ' e ' ''", nil, '"a,b","c""d",e,'),
  exports("⍪⊂' e '", "'Trim' 0", " e "),
  exports("1 2⍴¯1234567.5 123", "('Decimal' ',')('Thousands' '.')", '"-1.234.567,5",123'),
  exports("1 2⍴'a,b' 'a⋄'", "'Separator' '⋄'", 'a,b⋄"a⋄"'),
  exports([[1 3⍴'a,b' 'c"' 'd\']], [[('EscapeChar' '\')('DoubleQuote' 0)]], [["a,b","c\"",d\\]]),
  exports([[1 2⍴'a,b' 'c"']], [[('EscapeChar' '\')('QuoteChar' '')]], [[a\,b,c"]]),
  exports("2 2⍴'a,' 12 '⍳' (○1)", "'Widths'(3 5)", "a,    12", "⍳  3.142"),
  exports("⍪123456 0.0000123", "'Widths'(,5)", "1.2E5", " 1E-5"),
  { "(⍪⊂'abc')(⎕CSV⍠'Widths'(,2))''", fails = "field 1 of record 1 does not fit" },
  { "(⍪1234)(⎕CSV⍠'Widths'(,2))''", fails = "does not fit" },
  { "(⍪⊂'a\"')(⎕CSV⍠'DoubleQuote' 0)''", fails = "needs DoubleQuote or EscapeChar" },
  { "(⍪⊂'a,')(⎕CSV⍠'QuoteChar' '')''", fails = "needs QuoteChar or EscapeChar" },
  { "(⍪0J1)⎕CSV ''", fails = "not a finite real number" },
  { "(⍪⊂1 2)⎕CSV ''", fails = "neither text nor a single number" },
  { "(1 2)(3 4 5)⎕CSV ''", fails = "LENGTH ERROR: columns 1 and 2 have 2 and 3 rows" },
  { "(1 2⍴1)(,⊂'ab')⎕CSV ''", fails = "LENGTH ERROR: there are 1 names for 2 columns" },
  { "1 2⎕CSV ''", fails = "column 1 is neither" },
  { "(1 1 1⍴1)⎕CSV ''", fails = "RANK ERROR" },
  { "(⍪1)(⎕CSV⍠'LineEnding' 65)''", fails = "LineEnding must be" },
})

describe("⎕CSV with files", function()
  local function run(source)
    return apl.new { files = { read = scratch.folder, write = scratch.folder } }(source)()
  end

  it("writes a new file, and replaces one only when told to", function()
    assert.are.equal(5, run "(1 2⍴'é' 1)⎕CSV 'new.csv'")
    assert.are.equal(22, run "{0::⎕EN ⋄ (⍪2)⎕CSV ⍵}'new.csv'")
    assert.error_matches(function() run "(⍪2 0J1)(⎕CSV⍠'Overwrite' 1)'new.csv'" end, "DOMAIN")
    assert.are.equal("é,1\n", scratch.read "new.csv")
    run "(⍪2)(⎕CSV⍠'IfExists' 'Replace')'new.csv'"
    assert.are.equal("2\n", scratch.read "new.csv")
    assert.are.equal(22, run "{0::⎕EN ⋄ ⎕CSV ⍵}'none.csv'")
  end)

  it("finds the encoding, or is told it", function()
    run "(⍪⊂'né')⎕CSV 'wide.csv' 'UTF-16BE' ⋄ (⍪⊂'né')⎕CSV 'ansi.csv' 'ANSI'"
    assert.are.equal("\xfe\xff\0n\0\xe9\0\n", scratch.read "wide.csv")
    for _, source in ipairs { "'wide.csv'", "'wide.csv' 'UTF-8'", "⊂'ansi.csv'", "'ansi.csv' ''",
      "'ansi.csv'(¯1+⍳256)" } do
      assert.are.equal("né", run("⊃⎕CSV " .. source))
    end
    assert.are.equal(92, run "{0::⎕EN ⋄ ⎕CSV ⍵}'ansi.csv' 'UTF-8'")
  end)

  for _, encoding in ipairs { "UTF-8", "UTF-16LE" } do
    it("writes and reads a tied file in sections, in " .. encoding, function()
      assert.are.equal(1, run(([[
        t←(e←'%s')⎕NCREATE 0
        m←(⍪⍳3000),⊂'⍳😀',(⎕UCS 10),'"'
        n←{⍵(⎕CSV⍠'LineEnding'(13 10))t e}¨m m
        size←⎕NSIZE t ⋄ ⎕NUNTIE t ⋄ t←e ⎕NTIE 0
        parts←{(⎕CSV⍠'Records' ⍵)t e(2 1)}¨1 999 1700 1700 1700 1700
        (size=+/n)∧(1 999 1700 1700 1600 0≡≢¨parts)∧(m⍪m)≡⊃⍪/parts]]):format(encoding)))
    end)
  end

  it("reads a pipe in sections", function()
    local shell = require "spec.support.shell"
    local source = "t←'/dev/stdin'⎕NTIE 0 ⋄ {+/,(⎕CSV⍠'Records' ⍵)t ⍬ 2}¨1 2 0 1"
    local options = { apl = shell.build .. "/lua-apl", source = source, input = "1\n2\n3\n4\n5\n" }
    assert.are.equal("1 5 9 0\n", shell.output("cat | {apl} -e {source}", options))
  end)

  it("reaches only the files that are granted", function()
    for _, source in ipairs { "⎕CSV '../a.csv'", "(⍪1)⎕CSV '../a.csv'" } do
      assert.error_matches(function() run(source) end, "FILE ACCESS ERROR.*outside")
      assert.error_matches(function() apl.new {}(source)() end, "FILE ACCESS ERROR.*may not")
    end
    assert.error_matches(function() run "⎕CSV ¯1" end, "FILE TIE ERROR")
  end)
end)

describe("⎕CSV", function()
  it("reads back what it writes, across its buffer", function()
    assert.are.equal(1, apl.new {} [[
      m←(30000⍴'⋄ \' ('"',⎕UCS 10) 'né'),⍪÷⍳30000
      f←⎕CSV⍠('Separator' '⋄')('EscapeChar' '\')('LineEnding'(13 10))
      g←f⍠'QuoteChar' ''
      (m≡f(m f '')'S'(1 2))∧m≡g(m g '')'S'(1 2)]]())
  end)

  it("writes CR LF in a field as one end of line", function()
    local export = apl.new {} "(⍪⊂⍵)(⎕CSV⍠'LineEnding'(13 10))''"
    assert.are.equal('"a\r\nb\r\n\r\nc"\r\n', export "a\r\nb\n\nc")
  end)

  it("obeys the limits, and leaves the workspace usable", function()
    local small, brief = apl.new { memory = 8 << 20 }, apl.new { seconds = 0.05 }
    for _, source in ipairs { "⎕CSV(1E6⍴',')'S'", "(⍪1)(⎕CSV⍠'Widths'(,2E9))''" } do
      assert.error_matches(small(source), "WS FULL")
    end
    assert.error_matches(brief "(1E15 0⍴0)⎕CSV ''", "TIMEOUT")
    assert.are.equal(3, small "+/,⎕CSV '1,2' 'S' 2"())
  end)

  it("writes all the digits of a precise number #gmp", function()
    assert.matches("^%-0%.3333333333333333333333333333333333",
      apl.new { numbers = "precise" } "(⍪÷¯3)⎕CSV ''"())
  end)
end)
