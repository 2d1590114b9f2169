local apl = require "apl"
local cases = require "spec.support.cases"

local FIVE = "(⎕JSON⍠'Dialect' 'JSON5')"

cases("⎕JSON import", {
  { "⎕JSON '[1,-2.5e1,300,1E-2]'", is = "1 ¯25 300 0.01" },
  { "⎕JSON ' 9007199254740993 '", "9007199254740993" },
  { "⎕JSON '-9223372036854775809'", is = "-2*63" },
  { "⎕JSON '[[],[0],\"\",\"a\",[[1,2]]]'", is = "⍬(,0)''(,'a')(,⊂1 2)" },
  { "⎕JSON '7'", is = "7" },
  { "⎕JSON 'true'", is = "⊂'true'" },
  { "⎕JSON '[null,false,1]'", is = "(⊂'null')(⊂'false')1" },
  { "(⎕JSON⍠'Null' ⎕NULL)'[null,1]'", is = "⎕NULL 1" },
  { "((⎕JSON⍠'Null' ⎕NULL)'{\"a\":null}').a", is = "⎕NULL" },
  { "(⎕JSON⍠'Null'(⊂'null'))'null'", is = "⊂'null'" },
  { [[⎕UCS ⎕JSON '"\"\\\/\b\f\n\r\t\u00e9\u20AC"']], "34 92 47 8 12 10 13 9 233 8364" },
  { [[⎕UCS ⎕JSON '"\ud83d\ude00\ud83dx"']], "128512 55357 120" },
  { [[⎕UCS(⎕JSON '{"a":"\ud800\udcc3\udcc3\udca9"}').a]], "65731 56515 56489" },
  { "⎕JSON '[\"ÿé\",\"⍳ÿ\",\"a long run of plain text\"]'",
    is = "'ÿé' '⍳ÿ' 'a long run of plain text'" },
  { "⎕JSON ↑'[1,' '2]'", "1 2" },
  { "⎕JSON \"[1]\"", is = ",1" },
  { "j←⎕JSON '{\"a\":{\"b\":[{\"c\":\"é⍳\"},{\"c\":[]}]}}' ⋄ j.a.b.c", is = "'é⍳' ⍬" },
  { "(⎕JSON '{\"a\":1,\"a\":2}').a", "2" },
  { "(⎕JSON '{\"a\":\"x\"}').a", is = ",'x'" },
  { "(⎕JSON '{}').⎕NL ¯2", is = "0⍴⊂''" },
  { "j←⎕JSON '{\"a\":true,\"b\":true,\"c\":[],\"d\":[]}' ⋄ j.a[]←0 ⋄ j.c,←1 ⋄ j.(b d)",
    is = "(⊂'true')⍬" },
  { "j←⎕JSON '{',(∊{'\"k',(⍕100|⍵),'\":',(⍕⍵),','}¨⍳250),'\"z\":0}' ⋄ (≢j.⎕NL 2),j.k7,j.k99",
    "101 207 199" },
  { "(⎕JSON '{\"\":1,\"2a\":2,\"a b\":3,\"é\":4,\"⍙\":5}').⎕NL ¯2",
    is = ",¨'é' '⍙' '⍙2a' '⍙a⍙32⍙b' '⍙⍙9049⍙'" },
  { "(⎕JSON⍠'M')'{\"a b\":[1,\"x\"],\"a b\":true}'",
    is = "5 4⍴0 '' ⍬ 1 1 'a b' ⍬ 2 2 '' 1 3 2 ''(,'x')4 1 'a b'(⊂'true')6" },
  { "(⎕JSON⍠'M')'null'", is = "1 4⍴0 ''(⊂'null')5" },
  { "≡⎕JSON 10000/'[]'", "10000" },
})

cases("⎕JSON import of bad text", {
  { "⎕JSON ''",
    fails = "DOMAIN ERROR: JSON import: expected a value but found the end of the text" },
  { "⎕IO←0 ⋄ ⎕JSON '[1,]'", fails = "expected a value but found ']' at offset 3 (⎕IO=0)" },
  { "⎕JSON '[\"⍳\" ⍳]'", fails = "expected ',' or ']' but found U+2373 at offset 6" },
  { "⎕JSON '{\"a\":1]'", fails = "expected ',' or '}' but found ']' at offset 7" },
  { "⎕JSON '{\"a\" 1}'", fails = "expected ':' but found '1' at offset 6" },
  { "⎕JSON '{a:1}'", fails = "expected a name in quotes" },
  { "⎕JSON '1 2'", fails = "expected the end of the text but found '2' at offset 3" },
  { "⎕JSON '1',⎕UCS 0", fails = "found U+0000 at offset 2" },
  { "⎕JSON '[\"abc'", fails = "unterminated string at offset 2" },
  { [[⎕JSON '"a\x41"']], fails = "invalid escape sequence at offset 3" },
  { [[⎕JSON '"\u12"']], fails = "invalid escape sequence" },
  { "⎕JSON '\"',(⎕UCS 9),'\"'", fails = "control character in a string at offset 2" },
  { "{11::1 ⋄ 0⊣⎕JSON ⍵}¨'01' '1.' '.5' '+1' '-' '1e' '0x1' 'tru' 'NaN' '[/**/]'", is = "10⍴1" },
  { "⎕JSON '1e999'", fails = "number out of range at offset 1" },
  { "⎕JSON 1E6⍴'['",
    fails = "LIMIT ERROR: JSON import: values nested more than 10000 deep at offset 10001" },
  { "0 ⎕JSON 1 2", fails = "must be text" },
  { "2 ⎕JSON '1'", fails = "must be 0 or 1" },
  { "(⎕JSON⍠'Null' 0)'1'", fails = "must be ⊂'null' or ⎕NULL" },
})

