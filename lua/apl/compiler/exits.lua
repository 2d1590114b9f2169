--- Generating the ways out of a body: freeing its variables, returning, and tail calls.

local errors = require "apl.errors"
local Generator = require "apl.compiler.generator"
local nodes = require "apl.compiler.nodes"

--- The Lua variables that may own arrays, as a list of arguments; nil if there are none.
---@return string?
---@return boolean? whether they are all assigned, and likely to be numbers
function Generator:holdings()
  if self.body.catches then return nil end
  local texts, numeric = {}, self.linear and self.inlining
  for _, variable in ipairs(self.variables) do
    local holding = variable.holding
      or not self.linear and variable.class == "array" and not variable.range
    texts[#texts + 1] = holding and variable.text or nil
    numeric = numeric and not (holding and variable.array)
  end
  return texts[1] and table.concat(texts, ","), numeric
end

function Generator:free_holdings()
  local holdings, numeric = self:holdings()
  if not holdings then return end
  local test = holdings:gsub("[^,]+", Generator.is_number):gsub(",", " and ")
  self:emit(numeric and "if not(%s) then Free(%s) end" or "%.0sFree(%s)", test, holdings)
end

--- Returns from the body. The text must not depend on its variables.
---@param results string
function Generator:leave(results)
  if self.left_at == self.emitted then return end -- it could not be reached
  self:free_holdings()
  self:emit("do return %s end", results)
  self.left_at = self.emitted
end

--- An operand that stays good once the body's variables are freed.
---@param operand apl.Operand
---@return apl.Operand
function Generator:outliving(operand)
  if not self:holdings() then return operand end
  return self:atom(self:temporary(operand))
end

--- Whether a call can be the last thing that the body does, and so take no stack.
---@param node apl.Node
---@return boolean
function Generator:is_tail_call(node)
  local callee = node.type == "call" and node.callee
  return not self.top_level
      and callee
      and callee.impure
      and callee.type ~= "derived"
      and callee.type ~= "primitive"
    or false
end

--- Starts the body again with new arguments, if they pass the tests.
---@param arguments apl.Operand[]
---@param tests string[]
function Generator:loop_back(arguments, tests)
  local right, left = arguments[1].text, arguments[2] and arguments[2].text or "nil"
  self:emit(tests[1] and "if %s then" or "do", table.concat(tests, " and "))
  self:free_holdings()
  self:emit(
    left:find "_w" and "_w,_a=%s,%s goto top end" or "_w=%s _a=%s goto top end",
    right,
    left
  )
  self.loops_back, self.left_at = true, not tests[1] and self.emitted or nil
end

---@param node apl.Node
function Generator:tail_call(node)
  local callee, arguments = self:call_parts(node)
  for i, argument in ipairs(arguments) do
    arguments[i] = self:outliving(argument)
  end
  local tests = callee == "self" and self:conditions_to_recur(arguments)
  if tests then
    self:loop_back(arguments, tests)
    if not tests[1] then return end
    callee = "entry"
  elseif self.localises then -- calling itself, it need not save the system variables again
    callee = callee == "self" and "entry" or ("(%s==self and entry or %s)"):format(callee, callee)
  end
  self:leave(self:call(node.position, callee, arguments).text)
end

---@param node apl.Node
function Generator:exit(node)
  if self.exit_label and #self.tries > 0 then
    self:deliver(node, self.exit_destination)
    return self:emit("%s", self:jump(self.exit_label))
  end
  local of_dfn = self.body.kind == "dfn" or self.body.ends_dfn
  if node.class ~= "array" and of_dfn and node.type ~= "assignment" then
    return self:exit(nodes.failure(errors.SYNTAX, "a dfn's result must be an array", node.position))
  elseif node.type == "deferred" then
    node.body.ends_dfn = of_dfn
  elseif node.class ~= "array" and self.body.kind == "dfn" then
    self:assign(node)
    return self:leave ""
  end
  if self:is_tail_call(node) then return self:tail_call(node) end
  local operand, shy = self:results(node)
  if operand.call and (node.type ~= "deferred" or self.top_level) then
    local value, flag = self:register(), self:register()
    self:emit("%s,%s=%s", value, flag, operand.call)
    return self:leave(value .. "," .. flag)
  elseif node.type == "deferred" and not self.top_level then
    return self:leave(node.assigning and ("(%s),true"):format(operand.text) or self:value(node).any)
  end
  local text = self:outliving(operand).text
  -- Parentheses keep the frame of a last call, whose line tells where an error is. A call into the
  -- core keeps it anyway.
  local framed = operand.native or not text:find "^\1"
  self:leave(shy and text .. "," .. shy or framed and text or "(" .. text .. ")")
end
