--- Whose limits are in force. They are while APL code runs, and are not while it waits for the
--- host, which may then yield and run other calls. A call that the host makes meanwhile into any
--- workspace, on the same thread or one that it resumes, is held to its callers' limits too.

local create, resume, status, yield =
  coroutine.create, coroutine.resume, coroutine.status, coroutine.yield

--- A call from the host, under limits.
---@class apl.Call
---@field engine table
---@field thread thread
---@field deadline number?
---@field ceiling number? the most memory that its workspace may hold
---@field room integer? the most that another workspace may take on its behalf
---@field ceilings table<table, number>? those of its callers, by engine
---@field previous apl.Call? what was running when it began

local limits = {
  --- Whether any workspace has had a limit.
  exist = false,
  ---@type apl.Call? whose APL code is running
  running = nil,
}

--- The call that waits for the host on each thread.
---@type table<thread, apl.Call>
local waiting = setmetatable({}, { __mode = "k" })

---@param call apl.Call?
local function switch(call)
  if limits.running then limits.running.engine.enforce() end
  limits.running = call
  if call then call.engine.enforce(call.deadline, call.ceiling) end
end

limits.switch = switch

---@param left number?
---@param right number?
---@return number?
local function least(left, right)
  if left and right then return math.min(left, right) end
  return left or right
end

--- Adds a caller to the list, which is made for the first.
---@param callers apl.Call[]?
---@param call apl.Call
---@return apl.Call[]
local function with(callers, call)
  callers = callers or {}
  callers[#callers + 1] = call
  return callers
end

--- The calls on whose behalf this thread is running.
---@param thread thread
---@param is_main boolean
---@return apl.Call[]?
local function callers_of(thread, is_main)
  local running = limits.running
  if running and status(running.thread) ~= "suspended" then return { running } end
  if is_main then return waiting[thread] and { waiting[thread] } end
  local callers
  for other, call in next, waiting do
    if other == thread or status(other) == "normal" then callers = with(callers, call) end
  end
  return callers
end

--- Holds a call to a caller's limits too.
---@param call apl.Call
---@param caller apl.Call
local function inherit(call, caller)
  local ceilings = call.ceilings or {}
  call.deadline, call.room = least(call.deadline, caller.deadline), least(call.room, caller.room)
  for engine, ceiling in next, caller.ceilings or {} do
    ceilings[engine] = least(ceilings[engine], ceiling)
  end
  ceilings[caller.engine] = least(ceilings[caller.engine], caller.ceiling)
  call.ceilings = ceilings
end

--- Puts in force whatever limits apply to a call. Its result must go to `finish`, even after an
--- error. If this raises one itself, nothing has changed.
---@param workspace apl.Workspace
---@param deadline number? of a call whose clock has already started
---@return apl.Call? call nil if no limit applies
function limits.begin(workspace, deadline)
  local engine, thread, is_main = workspace.engine, coroutine.running()
  local callers = callers_of(thread, is_main)
  if not (callers or workspace.seconds or workspace.memory) then
    engine.note_limited(limits.running or next(waiting)) -- an abandoned call may have gone
    return nil
  end
  if not workspace.polling then workspace:interruptible() end

  ---@type apl.Call
  local call = {
    engine = engine,
    thread = thread,
    deadline = deadline,
    ceiling = nil,
    room = workspace.memory,
    previous = limits.running,
  }
  for i = 1, callers and #callers or 0 do
    inherit(call, callers[i])
  end
  local own_deadline, ceiling = engine.bounds(not deadline and workspace.seconds or nil, call.room)
  call.deadline = least(call.deadline, own_deadline)
  call.ceiling = least(ceiling, call.ceilings and call.ceilings[engine])
  engine.note_limited(true)
  switch(call)
  return call
end

--- Ends what `begin` began.
---@param call apl.Call?
function limits.finish(call)
  if call then
    switch(call.previous)
    call.engine.note_limited(call.previous or next(waiting))
  end
end

--- Like pcall, for a function of the host.
---@param f function
---@param ... any
---@return boolean succeeded
---@return any
function limits.aside(f, ...)
  local call, thread = limits.running, coroutine.running()
  local before = waiting[thread]
  waiting[thread] = call or before
  switch(nil)
  local succeeded, outcome = pcall(f, ...)
  waiting[thread] = before
  switch(call)
  return succeeded, outcome
end

local function pass_on(engine, thread, succeeded, ...)
  if succeeded and status(thread) == "suspended" then
    return pass_on(engine, thread, resume(thread, yield(...)))
  end
  engine.watch(thread, nil)
  if not succeeded then error((...), 0) end
  return ...
end

--- Calls Lua code of ours that does not poll, such as the compiler, so that the limits can stop it
--- anywhere. The hook that does so is on a coroutine of its own, which leaves the host's alone.
---@param workspace apl.Workspace
---@param f function
---@param ... any
---@return any ...
function limits.watched(workspace, f, ...)
  if not workspace.polling then return f(...) end
  local engine, thread = workspace.engine, create(f)
  engine.watch(thread, engine.Poll)
  return pass_on(engine, thread, resume(thread, ...))
end

return limits
