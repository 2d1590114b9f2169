--- Generating lists of statements: guards, error guards, and where their values go.
---
--- Each statement delivers its value to a destination: nowhere, a register, or the caller.

local errors = require "apl.errors"
local Generator = require "apl.compiler.generator"
local nodes = require "apl.compiler.nodes"
local ranges = require "apl.compiler.ranges"

--- "discard", "exit", or a register, with another that receives whether the value is shy.
---@alias apl.Destination "discard"|"exit"|{ register: string, shy: string? }

---@class apl.Label
---@field name string
---@field level integer how many :Try structures are around it

---@type table<string, fun(generator: apl.Generator, node: apl.Node, destination: apl.Destination)>
Generator.DELIVER = {}

---@return apl.Label
function Generator:label()
  self.labels = self.labels + 1
  return { name = "L" .. self.labels, level = #self.tries }
end

---@param label apl.Label
function Generator:mark(label) self:emit("::%s::", label.name) end

--- The text of a jump. One that leaves the Lua function of a :Try returns a number to it instead.
---@param label apl.Label
---@return string
function Generator:jump(label)
  local escapes = self.tries[#self.tries]
  if label.level == #self.tries then return "goto " .. label.name end
  escapes[#escapes + 1] = label
  return ("do return %d end"):format(#escapes)
end

--- In a workspace that can be stopped, counts work towards the next look at the clock.
---@param statements integer about how many will run before the next count
function Generator:poll(statements)
  if not self.workspace.polling then return end
  self:emit("fuel=fuel-%d if fuel<0 then fuel=Poll() end", 4 + 4 * statements + self.weight)
end

--- The Lua condition that a node's value is 1; any value but 0 or 1 is an error.
---@param node apl.Node
---@return string
---@return apl.Narrowing?
function Generator:test(node)
  node.is_condition = true
  local operand = self:value(node)
  if operand.test then return operand.test, operand.narrows end
  if operand.range and ranges.includes(ranges.TRUTH, operand.range) then
    return operand.text .. "==1"
  end
  if operand.array or not self.inlining then
    return self:call(node.position, "Condition", { operand }).text
  end
  local atom = self:atom(operand)
  return ("(%s==1 or %s~=0 and %s)"):format(
    atom.text,
    atom.text,
    self:call(node.position, "Condition", { atom }).text
  )
end

--- The text of a statement's results: its value, and a second if that is shy.
---@param node apl.Node
---@return apl.Operand value
---@return string? shy
function Generator:results(node)
  local is_assignment = node.type == "assignment" and not node.parenthesised
  local operand = is_assignment and self:assign(node, true, true) or self:value(node)
  if node.class == "hybrid" then operand = { text = self:atom(operand).text .. ".call" } end
  if is_assignment then
    return self:temporary(operand), self.body.deferred and '"assigned"' or "true"
  end
  if self.body.deferred and nodes.called(node) == "Signal" then -- a dfn goes on after this too
    return self:spill(self:temporary(operand)), '"assigned"'
  end
  local any_class = self.top_level or self.body.kind == "expression" and not self.body.ends_dfn
  local call = any_class and operand.any or operand.call
  return call and not node.parenthesised and { text = call, call = call } or self:temporary(operand)
end

---@param node apl.Node
function Generator:discard(node)
  if node.type == "assignment" and not (self.body.shows and node.parenthesised) then
    return self:assign(node, false, true)
  end
  local operand = self:results(node)
  if self.body.shows or not (operand.range and operand.atom) then
    self:perform(node.position, self.body.shows and "Show" or "Discard", { operand })
  end
end

---@param node apl.Node
---@param destination apl.Destination
function Generator:deliver(node, destination)
  local mark = self.top
  if self.DELIVER[node.type] then
    self.DELIVER[node.type](self, node, destination)
  elseif destination == "exit" then
    self:exit(node)
  elseif destination == "discard" then
    self:discard(node)
  else
    local operand, shy = self:results(node)
    local results = operand.call or operand.text .. "," .. (shy or "nil")
    self:emit("%s,%s=%s", destination.register, destination.shy, results)
  end
  self.top = mark
end

--- A destination in new registers, which start with no value.
---@return { register: string, shy: string }
function Generator:new_destination()
  local destination = { register = self:register(), shy = self:register() }
  self:emit("%s,%s=nil", destination.register, destination.shy)
  return destination
end

--- Passes on a value that was delivered to registers.
---@param source { register: string, shy: string }
---@param destination apl.Destination
function Generator:forward(source, destination)
  local results = source.register .. "," .. source.shy
  if destination == "exit" and self.exit_label and #self.tries > 0 then
    self:forward(source, self.exit_destination)
    self:emit("%s", self:jump(self.exit_label))
  elseif destination == "exit" then
    self:leave(results)
  elseif destination == "discard" then
    self:emit(self.body.shows and "Show(%s)" or "Discard(%s)", results)
  else
    self:emit("%s,%s=%s", destination.register, destination.shy, results)
  end
end

--- The value of a structure or a list, in the middle of an expression.
---@param generator apl.Generator
---@param node apl.Node
---@return apl.Operand
function Generator.value_by_delivery(generator, node)
  local destination = generator:new_destination()
  generator:deliver(node, destination)
  local checked = node.class == "array" and ("Array(%s)"):format(destination.register)
    or ("OfClass(%s,%q)"):format(destination.register, node.class)
  return {
    text = ("(%s or %sNoResult())"):format(checked, generator:site(node.position)),
    depth = 3,
  }
end

--- Generates code that runs only on one branch, and leaves what is known of the variables alone.
---@param generate fun()
function Generator:on_a_branch(generate)
  local saved = {}
  for i, variable in ipairs(self.variables) do
    saved[i] = { variable.holding, variable.range, variable.array }
  end
  generate()
  for i, variable in ipairs(self.variables) do
    variable.holding, variable.range, variable.array = saved[i][1], saved[i][2], saved[i][3]
  end
end

--- Delivers a step's value as that of the innermost list in braces or parentheses, which then ends.
---@param step apl.Step
function Generator:end_list(step)
  local list = self.lists[#self.lists]
  self.last_segment = list.destination == "exit" and step.segment or nil
  if step.value then self:deliver(step.value, list.destination) end
  self.last_segment = nil
  if list.destination ~= "exit" then
    self:emit("%s", self:jump(list.label))
  elseif not step.value or self.DELIVER[step.value.type] then
    self:forward({ register = "nil", shy = "nil" }, "exit")
  end
end

---@param step apl.Step
function Generator:guard(step)
  local mark, narrows = self.top, nil
  for _, condition in ipairs(step.conditions) do
    local test, narrowing = self:test(condition)
    self:emit("if %s then", test)
    self.top, narrows = mark, self.linear and narrowing
  end
  self:on_a_branch(function()
    if narrows then narrows.variable.range = narrows.if_true end
    self:end_list(step)
  end)
  self:emit("%s", ("end "):rep(#step.conditions))
  if narrows and #step.conditions == 1 then narrows.variable.range = narrows.if_false end
end

--- Generates the inside of a Lua function that gives the body's result, with the label by which a
--- :Try in it leaves. No jump can go into or out of it.
---@param generate fun()
function Generator:result_function(generate)
  local destination, label, targets = self.exit_destination, self.exit_label, self.targets
  self.targets = {}
  if self.body.catches and self.body.branching then
    self.exit_destination, self.exit_label = self:new_destination(), self:label()
  end
  generate()
  if self.exit_label then
    self:mark(self.exit_label)
    self:forward(self.exit_destination, "exit")
  end
  self.exit_destination, self.exit_label, self.targets = destination, label, targets
end

--- An error guard: the steps after it become one Lua function, and its own expression another.
---@param steps apl.Step[]
---@param index integer
function Generator:error_guard(steps, index)
  local step = steps[index]
  local codes = self:value(step.codes)
  self:emit(
    "do return %sTrap(%s,%s,function()",
    self:site(step.codes.position),
    codes.text,
    self.names.has_frame and not self.top_level and "frame" or "nil"
  )
  self:result_function(function() self:steps(steps, "exit", index + 1) end)
  self:emit "end,function()"
  self:result_function(function() self:end_list(step) end)
  self:emit "end) end"
end

--- A statement of a dynamic dfn that may or may not turn out to be an assignment.
---@param step apl.Step
function Generator:end_unless_assignment(step)
  local mark, results = self.top, { register = self:register(), shy = self:register() }
  step.value.body.ends_dfn = true
  self:emit("%s,%s=%s", results.register, results.shy, self:value(step.value).any)
  self:emit('if %s and %s~="assigned" then', results.register, results.shy)
  self:forward(results, "exit")
  self:emit("end Discard(%s)", results.register)
  self.top = mark
end

--- Generates steps, of which the last delivers its value.
---@param steps apl.Step[]
---@param destination apl.Destination
---@param first integer?
function Generator:steps(steps, destination, first)
  local returns_early = steps == self.outermost
    and self.body.kind == "dfn"
    and not self.body.signature
  local last_label = 0
  for i = first or 1, #steps do
    local value = steps[i].value
    if steps[i].codes then break end
    if value and value.type == "label" and not steps[i].conditions then
      self.targets[value.token], last_label = self:label(), i
    end
  end
  for i = first or 1, #steps do
    local step = steps[i]
    if step.codes then
      return self:error_guard(steps, i)
    elseif step.conditions then
      self:guard(step)
    elseif
      returns_early and step.ends
      or i == #steps and destination == "exit" and steps == self.outermost
    then
      step.value.assigning = not step.ends and not step.may_end
      self:end_list(step)
      if i >= last_label then return end
    elseif returns_early and step.may_end then
      self:end_unless_assignment(step)
    else
      self:deliver(step.value, i == #steps and destination or "discard")
    end
  end
  if steps == self.outermost then self:leave "" end
end

--- Generates the steps inside braces or parentheses, which a guard ends.
---@param steps apl.Step[]
---@param destination apl.Destination
function Generator:list(steps, destination)
  local list = { destination = destination, label = destination ~= "exit" and self:label() or nil }
  self.lists[#self.lists + 1] = list
  self:steps(steps, destination)
  self.lists[#self.lists] = nil
  if list.label then self:mark(list.label) end
end

--- Generates the whole body.
---@param steps apl.Step[]
function Generator:whole_body(steps)
  self.outermost = steps
  self:result_function(function()
    if not self.body.shows then return self:list(steps, "exit") end
    self.lists[1] = { destination = "exit" }
    self:steps(steps, "discard")
  end)
end

function Generator.DELIVER.block(generator, node, destination)
  generator:list(node.steps, destination)
  if destination == "exit" then generator:forward({ register = "nil", shy = "nil" }, "exit") end
end

Generator.DELIVER["return"] = function(generator, node)
  local value = node.value
  if generator.body.deferred and node.token then
    value = nodes.failure(errors.SYNTAX, ":Return must be a whole statement here", node.position)
  elseif value then
    value.parenthesised = value.parenthesised or value.type == "assignment"
  end
  if value then generator:deliver(value, "exit") end
  generator:forward({ register = "nil", shy = "nil" }, "exit")
end

Generator.VALUE.block, Generator.VALUE["return"] =
  Generator.value_by_delivery, Generator.value_by_delivery
