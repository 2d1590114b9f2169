--- What cannot be bound ahead of time, because a class is known only once other code has run.
---
--- Such an expression is *deferred*: it becomes a body of its own, compiled when it is reached.
--- Where the class depends on a part of the same expression, as in x(⍎op)y or s[i].f x, that part
--- is *staged*: it is run first and given a name, and the rest is deferred.

local nodes = require "apl.compiler.bind.nodes"
local primitives = require "apl.primitives"
local survey = require "apl.compiler.syntax.survey"

local deferral = {}

--- The body of an expression, which every version of the one around it shares.
---@param body apl.Body
---@param tokens any
---@return apl.Body
local function part_of(body, tokens)
  local key = #tokens == 1 and tokens[1] or tokens
  key.part = key.part or survey.part(body, tokens)
  return key.part
end

--- An expression to be compiled when it is reached.
---@param binder apl.Binder
---@param tokens apl.Token[]
---@return apl.Node
function deferral.defer(binder, tokens)
  local names = binder.names
  local part = part_of(names.body, tokens)
  names.exposed, binder.has_called = true, true
  binder.is_unsettled = binder.is_unsettled or part.volatile
  for name in pairs(binder.space_depth == 0 and part.assigned or {}) do
    binder.unsettled[name], binder.assigning[name] = true, true
  end
  return {
    type = "deferred",
    class = "array",
    position = tokens[1].position,
    body = part,
    effects = true,
    assigns = true,
  }
end

--- Whether a whole expression must be deferred.
---@param binder apl.Binder
---@param tokens apl.Token[]
---@return boolean
function deferral.is_needed(binder, tokens)
  local body = binder.names.body
  if binder.is_fresh or not (body.dotted or body.volatile or next(binder.unsettled)) then
    return false
  end
  local only = #tokens == 1 and tokens[1]
  if only and (only.type == "structure" or only.type == "group" and #only.statements > 1) then
    return false
  end
  local part = part_of(body, tokens)
  if part.dotted or part.volatile then return true end
  if binder.is_unsettled and body.sets_tower then return true end
  if binder.is_unsettled or binder.space_depth > 0 then
    local names_more = part.arguments["⍺"] or part.reflects or part.dfns[1] or part.branching
    if names_more or next(part.mentions) or next(part.settings) then return true end
  end
  for _, used in ipairs { part.mentions, part.arguments } do
    for name in pairs(used) do
      if binder.unsettled[name] then return true end
    end
  end
  return part.branching == true and next(binder.unsettled) ~= nil
end

--- The dot in a run of tokens whose space must be computed, and where that space begins.
---@param tokens apl.Token[]
---@return integer? dot
---@return integer? start
local function computed_space(tokens)
  for dot = #tokens - 1, 2, -1 do
    local before = tokens[dot - 1]
    local computed = before.type == "subscript" or before.type == "group"
    if tokens[dot].type == "." and tokens[dot + 1].type == "name" and computed then
      local start = dot - 1
      while start > 1 and (tokens[start].type == "subscript" or tokens[start - 1].type == ".") do
        start = start - (tokens[start].type == "subscript" and 1 or 2)
      end
      local first = start >= 1 and tokens[start]
      local last = first and first.type == "group" and first.statements[1].tokens
      local is_function = last and last[#last] and last[#last].type == "glyph"
      if first and first.type ~= "glyph" and not is_function then return dot, start end
    end
  end
  return nil
end

--- Whether a token is parentheses around what may turn out to be a function.
---@param token apl.Token
---@return boolean
local function has_open_class(token)
  local tokens = token.expression
  if not tokens then return false end
  local last = #tokens
  if computed_space(tokens) == last - 1 then return true end
  for i, inner in ipairs(tokens) do
    if inner.type == "←" then return false end
    if inner.type == "glyph" and inner.text == "⍎" then return i <= 3 and i < last end
    if i == 1 and has_open_class(inner) then return true end
    if inner.type == "glyph" and not primitives.by_glyph[inner.text].niladic then return false end
  end
  return false
end

--- Whether tokens[last] may be an operator, of which what follows is the right operand.
---@param names apl.Names
---@param tokens apl.Token[]
---@param last integer
---@return boolean
local function may_be_operator(names, tokens, last)
  local token = tokens[last]
  if token.type == "glyph" then return primitives.by_glyph[token.text].operator ~= nil end
  if token.type == "dfn" then return token.body.class == "dyadic" end
  if token.type ~= "name" then return false end
  local is_member = last > 1 and tokens[last - 1].type == "."
  return is_member or names:class_before_arrow(token.text) == "dyadic"
end

--- Whether an arrow's target is surely the one name before it, with a function before that.
---@param tokens apl.Token[]
---@param arrow integer
---@return boolean
local function assigns_one_name(tokens, arrow)
  local name, before = tokens[arrow - 1], tokens[arrow - 2]
  if not (before and name.type == "name") then return false end
  return nodes.evident_class(before) == "function" or has_open_class(before)
end

--- The tokens to stage next, from the right; nothing if there are none.
---@param names apl.Names
---@param tokens apl.Token[]
---@return integer? first
---@return integer? last
local function next_stage(names, tokens)
  local dot, start = computed_space(tokens)
  local runs_code
  for i = #tokens, 1, -1 do
    local token, following = tokens[i], tokens[i + 1]
    if token.type == "←" then
      if not assigns_one_name(tokens, i) then return nil end
      runs_code = i - 1
    end
    if i == dot and runs_code then return runs_code, #tokens end
    if i == dot then return start, i - 1 end
    local stands_alone = i == #tokens
      and not (i > 1 and has_open_class(token) and may_be_operator(names, tokens, i - 1))
    if not stands_alone and not (following and following.type == ".") and has_open_class(token) then
      if runs_code then return runs_code, #tokens end
      return i, i
    end
    -- What ⍎ does further right must still come first.
    local applied = i > 1
      and tokens[i - 1].type == "glyph"
      and primitives.by_glyph[tokens[i - 1].text]
    if
      token.text == "⍎"
      and following
      and applied
      and not applied.operator
      and not applied.niladic
    then
      runs_code = i
    end
  end
  return nil
end

--- An expression with a part staged; nil if it needs none.
---@param binder apl.Binder
---@param tokens any
---@return apl.Node?
function deferral.stage(binder, tokens)
  local names = binder.names
  if not (names.body.kind == "expression" and (names.body.dotted or names.body.executes)) then
    return nil
  end
  local first, last = next_stage(names, tokens)
  if not (first and last) then return nil end
  local name = "⍎" .. tokens[first].position
  if not tokens[name] then
    local staged = table.move(tokens, first, last, 1, {})
    local rest = table.move(tokens, 1, first - 1, 1, {})
    rest[first] = { type = "name", text = name, position = tokens[first].position }
    table.move(tokens, last + 1, #tokens, first + 1, rest)
    tokens[name] = { #staged == 1 and staged[1].expression or staged, rest }
  end
  local own = names:own(name)
  own.shared = true
  local value, rest =
    deferral.defer(binder, tokens[name][1]), deferral.defer(binder, tokens[name][2])
  local variable = { name = name, class = "array", own = own }
  local node = { type = "staged", class = "array", position = rest.position, variable = variable }
  node.value, node.rest = value, rest
  return nodes.of(node, value)
end

return deferral
