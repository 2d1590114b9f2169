local apl = require "apl"
local core = require "apl_core"
local properties = require "spec.support.properties"
local property = properties.property

local ARRAYS = { ranks = { 1, 2, 3 } }
local SEED = "⎕RL←1+≢,⍵ ⋄ "

describe("selection, against one item at a time", function()
  property(SEED .. "i←?(2×≢,⍵)⍴≢,⍵ ⋄ (0=≢i)∨(,⍵)[i]≡i⊃¨⊂,⍵", { ranks = { 1 } })
  property(SEED .. "i←{?(⍵⌊?5)⍴⍵}¨⍴⍵ ⋄ (i⌷⍵)≡⍵[,¨⊃∘.,/i]", ARRAYS)
  property(SEED .. "k←?≢⍴⍵ ⋄ (⌽[k]⍵)≡(⊂⌽⍳k⊃⍴⍵)⌷[k]⍵", ARRAYS)
  property("⍵≡⍵[⍳⍴⍵]", { ranks = { 1, 2, 3, 4 } })
  property("(⍸⍵)≡∊(⊂⍬),⍵⍴¨⍳≢⍵", { types = { "bit" }, ranks = { 1 } })
  property("n←4|⍵ ⋄ (⍸n)≡(,n)/,⍳⍴n", { types = "integers" })
end)

describe("replicate and expand, against indexing", function()
  local along = SEED .. "k←?≢⍴⍵ ⋄ l←k⊃⍴⍵ ⋄ "
  property(along .. "n←1=?l⍴2 ⋄ (n/[k]⍵)≡(⊂⍸n)⌷[k]⍵", ARRAYS)
  property(along .. "n←¯1+?l⍴5 ⋄ (n/[k]⍵)≡(⊂∊(⊂⍬),n⍴¨⍳l)⌷[k]⍵", ARRAYS)
  property(along .. "n←?9 ⋄ (n/[k]⍵)≡(⊂⌈(⍳n×l)÷n)⌷[k]⍵", ARRAYS)
  property(along .. "n←l≥(l+5)?l+5 ⋄ (n\\[k]⍵)≡(⊂(n×+\\n)+(l+1)×~n)⌷[k](l+1)↑[k]⍵", ARRAYS)
  property(along .. "n←¯3+?l⍴5 ⋄ (n/[k]⍵)≡(|n)/[k](n≥0)\\[k](n≥0)/[k]⍵",
    { types = "simple", ranks = { 1, 2 } })
end)

describe("assignment, against one item at a time", function()
  local vectors = { ranks = { 1 }, left = "same shape" }
  local setup = SEED .. "a←b←⍵ ⋄ v←⍺ ⋄ i←?(≢⍵)⍴≢⍵ ⋄ "
  property("i←⍸⌽⍵ ⋄ set←clear←⍵ ⋄ set[i]←1 ⋄ clear[i]←0 ⋄ set clear≡(⍵∨⌽⍵)(⍵>⌽⍵)",
           { types = { "bit" }, ranks = { 1 } })
  property(setup .. "a[i]←v ⋄ _←{b[⍵⌷i]←⍵⌷v ⋄ ⍵+1}⍣(≢i)⊢1 ⋄ a≡b", vectors)
  local modified = setup .. "a[i]%s←v ⋄ _←{b[⍵⌷i]←b[⍵⌷i]%s⍵⌷v ⋄ ⍵+1}⍣(≢i)⊢1 ⋄ a≡b"
  for op in ("+ - × ⌈ ⌊ >"):gmatch "%S+" do
    local types = ("+-×"):find(op, 1, true) and "numbers" or "reals"
    property(modified:format(op, op), { ranks = { 1 }, left = "same shape", types = types })
  end
  property("a←⍵ ⋄ a[⌽⍳≢a;]←⍺ ⋄ (0∊⍴a)∨a≡⊖⍺", { ranks = { 2 }, left = "same shape" })
  property("a←⍵ ⋄ a[;⌽⍳2⊃⍴a;]←⍺ ⋄ (0∊⍴a)∨a≡⌽[2]⍺", { ranks = { 3 }, left = "same shape" })
  property("a←⍵ ⋄ a[⍳≢a;]←⊂⊃⍺ ⋄ (0∊⍴a)∨a≡(⍴a)⍴⊂⊃⍺", { ranks = { 2 }, left = "same shape" })

  it("packs a boxed array as soon as its items allow", function()
    local run = apl.new() "a←⍳¨⍵ ⋄ _←{a[⍵]←⍵ ⋄ 0}¨⍵ ⋄ a≡⍳≢⍵"
    for _, order in ipairs { "⍳99", "⌽⍳99", "99?99" } do assert.are.equal(1, run(apl(order)())) end
  end)
end)

