--- Running bodies of code: dfns, dops, traditional functions, chunks and expressions.
---
--- A call goes to a *version* that fits the classes that its arguments and names have, which is
--- compiled if there is none yet. It runs as Lua until the body turns out hot, and then in the
--- machine.

local errors = require "apl.errors"
local limits = require "apl.runtime.limits"

local MAX_VERSIONS = 24 -- of one body; past this the oldest is dropped
local PIECE_BYTES = 4096

--- An argument's part of a signature, by its Lua type; and the other way round.
local KINDS = { ["nil"] = 0, number = 1, userdata = 1, table = 1, ["function"] = 2 }
local PARTS_OF_A_SIGNATURE = { "⍵", "⍺", "⍺⍺", "⍵⍵" }
local KIND_CLASSES = { "array", "function" }

--- A unit, ready to run. The first fields are read by apl_core/lua/machine/programs.c.
---@class apl.Version
---@field [1] userdata
---@field signature integer
---@field shape_number integer
---@field guards any[]
---@field locals apl.Cell[]
---@field settings integer
---@field localises boolean
---@field is_builtin boolean?
---@field unit apl.Unit
---@field shape apl.Shape
---@field frame_shape apl.Shape?
---@field doubts apl.Assumption[] those that only Lua can check, or that it checks for itself
---@field needs_lua boolean? whether the machine cannot check them all
---@field lua function?
---@field sites table<integer, integer|integer[]>? the source position of each line of that
---@field program table? for the machine: what its requests name, with `version` and `sites`

--- Lua text for `load`, in pieces if it is long, so that a limit can stop the loading.
---@param text string
---@param poll fun()
---@return string|fun(): string
local function pieces(text, poll)
  if #text <= PIECE_BYTES then return text end
  local done = 0
  return function()
    poll()
    done = done + PIECE_BYTES
    return text:sub(done - PIECE_BYTES + 1, done)
  end
end

local chunk_count = 0

