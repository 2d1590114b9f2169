--- Lowering values: literals, names, calls, and the functions that are called.

local errors = require "apl.errors"
local ir = require "apl.compiler.ir"
local nodes = require "apl.compiler.bind.nodes"
local survey = require "apl.compiler.syntax.survey"

local constant = ir.constant

---@type table<string, apl.ValueRule>
local VALUE = {}

function VALUE.literal(_, node) return constant(node.value, "array") end

--- A value that has been worked out already.
function VALUE.held(_, node) return node.operand end

function VALUE.failure(out, node) return out:fail(node.code, node.cause, node.position) end

function VALUE.name(out, node)
  local variable = node.variable
  if variable.value then return constant(variable.value, variable.class) end
  if variable.parameter and ir.GIVEN[variable.name] then return ir.GIVEN[variable.name] end
  local register = out:register_of(variable)
  if register and node.doubtful and out.body.kind == "tradfn" then
    out:fail_if_empty(register, errors.VALUE, variable.name .. " has no value", node.position)
  end
  if register then return register end
  local place = out:place_of(variable)
  local to = out:register(variable.class)
  if place.cell or place.index then
    return out:emit { op = "load", to = to, place = place, position = node.position, pure = true }
  end
  local name, class = constant(variable.name), constant(variable.class)
  return out:emit {
    op = "runtime",
    name = "Lookup",
    to = to,
    position = node.position,
    out.scope,
    name,
    class,
  }
end

--- A call of the runtime that has no effects, on a list of operands.
---@param out apl.Emitter
---@param name string
---@param position integer
---@param operands table
---@return apl.Operand
local function pure_call(out, name, position, operands)
  operands.op, operands.name, operands.position = "runtime", name, position
  operands.to, operands.pure = out:register(), true
  return out:emit(operands)
end

