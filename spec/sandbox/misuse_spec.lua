-- The library and the interface, given what they do not expect: the outcome must be a result, an
-- APL error, or the host's own error.

local apl = require "apl"
local library = require "apl.library"

local function raise() error("HOST ERROR", 0) end

local function on_every_event(handler)
  local metatable = {}
  for event in ("index newindex len call tostring pairs eq lt le add sub concat"):gmatch "%a+" do
    metatable["__" .. event] = handler
  end
  return metatable
end

--- An array that has been finalized, and brought back by another finalizer.
local function freed_array(workspace)
  local found
  setmetatable({ workspace.Range(3) }, { __gc = function(holder) found = holder[1] end })
  collectgarbage()
  return found
end

--- Each makes a value afresh, since a call may change it.
local function makers(workspace)
  local freed, light = freed_array(workspace), debug.upvalueid(makers, 1)
  return {
    ["nil"] = function() return nil end,
    ["false"] = function() return false end,
    ["2"] = function() return 2 end,
    ["NaN"] = function() return 0 / 0 end,
    ["the least integer"] = function() return math.mininteger end,
    ["a string"] = function() return "a\xFF%s" end,
    ["a function"] = function()
      return function() end
    end,
    ["a function that raises"] = function() return raise end,
    ["a thread"] = function() return coroutine.create(raise) end,
    ["a file"] = function() return io.stdout end,
    ["a light userdata"] = function() return light end,
    ["an empty table"] = function() return {} end,
    ["a list"] = function() return { 1, 2 } end,
    ["a list of oddments"] = function() return { true, nil, print, { a = 1 }, "a" } end,
    ["a record"] = function() return { a = 1 } end,
    ["a table with odd keys"] = function() return { [0] = 1, [1.5] = 2, [true] = 3 } end,
    ["a table with odd fields"] = function()
      return { 1, n = "x", rows = {}, cols = -1, apl_len = true }
    end,
    ["a table that is too long"] = function() return { 1, n = 1 << 62 } end,
    ["a table inside itself"] = function()
      local list = {}
      list[1] = list
      return list
    end,
    ["a table that raises"] = function() return setmetatable({}, on_every_event(raise)) end,
    ["a table with an odd length"] = function()
      return setmetatable({}, { __len = function() return {} end })
    end,
    ["a table that empties its parent"] = function()
      local outer = { 1, 2, { a = 1 } }
      outer[2] = setmetatable(
        {},
        on_every_event(function()
          outer[1], outer[2], outer[3] = nil, nil, nil
          return 2
        end)
      )
      return outer
    end,
    ["a matrix"] = function() return workspace.Reshape(1, { 2, 2 }) end,
    ["a freed array"] = function() return freed end,
    ["a stream"] = function() return workspace.stream(ipairs { 1, 2 }) end,
  }
end

local function complaint(f, ...)
  local succeeded, outcome = pcall(f, ...)
  if succeeded and type(outcome) == "function" then
    succeeded, outcome = pcall(outcome, { 1, 2 }, 1)
  end
  local message = not succeeded and tostring(outcome)
  return message and (not message:find "^%u%u+[ :]" or message:find "%.lua:%d") and message
end

--- Calls a function with each pair of values, or with a sample of the pairs.
local function check(workspace, f, stride)
  local values, count, complaints = makers(workspace), 0, {}
  for first, make_first in pairs(values) do
    for second, make_second in pairs(values) do
      count = count + 1
      local plain = first == "a list" or second == "nil" or second == "2"
      local message = (plain or count % stride == 0) and complaint(f, make_first(), make_second())
      if message then complaints[message] = first .. ", " .. second end
    end
  end
  assert.same({}, complaints)
end

describe("every wrong type #once", function()
  local workspace = apl.new { memory = 8 << 20, seconds = 5 }
  local stride = tonumber(os.getenv "APL_MISUSE_STRIDE") or 23

  for _, name in ipairs(library.names()) do
    it("is refused by " .. name, function() check(workspace, workspace[name], stride) end)
  end

  for name in ("array totable lua register overload stream new"):gmatch "%a+" do
    it("is refused by " .. name, function()
      local own = apl.new { memory = 8 << 20 }
      check(own, own[name], stride)
    end)
  end

  local matrix = workspace.Reshape(1, { 2, 2 })
  for name, f in pairs {
    ["the compiler"] = function(source) return workspace(source) end,
    ["a chunk"] = workspace "⍺,⍵",
    ["a chunk that applies a function"] = workspace "+/",
    ["a chunk that changes its argument"] = workspace "⍵[1]←⍺",
    ["a chunk that reads a member"] = workspace "⍵.a",
    ["a dfn"] = workspace "{⍺+⍵}"(),
    ["an operator"] = workspace "{⍺⍺ ⍵⍵ ⍵}"(),
    ["indexing"] = function(index) return matrix[index] end,
    ["assignment to an array"] = function(index, value) matrix[index] = value end,
    ["Set, as an index"] = function(index, value) workspace.Set({ 1, 2 }, index, value) end,
    ["an array's +"] = function(value) return matrix + value end,
    ["an array's =="] = function(value) return matrix == value end,
    ["import"] = function(names)
      return type(names) == "table" and next(names) and workspace.import(names)
    end,
    ["the options of register"] = function(value)
      workspace.register("f", print, { operands = value, help = value })
    end,
    ["the options of new"] = function(value)
      local options = "globals memory seconds output threads strings numbers precision writable"
        .. " files machine"
      for option in options:gmatch "%a+" do
        assert(not complaint(function() return apl.new { [option] = value } "a" end), option)
      end
    end,
    ["the control variables"] = function(value)
      local own = apl.new()
      for control in ("_rct _act _format _strictness _threads _files"):gmatch "%S+" do
        assert(not complaint(function() own[control] = value end), control)
      end
    end,
    ["a granted global"] = function(value)
      local own = apl.new { globals = { a = value }, writable = true, memory = 8 << 20 }
      for _, source in ipairs { "⍕a", "a.a", "a.a←1", "a+1", "a 1" } do
        assert.is_falsy(complaint(own(source)))
      end
    end,
  } do
    it("is refused by " .. name, function() check(workspace, f, stride) end)
  end
end)

describe("after its finalizer has run #once", function()
  it("an array is refused", function()
    local array = freed_array(apl)
    for _, use in ipairs {
      function() return #array end,
      function() return array[1] end,
      function() return array.shape end,
      function() array[1] = 0 end,
      function() return tostring(array) end,
      function() return array + 1 end,
      function() return apl.totable(array) end,
      function() return apl "⍵" { array } end,
      function() return apl "⍵[1]←0"(array) end,
    } do
      assert.matches("^VALUE ERROR", select(2, pcall(use)))
    end
  end)

  it("a workspace, and all that came from it, is refused", function()
    local found
    local function bury()
      local workspace = apl.new { memory = 1 << 20 }
      local array, f, space =
        workspace.Range(3), workspace "{⍵}"(), workspace "[[a←⍳3 ⋄ f←{⍵}]]"()
      setmetatable({
        function() return workspace "1" end,
        function() return workspace.Add(1, 2) end,
        function() return workspace._rct end,
        function() return array[1] end,
        function() return apl.Add(array, 1) end,
        function() return f(1) end,
        function() return space.f(1) end,
        function() return apl "⍵.a"(space) end,
      }, { __gc = function(uses) found = uses end })
    end
    bury()
    collectgarbage()
    for _, use in ipairs(found) do
      assert.matches("^VALUE ERROR", select(2, pcall(use)))
    end
  end)
end)
