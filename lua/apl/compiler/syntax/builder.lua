--- Builds the tree as the grammar reads the source, answers its questions about where it is, and
--- words its errors. Each method is given the position at which its pattern began.
---
--- A colon starts a keyword only where a guard's colon could not stand, or where it continues a
--- structure that is open. So `⍵=0:end` is still a guard whose value is `end`.

local errors = require "apl.errors"
local headers = require "apl.compiler.syntax.headers"
local primitives = require "apl.primitives"
local spelling = require "apl.spelling"
local survey = require "apl.compiler.syntax.survey"
local tokens_of = require "apl.compiler.tokens"

--- An atom, or a node of the tree. A structure's clauses are its items.
---@class apl.Token
---@field type string
---@field text string
---@field position integer
---@field statements apl.Statement[] of a group, a space or a structure
---@field expression apl.Token[]? of a group that holds one statement, with no guard
---@field body apl.Body of a dfn, a definition or a namespace
---@field keyword string? of a structure, in lower case
---@field [string|integer] any

---@class apl.Statement
---@field tokens apl.Token[] the expression
---@field position integer?
---@field conditions apl.Token[][]? of a guard
---@field codes apl.Token[]? of an error guard
---@field only_dyadic boolean? of the statement that names a signature's left argument

--- A list of statements, as far as jumps are concerned.
---@class apl.Block
---@field kind "body"|"block"|"clause"|"loop"
---@field outer apl.Block?
---@field loop apl.Token? the innermost around it
---@field labels table<string, apl.Token> of the whole body
---@field jumps apl.Token[] every :GoTo in the body

---@class apl.Builder
---@field source apl.Source
---@field options apl.ParseOptions
---@field body apl.Body
---@field block apl.Block
---@field node any the innermost that is open
---@field parents any[] those around it
---@field depth integer of brackets and structures
---@field steps integer
---@field last_keyword { text: string, word: string, position: integer }
---@field last_statement apl.Statement? just read, which a signature's arrow takes back
---@field counted_to integer? the position before which there are `lines_counted` line ends
---@field lines_counted integer?
local Builder = { MAX_NESTING = 1000, MAX_NAME_BYTES = 1000 }
Builder.__index = Builder

local OPENERS = { [")"] = "(", ["]"] = "[", ["}"] = "{" }
local SPELLING = { group = "(", dfn = "{", subscript = "[", space = "[[", structure = ":" }

local CONTINUING = {}
for word in
  ([[elseif else andif orif until in ineach case caselist catch finally get set end endif endwhile
  endrepeat endfor endselect endwith endhold endtrap endtry endtrycatch
  endproperty]]):gmatch "[a-z]+"
do
  CONTINUING[word] = true
end

---@param body apl.Body
---@param options apl.ParseOptions
---@return apl.Builder
function Builder.new(body, options)
  local fields = { source = body.source, options = options, body = body, node = {}, parents = {} }
  fields.depth, fields.steps = 0, 0
  return setmetatable(fields, Builder)
end

---@param position integer
---@param cause string
---@param code integer?
---@param unfinished boolean?
function Builder:fail(position, cause, code, unfinished)
  local failure = errors.at(self.source, position, code or errors.SYNTAX, cause)
  failure.unfinished = unfinished
  error(failure, 0)
end

function Builder:count_step()
  self.steps = self.steps + 1
  if self.steps % 1024 == 0 and self.options.poll then self.options.poll() end
end

-- Errors --

---@param position integer
function Builder:fail_unexpected(position)
  local _, type, text, after = tokens_of.scan(self.source.text, position)
  if OPENERS[type] then
    self:fail(position, ("this %s has no matching %s"):format(type, OPENERS[type]))
  end
  local word = type == ":" and spelling.name_at(self.source.text, after) or ""
  self:fail(position, ("%s%s is out of place"):format(text, word))
end

