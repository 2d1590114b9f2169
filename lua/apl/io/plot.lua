--- Pictures for a terminal: a line in braille dots, 2 by 4 to a character, or a map in shades.

local sample = require "apl.io.sample"

local BRAILLE = 0x2800
local DOTS = { [0] = 0x01, 0x08, 0x02, 0x10, 0x04, 0x20, 0x40, 0x80 } -- row by row
local SHADES = { "·", "░", "▒", "▓", "█" }

--- The cells that the strokes pass through, as sets of dots, by their place from 0.
---@param strokes number[][][]
---@param columns integer
---@param rows integer
---@return table<integer, integer>
local function draw(strokes, columns, rows)
  local cells = {}
  for _, stroke in ipairs(strokes) do
    local from_x, from_y
    for _, point in ipairs(stroke) do
      local to_x, to_y = point[1] * (2 * columns - 1), (1 - point[2]) * (4 * rows - 1)
      from_x, from_y = from_x or to_x, from_y or to_y
      local steps = math.ceil(math.max(math.abs(to_x - from_x), math.abs(to_y - from_y), 1))
      for step = 0, steps do
        local x = math.floor(from_x + (to_x - from_x) * step / steps + 0.5)
        local y = math.floor(from_y + (to_y - from_y) * step / steps + 0.5)
        local place = y // 4 * columns + x // 2
        cells[place] = (cells[place] or 0) | DOTS[y % 4 * 2 + x % 2]
      end
      from_x, from_y = to_x, to_y
    end
  end
  return cells
end

---@param vector userdata
---@param scale apl.io.Scale
---@param width integer
---@param height integer
---@return string[]
local function line(vector, scale, width, height)
  local rows = math.max(height - 1, 1)
  local labels = { [rows] = sample.label(scale.least) }
  labels[1] = sample.label(scale.greatest)
  local margin = math.max(utf8.len(labels[1]), utf8.len(labels[rows]))
  local columns = math.max(width - margin - 1, 1)
  local cells = draw(sample.strokes(vector, scale, 2 * columns), columns, rows)
  local lines = {}
  for row = 1, rows do
    local label = labels[row] or ""
    local parts = { (" "):rep(margin - utf8.len(label)), label, labels[row] and "┤" or "│" }
    for place = (row - 1) * columns, row * columns - 1 do
      parts[#parts + 1] = cells[place] and utf8.char(BRAILLE + cells[place]) or " "
    end
    lines[row] = table.concat(parts)
  end
  local count = tostring(#vector)
  if columns > #count then
    lines[rows + 1] = (" "):rep(margin + 1) .. "1" .. (" "):rep(columns - #count - 1) .. count
  end
  return lines
end

--- A character is about twice as tall as it is wide, so an item takes two where they fit.
---@param matrix userdata
---@param scale apl.io.Scale
---@param width integer
---@param height integer
---@return string[]
local function heat_map(matrix, scale, width, height)
  local rows = math.min(matrix.rows, math.max(height - 1, 1))
  local columns = 2 * matrix.cols <= width and 2 * matrix.cols or math.min(matrix.cols, width)
  local lines = {}
  for row, levels in ipairs(sample.grid(matrix, scale, rows, columns)) do
    local parts = {}
    for column, level in ipairs(levels) do
      parts[column] = level and SHADES[math.floor(level * (#SHADES - 1) + 1.5)] or " "
    end
    lines[row] = table.concat(parts)
  end
  local key = { sample.label(scale.least), table.concat(SHADES), sample.label(scale.greatest) }
  lines[rows + 1] = table.concat(key, " ")
  return lines
end

---@param array userdata a vector or a matrix
---@param width integer
---@param height integer
---@return string
return function(array, width, height)
  local lines = (array.rank == 1 and line or heat_map)(array, sample.scale(array), width, height)
  for row, text in ipairs(lines) do
    lines[row] = text:sub(1, (utf8.offset(text, width + 1) or 0) - 1):match "^.*[^ ]" or ""
  end
  return table.concat(lines, "\n", 1, math.min(#lines, height))
end
