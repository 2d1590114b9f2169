--- One call of a function of apl.num: what its definition computes with. The call owns each value
--- that is made for it, until it is closed, so a definition may use a value as often as it likes.

local errors = require "apl.errors"
local primitives = require "apl.primitives"

---@class apl.num.Call
---@field workspace apl.Workspace
---@field engine table
---@field family table the functions of apl_core/lua/families/num.c
---@field row apl.num.Row
---@field [integer] apl.Value
local Call = {}
Call.__index = Call

--- The primitives whose results depend on ⎕CT.
local TOLERANT = { "⌊", "⌈", "=", "≠", "<", ">", "⍳", "∊", "∪", "⌸" }

local OF_ARGUMENTS =
  { [errors.DOMAIN] = true, [errors.LENGTH] = true, [errors.RANK] = true, [errors.INDEX] = true }

---@param workspace apl.Workspace
---@param family table
---@param row apl.num.Row
---@return apl.num.Call
function Call.new(workspace, family, row)
  local call = { workspace = workspace, engine = workspace.engine, family = family, row = row }
  return setmetatable(call, Call)
end

--- A call within this one, whose values go when it is closed.
---@param row apl.num.Row?
---@return apl.num.Call
function Call:inner(row) return Call.new(self.workspace, self.family, row or self.row) end

--- A primitive's error is given the function's name, since the caller wrote no glyph.
---@param failure any
function Call:__close(failure)
  for _, value in ipairs(self) do
    self.engine.Free(value)
  end
  if not (errors.is_apl(failure) and OF_ARGUMENTS[failure.code]) then return end
  if failure.cause:find "^[a-z]+: " then return end
  local cause = failure.cause:gsub("^the left argument of [^ ]+", self.row.left or "%0")
  failure.cause = self.row.name .. ": " .. cause
end

---@param code integer
---@param format string
---@param ... any
function Call:fail(code, format, ...) errors.raise(code, "%s: " .. format, self.row.name, ...) end

