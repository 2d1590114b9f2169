--- Binding by name class: from statements of tokens to a tree of calls.

local deferral = require "apl.compiler.bind.deferral"
local errors = require "apl.errors"
local nodes = require "apl.compiler.bind.nodes"
local phrases = require "apl.compiler.bind.phrases"
local targets = require "apl.compiler.bind.targets"

--- A bound statement.
---@class apl.Step
---@field value apl.Node?
---@field position integer?
---@field conditions apl.Node[]?
---@field codes apl.Node?
---@field ends boolean? whether a dfn returns its value
---@field may_end boolean? whether that is known only once it has run
---@field assigning table<string, boolean> the names that it may assign, with no function

---@class apl.Binder
---@field workspace apl.Workspace
---@field names apl.Names
---@field owner "namespace"|"chunk"|"dfn"|"tradfn" the kind of code that this is, or is part of
---@field top_level boolean whether that is no function
---@field space_depth integer how many spaces the code being bound has entered
---@field is_fresh boolean whether nothing has run since the assumptions were checked
---@field has_called boolean? whether code may have run that gave any name a value
---@field is_unsettled boolean? whether code may have run that changed any name's class
---@field unsettled table<string, boolean> names that deferred code may have assigned
---@field assigning table<string, boolean> see apl.Step
---@field binding boolean? whether an expression is being bound
---@field undefined apl.Token? a name with no value in this expression
local Binder = {}
Binder.__index = Binder

local Mistake = {}

local IDENTITY = { ["⊢"] = true, ["⊣"] = true }

--- After these a dfn goes on to its next statement, since they give no result that matters.
local GIVES_NOTHING = { Signal = true, Pass = true }

---@param workspace apl.Workspace
---@param names apl.Names
---@return apl.Binder
function Binder.new(workspace, names)
  local body = names.body
  local owner = body.kind == "expression" and workspace.scopes.owner_kind(names.scope) or body.kind
  return setmetatable({
    workspace = workspace,
    names = names,
    owner = owner,
    top_level = owner ~= "dfn" and owner ~= "tradfn",
    space_depth = 0,
    unsettled = {},
    assigning = {},
    is_fresh = body.kind == "expression" and (body.deferred or not body.loops),
    is_unsettled = body.volatile and body.loops,
  }, Binder)
end

--- Abandons the expression, which will raise this error if it is reached. A name with no value is
--- the likelier cause, so that is reported first.
---@param position integer
---@param cause string
---@param code integer?
function Binder:fail(position, cause, code)
  local name = not code and self.undefined
  if name then
    position, cause, code = name.position, name.text .. " has no value", errors.VALUE
  end
  error(setmetatable(nodes.failure(code or errors.SYNTAX, cause, position), Mistake), 0)
end

---@param token apl.Token
---@return apl.Node
function Binder:name(token)
  local names, name = self.names, token.text
  local label = names.body.labels and names.body.labels[name]
  if label then return nodes.label(label, names.body, token.position) end
  local variable = names:read(name)
  local code = not variable and errors.BY_NAME[name]
  if code then return nodes.literal(code, token.position) end
  if not variable then
    variable, self.undefined = names:unknown(name), self.undefined or token
  end
  local node = { type = "name", position = token.position, variable = variable }
  node.class, node.impure = variable.class, variable.class ~= "array"
  node.doubtful = not names.certain[name]
  if node.impure and variable.own then names.calls_out = true end
  return variable.class == "nilad" and nodes.nilad(node) or node
end

--- An expression, from the right, one assignment at a time.
---@param tokens apl.Token[]
---@param naming boolean?
---@return apl.Node
function Binder:expression(tokens, naming)
  local last, value = #tokens, nil
  local staged = deferral.stage(self, tokens)
  if staged then return staged end
  if last > 1 and tokens[1].text == "⎕OFF" then
    local off = phrases.bind(self, tokens, 1, 1)
    off.status = self:array(table.move(tokens, 2, last, 1, {}))
    return off
  end
  for arrow = #tokens, 1, -1 do
    if tokens[arrow].type == "←" then
      if arrow == last and not value then self:fail(tokens[arrow].position, "← has no value") end
      value = phrases.bind(self, tokens, arrow + 1, last, value, true)
      if arrow == 1 then
        local node = { type = "return", class = "array", position = tokens[1].position }
        node.value, node.effects = value, true
        return nodes.of(node, value)
      end
      local first = arrow - 1
      while first > 1 and tokens[first - 1].type ~= "←" do
        first = first - 1
      end
      if tokens[arrow - 1].type == "←" then
        self:fail(tokens[arrow].position, "← has no name")
      end
      if nodes.called(value) == "Define" then value.class = "function" end
      local start
      value, start = targets.assignment(self, tokens, first, arrow - 1, value)
      last = start - 1
    end
  end
  return phrases.bind(self, tokens, 1, last, value, naming)
