--- Generating a run of scalar functions, with any outer products and a final reduction.
---
--- The run becomes one fused chain. Where its arguments may well be numbers, plain Lua arithmetic
--- is tried first. All the arguments (the *leaves*) are evaluated before any step, so a run takes
--- in only what cannot change the order of errors or effects.

local Generator = require "apl.compiler.generator"
local nodes = require "apl.compiler.nodes"
local ranges = require "apl.compiler.ranges"
local RULES = require "apl.compiler.inline"

local WIDE = ranges.within(2 ^ 53) -- for a leaf that is only added or the like, as a total is
local MAX_STEPS = 15 -- so at most 16 leaves

--- One scalar function in a run. Its arguments are leaves (from 1) or earlier steps (from -1).
---@class apl.ChainStep
---@field row apl.Row
---@field position integer
---@field outer boolean?
---@field commuted boolean?
---@field right integer
---@field left integer?

---@class apl.Chain
---@field leaves apl.Node[]
---@field steps apl.ChainStep[]
---@field seen table<apl.Variable, integer>? leaves that can serve again
---@field repeats boolean? whether a step has one value as both arguments
---@field reduction apl.Node?
---@field is_condition boolean? whether only a Lua condition is wanted of it

--- The step that a node is, without its arguments; nil if it is none.
---@param node apl.Node
---@return apl.ChainStep?
local function step_of(node)
  if node.type ~= "call" then return nil end
  local callee = node.callee
  local outer, commuted =
    callee.operator == "Outer" and node.left ~= nil, callee.operator == "Commute"
  local row = nodes.row((outer or commuted) and callee[1] or callee, node.left or commuted)
  return row
      and row.scalar
      and { row = row, position = node.position, outer = outer, commuted = commuted }
    or nil
end

--- How many steps a node is, if it has nothing else but names and literals; else infinity.
---@param node apl.Node?
---@return number
local function simple_size(node)
  if not node then return 0 end
  if not node.simple_size then
    local plain = node.type == "literal"
      or node.type == "held"
      or node.type == "name" and node.variable.storage ~= "search"
    node.simple_size = plain and 0
      or step_of(node) and 1 + simple_size(node.right) + simple_size(node.left)
      or math.huge
  end
  return node.simple_size
end

