--- Binding by name class: from statements of tokens to a tree of calls.
---
--- In a dynamic body, one with ⍎ or spaces, a class may change from one statement to the next.
--- There each expression that has names is *deferred*: it becomes a body of its own, compiled when
--- it is reached.

local errors = require "apl.errors"
local Names = require "apl.compiler.names"
local nodes = require "apl.compiler.nodes"
local phrases = require "apl.compiler.phrases"
local scopes = require "apl.scopes"
local targets = require "apl.compiler.targets"

--- A bound statement.
---@class apl.Step
---@field value apl.Node?
---@field conditions apl.Node[]?
---@field codes apl.Node?
---@field ends boolean? whether a dfn returns its value
---@field segment integer? of its value

---@class apl.Binder
---@field workspace apl.Workspace
---@field names apl.Names
---@field top_level boolean whether the code is outside any dfn
---@field space_depth integer how many spaces the code being bound has entered
---@field fresh boolean whether nothing has run since the assumptions were checked
---@field segment integer counts the expressions bound so far
---@field binding boolean? whether an expression is being bound
---@field jumps boolean? whether a :GoTo may have skipped code
---@field undefined apl.Token? a name with no value in this expression
local Binder = {}
Binder.__index = Binder

local Mistake = {}

local NEEDS_NO_NAMES = { number = true, characters = true, string = true, glyph = true, dfn = true }

local PICKS = { Disclose = true, Pick = true, Index = true }

local IDENTITY = { ["⊢"] = true, ["⊣"] = true }

--- After these a dfn goes on to its next statement, since they give no result that matters.
local GIVES_NOTHING = { Signal = true, Pass = true }

