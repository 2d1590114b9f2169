--- The commands of lua-apl: entries that start with ) or ].

local keyboard = require "apl.help.keyboard"
local nearest = require "apl.help.nearest"
local terminal = require "apl.cli.terminal"

local commands = {}

---@class apl.cli.Command
---@field usage string its name, then its argument; one in brackets may be left out
---@field help string
---@field run fun(session: apl.cli.Session, argument: string, place: string?)

local INTRODUCTION = [[
Type APL or Lua. Start a line with ⋄ to make it APL, with ; to make it Lua, or with = for the value
of a Lua expression. For a glyph, type a backtick and a key (`i is ⍳), or its name and Tab (iota).
]]

--- The last value that some APL shows.
---@param session apl.cli.Session
---@param source string
---@param place string?
---@return any
local function evaluate(session, source, place)
  local value
  session.workspace:run(source, { name = place, show = function(shown) value = shown end })
  return value or error(source .. " shows no value", 0)
end

---@param class "array"|"function"|"operator"
---@return fun(session: apl.cli.Session)
local function list_names(class)
  return function(session)
    local names = session.workspace:names(class)
    if #names > 0 then print(table.concat(names, "  ")) end
  end
end

---@param seconds number
---@return string
local function duration(seconds)
  if seconds >= 1 then return ("%.2f s"):format(seconds) end
  return seconds >= 1e-3 and ("%.2f ms"):format(seconds * 1e3) or ("%.0f µs"):format(seconds * 1e6)
end

---@param command apl.cli.Command
---@return string
local function summary(command) return ("  %-19s%s"):format(command.usage, command.help) end

---@type apl.cli.Command[]
commands.list = {
  {
    usage = "]help [topic]",
    help = "explain a glyph or a name, or list these commands",
    run = function(session, topic)
      local asked = commands.by_name[topic:lower()]
      if asked then return print(summary(asked)) end
      if topic ~= "" then
        return session.apl.help(session:defines(topic) and session:value_of(topic) or topic)
      end
      print(INTRODUCTION)
      for _, command in ipairs(commands.list) do
        print(summary(command))
      end
    end,
  },
  { usage = "]keys", help = "show the keyboard", run = function() print(keyboard.picture()) end },
  {
    usage = "]box [on|off]",
    help = "draw boxes around nested items, or say whether that is on",
    run = function(session, choice)
      if choice == "" then return print(session.workspace.boxed and "on" or "off") end
      choice = choice:lower():match "%S+"
      if choice ~= "on" and choice ~= "off" then error("]box takes on or off", 0) end
      session.workspace.boxed = choice == "on"
    end,
  },
  {
    usage = "]time expression",
    help = "run APL, and show its results and the time that it took",
    run = function(session, source, place)
      local values, start = {}, terminal.seconds()
      session.workspace:run(source, {
        name = place,
        show = function(value) values[#values + 1] = value end,
      })
      local elapsed = terminal.seconds() - start
      for _, value in ipairs(values) do
        session:show(value)
      end
      print(duration(elapsed))
    end,
  },
  {
    usage = "]lua expression",
    help = "show the Lua that APL compiles to",
    run = function(session, source)
      local apl = session.apl
      local named = session:defines(source) and session:value_of(source)
      print(apl.lua(type(named) == "function" and named or apl(source)))
    end,
  },
  {
    usage = "]plot expression",
    help = "draw a vector as a line, or a matrix as a heat map",
    run = function(session, source, place)
      local columns, rows = terminal.size()
      local array = evaluate(session, source, place)
      print(session.apl.io.plot(array, columns - 1, math.max(rows - 4, 4)))
    end,
  },
  { usage = ")vars", help = "list the variables", run = list_names "array" },
  { usage = ")fns", help = "list the functions", run = list_names "function" },
  { usage = ")ops", help = "list the operators", run = list_names "operator" },
  {
    usage = ")clear",
    help = "forget all names, and reset the system variables",
    run = function(session) session.workspace:clear() end,
  },
  {
    usage = ")off",
    help = "end, as Ctrl-D does",
    run = function(session) session.ended = true end,
  },
}

---@type table<string, apl.cli.Command>
commands.by_name = {}
for _, command in ipairs(commands.list) do
  commands.by_name[command.usage:match "%S+"] = command
end

---@param entry string
---@return boolean
function commands.is_command(entry) return entry:find "^%s*[%])]%a" ~= nil end

---@param session apl.cli.Session
---@param entry string
---@param place string?
function commands.run(session, entry, place)
  local name, argument = entry:match "^%s*(.%a+)%s*(.-)%s*$"
  local command = commands.by_name[name:lower()]
  if not command then
    local meant = nearest(name, commands.by_name)
    error(("there is no command %s; the nearest is %s"):format(name, meant), 0)
  end
  local wanted = command.usage:match " (.*)"
  if wanted and argument == "" and not wanted:find "^%[" or not wanted and argument ~= "" then
    error("usage: " .. command.usage, 0)
  end
  command.run(session, argument, place)
end

return commands
