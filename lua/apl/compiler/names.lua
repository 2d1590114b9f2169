--- What each name in a body stands for, in one compiled version of it.
---
--- A name that the body has assigned has the class that it was given. Any other is looked up in the
--- scopes as they are now, and what was found is recorded as an assumption, which the compiled code
--- checks on entry.

local scopes = require "apl.scopes"

--- A place that holds a value of one class.
---@class apl.Variable
---@field name string
---@field class apl.Class
---@field key string in a scope
---@field storage "local"|"frame"|"outer"|"search"|"fixed"
---@field depth integer? of the outer scope that has it
---@field may_vanish boolean? whether other code could erase it
---@field text string? in Lua, of a local or a fixed one
---@field uses table<integer, integer> how often each segment of the body mentions it
---@field last_segment integer?
---@field parameter boolean?
---@field is_identity boolean? whether it is an ⍺ that was given ⊢
---@field by_name boolean? whether it is assigned through the scopes
---@field certain boolean? whether it has surely been assigned by now
---@field range apl.Range? while generating: see apl.Operand
---@field array boolean? whether it is known, or likely, not to hold a number
---@field holding boolean? while generating: whether it may own an array
---@field lent boolean? while generating: whether an assignment to it has served as a value

---@class apl.Assumption
---@field name string
---@field path string[]? members of it, for a dotted name
---@field class apl.Class?
---@field variable apl.Variable? if it was found in the nearest scope that could hold it

---@class apl.Names
---@field workspace apl.Workspace
---@field body apl.Body
---@field scope apl.Scope around the body, or the one that an expression runs in
---@field by_name boolean whether assignments go through the scopes rather than to own variables
---@field assumptions apl.Assumption[]
---@field locals apl.Variable[]
---@field known table<string, apl.Variable> the latest assignment of each name
---@field variables table<string, apl.Variable> by key
---@field found table<string, apl.Variable|false> outer names
---@field has_frame boolean
local Names = {}
Names.__index = Names

local MAX_LOCALS = 48 -- Lua allows 200, and large frames would shorten recursion

local LUA_SUFFIX = {
  array = "_",
  ["function"] = "_f",
  monadic = "_m",
  dyadic = "_d",
  hybrid = "_h",
  nilad = "_n",
}

local PARAMETERS = {
  ["⍵"] = "_w",
  ["⍺"] = "_a",
  ["⍺⍺"] = "_f",
  ["⍵⍵"] = "_g",
  ["∇"] = "self",
  ["∇∇"] = "operator",
}

---@param name string
---@param class apl.Class
---@param storage string
---@return apl.Variable
local function new_variable(name, class, storage)
  return {
    name = name,
    class = class,
    key = name .. scopes.SUFFIX[class],
    storage = storage,
    uses = {},
  }
end

---@param workspace apl.Workspace
---@param body apl.Body
---@param scope apl.Scope
---@param arguments table<string, apl.Class> the classes of ⍵, ⍺ and the rest that are present
---@return apl.Names
function Names.new(workspace, body, scope, arguments)
  local self = setmetatable({
    workspace = workspace,
    body = body,
    scope = scope,
    by_name = body.kind ~= "dfn" or body.dynamic == true,
    assumptions = {},
    locals = {},
    known = {},
    variables = {},
    found = {},
    has_frame = body.kind ~= "expression" and body.dynamic == true,
  }, Names)
  if body.kind == "dfn" and not self.has_frame then
    local count = 0
    for name in pairs(body.assigned) do
      count = count + 1
      self.has_frame = self.has_frame or count > MAX_LOCALS or self:needs_frame(name)
    end
  end
  self.parameters = {}
  for name, class in pairs(arguments) do
    local variable = new_variable(name, class, body.dynamic and "frame" or "local")
    variable.text, variable.parameter = PARAMETERS[name], true
    if not body.dynamic and name ~= "⍵" and name ~= "⍺" then variable.storage = "fixed" end
    self.parameters[name], self.known[name], self.variables[variable.key] =
      variable, variable, variable
  end
  return self
end

---@param name string
---@return boolean
function Names:needs_frame(name)
  local body = self.body
  return not scopes.ARGUMENTS[name]
    and (body.captured[name] or body.reflective or body.catches) == true
end

--- The layout of the body's own scope, which is the same in every version.
---@return apl.Layout
function Names:layout()
  local body = self.body
  body.layout = body.layout
    or { kind = body.kind, names = not body.dynamic and body.assigned or nil }
  return body.layout
