--- Overloading by domain: a workspace's handlers for primitives, and the choice among them.
---
--- The core is told which native functions involve a primitive that has handlers, and diverts their
--- calls to Lua. All the others still run wholly in the core.

local domains = require "apl.overloading.domains"
local errors = require "apl.errors"
local ALIASES = require("apl.library").ALIASES
local primitives = require "apl.primitives"

---@class apl.Handler
---@field domain apl.Domain
---@field run function
---@field help string?
---@field count integer? the number of arguments, if it is for one valence only
---@field older apl.Handler? the next to try

---@class apl.Overloads
---@field workspace apl.Workspace
---@field newest table<string|apl.Row, apl.Handler> by a function's glyph, or an operator's row
local Overloads = {}
Overloads.__index = Overloads

--- The call as the first handler that takes it, from this one on, converts it.
---@param handler apl.Handler?
---@param call apl.Arguments
---@return { handler: apl.Handler, call: apl.Arguments }?
local function choose(handler, call)
  while handler do
    local admitted = (handler.count or call.count) == call.count and handler.domain.admit(call)
    if admitted then return { handler = handler, call = admitted } end
    handler = handler.older
  end
  return nil
end

--- Runs a handler, on values of the host. It is given a function that goes on to the older ones.
---@param chosen { handler: apl.Handler, call: apl.Arguments }
---@param builtin fun(first: any, second: any, count: integer): any
---@return any
local function run(chosen, builtin)
  local handler, call = chosen.handler, chosen.call
  local function underlying(first, second)
    local was_null = call.count == 2 and call[2] == nil
    local next_call = domains.copy(call)
    next_call[1], next_call[2] = first, second
    next_call.count = (second ~= nil or was_null) and 2 or 1
    local older = choose(handler.older, next_call)
    if older then return run(older, builtin) end
    return builtin(first, second, next_call.count)
  end
  return handler.run(call[1], call[2], underlying)
end

--- Calls a primitive function whose arguments and result are the host's own values.
---@param glyph string
---@param builtin function
---@param right any
---@param left any
---@return any
function Overloads:call_with_host_values(glyph, builtin, right, left)
  local call = { right, left, count = left == nil and 1 or 2, right = 1, left = 2 }
  local chosen = choose(self.newest[glyph], call)
  if not chosen then return builtin(right, left) end
  return run(chosen, function(w, a) return self.workspace.call(builtin, w, a) end)
end

--- Calls a primitive function: by a handler if one takes the arguments, and otherwise as built in.
---@param glyph string?
---@param library boolean?
---@param builtin apl.Function
---@param right apl.Value
---@param left apl.Value?
---@return apl.Value?, any
function Overloads:call(glyph, library, builtin, right, left)
  if not self.newest[glyph] then return builtin(right, left) end
  local workspace = self.workspace
  local engine, export = workspace.engine, workspace.export
  right, left = engine.Own(right), engine.Own(left)
  local call = { export(right), export(left), count = left and 2 or 1, right = 1, left = 2 }
  local chosen = workspace.call_host(choose, self.newest[glyph], call)
  if not chosen then return builtin(engine.Move(right), engine.Move(left)) end

  -- A character, a character vector and a string all become Lua strings. One that the handler only
  -- passes on, to the primitive or from it, stays what it was.
  local function restore(value, exported, original)
    if type(value) == "string" and value == exported then return engine.Share(original) end
    return workspace.import(value, library)
  end
  local result, exported
  local function on_host_values(w, a, count)
    local given =
      builtin(restore(w, call[1], right), count == 2 and restore(a, call[2], left) or nil)
    result = engine.Own(given, result)
    exported = export(result)
    return exported
  end
  local function protected(...) return workspace.call(on_host_values, ...) end
  local answer = workspace.call_host(run, chosen, protected)
  return restore(answer, exported, result)
end

--- What an operator that has handlers makes of its operands.
---@param form apl.Form
---@return apl.Function
function Overloads:derive(form)
  local workspace, row = self.workspace, form.derived_by
  local operator, forms = workspace.environment[row.name], workspace.forms
  local call =
    { count = row.role == "dyadic operator" and 2 or 1, left = 1, right = 2, glyphs = {} }
  for place = 1, call.count do
    local operand = forms[form[place]] or {}
    call[place] = workspace.export(form[place])
    if operand.entry and not operand.axis then call.glyphs[call[place]] = operand.entry.glyph end
  end
  local chosen = workspace.call_host(choose, self.newest[row], call)
  if not chosen then return operator(form[1], form[2]) end
  local derived = workspace.call_host(run, chosen, workspace.export_function(operator))
  if type(derived) ~= "function" then
    errors.raise(errors.DOMAIN, "a handler of the operator %s must give a function", row.glyph)
  end
  return workspace.import_function(derived)
