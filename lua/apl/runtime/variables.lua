--- Reading, setting and changing variables: in the places that the compiler has found for them, or
--- by their names.

local errors = require "apl.errors"
local spelling = require "apl.spelling"

---@param workspace apl.Workspace
---@return table
---@return apl.Variables
return function(workspace)
  local engine, machine, runtime = workspace.engine, workspace.machine, workspace.environment
  local scopes, spaces = workspace.scopes, workspace.spaces
  local Own, Move = engine.Own, engine.Move
  local get, set, open, class_at = machine.get, machine.set, machine.open, machine.class_at
  local CLASSES = scopes.CLASSES
  local exports = {}

  ---@class apl.Variables
  local variables = {}

  --- Raises the error for a name that does not hold what the code was compiled for.
  ---@param name string
  ---@param found apl.Class?
  ---@param wanted apl.Class?
  function variables.complain(name, found, wanted)
    if not (found and wanted) then return errors.raise(errors.VALUE, "%s has no value", name) end
    errors.raise(errors.SYNTAX, "%s", errors.wrong_class(name, found, wanted))
  end

  --- The value of what a search has found.
  ---@param found apl.Found
  ---@param name string
  ---@return any
  local function value_at(found, name)
    if found.holder then return get(found.holder, found.index) end
    if found.object ~= nil then return (spaces.get(found.object, name)) end
    return found.value or spaces.import(workspace.global(name))
  end

  --- A name's value and its class; nothing if it has none.
  ---@param scope apl.Scope
  ---@param name string
  ---@return any
  ---@return apl.Class?
  function variables.find(scope, name)
    local class, found = scopes.search(scope, name)
    if class and found then return value_at(found, name), class end
    return nil
  end

  ---@param property table
  ---@param value apl.Value
  function variables.write_property(property, value)
    if not property.set then errors.raise(errors.SYNTAX, "the property has no :Set") end
    engine.Discard((property.set(value)))
  end

  --- Stores in a slot; with no value, empties it.
  ---@param holder any a scope or a cell
  ---@param index integer
  ---@param value any
  local function put(holder, index, value)
    if class_at(holder, index) == CLASSES.nilad and workspace.class_of(value) == "array" then
      local property = get(holder, index)
      if property.is_property then return variables.write_property(property, value) end
    end
    if holder.namespace and (value == nil or not holder.namespace.kept[holder.name]) then
      scopes.keep(holder, value ~= nil)
    end
    set(holder, index, value)
  end

  --- Stores in what a search has found.
  ---@param found apl.Found
  ---@param name string
  ---@param value any
  function variables.put(found, name, value)
    if found.holder then return put(found.holder, found.index, value) end
    if found.object == nil then errors.raise(errors.SYNTAX, "%s cannot be assigned here", name) end
    spaces.set(found.object, name, value)
  end

  ---@param scope apl.Scope
  ---@param name string
  ---@param class apl.Class
  ---@return any
  function exports.Lookup(scope, name, class)
    local value, found = variables.find(scope, name)
    if found == "nilad" and class == "array" then
      return runtime.Read(value) or runtime.NoResult()
    end
    if found ~= class then variables.complain(name, found, class) end
    return value
  end

  --- Sets a name in the nearest scope that can hold it. With no value, erases it.
  ---@param scope apl.Scope
  ---@param name string
  ---@param value any
  function exports.Assign(scope, name, value)
    variables.put(scopes.target(scope, name), name, value)
  end

  --- The same as ⍎ does it: in a dfn's scope only if the name has a value there.
  function exports.AssignVisible(scope, name, value)
    local found, class = scopes.target(scope, name, {}), workspace.class_of(value)
    if (found.fixed_class or class) ~= class then
      variables.complain(name, found.fixed_class, class)
    end
    variables.put(found, name, value)
  end

  --- Where a name has its value, if that can be changed. The host's never is: the workspace gets a
  --- copy.
  ---@param scope apl.Scope
  ---@param name string
  ---@return apl.Found
  local function existing(scope, name)
    local _, found = scopes.search(scope, name)
    if found and (found.holder or found.object ~= nil) then return found end
    if found then scope = scope.home.scope end
    return scopes.target(scope, name, {})
  end

  --- Sets a name wherever it has a value.
  function exports.Replace(scope, name, value) variables.put(existing(scope, name), name, value) end

  --- _name←value at top level also sets the host's global `name`.
  function exports.SetGlobal(scope, name)
    local value, class = variables.find(scope, name)
    if class ~= "array" and class ~= "function" then return end
    workspace.set_global(name:sub(2), workspace.export(value))
    workspace.note_host_change()
  end

  ---@param scope apl.Scope
  ---@param place apl.Place
  ---@return any holder
  ---@return integer index
  local function holder_of(scope, place)
    for _ = 1, place.depth or 0 do
      scope = scope.parent
    end
    return place.cell or place.index and scope, place.index or 0
  end

  --- One of the host's globals, by way of its mirror.
  ---@param mirror apl.Mirror
  ---@param place apl.Place
  ---@return any
  local function reflected(mirror, place)
    local class = CLASSES[place.class]
    local value = machine.is_current(mirror) and get(mirror, 0, class)
    if value then return value end
    local original = workspace.global(place.name)
    machine.reflect(mirror, original)
    if original ~= nil and class_at(mirror, 0) == 0 then
      mirror[2] = type(original) == "function" and original
      set(mirror, 0, spaces.import(original))
      if not mirror[2] then
        workspace.until_host_runs(mirror, function() set(mirror, 0, nil) end)
      end
    end
    return get(mirror, 0, class)
  end

  ---@param scope apl.Scope
  ---@param place apl.Place
  ---@return any
  function exports.Load(scope, place)
    local holder, index = holder_of(scope, place)
    local value = get(holder, index, CLASSES[place.class])
    if value or not place.class then return value end
    value = place.mirror and class_at(holder, 0) == 0 and reflected(place.mirror, place)
    return value or exports.Lookup(scope, place.name, place.class)
  end

  function exports.Store(scope, place, value)
    local holder, index = holder_of(scope, place)
    put(holder, index, value)
  end

  --- Stores in the place if that has a value, and otherwise wherever the name has one.
  function exports.Modify(scope, place, value)
    local holder, index = holder_of(scope, place)
    if class_at(holder, index) == 0 then return exports.Replace(scope, place.name, value) end
    put(holder, index, value)
  end

  --- What a change makes of an array that is in no variable.
  function exports.Change(change, target, ...) return Move(change(Own(target), ...)) end

  --- Changes in place the array that was found; if it is none, puts there the change of the name's.
  ---@param change function
  ---@param scope apl.Scope
  ---@param name string
  ---@param found apl.Found
  function variables.change(change, scope, name, found, ...)
    if found.object ~= nil then return spaces.change(change, found.object, name, ...) end
    local holder, index = found.holder, found.index
    local target = holder and open(holder, index) or Own(exports.Lookup(scope, name, "array"))
    variables.put(found, name, Move(change(target, ...)))
  end

  --- Changes a variable's array, wherever the name has its value.
  ---@param change function
  ---@param scope apl.Scope
  ---@param place apl.Place
  function exports.Update(change, scope, place, ...)
    local holder, index = holder_of(scope, place)
    local is_there = holder and class_at(holder, index) > 0
    local found = is_there and { holder = holder, index = index } or existing(scope, place.name)
    variables.change(change, scope, place.name, found, ...)
  end

  --- The same, but the result goes in the place itself.
  function exports.Renew(change, scope, place, ...)
    local holder, index = holder_of(scope, place)
    variables.change(change, scope, place.name, { holder = holder, index = index }, ...)
  end

  --- Passes on a value that must be of the class that the code around it was compiled for.
  ---@param value any
  ---@param class apl.Class
  ---@return any
  function exports.OfClass(value, class)
    local found = workspace.class_of(value)
    if found and found ~= class then variables.complain("this", found, class) end
    return value
  end

  --- A nilad, which is only read, or a property.
  ---@param getter apl.Function?
  ---@param ... apl.Function? the function that sets it, for a property
  ---@return table
  function exports.Property(getter, ...)
    for _, f in pairs { getter, ... } do
      if workspace.class_of(f) ~= "function" then
        errors.raise(errors.SYNTAX, ":Get and :Set each need a function")
      end
    end
    return { class = "nilad", get = getter, set = ..., is_property = select("#", ...) > 0 }
  end

  ---@param property table
  ---@return apl.Value?, any
  function exports.Read(property)
    if not property.get then errors.raise(errors.VALUE, "the property has no :Get") end
    return property.get(runtime.Zilde())
  end

  --- Makes the names of the dfns around a scope local to its namespace too, until the running code
  --- ends. An array is shown through a property, so that it stays one variable.
  ---@param scope apl.Scope
  function exports.Reveal(scope)
    local frame, seen = scope, {}
    while frame.parent do
      local holder = frame
      for name, index in pairs(holder.layout.slots) do
        local class = class_at(holder, index)
        if class > 0 and not seen[name] and spelling.is_name(name) then
          local cell = scopes.local_cell(scope.home.scope, name)
          local function read() return get(holder, index) end
          local function write(value) put(holder, index, value) end
          seen[name] = machine.shadow(cell)
          set(cell, 0, class == CLASSES.array and exports.Property(read, write) or read())
        end
      end
      frame = frame.parent
    end
  end

  return exports, variables
end
