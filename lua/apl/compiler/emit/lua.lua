--- The Lua back end: a unit as chained calls by library name.
---
--- A result that is used once, by what comes next, is written inside that call. Any other is in a
--- Lua local. If it is only ever moved, it stays a temporary; if it is also borrowed, the local
--- owns it. For loading, each call starts a line, so that the line of an error tells its place in
--- the source.

local ir = require "apl.compiler.ir"

local MAX_DEPTH = 24 -- of calls inside one another
local MAX_LOCALS = 60 -- of each kind; the rest are in a table
local MAX_ARGUMENTS = 8 -- the items of a longer strand go in a table

local GIVEN =
  { scope = "S", ["∇"] = "self", ["⍺⍺"] = "_f", ["⍵⍵"] = "_g", ["∇∇"] = "operator" }
local PARAMETERS = { "_w", "_a", "version", "S", "self", "_f", "_g", "operator" }

--- Text in pieces. One that is a call has the `position` of its source.
---@alias apl.Rope string|{ [integer]: apl.Rope, position: any }

--- A unit's Lua.
---@class apl.LuaText
---@field text string
---@field constants any[] which the text is to be given
---@field sites table<integer, integer|integer[]> the position in the source of each line; 0 where a
--- call only goes on with the same body

---@class apl.LuaWriter
---@field unit apl.Unit
---@field statements apl.Rope[]
---@field hoisted apl.Rope[] statements that run once, on loading
---@field constants any[]
---@field names table<any, string> of registers, and of what is hoisted
---@field taken table<string, boolean> the names in use
---@field spare string[] the names of temporaries that are free again
---@field given_up string[] those that will be, once no waiting result reads them
---@field locals string[]
---@field local_count integer
---@field pending { register: apl.Operand, rope: apl.Rope, depth: integer, first: integer }[]
---@field waits table<apl.Operand, boolean> the registers of those results, which are not yet placed
---@field closers table<apl.Label, apl.Rope> what ends a block in place of a label
---@field uses table<apl.Operand, integer>
---@field definitions table<apl.Operand, apl.Instruction|false>
---@field borrowed table<apl.Operand, integer> by register, the last instruction so far to do so
---@field index integer of the instruction being written
---@field regions { labels: table<apl.Label, boolean>, escapes: apl.Rope[] }[]
---@field marked table<apl.Label, boolean>
local Writer = {}
Writer.__index = Writer

---@param number number
---@return string?
local function numeral(number)
  if math.type(number) == "integer" then
    return number > math.mininteger and tostring(number) or nil
  end
  local text = ("%.14g"):format(number)
  return text:find "^%-?[0-9]+%.[0-9]+$" and tonumber(text) == number and text or nil
end

--- A name that is not in use, from an APL name if that will do.
---@param wanted string?
---@param prefix string
---@param count integer
---@return string
function Writer:new_name(wanted, prefix, count)
  local name = wanted and wanted:find "^[A-Za-z][A-Za-z0-9_]*$" and wanted .. "_"
  if not name or self.taken[name] then name = prefix .. count end
  self.taken[name] = true
  return name
end

--- The name of something that is evaluated once, when the code is loaded.
---@param key any
---@param rope apl.Rope
---@param wanted string?
---@return string
function Writer:hoist(key, rope, wanted)
  local count = #self.hoisted + 1
  local name = count <= MAX_LOCALS and self:new_name(wanted, "k", count) or ("K[%d]"):format(-count)
  self.hoisted[count], self.names[key] =
    { (count <= MAX_LOCALS and "local " or "") .. name .. "=", rope }, name
  return name
end

