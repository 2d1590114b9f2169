--- Binds a whole body, for the classes that its arguments and names have now.

local Binder = require "apl.compiler.bind.binder"
local errors = require "apl.errors"
local Names = require "apl.compiler.bind.names"
local nodes = require "apl.compiler.bind.nodes"
local targets = require "apl.compiler.bind.targets"

--- A body, bound.
---@class apl.Bound
---@field binder apl.Binder
---@field steps apl.Step[]
---@field prologue apl.Node[]? of a traditional function: what gives its arguments their names
---@field results apl.Node[]? and the names of its result

local bind = {}

--- A chunk that ends in a function applies it to its arguments.
---@param binder apl.Binder
---@param steps apl.Step[]
local function apply_last_function(binder, steps)
  local last = steps[#steps]
  local callee = last and not (last.conditions or last.codes) and last.value
  if not callee or callee.class ~= "function" or callee.type == "assignment" then return end
  local function argument(name)
    local variable = binder.names.known[name]
    if not (variable and variable.class == "array") then return nil end
    return binder:name { type = "argument", text = name, position = callee.position } --[[@as any]]
  end
  local right = argument "⍵"
  last.value = right and nodes.call(callee, right, argument "⍺") or callee
end

--- The assignment of an argument or operand to the names that a header gives it.
---@param binder apl.Binder
---@param argument string
---@param list string[]?
---@return apl.Node?
local function naming(binder, argument, list)
  local names = binder.names
  local variable = names.parameters[argument]
  if not variable then return nil end
  if not list then
    local cause = names.body.header.name .. " takes no left argument"
    return argument == "⍺" and nodes.failure(errors.SYNTAX, cause, 1) or nil
  end
  local tokens = {}
  for i, name in ipairs(list) do
    tokens[i], names.certain[name] = { type = "name", text = name, position = 1 }, true
  end
  local value = { type = "name", class = variable.class, variable = variable, position = 1 }
  local target = targets.pattern(binder, tokens, variable.class)
  return { type = "assignment", class = value.class, value = value, target = target, position = 1 }
end

---@param binder apl.Binder
---@return apl.Bound
local function bind_tradfn(binder)
  local names, header = binder.names, binder.names.body.header
  for _, field in ipairs { "results", "left", "right", "operands", "locals" } do
    for _, name in ipairs(header[field] or {}) do
      names.locals[name] = not name:find "^⎕" or nil
    end
  end
  names.has_traps = binder.workspace.has_traps or names.body.settings.trap
  names.exposed = names.exposed or names.has_traps
  local prologue, results = {}, {}
  prologue[#prologue + 1] = naming(binder, "⍵", header.right)
  prologue[#prologue + 1] = naming(binder, "⍺", header.left)
  prologue[#prologue + 1] = naming(binder, "⍺⍺", { header.operands[1] })
  prologue[#prologue + 1] = naming(binder, "⍵⍵", { header.operands[2] })
  local steps = binder:statements(names.body.statements)
  for i, name in ipairs(header.results or {}) do
    local variable = { name = name, class = "array", own = names:own(name) }
    results[i] =
      { type = "name", class = "array", variable = variable, position = 1, doubtful = true }
  end
  return { binder = binder, steps = steps, prologue = prologue, results = results }
end

---@param workspace apl.Workspace
---@param body apl.Body
---@param scope apl.Scope
---@param classes table<string, apl.Class> of ⍵, ⍺, ⍺⍺ and ⍵⍵, where they are present
---@return apl.Bound
function bind.body(workspace, body, scope, classes)
  if body.kind == "dfn" then
    classes["∇"], classes["∇∇"] = "function", body.class ~= "function" and body.class or nil
  end
  local binder = Binder.new(workspace, Names.new(workspace.scopes, body, scope, classes))
  if body.kind == "tradfn" then return bind_tradfn(binder) end
  local steps = binder:statements(body.statements)
  if body.kind == "chunk" and not body.shows then apply_last_function(binder, steps) end
  return { binder = binder, steps = steps }
end

--- Raises the error of any statement that ends in a glyph and has no names, and so is sure to fail.
---@param workspace apl.Workspace
---@param body apl.Body a chunk
---@param scope apl.Scope
function bind.check(workspace, body, scope)
  if next(body.mentions) or body.dotted or body.volatile or body.catches or body.branching then
    return
  end
  for _, statement in ipairs(body.statements) do
    local tokens = statement.tokens
    local last = not statement.conditions and tokens[#tokens]
    local is_open = last and (last.type == "←" or last.type == "glyph")
    if last and is_open and not (body.has_arrow and next(body.arguments)) then
      local names =
        Names.new(workspace.scopes, body, scope, { ["⍵"] = "array", ["⍺"] = "array" })
      local node = Binder.new(workspace, names):whole(tokens)
      if node.type == "failure" then
        error(errors.at(body.source, node.position, node.code, node.cause), 0)
      end
    end
  end
end

return bind
