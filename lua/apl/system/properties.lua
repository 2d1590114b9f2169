--- ⎕NINFO: the properties of files, by their numbers.

local access = require "apl.system.access"
local errors = require "apl.errors"
local names = require "apl.system.names"
local ties = require "apl.system.ties"
local variant = require "apl.system.variant"

---@class apl.Subject
---@field name string as the program gave it
---@field own string the path of the entry itself, though it be a link
---@field real string
---@field follow boolean
---@field entry apl.FileEntry
---@field tie apl.Tie?

local DAY, DAY_OF_1970 = 86400000, 25568 -- in milliseconds; as a Dyalog date number

---@type apl.Option
local RECURSE = {
  default = { depth = 0 },
  read = function(workspace, value, role)
    local engine = workspace.engine
    local rank, count = engine.measure(value)
    local how = rank <= 1 and count > 0 and engine.whole(engine.item(value, 1), role)
    local depth = count == 2 and engine.whole(engine.item(value, 2), role) or -1
    if not how or count > 2 or how < 0 or how > 2 or depth < -1 then
      errors.raise(errors.DOMAIN, "%s must be 0, 1 or 2, and perhaps a depth", role)
    end
    depth = how == 0 and 0 or depth < 0 and math.huge or depth
    return { searches = how > 0, depth = depth, lenient = how == 2 }
  end,
}

local OPTIONS = variant.declare(
  { Wildcard = variant.boolean(false), Recurse = RECURSE, Follow = variant.boolean(true) },
  "Wildcard"
)

---@alias apl.Query fun(subject: apl.Subject, system: table): string|number|number[]

