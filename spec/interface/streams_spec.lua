local apl = require "apl"
local fails = require "spec.support.fails"

local function counter(last)
  local count = 0
  return function()
    count = count + 1
    return count <= last and count or nil
  end
end

local function upto(last) return apl.stream(counter(last)) end

local function over(list)
  local next_index = counter(#list)
  return apl.stream(function() return list[next_index()] end)
end

--- An endless stream, and a record of how far it was read and how often it was closed.
local function watched()
  local record = { read = 0, closed = 0 }
  local function read()
    record.read = record.read + 1
    return record.read
  end
  local closing = setmetatable({}, { __close = function() record.closed = record.closed + 1 end })
  return apl.stream(read, nil, nil, closing), record
end

describe("a stream gives what a vector would in", function()
  local lists = { {}, { 4 }, { 3, 1, 4, 1, 5, 9, 2.5 }, { { 1, 2 }, { 3, 4 }, 5 } }
  for _, source in ipairs {
    "⍵",
    "-⍵",
    "1+⍵",
    "⍵÷2",
    "(,2)×⍵",
    "?1+0×⍵",
    "(⊂10 20)+⍵",
    "⍵×⍵",
    "×⍨⍵",
    "+/⍵×⍵+1",
    "(⍵>2)×⍵-1",
    "{⍵<3:⍵ ⋄ 0}¨⌈/¨⍵",
    "⍳¨⌊⌈/¨⍵",
    "⍵{⍺+⍵}¨⍵",
    "7,¨⍵",
    "⍵,¨7",
    "+/⍵",
    "×⌿⍵",
    "⌈/⍵",
    "-/⍵",
    ",/⍵",
    "+\\⍵",
    "-\\⍵",
    "⌊⍀⍵",
    ",\\⍵",
    "+/+\\⍵",
    "⍵-+\\⍵",
    "{⍺+⍵}\\⍵",
    "≠\\2<⌈/¨⍵",
    "=/2<⌈/¨⍵",
    "+/1⊣¨⍵",
    "0↑⍵",
    "2↑⍵",
    "9↑⍵",
    "¯2↑⍵",
    "¯9↑⍵",
    "2↓⍵",
    "9↓⍵",
    "¯2↓⍵",
    "(1↓⍵)-¯1↓⍵",
    "2↑1↓⍵",
    "(⊢×1∘+)⍵",
    "(+/⊢×⊢)⍵",
    "(1+)⍣3⊢⍵",
    "f←{a←⍵+1 ⋄ a×a} ⋄ s←f ⍵ ⋄ +/s",
    "⍵⊣0",
    "{0::0 ⋄ +/⍵}⍵",
    "n←[[s←⍵]] ⋄ +/n.s",
    "s←⍵ ⋄ s+←1 ⋄ s",
  } do
    it(source, function()
      local workspace = apl.new()
      for _, list in ipairs(lists) do
        local expected = workspace(source)(list)
        local got = workspace "⎕COLLECT ⍵"(workspace(source)(over(list)))
        local same = "(⍺≡⍵)∨0=(≢⍺)+≢⍵" -- an empty stream has no prototype
        assert.are.equal(1, workspace(same)(got, expected), tostring(got))
        if type(expected) == "number" then assert.are.equal(expected, got) end
      end
    end)
  end
end)

describe("a stream must be collected for", function()
  for _, source in ipairs {
    "⍴⍵",
    "≢⍵",
    "⌽⍵",
    "⊃⌽⍵",
    "⊃⍵",
    "⍵[1]",
    "(⍳3)[⍵]",
    "⍵[⍋⍵]",
    "⍵ ⍵",
    "1,⍵",
    "⍕⍵",
    "⎕←⍵",
    "⍞←⍵",
    "⍎⍵",
    "{⍵:1 ⋄ 0}⍵",
    "{⍵>1:1 ⋄ 0}⍵",
    "{⍵::1 ⋄ ÷0}⍵",
    ":For i :In ⍵ ⋄ i ⋄ :EndFor",
    ":If ⍵ ⋄ 1 ⋄ :EndIf",
    ":Select ⍵ ⋄ :Case 1 ⋄ 1 ⋄ :EndSelect",
    "a b←⍵",
    "⍵[1]←0",
    "s←⍵ ⋄ s,←1",
    "s←⍵ ⋄ (1↑s)←0",
    "a←⍳3 ⋄ a[1]←⍵",
    "1 2+⍵",
    "⍵+[1]1",
    "⍵↑1",
    "⍵∘.+1 2",
    "⍵+.×⍵",
    "2+/⍵",
    "+/[1]⍵",
    "÷/⍵",
    "+∘÷/⍵",
    "*\\⍵",
    "-⍨/⍵",
    "≠/⍵",
    "⊂⍤0⊢⍵",
    "{⍺}⌸⍵",
    "0@1⊢⍵",
    "-⍢⌽⍵",
    "-⍣⍵⊢1",
    "⍵∘⊣¨1 2",
    "s←⍵ ⋄ {⍵+s}¨⍳999",
    "s←⍵ ⋄ 1↑{s}¨⍵",
    "⎕IO←⍵",
    "⎕NC ⍵",
    "⎕SIGNAL ⍵",
    "⌻⍵",
    "⍵.name",
    "(+/÷≢)⍵",
    "(+/⍵)+×/⍵",
  } do
    it(source, function()
      fails("collect it first", apl.new { output = function() end }(source), upto(3))
    end)
  end

  it("what Lua does with arrays", function()
    for _, use in ipairs {
      function(s) return #s end,
      function(s) return s[1] end,
      function(s) s[1] = 0 end,
      pairs,
      apl.Shape,
      apl.Reverse,
      apl.Format,
      apl.array,
      function(s) return apl "⍵" { s, 1 } end,
    } do
      fails("collect it first", use, upto(3))
    end
  end)
end)

describe("a stream", function()
  it("reads only what is needed, and is then closed", function()
    local stream, record = watched()
    local squares = apl "2↓⍵×⍵"(stream)
    assert.are.same({ read = 0, closed = 0 }, record)
    assert.are.equal("9 16 25", tostring(apl "3↑⍵"(squares)))
    assert.are.same({ read = 5, closed = 1 }, record)
    fails("consumed", apl "3↑⍵", stream)
    stream:close()
    assert.are.equal(1, record.closed)
  end)

  it("is closed by an error, a break or its variable, but not by a refusal", function()
    for _, use in ipairs {
      function(s) fails("DOMAIN ERROR", apl "+/÷3-⍵", s) end,
      function(s)
        for i in (s * 2):items() do
          if i == 2 then break end
        end
      end,
      function(s) local _ <close> = s + 1 end,
    } do
      local stream, record = watched()
      fails("collect it first", apl "⍴⍵", stream)
      assert.are.equal(0, record.closed)
      use(stream)
      assert.are.equal(1, record.closed)
    end
  end)

  it("sums the lines of a file", function()
    local path = os.tmpname()
    finally(function() os.remove(path) end)
    assert(io.open(path, "w")):write("price\n1.5\n2\n-10\n"):close()
    local lines, _, _, file = io.lines(path)
    assert.are.equal(-6.5, apl "+/1↓⍵"(apl.stream(lines, nil, nil, file):map(tonumber)))
    assert.are.equal("closed file", io.type(file))
    assert.are.equal(5, apl "⌈/≢¨⍵"(apl.stream(io.lines(path))))
  end)

  it("takes what a coroutine yields, and closes it", function()
    local closed = false
    local function fibonacci()
      local _ <close> = setmetatable({}, { __close = function() closed = true end })
      local a, b = 1, 1
      while a < 100 do
        coroutine.yield(a)
        a, b = b, a + b
      end
      return "not an item"
    end
    assert.are.equal("1 1 2 3 5", tostring(apl "5↑⍵"(apl.stream(coroutine.create(fibonacci)))))
    assert.is_true(closed)
    assert.are.equal(232, apl "+/⍵"(apl.stream(coroutine.create(fibonacci))))
  end)

  it("lets its iterator yield", function()
    local sum = coroutine.wrap(
      function() return apl "+/⍵×⍵+1"(apl.stream(coroutine.yield)) end
    )
    sum()
    sum(1)
    sum(2)
    assert.are.equal(8, sum(nil))
  end)

  it("passes on its iterator's error unchanged", function()
    local failure = {}
    local function fail() error(failure) end
    for _, source in ipairs { fail, coroutine.create(fail) } do
      assert.are.equal(failure, select(2, pcall(apl "+/⍵", apl.stream(source))))
    end
  end)

  it("pairs with another of the same length", function()
    assert.are.equal(32, apl "+/⍺×⍵"(upto(3), over { 4, 5, 6 }))
    local same = upto(3)
    assert.are.equal(14, apl "+/⍺×⍵"(same, same))
    fails("LENGTH ERROR: one of two streams ends after 2", apl "+/⍺×⍵", upto(3), upto(2))
  end)

  it("works in library mode, with Lua's operators and in a loop", function()
    assert.are.equal(12, apl.Reduce(apl.Add)(apl.Mul(upto(3), 2)))
    assert.are.equal("1 3", tostring(apl.Take(apl.Scan(apl.Add)(upto(9)), 2)))
    assert.are.equal("¯1 0 0", tostring(apl.Collect(-(2 // (upto(3) + 1)))))
    assert.are.same({ 1, 2 }, apl.totable(upto(2)))
    local seen = {}
    for i, item in apl "⌽¨⍵"(over { "ab", "cd" }):map(string.upper):items() do
      seen[i] = item
    end
    assert.are.same({ "BA", "DC" }, seen)
  end)

  it("keeps nil from map as ⎕NULL, and false as 0", function()
    assert.are.equal(1, apl "1 ⎕NULL≡⎕COLLECT ⍵"(over { "1", "x" }:map(tonumber)))
    assert.are.equal("0 1", tostring(upto(2):map(function(n) return n == 2 end):collect()))
  end)

  it("goes between workspaces, and through globals", function()
    local doubled = apl.new() "2×⍵"(upto(4))
    assert.are.equal(120, apl.new { globals = { s = doubled } } "+/s×s"())
  end)

  it("is collected across many blocks", function()
    assert.are.equal(1, apl "(⍳2048)≡⎕COLLECT ⍵"(upto(2048)))
    assert.are.equal(1, apl "(⍳¨3|⍳2500)≡2500↑⍳¨3|⍵"(upto(math.huge)))
  end)

  it("is reduced in constant memory", function()
    local count, early, late = 100000, nil, nil
    local stream = upto(count):map(function(n)
      if n == 1000 or n == count then
        collectgarbage()
        early, late = late, collectgarbage "count"
      end
      return n
    end)
    local sum = apl.new { memory = 1 << 18 } "+/⍵×⍵+1"(stream)
    assert.are.equal(count * (count + 1) * (count + 2) // 3, sum)
    assert.is_true(late - early < 16)
  end)

  it("keeps to the limits when it is endless", function()
    for _, source in ipairs { "+/⍵", "1↑1e15↓⍵", "¯1↑⍵" } do
      local stream, record = watched()
      fails("TIMEOUT", apl.new { seconds = 0.3 }(source), stream)
      assert.are.equal(1, record.closed)
    end
    for _, source in ipairs { "⎕COLLECT ⍵", "¯1e15↑⍵", "+/⍵+1e15↓⍵" } do
      fails("WS FULL", apl.new { memory = 1 << 18 }(source), upto(math.huge))
    end
    fails("LIMIT ERROR", apl "-⍣1e9⊢⍵", upto(1))
  end)

  it("is made only from an iterator or a coroutine", function()
    fails("an iterator or a coroutine, not table", apl.stream, { 1, 2 })
    fails("to be closed", apl.stream, next, {}, nil, 1)
    fails("map needs a function", upto(1).map, upto(1), 3)
  end)
end)
