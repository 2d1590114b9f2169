-- The output of a Python that has NumPy, given its arguments and the options of shell.run.

local shell = require "spec.support.shell"

return function(arguments, options)
  for _, python in ipairs { "/usr/bin/python3", "python3" } do
    if select(3, shell.run(python .. " -c 'import numpy'")) == 0 then
      return shell.output(python .. " " .. arguments, options)
    end
  end
  error "no Python with NumPy was found"
end
