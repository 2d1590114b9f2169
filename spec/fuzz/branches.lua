-- Random traditional functions, which branch into and out of every control structure.
--
-- In a rule, <kind> stands for another phrase, and | for a line end. The first way in each rule
-- ends the recursion. Every loop and backward branch spends #.fuel, so that the program ends.

local RULES = {
  name = { "a", "b", "r", "x", "g" },
  label = { "L1", "L2" },
  again = { "(0<#.fuel←#.fuel-1)" },
  atom = { "1", "0", "1 2", "⍬", "<name>", "<name>", "s.v", "M.v", "<label>", "⎕LC", "nilad" },
  f = { "+", "-", ",", "⊢", "⊣", "h", "s.f", "M.f", "{⍵}¨", "{0::0 ⋄ g+←⍵}", "(⍎'+')", "s.(⌈)" },
  place = {
    "<name>", "<name>", "<name>+", "<name>,", "(<name> <name>)", "(⊃<name>)", "s.v", "s.v+", "M.v",
    "s.(v w)", "#.g",
  },
  value = {
    "<atom>", "<atom>", "<f> <value>", "(<value>)<f> <value>", "<place>←<value>", "⍎'1+2'",
    "s.(<atom>)", "(<value> ⋄ <value>)", "÷<atom>", "⎕NC'a'", "⎕EN", "≢⎕SI", "900⌶⍬",
  },
  branch = {
    "→⍬", "→0", ":Return", "→<again>/<label>", "→<again>/<label>", "→<again>/⎕LC+2", "→<again>/3",
    "⍎<again>/'→L1'", "→<label>⊢99",
  },
  line = {
    "<place>←<value>", "<place>←<value>", "<value>", "<branch>", "<branch>", "h←<f>", "⎕EX'a'",
    "⎕SHADOW'g'", "⎕IO←0", "⎕CS s", "⎕TRAP←0 'E' '→<again>×⎕LC+1'",
  },
  lines = { "<line>", "<block>", "<block>|<lines>" },
  looped = { "<lines>", "<lines>|:Leave", ":If <again>|:Continue|:End|<lines>" },
  block = {
    "<line>", "<line>", "<line>", ":If x=1|<lines>|:Else|<lines>|:End",
    ":While <again>|<looped>|:End", ":Repeat|<looped>|:Until ~<again>",
    ":For a :In ⍳2|<looped>|:End", ":Trap 0|<lines>|:Else|<lines>|:End", ":With s|<lines>|:End",
    ":With 'M'|<lines>|:End", ":Select <atom>|:Case 1|<lines>|:Else|<lines>|:End",
    ":Try|<lines>|:Catch|<lines>|:Finally|<lines>|:End",
  },
  locals = { "", ";h", ";⎕IO", ";⎕TRAP" },
}

local BEFORE = [[
fuel←9 ⋄ g←1 2 ⋄ h←{⍵} ⋄ s←⎕NS'' ⋄ s.(v w)←1 2 ⋄ s.f←{⍵}
:Namespace M
  v←3 4 ⋄ f←{⍵,v}
:EndNamespace
∇r←nilad
r←g
∇
]]
local AFTER = "\n∇\n⎕←{0::⎕EN ⋄ f ⍵}¨1 2 ⋄ ⎕←g s.v M.v fuel ⋄ f 1"
local DEPTH = 7

local function expand(text, depth)
  return (text:gsub("<([a-z]+)>", function(kind)
    local ways = RULES[kind]
    return expand(ways[depth > 0 and math.random(#ways) or 1], depth - 1)
  end))
end

---@param seed integer
---@return string
return function(seed)
  math.randomseed(seed)
  local lines = {}
  for line in expand("∇r←f x;a;b<locals>|r←a←b←1|<block>|<block>|<lines>", DEPTH):gmatch "[^|]+" do
    lines[#lines + 1] = line
  end
  for _, label in ipairs(RULES.label) do
    local at = math.random(3, #lines + 1)
    if (lines[at - 1] or ""):find "^:Select" then at = at + 1 end
    table.insert(lines, at, label .. ":")
  end
  return BEFORE .. table.concat(lines, "\n") .. AFTER
end
