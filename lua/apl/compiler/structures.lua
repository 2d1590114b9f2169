--- Generating control structures. All but :Try are flat Lua with gotos, so any jump that the
--- grammar allows is one that Lua allows.

local errors = require "apl.errors"
local Generator = require "apl.compiler.generator"
local nodes = require "apl.compiler.nodes"

---@type table<string, fun(generator: apl.Generator, node: apl.Node, destination: apl.Destination)>
local STRUCTURE = {}

--- Jumps to a label unless a condition holds.
---@param generator apl.Generator
---@param condition apl.Node[]
---@param label apl.Label
local function unless(generator, condition, label)
  local holds = condition.joined_by == "orif" and generator:label()
  for i, part in ipairs(condition) do
    local mark = generator.top
    local test = generator:test(part)
    if holds and i < #condition then
      generator:emit("if %s then %s end", test, generator:jump(holds))
    else
      generator:emit("if not(%s) then %s end", test, generator:jump(label))
    end
    generator.top = mark
  end
  if holds then generator:mark(holds) end
end

--- The first clause whose test passes, or else the rest.
---@param generator apl.Generator
---@param node apl.Node
---@param destination apl.Destination
---@param skip_unless fun(clause: table, label: apl.Label)
local function choose(generator, node, destination, skip_unless)
  local done = generator:label()
  for _, clause in ipairs(node) do
    local next_clause = generator:label()
    skip_unless(clause, next_clause)
    generator:steps(clause.steps, destination)
    generator:emit("%s", generator:jump(done))
    generator:mark(next_clause)
  end
  generator:steps(node.otherwise or {}, destination)
  generator:mark(done)
end

STRUCTURE["if"] = function(generator, node, destination)
  choose(
    generator,
    node,
    destination,
    function(clause, label) unless(generator, clause.condition, label) end
  )
end

function STRUCTURE.select(generator, node, destination)
  local subject = generator:hold(generator:value(node.value))
  choose(generator, node, destination, function(clause, label)
    local test = generator:call(clause.value.position, "IsCase", {
      subject,
      generator:value(clause.value),
      tostring(clause.list),
    })
    generator:emit("if not %s then %s end", test.text, generator:jump(label))
  end)
end

