--- System variables, input and output, and the system functions that deal in names.

local core = require "apl_core"
local errors = require "apl.errors"
local limits = require "apl.runtime.limits"
local scopes = require "apl.scopes"
local tokens = require "apl.compiler.tokens"

local MAX_TOLERANCE = 2.0 ^ -32
local MAX_DIGITS, MAX_PRECISE_DIGITS = 17, 1 << 21
local STATE_FORMAT = "=i8i8i8i8"

local NAME_CLASS = { array = 2, ["function"] = 3, nilad = 3, monadic = 4, dyadic = 4, hybrid = 4 }

--- The settings that a dfn restores when its ⍎ may have assigned any.
local ALL_SETTINGS = {
  origin = true,
  tolerance = true,
  print_precision = true,
  division = true,
  number_format = true,
  numbers = true,
  precision = true,
}

---@param workspace apl.Workspace
---@param runtime table
---@param engine table
local function install_variables(workspace, runtime, engine)
  ---@param glyph string
  ---@param least integer
  ---@param greatest integer
  ---@return fun(value: apl.Value): integer
  local function whole_between(glyph, least, greatest)
    return function(value)
      local number = engine.whole(value, glyph)
      if number >= least and number <= greatest then return number end
      return errors.raise(
        errors.DOMAIN,
        "%s must be %s, not %d",
        glyph,
        least == greatest and least or ("from %d to %d"):format(least, greatest),
        number
      )
    end
  end

  --- What each variable stores for a value that is assigned to it.
  local CHECK = {
    origin = whole_between("⎕IO", 0, 1),
    division = whole_between("⎕DIV", 0, 1),
    migration_level = whole_between("⎕ML", 1, 1),
    number_format = function(value) return workspace.text(value, "⎕FORMAT") end,
    numbers = function(value) return workspace.text(value, "⎕NUMBERS") end,
    precision = function(value) return engine.whole(value, "⎕PRECISION") end,
  }

  function CHECK.print_precision(value)
    if workspace.numbers == "precise" then
      return whole_between("⎕PP", 1, MAX_PRECISE_DIGITS)(value)
    end
    return math.min(whole_between("⎕PP", 1, 34)(value), MAX_DIGITS)
  end

  function CHECK.tolerance(value)
    local number = select(2, engine.measure(value)) == 1 and runtime.Float(engine.item(value, 1))
    if type(number) == "number" and number >= 0 and number <= MAX_TOLERANCE then return number end
    return errors.raise(errors.DOMAIN, "⎕CT must be a number from 0 to 2*¯32")
  end

  --- A seed, or what ⎕RL gave; as in Dyalog, either may be followed by a generator's number.
  function CHECK.random_state(value)
    if select(2, engine.measure(value)) == 2 then value = engine.item(value, 1) end
    local _, count = engine.measure(value)
    if count == 4 then
      local function part(i) return engine.whole(engine.item(value, i), "⎕RL") end
      if part(1) | part(2) | part(3) | part(4) ~= 0 then
        return STATE_FORMAT:pack(part(1), part(2), part(3), part(4))
      end
    end
    local seed = count > 0 and engine.whole(value, "⎕RL") or 0
    return seed ~= 0 and seed or core.open({}).get "random_state"
  end

  ---@param name string
  ---@return apl.Value
  function runtime.System(name)
    if name == "migration_level" then return 1 end
    local value = engine.get(name)
    if name ~= "random_state" then return engine.import(value) end
    return engine.import { { table.unpack({ STATE_FORMAT:unpack(value) }, 1, 4) }, 1 }
  end

  ---@param name string
  ---@param value apl.Value
  function runtime.SetSystem(name, value)
    value = CHECK[name](value)
    if name ~= "migration_level" then workspace.set(name, value) end
  end

  local RESTORE = {
    __close = function(saved)
      local shadowed = table.remove(saved)
      if shadowed ~= workspace.shadowed then return end -- its coroutine was closed in a callback
      for name, value in pairs(saved) do
        workspace.set(name, value)
        if shadowed[name] == saved then shadowed[name] = nil end
      end
      if not next(shadowed) then workspace.shadowed = nil end
    end,
  }

  --- A value that restores system variables when it is closed.
  ---@param names table<string, boolean>
  ---@param all boolean? whether to add all the usual ones
  ---@return table
  function workspace.localise(names, all)
    local saved = {}
    for name in pairs(all and ALL_SETTINGS or names) do
      saved[name] = name ~= "migration_level" and engine.get(name) or nil
    end
    if names.random_state then saved.random_state = engine.get "random_state" end
    local shadowed = workspace.shadowed or {}
    for name in pairs(saved) do
      shadowed[name] = shadowed[name] or saved
    end
    saved[1], workspace.shadowed = shadowed, shadowed
    return setmetatable(saved, RESTORE)
  end