---@param value any
---@return string
function Writer:kept(value)
  self.constants[#self.constants + 1] = value
  return ("K[%d]"):format(#self.constants)
end

---@param place apl.Place
---@return string
function Writer:place(place)
  local key = ("%s %s %s %p"):format(place.name, place.class, place.depth, place.mirror)
  return self.names[key] or self:hoist(key, self:kept(place), place.name)
end

---@param register apl.Operand
---@return string
function Writer:local_name(register)
  if self.names[register] then return self.names[register] end
  local name = self:is_passing(register) and table.remove(self.spare)
  if not name then
    local count = self.local_count + 1
    name = count <= MAX_LOCALS and self:new_name(register.name, "t", count)
      or ("T[%d]"):format(count)
    self.local_count, self.locals[#self.locals + 1] = count, count <= MAX_LOCALS and name or nil
  end
  self.names[register] = name
  return name
end

--- Whether a register only carries one result to one use.
---@param register apl.Operand
---@return boolean
function Writer:is_passing(register)
  return self.uses[register] == 1 and self.definitions[register] and not register.name and true
    or false
end

--- Whether a register's local must own its value.
---@param register apl.Operand
---@return boolean
function Writer:owns(register)
  return self.borrowed[register] ~= nil
    and not register.unowned
    and (register.class or "array") == "array"
end

---@param ... apl.Rope
function Writer:write(...) self.statements[#self.statements + 1] = { ... } end

---@param register apl.Operand
---@param rope apl.Rope
function Writer:assign(register, rope)
  local owned = self:owns(register) and rope ~= "nil"
  self:write(self:local_name(register) .. "=", owned and { "Own(", rope, ")" } or rope)
end

--- Places the results that are waiting.
function Writer:flush()
  local pending = self.pending
  for i = 1, #pending do
    self.waits[pending[i].register] = nil
    self:assign(pending[i].register, pending[i].rope)
    pending[i] = nil
  end
end

---@param operand apl.Operand
---@return apl.Rope
function Writer:operand(operand)
  local kind, value, register = operand.kind, operand.value, operand.register
  if register then
    local name = self:local_name(register)
    if self:is_passing(register) and not self.regions[1] and not self.unit.body.branching then
      self.given_up[#self.given_up + 1] = name
    end
    return self:owns(register) and "Move(" .. name .. ")" or name
  elseif kind == "register" then
    self.borrowed[operand] = self.index
    return self:local_name(operand)
  elseif kind == "given" then
    self.taken[GIVEN[operand.name]] = true
    return GIVEN[operand.name]
  elseif kind == "function" then
    if not operand.operands then return operand.name or "" end
    local parts = {}
    for i, part in ipairs(self.names[operand] and {} or operand.operands) do
      parts[i] = self:operand(part)
    end
    return self.names[operand]
      or self:hoist(operand, { operand.name, "(", table.concat(parts, ","), ")" })
  elseif value == nil or type(value) == "boolean" then
    return tostring(value)
  elseif type(value) == "string" and value:find "^[A-Za-z0-9_]+$" then
    return '"' .. value .. '"'
  end
  return type(value) == "number" and numeral(value) or self:kept(value)
end

--- How many of the last results that wait can go inside an instruction, and be evaluated in their
--- turn there. No local may be given up before one of them has borrowed it.
---@param instruction apl.Instruction
---@return integer
function Writer:count_inside(instruction)
  local pending, count, first = self.pending, 0, math.huge
  for i = #instruction, 1, -1 do
    local register, top = instruction[i].register, pending[#pending - count]
    if register and top and top.register == register then
      count, first = count + 1, top.first
    elseif register and (self.waits[register] or (self.borrowed[register] or 0) >= first) then
      return 0
    end
  end
  return count
end

--- The text of an instruction's operands, with their `depth`, and the `first` instruction in them.
---@param instruction apl.Instruction
---@return any
function Writer:operands(instruction)
  local pending, count = self.pending, self:count_inside(instruction)
  local ropes, moves = { depth = 0, first = self.index }, nil
  for i = #instruction, 1, -1 do
    local register, top = instruction[i].register, pending[#pending]
    if count > 0 and top.register == register then
      count, ropes[i], pending[#pending], self.waits[top.register] = count - 1, top.rope, nil, nil
      ropes.depth, ropes.first = math.max(ropes.depth, top.depth), top.first
    elseif register and self.waits[register] then
      self:flush()
    end
  end
  for i = #instruction, 1, -1 do
    local operand = instruction[i]
    ropes[i] = ropes[i] or self:operand(operand)
    if moves and moves[operand] then ropes[i] = { "Share(", ropes[i], ")" } end
    if operand.register and self:owns(operand.register) then
      moves = moves or {}
      moves[operand.register] = true
    end
  end
  return ropes
end

--- A call, of the items of a list from `first` on.
---@param callee apl.Rope
---@param position any
---@param arguments apl.Rope[]
---@param first integer?
---@return apl.Rope
local function call(callee, position, arguments, first)
  first = first or 1
  local count = #arguments - first + 1
  if count == 1 then return { callee, "(", arguments[first], ")", position = position } end
  local rope = { callee, "(", ")", position = position }
  for i = 1, count do
    rope[2 * i + 1], rope[2 * i + 2] = arguments[first + i - 1], i < count and "," or ")"
  end
  return rope
end

--- The expression for each kind of instruction, given the text of its operands.
---@type table<string, fun(writer: apl.LuaWriter, instruction: any, operands: any): apl.Rope>
local EXPRESSIONS = {}

function EXPRESSIONS.copy(writer, instruction, operands)
  local is_borrowed = instruction[1].kind == "register" and writer:owns(instruction[1])
  return is_borrowed and not writer:owns(instruction.to) and { "Share(", operands[1], ")" }
    or operands[1]
end

function EXPRESSIONS.free(_, _, operands) return call("Discard", nil, operands) end

function EXPRESSIONS.load(writer, instruction)
  return call(
    "Load",
    instruction.position,
    { writer:operand(ir.GIVEN.scope), writer:place(instruction.place) }
  )
end

function EXPRESSIONS.store(writer, instruction, operands)
  local arguments = { writer:operand(ir.GIVEN.scope), writer:place(instruction.place), operands[1] }
  return call(instruction.existing and "Modify" or "Store", instruction.position, arguments)
end

function EXPRESSIONS.update(writer, instruction, operands)
  local prefix = { instruction.name }
  if instruction.place then
    prefix[2], prefix[3] = writer:operand(ir.GIVEN.scope), writer:place(instruction.place)
  end
  local callee = not instruction.place and "Change" or instruction.existing and "Update" or "Renew"
  return call(callee, instruction.position, table.move(operands, 1, #operands, #prefix + 1, prefix))
end

function EXPRESSIONS.primitive(_, instruction, operands)
  return call(instruction.row.name, instruction.position, operands)
end

function EXPRESSIONS.chain(writer, instruction, operands)
  local parts, positions = {}, {}
  for i, step in ipairs(instruction.steps) do
    local kind = step.kind ~= "scalar" and (',kind="%s"'):format(step.kind) or ""
    parts[i] = ("{%s,%d%s%s}"):format(
      step.row.name,
      step.right,
      step.left and "," .. step.left or "",
      kind
    )
    positions[#positions + 1] = step.kind ~= "ravel" and step.position or nil
  end
  return call(
    writer:hoist(instruction, "Fuse{" .. table.concat(parts, ",") .. "}"),
    positions,
    operands
  )
end

function EXPRESSIONS.apply(writer, instruction, operands)
  local callee = operands[1]
  if instruction.tail and next(writer.unit.settings) then
    callee = { "Again(", callee, ",", writer:operand(ir.GIVEN["∇"]), ")" }
  end
  return call(callee, instruction.position, operands, 2)
end

EXPRESSIONS.operate = EXPRESSIONS.apply

function EXPRESSIONS.runtime(_, instruction, operands)
  if instruction.name == "Strand" and #operands > MAX_ARGUMENTS then
    local list = call("", nil, operands) --[[@as table]]
    list[2], list[#list] = "{", "}"
    return call("Vector", instruction.position, { list })
  end
  return call(instruction.name, instruction.position, operands)
end

EXPRESSIONS.derive = EXPRESSIONS.runtime

--- Writes a return, which Lua allows only at the end of a block.
---@param results apl.Rope
function Writer:leave(results)
  local following = self.unit.instructions[self.index + 1]
  if following and not (following.op == "label" and self.closers[following.label]) then
    return self:write("do return ", results, " end")
  end
  self:write("return ", results)
end

--- Writes an instruction that computes something.
---@param instruction apl.Instruction
function Writer:compute(instruction)
  local operands = self:operands(instruction)
  local rope, to = EXPRESSIONS[instruction.op](self, instruction, operands), instruction.to
  if instruction.required then
    rope = { "(", rope, " or ", call("NoResult", instruction.position, {}), ")" }
  end
  local depth = operands.depth + (instruction.required and 2 or 1)
  local may_wait = to
    and to.moved
    and self:is_passing(to)
    and not (instruction.shy or self.borrowed[to])
  if to and may_wait and depth < MAX_DEPTH and #self.pending < MAX_DEPTH then
    self.pending[#self.pending + 1] =
      { register = to, rope = rope, depth = depth, first = operands.first }
    self.waits[to] = true
    return
  end
  self:flush()
  if instruction.tail then
    self.index = self.index + 1
    self:leave(rope)
  elseif to and instruction.shy then
    local name = self:local_name(to)
    self:write(name, ",", self:local_name(instruction.shy), "=", rope)
    if self:owns(to) then self:assign(to, name) end
  elseif to then
    self:assign(to, rope)
  else
    self:write(rope)
  end
end

--- The text of a jump. One that leaves the Lua function of a `try` returns a number to it instead.
---@param instruction any
---@param depth integer how many such functions it is in
---@return apl.Rope
function Writer:jump(instruction, depth)
  local label, region, rope = instruction.label, self.regions[depth], {}
  for i, register in ipairs(instruction.frees or {}) do
    rope[i] = { self:owns(register) and "Free(" or "Discard(", self:local_name(register), ") " }
  end
  if region and not region.labels[label] then
    region.escapes[#region.escapes + 1] = self:jump({ op = "jump", label = label }, depth - 1)
    rope[#rope + 1] = ("do return %d end"):format(#region.escapes)
  else
    rope[#rope + 1] = (self.marked[label] and "Poll() goto L%d" or "goto L%d"):format(label.number)
  end
  return rope
end

---@type table<string, fun(writer: apl.LuaWriter, instruction: any)>
local CONTROL = {}

function CONTROL.label(writer, instruction)
  writer:flush()
  writer.marked[instruction.label] = true
  writer:write(writer.closers[instruction.label] or ("::L%d::"):format(instruction.label.number))
end

function CONTROL.jump(writer, instruction)
  writer:flush()
  writer:write(writer:jump(instruction, #writer.regions))
end

function CONTROL.branch(writer, instruction)
  local operands, test = writer:operands(instruction), instruction.test
  writer:flush()
  local holds = test == "condition" and call("Condition", instruction.position, operands)
    or test == "nothing" and operands[1]
    or { "(", operands[1], "==", operands[2], ")" }
  if instruction.nested then
    local closer = writer:jump(instruction, 0) --[[@as table]]
    closer[#closer] = nil
    writer.closers[instruction.label] = { closer[1] and "end " or "end", closer }
    return writer:write("if ", holds, " then")
  end
  writer:write("if not ", holds, " then ", writer:jump(instruction, #writer.regions), " end")
end

function CONTROL.step(writer, instruction)
  local index, count = writer:operand(instruction[1]), writer:operand(instruction[2])
  writer:flush()
  writer:write(
    "if ",
    index,
    "==",
    count,
    " then ",
    writer:jump(instruction, #writer.regions),
    " end"
  )
  writer:write(index, "=", index, "+1")
end

function CONTROL.try(writer, instruction)
  local labels, instructions = {}, writer.unit.instructions
  for i = writer.index + 1, #instructions do
    if instructions[i].op == "end_try" and instructions[i].label == instruction.label then break end
    if instructions[i].op == "label" then labels[instructions[i].label] = true end
  end
  writer:flush()
  writer.regions[#writer.regions + 1] = { labels = labels, escapes = {} }
  writer.taken.way = true
  local attempt = { "Attempt(function()", position = 0 }
  writer:write(writer:local_name(instruction.to), ",way,result,shy=", attempt)
end

function CONTROL.end_try(writer, instruction)
  writer:flush()
  local region, label = table.remove(writer.regions), instruction.label
  writer:write "end)"
  writer:write("if ", writer:local_name(label.failure), (" then goto L%d end"):format(label.number))
  writer:write(
    writer.regions[1] and "if way==0 then return 0,result,shy end"
      or "if way==0 then return result,shy end"
  )
  for number, escape in ipairs(region.escapes) do
    writer:write(("if way==%d then "):format(number), escape, " end")
  end
end

CONTROL["return"] = function(writer, instruction)
  local value = instruction[1]
  local definition = value.register
    and writer.waits[value.register]
    and writer.definitions[value.register]
  local operands = writer:operands(instruction)
  writer:flush()
  local result = operands[1]
  if definition and definition.op ~= "copy" then
    -- Parentheses keep the frame, whose line tells where an error is. A call into the core does
    -- too.
    local in_core = definition.op == "primitive" or definition.op == "chain" or definition.required
    result = in_core and result or { "(", result, ")" }
  elseif
    value.value ~= nil and type(value.value) ~= "number"
    or value.kind == "given"
    or value.register and not writer:owns(value.register)
  then
    result = { "Share(", result, ")" }
  end
  local shy = instruction[2] ~= ir.NOTHING and { ",", operands[2] } or ""
  writer:leave { writer.regions[1] and "0," or "", result, shy }
end

--- The text of ropes, a line to each.
---@param lists apl.Rope[][]
---@param sites table<integer, any>? if given, each call starts a line, and is noted here
---@return string
local function join(lists, sites)
  local pieces, count, line, type = {}, 0, 1, type
  local function add(rope)
    if sites and rope.position then
      count, line = count + 1, line + 1
      pieces[count], sites[line] = "\n", rope.position
    end
    for i = 1, #rope do
      local part = rope[i]
      if type(part) == "string" then
        count = count + 1
        pieces[count] = part
      else
        add(part)
      end
    end
  end
  for _, ropes in ipairs(lists) do
    for _, rope in ipairs(ropes) do
      add(rope)
      count, line = count + 1, line + 1
      pieces[count] = "\n"
    end
  end
  return table.concat(pieces, "", 1, count - 1)
end

--- The function's first lines.
---@return apl.Rope[]
function Writer:opening()
  local unit, last = self.unit, 3
  for i = last + 1, #PARAMETERS do
    local name = PARAMETERS[i]
    if self.taken[name] or name == "S" and unit.layout then last = i end
  end
  local ropes = { { "return function(" .. table.concat(PARAMETERS, ",", 1, last) .. ")" } }
  ropes[#ropes + 1] = self.locals[1] and { "local " .. table.concat(self.locals, ",") } or nil
  ropes[#ropes + 1] = self.taken.way and { "local way,result,shy" } or nil
  ropes[#ropes + 1] = self.local_count > MAX_LOCALS and { "local T={}" } or nil
  ropes[#ropes + 1] = unit.layout and { "S=Frame(version,S)" } or nil
  for _, parameter in ipairs { unit.right or ir.NOTHING, unit.left } do
    local name = self.names[parameter]
    ropes[#ropes + 1] = name and self:owns(parameter) and { name, "=Own(", name, ")" } or nil
  end
  return ropes
end

---@param unit apl.Unit
---@param for_reading boolean? whether to leave each statement on one line
---@return apl.LuaText
return function(unit, for_reading)
  local uses, definitions = ir.census(unit)
  local writer = setmetatable({
    unit = unit,
    statements = {},
    hoisted = {},
    constants = {},
    names = {},
    taken = {},
    spare = {},
    given_up = {},
    locals = {},
    local_count = 0,
    pending = {},
    waits = {},
    uses = uses,
    definitions = definitions,
    borrowed = {},
    index = 1,
    regions = {},
    marked = {},
    closers = {},
  }, Writer)
  if unit.right then writer.names[unit.right] = "_w" end
  if unit.left then writer.names[unit.left] = "_a" end
  local instructions = unit.instructions
  for index = 1, #instructions do
    local instruction = instructions[index]
    for i = 1, #instruction do
      if instruction[i].kind == "register" then writer.borrowed[instruction[i]] = 0 end
    end
  end
  while instructions[writer.index] do
    local instruction = instructions[writer.index]
    local write = CONTROL[instruction.op] or Writer.compute
    write(writer, instruction)
    while writer.given_up[1] and not writer.pending[1] do
      writer.spare[#writer.spare + 1] = table.remove(writer.given_up)
    end
    writer.index = writer.index + 1
  end
  local sites = not for_reading and {} or nil
  local lists =
    { { { "local K=..." } }, writer.hoisted, writer:opening(), writer.statements, { { "end" } } }
  return { text = join(lists, sites), constants = writer.constants, sites = sites or {} }
end
