--- The names of files: their parts, lists of them, and those that a pattern matches.

local access = require "apl.system.access"
local errors = require "apl.errors"

local names = {}

local LETTERS = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
local WINDOWS = access.WINDOWS

--- The folder, with its last separator, and what follows.
---@param path string
---@return string folder
---@return string name
function names.split(path)
  local folder = path:match(WINDOWS and "^.*[/\\:]" or "^.*/") or ""
  return folder, path:sub(#folder + 1)
end

---@param path string
---@return string folder
---@return string base
---@return string extension
local function parts(path)
  local folder, name = names.split(path)
  local base, extension = name:match "^(.*)(%.[^.]*)$"
  if not base or name == "." or name == ".." then return folder, name, "" end
  return folder, base, extension
end

--- What `f` gives for the one name in an argument, or the vector of that for each of several.
---@param workspace apl.Workspace
---@param right apl.Value consumed
---@param f fun(name: string): apl.Value
---@return apl.Value
function names.each(workspace, right, f)
  local engine, role, results = workspace.engine, "the name of a file", {}
  local rank, count, boxed = engine.measure(right)
  if not boxed or rank > 1 then return f(workspace.text(right, role)) end
  local list = {}
  for index = 1, count do
    list[index] = workspace.text(engine.item(right, index), role)
  end
  engine.Discard(right)
  for index, name in ipairs(list) do
    results[index] = f(name)
  end
  return engine.Vector(results)
end

--- The left argument of a function that takes a small number there, by default 0.
---@param workspace apl.Workspace
---@param left apl.Value? consumed
---@param glyph string
---@param greatest integer
---@return integer
function names.flags(workspace, left, glyph, greatest)
  local role = "the left argument of " .. glyph
  local flags = left and workspace.engine.whole(left, role) or 0
  if flags < 0 or flags > greatest then
    errors.raise(errors.DOMAIN, "%s must be from 0 to %d", role, greatest)
  end
  return flags
end

--- The path with random letters after its base name, such that no file has it.
---@param workspace apl.Workspace
---@param path string
---@return string
function names.unused(workspace, path)
  local folder, base, extension = parts(path)
  local system = access.system(workspace)
  local seed = os.time() ~ tonumber(("%p"):format({}):gsub("^0x", ""), 16)
  while true do
    local letters = ""
    for _ = 1, 6 do
      seed = seed * 6364136223846793005 + 1442695040888963407
      local index = (seed >> 33) % #LETTERS + 1
      letters = letters .. LETTERS:sub(index, index)
    end
    local name = folder .. base .. letters .. extension
    if not system.describe(access.path(workspace, name, "write", true), false) then return name end
  end
end

--- Whether a name fits a pattern with * and ?. After a mismatch only the last * takes more.
---@param name string[]
---@param pattern string[]
---@return boolean
local function fits(name, pattern)
  local at, from, star, resume = 1, 1, nil, 1
  while name[at] do
    if pattern[from] == "*" then
      star, resume, from = from, at, from + 1
    elseif pattern[from] == "?" or pattern[from] == name[at] then
      at, from = at + 1, from + 1
    elseif star then
      resume = resume + 1
      at, from = resume, star + 1
    else
      return false
    end
  end
  while pattern[from] == "*" do
    from = from + 1
  end
  return not pattern[from]
end

---@param workspace apl.Workspace
---@param text string
---@return string[]
local function characters(workspace, text)
  if WINDOWS then text = workspace.text(workspace.builtin "{⎕C ⍵}"(workspace.import(text)), "") end
  local list = {}
  for character in text:gmatch ".[\x80-\xBF]*" do
    list[#list + 1] = character
  end
  return list
end

--- The names in a folder, in the order of their code points; or nil, an error's number, and why.
---@param workspace apl.Workspace
---@param real string
---@return string[]?
---@return integer?
---@return string?
function names.list(workspace, real)
  local listing, code, reason = access.system(workspace).list(real)
  if not listing then return nil, code, reason end
  local sorted = workspace.builtin "{0=≢⍵:⍵ ⋄ ∊{⍵[⍋⍵]}(1,¯1↓⍵=⎕UCS 0)⊂⍵}"(listing)
  local list = {}
  for name in workspace.engine.export(sorted):gmatch "[^\0]+" do
    list[#list + 1] = name
  end
  return list
end

---@class apl.Search
---@field use apl.FileUse
---@field wildcard boolean
---@field depth number? how many levels of folders to go down
---@field lenient boolean? whether to pass over those that cannot be read

--- The paths, as the program would give them, whose last part is or fits that of `path`. The search
--- does not go down through links.
---@param workspace apl.Workspace
---@param path string
---@param search apl.Search
---@return string[]
function names.matching(workspace, path, search)
  local system, found = access.system(workspace), {}
  local top, wanted = names.split(path)
  local pattern = characters(workspace, wanted)
  local function visit(folder, real, depth)
    local list, code, reason = names.list(workspace, real)
    local excused = folder == top and code == access.FILE_NAME or folder ~= top and search.lenient
    if not (list or excused) then access.check(folder, nil, code, reason) end
    for _, name in ipairs(list or {}) do
      workspace.engine.Poll()
      if name == wanted or search.wildcard and fits(characters(workspace, name), pattern) then
        found[#found + 1] = folder .. name
      end
      local entry = depth > 0 and system.describe(real .. "/" .. name, false)
      if entry and entry.kind == access.FOLDER then
        visit(folder .. name .. "/", real .. "/" .. name, depth - 1)
      end
    end
  end
  visit(top, access.path(workspace, top .. ".", search.use), search.depth or 0)
  return found
end

--- The absolute path, with no "." in it and no separator twice.
---@param workspace apl.Workspace
---@param path string
---@return string
local function normalised(workspace, path)
  path = access.with_slashes(path)
  if not access.is_absolute(path) then
    local use = (workspace.files or {}).write and not workspace.files.read and "write" or "read"
    local here = access.path(workspace, ".", use)
    path = access.check(".", access.system(workspace).real_path(here)) .. "/" .. path
  end
  local kept = {}
  for name in path:gmatch "[^/]+" do
    kept[#kept + 1] = name ~= "." and name or nil
  end
  local start = path:match(WINDOWS and "^/?/?" or "^/?")
  return start .. table.concat(kept, "/") .. (#kept > 0 and path:find "/$" and "/" or "")
end

--- ⎕NPARTS
---@param workspace apl.Workspace
---@param right apl.Value
---@param left apl.Value?
---@return apl.Value
function names.FileParts(workspace, right, left)
  local import = workspace.engine.import
  local normalises = names.flags(workspace, left, "⎕NPARTS", 1) == 1
  return names.each(workspace, right, function(path)
    local folder, base, extension = parts(normalises and normalised(workspace, path) or path)
    return workspace.engine.Strand(import(folder), import(base), import(extension))
  end)
end

return names
