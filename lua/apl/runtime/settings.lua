--- System variables: reading them, checking what is assigned, and which of them a call makes local.
---
--- Those that the primitives use are the core's settings, of which each namespace has its own. The
--- rest are in cells of the root.

local core = require "apl_core"
local errors = require "apl.errors"

local MAX_TOLERANCE = 2.0 ^ -32
local MAX_DIGITS, MAX_PRECISE_DIGITS = 17, 1 << 21
local MIN_PRECISION, MAX_PRECISION = 2, 1 << 22
local QUADRUPLE = 128 -- bits, which hold the 34 digits of ⎕FR←1287 with some to spare
local STATE_FORMAT = "=i8i8i8i8"
local TOWERS = { machine = true, exact = true, precise = true }

--- The mask of the core's settings that each variable may change.
local MASKS = core.instruction_set().settings

--- The others, as APL for their first values.
local IN_CELLS =
  { trap = "0⍴⊂⍬'' ''", latent_expression = "''", page_width = "32767", window_expose = "3" }

---@param workspace apl.Workspace
---@return table
---@return apl.Settings
return function(workspace)
  local engine, machine, runtime = workspace.engine, workspace.machine, workspace.environment
  local exports = {}

  ---@class apl.Settings
  local settings = {}

  ---@param name string
  ---@return apl.Cell
  local function cell_of(name)
    return workspace.scopes.local_cell(workspace.root.scope, "⎕" .. name)
  end

  --- The mask of the core's settings that a unit makes local. Any cells are added to its locals.
  ---@param unit apl.Unit
  ---@return integer
  function settings.localising(unit)
    local mask = 0
    for name in pairs(unit.settings) do
      mask = mask | (MASKS[name] or 0)
      unit.locals[#unit.locals + 1] = IN_CELLS[name] and cell_of(name)
    end
    return mask
  end

  --- Makes a variable local, until the running traditional function ends.
  ---@param name string
  function settings.shadow(name)
    local version = { false, locals = {}, settings = { [name] = true } }
    version.settings = settings.localising(version --[[@as any]])
    machine.new_version(version, version)
    machine.localise(version)
  end

  --- Changes one of the core's settings.
  ---@param name string
  ---@param value any
  function settings.set(name, value)
    if name == "numbers" and not TOWERS[value] then
      errors.raise(errors.DOMAIN, "the numbers must be machine, exact or precise, not %q", value)
    elseif name == "precision" and (value < MIN_PRECISION or value > MAX_PRECISION) then
      local cause = "the precision must be from %d to %d bits, not %d"
      errors.raise(errors.DOMAIN, cause, MIN_PRECISION, MAX_PRECISION, value)
    end
    engine.set(name, value)
    if name == "numbers" or name == "precision" then engine.set("decimal", false) end
  end

  ---@param glyph string
  ---@param least integer
  ---@param greatest integer
  ---@return fun(value: apl.Value): integer
  local function whole_between(glyph, least, greatest)
    return function(value)
      local number = engine.whole(value, glyph)
      if number >= least and number <= greatest then return number end
      local allowed = least == greatest and least or ("from %d to %d"):format(least, greatest)
      return errors.raise(errors.DOMAIN, "%s must be %s, not %d", glyph, allowed, number)
    end
  end

  ---@param glyph string
  ---@return fun(value: apl.Value): number
  local function tolerance(glyph)
    return function(value)
      local number = select(2, engine.measure(value)) == 1 and runtime.Float(engine.item(value, 1))
      if type(number) == "number" and number >= 0 and number <= MAX_TOLERANCE then return number end
      return errors.raise(errors.DOMAIN, "%s must be a number from 0 to 2*¯32", glyph)
    end
  end

  --- What each variable stores for a value that is assigned to it; nothing if it has stored it.
  local CHECK = {
    origin = whole_between("⎕IO", 0, 1),
    division = whole_between("⎕DIV", 0, 1),
    tolerance = tolerance "⎕CT",
    decimal_tolerance = tolerance "⎕DCT",
    page_width = whole_between("⎕PW", 42, 32767),
    window_expose = whole_between("⎕WX", 0, 3),
    number_format = function(value) return workspace.text(value, "⎕FORMAT") end,
    numbers = function(value) return workspace.text(value, "⎕NUMBERS") end,
    precision = function(value) return engine.whole(value, "⎕PRECISION") end,
    latent_expression = function(value) return engine.import(workspace.text(value, "⎕LX")) end,
    trap = function(value) return require("apl.system.stack").check_traps(workspace, value) end,
  }

  function CHECK.migration_level(value) whole_between("⎕ML", 1, 1)(value) end

  local digits_wanted = 0 -- by ⎕PP, which may be assigned before ⎕FR

  function CHECK.float_representation(value)
    local number = engine.whole(value, "⎕FR")
    if number ~= 645 and number ~= 1287 then
      errors.raise(errors.DOMAIN, "⎕FR must be 645 or 1287, not %d", number)
    end
    if engine.get "decimal" == (number == 1287) then return end
    engine.set("numbers", number == 645 and "machine" or "precise")
    if number == 1287 then engine.set("precision", QUADRUPLE) end
    if number == 1287 and engine.get "print_precision" == MAX_DIGITS then
      engine.set("print_precision", math.max(digits_wanted, MAX_DIGITS))
    end
    engine.set("decimal", number == 1287)
  end

  function CHECK.print_precision(value)
    if engine.get "numbers" == "precise" then
      return whole_between("⎕PP", 1, MAX_PRECISE_DIGITS)(value)
    end
    digits_wanted = whole_between("⎕PP", 1, 34)(value)
    return math.min(digits_wanted, MAX_DIGITS)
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
  function exports.System(name)
    if name == "migration_level" then return 1 end
    if name == "float_representation" then return engine.get "decimal" and 1287 or 645 end
    if IN_CELLS[name] then
      return machine.get(cell_of(name), 0) or engine.Share(workspace.builtin(IN_CELLS[name]))
    end
    local value = engine.get(name)
    if name ~= "random_state" then return engine.import(value) end
    return engine.import { { table.unpack({ STATE_FORMAT:unpack(value) }, 1, 4) }, 1 }
  end

  ---@param value apl.Value
  ---@param name string
  function exports.SetSystem(value, name)
    value = CHECK[name](value)
    if IN_CELLS[name] then return machine.set(cell_of(name), 0, value) end
    if value then settings.set(name, value) end
  end

  --- ⎕PW, once it has been assigned.
  ---@return integer?
  function settings.page_width() return machine.get(cell_of "page_width", 0) end

  --- Gives every system variable its first value.
  function settings.reset()
    local fresh = core.open {}
    for name in pairs(MASKS) do
      if name ~= "float_representation" and name ~= "random_state" then
        settings.set(name, fresh.get(name))
      end
    end
    for name in pairs(IN_CELLS) do
      machine.set(cell_of(name), 0, nil)
    end
  end

  return exports, settings
end
