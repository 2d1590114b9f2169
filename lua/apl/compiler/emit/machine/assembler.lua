--- A program being made: its slots, constants and requests, and their encoding.

local ir = require "apl.compiler.ir"

local SET = require("apl_core").instruction_set()
local OPCODES, FLAGS, ENTRIES, SLOT = SET.opcodes, SET.flags, SET.entries, SET.slot_size

--- An instruction of the machine, before its operands have their offsets. An operand there is a
--- register's slot from 0, or a constant's from -1.
---@class apl.Operation
---@field opcode string
---@field flags integer
---@field position integer?
---@field label apl.Label? that it jumps to
---@field request any[]? entries: `{ slot, moved }`, or a negative code
---@field [string] any

--- A unit's program.
---@class apl.MachineCode
---@field instructions any[]
---@field constants any[]
---@field requests integer[]
---@field handlers integer[]
---@field owned_count integer
---@field scope_count integer
---@field scope_shape integer?
---@field kept any[] what requests name, from index 3
---@field sites (integer|false)[] the position in the source of each instruction

---@class apl.Assembler
---@field unit apl.Unit
---@field environment table
---@field is_native fun(f: function): boolean
---@field operations apl.Operation[]
---@field constants any[]
---@field constant_slots table<any, integer>
---@field kept any[]
---@field slots table<apl.Operand, integer>
---@field slot_count integer
---@field spare integer[] slots that hold nothing now
---@field remaining table<apl.Operand, integer> uses, of the registers whose slots can serve again
---@field labels table<apl.Label, integer>
---@field regions table[]
---@field detours table frees on the way to a label: by that label, or listed to go at the end
---@field fetched integer[] slots that hold what is given, for the instruction being assembled
---@field uses table<apl.Operand, integer>
---@field peek apl.Operation? that waits to learn where the subscript after it puts its result
---@field index integer of the instruction being assembled
local Assembler = {}
Assembler.__index = Assembler

