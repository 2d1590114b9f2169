-- The group "cost": what it takes to load, compile and convert, and how time grows with size.
-- Each row is a name, a unit, and a function of the run's workspace and thread count.

local apl = require "apl"
local measure = require "spec.bench.measure"
local systems = require "spec.bench.systems"

local function load_time()
  local script = ([[package.path, package.cpath = %q, %q
    local now = require("system").monotime
    local started = now()
    require "apl"
    print(now() - started)]]):format(package.path, package.cpath)
  local best = math.huge
  for _ = 1, 10 do
    local process <close> = assert(io.popen(("%s -e '%s'"):format(arg[-1], script)))
    best = math.min(best, process:read "n")
  end
  return 1e3 * best
end

--- A new number goes into the source each time, so that no cache can answer.
local function compile_time(source)
  return function()
    local workspace, serial = apl.new(), 1
    local argument = apl.array { 3, 1, 2 }
    return 1e6 * measure.seconds(function()
      serial = serial + 1
      workspace(source:format(serial))(argument)
    end)
  end
end

--- The time of a conversion over that of a Lua loop that copies the table.
local function conversion(convert, name)
  return function(workspace)
    local array = workspace(name)()
    local list = apl.totable(array)
    local copying = measure.seconds(function()
      local copy = {}
      for index = 1, #list do copy[index] = list[index] end
      return copy
    end)
    local argument = convert == apl.array and list or array
    return measure.seconds(function() return convert(argument) end) / copying
  end
end

local tenth

--- The time an item on a million items, over that on a tenth as many.
local function growth(source)
  return function(workspace, threads)
    tenth = tenth or systems.workspace(workspace "N"() // 10, threads)
    return measure.seconds(workspace(source)) / measure.seconds(tenth(source)) / 10
  end
end

local COPY, TENTH = "× a copying loop", "× an item at a tenth of the size"

return {
  { "require", "ms", load_time },
  { "compile_arithmetic", "µs", compile_time "%d+⍵×2" },
  { "compile_train", "µs", compile_time "%d×(+/÷≢)⍵[⍋⍵]" },
  { "compile_dfn", "µs", compile_time "{(2=+⌿0=⍵∘.|⍵)/⍵}⍵+%d" },
  { "floats_from_table", COPY, conversion(apl.array, "a") },
  { "floats_to_table", COPY, conversion(apl.totable, "a") },
  { "integers_from_table", COPY, conversion(apl.array, "wide") },
  { "integers_to_table", COPY, conversion(apl.totable, "wide") },
  { "growth_of_chain", TENTH, growth "a+b×c-1" },
  { "growth_of_scan", TENTH, growth "+\\a" },
  { "growth_of_grade", TENTH, growth "⍋a" },
  { "growth_of_unique", TENTH, growth "∪a" },
  { "growth_of_index_of", TENTH, growth "wide⍳other" },
  { "growth_of_unique_rows", TENTH, growth "∪rows" },
  { "growth_of_unique_words", TENTH, growth "∪words" },
  { "growth_of_join", TENTH, growth "⊃,/words" },
  { "growth_of_append", TENTH, growth "{r←⍬ ⋄ _←{r,←⍵}¨⍳⍵ ⋄ r}N÷10" },
}
