-- Asserts that a call raises an error whose message contains this text.

local assert = require "luassert"

return function(text, f, ...)
  local succeeded, message = pcall(f, ...)
  assert.is_false(succeeded, "no error")
  assert.matches(text, tostring(message), 1, true)
end
