--- Streams as a graph of steps, and reading one.
---
--- A stream only describes how its items are made. To read it is to start each step behind it,
--- once; items are then pulled through one at a time, and none is made before it is needed. A step
--- that several others read, as in ⍵×⍵, keeps each item until all of them have had it.

local errors = require "apl.errors"

--- Gives the next item, or nil at the end, after which it is not called again. An APL value is
--- given as a temporary.
---@alias apl.Reader fun(): any

---@class apl.Stream
---@field [integer] apl.Stream its inputs
---@field start fun(...: apl.Reader): apl.Reader, function? of its inputs; and what closes it
---@field workspace apl.Workspace? whose values its items are; none if they are the host's
---@field close function? of a source
---@field depth integer

local graph = {}

local MAX_DEPTH = 10000
local BYTES_PER_WAITING_ITEM = 64

--- Generated code asks whether a value is a small number with a bare comparison.
local STREAM = { __lt = function() return false end }

---@param workspace apl.Workspace?
---@param start function
---@param ... apl.Stream
---@return apl.Stream
function graph.step(workspace, start, ...)
  local stream = setmetatable({ workspace = workspace, start = start, depth = 1, ... }, STREAM)
  for _, input in ipairs(stream) do
    stream.depth = math.max(stream.depth, input.depth + 1)
  end
  if stream.depth > MAX_DEPTH then
    errors.raise(errors.LIMIT, "a stream has more than %d steps", MAX_DEPTH)
  end
  return stream
end

--- Items that wait their turn. Lua holds them, so they are checked against the memory limit here.
---@class apl.Queue
---@field first integer
---@field size integer
---@field workspace apl.Workspace?
local Queue = {}
Queue.__index = Queue

---@param workspace apl.Workspace?
---@return apl.Queue
function graph.queue(workspace)
  return setmetatable({ first = 1, size = 0, workspace = workspace }, Queue)
end

---@param item any
function Queue:push(item)
  local size = self.size + 1
  self[self.first + size - 1], self.size = item, size
  local limit = size % 1024 == 0 and self.workspace and self.workspace.memory
  if limit and size * BYTES_PER_WAITING_ITEM + self.workspace.engine.memory_used() > limit then
    errors.raise(errors.WS_FULL, "%d waiting items of a stream exceed the memory limit", size)
  end
end

---@return any
function Queue:pop()
  local first, size = self.first, self.size
  if size == 0 then return nil end
  local item = self[first]
  self[first], self.first, self.size = nil, size == 1 and 1 or first + 1, size - 1
  return item
end

--- Several readers that each give all the items of one.
---@param read apl.Reader
---@param count integer
---@param engine table? if the items are APL values
---@param workspace apl.Workspace whose memory limit applies
---@return apl.Reader[]
local function split(read, count, engine, workspace)
  local queues, readers, ended = {}, {}, false
  for own = 1, count do
    local queue = graph.queue(workspace)
    queues[own] = queue
    readers[own] = function()
      if queue.size > 0 or ended then return queue:pop() end
      local item = read()
      ended = item == nil
      local is_array = engine and type(item) == "userdata"
      if is_array then item = engine.Own(item) end
      for other = 1, ended and 0 or count do
        if other ~= own then queues[other]:push(is_array and engine.Share(item) or item) end
      end
      return is_array and engine.Move(item) or item
    end
  end
  return readers
end

---@param stream apl.Stream
---@param uses table<apl.Stream, integer>
local function count_uses(stream, uses)
  uses[stream] = (uses[stream] or 0) + 1
  for i = 1, uses[stream] == 1 and #stream or 0 do
    count_uses(stream[i], uses)
  end
end

--- One pass over a stream. Closing it closes every source that it has started.
---@class apl.Reading
---@field [integer] function
local Reading = {}
Reading.__index = Reading

--- Like Lua's own variables to be closed, the last goes first, and an error stops none.
function Reading:__close()
  local close = table.remove(self)
  if not close then return end
  local _ <close> = self
  close()
end

--- A reading, for a variable that is to be closed.
---@return apl.Reading
function graph.reading() return setmetatable({}, Reading) end

---@param workspace apl.Workspace that reads it
---@param stream apl.Stream
---@return apl.Reader
function Reading:open(workspace, stream)
  local uses, readers = {}, {}
  count_uses(stream, uses)
  local function reader_of(step)
    if not readers[step] then
      local read, close = step.start(step[1] and reader_of(step[1]), step[2] and reader_of(step[2]))
      self[#self + 1] = close
      readers[step] = uses[step] == 1 and { read }
        or split(read, uses[step], step.workspace and step.workspace.engine, workspace)
    end
    return table.remove(readers[step])
  end
  return reader_of(stream)
end

--- Closes the sources of a stream, whether or not they have been read.
---@param stream apl.Stream
function graph.abandon(stream)
  local uses = {}
  local reading <close> = graph.reading()
  count_uses(stream, uses)
  for step in pairs(uses) do
    reading[#reading + 1] = step.close
  end
end

return graph
