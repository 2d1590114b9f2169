--- The operator ⍠, and how a function declares the options that it takes.
---
--- A module of apl.system has `options.Name`, an apl.Options, for each function that takes any; a
--- function that an operator derives has one in its form, as `variant`. Under ⍠ the function gets
--- a last argument with the value of every option. Without ⍠ it gets none, and uses `defaults`.

local errors = require "apl.errors"
local load_row = require "apl.system.rows"

---@class apl.Option
---@field default any
---@field read fun(workspace: apl.Workspace, value: apl.Value, role: string): any checks a value,
--- which it borrows, and gives what the function will see

---@class apl.Options
---@field by_name table<string, apl.Option>
---@field principal string?
---@field defaults table<string, any>

---@class apl.Variant
---@field glyph string
---@field options apl.Options
---@field run fun(right: apl.Value, left: apl.Value?, options: table?): apl.Value?, any
---@field key (fun(operand: apl.Value): string?)? if ⍠ is to remember what it makes of this
---@field made table<string, apl.Function>? and what it has, by those keys
---@field inner apl.Variant? what ⍠ made this of
---@field operand apl.Value? and with which right operand

---@class apl.Form
---@field variant apl.Variant?

local variant = {}

---@param by_name table<string, apl.Option>
---@param principal string? the option that a scalar sets
---@return apl.Options
function variant.declare(by_name, principal)
  local defaults = {}
  for name, option in pairs(by_name) do
    defaults[name] = option.default
  end
  return { by_name = by_name, principal = principal, defaults = defaults }
end

---@param default integer?
---@param least integer
---@param greatest integer
---@return apl.Option
function variant.integer(default, least, greatest)
  return {
    default = default,
    read = function(workspace, value, role)
      local number = math.tointeger(workspace.engine.whole(value, role))
      if not number or number < least or number > greatest then
        errors.raise(errors.DOMAIN, "%s must be from %d to %d", role, least, greatest)
      end
      return number
    end,
  }
end

--- 0 or 1, which the function sees as false or true.
---@param default boolean
---@return apl.Option
function variant.boolean(default)
  local read = variant.integer(0, 0, 1).read
  return { default = default, read = function(...) return read(...) == 1 end }
end

--- Any text, as a Lua string.
---@param default string?
---@return apl.Option
function variant.text(default)
  return {
    default = default,
    read = function(workspace, value, role) return workspace.text(value, role) end,
  }
end

--- One of some words, of which the first is the default.
---@param ... string
---@return apl.Option
function variant.choice(...)
  local words = { ... }
  return {
    default = words[1],
    read = function(workspace, value, role)
      local given = workspace.text(value, role)
      for _, word in ipairs(words) do
        if given == word then return word end
      end
      errors.raise(errors.DOMAIN, "%s must be one of %s", role, table.concat(words, " "))
    end,
  }
end

--- Any array, which the function borrows; nil by default.
---@type apl.Option
variant.array = { read = function(_, value) return value end }

--- The name and the value, if an array is such a pair. Both are left to the collector.
---@param workspace apl.Workspace
---@param array apl.Value borrowed
---@return string?
---@return apl.Value?
local function as_pair(workspace, array)
  local engine = workspace.engine
  local rank, count = engine.measure(array)
  if rank ~= 1 or count ~= 2 then return nil end
  local name = engine.export(engine.item(array, 1))
  if type(name) ~= "string" then return nil end
  return name, engine.Own(engine.item(array, 2))
end

--- Sets the options that one right operand of ⍠ gives.
---@param workspace apl.Workspace
---@param applied apl.Variant
---@param values table<string, any>
local function read_operand(workspace, applied, values)
  local engine, options, operand = workspace.engine, applied.options, applied.operand
  ---@cast operand apl.Value
  local function set(name, value)
    local option = options.by_name[name]
    if not option then errors.raise(errors.DOMAIN, "%s has no option %s", applied.glyph, name) end
    values[name] = option.read(workspace, value, "the option " .. name)
  end

  local rank, count = engine.measure(operand)
  local name, value = as_pair(workspace, operand)
  if name then return set(name, value) end
  for index = 1, count do
    local item = engine.Own(engine.item(operand, index))
    name, value = as_pair(workspace, item)
    if rank <= 1 and name and (rank == 1 or options.by_name[name]) then
      set(name, value)
    elseif rank > 0 then
      errors.raise(errors.DOMAIN, "the right operand of ⍠ must be a scalar, or names with values")
    elseif options.principal then
      set(options.principal, item)
    else
      errors.raise(errors.DOMAIN, "%s has no principal option", applied.glyph)
    end
  end
end

---@param workspace apl.Workspace
---@param applied apl.Variant
---@return table<string, any>
local function values_of(workspace, applied)
  local values, outermost_first = {}, {}
  for name, value in pairs(applied.options.defaults) do
    values[name] = value
  end
  while applied.inner do
    outermost_first[#outermost_first + 1] = applied
    applied = applied.inner --[[@as apl.Variant]]
  end
  for index = #outermost_first, 1, -1 do
    read_operand(workspace, outermost_first[index], values)
  end
  return values
end

--- How a function takes options, if it does.
---@param workspace apl.Workspace
---@param f apl.Function
---@return apl.Variant?
local function variant_of(workspace, f)
  local form = workspace.forms[f] or {}
  local row = form.entry and (form.entry.monadic or form.entry.dyadic)
  if not (row and row.module) then return form.variant end
  local run, options = load_row(row)
  return options
    and {
      glyph = row.glyph,
      options = options,
      run = function(right, left, values) return run(workspace, right, left, values) end,
    }
end

--- f⍠operand. As in Dyalog, the options are checked when the function is called.
---@param workspace apl.Workspace
---@param f apl.Function
---@param operand apl.Value
---@return apl.Function
function variant.Variant(workspace, f, operand)
  if type(operand) == "function" then
    errors.raise(errors.SYNTAX, "the right operand of ⍠ must be an array")
  end
  local inner = variant_of(workspace, f)
  local key = inner and inner.key and inner.key(operand --[[@as apl.Value]])
  if inner and inner.made and inner.made[key or false] then
    workspace.engine.Discard(operand)
    return inner.made[key]
  end
  operand = workspace.engine.Own(operand)
  local applied = inner
    and {
      glyph = inner.glyph,
      options = inner.options,
      run = inner.run,
      key = inner.key,
      inner = inner,
      operand = operand,
    }
  local values
  local function derived(right, left)
    if applied then
      values = values or values_of(workspace, applied)
      return applied.run(right, left, values)
    elseif select(2, workspace.engine.measure(operand)) > 0 then
      errors.raise(errors.DOMAIN, "the left operand of ⍠ takes no options")
    end
    return f(right, left)
  end
  workspace.forms[derived] = { operator = "Variant", f, operand, variant = applied }
  if inner and key then
    inner.made = inner.made or setmetatable({}, { __mode = "v" })
    inner.made[key] = derived
  end
  return derived
end

variant.VariantOption = variant.Variant

return variant
