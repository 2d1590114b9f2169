--- Domains: which arguments a handler takes, and how it wants them converted.
---
--- A domain is asked about a call, and answers with that call, a converted copy, or nothing. So one
--- that declines leaves no trace.

local core = require "apl_core"
local errors = require "apl.errors"

--- The arguments of a function or the operands of an operator, as the host sees them, in the order
--- that a handler takes them.
---@class apl.Arguments
---@field [integer] any
---@field count 1|2
---@field right 1|2 the place of the right one, which is beyond `count` if it is absent
---@field left 1|2
---@field glyphs table<function, string>? of the operands that are primitives

---@class apl.Domain
---@field description string
---@field compound boolean? whether the description needs parentheses inside another
---@field admit fun(call: apl.Arguments, only: integer?): apl.Arguments? of all, or of only one
local Domain = { __name = "apl.domain" }

--- What the host sees as apl.domain.
local parts = {}

local domains = { parts = parts }

---@param description string
---@param admit fun(call: apl.Arguments, only: integer?): apl.Arguments?
---@param compound boolean?
---@return apl.Domain
local function domain(description, admit, compound)
  return setmetatable({ description = description, admit = admit, compound = compound }, Domain)
end

--- The parts are called by the host directly, so their errors are strings from the start.
---@param holds any
---@param cause string
local function expect(holds, cause)
  if not holds then error(tostring(errors.new(errors.DOMAIN, cause)), 0) end
end

---@param call apl.Arguments
---@return apl.Arguments
function domains.copy(call)
  local twin = {}
  for key, value in pairs(call) do
    twin[key] = value
  end
  return twin
end

--- A function of a handler's two arguments as a domain. It gives false to decline, true to accept,
--- or true and the converted arguments.
---@param description string
---@param decide function
---@return apl.Domain
local function of_whole_call(description, decide)
  return domain(description, function(call)
    local answer = table.pack(decide(call[1], call[2]))
    if not answer[1] then return nil end
    return table.move(answer, 2, math.min(answer.n, call.count + 1), 1, domains.copy(call))
  end)
end

---@param value any a domain, or a function of the whole call
---@return apl.Domain
function domains.check(value)
  if type(value) == "function" then return of_whole_call("what a Lua function accepts", value) end
  expect(getmetatable(value) == Domain, "a domain must come from apl.domain, or be a function")
  return value
end

---@param part apl.Domain
---@return string
local function quoted(part)
  return part.compound and "(" .. part.description .. ")" or part.description
end

---@return string
function Domain:__tostring() return self.description end

--- The second sees what the first has converted.
function Domain.__band(first, second)
  first, second = domains.check(first), domains.check(second)
  return domain(quoted(first) .. " and " .. quoted(second), function(call, only)
    local admitted = first.admit(call, only)
    return admitted and second.admit(admitted, only)
  end, true)
end

function Domain.__bor(first, second)
  first, second = domains.check(first), domains.check(second)
  return domain(
    quoted(first) .. " or " .. quoted(second),
    function(call, only) return first.admit(call, only) or second.admit(call, only) end,
    true
  )
end

function Domain.__bnot(part)
  return domain(
    "not " .. quoted(part),
    function(call, only) return not part.admit(call, only) and call or nil end
  )
end

for _, side in ipairs { "left", "right" } do
  parts[side] = function(part)
    part = domains.check(part)
    return domain(
      side .. " " .. quoted(part),
      function(call) return call[side] <= call.count and part.admit(call, call[side]) or nil end
    )
  end
end

parts.any = domain("anything", function(call) return call end)
parts.monadic = domain("monadic", function(call) return call.count == 1 and call or nil end)
parts.dyadic = domain("dyadic", function(call) return call.count == 2 and call or nil end)

--- Two arguments, each of which is in a domain.
---@param part apl.Domain
---@return apl.Domain
function parts.both(part)
  return domain(
    "both " .. quoted(domains.check(part)),
    (parts.left(part) & parts.right(part)).admit
  )
end

--- At least one argument that is in a domain.
---@param part apl.Domain
---@return apl.Domain
function parts.either(part)
  local admit = (parts.right(part) | parts.left(part)).admit
  return domain("either " .. quoted(domains.check(part)), admit)
end

--- A domain that asks the same of each argument.
---@param description string
---@param admit_one fun(call: apl.Arguments, place: integer): apl.Arguments?
---@return apl.Domain
local function of_each(description, admit_one)
  return domain(description, function(call, only)
    for place = only or 1, only or call.count do
      call = call and admit_one(call, place)
    end
    return call
  end)
end

---@param description any
---@param f any
local function check_definition(description, f)
  expect(
    type(description) == "string" and type(f) == "function",
    "a domain is made from a description and a function"
  )
end

--- Arguments that pass a test.
---@param description string
---@param test fun(value: any): any
---@return apl.Domain
function parts.is(description, test)
  check_definition(description, test)
  return of_each(description, function(call, place) return test(call[place]) and call or nil end)
end

--- Arguments that can be converted.
---@param description string
---@param convert fun(value: any): any which gives nil to decline
---@return apl.Domain
function parts.to(description, convert)
  check_definition(description, convert)
  return of_each(description, function(call, place)
    local value = convert(call[place])
    if value == nil then return nil end
    local converted = domains.copy(call)
    converted[place] = value
    return converted
  end)
end

--- Calls that a function of both arguments accepts or converts.
---@param description string
---@param decide function
---@return apl.Domain
function parts.where(description, decide)
  check_definition(description, decide)
  return of_whole_call(description, decide)
end

--- Operands that are the primitive function with this glyph.
---@param glyph string
---@return apl.Domain
function parts.primitive(glyph)
  local entry = require "apl.primitives".by_glyph[glyph]
  expect(entry and (entry.monadic or entry.dyadic), "a primitive operand is given by its glyph")
  return of_each(glyph, function(call, place)
    local found = call.glyphs and call.glyphs[call[place]]
    return found == glyph and call or nil
  end)
end

--- Values of the host that have this metatable.
---@param description string
---@param metatable any
---@return apl.Domain
function parts.instance(description, metatable)
  expect(metatable ~= nil, "an instance is known by its metatable")
  return parts.is(description, function(value) return rawequal(getmetatable(value), metatable) end)
end

---@param value any
---@return integer? nil for text, whose rank the host cannot see, and for a function
local function rank_of(value)
  if core.is_array(value) then return value.rank end
  return type(value) ~= "string" and type(value) ~= "function" and 0 or nil
end

for name, rank in pairs { scalar = 0, vector = 1, matrix = 2 } do
  parts[name] = parts.is(name, function(value) return rank_of(value) == rank end)
end

for name, kind in pairs { number = "number", text = "string", func = "function" } do
  local description = name == "func" and kind or name
  parts[name] = parts.is(description, function(value) return type(value) == kind end)
end

parts.integer = parts.is(
  "integer",
  function(value) return type(value) == "number" and value % 1 == 0 end
)

parts.to_number = parts.to("to number", tonumber)

parts.to_scalar = parts.to("to scalar", function(value)
  if core.is_array(value) and #value == 1 and value.rank > 0 then value = value[1] end
  if rank_of(value) == 0 then return value end
  return nil
end)

-- A misspelt part would be nil, and with no domain a handler takes everything.
setmetatable(parts, {
  __index = function(_, name) expect(false, ("apl.domain has no part %s"):format(name)) end,
})

return domains
