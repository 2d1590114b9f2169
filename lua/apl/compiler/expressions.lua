--- Generating values: literals, names, calls, and the functions that are called.

local errors = require "apl.errors"
local Generator = require "apl.compiler.generator"
local idioms = require "apl.compiler.idioms"
local nodes = require "apl.compiler.nodes"
local ranges = require "apl.compiler.ranges"
local scopes = require "apl.scopes"

local VALUE = Generator.VALUE

local MAX_ARGUMENTS = 8 -- the items of a longer strand go in a table

--- Functions whose result is often one number, and so worth testing for that.
local OFTEN_SCALAR = {
  Tally = true,
  Disclose = true,
  Pick = true,
  Index = true,
  Same = true,
  Differs = true,
  Depth = true,
  Find = true,
  Has = true,
  Roll = true,
  Encode = true,
  Left = true,
  Right = true,
  Reduce = true,
  Reduce1 = true,
  Inner = true,
  Last = true,
  Interval = true,
}

--- Functions that are given the scope that they were written in.
local SCOPED =
  { Execute = true, NameClass = true, NameList = true, Expunge = true, NewSpace = true }

---@param number number
---@return string
function Generator.number_text(number)
  local text = math.type(number) == "float" and ("%.14g"):format(number) or ""
  if tonumber(text) ~= number or not text:find "^%-?%d+%.%d+$" then text = ("%q"):format(number) end
  return text:find "^%-" and "(" .. text .. ")" or text
end

function VALUE.literal(generator, node)
  local value = node.value
  if type(value) ~= "number" then
    return {
      text = generator:hoist(generator:constant(value)),
      atom = true,
      borrowed = true,
      array = true,
    }
  end
  return {
    text = Generator.number_text(value),
    atom = true,
    literal = value,
    range = ranges.of(value),
  }
end

--- A value that the generator has already evaluated.
function VALUE.held(_, node) return node.operand end

function VALUE.failure(generator, node)
  local cause = generator:constant(node.cause)
  return {
    text = generator:call(node.position, "Fail", { tostring(node.code), cause }).text,
    array = true,
  }
end

--- The text that finds a name by searching the scopes, and fails if it has no such value.
---@param variable apl.Variable
---@param position integer
---@return string
function Generator:lookup(variable, position)
  if scopes.ARGUMENTS[variable.name] and self.body.kind ~= "expression" then
    return self:value(nodes.failure(errors.VALUE, variable.name .. " has no value", position)).text
  end
  return self:call(
    position,
    "Lookup",
    { self.scope, ("%q,%q"):format(variable.name, variable.class) }
  ).text
end

--- Whether this is the last that the body needs of a variable's present value.
---@param node apl.Node
---@return boolean
function Generator:is_last_use(node)
  local variable = node.variable
  if not (self.linear and variable.holding) or node.shared or variable.lent then return false end
  local segment = node.segment
  local is_last = variable.last_segment == segment or self.last_segment == segment
  return variable.uses[segment] == 1 and (is_last or self.overwriting == variable)
end

function VALUE.name(generator, node)
  local variable, is_array = node.variable, node.class == "array"
  if variable.storage == "search" then
    return {
      text = generator:lookup(variable, node.position),
      depth = 2,
      borrowed = is_array,
      variable = variable,
    }
  end
  local text = generator:place(variable)
  if variable.passes_through then return { text = text, borrowed = true, array = true } end
  local operand = {
    text = text,
    atom = text == variable.text,
    borrowed = is_array,
    variable = variable,
    range = variable.range,
    array = variable.array,
  }
  if node.fallback or variable.may_vanish then
    local outer = node.fallback ~= true and node.fallback
    local otherwise = outer and outer.storage ~= "search" and generator:place(outer) .. " or " or ""
    operand.text = ("(%s or %s%s)"):format(
      text,
      otherwise,
      generator:lookup(variable, node.position)
    )
    operand.atom, operand.depth = false, 3
  elseif (variable.array or not generator.inlining) and generator:is_last_use(node) then
    variable.holding = false
    return { text = ("Move(%s)"):format(text), depth = 1, array = variable.array }
  end
  return operand
end

