--- Finding and setting names by their text: through the scopes, the registry, and the host's
--- globals.

local errors = require "apl.errors"
local scopes = require "apl.scopes"

local SUFFIX, ARGUMENTS = scopes.SUFFIX, scopes.ARGUMENTS

local CLASS_WORDS = {
  array = "an array",
  ["function"] = "a function",
  monadic = "an operator",
  dyadic = "an operator",
  hybrid = "an operator",
  nilad = "a nilad",
}

---@param workspace apl.Workspace
---@param runtime table
---@param engine table
return function(workspace, runtime, engine)
  local Own, Free, spaces, registry = engine.Own, engine.Free, workspace.spaces, workspace.registry
  local variables = {}
  workspace.variables = variables

  --- The class of a name, and the scope that has it; no scope if it is the host's.
  ---@param scope apl.Scope?
  ---@param name string
  ---@return apl.Class?
  ---@return apl.Scope?
  local function class_of(scope, name)
    if ARGUMENTS[name] then
      scope = scopes.nearest(scope, name)
      return scopes.class_here(scope, name), scope
    end
    while scope do
      local class
      if scope[3] ~= nil then
        class = spaces.class_of(scope[3], name)
      else
        class = scopes.class_here(scope, name)
      end
      if class then return class, scope end
      scope = scope[1]
    end
    if registry[name] then return registry[name].class end
    local value = workspace.global(name)
    return value ~= nil and (type(value) == "function" and "function" or "array") or nil
  end

  runtime.ClassOf = class_of

  --- A global of the host. A table is converted once, until the host next runs.
  ---@param name string
  ---@return any
  local function host_value(name)
    local value = workspace.global(name)
    if type(value) ~= "table" and type(value) ~= "function" then
      return workspace.import_operand(value)
    end
    local imported = workspace.imported or {}
    imported[value] = imported[value] or Own(workspace.import_operand(value))
    workspace.imported = imported
    return imported[value]
  end

  --- A name's value, which may be borrowed, and its class; nothing if it has none.
  ---@param scope apl.Scope
  ---@param name string
  ---@return any
  ---@return apl.Class?
  function variables.find(scope, name)
    local class, holder = class_of(scope, name)
    if not class then return nil end
    if not holder then return registry[name] and registry[name].value or host_value(name), class end
    if holder[3] ~= nil then return spaces.get(holder[3], name) end
    return holder[name .. SUFFIX[class]], class
  end

  --- Raises the error for a name that does not hold what the code was compiled for.
  ---@param name string
  ---@param found apl.Class?
  ---@param wanted apl.Class
  function variables.complain(name, found, wanted)
    if not found then errors.raise(errors.VALUE, "%s has no value", name) end
    errors.raise(
      errors.SYNTAX,
      "%s is %s, where %s was expected",
      name,
      CLASS_WORDS[found],
      CLASS_WORDS[wanted]
    )
  end

  ---@param scope apl.Scope
  ---@param name string
  ---@param class apl.Class
  ---@return any
  function runtime.Lookup(scope, name, class)
    local value, found = variables.find(scope, name)
    if found == "nilad" and class == "array" then return runtime.Read(value) end
    if found ~= class then variables.complain(name, found, class) end
    return value
  end

  ---@param value any
  ---@return apl.Class?
  local function class_of_value(value)
    if type(value) ~= "function" then return value and "array" end
    return workspace.forms[value] and workspace.forms[value].class or "function"
  end

  --- Passes on a value that must be of the class that the code around it was compiled for.
  ---@param value any
  ---@param class apl.Class
  ---@return any
  function runtime.OfClass(value, class)
    local found = class_of_value(value)
    if found and found ~= class then variables.complain("this", found, class) end
    return value
  end

  --- A nilad, which is only read, or a property.
  ---@param get apl.Function?
  ---@param ... apl.Function? the function that sets it, for a property
  ---@return table
  function runtime.Property(get, ...)
    for _, f in pairs { get, ... } do
      if class_of_value(f) ~= "function" then
        errors.raise(errors.SYNTAX, ":Get and :Set each need a function")
      end
    end
    return { get = get, set = ..., is_property = select("#", ...) > 0 }
  end

  ---@param property table
  ---@return apl.Value
  function runtime.Read(property)
    if not property.get then errors.raise(errors.VALUE, "the property has no :Get") end
    return property.get(runtime.Zilde()) or runtime.NoResult()
  end

  ---@param property table
  ---@param value apl.Value
  function variables.write_property(property, value)
    if not property.set then errors.raise(errors.SYNTAX, "the property has no :Set") end
    engine.Discard((property.set(value)))
  end

  --- Erases a name from one scope, which is not a space.
  ---@param scope apl.Scope
  ---@param name string
  function variables.erase(scope, name)
    Free(scope[name])
    for _, suffix in pairs(SUFFIX) do
      scope[name .. suffix] = nil
    end
  end

  --- Sets a name in the nearest scope that can hold it. With no value, erases it.
  ---@param scope apl.Scope
  ---@param name string
  ---@param value any
  ---@param class apl.Class? by default, whatever the value is
  function runtime.Assign(scope, name, value, class)
    class = class or class_of_value(value)
    if scope[1] then scope = scopes.nearest(scope, name) end
    if scope[3] ~= nil then return spaces.set(scope[3], name, value, class) end
    if ARGUMENTS[name] then scope[name .. " of host"] = nil end
    local old = scope[name]
    if class == "array" and old then
      scope[name] = Own(value, old)
      return
    end
    local property = class == "array" and scope[name .. SUFFIX.nilad]
    if property and property.is_property then return variables.write_property(property, value) end
    value = Own(value)
    variables.erase(scope, name)
    if class then scope[name .. SUFFIX[class]] = value end
  end

  --- An assignment by ⍎ makes no name local: it sets a dfn's if there is one, or else the space's.
  function runtime.AssignVisible(scope, name, value, class)
    while
      scope[1]
      and scope[3] == nil
      and not (ARGUMENTS[name] or scopes.class_here(scope, name))
    do
      scope = scope[1]
    end
    local old = scope[2].names and scopes.class_here(scope, name)
    local new = class or class_of_value(value)
    if old and old ~= new then variables.complain(name, old, new) end -- compiled code relies on it
    runtime.Assign(scope, name, value, class)
  end

  --- _name←value at top level, which also sets the host's global `name`.
  function runtime.AssignGlobal(scope, name, value, class)
    runtime.Assign(scope, name, value, class)
    local stored, found = variables.find(scope, name)
    if found == "array" or found == "function" then
      workspace.set_global(name:sub(2), workspace.export(stored))
    end
  end

  --- The scope in which an assignment changes part of a name. The host's value is never changed:
  --- the workspace gets a copy.
  ---@param scope apl.Scope
  ---@param name string
  ---@return apl.Scope
  local function holder_of(scope, name)
    if scope[3] ~= nil and not scope[1] then return scope end
    return select(2, class_of(scope, name)) or workspace.scope
  end

  --- A name's value as an owned one that may be changed in place, and then given to Close.
  ---@param scope apl.Scope
  ---@param name string
  ---@return apl.Value
  function runtime.Open(scope, name)
    local holder = holder_of(scope, name)
    if holder[3] ~= nil then return spaces.open(holder[3], name) end
    return holder[name] or Own(runtime.Lookup(scope, name, "array"))
  end

  ---@param scope apl.Scope
  ---@param name string
  ---@param value apl.Value
  function runtime.Close(scope, name, value)
    local holder = holder_of(scope, name)
    if holder[3] ~= nil then return spaces.close(holder[3], name, value) end
    if holder[name] then
      holder[name] = value
    else
      runtime.Assign(holder, name, engine.Move(value), "array")
    end
  end

  ---@param scope apl.Scope
  ---@param name "⍵"|"⍺"
  ---@return any
  function runtime.HostArgument(scope, name)
    local frame = scopes.nearest(scope, name)
    return frame[name .. " of host"]
  end
end
