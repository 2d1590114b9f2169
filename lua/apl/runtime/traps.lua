--- Raising and catching errors: ⎕SIGNAL, error guards, :Try and :Throw.

local errors = require "apl.errors"
local limits = require "apl.runtime.limits"

local resume, status, yield = coroutine.resume, coroutine.status, coroutine.yield

-- Lua allows about 200 protected calls inside one another. Past this many, each further one gets a
-- coroutine, and one loop runs them all, so that guarded recursion can go as deep as any other.
local NESTED_ON_THE_STACK = 40
local MAX_NESTED = 20000

local MOST_TRAPPED = 200 -- places that an error keeps for ⎕TRAP

---@alias apl.Running { version: apl.Version, position: integer }

local REQUEST = {}

---@type table<thread, boolean>
local scheduled = setmetatable({}, { __mode = "k" })

--- Runs a function in a coroutine, and likewise each that it asks for by yielding REQUEST. Any
--- other yield is passed on.
---@param task function
---@return any ...
local function schedule(task)
  local stack, values = {}, table.pack(true, REQUEST, task)
  while true do
    if values[2] == REQUEST and #stack == MAX_NESTED then
      values = table.pack(true, false, errors.new(errors.LIMIT, "recursion is too deep"))
    elseif values[2] == REQUEST then
      stack[#stack + 1] = coroutine.create(values[3])
      scheduled[stack[#stack]], values = true, { n = 1 }
    elseif not values[1] or status(stack[#stack]) == "dead" then
      stack[#stack] = nil
      if not values[1] then values = table.pack(true, false, values[2]) end
      while stack[1] and values[2] == false and errors.is_fatal(values[3]) do
        coroutine.close(table.remove(stack)) -- much quicker than to raise it in each
      end
      if #stack == 0 then return table.unpack(values, 2, values.n) end
    else
      values = table.pack(true, yield(table.unpack(values, 2, values.n)))
    end
    values = table.pack(resume(stack[#stack], table.unpack(values, 2, values.n)))
  end
end

---@param workspace apl.Workspace
---@return table
return function(workspace)
  local engine, runtime, exports = workspace.engine, workspace.environment, {}
  local traps = {}
  local driver = workspace.driver
  local nested = 0

  --- The places in APL source that are running, from the innermost.
  ---@param most integer
  ---@param step integer? of a fused chain, in the first
  ---@return apl.Running[]
  function traps.trace(most, step)
    local found, places = driver.trace(errors.CHUNK_PREFIX, most), {}
    for i = 1, #found, 2 do
      local code, number = errors.versions[found[i]] or found[i], found[i + 1]
      local sites = code.sites or {}
      if sites[number] == 0 then number = 0 end -- its protected code has been listed already
      while number > 0 and (sites[number] or 0) == 0 do
        number = number - 1
      end
      local site = sites[number]
      local position = type(site) == "table" and (site[i == 1 and step] or site[1]) or site
      places[#places + 1] = position and { version = code.version or code, position = position }
    end
    return places
  end

  --- The message handler: gives an APL error the place of the innermost running APL code.
  ---@param failure any
  ---@return any
  function traps.locate(failure)
    failure = errors.translate(failure)
    local place = errors.is_apl(failure) and not failure.source and traps.trace(1, failure.step)[1]
    if place then
      failure.source, failure.position = place.version.unit.body.source, place.position
      failure.places = workspace.has_traps and traps.trace(MOST_TRAPPED) or nil
    end
    return failure
  end

  local function finish(depth, call, mark, succeeded, outcome, ...)
    nested = depth
    if succeeded then return true, outcome, ... end
    limits.switch(call) -- the stack may have overflowed while its limits were put aside
    driver.restore(mark)
    workspace.note_host_change()
    if errors.is_fatal(outcome) then error(outcome, 0) end
    engine.Poll()
    return false, errors.translate(outcome)
  end

  --- Like pcall, but nothing catches a timeout or an interrupt.
  ---@param f function
  ---@param ... any
  ---@return boolean succeeded
  ---@return any ...
  function exports.Protect(f, ...)
    local depth, call, mark = nested, limits.running, driver.mark()
    nested = depth + 1
    if nested <= NESTED_ON_THE_STACK then
      return finish(depth, call, mark, xpcall(f, workspace.locate, ...))
    end
    local arguments = table.pack(...)
    local function task()
      return xpcall(f, workspace.locate, table.unpack(arguments, 1, arguments.n))
    end
    if scheduled[coroutine.running()] and coroutine.isyieldable() then
      return finish(depth, call, mark, yield(REQUEST, task))
    end
    return finish(depth, call, mark, schedule(task))
  end

  --- Runs protected code. Gives its error in a table, since that may be any value; or else nil, and
  --- its results.
  ---@param f function
  ---@return table?
  ---@return any ...
  function exports.Attempt(f)
    local succeeded, outcome, value, shy = exports.Protect(f)
    if succeeded then return nil, outcome, value, shy end
    return { outcome }
  end

  ---@param caught table
  function exports.Rethrow(caught) error(caught[1], 0) end

  --- What ⎕TRAP does about an error in a traditional function: gives the line to go on from.
  function exports.Trapped(...) return require("apl.system.stack").trap(workspace, ...) end

  --- Whether one of the codes covers an error; if so, it becomes the last error.
  ---@param failed table
  ---@param codes apl.Value
  ---@return 0|1
  function exports.Catches(failed, codes)
    local failure = failed[1]
    local code = errors.is_apl(failure) and failure.code or errors.DOMAIN
    local caught = false
    for i = 1, select(2, engine.measure(codes)) do
      local wanted = engine.whole(engine.item(codes, i), "an error guard")
      caught = caught
        or wanted == code
        or wanted == 0 and code < 1000
        or wanted == 1000 and code > 1000
    end
    if caught then workspace.last_error = failure end
    engine.Discard(codes)
    return caught and 1 or 0
  end

  ---@param code integer
  ---@param title string? in place of the error's name
  ---@param message string?
  local function signal(code, title, message)
    if code < 1 or code > 1006 then
      errors.raise(errors.DOMAIN, "%d is not an error number", code)
    end
    local failure = errors.new(code, message or title or "")
    failure.signalled = { EM = title ~= "" and title or nil, Message = message or "" }
    error(failure, 0)
  end

  --- The number, title and message in a list of (name value) pairs, or in one pair.
  ---@param list apl.Value
  ---@return integer?, string?, string?
  local function named_fields(list)
    local fields = {}
    local _, count, boxed = engine.measure(list)
    local is_one_pair = count == 2 and boxed and not select(3, engine.measure(engine.item(list, 1)))
    if is_one_pair then list = runtime.Enclose(list) end
    for i = 1, select(2, engine.measure(list)) do
      local pair = engine.item(list, i)
      if select(2, engine.measure(pair)) ~= 2 then
        errors.raise(errors.LENGTH, "each field of ⎕SIGNAL must be a name and a value")
      end
      fields[workspace.text(engine.item(pair, 1), "a field's name")] = engine.item(pair, 2)
    end
    local function text(name) return fields[name] and workspace.text(fields[name], name) end
    if not fields.EN then errors.raise(errors.DOMAIN, "⎕SIGNAL needs the field EN") end
    return engine.whole(fields.EN, "EN"), text "EM", text "Message"
  end

  function exports.Signal(right, left)
    local _, count, boxed = engine.measure(right)
    if count > 0 and boxed then signal(named_fields(engine.item(right, 1))) end
    local code = count > 0 and engine.whole(engine.item(right, 1), "the error number")
    if code == 0 then
      workspace.last_error = nil
    elseif code then
      signal(code, left and workspace.text(left, "the left argument of ⎕SIGNAL"))
    end
    engine.Discard(left)
    engine.Poll()
    return engine.Share(right), true
  end

  --- :Throw takes an error number or a message.
  ---@param value apl.Value
  function exports.Throw(value)
    value = engine.export(value)
    if type(value) == "string" then signal(errors.DOMAIN, value, value) end
    signal(engine.whole(engine.import(value), "the error number"))
  end

  return exports, traps
end
