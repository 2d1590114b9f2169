-- A dfn operand that the core runs by itself must give what the dfn would.

local apl = require "apl"
local cases = require "spec.support.cases"

local DATA =
  "⎕RL←1 ⋄ m←?40 5⍴9 ⋄ v←,m ⋄ k←3 3⍴⍳9 ⋄ n←↓m ⋄ mean←+/÷≢ ⋄ square←{⍵×⍵} ⋄ "

describe("a twin agrees with its dfn", function()
  for _, source in ipairs {
    "{+/,k×⍵}⌺3 3⊢m",
    "{⍵[⍋⍵]}⍤1⊢m",
    "{(⊂⍒⍵)⌷⍵}¨n",
    "{⍵[⍋⍵]}¨n,n",
    "{mean square ⍵}¨n,n",
    "v{⍺(mean ⍵)}⌸⌽v",
    "v∘.{⍺-square ⍵}v",
    "v{⍺,⍵}¨v",
    "{+/[1]⍵}⍤2⊢20 2 5⍴v",
  } do
    it(source, function()
      local plain = source:gsub("{", "{_←0 ⋄ ", 1)
      assert.are.equal(1, apl.new()(("%s(%s)≡%s"):format(DATA, source, plain))())
    end)
  end
end)

cases("a dfn swept over numbers", {
  {
    "({x←⍵ ⋄ ⍵>700:⍵ 'a' ⋄ ⍵÷2}¨⍳1100)[1 700 701 1100]",
    is = "0.5 350(701 'a')(1100 'a')",
  },
  { "⍴{x←⍵ ⋄ x}¨2 600⍴1", "2 600" },
  { "+/(⌽⍳1100){x←⍺ ⋄ x×⍵}¨⍳1100", "222438700" },
  { "(⍳3){x←⍺ ⋄ x,⍵}¨⍳4", fails = "LENGTH ERROR" },
  { "'ab'{x←⍺ ⋄ x,⍵}¨⍳2", is = "('a' 1)('b' 2)" },
  { "¯2↑{⍵=0:0 ⋄ 2|⍵×⍵}¨(600⍴3),1e12 0.5", "0 0.25" },
  { "⊃⌽{⍵=0:0 ⋄ ⍵×⍵}¨(600⍴3),2*40", is = "2*80" },
  { "x←{⍵=700: ⋄ ⍵}¨⍳1100", fails = "VALUE ERROR" },
  { "({⍺-⍵}/⍳1025),{⍺-⍵}/⍳1024", "513 ¯512" },
  { "{⍺,⍵}/⍳3", is = "⊂⍳3" },
})

cases("a twin", {
  { "k←1 ⋄ f←{⍵×k}¨ ⋄ a←+/f⍳100 ⋄ k←2 ⋄ a,+/f⍳100", "5050 10100" },
  { "{⍺}¨⍳100", fails = "⍺ has no value" },
  { "{⍵[⍋⍵]}⍤2⊢9 3 3⍴0", fails = "RANK ERROR" },
  { "{⍵[⍋⍵]}¨(99⍴⊂⍳3),⊂3 3⍴0", fails = "RANK ERROR" },
  { "{1÷⍵-50}¨⍳100", fails = "{1÷⍵-50}¨⍳100\n  ^" },
})
