local apl = require "apl"

local function failure(f, ...)
  local succeeded, message = pcall(f, ...)
  assert.is_false(succeeded, "no error")
  return message
end

local function fails(workspace, source, expected)
  assert.matches(expected, failure(function() return workspace(source)() end), 1, true)
end

describe("a new workspace #once", function()
  it("sees no global of the host, and nothing of the runtime", function()
    _G.secret = 1
    finally(function() _G.secret = nil end)
    local workspace = apl.new()
    for name in ("secret os print _G _ENV require K S1 frame Own Poll fuel retry"):gmatch "%S+" do
      for _, way in ipairs { "%s", "⍎'%s'", "f←∇'%s' ⋄ f 0", "#.%s", "[[]].%s", "{%s}0" } do
        fails(workspace, way:format(name), "VALUE ERROR")
      end
      fails(workspace, "@" .. name, "VALUE ERROR")
    end
  end)

  it("sets no global of the host, and no field of its globals", function()
    local globals = { rate = 1, list = { 1, 2 } }
    local workspace = apl.new { globals = globals }
    workspace "_leak←1 ⋄ _rate←2 ⋄ list[1]←9 ⋄ ⍎'_other←3'"()
    assert.same({ rate = 1, list = { 1, 2 } }, globals)
    assert.is_nil(_G.leak or _G.other)
  end)

  it("changes a granted space only if the host allows it", function()
    for _, source in ipairs {
      "t.a←2",
      "t.list[1]←2",
      "t.a+←1",
      "t.(a←2)",
      "t⍎'a←2'",
      "⎕EX't.a'",
      "t ⎕NS [[a←2]]",
      ":With t ⋄ a←2 ⋄ :End",
      "(t t).a←2",
      "t.inner.a←2",
    } do
      local function granted() return { a = 1, list = { 1, 2 }, inner = { a = 1 } } end
      local kept, changed = granted(), granted()
      fails(apl.new { globals = { t = kept } }, source, "cannot be changed")
      apl.new { globals = { t = changed }, writable = true }(source)()
      assert.same(granted(), kept)
      assert.are_not.same(granted(), changed)
    end
  end)

  it("reaches no metatable, and no method of strings", function()
    local class = {}
    class.__index = class
    local globals = { object = setmetatable({ a = 1 }, class), class = class, text = "abc" }
    local workspace = apl.new { globals = globals, writable = true }
    fails(workspace, "object.__index", "VALUE ERROR")
    fails(workspace, "class.__gc←{⍵}", "DOMAIN ERROR")
    fails(workspace, "text.rep", "DOMAIN ERROR")
    fails(workspace, "($text).rep", "DOMAIN ERROR")
  end)

  it("takes names and literals as data, whatever Lua would make of them", function()
    local workspace = apl.new()
    assert.equal(
      6,
      workspace "end←1 ⋄ nil←2 ⋄ {self←3 ⋄ _ENV←end ⋄ _w←nil ⋄ self+_ENV+_w}0"()
    )
    for _, text in ipairs { "]]..f()..[[", '"..os.exit().."', "\\", "\0\1" .. "1\2", "%s" } do
      assert.equal(text .. "!", workspace("'" .. text .. "!'")())
    end
  end)

  it("gives a format string nothing to read or write", function()
    for _, format in ipairs { "%n", "%s", "%p", "%d%d", "%*d", "%1$s", "%999999999d" } do
      fails(apl.new(), ("'%s'⍕1"):format(format), "ERROR")
      fails(apl.new(), ("⎕FORMAT←'%s'"):format(format), "ERROR")
    end
  end)

  it("shows no address", function()
    local workspace = apl.new { globals = { list = { { a = 1 }, print, coroutine.create(print) } } }
    assert.not_matches("0x", workspace "⍕list"())
  end)

  it("cannot read standard input", function()
    fails(apl.new(), "⍞", "no input")
    fails(apl.new(), "⎕", "no input")
  end)

  it("affects no other workspace, nor math.random", function()
    local other = apl.new()
    other "⎕RL←5"()
    local expected = other "?1e9"()
    other "⎕RL←5"()
    math.randomseed(1)
    local random = math.random(0)
    math.randomseed(1)
    apl.new() "⎕IO←0 ⋄ ⎕RL←7 ⋄ ⎕PP←3 ⋄ x←?9⍴9"()
    assert.equal(random, math.random(0))
    assert.equal(expected, other "?1e9"())
    fails(other, "x", "VALUE ERROR")
  end)

  it("keeps a suspended dfn's system variables from other calls", function()
    local workspace = apl.new { globals = { pause = coroutine.yield } }
    local function start()
      return coroutine.create(workspace "{⎕IO←0 ⋄ t←pause ⍵ ⋄ ⎕IO ⎕PP}0")
    end
    local resumed, closed = start(), start()
    assert(coroutine.resume(resumed) and coroutine.resume(closed))
    assert.equal(1, workspace "⎕IO"())
    assert.equal("0 10", tostring(select(2, coroutine.resume(resumed, 1))))
    assert.equal(1, workspace "⎕IO"())
    workspace "⎕IO←0"()
    coroutine.close(closed)
    assert.equal(0, workspace "⎕IO"())
  end)
end)
