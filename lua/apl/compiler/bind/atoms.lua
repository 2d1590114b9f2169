--- Binding the simplest parts of an expression: names, literals, glyphs and brackets, and the dots
--- between them.

local errors = require "apl.errors"
local literals = require "apl.compiler.bind.literals"
local members = require "apl.compiler.bind.members"
local nodes = require "apl.compiler.bind.nodes"
local primitives = require "apl.primitives"

--- Dyalog's system names that are left out on purpose.
local LEFT_OUT = {
  ["there are no classes"] = "NEW CLASS INSTANCES BASE USING",
  ["there are no component files"] = "FAPPEND FCREATE FDROP FERASE FHOLD FNAMES FNUMS FREAD "
    .. "FREPLACE FSIZE FSTIE FTIE FUNTIE",
  ["there are no threads"] = "TALLOC TGET TID TKILL TNUMS TPOOL TPUT TSYNC",
  ["there is no GUI"] = "WC WG WN WS DQ NQ SE ED",
  ["APL cannot run other programs"] = "SH SHELL CMD NA",
}

---@param name string
---@return string
local function reason_for_lack(name)
  for reason, list in pairs(LEFT_OUT) do
    for word in list:gmatch "[A-Z]+" do
      if name == "⎕" .. word then return ": " .. reason end
    end
  end
  return ""
end

---@param binder apl.Binder
---@param token apl.Token
---@return apl.Node
local function primitive(binder, token)
  local entry, position = primitives.by_glyph[token.text], token.position
  if not entry then
    local cause = ("the system name %s is not available"):format(token.text)
    binder:fail(position, cause .. reason_for_lack(token.text), errors.VALUE)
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
  local row = entry.niladic or entry.variable or entry.syntax --[[@as apl.Row]]
  return {
    type = row.role,
    class = "array",
    row = row,
    position = position,
    effects = not row.native,
    space_name = row.name == "This" and "⎕THIS" or nil,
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
  local body, names = token.body, binder.names
  local scope = binder.space_depth == 0 and names:closed_scope(body) or nil
  names.calls_out = true
  local dfn = {
    type = "dfn",
    class = body.class,
    body = body,
    position = token.position,
    impure = true,
    constant = scope ~= nil,
    scope = scope,
  }
  return body.nilad and nodes.nilad(dfn) or dfn
end

function ATOM.subscript(binder, token)
  local node = { type = "brackets", class = "brackets", position = token.position }
  for i = #token, 1, -1 do
    node[i] = #token[i] > 0 and binder:array(token[i])
    nodes.of(node, node[i])
  end
  return node
end

ATOM["#"] = function(_, token)
  return { type = "relative", class = "array", position = token.position, space_name = token.type }
end

ATOM["##"] = ATOM["#"]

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
    local after_dot = i > first and tokens[i - 1].type == "." and body.dotted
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
      list[#list], i = members(binder, before, following, atom), i + 2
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
