--- The grammar of control structures. Each becomes one token of type "structure".
---
--- A colon starts a keyword only where a guard's colon could not stand, or where it continues a
--- structure that is open. So `⍵=0:end` is still a guard whose value is `end`.

local primitives = require "apl.primitives"
local survey = require "apl.compiler.survey"
local tokens_of = require "apl.compiler.tokens"

--- A list of statements, as far as jumps are concerned.
---@class apl.Block
---@field kind "body"|"group"|"clause"
---@field outer apl.Block?
---@field loop apl.Token? the innermost around it
---@field labels table<string, apl.Token> of the whole body
---@field jumps apl.Token[] every :GoTo in the body

local keywords = {}

local CONTINUING = {}
for word in
  ([[elseif else andif orif until in ineach case caselist catch finally get set end endif
  endwhile endrepeat endfor endselect endwith endtry endtrycatch endproperty]]):gmatch "%a+"
do
  CONTINUING[word] = true
end

---@param parser apl.Parser
---@return string? word in lower case, if a colon and a name come next
local function peek(parser)
  local word = parser.token.type == ":" and tokens_of.name_at(parser.source.text, parser.after)
  return word and word:lower() or nil
end

---@param parser apl.Parser
local function skip_separators(parser)
  while parser.token.type == "separator" or parser.token.type == ";" do
    parser:take()
  end
end

---@param parser apl.Parser
---@return apl.Token
local function take_keyword(parser)
  local keyword = parser:take()
  keyword.text = ":" .. parser:take().text
  return keyword
end

--- Takes the next keyword if it is one of these.
---@param parser apl.Parser
---@param ... string
---@return apl.Token? keyword
---@return string? word
local function accept(parser, ...)
  local next_word = peek(parser)
  for _, word in ipairs { ... } do
    if word == next_word then return take_keyword(parser), word end
  end
  return nil
end

---@param parser apl.Parser
---@param block apl.Block
local function check_jumps(parser, block)
  for _, jump in ipairs(block.jumps) do
    jump.label = block.labels[jump.name]
    if not jump.label then
      parser:fail(
        jump.position,
        ("there is no :Label %s here, and :GoTo cannot cross a brace"):format(jump.name)
      )
    end
    local around = jump.block
    while around and around ~= jump.label.block do
      around = around.outer
    end
    if not around then
      parser:fail(jump.position, ":GoTo cannot enter a structure or parentheses")
    end
  end
end

--- The statements of a body, of parentheses, or of one clause of a structure.
---@param parser apl.Parser
---@param kind "body"|"group"|"clause"
---@param loop apl.Token? if they are the body of this loop
---@return apl.Statement[]
function keywords.enclosed(parser, kind, loop)
  local outer = parser.block
  local block = kind == "body" and { kind = kind, labels = {}, jumps = {} }
    or {
      kind = kind,
      outer = outer,
      loop = loop or outer.loop,
      labels = outer.labels,
      jumps = outer.jumps,
    }
  parser.block = block
  local statements = parser:statements()
  parser.block = outer
  if kind == "body" and parser.token.type ~= "end" or not outer then check_jumps(parser, block) end
  return statements
end

--- Whether the next token is a keyword that ends the open clause.
---@param parser apl.Parser
---@return boolean
function keywords.ends_block(parser)
  return parser.block.kind == "clause" and CONTINUING[peek(parser)] == true
end

---@param parser apl.Parser
---@param structure apl.Token
---@param ... string the longer forms of :End that fit
local function finish(parser, structure, ...)
  if accept(parser, "end", ...) then return end
  if peek(parser) then parser:unexpected() end
  parser:fail(structure.position, ("this %s has no :End"):format(structure.text))
end

---@param parser apl.Parser
---@param loop apl.Token?
---@return apl.Statement[]
local function clause(parser, loop) return keywords.enclosed(parser, "clause", loop) end

