-- Short runs of tokens in any order, with brackets and structures balanced, after names of every
-- class. Few are valid, but each must give a result or an APL error.

local NAMES = "a←2 ⋄ v←⍳3 ⋄ f←{⍵} ⋄ o←{⍺⍺ ⍵} ⋄ d←{⍺⍺ ⍵⍵ ⍵} ⋄ h←/ ⋄ z←¨ ⋄ "
  .. "n←[[a←1 ⋄ v←⍳3 ⋄ f←{⍵} ⋄ o←¨]] ⋄ :Property p ⋄ :Get {a} ⋄ :Set {⍵} ⋄ :End ⋄ "

local TOKENS = {}
for token in
  ([=[
← ← ← ← ⋄ ⋄ ⋄ :: : ; . . → ⍵ ⍵ ⍺ ⍺⍺ ⍵⍵ ∇ ∇∇ ∘. # ` 0 1 2 a a v v n n f f o d h p z _x 'a' "a" ⍬
+ - / ⌿ \ ¨ ⍨ ∘ ⍤ ⍣ @ ⌸ ⍢ ⌺ ⊃ ↑ , ⊢ ⊂ ∊ ⌷ ⍎ ⎕ ⍞ ⎕IO ⎕NS ⎕EX ⎕NC ⎕NULL ⎕SIGNAL ⎕THIS ⎕DMX
[] [1] :Return :Leave :Throw :Label~a :GoTo~a echo object]=]):gmatch "%S+"
do
  TOKENS[#TOKENS + 1] = token:gsub("~", " ")
end

local FRAMES = {
  "(%s)",
  "(%s)",
  "(%s)←%s",
  "%s←%s",
  "{%s}",
  "{%s}v",
  "1{%s}2",
  "+{%s}-v",
  "[%s]",
  "[[%s]]",
  ":If %s ⋄ %s ⋄ :End",
  ":For %s :In %s ⋄ %s ⋄ :End",
  ":Try ⋄ %s ⋄ :Catch %s ⋄ %s ⋄ :End",
  ":With %s ⋄ %s ⋄ :End",
  ":Select %s ⋄ :Case %s ⋄ %s ⋄ :End",
  ":Property p ⋄ :Get %s ⋄ :Set %s ⋄ :End",
}

local function jumble(depth)
  local function inner() return jumble(depth + 1) end
  local parts = {}
  for i = 1, math.random(depth == 0 and 5 or 3) do
    local nests = depth < 3 and math.random(4) == 1
    parts[i] = nests and FRAMES[math.random(#FRAMES)]:gsub("%%s", inner)
      or TOKENS[math.random(#TOKENS)]
  end
  return table.concat(parts, " ")
end

--- The source for a seed.
---@param seed integer
---@return string
return function(seed)
  math.randomseed(seed)
  return NAMES .. jumble(0)
end
