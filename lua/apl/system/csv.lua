--- ⎕CSV: its arguments and options, and the files that it reads and writes. The core turns text
--- into arrays and back.

local access = require "apl.system.access"
local encodings = require "apl.system.encodings"
local errors = require "apl.errors"
local ties = require "apl.system.ties"
local variant = require "apl.system.variant"

local LF = 10
local FIRST_SECTION = 1 << 12 -- how many bytes of a tied file to look at for some records
local TEXT, NUMBER_OR_TEXT = 1, 4
local LINE_ENDS = { "\n", "\r", "\r\n", "\v", "\f", "\u{85}", "\u{2028}", "\u{2029}" }
for _, ending in ipairs(LINE_ENDS) do
  LINE_ENDS[ending] = true
end

local IS_NUMERIC = "{0≡⊃0⍴⊂⊃⍵}"
local ARE_TEXTS = "{∧/{(1≥≢⍴⍵)∧(1≥|≡⍵)∧' '≡⊃0⍴⍵}¨⍵}"
local AS_MATRICES = "{0=≢⍵:⍵ ⋄ {2=|≡⍵:↑⍵ ⋄ ⍵}¨⍵}"
local AS_LINES = "{0=≢⍵:0⍴⊂'' ⋄ 1↓¨{(⍵=⊃⍵)⊂⍵}¯1⌽⍵}"

--- An option that is one character, or none if that is allowed.
---@param default string
---@param may_be_empty boolean?
---@return apl.Option
local function character(default, may_be_empty)
  return {
    default = default,
    read = function(workspace, value, role)
      local text = workspace.text(value, role)
      if utf8.len(text) == 1 and not LINE_ENDS[text] or text == "" and may_be_empty then
        return text
      end
      local none = may_be_empty and ", or none" or ""
      errors.raise(errors.DOMAIN, "%s must be one character that does not end a line%s", role, none)
    end,
  }
end

---@type apl.Option
local LINE_ENDING = {
  default = access.WINDOWS and "\r\n" or "\n",
  read = function(workspace, value, role)
    local engine, ending = workspace.engine, ""
    for index = 1, math.min(select(2, engine.measure(value)), 3) do
      local code = engine.whole(engine.item(value, index), role)
      ending = ending .. utf8.char(code > 0 and code <= 0xFFFF and code or 0)
    end
    if LINE_ENDS[ending] then return ending end
    errors.raise(errors.DOMAIN, "%s must be 10, 13, 13 10, 11, 12, 133, 8232 or 8233", role)
  end,
}

local OPTIONS = variant.declare({
  Invert = variant.integer(0, 0, 2),
  Separator = character ",",
  Widths = variant.array,
  Decimal = variant.choice(".", ","),
  Thousands = character("", true),
  Trim = variant.boolean(true),
  Ragged = variant.boolean(false),
  Fill = variant.array,
  Records = variant.integer(0, 0, math.maxinteger),
  QuoteChar = character('"', true),
  EscapeChar = character("", true),
  DoubleQuote = variant.boolean(true),
  IfExists = variant.choice("Error", "Replace"),
  Overwrite = variant.boolean(false),
  LineEnding = LINE_ENDING,
}, "Invert")

local HEADED = variant.boolean(false)

local csv = { options = { CommaSeparated = OPTIONS } }

---@param workspace apl.Workspace
---@return table
local function core(workspace)
  workspace.csv = workspace.csv or workspace.engine.family "csv"
  return workspace.csv
end

---@param workspace apl.Workspace
---@param value apl.Value? borrowed
---@return integer
local function count_of(workspace, value)
  return value and select(2, workspace.engine.measure(value)) or 0
end

---@param workspace apl.Workspace
---@param options table
local function check_marks(workspace, options)
  local separator, quote, escape = options.Separator, options.QuoteChar, options.EscapeChar
  local alike = separator == quote or separator == escape or quote == escape and quote ~= ""
  if alike and count_of(workspace, options.Widths) == 0 then
    errors.raise(errors.DOMAIN, "Separator, QuoteChar and EscapeChar must differ")
  end
  if options.Thousands == options.Decimal or options.Thousands:find "[0-9]" then
    errors.raise(errors.DOMAIN, "Thousands must differ from Decimal, and from the digits")
  end
end

