-- A folder for the files of one spec, removed when the spec ends.

local busted = require "busted"

return function()
  local scratch = {}

  busted.setup(function()
    local pipe = assert(io.popen "mktemp -d")
    scratch.folder = pipe:read "l"
    pipe:close()
  end)
  busted.teardown(function() os.execute(("rm -rf '%s'"):format(scratch.folder)) end)

  --- The path of a file, which is first written if there are contents.
  function scratch.file(name, contents)
    local path = scratch.folder .. "/" .. name
    if contents then assert(io.open(path, "wb")):write(contents):close() end
    return path
  end

  function scratch.read(name)
    local file <close> = assert(io.open(scratch.file(name), "rb"))
    return file:read "a"
  end

  return scratch
end
