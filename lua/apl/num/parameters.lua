--- Signatures, and the checking of arguments against them.
---
--- In "a: numbers, n: count = 1, axis: integer?, *, keepdims: boolean?", the parameters after * can
--- only be named. Any optional one can be, in a last argument such as {n = 2}. A parameter called
--- ... takes all the arguments that are left.

local core = require "apl_core"
local errors = require "apl.errors"

local parameters = { GAPS_ADVICE = "to leave out the gaps, give {skip_missing = true}" }

---@class apl.num.Parameter
---@field name string
---@field kind apl.num.Kind
---@field optional boolean
---@field default any
---@field written string? the default, as the signature has it
---@field named boolean whether it can only be given by name

---@class apl.num.Kind
---@field type string for LuaLS
---@field wanted string for messages
---@field convert fun(call: apl.num.Call, value: any, name: string): any nil if it does not fit
---@field lists boolean? whether {} is one

---@param call apl.num.Call
---@param value any
---@return boolean whether it is a table of names, rather than a list
local function is_record(call, value)
  return type(value) == "table"
    and type(next(value)) == "string"
    and rawget(value, 1) == nil
    and rawget(value, "apl_len") == nil
    and not call.workspace.streams[value]
end

---@param call apl.num.Call
---@param value any
---@return apl.Value?
local function to_array(call, value)
  if call.workspace.streams[value] then value = value:collect() end
  if value == nil or type(value) == "function" or is_record(call, value) then return nil end
  local array = call.engine.import(value, true)
  return type(value) == "table" and call:native("rectangular", array) or call:keep(array)
end

--- Refuses text and, unless they may be there, gaps.
---@param call apl.num.Call
---@param array apl.Value
---@param name string
---@param advice string|false what to do about ⎕NULL
---@return string content
function parameters.check_numbers(call, array, name, advice)
  local content = call:content(array)
  if content == "missing" and advice then
    call:fail(errors.DOMAIN, "%s holds ⎕NULL; %s", name, advice)
  elseif (content == "text" or content == "list") and call:count(array) > 0 then
    local found = content == "text" and "text" or "nested arrays"
    call:fail(errors.DOMAIN, "%s must hold numbers, not %s", name, found)
  end
  return content
end

---@param call apl.num.Call
---@param value any
---@param name string
---@return apl.Value?
---@return string? content
local function to_numbers(call, value, name)
  local array = to_array(call, value)
  if not array then return nil end
  return array, parameters.check_numbers(call, array, name, "filter out what isnan finds")
end

---@param value any
---@return integer?
local function to_integer(_, value) return math.type(value) and math.tointeger(value) or nil end

---@param call apl.num.Call
---@param value any
---@return integer[]?
local function to_integers(call, value)
  local array = to_array(call, value)
  if not array or call:rank(array) > 1 or call:count(array) > 15 then return nil end
  local list = {}
  for i = 1, call:count(array) do
    list[i] = to_integer(call, call.engine.exported_item(call:ravel(array), i))
    if not list[i] then return nil end
  end
  return list
end

---@param name string
---@return fun(call: apl.num.Call, value: any): any
local function of_type(name)
  return function(_, value)
    if type(value) == name then return value end
    return nil
  end
end

local ARRAY = "an array, a list or a number"

---@type table<string, apl.num.Kind>
local KINDS = {
  array = { type = "apl.num.Items", wanted = ARRAY, convert = to_array, lists = true },
  numbers = { type = "apl.num.Items", wanted = ARRAY, convert = to_numbers, lists = true },
  floats = {
    type = "apl.num.Items",
    wanted = ARRAY,
    lists = true,
    convert = function(call, value, name)
      local array, content = to_numbers(call, value, name)
      return content == "other" and call:apl("⎕FLOAT a", { a = array }) or array
    end,
  },
  columns = {
    type = "table<string, apl.num.Items>",
    wanted = "a table of columns",
    convert = function(call, value)
      if not is_record(call, value) then return nil end
      local columns = { names = require("apl.io.columns").names(value) }
      for i, name in ipairs(columns.names) do
        columns[i] = to_array(call, value[name])
        if not columns[i] then return nil end
      end
      return columns
    end,
  },
  arrays = {
    type = "apl.num.Items[]",
    wanted = "a list of one or more arrays",
    convert = function(call, value)
      if type(value) ~= "table" or value[1] == nil then return nil end
      local arrays = {}
      for i, item in ipairs(value) do
        call.engine.Poll()
        arrays[i] = to_array(call, item)
        if not arrays[i] then return nil end
      end
      for key in next, value do
        if math.type(key) and not arrays[key] then return nil end -- it follows a nil
      end
      return arrays
    end,
  },
  integer = { type = "integer", wanted = "a whole number", convert = to_integer },
  count = {
    type = "integer",
    wanted = "a whole number that is not negative",
    convert = function(call, value)
      local count = to_integer(call, value)
      return count and count >= 0 and count or nil
    end,
  },
  integers = {
    type = "integer|integer[]",
    wanted = "a whole number, or a short list of them",
    convert = to_integers,
  },
  range = {
    type = "integer|integer[]",
    wanted = "an index or a range {first, last, step}",
    convert = function(call, value)
      if type(value) ~= "table" then return to_integer(call, value) end
      local range = {}
      for place, number in pairs(value) do
        if place ~= 1 and place ~= 2 and place ~= 3 then return nil end
        range[place] = to_integer(call, number)
        if not range[place] then return nil end
      end
      return range
    end,
  },
  number = { type = "number", wanted = "a number", convert = of_type "number" },
  boolean = { type = "boolean", wanted = "true or false", convert = of_type "boolean" },
  reducer = {
    type = "(fun(values: apl.Array): apl.num.Items)",
    wanted = "a function",
    convert = of_type "function",
  },
}

