-- `f∘⊢` is the function f, but takes none of the paths that scalar functions have.

local apl = require "apl"
local properties = require "spec.support.properties"
local property = properties.property

local function each_glyph(glyphs, source, options)
  for glyph in glyphs:gmatch(utf8.charpattern) do property((source:gsub("f", glyph)), options) end
end

--- Checks an expression on one array of each type and shape.
local function on_shapes(source, types, shapes)
  it(source, function()
    local holds, random = apl.new()(source), properties.generator(2)
    for _, type in ipairs(types) do
      for _, shape in ipairs(shapes) do
        local array = properties.array(type, shape, random)
        assert(holds(array) == 1, type .. " of shape " .. table.concat(shape, " "))
      end
    end
  end)
end

local BOOLEAN = "∧∨⍲⍱<≤=≠≥>"
local REALS = { "bit", "int8", "int16", "int32", "int64", "float" }
local RANKS = { 1, 2, 3 }

describe("reduce", function()
  local source = "{0∊⍴⍵:1 ⋄ ∧/⍵∘{(f/[⍵]⍺)≡f∘⊢/[⍵]⍺}¨⍳≢⍴⍵}⍵"
  each_glyph("+-", source, { types = "numbers", ranks = RANKS })
  each_glyph("⌈⌊=", source, { types = "reals", ranks = RANKS })
  each_glyph(BOOLEAN .. "×*!|", source, { types = { "bit" }, ranks = RANKS })
  property("(×/1+3|⍵)≡×/1.0×1+3|⍵", { types = "integers", ranks = { 1 } })

  local large = { { 100003 }, { 3, 40001 }, { 20011, 5 }, { 300, 1100 }, { 7, 1500, 9 } }
  on_shapes([[(+/⍵)≡⊢/+\⍵]], REALS, large)
  on_shapes("(+⌿⍵)≡⊢⌿+⍀⍵", REALS, large)
  on_shapes([[((⌈/⍵)≡⊢/⌈\⍵)∧(⌊⌿⍵)≡⊢⌿⌊⍀⍵]], REALS, large)
  on_shapes("((+/⍵)(⌈/⍵)(⌊/⍵)(×/⍵))≡(+⌿m)(⌈⌿m)(⌊⌿m)(×⌿m←⍉⍵)", { "int8", "int16" },
            { { 5003, 1 }, { 5003, 2 }, { 3001, 3 }, { 70, 4 }, { 2000, 8 }, { 99, 9 } })
  on_shapes("(⍵-[1]⊣/⍵)≡⍵-(⊃⌽⍴⍵)/⍪⊣/⍵", REALS, { { 9001, 2 }, { 9001, 3 }, { 3001, 7 } })
  on_shapes("((≠/⍵)≡2|+/⍵)∧(≠⌿⍵)≡2|+⌿⍵", { "bit" }, large)

  it("adds floats in an order that the number of threads does not change", function()
    local sums = "⎕PP←17 ⋄ m←÷700 301⍴⍳210700 ⋄ ⍕(+/,m),(+/m),(+⌿m),+⌿70000 3⍴m"
    assert.are.equal(apl.new { threads = 1 }(sums)(), apl.new { threads = 3 }(sums)())
  end)

  it("keeps a NaN in ⌈ and ⌊, wherever it is", function()
    local extremes = apl.new() [[(⌈/⍵),(⌊/⍵),(⊃⌈⌿⍵,⍪⍵),(⊃⌽⌈\⍵),(⊃⌽⌊\⍵),⊃(≢⍵)⌊/⍵]]
    for place = 1, 150 do
      local items = {}
      for i = 1, 150 do items[i] = i == place and 0 / 0 or i % 7 + 0.5 end
      for _, extreme in ipairs(extremes(items)) do assert(extreme ~= extreme, place) end
    end
  end)
end)