---@param field string
---@return apl.Query
local function timestamp(field)
  return function(subject)
    local time = subject.entry[field]
    local known, date = pcall(os.date, "*t", time // 1000)
    if not known or time == 0 then return { 0, 0, 0, 0, 0, 0, 0 } end
    return { date.year, date.month, date.day, date.hour, date.min, date.sec, time % 1000 }
  end
end

---@param field string
---@return apl.Query
local function date_number(field)
  return function(subject) return DAY_OF_1970 + subject.entry[field] / DAY end
end

---@param writing boolean
---@return apl.Query
local function permission(writing)
  return function(subject, system)
    if subject.entry.kind == access.LINK or subject.entry.kind == 0 then return -1 end
    return system.allows(subject.real, writing) and 1 or 0
  end
end

---@type table<integer, apl.Query>
local QUERIES = {
  [0] = function(subject) return subject.name end,
  function(subject) return subject.entry.kind end,
  function(subject) return subject.entry.size end,
  timestamp "modified",
  function(subject, system) return system.owner(subject.real, subject.follow) or "" end,
  function(subject, system)
    local identifier, name = system.owner(subject.real, subject.follow)
    return identifier and name or ""
  end,
  function(subject, system)
    local entry = system.describe(subject.own, false)
    return entry and entry.hidden or -1
  end,
  function(subject, system)
    return subject.entry.kind == access.LINK and system.link_target(subject.real) or ""
  end,
  function(subject) return subject.tie and subject.tie.position or 0 end,
  timestamp "accessed",
  timestamp "created",
  permission(false),
  permission(true),
  date_number "modified",
  date_number "accessed",
  date_number "created",
}

local SIZE, POSITION, MODIFIED, ACCESSED = 2, 8, 13, 14

---@param workspace apl.Workspace
---@param subject apl.Subject
---@param property integer
---@param value any
local function set(workspace, subject, property, value)
  local system, entry, name = access.system(workspace), subject.entry, subject.name
  local is_count = property == SIZE or property == POSITION and subject.tie
  if not (is_count or property == MODIFIED or property == ACCESSED) then
    errors.raise(errors.DOMAIN, "property %d of %s cannot be set", property, name)
  end
  local number = type(value) == "number"
    and math.tointeger(is_count and value or ((value - DAY_OF_1970) * DAY + 0.5) // 1)
  if not number or is_count and number < 0 then
    return errors.raise(errors.DOMAIN, "that is no value for property %d", property)
  end
  if property == POSITION then
    subject.tie.position = number
    return
  end
  local real = access.path(workspace, name, "write")
  if property == SIZE then
    access.check(name, system.resize(real, number))
  else
    local modified = property == MODIFIED and number or entry.modified
    local accessed = property == ACCESSED and number or entry.accessed
    access.check(name, system.set_times(real, modified, accessed))
  end
  subject.entry = access.check(name, system.describe(real, true))
end

--- A link that a search found, and that leads nowhere or out of bounds, stands for itself.
---@param workspace apl.Workspace
---@param name string
---@param use apl.FileUse
---@param follow boolean
---@param found boolean?
---@return apl.Subject
local function subject_named(workspace, name, use, follow, found)
  local system = access.system(workspace)
  local own = access.path(workspace, name, use, true)
  local real = not follow and own or access.find(workspace, name, use)
  local entry, code, reason
  if real then entry, code, reason = system.describe(real, follow) end
  if not entry and found and follow then return subject_named(workspace, name, use, false) end
  real = real or access.path(workspace, name, use)
  entry = access.check(name, entry, code, reason)
  return { name = name, own = own, real = real, follow = follow, entry = entry }
end

--- The files that the right argument names, and whether that is just one by its form.
---@param workspace apl.Workspace
---@param right apl.Value borrowed
---@param use apl.FileUse
---@param options table
---@return apl.Subject[]
---@return boolean single
local function subjects_of(workspace, right, use, options)
  local engine, recurse, subjects = workspace.engine, options.Recurse, {}
  local searches = options.Wildcard or recurse.searches
  local search =
    { use = use, wildcard = options.Wildcard, depth = recurse.depth, lenient = recurse.lenient }
  local function add(item)
    if type(item) == "number" then
      local tie = ties.get(workspace, engine.whole(item, "a tie number"))
      local subject = subject_named(workspace, tie.name, tie.write and "write" or "read", true)
      subjects[#subjects + 1], subject.tie = subject, tie
      return
    end
    local path = workspace.text(item, "the name of a file")
    for _, name in ipairs(searches and names.matching(workspace, path, search) or { path }) do
      subjects[#subjects + 1] = subject_named(workspace, name, use, options.Follow, searches)
    end
  end

  local rank, count, boxed = engine.measure(right)
  local several = rank <= 1 and boxed
    or rank == 1 and count > 0 and type(engine.export(engine.item(right, 1))) == "number"
  for index = 1, several and count or 1 do
    add(several and engine.item(right, index) or right)
  end
  return subjects, not (several or searches)
end

--- An item of the left argument: the number of a property, and any value to give it.
---@param workspace apl.Workspace
---@param item apl.Value consumed
---@return integer
---@return any
local function request_of(workspace, item)
  local engine, role = workspace.engine, "each property"
  local rank, count = engine.measure(item)
  if rank ~= 1 or count ~= 2 then return engine.whole(item, role) end
  local property, value = engine.whole(engine.item(item, 1), role), engine.item(item, 2)
  if select(2, engine.measure(value)) == 1 then value = engine.item(value, 1) end
  engine.Discard(item)
  return property, value
end

local TEXTS = { [0] = true, [4] = true, [5] = true, [7] = true }

---@param workspace apl.Workspace
---@param right apl.Value
---@param left apl.Value?
---@param options table?
---@return apl.Value
local function information(workspace, right, left, options)
  local engine, system = workspace.engine, access.system(workspace)
  right, left = engine.Own(right), engine.Own(left or 0)
  local _, count, sets = engine.measure(left)
  local subjects, single =
    subjects_of(workspace, right, sets and "write" or "read", options or OPTIONS.defaults)
  local results = {}
  for index = 1, count do
    local property, value = request_of(workspace, engine.item(left, index))
    local query, column = QUERIES[property], {}
    for row, subject in ipairs(subjects) do
      engine.Poll()
      if value then set(workspace, subject, property, value) end
      column[row] = engine.import(query and query(subject, system) or {})
    end
    results[index] = single and column[1]
      or TEXTS[property] and #subjects == 0 and engine.Share(workspace.builtin "0⍴⊂''")
      or engine.Vector(column)
  end
  engine.Free(right)
  return workspace.builtin "{(⍴⍺)⍴⍵}"(engine.Vector(results), engine.Move(left))
end

return { FileInformation = information, options = { FileInformation = OPTIONS } }
