--- Native files, which a program holds open by negative numbers.

local access = require "apl.system.access"
local errors = require "apl.errors"
local names = require "apl.system.names"
local variant = require "apl.system.variant"

---@class apl.Tie
---@field number integer
---@field name string as the program gave it
---@field file userdata
---@field read boolean
---@field write boolean
---@field position integer
---@field unread apl.Value? text that ⎕CSV has taken from a pipe, and not yet imported

local ties = {
  options = {
    TieNew = variant.declare {
      Unique = variant.boolean(false),
      IfExists = variant.choice("Error", "Replace"),
    },
  },
}

local MOST_TIES = 128 -- of one workspace, so that the host keeps some of its descriptors
local FARTHEST = 1 << 56
local BYTES_OF_AN_ITEM = { [11] = 1, [80] = 1, [83] = 1, [160] = 2, [163] = 2, [320] = 4 }
BYTES_OF_AN_ITEM[323], BYTES_OF_AN_ITEM[645], BYTES_OF_AN_ITEM[1289] = 4, 8, 16

--- In the order in which they were tied.
---@param workspace apl.Workspace
---@return apl.Tie[]
local function all(workspace)
  workspace.ties = workspace.ties or {}
  return workspace.ties
end

---@param workspace apl.Workspace
---@param field "number"|"name"
---@param value integer|string
---@return apl.Tie?
---@return integer? index
local function find(workspace, field, value)
  for index, tie in ipairs(all(workspace)) do
    if tie[field] == value then return tie, index end
  end
  return nil
end

--- The tie with this number, which must be open for any use that is given.
---@param workspace apl.Workspace
---@param number integer
---@param use apl.FileUse?
---@return apl.Tie
function ties.get(workspace, number, use)
  local tie = find(workspace, "number", number)
    or errors.raise(access.FILE_TIE, "no file is tied as %s", tostring(number):gsub("-", "¯"))
  ---@cast tie apl.Tie
  if use and not tie[use] then
    errors.raise(access.FILE_ACCESS, "%s is not tied to %s", tie.name, use)
  end
  if use then access.root(workspace, use) end -- the host may have taken the grant back
  return tie
end

--- The whole numbers of a right argument, which it consumes.
---@param workspace apl.Workspace
---@param right apl.Value
---@param glyph string
---@param least integer
---@param most integer
---@return integer[]
local function numbers_of(workspace, right, glyph, least, most)
  local engine, role, numbers = workspace.engine, "the right argument of " .. glyph, {}
  local rank, count = engine.measure(right)
  if rank > 1 then errors.raise(errors.RANK, "%s must be a vector", role) end
  if count < least or count > most then
    local wanted = most == 1 and "one item" or ("from %d to %d items"):format(least, most)
    errors.raise(errors.LENGTH, "%s must have %s, not %d", role, wanted, count)
  end
  for index = 1, count do
    numbers[index] = engine.whole(engine.item(right, index), role)
    if numbers[index] > FARTHEST or numbers[index] < -FARTHEST then
      errors.raise(errors.DOMAIN, "%s is too large", role)
    end
  end
  engine.Discard(right)
  return numbers
end

---@param workspace apl.Workspace
---@param tie apl.Tie
local function untie(workspace, tie)
  access.system(workspace).close(tie.file)
  table.remove(all(workspace), select(2, find(workspace, "number", tie.number)))
end

--- The number for a file that is to be tied. One that is tied already is tied again.
---@param workspace apl.Workspace
---@param name string
---@param number integer 0 for any
---@return integer
local function number_for(workspace, name, number)
  local old, holder = find(workspace, "name", name), find(workspace, "number", number)
  if number > 0 then errors.raise(errors.DOMAIN, "a tie number must be negative, or 0") end
  if holder and holder ~= old then
    errors.raise(access.FILE_TIE, "%s has that number already", holder.name)
  elseif not old and #all(workspace) >= MOST_TIES then
    errors.raise(errors.LIMIT, "%d files are tied already", MOST_TIES)
  end
  if number < 0 or old then return number == 0 and old and old.number or number end
  repeat
    number = number - 1
  until not find(workspace, "number", number)
  return number
