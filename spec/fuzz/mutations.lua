-- Mutations of source for source_fuzz.c. They keep characters whole, which libFuzzer's own seldom
-- do, and draw on a dictionary of every glyph and keyword.

local jumbles = require "spec.fuzz.jumbles"
local primitives = require "apl.primitives"
local programs = require "spec.fuzz.programs"

local DICTIONARY = {}
for word in
  ([=[
← → ⋄ :: : ; . ⍵ ⍺ ⍺⍺ ⍵⍵ ∇ ∇∇ ¯ ∘. # ` ⍝ 0 1 2 a v n f n.a 'a' '' "a" 1J2 1e9 ∞ _x← a← f← ⍺← 0::
{⍵} {⍺} (a) [1] [] [[a←1]] (a~v)← ⍎'a' echo fail meddle object
:If~ :ElseIf~ :Else~ :AndIf~ :OrIf~ :End~ :While~ :Repeat~ :Until~ :For~ :In~ :InEach~ :Select~
:Case~ :CaseList~ :With~ :Try~ :Catch~ :Finally~ :Throw~ :Leave~ :Continue~ :Return~ :Label~ :GoTo~
:Property~ :Get~ :Set~]=]):gmatch "%S+"
do
  DICTIONARY[#DICTIONARY + 1] = word:gsub("~", " ")
end
local SYNTAX_WORDS = #DICTIONARY
for _, row in ipairs(primitives.rows) do
  DICTIONARY[#DICTIONARY + 1] = row.glyph
end

local BRACKETS =
  { "(%s)", "{%s}", "{%s}⍵", "[%s]", "[[%s]]", "⍎'%s'", ":Try ⋄ %s ⋄ :Catch ⋄ :End" }

local function word()
  return DICTIONARY[math.random(math.random(2) == 1 and SYNTAX_WORDS or #DICTIONARY)]
end

--- Each gives what stands in place of a part of the source.
local CHANGES = {
  function() return "" end,
  word,
  function(part) return word() .. part end,
  function(part) return part .. word() .. word() end,
  function(part) return part .. part end,
  function(part) return part .. " ⋄ " .. word() .. word() .. word() .. " ⋄ " end,
  function(part) return BRACKETS[math.random(#BRACKETS)]:format(part) end,
  function() return primitives.rows[math.random(#primitives.rows)].example end,
}

---@param source string
---@param seed integer
---@return string
return function(source, seed)
  local length = utf8.len(source)
  if not length or seed % 64 == 0 then return programs.generate(seed) end
  if seed % 16 == 2 then return jumbles(seed) end
  math.randomseed(seed)
  local first = math.random(length + 1)
  local after = math.min(first + math.random(0, math.random(4) == 1 and length or 2), length + 1)
  first, after = utf8.offset(source, first), utf8.offset(source, after)
  local changed = CHANGES[math.random(#CHANGES)](source:sub(first, after - 1))
  return source:sub(1, first - 1) .. changed .. source:sub(after)
end