end

---@param tokens apl.Token[]
---@return apl.Node
function Binder:array(tokens)
  local node = self:expression(tokens)
  if node.class ~= "array" then self:fail(node.position, "an array is needed here") end
  return node
end

--- A node for statements, whose effects are not looked into.
---@param type string
---@param position integer
---@return apl.Node
local function compound(type, position)
  return { type = type, class = "array", position = position, effects = true, assigns = true }
end

---@param token apl.Token
---@return apl.Node
function Binder:group(token)
  if not token.expression then
    local node = compound("block", token.position)
    node.steps, node.impure = self:clause(token.statements), true
    local last = node.steps[#node.steps].value
    node.class = last and (last.class == "hybrid" and "function" or last.class) or "array"
    return node
  end
  local node = self:expression(token.expression, true)
  node.parenthesised = true
  return node
end

--- Statements that run inside a space, or inside a new one if `space` is nil.
---@param space apl.Node?
---@param statements apl.Statement[]
---@param position integer
---@return apl.Node
function Binder:within(space, statements, position)
  local node = compound("within", position)
  self.space_depth, self.is_fresh = self.space_depth + 1, false
  node.space, node.statements, node.steps = space, statements, self:clause(statements)
  self.space_depth = self.space_depth - 1
  return node
end

--- Whether an expression that names what has no value may find one when it is reached.
---@param node apl.Node
---@return boolean
function Binder:may_gain_value(node)
  local name = self.undefined and self.undefined.type == "name" and self.undefined.text
  local body = self.names.body
  local in_doubt = name or node.type == "failure" and body.jumps
  return not body.deferred and (self.has_called or body.loops) and in_doubt and true or false
end

--- A whole expression. If it cannot be bound, the result is the failure.
---@param tokens apl.Token[]
---@param bind (fun(binder: apl.Binder, tokens: apl.Token[]): apl.Node)? by default, of any class
---@return apl.Node
function Binder:whole(tokens, bind)
  self.workspace.engine.Poll()
  if deferral.is_needed(self, tokens) then return deferral.defer(self, tokens) end
  local is_structure = #tokens == 1 and tokens[1].type == "structure"
  local names, was_fresh = self.names, self.is_fresh
  self.is_fresh, self.undefined = false, nil
  if is_structure then return self:structure(tokens[1]) end
  if self.binding then return (bind or Binder.expression)(self, tokens) end

  -- One protected call serves all that is nested, since Lua allows only 200 of them.
  self.binding = true
  local depth, known, certain = self.space_depth, names.known, names.certain
  local bound, node = pcall(bind or Binder.expression, self, tokens)
  self.binding, self.space_depth, names.known, names.certain = false, depth, known, certain
  if not bound and getmetatable(node) ~= Mistake then error(node, 0) end
  if self:may_gain_value(node) then return deferral.defer(self, tokens) end
  self.has_called = self.has_called or node.effects and node.calls
  self.is_unsettled = self.is_unsettled or was_fresh and names.body.volatile
  return node
end

--- Whether a statement only assigns, so that a dfn goes on after it.
---@param tokens apl.Token[]
---@param value apl.Node
---@return boolean
local function is_assignment(tokens, value)
  if value.type ~= "deferred" then return value.type == "assignment" and not value.parenthesised end
  for _, token in ipairs(tokens) do
    if token.type == "←" or token.text == "⎕SIGNAL" then return true end
  end
  return false
end

---@param statement apl.Statement
---@return apl.Step?
function Binder:statement(statement)
  local names, tokens = self.names, statement.tokens
  local step = { position = statement.position, assigning = self.assigning }
  if statement.only_dyadic and not names:resolve("⍺") then return nil end
  local defaults_left = tokens[2]
    and tokens[2].type == "←"
    and tokens[1].type == "argument"
    and tokens[1].text == "⍺"
    and not self.top_level
  if defaults_left and not statement.conditions and names:resolve("⍺") then return nil end

  if statement.codes then step.codes = self:whole(statement.codes, Binder.array) end
  step.conditions = statement.conditions and self:condition(statement.conditions)
  if #tokens == 0 then return step end

  local guarded, known = step.conditions or step.codes, names.known
  if guarded then
    -- What a guard assigns is seen afterwards only if it does not end the dfn.
    if self.owner == "dfn" and not names.body.branching then
      names.known = setmetatable({}, { __index = known })
    end
    step.value, names.known = names:on_a_branch(self.whole, self, tokens), known
  else
    step.value = self:whole(tokens)
  end

  local value = step.value
  if defaults_left and not guarded and value.target and value.value.type == "primitive" then
    value.target.variable.is_identity = IDENTITY[value.value.entry.glyph] and not value.value.axis
  end
  step.ends = not (
    is_assignment(tokens, value)
    or GIVES_NOTHING[nodes.called(value)]
    or tokens[1].type == "structure" and #tokens == 1
  )
  step.may_end = value.type == "deferred"
    and not step.ends
    and (tokens[2] or tokens[1]).type ~= "←"
  return step
end

---@param statements apl.Statement[]
---@return apl.Step[]
function Binder:statements(statements)
  local steps, outermost = {}, statements == self.names.body.statements
  for _, statement in ipairs(statements) do
    if outermost and self.names.body.catches then self.assigning = {} end
    steps[#steps + 1] = self:statement(statement)
  end
  return steps
end

--- Statements that may not all run.
---@param statements apl.Statement[]?
---@return apl.Step[]?
function Binder:clause(statements)
  return statements and self.names:on_a_branch(self.statements, self, statements)
end

--- Expressions of which only the first is sure to run.
---@param parts any
---@return apl.Node[]?
function Binder:condition(parts)
  if not parts then return nil end
  local bound = { joined_by = parts.joined_by, self:whole(parts[1], Binder.array) }
  for i = 2, #parts do
    bound[i] = self.names:on_a_branch(self.whole, self, parts[i], Binder.array)
  end
  return bound
end

--- The parts of a structure or of one of its clauses, in the order in which they run.
---@param parts table
---@param node table
---@return table node
function Binder:parts(parts, node)
  node.condition = self:condition(parts.condition)
  if parts.tokens and #parts.tokens > 0 then
    node.value = self:whole(parts.tokens, parts.keyword ~= "return" and Binder.array or nil)
  end
  if parts.keyword == "with" then
    return self:within(node.value, parts.statements, parts.position)
  end
  node.names = parts.targets and self:whole_pattern(parts.targets)
  node.steps = self:clause(parts.statements)
  node.ending = self:condition(parts.ending)
  for i, clause in ipairs(parts) do
    node[i] = self.names:on_a_branch(self.parts, self, clause, { list = clause.word == "caselist" })
  end
  node.otherwise, node.finally = self:clause(parts.otherwise), self:clause(parts.finally)
  node.get, node.set = parts.get and self:whole(parts.get), parts.set and self:whole(parts.set)
  return node
end

--- The names of a :For loop. If they cannot be assigned, the result is the failure.
---@param tokens apl.Token[]
---@return apl.Node
function Binder:whole_pattern(tokens)
  local bound, node = pcall(targets.pattern, self, tokens)
  if not bound and getmetatable(node) ~= Mistake then error(node, 0) end
  return node
end

---@param token apl.Token
---@return apl.Node
function Binder:structure(token)
  local node, keyword, names = compound(token.keyword, token.position), token.keyword, self.names
  node.token, self.is_fresh = token, false
  if keyword == "definition" then
    local class = token.body.nilad and "nilad" or token.body.class
    node.variable = names:declare(token.name, class)
  elseif keyword == "branch" and self.owner ~= "tradfn" then
    return nodes.failure(errors.SYNTAX, "→ is out of place", token.position)
  end
  node = names:on_a_branch(self.parts, self, token, node)
  if keyword == "property" or keyword == "namespace" or keyword == "with" then
    names.exposed, self.is_unsettled = true, true
  end
  return node
end

return Binder
