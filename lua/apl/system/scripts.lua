--- Scripts of definitions: ⎕FIX and ⎕SRC, and the files and folders that hold them.

local access = require "apl.system.access"
local definitions = require "apl.system.definitions"
local errors = require "apl.errors"
local primitives = require "apl.primitives"
local spelling = require "apl.spelling"

local scripts = {}

local UNNAMED, NAMED, SEVERAL = 0, 1, 2
local DEEPEST_FOLDER = 40

--- The endings of the files that a folder of source is made of.
scripts.ENDINGS = { dyalog = true, apln = true, aplf = true, aplo = true }

---@param workspace apl.Workspace
---@param path string
---@return string[]
local function read_lines(workspace, path)
  local content = require("apl.system.text").read(workspace, path, { form = 1 })
  return definitions.lines_of(workspace, content, "a script")
end

---@param statement apl.Statement
---@return apl.Token?
local function definition_in(statement)
  local token = #statement.tokens == 1 and not statement.conditions and statement.tokens[1]
  return token and (token.keyword == "namespace" or token.keyword == "definition") and token or nil
end

--- Whether text starts as a script does, and not with the header of a function that has no ∇.
---@param workspace apl.Workspace
---@param lines string[]
---@return boolean
local function is_delimited(workspace, lines)
  for _, line in ipairs(lines) do
    local start = line:match "^[ \t]*(.*)"
    if start ~= "" and not start:find "^⍝" then return workspace.compiler.define(start) == nil end
  end
  return true
end

--- Establishes all that a script defines, and lists the names.
---@param workspace apl.Workspace
---@param lines string[]
---@param scope apl.Scope
---@param file string?
---@return string[]
local function establish(workspace, lines, scope, file)
  local function fix(name, body)
    if not name then
      errors.raise(errors.DOMAIN, "%s cannot be fixed: %s", file or "the script", body)
    end
    if definitions.fix(workspace, scope, name, body) then return name end
    errors.raise(errors.DOMAIN, "%s cannot be fixed, since it is a variable", name)
  end
  if not is_delimited(workspace, lines) then
    return { fix(definitions.read(workspace, lines, file)) }
  end

  local own_name = file and file:match "([^/\\]*)%.apln$" -- for a namespace that gives itself none
  local script, names = workspace.execution.parse(table.concat(lines, "\n"), "expression", file), {}
  for _, statement in ipairs(script.statements) do
    local token = definition_in(statement)
    if not (token and (token.name or own_name) or definitions.named_dfn(statement)) then
      local cause = "only named functions and namespaces can be fixed"
      error(errors.at(script.source, statement.position or 1, errors.DOMAIN, cause), 0)
    end
  end
  for i, statement in ipairs(script.statements) do
    local token = definition_in(statement)
    if token and token.keyword == "namespace" then
      names[i] = token.name or own_name
      workspace.engine.Discard(workspace.environment.Namespace(token.body, names[i], scope))
    else
      names[i] = token and fix(token.name, token.body) or fix(definitions.named_dfn(statement))
    end
  end
  return names
end

--- Whether a file holds nothing but definitions. A function with no ∇ must have the file's name.
---@param workspace apl.Workspace
---@param path string
---@return boolean
function scripts.only_defines(workspace, path)
  local lines = read_lines(workspace, path)
  if not is_delimited(workspace, lines) then
    return definitions.read(workspace, lines) == path:match "([^/\\]*)%.[a-z]+$"
  end
  for _, statement in
    ipairs(workspace.execution.parse(table.concat(lines, "\n"), "expression", path).statements)
  do
    if not (definition_in(statement) or definitions.named_dfn(statement)) then return false end
  end
  return true
end

