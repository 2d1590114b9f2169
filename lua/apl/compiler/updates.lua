--- Generating the assignments that change an array which a name already has: modified, indexed and
--- selective.

local Generator = require "apl.compiler.generator"
local idioms = require "apl.compiler.idioms"
local nodes = require "apl.compiler.nodes"
local scopes = require "apl.scopes"

local APPENDS = { Attach = true, Attach1 = true }

--- Replaces the value in a place by `change(text of the value)`, which must be an owned value.
---@param place apl.Node a name or a member
---@param change fun(current: string): string
function Generator:update(place, change)
  local variable = place.variable
  local function through(scope, name)
    if scopes.ARGUMENTS[name] and self.body.kind ~= "expression" then
      return self:emit("Discard(%s)", self:lookup(variable, place.position)) -- which fails
    end
    local arguments = ("%s,%q"):format(scope, name)
    self:emit(
      "%sClose(%s,%s)",
      self:site(place.position),
      arguments,
      change(("%sOpen(%s)"):format(self:site(place.position), arguments))
    )
  end
  if not variable then
    return through(
      self:spill(self:call(place.position, "Enter", { self:value(place.space) })).text,
      place.name
    )
  elseif variable.storage == "search" then
    return through(self.scope, variable.name)
  end
  local text = self:place(variable)
  local doubtful = place.fallback or variable.may_vanish
  self:emit(doubtful and "if %s then %s=%s else" or "%.0s%s=%s", text, text, change(text))
  if doubtful then
    through(self.scope, variable.name)
    self:emit "end"
  end
  variable.range, variable.holding = nil, variable.storage == "local"
end

--- The node for `place f operand`.
---@param place apl.Node
---@param operand apl.Operand
---@param modifier apl.Node
---@return apl.Node
local function modified(place, operand, modifier)
  local held = { type = "held", class = "array", operand = operand, position = place.position }
  return nodes.call(modifier, held, place)
end

--- name f←value
---@param generator apl.Generator
---@param place apl.Node
---@param operand apl.Operand
---@param modifier apl.Node? nil for name∘←value
local function modify(generator, place, operand, modifier)
  local row = modifier and not generator.workspace.overloaded and nodes.row(modifier, true)
  local appends = row and APPENDS[row.name]
  if appends and place.type == "member" then
    local value = generator:spill(generator:temporary(operand))
    return generator:perform(modifier.position, "AppendMember", {
      generator:value(place.space),
      ("%q"):format(place.name),
      value,
      tostring(row.name == "Attach1"),
    })
  elseif appends and place.variable then
    local value, site = generator:atom(operand), generator:site(modifier.position)
    return generator:update(
      place,
      function(current)
        return ("%sAppend(%s,%s,%s)"):format(site, current, value.text, row.name == "Attach1")
      end
    )
  end
  if modifier then
    if operand.variable and modifier.effects then operand = generator:temporary(operand) end
    operand = generator:value(modified(place, generator:atom(operand), modifier))
  end
  if not place.variable then return generator:store(place, operand) end
  if place.variable.storage ~= "search" and not (place.fallback or place.variable.may_vanish) then
    return generator:set(place.variable, operand)
  end
  local value = generator:atom(operand)
  generator:update(place, function(current) return generator:owned(value, current) end)
end

--- The call that changes one real item in place, or else gives nothing; nil if it cannot serve.
---@param generator apl.Generator
---@param place apl.Node
---@param callee apl.Node
---@param item_is_left boolean
---@param arguments string the other argument, then the subscripts
---@return string?
local function item_update(generator, place, callee, item_is_left, arguments)
  local row, variable = generator.inlining and nodes.row(callee, true), place.variable
  if not (row and row.scalar and variable) or variable.storage == "search" then return nil end
  if scopes.ARGUMENTS[variable.name] then return nil end
  local updater = generator:hoist(("Updater(%s,%s)"):format(row.name, item_is_left))
  return ("%s(%s,%s)"):format(updater, generator:place(variable), arguments)
end

