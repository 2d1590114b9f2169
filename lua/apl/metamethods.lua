--- Lua's operators on arrays. Plain numbers in equal shapes go straight to the core. Other shapes
--- pair as in library mode if they can, and are otherwise broadcast by NumPy's rule.

local core = require "apl_core"
local errors = require "apl.errors"
local primitives = require "apl.primitives"

local is_array = core.is_array

---@param name string
---@return integer
local function scalar_number(name) return primitives.by_name[name].dyadic.scalar end

--- The shape of the result, if library mode pairs these two. It takes a single item of any rank as
--- a scalar, and a matrix of one row or column as a vector.
---@param engine table
---@param left any
---@param right any
---@return integer[]?
local function paired_shape(engine, left, right)
  local first = is_array(left) and engine.shape(left) or {}
  local second = is_array(right) and engine.shape(right) or {}
  local left_count, right_count = #first > 0 and #left or 1, #second > 0 and #right or 1
  if left_count ~= right_count then
    return left_count == 1 and second or right_count == 1 and first or nil
  end
  local higher = #first > #second and first or second
  local in_line = #first * #second == 2 and (higher[1] == 1 or higher[2] == 1)
  local same = table.concat(first, " ") == table.concat(second, " ")
  return (same or in_line or left_count == 1) and higher or nil
end

---@param workspace apl.Workspace
---@param library table<string, function>
---@return table
return function(workspace, library)
  local engine, call, streams = workspace.engine, workspace.call, workspace.streams
  local family

  --- Calls a function of apl.num's family on values of the host.
  local function native(name, ...)
    family = family or engine.family "num"
    return family[name](...)
  end

  local function as_array(value)
    if type(value) ~= "table" then return value end
    return call(function() return workspace.export(workspace.import(value, true)) end)
  end

  --- An operand as broadcasting takes it: in the shape that library mode would pair, if there is
  --- one, and otherwise with nested lists as a matrix.
  local function operand(given, array, shape)
    local value = workspace.import(array, true)
    if not shape then return type(given) == "table" and native("rectangular", value) or value end
    local single = select(2, engine.measure(value)) == 1
    local fits = #shape == engine.measure(value)
    return workspace.environment.Reshape(value, engine.import(single and not fits and {} or shape))
  end

  local function run_native(name, left, right, number)
    local first, second = as_array(left), as_array(right)
    local shape = paired_shape(engine, first, second)
    local result = native(name, operand(left, first, shape), operand(right, second, shape), number)
    return workspace.export(result)
  end

  local function has_handler(name)
    local overloads = workspace.overloaded
    return overloads and overloads.newest[primitives.by_name[name].glyph] ~= nil
  end

  --- An operator that is a function of the library, wherever that pairs the shapes.
  local function arithmetic(name)
    local function otherwise(left, right)
      if streams[left] or streams[right] then return library[name](right, left) end
      local first, second = as_array(left), as_array(right)
      if paired_shape(engine, first, second) then return library[name](second, first) end
      if has_handler(name) then
        local handled, result = pcall(library[name], second, first)
        if handled then return result end
        if not tostring(result):find "^[A-Z]+ ERROR: shapes " then error(result, 0) end
      end
      return call(run_native, "dyadic", left, right, scalar_number(name))
    end
    return workspace.scalar(name, { otherwise = otherwise })
  end

  --- A step with no tolerance, made at its first use. It gives nil unless it goes straight to C.
  local exact = setmetatable({}, {
    __index = function(made, name)
      made[name] = workspace.scalar(name, { ieee = true })
      return made[name]
    end,
  })

  local function storage(value)
    return (is_array(value) or type(value) == "number") and engine.storage(value)
  end

  local metatable = {
    __add = arithmetic "Add",
    __sub = arithmetic "Sub",
    __mul = arithmetic "Mul",
    __div = arithmetic "Div",
    __pow = arithmetic "Pow",
    __unm = workspace.scalar("Unm", { otherwise = function(right) return library.Unm(right) end }),
    __concat = function(left, right) return library.Attach(right, left) end,
    __eq = function(left, right)
      return is_array(left) and is_array(right) and library.Same(right, left) == 1
    end,
  }

  --- An operator on each item of a stream.
  local function streamed(event, left, right)
    return library.Each(function(w, a) return metatable[event](a, w) end)(right, left)
  end

  function metatable.__mod(left, right)
    if has_handler "Mod" then return library.Mod(left, right) end
    if streams[left] or streams[right] then return streamed("__mod", left, right) end
    return exact.Mod(right, left) or call(run_native, "dyadic", right, left, scalar_number "Mod")
  end

  function metatable.__idiv(left, right)
    if has_handler "Div" or has_handler "Floor" then
      return library.Floor(metatable.__div(left, right))
    end
    if streams[left] or streams[right] then return streamed("__idiv", left, right) end
    local floats = storage(left) == "float" or storage(right) == "float"
    return floats and exact.Floor(exact.Div(left, right))
      or call(run_native, "floor_divide", left, right)
  end

  for event, name in pairs { __band = "And", __bor = "Or", __bxor = "TestNE" } do
    metatable[event] = function(left, right)
      return storage(left) == "bit" and storage(right) == "bit" and exact[name](left, right)
        or call(run_native, "bitwise", left, right, scalar_number(name))
    end
  end

  local function complement(right) return workspace.export(native("complement", right)) end

  function metatable.__bnot(right)
    return storage(right) == "bit" and exact.Not(right) or call(complement, right)
  end

  for event, names in pairs { __lt = { "<", "lt", "gt" }, __le = { "<=", "le", "ge" } } do
    metatable[event] = function()
      local advice = "Lua makes the result of %s one boolean; use a:%s(b) or a:%s(b) on arrays"
      call(errors.raise, errors.DOMAIN, advice, table.unpack(names))
    end
  end

  return metatable
end
