-- Traditional functions, branches, traps and namespaces.
local apl = require "apl"
local cases = require "spec.support.cases"

-- In these sources | stands for a line end.
local function programs(title, list)
  for _, case in ipairs(list) do case[1] = case[1]:gsub("|", "\n") end
  cases(title, list)
end

programs("a header", {
  { "∇r←twice x|r←2×x|∇|twice 4", "8" },
  { "∇r←a minus b|r←a-b|∇|5 minus 3", "2" },
  { "∇r←{a}f b|:If 0=⎕NC'a' ⋄ a←10 ⋄ :End|r←a+b|∇|(f 1),2 f 1", "11 3" },
  { "∇r←seven|r←7|∇|seven+seven", "14" },
  { "∇{r}←quiet x|r←x|∇|1+quiet 2", "3" },
  { "∇(a b)←swap(x y)|a←y ⋄ b←x|∇|swap 1 2", "2 1" },
  { "∇set x|g←x|∇|set 3|g", "3" },
  { "∇r←(f twice)x|r←f f x|∇|(1∘+twice 5),-twice 2", "7 2" },
  { "∇r←a(f then g)x|r←g a f x|∇|3(+then-)4", "¯7" },
  { "∇r←(f by n)x|r←n f x|∇|(×by 3)4", "12" },
  { "∇r←f x|;t|t←x ⋄ r←t|∇|(f 1),⎕NC't'", "1 0" },
  { "∇r←f x|∇|1+f 1", fails = "VALUE ERROR" },
  { "∇r←f x|r←x|∇|1 f 2", fails = "f takes no left argument" },
  { "∇r←a b c d|∇", fails = "more than two arguments" },
  { "∇r←x f x|∇", fails = "x names two arguments" },
  { "∇r←f x;⎕TS|∇", fails = "⎕TS cannot be made local" },
})

programs("dynamic scope", {
  { "∇r←inner|r←v|∇|∇r←outer v|r←inner|∇|v←1|(outer 2),v", "2 1" },
  { "∇bump|n+←1|∇|∇r←f;n|n←5 ⋄ bump ⋄ r←n|∇|n←0|f,n", "6 0" },
  { "peek←{v+⍵}|∇r←f v|r←peek¨1 2|∇|f 10", "11 12" },
  { "∇r←f;v|r←v|∇|v←1|f", fails = "v has no value" },
  { "∇r←f n;⎕IO|⎕IO←0 ⋄ r←⍳n|∇|(f 2),⍳2", "0 1 1 2" },
  { "∇f;v|v←2 ⋄ ÷0|∇|v←1|{0::v ⋄ f}0", "1" },
  { "∇r←fact n|:If n≤1 ⋄ r←1 ⋄ :Else ⋄ r←n×fact n-1 ⋄ :End|∇|fact 20", is = "×/⍳20" },
  { "∇r←f x;g|g←{⍵+x} ⋄ r←g 1|∇|(f 2),⎕NC'g'", "3 0" },
  { "∇f|⎕SHADOW'v ⎕IO'|v←2 ⋄ ⎕IO←0|∇|v←1|f|v,⎕IO", "1 1" },
  { "∇r←f x|r←f x|∇|f 1", fails = "LIMIT ERROR" },
})

programs("a branch", {
  { "∇r←f n|r←0|top:→(n=0)/0|r+←n ⋄ n-←1 ⋄ →top|∇|f 100", "5050" },
  { "∇r←f n|→n⊃a b|a:r←'a' ⋄ →0|b:r←'b'|∇|f¨2 1", "ba" },
  { "∇r←f|r←1|→⍬|r+←1|→99|r←0|∇|f", "2" },
  { "∇r←f|r←1|→end⊢99|r←2|end:r←3|∇|f", "1" },
  { "∇r←f|r←1|→end⊢3||r←2 ⋄ →0|end:r←3|∇|f", "2" },
  { "∇r←f|r←1|→⎕LC+2|r←0|r+←1|∇|f", "2" },
  { "∇r←f|r←here|here:|∇|f", "2" },
  { "∇r←f|r←1|⍎'→end'|r←0|end:|∇|f", "1" },
  { "∇r←f|r←1|:GoTo end|r←0|end:|∇|f", "1" },
  { "∇r←f|:For r :In ⍳9|→(r=4)/out|:End|out:|∇|f", "4" },
  { "∇r←f|r←1|:Return|r←2|∇|f", "1" },
  { "∇f|→in|:With ⎕NS''|in:⍎'1'|:End|∇|f", fails = "→ cannot enter :With\nf[3]" },
  { "∇r←f|:Trap 2|→in|:With ⎕NS''|in:r←1|:End|:Else|r←⎕EN|:End|∇|f", "2" },
  { "∇f|→in|:Trap 0|in:1|:End|2|∇|f", fails = "→ cannot enter :Trap or :Try\nf[3]" },
  { "∇r←f;s|s←⎕NS''|:With 's'|n←0|top:n+←1|→(n<3)/top|:End|r←s.n|∇|f", "3" },
  { "∇f|a:a←1|∇|f", fails = "a is a label" },
  { "∇f|→2 2⍴1|∇|f", fails = "RANK ERROR" },
  { "∇f|→1.5|∇|f", fails = "DOMAIN ERROR" },
})