--- The value of a constant, or of a function that is always the same.
---@param operand apl.Operand
---@return any
function Assembler:value_of(operand)
  if operand.kind == "constant" or operand.value then return operand.value end
  local f, arguments = self.environment[operand.name], {}
  if not operand.operands then return f end
  for i, part in ipairs(operand.operands) do
    arguments[i] = self:value_of(part)
  end
  operand.value = f(table.unpack(arguments, 1, #operand.operands))
  return operand.value
end

---@return integer
function Assembler:new_slot()
  if self.spare[1] then return table.remove(self.spare) end
  self.slot_count = self.slot_count + 1
  return self.slot_count - 1
end

---@param register apl.Operand
---@return integer
function Assembler:slot_of(register)
  if not self.slots[register] and not self.remaining[register] then
    self.slots[register], self.slot_count = self.slot_count, self.slot_count + 1
  end
  self.slots[register] = self.slots[register] or self:new_slot()
  return self.slots[register]
end

---@param value any
---@return integer
function Assembler:constant(value)
  local key = math.type(value) == "float" and ("%a"):format(value) or value or false
  if not self.constant_slots[key] then
    self.constants[#self.constants + 1] = value or false
    self.constant_slots[key] = -#self.constants
  end
  return self.constant_slots[key]
end

---@param opcode string
---@param position integer?
---@return apl.Operation
function Assembler:add(opcode, position)
  local operation = { opcode = opcode, flags = 0, position = position }
  self.operations[#self.operations + 1] = operation
  return operation
end

--- An operand that is in a slot: `{ slot, moved }`. What is given is first fetched into one.
---@param operand apl.Operand?
---@return { [1]: integer, [2]: boolean? }
function Assembler:in_slot(operand)
  operand = operand or ir.NOTHING
  local register = operand.register or operand
  if register.kind == "register" then return { self:slot_of(register), operand.register ~= nil } end
  if operand.kind ~= "given" then return { self:constant(self:value_of(operand)) } end
  local fetch =
    self:add(operand.name == "scope" and "SCOPE" or operand.name == "∇" and "SELF" or "OPERAND")
  fetch.to, fetch.number = self:new_slot(), operand.index
  self.fetched[#self.fetched + 1] = fetch.to
  return { fetch.to, true }
end

--- An operand as an entry of a request.
---@param operand apl.Operand
---@return any
function Assembler:entry(operand)
  if operand == ir.GIVEN.scope then return ENTRIES.scope end
  if operand.kind == "constant" and operand.value == nil then return ENTRIES.nothing end
  local is_data = operand.kind == "function"
    or operand.kind == "constant" and operand.class ~= "array"
  if is_data and type(operand.value) ~= "number" then return self:keep(self:value_of(operand)) end
  return self:in_slot(operand)
end

---@param value any
---@return integer entry
function Assembler:keep(value)
  self.kept[#self.kept + 1] = value
  return -#self.kept
end

--- Lets the slots of an instruction's operands serve again, where it has used them for the last
--- time.
---@param operands apl.Operand[]
function Assembler:release(operands)
  local remaining, spare = self.remaining, self.spare
  for _, operand in ipairs(operands) do
    local register = operand.register or operand
    if remaining[register] then
      remaining[register] = remaining[register] - 1
      spare[#spare + 1] = remaining[register] == 0 and self.slots[register] or nil
    end
  end
  while self.fetched[1] do
    spare[#spare + 1] = table.remove(self.fetched)
  end
end

--- Adds the operation for an instruction.
---@param opcode string
---@param instruction apl.Instruction
---@param fields table<string, any> the operands in slots, by the fields that they go in
---@param request any[]?
---@return apl.Operation
function Assembler:operate(opcode, instruction, fields, request)
  local nothing = (not fields.left or not fields.right) and self:in_slot(nil)
  local operation = self:add(opcode, instruction.position)
  operation.right, operation.left, operation.request = nothing, nothing, request
  for field, operand in pairs(fields) do
    operation[field], operation.flags =
      operand, operation.flags | (operand[2] and FLAGS[field] or 0)
  end
  operation.flags = operation.flags
    | (instruction.required and FLAGS.required or 0)
    | (instruction.tail and FLAGS.tail or 0)
  self:release(instruction)
  operation.to = instruction.to and self:slot_of(instruction.to)
  if instruction.shy and self.uses[instruction.shy] then
    self:add("SHYNESS").to = self:slot_of(instruction.shy)
  end
  return operation
end

--- The request for a function of the runtime, with some entries and then operands.
---@param name string
---@param operands apl.Operand[]
---@param ... any
---@return any[]
function Assembler:request(name, operands, ...)
  local request = { self:keep(self.environment[name]), ... }
  for _, operand in ipairs(operands) do
    request[#request + 1] = self:entry(operand)
  end
  return request
end

--- An entry of a request as an operand of the operation.
---@param entry any
---@return any
function Assembler:as_field(entry) return type(entry) == "table" and entry or self:in_slot(nil) end

--- Frees registers, and then goes to a label.
---@param slots integer[]
---@param label apl.Label
function Assembler:go(slots, label)
  for _, slot in ipairs(slots) do
    self:add("FREE").right = { slot }
  end
  self:add("JUMP").label = label
end

--- The registers that are written once and used only before the next label or jump, with the count
--- of their uses.
---@param unit apl.Unit
---@return table<apl.Operand, integer> remaining
---@return table<apl.Operand, integer> uses
local function passing_registers(unit)
  local uses, definitions = ir.census(unit)
  local remaining, blocks, block = {}, {}, 0
  for _, instruction in ipairs(unit.instructions) do
    for _, operand in ipairs(instruction) do
      local register = operand.register or operand
      if blocks[register] ~= block then
        remaining[register], blocks[register] = nil, false
      end
    end
    for _, register in ipairs(instruction.frees or {}) do
      remaining[register] = nil
    end
    block = block + (instruction.label and 1 or 0)
    for _, register in ipairs { instruction.to, instruction.shy } do
      if definitions[register] and blocks[register] == nil and instruction.op ~= "try" then
        remaining[register], blocks[register] = uses[register], block
      end
    end
  end
  return remaining, uses
end

---@param unit apl.Unit
---@param environment table the runtime's functions
---@param is_native fun(f: function): boolean
---@return apl.Assembler
function Assembler.new(unit, environment, is_native)
  local remaining, uses = passing_registers(unit)
  return setmetatable({
    unit = unit,
    environment = environment,
    is_native = is_native,
    operations = {},
    constants = {},
    constant_slots = {},
    kept = { false, false },
    slots = { [unit.right or unit] = 0, [unit.left or unit.body] = 1 },
    slot_count = 2,
    spare = {},
    fetched = {},
    remaining = remaining,
    uses = uses,
    labels = {},
    detours = {},
    regions = {},
    index = 1,
  }, Assembler)
end

--- Adds the ways into handlers, which free all that those do not need, and lists them.
---@return integer[]
function Assembler:handlers()
  local list = {}
  for _, region in ipairs(self.regions) do
    local kept, slots = { [region.to] = true }, {}
    for register, slot in pairs(self.slots) do
      kept[slot] = kept[slot]
        or region.try.keeps[register]
        or register.unowned and not self.remaining[register]
    end
    for slot = 0, self.slot_count - 1 do
      slots[#slots + 1] = not kept[slot] and slot or nil
    end
    table.move(
      { region.first, region.last, #self.operations, region.to * SLOT },
      1,
      4,
      #list + 1,
      list
    )
    self:go(slots, region.try.label)
  end
  return list
end

--- The operations as lists of numbers, now that the size of the frame is known.
---@param code apl.MachineCode
function Assembler:encode(code)
  local instructions, requests = code.instructions, code.requests
  local function offset(operand)
    local slot = operand and operand[1] or 0
    return SLOT * (slot >= 0 and slot or code.owned_count - slot - 1)
  end
  for index, operation in ipairs(self.operations) do
    local opcode, distance =
      operation.opcode, operation.label and self.labels[operation.label] - index
    local at = #instructions
    instructions[at + 1] = OPCODES[opcode == "JUMP" and distance <= 0 and "REPEAT" or opcode]
    instructions[at + 2], instructions[at + 3] = operation.flags, operation.detail or 0
    instructions[at + 4], instructions[at + 5] =
      operation.chained or 0, operation.to and operation.to * SLOT or -1
    instructions[at + 6], instructions[at + 7] = offset(operation.right), offset(operation.left)
    instructions[at + 8] = distance
      or operation.number
      or operation.third and offset(operation.third)
      or 0
    instructions[at + 9], instructions[at + 10] = #requests, operation.pointer or false
    code.sites[index] = operation.position or false
    requests[#requests + 1] = operation.request and #operation.request
    for _, entry in ipairs(operation.request or {}) do
      requests[#requests + 1] = type(entry) == "table" and offset(entry) + (entry[2] and 1 or 0)
        or entry
    end
  end
end

return Assembler
