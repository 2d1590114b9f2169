--- Scopes: where names live at run time, and how one is found.
---
--- The values are in slots that the machine shares: see apl_core/machine/scope.h. A call has a
--- scope only for the names that other code may need. The outermost is a namespace's, whose names
--- are in cells; past it lie what the host has registered, and its globals.

local spelling = require "apl.spelling"

local ARGUMENTS = spelling.ARGUMENTS

---@alias apl.Class "array"|"function"|"monadic"|"dyadic"|"hybrid"|"nilad"

--- The names that a scope can hold.
---@class apl.Layout
---@field kind "namespace"|"space"|"chunk"|"dfn"|"tradfn"|"expression"|"script"
---@field slots table<string, integer> from 0
---@field count integer
---@field locals table<string, boolean>? of a traditional function, which are in cells
---@field exposed boolean? whether its code checks the class of each name as it goes
---@field namespace apl.Namespace?

--- What scopes have in common if they have the same layouts, all the way out.
---@class apl.Shape
---@field number integer
---@field layout apl.Layout?
---@field inner table<apl.Layout, apl.Shape>

---@class apl.Scope
---@field [1] userdata
---@field parent apl.Scope?
---@field layout apl.Layout
---@field shape apl.Shape
---@field home apl.Namespace whose system variables are in force in it
---@field origin apl.Namespace? in which a traditional function's locals are, if it has left that
---@field object any of a space that code has entered

---@class apl.Namespace
---@field name string?
---@field parent apl.Namespace?
---@field cells table<string, apl.Cell> with weak values
---@field kept table<string, apl.Cell> those that may have values
---@field layout apl.Layout
---@field scope apl.Scope
---@field object table that stands for it, in APL and in Lua
---@field script string? its source

---@class apl.Cell
---@field [1] userdata
---@field name string
---@field namespace apl.Namespace
---@field mirror apl.Mirror?
---@field is_local boolean? whether a value of it may be waiting under a shadow

--- A copy of one of the host's globals.
---@class apl.Mirror
---@field [1] userdata
---@field [2] function? the Lua function that it holds as an APL function
---@field cell apl.Cell

--- Where a name is: in slot `index` of `holder`, which is `cell` or is `depth` scopes out; or it is
--- a member of `object`, or the host's, or has a registered `value`.
---@class apl.Found
---@field holder apl.Scope|apl.Cell|nil
---@field index integer?
---@field depth integer?
---@field cell apl.Cell?
---@field mirror apl.Mirror?
---@field object any
---@field value any
---@field is_hosts boolean?
---@field fixed_class apl.Class? that it must keep, since code that is running relies on it

--- That what is found somewhere has a class, or that a name or a member of it does.
---@class apl.Assumption: apl.Found
---@field class apl.Class?
---@field name string?
---@field path string[]?
---@field variable apl.Variable? of the name, if the code could check the path for itself
---@field is_checked boolean? whether it does
---@field is_self boolean? whether it is also the very function that is running

--- Each class by its number, and each number by its class.
local CLASSES = require("apl_core").instruction_set().classes

local WEAK_KEYS, WEAK_VALUES = { __mode = "k" }, { __mode = "v" }

---@type apl.Layout
local SPACE = { kind = "space", slots = {}, count = 0 }

