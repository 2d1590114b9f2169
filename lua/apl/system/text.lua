--- Text files, read and written whole: ⎕NGET and ⎕NPUT.

local access = require "apl.system.access"
local encodings = require "apl.system.encodings"
local errors = require "apl.errors"
local variant = require "apl.system.variant"

local text = { options = { WriteText = variant.declare({ NEOL = variant.integer(1, -1, 2) }) } }

local LF, CR_LF, REPLACE_ALL = 10, 0x0D0A, 2
local LINES, MATRIX, APPEND = 1, 2, 2
local NEWLINE = access.WINDOWS and CR_LF or LF
local NEWLINES = { [""] = 0, ["10"] = LF, ["13"] = 13, ["13 10"] = CR_LF, ["133"] = 133 }

--- The right argument of either function, which it consumes.
---@param workspace apl.Workspace
---@param right apl.Value
---@param glyph string
---@return string path
---@return integer flags
local function path_and_flags(workspace, right, glyph)
  local engine = workspace.engine
  local rank, count, boxed = engine.measure(right)
  if not boxed then return workspace.text(right, "the name of a file"), 0 end
  if rank > 1 or count < 1 or count > 2 then
    local code = rank > 1 and errors.RANK or errors.LENGTH
    errors.raise(code, "the right argument of %s must be a name, or a name and flags", glyph)
  end
  local path = workspace.text(engine.item(right, 1), "the name of a file")
  local flags = count == 2 and engine.whole(engine.item(right, 2), "the flags of " .. glyph) or 0
  engine.Discard(right)
  if flags < 0 or flags > 2 then
    errors.raise(errors.DOMAIN, "the flags of %s must be 0, 1 or 2", glyph)
  end
  return path, flags
end

---@param workspace apl.Workspace
---@param path string as the program gave it
---@param how { encoding: apl.Encoding?, form: integer? } the form is as the flags of ⎕NGET
---@return apl.Value content
---@return apl.Encoding
---@return integer newline
function text.read(workspace, path, how)
  local system, form = access.system(workspace), how.form or 0
  local file <close> = access.open(workspace, path, "r")
  local bytes = access.check(path, system.read(file, 0))
  local content, encoding, newline =
    encodings.decode(workspace, path, bytes, how.encoding, form > 0)
  if form == MATRIX then
    content = workspace.builtin "{↑⍵}"(content)
  elseif form ~= LINES then
    content = system.join(content, "", LF, REPLACE_ALL, false)
  end
  return content, encoding, newline
end

---@param workspace apl.Workspace
---@param right apl.Value
---@param left apl.Value?
---@return apl.Value
function text.ReadText(workspace, right, left)
  local engine = workspace.engine
  local path, form = path_and_flags(workspace, right, "⎕NGET")
  left = engine.Own(left)
  local given = left and encodings.read(workspace, left, "the left argument of ⎕NGET")
  engine.Free(left)
  local content, encoding, newline = text.read(workspace, path, { encoding = given, form = form })
  local codes = newline == CR_LF and { 13, 10 } or { newline > 0 and newline or nil }
  return engine.Strand(content, encodings.to_array(workspace, encoding), engine.Vector(codes))
end

---@param workspace apl.Workspace
---@param value apl.Value borrowed
---@return integer
local function newline_of(workspace, value)
  local engine, codes = workspace.engine, {}
  local rank, count = engine.measure(value)
  for index = 1, math.min(count, 3) do
    codes[index] = engine.whole(engine.item(value, index), "the newline")
  end
  local newline = NEWLINES[table.concat(codes, " ")]
  if rank > 1 or not newline then
    errors.raise(errors.DOMAIN, "the newline must be 10, 13, 13 10, 133 or ⍬")
  end
  return newline
end

--- Whether a nested left argument of ⎕NPUT is only lines, and not content, encoding and newline.
---@param workspace apl.Workspace
---@param left apl.Value borrowed
---@return boolean
local function is_only_lines(workspace, left)
  local engine = workspace.engine
  local _, count = engine.measure(left)
  if count == 0 or count > 3 then return true end
  if count == 1 or workspace.builtin "{∨/(1<|≡¨⍵)∨1<≢∘⍴¨⍵}"(left) == 1 then return false end
  local last = engine.export(engine.item(left, count))
  if type(last) ~= "string" then return false end
  return count == 3 or not (encodings.named(last) or last:find "^[Uu][Tt][Ff]")
end

---@param workspace apl.Workspace
---@param left apl.Value borrowed
---@return apl.Value content
---@return apl.Encoding?
---@return integer? newline
local function what_to_write(workspace, left)
  local engine = workspace.engine
  local rank, count, boxed = engine.measure(left)
  if not boxed or rank > 1 or is_only_lines(workspace, left) then return engine.Share(left) end
  local encoding = count > 1 and engine.Own(engine.item(left, 2)) or nil
  local newline = count > 2 and engine.Own(engine.item(left, 3)) or nil
  return engine.item(left, 1),
    encoding and encodings.read(workspace, encoding, "the encoding"),
    newline and newline_of(workspace, newline)
end

local WITHOUT_TRAILING_BLANKS = "{0=≢⍵:0⍴⊂'' ⋄ (-+/∧\\' '=⌽⍵)↓¨↓⍵}"

---@param workspace apl.Workspace
---@param right apl.Value
---@param left apl.Value
---@param options { NEOL: integer }?
---@return apl.Value
---@return true shy
function text.WriteText(workspace, right, left, options)
  local engine, system = workspace.engine, access.system(workspace)
  local path, flags = path_and_flags(workspace, right, "⎕NPUT")
  local real = access.path(workspace, path, "write")
  left = engine.Own(left)
  local content, encoding, newline = what_to_write(workspace, left)
  engine.Free(left)
  if engine.measure(content) == 2 then
    content = workspace.builtin(WITHOUT_TRAILING_BLANKS)(content)
  end

  local embedded = (options or text.options.WriteText.defaults).NEOL
  local ending, closed = newline ~= 0 and newline or NEWLINE, embedded >= 0 and newline ~= 0
  content = system.join(content, "each line", ending, math.max(embedded, 0), closed)
  local old = flags == APPEND and system.describe(real, true)
  local at_start = not old or old.size == 0
  local bytes = encodings.encode(workspace, content, encoding or encodings.UTF_8, at_start)
  return access.put(workspace, path, real, bytes, flags), true
end

return text