function VALUE.strand(generator, node)
  local count, reversed, texts, depth = #node.items, {}, {}, 0
  for i, item in ipairs(node.items) do
    reversed[count + 1 - i] = item
  end
  for i, operand in ipairs(generator:operands(reversed)) do
    texts[count + 1 - i], depth = operand.text, math.max(depth, operand.depth or 0)
  end
  local short = count <= MAX_ARGUMENTS
  local list = {
    text = (short and "%s" or "{%s}"):format(table.concat(texts, ",")),
    depth = depth + (short and count or 2),
  }
  local vector = generator:call(node.position, short and "Strand" or "Vector", { list })
  vector.array = true
  return vector
end

--- The subscripts in brackets, evaluated from the right, and then the other nodes.
---@param brackets apl.Node
---@param ... apl.Node
---@return apl.Operand[] the others, then the subscripts from the left
function Generator:subscripts(brackets, ...)
  local count, list = #brackets, {}
  for i = 1, count do
    list[count + 1 - i] = brackets[i]
  end
  local operands, ordered =
    self:operands(table.move({ ... }, 1, select("#", ...), count + 1, list)), {}
  table.move(operands, count + 1, #operands, 1, ordered)
  for i = count, 1, -1 do
    ordered[#ordered + 1] = operands[i]
  end
  return ordered
end

--- A call that does the work of several primitives, if the node is one that has such a thing.
---@param node apl.Node
---@return apl.Operand?
function Generator:idiom(node)
  local name, argument = idioms.recognise(node)
  if not name or self.workspace.overloaded then return nil end
  local result = self:call(node.position, name, { self:value(argument) })
  result.array = not OFTEN_SCALAR[name]
  return result
end

function VALUE.subscript(generator, node)
  local result = generator:idiom(node)
  if result then return result end
  local operands = generator:subscripts(node.subscripts, node.array)
  result = generator:call(node.position, "Subscript", operands)
  for i = 2, #operands do
    result.array = result.array or operands[i].array or operands[i].text == "nil"
  end
  return result
end

--- The library name by which a primitive is called.
---@param entry apl.Entry
---@param dyadic any
---@return string
local function name_of(entry, dyadic)
  return (dyadic and entry.dyadic or entry.monadic or entry.dyadic).name
end

--- The conditions under which the running version can serve a call of itself, with no check on
--- entry; nil if it never can. An argument that they mention is made an atom.
---@param arguments apl.Operand[]
---@return string[]?
function Generator:conditions_to_recur(arguments)
  local wanted = self.linear and self.direct and { self.direct["⍵"], self.direct["⍺"] }
  if not wanted or #wanted ~= #arguments then return nil end
  local proven, tests = true, {}
  for i, argument in ipairs(arguments) do
    if argument.array then return nil end
    proven = proven and argument.range and ranges.includes(wanted[i], argument.range)
  end
  for i, argument in ipairs(proven and {} or arguments) do
    arguments[i] = self:atom(argument)
    ranges.demand(tests, arguments[i].text, argument.range, wanted[i])
  end
  self.needs_integers = true
  return tests
end

--- The function, the right argument and any left argument of a call.
---@param node apl.Node
---@return string callee
---@return (apl.Operand|string)[] arguments
function Generator:call_parts(node)
  local callee = node.callee
  if callee.type == "primitive" and not callee.axis then
    local name = name_of(callee.entry, node.left)
    local arguments = self:operands { node.right, node.left }
    if SCOPED[name] then
      arguments[2], arguments[3] = arguments[2] or "nil", self.scope
    end
    return name, arguments
  end
  local operands = self:operands { node.right, callee, node.left }
  local f = self:atom(table.remove(operands, 2)).text
  local numeric = self.inlining and not (operands[1].array or node.left and operands[2].array)
  if
    numeric
    and callee.impure
    and callee.type ~= "derived"
    and f ~= "self"
    and not self.localises
  then
    f = ("(%s[%s] or %s)"):format(self:hoist "Direct", f, f)
  end
  return f, operands
end

function VALUE.call(generator, node)
  local name = nodes.called(node)
  if name == "Right" and not node.left and not generator.workspace.overloaded then
    local same = generator:value(node.right)
    same.call = nil
    return same
  end
  local result = generator:idiom(node) or generator:scalar_run(node)
  if result then return result end
  local callee, arguments = generator:call_parts(node)
  local tests = callee == "self" and generator:conditions_to_recur(arguments)
  if tests then
    generator.calls_again = true
    callee = tests[1] and ("(%s and again or entry)"):format(table.concat(tests, " and "))
      or "again"
  end
  result = generator:call(node.position, callee, arguments)
  if name == "Execute" then
    result.any, result.text = result.text, generator:call(node.position, "Array", { result }).text
  end
  if node.callee.impure then
    generator.may_recur = true
    result.call, result.depth = result.text, result.depth + 2
    result.text = ("(%s or %sNoResult())"):format(result.text, generator:site(node.position))
  else
    result.array, result.native = not OFTEN_SCALAR[name or node.callee.operator], name ~= nil
  end
  return result
end

--- A function or operator that a call makes, made only once if it is always the same.
---@param node apl.Node
---@param maker string
---@param operands (apl.Operand|string)[]
---@return apl.Operand
function Generator:made(node, maker, operands)
  local call = self:call(node.position, maker, operands)
  if not node.constant then return call end
  return { text = self:hoist((call.text:gsub("\1%d+\2", ""))), atom = true }
end

function VALUE.primitive(generator, node)
  local name = name_of(node.entry, true)
  if node.axis then return generator:made(node, "Axis", { name, generator:value(node.axis) }) end
  if SCOPED[name] then
    return generator:call(node.position, "InScope", { name, generator.scope })
  end
  return { text = name, atom = true }
end

function VALUE.operator(generator, node)
  local name = node.row.name
  return generator:made(node, "Checked", { name })
end

function VALUE.hybrid(generator, node)
  return generator:made(node, "Hybrid", { node.entry.dyadic.name, node.entry.operator.name })
end

function VALUE.meaning(generator, node)
  local field = node.class == "function" and "call" or "derive"
  return { text = ("%s.%s"):format(generator:atom(generator:value(node.hybrid)).text, field) }
end

--- The operands of a node, evaluated from the right and listed from the left.
---@param generator apl.Generator
---@param ... apl.Node?
---@return apl.Operand[]
local function from_the_right(generator, ...)
  local list, reversed, ordered = { ... }, {}, {}
  for i, node in ipairs(list) do
    reversed[#list + 1 - i] = node
  end
  for i, operand in ipairs(generator:operands(reversed)) do
    ordered[#list + 1 - i] = operand
  end
  return ordered
end

function VALUE.derived(generator, node)
  local operands = from_the_right(generator, node[1], node[2] or node.axis, node[3])
  return generator:made(node, node.operator, operands)
end

function VALUE.operation(generator, node)
  local operands = from_the_right(generator, node[1], node.operator, node[2])
  return generator:call(node.position, generator:atom(table.remove(operands, 2)).text, operands)
end

function VALUE.curried(generator, node)
  return generator:call(
    node.position,
    "Curry",
    from_the_right(generator, node.operator, node.right)
  )
end

function VALUE.dfn(generator, node)
  local scope = node.constant and generator:constant(generator.workspace.scope) or generator.scope
  return generator:made(
    node,
    node.body.operands and "Dop" or "Dfn",
    { generator:constant(node.body), scope }
  )
end

function VALUE.quoted(generator, node)
  if node.nilad.type ~= "dfn" then return generator:value(node.nilad) end
  return generator:call(node.position, "Property", { generator:value(node.nilad) })
end

function VALUE.nilad(generator, node)
  return generator:call(node.position, "Read", { VALUE.quoted(generator, node) })
end

function VALUE.niladic(generator, node)
  local result =
    generator:call(node.position, node.row.name, { not node.row.native and generator.scope or nil })
  result.array = true
  return result
end

function VALUE.variable(generator, node)
  return generator:call(node.position, "System", { ("%q"):format(node.row.name) })
end

function VALUE.syntax(generator, node)
  return generator:call(
    node.position,
    "Input",
    { tostring(node.row.glyph == "⍞"), generator.scope }
  )
end

function VALUE.root(generator, node) return generator:call(node.position, "Root", {}) end

function VALUE.member(generator, node)
  local what = ("%q,%q"):format(node.name, node.class)
  return generator:call(node.position, "Member", { generator:value(node.space), what })
end

function VALUE.inside(generator, node)
  return generator:call(node.position, "Inside", {
    generator:value(node.space),
    generator:constant(node.body),
    generator.scope,
    ("%q"):format(node.class),
  })
end

function VALUE.deferred(generator, node)
  generator.may_recur = true
  local result =
    generator:call(node.position, "Evaluate", { generator:constant(node.body), generator.scope })
  local checked = generator:call(node.position, "Array", { result }).text
  result.any, result.call = result.text, checked
  result.text, result.depth =
    ("(%s or %sNoResult())"):format(checked, generator:site(node.position)), 6
  return result
end
