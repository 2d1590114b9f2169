--- The same pictures as SVG. Every coordinate is a whole number, so no locale can change one.

local sample = require "apl.io.sample"

local LEFT, TOP, RIGHT, BOTTOM = 72, 12, 12, 28 -- the margins, in pixels
local SMALLEST_CELL = 3
local INK, PALE = { 8, 48, 107 }, { 222, 235, 247 }

---@alias apl.io.Add fun(template: string, ...)

---@param level number from 0 to 1
---@return string
local function colour(level)
  local function channel(i) return math.floor(PALE[i] + (INK[i] - PALE[i]) * level + 0.5) end
  return ("#%02x%02x%02x"):format(channel(1), channel(2), channel(3))
end

---@param add apl.io.Add
---@param x integer
---@param y integer
---@param anchor "start"|"end"
---@param value number
local function label(add, x, y, anchor, value)
  add('<text x="%d" y="%d" text-anchor="%s">%s</text>', x, y, anchor, sample.label(value))
end

---@param add apl.io.Add
---@param vector userdata
---@param scale apl.io.Scale
---@param width integer
---@param height integer
local function line(add, vector, scale, width, height)
  add('<path d="M%d %dv%dh%d" fill="none" stroke="gray"/>', LEFT, TOP, height, width)
  for _, stroke in ipairs(sample.strokes(vector, scale, width)) do
    local points = {}
    for i, point in ipairs(stroke) do
      points[i] = ("%d,%d"):format(
        LEFT + math.floor(point[1] * width + 0.5), TOP + math.floor((1 - point[2]) * height + 0.5))
    end
    points[2] = points[2] or points[1] -- a line of no length shows as a dot
    add('<polyline points="%s" fill="none" stroke="%s" stroke-width="2" stroke-linecap="round" '
      .. 'stroke-linejoin="round"/>', table.concat(points, " "), colour(1))
  end
  label(add, LEFT, TOP + height + 18, "start", 1)
  label(add, LEFT + width, TOP + height + 18, "end", #vector)
  label(add, LEFT - 6, TOP + 4, "end", scale.greatest)
  label(add, LEFT - 6, TOP + height + 4, "end", scale.least)
end

---@param add apl.io.Add
---@param matrix userdata
---@param scale apl.io.Scale
---@param width integer
---@param height integer
local function heat_map(add, matrix, scale, width, height)
  local rows = math.min(matrix.rows, height // SMALLEST_CELL + 1)
  local columns = math.min(matrix.cols, width // SMALLEST_CELL + 1)
  local function box(x, y, across, down, level)
    add('<rect x="%d" y="%d" width="%d" height="%d" fill="%s"/>', x, y, across, down, colour(level))
  end
  for row, levels in ipairs(sample.grid(matrix, scale, rows, columns)) do
    local top, bottom = (row - 1) * height // rows, row * height // rows
    for column, level in ipairs(levels) do
      local left, right = (column - 1) * width // columns, column * width // columns
      if level then box(LEFT + left, TOP + top, right - left, bottom - top, level) end
    end
  end
  box(LEFT - 18, TOP, 12, 12, 1)
  box(LEFT - 18, TOP + height - 12, 12, 12, 0)
  label(add, LEFT - 6, TOP + 26, "end", scale.greatest)
  label(add, LEFT - 6, TOP + height - 18, "end", scale.least)
end

---@param array userdata a vector or a matrix
---@param width integer
---@param height integer
---@return string
return function(array, width, height)
  local lines = {}
  local function add(template, ...) lines[#lines + 1] = template:format(...) end
  add('<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %d %d" '
    .. 'font-family="sans-serif" font-size="12">', width, height, width, height)
  add('<rect width="%d" height="%d" fill="white"/>', width, height)
  local draw = array.rank == 1 and line or heat_map
  draw(add, array, sample.scale(array),
    math.max(width - LEFT - RIGHT, 1), math.max(height - TOP - BOTTOM, 1))
  add "</svg>\n"
  return table.concat(lines, "\n")
end
