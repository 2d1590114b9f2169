-- lua-apl in a real terminal: a private tmux server, whose screen the specs read.

local shell = require "spec.support.shell"

local Terminal = {}
Terminal.__index = Terminal

local PATIENCE, PAUSE = 1500, 0.02

function Terminal:tmux(arguments, options)
  options = options or {}
  options.socket = self.folder .. "/tmux"
  return shell.output("LC_ALL=C.UTF-8 tmux -u -f /dev/null -S {socket} " .. arguments, options)
end

--- Starts the program on a screen of 80 by 40, in the C locale. `home` outlives the terminal.
function Terminal.open(program, home)
  local self = setmetatable({ folder = shell.scratch() }, Terminal)
  self:tmux([[new-session -d -x 80 -y 40 env -u LUA_APL_HISTORY HOME={home} LC_ALL=C \
    sh -c 'trap : INT; "$0"; echo "exit $?"; read line' {program}]],
    { program = program, home = home or self.folder })
  self:await(function() return self:at_prompt() end, "the first prompt")
  return self
end

function Terminal:__close()
  self:tmux "kill-server"
  shell.remove(self.folder)
end

function Terminal:screen() return (self:tmux("capture-pane -p"):gsub("%s+$", "")) end

--- Whether the cursor is after the three blanks of an empty prompt.
function Terminal:at_prompt()
  local x, y = self:tmux("display-message -p '#{cursor_x} #{cursor_y}'"):match "(%d+) (%d+)"
  return x == "3" and self:tmux(("capture-pane -p -S %d -E %d"):format(y, y)) == "\n"
end

function Terminal:await(holds, what)
  for _ = 1, PATIENCE do
    if holds() then return end
    os.execute("sleep " .. PAUSE)
  end
  error(("waited in vain for %s; the screen is:\n%s"):format(what, self:screen()), 2)
end

--- Waits until the screen ends with this text.
function Terminal:shows(text)
  self:await(function() return self:screen():sub(-#text) == text end, text)
end

--- Presses keys, by tmux's names for them.
function Terminal:keys(names) self:tmux("send-keys " .. names) end

function Terminal:type(text)
  self:keys("-H" .. (" %x"):rep(#text):format(text:byte(1, -1)))
end

--- Waits until the screen ends with this text and a prompt follows.
function Terminal:answers(text)
  self:shows(text)
  self:await(function() return self:at_prompt() end, "a prompt")
end

--- Types a line, and waits for its answer.
function Terminal:enter(line, answer)
  self:type(line .. "\r")
  self:answers(answer)
end

return Terminal
