--- The machine's operations for each instruction of the intermediate representation.

local ir = require "apl.compiler.ir"
local primitives = require "apl.primitives"

local SET = require("apl_core").instruction_set()
local OPCODES, DERIVATIONS, FLAGS, ENTRIES = SET.opcodes, SET.derivations, SET.flags, SET.entries
local CLASSES, CHANGES = SET.classes, SET.changes

--- The primitives that have an instruction of their own.
local OF_ROWS = {
  Add = "ADD",
  Sub = "SUBTRACT",
  Mul = "MULTIPLY",
  Div = "DIVIDE",
  Mod = "RESIDUE",
  Max = "MAXIMUM",
  Min = "MINIMUM",
  And = "AND",
  Or = "OR",
  Not = "NOT",
  Floor = "FLOOR",
  TestEq = "EQUAL",
  TestNE = "NOT_EQUAL",
  TestLT = "LESS",
  TestLE = "LESS_EQUAL",
  TestGE = "GREATER_EQUAL",
  TestGT = "GREATER",
  Tally = "TALLY",
  Disclose = "FIRST",
  Depth = "DEPTH",
  Same = "MATCH",
  Pick = "PICK",
  Index = "PICK",
}

--- The runtime's functions that do, and take their arguments as right and left. After some comes
--- the row that they call.
local OF_RUNTIME = {
  Array = { "PASS_ARRAY" },
  Parse = { "PARSE" },
  Show = { "SHOW" },
  Display = { "SHOW" },
  CheckShape = { "CHECK_SHAPE" },
  Item = { "ITEM" },
  Count = { "COUNT" },
  RangeBase = { "RANGE_BASE" },
  RangeCount = { "RANGE_COUNT" },
  RangeItem = { "RANGE_ITEM" },
  Target = { "TARGET" },
  Last = { "LAST" },
  IsCase = { "MATCH", primitives.by_name.Same.dyadic },
  HasCase = { "PRIMITIVE", primitives.by_name.Has.dyadic },
  AsItem = { "PRIMITIVE", primitives.by_name.Enclose.monadic },
  SortItemsUp = { "SORT", primitives.by_name.SortUp.monadic },
  SortItemsDown = { "SORT", primitives.by_name.SortDown.monadic },
}

---@param operation apl.Operation
---@param place apl.Place
---@param may_mirror boolean?
local function locate(operation, place, may_mirror)
  local mirror = may_mirror and place.mirror
  operation.pointer, operation.number = place.depth or mirror or place.cell, place.index or 0
  operation.flags = operation.flags
    | (place.cell and FLAGS.in_cell or FLAGS.in_scope)
    | (mirror and FLAGS.in_mirror or 0)
end

---@type table<string, fun(out: apl.Assembler, instruction: any): any>
local ASSEMBLE = {}

function ASSEMBLE.copy(out, instruction)
  out:operate("COPY", instruction, { right = out:in_slot(instruction[1]) })
end

--- A return frees all that is left, and so does a tail call.
function ASSEMBLE.free(out, instruction)
  local instructions, index = out.unit.instructions, out.index
  while instructions[index].op == "free" do
    index = index + 1
  end
  if instructions[index].op == "return" then return end
  out:operate("FREE", instruction, { right = out:in_slot(instruction[1]) })
end

