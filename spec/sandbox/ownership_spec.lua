-- Whatever fails or is called in mid-statement, each value keeps one owner and its anchors.

local apl = require "apl"

describe("a failed assignment #once", function()
  for _, assignment in ipairs {
    "a[1 2 9]←0",
    "a[1 2]←1 2 3",
    "a[1 2]÷←1 0",
    "a[1 2]{÷⍵}←1 0",
    "a+←1 2",
    "a,←2 2⍴0",
    "(2↑a)←1 2 3",
    "(2↑a){÷⍵}←1 0",
    "(∊b)←1 2",
    "(⊃¨b)←1 2 3",
    "(1↑¨b)←0(1 2 3)",
    "b[(1 1)(2 9)]←0",
    "(1 9⊃b)←0",
    "(a b)←1 2 3",
    "(a b)+←1 'x'",
    "{a b÷←⍵}2 0",
    "(a(b c))←1(1 2 3)",
    "n.a[1 9]←0",
    "(2↑n.a){÷⍵}←1 0",
  } do
    it("changes nothing in " .. assignment, function()
      local workspace = apl.new()
      workspace "a←1+⍳3 ⋄ b←(⍳2)(⍳3) ⋄ n←[[a←⍳3]]"()
      assert.is_false(pcall(workspace(assignment)))
      assert.equal(1, workspace "a b n.a≡(2 3 4)((1 2)(1 2 3))(1 2 3)"())
    end)
  end
end)

describe("a variable that changes while it is being updated #once", function()
  for _, update in ipairs {
    "a[1 2]f←10",
    "(2↑a)f←10",
    "(⊃a)f←10",
    "a f←10",
    "n.a[1 2]f←10",
  } do
    for _, meddling in ipairs {
      "a←⍳4",
      "⎕EX'a'",
      "a←0",
      "a,←1",
      "a[1]←5",
      "n.a←⍳4",
      "(⌽a)+←1",
    } do
      it(update .. " with " .. meddling, function()
        local workspace
        local function f(right, left)
          pcall(workspace(meddling))
          workspace "other←1+⍳5"()
          return left + right
        end
        workspace = apl.new { globals = { f = f } }
        workspace(
          "a←⍳3 ⋄ n←[[a←⍳3]] ⋄ :Try ⋄ " .. update .. " ⋄ :Catch 6 ⋄ :End"
        )()
        workspace "p←2×⍳5 ⋄ q←3×⍳5 ⋄ a←⍬"()
        assert.equal(1, workspace "other p q≡(1+⍳5)(2×⍳5)(3×⍳5)"())
      end)
    end
  end
end)

describe("a finalizer that assigns in mid-statement #once", function()
  it("disturbs no value that the statement has borrowed", function()
    local workspace, finalized, going = apl.new(), 0, true
    local meddle = workspace "a←0+⍳3 ⋄ other←1+⍳5"
    local function arm()
      setmetatable({}, {
        __gc = function()
          finalized = finalized + (pcall(meddle) and 1 or 0)
          return going and arm()
        end,
      })
    end
    meddle()
    arm()
    local statement =
      workspace "b←a (⌽a) a (2×a) ⋄ a←⌽⌽a ⋄ b≡(1 2 3)(3 2 1)(1 2 3)(2 4 6)"
    local mode = collectgarbage("incremental", 1, 1000, 1)
    finally(function()
      going = false
      collectgarbage("incremental", 200, 100, 13)
      collectgarbage(mode)
    end)
    while finalized < 20 do
      assert.equal(1, statement())
    end
  end)
end)

describe("a value of the host stays alive #once", function()
  local class = {}
  local function new() return setmetatable({ id = 7 }, class) end
  function class.__add() return new() end

  local function collect()
    collectgarbage()
    collectgarbage()
    return 0
  end

  for _, source in ipairs {
    "a←(new 0)⎕NULL",
    "a←⍳2 ⋄ a[1]←new 0",
    "a←⍳2 ⋄ (1↑a)←new 0",
    "a←⍳2 ⋄ (⊃a)←new 0",
    "a←⍳2 ⋄ (∊a)←new 0",
    "a←(⍳2)1 ⋄ (1 1⊃a)←new 0",
    "a←⍬ ⋄ a,←new 0",
    "a←,new 0 ⋄ a[1]+←1",
    "a←1+,new 0",
    "a←+/(new 0)1 1",
    "a←(new 0)@1⊢⍳2",
    "f←(new 0)⍨ ⋄ t←collect 0 ⋄ a←f¨⍳2",
    "f←(new 0)∘, ⋄ t←collect 0 ⋄ a←f 1",
    "f←(new 0),⊢ ⋄ t←collect 0 ⋄ a←f 1",
    "a←{t←collect 0 ⋄ new 0}¨⍳3",
    "a←{t←collect 0 ⋄ ⍺}/new¨⍳3",
    "a←(⍳2)∘.{t←collect 0 ⋄ new 0}⍳2",
    "a←{t←collect 0 ⋄ ,new 0}⍤0⊢⍳2",
    ":For i :In new¨⍳2 ⋄ t←collect 0 ⋄ a←i ⋄ :End",
    "a←[[m←,new 0]] ⋄ t←collect 0 ⋄ a←a.m",
    "a←proxy 0",
  } do
    it("in " .. source, function()
      local function make() return collect() and new() end
      local function proxy()
        return setmetatable({}, { __len = function() return 3 end, __index = make })
      end
      local workspace = apl.new { globals = { new = new, collect = collect, proxy = proxy } }
      workspace(source)()
      collect()
      assert.equal(7, workspace "(⊃∊a).id"())
    end)
  end

  it("in an array that Set has changed", function()
    local array = apl.Range(3)
    apl.Set(array, 1, new())
    array[{ 2 }] = { new() }
    collect()
    assert.same({ 7, 7 }, { array[1].id, array[2].id })
  end)
end)