---@param position integer
---@param closer string
function Builder:fail_unclosed(position, closer)
  local _, type = tokens_of.scan(self.source.text, position)
  if type ~= "end" and not OPENERS[type] then self:fail_unexpected(position) end
  local cause = ("this %s has no matching %s"):format(OPENERS[closer], closer)
  self:fail(self.node.position, cause, nil, type == "end")
end

---@param position integer
function Builder:fail_unended(position)
  local text = self.source.text
  if text:byte(position) == (":"):byte() and spelling.name_at(text, position + 1) then
    self:fail_unexpected(position)
  end
  self:fail(
    self.node.position,
    ("this %s has no :End"):format(self.node.text),
    nil,
    position > #text
  )
end

function Builder:fail_for() self:fail(self.node.position, ":For needs :In or :InEach") end

---@param position integer
---@param keyword string
function Builder:refuse(position, keyword)
  local is_loading = spelling.lower(keyword) == ":require"
  local cause = is_loading and "load the file with ⎕FIX" or "there are no classes"
  self:fail(position, ("%s is not available: %s"):format(keyword, cause), errors.NONCE)
end

-- Tokens --

---@param text string
---@return string
local function describe_unknown(text)
  if text == "'" or text == '"' then return "the quote is not closed on this line" end
  if ("‘’“”"):find(text, 1, true) then
    return ("%s is a curly quote: type a straight ' or \""):format(text)
  end
  if text == "&" then return "the operator & is not available: there are no threads" end
  if text == "¯" then return "¯ must be followed by a number" end
  local shown = text:gsub("[\0-\31\127]", "?")
  return ("unknown character %s (U+%04X)"):format(shown, utf8.codepoint(text))
end