end

---@param workspace apl.Workspace
---@param tie apl.Tie
local function add(workspace, tie)
  local old = find(workspace, "name", tie.name)
  if old then untie(workspace, old) end
  table.insert(all(workspace), tie)
end

--- Whether a name leads to one file for both uses.
---@param workspace apl.Workspace
---@param name string
---@return boolean
local function may_do_both(workspace, name)
  local files = workspace.files or {}
  if not (files.read and files.write) then return false end
  local to_read = access.find(workspace, name, "read")
  return to_read ~= nil and to_read == access.find(workspace, name, "write")
end

---@param workspace apl.Workspace
---@param right apl.Value
---@param left apl.Value
---@return integer
---@return boolean? shy
function ties.Tie(workspace, right, left)
  local name = workspace.text(left, "the name of a file")
  local given, mode = table.unpack(numbers_of(workspace, right, "⎕NTIE", 1, 2))
  if mode and (mode < 0 or mode % 16 > 2) then
    errors.raise(errors.DOMAIN, "the mode of ⎕NTIE must be 0, 1 or 2, plus a multiple of 16")
  end
  local system, number = access.system(workspace), number_for(workspace, name, given)
  local read, write, both = true, false, may_do_both(workspace, name)
  if mode then
    read, write = mode % 16 ~= 1, mode % 16 ~= 0
  elseif both then
    local real = access.path(workspace, name, "write")
    local entry = system.describe(real, false)
    write = entry and entry.kind == access.FILE and system.allows(real, true) or false
  end
  if read and write and not both then
    errors.raise(access.FILE_ACCESS, "this workspace may not both read and write %s", name)
  end
  local file = access.open(workspace, name, write and "r+" or "r")
  add(
    workspace,
    { number = number, name = name, file = file, read = read, write = write, position = 0 }
  )
  return number, given ~= 0 or nil
end

---@param workspace apl.Workspace
---@param right apl.Value
---@param left apl.Value
---@param options { Unique: boolean, IfExists: string }?
---@return integer
---@return true shy
function ties.TieNew(workspace, right, left, options)
  options = options or ties.options.TieNew.defaults
  local name = workspace.text(left, "the name of a file")
  local given = numbers_of(workspace, right, "⎕NCREATE", 1, 1)[1]
  if options.Unique then name = names.unused(workspace, name) end
  local number = number_for(workspace, name, given)
  local replaces = options.IfExists == "Replace" and not options.Unique
  local file = access.open(workspace, name, replaces and "w+" or "w+x")
  local read = may_do_both(workspace, name)
  add(
    workspace,
    { number = number, name = name, file = file, read = read, write = true, position = 0 }
  )
  return number, true
end

