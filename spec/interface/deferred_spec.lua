-- Scalar functions called from Lua on large arrays are deferred and fused, and nothing shows it.

local apl = require "apl"
local core = require "apl_core"
local properties = require "spec.support.properties"
local Workspace = require "apl.workspace"

local COUNT = 100000
local BYTES = 8 * COUNT

--- The same library with no shortcut, as any handler brings about.
local function plain_workspace()
  local workspace = apl.new()
  workspace.overload("⍉", { domain = workspace.domain.text, handler = string.reverse })
  return workspace
end

local function bytes_used(workspace) return (Workspace.of(workspace).engine.memory_used()) end

--- How many arrays of floats a function leaves behind, for the collector or not.
local function arrays_made(workspace, f)
  collectgarbage()
  collectgarbage()
  collectgarbage "stop"
  local before = bytes_used(workspace)
  local succeeded, outcome = pcall(f)
  local after = bytes_used(workspace)
  collectgarbage "restart"
  assert(succeeded, outcome)
  return (after - before + BYTES // 8) // BYTES
end

describe("deferred arrays", function()
  local ws, x, y
  before_each(function()
    collectgarbage() -- of calls under limits that other specs have abandoned
    ws = apl.new()
    x, y = ws "(⍳⍵)÷⍵"(COUNT), ws "2-(⍳⍵)÷⍵"(COUNT)
  end)

  it("make only the last array of an expression, when an item is read", function()
    local result
    assert.are.equal(0, arrays_made(ws, function() result = 1 + x * (2 + x * 3) end))
    assert.are.equal(0, arrays_made(ws, function()
      assert.are.same({ COUNT, { COUNT }, 1 }, { #result, result.shape, result.rank })
    end))
    assert.are.equal(1, arrays_made(ws, function() assert.are.equal(6, result[COUNT]) end))
    assert.are.equal(0, arrays_made(ws, function() assert.are.equal(2.75, result[COUNT // 2]) end))
  end)

  it("make no array under a reduction", function()
    assert.are.equal(0, arrays_made(ws, function()
      local difference = x - y
      assert.are.equal(ws "+/×⍨⍺-⍵"(y, x), ws.Reduce(ws.Add)(difference * difference))
      assert.are.equal(ws "⌈/*⍺×⍵"(y, x), ws.Reduce1(ws.Max)(ws.Exp(x * y)))
    end))
  end)

  it("keep a term that is shared", function()
    local shared = ws.Exp(x)
    local first, second = shared + 1, shared * 2
    assert.are.equal(2, arrays_made(ws, function() return first[1] end))
    assert.are.equal(1, arrays_made(ws, function() return second[1] + shared[1] end))
  end)

  it("keep a term that is reduced twice", function()
    local product, sum = x * y, ws.Reduce(ws.Add)
    local total = sum(product)
    assert.are.equal(1, arrays_made(ws, function() assert.are.equal(total, sum(product)) end))
    assert.are.equal(0, arrays_made(ws, function() return product[1] end))
  end)

  it("do not unfold a term that is doubled again and again", function()
    local power = x
    for _ = 1, 200 do power = power + power end
    assert.are.equal(2.0 ^ 200, power[COUNT])
  end)

  it("do not see a later change to an operand", function()
    local doubled = x * 2
    local more = doubled + y
    x[COUNT], doubled[COUNT] = 10, 20
    ws "⍵[≢⍵]←30"(y)
    assert.are.same({ 10, 20, 30, 3 }, { x[COUNT], doubled[COUNT], y[COUNT], more[COUNT] })
  end)

  it("do not see a later change of settings", function()
    local near = x * (1 + 1e-10)
    local strict, floor = ws.TestEq(near, x), ws.Floor(x - 1e-10)
    ws._rct = 2.0 ^ -32
    local both = ws.TestEq(near, x) * 2 + strict
    assert.are.same({ 2, 0, 0 }, { both[7], strict[7], floor[COUNT] })
    assert.are.equal(2.0 ^ -32, ws._rct)
  end)

  it("follow library mode when APL reads them", function()
    assert.are.equal(math.huge, ws "⊃⍵"(x / 0))
    assert.is_false(pcall(ws "÷0×⍵", x + 1))
  end)

  it("raise an error in the call that causes it", function()
    local plain = plain_workspace()
    for _, f in ipairs {
      function(w, a) return w.Ln(a - 1) end,
      function(w, a) return w.Not(a * 2) end,
      function(w, a) return w.Max((a - 2) ^ 0.5, 1) end,
      function(w, a) return w.Circ(a + 1, 13) end,
      function(w, a) return w.Reduce(w.Nand)(a * 3) end,
      function(w, a) return a * 2 + w.Range(3) end,
    } do
      local expected = { pcall(f, plain, plain "⍵"(x)) }
      assert.is_false(expected[1])
      assert.are.same(expected, { pcall(f, ws, x) })
    end
  end)

  it("are arrays to everything else", function()
    local other = apl.new { seconds = 10 }
    assert.are.equal(2, other "⊃⌽⍵"(x * 2))
    assert.are.equal(3, other.Add(x * 2, 1)[COUNT])
    assert.are.equal(2, ws "⊃⌽⊃⍵" { x * 2, 1 })
    assert.are.equal(2, ws.Reverse(x * 2)[1])
    assert.are.equal(2, ws.totable(x * 2)[COUNT])
    assert.are.equal(2, core.stored_as(x * 2, "float")[COUNT])
    assert.is_true(x * 2 == x + x)
    assert.is_nil((x * 2)[COUNT + 1])
    assert.are.equal(tostring(ws "2×⍵"(x)), tostring(x * 2))
  end)

  it("hold bounded memory in a loop", function()
    local fresh, masks, total, most = ws "⍵+(⍳100000)÷100000", {}, x, 0
    for i = 1, 300 do
      masks[i], total = ws.TestGT(fresh(i), 100), total + fresh(i)
      most = math.max(most, bytes_used(ws))
    end
    assert.is_true(most < 100 * BYTES, most)
    assert.are.same({ 1, 0, 45451 }, { masks[1][1], masks[300][1], total[COUNT] })
  end)

  it("can be read by a finalizer", function()
    local result, seen = x * 2, nil
    setmetatable({}, { __gc = function() seen = (result + 1)[COUNT] end })
    collectgarbage()
    assert.are.equal(3, seen)
  end)

  it("are not made under a limit", function()
    local small = apl.new { memory = 5 * BYTES // 2 }
    local own = small "(⍳⍵)÷⍵"(COUNT)
    local _, message = pcall(function() return own + 1, own + 2, own + 3 end)
    assert.matches("^WS FULL", message)

    local made
    local function callback()
      made = arrays_made(ws, function() return x + 1 end)
      return 0
    end
    apl.new { seconds = 10, globals = { f = callback } } "f 0"()
    assert.are.equal(1, made)
  end)

  it("give way to a handler", function()
    local before = x + y
    ws.overload("+", { handler = function() return 7 end })
    assert.are.same({ 7, 2 }, { x + y, before[COUNT] })
  end)
end)

describe("shortcuts", function()
  local MONADIC = { "Unm", "Abs", "Floor", "Ceil", "Sign", "Exp", "Recip", "Not", "Ln", "Reverse" }
  local DYADIC = {
    "Add", "Add", "Sub", "Sub", "Mul", "Mul", "Div", "Max", "Min", "Pow", "Mod", "And", "Or",
    "TestEq", "TestNE", "TestLT", "TestGE", "Circ",
  }
  local SCALARS = { 0, 1, 2, 3, -1, 0.5, -2.5, 1e300, math.huge, 1 << 62 }
  local TYPES = { "bit", "int8", "int32", "int64", "float", "float", "float", "complex" }
  local SHAPES = { { 3 }, { 2, 2 }, { 700 }, { 30, 70 } }

  --- Runs a random program, and gives the text of all its results and errors.
  local function trace(workspace, seed)
    local random, values, texts = properties.generator(seed), {}, {}
    local function one_of(list) return list[random(#list)] end
    local shape = one_of(SHAPES)
    for i = 1, 3 do values[i] = workspace "⍵"(properties.array(one_of(TYPES), shape, random)) end
    local function note(succeeded, outcome)
      if succeeded and core.is_array(outcome) then
        values[#values + 1] = outcome
      else
        texts[#texts + 1] = tostring(outcome):gsub("^%-nan", "nan")
      end
    end
    for _ = 1, random(50) do
      local right = values[#values + 1 - random(random(#values))]
      local left = random(3) == 1 and one_of(SCALARS) or one_of(values)
      if random(2) == 1 then left, right = right, left end
      local kind = random(12)
      if kind == 1 then
        local reduce = workspace[one_of { "Reduce", "Reduce1" }](workspace[one_of(DYADIC)])
        local succeeded, outcome = pcall(reduce, right)
        texts[#texts + 1] = (succeeded and workspace "⍕⍵"(outcome) or outcome)
      elseif kind == 2 then
        workspace._rct = one_of { 0, 1e-14, 2.0 ^ -32 }
      elseif kind <= 5 then
        note(pcall(workspace[one_of(MONADIC)], right))
      else
        note(pcall(workspace[one_of(DYADIC)], right, left))
      end
    end
    for i = #values, 4, -3 do texts[#texts + 1] = workspace "⎕PP←17 ⋄ ⍕,⍵"(values[i]) end
    workspace._rct = 1e-14
    return texts
  end

  it("give NaN outside a real domain if asked to, at any size and under a limit", function()
    for _, ws in ipairs { apl.new(), apl.new { seconds = 10 } } do
      local function ieee(name)
        return Workspace.of(ws).scalar(name, { ieee = true, otherwise = error })
      end
      for _, count in ipairs { 1, 5, 5000 } do
        local minus, zeros = ws "⍵⍴¯2 4"(count), ws "⍵⍴0"(count)
        for _, result in ipairs {
          ieee "Pow"(minus + 0, 0.5), ieee "Ln"(minus), ieee "Circ"(-1, minus),
          ieee "Pow"(core.stored_as(minus + 0, "complex"), 0.5),
        } do
          assert.are_not.equal(result[1], result[1])
        end
        assert.are.equal(-math.huge, ieee "Ln"(zeros)[count])
        assert.are.equal(2, ieee "Pow"(zeros + 4, 0.5)[count])
        local below = zeros + (1 - 1e-15)
        assert.are.equal(2, (ieee "Floor"(below) + 2 * ws.Floor(below))[count])
      end
    end
  end)

  it("reduce all the items, or the first or last axis, and leave the rest", function()
    local ws = apl.new()
    local sum = Workspace.of(ws).reduction "Add"
    local cube = ws "20 30 40⍴÷⍳24000"()
    assert.are.equal(ws "+/,2×⍵"(cube), sum(cube * 2))
    assert.is_true(ws "+⌿2×⍵"(cube) == sum(cube * 2, 1))
    assert.is_true(ws "+/2×⍵"(cube) == sum(cube * 2, 3))
    assert.are.same({}, { sum(cube, 2), sum { 1 }, sum(ws "⍬"()) })
  end)

  it("give what the library's own path gives, errors included", function()
    local ws, plain = apl.new(), plain_workspace()
    for seed = 1, 60 do assert.are.same(trace(plain, seed), trace(ws, seed), seed) end
  end)
end)
