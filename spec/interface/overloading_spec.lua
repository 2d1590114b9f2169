local apl = require "apl"
local fails = require "spec.support.fails"

local domain = apl.domain

local function constant(value)
  return function() return value end
end

local function shown(workspace, source, ...) return tostring(workspace(source)(...)) end

--- Makes + add modulo 10.
local function wrap_sums(workspace)
  workspace.overload("Add", {
    domain = domain.both(domain.integer),
    handler = function(right, left, add) return add(right, left) % 10 end,
  })
end

describe("a handler holds, in code and functions made before it or after, in", function()
  for _, case in ipairs {
    { "+", "5" },
    { "+⍨", "5" },
    { "+¨", "5" },
    { "∘.+", "5" },
    { "(+×-)", "-5" },
    { "+∘⊢", "5" },
    { "+⍥⊢", "5" },
    { "+⍤0", "5" },
    { "+⍣2", "2" },
    { "{⍺+⍵}", "5" },
    { "{⍺+⍵}¨", "5" },
    { "{1-2×⍺+⍵}", "-9" },
    { "{+/⍺ ⍵}", "5" },
    { "{+/1×⍺ ⍵}", "5" },
    { "{+/[1]⍺ ⍵}", "5" },
    { "(+\\,)", "7 5" },
    { "{⍺ 1+.×⍵ 5}", "1" },
    { "+{⍺ ⍺⍺ ⍵}", "5" },
    { "{⍎'⍺+⍵'}", "5" },
    { "{a←⍺ ⋄ a+←⍵ ⋄ a}", "5" },
    { "{a←⍺ 0 ⋄ a[1]+←⍵ ⋄ a}", "5 0" },
    { "{⊃⍺{⍺+⍵}¨999⍴⍵}", "5" },
    { "{a←⍺ 0 ⋄ (1↑a)+←⍵ ⋄ a}", "5 0" },
    { "{⍺+¨@1⊢⍵ 0}", "5 0" },
  } do
    it(case[1], function()
      local workspace = apl.new()
      workspace("before←" .. case[1])()
      local compiled = workspace(("⍺(%s)⍵"):format(case[1]))
      assert.are_not.equal(case[2], tostring(compiled(8, 7)))
      workspace "7 before 8"()
      wrap_sums(workspace)
      assert.are.equal(case[2], tostring(compiled(8, 7)))
      assert.are.equal(case[2], shown(workspace, "7 before 8"))
      assert.are.equal(case[2], shown(workspace, ("after←%s ⋄ 7 after 8"):format(case[1])))
    end)
  end
end)

