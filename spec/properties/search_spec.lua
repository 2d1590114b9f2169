local apl = require "apl"
local properties = require "spec.support.properties"
local property = properties.property

local function any_vector(_, random) return { random(40) - 1 } end
local function same_cells(shape, random) return { random(20), table.unpack(shape, 2) } end
local ARRAYS = { 1, 2, 3 }

describe("searching", function()
  property("(⍺∊⍵)≡(⍴⍺)⍴∨/(,⍺)∘.≡,⍵", { ranks = { 0, 1 }, left = any_vector })
  property("h←⍺⍪⍵ ⋄ (h⍳⍵)≡1++⌿∧⍀~(⊂⍤¯1⊢h)∘.≡⊂⍤¯1⊢⍵", { ranks = { 2, 3 }, left = same_cells })
  property("(⍺⍳⍵)≡1++⌿∧⍀~⍺∘.≡⍵", { ranks = { 0, 1 }, left = any_vector })
  property("(≠⍵)≡(⍵⍳⍵)=⍳≢⍵", { ranks = ARRAYS })
  property("(∪⍵)≡(≠⍵)⌿⍵", { ranks = ARRAYS })
  property("(⍺~⍵)≡(~⍺∊⍵)/⍺", { left = any_vector })
  property("((⍺∩⍵)≡(⍺∊⍵)/⍺)∧(⍺∪⍵)≡⍺,⍵~⍺", { ranks = { 1 }, left = any_vector })
  property("p←(2⌊⍴⍵)↑⌽⍵ ⋄ (,p⍷⍵)≡0≠,{p≡((⍴p)⌊⍴⍵)↑⍵}¨(¯1+⍳⍴⍵)↓¨⊂⍵", { ranks = { 1, 2 } })

  it("grades permutations, and vectors that nearly are", function()
    assert.are.equal(1, apl.new() [[
      same←{((⍋⍵)(⍒⍵))≡(⍋⍵+0.5)(⍒⍵+0.5)}
      ∧/{p←¯7+⍵?⍵ ⋄ (same p)∧same 5@(p⍳3)⊢p}¨33 100 9000]]())
  end)

  it("finds long patterns that overlap themselves", function()
    assert.are.equal(1, apl.new() [[
      text←(700⍴0),(2000⍴0 0 1),2,1299⍴0 0 1 0 0 1 0 1
      same←{p←300↑⍵↓,⍺ ⋄ ((p⍷⍺)≡(p+0.5)⍷⍺+0.5)∧(p⍷⍺)≡(⎕UCS p)⍷⎕UCS ⍺}
      ∧/,text(4 1000⍴text)∘.same 0 500 701 2500 2800]]())
  end)
end)

describe("ordering", function()
  property("g←⍋⍵ ⋄ v←⍵[g] ⋄ (g[⍋g]≡⍳≢⍵)∧∧/((¯1↓v)<1↓v)∨((¯1↓v)=1↓v)∧(¯1↓g)<1↓g",
    { types = "reals", ranks = { 1 } })
  property("(⍋⍵)≡⍋⊂⍤¯1⊢⍵,⍤¯1 1⊢⎕NULL 0", { ranks = { 1, 2 } })
  property("(⍒⍵)≡⌽1+(≢⍵)-⍋⊖⍵", { ranks = ARRAYS })
  property("(⍺⍋⍵)≡⍋⍺⍳⍵", { types = { "char8", "char32" }, ranks = ARRAYS, left = any_vector })
  property("e←⍺[⍋⍺] ⋄ (e⍸⍵)≡+⌿e∘.≤⍵", { types = "reals", left = any_vector })
end)