--- The right argument as a list of owned values: a source or a destination, and what follows it.
---@param workspace apl.Workspace
---@param right apl.Value borrowed
---@param most integer
---@return apl.Value[]
local function parts_of(workspace, right, most)
  local engine, parts = workspace.engine, {}
  local rank, count, boxed = engine.measure(right)
  if rank > 1 then errors.raise(errors.RANK, "the right argument of ⎕CSV must be a vector") end
  if count == 0 or not boxed and workspace.builtin(IS_NUMERIC)(right) == 0 then
    return { engine.Own(engine.Share(right)) }
  end
  if count > most then
    errors.raise(errors.LENGTH, "the right argument of ⎕CSV has %d items, not 1 to %d", count, most)
  end
  for index = 1, count do
    parts[index] = engine.Own(engine.item(right, index))
  end
  return parts
end

--- Whether the right argument is nothing but lines of CSV, and not a source and its description.
---@param workspace apl.Workspace
---@param right apl.Value borrowed
---@return boolean
local function is_only_lines(workspace, right)
  local engine = workspace.engine
  local rank, count, boxed = engine.measure(right)
  if not boxed or rank ~= 1 or count < 2 or workspace.builtin(ARE_TEXTS)(right) == 0 then
    return false
  end
  local second = engine.export(engine.item(right, 2))
  local describes = second == "" or second == "S" or second == "N"
    or encodings.named(second) or second:find "^[Uu][Tt][Ff]%-?[0-9]"
  return count > 4 or not describes
end

--- 'S' or 'N', if the description of text in an array is that, or nil if it is empty.
---@param workspace apl.Workspace
---@param description apl.Value? borrowed
---@return string?
local function form_of(workspace, description)
  if count_of(workspace, description) == 0 then return nil end
  local form = workspace.text(description, "the description")
  if form == "S" or form == "N" then return form end
  errors.raise(errors.DOMAIN, "the description of text that is not in a file must be 'S' or 'N'")
end

---@param workspace apl.Workspace
---@param description apl.Value? borrowed
---@return apl.Encoding?
local function encoding_of(workspace, description)
  return description and encodings.read(workspace, description, "the encoding")
end

--- The text of about so many bytes from a tie's position, which stays; or with no size, of all.
---@param workspace apl.Workspace
---@param tie apl.Tie
---@param size integer?
---@param encoding apl.Encoding
---@return apl.Value text
---@return apl.Encoding
local function peek(workspace, tie, size, encoding)
  local system, spared = access.system(workspace), 0
  while true do
    local most = size and size - spared
    local bytes = access.check(tie.name, system.read(tie.file, tie.position, most))
    local decoded, text, used = pcall(encodings.decode, workspace, tie.name, bytes, encoding)
    if decoded then return text, used end
    -- The last character may have been cut.
    if not (size and spared < 3 and errors.is_apl(text) and text.code == encodings.TRANSLATION) then
      error(text, 0)
    end
    spared = spared + 1
  end
end

--- The text of the next records of a tied file, whose position moves past them.
---@param workspace apl.Workspace
---@param tie apl.Tie
---@param encoding apl.Encoding
---@param options table
---@return apl.Value
local function read_section(workspace, tie, encoding, options)
  local engine, rest = workspace.engine, ties.size(workspace, tie) - tie.position
  local limited = options.Records > 0
  local size = limited and FIRST_SECTION or rest
  while true do
    local text, used = peek(workspace, tie, size < rest and size or nil, encoding)
    text = engine.Own(text)
    local length = limited and core(workspace).measure(options, text, options.Widths) or 0
    if length > 0 then
      local section = engine.Own(workspace.builtin "{⍺↑⍵}"(engine.Move(text), length))
      local bytes = encodings.encode(workspace, engine.Share(section), used, true)
      tie.position = tie.position + count_of(workspace, bytes)
      engine.Discard(bytes)
      return engine.Move(section)
    elseif size >= rest then
      tie.position = tie.position + math.max(rest, 0)
      return engine.Move(text)
    end
    engine.Free(text)
    size = 4 * size
  end
end

--- The same for a pipe, or another file with no size. It is read whole, and the tie keeps the rest.
---@param workspace apl.Workspace
---@param tie apl.Tie
---@param encoding apl.Encoding
---@param options table
---@return apl.Value
local function read_piped(workspace, tie, encoding, options)
  local engine = workspace.engine
  local text = tie.unread
    or engine.Own((encodings.decode(workspace, tie.name, ties.read(workspace, tie), encoding)))
  tie.unread = text
  local length = options.Records > 0 and core(workspace).measure(options, text, options.Widths) or 0
  tie.unread = length > 0 and engine.Own(workspace.builtin "{⍺↓⍵}"(text, length)) or nil
  return length > 0 and workspace.builtin "{⍺↑⍵}"(engine.Move(text), length) or engine.Move(text)
