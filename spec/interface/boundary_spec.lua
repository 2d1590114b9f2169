local apl = require "apl"

local same = apl "⍵"

local function raw(value) return apl.Format(value, "raw") end

describe("values across the boundary", function()
  it("keeps integers and floats", function()
    assert.are.equal("integer", math.type(apl "+/⍳10"()))
    assert.are.equal("float", math.type(same(2.0)))
    assert.are.equal(math.mininteger, same({ math.mininteger })[1])
    assert.are.equal("(1,0)", raw(same { true, false }))
  end)

  it("decodes strings, and keeps invalid bytes", function()
    assert.are.equal(3, apl "≢⍵" "a⍴é")
    assert.are.equal("\xFF\xC3a\0\xE2\x8D", apl "⌽⌽⍵" "\xFF\xC3a\0\xE2\x8D")
    assert.are.equal(1, apl.new { strings = "scalar" } "≢⍵" "abc")
    assert.are.same({ "a", "bc", "" }, { apl "'a'"(), apl '"bc"'(), apl "''"() })
  end)

  it("converts sequences", function()
    assert.are.equal(1, apl "⍵≡⍬" {})
    assert.are.equal("(1,(2,3))", raw(same { 1, { 2, 3 } }))
    assert.are.equal("[1,2;3,4]", raw(same { 1, 2, 3, 4, rows = 2, cols = 2 }))
    assert.are.equal("(1,_,_)", raw(same(table.pack(1, nil, nil))))
    assert.are.equal("(_,2,_,4)", raw(same { [4] = 4, [2] = 2 }))
    local proxy = setmetatable(
      {},
      { __len = function() return 3 end, __index = function(_, i) return i * i end }
    )
    assert.are.equal("(1,4,9)", raw(same(proxy)))
    assert.error_matches(function() same { 1, 2, 3, rows = 2, cols = 2 } end, "LENGTH ERROR")
    assert.error_matches(function() same { [0] = 1, 2 } end, "count from 1")
  end)

  it("finds an item far past the end of a long run, however the table was filled", function()
    for _, step in ipairs { 1, -1 } do
      for _, count in ipairs { 5000, 8192, 8193, 20000 } do
        local list = { [3 * count] = 0 }
        for i = step > 0 and 1 or count, step > 0 and count or 1, step do
          list[i] = i
        end
        assert.are.equal(3 * count, #same(list))
      end
    end
  end)

  it("refuses a table that contains itself, and takes one that is deep or shared", function()
    local cycle, deep, shared = { 1 }, { 1 }, { 1, 2 }
    cycle[2] = { cycle }
    for _ = 1, 5000 do
      deep = { deep }
    end
    for _ = 1, 80 do
      shared = { shared, shared }
    end
    assert.error_matches(function() same(cycle) end, "a table contains itself")
    assert.are.same({ 5001, 2 }, { apl "≡⍵"(deep), apl "≢⍵"(shared) })
  end)

  it("passes functions both ways", function()
    local double = apl "{2×⍵}"()
    assert.are.equal(8, apl "⍵ ⍵ 2"(double))
    assert.are.equal(3, apl "⍵ 9"(math.sqrt))
    assert.are.equal(print, apl "⊃⍵" { print })
  end)

  it("uses the metamethods of userdata", function()
    local lpeg = require "lpeg"
    local either = apl "+/⍵" { lpeg.P "a", lpeg.P "b" }
    assert.are.equal(2, either:match "b")
    assert.are.equal(io.stdout, same(io.stdout))
    assert.error_matches(function() apl "1+⍵"(io.stdout) end, "DOMAIN ERROR")
  end)
end)

describe("an array in Lua", function()
  local matrix
  before_each(function() matrix = apl "2 3⍴⍳6"() end)

  it("is a sequence", function()
    assert.are.same({ 6, 6, 4 }, { #matrix, matrix.apl_len, matrix[4] })
    assert.are.same({ 1, 2, 3, 4, 5, 6 }, { table.unpack(matrix) })
    assert.are.equal("123456", table.concat(matrix))
    local count = 0
    for _ in ipairs(matrix) do
      count = count + 1
    end
    for index, item in pairs(matrix) do
      count = count + (index == item and 1 or 0)
    end
    assert.are.equal(12, count)
    assert.is_nil(matrix[7])
    for _, index in ipairs { 0, 8, -1, 1.5, true } do
      assert.error_matches(function() return matrix[index] end, "INDEX ERROR")
    end
    assert.error_matches(function() matrix[7] = 1 end, "INDEX ERROR")
  end)

  it("has fields", function()
    assert.are.same({ { 2, 3 }, 2, 2, 3 }, { matrix.shape, matrix.rank, matrix.rows, matrix.cols })
    assert.are.same({ 3, 4 }, { apl "3J4"().re, apl "3J4"().im })
  end)

  it("takes tables and iterators as indices, whatever ⎕IO is", function()
    local workspace = apl.new()
    matrix = workspace "⎕IO←0 ⋄ 2 3⍴1+⍳6"()
    assert.are.equal(6, matrix[{ 2, 3 }])
    assert.are.equal("(4,6)", raw(matrix[{ 2, { 1, 3 } }]))
    assert.are.equal(
      "(1,3)",
      raw(matrix[coroutine.wrap(function()
        coroutine.yield(1)
        coroutine.yield(3)
      end)])
    )
    matrix[{ { 1, 2 }, 2 }] = { 20, 50 }
    matrix[1], matrix[6] = "a", nil
    assert.are.equal("['a',20,3;4,50,_]", raw(matrix))
  end)

  it("is a value", function()
    local workspace = apl.new()
    workspace "kept←⍵"(matrix)
    matrix[1] = 0
    assert.are.equal(1, workspace "⊃kept"())
  end)

  it("has operators", function()
    local v = apl.Clone { 3, 4 }
    assert.are.equal(
      "(4,5)(-2,-3)(6,8)(1.5,2)(9,16)(1,0)(1,2)(-3,-4)(3,4,5)",
      table.concat {
        raw(v + 1),
        raw(1 - v),
        raw(2 * v),
        raw(v / 2),
        raw(v ^ 2),
        raw(v % 2),
        raw(v // 2),
        raw(-v),
        raw(v .. 5),
      }
    )
    assert.is_true(v == apl "3 4"())
    assert.is_false(v == apl "3 5"())
  end)

  it("converts to and from nested tables", function()
    local cube = { { { 1, 2 }, { 3, 4 } }, { { 5, 6 }, { 7, 8 } } }
    assert.are.same({ 2, 2, 2 }, apl.array(cube).shape)
    assert.are.same(cube, apl.totable(apl.array(cube)))
    assert.are.same({ 1, { 2, "ab" } }, apl.totable(apl "1(2 'ab')"()))
    assert.error_matches(function() apl.array { { 1, 2 }, { 3 } } end, "not rectangular")
  end)
end)

describe("a space in Lua", function()
  it("is a table", function()
    assert.are.equal("3 8", tostring(apl "⍵.price×⍵.qty" { price = { 1, 2 }, qty = { 3, 4 } }))
    assert.are.equal("5 7", tostring(apl "⍵.price" { { price = 5 }, { price = 7 } }))
    local space = apl "[[n←1 ⋄ text←'ab' ⋄ f←{n+⍵}]]"()
    space.n = 10
    assert.are.same({ "ab", 12 }, { space.text, space.f(2) })
    local record = { n = 1 }
    assert.are.equal(record, apl "⍵.n+←1 ⋄ ⍵"(record))
    assert.are.equal(2, record.n)
  end)

  it("reaches granted modules, objects and userdata", function()
    local Account = {}
    Account.__index = Account
    function Account:add(amount) return self.balance + amount end
    local file = io.tmpfile()
    local workspace = apl.new {
      globals = { m = math, account = setmetatable({ balance = 5 }, Account), file = file },
    }
    assert.are.equal("2 7 3", tostring(workspace "(m.floor 2.5)(account.add 2)(m.floor m.pi)"()))
    assert.are.equal(3, workspace "_←file.write'abc' ⋄ file.seek'cur'"())
    assert.error_matches(workspace "m.pi←3", "belongs to the host")
    assert.error_matches(workspace "file.__gc 0", "VALUE ERROR")
    file:close()
  end)

  it("is collected, even in a cycle through arrays and functions", function()
    local workspace, weak = apl.new(), setmetatable({}, { __mode = "v" })
    weak[1] = workspace "{s←⎕NS⍬ ⋄ s.all←s(1 s) ⋄ s.f←{s.all} ⋄ s}0"()
    weak[2] = workspace "kept←1(2 [[x←7]]) ⋄ 2 2⊃kept"()
    for _ = 1, 4 do
      collectgarbage()
    end
    assert.is_nil(weak[1])
    assert.are.equal(7, workspace "(2 2⊃kept).x"())
  end)
end)

describe("calls", function()
  it("report the error, its line and its place", function()
    local _, message = pcall(apl "a←1 2 3\n'é',2×a+4 5")
    assert.are.equal("LENGTH ERROR: shapes 3 and 2\n'é',2×a+4 5\n       ^", message)
    _, message = pcall(apl "{⍵÷0}¨1 2")
    assert.is_truthy(message:find("\n{⍵÷0}¨1 2\n  ^", 1, true))
    assert.error_matches(function() apl "1 2+" end, "SYNTAX ERROR")
    assert.error_matches(apl "⍳1e15", "WS FULL")
  end)

  it("pass a callback's error on unchanged", function()
    local thrown = {}
    local workspace = apl.new { globals = { fail = function() error(thrown) end } }
    assert.are.equal(thrown, select(2, pcall(workspace "{5::0 ⋄ fail¨⍵}1 2")))
    assert.are.equal(11, workspace "{0::⎕EN ⋄ fail ⍵}1"())
  end)

  it("let a callback yield", function()
    local workspace = apl.new { globals = { ask = coroutine.yield }, seconds = 60 }
    for _, source in ipairs {
      "+/ask¨⍳3",
      "{0::0 ⋄ ⍵=100:+/ask¨⍳3 ⋄ 0+∇⍵+1}0",
      "⍎'+/(ask⍤0)⍳3'",
    } do
      local resume = coroutine.wrap(function() return workspace(source)() end)
      assert.are.same({ 1, 2, 3, 60 }, { resume(), resume(10), resume(20), resume(30) })
    end
  end)

  it("send ⎕← to the output", function()
    local texts = {}
    local function output(text) texts[#texts + 1] = text end
    apl.new { output = output } "⎕←2 2⍴⍳4 ⋄ ⍞←'a' ⋄ ⎕←f←+- ⋄ 5"()
    assert.are.same({ "1 2\n3 4\n", "a", "┌┴┐\n+ -\n" }, texts)
  end)

  it("free their temporaries, and report their results to the collector", function()
    local workspace = apl.new()
    local engine = require("apl.workspace").of(workspace).engine
    local x, sum, most = workspace "0.5×⍳1E6"(), workspace "+/⍵×⍵+1", 0
    for _ = 1, 60 do
      sum(x)
      workspace.Add(x, x)
      most = math.max(most, engine.memory_used())
    end
    assert.is_true(most < 80e6, most)
  end)

  it("lose no finalizer when recursion fills the stack", function()
    local workspace = apl.new()
    local engine = require("apl.workspace").of(workspace).engine
    for _, source in ipairs { "{1+∇⍵}0", "{1+⊃∇¨,⍵}0", "{1+⊃∇¨,⍵}0", "{1+∇⍵}0" } do
      assert.error_matches(workspace(source), "recursion is too deep")
    end
    for _ = 1, 3 do
      collectgarbage()
    end
    assert.is_true(engine.memory_used() < 1e5)
  end)

  it("change an unshared array in place", function()
    local workspace = apl.new { memory = 12e6 }
    assert.are.equal(
      3,
      workspace "a←1E6⍴0.5 ⋄ a[1]←1 ⋄ a[2 3]+←1 ⋄ (2⊃a)←2 ⋄ +/2↑a"()
    )
  end)
end)
