--- Generating assignments to names, one or several. Those to parts of an array are in `updates`.

local Generator = require "apl.compiler.generator"

local MAX_UNPACKED = 16

--- Puts an operand in a register that owns it, so that it can be used more than once.
---@param operand apl.Operand
---@return apl.Operand
function Generator:hold(operand)
  if operand.literal then return operand end
  local text = self:owned(operand)
  local held = { text = text, atom = true, range = operand.range, array = operand.array }
  if not (operand.otherwise and text == operand.text) then held = self:spill(held) end
  held.borrowed = true
  return held
end

--- Gives a variable that the body can reach directly a whole new value.
---@param variable apl.Variable
---@param operand apl.Operand
function Generator:set(variable, operand)
  local place = self:place(variable)
  if variable.class ~= "array" then return self:emit("%s=%s", place, operand.text) end
  local is_local = variable.storage == "local"
  local old = (variable.holding or not is_local or not self.linear) and place or nil
  self:emit("%s=%s", place, self:owned(operand, old))
  if variable.storage == "outer" then return end
  variable.array = operand.array
  variable.range = is_local and self.linear and operand.range or nil
  variable.holding = is_local and not variable.range
end

---@type table<string, fun(generator: apl.Generator, target: apl.Node, operand: apl.Operand)>
local STORE = {}

function STORE.name(generator, target, operand)
  local variable = target.variable
  if variable.by_name then
    local class = not operand.of_any_class and ("%q"):format(variable.class) or nil
    variable.array = operand.array
    local assign = target.host_global and "AssignGlobal"
      or generator.body.executed and "AssignVisible"
      or "Assign"
    generator:perform(target.position, assign, {
      generator.scope,
      ("%q"):format(variable.name),
      operand,
      class,
    })
    return
  end
  generator:set(variable, operand)
  if target.replaces and target.replaces.storage == "frame" then
    generator:emit("%s=nil", generator:place(target.replaces))
  elseif variable.parameter and generator.body.subscripts_argument then
    generator:emit("host%s=nil", variable.text)
  end
end

function STORE.variable(generator, target, operand)
  generator:perform(target.position, "SetSystem", { ("%q"):format(target.row.name), operand })
end

function STORE.syntax(generator, target, operand)
  if target.class ~= "array" then
    operand = generator:call(target.position, "Picture", { operand })
  end
  generator:perform(target.position, "Output", { operand, tostring(target.row.glyph == "⍞") })
end

function STORE.member(generator, target, operand)
  local value = generator:spill(generator:temporary(operand))
  generator:perform(target.position, "SetMember", {
    generator:value(target.space),
    ("%q"):format(target.name),
    value,
    ("%q"):format(target.class),
  })
end

--- The lengths of a pattern and of those inside it.
---@param target apl.Node
---@return table
local function outline(target)
  local lengths = { count = #target }
  for i, inner in ipairs(target) do
    lengths[i] = inner.type == "pattern" and outline(inner) or nil
  end
  return lengths
end

function STORE.pattern(generator, target, operand, modifier)
  local lengths = outline(target)
  if #target <= MAX_UNPACKED and next(lengths, next(lengths)) == nil then -- no pattern is inside it
    local call, registers =
      generator:call(target.position, "Unpack", { operand, tostring(#target) }), {}
    for i in ipairs(target) do
      registers[i] = generator:register()
    end
    generator:emit("%s=%s", table.concat(registers, ","), call.text)
    local in_two_steps = modifier and generator:modify_together(target, registers, modifier)
    for i, inner in ipairs(target) do
      generator:store(
        inner,
        { text = registers[i], atom = true },
        not in_two_steps and modifier or nil
      )
    end
    return
  end
  local held = generator:hold(operand)
  generator:perform(target.position, "CheckPattern", { held, generator:constant(lengths) })
  for i, inner in ipairs(target) do
    local mark = generator.top
    generator:store(inner, generator:call(inner.position, "Item", { held, tostring(i) }), modifier)
    generator.top = mark
  end
  if not held.range then generator:emit("Free(%s)", held.text) end
end

function STORE.part(generator, ...) return generator:store_part(...) end

---@param target apl.Node
---@param operand apl.Operand
---@param modifier apl.Node?
function Generator:store(target, operand, modifier)
  STORE[target.type](self, target, operand, modifier)
end

---@param node apl.Node
---@param wanted boolean?
---@param whole_statement boolean?
---@return apl.Operand?
function Generator:assign_plainly(node, wanted, whole_statement)
  local target, outer = node.target, self.overwriting
  local variable = target.type == "name" and target.variable
  if not wanted and self:longhand_append(node) then return nil end
  self.overwriting = whole_statement and variable or nil
  local operand = self:value(node.value)
  self.overwriting = outer
  if operand.any and whole_statement and variable and variable.by_name then
    local text = ("(%s or %sNoResult())"):format(operand.any, self:site(node.position))
    operand = { text = text, array = true, of_any_class = true }
  end

  if not wanted then return self:store(target, operand, node.modifier) end
  if variable and not variable.by_name then
    self:store(target, operand)
    variable.lent = true
    return self:value { type = "name", class = node.class, variable = variable, shared = true }
  end
  local held = node.class == "array" and self:hold(operand) or self:atom(operand)
  held.of_any_class = operand.of_any_class
  self:store(target, held, node.modifier)
  if node.class ~= "array" or held.range then return held end
  return { text = self:moved(held), array = held.array, depth = 2 }
end

--- Generates an assignment, and returns its value if that is wanted.
---@param node apl.Node
---@param wanted boolean?
---@param whole_statement boolean? if so, ⍎ may give a name a function
---@return apl.Operand?
function Generator:assign(node, wanted, whole_statement)
  local quick = self:longhand_update(node)
  if not quick then return self:assign_plainly(node, wanted, whole_statement) end
  local item = self:spill { text = quick }
  self:emit("if not %s then", item.text)
  local value = self:assign_plainly(node, wanted, whole_statement)
  self:emit(value and "%s=%s end" or "end", item.text, value and value.text)
  return value and item
end

function Generator.VALUE.assignment(generator, node) return generator:assign(node, true) end
