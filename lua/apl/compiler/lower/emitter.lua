--- The unit being made, as lowering sees it: where instructions go, and what is open around them.

local ir = require "apl.compiler.ir"

--- Where a statement's value goes: nowhere, to the caller, or to registers for it and its shyness.
---@alias apl.Destination "discard"|"exit"|{ value: apl.Operand, shy: apl.Operand }

--- A `try`. A jump or return out of one with `finally` goes there first, noting in `way` which of
--- `exits` it is.
---@class apl.Region
---@field outer apl.Region?
---@field is_guard boolean? whether it is an error guard's, which no jump may leave
---@field finally apl.Label?
---@field way apl.Operand?
---@field exits fun()[]
---@field dispatch apl.Label? where a computed branch from inside it goes

---@alias apl.ValueRule fun(out: apl.Emitter, node: any, loosely: any): apl.Operand, apl.Operand?

--- What a call may give, beyond an array. With true, it may give nothing, and its shyness follows;
--- with "named", a function or an operator; with "any", all of those.
---@alias apl.Looseness boolean|"named"|"any"|nil

--- How each type of node is lowered.
---@class apl.Rules
---@field value table<string, apl.ValueRule>
---@field deliver table<string, fun(out: apl.Emitter, node: apl.Node, destination: apl.Destination)>

---@class apl.Emitter
---@field unit apl.Unit
---@field body apl.Body
---@field binder apl.Binder
---@field rules apl.Rules
---@field scope apl.Operand the innermost
---@field region apl.Region?
---@field label_count integer
---@field lists { destination: apl.Destination, label: apl.Label? }[] that a guard would end
---@field loops table<apl.Token, { leave: apl.Label, continue: apl.Label }>
---@field targets table<apl.Token, apl.Label> of :GoTo
---@field afterwards fun()[] what goes after the end of the code
---@field outermost apl.Step[]
---@field lines apl.Lines? of a traditional function
---@field cell_of fun(name: string): apl.Cell
local Emitter = {}
Emitter.__index = Emitter

---@param fields table `unit`, `binder`, `rules`, `outermost` and `cell_of`
---@return apl.Emitter
function Emitter.new(fields)
  fields.body, fields.scope, fields.label_count = fields.unit.body, ir.GIVEN.scope, 0
  fields.lists, fields.loops, fields.targets, fields.afterwards = {}, {}, {}, {}
  return setmetatable(fields, Emitter)
end

