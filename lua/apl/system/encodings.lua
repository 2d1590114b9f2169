--- The encodings of text files, by Dyalog's names.

local access = require "apl.system.access"
local errors = require "apl.errors"
local spelling = require "apl.spelling"

---@class apl.Encoding
---@field name string? with no word on the mark; none for a table that a program gave
---@field unit integer 1, 2 or 4 for UTF-8, UTF-16 or UTF-32; otherwise 0
---@field big_endian boolean?
---@field mark string? its byte-order mark
---@field marked boolean? whether the file has that
---@field points integer[]? the code point of each byte, or -1

local encodings = { TRANSLATION = 92 }

local TABLE_FORMAT = ("i4"):rep(256)

--- Longer marks come first, since one starts like another.
---@type apl.Encoding[]
local UNICODE = {
  { name = "UTF-32LE", unit = 4, mark = "\xFF\xFE\0\0" },
  { name = "UTF-32BE", unit = 4, mark = "\0\0\xFE\xFF", big_endian = true },
  { name = "UTF-16LE", unit = 2, mark = "\xFF\xFE" },
  { name = "UTF-16BE", unit = 2, mark = "\xFE\xFF", big_endian = true },
  { name = "UTF-8", unit = 1, mark = "\xEF\xBB\xBF" },
}

--- How a file in each of those starts, if it has no mark and its first character is in Latin-1.
local UNMARKED = { "^[^\0]\0\0\0", "^\0\0\0[^\0]", "^[^\0]\0", "^\0[^\0]", "" }

local ASCII = { name = "ASCII", unit = 0, points = {} }
local WINDOWS_1252 = { name = "Windows-1252", unit = 0, points = {} }
for byte = 0, 255 do
  ASCII.points[byte + 1], WINDOWS_1252.points[byte + 1] = byte < 128 and byte or -1, byte
end
table.move(
  { utf8.codepoint("€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ", 1, -1) },
  1,
  32,
  129,
  WINDOWS_1252.points
)

---@param encoding apl.Encoding
---@param marked boolean
---@return apl.Encoding
local function with_mark(encoding, marked)
  return setmetatable({ marked = marked }, { __index = encoding })
end

---@type table<string, apl.Encoding> by names in capitals, with no hyphen
local BY_NAME = { ASCII = ASCII, WINDOWS1252 = WINDOWS_1252, ANSI = WINDOWS_1252 }
for _, encoding in ipairs(UNICODE) do
  local full = assert(encoding.name):gsub("-", "")
  for _, name in ipairs { full, (full:gsub("LE$", "")) } do
    BY_NAME[name] = with_mark(encoding, encoding.unit > 1)
    BY_NAME[name .. "BOM"] = with_mark(encoding, true)
    BY_NAME[name .. "NOBOM"] = with_mark(encoding, false)
  end
end

encodings.UTF_8 = BY_NAME.UTF8

---@param name string
---@return apl.Encoding?
function encodings.named(name)
  return #name < 32 and BY_NAME[spelling.upper((name:gsub("-", "")))] or nil
end

--- The encoding that a program gives by its name or as a table; nil for an empty vector.
---@param workspace apl.Workspace
---@param value apl.Value borrowed
---@param role string
---@return apl.Encoding?
function encodings.read(workspace, value, role)
  local engine = workspace.engine
  local rank, count = engine.measure(value)
  if count == 0 then return nil end
  if rank ~= 1 or count ~= 256 then
    local name = workspace.text(value, role)
    return encodings.named(name) or errors.raise(errors.DOMAIN, "there is no encoding %s", name)
  end
  local points, seen = {}, {}
  for index = 1, count do
    local point = math.tointeger(engine.whole(engine.item(value, index), role))
    if not point or point < -1 or point > 0x10FFFF or point >= 0 and seen[point] then
      errors.raise(errors.DOMAIN, "%s must hold distinct code points, or ¯1", role)
    end
    points[index], seen[point or -1] = point, true
  end
  return { unit = 0, points = points }
end

--- The same, the other way.
---@param workspace apl.Workspace
---@param encoding apl.Encoding
---@return apl.Value
function encodings.to_array(workspace, encoding)
  if not encoding.name then return workspace.engine.Vector(encoding.points) end
  local suffix = not encoding.mark and "" or encoding.marked and "-BOM" or "-NOBOM"
  return workspace.engine.import(encoding.name .. suffix)
end

--- An encoding as the core takes it.
---@param encoding apl.Encoding
---@return integer unit
---@return boolean? big_endian
---@return string? table
local function page(encoding)
  local points = encoding.points
  return encoding.unit, encoding.big_endian, points and TABLE_FORMAT:pack(table.unpack(points))
end

--- The encodings to try on bytes that start in this way, in order.
---@param head string
---@param given apl.Encoding?
---@return apl.Encoding[]
local function candidates(head, given)
  local found = {}
  for index, encoding in ipairs(UNICODE) do
    if head:sub(1, #encoding.mark) == encoding.mark then return { with_mark(encoding, true) } end
    if head:find(UNMARKED[index]) then found[#found + 1] = with_mark(encoding, false) end
  end
  found[#found + 1] = WINDOWS_1252
  return given and { with_mark(given, false) } or found
end

--- Decodes by a byte-order mark, or else as the program says, or else in the first way that works.
---@param workspace apl.Workspace
---@param path string for a message
---@param bytes apl.Value consumed
---@param given apl.Encoding?
---@param as_lines boolean?
---@return apl.Value text
---@return apl.Encoding
---@return integer newline the first: a code point, 0x0D0A, or 0 for none
function encodings.decode(workspace, path, bytes, given, as_lines)
  local system = access.system(workspace)
  local text, detail, reason, used
  for _, encoding in ipairs(candidates(system.head(bytes), given)) do
    local start = encoding.marked and #encoding.mark or 0
    used, text, detail, reason = encoding, system.decode(bytes, start, as_lines, page(encoding))
    if text then break end
  end
  workspace.engine.Discard(bytes)
  if not text then
    local name = used.name or "this encoding"
    errors.raise(encodings.TRANSLATION, "%s is not in %s: %s", path, name, reason)
  end
  return text, used, detail
end

---@param workspace apl.Workspace
---@param text apl.Value a character vector, consumed
---@param encoding apl.Encoding
---@param at_start boolean whether it will start its file, and so may have a mark
---@return apl.Value bytes
function encodings.encode(workspace, text, encoding, at_start)
  if at_start and encoding.marked then
    text = workspace.builtin "{(⎕UCS 65279),⍵}"(text)
  end
  return access.system(workspace).encode(text, page(encoding))
end

return encodings