---@param chain apl.Chain
---@param node apl.Node
---@return integer
local function add_leaf(chain, node)
  local variable = chain.seen and node.type == "name" and node.variable
  if variable and chain.seen[variable] then return chain.seen[variable] end
  chain.leaves[#chain.leaves + 1] = node
  if variable then chain.seen[variable] = #chain.leaves end
  return #chain.leaves
end

--- Adds a node to a chain, in at most `budget` steps, and returns its number as an argument.
---@param chain apl.Chain
---@param node apl.Node
---@param budget number
---@return integer
local function add(chain, node, budget)
  local step = budget >= 1 and step_of(node)
  if not step then return add_leaf(chain, node) end
  local before = #chain.steps
  local right = add(chain, node.right, budget - 1 - simple_size(node.left))
  local left = node.left and add(chain, node.left, budget - 1 - (#chain.steps - before))
  if step.commuted then
    right, left = left or right, right
  end
  step.right, step.left = right, left
  chain.repeats = chain.repeats or step.commuted and not node.left
  chain.steps[#chain.steps + 1] = step
  return -#chain.steps
end

--- The operator of a call that reduces with a scalar function, if it is that.
---@param node apl.Node
---@return apl.Node?
local function reduction_of(node)
  local callee = node.callee
  local reduces = (callee.operator == "Reduce" or callee.operator == "Reduce1") and not callee.axis
  local row = reduces and not node.left and nodes.row(callee[1], true)
  return row and row.scalar and callee or nil
end

--- The call of the whole chain in the core.
---@param generator apl.Generator
---@param chain apl.Chain
---@param leaves apl.Operand[]
---@return apl.Operand
local function fused(generator, chain, leaves)
  local first = chain.steps[1]
  if
    #chain.steps == 1
    and not (chain.reduction or first.outer or first.commuted or first.left == first.right)
  then
    return generator:call(first.position, first.row.name, leaves)
  end
  local parts, positions = {}, {}
  for i, step in ipairs(chain.steps) do
    positions[i] = step.position
    parts[i] = ("{%s,%d%s%s}"):format(
      step.row.name,
      step.right,
      step.left and "," .. step.left or "",
      step.outer and ",outer=true" or ""
    )
  end
  if chain.reduction then
    positions[#positions + 1] = chain.reduction.position
    parts[#parts + 1] = ("%s=%s"):format(
      chain.reduction.operator,
      chain.reduction[1].entry.dyadic.name
    )
  end
  return generator:call(
    positions,
    generator:hoist(("Fuse{%s}"):format(table.concat(parts, ","))),
    leaves
  )
end

--- The rule for a function on these arguments, if there is one.
---@param generator apl.Generator
---@param name string
---@param right apl.Operand
---@param left apl.Operand?
---@return apl.Rule?
local function rule_for(generator, name, right, left)
  local rule = RULES[name]
  local function is_integer(operand) return operand.range and operand.range.integer end
  if rule and rule.on_integers and is_integer(right) and is_integer(left or right) then
    rule, generator.needs_integers = rule.on_integers, true
  end
  return rule and (not rule.applies or rule.applies(right, left)) and rule or nil
end

--- One step as Lua arithmetic, behind a test of any argument that might not be small enough.
---@param generator apl.Generator
---@param step apl.ChainStep
---@param right apl.Operand
---@param left apl.Operand?
---@return apl.Operand
local function inline_step(generator, step, right, left)
  local rule, arguments = rule_for(generator, step.row.name, right, left), { right, left }
  if not rule then
    return generator:spill(generator:call(step.position, step.row.name, arguments))
  end
  local function magnitude(operand) return ranges.magnitude(operand.range, rule.only_overflows) end
  local real, checked, allowed = true, false, {}
  for i, argument in ipairs(arguments) do
    local other = rule.product and math.max(1, magnitude(arguments[3 - i]))
    allowed[i] = other and other < rule.bound and rule.product / other or rule.bound
    real = real and argument.range
    checked = checked or magnitude(argument) > allowed[i]
  end
  local tests, assumed, depth = {}, {}, 0
  for i, argument in ipairs(arguments) do
    if checked or not rule.once then arguments[i] = generator:atom(argument) end
    assumed[i], depth = arguments[i], math.max(depth, arguments[i].depth or 0)
    if magnitude(argument) > allowed[i] then
      local text, wanted = arguments[i].text, ranges.within(allowed[i])
      assumed[i] = { text = text, range = ranges.demand(tests, text, argument.range, wanted) }
    end
  end
  local slow = (checked or not rule.once)
    and generator:call(step.position, step.row.name, arguments).text
  local result = rule.make(assumed[1], assumed[2], slow)
  if checked then
    local text = ("(%s and %s or %s)"):format(table.concat(tests, " and "), result.text, slow)
    result = { text = text, range = real and (result.test and ranges.TRUTH or ranges.ANY) or nil }
  end
  result.depth = depth + 3
  -- A step that can fail is evaluated now, to keep its turn.
  return (checked or not rule.once and not result.test) and generator:spill(result) or result
end

---@param generator apl.Generator
---@param chain apl.Chain
---@param leaves apl.Operand[]
---@return apl.Operand
local function inline_steps(generator, chain, leaves)
  local values = table.move(leaves, 1, #leaves, 1, {})
  for i, step in ipairs(chain.steps) do
    if step.left == step.right then values[step.right] = generator:atom(values[step.right]) end
    local right, left, after = values[step.right], values[step.left], chain.steps[i + 1]
    local pair = after and not after.left and after.right == -i and after.row.name .. step.row.name
    local rule = pair and rule_for(generator, pair, right, left)
    if rule then
      values[-i - 1] = generator:spill(rule.make(right, left, ""))
    elseif not values[-i] then
      values[-i] = inline_step(generator, step, right, left)
    end
  end
  return values[-#chain.steps]
end

---@param generator apl.Generator
---@param chain apl.Chain
---@param leaves apl.Operand[]
---@return boolean
local function is_worth_inlining(generator, chain, leaves)
  if not generator.inlining or chain.reduction then return false end
  for _, leaf in ipairs(leaves) do
    if leaf.array then return false end
  end
  local some, all = false, true
  for _, step in ipairs(chain.steps) do
    if step.outer then return false end
    local rule = RULES[step.row.name]
    some, all = some or rule ~= nil, all and rule ~= nil and step.row.name ~= "Pow"
  end
  return all or some and not chain.repeats -- a complex temporary could not be used twice
end

---@param generator apl.Generator
---@param chain apl.Chain
---@param leaves apl.Operand[]
---@param mark integer
---@return apl.Operand
local function inline_or_fuse(generator, chain, leaves, mark)
  local tests, numbers, narrow = {}, {}, {}
  for _, step in ipairs(chain.steps) do
    if not RULES[step.row.name] or RULES[step.row.name].bound < WIDE.high then
      narrow[step.right], narrow[step.left or 0] = true, true
    end
  end
  for i, leaf in ipairs(leaves) do
    leaves[i] = generator:atom(leaf)
    numbers[i] = leaves[i]
    if not leaf.range then
      local text, wanted = leaves[i].text, narrow[i] and ranges.KINDS.small or WIDE
      numbers[i] = { text = text, atom = true, range = ranges.demand(tests, text, nil, wanted) }
    end
  end
  if #tests == 0 then return inline_steps(generator, chain, numbers) end

  generator:emit("if %s then", table.concat(tests, " and "))
  local quick, slow = inline_steps(generator, chain, numbers), fused(generator, chain, leaves)
  local test = chain.is_condition and quick.test
  local result = generator:spill(test and { text = test } or quick, mark)
  if test then slow = generator:call(chain.steps[#chain.steps].position, "Condition", { slow }) end
  generator:emit("else %s=%s end", result.text, slow.text)
  local otherwise = quick.range and not test and { line = #generator.lines, text = slow.text }
    or nil
  return {
    text = result.text,
    atom = true,
    test = test and result.text or nil,
    otherwise = otherwise,
  }
end

--- The value of a call that is a run of scalar functions; nil, with nothing generated, if it is
--- not.
---@param node apl.Node
---@return apl.Operand?
function Generator:scalar_run(node)
  local reduction = reduction_of(node)
  local root = reduction and node.right or node
  if self.workspace.overloaded or not step_of(root) then return nil end
  local chain =
    { leaves = {}, steps = {}, seen = not node.effects and {} or nil, reduction = reduction }
  chain.is_condition = node.is_condition
  add(chain, root, MAX_STEPS)

  local mark = self.top
  local leaves = self:operands(chain.leaves)
  if is_worth_inlining(self, chain, leaves) then
    return inline_or_fuse(self, chain, leaves, mark)
  end
  local result = fused(self, chain, leaves)
  result.native = true
  for _, leaf in ipairs(leaves) do
    result.array = not reduction and (result.array or leaf.array)
  end
  return result
end
