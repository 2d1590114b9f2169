local apl = require "apl"
local property = require("spec.support.properties").property

describe("linear systems", function()
  -- Sizes on both sides of those from which panels are used.
  local function solves(source, shapes)
    it(source, function()
      local holds = apl.new()("⎕RL←7 ⋄ near←{1E¯8>⌈/,|⍺-⍵} ⋄ real←{¯0.5+?⍵⍴0} ⋄ " .. source)
      for _, shape in ipairs(shapes) do assert(holds(shape) == 1, table.concat(shape, " ")) end
    end)
  end
  local shapes = { { 1, 1 }, { 5, 5 }, { 9, 4 }, { 47, 47 }, { 64, 64 }, { 131, 131 }, { 200, 70 } }
  solves("a←real ⍵ ⋄ (∘.=⍨⍳⊃⌽⍵)near(⌹a)+.×a", shapes)
  solves("a←real ⍵ ⋄ x←real ⊃⌽⍵ ⋄ x near(a+.×x)⌹a", shapes)
  solves("a←real ⍵ ⋄ b←real(⊃⍵),60 ⋄ 0 near(⍉a)+.×b-a+.×b⌹a", shapes)
  solves("a←(real ⍵)+0J1×real ⍵ ⋄ (∘.=⍨⍳⊃⌽⍵)near(⌹a)+.×a", shapes)
  solves("a←(real ⍵)+0J1×real ⍵ ⋄ b←real(⊃⍵),2 ⋄ 0 near(+⍉a)+.×b-a+.×b⌹a", shapes)
  solves("a←real ⍵ ⋄ 1 2 3 near(a+.×1 2 3)⌹a", { { 300000, 3 } })

  it("gives the same bits on any number of threads", function()
    local source = "⎕RL←1 ⋄ ⎕PP←17 ⋄ a←?330 330⍴0 ⋄ ⍕(+/a+.×a),(+/⌹a),(⍳330)⌹330 100↑a"
    assert.are.equal(apl.new { threads = 1 }(source)(), apl.new { threads = 3 }(source)())
  end)
end)

describe("number bases", function()
  property("⍵≡0 7 16 1000⊥0 7 16 1000⊤⍵", { types = "reals" })
  property("⍵≡0 ¯3 10⊥0 ¯3 10⊤⍵", { types = "reals" })
  property("(256|⍵)≡2⊥(8⍴2)⊤⍵", { types = "integers" })
  property("(0 10⊤⍵)≡(⌊⍵÷10),[0.5]10|⍵", { types = "reals", ranks = { 1, 2 } })
  property("((3 2⍴5 2)⊤⍵)≡(5 5 5⊤⍵),[1.5]2 2 2⊤⍵", { types = "integers", ranks = { 1, 2 } })
  property("{20<≢⍵:1 ⋄ (¯2⊥⍵)≡(⌽¯2*¯1+⍳≢⍵)+.×⍵}⍵", { types = "numbers", ranks = { 1, 2, 3 } })
  property("{20<≢⍵:1 ⋄ ((⍪1 2)⊥⍵)≡(+⌿⍵),[0.5]2⊥⍵}⍵", { types = "numbers", ranks = { 2, 3 } })

  it("holds over many blocks", function()
    local holds = apl.new() "n←¯50000+⍳⍵ ⋄ (n≡0 60 60⊥0 60 60⊤n)∧(1024|n)≡2⊥(10⍴2)⊤n"
    assert.are.equal(1, holds(128000))
    assert.are.equal(1, holds(100001))
  end)
end)
