--- The nodes of the bound tree, in which every name has a class and every call its arguments.

---@class apl.Node
---@field type string
---@field class apl.Class
---@field position integer
---@field effects boolean? whether evaluating it may run a user's code or change a variable
---@field calls boolean? whether it may run a user's code
---@field assigns boolean? whether it may change a variable of the running body
---@field impure boolean? of a function: whether calling it may have effects
---@field constant boolean? of a function or operator: whether it is the same on every run
---@field [string|integer] any

local errors = require "apl.errors"
local primitives = require "apl.primitives"

local nodes = {}

---@param node apl.Node
---@param part apl.Node
local function inherit(node, part)
  if part.effects then node.effects = true end
  if part.assigns then node.assigns = true end
  if part.calls then node.calls = true end
end

--- Makes a node inherit what its parts may do.
---@param node apl.Node
---@param first apl.Node|false|nil
---@param second apl.Node|false|nil
---@param third apl.Node|false|nil
---@return apl.Node
function nodes.of(node, first, second, third)
  if first then inherit(node, first) end
  if second then inherit(node, second) end
  if third then inherit(node, third) end
  return node
end

---@param value apl.Value
---@param position integer
---@return apl.Node
function nodes.literal(value, position)
  return { type = "literal", class = "array", value = value, position = position, constant = true }
end

--- A label of a traditional function, whose value is the number of its line.
---@param label apl.Token
---@param body apl.Body
---@param position integer
---@return apl.Node
function nodes.label(label, body, position)
  label.line = label.line or errors.line_of(body.source, label.position) - 1
  return nodes.literal(label.line, position)
end

---@param entry apl.Entry
---@param position integer
---@return apl.Node
function nodes.primitive(entry, position)
  local native = (entry.monadic or entry.dyadic).native
  return {
    type = "primitive",
    class = "function",
    entry = entry,
    position = position,
    constant = native,
    impure = not native,
  }
end

--- The primitive function with this library name.
---@param name string
---@param position integer
---@return apl.Node
function nodes.named(name, position)
  return nodes.primitive(assert(primitives.function_named(name)), position)
end

---@param callee apl.Node
---@param right apl.Node
---@param left apl.Node?
---@return apl.Node
function nodes.call(callee, right, left)
  return nodes.of({
    type = "call",
    class = "array",
    position = callee.position,
    callee = callee,
    right = right,
    left = left,
    effects = callee.impure,
    calls = callee.impure,
  }, callee, right, left)
end

--- What an operator of the runtime, or a train, makes of its operands.
---@param operator string its name in the runtime
---@param position integer
---@param ... apl.Node
---@return apl.Node
function nodes.derived(operator, position, ...)
  local node = nodes.of({
    type = "derived",
    class = "function",
    operator = operator,
    position = position,
    constant = true,
    ...,
  }, ...)
  for _, operand in ipairs(node) do
    node.constant, node.impure = node.constant and operand.constant, node.impure or operand.impure
  end
  return node
end

---@param row apl.Row of an operator
---@return apl.Class
function nodes.operator_class(row)
  return row.role == "dyadic operator" and "dyadic" or "monadic"
end

--- The class of a dfn or a primitive, where a hybrid is an operator; nil for any other token.
---@param token apl.Token
---@return apl.Class?
function nodes.evident_class(token)
  if token.type == "dfn" then return token.body.class end
  local entry = (token.type == "glyph" or token.type == "system")
    and primitives.by_glyph[token.text]
  if not entry then return nil end
  if entry.operator then return nodes.operator_class(entry.operator) end
  return (entry.monadic or entry.dyadic) and "function" or "array"
end

---@param row apl.Row
---@param position integer
---@return apl.Node
function nodes.operator(row, position)
  return {
    type = "operator",
    class = nodes.operator_class(row),
    row = row,
    position = position,
    constant = true,
  }
end

---@param array apl.Node
---@param brackets apl.Node
---@return apl.Node
function nodes.subscript(array, brackets)
  return nodes.of({
    type = "subscript",
    class = "array",
    position = brackets.position,
    array = array,
    subscripts = brackets,
  }, array, brackets)
end

--- The array that a nilad or property gives each time that it is mentioned.
---@param nilad apl.Node
---@return apl.Node
function nodes.nilad(nilad)
  return {
    type = "nilad",
    class = "array",
    nilad = nilad,
    position = nilad.position,
    effects = true,
    calls = true,
  }
end

--- An error, raised if the code is reached.
---@param code integer
---@param cause string
---@param position integer
---@return apl.Node
function nodes.failure(code, cause, position)
  return { type = "failure", class = "array", code = code, cause = cause, position = position }
end

--- The row of a call's primitive, if the callee is one with no axis.
---@param callee apl.Node
---@param dyadic any
---@return apl.Row?
function nodes.row(callee, dyadic)
  if callee.type ~= "primitive" or callee.axis then return nil end
  return callee.entry[dyadic and "dyadic" or "monadic"]
end

--- The library name of the primitive that a node calls, if it calls one with no axis.
---@param node apl.Node
---@return string?
function nodes.called(node)
  local row = node.type == "call" and nodes.row(node.callee, node.left)
  return row and row.name or nil
end

return nodes