end

---@param workspace apl.Workspace
---@param source apl.Value borrowed
---@param description apl.Value? borrowed
---@param options table
---@return apl.Value text
local function read_source(workspace, source, description, options)
  local engine, system = workspace.engine, access.system(workspace)
  local rank, _, boxed = engine.measure(source)
  if type(source) == "number" then
    local tie = ties.get(workspace, engine.whole(source, "a tie number"), "read")
    local encoding = encoding_of(workspace, description) or encodings.UTF_8
    local read = ties.size(workspace, tie) == 0 and read_piped or read_section
    return read(workspace, tie, encoding, options)
  elseif rank > 1 then
    errors.raise(errors.RANK, "the source of ⎕CSV must be a vector")
  end
  local form = (boxed or count_of(workspace, description) == 1) and form_of(workspace, description)
  if form == (boxed and "S" or "N") then
    errors.raise(errors.DOMAIN, "the source is %s, but is described as '%s'",
      boxed and "nested" or "simple", form)
  end
  if boxed or form then return system.join(source, "the source of ⎕CSV", LF, 0, boxed) end
  local path = workspace.text(source, "the name of a file")
  local encoding = encoding_of(workspace, description)
  local file <close> = access.open(workspace, path, "r")
  return (encodings.decode(workspace, path, access.check(path, system.read(file, 0)), encoding))
end

---@param workspace apl.Workspace
---@param parts apl.Value[] borrowed
---@param options table
---@return apl.Value
local function import(workspace, parts, options)
  local engine = workspace.engine
  local types = count_of(workspace, parts[3]) > 0 and parts[3] or TEXT
  local headed = count_of(workspace, parts[4]) > 0
    and HEADED.read(workspace, parts[4], "the header indicator")
  if options.Invert == 1 and workspace.builtin "{⍺∊⍵}"(types, NUMBER_OR_TEXT) == 1 then
    errors.raise(errors.DOMAIN, "column type 4 cannot be used with Invert 1")
  end
  local text = read_source(workspace, parts[1], parts[2], options)
  local fill = options.Fill or 0
  local both = core(workspace).import(options, text, types, fill, options.Widths, headed)
  local data, names = engine.item(both, 1), engine.item(both, 2)
  engine.Discard(both)
  if options.Invert == 1 then data = workspace.builtin(AS_MATRICES)(data) end
  if headed then return engine.Strand(data, names) end
  engine.Discard(names)
  return data
end

---@param workspace apl.Workspace
---@param data apl.Value consumed
---@param parts apl.Value[] borrowed
---@param options table
---@return apl.Value
---@return true? shy
local function export(workspace, data, parts, options)
  local engine, destination = workspace.engine, parts[1]
  if count_of(workspace, destination) == 0 then
    local nested = form_of(workspace, parts[2]) == "N"
    local rules = nested and setmetatable({ LineEnding = "\n" }, { __index = options }) or options
    local text = core(workspace).export(rules, data, options.Widths)
    return nested and workspace.builtin(AS_LINES)(text) or text
  end
  local tie = type(destination) == "number"
    and ties.get(workspace, engine.whole(destination, "a tie number"), "write")
  local path = tie and tie.name or workspace.text(destination, "the name of a file")
  local real = not tie and access.path(workspace, path, "write")
  local encoding = encoding_of(workspace, parts[2]) or encodings.UTF_8
  local text = core(workspace).export(options, data, options.Widths)
  local bytes = encodings.encode(workspace, text, encoding, not tie or tie.position == 0)
  if real then
    local replaces = options.IfExists == "Replace" or options.Overwrite
    return access.put(workspace, path, real, bytes, replaces and 1 or 0), true
  end
  ---@cast tie apl.Tie
  local start = tie.position
  return ties.write(workspace, tie, start, bytes) - start, true
end

---@param workspace apl.Workspace
---@param right apl.Value
---@param left apl.Value?
---@param options table?
---@return apl.Value
---@return true? shy
function csv.CommaSeparated(workspace, right, left, options)
  local engine = workspace.engine
  options, right = options or OPTIONS.defaults, engine.Own(right)
  check_marks(workspace, options)
  local only_lines = not left and is_only_lines(workspace, right)
  local parts = only_lines and { right } or parts_of(workspace, right, left and 2 or 4)
  local result, shy
  if left then
    result, shy = export(workspace, left, parts, options)
  else
    result = import(workspace, parts, options)
  end
  for _, part in ipairs(parts) do
    engine.Free(part)
  end
  if not only_lines then engine.Free(right) end
  return result, shy
end

return csv
