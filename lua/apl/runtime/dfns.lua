--- Running bodies of code: dfns, dops, chunks, deferred expressions and ⍎. Each call goes to a
--- version that fits, which is compiled if there is none yet.

local compiler = require "apl.compiler"
local errors = require "apl.errors"
local limits = require "apl.runtime.limits"
local ranges = require "apl.compiler.ranges"
local scopes = require "apl.scopes"

local SMALL, LONG, number_type = ranges.SMALL, ranges.LONG, math.type
local MAX_VERSIONS = 16 -- for one kind of call; past this the oldest is dropped

--- A call goes to the slot r+5×l, where r and l are the places of its arguments' kinds here.
local KINDS = { "array", "integer", "small", "long", "number" }

--- The place in KINDS of a number that is not small.
---@param number number
---@return integer
local function large_kind(number)
  return number_type(number) == "integer" and number < LONG and number > -LONG and 4 or 5
end

--- Whether a direct version can take over from another, having served all that it did.
---@param new table<string, apl.Range>
---@param old table<string, apl.Range>?
---@return boolean
local function supersedes(new, old)
  if not old or (new["⍺"] == nil) ~= (old["⍺"] == nil) then return true end
  for name, range in pairs(new) do
    if not ranges.includes(range, old[name]) then return false end
  end
  return true
end

---@param value any
---@return apl.Kind?
local function kind_of(value)
  if type(value) == "function" then return "function" end
  return value and "array"
end

local KIND_NUMBER = { number = 1, array = 2, ["function"] = 3 }

