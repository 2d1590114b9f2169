--- What is in a folder: ⎕NEXISTS, ⎕NDELETE and ⎕MKDIR.

local access = require "apl.system.access"
local errors = require "apl.errors"
local names = require "apl.system.names"
local variant = require "apl.system.variant"

local WILDCARD = variant.declare({ Wildcard = variant.boolean(false) }, "Wildcard")

local folders = {
  options = {
    FileExists = WILDCARD,
    FileDelete = WILDCARD,
    MakeFolder = variant.declare { Unique = variant.boolean(false) },
  },
}

local EXCUSED, WHOLE_TREE = 1, 2 -- the flags of ⎕NDELETE and ⎕MKDIR

---@param workspace apl.Workspace
---@param right apl.Value
---@param options { Wildcard: boolean }?
---@return apl.Value
function folders.FileExists(workspace, right, _, options)
  local system = access.system(workspace)
  return names.each(workspace, right, function(path)
    if options and options.Wildcard and path:find "[*?]" then
      return math.min(#names.matching(workspace, path, { use = "read", wildcard = true }), 1)
    end
    return system.describe(access.path(workspace, path, "read", true), false) and 1 or 0
  end)
end

--- Removes an entry, and first what it holds. A link is removed, and never followed.
---@param workspace apl.Workspace
---@param path string
---@param real string
local function remove_tree(workspace, path, real)
  local system = access.system(workspace)
  if access.check(path, system.describe(real, false)).kind == access.FOLDER then
    for _, name in ipairs(access.check(path, names.list(workspace, real))) do
      remove_tree(workspace, path .. "/" .. name, real .. "/" .. name)
    end
  end
  access.check(path, system.remove(real))
end

---@param workspace apl.Workspace
---@param path string
---@param flags integer
---@return integer deleted
local function delete(workspace, path, flags)
  local system = access.system(workspace)
  path = access.with_slashes(path):match "^.*[^/]" or path -- "link/" would be where it leads
  local real = access.path(workspace, path, "write", true)
  local _, last = names.split(path)
  if real == access.root(workspace, "write") or last == "." or last == ".." or path:find "/$" then
    errors.raise(access.FILE_ACCESS, "%s is the working folder, or is not named outright", path)
  end
  local entry, code, reason = system.describe(real, false)
  if not entry and code == access.FILE_NAME and flags & EXCUSED ~= 0 then return 0 end
  access.check(path, entry, code, reason)
  if flags & WHOLE_TREE ~= 0 then
    remove_tree(workspace, path, real)
  else
    access.check(path, system.remove(real))
  end
  return 1
end

---@param workspace apl.Workspace
---@param right apl.Value
---@param left apl.Value?
---@param options { Wildcard: boolean }?
---@return apl.Value
---@return true shy
function folders.FileDelete(workspace, right, left, options)
  local flags = names.flags(workspace, left, "⎕NDELETE", 3)
  local function delete_all(path)
    if not (options and options.Wildcard) then return delete(workspace, path, flags) end
    local count = 0
    for _, found in ipairs(names.matching(workspace, path, { use = "write", wildcard = true })) do
      count = count + delete(workspace, found, flags)
    end
    return count
  end
  return names.each(workspace, right, delete_all), true
end

---@param workspace apl.Workspace
---@param path string
---@param flags integer
---@return integer made
local function make(workspace, path, flags)
  local system = access.system(workspace)
  local real = access.with_slashes(access.path(workspace, path, "write"))
  if flags & WHOLE_TREE ~= 0 then
    for after in real:gmatch "[^/]()/+%f[^/\0]" do
      system.make_folder(real:sub(1, after - 1)) -- a failure that matters fails the last one too
    end
  end
  local made, code, reason = system.make_folder(real)
  local entry = not made and flags & EXCUSED ~= 0 and system.describe(real, true)
  if entry and entry.kind == access.FOLDER then return 0 end
  access.check(path, made, code, reason)
  return 1
end

---@param workspace apl.Workspace
---@param right apl.Value
---@param left apl.Value?
---@param options { Unique: boolean }?
---@return apl.Value
---@return true shy
function folders.MakeFolder(workspace, right, left, options)
  local flags = names.flags(workspace, left, "⎕MKDIR", 3)
  local function make_one(path)
    if not (options and options.Unique) then return make(workspace, path, flags) end
    path = names.unused(workspace, path)
    make(workspace, path, flags & WHOLE_TREE)
    return workspace.engine.import(path)
  end
  return names.each(workspace, right, make_one), true
end

return folders