end

--- Whether a dfn in this body can use no name but the workspace's, and so can be made once.
---@param inner apl.Body
---@return boolean
function Names:is_closed(inner)
  local layouts, scope = { self.body.kind == "dfn" and self:layout() or nil }, self.scope
  while scope[1] do
    if scope[2].kind ~= "chunk" then layouts[#layouts + 1] = scope[2] end
    scope = scope[1]
  end
  for _, layout in ipairs(layouts) do
    if inner.reflective or not layout.names then return false end
    for name in pairs(inner.mentions) do
      if layout.names[name] then return false end
    end
  end
  return true
end

--- The variable for a name in the nearest scope that could hold it, unless that is a space.
---@param name string
---@param class apl.Class
---@return apl.Variable
function Names:nearest(name, class)
  local scope, depth = scopes.nearest(self.scope, name)
  local variable = new_variable(name, class, scope[2].kind == "space" and "search" or "outer")
  variable.depth, variable.may_vanish = depth, not scope[2].names
  return variable
end

--- A name as the scopes around the body have it; nil if it has no value.
---@param name string
---@return apl.Variable?
function Names:outer(name)
  if self.found[name] ~= nil then return self.found[name] or nil end
  local class, scope = self.workspace.environment.ClassOf(self.scope, name)
  local assumption, variable = { name = name, class = class }, nil
  if class and scope == scopes.nearest(self.scope, name) and scope[2].kind ~= "space" then
    variable = self:nearest(name, class)
    variable.array = class == "array" and type(scope[name]) ~= "number"
    assumption.variable = variable
  elseif class then
    variable = new_variable(name, class, "search")
  end
  self.found[name], self.assumptions[#self.assumptions + 1] = variable or false, assumption
  return variable
end

--- What a name holds at this point of the body; nil if nothing.
---@param name string
---@return apl.Variable?
function Names:resolve(name)
  if self.known[name] then return self.known[name] end
  if scopes.ARGUMENTS[name] and self.body.kind ~= "expression" then return nil end
  return self:outer(name)
end

--- The class of a name that stands before an arrow. If that lets it be assigned, what it holds
--- outside does not matter, and nothing is assumed.
---@param name string
---@return apl.Class
function Names:class_before_arrow(name)
  local outside = not (self.known[name] or scopes.ARGUMENTS[name]) and self.body.kind == "dfn"
  if outside and (self.workspace.environment.ClassOf(self.scope, name) or "array") == "array" then
    return "array"
  end
  local variable = self:resolve(name)
  return variable and variable.class ~= "nilad" and variable.class or "array"
end

--- The variable through which a name with no value is read, in case it gains one.
---@param name string
---@return apl.Variable
function Names.unknown(name) return new_variable(name, "array", "search") end

--- The class of a member of a named space, as it is now.
---@param name string
---@param path string[]
---@return apl.Class?
function Names:member_class(name, path)
  local class = self.workspace.environment.ClassAt(self.scope, name, table.unpack(path))
  self.assumptions[#self.assumptions + 1] = { name = name, path = path, class = class }
  return class
end

--- The body's own variable for a name of this class.
---@param name string
---@param class apl.Class
---@return apl.Variable
function Names:own(name, class)
  local key = name .. scopes.SUFFIX[class]
  if self.variables[key] then return self.variables[key] end
  local variable
  local argument = scopes.ARGUMENTS[name] and self.body.kind ~= "expression"
  if argument and self.body.dynamic then
    variable = new_variable(name, class, "frame")
  elseif self.by_name and not argument then
    variable = (self.body.dynamic or self.body.executed) and new_variable(name, class, "search")
      or self:nearest(name, class)
    variable.by_name = true
  elseif
    self:needs_frame(name) or self.has_frame and #self.locals >= MAX_LOCALS and not argument
  then
    variable = new_variable(name, class, "frame")
  else
    variable = new_variable(name, class, "local")
    self.locals[#self.locals + 1] = variable
    variable.text = (
      name:find "^[%w_]+$" and not name:find "[\x80-\xFF]" and "v_" .. name
      or "v" .. #self.locals
    ) .. LUA_SUFFIX[class]
  end
  self.variables[key] = variable
  return variable
end

--- Records an assignment, and returns the variable that it sets.
---@param name string
---@param class apl.Class
---@return apl.Variable
function Names:declare(name, class)
  self.known[name] = self:own(name, class)
  return self.known[name]
end

return Names
