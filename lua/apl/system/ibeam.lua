--- The operator ⌶, whose operand is the number of a service.

local errors = require "apl.errors"

--- A function of (workspace, right, left, options).
---@alias apl.Service fun(workspace: apl.Workspace, ...: any): apl.Value

--- Checks a left argument that is one of the numbers from `least` to `greatest`.
---@param workspace apl.Workspace
---@param left apl.Value?
---@param least integer
---@param greatest integer
---@return integer
local function choice(workspace, left, least, greatest)
  local number = workspace.engine.whole(left, "the left argument")
  if number < least or number > greatest then
    errors.raise(errors.DOMAIN, "the left argument must be %d or %d", least, greatest)
  end
  return number
end

--- Each column becomes the positions of its cells in the left one.
local INVERTED_INDEX_OF = [[{
  (1≠≢⍴⍺)∨1≠≢⍴⍵: 'an inverted table is a vector of columns' ⎕SIGNAL 4
  (1≠≢∪≢¨⍺)∨1≠≢∪≢¨⍵: 'the columns of a table must have one length' ⎕SIGNAL 5
  (⍉↑⍺⍳¨⍺)⍳⍉↑⍺⍳¨⍵
}]]

--- From the decomposition as NumPy gives it.
local SINGULAR_VALUES = [[{
  (u s vh)←⍵
  u((≢¨u vh)↑(2⍴≢s)⍴,s,(2⍴≢s)⍴0)(+⍉vh)1
}]]

---@type table<integer, { needs_left: boolean?, takes_no_left: boolean?, run: apl.Service }>
local SERVICES = {
  [8] = {
    needs_left = true,
    run = function(workspace, right, left)
      return workspace.builtin(INVERTED_INDEX_OF)(right, left)
    end,
  },
  [181] = {
    takes_no_left = true,
    run = function(workspace, right) return workspace.environment.DataRepresentation(right) end,
  },
  [819] = {
    run = function(workspace, right, left)
      local upper = left and choice(workspace, left, 0, 1) == 1
      return workspace.environment.CaseConvert(right, upper and 1 or -1)
    end,
  },
  [900] = {
    takes_no_left = true,
    run = function(workspace, right)
      workspace.engine.Discard(right)
      return require("apl.system.stack").is_called_monadically(workspace) and 1 or 0
    end,
  },
  [1200] = {
    needs_left = true,
    run = function(...) return require("apl.system.dates").format(...) end,
  },
  -- Repeated searches keep their hash table unasked, so no array is ever marked for one.
  [1500] = {
    run = function(workspace, right, left)
      local asks_state = left and choice(workspace, left, 1, 2) == 1
      if not asks_state then return workspace.engine.Share(right) end
      workspace.engine.Discard(right)
      return 0
    end,
  },
  [7162] = {
    needs_left = true,
    run = function(workspace, right, left)
      local to_json = choice(workspace, left, 0, 1) == 1
      return workspace.engine.family("data").translate_name(right, to_json)
    end,
  },
  [8415] = {
    takes_no_left = true,
    run = function(workspace, right)
      local parts = workspace.engine.family("num").decompose("svd", right, nil, true)
      return workspace.builtin(SINGULAR_VALUES)(parts)
    end,
  },
}

---@param number integer
local function refuse(number)
  local known = {}
  for each in pairs(SERVICES) do
    known[#known + 1] = each
  end
  table.sort(known)
  errors.raise(
    errors.DOMAIN,
    "Invalid I-Beam function selection: there is no %d⌶ here, only %s",
    number,
    table.concat(known, " ")
  )
end

local ibeam = {}

--- As in Dyalog, a program may name a service that is missing, so long as it does not call it.
---@param workspace apl.Workspace
---@param operand apl.Value|apl.Function
---@return apl.Function
function ibeam.IBeam(workspace, operand)
  if type(operand) == "function" then
    errors.raise(errors.SYNTAX, "the operand of ⌶ must be a number")
  end
  local number = workspace.engine.whole(operand, "the operand of ⌶")
  local service = SERVICES[number]
  local function run(right, left, options)
    if not service then refuse(number) end
    if service.needs_left and not left or service.takes_no_left and left then
      errors.raise(
        errors.SYNTAX,
        "%d⌶ %s left argument",
        number,
        left and "takes no" or "needs a"
      )
    end
    return service.run(workspace, right, left, options)
  end
  local function derived(right, left) return run(right, left) end
  local options = number == 1200 and require("apl.system.dates").options
  workspace.forms[derived] = {
    operator = "IBeam",
    number,
    variant = options and { glyph = "1200⌶", options = options, run = run } or nil,
  }
  return derived
end

return ibeam
