--- Users' text, as it is shown and ordered. Nothing here depends on the locale.

local precedes = require("apl.spelling").precedes

local M = {}

local UNPRINTABLE = "\u{FFFD}"

--- Ranges of code points, each a first and a last.
local CONTROLS = { 0x7F, 0x9F, 0x2028, 0x202E, 0x2066, 0x2069, 0xFFFE, 0xFFFF }
local COMBINING = { 0x300, 0x36F, 0x200B, 0x200F, 0x20D0, 0x20FF, 0xFE00, 0xFE0F }
local WIDE = {
  0x1100, 0x115F, 0x2E80, 0xA4CF, 0xAC00, 0xD7A3, 0xF900, 0xFAFF, 0xFE30, 0xFE6F, 0xFF00, 0xFF60,
  0xFFE0, 0xFFE6, 0x1F300, 0x1FAFF, 0x20000, 0x3FFFD,
}

---@param code integer
---@param ranges integer[]
---@return boolean
local function is_in(code, ranges)
  for place = 1, #ranges, 2 do
    if code <= ranges[place + 1] then return code >= ranges[place] end
  end
  return false
end

---@param sequence string a byte, and the continuation bytes after it
---@return string?
local function replacement(sequence)
  local code = utf8.len(sequence) == 1 and utf8.codepoint(sequence)
  if not code or is_in(code, CONTROLS) then return UNPRINTABLE end
end

--- Valid UTF-8 on one line, with nothing that a terminal would obey or that XML forbids. A control
--- character becomes its picture, such as ␛.
---@param text string
---@return string
function M.printable(text)
  return (text:gsub("[\x7F-\xFF][\x80-\xBF]*", replacement)
    :gsub("[\0-\31]", function(control) return utf8.char(0x2400 + control:byte()) end))
end

---@param code integer
---@return integer
local function width_of(code)
  return is_in(code, WIDE) and 2 or is_in(code, COMBINING) and 0 or 1
end

--- The columns that printable text takes in a terminal.
---@param text string
---@return integer
function M.width(text)
  local width = 0
  for _, code in utf8.codes(text) do
    width = width + width_of(code)
  end
  return width
end

--- Printable text in at most `width` columns, ending in `mark` if it was cut.
---@param text string
---@param width integer
---@param mark? string by default …
---@return string
function M.crop(text, width, mark)
  if M.width(text) <= width then return text end
  mark = width > 0 and (mark or "…") or ""
  local room = width - M.width(mark)
  for position, code in utf8.codes(text) do
    room = room - width_of(code)
    if room < 0 then return text:sub(1, position - 1) .. mark end
  end
  return mark
end

--- Printable text with blanks after it, or before it if it is to stand on the right.
---@param text string
---@param width integer
---@param on_right? boolean
---@return string
function M.pad(text, width, on_right)
  local blanks = (" "):rep(width - M.width(text))
  return on_right and blanks .. text or text .. blanks
end

--- A float to so many significant digits, as APL writes it.
---@param value number
---@param digits integer
---@return string
function M.number(value, digits)
  if value ~= value then return "NaN" end
  if value < 0 then return "¯" .. M.number(-(value + 0.0), digits) end
  if value == math.huge then return "∞" end
  local first, rest, power = ("%%.%de"):format(digits - 1):format(math.abs(value))
    :match "^([0-9])[^0-9e]*([0-9]*)e(.*)"
  local figures, exponent = first .. rest:gsub("0+$", ""), math.tointeger(tonumber(power)) or 0
  local scaled = exponent < -5 or exponent >= math.max(digits, 9)
  local whole = scaled and 1 or exponent + 1
  figures = ("0"):rep(1 - whole) .. figures .. ("0"):rep(whole - #figures)
  whole = math.max(whole, 1)
  local fraction = #figures > whole and "." .. figures:sub(whole + 1) or ""
  local scale = scaled and ("E%d"):format(exponent):gsub("%-", "¯") or ""
  return figures:sub(1, whole) .. fraction .. scale
end

--- Sorts by bytes, which for UTF-8 is by code points.
---@param list any[]
function M.sort(list)
  table.sort(list, function(left, right) return precedes(tostring(left), tostring(right)) end)
end

return M
