--- The arguments and options of apl.io: checked, and put in the form that the C module takes.

---@class apl.io.WriteOptions
---@field separator? string one character; default ",", or ";" with a decimal comma
---@field decimal? "."|","
---@field header? boolean
---@field names? string[] of a matrix's columns, or the columns of a table to write, in order

---@class apl.io.ReadOptions
---@field matrix? boolean
---@field strings? "scalar"|"vector" how text is held
---@field names? string[] in place of those in the file
---@field types? table<string|integer, "text"|"number">
---@field dates? table<string|integer, string> the format of a column: "%d/%m/%Y %H:%M", or "iso"
---@field gaps? "null"|"nan" what a gap among numbers becomes
---@field missing? string[] texts that stand for an empty cell
---@field separator? string one character; " " stands for any run of blanks
---@field decimal? "."|","
---@field thousands? ","|"."|" "|"'"
---@field encoding? "utf-8"|"utf-16le"|"utf-16be"|"windows-1252"
---@field skip? integer lines above the table
---@field header? boolean|integer whether there is one, or how many rows it takes
---@field footer? integer rows to drop at the end
---@field ragged? boolean whether short rows are filled with ⎕NULL
---@field quote? boolean false if quotes are ordinary characters

---@class apl.io.SeriesOptions
---@field y? table|userdata numbers
---@field x? table|userdata numbers, instants or texts; by default 1, 2, 3…
---@field histogram? table|userdata values to count, in place of x and y
---@field style? "line"|"points"|"bars"
---@field group? table|userdata a key for each value: every key gets a series
---@field name? string for the legend

---@class apl.io.ChartOptions: apl.io.SeriesOptions
---@field series? apl.io.SeriesOptions[] several, in place of the chart's own
---@field matrix? table|userdata to show as a heat map, in place of series
---@field bins? integer of histograms
---@field title? string
---@field xlabel? string
---@field ylabel? string

local core = require "apl_core"
local lower = require("apl.spelling").lower
local printable = require("apl.io.text").printable
local sort = require("apl.io.text").sort

local M = {}

local MAX_RANK, MAX_SIZE = 15, 10000

---@param value any
---@return integer?
local function count(value)
  local whole = type(value) == "number" and math.tointeger(value)
  return whole and whole >= 0 and whole or nil
end

---@param value any
---@return string?
local function text(value) return type(value) == "string" and value or nil end

---@param choices table
---@return fun(value: any): any
local function one_of(choices)
  return function(value) return choices[text(value) and lower(value) or value] end
end

---@param pattern string
---@return fun(value: any): integer?
local function character(pattern)
  return function(value) return text(value) and value:find(pattern) and value:byte() or nil end
end

--- A single item stands for a list of one.
---@param convert fun(value: any): any
---@return fun(value: any): table?
local function list_of(convert)
  return function(value)
    if type(value) ~= "table" and not core.is_array(value) then value = { value } end
    local list = {}
    for place = 1, #value do
      list[place] = convert(value[place])
      if list[place] == nil then return nil end
    end
    for key in pairs(value) do
      if list[key] == nil and key ~= "n" then return nil end
    end
    return list
  end
end

