--- What can be known of a body of code before the classes of its names are: which names it may
--- assign, which its inner dfns may use, and whether it needs them by name at run time.

local primitives = require "apl.primitives"

--- A chunk, or the inside of a pair of braces.
---@class apl.Body
---@field kind "chunk"|"dfn"|"expression"
---@field source apl.Source
---@field statements apl.Statement[]
---@field text string?
---@field mentions table<string, boolean> names in it, or in any dfn inside it
---@field captured table<string, boolean> names in the dfns inside it
---@field assigned table<string, boolean> names that it may assign; perhaps more than it does
---@field arguments table<string, boolean> which of ⍵ ⍺ ⍺⍺ ⍵⍵ ∇ ∇∇ it mentions
---@field settings table<string, boolean> system variables that it may assign
---@field dynamic boolean? whether a name's class can only be known statement by statement
---@field reflective boolean? whether it, or a dfn inside it, reaches names through text
---@field executes boolean? whether it has ⍎
---@field sets_tower boolean? whether the tower may change between its statements
---@field executed boolean? whether it is the text of ⍎, or a statement of that
---@field branching boolean? whether it has control structures, or guards in parentheses
---@field catches boolean? whether it has error guards or :Try
---@field subscripts_argument boolean? whether it may assign to ⍵[i] or ⍺[i]
---@field operands integer? how many, if it is an operator
---@field ends_dfn boolean? of a deferred expression: whether its value may be a dfn's result
---@field signature boolean?
---@field nilad boolean?
---@field bound { node: apl.Node, assumptions: apl.Assumption[], generation: integer }? for a twin
---@field versions table<integer, apl.Version[]>

local survey = {}

local REFLECTIVE =
  { ["⍎"] = true, ["⎕NC"] = true, ["⎕NL"] = true, ["⎕EX"] = true, ["⎕NS"] = true }

local SETS_TOWER = { ["⍎"] = true, ["⎕NUMBERS"] = true, ["⎕PRECISION"] = true }

--- The tokens that may stand for a space before a dot.
local BEFORE_MEMBER = {
  name = true,
  argument = true,
  group = true,
  subscript = true,
  space = true,
  system = true,
  ["#"] = true,
}

---@param kind "chunk"|"dfn"|"expression"
---@param source apl.Source
---@return apl.Body
function survey.new_body(kind, source)
  return {
    kind = kind,
    source = source,
    versions = {},
    mentions = {},
    captured = {},
    assigned = {},
    arguments = {},
    settings = {},
  }
end

--- Notes the names in a run of tokens that ends at `last`, as ones that may be assigned.
---@param body apl.Body
---@param tokens apl.Token[]
---@param last integer
function survey.note_targets(body, tokens, last)
  for i = last, 1, -1 do
    local token = tokens[i]
    if token.type == "name" then
      body.assigned[token.text] = true
    elseif token.type == "group" and #token.statements == 1 then
      survey.note_targets(body, token.statements[1].tokens, #token.statements[1].tokens)
    elseif token.type ~= "system" then
      return
    end
  end
end

---@param body apl.Body
---@param token apl.Token
local function note_primitive(body, token)
  local entry = primitives.by_glyph[token.text]
  if REFLECTIVE[token.text] then
    body.dynamic, body.reflective = true, true
  end
  if token.text == "⍎" then body.executes = true end
  if SETS_TOWER[token.text] then
    body.dynamic, body.sets_tower = true, true
  end
  if entry and entry.variable then body.settings[entry.variable.name] = true end
end

--- Notes one expression, but not what is nested in it.
---@param body apl.Body
---@param tokens apl.Token[]
function survey.note(body, tokens)
  for i, token in ipairs(tokens) do
    local type, before = token.type, tokens[i - 1]
    if type == "name" then
      body.mentions[token.text] = true
    elseif type == "argument" then
      body.arguments[token.text] = true
    elseif type == "glyph" or type == "system" then
      note_primitive(body, token)
    elseif type == "←" then
      body.has_arrow = true
      survey.note_targets(body, tokens, i - 1)
    elseif type == "space" or type == "." and before and BEFORE_MEMBER[before.type] then
      body.dynamic = true
    elseif type == "subscript" and before and before.type == "argument" then
      body.subscripts_argument = true
    end
  end
end

--- Completes a body, and tells the one around it.
---@param body apl.Body
---@param outer apl.Body?
function survey.close(body, outer)
  if not body.has_arrow then
    body.settings, body.subscripts_argument = {}, nil
  end
  local arguments = body.arguments
  body.operands = body.operands or arguments["⍵⍵"] and 2 or arguments["⍺⍺"] and 1 or nil
  if not outer then return end
  for name in pairs(body.mentions) do
    outer.mentions[name], outer.captured[name] = true, true
  end
  outer.reflective = outer.reflective or body.reflective
end

return survey
