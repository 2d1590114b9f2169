--- Functions from text, and text from functions: ⎕FX, ⎕CR, ⎕NR, ⎕VR and ⎕CY.

local errors = require "apl.errors"
local primitives = require "apl.primitives"
local spelling = require "apl.spelling"

local definitions = {}

local MOST_PARTS = 2000 -- of a derived function

--- The lines of a matrix, a vector of vectors, or a vector with line ends in it.
---@param workspace apl.Workspace
---@param value apl.Value
---@param role string
---@return string[]
function definitions.lines_of(workspace, value, role)
  local engine, lines = workspace.engine, {}
  local rank, _, boxed = engine.measure(value)
  if rank > 2 then errors.raise(errors.RANK, "%s must be a vector or a matrix", role) end
  if rank < 2 and not boxed then
    for line in (workspace.text(value, role):gsub("\r\n?", "\n") .. "\n"):gmatch "([^\n]*)\n" do
      lines[#lines + 1] = line
    end
    return lines
  end
  value = engine.Own(rank == 2 and workspace.environment.Split(value) or value)
  for i = 1, select(2, engine.measure(value)) do
    engine.Poll()
    local line = engine.item(value, i)
    lines[i] = select(2, engine.measure(line)) == 0 and "" or workspace.text(line, role)
    if rank == 2 then lines[i] = lines[i]:match "^.*[^ ]" or "" end
  end
  engine.Free(value)
  return lines
end

--- The name and body of a statement that only gives a dfn a name.
---@param statement apl.Statement?
---@return string?
---@return apl.Body?
function definitions.named_dfn(statement)
  local tokens = statement and not statement.conditions and statement.tokens or {}
  local fits = #tokens == 3 and tokens[1].type == "name" and tokens[2].type == "←"
  if fits and tokens[3].type == "dfn" then return tokens[1].text, tokens[3].body end
  return nil
end

--- The function that some lines define, with or without their ∇s; or nil, and what is wrong.
---@param workspace apl.Workspace
---@param lines string[]
---@param file string?
---@return string? name
---@return apl.Body|string
function definitions.read(workspace, lines, file)
  local text = table.concat(lines, "\n")
  if text:find "^[ \t]*∇" then
    text = text:gsub("^[ \t]*∇", ""):gsub("\n%[[0-9]+%]", "\n"):gsub("\n[ \t]*∇[ \t\n]*$", "")
  end
  if text:find "^[^\n;]-←[ \t]*{" then
    local parsed, chunk = pcall(workspace.execution.parse, text, "expression", file)
    if not parsed and (not errors.is_apl(chunk) or errors.is_fatal(chunk)) then error(chunk, 0) end
    local name, body =
      definitions.named_dfn(parsed and #chunk.statements == 1 and chunk.statements[1] or nil)
    if name and body then return name, body end
  end
  local body, complaint = workspace.compiler.define(text, file)
  return body and body.header.name, body or complaint --[[@as string]]
end

--- Gives a name the function or operator of a body, unless it holds an array.
---@param workspace apl.Workspace
---@param scope apl.Scope
---@param name string
---@param body apl.Body
---@return boolean
function definitions.fix(workspace, scope, name, body)
  local runtime = workspace.environment
  local class, found = workspace.scopes.search(scope, name)
  if class == "array" and not (found and found.is_hosts) then return false end
  runtime.AssignVisible(scope, name, runtime.Tradfn(body, scope))
  return true
end

---@param workspace apl.Workspace
---@param right apl.Value
---@param scope apl.Scope?
---@return apl.Value, boolean?
function definitions.Fix(workspace, right, _, _, scope)
  local name, body =
    definitions.read(workspace, definitions.lines_of(workspace, right, "the argument of ⎕FX"))
  if
    name and definitions.fix(workspace, scope or workspace.scope, name, body --[[@as apl.Body]])
  then
    return workspace.engine.import(name, false), true
  end
  return workspace.engine.get "origin"
end

--- Whether a line is a comment or has a label.
---@param line string
---@return boolean
local function stands_out(line)
  return line:find "^ *⍝" ~= nil or spelling.is_name(line:match "^ *([^:]*):" or "")
end

--- A body's lines as Dyalog sets them: one blank in from the margin, unless they stand out.
---@param body apl.Body
---@param name string?
---@return string[]
local function source_lines(body, name)
  local text, lines, indent = body.text or "", {}, math.maxinteger
  if body.kind ~= "tradfn" and name then text = name .. "←" .. text end
  for line in (text .. "\n"):gmatch "([^\n]*)\n" do
    lines[#lines + 1] = line:match "^.*[^ \t]" or ""
    if #lines > 1 and line:find "[^ ]" and not stands_out(line) then
      indent = math.min(indent, #line:match "^ *")
    end
  end
  for i, line in ipairs(lines) do
    local margin = #line:match "^ *"
    local cut = stands_out(line) and margin
      or body.kind == "tradfn" and math.min(margin, i == 1 and margin or indent)
    lines[i] = ((line == "" or stands_out(line)) and "" or " ") .. line:sub((cut or 0) + 1)
  end
  return lines
end

--- A system function that shows what a name holds, given how it shows lines.
---@param glyph string
---@param show fun(workspace: apl.Workspace, lines: string[]): apl.Value
---@return function
local function representation(glyph, show)
  return function(workspace, right, _, _, scope)
    local engine, runtime, count = workspace.engine, workspace.environment, 0
    local function symbol(text)
      return utf8.len(text) == 1 and engine.item(engine.import(text, false), 1)
        or engine.import(text, false)
    end
    local function part(f, name)
      count = count + 1
      if count > MOST_PARTS then
        errors.raise(errors.LIMIT, "the function has too many parts to show")
      end
      if type(f) ~= "function" then return engine.Share(f) end
      local form = workspace.forms[f] or {}
      local row = form.entry or form.row
      if form.body and not form.operator then
        return show(workspace, source_lines(form.body, name))
      end
      if not form.operator then return symbol(row and row.glyph or "") end
      local entry = primitives.by_name[form.operator]
      local operator = entry and entry.glyph and symbol(entry.glyph)
        or type(form.operator) == "function" and part(form.operator)
      local parts = {}
      for _, operand in ipairs { form[1] or false, form[2] or false, form[3] } do
        parts[#parts + 1] = operand and part(operand) or nil
      end
      if operator then table.insert(parts, form[1] and 2 or 1, operator) end
      return engine.Vector(parts)
    end

    local inner, name = workspace.reflection.follow(
      scope or workspace.scope,
      workspace.reflection.names_in(right, "the argument of " .. glyph)[1] or ""
    )
    local value, class
    if inner then
      value, class = workspace.reflection.find(inner, name)
    end
    if not class or class == "array" then return show(workspace, {}), engine.Discard(value) end
    local shown = part(type(value) == "table" and (value.call or value.get) or value, name)
    local form = workspace.forms[value] or {}
    if (form.entry or form.row) and engine.measure(shown) > 0 then
      shown = runtime.Enclose(shown)
    end
    return engine.measure(shown) == 0 and runtime.Ravel(shown) or shown
  end
end

--- A vector of character vectors.
---@param workspace apl.Workspace
---@param lines string[]
---@return apl.Value
function definitions.nested(workspace, lines)
  local engine, items = workspace.engine, {}
  for i, line in ipairs(lines) do
    items[i] = engine.import(line, false)
  end
  return items[1] and engine.Vector(items) or engine.Share(workspace.builtin "0⍴⊂''")
end

definitions.NestedForm = representation("⎕NR", definitions.nested)

definitions.MatrixForm = representation(
  "⎕CR",
  function(workspace, lines)
    return workspace.environment.Mix(definitions.nested(workspace, lines))
  end
)

definitions.VectorForm = representation("⎕VR", function(workspace, lines)
  for i, line in ipairs(lines) do
    lines[i] = (i == 1 and "     ∇" or ("%-6s"):format(("[%d]"):format(i - 1))) .. line
  end
  lines[#lines + 1] = lines[1] and "     ∇"
  return workspace.engine.import(table.concat(lines, "\r"), false)
end)

---@param workspace apl.Workspace
---@param right apl.Value
---@param left apl.Value?
---@param scope apl.Scope?
---@return apl.Value, boolean
function definitions.CopyNames(workspace, right, left, _, scope)
  local title, sources =
    workspace.text(right, "the right argument of ⎕CY"), require "apl.system.dfns"
  if spelling.lower(title):match "([^/\\]*)$":gsub("%.dws$", "") ~= "dfns" then
    errors.raise(errors.DOMAIN, "there is no workspace %s: only dfns can be copied", title)
  end
  local all, wanted = {}, {}
  for name in pairs(sources) do
    all[#all + 1] = name
  end
  table.sort(all, spelling.precedes)
  for _, names in
    ipairs(left and workspace.reflection.names_in(left, "the left argument of ⎕CY") or all)
  do
    for name in names:gmatch "[^ ]+" do
      wanted[#wanted + 1] = sources[name] and name
        or errors.raise(errors.DOMAIN, "dfns has no %s here, only %s", name, table.concat(all, " "))
    end
  end
  scope = scope or workspace.scope
  for _, name in ipairs(wanted) do
    local body = workspace.execution.parse(sources[name], "expression").statements[1].tokens[1].body
    workspace.environment.AssignVisible(scope, name, workspace.environment.Tradfn(body, scope))
  end
  return definitions.nested(workspace, {}), true
end

return definitions
