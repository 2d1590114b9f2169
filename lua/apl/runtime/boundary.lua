--- The boundary with the host: values and functions in both directions, and the protected call that
--- every entry goes through, which keeps the time limit and turns errors into strings.

local core = require "apl_core"
local errors = require "apl.errors"
local limits = require "apl.runtime.limits"
local primitives = require "apl.primitives"

--- What each scalar function does with a value of the host, whose metamethods Lua then finds.
local BY_METAMETHOD = {
  Unm = function(right) return -right end,
  Recip = function(right) return 1 / right end,
  Not = function(right) return ~right end,
  Conjugate = function(right) return right end,
  Add = function(right, left) return left + right end,
  Sub = function(right, left) return left - right end,
  Mul = function(right, left) return left * right end,
  Div = function(right, left) return left / right end,
  Pow = function(right, left) return left ^ right end,
  Mod = function(right, left) return right % left end,
  And = function(right, left) return left & right end,
  Or = function(right, left) return left | right end,
  Max = function(right, left) return left < right and right or left end,
  Min = function(right, left) return right < left and right or left end,
  TestEq = function(right, left) return left == right end,
  TestNE = function(right, left) return left ~= right end,
  TestLT = function(right, left) return left < right end,
  TestLE = function(right, left) return left <= right end,
  TestGE = function(right, left) return left >= right end,
  TestGT = function(right, left) return left > right end,
}

--- How Lua says that one of those found no metamethod.
local HERE = "boundary%.lua:%d+: attempt to"

local MAX_TEXT = require "apl.compiler.source".MAX_BYTES

local function weak_keys() return setmetatable({}, { __mode = "k" }) end

--- The Lua functions that any workspace has given to the host.
local exported = weak_keys()

