-- Runs a table of language cases, each in a new workspace:
--   { source, display }         what tostring shows, blanks at line ends aside
--   { source, is = source }     the value matches that of another expression
--   { source, fails = text }    the error's message contains this text

local apl = require "apl"
local assert = require "luassert"
local busted = require "busted"

local function trimmed(text) return (text:gsub(" +\n", "\n"):gsub("[ \n]+$", "")) end

local function check(case, options)
  local workspace = apl.new(options)
  if case.fails then
    local ok, message = pcall(function() return workspace(case[1])() end)
    assert.is_false(ok, "no error")
    assert.is_truthy(tostring(message):find(case.fails, 1, true), message)
  elseif case.is then
    workspace "got∆←⍎⍵"(case[1])
    workspace "want∆←⍎⍵"(case.is)
    assert(workspace "got∆≡want∆"() == 1, ("got shape %s:\n%s"):format(
      workspace "⍕⍴got∆"(), workspace "⍕got∆"()))
  else
    assert.are.equal(trimmed(case[2]), trimmed(tostring(workspace "⍕⍎⍵"(case[1]))))
  end
end

return function(title, cases, options)
  busted.describe(title, function()
    for _, case in ipairs(cases) do
      busted.it(case[1], function() check(case, options) end)
    end
  end)
end