describe("scan", function()
  local source = [[{0∊⍴⍵:1 ⋄ w←⍵ ⋄ ((f\w)≡(¯1⌽⍳≢⍴w)⍉↑{f/⍵↑[≢⍴w]w}¨⍳⊃⌽⍴w)∧(f⍀w)≡↑{f⌿⍵↑w}¨⍳≢w}⍵]]
  each_glyph("+-", source, { types = "numbers", ranks = { 1, 2 } })
  each_glyph("⌈⌊", source, { types = "reals", ranks = { 1, 2 } })
  each_glyph(BOOLEAN, source, { types = { "bit" }, ranks = RANKS })
  each_glyph("<|", source, { types = { "int8" }, ranks = { 2 } })

  -- Long runs put the bit that decides a row at any place.
  for glyph in BOOLEAN:gmatch(utf8.charpattern) do
    local runs = "m←⍵∧0 1 62 63 64 65 130 198 199 200∘.<⍳200 ⋄ "
      .. [[∧/{(f\⍵)≡⍉↑⍵∘{f∘⊢/⍵↑[2]⍺}¨⍳200}¨m(~m)]]
    on_shapes(runs:gsub("f", glyph), { "bit" }, { { 10, 200 } })
  end
  on_shapes([[⍵≡¯2-/0,+\⍵]], REALS, { { 300007 }, { 3, 50000 }, { 30000, 3 } })
  on_shapes([[v←⍵⌊⍵[⍋⍵] ⋄ ((⌈\v)(⌊\⌽v))≡0.5+(⌈\v-0.5)(⌊\⌽v-0.5)]], REALS, { { 1000 } })
  on_shapes([[⍵≡2≠/0,≠\⍵]], { "bit" }, { { 2200000 }, { 50, 999 } })
end)

describe("n-wise reduce", function()
  local source = "{0∊⍴⍵:1 ⋄ w←⍵ ⋄ ∧/{⍵>≢w:1 ⋄ (⍵ f⌿w)≡f⌿[2]w⌷⍨⊂(⍳1+(≢w)-⍵)∘.+¯1+⍳⍵}¨2 3 7 30}⍵"
  each_glyph("+-⌈⌊", source, { types = "reals", ranks = { 1, 2 } })
  each_glyph("∧∨≠=<", source, { types = { "bit" }, ranks = { 1, 2 } })
  each_glyph(BOOLEAN, "(2 f/⍵,1)≡⍵ f 1↓⍵,1", { types = { "bit" }, ranks = { 1 } })
  property("{0∊⍴⍵:1 ⋄ (¯2-/⍵)≡⌽2-/⌽⍵}⍵", { types = "numbers", ranks = RANKS })
  on_shapes([[(100+/⍵)≡(100↓⍤1⊢s)-¯100↓⍤1⊢s←0,+\⍵]], REALS, { { 100000 }, { 30, 1000 } })
  on_shapes("(9⌈/⍵)≡3⌈/3⌈/5⌈/⍵", REALS, { { 100000 }, { 30, 1000 } })
end)

describe("inner product", function()
  local function conforming(shape, random) return { random(5), shape[1] } end
  local source = "⍺{0∊⍴⍵:1 ⋄ (⍺ %s.%s ⍵)≡(↓⍺)∘.{%s/⍺ %s ⍵}⊂[1]⍵}⍵"
  local function product(pair, types)
    local f, g = pair:match "(.+)%.(.+)"
    property(source:format(f, g, f, g), { types = types, ranks = RANKS, left = conforming })
  end
  local narrow = { "bit", "int8", "int16", "float" }
  for _, pair in ipairs { "+.×", "⌊.+", "⌈.+", "⌈.×", "⌈.⌊", "⌊.⌈", "-.+" } do
    product(pair, narrow)
  end
  product("+.×", { "complex" })
  product("∧.=", "simple")
  for _, pair in ipairs { "∨.∧", "+.=", "≠.∧", "∧.≤", "+.⍱", "=.>" } do product(pair, { "bit" }) end

  local square = "(⍵+.×⍉⍵)≡{+/⍵}¨∘.×⍨↓⍵"
  on_shapes(square, { "bit", "int16", "float", "complex" }, { { 20, 1100 }, { 60, 40 } })
  on_shapes("(m+.×⍉m)≡+/¨∘.×⍨↓m←|⍵", { "int32" }, { { 20, 2 }, { 20, 50 } })
  on_shapes("(+/⍵+.×⍉⍵)≡⍵+.×+⌿⍵", { "int8", "float" }, { { 600, 30 } })
  on_shapes("(⍵+.×⊣⌿⍵)≡+/⍵×⍤1⊣⌿⍵", { "float" }, { { 21, 3 }, { 16, 15 }, { 9, 16 } })
  on_shapes("(⍵⌊.+⍉⍵)≡⍵{⌊/⍵+⍤1⊢⍺}⍤1 2⊢⍵", { "int8", "float" }, { { 270, 21 } })
end)
