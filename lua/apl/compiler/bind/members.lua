--- Binding what follows a dot, as it is seen from inside the space before it.

local deferral = require "apl.compiler.bind.deferral"
local nodes = require "apl.compiler.bind.nodes"

local PICKS = { Disclose = true, Pick = true, Index = true }
local ARRAY_ARGUMENTS = { ["⍺"] = true, ["⍵"] = true }

--- The name and members by which a space, or one like it, is reached, if that is simple enough.
---@param node apl.Node
---@return string? name
---@return string[]? path
local function path_to(node)
  if node.type == "subscript" then return path_to(node.array) end
  if node.type == "strand" then return path_to(node.items[1]) end
  if PICKS[nodes.called(node)] then return path_to(node.right) end
  if node.space_name then return node.space_name, {} end
  if node.type == "name" then return node.variable.name, {} end
  if node.type ~= "member" then return nil end
  local name, path = path_to(node.space)
  if path then path[#path + 1] = node.name end
  return name, path
end

--- Whether an expression visibly ends in a function.
---@param tokens apl.Token[]
---@return boolean
local function ends_in_function(tokens)
  local last = tokens[#tokens]
  return last ~= nil and (last.type == "dfn" or last.type == "glyph" and last.text ~= "⍬")
end

--- The class of a name in a space that has no name itself: what [[…]] visibly gives it, or array.
---@param space apl.Node
---@param name string
---@return apl.Class
local function apparent_class(space, name)
  for _, statement in ipairs(space.type == "within" and space.statements or {}) do
    local tokens = statement.tokens
    if #tokens > 2 and tokens[1].text == name and tokens[2].type == "←" then
      if ends_in_function(tokens) then return "function" end
    end
  end
  return "array"
end

--- The class of the token at tokens[last] inside a space, with any names and dots before it;
--- nil if the space does not settle it.
---@param binder apl.Binder
---@param space apl.Node
---@param tokens apl.Token[]
---@param last integer
---@return apl.Class?
---@return integer first
local function class_inside(binder, space, tokens, last)
  local token, first = tokens[last], last
  if token.type == "argument" then return ARRAY_ARGUMENTS[token.text] and "array" or nil, last end
  if token.type ~= "name" then return nodes.evident_class(token) or "array", last end
  while first > 2 and tokens[first - 1].type == "." and tokens[first - 2].type == "name" do
    first = first - 2
  end
  local root, path = path_to(space)
  if not (root and path) then return nil, first end
  for i = first, last, 2 do
    path[#path + 1] = tokens[i].text
  end
  local class = binder.names:member_class(root, path)
  return class == "nilad" and "array" or class, first
end

--- Whether parentheses after a dot hold a function: they end in one, or in an operator's operand.
---@param binder apl.Binder
---@param space apl.Node
---@param group apl.Token
---@return boolean
local function holds_function(binder, space, group)
  local tokens = group.statements[#group.statements].tokens
  if ends_in_function(tokens) then return true end
  if #group.statements > 1 or tokens[2] and tokens[2].type == "←" then return false end
  local last = #tokens
  while last > 0 do
    local class, first = class_inside(binder, space, tokens, last)
    if tokens[last].type == "group" and holds_function(binder, space, tokens[last]) then
      class = "function"
    end
    if class ~= "array" then return class ~= nil and last == #tokens or class == "dyadic" end
    last = first - 1
  end
  return false
end

---@param binder apl.Binder
---@param space apl.Node
---@param token apl.Token
---@param atom fun(binder: apl.Binder, token: apl.Token): apl.Node
---@return apl.Node
return function(binder, space, token, atom)
  local node = { position = token.position, space = space, effects = true }
  if token.type == "name" or token.type == "##" then
    local root, path = path_to(space)
    if path then path[#path + 1] = token.text end
    local class = root and path and binder.names:member_class(root, path)
      or apparent_class(space, token.text)
    node.type, node.name, node.impure = "member", token.text, class ~= "array"
    node.class, node.is_nilad = class == "nilad" and "array" or class, class == "nilad"
    return nodes.of(node, space)
  end
  local class = "array"
  if token.type ~= "group" and token.type ~= "space" then
    class = atom(binder, token).class
  elseif token.type == "group" and holds_function(binder, space, token) then
    class = "function"
  end
  node.type, node.class = "inside", class == "hybrid" and "function" or class
  node.body, node.assigns, node.impure = deferral.defer(binder, { token }).body, true, true
  return nodes.of(node, space)
end
