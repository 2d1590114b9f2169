-- Each primitive is held to a definition by indexing, which shares none of its loops, or to an
-- identity.

local apl = require "apl"
local properties = require "spec.support.properties"
local property = properties.property

local ARRAYS = { ranks = { 1, 2, 3, 4 } }
local PAIRS = { ranks = { 1, 2, 3 }, left = "same shape" }
local VECTORS = { ranks = { 1 } }

-- These hold for any array of rank 1 or more.
local LAWS = {
  "(⌽⍵)≡(⊂(1+⊃⌽⍴⍵)-⍳⊃⌽⍴⍵)⌷[≢⍴⍵]⍵",
  "(⊖⍵)≡(⊂(1+≢⍵)-⍳≢⍵)⌷⍵",
  "n←⊃⌽⍴⍵ ⋄ w←⍵ ⋄ ∧/{(⍵⌽w)≡(⊂1+n|⍵+¯1+⍳n)⌷[≢⍴w]w}¨1 ¯1 70",
  "(5⊖⍵)≡(⊂1+(≢⍵)|4+⍳≢⍵)⌷⍵",
  "(⍉⍵)≡(,⍵)[1+⊃∘.+/⌽((×/⍴⍵)÷1⌈×\\⍴⍵)×¯1+⍳¨⍴⍵]",
  "(1↓[≢⍴⍵]⍵)≡(1<⍳⊃⌽⍴⍵)/⍵",
  "n←⊃⌽⍴⍵ ⋄ ((-n+2)↑[≢⍴⍵]⍵)≡(⊂⊃0⍴⍵),(⊂⊃0⍴⍵),⍵",
  "n←⊃⌽⍴⍵ ⋄ (⍵,⍵)≡(⊂1+n|¯1+⍳2×n)⌷[≢⍴⍵]⍵",
  "(⍵,[0.5+≢⍴⍵]⍵)≡2/,[⍬]⍵",
}

describe("structural primitives", function()
  for _, law in ipairs(LAWS) do property(law, ARRAYS) end

  property("n←≢,⍵ ⋄ n=0:1 ⋄ ((5+3×n)⍴⍵)≡(,⍵)[1+n|¯1+⍳5+3×n]")
  property("⍵≡(-⍴⍵)↑(-2+⍴⍵)↑⍵")
  property("⍵≡(-×⍴⍵)↓((×⍴⍵)+⍴⍵)↑⍵")
  property("p←1⌽⍳≢⍴⍵ ⋄ ⍵≡(⍋p)⍉p⍉⍵", ARRAYS)
  property("(1 1⍉⍵)≡(,⍵)[1+(1+⊃⌽⍴⍵)×¯1+⍳⌊/⍴⍵]", { ranks = { 2 } })
  property("r←(1↓⍴⍵)⍴¯3+⍳7 ⋄ ⍵≡(-r)⊖r⊖⍵", ARRAYS)
  property("0∊⍴⍵:1 ⋄ r←(≢⍵)⍴¯3+⍳7 ⋄ (r⌽⍵)≡↑r⌽¨↓⍵", { ranks = { 2 } })
  property("0∊⍴⍵:1 ⋄ (⍺ ⍵)≡((≢⍺)↑⍺⍪⍵)((≢⍺)↓⍺⍪⍵)", PAIRS)
  property("(⍺,⍵)≡⍉(⍉⍺)⍪⍉⍵", PAIRS)
  property("(⊃,/⍺ ⍵ ⍺)≡⍺,⍵,⍺", PAIRS)
  property("a←⍺⍪⍺ ⋄ a⍪←⍵ ⋄ a⍪←⍵ ⋄ a⍪←⍺ ⋄ a≡⍺⍪⍺⍪⍵⍪⍵⍪⍺", PAIRS)
  property("0∊⍴⍵:1 ⋄ (↑⍺ ⍵)≡⍺,[0.5]⍵", PAIRS)
  property("0∊⍴⍵:1 ⋄ (∊⍺(⊂⍵))≡(∊⍺),∊⍵", PAIRS)
  property("⍵≡↑↓⍵", ARRAYS)
  property("⍵≡↑[0.5]↓[1]⍵", ARRAYS)
  property("0∊⍴⍵:1 ⋄ (↑⍵((1+⍴⍵)⍴⍵))≡((1+⍴⍵)↑⍵),[0.5](1+⍴⍵)⍴⍵", ARRAYS)
  property("0∊⍴⍵:1 ⋄ ⍵≡⊃,/((⊃⌽⍴⍵)⍴1 0 0 2 1)⊂⍵", ARRAYS)
  property("0=≢⍵:1 ⋄ m←(≢⍵)⍴1 1 0 1 0 0 1 ⋄ (m⊆⍵)≡(m/m>0,¯1↓m)⊂m/⍵", VECTORS)
  property("m←(≢⍵)⍴1 1 0 1 0 0 1 ⋄ (m⊆⍵)≡(m×7)⊆⍵", VECTORS)
end)

-- Shapes that reach the tiles, the threads and the loops for short rows.
describe("structural primitives on large arrays", function()
  local shapes = { { 70001 }, { 301, 259 }, { 128, 192 }, { 9001, 3 }, { 2, 9001 }, { 19, 67, 35 } }
  for _, type in ipairs { "bit", "int8", "int16", "char32", "float", "complex" } do
    it("obey the laws for " .. type, function()
      local random, workspace = properties.generator(2), apl.new()
      for _, shape in ipairs(shapes) do
        local array = properties.array(type, shape, random)
        for _, law in ipairs(LAWS) do
          assert(workspace(law)(array) == 1, law .. " on shape " .. table.concat(shape, " "))
        end
      end
    end)
  end

  for _, type in ipairs { "int8", "int16", "int32", "float" } do
    it("reverse and transpose short rows of every length, for " .. type, function()
      local items = properties.array(type, { 4000 }, properties.generator(3))
      assert.are.equal(1, apl.new() [[
        v←⍵ ⋄ same←{i←⍺ ⍵⍴⍳⍺×⍵ ⋄ m←v[i]
          ((⌽m)≡v[(⍵×⍳⍺)∘.-¯1+⍳⍵])∧((⍉m)≡v[(⍳⍵)∘.+⍵×¯1+⍳⍺])∧(⍉1↓[2]m)≡1↓⍉m}
        (∧/,63 64 99∘.same⍳40)∧(∧/,(⍳40)∘.same 47 48 99)∧(v,⍪⌽v)≡v[(⍳4000)∘.{|⍺-4001×⍵}0 1]
      ]](items))
    end)
  end

  it("give the same on one thread and on several", function()
    local source = "m←700 500⍴0.5+⍳999 ⋄ (⍉m)(⌽m)(3⌽m)(m,⍳700)(¯800 3↑m)(⍳1e6)"
    assert.is_true(apl.new { threads = 1 }(source)() == apl.new { threads = 4 }(source)())
  end)

  it("repeat patterns of bits of any length", function()
    assert.are.equal(1, apl.new()("∧/{p←1,⍵↑1 ⋄ (3e5⍴p)≡p[1+(≢p)|¯1+⍳3e5]}¨2 6 63 100")())
  end)
end)