---@param instruction table
---@return apl.Operand its result
function Emitter:emit(instruction)
  local instructions = self.unit.instructions
  instructions[#instructions + 1] = instruction
  return instruction.to
end

---@param class apl.Class?
---@return apl.Operand
function Emitter:register(class) return ir.register(self.unit, class or "array") end

--- A register that holds only numbers.
---@return apl.Operand
function Emitter:counter()
  local register = ir.register(self.unit)
  register.unowned = true
  return register
end

--- Calls a function of the runtime for its result.
---@param position integer
---@param name string
---@param ... apl.Operand
---@return apl.Operand
function Emitter:ask(position, name, ...)
  return self:emit { op = "runtime", name = name, position = position, to = self:register(), ... }
end

--- The same, for its effect.
---@param position integer
---@param name string
---@param ... apl.Operand
function Emitter:perform(position, name, ...)
  self:emit { op = "runtime", name = name, position = position, ... }
end

---@return apl.Instruction
function Emitter:last() return self.unit.instructions[#self.unit.instructions] end

--- Makes the last instruction, a call, one that must give a result, or one that gives its shyness.
---@param loosely apl.Looseness
---@return apl.Operand result
---@return apl.Operand? shy
function Emitter:finish_call(loosely)
  local call, required = self:last(), not loosely or loosely == "named"
  call.required, call.shy = required or nil, not required and self:counter() or nil
  return call.to, --[[@as apl.Operand]]
    call.shy
end

---@param to apl.Operand
---@param value apl.Operand
---@return apl.Operand to
function Emitter:copy(to, value) return self:emit { op = "copy", to = to, value } end

--- A value that later assignments cannot change.
---@param operand apl.Operand
---@return apl.Operand
function Emitter:snapshot(operand)
  if not (operand.kind == "register" and operand.name) then return operand end
  return self:copy(self:register(operand.class), operand)
end

---@param node apl.Node
---@param loosely apl.Looseness
---@return apl.Operand
---@return apl.Operand? shy
function Emitter:value(node, loosely) return self.rules.value[node.type](self, node, loosely) end

--- The values of nodes, worked out from the last to the first, as APL does; false stands for none.
---@param list (apl.Node|false)[]
---@param count integer
---@return apl.Operand[]
function Emitter:values(list, count)
  local operands, first_to_assign = {}, count + 1
  for i = count, 1, -1 do
    if list[i] and list[i].assigns then first_to_assign = i end
  end
  for i = count, 1, -1 do
    local node = list[i]
    operands[i] = node and (self:value(node)) or ir.NOTHING
    if first_to_assign < i then operands[i] = self:snapshot(operands[i]) end
  end
  return operands
end

-- Variables --

--- The register of a variable, if that is where it is.
---@param variable apl.Variable
---@return apl.Operand?
function Emitter:register_of(variable)
  local own = variable.own
  if not own or own.shared then return nil end
  own.register = own.register or ir.register(self.unit, variable.class, own.name)
  return own.register
end

--- Where a variable is, otherwise.
---@param variable apl.Variable
---@return apl.Place
function Emitter:place_of(variable)
  local place, own, found =
    { name = variable.name, class = variable.class }, variable.own, variable.found
  if own and own.index then
    place.depth, place.index = 0, own.index
  elseif own then
    place.cell = self.cell_of(own.name)
  elseif found and found.cell then
    place.cell, place.mirror = found.cell, found.mirror
  elseif found and found.index then
    place.depth, place.index = found.depth + (self.unit.layout and 1 or 0), found.index
  end
  return place
end

-- Jumps --

---@return apl.Label
function Emitter:label()
  self.label_count = self.label_count + 1
  return { number = self.label_count, region = self.region }
end

---@param label apl.Label
function Emitter:mark(label) self:emit { op = "label", label = label } end

--- If going out to a region passes a :Finally, goes there first, and leaves the rest until after
--- it.
---@param goal apl.Region?
---@param go_on fun()
---@return boolean
function Emitter:detour(goal, go_on)
  local region = self.region
  while region and region ~= goal and not region.finally do
    region = region.outer
  end
  if not region or region == goal then return false end
  region.exits[#region.exits + 1] = go_on
  self:copy(region.way, ir.constant(#region.exits))
  self:emit { op = "jump", label = region.finally }
  return true
end

---@param label apl.Label
function Emitter:jump(label)
  if self.region and self:detour(label.region, function() self:jump(label) end) then return end
  self:emit { op = "jump", label = label }
end

--- Jumps forwards, within the region, unless a condition holds.
---@param condition apl.Operand
---@param label apl.Label
---@param position integer
function Emitter:unless(condition, label, position)
  self:emit { op = "branch", test = "condition", label = label, position = position, condition }
end

--- Lowers code that runs only if an operand holds something; or with `number`, that number.
---@param operand apl.Operand
---@param number integer?
---@param lower fun()
function Emitter:only_if(operand, number, lower)
  local skip = self:label()
  local test = number and "different" or "nothing"
  self:emit { op = "branch", test = test, label = skip, operand, number and ir.constant(number) }
  lower()
  self:mark(skip)
end

--- Raises an error.
---@param code integer
---@param cause string
---@param position integer
---@return apl.Operand result which it never gives
function Emitter:fail(code, cause, position)
  return self:ask(position, "Fail", ir.constant(code), ir.constant(cause))
end

--- The same if a register holds nothing.
---@param register apl.Operand
---@param code integer
---@param cause string
---@param position integer
function Emitter:fail_if_empty(register, code, cause, position)
  local missing = self:label()
  self:emit { op = "branch", test = "nothing", label = missing, register }
  local function fail()
    self:mark(missing)
    self:leave(self:fail(code, cause, position))
  end
  if not self.region then return table.insert(self.afterwards, fail) end
  local present = self:label() -- the error must arise where the handler covers it
  self:jump(present)
  fail()
  self:mark(present)
end

--- Returns from the body.
---@param value apl.Operand?
---@param shy apl.Operand?
function Emitter:leave(value, shy)
  value, shy = value or ir.NOTHING, shy or ir.NOTHING
  if self.region then
    value = self:snapshot(value)
    if self:detour(nil, function() self:leave(value, shy) end) then return end
  end
  self:emit { op = "return", value, shy }
end

--- Lowers code whose errors go to the label that is returned, and into the register.
---@param lower fun()
---@param region table? any fields for its apl.Region
---@return apl.Label handler
---@return apl.Operand failure
function Emitter:protected(lower, region)
  local handler, failure = self:label(), self:register()
  handler.failure = self:emit { op = "try", label = handler, to = failure }
  self.region = region or {}
  self.region.outer, self.region.exits = handler.region, {}
  lower()
  self.region = handler.region
  self:emit { op = "end_try", label = handler }
  return handler, failure
end

--- A destination in new registers, which start with no value.
---@return { value: apl.Operand, shy: apl.Operand }
function Emitter:new_destination()
  return {
    value = self:copy(self:register(), ir.NOTHING),
    shy = self:copy(self:counter(), ir.NOTHING),
  }
end

return Emitter
