--- Binding what stands to the left of an assignment arrow.

local errors = require "apl.errors"
local nodes = require "apl.compiler.bind.nodes"
local phrases = require "apl.compiler.bind.phrases"
local primitives = require "apl.primitives"

local targets = {}

local NAMELIKE = { name = true, system = true, argument = true }
local PLACES = { name = true, member = true, variable = true }

--- Whether a token is a name, or parentheses around nothing but names.
---@param binder apl.Binder
---@param token apl.Token
---@return boolean
local function is_pattern(binder, token)
  if token.type == "system" then
    local entry = primitives.by_glyph[token.text]
    return not (entry and (entry.monadic or entry.dyadic))
  end
  if token.type ~= "group" then return NAMELIKE[token.type] == true end
  local tokens = token.expression
  if not tokens then return false end
  for i, inner in ipairs(tokens) do
    local dotted = inner.type == "." or inner.type == "#" or inner.type == "##"
    if not (is_pattern(binder, inner) or dotted) then return false end
    if inner.type == "name" and i < #tokens and #tokens <= 3 and tokens[i + 1].type ~= "." then
      local known = binder.names.known[inner.text]
        or binder.owner ~= "dfn" and binder.names:resolve(inner.text)
      local last = known
        and known.class == "function"
        and binder.names:resolve(tokens[#tokens].text)
      if last and last.class == "array" then return false end -- (first x)←
    end
  end
  return true
end

--- Where the dotted name, or other simple target, that ends at tokens[last] begins.
---@param binder apl.Binder
---@param tokens apl.Token[]
---@param first integer
---@param last integer
---@return integer
local function start_of_dotted(binder, tokens, first, last)
  while
    binder.names.body.dotted
    and last - 2 >= first
    and tokens[last - 1].type == "."
    and tokens[last - 2].type ~= "glyph"
  do
    last = last - 2
    while last > first and tokens[last].type == "subscript" do
      last = last - 1
    end
  end
  return last
end

---@param binder apl.Binder
---@param token apl.Token
---@param class apl.Class
---@return apl.Node
local function simple_target(binder, token, class)
  local position = token.position
  if token.type == "system" then
    local node = phrases.bind(binder, { token }, 1, 1)
    if node.type ~= "syntax" and (node.type ~= "variable" or class ~= "array") then
      binder:fail(position, token.text .. " cannot be assigned this")
    end
    node.class = class
    return node
  end
  local is_argument = token.type == "argument"
  if is_argument and not (token.text == "⍺" or token.text == "⍵" and binder.top_level) then
    binder:fail(position, token.text .. " cannot be assigned here")
  end
  local names, name = binder.names, token.text
  if names.body.labels and names.body.labels[name] then
    binder:fail(position, name .. " is a label, and cannot be assigned")
  end
  local variable = names:declare(name, class)
  local fixed = variable.found and variable.found.fixed_class
  if fixed and fixed ~= class then binder:fail(position, errors.wrong_class(name, fixed, class)) end
  binder.assigning[name] = true
  return {
    type = "name",
    class = class,
    variable = variable,
    position = position,
    host_global = binder.top_level
      and binder.owner ~= "script"
      and binder.space_depth == 0
      and name:match "^_(.+)",
  }
end

local pattern

--- The target that tokens[first…last] spell: a name, a dotted name, or names in parentheses.
---@param binder apl.Binder
---@param tokens apl.Token[]
---@param first integer
---@param last integer
---@param class apl.Class
---@param space apl.Node? that the names are members of
---@return apl.Node
local function one_target(binder, tokens, first, last, class, space)
  local token = tokens[last]
  if first < last then
    space = phrases.bind(binder, tokens, first, last - 2)
    if space.class ~= "array" then binder:fail(token.position, "only a space has members") end
  end
  if token.expression then
    return pattern(binder, token.expression, 1, #token.expression, "array", space)
  end
  if not NAMELIKE[token.type] then binder:fail(token.position, "this cannot be assigned") end
  if not space or token.type == "system" then return simple_target(binder, token, class) end
  return nodes.of({
    type = "member",
    class = class,
    space = space,
    name = token.text,
    position = token.position,
  }, space)
end

--- The targets in tokens[first…last], as one.
---@param binder apl.Binder
---@param tokens apl.Token[]
---@param first integer
---@param last integer
---@param class apl.Class
---@param space apl.Node?
---@return apl.Node
function pattern(binder, tokens, first, last, class, space)
  local reversed = {}
  while last >= first do
    local start = start_of_dotted(binder, tokens, first, last)
    reversed[#reversed + 1] = one_target(binder, tokens, start, last, class, space)
    last = start - 1
  end
  if #reversed == 1 then return reversed[1] end
  local node = { type = "pattern", class = "array", position = tokens[first].position }
  for i, target in ipairs(reversed) do
    node[#reversed + 1 - i] = target
  end
  return node
end

--- The names of a :For loop, or of a header.
---@param binder apl.Binder
---@param tokens apl.Token[]
---@param class apl.Class?
---@return apl.Node
function targets.pattern(binder, tokens, class)
  return pattern(binder, tokens, 1, #tokens, class or "array")
end

--- The places in space.(a b), for a modified assignment.
---@param binder apl.Binder
---@param space apl.Node
---@param token apl.Token
---@return apl.Node
local function modified_members(binder, space, token)
  local position = token.position
  if token.type == "name" then
    local place = { type = "member", class = "array", space = space, name = token.text }
    place.position = position
    return { type = "part", class = "array", place = place, position = position }
  elseif not token.expression then
    binder:fail(position, "this cannot be assigned")
  end
  local list = { type = "pattern", class = "array", position = position }
  for i, inner in ipairs(token.expression) do
    list[i] = modified_members(binder, space, inner)
  end
  return #list == 1 and list[1] or list
end

--- The place that an expression selects from, and the steps by which it does, innermost first.
---@param binder apl.Binder
---@param node apl.Node
---@return apl.Node
local function selection(binder, node)
  local reversed = {}
  while node.type == "call" or node.type == "subscript" do
    local commuted = node.left and node.callee.operator == "Commute" and node.callee[1]
    if commuted and commuted.class == "function" then
      node = nodes.call(commuted, node.left, node.right)
    end
    reversed[#reversed + 1] = node
    node = node.right or node.array
  end
  local inner = node.type == "inside" and #reversed == 0 and node.body.statements[1].tokens[1]
  if inner and inner.type == "group" then return modified_members(binder, node.space, inner) end
  if node.type == "nilad" and node.nilad.variable then
    node.nilad.class, node.nilad.variable =
      "array", { name = node.nilad.variable.name, class = "array" }
    node = node.nilad
  elseif node.type == "strand" and #reversed == 0 then
    local list = { type = "pattern", class = "array", position = node.position }
    for i, item in ipairs(node.items) do
      list[i] = selection(binder, item)
    end
    return list
  elseif node.class ~= "array" or not PLACES[node.type] then
    binder:fail(node.position, "this cannot be assigned")
  elseif node.variable and node.variable.name == "⍵" and not binder.top_level then
    binder:fail(node.position, "⍵ cannot be assigned here")
  end
  local target = { type = "part", class = "array", place = node, position = node.position }
  for i, step in ipairs(reversed) do
    target[#reversed + 1 - i] = step
  end
  return nodes.of(target, reversed[1] or node)
end

--- Where the name, and any subscripts, that end at tokens[last] begin.
---@param binder apl.Binder
---@param tokens apl.Token[]
---@param first integer
---@param last integer
---@return integer
local function start_of_place(binder, tokens, first, last)
  while last > first and tokens[last].type == "subscript" do
    last = last - 1
  end
  return start_of_dotted(binder, tokens, first, last)
end

---@param binder apl.Binder
---@param token apl.Token?
---@return apl.Class?
local function class_of(binder, token)
  if not token then return nil end
  if token.type == "name" or token.type == "argument" then
    return binder.names:class_before_arrow(token.text)
  end
  if token.type == "group" and not is_pattern(binder, token) then
    local inner = token.statements[#token.statements].tokens
    local last = #inner
    while last > 1 and inner[last].type == "subscript" do
      last = last - 1
    end
    while
      last > 1
      and class_of(binder, inner[last]) == "array"
      and class_of(binder, inner[last - 1]) == "array"
    do
      last = last - 1
    end
    local operand = class_of(binder, inner[last - 1]) == "dyadic"
    return (operand or class_of(binder, inner[last]) ~= "array") and "function" or "array"
  end
  return nodes.evident_class(token) or token.type == "." and "dyadic" or "array"
end

--- Whether tokens[first…last] are names joined by dots, and the last is now a function.
---@param binder apl.Binder
---@param tokens apl.Token[]
---@param first integer
---@param last integer
---@return boolean
local function is_dotted_function(binder, tokens, first, last)
  local root, path = tokens[first], {}
  for i = first + 2, last, 2 do
    if tokens[i].type ~= "name" and tokens[i].type ~= "##" then return false end
    path[#path + 1] = tokens[i].text
  end
  local is_named = NAMELIKE[root.type] or root.type == "#" or root.type == "##"
  local class = is_named and path[1] and binder.names:member_class(root.text, path)
  return class == "function" or class == "monadic"
end

--- Where the function of a modified assignment begins, if tokens[first…last] end with one.
---@param binder apl.Binder
---@param tokens apl.Token[]
---@param first integer
---@param last integer
---@return integer?
local function start_of_modifier(binder, tokens, first, last)
  local function class(i) return i >= first and class_of(binder, tokens[i]) or nil end
  --- Where the literal that ends at tokens[i] begins, if it is a right operand.
  local function start_of_operand(i)
    if tokens[i].type ~= "number" and tokens[i].type ~= "characters" then return nil end
    while i > first and tokens[i - 1].type == tokens[i].type do
      i = i - 1
    end
    return class(i - 1) == "dyadic" and i or nil
  end
  local i, dotted = last, start_of_dotted(binder, tokens, first, last)
  if last == first then return nil end
  if dotted < last and class(last - 2) == "array" then
    local modifies = dotted > first
      and class(start_of_place(binder, tokens, first, dotted - 1)) == "array"
      and is_dotted_function(binder, tokens, dotted, last)
    return modifies and dotted or nil
  end
  if tokens[i].type == "name" and class(i - 1) ~= "dyadic" then
    -- In a dfn `a f←` names two values, as in Dyalog, unless the dfn itself made f a function.
    local local_function = binder.names.known[tokens[i].text]
      or binder.owner ~= "dfn"
      or binder.names.body.deferred
        and binder.workspace.scopes.is_local(binder.names.scope, tokens[i].text)
    if not local_function and tokens[i - 1].type ~= "subscript" then return nil end
  end
  if tokens[i].text == "∘" and tokens[i].type == "glyph" then return i end
  while i > first do
    while i > first and tokens[i].type == "subscript" do
      i = i - 1
    end
    if i == first then return nil end
    local kind = class(i)
    if kind == "array" then
      local start = start_of_operand(i)
      if not start then return nil end
      i = start
    end
    if class(i - 1) == "dyadic" then
      i = i - 2
    elseif
      (kind == "monadic" or kind == "hybrid")
      and (
        class(start_of_place(binder, tokens, first, i - 1)) ~= "array" or start_of_operand(i - 1)
      )
    then
      i = i - 1
    else
      local place = start_of_place(binder, tokens, first, i - 1)
      return (class(place) == "array" or tokens[place].type == "group") and i or nil
    end
  end
  return nil
end

--- Where the run of names that ends at tokens[last] begins.
---@param binder apl.Binder
---@param tokens apl.Token[]
---@param first integer
---@param last integer
---@return integer
local function start_of_names(binder, tokens, first, last)
  local start = start_of_dotted(binder, tokens, first, last)
  while
    start > first
    and tokens[start - 1].type ~= "argument"
    and is_pattern(binder, tokens[start - 1])
  do
    local earlier = start_of_dotted(binder, tokens, first, start - 1)
    local operand = earlier > first and class_of(binder, tokens[earlier - 1]) == "dyadic"
    local token = tokens[start - 1]
    local applies = token.type == "group"
        and class_of(binder, token.statements[1].tokens[1]) ~= "array"
      or earlier == start - 1 and class_of(binder, token) ~= "array"
      or is_dotted_function(binder, tokens, earlier, start - 1)
    if operand or applies then break end
    start = earlier
  end
  return start
end

--- In (a 3)←, it is the number that is wrong, even if `a` has no value.
---@param binder apl.Binder
---@param group apl.Token
local function refuse_literals(binder, group)
  local last
  for _, token in ipairs(group.statements[1].tokens) do
    if token.type == "glyph" or token.type == "dfn" then return end
    last = token
  end
  if last and (last.type == "number" or last.type == "characters") then
    binder:fail(last.position, "this cannot be assigned", errors.SYNTAX)
  end
end

--- Binds the target at the end of tokens[first…last], and the assignment of `value` to it.
---@param binder apl.Binder
---@param tokens apl.Token[]
---@param first integer
---@param last integer
---@param value apl.Node
---@return apl.Node assignment
---@return integer start where its target begins
function targets.assignment(binder, tokens, first, last, value)
  local node = nodes.of({
    type = "assignment",
    class = value.class,
    value = value,
    position = tokens[last + 1].position,
    effects = true,
    assigns = true,
    impure = value.impure,
  }, value)
  local modifier = value.class == "array" and start_of_modifier(binder, tokens, first, last)
  if modifier then
    local plain = modifier == last and tokens[last].text == "∘" -- a∘←v sets an outer a
    node.modifier = not plain and phrases.bind(binder, tokens, modifier, last) or nil
    if node.modifier and node.modifier.class == "hybrid" then
      node.modifier = phrases.settle(node.modifier, "function")
    end
    if node.modifier and node.modifier.class ~= "function" then
      binder:fail(node.modifier.position, "only a function can modify an assignment")
    end
    last = modifier - 1
  end

  local start = start_of_place(binder, tokens, first, last)
  if tokens[last].type == "group" then refuse_literals(binder, tokens[last]) end
  local named = tokens[last].type ~= "subscript" and is_pattern(binder, tokens[last])
  if named and value.class == "array" and tokens[last].type ~= "argument" then
    start = start_of_names(binder, tokens, first, last)
  end
  if named and not modifier then
    if tokens[last].type == "group" and value.class ~= "array" then
      binder:fail(node.position, "only an array can be shared among names")
    end
    node.target = pattern(binder, tokens, start, last, value.class)
  elseif value.class ~= "array" then
    binder:fail(node.position, "a function or operator can only be given a name")
  else
    node.target = selection(binder, phrases.bind(binder, tokens, start, last))
    local variable = not modifier and node.target.place and node.target.place.variable
    if variable and binder.names.body.assigned[variable.name] then
      binder.assigning[variable.name] = true
    end
  end
  node.calls = node.calls or node.modifier and node.modifier.impure
  return node, start
end

return targets