describe("a handler of every primitive function leaves alone", function()
  local all = { "Compress", "Compress1", "Expand", "Expand1" }
  for glyph, entry in pairs(require("apl.primitives").by_glyph) do
    if (entry.monadic or entry.dyadic) and not entry.operator then all[#all + 1] = glyph end
  end
  local workspace = apl.new()
  for _, name in ipairs(all) do
    workspace.overload(name, { handler = function() error("the handler of " .. name) end })
  end

  for _, case in ipairs {
    { "a←1 2 3 ⋄ a[2]←0 ⋄ a[3 2]", "3 0" },
    { "a←1 2 3 ⋄ (2↑⌽a)←8 9 ⋄ a", "1 9 8" },
    { "a←(1 2)(3 4) ⋄ (⊃¨a)←0 ⋄ a", " 0 2  0 4" },
    { "a←1 2 ⋄ a[1 1]{⍵}←3 4 ⋄ a", "4 2" },
    { "0@{1 0 1}1 2 3", "0 2 0" },
    { "+/⍬", "0" },
    { "×/⍬", "1" },
    { "0×/1 2", "1 1 1" },
    { "+\\⍣¯1{⍺⍺ ⍵}1 3 6", "1 2 3" },
    { ":For a b :InEach (1 2)(3 4) ⋄ c←b a ⋄ :EndFor ⋄ c", "4 2" },
  } do
    it(
      case[1],
      function() assert.are.equal(case[2], (shown(workspace, case[1]):gsub(" +$", ""))) end
    )
  end

  it("arrays as Lua sees them", function()
    local matrix = workspace.array { { 1, 2 }, { 3, 4 } }
    matrix[{ 1, 2 }] = 0
    assert.are.equal("1 0\n3 4", tostring(matrix))
    assert.are.equal(3, matrix[{ 2, 1 }])
    assert.are.same({ { 1, 0 }, { 3, 4 } }, workspace.totable(workspace.Rerank(matrix, 2)))
  end)

  it("no call of a primitive", function()
    for _, source in ipairs {
      "⊢1",
      "⍎'1'",
      "⎕NC'a'",
      "⊃⌽1 2",
      "a←1 ⋄ a,←2",
      "a←2 1 ⋄ a[⍋a]",
    } do
      fails("the handler of", workspace(source))
    end
    for _, name in ipairs { "Shape", "Range", "Format", "Transpose", "Unm" } do
      fails("the handler of", workspace[name], 1)
    end
  end)
end)

describe("handlers", function()
  local workspace
  before_each(function() workspace = apl.new() end)

  it("are tried from the last, and can go on to the earlier", function()
    workspace.overload("-", { domain = domain.number, handler = constant(10) })
    workspace.overload("-", {
      domain = domain.integer,
      handler = function(right, left, underlying) return underlying(right, left) + 1 end,
    })
    assert.are.equal("11 10 ¯1 ¯2", shown(workspace, "(-1),(-1.5),-1 2"))
  end)

  it("serve both valences by glyph, and one by name", function()
    workspace.overload("×", { handler = function(_, left) return left and 2 or 1 end })
    workspace.overload("Recip", { handler = constant(0) })
    workspace.overload("<", { domain = domain.monadic, handler = constant(7) })
    assert.are.equal("1 2 0 3 7 1", shown(workspace, "(×5),(5×5),(÷2),(6÷2),(<3),1<3"))
  end)

  it("belong to one workspace, its library and its arrays", function()
    local add, array = workspace.Add, workspace.Range(2)
    local sum = workspace.Reduce(add)
    wrap_sums(workspace)
    workspace.overload("×", { domain = domain.either(domain.vector), handler = constant(0) })
    assert.are.same({ 5, 5, 0 }, { add(7, 8), sum { 7, 8 }, array * 2 })
    assert.are.same({ 15, 15 }, { apl.Add(7, 8), apl.new() "7+8"() })
  end)

  it("see the items of a stream", function()
    wrap_sums(workspace)
    assert.are.equal(7, workspace "+/⍵+1"(apl.stream(("789"):gmatch "."):map(tonumber)))
  end)

  it("pass on text as what it was", function()
    workspace.overload(
      "⍴",
      { handler = function(right, left, shape) return shape(right, left) end }
    )
    assert.are.equal("0 1 0", shown(workspace, "≢¨(⍴'a')(⍴,'a')(⍴\"ab\")"))
    assert.are.equal(
      "1 2",
      shown(workspace, "(⍬⍴'a')≡'a'") .. " " .. shown(workspace, "≢2⍴⎕NULL")
    )
  end)

  it("may yield, fail, or recur without end", function()
    local failure = {}
    workspace.overload("!", { handler = function(right) return coroutine.yield(right) end })
    workspace.overload("○", { handler = function() error(failure) end })
    workspace.overload("⍟", { handler = function(right) return workspace "⍟⍵"(right) end })
    local resume = coroutine.wrap(workspace "+/!¨3 4")
    assert.are.same({ 3, 4, 30 }, { resume(), resume(10), resume(20) })
    assert.are.equal(failure, select(2, pcall(workspace "○1")))
    fails("LIMIT ERROR", workspace "⍟1")
  end)

  it("of operators are chosen by the operands", function()
    workspace "sum←+/ ⋄ twice←{⍵+1}⍣2"()
    workspace.overload("Reduce", {
      domain = domain.primitive "+",
      handler = function(f, _, reduce)
        return function(right) return -reduce(f)(right) end
      end,
    })
    workspace.overload("⍣", {
      domain = domain.right(domain.integer),
      handler = function(f, count, power) return power(f, 10 * count) end,
    })
    workspace.overload(
      "Compose",
      { domain = domain.left(domain.text), handler = constant(constant(9)) }
    )
    assert.are.equal("¯6 ¯6 ¯12 24", shown(workspace, "(sum ⍳3),(+/⍳3),(+/2×⍳3),×/⍳4"))
    assert.are.equal("20 9 3", shown(workspace, "(twice 0),('a'∘+2),1∘+2"))
    assert.are.equal(-3, workspace.Reduce(workspace.Add) { 1, 2 })
    workspace.overload("¨", { handler = constant(1) })
    fails("must give a function", workspace "-¨1")
  end)

  it("appear in help", function()
    wrap_sums(workspace)
    workspace.overload("+", { domain = domain.text, handler = print, help = "joins" })
    local real_print, text = print, nil
    _G.print = function(printed) text = printed end
    finally(function() _G.print = real_print end)
    for _, topic in ipairs { "+", "Add", workspace.Add } do
      workspace.help(topic)
      assert.matches("Overloaded for text: joins\nOverloaded dyadically for both integer", text)
    end
    apl.help "+"
    assert.not_matches("Overloaded", text)
  end)

  it("are checked as they are added", function()
    local options = { handler = print }
    for _, name in ipairs { "√", "⍬", "←", "⎕IO", "Get", 3 } do
      fails("is not a primitive function or operator", workspace.overload, name, options)
    end
    fails("/ is Compress and Reduce", workspace.overload, "/", options)
    fails("handler is a function", workspace.overload, "+", print)
    fails("no option domian", workspace.overload, "+", { handler = print, domian = domain.any })
    fails("must come from apl.domain", workspace.overload, "+", { handler = print, domain = 1 })
    fails("apl.domain has no part txet", function() return domain.txet end)
  end)

  it("go by any library name", function()
    workspace.overload("Attach2", { handler = function() return 7 end })
    assert.are.equal(7, workspace "1,2"())
  end)
end)

describe("the domain", function()
  local Point = {}
  local swap = domain.where("swapped", function(right, left) return left, left, right end)
  for _, case in ipairs {
    { domain.number, "number", ["1⊣2"] = "2,1", ["⊣2.5"] = "2.5,nil", ["'a'⊣2"] = false },
    { domain.left(domain.text), "left text", ["'a'⊣2"] = "2,a", ["⊣'a'"] = false },
    {
      domain.both(domain.number | domain.text),
      "both (number or text)",
      ["'a'⊣2"] = "2,a",
      ["⊣2"] = false,
    },
    { domain.either(domain.matrix), "either matrix", ["(⍪1)⊣2"] = "2,1", ["(,1)⊣2"] = false },
    {
      domain.dyadic & ~domain.scalar,
      "dyadic and not scalar",
      ["1⊣,2"] = "2,1",
      ["1⊣2"] = false,
    },
    {
      domain.to_scalar & domain.integer,
      "to scalar and integer",
      ["(⍪1)⊣,2"] = "2,1",
      ["⊣,2.5"] = false,
      ["⊣1 2"] = false,
    },
    { domain.to_number, "to number", ["'0x10'⊣2"] = "2,16", ["'1'⊣'x'"] = false },
    {
      domain.to_number & domain.vector | domain.any,
      "(to number and vector) or anything",
      ["⊣'0x10'"] = "0x10,nil",
    },
    {
      domain.instance("point", Point) & domain.to("x", function(point) return point.x end),
      "point and x",
      ["⊣point"] = "4,nil",
      ["⊣[[x←1]]"] = false,
    },
    { swap, "swapped", ["1⊣2"] = "1,2", ["⊣2"] = false },
  } do
    it(case[2], function()
      assert.are.equal(case[2], tostring(case[1]))
      local workspace = apl.new { globals = { point = setmetatable({ x = 4 }, Point) } }
      local got
      workspace.overload("⊣", {
        domain = case[1],
        handler = function(right, left) got = ("%s,%s"):format(right, left) end,
      })
      for source, expected in pairs(case) do
        if type(source) == "string" then
          got = false
          workspace(source)()
          assert.are.equal(expected, got, source)
        end
      end
    end)
  end
end)
