--- Binding the simplest parts of an expression: names, literals, glyphs and brackets, and the dots
--- between them.

local errors = require "apl.errors"
local literals = require "apl.compiler.literals"
local nodes = require "apl.compiler.nodes"
local primitives = require "apl.primitives"

local DFN_CLASS = { "monadic", "dyadic" }

---@param binder apl.Binder
---@param token apl.Token
---@return apl.Node
local function primitive(binder, token)
  local entry, position = primitives.by_glyph[token.text], token.position
  if not entry then
    binder:fail(position, ("the system name %s is not available"):format(token.text), errors.VALUE)
  end
  if entry.operator and entry.dyadic then
    return {
      type = "hybrid",
      class = "hybrid",
      entry = entry,
      position = position,
      constant = true,
    }
  end
  if entry.operator then return nodes.operator(entry.operator, position) end
  if entry.monadic or entry.dyadic then return nodes.primitive(entry, position) end
  local row = entry.niladic or entry.variable or entry.syntax
  return {
    type = row.role,
    class = "array",
    row = row,
    position = position,
    effects = not row.native,
  }
end

---@type table<string, fun(binder: apl.Binder, token: apl.Token): apl.Node>
local ATOM = { glyph = primitive, system = primitive }

function ATOM.number(binder, token)
  return nodes.literal(literals.value(binder, token), token.position)
end

for _, type in ipairs { "rational", "instant", "duration", "characters", "string" } do
  ATOM[type] = ATOM.number
end

function ATOM.name(binder, token) return binder:name(token) end

function ATOM.argument(binder, token)
  if token.text == "∇" and binder.top_level then return nodes.named("Define", token.position) end
  return binder:name(token)
end

function ATOM.group(binder, token) return binder:group(token) end

function ATOM.structure(binder, token) return binder:structure(token) end

function ATOM.space(binder, token) return binder:within(nil, token.statements, token.position) end

function ATOM.dfn(binder, token)
  local body = token.body
  local dfn = {
    type = "dfn",
    class = DFN_CLASS[body.operands] or "function",
    body = body,
    position = token.position,
    impure = true,
    constant = binder.space_depth == 0 and binder.names:is_closed(body),
  }
  return body.nilad and nodes.nilad(dfn) or dfn
end

function ATOM.subscript(binder, token)
  local node = { type = "brackets", class = "brackets", position = token.position }
  for i = #token.subscripts, 1, -1 do
    node[i] = #token.subscripts[i] > 0 and binder:array(token.subscripts[i])
    nodes.of(node, node[i])
  end
  return node
end

ATOM["#"] = function(_, at) return { type = "root", class = "array", position = at.position } end

ATOM["."] = function(_, token)
  return nodes.operator(primitives.by_name.Inner.operator, token.position)
end

---@param binder apl.Binder
---@param token apl.Token
---@return apl.Node
local function atom(binder, token)
  local bind = ATOM[token.type] or binder:fail(token.position, token.text .. " is out of place")
  return bind(binder, token)
end

--- The node of each token that is an atom by itself, bound from the right, as they will run. A
--- literal of several tokens is at the first, and `after` is the index past them.
---@param binder apl.Binder
---@param tokens apl.Token[]
---@param first integer
---@param last integer
---@return table<integer, apl.Node>
local function bind_atoms(binder, tokens, first, last)
  local bound, body, i = {}, binder.names.body, last
  local suffixed = literals.find_suffixed(body.source.text, tokens, first, last)
  while i >= first do
    local after_dot = i > first and tokens[i - 1].type == "." and body.dynamic
    local literal = suffixed and suffixed[i]
    if literal and literals.stands(binder.names, literal) then
      bound[literal.first] = atom(binder, literal)
      bound[literal.first].after, i = i + 1, literal.first
    elseif not after_dot and tokens[i].type ~= "`" then
      bound[i] = atom(binder, tokens[i])
    end
    if i % 1024 < 2 then binder.workspace.engine.Poll() end
    i = i - 1
  end
  return bound
end

--- The names and other simple parts of a run, with dots and `∘.` resolved.
---@param binder apl.Binder
---@param tokens apl.Token[]
---@param first integer
---@param last integer
---@return apl.Node[]
return function(binder, tokens, first, last)
  local bound, list = bind_atoms(binder, tokens, first, last), {}
  local i = first
  while i <= last do
    local token, following, before = tokens[i], i < last and tokens[i + 1], list[#list]
    if
      token.type == "."
      and following
      and before
      and before.class == "brackets"
      and #list > 1
      and list[#list - 1].class == "array"
    then
      list[#list], list[#list - 1] = nil, nodes.subscript(list[#list - 1], before)
    elseif token.type == "." and following and before and before.class == "array" then
      list[#list], i = binder:dotted(before, following), i + 2
    elseif
      token.text == "∘"
      and token.type == "glyph"
      and following
      and following.type == "."
    then
      list[#list + 1], i = { class = "outer", position = token.position }, i + 2
    elseif token.type == "`" then
      local nilad = following and (bound[i + 1] or {}).nilad
        or binder:fail(token.position, "` needs a nilad after it")
      list[#list + 1], i = { type = "quoted", class = "nilad", nilad = nilad }, i + 2
      list[#list].position = token.position
    else
      list[#list + 1], i = bound[i] or atom(binder, token), bound[i] and bound[i].after or i + 1
    end
  end
  return list
end