programs("a trap", {
  { "∇r←f x|:Trap 11|r←÷x|:Else|r←⎕EN|:EndTrap|∇|f¨2 0", "0.5 11" },
  { ":Trap 0 ⋄ 1 2+⍳3 ⋄ :Case 11 ⋄ 'd' ⋄ :CaseList 4 5 ⋄ 'l' ⋄ :End", "l" },
  { ":Trap 5 ⋄ ÷0 ⋄ :Else ⋄ 1 ⋄ :End", fails = "DOMAIN ERROR" },
  { "∇r←f|r←0|again::Trap 0|r+←1 ⋄ ÷r≥3|:Else|→again|:End|∇|f", "3" },
  { "∇r←f|:Trap 0|r←1 ⋄ →0|:End|r←2|∇|f", "1" },
  { "∇r←f;⎕TRAP|⎕TRAP←11 'E' '→bad'|r←÷0|→0|bad:r←⎕EN|∇|f,≢⎕TRAP", "11 0" },
  { "∇g|÷0|∇|∇r←f;⎕TRAP|⎕TRAP←0 'C' '→⎕LC+1'|g|r←⎕SI|∇|⊃f", "f" },
  { "∇r←f;⎕TRAP|⎕TRAP←(11 'N')(0 'E' '→0')|r←÷0|∇|f", fails = "DOMAIN ERROR" },
  { "⎕TRAP←11 'X' ''", fails = "must be C, E, N or S" },
})

programs("the state", {
  { "∇r←g|r←⎕SI,⎕LC|∇|∇r←f||r←g|∇|f", is = "(,'g')(,'f')1 2" },
  { "∇r←f|r←0|:Trap 0|:Try|r←⎕LC,≢⎕SI|:End|:End|∇|f", "4 1" },
  { "∇r←{a}f b|r←900⌶⍬|∇|(f 1),(2 f 1),900⌶⍬", "1 0 0" },
  { "∇r←{a}f b|r←{⍵=0:900⌶⍬ ⋄ +∇⍵-1}9|∇|(f 1),2 f 1", "1 0" },
  { "∇r←f x|r←x|r←÷r|∇|f 0", fails = "f[2] r←÷r" },
  { "(≢⎕LC),≢⎕SI", "0 0" },
})

programs("functions as text", {
  { "n←⎕FX'r←f x' 'r←x+1' ⋄ n,⍕f 1", "f2" },
  { "⎕FX↑'∇r←f x' 'r←x+1' '∇' ⋄ f 1", "2" },
  { "⎕FX'g←{' '⍵×2' '}' ⋄ g 4", "8" },
  { "⎕FX'r←f x' 'r←x+1' ⋄ t←⎕VR'f' ⋄ ⎕EX'f' ⋄ ⎕FX t ⋄ f 1", "2" },
  { "⎕FX'r←f x' 'a:r←x' ⋄ ⎕NR'f'", is = "' r←f x' 'a:r←x'" },
  { "⎕FX,⊂'r←1 f'", "1" },
  { "f←1 ⋄ ⎕FX,⊂'f x'", "1" },
  { "v←1 ⋄ (⍴⎕CR'v'),(⍴⎕NR'v'),⍴⎕VR'none'", "0 0 0 0" },
  { "m←+/ ⋄ ⎕CR'm'", "+/" },
  { "⎕FX,⊂'f' ⋄ ⎕NC⊂,'f'", "3.1" },
  { "∇r←f;g|⎕FX'r←g' 'r←5'|r←g|∇|f,⎕NC'g'", "5 0" },
  { "'nothing'⎕CY'dfns'", fails = "only big cmat" },
  { "⎕CY'other'", fails = "only dfns" },
})