parameters.to_array = to_array

--- A kind by its name; a word in quotes, which stands for itself; or several with | between.
---@param text string
---@return apl.num.Kind
local function kind_of(text)
  local first, rest = text:match "^(.-)|(.*)"
  if first then
    local one, other = kind_of(first), kind_of(rest)
    return {
      type = one.type .. "|" .. other.type,
      wanted = one.wanted .. (rest:find "|" and ", " or " or ") .. other.wanted,
      convert = function(...) return one.convert(...) or other.convert(...) end,
    }
  end
  local word = text:match "^'(.*)'$"
  if not word then return assert(KINDS[text], text) end
  local quoted = '"' .. word .. '"'
  local function convert(_, value) return value == word and word or nil end
  return { type = quoted, wanted = quoted, convert = convert }
end

---@param signature string
---@return boolean
function parameters.takes_array_first(signature)
  return KINDS[signature:match "^[a-z]+: ([a-z]+)"].wanted == ARRAY
end

---@param signature string
---@return apl.num.Parameter[]
function parameters.parse(signature)
  local list, named = {}, false
  for part in (signature .. ", "):gmatch "(.-), " do
    named = named or part == "*"
    local name, kind, mark, default = part:match "^(.-): ([^ ?]+)(%??) ?=? ?(.*)$"
    if name then
      local parameter = { name = name, kind = kind_of(kind), named = named }
      parameter.optional = mark == "?" or default ~= "" or name == "..."
      if default ~= "" then
        parameter.written = default
        parameter.default = tonumber(default) or default:match "^'(.*)'$" or default == "true"
      end
      list[#list + 1] = parameter
    end
  end
  return list
end

---@param call apl.num.Call
---@param parameter apl.num.Parameter
---@param value any
---@return any
local function convert(call, parameter, value)
  local name = parameter.name == "..." and "each further argument" or parameter.name
  local converted = parameter.kind.convert(call, value, name)
  if converted ~= nil then return converted end
  local found = core.is_array(value) and "an array"
    or is_record(call, value) and "a table of names"
    or type(value) == "string" and #value < 20 and ("%q"):format(value)
    or (value == nil or type(value) == "boolean" or math.type(value)) and tostring(value)
    or "a " .. type(value)
  local code = value == nil and errors.VALUE or errors.DOMAIN
  return call:fail(code, "%s must be %s, not %s", name, parameter.kind.wanted, found)
end

---@param call apl.num.Call
---@param list apl.num.Parameter[]
---@param options table
local function check_options(call, list, options)
  local known, names = {}, {}
  for _, parameter in ipairs(list) do
    if parameter.optional then
      known[parameter.name], names[#names + 1] = true, parameter.name
    end
  end
  for key in pairs(options) do
    if not known[key] then
      local others = #names > 0 and "it has " .. table.concat(names, ", ") or "it has none"
      call:fail(errors.DOMAIN, "there is no option %s; %s", tostring(key), others)
    end
  end
end

--- The arguments of a call by name, checked and converted. Those for ... are the table's list.
---@param call apl.num.Call
---@param list apl.num.Parameter[]
---@param ... any
---@return apl.num.Given
function parameters.bind(call, list, ...)
  local arguments, count, given = { ... }, select("#", ...), {}
  local last, at_last, options = arguments[count], list[count], nil
  if list[#list].name ~= "..." and type(last) == "table" and (not at_last or at_last.optional) then
    local empty = next(last) == nil
      and list[#list].optional
      and not (at_last and at_last.kind.lists)
    if empty or is_record(call, last) then
      check_options(call, list, last)
      options, arguments[count], count = last, nil, count - 1
    end
  end
  local taken = 0
  for place, parameter in ipairs(list) do
    local name, value = parameter.name, arguments[place]
    if name == "..." then
      for i = place, count do
        given[#given + 1] = convert(call, parameter, arguments[i])
      end
      return given
    end
    if parameter.named then
      value = nil
    else
      taken = place
    end
    if options and options[name] ~= nil then
      if value ~= nil then call:fail(errors.DOMAIN, "%s is given twice", name) end
      value = options[name]
    end
    if value == nil and parameter.optional then
      given[name] = parameter.default
    else
      given[name] = convert(call, parameter, value)
    end
  end
  if count > taken then
    call:fail(errors.DOMAIN, "there are %d arguments, and it takes at most %d", count, taken)
  end
  return given
end

return parameters
