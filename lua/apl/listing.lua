--- The Lua that a function compiles to, for reading: its own, and then that of each dfn inside it.

local MAX_BODIES = 200

--- What stands for a name of each class, in the scope of a call that is not running.
---@param workspace apl.Workspace
---@param class apl.Class?
---@return any
local function stand_in(workspace, class)
  local runtime = workspace.environment
  if class == "monadic" or class == "dyadic" then
    return class == "monadic" and runtime.Each or runtime.Over
  end
  if class == "hybrid" then return runtime.Hybrid(runtime.Compress, runtime.Reduce) end
  return class == "function" and runtime.Right
    or class == "nilad" and runtime.Property(runtime.Right)
    or 0
end

--- The unit that ran last; if none has, the one for array arguments.
---@param workspace apl.Workspace
---@param body any
---@param scope apl.Scope
---@return apl.Unit
local function unit_of(workspace, body, scope)
  if body.latest then return body.latest.unit end
  local has_left = body.arguments["⍺"] or body.header and body.header.left
  local operands = body.class == "dyadic" and 0xA0 or body.class == "monadic" and 0x20 or 0
  local arguments = body.kind == "expression" and 0 or has_left and 5 or 1
  return workspace.bodies.unit_for(body, scope, arguments + operands)
end

--- Calls `visit` on each body that some operands name, with its scope if they say.
---@param operands apl.Operand[]
---@param visit fun(body: apl.Body, scope: apl.Scope?)
local function each_body(operands, visit)
  for i, operand in ipairs(operands) do
    local value = operand.kind == "constant" and operand.value
    if type(value) == "table" and value.source then
      local scope = operands[i + 1] and operands[i + 1].value
      visit(value, type(scope) == "table" and scope.layout and scope or nil)
    end
    each_body(operand.operands or {}, visit)
  end
end

---@param workspace apl.Workspace
---@param form apl.Form
---@return string
return function(workspace, form)
  local scopes, texts = workspace.scopes, {}
  ---@type any[], table
  local waiting, seen = { { form.body, form.scope } }, {}
  for _, pair in ipairs(waiting) do
    local body, scope = pair[1], pair[2]
    local unit = unit_of(workspace, body, scope)
    local title = body.deferred and "a statement that is compiled when it is reached"
      or body.text:match "[^\n\r]*"
    texts[#texts + 1] = (texts[1] and "-- " .. title .. "\n" or "")
      .. workspace.compiler.to_lua(unit, true).text
    if unit.layout then
      scope = scopes.frame(scopes.shape_in(scope.shape, unit.layout), scope)
      for name, index in pairs(unit.layout.slots) do
        workspace.machine.set(scope, index, stand_in(workspace, unit.classes[name]))
      end
    end
    for _, instruction in ipairs(unit.instructions) do
      each_body(instruction, function(inner, its_scope)
        if seen[inner] or #waiting == MAX_BODIES then return end
        seen[inner], waiting[#waiting + 1] = true, { inner, its_scope or scope }
      end)
    end
  end
  return table.concat(texts, "\n\n")
end
