--- The commands of lua-apl: entries that start with ) or ].

local grammar = require "apl.compiler.syntax.grammar"
local headers = require "apl.compiler.syntax.headers"
local keyboard = require "apl.help.keyboard"
local nearest = require "apl.help.nearest"
local spelling = require "apl.spelling"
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

local ALIASES = { ["]boxing"] = "]box", ["]link.create"] = "]import", ["]link.import"] = "]import" }

--- The arguments in which a ⍝ does not start a comment on the command.
local TAKES_APL = { expression = true, ["[lines]"] = true, ["[topic]"] = true }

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

--- Whether the lines after ]dinput start with no bare header.
---@param lines string
---@return boolean
local function is_delimited(lines) return headers.read(lines) == nil end

---@param path string
---@return string
local function unquoted(path) return select(2, path:match "^(['\"])(.*)%1$") or path end

---@param command apl.cli.Command
---@return string
local function summary(command) return ("  %-19s%s"):format(command.usage, command.help) end

---@type apl.cli.Command[]
commands.list = {
  {
    usage = "]help [topic]",
    help = "explain a glyph or a name, or list these commands",
    run = function(session, topic)
      local asked = commands.by_name[spelling.lower(topic)]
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
      choice = (" " .. choice):gsub(" %-%S+", ""):match "^%s*(.*)" -- Dyalog's modifiers
      if choice == "" then return print(session.workspace.boxed and "on" or "off") end
      choice = spelling.lower(choice):match "%S+"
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
    help = "draw a vector, a matrix, or a chart such as [[x←a ⋄ y←b]]",
    run = function(session, source, place)
      local columns, rows = terminal.size()
      local array = evaluate(session, source, place)
      print(session.apl.io.plot(array, columns - 1, math.max(rows - 4, 4)))
    end,
  },
  {
    usage = "]rows [settings]",
    help = "do nothing: long lines are cut short only at a terminal",
    run = function() end,
  },
  {
    usage = "]dinput [lines]",
    help = "define the function on the lines that follow",
    run = function(session, lines, place)
      local is_bare = not is_delimited(lines)
      session:run_apl(is_bare and ("∇%s\n∇"):format(lines:gsub("\n%s*∇$", "")) or lines, place)
    end,
  },
  {
    usage = "]load path",
    help = "define all that a file or a folder of source holds",
    run = function(session, path) session:load(unquoted(path)) end,
  },
  {
    usage = "]import space path",
    help = "the same, in a namespace; also ]link.import and ]link.create",
    run = function(session, argument)
      local name, path = argument:match "^(%S+)%s+(.+)"
      session:load(unquoted(path or argument), name)
    end,
  },
  {
    usage = ")copy dfns [names]",
    help = "define the functions that ⎕CY 'dfns' does",
    run = function(session, argument)
      local title, names = argument:match "^(%S+)%s*(.*)"
      session.apl.CopyNames(title, names ~= "" and names or nil)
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
function commands.is_command(entry) return entry:find "^%s*[%])][A-Za-z]" ~= nil end

---@param entry string
---@return apl.cli.Command?
---@return string name
---@return string argument
local function split(entry)
  local name, argument = entry:match "^%s*(.[A-Za-z.]+)%s*(.-)%s*$"
  return commands.by_name[ALIASES[spelling.lower(name)] or spelling.lower(name)], name, argument
end

--- Whether any line of a script is a command, as in a session that was pasted.
---@param text string
---@return boolean
function commands.are_in(text)
  for line in ("\n" .. text):gmatch "\n[ \t]*([%])][A-Za-z][^\n]*)" do
    if split(line) then return true end
  end
  return false
end

--- ]dinput reads a dfn to its brace, and a traditional function to a ∇ or an empty line.
---@param entry string
---@return boolean
function commands.is_unfinished(entry)
  local command, _, lines = split(entry)
  if command ~= commands.by_name["]dinput"] then return false end
  if is_delimited(lines) then return lines == "" or grammar.is_unfinished(lines) end
  if entry:find "\n%s*∇%s*$" then return false end
  return not entry:find "\n[ \t]*$" or grammar.is_unfinished(lines:match "\n.*" or "")
end

---@param session apl.cli.Session
---@param entry string
---@param place string?
function commands.run(session, entry, place)
  local command, name, argument = split(entry)
  if not command then
    local meant = nearest(name, commands.by_name)
    error(("there is no command %s; the nearest is %s"):format(name, meant), 0)
  end
  local wanted = command.usage:match " (.*)"
  if not TAKES_APL[wanted] then argument = argument:gsub("[ \t]*⍝.*", "") end
  if wanted and argument == "" and not wanted:find "^%[" or not wanted and argument ~= "" then
    error("usage: " .. command.usage, 0)
  end
  command.run(session, argument, place)
end

return commands