cases("JSON5", {
  { FIVE .. "'[+1,.5,5.,-0x1F,] // end'", is = "1 0.5 5 ¯31" },
  { FIVE .. "'[-Infinity,+NaN]'", is = "⊂¨'-Infinity' 'NaN'" },
  { FIVE .. [['''a"\x41\q\',(⎕UCS 13 10),'b''']], is = "'a\"Aqb'" },
  { "(" .. FIVE .. "'{/* note */ é_1 : 2, $:3,}').(é_1 ⍙⍙36⍙)", "2 3" },
  { FIVE .. "'[1 /* open'", fails = "unterminated comment at offset 4" },
  { FIVE .. "'[,]'", fails = "expected a value" },
  { FIVE .. "'{1:2}'", fails = "expected a name" },
  { "1" .. FIVE .. "⎕JSON '{\"a\":1,\"b c\":2}'", '{a:1,"b c":2}' },
  { "1" .. FIVE .. "∞ ¯∞", "[Infinity,-Infinity]" },
  { "1(⎕JSON⍠('Dialect' 'JSON5')('Charset' 'ASCII'))'é⍳'", [["\xE9\u2373"]] },
  { "1(⎕JSON⍠('Dialect' 'JSON5')('Compact' 0))1 2", "[\n  1,\n  2,\n]" },
})

local DATA = "names←'n' 'qty' ⋄ rows←2 2⍴'ab' 1 'cd' 2 ⋄ "
local RECORDS = '[{"n":"ab","qty":1},{"n":"cd","qty":2}]'

cases("⎕JSON export", {
  { "⎕JSON ¯1 0.1 1E21 1E20 1.5E¯7 0.000001 123.456",
    "[-1,0.1,1E21,100000000000000000000,1.5E-7,0.000001,123.456]" },
  { "x←?1000⍴0 ⋄ x←x×10*¯150+?1000⍴300 ⋄ ⎕CT←0 ⋄ x≡⎕JSON ⎕JSON x", "1" },
  { "1 ⎕JSON 'a'", '"a"' },
  { "⎕JSON '' ⍬ (0⍴⊂'ab') (1 'a') \"é\" ⎕NULL", '["",[],[],[1,"a"],"é",null]' },
  { "1 ⎕JSON ⎕UCS 34 92 10 1 233 9075 55357", [["\"\\\n\u0001é⍳\uD83D"]] },
  { "1(⎕JSON⍠'Charset' 'ASCII')'é😀'", [["\u00E9\uD83D\uDE00"]] },
  { "t←⎕UCS ⍳1000 ⋄ (t(255↑t))≡⎕JSON ⎕JSON t(255↑t)", "1" },
  { "⎕JSON (⊂'true')(⊂1 '{\"a\":1}')", '[true,{"a":1}]' },
  { "⎕JSON 2024.02.29 90m", '["2024-02-29T00:00:00Z","PT1H30M"]' },
  { "s←⎕NS'' ⋄ s.(b a B)←'x' ⎕NULL(⎕NS'') ⋄ s.f←+ ⋄ s.(⍙2a ⍙a)←1 2 ⋄ ⎕JSON s",
    '{"B":{},"a":null,"b":"x","2a":1,"⍙a":2}' },
  { "t←'{\"\":[{}],\"a b\":null,\"long name 1\":\"é\",\"long name 2\":2.5}' ⋄ ⎕JSON ⎕JSON t",
    '{"":[{}],"a b":null,"long name 1":"é","long name 2":2.5}' },
  { "t←'{',(¯1↓∊{'\"k',(⍕⍵),'\":0,'}¨100+⍳99),'}' ⋄ t≡⎕JSON ⎕JSON t", "1" },
  { "x←1 ⋄ ⎕JSON #", '{"x":1}' },
  { "1(⎕JSON⍠'Compact' 0)⎕JSON '{\"a\":[1,[]],\"b\":{}}'",
    '{\n  "a": [\n    1,\n    []\n  ],\n  "b": {}\n}' },
  { "1(⎕JSON⍠'HighRank' 'Split')(2 2⍴1 2 'a' 'b')(2 1 2⍴⎕A)(2 0⍴0)",
    '[[[1,2],"ab"],[["AB"],["CD"]],[[],[]]]' },
  { DATA .. "⎕JSON ⊂2(names⍪rows)", RECORDS },
  { DATA .. "⎕JSON ⊂3(rows names)", RECORDS },
  { DATA .. "⎕JSON ⊂4(((2 2⍴'abcd')(1 2))names)", RECORDS },
  { DATA .. "⎕JSON ⊂2(names⍪rows)(2 1)2", '[{"qty":2},{"qty":1}]' },
  { DATA .. "⎕JSON ⊂3(rows names)3", fails = "INDEX ERROR" },
  { DATA .. "⎕JSON ⊂4(((1 2)(1 2 3))names)", fails = "arrays of one length" },
  { "t←'{\"z\":[1,{\"y\":null}],\"z\":true}' ⋄ t≡1(⎕JSON⍠'M')0(⎕JSON⍠'M')t", "1" },
  { "1(⎕JSON⍠'M')2 4⍴0 '' ⍬ 2 1 '' '75' 3",
    fails = "value does not match the specified type in row 2 (⎕IO=1)" },
  { "1(⎕JSON⍠'M')2 4⍴0 '' 1 3", fails = "invalid depth in row 2" },
  { "1(⎕JSON⍠'M')1 4⍴0 '' 1 8", fails = "invalid type in row 1" },
  { "⎕JSON 2 2⍴1", fails = "DOMAIN ERROR: JSON export: the right argument cannot be converted" },
  { "⎕JSON ⊂1 2", fails = "an enclosed scalar" },
  { "⎕JSON 1J1", fails = "complex" },
  { "⎕JSON ∞", fails = "only JSON5 has Infinity" },
  { "s←⎕NS'' ⋄ s.self←s ⋄ ⎕JSON s", fails = "LIMIT ERROR" },
  { "⎕JSON {,⊂⍵}⍣20000⊢⍬", fails = "LIMIT ERROR" },
})