--- A loop, whose value is that of its last statement the last time round.
---@param generator apl.Generator
---@param node apl.Node
---@param destination apl.Destination
---@param begin_round fun(done: apl.Label)
local function loop(generator, node, destination, begin_round)
  local latest = destination ~= "discard" and generator:new_destination()
  local top, again, done = generator:label(), generator:label(), generator:label()
  generator.loops[node.token] = { leave = done, continue = again }
  generator:mark(top)
  generator:poll(#node.steps)
  begin_round(done)
  if latest then
    generator:emit(
      "if %s then Discard(%s) %s=nil end",
      latest.register,
      latest.register,
      latest.register
    )
  end
  generator:steps(node.steps, latest or "discard")
  generator:mark(again)
  if node.ending then
    unless(generator, node.ending, top)
  else
    generator:emit("%s", generator:jump(top))
  end
  generator:mark(done)
  if latest then generator:forward(latest, destination) end
end

STRUCTURE["while"] = function(generator, node, destination)
  loop(generator, node, destination, function(done)
    if node.condition then unless(generator, node.condition, done) end
  end)
end

STRUCTURE["repeat"] = STRUCTURE["while"]

STRUCTURE["for"] = function(generator, node, destination)
  local items, count, index = generator:register(), generator:register(), generator:register()
  local value, in_each, offset = node.value, node.token.in_each, generator:register()
  local counts = nodes.called(value) == "Range" and not (in_each or generator.workspace.overloaded)
  local start = counts
      and generator:call(value.position, "ForRange", { generator:value(value.right) })
    or generator:call(node.position, "ForItems", { generator:value(value), tostring(in_each) })
  generator:emit("%s,%s,%s=%s %s=0", items, count, offset, start.text, index)
  loop(generator, node, destination, function(done)
    generator:emit(
      "if %s==%s then %s end %s=%s+1",
      index,
      count,
      generator:jump(done),
      index,
      index
    )
    local item = generator:call(node.position, "Item", { items, index })
    if counts then item.text = ("%s and %s+%s or %s"):format(offset, index, offset, item.text) end
    generator:store(node.names, generator:spill(item))
  end)
  if destination ~= "exit" then generator:emit("Free(%s)", items) end
end

---@param generator apl.Generator
---@param node apl.Node
---@param label apl.Label?
local function jump(generator, node, label)
  if label then return generator:emit("%s", generator:jump(label)) end
  local cause = node.token.text .. " cannot leave this expression, or pass an error guard"
  generator:deliver(nodes.failure(errors.SYNTAX, cause, node.position), "discard")
end

function STRUCTURE.leave(generator, node)
  local labels = generator.loops[node.token.loop]
  jump(generator, node, labels and labels[node.type])
end

STRUCTURE.continue = STRUCTURE.leave

function STRUCTURE.label(generator, node)
  local label = generator.targets[node.token]
  if not label then
    local failure = nodes.failure(errors.SYNTAX, ":Label must stand alone", node.position)
    return generator:deliver(failure, "discard")
  end
  generator:mark(label)
  generator:poll(16)
end

STRUCTURE["goto"] = function(generator, node)
  jump(generator, node, generator.targets[node.token.label])
end

function STRUCTURE.throw(generator, node)
  generator:perform(node.position, "Throw", { generator:value(node.value) })
end

function STRUCTURE.property(generator, node)
  local function accessor(part)
    local operand = part and generator:value(part)
    return operand and generator:spill { text = operand.any or operand.text } or "nil"
  end
  local property =
    generator:call(node.position, "Property", { accessor(node.get), accessor(node.set) })
  generator:emit('Assign(%s,%q,%s,"nilad")', generator.scope, node.token.name, property.text)
end

--- :With, and [[…]]. The value is the space, unless the last statement of a :With gives another.
function STRUCTURE.within(generator, node, destination)
  local space = node.space and generator:value(node.space)
    or generator:call(node.position, "NewSpace", {})
  local outer = generator.scope
  local scope = generator:spill(generator:call(node.position, "Enter", { space, outer })).text
  local result = generator:new_destination()
  generator.scope = scope
  if node.space then
    generator:steps(node.steps, result)
  else
    generator:list(node.steps, "discard")
  end
  generator.scope = outer
  generator:emit(
    "if %s or not %s then Discard(%s) %s,%s=This(%s),%s end",
    result.shy,
    result.register,
    result.register,
    result.register,
    result.shy,
    scope,
    node.space ~= nil and destination == "discard"
  )
  generator:forward(result, destination)
end

--- Runs generated code as a Lua function in protected mode, then `afterwards`, and then makes any
--- jump that left the function.
---@param generator apl.Generator
---@param generate fun()
---@param afterwards fun(succeeded: string, outcome: string)
local function protected(generator, generate, afterwards)
  local succeeded, outcome, escapes = generator:register(), generator:register(), {}
  generator:emit("%s,%s=Protect(function()", succeeded, outcome)
  generator.tries[#generator.tries + 1] = escapes
  generate()
  generator.tries[#generator.tries] = nil
  generator:emit "end)"
  afterwards(succeeded, outcome)
  for number, label in ipairs(escapes) do
    generator:emit(
      "if %s and %s==%d then %s end",
      succeeded,
      outcome,
      number,
      generator:jump(label)
    )
  end
end

---@param generator apl.Generator
---@param node apl.Node
---@param result apl.Destination
local function try_and_catch(generator, node, result)
  protected(
    generator,
    function() generator:steps(node.steps, result) end,
    function(succeeded, outcome)
      local done = generator:label()
      generator:emit("if %s then %s end", succeeded, generator:jump(done))
      for _, clause in ipairs(node) do
        local next_clause = generator:label()
        local test = generator:call(
          node.position,
          "Catches",
          { outcome, clause.value and generator:value(clause.value) or "0" }
        )
        generator:emit("if not %s then %s end", test.text, generator:jump(next_clause))
        generator:steps(clause.steps, result)
        generator:emit("%s", generator:jump(done))
        generator:mark(next_clause)
      end
      generator:emit("Rethrow(%s)", outcome)
      generator:mark(done)
    end
  )
end

function STRUCTURE.try(generator, node, destination)
  local result = destination == "discard" and destination or generator:new_destination()
  if node.finally then
    protected(
      generator,
      function() try_and_catch(generator, node, result) end,
      function(succeeded, outcome)
        generator:steps(node.finally, "discard")
        generator:emit("if not %s then Rethrow(%s) end", succeeded, outcome)
      end
    )
  else
    try_and_catch(generator, node, result)
  end
  if result ~= "discard" then generator:forward(result, destination) end
end

for type, generate in pairs(STRUCTURE) do
  Generator.DELIVER[type], Generator.VALUE[type] = generate, Generator.value_by_delivery
end
