--- A table of columns: a Lua table of vectors by name, whose metatable may hold their order.

local is_array = require("apl_core").is_array
local tabulate = require "apl.io.tabulate"
local text = require "apl.io.text"

local M = {}

local PRINTED_WIDTH, PRINTED_HEIGHT = 100, 23

---@param columns table
---@return string[]?
local function listed_names(columns)
  local metatable = getmetatable(columns)
  return type(metatable) == "table" and metatable.names or nil
end

--- The names of a table's columns: those in its metatable's list, in order, then the rest sorted.
---@param columns table
---@return string[]
function M.names(columns)
  local names, listed, others = {}, {}, {}
  for _, name in ipairs(listed_names(columns) or {}) do
    listed[name] = true
    if rawget(columns, name) ~= nil then names[#names + 1] = name end
  end
  for name in next, columns do
    if not listed[name] then others[#others + 1] = name end
  end
  text.sort(others)
  return table.move(others, 1, #others, #names + 1, names)
end

---@param column any
---@return integer? length nil unless it is a vector or a plain list
local function length_of(column)
  if is_array(column) then return column.rank == 1 and #column or nil end
  if type(column) ~= "table" or getmetatable(column) or column.rows then return nil end
  return (column[1] ~= nil or #column > 0 or next(column) == nil) and #column or nil
end

--- The display of a table of columns, cut down to a screen; nil for any other value.
---@param value any
---@param width integer
---@param height integer
---@return string?
function M.display(value, width, height)
  if type(value) ~= "table" or getmetatable(value) and not listed_names(value) then return nil end
  local rows
  for name, column in next, value do
    local length = type(name) == "string" and length_of(column)
    if not length or length ~= (rows or length) then return nil end
    rows = length
  end
  return rows and tabulate(value, M.names(value), rows, width, height)
end

---@param columns table
---@return fun(): string?, any
local function pairs_in_order(columns)
  local names, place = M.names(columns), 0
  return function()
    place = place + 1
    return names[place], columns[names[place]]
  end
end

---@param columns table
---@return string
local function printed(columns)
  return M.display(columns, PRINTED_WIDTH, PRINTED_HEIGHT) or ("table: %p"):format(columns)
end

--- A table that keeps its columns in this order, and prints as rows.
---@param names string[]
---@param list table|userdata the columns, in the same order
---@return table
function M.new(names, list)
  local columns = {}
  for place, name in ipairs(names) do
    columns[name] = list[place]
  end
  local order = table.move(names, 1, #names, 1, {})
  return setmetatable(columns, { names = order, __pairs = pairs_in_order, __tostring = printed })
end

return M
