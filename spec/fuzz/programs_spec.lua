local branches = require "spec.fuzz.branches"
local cases = require "spec.support.cases"
local forms = require "spec.fuzz.forms"
local jumbles = require "spec.fuzz.jumbles"
local programs = require "spec.fuzz.programs"

describe("random programs #once", function()
  it("give the same in every form, and mostly run to their end", function()
    local count, failures = 40, 0
    for seed = 1, count do
      local program = programs.generate(seed)
      local finding, failure = forms.check(program)
      assert.is_nil(finding, program)
      failures = failures + (failure and 1 or 0)
    end
    assert.is_true(failures < count / 4)
  end)

  it("do so too as traditional functions that branch", function()
    for seed = 1, 8 do
      local program = branches(seed)
      assert.is_nil(forms.check(program), program)
    end
  end)

  it("give a result or an APL error, however their tokens are jumbled", function()
    for seed = 1, 200 do
      assert.has_no_error(function() forms.check_any_source(jumbles(seed)) end)
    end
  end)
end)

cases("what the fuzzers have found", {
  { "(-{0:⍎'' ⋄ ⍵≤0:1 ⋄ ⍺⍺ ⍺⍺ ∇∇ ⍵-1})3", "¯1" },
  { "{w←⍳3 ⋄ w+w←7 8 9}0", "14 16 18" },
  { "{0::0 ⋄ :Try ⋄ :Return 1 ⋄ :End ⋄ 2}0", "1" },
  { "{0:::Try ⋄ :Return 1 ⋄ :End ⋄ ÷0}0", "1" },
  { "{:Label a ⋄ 6::0 ⋄ :GoTo a}0", fails = "pass an error guard" },
  { "{:GoTo a ⋄ 6::0 ⋄ :Label a ⋄ 1}0", fails = "pass an error guard" },
  { "u←⍳3 ⋄ u[1 1 2]{(∊u)←u ⋄ ⍺+⍵}←1 ⋄ u", "3 3 3" },
  { "f←+ ⋄ f[1]←2", fails = "SYNTAX ERROR" },
  { ":Property p ⋄ :Get 1 ⋄ :End ⋄ p", fails = "need a function" },
  { ":Property p ⋄ :Get {⍺⍺ ⍵} ⋄ :End ⋄ p", fails = "need a function" },
  { "n←[[]] ⋄ (← ⋄ n)", fails = "SYNTAX ERROR" },
  { "{:GoTo a ⋄ 1 ⋄ :Label a ⋄ 2}0", "2" },
  { ":Label a 1", fails = "must stand alone" },
  { "{1: :Label a ⋄ 2}0", fails = "must stand alone" },
  { "o←¨ ⋄ (1 o)2", fails = "must be a function" },
  { "o←⌺ ⋄ (+o-)2", fails = "must be an array" },
  { "h←/ ⋄ a←1 2 ⋄ a h←3 ⋄ a", "3 3 3" },
  { "h←/ ⋄ 2(0 ⋄ h)3", "3 3" },
  { "(1:2 ⋄ -)3", fails = "SYNTAX ERROR" },
  { "1+{⎕NC}1", fails = "must be an array" },
  { "1+{⍎'-'}1", fails = "SYNTAX ERROR" },
  { "(+(⍬).¨)1", fails = "ERROR" },
  { ":For (a:) :In 1 ⋄ :End", fails = "cannot be assigned" },
  { "o←{⍺⍺ ⍵} ⋄ a←1 ⋄ (a)o←1", fails = "SYNTAX ERROR" },
  { "f←{7} ⋄ :Property p ⋄ :Get f ⋄ :End ⋄ p", "7" },
  { "⊃{a←⍵ ⋄ a 0.5 ⍬ a a a a a a}9007199254740993", "9007199254740993" },
  { ":Throw 0", fails = "not an error number" },
})