---@param workspace apl.Workspace
---@return table
---@return apl.Bodies
return function(workspace)
  local engine, machine, runtime = workspace.engine, workspace.machine, workspace.environment
  local compiler, forms, scopes = workspace.compiler, workspace.forms, workspace.scopes
  local fits, restore, visit = machine.fits, machine.restore, machine.visit
  local exports = {}

  ---@class apl.Bodies
  local bodies = {}

  ---@param version apl.Version
  ---@return table
  local function environment_of(version)
    return version.is_builtin and runtime or workspace.user_environment
  end

  ---@param version apl.Version
  ---@param assumption apl.Assumption
  local function assume(version, assumption)
    local guards, mirror = version.guards, assumption.mirror
    if assumption.name or mirror or assumption.is_self then
      table.insert(version.doubts, assumption)
    end
    if assumption.name then
      version.needs_lua = version.needs_lua or not assumption.is_checked
      return
    end
    local at = #guards
    guards[at + 1], guards[at + 2] = mirror or assumption.cell or false, assumption.depth or 0
    guards[at + 3], guards[at + 4] = assumption.index or 0, scopes.CLASSES[assumption.class] or 0
    guards[at + 5] = mirror and 1 or assumption.is_self and 2 or 0
  end

  --- The unit of a body for a signature, as the names around it are now.
  ---@param body apl.Body
  ---@param scope apl.Scope
  ---@param signature integer
  ---@param last_pass string?
  ---@return apl.Unit
  function bodies.unit_for(body, scope, signature, last_pass)
    local classes = {}
    for i, name in ipairs(PARTS_OF_A_SIGNATURE) do
      classes[name] = KIND_CLASSES[signature >> 2 * (i - 1) & 3]
    end
    return compiler.compile(workspace, body, scope, classes, last_pass)
  end

  --- Tells the machine which programs it may choose among.
  ---@param body any
  local function offer(body)
    local programs = {}
    for _, version in ipairs(body.versions) do
      programs[#programs + 1] = not version.needs_lua and version.program or nil
    end
    machine.offer(body, programs)
  end

  ---@param body any
  ---@param scope apl.Scope
  ---@param signature integer
  ---@return apl.Version
  local function compile(body, scope, signature)
    local unit = bodies.unit_for(body, scope, signature)
    local settings = workspace.settings.localising(unit)
    local version = {
      false,
      unit = unit,
      signature = signature,
      shape = scope.shape,
      shape_number = scope.shape.number,
      frame_shape = unit.layout and scopes.shape_in(scope.shape, unit.layout),
      guards = {},
      doubts = {},
      locals = unit.locals,
      settings = settings,
      localises = unit.localises or settings ~= 0 or unit.locals[1] ~= nil,
      is_builtin = body.source.builtin,
    }
    for _, assumption in ipairs(unit.assumptions) do
      assume(version, assumption)
    end
    machine.new_version(version, version)
    table.insert(body.versions, 1, version)
    local dropped = table.remove(body.versions, math.min(#body.versions + 1, MAX_VERSIONS + 1))
    if dropped then offer(body) end
    return version
  end

  ---@param version apl.Version
  ---@return function
  local function load_lua(version)
    local unit, lua = version.unit, compiler.to_lua(version.unit)
    chunk_count = chunk_count + 1
    local name = (version.is_builtin and "=builtin:" or errors.CHUNK_PREFIX) .. chunk_count
    local chunk, complaint = load(pieces(lua.text, engine.Poll), name, "t", environment_of(version))
    if errors.is_apl(complaint) or complaint == "not enough memory" then error(complaint, 0) end
    if not chunk then
      local cause = "the code is beyond Lua's limits: "
        .. tostring(complaint):gsub("^.-:[0-9]+: ", "")
      local position = unit.body.statements[1].tokens[1].position
      error(errors.at(unit.body.source, position, errors.LIMIT, cause), 0)
    end
    version.sites, errors.versions[name] = lua.sites, version
    version.lua = chunk(lua.constants)
    return version.lua
  end

  ---@param body any
  local function introduce_body(body)
    if body[1] then return end
    body.versions, body.heat = body.versions or {}, body.heat or 0
    machine.new_body(body)
  end

  ---@param version apl.Version
  ---@return table
  local function translate(version)
    local unit = version.unit
    for _, instruction in ipairs(unit.instructions) do
      local value = instruction[1] and instruction[1].value
      if instruction.op == "runtime" and type(value) == "table" and value.source then
        introduce_body(value)
      end
    end
    local code = compiler.to_machine(unit, environment_of(version), engine.is_native)
    local program = code.kept --[[@as table]]
    code.scope_shape, program.version, program.sites =
      unit.layout and version.frame_shape.number, version, code.sites
    machine.new_version(program, version, code)
    version.program = program
    offer(unit.body)
    return program
  end

  ---@param version apl.Version
  ---@param scope apl.Scope
  ---@return boolean
  local function is_beyond_doubt(version, scope)
    for _, doubt in ipairs(version.doubts) do
      local holds
      if doubt.path then
        holds = scopes.class_at(scope, doubt.name, doubt.path) == doubt.class
      elseif doubt.name then
        holds = scopes.class_of(scope, doubt.name) == doubt.class
      elseif doubt.mirror then
        holds = scopes.host_class(doubt.cell.name) == doubt.class
      else
        holds = scopes.is_running(doubt, version.unit.body, scope)
      end
      if not holds then return false end
    end
    return true
  end

  --- The version that fits a call, if there is one, and whether the machine may run it.
  ---@param body any
  ---@param scope apl.Scope
  ---@param signature integer
  ---@return apl.Version?
  ---@return boolean?
  local function choose(body, scope, signature)
    local versions = body.versions
    for i = 1, #versions do
      local version = versions[i]
      local holds, suits = fits(version, scope, signature)
      if holds and (not version.doubts[1] or is_beyond_doubt(version, scope)) then
        return version, suits
      end
    end
    return nil
  end

  ---@param body any
  ---@param scope apl.Scope
  ---@param signature integer
  ---@return apl.Version
  ---@return boolean suits
  local function new_version(body, scope, signature)
    introduce_body(body)
    local version = limits.watched(workspace, compile, body, scope, signature)
    return version, select(2, fits(version, scope, signature))
  end

  local close_over

  --- Calls a body.
  ---@param form any an apl.Form that has a body
  ---@param right any
  ---@param left any
  ---@param inherits boolean? whether its local system variables have been saved already
  ---@return any, any
  local function run(form, right, left, inherits)
    local body, scope = form.body, form.scope
    local signature = form.signature + KINDS[type(right)] + 4 * KINDS[type(left)]
    local version, suits
    if body.versions then
      version, suits = choose(body, scope, signature)
    end
    if not version then
      local mark = visit(scope)
      if mark then return restore(mark, run(form, right, left)) end
      version, suits = new_version(body, scope, signature)
    end
    body.heat, body.latest = body.heat + 1, version
    if suits and not form.stays_in_lua and (body.heat > workspace.hot or body.loops) then
      if not version.program then limits.watched(workspace, translate, version) end
      local f = form.self or close_over(form)
      if not form.described then form.described = not machine.introduce(f) end
      return machine.call(f, right, left)
    end
    local code = version.lua or limits.watched(workspace, load_lua, version)
    if version.localises and not inherits then
      return restore(
        machine.localise(version),
        code(right, left, version, scope, form.self, form[1], form[2], form.operator)
      )
    end
    return code(right, left, version, scope, form.self, form[1], form[2], form.operator)
  end

  ---@param form apl.Form
  ---@return apl.Function
  function close_over(form)
    function form.self(right, left) return run(form, right, left) end
    forms[form.self] = form
    return form.self
  end

  ---@param body apl.Body
  ---@param scope apl.Scope
  ---@return apl.Function
  function exports.Dfn(body, scope)
    introduce_body(body)
    return close_over { body = body, scope = scope, signature = 0 }
  end

  ---@param body apl.Body
  ---@param scope apl.Scope
  ---@return function
  function exports.Dop(body, scope)
    local function operator(f, g)
      local signature = 16 * KINDS[type(f)] + 64 * KINDS[type(g)]
      return close_over {
        engine.Own(f),
        engine.Own(g),
        body = body,
        scope = scope,
        signature = signature,
        operator = operator,
      }
    end
    introduce_body(body)
    forms[operator] = {
      body = body,
      scope = scope,
      self = operator,
      class = body.class,
    }
    return operator
  end

  --- A traditional function or operator. It belongs to the space that it is defined in.
  ---@param body apl.Body
  ---@param scope apl.Scope
  ---@return any
  function exports.Tradfn(body, scope)
    local space = scopes.space_of(scope)
    scope = space.layout.namespace and space.home.scope
      or scopes.enter(space.object, nil, space.home.scope)
    if body.class ~= "function" then return exports.Dop(body, scope) end
    return body.nilad and runtime.Property(exports.Dfn(body, scope)) or exports.Dfn(body, scope)
  end

  --- What to call in place of a function, in a tail call from one that has local system variables.
  ---@param f apl.Function
  ---@param caller apl.Function
  ---@return apl.Function
  function exports.Again(f, caller)
    if f ~= caller then return f end
    local form = forms[f]
    form.again = form.again or function(right, left) return run(form, right, left, true) end
    return form.again
  end

  --- Runs an expression in a scope. One that was only numbers is its own value.
  ---@param body any
  ---@param scope apl.Scope
  ---@return any, any
  function exports.Evaluate(body, scope)
    if type(body) ~= "table" then return engine.Share(body) end
    if scope.parent then return run { body = body, scope = scope, signature = 0 } end
    local form = body.form -- in a namespace's own scope, and so worth keeping
    if not form or form.scope ~= scope then form = { body = body, scope = scope, signature = 0 } end
    body.form = form
    return run(form)
  end

  --- The same, after the machine has chosen a version that turns out not to fit.
  function exports.Reconsider(body, scope)
    return run { body = body, scope = scope, signature = 0, stays_in_lua = true }
  end

  local services = workspace.services
  services.dfn, services.dop = exports.Dfn, exports.Dop

  function services.prepare(f, arguments)
    local body, scope = forms[f].body, forms[f].scope --[[@as apl.Scope]]
    local signature, mark = forms[f].signature + arguments, visit(scope)
    local version, suits = choose(body, scope, signature)
    if not version then
      version, suits = new_version(body, scope, signature)
    end
    forms[f].body.latest = version
    local program = suits and (version.program or limits.watched(workspace, translate, version))
      or nil
    if mark then restore(mark) end
    return program
  end

  bodies.introduce = introduce_body

  return exports, bodies
end
