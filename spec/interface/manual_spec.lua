-- The behaviour that the original Lua⋆APL manual shows, in library mode and Lua mode.

describe("library mode", function()
  local apl
  local function raw(value) return apl.Format(value, "raw") end
  before_each(function() apl = require("apl").new() end)

  it("is also named apl-lib and apl-compiler", function()
    assert.are.equal(require "apl", require "apl-lib")
    assert.are.equal(require "apl", require "apl-compiler")
  end)

  it("has every name that the manual lists", function()
    for name in
      ([[Abs Add And Attach Attach1 Attach2 Binom Both Ceil Circ Clone Compress Compress1
      Compress2 Copy Deal Decode Define Disclose Div Down Drop Each Enclose Encode Execute Exp Expand
      Expand1 Expand2 Fact Find Floor Format Get Has Inner Ln Log MatDiv MatInv Max Min Mod Mul Nand
      Nor Not Or Outer Pass Pi Pow Range Ravel Recip Reduce Reduce1 Reduce2 Rerank Reshape Reverse
      Reverse1 Reverse2 Roll Rotate Rotate1 Rotate2 Same Scan Scan1 Scan2 Set Shape Sign Squish Sub
      Take TestEq TestGE TestGT TestLE TestLT TestNE Transpose Unm Unsquish Up
      help import lua]]):gmatch "%S+"
    do
      assert.are.equal("function", type(apl[name]), name)
    end
    assert.is_true(apl.NaN ~= apl.NaN)
  end)

  it("takes ⍵ first", function()
    assert.are.same(
      { 3, 2.5, 8, 2 },
      { apl.Sub(2, 5), apl.Div(2, 5), apl.Pow(3, 2), apl.Find(8, { 9, 8 }) }
    )
    assert.are.equal("(1,0,1)", raw(apl.Decode(5, { 2, 2, 2 })))
    assert.are.equal(5, apl.Encode({ 1, 0, 1 }, 2))
  end)

  it("displays prettily, or raw", function()
    local matrix = apl.Reshape({ 11, 12, 13, 21, 22, 23 }, { 2, 3 })
    assert.are.equal("11 12 13\n21 22 23", tostring(matrix))
    apl._format = "raw"
    assert.are.equal("[11,12,13;21,22,23]", tostring(matrix))
    assert.are.equal("(11,12,13,21,22,23)", tostring(apl.Ravel(matrix)))
    assert.are.equal("{1,_,NaN,'abc'}", apl.Format { 1, nil, 0 / 0, "abc" })
    assert.are.equal("{{1,2},{3,4}}", apl.Format { { 1, 2 }, { 3, 4 } })
    apl._format = "%.1f"
    assert.are.equal("1.0 2.0", tostring(apl.Range(2)))
    assert.are.equal("   2.500", apl.Format(2.5, "%8.3f"))
  end)

  it("gives shapes", function()
    assert.are.same(
      { "()", "(3)", 5 },
      { raw(apl.Shape(1)), raw(apl.Shape { 1, 2, 3 }), apl.Shape "hello" }
    )
    assert.is_nil(apl.Shape(print))
  end)

  it("passes nil through scalar functions", function()
    local x = apl.Clone { 1, 2, nil, 4 }
    assert.are.equal("(5,_,_,5)", raw(apl.Add(x, apl.Reverse(x))))
  end)

  it("gets and sets in plain tables", function()
    local x, y = { 1, 2, 3, "A", "B", "C" }, { 10, 20, 30, A = "a", B = "b", C = "c" }
    assert.are.equal("'B' 2 'A'", tostring(apl.Get(x, { 5, 2, 4 })))
    apl.Set(y, apl.Get(x, { 5, 2, 4 }), { 100, 200, 300 })
    assert.are.same({ "10 200 30", 300, 100 }, { tostring(apl.Clone(y)), y.A, y.B })
    assert.are.equal(10, apl.Get(apl.Clone(y), 1))
    assert.are.equal(
      "(3,2)",
      raw(apl.Get({ 1, 2, 3, 4, rows = 2, cols = 2 }, { { 2, 1 }, 1 }) + { 0, 1 })
    )
    assert.error_matches(function() apl.Get(x, { 7 }) end, "INDEX ERROR")
  end)

  it("maps with Each and Both", function()
    assert.are.equal("((1,2),(3,4))", raw(apl.Each(apl.Clone) { { 1, 2 }, { 3, 4 } }))
    assert.are.equal(
      "([1,2;3,4],[5,6;7,8])",
      raw(apl.Both(apl.Reshape)({ { 1, 2, 3, 4 }, { 5, 6, 7, 8 } }, { { 2, 2 } }))
    )
    local bytes = apl.Each(function(text) return { text:byte(1, -1) } end) { "The", "fox" }
    assert.are.equal("((84,104,101),(102,111,120))", raw(bytes))
    assert.are.equal(
      "('The','fox')",
      raw(apl.Each(function(list) return string.char(table.unpack(list)) end)(bytes))
    )
  end)

  it(
    "pairs a one-row matrix with a vector",
    function()
      assert.are.equal(
        "[1,-2,3,-4]",
        raw(apl.Mul(apl.Reshape(apl.Range(4), { 1, 4 }), apl.Reshape({ 1, -1 }, 4)))
      )
    end
  )

  it("applies Range and Deal term by term", function()
    assert.are.equal("((1,2,3),(1,2))", raw(apl.Range { 3, 2 }))
    local dealt = apl.Deal({ 10, 100 }, { 10, 7 })
    assert.are.same({ 55, 7 }, { apl.Reduce(apl.Add)(dealt[1]), #dealt[2] })
  end)

  it("is tolerant only in tests that allow equality", function()
    local close = 1 + 2 ^ -50
    assert.are.same(
      { 1, 1, 1, 1 },
      { apl.TestEq(1, close), apl.TestLE(1, close), apl.TestNE(1, close), apl.TestGT(1, close) }
    )
    apl._rct = 0
    assert.are.same({ 0, 0 }, { apl.TestEq(1, close), apl "⎕CT"() })
    assert.is_nil(apl._act)
    local is_one = apl "{⍵=1}⍵"
    assert.are.equal(0, is_one(3.5))
    apl._act = 3
    assert.are.same({ 1, 1 }, { apl.TestEq(1, 3.5), is_one(3.5) })
  end)

  it("follows IEEE", function()
    assert.are.same({ math.huge, -math.huge }, { apl.Div(0, 1), apl.Reduce(apl.Max) {} })
    assert.error_matches(apl "1÷0", "DOMAIN ERROR")
  end)

  it("obeys _strictness", function()
    assert.error_matches(function() apl.Transpose { 1, 2 } end, "expects a matrix")
    for _, level in ipairs { 0, 2 } do
      apl._strictness = level
      assert.are.equal("(1,2)", raw(apl.Transpose { 1, 2 }))
      assert.error_matches(function() apl.Range(-1) end, "DOMAIN ERROR")
    end
  end)

  it("reranks, squishes and unsquishes", function()
    local rows = { { 1, 2 }, { 0, 4 } }
    assert.are.equal("[1,2;0,4]", raw(apl.Rerank(rows, 2)))
    assert.are.equal("((1,2),(0,4))", raw(apl.Rerank(apl.Squish(rows), 1)))
    assert.are.equal("(1,NaN,0)", raw(apl.Squish { true, nil, false }))
    assert.are.equal("(226,141,186,45)", raw(apl.Squish "⍺-"))
    assert.are.same(rows, apl.Unsquish(apl.Squish(rows)))
    assert.are.same({ { true, true }, { false, true } }, apl.Unsquish(apl.Squish(rows), 1))
    assert.are.equal("⍺-", apl.Unsquish(apl.Squish "⍺-", 2))
  end)

  it("gives every operator Lua functions as operands", function()
    local function add(right, left) return left + right end
    local function negate(right) return -right end
    local function total(right) return apl.Reduce(add)(apl.Ravel(right)) end
    local matrix = apl.array { { 1, 2 }, { 3, 4 } }
    for expected, value in pairs {
      ["(4,6)"] = apl.Reduce1(add)(matrix),
      ["(3,5)"] = apl.Reduce(add)({ 1, 2, 3 }, 2),
      ["(1,3,6)"] = apl.Scan(add) { 1, 2, 3 },
      ["[1,2;4,6]"] = apl.Scan1(add)(matrix),
      ["[2,3;3,4]"] = apl.Outer(add)({ 1, 2 }, { 1, 2 }),
      ["11"] = apl.Inner(add, apl.Mul)({ 1, 2 }, { 3, 4 }),
      ["6"] = apl.Commute(add)(3),
      ["2"] = apl.Compose(add, negate)(3, 5),
      ["13"] = apl.Compose(10, add)(3),
      ["-2"] = apl.Behind(negate, add)(3, 5),
      ["-8"] = apl.Over(add, negate)(3, 5),
      ["(3,7)"] = apl.Rank(total, 1)(matrix),
      ["(1,-2)"] = apl.At(negate, 2) { 1, 2 },
      ["(4,2)"] = apl.Key(total)({ 1, 2, 3 }, { 7, 8, 7 }),
      ["(3,6,5)"] = apl.Stencil(total, 3) { 1, 2, 3 },
      ["16"] = apl.Power(add, 3)(1, 5),
      ["(1,2,-3)"] = apl.Under(negate, apl.Compose(-1, apl.Take)) { 1, 2, 3 },
    } do
      assert.are.equal(expected, raw(value))
    end
  end)
end)

describe("Lua mode", function()
  local apl = require "apl"
  local GLOBALS = { "cf", "g", "help", "lua", "Range", "factors" }
  after_each(function()
    for _, name in ipairs(GLOBALS) do
      _G[name] = nil
    end
    require("apl.workspace").of(apl):clear()
  end)

  it("imports into the globals", function()
    apl:import()
    apl:import "Range"
    assert.are.same({ apl.help, apl.lua, apl.Range }, { _G.help, _G.lua, _G.Range })
  end)

  it("compiles to calls by library name", function()
    assert.are.equal("3 2 1", tostring(apl "⍵[⍒⍵]" { 2, 3, 1 }))
    assert.is_truthy(apl.lua(apl "⍵[⍒⍵]"):find("Down(_w)", 1, true))
    assert.is_truthy(apl.lua(apl "⌽⍳⍵"):find("return Reverse(Range(_w))", 1, true))
  end)

  it("is not affected by replacing a library function", function()
    local deal = apl.Deal
    apl.Deal = error
    assert.are.same({ 10, 10 }, { #apl "10?100"(), #apl.Execute "10?100" })
    apl.Deal = apl "@Deal"
    assert.are.equal(deal, apl.Deal)
  end)

  it("assigns to ⍺ and ⍵, and changes the caller's array or table", function()
    local sievestep = apl [[
      ⍺←⍺×⍳⌊(⍴⍵)÷⍺ ⋄ ⍝ the multiples
      ⍵[⍺]←0 ⋄
      ←⍵
    ]]
    local list, array = { 1, 2, 3, 4, 5 }, apl.Range(5)
    local copy = apl.Clone(array)
    assert.are.equal("1 0 3 0 5", tostring(sievestep(list, 2)))
    sievestep(array, 2)
    assert.are.same({ 1, 0, 3, 0, 5 }, list)
    assert.are.same({ "1 0 3 0 5", "1 2 3 4 5" }, { tostring(array), tostring(copy) })
    apl "⍵←⍵ ⋄ ⍵[1]←9"(list)
    assert.are.equal(1, list[1])
  end)

  it("finds the primes", function()
    local x = apl "⍳⍵"(50)
    local step = apl "⍵[1↓⍺×⍳⌊(⍴⍵)÷⍺]←0 ⋄ ←⍵"
    for i = 2, math.sqrt(50) do
      if x[i] > 0 then step(x, x[i]) end
    end
    x[1] = 0
    assert.are.equal("2 3 5 7 11 13 17 19 23 29 31 37 41 43 47", tostring(apl "(⍵>0)/⍵"(x)))
  end)

  it("calls a Lua function by its global name", function()
    local fraction = apl "2 cf 3"
    assert.error_matches(fraction, "cf has no value")
    _G.cf = function(right, left) return right + 1 / left end
    assert.are.equal(3.5, fraction())
    apl "cf←cf"()
    _G.cf = nil
    assert.is_near(2.718281835206, apl "cf⍨/2 1 2 1 1 4 1 1 6 1 1 8"(), 1e-12)
  end)

  it("has three namespaces", function()
    _G.factors = { 2, 3 }
    assert.are.equal(6, apl "×/factors"())
    apl "factors[1]←5"()
    assert.are.same({ 15, 2 }, { apl "×/factors"(), _G.factors[1] })
    apl "_g←∇'⍵+10×⍺' ⋄ _factors←7"()
    assert.are.same({ 75, 7 }, { _G.g(5, 7), _G.factors })
    assert.are.equal("5 3", tostring(apl "@factors"))
    assert.error_matches(apl "print 1", "print has no value")
    apl "_print←1"()
    assert.is_function(_G.print)
  end)

  it("returns with ←, discards with ∘, and applies a last function", function()
    assert.are.equal(1, apl "←1 ⋄ 2"())
    assert.is_nil(apl "∘1"())
    assert.are.equal(2, apl "+/÷≢" { 1, 2, 3 })
    assert.are.equal(2, apl "-"(3, 5))
  end)

  it("registers functions and operators", function()
    local workspace = apl.new()
    workspace.register("√", math.sqrt, { help = "the square root" })
    workspace.register("twice", function(f)
      return function(right) return f(f(right)) end
    end, { operands = 1 })
    assert.are.equal(2, workspace "√twice 16"())
    assert.error_matches(function() workspace.register("+", print) end, "does not use")
  end)
end)