--- A condition, with any :AndIf or :OrIf after it. Separators are passed only if one follows.
---@param parser apl.Parser
---@param keyword apl.Token
---@return { [integer]: apl.Token[], joined_by: string? }
local function condition(parser, keyword)
  local parts = { parser:required_expression(keyword) }
  while true do
    local token, after = parser.token, parser.after
    skip_separators(parser)
    local joiner, word = accept(parser, "andif", "orif")
    if not joiner then
      parser.token, parser.after = token, after
      return parts
    end
    if parts.joined_by and parts.joined_by ~= word then
      parser:fail(joiner.position, ":AndIf and :OrIf cannot be mixed")
    end
    parts.joined_by, parts[#parts + 1] = word, parser:required_expression(joiner)
  end
end

---@param parser apl.Parser
---@param keyword apl.Token
---@return string
local function name_after(parser, keyword)
  if parser.token.type ~= "name" then
    parser:fail(keyword.position, keyword.text .. " needs a name")
  end
  return parser:take().text
end

---@type table<string, fun(parser: apl.Parser, structure: apl.Token)>
local PARSE = {}

PARSE["if"] = function(parser, structure)
  local keyword = structure
  repeat
    structure[#structure + 1] =
      { condition = condition(parser, keyword), statements = clause(parser) }
    keyword = accept(parser, "elseif")
  until not keyword
  if accept(parser, "else") then structure.otherwise = clause(parser) end
  finish(parser, structure, "endif")
end

PARSE["repeat"] = function(parser, structure)
  structure.statements = clause(parser, structure)
  local keyword = accept(parser, "until")
  if keyword then
    structure.ending = condition(parser, keyword)
  else
    finish(parser, structure, "end" .. structure.keyword)
  end
end

PARSE["while"] = function(parser, structure)
  structure.condition = condition(parser, structure)
  PARSE["repeat"](parser, structure)
end

PARSE["for"] = function(parser, structure)
  structure.targets = parser:required_expression(structure)
  survey.note_targets(parser.body, structure.targets, #structure.targets)
  local keyword, word = accept(parser, "in", "ineach")
  if not keyword then parser:fail(structure.position, ":For needs :In or :InEach") end
  structure.in_each, structure.tokens = word == "ineach", parser:required_expression(keyword)
  structure.statements = clause(parser, structure)
  finish(parser, structure, "endfor")
end

function PARSE.select(parser, structure)
  structure.tokens = parser:required_expression(structure)
  skip_separators(parser)
  for keyword, word in function() return accept(parser, "case", "caselist") end do
    structure[#structure + 1] = {
      list = word == "caselist",
      tokens = parser:required_expression(keyword),
      statements = clause(parser),
    }
  end
  if accept(parser, "else") then structure.otherwise = clause(parser) end
  finish(parser, structure, "endselect")
end

function PARSE.with(parser, structure)
  parser.body.dynamic = true
  structure.tokens, structure.statements = parser:required_expression(structure), clause(parser)
  finish(parser, structure, "endwith")
end

function PARSE.try(parser, structure)
  parser.body.catches = true
  structure.statements = clause(parser)
  while accept(parser, "catch") do
    structure[#structure + 1] = { tokens = parser:expression(), statements = clause(parser) }
  end
  if accept(parser, "finally") then structure.finally = clause(parser) end
  finish(parser, structure, "endtry", "endtrycatch")
end

function PARSE.property(parser, structure)
  parser.body.dynamic = true
  structure.name = name_after(parser, structure)
  for _, word in ipairs { "get", "set" } do
    skip_separators(parser)
    local keyword = accept(parser, word)
    structure[word] = keyword and parser:required_expression(keyword)
  end
  skip_separators(parser)
  finish(parser, structure, "endproperty")
end

function PARSE.throw(parser, structure) structure.tokens = parser:required_expression(structure) end

PARSE["return"] = function(parser, structure) structure.tokens = parser:expression() end

function PARSE.leave(parser, structure)
  structure.loop = parser.block.loop
    or parser:fail(structure.position, structure.text .. " is not inside a loop")
end

PARSE.continue = PARSE.leave

function PARSE.label(parser, structure)
  local name = name_after(parser, structure)
  if parser.block.labels[name] then
    parser:fail(structure.position, ("the label %s is used twice"):format(name))
  end
  parser.block.labels[name], structure.block = structure, parser.block
end

PARSE["goto"] = function(parser, structure)
  structure.name, structure.block = name_after(parser, structure), parser.block
  table.insert(parser.block.jumps, structure)
end

--- Parses the structure that the next token, a colon, begins; nil if it begins none.
---@param parser apl.Parser
---@param before apl.Token? the token before it in its expression
---@return apl.Token?
function keywords.structure(parser, before)
  local word = peek(parser)
  local after_value = before
    and before.type ~= "←"
    and (before.type ~= "glyph" or primitives.by_glyph[before.text].niladic)
  if after_value or not PARSE[word] then return nil end
  local structure = take_keyword(parser)
  if before and word == "label" then parser:fail(structure.position, ":Label must stand alone") end
  structure.type, structure.keyword = "structure", word
  parser.body.branching = true
  parser:nested(structure, PARSE[word])
  return structure
end

return keywords
