--- The Lua text being generated: its statements, registers and constants, and the places in the APL
--- source that its calls stand for. The other code-generating modules add their methods here.
---
--- An expression is generated as Lua text that is not yet placed. It is *spilled* into a register
--- when a statement must come between it and its use, or when it grows too deep for Lua's parser.

--- The text of a value, and what is known of it. Unless marked, it is a number or a temporary.
---@class apl.Operand
---@field text string
---@field depth integer? how deeply its calls nest
---@field atom boolean? whether it is a literal or a Lua variable, and so costs nothing to repeat
---@field borrowed boolean? whether something else owns it, or may
---@field variable apl.Variable? that it reads
---@field range apl.Range? if it is surely a number
---@field array boolean? it is unlikely to be a number
---@field test string? for a 0 or 1, a Lua condition that says which
---@field narrows apl.Narrowing? what that condition tells of a variable
---@field native boolean? it is a call into the core
---@field any string? the call with no check that it gives an array
---@field of_any_class boolean?
---@field otherwise { line: integer, text: string }? the one branch on which it may not be a number
---@field literal number?
---@field call string? the bare call, whose results may be none, or a value and that it is shy

---@class apl.Generator
---@field workspace apl.Workspace
---@field names apl.Names
---@field body apl.Body
---@field top_level boolean
---@field lines string[]
---@field emitted integer counts the statements
---@field left_at integer? which of them was the last return
---@field top integer the registers in use
---@field registers integer the most ever in use
---@field constants any[]
---@field hoisted string[] statements that run once, on loading
---@field hoisted_names table<any, string>
---@field hoisted_count integer
---@field sites (integer|integer[])[] positions in the source
---@field scope string the text of the innermost scope
---@field outer_scopes table<integer, boolean> the depths that the code mentions
---@field inlining boolean? whether scalar functions try plain Lua arithmetic first
---@field weight integer about how much plain Lua one pass through the body can run
---@field variables apl.Variable[] those in Lua locals
---@field may_recur boolean? whether it calls code that could call it again
---@field direct table<string, apl.Range>? of the arguments, if the version checks those itself
---@field needs_integers boolean? whether the code relies on an argument's being an integer
---@field loops_back boolean? whether it goes to the label `top`
---@field calls_again boolean? whether it calls `again`, which is itself without that check
---@field linear boolean whether statements run once and in order
local Generator = {}
Generator.__index = Generator

local MAX_DEPTH = 24
local MAX_REGISTERS = 60
local MAX_CONSTANTS = 60

---@param binder apl.Binder
---@return apl.Generator
function Generator.new(binder)
  local names = binder.names
  return setmetatable({
    workspace = names.workspace,
    names = names,
    body = names.body,
    top_level = binder.top_level,
    lines = {},
    emitted = 0,
    top = 0,
    registers = 0,
    constants = {},
    hoisted = {},
    hoisted_names = {},
    hoisted_count = 0,
    sites = {},
    scope = names.has_frame and "frame" or "S1",
    outer_scopes = {},
    weight = #(names.body.text or "") // 16,
    linear = not (names.body.branching or names.body.catches),
    labels = 0,
    lists = {},
    tries = {},
    loops = {},
    targets = {},
    variables = {},
  }, Generator)
end

