--- Lowering control structures, and whatever else is made of statements.

local assignments = require "apl.compiler.lower.assignments"
local errors = require "apl.errors"
local ir = require "apl.compiler.ir"
local lines = require "apl.compiler.lower.lines"
local nodes = require "apl.compiler.bind.nodes"
local statements = require "apl.compiler.lower.statements"

local constant = ir.constant

---@type table<string, fun(out: apl.Emitter, node: apl.Node, destination: apl.Destination)>
local STRUCTURE = {}

---@param out apl.Emitter
---@param node apl.Node
---@param cause string
local function refuse(out, node, cause) out:fail(errors.SYNTAX, cause, node.position) end

--- Jumps forwards unless a condition holds.
---@param out apl.Emitter
---@param condition any
---@param label apl.Label
local function unless(out, condition, label)
  local holds = condition.joined_by == "orif" and out:label()
  for i, part in ipairs(condition) do
    local next_part = holds and i < #condition and out:label()
    out:unless(out:value(part), next_part or label, part.position)
    if holds and next_part then
      out:jump(holds)
      out:mark(next_part)
    end
  end
  if holds then out:mark(holds) end
end

--- The first clause whose test passes, or else the rest.
---@param out apl.Emitter
---@param node apl.Node
---@param destination apl.Destination
---@param skip_unless fun(clause: table, label: apl.Label)
local function choose(out, node, destination, skip_unless)
  local done = out:label()
  for i, clause in ipairs(node) do
    local next_clause = (i < #node or node.otherwise) and out:label() or done
    skip_unless(clause, next_clause)
    statements.steps(out, clause.steps, destination)
    if next_clause ~= done then
      out:jump(done)
      out:mark(next_clause)
    end
  end
  statements.steps(out, node.otherwise or {}, destination)
  out:mark(done)
end

STRUCTURE["if"] = function(out, node, destination)
  choose(out, node, destination, function(clause, label) unless(out, clause.condition, label) end)
end

---@param out apl.Emitter
---@param node apl.Node
---@param subject apl.Operand
---@param destination apl.Destination
local function choose_case(out, node, subject, destination)
  choose(out, node, destination, function(clause, label)
    local position, case = clause.value.position, out:value(clause.value)
    local test = clause.list
        and out:ask(position, "HasCase", case, out:ask(position, "AsItem", subject))
      or out:ask(position, "IsCase", case, subject)
    out:unless(test, label, position)
  end)
end

function STRUCTURE.select(out, node, destination)
  choose_case(out, node, out:snapshot((out:value(node.value))), destination)
end

--- There are no threads, so nothing need be held.
function STRUCTURE.hold(out, node, destination)
  out:value(node.value)
  statements.steps(out, node.steps, destination)
end

--- A loop, whose value is that of its last statement the last time round.
---@param out apl.Emitter
---@param node apl.Node
---@param destination apl.Destination
---@param begin_round fun(done: apl.Label)
local function loop(out, node, destination, begin_round)
  local latest = destination ~= "discard" and out:new_destination()
  local top, again, done = out:label(), out:label(), out:label()
  out.loops[node.token] = { leave = done, continue = again }
  out:mark(top)
  begin_round(done)
  if latest then out:copy(latest.value, ir.NOTHING) end
  statements.steps(out, node.steps, latest or "discard")
  out:mark(again)
  if node.ending then
    local once_more = out:label()
    unless(out, node.ending, once_more)
    out:jump(done)
    out:mark(once_more)
  end
  out:jump(top)
  out:mark(done)
  if latest then statements.forward(out, latest.value, latest.shy, destination, node.position) end
end

STRUCTURE["while"] = function(out, node, destination)
  loop(out, node, destination, function(done)
    if node.condition then unless(out, node.condition, done) end
  end)
end

STRUCTURE["repeat"] = STRUCTURE["while"]

STRUCTURE["for"] = function(out, node, destination)
  local value, in_each = node.value, node.token.word == "ineach"
  local counts = nodes.called(value) == "Range" and not (in_each or out.binder.workspace.overloaded)
  local items, count = out:value(counts and value.right or value), out:counter()
  if counts then
    local bound = items
    items = out:ask(value.position, "RangeBase", bound)
    out:emit {
      op = "runtime",
      name = "RangeCount",
      to = count,
      position = value.position,
      bound,
      items,
    }
  else
    items = in_each and out:ask(node.position, "Together", items) or out:snapshot(items)
    out:emit { op = "runtime", name = "Count", to = count, position = node.position, items }
  end
  local index = out:copy(out:counter(), constant(0))
  loop(out, node, destination, function(done)
    out:emit { op = "step", label = done, index, count }
    assignments.store(
      out,
      node.names,
      out:ask(node.position, counts and "RangeItem" or "Item", items, index)
    )
  end)
end

---@param out apl.Emitter
---@param node apl.Node
---@param label apl.Label?
local function jump(out, node, label)
  local region = out.region
  while label and region and region ~= label.region and not region.is_guard do
    region = region.outer
  end
  if label and region == label.region then return out:jump(label) end
  refuse(out, node, node.token.text .. " cannot leave this expression, or pass an error guard")
end

function STRUCTURE.leave(out, node)
  local labels = out.loops[node.token.loop]
  jump(out, node, labels and labels[node.type])
end

STRUCTURE.continue = STRUCTURE.leave

function STRUCTURE.label(out, node)
  local label = out.targets[node.token]
  if label then return out:mark(label) end
  refuse(out, node, ":Label must stand alone")
end

STRUCTURE["goto"] = function(out, node) jump(out, node, out.targets[node.token.label]) end

function STRUCTURE.line() end

--- The lines of the labels that an expression names.
---@param out apl.Emitter
---@param tokens apl.Token[]
---@param found integer[]
---@return integer[] found
local function labels_in(out, tokens, found)
  for _, token in ipairs(tokens) do
    local label = token.type == "name" and out.body.labels[token.text]
    found[#found + 1] = label and nodes.label(label, out.body, token.position).value or nil
    if token.type == "group" then labels_in(out, token.statements[1].tokens, found) end
  end
  return found
end

function STRUCTURE.branch(out, node)
  local target = node.value and out:value(node.value) or constant(0)
  local is_line = target.kind == "constant" and math.type(target.value) == "integer"
  local line = is_line and target or out:ask(node.position, "Target", target)
  if out.lines then return lines.go_to(out, line, labels_in(out, node.token.tokens, {})) end
  out:only_if(line, nil, function() out:leave(line, constant(ir.BRANCH)) end)
end

function STRUCTURE.throw(out, node) out:perform(node.position, "Throw", (out:value(node.value))) end

STRUCTURE["return"] = function(out, node)
  local value = node.value
  if out.body.deferred and node.token then
    return refuse(out, node, ":Return must be a whole statement here")
  elseif out.lines and not value then
    return out:jump(out.lines.exit)
  elseif value then
    value.parenthesised = value.parenthesised or value.type == "assignment"
    statements.deliver(out, value, "exit")
  end
  out:leave()
end

function STRUCTURE.block(out, node, destination)
  statements.list(out, node.steps, destination)
  if destination == "exit" then out:leave() end
end

function STRUCTURE.property(out, node)
  local function accessor(part)
    return part and out:snapshot((out:value(part, "named"))) or ir.NOTHING
  end
  local property = out:ask(node.position, "Property", accessor(node.get), accessor(node.set))
  out:perform(node.position, "Assign", out.scope, constant(node.token.name), property)
end

function STRUCTURE.definition(out, node)
  local f = out:ask(node.position, "Tradfn", constant(node.token.body), out.scope)
  assignments.set(out, node.variable, f, node.position)
end

function STRUCTURE.namespace(out, node, destination)
  local script, name = constant(node.token.body), constant(node.token.name)
  local space = out:ask(node.position, "Namespace", script, name, out.scope)
  statements.forward(out, space, constant(ir.SHY), destination, node.position)
end

--- :With, and [[…]]. The value is the space, unless the last statement of a :With gives another.
function STRUCTURE.within(out, node, destination)
  local position, outer = node.position, out.scope
  local space = node.space and out:value(node.space) or out:ask(position, "NewSpace")
  local scope = out:ask(position, node.space and "With" or "Enter", space, outer)
  local result = not out.lines and out:new_destination()
  out.scope = scope
  if node.space then
    statements.steps(out, node.steps, result or "discard")
  else
    statements.list(out, node.steps, "discard")
  end
  out.scope = outer
  if not result and node.space then return end
  local is_quiet = constant(node.space ~= nil and destination == "discard")
  out:ask(
    position,
    "LeaveSpace",
    result and result.value or ir.NOTHING,
    result and result.shy or ir.NOTHING,
    scope,
    is_quiet
  )
  local value, shy = out:finish_call(true)
  statements.forward(out, value, shy, destination, position)
end

--- Lowers statements whose errors go to the handler that comes next; if they end, they go to
--- `done`.
---@param out apl.Emitter
---@param steps apl.Step[]
---@param result apl.Destination
---@param done apl.Label
---@return apl.Operand failure
local function attempt(out, steps, result, done)
  local handler, failure = out:protected(function()
    statements.steps(out, steps, result)
    if not (out.lines and out.region.dispatch) then return end
    out:jump(done)
    lines.search(out)
  end)
  out:jump(done)
  out:mark(handler)
  return failure
end

---@param out apl.Emitter
---@param node apl.Node
---@param result apl.Destination
local function try_and_catch(out, node, result)
  local done = out:label()
  local failure = attempt(out, node.steps, result, done)
  for _, clause in ipairs(node) do
    local next_clause = out:label()
    local codes = clause.value and out:value(clause.value) or constant(0)
    out:unless(out:ask(node.position, "Catches", failure, codes), next_clause, node.position)
    statements.steps(out, clause.steps, result)
    out:jump(done)
    out:mark(next_clause)
  end
  out:perform(node.position, "Rethrow", failure)
  out:mark(done)
end

---@param out apl.Emitter
---@param node apl.Node
---@param result apl.Destination
local function try_finally(out, node, result)
  local region = { finally = out:label(), way = out:copy(out:counter(), constant(0)) }
  local kept = out:copy(out:register(), ir.NOTHING)
  local handler, failure = out:protected(function()
    try_and_catch(out, node, result)
    if not (out.lines and region.dispatch) then return end
    out:emit { op = "jump", label = region.finally }
    lines.search(out)
  end, region)
  out:jump(region.finally)
  out:mark(handler)
  out:copy(kept, failure)
  out:mark(region.finally)
  statements.steps(out, node.finally, "discard")
  out:only_if(kept, nil, function() out:perform(node.position, "Rethrow", kept) end)
  for number, go_on in ipairs(region.exits) do
    out:only_if(region.way, number, go_on)
  end
end

---@param out apl.Emitter
---@param node apl.Node
---@param result apl.Destination
local function trap(out, node, result)
  local codes, done, uncaught = out:snapshot((out:value(node.value))), out:label(), out:label()
  local failure = attempt(out, node.steps, result, done)
  out:unless(out:ask(node.position, "Catches", failure, codes), uncaught, node.position)
  choose_case(out, node, out:ask(node.position, "ErrorNumber"), result)
  out:jump(done)
  out:mark(uncaught)
  out:perform(node.position, "Rethrow", failure)
  out:mark(done)
end

--- The value waits in registers, and is passed on from outside the protected code.
function STRUCTURE.try(out, node, destination)
  local result = destination == "discard" and destination or out:new_destination()
  local lower = node.type == "trap" and trap or node.finally and try_finally or try_and_catch
  lower(out, node, result)
  if result ~= "discard" then
    statements.forward(out, result.value, result.shy, destination, node.position)
  end
end
STRUCTURE.trap = STRUCTURE.try

return STRUCTURE
