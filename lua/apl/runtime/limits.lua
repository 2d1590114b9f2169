--- Whose limits are in force. They are while APL code runs, and are not while it waits for the
--- host, which may then yield and run other calls. A call that the host makes meanwhile on the same
--- thread, into any workspace, is held to its caller's limits as well as its own.

local create, resume, status, yield =
  coroutine.create, coroutine.resume, coroutine.status, coroutine.yield

--- A call from the host, under limits.
---@class apl.Call
---@field engine table
---@field thread thread
---@field deadline number?
---@field ceiling number? the most memory that its workspace may hold
---@field room integer? the most that another workspace may take on its behalf
---@field outer apl.Call?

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

local function restore(previous, ...)
  switch(previous)
  return ...
end

--- Like xpcall with the workspace's handler, under whatever limits apply.
---@param workspace apl.Workspace
---@param f function
---@param ... any
---@return boolean succeeded
---@return any ...
function limits.call(workspace, f, ...)
  local thread, previous = coroutine.running(), limits.running
  local outer = previous and status(previous.thread) ~= "suspended" and previous or waiting[thread]
  if not (outer or workspace.seconds or workspace.memory) then
    return xpcall(f, workspace.locate, ...)
  end
  if not workspace.polling then workspace:interruptible() end

  local engine, room = workspace.engine, least(workspace.memory, outer and outer.room)
  local deadline, ceiling = engine.bounds(workspace.seconds, room)
  local same = outer
  while same and same.engine ~= engine do
    same = same.outer
  end
  switch {
    engine = engine,
    thread = thread,
    deadline = least(deadline, outer and outer.deadline),
    ceiling = least(ceiling, same and same.ceiling),
    room = room,
    outer = outer,
  }
  return restore(previous, xpcall(f, workspace.locate, ...))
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
