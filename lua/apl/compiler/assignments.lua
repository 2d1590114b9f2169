--- Generating assignments: to names, to several at once, and to parts of an array.

local Generator = require "apl.compiler.generator"
local idioms = require "apl.compiler.idioms"
local nodes = require "apl.compiler.nodes"
local scopes = require "apl.scopes"

local MAX_UNPACKED = 16
local APPENDS = { Attach = true, Attach1 = true }

---@param operand apl.Operand
---@param position integer
---@return apl.Node
local function held_node(operand, position)
  return { type = "held", class = "array", operand = operand, position = position }
end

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
    for i, inner in ipairs(target) do
      generator:store(inner, { text = registers[i], atom = true }, modifier)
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

--- Replaces the value in a place by `change(text of the value)`, which must be an owned value.
---@param place apl.Node a name or a member
---@param change fun(current: string): string
function Generator:update(place, change)
  local variable = place.variable
  local function through(scope, name)
    if scopes.ARGUMENTS[name] and self.body.kind ~= "expression" then
      return self:emit("Discard(%s)", self:lookup(variable, place.position)) -- which fails
    end
    local arguments = ("%s,%q"):format(scope, name)
    self:emit(
      "%sClose(%s,%s)",
      self:site(place.position),
      arguments,
      change(("%sOpen(%s)"):format(self:site(place.position), arguments))
    )
  end
  if not variable then
    return through(
      self:spill(self:call(place.position, "Enter", { self:value(place.space) })).text,
      place.name
    )
  elseif variable.storage == "search" then
    return through(self.scope, variable.name)
  end
  local text = self:place(variable)
  local doubtful = place.fallback or variable.may_vanish
  self:emit(doubtful and "if %s then %s=%s else" or "%.0s%s=%s", text, text, change(text))
  if doubtful then
    through(self.scope, variable.name)
    self:emit "end"
  end
  variable.range, variable.holding = nil, variable.storage == "local"
end

--- name f←value
---@param generator apl.Generator
---@param place apl.Node
---@param operand apl.Operand
---@param modifier apl.Node? nil for name∘←value
local function modify(generator, place, operand, modifier)
  local row = modifier and not generator.workspace.overloaded and nodes.row(modifier, true)
  local appends = row and APPENDS[row.name]
  if appends and place.type == "member" then
    local value = generator:spill(generator:temporary(operand))
    return generator:perform(modifier.position, "AppendMember", {
      generator:value(place.space),
      ("%q"):format(place.name),
      value,
      tostring(row.name == "Attach1"),
    })
  elseif appends and place.variable then
    local value, site = generator:atom(operand), generator:site(modifier.position)
    return generator:update(
      place,
      function(current)
        return ("%sAppend(%s,%s,%s)"):format(site, current, value.text, row.name == "Attach1")
      end
    )
  end
  if modifier then
    if operand.variable and modifier.effects then operand = generator:temporary(operand) end
    operand = generator:value(
      nodes.call(modifier, held_node(generator:atom(operand), place.position), place)
    )
  end
  if not place.variable then return STORE[place.type](generator, place, operand) end
  if place.variable.storage ~= "search" and not (place.fallback or place.variable.may_vanish) then
    return generator:set(place.variable, operand)
  end
  local value = generator:atom(operand)
  generator:update(place, function(current) return generator:owned(value, current) end)
end

--- The call that changes one real item in place, or else gives nothing; nil if it cannot serve.
---@param generator apl.Generator
---@param place apl.Node
---@param callee apl.Node
---@param item_is_left boolean
---@param arguments string the other argument, then the subscripts
---@return string?
local function item_update(generator, place, callee, item_is_left, arguments)
  local row, variable = generator.inlining and nodes.row(callee, true), place.variable
  if not (row and row.scalar and variable) or variable.storage == "search" then return nil end
  if scopes.ARGUMENTS[variable.name] then return nil end
  local updater = generator:hoist(("Updater(%s,%s)"):format(row.name, item_is_left))
  return ("%s(%s,%s)"):format(updater, generator:place(variable), arguments)
end

