--- System variables: reading them, checking what is assigned, and making them local to a dfn.

local core = require "apl_core"
local errors = require "apl.errors"

local MAX_TOLERANCE = 2.0 ^ -32
local MAX_DIGITS, MAX_PRECISE_DIGITS = 17, 1 << 21
local STATE_FORMAT = "=i8i8i8i8"

--- The variables that can have only one value.
local FIXED = { migration_level = 1, float_representation = 645 }

--- The settings that a dfn restores when its ⍎ may have assigned any.
local ALL_SETTINGS = {
  origin = true,
  tolerance = true,
  print_precision = true,
  division = true,
  number_format = true,
  numbers = true,
  precision = true,
}

---@param workspace apl.Workspace
---@param runtime table
---@param engine table
return function(workspace, runtime, engine)
  ---@param glyph string
  ---@param least integer
  ---@param greatest integer
  ---@return fun(value: apl.Value): integer
  local function whole_between(glyph, least, greatest)
    return function(value)
      local number = engine.whole(value, glyph)
      if number >= least and number <= greatest then return number end
      return errors.raise(
        errors.DOMAIN,
        "%s must be %s, not %d",
        glyph,
        least == greatest and least or ("from %d to %d"):format(least, greatest),
        number
      )
    end
  end

  --- What each variable stores for a value that is assigned to it.
  local CHECK = {
    origin = whole_between("⎕IO", 0, 1),
    division = whole_between("⎕DIV", 0, 1),
    migration_level = whole_between("⎕ML", 1, 1),
    float_representation = whole_between("⎕FR", 645, 645),
    number_format = function(value) return workspace.text(value, "⎕FORMAT") end,
    numbers = function(value) return workspace.text(value, "⎕NUMBERS") end,
    precision = function(value) return engine.whole(value, "⎕PRECISION") end,
  }

  function CHECK.print_precision(value)
    if workspace.numbers == "precise" then
      return whole_between("⎕PP", 1, MAX_PRECISE_DIGITS)(value)
    end
    return math.min(whole_between("⎕PP", 1, 34)(value), MAX_DIGITS)
  end

  function CHECK.tolerance(value)
    local number = select(2, engine.measure(value)) == 1 and runtime.Float(engine.item(value, 1))
    if type(number) == "number" and number >= 0 and number <= MAX_TOLERANCE then return number end
    return errors.raise(errors.DOMAIN, "⎕CT must be a number from 0 to 2*¯32")
  end

  --- A seed, or what ⎕RL gave; as in Dyalog, either may be followed by a generator's number.
  function CHECK.random_state(value)
    if select(2, engine.measure(value)) == 2 then value = engine.item(value, 1) end
    local _, count = engine.measure(value)
    if count == 4 then
      local function part(i) return engine.whole(engine.item(value, i), "⎕RL") end
      if part(1) | part(2) | part(3) | part(4) ~= 0 then
        return STATE_FORMAT:pack(part(1), part(2), part(3), part(4))
      end
    end
    local seed = count > 0 and engine.whole(value, "⎕RL") or 0
    return seed ~= 0 and seed or core.open({}).get "random_state"
  end

  ---@param name string
  ---@return apl.Value
  function runtime.System(name)
    if FIXED[name] then return FIXED[name] end
    local value = engine.get(name)
    if name ~= "random_state" then return engine.import(value) end
    return engine.import { { table.unpack({ STATE_FORMAT:unpack(value) }, 1, 4) }, 1 }
  end

  ---@param name string
  ---@param value apl.Value
  function runtime.SetSystem(name, value)
    value = CHECK[name](value)
    if not FIXED[name] then workspace.set(name, value) end
  end

  local RESTORE = {
    __close = function(saved)
      local shadowed = table.remove(saved)
      if shadowed ~= workspace.shadowed then return end -- its coroutine was closed in a callback
      for name, value in pairs(saved) do
        workspace.set(name, value)
        if shadowed[name] == saved then shadowed[name] = nil end
      end
      if not next(shadowed) then workspace.shadowed = nil end
    end,
  }

  --- The present values of the settings that some running dfn has made local.
  ---@return table<string, any>
  function workspace.local_settings()
    local values = {}
    for name in pairs(workspace.shadowed) do
      values[name] = ALL_SETTINGS[name] and engine.get(name)
    end
    return values
  end

  --- A value that restores system variables when it is closed.
  ---@param names table<string, boolean>
  ---@param all boolean? whether to add all the usual ones
  ---@return table
  function workspace.localise(names, all)
    local saved = {}
    for name in pairs(all and ALL_SETTINGS or names) do
      saved[name] = not FIXED[name] and engine.get(name) or nil
    end
    if names.random_state then saved.random_state = engine.get "random_state" end
    local shadowed = workspace.shadowed or {}
    for name in pairs(saved) do
      shadowed[name] = shadowed[name] or saved
    end
    saved[1], workspace.shadowed = shadowed, shadowed
    return setmetatable(saved, RESTORE)
  end
end
