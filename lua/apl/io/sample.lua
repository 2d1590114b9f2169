--- Reducing an array to what a picture of a given size can show. ⎕NULL, NaN and ∞ are gaps.

local M = {}

---@class apl.io.Scale
---@field least number
---@field greatest number

---@param array userdata
---@param index integer
---@return number?
local function number_at(array, index)
  local item = array[index]
  if item == nil then return nil end
  if type(item) ~= "number" then
    error(("DOMAIN ERROR: item %d cannot be plotted: it is not a real number"):format(index), 0)
  end
  return item - item == 0 and item or nil
end

---@param array userdata
---@return apl.io.Scale
function M.scale(array)
  local least, greatest = math.huge, -math.huge
  for index = 1, #array do
    local value = number_at(array, index)
    if value and value < least then least = value end
    if value and value > greatest then greatest = value end
  end
  if least > greatest then error("DOMAIN ERROR: there is no finite number to plot", 0) end
  return { least = least, greatest = greatest }
end

--- Where a value lies on a scale, from 0 to 1. Halving keeps the differences finite.
---@param scale apl.io.Scale
---@param value number
---@return number
local function level(scale, value)
  local range = scale.greatest / 2 - scale.least / 2
  return range > 0 and (value / 2 - scale.least / 2) / range or 0.5
end

--- The items, from 1, that fall to one of `parts` equal parts. With too few, parts share an item.
---@param part integer
---@param parts integer
---@param count integer
---@return integer first
---@return integer last
local function share(part, parts, count)
  local first = (part - 1) * count // parts + 1
  return first, math.max(first, part * count // parts)
end

--- A vector as strokes, each a list of points {x, y} from 0 to 1. A vector of more than `width`
--- items gives the extremes of each part, so that no spike is lost.
---@param vector userdata
---@param scale apl.io.Scale
---@param width integer
---@return number[][][]
function M.strokes(vector, scale, width)
  local parts = math.min(#vector, width)
  local strokes, stroke = {}, nil
  for part = 1, parts do
    local first, last = share(part, parts, #vector)
    local low, high, rising
    for index = first, last do
      local value = number_at(vector, index)
      if value and (not low or value < low) then low, rising = value, false end
      if value and (not high or value > high) then high, rising = value, true end
    end
    if low and not stroke then strokes[#strokes + 1] = {} end
    stroke = low and strokes[#strokes]
    if stroke then
      local x = parts > 1 and (part - 1) / (parts - 1) or 0.5
      stroke[#stroke + 1] = { x, level(scale, rising and low or high) }
      if low < high then stroke[#stroke + 1] = { x, level(scale, rising and high or low) } end
    end
  end
  return strokes
end

--- A matrix as rows of mean levels from 0 to 1, with false for a gap.
---@param matrix userdata
---@param scale apl.io.Scale
---@param rows integer
---@param columns integer
---@return (number|false)[][]
function M.grid(matrix, scale, rows, columns)
  local grid, height, width = {}, matrix.rows, matrix.cols
  for row = 1, rows do
    local top, bottom = share(row, rows, height)
    grid[row] = {}
    for column = 1, columns do
      local left, right = share(column, columns, width)
      local sum, count = 0, 0
      for start = (top - 1) * width, (bottom - 1) * width, width do
        for index = start + left, start + right do
          local value = number_at(matrix, index)
          if value then sum, count = sum + level(scale, value), count + 1 end
        end
      end
      grid[row][column] = count > 0 and sum / count
    end
  end
  return grid
end

--- A number in a few characters, as APL writes it.
---@param value number
---@return string
function M.label(value)
  local text = (math.abs(value + 0.0) < 1e9 and value % 1 == 0 and "%d" or "%.4g"):format(value)
  return (text:gsub(",", "."):gsub("e%+?(%-?)0*", "E%1"):gsub("%-", "¯"))
end

return M
