--- Scopes: where names live at run time, and how one is found.
---
--- A scope is a table. [1] is the scope around it, [2] its layout, and its other keys are names.
--- A name's key depends on its class, so one read both checks the class and fetches the value. The
--- outermost scope is the workspace's; past it lie the host's globals. A dfn has a scope only for
--- the names that its inner dfns use, and keeps the rest in Lua locals.

---@alias apl.Class "array"|"function"|"monadic"|"dyadic"|"hybrid"|"nilad"

---@class apl.Layout
---@field kind "workspace"|"chunk"|"dfn"|"space" a chunk's scope holds only its arguments
---@field names table<string, boolean>? all that it can hold; nil if it can hold any
---@field executed table<string, apl.Body>? what ⍎ has parsed here

---@class apl.Scope
---@field [1] apl.Scope?
---@field [2] apl.Layout
---@field [3] any the Lua object of a space, which holds the names instead

local scopes = {}

---@type table<apl.Class, string>
scopes.SUFFIX = {
  array = "",
  ["function"] = "∇f",
  monadic = "∇1",
  dyadic = "∇2",
  hybrid = "∇/",
  nilad = "∇0",
}

--- The names that belong to one call, and are not seen by inner dfns. The last two hold the host's
--- own arguments, which ⍵[i]← changes.
scopes.ARGUMENTS = {
  ["⍵"] = true,
  ["⍺"] = true,
  ["⍺⍺"] = true,
  ["⍵⍵"] = true,
  ["∇"] = true,
  ["∇∇"] = true,
  ["⍵ of host"] = true,
  ["⍺ of host"] = true,
}

local SUFFIX, ARGUMENTS = scopes.SUFFIX, scopes.ARGUMENTS

--- The class of a name in this one scope, which is not a space.
---@param scope apl.Scope
---@param name string
---@return apl.Class?
function scopes.class_here(scope, name)
  if scope[name] ~= nil then return "array" end
  if scope[name .. "∇f"] then return "function" end
  for class, suffix in pairs(SUFFIX) do
    if scope[name .. suffix] then return class end
  end
  return nil
end

--- Whether a scope with this layout could ever hold the name.
---@param layout apl.Layout
---@param name string
---@return boolean
function scopes.may_hold(layout, name)
  if ARGUMENTS[name] then return layout.kind == "dfn" or layout.kind == "chunk" end
  return layout.kind ~= "chunk" and (not layout.names or layout.names[name] == true)
end

--- The nearest scope that could hold the name, and how many scopes out it is, from 1.
---@param scope apl.Scope
---@param name string
---@return apl.Scope
---@return integer
function scopes.nearest(scope, name)
  local depth = 1
  while scope[1] and not scopes.may_hold(scope[2], name) do
    scope, depth = scope[1], depth + 1
  end
  return scope, depth
end

--- The kind of code that a scope belongs to, spaces aside.
---@param scope apl.Scope
---@return "workspace"|"chunk"|"dfn"
function scopes.owner_kind(scope) return scopes.nearest(scope, "⍵")[2].kind end

return scopes
