-- Text as the specs compare it and save it.

local text = {}

--- Without the blanks at the ends of lines, and the empty lines at the end.
function text.trimmed(lines) return (lines:gsub(" +\n", "\n"):gsub("[ \n]+$", "")) end

--- `order` is "<" or ">", as for string.pack.
function text.utf16(bytes, order)
  return (bytes:gsub(utf8.charpattern, function(character)
    local point = utf8.codepoint(character)
    if point < 0x10000 then return string.pack(order .. "I2", point) end
    return string.pack(order .. "I2I2", 0xD7C0 + (point >> 10), 0xDC00 | point & 0x3FF)
  end))
end

return text
