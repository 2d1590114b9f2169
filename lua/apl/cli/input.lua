--- Where lines come from. Each source is a function that takes a prompt, and gives the next line or
--- nil.

local terminal = require "apl.cli.terminal"

local input = {}

---@alias apl.cli.Reader fun(prompt: string): string?

---@return apl.cli.Reader
function input.of_pipe()
  return function()
    io.stdout:flush()
    return io.stdin:read "l"
  end
end

---@return string?
local function history_file()
  local chosen, home = os.getenv "LUA_APL_HISTORY", os.getenv "HOME"
  if chosen then return chosen ~= "" and chosen or nil end
  return home and home .. "/.lua-apl_history"
end

--- Prompts, and edits the line if the build and the terminal allow.
---@param session apl.cli.Session
---@return apl.cli.Reader
function input.of_terminal(session)
  local glyphs, complete = require("apl.help.keyboard").glyph_of_key, require "apl.cli.complete"
  local editor = terminal.editor and terminal.is_input() and terminal.editor(
    history_file(),
    function(key) return glyphs[utf8.char(key)] end,
    function(before) return complete(before, session, (terminal.size())) end)
  local read = input.of_pipe()
  return editor or function(prompt)
    io.stdout:write(prompt)
    return read(prompt)
  end
end

return input
