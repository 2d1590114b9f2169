--- What primitives and operators do with streams.
---
---  - Scalar functions, ¨, scans and ↓ add a step to the graph, and read nothing.
---  - ↑, reductions and ⎕COLLECT read the stream, and close it.
---
--- A reduction or scan must go from the first item to the last, where APL goes from the last. So
--- its operand has to be associative, or -, which is + with alternate signs.

local errors = require "apl.errors"
local graph = require "apl.streams.graph"

local functions = {}

local BLOCK = 1024

---@param format string of what cannot be done
---@param ... any
function functions.refuse(format, ...)
  local cause = format:format(...)
  errors.raise(errors.DOMAIN, "%s: collect it first, with ⎕COLLECT or :collect()", cause)
end

local refuse = functions.refuse

---@param value any
---@return boolean
local function is_stream(value) return type(value) == "table" end

--- What an operand has given, as an item.
---@param workspace apl.Workspace
---@param value apl.Value?
---@return apl.Value
local function as_item(workspace, value)
  if type(value) == "table" then refuse "a stream cannot be an item" end
  return value or workspace.environment.NoResult()
end

--- The item that goes with every item of a stream.
---@param workspace apl.Workspace
---@param array apl.Value
---@return apl.Value owned
local function only_item(workspace, array)
  local engine = workspace.engine
  local rank, count = engine.measure(array)
  if rank > 1 or count ~= 1 then refuse "a stream pairs only with a scalar or another stream" end
  local item = engine.Own(engine.item(array, 1))
  engine.Discard(array)
  return item
end

--- left f¨ right, where both are streams.
---@param workspace apl.Workspace
---@param f apl.Function
---@param right apl.Stream
---@param left apl.Stream
---@return apl.Stream
local function zip(workspace, f, right, left)
  return graph.step(workspace, function(read_right, read_left)
    local count = 0
    return function()
      local w, a = read_right(), read_left()
      if w and a then
        count = count + 1
        return as_item(workspace, (f(w, a)))
      elseif w or a then
        errors.raise(errors.LENGTH, "one of two streams ends after %d items", count)
      end
      return nil
    end
  end, right, left)
end

--- left f¨ right, where at least one is a stream.
---@param workspace apl.Workspace
---@param f apl.Function
---@param right apl.Value
---@param left apl.Value?
---@return apl.Stream
local function each(workspace, f, right, left)
  if is_stream(right) and is_stream(left) then return zip(workspace, f, right, left) end
  local stream = is_stream(right) and right or left
  local fixed_right = stream ~= right and only_item(workspace, right)
  local fixed_left = left and stream ~= left and only_item(workspace, left) or nil
  return graph.step(workspace, function(read)
    return function()
      local item = read()
      if not item then return nil end
      if fixed_right then return as_item(workspace, (f(fixed_right, item))) end
      return as_item(workspace, (f(item, fixed_left)))
    end
  end, stream)
end

--- The items of a reader as a vector.
---@param workspace apl.Workspace
---@param read apl.Reader
---@param most number
---@return apl.Value
local function gather(workspace, read, most)
  local engine, vector = workspace.engine, nil
  repeat
    local block, wanted = {}, math.min(most, BLOCK)
    for i = 1, wanted do
      block[i] = read()
      if not block[i] then break end
    end
    most = #block == wanted and most - wanted or 0
    if not vector then
      vector = engine.Own(engine.Vector(block))
    elseif block[1] then
      vector = engine.append(vector, engine.Vector(block), false)
    end
  until most == 0
  return engine.Move(vector)
end

--- ⎕COLLECT
---@param workspace apl.Workspace
---@param stream apl.Stream
---@return apl.Value
function functions.collect(workspace, stream)
  local reading <close> = graph.reading()
  return gather(workspace, reading:open(workspace, stream), math.huge)
end

--- A reader of all but the last few items, and the queue that is left holding those.
---@param workspace apl.Workspace
---@param read apl.Reader
---@param count number
---@return apl.Reader, apl.Queue
local function lagging(workspace, read, count)
  local waiting = graph.queue(workspace)
  local function read_late()
    for item in read do
      waiting:push(item)
      if waiting.size > count then return waiting:pop() end
    end
  end
  return read_late, waiting
end

--- The primitives that have a way of their own, given how many items to take or drop.
---@type table<string, fun(workspace: apl.Workspace, stream: apl.Stream, count: integer): apl.Value>
local CUTS = {}

function CUTS.Take(workspace, stream, count)
  local reading <close> = graph.reading()
  local read, size = reading:open(workspace, stream), math.abs(count + 0.0)
  if count < 0 then
    local read_late, last = lagging(workspace, read, size)
    for item in read_late do
      workspace.engine.Discard(item)
    end
    function read() return last:pop() end
  end
  return workspace.environment.Take(gather(workspace, read, size), count)