---@param workspace apl.Workspace
---@param right apl.Value
---@return apl.Value
---@return true shy
function ties.Untie(workspace, right)
  local untied = {}
  for _, number in ipairs(numbers_of(workspace, right, "⎕NUNTIE", 0, 32 * MOST_TIES)) do
    local tie = find(workspace, "number", number)
    if tie then untie(workspace, tie) end
    untied[#untied + 1] = tie and number
  end
  return workspace.engine.Vector(untied), true
end

---@param workspace apl.Workspace
---@param right apl.Value
---@param left apl.Value
---@return integer
---@return true shy
function ties.TieErase(workspace, right, left)
  local name = workspace.text(left, "the name of a file")
  local tie = ties.get(workspace, numbers_of(workspace, right, "⎕NERASE", 1, 1)[1], "write")
  if name ~= tie.name then
    errors.raise(access.FILE_NAME, "the file was tied as %s, not %s", tie.name, name)
  end
  local real = access.path(workspace, name, "write", true)
  untie(workspace, tie)
  access.check(name, access.system(workspace).remove(real))
  return tie.number, true
end

---@param workspace apl.Workspace
---@param tie apl.Tie
---@return integer
function ties.size(workspace, tie)
  return access.check(tie.name, access.system(workspace).size(tie.file))
end

--- The bytes from the tie's position, which moves past them.
---@param workspace apl.Workspace
---@param tie apl.Tie
---@param most integer?
---@return apl.Value
function ties.read(workspace, tie, most)
  local bytes = access.check(tie.name, access.system(workspace).read(tie.file, tie.position, most))
  tie.position = tie.position + select(2, workspace.engine.measure(bytes))
  return bytes
end

--- Writes bytes, which it consumes, and gives the new position.
---@param workspace apl.Workspace
---@param tie apl.Tie
---@param offset integer
---@param bytes apl.Value
---@return integer
function ties.write(workspace, tie, offset, bytes)
  access.check(tie.name, access.system(workspace).write(tie.file, offset, bytes))
  tie.position = offset + select(2, workspace.engine.measure(bytes))
  workspace.engine.Discard(bytes)
  return tie.position
end

---@param workspace apl.Workspace
---@param right apl.Value
---@return integer
function ties.TieSize(workspace, right)
  return ties.size(workspace, ties.get(workspace, numbers_of(workspace, right, "⎕NSIZE", 1, 1)[1]))
end

--- Checks a conversion code. 82, Dyalog's old type for characters, serves as 80.
---@param code integer
---@return integer
local function conversion(code)
  if code == 82 then return 80 end
  if not BYTES_OF_AN_ITEM[code] then
    errors.raise(errors.DOMAIN, "there is no conversion code %d", code)
  end
  return code
end

---@param tie apl.Tie
---@param start integer? -1 for where the tie stands
---@return integer
local function offset_of(tie, start)
  if start and start < -1 then errors.raise(errors.DOMAIN, "the start must be ¯1 or more") end
  return start ~= -1 and start or tie.position
end

---@param workspace apl.Workspace
---@param right apl.Value
---@return apl.Value
function ties.TieRead(workspace, right)
  local number, code, count, start = table.unpack(numbers_of(workspace, right, "⎕NREAD", 3, 4))
  local tie = ties.get(workspace, number, "read")
  if count < -1 then errors.raise(errors.DOMAIN, "the count must be ¯1 or more") end
  code, tie.position = conversion(code), offset_of(tie, start)
  local bytes = ties.read(workspace, tie, count >= 0 and count * BYTES_OF_AN_ITEM[code] or nil)
  local result = access.system(workspace).from_native(bytes, code)
  workspace.engine.Discard(bytes)
  return result
end

---@param workspace apl.Workspace
---@param right apl.Value
---@param left apl.Value
---@return integer
---@return true shy
function ties.TieAppend(workspace, right, left)
  local number, code = table.unpack(numbers_of(workspace, right, "⎕NAPPEND", 1, 2))
  local tie, system = ties.get(workspace, number, "write"), access.system(workspace)
  local bytes = system.to_native(left, code and conversion(code) or 0)
  return ties.write(workspace, tie, ties.size(workspace, tie), bytes), true
end

---@param workspace apl.Workspace
---@param right apl.Value
---@param left apl.Value
---@return integer
---@return true shy
function ties.TieReplace(workspace, right, left)
  local number, start, code = table.unpack(numbers_of(workspace, right, "⎕NREPLACE", 2, 3))
  local tie, system = ties.get(workspace, number, "write"), access.system(workspace)
  local bytes = system.to_native(left, code and conversion(code) or 0)
  return ties.write(workspace, tie, offset_of(tie, start), bytes), true
end

---@param workspace apl.Workspace
---@return apl.Value
function ties.TieNumbers(workspace)
  local numbers = {}
  for index, tie in ipairs(all(workspace)) do
    numbers[index] = tie.number
  end
  return workspace.engine.Vector(numbers)
end

---@param workspace apl.Workspace
---@return apl.Value
function ties.TieNames(workspace)
  local list = {}
  for index, tie in ipairs(all(workspace)) do
    list[index] = tie.name
  end
  return workspace.environment.Mix(require("apl.system.definitions").nested(workspace, list))
end

return ties
