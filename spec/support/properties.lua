-- Seeded property tests: an APL expression of ⍵ (and ⍺) that must give 1 on many random arrays.
--
--   property("⍵≡⌽⌽⍵")
--   property("(⍺+⍵)≡⍵+⍺", { types = "numbers", left = "same shape" })
--
-- types: a list of storage types, or the name of one of the lists below; default "all".
-- ranks: default { 0, 1, 2, 3, 4 }.
-- left:  "same shape", or function(shape, random) giving the shape of ⍺; left_types likewise.

local apl = require "apl"
local assert = require "luassert"
local busted = require "busted"
local core = require "apl_core"

local properties = {}

local TYPES = {
  integers = { "bit", "int8", "int16", "int32", "int64" },
  reals = { "bit", "int8", "int16", "int32", "int64", "float" },
  numbers = { "bit", "int8", "int16", "int32", "int64", "float", "complex" },
  simple = { "bit", "int8", "int16", "int32", "int64", "float", "complex", "char8", "char32" },
}
TYPES.all = { table.unpack(TYPES.simple) }
table.insert(TYPES.all, "boxed")

-- Around the widths of vectors and words.
local LENGTHS = { 0, 1, 2, 3, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 127, 129, 257 }

local ITEMS = {
  bit = "¯1+?⍵⍴2",
  int8 = "¯129+?⍵⍴256",
  int16 = "¯32769+?⍵⍴65536",
  int32 = "¯2147483649+?⍵⍴4294967296",
  int64 = "¯1099511627776+?⍵⍴2199023255552",
  float = "0.125×¯400+?⍵⍴800",
  complex = "(¯9+?⍵⍴17)+0J0.5×¯9+?⍵⍴17",
  char8 = "⎕UCS 96+?⍵⍴26",
  char32 = "⎕UCS 9000+?⍵⍴26",
  boxed = "(1 2)'ab' 3 'c' ⍬(2 2⍴0.5)(⊂'xyz')[?⍵⍴7]",
}

local maker = apl.new()
local makers = {}

--- A function random(n) that gives the same numbers from 1 to n on every run.
function properties.generator(seed)
  return function(n)
    seed = seed * 6364136223846793005 + 1442695040888963407
    return (seed >> 33) % n + 1
  end
end

--- A random array of this shape, stored in this type.
function properties.array(type, shape, random)
  makers[type] = makers[type] or maker("⎕RL←⍺ ⋄ " .. ITEMS[type])
  return core.stored_as(makers[type](shape, random(1 << 30)), type)
end

local function shapes_of_rank(rank, random)
  if rank == 0 then return { {} } end
  local shapes = {}
  for i = 1, rank == 1 and #LENGTHS or 8 do
    local shape = {}
    for axis = 1, rank do shape[axis] = random(4) end
    shape[random(rank)] = LENGTHS[(rank == 1 or i == 1) and i or random(#LENGTHS - 3)]
    shapes[i] = shape
  end
  return shapes
end

local function type_list(types) return TYPES[types or "all"] or types end

--- Calls visit(right, left, description) on every sample that the options describe.
function properties.samples(options, visit)
  local random = properties.generator(1)
  local left_types = type_list(options.left_types or options.types)
  for _, type in ipairs(type_list(options.types)) do
    for _, rank in ipairs(options.ranks or { 0, 1, 2, 3, 4 }) do
      for _, shape in ipairs(shapes_of_rank(rank, random)) do
        local description, left = ("%s of shape %s"):format(type, table.concat(shape, " ")), nil
        if options.left then
          local left_type = left_types[random(#left_types)]
          local left_shape = options.left == "same shape" and shape or options.left(shape, random)
          left = properties.array(left_type, left_shape, random)
          description = description .. ", with " .. left_type
        end
        visit(properties.array(type, shape, random), left, description)
      end
    end
  end
end

function properties.property(source, options)
  busted.it(source, function()
    local holds = apl.new()(source)
    properties.samples(options or {}, function(right, left, description)
      local ok, result = pcall(holds, right, left)
      if not ok or result ~= 1 then assert(false, description .. ": " .. tostring(result)) end
    end)
  end)
end

return properties
