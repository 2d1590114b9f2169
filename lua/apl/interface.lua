--- A workspace as the host sees it: callable, with the library, the control variables, and the
--- functions whose names are in lower case.

local arrays = require "apl.arrays"
local core = require "apl_core"
local errors = require "apl.errors"
local library_of = require "apl.library"
local tokens = require "apl.compiler.tokens"
local Workspace = require "apl.workspace"

local interface = {}

---@param holds any
---@param what string
---@param wanted string
local function expect(holds, what, wanted)
  if not holds then errors.raise(errors.DOMAIN, "%s must be %s", what, wanted) end
end

---@param value any
---@param least integer
---@param greatest integer
---@return integer?
local function whole(value, least, greatest)
  local number = type(value) == "number" and math.tointeger(value)
  return number and number >= least and number <= greatest and number or nil
end

--- A control variable.
---@class apl.Control
---@field get fun(workspace: apl.Workspace): any
---@field set fun(workspace: apl.Workspace, value: any, name: string)

---@param setting string
---@return apl.Control
local function tolerance(setting)
  return {
    get = function(workspace)
      local value = workspace.engine.get(setting)
      return (value ~= 0 or setting == "tolerance") and value or nil
    end,
    set = function(workspace, value, name)
      expect(
        value == nil
          or type(value) == "number"
            and value >= 0
            and value < 1 / 0
            and (setting ~= "tolerance" or value < 1),
        name,
        "nil or a small number that is not negative"
      )
      workspace.engine.set(setting, value or 0)
      workspace:review_inlining()
    end,
  }
end

---@type table<string, apl.Control>
local CONTROLS = {
  _rct = tolerance "tolerance",
  _act = tolerance "absolute_tolerance",
  _format = {
    get = function(workspace)
      local format = workspace.engine.get "number_format"
      return workspace.format or format ~= "" and format or nil
    end,
    set = function(workspace, value, name)
      expect(value == nil or type(value) == "string", name, 'nil, "raw" or a format for one number')
      workspace.engine.set("number_format", value ~= "raw" and value or "")
      workspace.format = value == "raw" and value or nil
    end,
  },
  _strictness = {
    get = function(workspace) return workspace.strictness end,
    set = function(workspace, value, name)
      expect(value == nil or whole(value, 0, 3), name, "0, 1, 2 or 3")
      workspace.strictness = value or 3
    end,
  },
  _threads = {
    get = function(workspace) return workspace.threads or 0 end,
    set = function(workspace, value, name)
      expect(value == nil or whole(value, 0, 1 << 16), name, "a count, or 0 for one a core")
      workspace.engine.set("threads", value or 0)
      workspace.threads = value
    end,
  },
}

--- The functions in lower case. Each is given the workspace, and runs in protected mode.
---@type table<string, fun(workspace: apl.Workspace, ...: any): any>
local FUNCTIONS = { array = arrays.from_tables, totable = arrays.to_tables }

function FUNCTIONS.lua(workspace, f)
  expect(type(f) == "function", "the argument of lua", "a function")
  return workspace:lua_of(f)
end

--- Makes a Lua function known to APL, as a function or as an operator.
---@param workspace apl.Workspace
---@param name string a name, or one symbol that APL does not use
---@param f function of (right, left), or for an operator of its operands, giving such a function
---@param options { operands: integer?, help: string? }?
function FUNCTIONS.register(workspace, name, f, options)
  local valid = type(name) == "string"
    and utf8.len(name)
    and (
      tokens.is_name(name)
      or utf8.len(name) == 1
        and select(2, tokens.scan(name, 1)) == "unknown"
        and not ("'\"¯"):find(name, 1, true)
    )
  expect(valid, "what is registered", "a name, or a symbol that APL does not use")
  expect(type(f) == "function", "the second argument of register", "a function")
  expect(options == nil or type(options) == "table", "the options", "a table")
  local operands, help = options and options.operands, options and options.help
  expect(operands == nil or whole(operands, 1, 2), "operands", "1 or 2")
  local registered =
    { host = f, help = help, class = ({ "monadic", "dyadic" })[operands] or "function" }
  if operands then
    function registered.value(left, right)
      local derived = workspace.call_host(f, workspace.export(left), workspace.export(right))
      expect(type(derived) == "function", "the result of the operator " .. name, "a function")
      return workspace.import_function(derived)
    end
    workspace.forms[registered.value] = { class = registered.class, row = { glyph = name } }
  else
    registered.value = workspace.import_function(f)
  end
  workspace.variables.erase(workspace.scope, name)
  workspace.registry[name] = registered
  workspace.recompile()
end

function FUNCTIONS.overload(workspace, ...) return require "apl.overloading".add(workspace, ...) end

function FUNCTIONS.stream(workspace, ...) return require "apl.streams".new(workspace, ...) end

local OPTIONS = {
  globals = "table",
  memory = "number",
  seconds = "number",
  output = "function",
  threads = "number",
  strings = "string",
  numbers = "string",
  precision = "number",
  writable = "boolean",
}

