--- Twins: a dfn that is one expression of primitives, rebuilt as a native function. An operator
--- that is about to call such a dfn many times gives the twin to the core instead, which can often
--- do all the calls at once. A twin has no effects, so after any error the dfn can run, and show
--- its place.

local Binder = require "apl.compiler.binder"
local errors = require "apl.errors"
local idioms = require "apl.compiler.idioms"
local Names = require "apl.compiler.names"
local nodes = require "apl.compiler.nodes"

local twins = {}

local MAX_SOURCE_BYTES = 1000
local MAX_NESTED_DFNS = 4

--- What is known while one twin is built.
---@class apl.Twinning
---@field workspace apl.Workspace
---@field scope apl.Scope of the dfn
---@field dyadic boolean?
---@field vector_cells (fun(): boolean)? whether ⍵ is sure to be a vector
---@field depth integer

---@param body apl.Body
---@return boolean
local function is_one_expression(body)
  if body.kind ~= "dfn" or #body.statements ~= 1 or #body.text > MAX_SOURCE_BYTES then
    return false
  end
  local plain = not (body.catches or body.has_arrow or body.dynamic or body.branching)
  return plain and not (body.statements[1].conditions or body.arguments["∇"] or body.operands)
end

--- The dfn's expression, bound for the classes that its names now have.
---@param workspace apl.Workspace
---@param form apl.Form
---@return apl.Node
local function expression_of(workspace, form)
  local body = form.body
  if not (body.bound and workspace.fits(body.bound, form.scope)) then
    local names = Names.new(workspace, body, form.scope, { ["⍵"] = "array", ["⍺"] = "array" })
    local node = Binder.new(names):whole(body.statements[1].tokens)
    body.bound = { node = node, assumptions = names.assumptions, generation = workspace.generation }
  end
  return body.bound.node
end

local tacit, of_dfn

--- The value of a node that mentions neither argument; nil if it is not made of simple parts.
---@param twinning apl.Twinning
---@param node apl.Node
---@param dyadic boolean? of a function, if its valence is known
---@return apl.Function|apl.Value|nil
local function value_of(twinning, node, dyadic)
  local workspace = twinning.workspace
  local runtime = workspace.environment
  if node.type == "literal" then
    return node.value
  elseif node.type == "name" and not node.variable.parameter then
    local value = workspace.variables.find(twinning.scope, node.variable.name)
    local form = workspace.forms[value]
    if dyadic == nil or not (form and form.body) then return value end
    return of_dfn(workspace, form, dyadic, nil, twinning.depth + 1)
  elseif node.type == "primitive" and node.constant then
    local f = runtime[(node.entry.dyadic or node.entry.monadic).name]
    return node.axis and runtime.Axis(f, node.axis.value) or f
  elseif node.type == "derived" and (not node.axis or node.axis.type == "literal") then
    local operands = { nil, node.axis and node.axis.value }
    for i, operand in ipairs(node) do
      operands[i] = value_of(twinning, operand)
      if not operands[i] then return nil end
    end
    return runtime[node.operator](table.unpack(operands, 1, 3))
  end
  return nil
end

---@param twinning apl.Twinning
---@param items apl.Node[]
---@return apl.Function?
local function tacit_strand(twinning, items)
  local runtime, result = twinning.workspace.environment, nil
  for i = #items, 1, -1 do
    local item = tacit(twinning, items[i])
    if not item then return nil end
    item = runtime.Atop(runtime.Enclose, item)
    result = result and runtime.Fork(item, runtime.Attach, result) or item
  end
  return result
end

--- An expression of ⍵ and ⍺ as a function of them; nil if it cannot be one.
---@param twinning apl.Twinning
---@param node apl.Node
---@return apl.Function?
function tacit(twinning, node)
  local runtime = twinning.workspace.environment
  local name = node.type == "name" and node.variable.name
  if name == "⍵" then return runtime.Right end
  if name == "⍺" then return twinning.dyadic and runtime.Left or nil end
  if node.type == "strand" then return tacit_strand(twinning, node.items) end
  if node.type == "subscript" then
    local sort, array = idioms.recognise(node)
    local cells = sort and array.variable.name == "⍵" and twinning.vector_cells
    local of_vector = cells and cells()
    return of_vector and runtime.Atop(runtime[sort:gsub("Items", "")], runtime.Right) or nil
  elseif node.type ~= "call" then
    local array = node.class == "array" and value_of(twinning, node)
    return array and runtime.Commute(array) or nil
  end
  local sort, array = idioms.recognise(node)
  if sort and sort:find "^Sort" then node = nodes.call(nodes.named(sort, node.position), array) end
  local f, right = value_of(twinning, node.callee, node.left ~= nil), tacit(twinning, node.right)
  local left = node.left and tacit(twinning, node.left)
  if not (f and right) or node.left and not left then return nil end
  return left and runtime.Fork(left, f, right) or runtime.Atop(f, right)
end

---@param workspace apl.Workspace
---@param form apl.Form
---@param dyadic boolean
---@param vector_cells (fun(): boolean)?
---@param depth integer
---@return apl.Function?
function of_dfn(workspace, form, dyadic, vector_cells, depth)
  if depth > MAX_NESTED_DFNS or not is_one_expression(form.body) then return nil end
  local twinning = {
    workspace = workspace,
    scope = form.scope,
    dyadic = dyadic,
    vector_cells = vector_cells,
    depth = depth,
  }
  return tacit(twinning, expression_of(workspace, form))
end

---@return apl.Value?
local function run_twin(workspace, derived, right, left)
  local operator, form, array = derived.operator, workspace.forms[derived[1]], derived[2]
  local dyadic = left ~= nil or operator == "Key" or operator == "Stencil"
  local function vector_cells()
    if operator == "Each" then return workspace.builtin "{∧/,1=(≢⍴)¨⍵}"(right) == 1 end
    return operator == "Rank" and array == 1 and workspace.engine.measure(right) > 0
  end
  local twin = of_dfn(workspace, form, dyadic, vector_cells, 0)
  local native = twin and workspace.engine.derive(operator, array, twin)
  return native and native(right, left)
end

--- The result of a derived function whose operand is a dfn, by way of its twin; nil if there is
--- none. The arguments must be borrowed.
---@param workspace apl.Workspace
---@param derived apl.Form
---@param right apl.Value
---@param left apl.Value?
---@return apl.Value?
function twins.try(workspace, derived, right, left)
  if workspace.overloaded or not is_one_expression(workspace.forms[derived[1]].body) then
    return nil
  end
  local succeeded, result = pcall(run_twin, workspace, derived, right, left)
  if not succeeded and errors.is_fatal(result) then error(result, 0) end
  return succeeded and result or nil
end

return twins
