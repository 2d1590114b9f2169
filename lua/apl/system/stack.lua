--- The traditional functions that are running: ⎕LC, ⎕SI, ⎕XSI and ⎕SHADOW, and what ⎕TRAP does.

local definitions = require "apl.system.definitions"
local errors = require "apl.errors"
local primitives = require "apl.primitives"
local spelling = require "apl.spelling"

local stack = {}

local NEAR_PLACES, MOST_PLACES = 4, 100000

--- The line that each is on, from the innermost.
---@param places apl.Running[]
---@return { body: apl.Body, line: integer, version: apl.Version }[]
local function calls_among(places)
  local calls = {}
  for _, place in ipairs(places) do
    local body = place.version.unit.body
    calls[#calls + 1] = body.kind == "tradfn"
        and {
          body = body,
          version = place.version,
          line = errors.line_of(body.source, place.position) - 1,
        }
      or nil
  end
  return calls
end

---@param workspace apl.Workspace
---@return apl.Value
function stack.LineCounter(workspace)
  local lines, trapped = {}, workspace.trapped
  for i, call in ipairs(calls_among(workspace.trace(MOST_PLACES))) do
    lines[i] = call.line == 0 and trapped and trapped.body == call.body and trapped.line
      or call.line
  end
  return workspace.engine.Vector(lines)
end

---@param workspace apl.Workspace
---@param in_full boolean
---@return apl.Value
local function names_of_calls(workspace, in_full)
  local names = {}
  for i, call in ipairs(calls_among(workspace.trace(MOST_PLACES))) do
    local namespace = call.version.shape.layout.namespace or { object = {} } -- one with no name
    local title = in_full and workspace.spaces.title(namespace.object) .. "."
    names[i] = (title or "") .. call.body.header.name
  end
  return definitions.nested(workspace, names)
end

--- Whether the innermost was given a right argument and no left one.
---@param workspace apl.Workspace
---@return boolean
function stack.is_called_monadically(workspace)
  local call = calls_among(workspace.trace(NEAR_PLACES))[1]
    or calls_among(workspace.trace(MOST_PLACES))[1]
  return call ~= nil and call.version.unit.right ~= nil and call.version.unit.left == nil
end

function stack.StateIndicator(workspace) return names_of_calls(workspace, false) end

function stack.FullStateIndicator(workspace) return names_of_calls(workspace, true) end

---@param workspace apl.Workspace
---@param right apl.Value
---@param scope apl.Scope?
---@return apl.Value, boolean
function stack.Shadow(workspace, right, _, _, scope)
  local names, ones = {}, {}
  for _, text in ipairs((workspace.reflection.names_in(right, "the argument of ⎕SHADOW"))) do
    for name in text:gmatch "[^ ]+" do
      local variable = (primitives.by_glyph[spelling.upper(name)] or {}).variable
      if not (variable or spelling.is_name(name)) then
        errors.raise(errors.DOMAIN, "%q is not a name", name)
      end
      names[#names + 1], ones[#ones + 1] = variable or name, 1
    end
  end
  for _, name in ipairs(scope and workspace.scopes.owner_kind(scope) == "tradfn" and names or {}) do
    if type(name) == "string" then
      workspace.machine.shadow(workspace.scopes.local_cell(scope --[[@as apl.Scope]], name))
    else
      workspace.settings.shadow(name.name)
    end
  end
  return workspace.engine.Vector(ones), true
end

--- Whatever may be assigned to ⎕TRAP, as a vector of (codes action expression).
local AS_TRAPS = [[{
  0=≢,⍵:0⍴⊂⍬'' ''
  traps←,⊂⍣(0≡⊃0⍴∊⊃⍵)⍣(2>|≡⊃⍵)⊢⍵
  {(codes action text)←3↑⍵,⊂'' ⋄ (,codes)(⊃action)(,text)}¨traps
}]]

--- What ⎕TRAP holds after it is assigned a value.
---@param workspace apl.Workspace
---@param value apl.Value
---@return apl.Value
function stack.check_traps(workspace, value)
  local engine = workspace.engine
  local traps = engine.Own(workspace.builtin(AS_TRAPS)(value))
  for i = 1, select(2, engine.measure(traps)) do
    local trap = engine.Own(engine.item(traps, i))
    local codes = engine.Own(engine.item(trap, 1))
    for j = 1, select(2, engine.measure(codes)) do
      engine.whole(engine.item(codes, j), "an event of ⎕TRAP")
    end
    if not workspace.text(engine.item(trap, 2), "the action of ⎕TRAP"):find "^[CENS]$" then
      errors.raise(errors.DOMAIN, "the action of ⎕TRAP must be C, E, N or S")
    end
    workspace.text(engine.item(trap, 3), "the expression of ⎕TRAP")
    if not workspace.has_traps then
      workspace.has_traps = true
      workspace:recompile()
    end
  end
  return engine.Move(traps)
end

---@param body apl.Body
---@return boolean
local function has_own_traps(body)
  for _, name in ipairs(body.header.locals) do
    if name == "⎕TRAP" then return true end
  end
  return false
end

--- Acts on an error that has reached a function. It gives the line to go on from, or passes it on.
---@param workspace apl.Workspace
---@param failed table which holds the error
---@param scope apl.Scope
---@param body apl.Body
---@return integer
function stack.trap(workspace, failed, scope, body)
  local engine, runtime, failure = workspace.engine, workspace.environment, failed[1]
  local known = errors.is_apl(failure) and failure or {}
  local traps = engine.Own(runtime.System "trap")
  for i = 1, known.is_settled and 0 or select(2, engine.measure(traps)) do
    local trap = engine.Own(engine.item(traps, i))
    if runtime.Catches(failed, engine.item(trap, 1)) == 1 then
      local action = workspace.text(engine.item(trap, 2), "the action")
      if action == "N" or action == "C" and not has_own_traps(body) then break end
      known.is_settled = true
      if action == "S" then break end
      workspace.trapped = nil
      for _, call in ipairs(calls_among(known.places or {})) do
        workspace.trapped = workspace.trapped or call.body == body and call or nil
      end
      local line = runtime.Display(runtime.Evaluate(runtime.Parse(engine.item(trap, 3)), scope))
      if line then return line end
      break
    end
  end
  error(failure, 0)
end

return stack