---@param names apl.Names
---@return apl.Binder
function Binder.new(names)
  local kind = names.body.kind
  return setmetatable({
    workspace = names.workspace,
    names = names,
    space_depth = 0,
    segment = 0,
    top_level = kind == "chunk" or kind == "expression" and scopes.owner_kind(names.scope) ~= "dfn",
    fresh = names.body.deferred == true or kind == "expression" and not names.body.dynamic,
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
  local variable = names:resolve(name)
  local node = { type = "name", position = token.position, segment = self.segment }
  local body = names.body
  local doubtful = body.branching and not (variable and variable.certain)
  if doubtful and not names.by_name and body.assigned[name] then
    -- It may or may not have been assigned by the time that this runs.
    local outer = names:outer(name)
    variable = names.known[name]
      or (not outer or outer.class == "array") and names:own(name, "array")
      or outer
    node.fallback = variable ~= outer
      and (outer and outer.class == variable.class and outer or true)
  elseif
    doubtful
    and variable
    and (variable.by_name or name == "⍺" and not variable.parameter)
  then
    node.fallback = true
  end
  local code = not variable and errors.BY_NAME[name]
  if code then return nodes.literal(code, token.position) end
  if not variable then
    variable, self.undefined = Names.unknown(name), self.undefined or token
  end
  variable.uses[self.segment] = (variable.uses[self.segment] or 0) + 1
  variable.last_segment = self.segment
  node.variable, node.class, node.impure = variable, variable.class, variable.class ~= "array"
  return variable.class == "nilad" and nodes.nilad(node) or node
end

--- Whether tokens start as a traditional function does: ∇r←…
---@param tokens apl.Token[]
---@return boolean
local function is_header(tokens)
  return #tokens > 3
    and tokens[1].type == "argument"
    and tokens[1].text == "∇"
    and tokens[3].type == "←"
    and tokens[4].type == "name"
end

--- An expression, from the right, one assignment at a time.
---@param tokens apl.Token[]
---@param naming boolean?
---@return apl.Node
function Binder:expression(tokens, naming)
  local last, value = #tokens, nil
  if self.top_level and is_header(tokens) then
    self:fail(
      tokens[1].position,
      "there are no traditional functions: write a dfn, as in f←{⍵+1}"
    )
  end
  for arrow = #tokens, 1, -1 do
    if tokens[arrow].type == "←" then
      if arrow == last and not value then self:fail(tokens[arrow].position, "← has no value") end
      value = phrases.bind(self, tokens, arrow + 1, last, value, true)
      if arrow == 1 then
        return nodes.of({
          type = "return",
          class = "array",
          position = tokens[1].position,
          value = value,
          effects = true,
        }, value)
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

---@param token apl.Token
---@return apl.Node
function Binder:group(token)
  local statements = token.statements
  if #statements > 1 or statements[1].conditions then
    local steps = self:statements(statements)
    local last = steps[#steps].value
    return {
      type = "block",
      class = last and (last.class == "hybrid" and "function" or last.class) or "array",
      position = token.position,
      steps = steps,
      effects = true,
      assigns = true,
      impure = true,
    }
  end
  local node = self:expression(statements[1].tokens, true)
  node.parenthesised = true
  return node
end

--- Statements that run inside a space, or inside a new one if `space` is nil.
---@param space apl.Node?
---@param statements apl.Statement[]
---@param position integer
---@return apl.Node
function Binder:within(space, statements, position)
  self.space_depth = self.space_depth + 1
  local steps = self:statements(statements)
  self.space_depth = self.space_depth - 1
  return {
    type = "within",
    class = "array",
    position = position,
    space = space,
    steps = steps,
    effects = true,
    assigns = true,
  }
end

--- The name and members by which a space, or one like it, is reached, if that is simple enough.
---@param node apl.Node
---@return string? name
---@return string[]? path
local function path_to(node)
  if node.type == "subscript" then return path_to(node.array) end
  if node.type == "strand" then return path_to(node.items[1]) end
  if PICKS[nodes.called(node)] then return path_to(node.right) end
  if node.type == "root" then return "#", {} end
  if node.type == "name" then return node.variable.name, {} end
  if node.type ~= "member" then return nil end
  local name, path = path_to(node.space)
  if path then path[#path + 1] = node.name end
  return name, path
end

--- The class of a name in a space that has no name itself: what [[…]] visibly gives it, or array.
---@param space apl.Node
---@param name string
---@return apl.Class
local function apparent_class(space, name)
  for _, step in ipairs(space.type == "within" and space.steps or {}) do
    local body = step.value and step.value.body
    local tokens = body and body.statements[1].tokens or {}
    local last = tokens[#tokens]
    if #tokens > 2 and tokens[1].text == name and tokens[2].type == "←" then
      if last.type == "dfn" or last.type == "glyph" and last.text ~= "⍬" then
        return "function"
      end
    end
  end
  return "array"
end

--- What follows a dot, seen from inside the space before it.
---@param space apl.Node
---@param token apl.Token
---@return apl.Node
function Binder:dotted(space, token)
  local position = token.position
  if token.type == "name" then
    local root, path = path_to(space)
    if path then path[#path + 1] = token.text end
    local class = root and self.names:member_class(root, path) or apparent_class(space, token.text)
    return nodes.of({
      type = "member",
      class = class == "nilad" and "array" or class,
      position = position,
      space = space,
      name = token.text,
      effects = true,
      impure = class ~= "array",
    }, space)
  end
  local class = "array"
  if token.type ~= "group" and token.type ~= "space" then
    class = phrases.bind(self, { token }, 1, 1).class
  else
    local inner = token.statements[#token.statements]
    local last = token.type == "group" and inner.tokens[#inner.tokens]
    if last and (last.type == "dfn" or last.type == "glyph" and last.text ~= "⍬") then
      class = "function"
    end
  end
  return nodes.of({
    type = "inside",
    class = class == "hybrid" and "function" or class,
    position = position,
    space = space,
    body = self:deferred({ token }).body,
    effects = true,
    assigns = true,
    impure = true,
  }, space)
end

--- An expression to be compiled when it is reached. Every version of a body shares the result.
---@param tokens apl.Token[]
---@return apl.Node
function Binder:deferred(tokens)
  local key = #tokens == 1 and tokens[1] or tokens
  key.deferred = key.deferred
    or {
      kind = "expression",
      deferred = true,
      source = self.names.body.source,
      versions = {},
      statements = { { tokens = tokens } },
      dynamic = true,
      branching = self.names.body.branching,
      sets_tower = self.names.body.sets_tower,
      executed = self.names.body.executed,
      assigned = {},
      settings = {},
      arguments = {},
    }
  return {
    type = "deferred",
    class = "array",
    position = tokens[1].position,
    body = key.deferred,
    effects = true,
    assigns = true,
  }
end

---@param tokens apl.Token[]
---@return boolean
function Binder:must_defer(tokens)
  if not self.names.body.dynamic or self.fresh then return false end
  local only = #tokens == 1 and tokens[1]
  if only and (only.type == "structure" or only.type == "group" and #only.statements > 1) then
    return false
  end
  if self.names.body.sets_tower then return true end
  for _, token in ipairs(tokens) do
    if not (NEEDS_NO_NAMES[token.type] or token.text == "⍵") then return true end
  end
  return false
end

--- A whole expression. If it cannot be bound, the result is the failure.
---@param tokens apl.Token[]
---@param bind (fun(binder: apl.Binder, tokens: apl.Token[]): apl.Node)? by default, of any class
---@return apl.Node
function Binder:whole(tokens, bind)
  self.workspace.engine.Poll()
  self.segment = self.segment + 1
  if self:must_defer(tokens) then
    local node = self:deferred(tokens)
    node.needs_array = bind == Binder.array
    return node
  end
  self.fresh, self.undefined = self.fresh and not self.names.body.dynamic, nil
  if self.binding then return (bind or Binder.expression)(self, tokens) end

  -- One protected call serves all that is nested, since Lua allows only 200 of them.
  self.binding = true
  local depth, known = self.space_depth, self.names.known
  local bound, node = pcall(bind or Binder.expression, self, tokens)
  self.binding, self.space_depth, self.names.known = false, depth, known
  if not bound and getmetatable(node) ~= Mistake then error(node, 0) end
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
  local tokens, step = statement.tokens, {}
  if statement.only_dyadic and not self.names:resolve("⍺") then return nil end
  local defaults_left = tokens[2]
    and tokens[2].type == "←"
    and tokens[1].type == "argument"
    and tokens[1].text == "⍺"
    and not self.top_level
  if defaults_left and not statement.conditions and self.names:resolve("⍺") then return nil end

  if statement.codes then step.codes = self:whole(statement.codes, Binder.array) end
  for i, condition in ipairs(statement.conditions or {}) do
    step.conditions = step.conditions or {}
    step.conditions[i] = self:whole(condition, Binder.array)
  end
  if #tokens == 0 then return step end

  local guarded = step.conditions or step.codes
  local known = self.names.known
  if guarded then self.names.known = setmetatable({}, { __index = known }) end
  step.value, step.segment = self:whole(tokens), self.segment
  self.names.known = known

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

---@param target apl.Node? of an assignment that is sure to run
local function make_certain(target)
  if target and target.variable then target.variable.certain = true end
  for _, inner in ipairs(target and target.type == "pattern" and target or {}) do
    make_certain(inner)
  end
end

---@param statements apl.Statement[]
---@return apl.Step[]
function Binder:statements(statements)
  local steps, outermost = {}, statements == self.names.body.statements
  for _, statement in ipairs(statements) do
    local step = self:statement(statement)
    steps[#steps + 1] = step
    if outermost and step and step.value and not (step.conditions or step.codes or self.jumps) then
      make_certain(step.value.target)
    end
  end
  return steps
end

---@param parts apl.Token[][]?
---@return apl.Node[]?
function Binder:condition(parts)
  if not parts then return nil end
  local bound = { joined_by = parts.joined_by }
  for i, tokens in ipairs(parts) do
    bound[i] = self:whole(tokens, Binder.array)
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
  node.names = parts.targets and targets.pattern(self, parts.targets)
  if parts.keyword == "with" then
    return self:within(node.value, parts.statements, parts.position)
  end
  node.steps = parts.statements and self:statements(parts.statements)
  node.ending = self:condition(parts.ending)
  for i, clause in ipairs(parts) do
    node[i] = self:parts(clause, { list = clause.list })
  end
  node.otherwise = parts.otherwise and self:statements(parts.otherwise)
  node.finally = parts.finally and self:statements(parts.finally)
  node.get, node.set = parts.get and self:whole(parts.get), parts.set and self:whole(parts.set)
  return node
end

---@param token apl.Token
---@return apl.Node
function Binder:structure(token)
  self.jumps = self.jumps or token.keyword == "goto"
  return self:parts(token, {
    type = token.keyword,
    class = "array",
    position = token.position,
    token = token,
    effects = true,
    assigns = true,
  })
end

return Binder