function ASSEMBLE.load(out, instruction)
  local place, following = instruction.place, out.unit.instructions[out.index + 1]
  local indexes = following.name == "Subscript"
    and #following <= 3
    and following[1].register == instruction.to
  local peek
  if
    indexes
    and not place.mirror
    and following[2].kind ~= "given"
    and following[#following].kind ~= "given"
    and following[2] ~= ir.NOTHING
    and following[#following] ~= ir.NOTHING
  then
    local right, left = out:in_slot(following[2]), out:in_slot(following[3])
    peek = out:add "PEEK"
    peek.right, peek.left, out.peek = right, left, peek
    locate(peek, place)
  end
  local load = out:operate(
    "LOAD",
    instruction,
    {},
    out:request("Load", instruction, ENTRIES.scope, out:keep(place))
  )
  load.detail = CLASSES[place.class]
  locate(load, place, true)
end

function ASSEMBLE.store(out, instruction)
  local place, name = instruction.place, instruction.existing and "Modify" or "Store"
  local value = out:in_slot(instruction[1])
  local request = out:request(name, {}, ENTRIES.scope, out:keep(place), value)
  local store = out:operate("STORE", instruction, { right = value }, request)
  store.detail = instruction.existing and 1
  locate(store, place)
end

function ASSEMBLE.update(out, instruction)
  local name, place = instruction.name, instruction.place
  local change = out:keep(out.environment[name])
  local request
  if place then
    request = out:request(
      instruction.existing and "Update" or "Renew",
      instruction,
      change,
      ENTRIES.scope,
      out:keep(place)
    )
  else
    request = out:request("ChangeRegister", instruction, change, ENTRIES.nothing)
  end
  local modifier = name == "AmendBy" and instruction[place and 1 or 2].entry
  local op = modifier and modifier.dyadic and modifier.dyadic.scalar
  local opcode = (name == "Amend" or op) and "AMEND" or CHANGES[name] and "CHANGE" or "ASK"
  if place and not (place.cell or place.index) then opcode = "ASK" end
  local value = op and 6 or 5
  local count = #request - value
  local fields = opcode ~= "ASK"
      and {
        right = out:as_field(request[value]),
        left = out:as_field(count <= 2 and request[value + 1]),
      }
    or {}
  if opcode == "AMEND" and type(request[#request]) ~= "table" then fields.left = nil end
  local operation = out:operate(opcode, instruction, fields, request)
  operation.detail, operation.chained =
    op or CHANGES[name], opcode == "AMEND" and count == 2 and 2 or nil
  if opcode == "ASK" then return end
  if place then return locate(operation, place) end
  operation.third = { operation.to }
end

--- The operation for a primitive, or for a native function.
---@param out apl.Assembler
---@param instruction any with its `position` and `to`
---@param callee apl.Operand|apl.Row
---@param right any in a slot
---@param left any
---@return apl.Operation
local function call_in_core(out, instruction, callee, right, left)
  local row = callee.role and callee --[[@as apl.Row]]
  local f = row and out.environment[row.name] or out:value_of(callee --[[@as apl.Operand]])
  local opcode = not row and "NATIVE" or OF_ROWS[row.name] or row.scalar and "SCALAR" or "PRIMITIVE"
  if row and row.name == "Index" and not left then opcode = "PRIMITIVE" end
  local operation = out:operate(
    opcode,
    instruction,
    { right = right, left = left },
    { out:keep(f), right, left }
  )
  operation.pointer = row and row.number or f
  operation.detail = row and (row.scalar or row.name == "Index" and 1) or nil
  return operation
end

--- Lets a comparison jump by itself, if its result serves only the next instruction, a branch.
---@param out apl.Assembler
---@param operation apl.Operation
---@param to apl.Operand
local function decide(out, operation, to)
  local following = out.unit.instructions[out.index + 1]
  local compares = OPCODES[operation.opcode] >= OPCODES.EQUAL
  if compares and following.test == "condition" and following[1].register == to then
    operation.flags = operation.flags | FLAGS.decides
  end
end

function ASSEMBLE.primitive(out, instruction)
  local right, left = out:in_slot(instruction[1]), instruction[2] and out:in_slot(instruction[2])
  decide(out, call_in_core(out, instruction, instruction.row, right, left), instruction.to)
end

--- A chain is its steps, one after another. The machine fuses them when it meets a large array.
function ASSEMBLE.chain(out, instruction)
  local steps, values, last_reader = instruction.steps, {}, {}
  for i, leaf in ipairs(instruction) do
    values[i] = out:in_slot(leaf)
  end
  local fetched = out.fetched
  out.fetched = {}
  for i, step in ipairs(steps) do
    last_reader[step.right], last_reader[step.left or step.right] = i, i
  end
  for i, step in ipairs(steps) do
    local function argument(number, is_last_mention)
      local is_last = is_last_mention and last_reader[number] == i
      if is_last and number < 0 then out.spare[#out.spare + 1] = values[number][1] end
      return { values[number][1], is_last and values[number][2] }
    end
    local right, left =
      argument(step.right, step.right ~= step.left), step.left and argument(step.left, true)
    local is_root = i == #steps
    if is_root then out.fetched = fetched end
    local single = is_root
      and { position = step.position, to = instruction.to, table.unpack(instruction) }
    local operation = call_in_core(
      out,
      single or { position = step.position },
      step.kind == "scalar" and step.row or step.callee,
      right,
      left
    )
    operation.to = operation.to or out:new_slot()
    operation.detail = step.row.scalar
      or step.kind == "unicode" and primitives.by_name.Conjugate.monadic.scalar
      or nil
    operation.number, operation.chained =
      SET.steps[step.kind], step.kind ~= "ravel" and #steps - i or nil
    values[-i] = { operation.to, true }
    if is_root then decide(out, operation, instruction.to) end
  end
end

function ASSEMBLE.apply(out, instruction)
  local callee = instruction[1]
  local opcode = callee == ir.GIVEN["∇"] and "CALL_SELF"
    or callee.kind == "given" and "CALL_OPERAND"
    or "CALL"
  local is_native = callee.kind == "function"
    and not instruction.shy
    and out.is_native(out:value_of(callee))
  local third = opcode == "CALL" and not is_native and out:in_slot(callee) or nil
  local right, left = out:in_slot(instruction[2]), instruction[3] and out:in_slot(instruction[3])
  if is_native then return call_in_core(out, instruction, callee, right, left) end
  local request = third and { out:keep(out.environment.Apply), third, right, left }
  local operation =
    out:operate(opcode, instruction, { right = right, left = left, third = third }, request)
  operation.number = callee.index
end

function ASSEMBLE.operate(out, instruction)
  local third, right, left =
    out:in_slot(instruction[1]), out:in_slot(instruction[2]), out:in_slot(instruction[3])
  out:operate(
    "OPERATE",
    instruction,
    { right = right, left = left, third = third },
    { third, right, left }
  )
end

function ASSEMBLE.derive(out, instruction)
  if not DERIVATIONS[instruction.name] then return ASSEMBLE.runtime(out, instruction) end
  local right, left, third =
    out:in_slot(instruction[1]), out:in_slot(instruction[2]), out:in_slot(instruction[3])
  local request = out:request(instruction.name, {}, right, left, third)
  local operation =
    out:operate("DERIVE", instruction, { right = right, left = left, third = third }, request)
  operation.detail = DERIVATIONS[instruction.name]
end

--- The runtime's functions whose operations are made in a way of their own.
---@type table<string, fun(out: apl.Assembler, instruction: any): apl.Operation?>
local SPECIAL = {}

function SPECIAL.Strand(out, instruction)
  return out:operate("STRAND", instruction, {}, out:request("LongStrand", instruction))
end

function SPECIAL.Subscript(out, instruction)
  local request = out:request(instruction.name, instruction)
  local is_quick = #instruction <= 3 and type(request[#request]) == "table"
  local fields = {
    right = request[2],
    left = out:as_field(is_quick and request[3]),
    third = out:as_field(request[4]),
  }
  local operation = out:operate("INDEX", instruction, fields, request)
  operation.detail = instruction.name == "Cells" and 1 or nil
  if out.peek then
    out.peek.to, out.peek = operation.to, nil
  end
  return operation
end

SPECIAL.Cells = SPECIAL.Subscript

function SPECIAL.CheckCount(out, instruction)
  local request = out:request("CheckCount", instruction)
  local operation = out:operate("CHECK_COUNT", instruction, { right = request[2] }, request)
  operation.number = instruction[2].value
  return operation
end

function SPECIAL.Evaluate(out, instruction)
  local code = out:in_slot(instruction[1])
  local request = out:request("Evaluate", { instruction[2] }, code)
  return out:operate(
    "EVALUATE",
    instruction,
    { right = code, left = out:as_field(request[3]) },
    request
  )
end

function SPECIAL.Dfn(out, instruction)
  local operation =
    out:operate("DFN", instruction, { left = out:as_field(out:entry(instruction[2])) })
  operation.pointer, operation.detail = instruction[1].value, CLASSES[instruction.to.class]
  out:keep(instruction[1].value)
  return operation
end

SPECIAL.Dop = SPECIAL.Dfn

function SPECIAL.System(out, instruction)
  return instruction[1].value == "origin" and out:operate("ORIGIN", instruction, {}) or nil
end

function SPECIAL.SetSystem(out, instruction)
  if instruction[2].value ~= "origin" then return nil end
  local request = out:request("SetSystem", instruction)
  return out:operate("SET_ORIGIN", instruction, { right = out:as_field(request[2]) }, request)
end

function SPECIAL.Zilde(out, instruction)
  local empty = out.environment.Own(out.environment.Zilde())
  return out:operate("COPY", instruction, { right = { out:constant(empty) } })
end

function ASSEMBLE.runtime(out, instruction)
  local name = instruction.name
  if SPECIAL[name] and SPECIAL[name](out, instruction) then return end
  local request, known = out:request(name, instruction), OF_RUNTIME[name]
  if not known then return out:operate("ASK", instruction, {}, request) end
  local fields = { right = out:as_field(request[2]), left = out:as_field(request[3]) }
  out:operate(known[1], instruction, fields, request).pointer = known[2] and known[2].number
end

function ASSEMBLE.label(out, instruction) out.labels[instruction.label] = #out.operations + 1 end

---@param out apl.Assembler
---@param instruction apl.Instruction
---@return integer[]
local function slots_to_free(out, instruction)
  local slots = {}
  for i, register in ipairs(instruction.frees or {}) do
    slots[i] = out:slot_of(register)
  end
  return slots
end

function ASSEMBLE.jump(out, instruction)
  out:go(slots_to_free(out, instruction), instruction.label)
end

local TESTS = { condition = "BRANCH", nothing = "IF_NOTHING", different = "IF_DIFFERENT" }

--- What it must free is freed after the label, if nothing else goes there, or else at the end.
function ASSEMBLE.branch(out, instruction)
  local fields = { right = out:in_slot(instruction[1]), left = out:in_slot(instruction[2]) }
  local operation = out:operate(TESTS[instruction.test] or "STEP", instruction, fields)
  operation.label = instruction.frees and { number = 0 } or instruction.label
  if not instruction.frees then return end
  local detour =
    { label = operation.label, slots = slots_to_free(out, instruction), goal = instruction.label }
  out.detours[instruction.nested and instruction.label or #out.detours + 1] = detour
end

ASSEMBLE.step = ASSEMBLE.branch

function ASSEMBLE.try(out, instruction)
  local region = { first = #out.operations, try = instruction, to = out:slot_of(instruction.to) }
  out.regions[instruction.label] = region
end

function ASSEMBLE.end_try(out, instruction)
  local region = out.regions[instruction.label]
  region.last, out.regions[#out.regions + 1] = #out.operations - 1, region
end

ASSEMBLE["return"] = function(out, instruction)
  out:operate(
    "RETURN",
    instruction,
    { right = out:in_slot(instruction[1]), left = out:in_slot(instruction[2]) }
  )
end

return ASSEMBLE