---@param format string
---@param ... any
function Generator:emit(format, ...)
  self.lines[#self.lines + 1] = format:format(...)
  self.emitted = self.emitted + 1
  if self.emitted % 256 == 0 then self.workspace.engine.Poll() end
end

---@param number integer
---@return string
local function register_name(number)
  return number <= MAX_REGISTERS and "t" .. number or ("T[%d]"):format(number - MAX_REGISTERS)
end

--- A new register. Registers are freed by setting `top` back.
---@return string
function Generator:register()
  self.top = self.top + 1
  if self.top > self.registers then self.registers = self.top end
  return register_name(self.top)
end

--- The declarations of the registers.
---@return string[]
function Generator:register_declarations()
  local list = {}
  for number = 1, math.min(self.registers, MAX_REGISTERS) do
    list[number] = register_name(number)
  end
  return {
    list[1] and "local " .. table.concat(list, ","),
    self.registers > MAX_REGISTERS and "local T={}" or nil,
  }
end

---@param operand apl.Operand
---@param register string that now holds it
---@return apl.Operand
local function in_register(operand, register)
  return {
    text = register,
    atom = true,
    borrowed = operand.borrowed,
    range = operand.range,
    array = operand.array,
  }
end

--- Evaluates an operand now, into a register.
---@param operand apl.Operand
---@param mark integer? the registers above this are the operand's own, and can be reused
---@return apl.Operand
function Generator:spill(operand, mark)
  self.top = mark or self.top
  local register = self:register()
  if register ~= operand.text then self:emit("%s=%s", register, operand.text) end
  return in_register(operand, register)
end

---@param operand apl.Operand
---@return apl.Operand
function Generator:atom(operand) return operand.atom and operand or self:spill(operand) end

--- A name for Lua text that is evaluated once, when the code is loaded.
---@param text string
---@return string
function Generator:hoist(text)
  if not self.hoisted_names[text] then
    self.hoisted_count = self.hoisted_count + 1
    local count = self.hoisted_count
    local name = count <= MAX_CONSTANTS and "k" .. count or ("K[%d]"):format(-count)
    self.hoisted[#self.hoisted + 1] = ("%s%s=%s"):format(
      count <= MAX_CONSTANTS and "local " or "",
      name,
      text
    )
    self.hoisted_names[text] = name
  end
  return self.hoisted_names[text]
end

--- The text of a Lua value that the compiler has in hand.
---@param value any
---@return string
function Generator:constant(value)
  if not self.hoisted_names[self.constants] then self.hoisted_names[self.constants] = {} end
  local texts = self.hoisted_names[self.constants]
  if not texts[value] then
    self.constants[#self.constants + 1] = value
    texts[value] = ("K[%d]"):format(#self.constants)
  end
  return texts[value]
end

--- A mark to put before a call, so that an error in it is shown at this position.
---@param position integer|integer[] one for each step, for a fused chain
---@return string
function Generator:site(position)
  self.sites[#self.sites + 1] = position
  return "\1" .. #self.sites .. "\2"
end

--- A call of a Lua function on operands.
---@param position integer|integer[]
---@param callee string
---@param operands (apl.Operand|string)[]
---@return apl.Operand
function Generator:call(position, callee, operands)
  local texts, depth = {}, 0
  for i, operand in ipairs(operands) do
    texts[i] = type(operand) == "string" and operand or operand.text
    if type(operand) == "table" then depth = math.max(depth, operand.depth or 0) end
  end
  return {
    text = ("%s%s(%s)"):format(self:site(position), callee, table.concat(texts, ",")),
    depth = depth + 2,
  }
end

--- A call of a Lua function, as a statement.
---@param position integer
---@param callee string
---@param operands (apl.Operand|string)[]
function Generator:perform(position, callee, operands)
  self:emit("%s", self:call(position, callee, operands).text)
end

--- A condition that holds for most numbers, and nothing else. Ownership is for arrays, so it can
--- save a call.
---@param atom string
---@return string
function Generator.is_number(atom) return atom .. "<" .. (1 << 62) end

--- The text of a call that would only pass a number through.
---@param atom string
---@param call string
---@return string
local function unless_number(atom, call)
  return ("(%s and %s or %s)"):format(Generator.is_number(atom), atom, call)
end

--- An operand as one that nothing else owns.
---@param operand apl.Operand
---@return apl.Operand
function Generator:temporary(operand)
  if not operand.borrowed or operand.range then return operand end
  if self.inlining and operand.atom and not operand.array then
    return { text = unless_number(operand.text, ("Share(%s)"):format(operand.text)) }
  end
  return {
    text = ("Share(%s)"):format(operand.text),
    depth = (operand.depth or 0) + 1,
    array = operand.array,
  }
end

--- The text of an operand as a value for a variable to own.
---@param operand apl.Operand
---@param old string? what the variable held, to be freed
---@return string
function Generator:owned(operand, old)
  if operand.range then return operand.text end
  local arguments = old and "," .. old or ""
  local otherwise = operand.otherwise
  if otherwise and otherwise.line == #self.lines and not operand.borrowed then
    self.lines[otherwise.line] = ("else %s=Own(%s%s) end"):format(
      operand.text,
      otherwise.text,
      arguments
    )
    return operand.text
  end
  if not self.inlining or operand.array then
    return ("Own(%s%s)"):format(operand.text, arguments)
  end
  local text = self:atom(operand).text
  return unless_number(text, ("Own(%s%s)"):format(text, arguments))
end

--- The text of the value that a register owns, as a temporary.
---@param held apl.Operand
---@return string
function Generator:moved(held)
  local call = ("Move(%s)"):format(held.text)
  return self.inlining and not held.array and unless_number(held.text, call) or call
end

---@type apl.Operand
local ABSENT = { text = "nil", atom = true }

--- The value of a node, as text that is not too deep.
---@param node apl.Node
---@return apl.Operand
function Generator:value(node)
  local mark = self.top
  local operand = self.VALUE[node.type](self, node)
  return (operand.depth or 0) > MAX_DEPTH and self:spill(operand, mark) or operand
end

--- Whether what the rest of an expression does could change an operand before it is used.
---@param operand apl.Operand
---@param rest { effects: boolean?, assigns: boolean? }
---@return boolean
local function is_exposed(operand, rest)
  local variable = operand.variable
  if not variable or variable.storage == "fixed" then return false end
  return rest.assigns or rest.effects and variable.storage ~= "local" or false
end

--- The values of nodes, evaluated in this order whatever order their texts are then put in.
---@param list (apl.Node|false)[]
---@return apl.Operand[]
function Generator:operands(list)
  local rests, rest = {}, { trivial = true }
  for i = #list, 1, -1 do
    local node = list[i]
    rests[i] = rest
    if node and not node.constant then
      rest = {
        effects = rest.effects or node.effects,
        assigns = rest.assigns or node.assigns,
        trivial = rest.trivial and node.type == "name",
      }
    end
  end

  local operands, holes, effects = {}, {}, rest.effects
  for i, node in ipairs(list) do
    local mark = self.top
    local operand = node and self:value(node) or ABSENT
    if is_exposed(operand, rests[i]) then
      operand = self:spill(self:temporary(operand), mark)
    elseif not operand.atom and effects and i < #list then
      operand = self:spill(operand, mark)
    elseif not operand.atom and not rests[i].trivial then
      self.lines[#self.lines + 1] = ""
      holes[i] = { line = #self.lines, emitted = self.emitted, register = self:register() }
    end
    operands[i] = operand
  end
  for i, hole in pairs(holes) do
    if self.emitted > hole.emitted then
      self.lines[hole.line] = ("%s=%s"):format(hole.register, operands[i].text)
      operands[i] = in_register(operands[i], hole.register)
    end
  end
  return operands
end

local RESERVED = {}
for word in
  ([[and break do else elseif end false for function goto if in local nil not or repeat
  return then true until while]]):gmatch "%a+"
do
  RESERVED[word] = true
end

--- The text of a variable in a Lua local or a scope.
---@param variable apl.Variable
---@return string
function Generator:place(variable)
  if variable.storage == "local" or variable.storage == "fixed" then return variable.text end
  local scope, key = "frame", variable.key
  if variable.storage == "outer" then
    scope, self.outer_scopes[variable.depth] = "S" .. variable.depth, true
  end
  local plain = key:find "^[A-Za-z_][A-Za-z0-9_]*$" and not RESERVED[key]
  return plain and scope .. "." .. key or ("%s[%q]"):format(scope, key)
end

---@type table<string, fun(generator: apl.Generator, node: apl.Node): apl.Operand>
Generator.VALUE = {}

return Generator