--- name[subscripts]←value, or f←value
---@param generator apl.Generator
---@param target apl.Node
---@param operand apl.Operand
---@param modifier apl.Node?
local function amend(generator, target, operand, modifier)
  local place, position = target.place, target[1].position
  local subscripts = generator:subscripts(target[1].subscripts)
  local texts = { operand.text }
  for i, subscript in ipairs(subscripts) do
    texts[i + 1] = generator:atom(subscript).text
  end
  local rest = table.concat(texts, ",")
  local f = modifier and generator:atom(generator:value(modifier)).text or "nil"

  local name = place.variable and place.variable.name
  local callee, before = modifier and "AmendBy" or "Amend", modifier and f .. "," or ""
  if generator.top_level and (name == "⍵" or name == "⍺") then
    local host = place.variable.storage == "local" and "host" .. (name == "⍵" and "_w" or "_a")
      or ("HostArgument(%s,%q)"):format(generator.scope, name)
    callee, before = "AmendArgument", host .. "," .. f .. ","
  end
  local site = generator:site(position)
  local quick = modifier and item_update(generator, place, modifier, true, rest)
  if quick then generator:emit("if not %s then", quick) end
  generator:update(
    place,
    function(current) return ("%s%s(%s%s,%s)"):format(site, callee, before, current, rest) end
  )
  if quick then generator:emit "end" end
end

--- (selection of name)←value, or f←value
---@param generator apl.Generator
---@param target apl.Node
---@param operand apl.Operand
---@param modifier apl.Node?
local function select(generator, target, operand, modifier)
  local texts =
    { operand.text, modifier and generator:atom(generator:value(modifier)).text or "nil" }
  for _, step in ipairs(target) do
    local selector = step.subscripts
        and generator:call(step.position, "Subscripting", generator:subscripts(step.subscripts))
      or generator:value(step.callee)
    texts[#texts + 1] = generator:atom(selector).text
    texts[#texts + 1] = step.left
        and generator:spill(generator:temporary(generator:value(step.left))).text
      or "nil"
  end
  local site, rest = generator:site(target.position), table.concat(texts, ",")
  generator:update(
    target.place,
    function(current) return ("%sSelect(%s,%s)"):format(site, current, rest) end
  )
end

function STORE.part(generator, target, operand, modifier)
  if #target == 0 then return modify(generator, target.place, operand, modifier) end
  local exposed = operand.variable and (target.effects or modifier and modifier.effects)
  operand = exposed and generator:spill(generator:temporary(operand)) or generator:atom(operand)
  local is_subscript = #target == 1 and target[1].type == "subscript"
  return (is_subscript and amend or select)(generator, target, operand, modifier)
end

---@param target apl.Node
---@param operand apl.Operand
---@param modifier apl.Node?
function Generator:store(target, operand, modifier)
  STORE[target.type](self, target, operand, modifier)
end

--- The quick call for a[i]←a[i] f x or a[i]←x f a[i], if the node is that.
---@param generator apl.Generator
---@param node apl.Node
---@return string?
local function longhand_update(generator, node)
  local simple, item_is_left = idioms.item_update(node)
  local texts = {}
  for i, part in ipairs(simple or {}) do
    if part.variable and (part.variable.array or part.fallback) then return nil end
    texts[i] = part.variable and generator:place(part.variable) or generator:value(part).text
  end
  return simple
    and item_update(
      generator,
      node.target.place,
      node.value.callee,
      item_is_left,
      table.concat(texts, ",")
    )
end

---@param node apl.Node
---@param wanted boolean?
---@param whole_statement boolean?
---@return apl.Operand?
function Generator:assign_plainly(node, wanted, whole_statement)
  local target, outer = node.target, self.overwriting
  local variable = target.type == "name" and target.variable
  local call = node.value
  local extends = variable
    and APPENDS[nodes.called(call)]
    and call.left
    and call.left.variable == variable
  if
    extends
    and not (
      wanted
      or call.effects
      or call.left.fallback
      or target.host_global
      or variable.parameter
      or self.workspace.overloaded
    )
  then
    call.left.shared = true -- a←a,x is a,←x, which grows in place
    return modify(self, call.left, self:value(call.right), call.callee)
  end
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
  local quick = longhand_update(self, node)
  if not quick then return self:assign_plainly(node, wanted, whole_statement) end
  local item = self:spill { text = quick }
  self:emit("if not %s then", item.text)
  local value = self:assign_plainly(node, wanted, whole_statement)
  self:emit(value and "%s=%s end" or "end", item.text, value and value.text)
  return value and item
end

function Generator.VALUE.assignment(generator, node) return generator:assign(node, true) end
