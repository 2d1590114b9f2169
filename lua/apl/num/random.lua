--- Generators of random numbers. Each has a state of its own, which stands in for ⎕RL in its calls.

local core = require "apl_core"
local errors = require "apl.errors"
local expose = require "apl.num.expose"

--- Settles the size, and broadcasts two parameters to it.
---@param call apl.num.Call
---@param given apl.num.Given
---@param first string
---@param second string
local function fit(call, given, first, second)
  given.size = given.size or call:shape(call:scalar("TestEq", given[first], given[second]))
  for _, name in ipairs { first, second } do
    if call:rank(given[name]) > 0 then given[name] = call:broadcast(given[name], given.size) end
  end
end

---@type apl.num.Row[]
local METHODS = {
  {
    name = "uniform",
    signature = "low: numbers = 0, high: numbers = 1, size: integers?",
    returns = "apl.Array|number",
    help = "floats that are evenly spread between low and high",
    apl = "low+(high-low)×?size⍴0",
    left = "size",
    example = "num.random(1):uniform(5, 6, 3):floor()",
    result = "5 5 5",
    run = function(call, given)
      fit(call, given, "low", "high")
      return call:define(given)
    end,
  },
  {
    name = "normal",
    signature = "loc: numbers = 0, scale: numbers = 1, size: integers?",
    returns = "apl.Array|number",
    help = "floats from the normal distribution with mean loc and standard deviation scale",
    apl = "loc+scale×((¯2×⍟?size⍴0)*0.5)×2○○?size⍴0",
    left = "size",
    example = "num.round(num.random(1):normal(10, 2, 10000):std())",
    result = "2.0",
    run = function(call, given)
      if call:any(call:scalar("TestLT", given.scale, 0)) then
        call:fail(errors.DOMAIN, "scale must not be negative")
      end
      fit(call, given, "loc", "scale")
      return call:define(given)
    end,
  },
  {
    name = "integers",
    signature = "low: numbers, high: numbers?, size: integers?, *, endpoint: boolean?",
    returns = "apl.Array|integer",
    help = "whole numbers from low, or 0, up to high, which is left out unless endpoint is true",
    apl = "(low-1)+?size⍴high-low",
    left = "size",
    example = "num.random(1):integers(1, 4, 100):unique()",
    result = "1 2 3",
    run = function(call, given)
      if not given.high then
        given.low, given.high = 0, given.low
      end
      if given.endpoint then given.high = call:scalar("Add", given.high, 1) end
      local fractional = call:apl("∨/{⍵≠⌊⍵}(,low),,high", given) == 1
      if fractional or call:any(call:scalar("TestGE", given.low, given.high)) then
        call:fail(errors.DOMAIN, "low and high must be whole numbers, with some between them")
      end
      fit(call, given, "low", "high")
      return call:define(given)
    end,
  },
  {
    name = "permutation",
    signature = "x: count|array",
    returns = "apl.Array",
    help = "the numbers from 1 to x in a random order; or an array's rows in one",
    apl = "x?x",
    left = "x",
    example = "num.random(1):permutation(4):sort()",
    result = "1 2 3 4",
    run = function(call, given)
      if call:rank(given.x) == 0 then return call:define(given) end
      return call:apl("(⊂?⍨≢x)⌷x", given)
    end,
  },
}

---@param call apl.num.Call
---@param given apl.num.Given
---@return table
local function new_generator(call, given)
  local engine, generator = call.engine, {}
  local state = given.seed or core.open({}).get "random_state"
  local function exchange()
    local other = engine.get "random_state"
    engine.set("random_state", state)
    state = other
  end
  local restoring = setmetatable({}, { __close = exchange })

  for _, row in ipairs(METHODS) do
    local draw = expose(call.workspace, call.family, row, function(...)
      exchange()
      local _ <close> = restoring
      return row.run(...)
    end)
    generator[row.name] = function(...)
      if ... == generator then return draw(select(2, ...)) end
      return draw(...)
    end
  end
  return generator
end

---@type apl.num.Row[]
return {
  {
    name = "random",
    signature = "seed: integer?",
    returns = "apl.num.Generator",
    help = "a generator with uniform, normal, integers and permutation; a seed makes it repeat",
    example = "num.random(7):uniform() == num.random(7):uniform()",
    result = "true",
    run = new_generator,
    methods = METHODS,
  },
}
