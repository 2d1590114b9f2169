-- Runs one program in several forms, which must agree in their results, output and errors.

local apl = require "apl"
local programs = require "spec.fuzz.programs"
local Workspace = require "apl.workspace"

local forms = {}

require("apl.compiler").verifies = true

local FORMS = {
  { name = "in Lua alone", body = "", hot = math.huge },
  { name = "in the machine from the first call", body = "", hot = 0, alike = true },
  { name = "changing tiers", body = "", hot = 2, alike = true },
  { name = "statement by statement", body = "0:⍎'' ⋄ ", hot = 1 },
  { name = "with no trains, fusion or idioms", body = "", plain = true },
  { name = "with no limits", body = "", unlimited = true },
  { name = "with too little memory", body = "", cramped = true, hot = 0 },
}

--- What only a fault of ours can say.
local INTERNAL =
  { "%.lua:%d+:", "apl:%d+:", "has been freed", "beyond Lua's limits", "bad argument" }

local function is_internal(message)
  message = message:match "[^\n]*"
  if message:find "limits: .*stack overflow" or message:find "limits: .*too many" then
    return false
  end
  for _, pattern in ipairs(INTERNAL) do
    if message:find(pattern) then return true end
  end
  return false
end

local OBJECT = setmetatable({ size = 1 }, { __add = function() return { size = 2 } end })

--- A workspace whose host gives values back, fails, and changes variables in mid-statement.
local function new_workspace(form, log)
  local workspace
  local globals = { a = 2, v = { 1, 2, 3 }, n = { a = 1, f = type }, object = OBJECT }
  function globals.echo(right)
    if coroutine.isyieldable() then coroutine.yield() end
    return right
  end
  function globals.fail() error("HOST ERROR", 0) end
  function globals.meddle(right)
    workspace "u←1+u ⋄ v[1]←9 ⋄ w←⌽w ⋄ x←x 0 ⋄ n.v←⌽n.v"()
    collectgarbage()
    return right
  end
  workspace = apl.new {
    globals = globals,
    output = function(text) log[#log + 1] = text end,
    seconds = not form.unlimited and (form.seconds or 2) or nil,
    memory = form.cramped and math.random(3000, 9000) or not form.unlimited and 64 << 20 or nil,
  }
  local inner = Workspace.of(workspace)
  inner.hot = form.hot or inner.hot
  inner:recompile()
  if form.plain then workspace.overload("⌹", { domain = function() end, handler = print }) end
  -- A guard would hide a fault, so each error is seen where it is raised.
  local locate = inner.locate
  function inner.locate(failure)
    failure = locate(failure)
    local message = tostring(failure)
    if is_internal(message) then log.fault = debug.traceback(message) end
    -- Code that is compiled statement by statement cannot jump out of an expression.
    log.stopped = log.stopped
      or message:find "^WS FULL"
      or message:find "must be a whole statement"
      or message:find "cannot leave"
    return failure
  end
  return workspace
end

--- Like pcall, in a coroutine that is resumed whenever it yields.
local function to_the_end(f)
  local thread = coroutine.create(f)
  local ran, outcome
  repeat
    ran, outcome = coroutine.resume(thread)
  until coroutine.status(thread) == "dead"
  return ran, outcome
end

--- All that a program shows in one form, and any fault.
local function transcript(program, form)
  local log = {}
  local workspace = new_workspace(form, log)
  for _, source in ipairs { programs.PRELUDE, program, programs.STATE } do
    source = source:gsub(programs.BODY, form.body)
    local ran, outcome = to_the_end(
      function() return Workspace.of(workspace):display((workspace(source)())) end
    )
    local name = not ran and tostring(outcome):match "^%u[%u ]+%u"
    if not (ran or name) then log.fault = log.fault or tostring(outcome) end
    log.stopped = log.stopped or name == "TIMEOUT" or name == "WS FULL" or name == "LIMIT ERROR"
    log.failure = log.failure or not ran and tostring(outcome)
    log[#log + 1] = (name or tostring(outcome)) .. "\n"
  end
  return log
end

--- What is wrong with the way that a program runs, or nil.
---@param program string
---@return string? finding
---@return string? failure the program's own error, if it has one
function forms.check(program)
  local first
  for _, form in ipairs(FORMS) do
    local log = transcript(program, form)
    if log.fault then return ("%s: %s"):format(form.name, log.fault) end
    if log.stopped then return nil, (first or log).failure or nil end
    first = first or log
    local errors_differ = form.alike and log.failure ~= first.failure
    if errors_differ or table.concat(log) ~= table.concat(first) then
      return ("%s:\n%s%s\n%s:\n%s%s"):format(
        FORMS[1].name,
        table.concat(first),
        first.failure or "",
        form.name,
        table.concat(log),
        log.failure or ""
      )
    end
  end
  return nil, first.failure or nil
end

--- Raises an error if any bytes, taken as source, give anything but a result or an APL error.
--- Source that starts with programs.BODY finds the names that random programs use.
---@param source string
---@param on_ready function? called just before it is compiled
function forms.check_any_source(source, on_ready)
  local log = {}
  local workspace = new_workspace({ seconds = 0.2 }, log)
  local inner = Workspace.of(workspace)
  function inner.engine.watch() end -- its hook would displace the one that measures coverage
  if source:find("^" .. programs.BODY) then
    pcall(function() workspace(programs.PRELUDE)() end) -- a busy machine may take too long
    source = source:gsub(programs.BODY, "")
  end
  if on_ready then on_ready() end
  local ran, outcome = pcall(function()
    local f = workspace(source)
    -- "@Name" gives a value, or a function of the library.
    return inner:display((source:find "^@" and 0 or f({ 3, 1, 2 }, 2)))
  end)
  local is_apl = ran or tostring(outcome):find "^%u%u"
  if log.fault or not is_apl then error(("%s\n%s"):format(log.fault or outcome, source), 0) end
end

return forms
