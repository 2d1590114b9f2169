--- Source to tree. The tree has what brackets and keywords settle; an expression stays a list of
--- tokens, since its structure depends on what its names hold.
---
--- Tokens come from LPeg one at a time and are nested here, so that depth is not bound by LPeg's
--- stack, a missing bracket is reported where it opened, and a time limit can stop a long parse.

local errors = require "apl.errors"
local keywords = require "apl.compiler.keywords"
local source_of = require "apl.compiler.source"
local survey = require "apl.compiler.survey"
local tokens_of = require "apl.compiler.tokens"

---@class apl.Token
---@field type string
---@field text string
---@field position integer
---@field statements apl.Statement[]? of a group or a space
---@field subscripts apl.Token[][]? of a subscript
---@field body apl.Body? of a dfn

---@class apl.Statement
---@field tokens apl.Token[] the expression
---@field conditions apl.Token[][]? of a guard
---@field codes apl.Token[]? of an error guard
---@field only_dyadic boolean? of the statement that names a signature's left argument

---@class apl.Parser
---@field source apl.Source
---@field poll fun()
---@field registry table<string, any> whose keys are names, even if they are symbols
---@field body apl.Body
---@field token apl.Token the next one
---@field after integer where it ends
---@field depth integer
---@field scanned integer
---@field block apl.Block
local Parser = {}
Parser.__index = Parser

local grammar = { MAX_NESTING = 1000, MAX_NAME_BYTES = 1000 }

local CLOSERS = { [")"] = "(", ["]"] = "[", ["}"] = "{" }
local ENDS_EXPRESSION = {
  separator = true,
  ["end"] = true,
  [";"] = true,
  ["::"] = true,
  ["→"] = true,
  [")"] = true,
  ["]"] = true,
  ["}"] = true,
}

---@param position integer
---@param cause string
---@param code integer?
function Parser:fail(position, cause, code)
  local failure = errors.at(self.source, position, code or errors.SYNTAX, cause)
  failure.unfinished = self.token.type == "end"
  error(failure, 0)
end

---@param text string
---@return string
local function describe_unknown(text)
  if text == "'" or text == '"' then return "the quote is not closed on this line" end
  if ("‘’“”"):find(text, 1, true) then
    return ("%s is a curly quote: type a straight ' or \""):format(text)
  end
  if ("⌶⍠&"):find(text, 1, true) then
    return ("the operator %s is not available"):format(text)
  end
  if text == "¯" then return "¯ must be followed by a number" end
  return ("unknown character %s (U+%04X)"):format(text:gsub("%c", "?"), utf8.codepoint(text))
end