---@param workspace apl.Workspace
---@param runtime table
---@param engine table
return function(workspace, runtime, engine)
  local forms, hooks = workspace.forms, workspace.hooks
  local import, export, streams = engine.import, engine.export, workspace.streams

  local inner_of, outer_of = weak_keys(), weak_keys()

  local function finish(succeeded, outcome, ...)
    if succeeded then return outcome, ... end
    outcome = errors.translate(outcome)
    workspace.last_error = errors.is_apl(outcome) and outcome or workspace.last_error
    error(errors.is_apl(outcome) and tostring(outcome) or outcome, 0)
  end

  --- Runs a function for the host.
  ---@param f function
  ---@param ... any
  ---@return any ...
  function workspace.call(f, ...)
    engine.enter()
    workspace.imported = nil
    if limits.exist then return finish(limits.call(workspace, f, ...)) end
    return finish(xpcall(f, workspace.locate, ...))
  end

  limits.exist = limits.exist or (workspace.seconds or workspace.memory) ~= nil

  --- Swaps system variables for the values that they have outside the dfns that made them local.
  ---@param shadowed table<string, table>
  local function exchange(shadowed)
    for name, saved in pairs(shadowed) do
      local value = engine.get(name)
      workspace.set(name, saved[name])
      saved[name] = value
    end
  end

  --- Like pcall, with the limits and the local system variables put aside.
  local function call_aside(f, ...)
    local shadowed = workspace.shadowed
    workspace.shadowed = nil
    if shadowed then exchange(shadowed) end
    local succeeded, outcome = limits.aside(f, ...)
    if shadowed then exchange(shadowed) end
    workspace.shadowed, workspace.imported = shadowed, nil
    return succeeded, outcome
  end

  --- Calls a function of the host, which may yield, and let other calls run meanwhile.
  ---@param f function
  ---@param ... any
  ---@return any
  function workspace.call_host(f, ...)
    local result
    if limits.running or workspace.shadowed then
      local succeeded, outcome = call_aside(f, ...)
      if not succeeded then error(outcome, 0) end
      result = outcome
    else
      result = f(...)
      workspace.imported = nil
    end
    if workspace.polling then engine.Poll() end
    return result
  end

  --- A value of the host as an APL value. A function becomes a scalar.
  ---@param value any
  ---@param library boolean?
  ---@return apl.Value
  function workspace.import(value, library)
    if type(value) == "number" then return value end
    if streams[value] then return streams[value]:import(workspace, library) end
    return import(value, library or workspace.string_scalars)
  end

  --- An APL value, function or operator for the host.
  ---@param value any
  ---@param library boolean?
  ---@return any
  function workspace.export(value, library)
    local kind = type(value)
    if kind == "userdata" then return export(value) end
    if kind == "function" then return workspace.export_function(value, library) end
    if kind ~= "table" then return value end
    if value.start then return require "apl.streams".export(value) end
    return workspace.export(value.call or value.get) or value
  end

  --- The text of a character vector or a string.
  ---@param value apl.Value
  ---@param role string
  ---@return string
  function workspace.text(value, role)
    local rank, count = engine.measure(value)
    local text = rank <= 1 and count == 0 and "" or export(value)
    if type(text) == "string" and #text > MAX_TEXT then
      errors.raise(errors.LIMIT, "%s has %d bytes, and the limit is %d", role, #text, MAX_TEXT)
    end
    if type(text) == "string" then return text end
    return errors.raise(rank > 1 and errors.RANK or errors.DOMAIN, "%s must be text", role)
  end

  --- Makes `outer` stand for `inner` when it comes back into this workspace.
  ---@param outer function
  ---@param inner function
  ---@return function outer
  function workspace.pair(outer, inner)
    inner_of[outer], exported[outer] = inner, true
    return outer
  end

  ---@param outer any
  ---@return function?
  function workspace.inner(outer) return inner_of[outer] end

  --- A Lua function as an APL function.
  ---@param f function
  ---@param library boolean?
  ---@return apl.Function
  function workspace.import_function(f, library)
    if inner_of[f] then return inner_of[f] end
    local call, out = workspace.call_host, workspace.export
    local function callback(right, left)
      if left then return workspace.import(call(f, out(right), out(left)), library) end
      return workspace.import(call(f, out(right)), library)
    end
    local imported = callback
    if exported[f] and workspace.memory then -- its results must count here
      function imported(right, left)
        local result = callback(right, left)
        return type(result) == "userdata" and engine.take_over(result) or result
      end
    end
    forms[imported] = { host = f }
    return imported
  end

  --- A function or an array, as an operand.
  ---@param value any
  ---@param library boolean?
  ---@return apl.Function|apl.Value|nil
  function workspace.import_operand(value, library)
    if type(value) == "function" then return workspace.import_function(value, library) end
    return value ~= nil and workspace.import(value, library) or nil
  end

  ---@param f function an operator
  ---@param library boolean?
  ---@return function
  local function export_operator(f, library)
    local function derive(left, right)
      return workspace.export(
        f(workspace.import_operand(left, library), workspace.import_operand(right, library)),
        library
      )
    end
    return function(left, right) return workspace.call(derive, left, right) end
  end

  --- An APL function or operator as a Lua function.
  ---@param f function
  ---@param library boolean?
  ---@return function
  function workspace.export_function(f, library)
    local form = forms[f] or {}
    if form.host or outer_of[f] then return form.host or outer_of[f] end
    local function run(right, left)
      if right == nil then errors.raise(errors.VALUE, "the function needs an argument") end
      local result =
        f(workspace.import(right, library), left ~= nil and workspace.import(left, library) or nil)
      if result then return workspace.export(result, library) end
    end
    outer_of[f] = form.class and export_operator(f, library)
      or function(right, left) return workspace.call(run, right, left) end
    return workspace.pair(outer_of[f], f)
  end

  --- Runs host code for the core, which cannot let an error through: it is kept for later.
  ---@param f function
  ---@param ... any
  ---@return any
  local function for_core(f, ...)
    local succeeded, outcome = pcall(f, ...)
    if succeeded then return outcome end
    hooks.thrown = outcome
    return nil
  end

  local function show(object)
    local kind = type(object)
    if kind == "table" and getmetatable(object) == "apl.space" then
      return rawequal(object, workspace.spaces.root) and "#" or "#.[Namespace]"
    end
    local text = kind ~= "function" and workspace.call_host(tostring, object) or ""
    if text ~= "" and not text:find(("%p"):format(object), 1, true) then return text end
    return kind == "table" and "[space]" or ("[%s]"):format(kind) -- an address would tell too much
  end

  local function apply_metamethod(op, right_address, left_address)
    local row = primitives.by_scalar[op]
    local right, left = export(engine.adopt(right_address)), engine.adopt(left_address)
    left = left and export(left)
    local succeeded, outcome = false, nil
    if BY_METAMETHOD[row.name] and not (core.is_array(right) or core.is_array(left)) then
      succeeded, outcome = call_aside(BY_METAMETHOD[row.name], right, left)
      engine.Poll()
    end
    if succeeded then
      local result = engine.lend(import(outcome, true))
      table.insert(hooks.lent, result) -- keeps it alive until the whole result is anchored
      return result
    end
    if outcome ~= nil and not (type(outcome) == "string" and outcome:find(HERE)) then
      error(outcome, 0)
    end
    return errors.raise(errors.DOMAIN, "%s is not defined for this space or Lua value", row.glyph)
  end

  function hooks.show(object) return for_core(show, object) end

  function hooks.metamethod(...) return for_core(apply_metamethod, ...) end

  hooks.error, hooks.lent = errors.new, {}

  --- Shows the value of a statement, in a chunk that does.
  ---@param value any
  ---@param shy any
  function runtime.Show(value, shy)
    if shy or not value then return engine.Discard(value) end
    workspace.call_host(workspace.show, workspace.export(value))
  end
end
