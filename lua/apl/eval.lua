--- The Lua side of apl_eval.h.

local apl = require "apl"
local errors = require "apl.errors"
local precedes = require("apl.spelling").precedes
local Workspace = require "apl.workspace"

--- The names of a space's arrays: those of `first` in that order, and then the rest sorted.
---@param classes table<string, apl.Class>
---@param first string[]
---@return string[]
local function column_names(classes, first)
  local names, others = {}, {}
  for _, name in ipairs(first) do
    if classes[name] == "array" then names[#names + 1] = name end
    classes[name] = nil
  end
  for name, class in pairs(classes) do
    if class == "array" then others[#others + 1] = name end
  end
  table.sort(others, precedes)
  return table.move(others, 1, #others, #names + 1, names)
end

---@param workspace apl.Workspace
---@return table<string, function>
local function functions_of(workspace)
  local engine, spaces = workspace.engine, workspace.spaces
  local functions = {}

  ---@param source string
  ---@return function
  function functions.compile(source)
    return workspace.call(workspace.compile, workspace, source, { raw = true })
  end

  ---@param names string[]
  ---@param addresses lightuserdata[] of arrays
  ---@return table
  local function to_space(names, addresses)
    local space, seen = spaces.new(), {}
    for i, name in ipairs(names) do
      if seen[name] then errors.raise(errors.DOMAIN, 'two columns are named "%s"', name) end
      seen[name] = true
      spaces.set(space, name, engine.adopt(addresses[i]))
    end
    return space
  end

  --- The members of a result that is a space, and their names; or else the result alone, which is
  --- ⎕NULL if it is no array.
  ---@param result any
  ---@param first string[]
  ---@return userdata[] values
  ---@return string[]? names
  local function to_columns(result, first)
    if type(result) ~= "number" and type(result) ~= "userdata" then result = engine.import(nil) end
    local space = engine.hosted(result)
    if type(space) ~= "table" then return { engine.lend(result) } end
    local names, values = column_names(spaces.list(space), first), {}
    for i, name in ipairs(names) do
      values[i] = engine.lend((spaces.get(space, name)))
    end
    engine.Discard(result)
    return values, names
  end

  --- Runs a chunk on a batch, or without names on one column.
  ---@param chunk function
  ---@param addresses lightuserdata[]
  ---@param names string[]?
  ---@param column userdata an array object that holds the one column
  ---@return userdata[] values
  ---@return string[]? names
  function functions.run_batch(chunk, addresses, names, column)
    local result = chunk(names and workspace.call(to_space, names, addresses) or column)
    return workspace.call(to_columns, result, names or {})
  end

  --- The code of what a call has raised, and the message that follows its name.
  ---@param raised any
  ---@return integer
  ---@return string
  function functions.explain(raised)
    local last, message = workspace.last_error, tostring(raised)
    local failure = last and tostring(last) == message and last or errors.translate(raised)
    if not errors.is_apl(failure) then return errors.DOMAIN, message end
    local line, caret = errors.place(failure)
    return failure.code, line and ("%s\n%s\n%s"):format(failure.cause, line, caret) or failure.cause
  end

  return functions
end

--- Opens a workspace, and gives what apl_core/eval/workspace.h lists.
---@param memory integer?
---@param seconds number?
---@return any ...
return function(memory, seconds)
  local interface = apl.new { memory = memory, seconds = seconds }
  local workspace = Workspace.of(interface)
  workspace:interruptible()
  local engine = workspace.engine
  return engine.context(),
    interface.array {},
    interface.array {},
    engine.Discard,
    functions_of(workspace)
end
