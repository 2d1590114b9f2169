--- Which files a workspace may reach. Every path that a program gives passes through here.
---
--- Where the host has granted a folder, that is the program's working folder. A path is followed
--- from it a name at a time, and is refused at the first step that leads out, so that not even an
--- error tells what lies outside.

local errors = require "apl.errors"
local spelling = require "apl.spelling"

---@alias apl.FileUse "read"|"write"

--- What the host grants: for each use a folder, or true for any path.
---@class apl.Files
---@field read string|true|nil
---@field write string|true|nil

---@class apl.FileEntry
---@field kind integer as 1 ⎕NINFO gives it
---@field size integer
---@field modified integer milliseconds since 1970, like the next two
---@field accessed integer
---@field created integer
---@field hidden integer

local WINDOWS = package.config:sub(1, 1) == "\\"

local access = { FILE_TIE = 18, FILE_ACCESS = 19, FILE_NAME = 22, FOLDER = 1, FILE = 2, LINK = 4 }
access.WINDOWS = WINDOWS

local LONGEST_PATH = 4095

--- Names that Windows takes for devices in any folder.
local DEVICES = { con = true, prn = true, aux = true, nul = true, com0 = true, lpt0 = true }
DEVICES["conin$"], DEVICES["conout$"] = true, true

--- The core's functions on files, which check nothing.
---@param workspace apl.Workspace
---@return table
function access.system(workspace)
  workspace.file_system = workspace.file_system or workspace.engine.family "files"
  return workspace.file_system
end

--- The same path, parted by "/".
---@param path string
---@return string
function access.with_slashes(path) return WINDOWS and path:gsub("\\", "/") or path end

---@param path string parted by "/"
---@return boolean
function access.is_absolute(path)
  return path:find "^/" ~= nil or WINDOWS and path:find "^.:" ~= nil
end

---@param folder string
---@return string
local function with_slash(folder) return (folder:gsub("/?$", "/", 1)) end

--- Whether a name could mean something other than an entry of its folder.
---@param name string
---@return boolean
local function is_special(name)
  if not WINDOWS then return false end
  local base = name:match "^[^. ]*":gsub("\xC2[\xB2\xB3\xB9]$", "0"):gsub("[0-9]$", "0")
  return DEVICES[spelling.lower(base)] or name:find ":" ~= nil or name:find "[. ]$" ~= nil
end

--- What `path` has after `folder`, if it is that or lies under it.
---@param path string
---@param folder string
---@return string?
local function under(path, folder)
  folder = with_slash(folder)
  return (path .. "/"):sub(1, #folder) == folder and path:sub(#folder + 1) or nil
end

---@param system table
---@param root string a real path
---@param path string relative to it
---@param keep_link boolean?
---@return string?
local function follow(system, root, path, keep_link)
  local here = root
  for name, after in path:gmatch "([^/]+)()" do
    if name == ".." then
      if here == root then return nil end
      here = here:match "^(.*)/"
      if #here < #root then here = root end
    elseif name ~= "." then
      if is_special(name) then return nil end
      here = with_slash(here) .. name
      local entry = not (keep_link and after > #path) and system.describe(here, false)
      if entry and entry.kind == access.LINK then
        here = system.real_path(here)
        if not (here and under(here, root)) then return nil end
      end
    end
  end
  return here
end

--- The real path of the folder that is granted for a use, or true if any path is.
---@param workspace apl.Workspace
---@param use apl.FileUse
---@return string|true
function access.root(workspace, use)
  local granted = (workspace.files or {})[use]
  if not granted then
    errors.raise(access.FILE_ACCESS, "this workspace may not %s files: see the option files", use)
  end
  if granted == true then return true end
  local root, _, reason = access.system(workspace).real_path(granted)
  if not root then errors.raise(access.FILE_ACCESS, "the folder to %s in: %s", use, reason) end
  return root
end

--- Like `path`, but gives nil for a path that leads out of the granted folder.
---@param workspace apl.Workspace
---@param path string
---@param use apl.FileUse
---@param keep_link boolean?
---@return string?
function access.find(workspace, path, use, keep_link)
  local root = access.root(workspace, use)
  if path:find "\0" then errors.raise(errors.DOMAIN, "the name of a file cannot hold a NUL") end
  if #path > LONGEST_PATH then
    errors.raise(access.FILE_NAME, "the name of a file cannot have %d bytes", #path)
  end
  if root == true or path == "" then return path end
  local inside = access.with_slashes(path) ---@type string?
  if inside and access.is_absolute(inside) then
    inside = under(inside, root) or under(inside, access.with_slashes(workspace.files[use]))
  end
  return inside and follow(access.system(workspace), root, inside, keep_link)
end

--- The path to give the system for a path that a program gave, or a FILE ACCESS ERROR. The file
--- need not exist. A message should show the program's path, and not this one.
---@param workspace apl.Workspace
---@param path string
---@param use apl.FileUse
---@param keep_link boolean? whether a link at the end stands for itself
---@return string
function access.path(workspace, path, use, keep_link)
  local found = access.find(workspace, path, use, keep_link)
  if not found then
    errors.raise(access.FILE_ACCESS, "%s is outside the folder to %s in", path, use)
  end
  ---@cast found string
  if keep_link or workspace.files[use] == true then return found end
  local entry = access.system(workspace).describe(found, true)
  if entry and entry.kind > access.FILE then -- opening a pipe could wait for ever
    errors.raise(access.FILE_ACCESS, "%s is a device or a pipe", path)
  end
  return found
end

--- Passes on what one of the core's functions gave, or raises its refusal.
---@generic T
---@param path string as the program gave it
---@param result T?
---@param code integer?
---@param reason string?
---@return T
function access.check(path, result, code, reason)
  if result == nil then errors.raise(code or access.FILE_ACCESS, "%s: %s", path, reason) end
  return result
end

---@param workspace apl.Workspace
---@param path string
---@param mode string as for io.open; any but "r" needs leave to write
---@return any file which can be closed as a variable
function access.open(workspace, path, mode)
  local system = access.system(workspace)
  local real = access.path(workspace, path, mode == "r" and "read" or "write")
  local entry = system.describe(real, true)
  if entry and entry.kind == access.FOLDER then
    errors.raise(access.FILE_ACCESS, "%s is a folder", path)
  end
  return access.check(path, system.open(real, mode))
end

--- Writes a whole file by the flags of ⎕NPUT, and gives the count of the bytes, which it consumes.
---@param workspace apl.Workspace
---@param path string as the program gave it
---@param real string
---@param bytes apl.Value
---@param flags integer
---@return integer
function access.put(workspace, path, real, bytes, flags)
  local _, count = workspace.engine.measure(bytes)
  local done, code, reason = access.system(workspace).put(real, bytes, flags)
  workspace.engine.Discard(bytes)
  access.check(path, done, code, reason)
  return count
end

return access
