--- The system functions that deal in names: ⎕NC, ⎕NL, ⎕EX and ⎕NS.

local errors = require "apl.errors"
local limits = require "apl.runtime.limits"
local spelling = require "apl.spelling"


local NAME_CLASS = { array = 2, ["function"] = 3, nilad = 3, monadic = 4, dyadic = 4, hybrid = 4 }

---@param workspace apl.Workspace
---@return table
return function(workspace)
  local engine, runtime, exports = workspace.engine, workspace.environment, {}

  ---@class apl.Reflection
  local reflection = {}
  local scopes, spaces, variables = workspace.scopes, workspace.spaces, workspace.variables
  local RELATIVES = workspace.members.RELATIVES

  --- Adds a primitive whose work in Lua grows with its argument, or with the workspace.
  local function define_watched(name, f)
    exports[name] = function(...) return limits.watched(workspace, f, ...) end
  end

  local function trimmed(text) return text:match("^.*[^ ]", text:match "^ *()") or "" end

  --- The names in a vector, the rows of a matrix or a vector of vectors, and how they were given.
  ---@param value apl.Value
  ---@param role string
  ---@return string[]
  ---@return "one"|"rows"|"nested"
  local function names_in(value, role)
    local rank, count, boxed = engine.measure(value)
    local form = rank == 2 and "rows" or boxed and "nested" or "one"
    if form == "rows" then
      value, count = runtime.Split(value), nil
    end
    if form == "one" then return { trimmed(workspace.text(value, role)) }, form end
    local names = {}
    for i = 1, count or select(2, engine.measure(value)) do
      names[i] = trimmed(workspace.text(engine.item(value, i), role))
    end
    return names, form
  end

  --- Applies a function to each name given, and shapes the results as the names were.
  ---@param glyph string
  ---@param answer fun(scope: apl.Scope, name: string, nested: boolean): number
  ---@return function
  local function for_each_name(glyph, answer)
    return function(right, left, scope)
      if left then errors.raise(errors.SYNTAX, "%s takes no left argument", glyph) end
      local is_scalar = engine.measure(right) == 0
      local names, form = names_in(right, "the argument of " .. glyph)
      for i, name in ipairs(names) do
        names[i] = answer(scope or workspace.scope, name, form == "nested")
      end
      return (form == "one" or is_scalar) and names[1] or engine.Vector(names), glyph == "⎕EX"
    end
  end

  --- The scope that a dotted name leads to, and its last part; nothing if it is not a name.
  ---@param scope apl.Scope
  ---@param name string
  ---@return apl.Scope?
  ---@return string?
  local function follow(scope, name)
    for part, dot in name:gmatch "([^.]*)(%.?)" do
      if not (spelling.is_name(part) or spelling.ARGUMENTS[part] or RELATIVES[part]) then
        return nil
      end
      if dot == "" then return scope, part end
      local object = workspace.members.object_named(scope, part)
      if object == nil then return nil end
      scope = spaces.enter(object)
    end
    return nil
  end

  --- A name's value and class. In a space, only the space is searched.
  local function find(scope, name)
    if RELATIVES[name] then
      return engine.host(workspace.members.object_named(scope, name)), "array"
    end
    if scope.object ~= nil and not spelling.ARGUMENTS[name] then
      return spaces.get(scope.object, name)
    end
    return variables.find(scope, name)
  end

  reflection.names_in, reflection.follow, reflection.find = names_in, follow, find

  ---@return number
  local function name_class(scope, name, detailed)
    scope, name = follow(scope, name)
    if not scope then return -1 end
    local value, class = find(scope, name)
    local number = engine.hosted(value) ~= nil and 9 or NAME_CLASS[class] or 0
    local form = workspace.forms[value]
    engine.Discard(value)
    if not detailed or number == 0 then return number end
    local kind = form and form.body and not form.operator and form.body.kind
    return number + ((not form or kind == "tradfn") and 0.1 or kind and 0.2 or 0.3)
  end

  define_watched("NameClass", for_each_name("⎕NC", name_class))

  define_watched(
    "Expunge",
    for_each_name("⎕EX", function(scope, name)
      scope, name = follow(scope, name)
      if not (scope and spelling.is_name(name)) then return 0 end
      local found = scope.object ~= nil and { object = scope.object }
        or select(2, scopes.search(scope, name))
      local is_relied_on = found and found.depth and not found.holder.layout.exposed
      if is_relied_on then return 0 end
      if found and (found.holder or found.object ~= nil) then variables.put(found, name, nil) end
      return 1
    end)
  )

  --- The names that a scope sees, the host's aside, in order.
  ---@param scope apl.Scope
  ---@return string[]
  function reflection.names_in_scope(scope)
    local seen, names = scope.object ~= nil and spaces.list(scope.object) or {}, {}
    while scope and scope.object == nil do
      for name, index in pairs(scope.layout.slots) do
        seen[name] = seen[name]
          or spelling.is_name(name) and workspace.machine.class_at(scope, index) > 0
          or nil
      end
      for name in pairs(scope.layout.namespace and spaces.list(scope.home.object) or {}) do
        seen[name] = true
      end
      scope = scope.parent
    end
    for name in pairs(scope and spaces.list(scope.object) or {}) do
      seen[name] = true
    end
    for name in pairs(seen) do
      names[#names + 1] = name
    end
    table.sort(names, spelling.precedes)
    return names
  end

  define_watched("NameList", function(right, left, scope)
    local initials, wanted, as_vector, listed =
      left and workspace.text(left, "the left argument of ⎕NL"), {}, false, {}
    for i = 1, select(2, engine.measure(right)) do
      local class = engine.item(right, i)
      if type(class) ~= "number" or class ~= class then
        errors.raise(errors.DOMAIN, "⎕NL needs numbers of classes")
      end
      wanted[math.abs(class)], as_vector = true, as_vector or class < 0
    end
    scope = scope or workspace.scope
    for _, name in ipairs(reflection.names_in_scope(scope)) do
      local class = name_class(scope, name, true)
      if
        (wanted[class] or wanted[class // 1])
        and (not initials or initials:find(name:match(utf8.charpattern), 1, true))
      then
        listed[#listed + 1] = name
      end
    end
    local vector = #listed > 0 and engine.import(listed) or runtime.Reshape(engine.import { "" }, 0)
    return as_vector and vector or runtime.Mix(vector)
  end)

  --- Calls `visit` on each space or name in an argument of ⎕NS.
  ---@param value apl.Value borrowed
  ---@param role string
  ---@param visit fun(object: any, name: string?)
  local function each_reference(value, role, visit)
    local object = engine.hosted(value)
    if object ~= nil then return visit(object) end
    local _, count, boxed = engine.measure(value)
    if not boxed then
      for _, name in ipairs(count > 0 and names_in(value, role) or {}) do
        visit(nil, name)
      end
      return
    end
    for i = 1, count do
      local item = engine.item(value, i)
      object = engine.hosted(item)
      visit(object, object == nil and trimmed(workspace.text(item, role)) or nil)
    end
  end

  --- A namespace's function that is copied to another belongs to that one.
  local function rehomed(value, space)
    local namespace, f = spaces.namespace_of(space), type(value) == "table" and value.get or value
    local form = workspace.forms[f]
    if
      not (namespace and form and form.self == f and not form.operator and not form.scope.parent)
    then
      return value
    end
    return runtime.Tradfn(form.body, namespace.scope)
  end

  --- Copies into a space the members of others, or the values of names.
  local function copy_into(space, sources, scope)
    local function copy(from, name)
      local value, class = find(from, name)
      if not class then variables.complain(name) end
      spaces.set(space, name, rehomed(value, space))
    end
    each_reference(sources, "the right argument of ⎕NS", function(object, path)
      if path then
        local from, name = follow(scope, path)
        if not from then variables.complain(path) end
        return copy(from, name)
      end
      local from = runtime.Enter(engine.host(object))
      for _, name in ipairs(reflection.names_in_scope(from)) do
        copy(from, name)
      end
    end)
  end

  --- The space that a dotted name leads to. Any on the way that is missing is made a namespace, and
  --- takes the place of an array.
  ---@param scope apl.Scope
  ---@param path string empty for the current space
  ---@return any
  function reflection.make_path(scope, path)
    local space = workspace.members.object_named(scope, "⎕THIS")
    for part in (path == "" and "" or path .. "."):gmatch "([^.]*)%." do
      local value, class = find(scope, part)
      if not (spelling.is_name(part) or RELATIVES[part]) or class and class ~= "array" then
        errors.raise(errors.DOMAIN, "%q cannot name a space", path)
      end
      local inner = engine.hosted(value)
      if inner == nil then
        inner = spaces.new_namespace(part, space).object
        runtime.AssignVisible(scope, part, engine.host(inner))
      end
      space, scope = inner, spaces.enter(inner)
    end
    return space
  end

  define_watched("NewSpace", function(right, left, scope)
    scope, right, left = scope or workspace.scope, engine.Own(right), engine.Own(left)
    if not left then
      local space = spaces.new()
      if right then copy_into(space, right, scope) end
      return engine.host(space)
    end
    local titles = {}
    local function fill(space, path)
      space = path and reflection.make_path(scope, path) or space
      if right then copy_into(space, right, scope) end
      titles[#titles + 1] = engine.export(runtime.Format(engine.host(space)))
    end
    local rank, count, boxed = engine.measure(left)
    if count == 0 and not boxed then fill(nil, "") end
    each_reference(left, "the left argument of ⎕NS", fill)
    local is_one = rank == 0 or rank == 1 and not boxed
    return engine.import(is_one and titles[1] or titles), true
  end)

  return exports, reflection
end