--- name[subscripts]←value, or f←value
---@param generator apl.Generator
---@param target apl.Node
---@param operand apl.Operand
---@param modifier apl.Node?
local function amend(generator, target, operand, modifier)
  local place, position = target.place, target[1].position
  local subscripts = generator:subscripts(target[1].subscripts)
  local texts = { operand.text }
  for i, subscript in ipairs(subscripts) do
    texts[i + 1] = generator:atom(subscript).text
  end
  local rest = table.concat(texts, ",")
  local f = modifier and generator:atom(generator:value(modifier)).text or "nil"

  local name = place.variable and place.variable.name
  local callee, before = modifier and "AmendBy" or "Amend", modifier and f .. "," or ""
  if generator.top_level and (name == "⍵" or name == "⍺") then
    local host = place.variable.storage == "local" and "host" .. (name == "⍵" and "_w" or "_a")
      or ("HostArgument(%s,%q)"):format(generator.scope, name)
    callee, before = "AmendArgument", host .. "," .. f .. ","
  end
  local site = generator:site(position)
  local quick = modifier and item_update(generator, place, modifier, true, rest)
  if quick then generator:emit("if not %s then", quick) end
  generator:update(
    place,
    function(current) return ("%s%s(%s%s,%s)"):format(site, callee, before, current, rest) end
  )
  if quick then generator:emit "end" end
end

--- (selection of name)←value, or f←value
---@param generator apl.Generator
---@param target apl.Node
---@param operand apl.Operand
---@param modifier apl.Node?
local function select(generator, target, operand, modifier)
  local texts =
    { operand.text, modifier and generator:atom(generator:value(modifier)).text or "nil" }
  for _, step in ipairs(target) do
    local selector = step.subscripts
        and generator:call(step.position, "Subscripting", generator:subscripts(step.subscripts))
      or generator:value(step.callee)
    texts[#texts + 1] = generator:atom(selector).text
    texts[#texts + 1] = step.left
        and generator:spill(generator:temporary(generator:value(step.left))).text
      or "nil"
  end
  local site, rest = generator:site(target.position), table.concat(texts, ",")
  generator:update(
    target.place,
    function(current) return ("%sSelect(%s,%s)"):format(site, current, rest) end
  )
end

---@param target apl.Node
---@param operand apl.Operand
---@param modifier apl.Node?
function Generator:store_part(target, operand, modifier)
  if #target == 0 then return modify(self, target.place, operand, modifier) end
  local exposed = operand.variable and (target.effects or modifier and modifier.effects)
  operand = exposed and self:spill(self:temporary(operand)) or self:atom(operand)
  local is_subscript = #target == 1 and target[1].type == "subscript"
  return (is_subscript and amend or select)(self, target, operand, modifier)
end

--- For (a b)f←x y, replaces each register by its name's new value, so that a failure comes before
--- any name has changed. It declines where that would show, or would stop `,←` from being in place.
---@param targets apl.Node
---@param registers string[]
---@param modifier apl.Node
---@return boolean
function Generator:modify_together(targets, registers, modifier)
  local row, seen = nodes.row(modifier, true), {}
  if modifier.impure or row and APPENDS[row.name] then return false end
  for _, target in ipairs(targets) do
    local variable = #target == 0 and target.place.variable
    if not variable or seen[variable.name] then return false end
    seen[variable.name] = true
  end
  for i, target in ipairs(targets) do
    local mark = self.top
    local value = self:value(modified(target.place, { text = registers[i], atom = true }, modifier))
    self:emit("%s=%s", registers[i], self:temporary(value).text)
    self.top = mark
  end
  return true
end

--- Generates a←a,x as a,←x, which grows in place; or returns false if the node is not that.
---@param node apl.Node an assignment
---@return boolean
function Generator:longhand_append(node)
  local target, call = node.target, node.value
  local variable = target.type == "name" and not target.host_global and target.variable
  local place = variable and APPENDS[nodes.called(call)] and not call.effects and call.left
  if not place or place.variable ~= variable or place.fallback then return false end
  if variable.parameter or self.workspace.overloaded then return false end
  place.shared = true
  modify(self, place, self:value(call.right), call.callee)
  return true
end

--- The quick call for a[i]←a[i] f x or a[i]←x f a[i], if the node is that.
---@param node apl.Node an assignment
---@return string?
function Generator:longhand_update(node)
  local simple, item_is_left = idioms.item_update(node)
  if not simple then return nil end
  local texts = {}
  for i, part in ipairs(simple) do
    if part.variable and (part.variable.array or part.fallback) then return nil end
    texts[i] = part.variable and self:place(part.variable) or self:value(part).text
  end
  local arguments = table.concat(texts, ",")
  return item_update(self, node.target.place, node.value.callee, item_is_left, arguments)
end