-- Long enough for several tasks, with a ragged end.
describe("large selections", function()
  local LENGTH = 150001
  local random = properties.generator(2)
  local workspace = apl.new { threads = 3 }
  local arrays = {}
  for _, type in ipairs { "bit", "char8", "int16", "int32", "float", "complex" } do
    arrays[type] = core.stored_as(
      apl "⍺⍴⍵"(properties.array(type, { 1009 }, random), LENGTH), type)
  end

  local function holds(source)
    it(source, function()
      local check = workspace("⎕RL←7 ⋄ l←≢⍵ ⋄ " .. source)
      for type, array in pairs(arrays) do assert.are.equal(1, check(array), type) end
    end)
  end

  holds "∧/⍵∘{b←1=?l⍴⍵ ⋄ i←(+/b)↑⍒b ⋄ (i≡⍸b)∧⍺[i]≡b/⍺}¨1 2 20 100 3000"
  holds "b←1=?l⍴3 ⋄ e←b\\(+/b)↑⍵ ⋄ (((+/b)↑⍵)≡b/e)∧((~b)/e)≡(+/~b)↑0↑⍵"
  holds "∧/⍵∘{v←(⌊l÷⍵)↑⍺ ⋄ (⍵/v)≡,⍉(⍵,≢v)⍴v}¨2 3 7 16 33 64 5000"
  holds "n←¯1+?l⍴4 ⋄ i←⍸n ⋄ ((n/⍵)≡⍵[i])∧(n≡l↑⍸⍣¯1⊢i)∧∧/2≤/i"
  holds "(2 1100000 0 3/4↑⍵)≡(2⍴1⌷⍵),(1100000⍴2⌷⍵),3⍴4⌷⍵"
  holds "∧/⍵∘{i←?20001⍴⍵ ⋄ (⍵↑⍺)[i]≡⍺[i]}¨2 15 16 17 64 127 128"
  holds "∧/⍵∘{m←(⌊l÷⍵)⍵⍴⍺ ⋄ (⊖m)≡m[⌽⍳≢m;]}¨2 3 5 9 63 65 1500"
  holds "∧/⍵∘{m←(⌊l÷⍵)⍵⍴⍺ ⋄ b←1,1=?(⍵-1)⍴3 ⋄ (b/m)≡m[;⍸b]}¨3 17 100 1500"
  holds "p←l?l ⋄ a←⌽⍵ ⋄ a[p]←⍵ ⋄ a[p]≡⍵"
end)

describe("random numbers", function()
  it("do not depend on the number of threads", function()
    local source = "⎕RL←3 ⋄ {?300000⍴⍵}¨0 2 6 1e9 1e12"
    assert.is_true(apl.new { threads = 1 }(source)() == apl.new { threads = 3 }(source)())
  end)

  -- Each of three equal parts of the range gets a third of the draws, within five deviations.
  local even = "⎕RL←11 ⋄ ⎕IO←0 ⋄ even←{∧/(5×0.5*⍨(≢⍵)×2÷9)>|((≢⍵)÷3)-+⌿⍵∘.=⍳3} ⋄ "
  for _, draws in ipairs {
    "?30000⍴3", "⌊3×?30000⍴0", "3|?30000⍴3×2*29", "3|?30000⍴6917529027641081856", "3|?30000⍴3 6",
    "{⊃3?3}¨⍳3000", "{⊃⌽2?3}¨⍳3000", "3|3000?3e9",
  } do
    it("are even in " .. draws, function()
      assert.are.equal(1, apl.new()(even .. "even " .. draws)())
    end)
  end

  property("n←1+|⍵ ⋄ r←?n ⋄ ∧/,(1≤r)∧r≤n", { types = "integers" })
  property("n←≢⍵ ⋄ ∧/n∘{d←⍺?⍵ ⋄ (⍺=≢∪d)∧∧/d∊⍳⍵}¨n×1 2 17", { types = { "bit" }, ranks = { 1 } })
end)