end

--- Sends the calls of a function to Lua, if a handler may have a part in it.
---@param f any
---@param seen table<function, boolean>? if given, its operands are reviewed first
function Overloads:review(f, seen)
  local forms = self.workspace.forms
  local form = forms[f]
  if not form or seen and seen[f] then return end
  if seen then seen[f] = true end
  local diverted = self.newest[form.glyph]
  for place = 1, form.plain and 3 or 0 do
    if seen then self:review(form[place], seen) end
    diverted = diverted or forms[form[place]] and forms[form[place]].diverted
  end
  if self.newest[form.derived_by] and not form.axis then
    diverted = true
    function form.handled(right, left)
      form.handled = self:derive(form)
      return form.handled(right, left)
    end
  end
  if diverted then
    form.diverted = true
    self.workspace.engine.divert(f)
  end
end

--- A function as it would be with no handlers, as far as it is made of primitives.
---@param f any
---@return any
function Overloads:builtin(f)
  local workspace = self.workspace
  local form = workspace.forms[f]
  if not form or form.builtin then return form and form.builtin or f end
  if form.glyph then
    form.builtin = workspace.primitive(form.entry, form.library)
  elseif type(form.operator) == "string" then
    form.builtin = workspace.environment[form.operator](
      self:builtin(form[1]),
      self:builtin(form[2] or form.axis),
      self:builtin(form[3])
    )
  end
  if form.builtin then workspace.forms[form.builtin].builtin = form.builtin end
  return form.builtin or f
end

--- A line for each handler of these rows, in the order that they are tried; nil if there are none.
---@param rows apl.Row[]
---@return string?
function Overloads:help(rows)
  local lines, listed = {}, {}
  for _, row in ipairs(rows) do
    local handler = self.newest[row] or self.newest[row.glyph]
    while handler and not listed[handler] do
      listed[handler] = true
      lines[#lines + 1] = ("Overloaded%s for %s%s"):format(
        ({ " monadically", " dyadically" })[handler.count] or "",
        handler.domain.description,
        handler.help and ": " .. handler.help or ""
      )
      handler = handler.older
    end
  end
  return lines[1] and table.concat(lines, "\n")
end

--- Where the handlers of a primitive are kept, and the number of arguments if its name fixes that.
---@param name any a glyph or a library name
---@return string|apl.Row key
---@return integer? count
local function identify(name)
  local entry = primitives.by_glyph[name] or primitives.by_name[ALIASES[name] or name]
  local row = entry and entry.glyph and (entry.dyadic or entry.monadic)
  if row and entry.operator then
    errors.raise(
      errors.DOMAIN,
      "%s is %s and %s: give the name",
      name,
      row.name,
      entry.operator.name
    )
  elseif entry and entry.glyph and entry.operator then
    return entry.operator
  elseif not row then
    errors.raise(errors.DOMAIN, "%s is not a primitive function or operator", tostring(name))
  end
  if name == entry.glyph or entry.monadic and entry.dyadic then return entry.glyph end
  return entry.glyph, entry.dyadic and 2 or 1
end

local OPTIONS = { domain = true, handler = true, help = true }

---@param options any
---@return apl.Handler
local function handler_from(options)
  if type(options) ~= "table" or type(options.handler) ~= "function" then
    errors.raise(errors.DOMAIN, "overload needs a table of options whose handler is a function")
  end
  for name in pairs(options) do
    if not OPTIONS[name] then
      errors.raise(errors.DOMAIN, "overload has no option %s", tostring(name))
    end
  end
  if options.help ~= nil and type(options.help) ~= "string" then
    errors.raise(errors.DOMAIN, "the option help must be a string")
  end
  local domain = domains.check(options.domain == nil and domains.parts.any or options.domain)
  return { domain = domain, run = options.handler, help = options.help }
end

local overloading = {}

--- apl.overload
---@param workspace apl.Workspace
---@param name string
---@param options { domain: apl.Domain|function|nil, handler: function, help: string? }
function overloading.add(workspace, name, options)
  local key, count = identify(name)
  local handler = handler_from(options)
  local self = workspace.overloaded
    or setmetatable({ workspace = workspace, newest = {} }, Overloads)
  handler.count, handler.older = count, self.newest[key]
  self.newest[key], workspace.overloaded = handler, self

  local seen = {}
  for f in pairs(workspace.forms) do
    self:review(f, seen)
  end
  workspace:recompile()
end

return overloading