--- A precise workspace starts by showing all the digits that it has.
---@param workspace apl.Workspace
---@param numbers string?
---@param precision number?
local function start_tower(workspace, numbers, precision)
  expect(not precision or math.tointeger(precision), "the option precision", "a number of bits")
  if precision then workspace.set("precision", math.tointeger(precision)) end
  if numbers then workspace.set("numbers", numbers) end
  if numbers ~= "precise" then return end
  local engine = workspace.engine
  engine.set("print_precision", math.ceil(engine.get "precision" * math.log(2, 10)))
end

--- A workspace that sees nothing of the host but what it is given.
function FUNCTIONS.new(_, options)
  expect(options == nil or type(options) == "table", "the argument of new", "a table of options")
  local given = {}
  for name, value in pairs(options or given) do
    if not OPTIONS[name] then
      errors.raise(errors.DOMAIN, "new has no option %s", tostring(name))
    end
    expect(type(value) == OPTIONS[name], "the option " .. name, "a " .. OPTIONS[name])
    given[name] = value
  end
  expect(not given.seconds or given.seconds > 0, "the option seconds", "above 0")
  expect(not given.memory or given.memory >= 1, "the option memory", "a number of bytes")
  expect(
    given.strings == nil or given.strings == "scalar" or given.strings == "vector",
    "the option strings",
    '"scalar" or "vector"'
  )

  local granted = given.globals or {}
  local assigned = given.writable and granted or {}
  local made
  local function inherited(name) return granted[name] end
  made = interface.new {
    global = function(name)
      local value = rawget(assigned, name)
      if value == nil then value = rawget(granted, name) end
      if value ~= nil or getmetatable(granted) == nil then return value end
      return Workspace.of(made).call_host(inherited, name)
    end,
    set_global = function(name, value) assigned[name] = value end,
    writable = given.writable,
    string_scalars = given.strings == "scalar",
    output = given.output,
    seconds = given.seconds ~= math.huge and given.seconds or nil,
    memory = given.memory and math.tointeger(given.memory // 1),
  }
  made._threads = given.threads
  start_tower(Workspace.of(made), given.numbers, given.precision)
  return made
end

--- Sets Lua globals to items of the interface: "*" for all, a list of names, or by default `help`
--- and `lua`.
---@param apl table
---@param which string|string[]|nil
local function import(apl, which)
  local names = which or { "help", "lua" }
  if which == "*" then
    names = library_of.names()
    table.move({ "help", "lua", "NaN" }, 1, 3, #names + 1, names)
  elseif type(which) == "string" then
    names = {}
    for name in which:gmatch "[^%s,]+" do
      names[#names + 1] = name
    end
  end
  expect(type(names) == "table", "the argument of import", "a string or a list of names")
  for _, name in ipairs(names) do
    if apl[name] == nil then
      errors.raise(errors.VALUE, "there is no %s to import", tostring(name))
    end
  end
  for _, name in ipairs(names) do
    _G[name] = apl[name]
  end
end

--- What is loaded only when it is asked for.
local LAZY = {
  domain = function() return require "apl.overloading.domains".parts end,
  help = function(_, apl)
    return function(topic, asked) return require "apl.help"(topic, asked or apl) end
  end,
  io = function() return require "apl.io" end,
}

--- apl"source", and apl"@Name".
---@param workspace apl.Workspace
---@param library table<string, function>
---@param text any
---@return any
local function compile(workspace, library, text)
  expect(
    type(text) == "string",
    "APL source",
    "a string, not " .. (text == nil and "nil" or "a " .. type(text))
  )
  local name = text:sub(1, 1) == "@" and text:sub(2)
  if not (name and (tokens.is_name(name) or workspace.registry[name])) then
    return workspace:compile(text, {})
  end
  if name == "_V" then return workspace.spaces.root end
  local value = library[name] or workspace.export((workspace.variables.find(workspace.scope, name)))
  if value == nil then errors.raise(errors.VALUE, "%s has no value", name) end
  return value
end

---@param host table see apl.Workspace
---@return table
function interface.new(host)
  local workspace = Workspace.new(host)
  local library, call = library_of.new(workspace), workspace.call
  arrays.install(workspace, library)

  local apl = { NaN = 0 / 0, _VERSION = "Lua⋆APL " .. core.version }
  for name, f in pairs(FUNCTIONS) do
    apl[name] = function(...) return call(f, workspace, ...) end
  end
  function apl.import(first, ...)
    if first == apl then return call(import, apl, ...) end
    return call(import, apl, first)
  end

  return setmetatable(apl, {
    [Workspace.KEY] = workspace,
    __name = "apl.workspace",
    __call = function(_, text) return call(compile, workspace, library, text) end,
    __index = function(_, name)
      if CONTROLS[name] then return CONTROLS[name].get(workspace) end
      if name ~= nil and name == name then
        rawset(apl, name, LAZY[name] and LAZY[name](workspace, apl) or library[name])
      end
      return rawget(apl, name)
    end,
    __newindex = function(_, name, value)
      if CONTROLS[name] then
        call(CONTROLS[name].set, workspace, value, name)
      else
        rawset(apl, name, value)
      end
    end,
    __pairs = function()
      for _, name in ipairs(library_of.names()) do
        rawset(apl, name, apl[name])
      end
      return next, apl
    end,
  })
end

return interface