end

---@param workspace apl.Workspace
---@param runtime table
---@param engine table
local function install_errors(workspace, runtime, engine)
  ---@return { EN: integer, EM: string, Message: string, DM: string[] }
  local function last_error()
    local failure = workspace.last_error
    if failure == nil then return { EN = 0, EM = "", Message = "", DM = {} } end
    if not errors.is_apl(failure) then
      failure =
        errors.new(errors.DOMAIN, type(failure) == "string" and failure or "a Lua function failed")
    end
    local name = failure.signalled and failure.cause ~= "" and failure.cause
      or errors.name(failure.code)
    local line, caret = errors.place(failure)
    return {
      EN = failure.code,
      EM = name,
      Message = failure.cause,
      DM = { name, line or "", caret or "" },
    }
  end

  function runtime.ErrorNumber() return last_error().EN end

  function runtime.ErrorMessage() return engine.import(last_error().DM) end

  function runtime.ErrorDetail()
    local space = workspace.spaces.new()
    for name, value in pairs(last_error()) do
      workspace.spaces.set(space, name, engine.import(value), "array")
    end
    return engine.host(space)
  end
end

---@param workspace apl.Workspace
---@param runtime table
---@param engine table
local function install_names(workspace, runtime, engine)
  local spaces, variables = workspace.spaces, workspace.variables

  --- Adds a primitive whose work in Lua grows with its argument, or with the workspace.
  local function define_watched(name, f)
    workspace.define(name, function(...) return limits.watched(workspace, f, ...) end)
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
      if
        not (tokens.is_name(part) or scopes.ARGUMENTS[part] and not part:find " " or part == "#")
      then
        return nil
      end
      if dot == "" then return scope, part end
      local value = part == "#" and runtime.Root() or variables.find(scope, part)
      if engine.hosted(value) == nil then return nil end
      scope = runtime.Enter(engine.Share(value))
    end
    return nil
  end

  --- A name's value and class. In a space, only the space is searched.
  local function find(scope, name)
    if scope[3] ~= nil and not scopes.ARGUMENTS[name] then return spaces.get(scope[3], name) end
    return variables.find(scope, name)
  end

  ---@return number
  local function name_class(scope, name, detailed)
    scope, name = follow(scope, name)
    if not scope then return -1 end
    local value, class = find(scope, name)
    local number = engine.hosted(value) ~= nil and 9 or NAME_CLASS[class] or 0
    if not detailed or number == 0 then return number end
    local form = workspace.forms[value]
    return number + (not form and 0.1 or form.body and not form.operator and 0.2 or 0.3)
  end

  define_watched("NameClass", for_each_name("⎕NC", name_class))

  define_watched(
    "Expunge",
    for_each_name("⎕EX", function(scope, name)
      scope, name = follow(scope, name)
      if not scope or scopes.ARGUMENTS[name] then return 0 end
      local holder = scope[3] ~= nil and scope or select(2, runtime.ClassOf(scope, name))
      if holder and holder[3] ~= nil then
        spaces.set(holder[3], name, nil)
      elseif holder then
        variables.erase(holder, name)
      end
      return 1
    end)
  )

  --- The names that a scope sees, the host's aside, in order.
  ---@param scope apl.Scope
  ---@return string[]
  function workspace.names_in_scope(scope)
    local seen, names = {}, {}
    if scope[3] == spaces.root then scope = workspace.scope end
    if scope[3] ~= nil then
      seen, scope = spaces.list(scope[3]), nil
    end
    while scope do
      for key in pairs(scope) do
        local name = type(key) == "string" and tokens.name_at(key, 1)
        if name then seen[name] = true end
      end
      scope = scope[1]
    end
    for name in pairs(seen) do
      names[#names + 1] = name
    end
    table.sort(names, function(left, right) return left < right end) -- which a limit can stop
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
    for _, name in ipairs(workspace.names_in_scope(scope)) do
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

  --- Copies into a space the members of another, or the values of names.
  local function copy_into(space, source, scope)
    local object = engine.hosted(source)
    local from = object ~= nil and runtime.Enter(source) or scope
    local names = object ~= nil and workspace.names_in_scope(from)
      or select(2, engine.measure(source)) > 0 and names_in(source, "the right argument of ⎕NS")
      or {}
    for _, name in ipairs(names) do
      local value, class = find(from, name)
      if not class then variables.complain(name) end
      spaces.set(space, name, value, class)
    end
  end

  define_watched("NewSpace", function(right, left, scope)
    scope = scope or workspace.scope
    local name = left
      and engine.hosted(left) == nil
      and workspace.text(left, "the left argument of ⎕NS")
    if name and not tokens.is_name(name) then
      errors.raise(errors.DOMAIN, "%q is not a name", name)
    end
    local space = engine.hosted(name and variables.find(scope, name) or left) or spaces.new()
    if right then copy_into(space, right, scope) end
    if name then runtime.Assign(scope, name, engine.host(space), "array") end
    return engine.host(space), left ~= nil
  end)
end

---@param workspace apl.Workspace
---@param runtime table
---@param engine table
return function(workspace, runtime, engine)
  install_variables(workspace, runtime, engine)
  install_errors(workspace, runtime, engine)
  install_names(workspace, runtime, engine)

  --- ⎕←value, or ⍞←value if `bare`.
  ---@param value apl.Value
  ---@param bare boolean
  function runtime.Output(value, bare)
    if not workspace.output then return engine.Discard(value) end
    local text = engine.export(engine.display(value, workspace.boxed and "boxed" or "plain"))
    workspace.call_host(workspace.output, bare and text or text .. "\n")
  end

  --- ⍞, or ⎕, which evaluates what it reads.
  ---@param bare boolean
  ---@param scope apl.Scope
  ---@return apl.Value
  function runtime.Input(bare, scope)
    if not workspace.input then errors.raise(errors.DOMAIN, "this workspace has no input") end
    local line = workspace.call_host(workspace.input)
      or errors.raise(errors.VALUE, "the input has ended")
    local text = engine.import(line)
    return bare and text or runtime.Array(runtime.Execute(text, nil, scope)) or runtime.NoResult()
  end

  workspace.define("Unsquish", function(right, left)
    local how = left and engine.whole(left, "the left argument of ⌻") or 0
    if how < 0 or how > 2 then
      errors.raise(errors.DOMAIN, "the left argument of ⌻ must be 0, 1 or 2")
    end
    if how == 1 then right = runtime.TestNE(right, 0) end
    if engine.measure(right) > 1 then right = runtime.Split(right) end
    if how < 2 then return engine.Share(right) end
    return workspace.builtin "{1<|≡⍵:∇¨⍵ ⋄ 'UTF-8'⎕UCS,⍵}"(right)
  end)
end
