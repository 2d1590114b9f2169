--- Rewriting the bound tree into forms that mean the same and run faster.
---
---  - A train or composition that is called where it is written becomes plain calls, so that its
---    scalar functions fuse with those around it.
---  - Sorting, taking the last item, and updating an item are recognised.

local nodes = require "apl.compiler.nodes"

local idioms = {}

--- Whether a node can be evaluated again, or out of turn, with nothing to show for it.
---@param node apl.Node?
---@return boolean
local function is_simple(node)
  return not node
    or node.type == "literal"
    or node.type == "name" and node.variable.storage ~= "search"
end

--- Whether two nodes are simple, and have the same value.
---@param left apl.Node|false
---@param right apl.Node|false
---@return boolean
local function is_same(left, right)
  if not (left and right and is_simple(left) and is_simple(right)) then return false end
  return left.variable == right.variable and left.value == right.value
end

--- The node, counted as mentioned this many more times.
---@param node apl.Node?
---@param times integer
---@return apl.Node?
local function mentioned(node, times)
  local uses = node and node.variable and node.variable.uses
  if uses then uses[node.segment] = uses[node.segment] + times end
  return node
end

local call

---@param callee apl.Node a derived function with no effects of its own
---@param right apl.Node
---@param left apl.Node?
---@return apl.Node?
local function expand(callee, right, left)
  local operator, f, g, h = callee.operator, callee[1], callee[2], callee[3]
  -- The names in an operand are read before the left argument is evaluated, and before any call.
  if left and left.effects and not callee.constant then return nil end
  if operator == "Atop" or operator == "Rank" and g.class == "function" then
    return (f.constant or not g.impure) and call(f, call(g, right, left)) or nil
  elseif operator == "Compose" and f.class == "array" then
    return not left and is_simple(f) and call(g, right, f) or nil
  elseif operator == "Compose" and g.class == "function" then
    return is_simple(left) and not g.impure and call(f, call(g, right), left) or nil
  elseif operator == "Fork" and f.class == "array" then
    return is_simple(f) and not h.impure and call(g, call(h, right, left), f) or nil
  elseif operator == "Fork" and is_simple(right) and is_simple(left) and not callee.impure then
    return call(g, call(h, right, left), call(f, mentioned(right, 1), mentioned(left, 1)))
  end
  return nil
end

---@param callee apl.Node
---@param right apl.Node
---@param left apl.Node?
---@return apl.Node
function call(callee, right, left)
  -- After ⍺←⊢, the call in `⍺ f ⍵` is still the last thing that a dfn does.
  local absent = callee.variable and callee.variable.is_identity
  if absent and not left and right.type == "call" then return right end
  local expanded = callee.type == "derived" and not callee.effects and expand(callee, right, left)
  return expanded or nodes.call(callee, right, left)
end

---@param binder apl.Binder
---@param callee apl.Node
---@param right apl.Node
---@param left apl.Node?
---@return apl.Node
function idioms.call(binder, callee, right, left)
  return (binder.names.workspace.overloaded and nodes.call or call)(callee, right, left)
end

--- "Up" or "Down", if `indices` is the grade of the same name as `array`.
---@param indices apl.Node|false|nil
---@param array apl.Node
---@return string?
local function grade_of(indices, array)
  local name = indices and not indices.left and nodes.called(indices)
  local same = (name == "Up" or name == "Down")
    and array.type == "name"
    and indices.right.variable == array.variable
  return same and name or nil
end

--- The runtime function that does the work of several primitives in a node, and its one argument.
---@param node apl.Node a call or a subscript
---@return string? name
---@return apl.Node? argument
function idioms.recognise(node)
  if node.type == "subscript" then
    local direction = #node.subscripts == 1 and grade_of(node.subscripts[1], node.array)
    return direction and "SortItems" .. direction or nil, node.array
  end
  local name = nodes.called(node)
  if name == "Index" and nodes.called(node.left) == "Enclose" then
    local direction = grade_of(node.left.right, node.right)
    return direction and "Sort" .. direction or nil, node.right
  end
  if name == "Disclose" and nodes.called(node.right) == "Reverse" then
    return "Last", node.right.right
  end
  return nil
end

--- For a[i]←a[i] f x or a[i]←x f a[i], where x and the subscripts are simple: a list of those, and
--- whether the item is the left argument.
---@param node apl.Node an assignment
---@return apl.Node[]?
---@return boolean?
function idioms.item_update(node)
  local target, value = node.target, node.value
  local brackets = target.type == "part" and #target == 1 and target[1].subscripts
  if not (brackets and value.type == "call" and value.left) or node.modifier then return nil end
  local item_is_left = value.left.type == "subscript"
  local item = item_is_left and value.left or value.right
  local simple = { item_is_left and value.right or value.left }
  if item.type ~= "subscript" or #item.subscripts ~= #brackets then return nil end
  if not (is_same(item.array, target.place) and is_simple(simple[1])) then return nil end
  for i, subscript in ipairs(brackets) do
    if not is_same(subscript, item.subscripts[i]) then return nil end
    simple[i + 1] = subscript
  end
  return simple, item_is_left
end

return idioms
