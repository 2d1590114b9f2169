-- A folder for the files of one spec, removed when the spec ends.

local busted = require "busted"
local shell = require "spec.support.shell"

return function()
  local scratch = {}

  busted.setup(function() scratch.folder = shell.scratch() end)
  busted.teardown(function() shell.remove(scratch.folder) end)

  --- The path of a file, which is first written if there are contents.
  function scratch.file(name, contents)
    local path = scratch.folder .. "/" .. name
    if contents then shell.write(path, contents) end
    return path
  end

  function scratch.read(name) return shell.read(scratch.file(name)) end

  return scratch
end