end

function CUTS.Drop(workspace, stream, count)
  return graph.step(workspace, function(read)
    if count < 0 then return (lagging(workspace, read, -(count + 0.0))) end
    local unwanted = count
    return function()
      for item in read do
        if unwanted == 0 then return item end
        unwanted = unwanted - 1
        workspace.engine.Discard(item)
      end
    end
  end, stream)
end

--- Calls a primitive function, one of whose arguments is a stream.
---@param workspace apl.Workspace
---@param f apl.Function
---@param right apl.Value
---@param left apl.Value?
---@return apl.Value
function functions.apply_primitive(workspace, f, right, left)
  local engine, form = workspace.engine, workspace.forms[f]
  local row = not form.axis and form.entry[left and "dyadic" or "monadic"] or {}
  if row.scalar or row.name == "Roll" then return each(workspace, f, right, left) end
  if row.name == "Left" or row.name == "Right" then
    if row.name == "Left" and left then
      right, left = left, right
    end
    engine.Discard(left)
    return engine.Share(right)
  elseif CUTS[row.name] and not is_stream(left) then
    return CUTS[row.name](workspace, right, engine.whole(left, "the count of a stream's items"))
  end
  local glyph = form.entry.glyph or (form.entry.monadic or form.entry.dyadic).name
  return refuse("%s%s does not apply to a stream", glyph, form.axis and " with an axis" or "")
end

local ASSOCIATIVE = {}
for glyph in ("+ × ⌈ ⌊ ∧ ∨ , ⍪ ⊣ ⊢ ∩"):gmatch "%S+" do
  ASSOCIATIVE[glyph] = true
end

--- The operators that treat one argument differently from the other, as in +∘÷.
local LOPSIDED = { Compose = "f∘g", Behind = "f⍛g" }

--- The function of (item, result so far) that continues f/ from the left, for one pass. A function
--- that is not known to be otherwise is taken to be associative.
---@param workspace apl.Workspace
---@param f apl.Function
---@return apl.Function
local function folding(workspace, f)
  local runtime, forms = workspace.environment, workspace.forms
  local form = forms[f] or {}
  local glyph = not (form.diverted or form.axis) and form.entry and form.entry.glyph
  if glyph == "-" then
    local subtracts = false
    return function(item, total)
      subtracts = not subtracts
      return (subtracts and f or runtime.Add)(item, total)
    end
  elseif glyph == "=" or glyph == "≠" then
    return function(item, total)
      if (item == 0 or item == 1) and (total == 0 or total == 1) then return f(item, total) end
      refuse("%s goes along a stream only if its items are 0 or 1", glyph)
    end
  end
  while form.operator == "Commute" or form.operator == "Each" do
    form = forms[form[1]] or {}
  end
  local other = form.entry and not ASSOCIATIVE[form.entry.glyph] and (form.entry.glyph or "f")
    or LOPSIDED[form.operator]
  if other then refuse("%s is not associative, so it cannot go along a stream", other) end
  return f
end

---@param workspace apl.Workspace
---@param f apl.Function
---@param stream apl.Stream
---@return apl.Value
local function reduce(workspace, f, stream)
  local runtime, fold = workspace.environment, folding(workspace, f)
  local reading <close> = graph.reading()
  local read = reading:open(workspace, stream)
  local total = read()
  if not total then return runtime.Reduce(f)(runtime.Zilde()) end
  for item in read do
    total = fold(item, total) or runtime.NoResult()
  end
  return runtime.Enclose(total)
end

---@param workspace apl.Workspace
---@param f apl.Function
---@param stream apl.Stream
---@return apl.Stream
local function scan(workspace, f, stream)
  local engine = workspace.engine
  folding(workspace, f) -- refuses now what it would refuse later
  return graph.step(workspace, function(read)
    local fold, total = folding(workspace, f), nil
    return function()
      local item = read()
      if not item then return nil end
      total = engine.Own(total and as_item(workspace, (fold(item, engine.Move(total)))) or item)
      return engine.Share(total)
    end
  end, stream)
end

local FOLDS = { Reduce = reduce, Reduce1 = reduce, Scan = scan, Scan1 = scan }

--- Calls what a looping operator has derived, one of whose arguments is a stream.
---@param workspace apl.Workspace
---@param form apl.Form
---@param right apl.Value
---@param left apl.Value?
---@return apl.Value
function functions.apply_derived(workspace, form, right, left)
  local fold = FOLDS[form.operator]
  if form.operator == "Each" then return each(workspace, form[1], right, left) end
  if fold and not (left or form.axis) then return fold(workspace, form[1], right) end
  return refuse(
    "%s%s does not apply to a stream",
    require "apl.primitives".by_name[form.operator].glyph,
    fold and " with an axis or a left argument" or ""
  )
end

return functions
