-- spec/c/scalar_test.c holds the kernels to the definitions. These hold the definitions to algebra.
local property = require("spec.support.properties").property

local RANKS = { 0, 1, 2, 3, 4 }

local function pairs_of(types) return { types = types, left = "same shape", ranks = RANKS } end
local function each_of(types) return { types = types, ranks = RANKS } end

describe("scalar functions", function()
  property("(⍺-⍵)≡⍺+-⍵", pairs_of "numbers")
  property("(⍺×⍵)≡⍵×⍺", pairs_of "numbers")
  property("(⍺+⍵)≡(⍺⌈⍵)+⍺⌊⍵", pairs_of "reals")
  property("⍵≡(×⍵)×|⍵", each_of "numbers")
  property("(⌈⍵)≡-⌊-⍵", each_of "numbers")
  property("∧/,1>|⍵-⌊⍵", each_of "numbers")
  property("(⍺|⍵)≡⍵-⍺×⌊⍵÷⍺+⍺=0", pairs_of "reals")
  property("(⍺×⍵)≡(⍺∧⍵)×⍺∨⍵", pairs_of "reals")
  property("∧/,1=(⍺<⍵)+(⍺=⍵)+⍺>⍵", pairs_of "reals")
  property("((⍺≤⍵),⍺≥⍵)≡~(⍺>⍵),⍺<⍵", pairs_of "reals")
  property("(⍺=⍵)≡⍺≡¨⍵", pairs_of "simple")
  property("(⍵≠⍵)≡~⍵=⍵", each_of "all")
  property("((⍺⍲⍵),⍺⍱⍵)≡~(⍺∧⍵),⍺∨⍵", pairs_of { "bit" })
  property("⍵≡(⍵*0.5)*2", each_of "numbers")
  property("(⍵*3)≡⍵×⍵×⍵", each_of "numbers")
  property("(⍵+⍵=0)≡*⍟⍵+⍵=0", each_of { "int8", "float", "complex" })
  property("z←0.3+,⍵ ⋄ k←1 2 3 5 6 7 ⋄ ∧/,1e¯9>|z-[2]k○[1](-k)∘.○z", each_of { "float", "complex" })
  property("(⍺-⍵)≡⍺-¨⍵", pairs_of "numbers")
  property("((,⍺)∘.-,⍵)≡(⍉(⌽s)⍴⍺)-(s←2⍴≢,⍵)⍴⍵",
    { types = "numbers", left = "same shape", ranks = { 1 } })
  property("(1+⍺×⍵-⍺)≡{1+⍵}⍺{⍺×⍵}⍵-⍺", pairs_of "numbers")
  property("p←1.5+|⍺ ⋄ q←1+|⍵ ⋄ (p⍟q)(3⍟q)(p⍟3)≡(⍟q)(⍟q)(⍟3)÷(⍟p)(⍟3)(⍟p)", pairs_of "reals")
  property("⍵≡(9○⍵)+0J1×11○⍵", each_of "numbers")
  property("d←⍵+⍵=0 ⋄ ∧/,1e¯12>|⍺-d×⍺÷d", pairs_of { "complex" })
  property("n←39||⍵ ⋄ (¯3*n)≡(1,×\\38⍴¯3)[1+n]", each_of "integers")

  it("compare many floats with one number as they compare a few", function()
    local check = require("apl").new() [[
      ⎕CT←⍺ ⋄ c←⍵ ⋄ inf←1e300×1e300
      v←(c×1+(⎕CT×¯1 0 1)∘.+(2*¯53)×¯9+⍳17)⍪(17⍴0 5e¯324 ¯5e¯324 1 ¯1,inf,-inf)
      all←{(⍵<c)(⍵≤c)(⍵≥c)(⍵>c)(c<⍵)(c≤⍵)(c≥⍵)(c>⍵)}
      (all 20000⍴v)≡20000⍴¨all v]]
    for _, tolerance in ipairs { 0, 1e-14, 2 ^ -32 } do
      for _, number in ipairs { 0, 3, -0.7, 1e-310, 1.7976931348623157e308, (1 << 60) + 1 } do
        assert.are.equal(1, check(number, tolerance), number)
      end
    end
  end)
end)