cases("7162⌶", {
  { "0(7162⌶)¨'2a' 'foo' 'f⍺' '' 'a⍙' '⍙a'", is = ",¨'⍙2a' 'foo' '⍙f⍙9082⍙' '⍙' 'a⍙' '⍙⍙9049⍙a'" },
  { "1(7162⌶)¨'⍙2a' 'foo' '⍙f⍙9082⍙'", is = "'2a' 'foo' 'f⍺'" },
  { "x←'⍙a' '⍙⍙97⍙' '⍙⍙032⍙' '⍙⍙32' '⍙⍙9999999⍙' ⋄ x≡1(7162⌶)¨x", "1" },
  { "0(7162⌶)1", fails = "DOMAIN ERROR" },
})

describe("⎕JSON and the host", function()
  local records = "[" .. ('{"a":[[{"b":"text"}]],"c":true},'):rep(5000) .. "{}]"

  it("gives spaces that Lua can read, and that outlive a collection", function()
    local workspace = apl.new()
    local document = workspace "⎕JSON ⍵"(records)
    collectgarbage()
    collectgarbage()
    assert.are.equal("text", document[4000].a[1][1].b)
    assert.are.equal(records, workspace "⎕JSON ⍵"(document))
  end)

  it("keeps a space that is taken from a document after the rest has gone", function()
    local workspace = apl.new()
    workspace "all←⎕JSON ⍵ ⋄ some←all[2 3] ⋄ one←4⊃all ⋄ all[5]←0 ⋄ all,←⎕NS'' ⋄ all←0"(records)
    collectgarbage()
    collectgarbage()
    assert.are.equal("texttexttext", workspace "∊(some,one).a.b"())
  end)

  it("writes the host's tables as APL sees them", function()
    local object = { list = { 1, { on = true } }, name = "é", run = print }
    assert.are.equal('{"list":[1,{"on":1}],"name":"é"}', apl.new() "⎕JSON ⍵"(object))
    assert.error_matches(function() apl.new() "⎕JSON ⍵" { print } end, "it holds a function")
    assert.error_matches(function() apl.new() "⎕JSON ⍵" { a = { [0] = 1 } } end, "table's keys")
    local stream = apl.stream(pairs {})
    assert.error_matches(function() apl.new() "⎕JSON ⍵" { a = stream } end, "collect it first")
  end)

  it("gives character vectors where Lua's strings are scalars", function()
    assert.are.equal(3, apl.new { strings = "scalar" } "≢(⎕JSON ⍵).a" '{"a":"abc"}')
  end)

  it("counts spaces towards the limit on memory", function()
    local workspace = apl.new { memory = 4 << 20 }
    assert.error_matches(function() workspace [[⎕JSON '[',(8E5⍴'{"a":1},'),'1]']]() end, "WS FULL")
    assert.are.equal(1, workspace [[(⎕JSON '{"a":1}').a]]())
  end)

  it("stops at the time limit", function()
    local workspace = apl.new { seconds = 0.05 }
    assert.error_matches(function() workspace "⎕JSON {⍵ ⍵}⍣40⊢1"() end, "TIMEOUT")
  end)
end)