---@param value apl.Value
---@return apl.Value
function Call:keep(value)
  if type(value) == "number" then return value end
  self[#self + 1] = self.engine.Own(value)
  return self[#self]
end

--- A value for the host. A scalar that holds a text or a list gives that.
---@param value any
---@return any
function Call:export(value)
  if type(value) ~= "userdata" then return value end
  local rank, _, boxed = self.engine.measure(value)
  return self.engine.export(rank == 0 and boxed and self.engine.item(value, 1) or value)
end

--- For each expression, the names that it reads, and the dfn of their values in each ⎕IO.
---@type table<string, { names: string[], dfns: table<integer, string> }>
local wrapped = {}

---@param expression string
---@return { names: string[], dfns: table<integer, string> }
local function wrap(expression)
  local names, seen, tolerance = {}, {}, ""
  for name in expression:gmatch "([a-z_]+)←" do
    seen[name] = true
  end
  for name in expression:gmatch "[a-z_]+" do
    names[#names + 1], seen[name] = not seen[name] and name or nil, true
  end
  for _, glyph in ipairs(TOLERANT) do
    if expression:find(glyph, 1, true) then tolerance = "⎕CT←0 ⋄ " end
  end
  local forms = { "%s←⍵", "%s←⍵ ⋄ %s←⍺" }
  local binding = forms[#names] and forms[#names]:format(table.unpack(names))
    or ("(%s)←¯1↓⍵"):format(table.concat(names, " "))
  local body = ("%s%s ⋄ %s}"):format(tolerance, binding, expression)
  wrapped[expression] = { names = names, dfns = { [0] = "{⎕IO←1 ⋄ " .. body, "{" .. body } }
  return wrapped[expression]
end

--- Lifts _act, which APL cannot make local, until the result is closed.
---@return table?
function Call:without_absolute_tolerance()
  local engine = self.engine
  local before = engine.get "absolute_tolerance"
  if before == 0 then return nil end
  engine.set("absolute_tolerance", 0)
  return setmetatable({}, { __close = function() engine.set("absolute_tolerance", before) end })
end

--- The value of an APL expression, where ⎕IO is 1 and there is no tolerance.
---@param expression string
---@param values table<string, any> of the names that it reads
---@return apl.Value
function Call:apl(expression, values)
  local form, import = wrapped[expression] or wrap(expression), self.engine.import
  local names, f = form.names, self.workspace.builtin(form.dfns[self.engine.get "origin"])
  local _ <close> = self:without_absolute_tolerance()
  if #names <= 2 then
    return self:keep(f(import(values[names[1]], true), names[2] and import(values[names[2]], true)))
  end
  local list = {}
  for i, name in ipairs(names) do
    list[i] = values[name]
  end
  list[#names + 1] = {} -- so that integers are not packed with floats, and rounded
  return self:keep(f(import(list, true)))
end

--- The value of the function's own APL.
---@param given apl.num.Given
---@return apl.Value
function Call:define(given)
  return self:apl(self.row.apl --[[@as string]], given)
end

---@param name string of a function of the family
---@param ... any
---@return apl.Value
function Call:native(name, ...) return self:keep(self.family[name](...)) end

--- A scalar function as NumPy has it: with broadcasting, IEEE's results and no tolerance.
---@param name string in the library
---@param left apl.Value or the only argument
---@param right apl.Value?
---@return apl.Value
function Call:scalar(name, left, right)
  local entry = primitives.by_name[name]
  if not right then return self:native("monadic", left, entry.monadic.scalar) end
  return self:native(name:find "^Test" and "compare" or "dyadic", left, right, entry.dyadic.scalar)
end

--- 1 for each ⎕NULL and NaN, which are what differs from itself.
---@param value apl.Value
---@return apl.Value
function Call:missing(value) return self:scalar("TestNE", value, value) end

---@param booleans apl.Value
---@return boolean
function Call:any(booleans) return self:apl("∨/,a", { a = booleans }) == 1 end

---@param value apl.Value
---@return "integer"|"float"|"complex"|"other"|"missing"|"text"|"list"
function Call:content(value) return self.family.content(value) end

--- Two arrays that can be searched and sorted together, however they hold their text.
---@param left apl.Value
---@param right apl.Value?
---@return apl.Value
---@return apl.Value
function Call:comparable(left, right)
  local engine = self.engine
  local pair = self:native("unify_texts", left, right or 0)
  if not select(3, engine.measure(pair)) then return left, right or 0 end
  return self:keep(engine.item(pair, 1)), self:keep(engine.item(pair, 2))
end

---@param value apl.Value
---@return integer[]
function Call:shape(value) return self.engine.shape(value) end

---@param value apl.Value
---@return integer
function Call:rank(value) return (self.engine.measure(value)) end

---@param value apl.Value
---@return integer
function Call:count(value) return (select(2, self.engine.measure(value))) end

--- A shape for a message.
---@param value apl.Value
---@return string
function Call:describe(value)
  return self:rank(value) == 0 and "⍬" or table.concat(self:shape(value), " ")
end

---@param value apl.Value
---@param shape integer[]
---@return apl.Value
function Call:reshape(value, shape) return self:apl("shape⍴a", { a = value, shape = shape }) end

---@param value apl.Value
---@return apl.Value
function Call:ravel(value)
  if self:rank(value) == 1 then return value end
  return self:apl(",a", { a = value })
end

---@param value apl.Value
---@param shape integer[]
---@return apl.Value
function Call:broadcast(value, shape)
  return self:native("broadcast_to", value, self.engine.import(shape))
end

--- An axis from 1, given one that may count from the end.
---@param axis integer
---@param rank integer
---@return integer
function Call:axis(axis, rank)
  if axis == 0 or axis > rank or axis < -rank then
    local hint = axis == 0 and "; axes count from 1" or ""
    self:fail(errors.RANK, "there is no axis %d in an array of rank %d%s", axis, rank, hint)
  end
  return axis < 0 and rank + 1 + axis or axis
end

--- The array whose axis i is axis order[i] of another.
---@param value apl.Value
---@param order integer[]
---@return apl.Value
function Call:permute(value, order)
  for place, axis in ipairs(order) do
    if place ~= axis then return self:apl("(⍋order)⍉a", { a = value, order = order }) end
  end
  return value
end

---@param value apl.Value
---@param from integer
---@param to integer
---@return apl.Value
function Call:move_axis(value, from, to)
  local order = {}
  for axis = 1, self:rank(value) do
    order[axis] = axis
  end
  table.insert(order, to, table.remove(order, from))
  return self:permute(value, order)
end

--- Applies a function of rows along any axis.
---@param value apl.Value
---@param axis integer
---@param f fun(rows: apl.Value): apl.Value
---@return apl.Value
function Call:along(value, axis, f)
  local rank = self:rank(value)
  axis = self:axis(axis, rank)
  return self:move_axis(f(self:move_axis(value, axis, rank)), rank, axis)
end

return Call