programs("a namespace", {
  { ":Namespace n|k←2|∇r←f x|r←k×x|∇|:EndNamespace|k←9|n.f 3", "6" },
  { ":Namespace a|v←1|:Namespace b|g←{##.v+⍵}|:EndNamespace|:EndNamespace|a.b.g 1", "2" },
  { ":Namespace n|⎕IO←0|f←{⍳⍵}|:EndNamespace|(n.f 2),⍳2", "0 1 1 2" },
  { ":Namespace n|v←f|∇r←f|r←4|∇|:EndNamespace|n.v", "4" },
  { ":Namespace n|f←{v}|:EndNamespace|v←1|n.f 0", fails = "v has no value" },
  { "⍕⎕FIX':Namespace n' ':EndNamespace'", "#.n" },
  { "s←0 ⎕FIX':Namespace n' 'v←1' ':EndNamespace' ⋄ s.v,⎕NC'n'", "1 0" },
  { "2 ⎕FIX'r←f x' 'r←-x' ⋄ f 1", "¯1" },
  { "⎕FIX'1+1' '2'", fails = "must be one :Namespace" },
  { "⎕FIX'file://any.apln'", fails = "FILE ACCESS ERROR" },
  { "⎕FIX':Class c' ':EndClass'", fails = "there are no classes" },
  { "'n'⎕NS''|∇f x|⎕CS n|v←x|∇|f 3|n.v,⎕NC'v'", "3 0" },
  { "{⎕CS #}0", fails = "NONCE ERROR" },
  { "⎕CS'none'", fails = "none is not a space" },
  { "a←[[v←1]] ⋄ b←⎕NS⍬ ⋄ a b ⎕VGET⊂'v' 0", "1 0" },
  { "[[v←1 ⋄ w←2]]⎕VGET ¯2", is = "((,'v')1)((,'w')2)" },
  { "⎕VGET'none'", fails = "VALUE ERROR" },
  { "f←+ ⋄ ⎕VSET⊂'f' 1", fails = "f is not a variable" },
})

programs("the faults that real programs met", {
  { "{n←0 ⋄ 3::n ⋄ n+←1 ⋄ 5⊃⍳2}0", "1" },
  { ",⊖@2⊢2 2 2⍴⍳8", "1 2 3 4 7 8 5 6" },
  { "0@{1}⊢1 2 3", fails = "RANK ERROR" },
  { "op←'×' ⋄ 3(⍎op)4", "12" },
  { "{z←3(⍎'×')y←⍵ ⋄ z,y}4", "12 4" },
  { "y←0 ⋄ y(⍎'×')-y←4", "¯16" },
  { "s←⎕NS¨'' '' ⋄ s[2].f←- ⋄ i←1 ⋄ s[i].f⊢i←2", "¯2" },
  { "'-'{(⍎⍺)⍵}4", "¯4" },
  { "inc←{n+←⍵} ⋄ {n←0 ⋄ _←⍎'inc 1' ⋄ n}0", "1" },
  { "s←[[a←1 ⋄ b←2]] ⋄ s.(a b)+←10 20 ⋄ s.(a b)", "11 22" },
  { "(u 3)←5", fails = "SYNTAX ERROR" },
  { "2(*+×)⍣¯1⊢42", "5" },
  { "(⊢×⊢)⍣¯1⊢¯4", fails = "no known inverse" },
  { "0{⍺=1e6:⍵ ⋄ ⍵∇⍨⍺+1}7", "7" },
})

programs("⎕FR←1287 #gmp", {
  { "⎕FR←1287 ⋄ ⎕PP←34 ⋄ ÷3", "0." .. ("3"):rep(34) },
  { "⎕PP←34 ⋄ ⎕FR←1287 ⋄ 10×2*60", "11529215046068469760" },
  { "⎕FR ⎕PP←1287 34 ⋄ ⍎¨'1 ¯2' '99999999999999999999'", " 1 ¯2  99999999999999999999" },
  { "⎕FR←1287 ⋄ (1=1+1E¯30),1=1+1E¯20", "1 0" },
  { "({⎕FR←1287 ⋄ ⎕FR}0),⎕FR", "1287 645" },
})

describe("a traditional function", function()
  it("sends what it does not assign to the output", function()
    local shown = {}
    local workspace = apl.new { output = function(text) shown[#shown + 1] = text end }
    workspace "∇f\n1+1\nv←3\n'end'\n∇\nf"()
    assert.same({ "2\n", "end\n" }, shown)
  end)

  it("folds its output at ⎕PW, stray bytes and all", function()
    local shown
    local workspace = apl.new { output = function(text) shown = text end }
    workspace "∇f x;⎕PW\n⎕PW←42\nx\n∇\nf ⍵"(("é"):rep(44))
    assert.equal(("é"):rep(42) .. "\n      éé\n", shown)
    workspace "f ⍵" "\x80a"
    assert.equal("\x80a\n", shown)
  end)

  it("calls Lua and is called by it, and keeps its locals while it yields", function()
    local workspace = apl.new { globals = { pause = coroutine.yield } }
    workspace "v←0\n∇r←f v\n_←pause v\nr←v+{v}0\n∇"()
    local first, second = coroutine.wrap(workspace "f ⍵"), coroutine.wrap(workspace "f ⍵")
    assert.same({ 1, 2, 0 }, { first(1), second(2), workspace "v"() })
    assert.same({ 2, 4 }, { first(0), second(0) })
  end)

  it("ends the call with ⎕OFF, past any guard", function()
    local workspace = apl.new {}
    assert.is_nil(workspace "v←1 ⋄ {0::0 ⋄ ⎕OFF}0 ⋄ v←2"())
    assert.equal(1, workspace "v"())
  end)
end)