-- Each makes ⍵ cells, of a kind that has its own path through the searches and the sorts.
local DATA = {
  { "¯1+?⍵⍴2" },
  { "¯100+?⍵⍴200" },
  { "?⍵⍴900", large = true },
  { "¯9000+?⍵⍴20000" },
  { "?⍵⍴50×⍵", large = true },
  { "30011×¯30000+?⍵⍴60000", large = true },
  { "1000000007×¯500+?⍵⍴⍵", large = true },
  { "4611686018427387904+?⍵⍴⍵" },
  { "(¯9223372036854775807 9223372036854775807,⍳⍵)[?⍵⍴⌈⍵÷3]" },
  { "⍳⍵" },
  { "⌽⍳⍵" },
  { "⌊(⌽⍳⍵)÷3" },
  { "⎕UCS 100+?⍵ 1⍴150", large = true },
  { "⎕UCS 100+?⍵ 1⍴3000" },
  { "0.5×2×?⍵⍴⍵" },
  { "0.1×¯5+?⍵⍴9", large = true },
  { "(÷7)×(?⍵⍴⍵)-⍵÷2" },
  { "(1+4e¯15×?⍵⍴6)×0.1×?⍵⍴⌈⍵÷4", large = true },
  { "1+1e¯15×?⍵⍴⍵", large = true },
  { "(1+4e¯15×?⍵⍴6)×*0J1×?⍵⍴⌈⍵÷4" },
  { "?⍵ 3⍴9" },
  { "¯1+?⍵ 70⍴2" },
  { "(⎕UCS 96+?50 40⍴2)[?⍵⍴50;],⎕UCS 96+?⍵⍴20" },
  { "(?⍵ 2⍴30)×1000000000007" },
  { "(1+4e¯15×?⍵ 3⍴6)×0.1×¯3+?⍵ 3⍴6" },
  { "{⎕UCS 96+?⍵⍴2}¨¯1+?⍵⍴14" },
  { "{(2×⍵)↑(300⍴'a'),⎕UCS 9000×⍵>120}¨?⍵⍴160" },
  { "{¯3+?⍵⍴4}¨?⍵⍴5" },
  { "{'key'((1+4e¯15×?6)×0.1×⍵,?3)}¨?⍵⍴200" },
  { "('a' 1 2.5 ⎕NULL(1 2)⍬'')[?⍵ 2⍴7]" },
}

-- Each must give 1 on two such arrays. The plain paths stand as the reference: one needle is found
-- by a scan, and rows that hold ⎕NULL are ordered by comparison.
local CHECKS = {
  "i←?20⍴≢⍵ ⋄ h←⍺ ⋄ n←⍵ ⋄ (⍺⍳⍵)[i]≡{h⍳⍵⌷n}¨i",
  "i←?20⍴≢⍵ ⋄ h←⍵ ⋄ (⍵⍳⍵)[i]≡{h⍳⍵⌷h}¨i",
  "(40↑⍺⍳⍵)≡⍺⍳40↑⍵",
  "m←(⍳≢⍵)=⍵⍳⍵ ⋄ (m≡≠⍵)∧(m⌿⍵)≡∪⍵",
  "(⍵~⍺)≡((≢⍺)<⍺⍳⍵)⌿⍵",
  "(⍵~4↑⍺)≡(4<(4↑⍺)⍳⍵)⌿⍵",
  "g←⍋⍵ ⋄ run←(1500⌊≢g)↑(¯1+?1⌈(≢g)-1500)↓g ⋄ i←run[⍋run] ⋄ (∧/(⍳≢g)∊g)∧run≡i[⍋(⍪(⊂i)⌷⍵),⎕NULL]",
  "(⍒⍵)≡⌽1+(≢⍵)-⍋⊖⍵",
  "e←(⊂⍋40↑⍺)⌷⍺ ⋄ n←⍵ ⋄ (10↑e⍸⍵)≡{e⍸⍵⌷n}¨⍳10",
}

-- Enough for threads and partitions.
local LARGE = 135000

describe("every path", function()
  local workspace = apl.new()
  local checks = {}
  for i, source in ipairs(CHECKS) do checks[i] = workspace(source) end
  local is_sorted = apl.new() "⎕CT←0 ⋄ g←⍋⍵ ⋄ ⍺≡(⊂g)⌷⍵"

  local function check(make, count)
    local left, right = make(count, 1), make(count, 2)
    for i, holds in ipairs(checks) do
      assert.are.equal(1, holds(right, left), ("%s on %d cells"):format(CHECKS[i], count))
    end
    assert.are.equal(1, is_sorted(right, apl.SortUp(right)))
    assert.are.equal(1, is_sorted(right, workspace "⊖⍵" (apl.SortDown(right))))
  end

  for _, data in ipairs(DATA) do
    it(data[1], function()
      local make = workspace("⎕RL←⍺ ⋄ " .. data[1])
      check(make, 50)
      check(make, 1500)
      if data.large then check(make, LARGE) end
    end)
  end
end)

describe("NaN and ¯0", function()
  local nan = 0 / 0
  local values = {}
  for i = 1, 200 do values[i] = ({ nan, 0.0, math.huge, -0.0, -nan, -1.5 })[i % 6 + 1] end

  it("are found as themselves and as 0", function()
    assert.are.equal("1 2 1 4 5 4", tostring(apl "6↑⍵⍳⍵" (values)))
    assert.are.equal(4, apl "≢∪⍵" (values))
    assert.are.equal(1, apl "⍵≡⍺" ({ nan, 0.0 }, { -nan, -0.0 }))
  end)

  it("keep their places among their equals", function()
    assert.are.equal("5 1 2 4", tostring(apl "∪⍵⍳⍵[⍋⍵]" (values)))
    local sorted = apl.SortUp(values)
    assert.are.same({ math.huge, -math.huge }, { 1 / sorted[34], 1 / sorted[35] })
  end)
end)