---@param workspace apl.Workspace
---@param runtime table
---@param engine table
return function(workspace, runtime, engine)
  local forms, direct = workspace.forms, runtime.Direct

  ---@param version apl.Version
  ---@param scope apl.Scope
  ---@return boolean
  local function fits(version, scope)
    if version.generation ~= workspace.generation then return false end
    for _, assumption in ipairs(version.assumptions) do
      local name = assumption.name
      local class, holder
      if assumption.path then
        class = runtime.ClassAt(scope, name, table.unpack(assumption.path))
      else
        class, holder = runtime.ClassOf(scope, name)
      end
      if
        class ~= assumption.class or assumption.variable and holder ~= scopes.nearest(scope, name)
      then
        return false
      end
    end
    return true
  end

  workspace.fits = fits

  ---@param body apl.Body
  ---@param scope apl.Scope
  ---@param key integer that stands for the kinds
  ---@param kinds fun(): table<string, apl.Kind>
  ---@param retry function?
  ---@return apl.Version
  local function version_for(body, scope, key, kinds, retry)
    local versions = body.versions[key] or {}
    body.versions[key] = versions
    for _, version in ipairs(versions) do
      if fits(version, scope) then
        body.latest = version
        return version
      end
    end
    body.latest =
      limits.watched(workspace, compiler.compile, workspace, body, scope, kinds(), retry)
    if #versions == MAX_VERSIONS then table.remove(versions, 1) end
    versions[#versions + 1] = body.latest
    return body.latest
  end

  --- The version that fits one kind of call of a dfn or a chunk.
  ---@param form apl.Form
  ---@param key integer
  ---@param right apl.Kind?
  ---@param left apl.Kind?
  ---@return apl.Version
  local function fitting_version(form, key, right, left)
    local function kinds()
      return {
        ["⍵"] = right,
        ["⍺"] = left,
        ["⍺⍺"] = kind_of(form[1]),
        ["⍵⍵"] = kind_of(form[2]),
      }
    end
    return version_for(form.body, form.scope, key, kinds)
  end

  --- Makes the Lua function that serves one kind of call, and keeps it in the form's `slots`. An
  --- inner dfn comes here anew for each call of the outer one, so a body's only version is taken on
  --- trust: it checks its assumptions anyway, and then `retry` makes the full search.
  ---@param form apl.Form
  ---@param slot integer
  ---@param right apl.Kind?
  ---@param left apl.Kind?
  ---@param in_doubt boolean?
  ---@return function
  local function install(form, slot, right, left, in_doubt)
    local f, g, key, body = form[1], form[2], slot, form.body
    if f then key = key + 32 * KIND_NUMBER[kind_of(f)] + 128 * (KIND_NUMBER[kind_of(g)] or 0) end
    local versions = not in_doubt and body.versions[key]
    local version = versions and not versions[2] and versions[1]
    if not version or version.generation ~= workspace.generation then
      version = fitting_version(form, key, right, left)
    end
    body.latest = version
    local function retry(...)
      engine.Poll()
      return install(form, slot, right, left, true)(...)
    end
    local whole = form.whole
    local call = version.run(form.scope, retry, form.entry_point, whole, form.operator, f, g)
    form.slots[slot], form[-slot] = call, version -- an error in it must still find its source
    if version.direct and supersedes(version.direct, form.direct) then
      direct[whole], form.direct = call, version.direct
    end
    return call
  end

  --- A dfn, or with the last three what a dop derives.
  ---@param body apl.Body
  ---@param scope apl.Scope
  ---@param operator function?
  ---@param f apl.Function|apl.Value|nil
  ---@param g apl.Function|apl.Value|nil
  ---@return apl.Function
  function runtime.Dfn(body, scope, operator, f, g)
    local slots, form = {}, nil
    local function entry(right, left)
      local type = number_type(right)
      local slot = not type and 1
        or right < SMALL and right > -SMALL and (type == "integer" and 2 or 3)
        or large_kind(right)
      if left then
        type = number_type(left)
        slot = slot
          + (
            not type and 5
            or left < SMALL and left > -SMALL and (type == "integer" and 10 or 15)
            or 5 * large_kind(left)
          )
      end
      local version = slots[slot]
        or install(form, slot, KINDS[(slot - 1) % 5 + 1], KINDS[(slot - 1) // 5])
      return version(right, left)
    end
    local whole = entry
    if body.executes or next(body.settings) then
      function whole(right, left)
        local _ <close> = workspace.localise(body.settings, body.executes)
        return entry(right, left)
      end
    end
    form = { body = body, scope = scope, slots = slots, entry_point = entry, whole = whole }
    if operator then
      form.operator, form[1], form[2] = operator, f, g
    end
    forms[whole] = form
    return whole
  end

  ---@param body apl.Body
  ---@param scope apl.Scope
  ---@return function
  function runtime.Dop(body, scope)
    local function operator(f, g)
      return runtime.Dfn(body, scope, operator, engine.Own(f), engine.Own(g))
    end
    forms[operator] = { body = body, class = body.operands == 2 and "dyadic" or "monadic" }
    return operator
  end

  --- The function that runs a chunk. Its arguments may be absent, or functions; after them come the
  --- host's own, which ⍵[i]← changes.
  ---@param body apl.Body
  ---@return function
  function workspace.chunk(body)
    local form = { body = body, scope = workspace.scope, slots = {} }
    local function run(right, left, host_right, host_left)
      local right_kind, left_kind = kind_of(right), kind_of(left)
      local slot = 1
        + (KIND_NUMBER[right_kind] or 0)
        + 4 * (KIND_NUMBER[left_kind] or 0)
        - (left and 2 or 0)
      return (form.slots[slot] or install(form, slot, right_kind, left_kind))(
        right,
        left,
        host_right,
        host_left
      )
    end
    forms[run] = form
    return run
  end

  --- The version of a dfn or chunk that ran last; if none has, the one for array arguments.
  ---@param form apl.Form
  ---@return apl.Version
  function workspace.version_of(form)
    local body = form.body
    if body.latest and body.latest.generation == workspace.generation then return body.latest end
    local left = body.arguments["⍺"] and "array" or nil
    local kinds = {
      ["⍵"] = "array",
      ["⍺"] = left,
      ["⍺⍺"] = kind_of(form[1]),
      ["⍵⍵"] = kind_of(form[2]),
    }
    return compiler.compile(workspace, body, form.scope or workspace.scope, kinds)
  end

  local recompilations = 0

  --- Makes each function choose its version anew, after a change of tower.
  function workspace.choose_versions()
    workspace.generation = recompilations .. workspace.tower
    for f, form in pairs(forms) do
      direct[f], form.direct = nil, nil
      for slot in pairs(form.slots or {}) do
        form.slots[slot] = nil
      end
    end
  end

  --- Forgets all compiled code, after a change in what it may assume.
  function workspace.recompile()
    recompilations = recompilations + 1
    workspace.choose_versions()
  end

  local function no_kinds() return {} end

  --- Runs an expression in a scope.
  ---@param body apl.Body
  ---@param scope apl.Scope
  ---@return any, any
  function runtime.Evaluate(body, scope)
    local version = body.latest
    if version and version.generation == workspace.generation then return version.run(scope) end
    local function retry(current)
      engine.Poll()
      return version_for(body, current, 0, no_kinds, retry).run(current)
    end
    return retry(scope)
  end

  ---@param text string
  ---@param kind "chunk"|"expression"
  ---@param name string?
  ---@return apl.Body
  function workspace.parse(text, kind, name)
    return limits.watched(
      workspace,
      compiler.parse,
      text,
      { kind = kind, name = name, poll = engine.Poll, registry = workspace.registry }
    )
  end

  workspace.define("Execute", function(right, left, scope)
    local text = workspace.text(right, "the right argument of ⍎")
    scope = scope or workspace.scope
    engine.Poll()
    local numbers = not left and require("apl.compiler.literals").read_numbers(workspace, text)
    if numbers then return numbers end
    if left and engine.hosted(left) == nil then
      local name = workspace.text(left, "the left argument of ⍎, if it is not a space,")
      left = name ~= "" and runtime.Evaluate(workspace.parse(name, "expression"), scope) or nil
    end
    if left then scope = runtime.Enter(left, scope) end
    local layout = scope[2].kind ~= "space" and scope[2] or {}
    layout.executed = layout.executed or setmetatable({}, { __mode = "v" })
    local body = layout.executed[text] or workspace.parse(text, "expression")
    layout.executed[text], body.executed = body, true
    local result, shy = runtime.Evaluate(body, scope)
    return result, shy and body ~= nil -- the body must outlive its run, to place any error
  end)

  --- A function that needs a scope, as a value.
  ---@param f function
  ---@param scope apl.Scope
  ---@return apl.Function
  function runtime.InScope(f, scope)
    local function bound(right, left) return runtime.Array(f(right, left, scope)) end
    forms[bound] = forms[f]
    return bound
  end

  workspace.define("Define", function(right, left)
    local chunk =
      workspace.chunk(workspace.parse(workspace.text(right, "the right argument of ∇"), "chunk"))
    local function defined(inner_right, inner_left)
      return runtime.Array(chunk(inner_right, inner_left))
    end
    forms[defined] = forms[chunk]
    if left then
      local name = workspace.text(left, "the left argument of ∇")
      if not require "apl.compiler.tokens".is_name(name) then
        errors.raise(errors.DOMAIN, "%q is not a name", name)
      end
      runtime.Assign(workspace.scope, name, defined, "function")
    end
    return defined, left ~= nil
  end)

  local builtins = {}

  --- The value of APL source that is part of the runtime, and uses no names.
  ---@param text string
  ---@return any
  function workspace.builtin(text)
    if not builtins[text] then
      local body = workspace.parse(text, "expression")
      body.source.builtin = true
      builtins[text] = runtime.Evaluate(body, workspace.scope)
    end
    return builtins[text]
  end
end
