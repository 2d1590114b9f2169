--- What a dot does, in one space or in each of an array of them, and entering and leaving a space.

local errors = require "apl.errors"

local WORK_BETWEEN_POLLS = 64

---@param workspace apl.Workspace
---@return table
---@return apl.Members
return function(workspace)
  local engine, runtime = workspace.engine, workspace.environment
  local scopes, spaces, variables = workspace.scopes, workspace.spaces, workspace.variables
  local Own, Free, Discard, measure, item =
    engine.Own, engine.Free, engine.Discard, engine.measure, engine.item
  local exports = {}

  ---@class apl.Members
  local members = {}

  --- The object of a scalar that is a space; nil for an array that may hold spaces.
  ---@param space apl.Value borrowed
  ---@return any
  local function object_of(space)
    local object = engine.hosted(space)
    if object ~= nil and type(object) ~= "function" then return object end
    local rank, count, boxed = measure(space)
    if boxed or rank > 0 and count == 0 then return nil end
    return errors.raise(errors.DOMAIN, "only a space has members")
  end

  --- The same, where there must be one space. It consumes the value.
  ---@param space apl.Value
  ---@return any
  local function one_object(space)
    local object = object_of(space)
    if object == nil then
      errors.raise(errors.RANK, "one space is needed here, not an array of them")
    end
    Discard(space)
    return object
  end

  --- Calls visit(object, …) on each space in an array, with the matching item of any other values.
  ---@param visit function
  ---@param space apl.Value
  ---@param right apl.Value?
  ---@param left apl.Value?
  ---@return any, any
  local function each_space(visit, space, right, left)
    local object = object_of(space)
    if object ~= nil then
      Discard(space)
      return visit(object, right, left)
    end
    local _, count = measure(space)
    if count > 0 and not right then -- the core's loop counts its result before it makes it
      return (runtime.Each(function(each) return each_space(visit, each) end)(space))
    end
    space = Own(space)
    local function spread(value) return value and Own(runtime.Each(runtime.Right)(value, space)) end
    local rights, lefts, results = spread(right), spread(left), {}
    for i = 1, count do
      if i % WORK_BETWEEN_POLLS == 0 then engine.Poll() end
      results[i] =
        each_space(visit, item(space, i), rights and item(rights, i), lefts and item(lefts, i))
    end
    Free(rights, lefts)
    if count > 0 and not results[count] then return Free(space) end
    return runtime.Reshape(engine.Vector(results), runtime.Shape(engine.Move(space)))
  end

  --- What `find` gives in each space. For a function, the function that calls each with its share.
  ---@param find fun(object: any): any, any
  ---@param space apl.Value
  ---@param class apl.Class
  ---@return any, any
  local function across(find, space, class)
    if class == "array" or object_of(space) ~= nil then return each_space(find, space) end
    if class ~= "function" then
      errors.raise(errors.RANK, "an operator must come from one space")
    end
    space = Own(space)
    local function call(object, right, left) return find(object)(right, left) end
    return function(right, left) return each_space(call, space, right, left) end
  end

  ---@param object any
  ---@param name string
  ---@param class apl.Class
  ---@return any, any
  local function member_of(object, name, class)
    local value, found = spaces.get(object, name)
    if found == class then return value end
    if found == "nilad" and class == "array" then return runtime.Read(value) end
    return variables.complain(name, found, class)
  end

  --- space.name
  function exports.Member(space, name, class)
    local object = engine.hosted(space)
    if type(object) == "table" then return member_of(object, name, class, Discard(space)) end
    return across(function(each) return member_of(each, name, class) end, space, class)
  end

  --- space.name←value
  function exports.SetMember(space, name, value)
    local is_array = workspace.class_of(value) == "array"
    each_space(
      function(object, share) spaces.set(object, name, share or value) end,
      space,
      is_array and value or nil
    )
  end

  --- Changes space.name in place.
  function exports.UpdateMember(change, space, name, ...)
    spaces.change(change, one_object(space), name, ...)
  end

  --- space.name,←value, or ⍪←
  function exports.AppendMember(space, name, value, append)
    each_space(
      function(object, share) spaces.change(runtime[append], object, name, share) end,
      space,
      value
    )
  end

  --- space.(expression)
  function exports.Inside(space, body, scope, class)
    return across(function(object)
      local value, shy = runtime.Evaluate(body, spaces.enter(object, scope))
      if value and (type(value) == "function") == (class == "array") then
        errors.raise(errors.SYNTAX, "give the function a name in the space, and call it by that")
      end
      return runtime.OfClass(value, class), shy
    end, space, class)
  end

  --- The scope of one space.
  ---@param space apl.Value
  ---@param outer apl.Scope?
  ---@return apl.Scope
  function exports.Enter(space, outer) return spaces.enter(one_object(space), outer) end

  --- The same for :With, which also takes a space's name.
  function exports.With(space, outer)
    local rank, count, boxed = measure(space)
    local is_text = rank <= 1 and count > 0 and not boxed and engine.hosted(space) == nil
    local is_name = is_text and type(item(space, 1)) ~= "number"
    return exports.Enter(is_name and runtime.Execute(space, nil, outer) or space, outer)
  end

  ---@param scope apl.Scope
  ---@return any
  local function object_around(scope)
    local space = scopes.space_of(scope)
    return space.object or space.home.object
  end

  function exports.This(scope) return engine.host(object_around(scope)) end

  function exports.Root() return engine.host(spaces.root) end

  function exports.Parent(scope) return (spaces.get(object_around(scope), "##")) end

  --- The value of a :With or [[…]], from that of its last statement.
  ---@param value apl.Value?
  ---@param shy any
  ---@param scope apl.Scope
  ---@param is_quiet boolean
  ---@return apl.Value, any
  function exports.LeaveSpace(value, shy, scope, is_quiet)
    if value and not shy then return engine.Share(value), nil end
    Discard(value)
    return exports.This(scope), is_quiet or nil
  end

  --- Makes the namespace of a script, inside the space of a scope, and runs the script in it. Its
  --- traditional functions come first, so that any line may call them.
  ---@param script apl.Body
  ---@param name string?
  ---@param scope apl.Scope
  ---@return apl.Value
  function exports.Namespace(script, name, scope)
    local parent = object_around(scope)
    local namespace = name and spaces.namespace_in(parent, name)
      or spaces.new_namespace(nil, parent)
    if namespace.script then spaces.empty(namespace) end
    namespace.script = script.text
    for _, statement in ipairs(script.statements) do
      local token = statement.tokens[1]
      if token and token.keyword == "definition" then
        spaces.set(namespace.object, token.name, runtime.Tradfn(token.body, namespace.scope))
      end
    end
    runtime.Evaluate(script, namespace.scope)
    return engine.host(namespace.object)
  end

  --- The first space in a value, or nil. It consumes the value.
  ---@param value any
  ---@return any
  local function first_object(value)
    local object = engine.hosted(value)
    if object == nil and type(value) == "userdata" then
      local _, count, boxed = measure(value)
      object = boxed and count > 0 and first_object(item(value, 1)) or nil
    end
    Discard(value)
    return type(object) ~= "function" and object or nil
  end

  local RELATIVES = { ["#"] = exports.Root, ["##"] = exports.Parent, ["⎕THIS"] = exports.This }
  members.RELATIVES = RELATIVES

  --- The space that a name or #, ## or ⎕THIS stands for, or the first of those; nil if none.
  ---@param scope apl.Scope
  ---@param name string
  ---@return any
  function members.object_named(scope, name)
    return first_object(RELATIVES[name] and RELATIVES[name](scope) or variables.find(scope, name))
  end

  ---@param object any
  ---@param path string[]
  ---@return apl.Class?
  local function class_along(object, path)
    for i = 1, #path - 1 do
      object = object and first_object((spaces.get(object, path[i])))
    end
    return object and spaces.class_of(object, path[#path])
  end

  --- Whether what was assumed of a member of a space still holds.
  ---@param space apl.Value
  ---@param assumption { path: string[], class: apl.Class? }
  ---@return 0|1
  function exports.HasMember(space, assumption)
    return class_along(first_object(space), assumption.path) == assumption.class and 1 or 0
  end

  --- The class of name.member.member…, if it has one now.
  ---@param scope apl.Scope
  ---@param name string
  ---@param path string[]
  ---@return apl.Class?
  function members.class_at(scope, name, path)
    return class_along(members.object_named(scope, name), path)
  end

  return exports, members
end
