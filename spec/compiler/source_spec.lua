local apl = require "apl"
local utf16 = require("spec.support.text").utf16

local PROGRAM = "f←{\n\t⍵+1 ⍝ 𝕩\n}\nf 41\n"

describe("source as people save it", function()
  for form, text in pairs {
    ["a byte-order mark"] = "\u{FEFF}" .. PROGRAM,
    ["CRLF"] = PROGRAM:gsub("\n", "\r\n"),
    ["CR"] = PROGRAM:gsub("\n", "\r"),
    ["no-break spaces"] = PROGRAM:gsub(" ", "\u{A0}"),
    ["a #! line"] = "#!/usr/bin/env lua-apl\n" .. PROGRAM,
    ["UTF-16LE"] = utf16("\u{FEFF}" .. PROGRAM, "<"),
    ["UTF-16BE"] = utf16("\u{FEFF}" .. PROGRAM, ">"),
    ["UTF-16 with no mark"] = utf16(PROGRAM, "<"),
  } do
    it("runs with " .. form, function() assert.are.equal(42, apl.new()(text)()) end)
  end

  it("names a legacy code page", function()
    assert.error_matches(function() apl "2\xD73" end, "not valid UTF%-8 %(byte 0xD7%).*code page")
  end)
end)

describe("large source", function()
  local function repeated(count, make, separator)
    local parts = {}
    for i = 1, count do
      parts[i] = make(i)
    end
    return table.concat(parts, separator)
  end

  it("has 5,000 functions in one expression", function()
    assert.are.equal(5000, apl(("1+"):rep(5000) .. "⍵")(0))
    assert.are.equal(5000, apl("{" .. ("1+"):rep(5000) .. "⍵}")(0))
    assert.are.equal("1 2", tostring(apl(("⌽"):rep(5000) .. "⍵") { 1, 2 }))
    assert.are.equal(5000, apl.new()("f←{⍵+1} ⋄ " .. ("f "):rep(5000) .. "0")())
    assert.are.equal(2501, apl.new()("f←" .. ("⊢+"):rep(2500) .. "⊢ ⋄ f 1")())
    assert.are.equal(2500, apl(("(≢⍵)+"):rep(2500) .. "0")(0))
  end)

  it("has 100,000 items in one literal", function()
    assert.are.equal(5000050000, apl("+/" .. repeated(100000, tostring, " "))())
    assert.are.equal(2000, apl("≢" .. ("(⍵+1)"):rep(2000))(0))
  end)

  it("has 500 locals in one dfn", function()
    local assignments = repeated(500, function(i) return ("v%d←⍵+%d"):format(i, i) end, "\n")
    local sum = repeated(500, function(i) return "v" .. i end, "+")
    assert.are.equal(125250, apl("{" .. assignments .. "\n" .. sum .. "}")(0))
  end)

  it("is nested deeply, up to a limit", function()
    assert.are.equal(900, apl(("("):rep(900) .. "⍵" .. ("+1)"):rep(900))(0))
    assert.are.equal(300, apl(("{1+"):rep(300) .. "⍵" .. ("}⍵"):rep(300))(0))
    assert.error_matches(function() apl(("("):rep(100000)) end, "LIMIT ERROR")
    assert.error_matches(function() apl((" "):rep(5e6 // 1 | 0)) end, "LIMIT ERROR")
  end)
end)

it("⍎ reads bare numbers as the compiler does", function()
  local execute = apl "⍎⍵"
  local function outcome(text)
    local succeeded, value = pcall(execute, text)
    if not succeeded then return value:match "^[%u ]+" end
    return { math.type(value), type(value) ~= "function" and tostring(value) }
  end
  for text in ([[7| 7 |1 2.0 ¯.5|¯0|2.|1¯2|¯|.|1 . 2|1..2|2018.12.23|007|4294967296.0|1 0 1|¯¯1|
    9223372036854775808|¯9223372036854775808|9007199254740993 1]]):gsub("\n +", ""):gmatch "[^|]+"
  do
    assert.are.same(outcome(text .. "⍝"), outcome(text), text)
  end
end)