---@param value any
---@return { column: string|integer, text: boolean }[]?
local function types(value)
  if type(value) ~= "table" then return nil end
  local list = {}
  for column, kind in pairs(value) do
    if not (text(column) or count(column)) or kind ~= "text" and kind ~= "number" then
      return nil
    end
    list[#list + 1] = { column = column, text = kind == "text" }
  end
  return list
end

---@param value any
---@return { column: string|integer, date_format: string }[]?
local function dates(value)
  if type(value) ~= "table" then return nil end
  local list = {}
  for column, format in pairs(value) do
    if not (text(column) or count(column)) or not text(format) or format:find "\0" then
      return nil
    end
    list[#list + 1] = { column = column, date_format = format }
  end
  return list
end

---@param value any
---@return integer?
local function size(value)
  local whole = count(value)
  return whole and whole >= 1 and whole <= MAX_SIZE and whole or nil
end

---@param value any
---@return integer[]?
local function shape(value)
  local axes = list_of(count)(value)
  return axes and #axes <= MAX_RANK and axes or nil
end

local switch = one_of { [true] = 1, [false] = 0 }

--- For each kind of value: what it must be, and the function that converts it or gives nil.
local KINDS = {
  text = { "a string", text },
  texts = { "a list of strings", list_of(text) },
  count = { "a whole number, 0 or more", count },
  size = { ("a whole number from 1 to %d"):format(MAX_SIZE), size },
  shape = { ("a list of up to %d whole numbers, 0 or more"):format(MAX_RANK), shape },
  flag = { "true or false", one_of { [true] = true, [false] = false } },
  switch = { "true or false", switch },
  header = {
    "true, false or a number of rows",
    function(value) return switch(value) or count(value) end,
  },
  strings = { '"scalar" or "vector"', one_of { scalar = true, vector = false } },
  separator = { "one blank, tab or punctuation mark", character "^[\t !#-&(-*,/:-@[-`{-~]$" },
  decimal = { '"." or ","', character "^[.,]$" },
  thousands = { [[",", ".", " " or "'"]], character "^[,. ']$" },
  encoding = {
    '"utf-8", "utf-16le", "utf-16be" or "windows-1252"',
    one_of { ["utf-8"] = 1, ["utf-16le"] = 2, ["utf-16be"] = 3, ["windows-1252"] = 4 },
  },
  types = { 'a table of "text" or "number" by column', types },
  dates = { 'a table of formats by column, as in {day = "%d/%m/%Y"}', dates },
  caption = { "a string", function(value) return text(value) and printable(value) end },
  data = {
    "an array or a list",
    function(value) return (type(value) == "table" or core.is_array(value)) and value or nil end,
  },
  style = {
    '"line", "points" or "bars"',
    one_of { line = "line", points = "points", bars = "bars" },
  },
  tables = {
    "a list of tables",
    list_of(function(value) return type(value) == "table" and value or nil end),
  },
  gaps = { '"null" or "nan"', one_of { null = false, nan = true } },
}

--- The options of each function, with their kinds.
local OPTIONS = {
  read_csv = {
    matrix = "flag",
    strings = "strings",
    names = "texts",
    types = "types",
    dates = "dates",
    gaps = "gaps",
    missing = "texts",
    separator = "separator",
    decimal = "decimal",
    thousands = "thousands",
    encoding = "encoding",
    skip = "count",
    header = "header",
    footer = "count",
    ragged = "flag",
    quote = "switch",
  },
  write_csv = { separator = "separator", decimal = "decimal", header = "switch", names = "texts" },
  read_npy = { strings = "strings" },
  write_npy = { type = "text" },
  series = {
    x = "data",
    y = "data",
    histogram = "data",
    group = "data",
    style = "style",
    name = "caption",
  },
  chart = {
    series = "tables",
    matrix = "data",
    bins = "size",
    title = "caption",
    xlabel = "caption",
    ylabel = "caption",
  },
}
for name, kind in pairs(OPTIONS.series) do
  OPTIONS.chart[name] = kind
end

---@param caller string
---@param message string
local function refuse(caller, message) error("DOMAIN ERROR: " .. caller .. ": " .. message, 0) end

--- Converts one argument, or raises an error that says what it must be.
---@param caller string
---@param role string
---@param kind string
---@param value any
---@return any
function M.expect(caller, role, kind, value)
  local wanted, convert = table.unpack(KINDS[kind])
  local converted = convert(value)
  if converted == nil then refuse(caller, ("%s must be %s"):format(role, wanted)) end
  return converted
end

--- Converts the options of a call.
---@param caller string
---@param given any
---@param set? string which options there are; by default, the caller's own
---@return table
function M.check(caller, given, set)
  if given ~= nil and type(given) ~= "table" then refuse(caller, "the options must be a table") end
  local kinds, checked = OPTIONS[set or caller], {}
  for name, value in pairs(given or {}) do
    if not kinds[name] then
      local known = {}
      for option in pairs(kinds) do
        known[#known + 1] = option
      end
      sort(known)
      refuse(caller, ("%s is not one of the options: %s"):format(name, table.concat(known, ", ")))
    end
    checked[name] = M.expect(caller, name, kinds[name], value)
  end
  if checked.decimal and checked.decimal == checked.thousands then
    refuse(caller, "decimal and thousands must differ")
  end
  if checked.dates then -- which are one more type
    local declared = checked.types or {}
    checked.types = table.move(checked.dates, 1, #checked.dates, #declared + 1, declared)
  end
  return checked
end

return M