--- Assigns the array in a .apla file, unless it needs Dyalog's array notation.
---@param workspace apl.Workspace
---@param path string
---@param name string
---@param scope apl.Scope
local function load_array(workspace, path, name, scope)
  local text = table.concat(read_lines(workspace, path), "\n"):match "^[ \t\n]*(.*[^ \t\n])"
  local bare = text and text:gsub("'[^'\n]*'", "")
  if not bare or bare:find "[\n[:]" or bare:find "⋄" or bare:find "%( *%)" then return end
  local assignment = workspace.execution.parse(name .. "←" .. text, "expression", path)
  workspace.engine.Discard((workspace.environment.Evaluate(assignment, scope)))
end

--- Establishes a file, or each file of source in a folder. A folder inside it becomes a namespace.
---@param workspace apl.Workspace
---@param path string
---@param scope apl.Scope
---@param depth integer?
function scripts.load(workspace, path, scope, depth)
  local system, real = access.system(workspace), access.path(workspace, path, "read")
  if access.check(path, system.describe(real, true)).kind ~= access.FOLDER then
    establish(workspace, read_lines(workspace, path), scope, path)
    return
  end
  if depth == DEEPEST_FOLDER then errors.raise(errors.LIMIT, "%s is too deep in folders", path) end
  local names = access.check(path, require("apl.system.names").list(workspace, real))
  local folder = path:gsub("/?$", "/", 1)
  for _, name in ipairs(names) do -- first, so that the namespaces inside inherit ⎕IO and the rest
    local variable = name:match "^(.*)%.apla$" or ""
    if spelling.is_name(variable) or (primitives.by_glyph[variable] or {}).variable then
      load_array(workspace, folder .. name, variable, scope)
    end
  end
  for _, name in ipairs(names) do
    local inner = folder .. name
    local entry = spelling.is_name(name)
      and system.describe(access.path(workspace, inner, "read"), true)
    if entry and entry.kind == access.FOLDER then
      local space = workspace.reflection.make_path(scope, name)
      scripts.load(workspace, inner, workspace.spaces.enter(space), (depth or 0) + 1)
    elseif scripts.ENDINGS[name:match "%.([a-z]+)$"] then
      scripts.load(workspace, inner, scope)
    end
  end
end

---@param workspace apl.Workspace
---@param right apl.Value
---@param left apl.Value?
---@param scope apl.Scope?
---@return apl.Value, boolean
function scripts.FixScript(workspace, right, left, _, scope)
  local engine, role = workspace.engine, "the right argument of ⎕FIX"
  local how = left and engine.whole(left, "the left argument of ⎕FIX") or NAMED
  if how < UNNAMED or how > SEVERAL then
    errors.raise(errors.DOMAIN, "the left argument of ⎕FIX must be 0, 1 or 2")
  end
  local rank, _, boxed = engine.measure(right)
  local file = rank < 2 and not boxed and workspace.text(right, role):gsub("^file://", "") or nil
  local lines = file and read_lines(workspace, file) or definitions.lines_of(workspace, right, role)
  scope = scope or workspace.scope
  if how == SEVERAL then
    return definitions.nested(workspace, establish(workspace, lines, scope, file)), true
  end
  local statements =
    workspace.execution.parse(table.concat(lines, "\n"), "expression", file).statements
  local token = #statements == 1 and definition_in(statements[1])
  if not (token and token.keyword == "namespace") then
    errors.raise(errors.DOMAIN, "the script must be one :Namespace, unless the left argument is 2")
  end
  ---@cast token apl.Token
  return workspace.environment.Namespace(token.body, how == NAMED and token.name or nil, scope),
    true
end

---@param workspace apl.Workspace
---@param right apl.Value
---@return apl.Value
function scripts.ScriptOf(workspace, right)
  local namespace = workspace.spaces.namespace_of(workspace.engine.hosted(right))
  local text = namespace and namespace.script
    or errors.raise(errors.DOMAIN, "the argument of ⎕SRC must be a namespace that has a script")
  local lines = definitions.lines_of(workspace, workspace.engine.import(text, false), "a script")
  return definitions.nested(workspace, lines)
end

return scripts