---@param position integer
---@param type string
---@param text string
function Builder:token(position, type, text)
  if type == "unknown" then
    if not (self.options.registry or {})[text] then self:fail(position, describe_unknown(text)) end
    type = "name"
  elseif type == "malformed" then
    self:fail(position, (#text > 80 and "this" or text) .. " is not a number")
  elseif #text > Builder.MAX_NAME_BYTES and (type == "name" or type == "system") then
    local cause = ("a name can have at most %d bytes"):format(Builder.MAX_NAME_BYTES)
    self:fail(position, cause, errors.LIMIT)
  end
  self.node[#self.node + 1] = { type = type, text = text, position = position }
  self:count_step()
end

-- Nodes --

--- What each kind of node does as it closes. It returns what goes in the tree, if anything.
---@type table<string, fun(builder: apl.Builder, node: any, parent: any): any>
local CLOSE = {}

---@param position integer
---@param kind string
function Builder:open(position, kind)
  local node, parent = { type = kind, position = position }, self.node
  self.parents[#self.parents + 1], self.node = parent, node
  if SPELLING[kind] then
    node.text, self.depth = SPELLING[kind], self.depth + 1
    if self.depth > Builder.MAX_NESTING then
      local cause = ("the source is nested more than %d deep"):format(Builder.MAX_NESTING)
      self:fail(position, cause, errors.LIMIT)
    end
  end
  if kind == "required" then
    node.after = self.last_keyword
  elseif kind == "dfn" or kind == "script" then
    node.outer_body, node.body = self.body, survey.new_body(kind, self.source)
    self.body = node.body
  elseif kind == "body" then
    self.block = { kind = kind, outer = self.block, labels = {}, jumps = {} }
    parent.inner_block = self.block
  elseif CLOSE[kind] == CLOSE.block then
    local outer = self.block
    self.block = { kind = kind, outer = outer, labels = outer.labels, jumps = outer.jumps }
    self.block.loop = kind == "loop" and parent or outer.loop
  end
end

---@param position integer
---@param field string?
function Builder:close(position, field)
  local node, parent = self.node, self.parents[#self.parents]
  self.parents[#self.parents] = nil
  if SPELLING[node.type] then self.depth = self.depth - 1 end
  self.node, node.finish = parent, position
  parent[field or #parent + 1] = CLOSE[node.type](self, node, parent)
end

function CLOSE.expression(builder, tokens)
  survey.note(builder.body, tokens)
  return tokens
end

function CLOSE.required(builder, tokens, parent)
  local after = tokens.after
  if #tokens == 0 then
    builder:fail(after.position, after.text .. " needs an expression after it")
  end
  if after.word == "andif" or after.word == "orif" then
    if (parent.joined_by or after.word) ~= after.word then
      builder:fail(after.position, ":AndIf and :OrIf cannot be mixed")
    end
    parent.joined_by = after.word
  end
  parent.word = after.word
  return CLOSE.expression(builder, tokens, parent)
end

function CLOSE.statement(builder, parts)
  builder:count_step()
  builder.last_statement = nil
  if #parts[1] == 0 then return nil end
  local statement = { tokens = table.remove(parts), position = parts.position }
  statement.codes = parts.catches and parts[1] or nil
  statement.conditions = not parts.catches and parts[1] and parts or nil
  builder.last_statement = statement
  return statement
end

function CLOSE.block(builder, statements)
  builder.block = builder.block.outer
  return statements
end

CLOSE.clause, CLOSE.loop = CLOSE.block, CLOSE.block

---@param builder apl.Builder
---@param block apl.Block
local function check_jumps(builder, block)
  for _, jump in ipairs(block.jumps) do
    jump.label = block.labels[jump.name]
    if not jump.label then
      local cause = "there is no :Label %s here, and :GoTo cannot cross a brace"
      builder:fail(jump.position, cause:format(jump.name))
    end
    local around = jump.block
    while around and around ~= jump.label.block do
      around = around.outer
    end
    if not around then
      builder:fail(jump.position, ":GoTo cannot enter a structure or parentheses")
    end
  end
end

function CLOSE.body(builder, statements, parent)
  if not parent.type then check_jumps(builder, builder.block) end
  return CLOSE.block(builder, statements, parent)
end

function CLOSE.dfn(builder, token)
  local body = token.body
  check_jumps(builder, token.inner_block)
  body.statements = token.statements
  body.text = builder.source.text:sub(token.position, token.finish - 1)
  builder.body = token.outer_body
  survey.close(body, token.type == "dfn" and builder.body or nil)
  return token
end

CLOSE.script = CLOSE.dfn

function CLOSE.group(builder, token)
  local statements = token.statements
  if #statements == 0 then builder:fail(token.position, "the parentheses are empty") end
  token.expression = #statements == 1 and not statements[1].conditions and statements[1].tokens
    or nil
  if not token.expression then builder.body.branching = true end
  return token
end

function CLOSE.space(_, token) return token end

CLOSE.subscript, CLOSE.condition, CLOSE.case = CLOSE.space, CLOSE.space, CLOSE.space

function CLOSE.structure(builder, token, tokens)
  local keyword, block, body = token.keyword, builder.block, builder.body
  if keyword == "leave" or keyword == "continue" then
    token.loop = block.loop or builder:fail(token.position, token.text .. " is not inside a loop")
  elseif keyword == "label" then
    if #tokens > 0 then builder:fail(token.position, ":Label must stand alone") end
    if block.labels[token.name] then
      builder:fail(token.position, ("the label %s is used twice"):format(token.name))
    end
    block.labels[token.name], token.block = token, block
  elseif keyword == "goto" and token.tokens then
    token.keyword = "branch"
  elseif keyword == "goto" then
    token.block, block.jumps[#block.jumps + 1] = block, token
  elseif keyword == "namespace" then
    token.body = token.script.body
    token.body.text = builder.source.text:sub(token.position, token.finish - 1)
  end
  survey.note_structure(body, token)
  return token
end

function CLOSE.branch(builder, token)
  token.type, token.keyword, token.text = "structure", "branch", "→"
  survey.note_structure(builder.body, token)
  return { tokens = { token }, position = token.position }
end

-- Guards and signatures --

---@param position integer
---@return boolean
function Builder:guard(position)
  local word = spelling.name_at(self.source.text, position + 1)
  word = word and spelling.lower(word)
  local in_clause = self.block.kind == "clause" or self.block.kind == "loop"
  return #self.node[#self.node] > 0 and not (in_clause and CONTINUING[word])
end

---@param position integer
---@return boolean
function Builder:error_guard(position)
  if #self.node[1] == 0 then return false end
  if self.block.kind ~= "body" or self.body.kind == "tradfn" then self:fail_unexpected(position) end
  self.body.catches, self.node.catches = true, true
  return true
end

--- Turns `left {f g} right →` into the statements that name them.
---@param position integer
---@return boolean
function Builder:signature(position)
  local statements, body = self.node, self.body
  local first = self.last_statement
  local heads_dfn = self.block.kind == "body" and body.kind == "dfn" and not body.signature
  if not heads_dfn or statements[1] ~= first or first and (first.conditions or first.codes) then
    return false
  end
  statements[1], body.signature = nil, true
  for i, naming in ipairs(headers.signature(self, first and first.tokens or {}, position)) do
    statements[i] = naming
    survey.note(body, naming.tokens)
  end
  return true
end

-- Structures --

---@return boolean
function Builder:may_begin_structure()
  local before = self.node[#self.node]
  return not before
    or before.type == "←"
    or before.type == "glyph" and not primitives.by_glyph[before.text].niladic
end

---@param position integer
---@param text string
function Builder:keyword(position, text)
  self.last_keyword = { text = text, word = spelling.lower(text:sub(2)), position = position }
end

---@param position integer
---@param text string
function Builder:begin_structure(position, text)
  self:keyword(position, text)
  self.node.text, self.node.keyword = text, self.last_keyword.word
end

---@param name string?
function Builder:naming(_, name)
  self.node.name = name or self:fail(self.node.position, self.node.text .. " needs a name")
end

-- Scripts and traditional functions --

---@return boolean
function Builder:takes_remarks() return self.body.kind ~= "dfn" end

---@return boolean
function Builder:is_script()
  return self.body.kind ~= "dfn" and self.body.kind ~= "tradfn" and self.block.kind == "body"
end

---@return boolean
function Builder:has_lines() return self.body.kind == "tradfn" and self.block.kind ~= "block" end

---@return boolean
function Builder:has_branches()
  return self.body.kind == "tradfn" or self.body.kind == "expression"
end

---@param position integer
---@param name string
function Builder:label(position, name)
  local token = { type = "structure", keyword = "line", text = name, position = position }
  local labels = self.body.labels
  if labels[name] then self:fail(position, ("the label %s is used twice"):format(name)) end
  labels[name] = token
  survey.note_structure(self.body, token)
  self.node[#self.node + 1] = { tokens = { token }, position = position }
end

--- ∇, a header and lines, and ∇. With no closing ∇, it may be the function that compiles text.
---@param position integer
---@param text string
---@param closing string?
---@return boolean
function Builder:definition(position, text, closing)
  local header, complaint = headers.read(text)
  if not closing then
    if not (header and (header.results or #header.locals > 0 or self.options.expects_more)) then
      return false
    end
    self:fail(position, "this ∇ has no closing ∇: add one, or write a dfn", nil, true)
  end
  if not header then self:fail(position, "the header is malformed: " .. complaint) end
  ---@cast header apl.Header
  local lines_before = 0
  if self.source.name then
    lines_before = select(2, self.source.text:sub(self.counted_to or 1, position):gsub("\n", ""))
    lines_before = lines_before + (self.lines_counted or 0)
    self.counted_to, self.lines_counted = position, lines_before
  end
  local source = { text = text, name = self.source.name, first_line = lines_before + 1 }
  local token = { type = "structure", keyword = "definition", text = "∇", position = position }
  token.body, token.name = survey.new_tradfn(source, header), header.name
  survey.note_structure(self.body, token)
  self.node[#self.node + 1] = { tokens = { token }, position = position }
  return true
end

return Builder