function VALUE.strand(out, node)
  return pure_call(out, "Strand", node.position, out:values(node.items, #node.items))
end

function VALUE.subscript(out, node)
  local list = table.move(node.subscripts, 1, #node.subscripts, 2, { node.array })
  return pure_call(out, "Subscript", node.position, out:values(list, #list))
end

--- The library name by which a primitive is called.
---@param entry apl.Entry
---@param dyadic any
---@return string
local function name_of(entry, dyadic)
  return (dyadic and entry.dyadic or entry.monadic or entry.dyadic).name
end

--- Finishes a call that could give a function, which is refused unless any class will do.
---@param out apl.Emitter
---@param position integer
---@param loosely apl.Looseness
---@return apl.Operand
---@return apl.Operand? shy
local function finish_open_call(out, position, loosely)
  if loosely ~= "any" and loosely ~= "named" then
    out:ask(position, "Array", out:finish_call(true))
  end
  return out:finish_call(loosely)
end

--- Runs a body in the current scope.
---@param out apl.Emitter
---@param code apl.Operand
---@param position integer
---@param loosely apl.Looseness
---@return apl.Operand
---@return apl.Operand? shy
local function evaluate(out, code, position, loosely)
  out:ask(position, "Evaluate", code, out.scope)
  return finish_open_call(out, position, loosely)
end

--- A call of a primitive that is given its scope.
---@param out apl.Emitter
---@param node apl.Node
---@param loosely apl.Looseness
local function scoped_call(out, node, loosely)
  local name = name_of(node.callee.entry, node.left)
  local operands = out:values({ node.left or false, node.right }, 2)
  if name == "Execute" and not node.left and not out.binder.workspace.overloaded then
    return evaluate(out, out:ask(node.position, "Parse", operands[2]), node.position, loosely)
  end
  out:ask(node.position, name, operands[2], operands[1], out.scope)
  if name == "Execute" then return finish_open_call(out, node.position, loosely) end
  return out:finish_call(loosely)
end

function VALUE.call(out, node, loosely)
  local callee = node.callee
  local entry = callee.type == "primitive" and not callee.axis and callee.entry
  if entry and survey.CHANGES_NAMES[entry.glyph] ~= nil then
    return scoped_call(out, node, loosely)
  end
  local operands = out:values({ node.left or false, callee, node.right }, 3)
  local to, right, left = out:register(node.class), operands[3], node.left and operands[1] or nil
  local row = nodes.row(callee, left)
  if row and row.native then
    if not out.binder.workspace.overloaded then
      if row.glyph == "⊢" or row.glyph == "⊣" then
        return row.glyph == "⊣" and left or right
      end
    end
    return out:emit {
      op = "primitive",
      row = row,
      to = to,
      position = node.position,
      pure = true,
      right,
      left,
    }
  end
  local f = operands[2]
  out:emit {
    op = "apply",
    to = to,
    position = node.position,
    pure = not callee.impure,
    f,
    right,
    left,
  }
  if not callee.impure then return to end
  return out:finish_call(loosely)
end

--- What a function of the runtime makes of some operands; made once, if it is always the same.
---@param out apl.Emitter
---@param node apl.Node
---@param op "derive"|"runtime"
---@param name string
---@param operands any
---@return apl.Operand
local function made(out, node, op, name, operands)
  local is_constant = node.constant
  for _, operand in ipairs(operands) do
    is_constant = is_constant and (operand.kind == "constant" or operand.kind == "function")
  end
  if is_constant then
    return {
      kind = "function",
      class = node.class,
      name = name,
      operands = operands,
      impure = node.impure,
      position = node.position,
    }
  end
  operands.op, operands.name, operands.position = op, name, node.position
  operands.to, operands.pure = out:register(node.class), true
  return out:emit(operands)
end

---@param name string
---@return apl.Operand
local function named(name) return { kind = "function", name = name } end

function VALUE.primitive(out, node)
  local f = named(name_of(node.entry, true))
  f.class, f.entry, f.impure, f.position = "function", node.entry, node.impure, node.position
  if node.axis then return made(out, node, "runtime", "Axis", { f, (out:value(node.axis)) }) end
  if survey.CHANGES_NAMES[node.entry.glyph] == nil then return f end
  return made(out, node, "runtime", "InScope", { f, out.scope })
end

function VALUE.operator(out, node)
  return made(out, node, "runtime", "Checked", { named(node.row.name) })
end

function VALUE.hybrid(out, node)
  local meanings = { named(node.entry.dyadic.name), named(node.entry.operator.name) }
  return made(out, node, "runtime", "Hybrid", meanings)
end

function VALUE.meaning(out, node)
  local field = constant(node.class == "function" and "call" or "derive")
  return made(out, node, "runtime", "Meaning", { out:value(node.hybrid), field })
end

function VALUE.derived(out, node)
  local list = { node[1], node[2] or node.axis, node[3] }
  local operands = out:values(list, #list)
  for i, operand in ipairs(operands) do
    if not operand.class then -- what is given does not say
      operands[i] = out:copy(out:register(list[i].class), operand)
    end
  end
  return made(out, node, "derive", node.operator, operands)
end

function VALUE.operation(out, node)
  local operands = out:values({ node[1], node.operator, node[2] }, node[2] and 3 or 2)
  local to, position = out:register "function", node.position
  return out:emit {
    op = "operate",
    to = to,
    position = position,
    operands[2],
    operands[1],
    operands[3],
  }
end

function VALUE.curried(out, node)
  return made(out, node, "runtime", "Curry", out:values({ node.operator, node.right }, 2))
end

function VALUE.dfn(out, node)
  local scope = node.scope and constant(node.scope) or out.scope
  return made(
    out,
    node,
    "runtime",
    node.body.class == "function" and "Dfn" or "Dop",
    { constant(node.body), scope }
  )
end

function VALUE.quoted(out, node)
  if node.nilad.type ~= "dfn" then return (out:value(node.nilad)) end
  return out:ask(node.position, "Property", (out:value(node.nilad)))
end

function VALUE.nilad(out, node, loosely)
  out:ask(node.position, "Read", VALUE.quoted(out, node))
  return out:finish_call(loosely)
end

function VALUE.niladic(out, node, loosely)
  if node.row.native then return pure_call(out, node.row.name, node.position, {}) end
  out:ask(node.position, node.row.name, out.scope, node.status and (out:value(node.status)))
  return out:finish_call(loosely)
end

function VALUE.variable(out, node)
  return pure_call(out, "System", node.position, { constant(node.row.name) })
end

function VALUE.syntax(out, node)
  return out:ask(node.position, "Input", constant(node.row.glyph == "⍞"), out.scope)
end

function VALUE.relative(out, node)
  local space = out.scope == ir.GIVEN.scope and out.binder.names:fixed_space(node.space_name)
  if space then return constant(space, "array") end
  return out:ask(node.position, node.space_name == "#" and "Root" or "Parent", out.scope)
end

function VALUE.member(out, node, loosely)
  local member = out:ask(
    node.position,
    "Member",
    out:value(node.space),
    constant(node.name),
    constant(node.class)
  )
  member.class = node.class
  return out:finish_call(node.is_nilad and loosely)
end

function VALUE.inside(out, node, loosely)
  local space = out:value(node.space)
  local class = constant(node.class)
  out:ask(node.position, "Inside", space, constant(node.body), out.scope, class).class = node.class
  return out:finish_call(node.class == "array" and loosely)
end

function VALUE.deferred(out, node, loosely)
  return evaluate(out, constant(node.body), node.position, loosely)
end

function VALUE.staged(out, node, loosely)
  local value = out:value(node.value, "named")
  out:emit { op = "store", place = out:place_of(node.variable), position = node.position, value }
  node.rest.body.ends_dfn = loosely == "any" and out.body.ends_dfn or node.rest.body.ends_dfn
  return out:value(node.rest, loosely)
end

return VALUE
