--- Raising and catching errors: ⎕SIGNAL, error guards, :Try and :Throw.

local compiler = require "apl.compiler"
local errors = require "apl.errors"
local limits = require "apl.runtime.limits"

local resume, status, yield = coroutine.resume, coroutine.status, coroutine.yield

-- Lua allows about 200 protected calls inside one another. Past this many, each further one gets a
-- coroutine, and one loop runs them all, so that guarded recursion can go as deep as any other.
local NESTED_ON_THE_STACK = 40
local MAX_NESTED = 20000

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
---@param runtime table
---@param engine table
return function(workspace, runtime, engine)
  local Own, Free = engine.Own, engine.Free
  local nested = 0

  --- The message handler: gives an APL error the place of the innermost running APL code.
  ---@param failure any
  ---@return any
  function workspace.locate(failure)
    failure = errors.translate(failure)
    if not errors.is_apl(failure) or failure.source then return failure end
    local name, line = engine.locate(compiler.CHUNK_PREFIX)
    local version = compiler.versions[name]
    while version and line > 0 and not version.sites[line] do
      line = line - 1
    end
    local site = version and version.sites[line]
    if site then
      failure.source = version.source
      failure.position = type(site) == "table" and (site[failure.step] or site[1]) or site
    end
    return failure
  end

  local function finish(depth, call, succeeded, outcome, ...)
    nested = depth
    if succeeded then return true, outcome, ... end
    limits.switch(call) -- the stack may have overflowed while its limits were put aside
    if errors.is_fatal(outcome) then error(outcome, 0) end
    engine.Poll()
    return false, errors.translate(outcome)
  end

  --- Like pcall, but nothing catches a timeout or an interrupt.
  ---@param f function
  ---@param right any
  ---@param left any
  ---@return boolean succeeded
  ---@return any ...
  function runtime.Protect(f, right, left)
    local depth, call = nested, limits.running
    nested = depth + 1
    if nested <= NESTED_ON_THE_STACK then
      return finish(depth, call, xpcall(f, workspace.locate, right, left))
    end
    local function task() return xpcall(f, workspace.locate, right, left) end
    if scheduled[coroutine.running()] and coroutine.isyieldable() then
      return finish(depth, call, yield(REQUEST, task))
    end
    return finish(depth, call, schedule(task))
  end

  ---@param failure any
  function runtime.Rethrow(failure) error(failure, 0) end

  --- Whether one of the codes covers an error; if so, it becomes the last error.
  ---@param failure any
  ---@param codes apl.Value
  ---@return boolean
  function runtime.Catches(failure, codes)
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
    return caught
  end

  --- An error guard. Its expression sees the dfn's names and settings as they were when it was set.
  ---@param codes apl.Value
  ---@param frame apl.Scope?
  ---@param rest function
  ---@param handle function
  ---@return apl.Value?, any
  function runtime.Trap(codes, frame, rest, handle)
    local before = {}
    codes = Own(codes)
    for key, value in next, frame or before do
      before[key] = Own(value)
    end
    local settings = workspace.shadowed and workspace.local_settings()
    local succeeded, outcome, shy = runtime.Protect(rest)
    if succeeded then
      for _, value in next, before do
        Free(value)
      end
      Free(codes)
      return outcome, shy
    end
    if not runtime.Catches(outcome, codes) then error(outcome, 0) end
    for key in next, frame or before do
      frame[key] = nil
    end
    for key, value in next, before do
      frame[key] = value
    end
    for name, value in pairs(settings or {}) do
      workspace.set(name, value)
    end
    return handle()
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
    if not select(3, engine.measure(engine.item(list, 1))) then list = runtime.Enclose(list) end
    for i = 1, select(2, engine.measure(list)) do
      local pair = engine.item(list, i)
      fields[workspace.text(engine.item(pair, 1), "a field's name")] = engine.item(pair, 2)
    end
    local function text(name) return fields[name] and workspace.text(fields[name], name) end
    if not fields.EN then errors.raise(errors.DOMAIN, "⎕SIGNAL needs the field EN") end
    return engine.whole(fields.EN, "EN"), text "EM", text "Message"
  end

  workspace.define("Signal", function(right, left)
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
  end)

  --- :Throw takes an error number or a message.
  ---@param value apl.Value
  function runtime.Throw(value)
    value = engine.export(value)
    if type(value) == "string" then signal(errors.DOMAIN, value, value) end
    signal(engine.whole(engine.import(value), "the error number"))
  end
end