---@param workspace apl.Workspace
---@return table
---@return apl.Scopes
return function(workspace)
  local machine, registry = workspace.machine, workspace.registry
  local class_at = machine.class_at
  local shapes, shape_count = setmetatable({}, WEAK_VALUES), 0

  ---@class apl.Scopes
  local scopes = { CLASSES = CLASSES }

  ---@param layout apl.Layout?
  ---@return apl.Shape
  local function new_shape(layout)
    shape_count = shape_count + 1
    local shape = { number = shape_count, layout = layout, inner = setmetatable({}, WEAK_KEYS) }
    shapes[shape_count] = shape
    return shape
  end

  local OUTSIDE = new_shape(nil)

  --- The shape of a scope with this layout, inside one of that shape.
  ---@param outer apl.Shape
  ---@param layout apl.Layout
  ---@return apl.Shape
  function scopes.shape_in(outer, layout)
    outer.inner[layout] = outer.inner[layout] or new_shape(layout)
    return outer.inner[layout]
  end

  --- The layout for a call of a body. Versions that share the same names share it.
  ---@param body any
  ---@param names string[]
  ---@param exposed boolean?
  ---@param locals table<string, boolean>
  ---@return apl.Layout
  function scopes.layout(body, names, exposed, locals)
    table.sort(names, spelling.precedes)
    local key = table.concat(names, ";") .. (exposed and "!" or "")
    body.layouts = body.layouts or {}
    if not body.layouts[key] then
      local layout = { kind = body.kind, slots = {}, count = #names, exposed = exposed }
      layout.locals = body.kind == "tradfn" and locals or nil
      for index, name in ipairs(names) do
        layout.slots[name] = index - 1
      end
      body.layouts[key] = layout
    end
    return body.layouts[key]
  end

  ---@param shape apl.Shape
  ---@param parent apl.Scope?
  ---@param home apl.Namespace
  ---@param object any
  ---@return apl.Scope
  local function new_scope(shape, parent, home, object)
    local scope = { false, parent = parent, layout = shape.layout, shape = shape, home = home }
    scope.object = object
    return machine.new_scope(scope, shape.number, parent, home.scope, shape.layout.count)
  end

  --- The scope of a call.
  ---@param shape apl.Shape
  ---@param parent apl.Scope
  ---@return apl.Scope
  function scopes.frame(shape, parent) return new_scope(shape, parent, parent.home) end

  function workspace.services.frame(number, parent) return scopes.frame(shapes[number], parent) end

  --- The scope in which code runs inside a space, and still sees the names around it.
  ---@param object any
  ---@param namespace apl.Namespace? if that is what it is
  ---@param outer apl.Scope?
  ---@return apl.Scope
  function scopes.enter(object, namespace, outer)
    local shape =
      scopes.shape_in(outer and outer.shape or OUTSIDE, namespace and namespace.layout or SPACE)
    return new_scope(shape, outer, namespace or (outer or workspace.root.scope).home, object)
  end

  --- Moves the scope of a call into another space.
  ---@param frame apl.Scope
  ---@param parent apl.Scope
  function scopes.move(frame, parent)
    frame.origin = frame.origin or frame.home
    local from = scopes.shape_in(parent.shape, frame.origin.layout) -- so that it counts too
    frame.parent, frame.home, frame.shape = parent, parent.home, scopes.shape_in(from, frame.layout)
    machine.place(frame, frame.shape.number, parent, frame.home.scope)
  end

  --- A namespace, whose system variables start as those now in force.
  ---@param object table
  ---@return apl.Namespace
  function scopes.new_namespace(object)
    local namespace = { cells = setmetatable({}, WEAK_VALUES), kept = {}, object = object }
    namespace.layout = { kind = "namespace", slots = SPACE.slots, count = 0, namespace = namespace }
    local scope =
      { false, layout = namespace.layout, shape = new_shape(namespace.layout), home = namespace }
    namespace.scope = machine.new_home(scope, scope.shape.number)
    return namespace
  end

  ---@param namespace apl.Namespace
  ---@param name string
  ---@return apl.Cell
  function scopes.cell(namespace, name)
    local cell = namespace.cells[name]
      or machine.new_cell { false, name = name, namespace = namespace }
    namespace.cells[name] = cell
    return cell
  end

  --- Says whether a cell must last, or may go once no code points at it.
  ---@param cell apl.Cell
  ---@param kept boolean
  function scopes.keep(cell, kept)
    kept = kept or cell.is_local or false
    cell.namespace.kept[cell.name] = kept and cell or nil
    machine.claim(cell, kept)
  end

  --- The cell in which a traditional function in this scope keeps a local name.
  ---@param scope apl.Scope
  ---@param name string
  ---@return apl.Cell
  function scopes.local_cell(scope, name)
    local cell = scopes.cell(scope.origin or scope.home, name)
    cell.is_local = true
    scopes.keep(cell, true)
    return cell
  end

  ---@param cell apl.Cell
  ---@return apl.Mirror
  local function mirror_of(cell)
    if not cell.mirror then
      local first, second = workspace.global_tables(cell.name)
      cell.mirror =
        machine.new_mirror({ false, false, cell = cell }, cell.name, first, second, cell)
    end
    return cell.mirror
  end

  ---@param name string
  ---@return apl.Class?
  function scopes.host_class(name)
    local value = workspace.global(name)
    return value ~= nil and (type(value) == "function" and "function" or "array") or nil
  end

  --- Where one scope would have a name, if it could.
  ---@param scope apl.Scope
  ---@param name string
  ---@param depth integer
  ---@param makes_cell any
  ---@return apl.Found?
  local function spot_in(scope, name, depth, makes_cell)
    local layout = scope.layout
    local index = layout.slots[name]
    if index then return { holder = scope, index = index, depth = depth } end
    if ARGUMENTS[name] then return nil end
    local namespace = layout.namespace
      or layout.locals and layout.locals[name] and (scope.origin or scope.home)
    if not namespace then return scope.object ~= nil and { object = scope.object } or nil end
    local cell = makes_cell and scopes.cell(namespace, name) or namespace.cells[name]
    return cell and { holder = cell, index = 0, cell = cell }
  end

  --- Whether the search for a name must end at a scope, though it has no value there.
  ---@param scope apl.Scope
  ---@param name string
  ---@return any
  local function hides(scope, name)
    local layout = scope.layout
    if ARGUMENTS[name] then
      return layout.kind ~= "space" and layout.kind ~= "expression" and not layout.namespace
    end
    return layout.locals and layout.locals[name]
  end

  --- A name's class, and where it is.
  ---@param scope apl.Scope
  ---@param name string
  ---@param passed apl.Assumption[]? to which to add each place that was looked in
  ---@return apl.Class?
  ---@return apl.Found?
  function scopes.search(scope, name, passed)
    local depth, last = 0, nil
    while scope do
      local spot = spot_in(scope, name, depth, passed) --[[@as apl.Assumption?]]
      if spot then
        spot.class = spot.holder and CLASSES[class_at(spot.holder, spot.index)]
          or not spot.holder and workspace.spaces.class_of(spot.object, name)
          or nil
        if passed then passed[#passed + 1] = spot end
        if spot.class then return spot.class, spot end
      end
      if hides(scope, name) then return nil end
      scope, depth, last = scope.parent, depth + 1, spot
    end
    if ARGUMENTS[name] then return nil end
    if registry[name] then return registry[name].class, { value = registry[name].value } end
    local class, cell = scopes.host_class(name), passed and last and last.cell
    if not (passed and cell) then return class, class and { is_hosts = true } end
    passed[#passed + 1] = { cell = cell, mirror = mirror_of(cell), class = class }
    return class, passed[#passed]
  end

  ---@param scope apl.Scope
  ---@param name string
  ---@return apl.Class?
  function scopes.class_of(scope, name) return (scopes.search(scope, name)) end

  --- The same for the compiler, which is to check what this adds to its assumptions. If the search
  --- has gone through a Lua object, it must be made again each time, and no place is given.
  ---@param scope apl.Scope
  ---@param name string
  ---@param assumptions apl.Assumption[]
  ---@return apl.Class?
  ---@return apl.Found?
  function scopes.assume(scope, name, assumptions)
    local passed = {}
    local class, found = scopes.search(scope, name, passed)
    for _, spot in ipairs(passed) do
      if spot.object ~= nil or found and found.is_hosts then
        assumptions[#assumptions + 1] = { name = name, class = class }
        return class
      end
    end
    for _, spot in ipairs(passed) do
      assumptions[#assumptions + 1] = {
        cell = spot.cell,
        mirror = spot.mirror,
        depth = spot.depth,
        index = spot.index,
        class = spot.class,
      }
    end
    return class, found
  end

  --- Where an assignment to a name goes: the nearest scope that can hold it. With `passed`, as for
  --- ⍎, which makes no name local: a dfn's scope only if the name has a value there.
  ---@param scope apl.Scope
  ---@param name string
  ---@param passed apl.Assumption[]?
  ---@return apl.Found
  function scopes.target(scope, name, passed)
    local depth = 0
    while true do
      local spot = spot_in(scope, name, depth, true)
      if spot and not (passed and spot.depth) or spot and ARGUMENTS[name] then return spot end
      if spot and passed then
        local class = CLASSES[class_at(scope, spot.index)]
        passed[#passed + 1] = { depth = depth, index = spot.index, class = class }
        spot.fixed_class = not scope.layout.exposed and class or nil
        if class then return spot end
      end
      if not scope.parent then return {} end
      scope, depth = scope.parent, depth + 1
    end
  end

  --- The class of name.member.member…, if it has one now.
  ---@param scope apl.Scope
  ---@param name string
  ---@param path string[]
  ---@return apl.Class?
  function scopes.class_at(scope, name, path)
    return workspace.members.class_at(scope, name, path)
  end

  --- The space that #, ## or ⎕THIS stands for, owned; nil for any other name.
  ---@param scope apl.Scope
  ---@param name string
  ---@return apl.Value?
  function scopes.relative(scope, name)
    local find = workspace.members.RELATIVES[name]
    return find and workspace.engine.Own(find(scope))
  end

  --- The scope of the call that a scope belongs to, spaces aside; nil if there is none.
  ---@param scope apl.Scope?
  ---@return apl.Scope?
  function scopes.owner(scope)
    while scope and not hides(scope, "⍵") do
      scope = scope.parent
    end
    return scope
  end

  ---@param scope apl.Scope
  ---@return "namespace"|"chunk"|"dfn"|"tradfn"
  function scopes.owner_kind(scope)
    local owner = scopes.owner(scope)
    return owner and owner.layout.kind or "namespace" --[[@as any]]
  end

  --- Whether a name is one that the call around a scope has made.
  ---@param scope apl.Scope
  ---@param name string
  ---@return boolean
  function scopes.is_local(scope, name)
    local owner = scopes.owner(scope)
    local index = owner and owner.layout.slots[name]
    return index ~= nil and class_at(owner, index) > 0
  end

  --- The nearest scope that is a space's.
  ---@param scope apl.Scope
  ---@return apl.Scope
  function scopes.space_of(scope)
    while scope.object == nil and not scope.layout.namespace do
      scope = scope.parent
    end
    return scope
  end

  --- The namespace's scope, if a dfn inside this one can use no name of any between.
  ---@param scope any
  ---@param inner apl.Body
  ---@return apl.Scope?
  function scopes.closed_scope(scope, inner)
    while scope.parent do
      local layout = scope.layout
      if scope.object ~= nil or scope.origin or layout.kind == "dfn" and inner.reflective then
        return nil
      end
      for name in pairs(layout.count > 0 and inner.mentions or layout.slots) do
        if layout.slots[name] then return nil end
      end
      scope = scope.parent
    end
    return scope.object == nil and scope or nil
  end

  --- Whether what was found is the function of this body and scope.
  ---@param found apl.Found?
  ---@param body apl.Body
  ---@param scope apl.Scope
  ---@return boolean
  function scopes.is_running(found, body, scope)
    local f = found
      and not found.mirror
      and found.cell
      and machine.get(found.cell, 0, CLASSES["function"])
    local form = workspace.forms[f]
    if not (form and form.self == f and form.body == body and form.scope == scope) then
      return false
    end
    machine.introduce(form.self)
    return true
  end

  return { Frame = function(version, parent) return scopes.frame(version.frame_shape, parent) end },
    scopes
end