--- Returns the next token, and scans the one after it.
---@return apl.Token
function Parser:take()
  local taken = self.token
  local position, type, text, after = tokens_of.scan(self.source.text, self.after)
  self.token, self.after = { type = type, text = text, position = position }, after
  if type == "unknown" then
    self.token.type = self.registry[text] and "name" or self:fail(position, describe_unknown(text))
  end
  if #text > grammar.MAX_NAME_BYTES and (type == "name" or type == "system") then
    local cause = ("a name can have at most %d bytes"):format(grammar.MAX_NAME_BYTES)
    self:fail(position, cause, errors.LIMIT)
  end
  if type == "malformed" then
    self:fail(position, (#text > 80 and "this" or text) .. " is not a number")
  end
  self.scanned = self.scanned + 1
  if self.scanned % 1024 == 0 then self.poll() end
  return taken
end

--- Parses something nested, which `opener` began.
---@generic T
---@param opener apl.Token
---@param parse fun(parser: apl.Parser, opener: apl.Token): T
---@return T
function Parser:nested(opener, parse)
  self.depth = self.depth + 1
  if self.depth > grammar.MAX_NESTING then
    self:fail(
      opener.position,
      ("the source is nested more than %d deep"):format(grammar.MAX_NESTING),
      errors.LIMIT
    )
  end
  local result = parse(self, opener)
  self.depth = self.depth - 1
  return result
end

---@param closer string
---@param opener apl.Token
function Parser:close(closer, opener)
  if self.token.type == closer then
    self:take()
  elseif self.token.type == "end" or CLOSERS[self.token.type] then
    self:fail(opener.position, ("this %s has no matching %s"):format(opener.text, closer))
  else
    self:unexpected()
  end
end

function Parser:unexpected()
  local token = self.token
  if CLOSERS[token.type] then
    self:fail(
      token.position,
      ("this %s has no matching %s"):format(token.type, CLOSERS[token.type])
    )
  end
  local word = token.type == ":" and tokens_of.name_at(self.source.text, self.after) or ""
  self:fail(token.position, ("%s%s is out of place"):format(token.text, word))
end

---@param opener apl.Token
---@return apl.Token
function Parser:group(opener)
  local statements = keywords.enclosed(self, "group")
  self:close(")", opener)
  if #statements == 0 then self:fail(opener.position, "the parentheses are empty") end
  if #statements > 1 or statements[1].conditions then self.body.branching = true end
  return { type = "group", text = "(", position = opener.position, statements = statements }
end

---@param opener apl.Token
---@return apl.Token
function Parser:space(opener)
  self:take()
  local statements = keywords.enclosed(self, "group")
  self:close("]", opener)
  self:close("]", opener)
  return { type = "space", text = "[[", position = opener.position, statements = statements }
end

---@param opener apl.Token
---@return apl.Token
function Parser:subscript(opener)
  local subscripts = {}
  repeat
    while self.token.text == "\n" and self.token.type == "separator" do
      self:take()
    end
    subscripts[#subscripts + 1] = self:expression()
    while self.token.text == "\n" and self.token.type == "separator" do
      self:take()
    end
  until self.token.type ~= ";" or not self:take()
  self:close("]", opener)
  return { type = "subscript", text = "[", position = opener.position, subscripts = subscripts }
end

--- The statement that gives a signature's name to an argument or operand.
---@param target apl.Token
---@param argument string
---@return apl.Statement?
function Parser:naming(target, argument)
  if target.type == "argument" and target.text == argument then return nil end
  if target.type ~= "name" and target.type ~= "group" then
    self:fail(target.position, "a signature needs a name here, or " .. argument)
  end
  local position = target.position
  local tokens = {
    target,
    { type = "←", text = "←", position = position },
    { type = "argument", text = argument, position = position },
  }
  survey.note(self.body, tokens)
  return { tokens = tokens, only_dyadic = argument == "⍺" }
end

--- Turns `left {f g} right →` into the statements that name them.
---@param parts apl.Token[]
---@return apl.Statement[]
function Parser:signature(parts)
  local arrow, body, statements = self:take(), self.body, {}
  local function name(target, argument)
    local naming = self:naming(target, argument)
    statements[#statements + 1] = naming
  end
  body.signature = true
  body.nilad = #parts == 1 and parts[1].type == "." or nil
  if body.nilad then return statements end
  local right = table.remove(parts) or self:fail(arrow.position, "→ needs a name before it")
  name(right, "⍵")
  if #parts > 0 and parts[#parts].type == "dfn" then
    local inside = table.remove(parts).body.statements
    local operands = #inside == 1 and inside[1].tokens or {}
    if #operands < 1 or #operands > 2 then
      self:fail(arrow.position, "an operator has 1 or 2 operands")
    end
    body.operands = #operands
    for i, operand in ipairs(operands) do
      name(operand, i == 1 and "⍺⍺" or "⍵⍵")
    end
  end
  if #parts > 1 then self:fail(parts[1].position, "a signature names at most two arguments") end
  if #parts == 1 then name(parts[1], "⍺") end
  return statements
end

---@param opener apl.Token
---@return apl.Token
function Parser:dfn(opener)
  local outer, body = self.body, survey.new_body("dfn", self.source)
  self.body = body
  body.statements = keywords.enclosed(self, "body")
  body.text = self.source.text:sub(opener.position, self.token.position)
  self:close("}", opener)
  survey.close(body, outer)
  self.body = outer
  return { type = "dfn", text = "{", position = opener.position, body = body }
end

--- An odd run of [ starts with a subscript, and an even one with a space.
---@param opener apl.Token
---@return apl.Token
function Parser:bracket(opener)
  local run = #self.source.text:sub(opener.position, opener.position + 63):match "^%[+"
  return run % 2 == 0 and self:space(opener) or self:subscript(opener)
end

local OPENERS = { ["("] = Parser.group, ["["] = Parser.bracket, ["{"] = Parser.dfn }

---@return apl.Token[]
function Parser:expression()
  local tokens = {}
  while not ENDS_EXPRESSION[self.token.type] do
    local token = self.token
    if token.type == ":" then
      token = keywords.structure(self, tokens[#tokens])
      if not token then break end
    elseif OPENERS[token.type] then
      token = self:nested(self:take(), OPENERS[token.type])
    else
      self:take()
    end
    tokens[#tokens + 1] = token
  end
  survey.note(self.body, tokens)
  return tokens
end

--- An expression that cannot be empty.
---@param after apl.Token what needs it
---@return apl.Token[]
function Parser:required_expression(after)
  local tokens = self:expression()
  if #tokens == 0 then self:fail(after.position, after.text .. " needs an expression after it") end
  return tokens
end

--- Completes a statement that began with these tokens.
---@param tokens apl.Token[]
---@return apl.Statement
function Parser:statement(tokens)
  if self.token.type == "::" then
    if self.block.kind ~= "body" then self:unexpected() end
    self.body.catches = true
    self:take()
    return { codes = tokens, tokens = self:expression() }
  end
  local conditions
  while self.token.type == ":" and #tokens > 0 and not keywords.ends_block(self) do
    conditions = conditions or {}
    conditions[#conditions + 1] = tokens
    self:take()
    tokens = self:expression()
  end
  return { conditions = conditions, tokens = tokens }
end

--- Statements, up to a closing bracket, a keyword that ends a block, or the end.
---@return apl.Statement[]
function Parser:statements()
  local statements = {}
  while true do
    local tokens = self:expression()
    local heads_dfn = #statements == 0 and self.block.kind == "body" and self.body.kind == "dfn"
    if self.token.type == "→" and heads_dfn and not self.body.signature then
      statements = self:signature(tokens)
    else
      if #tokens > 0 then statements[#statements + 1] = self:statement(tokens) end
      if self.token.type ~= "separator" and self.token.type ~= ";" then return statements end
      self:take()
    end
  end
end

local function never_stop() end

---@param bytes string
---@param options { name: string?, kind: "chunk"|"expression"|nil, poll: fun()?, registry: table? }
---@return apl.Body
function grammar.parse(bytes, options)
  local source = source_of.decode(bytes, options.name)
  local body = survey.new_body(options.kind or "chunk", source)
  local parser = setmetatable({
    source = source,
    poll = options.poll or never_stop,
    registry = options.registry or {},
    body = body,
    after = 1,
    depth = 0,
    scanned = 0,
  }, Parser)
  parser:take()
  body.statements = keywords.enclosed(parser, "body")
  if parser.token.type ~= "end" then parser:unexpected() end
  body.text = source.text
  survey.close(body)
  return body
end

--- Whether source stops inside a bracket or a control structure, so that more lines could mend it.
---@param bytes string
---@return boolean
function grammar.is_unfinished(bytes)
  local parsed, failure = pcall(grammar.parse, bytes, {})
  return not parsed
    and errors.is_apl(failure)
    and failure.unfinished == true
    and (failure.cause:find "no matching" or failure.cause:find "has no :End") ~= nil
end

return grammar
