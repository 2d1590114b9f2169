-- Runs a table of language cases, each in a new workspace:
--   { source, display }         what tostring shows, blanks at line ends aside
--   { source, is = source }     the value matches that of another expression
--   { source, fails = text }    the error's message contains this text

local apl = require "apl"
local assert = require "luassert"
local busted = require "busted"
local fails = require "spec.support.fails"
local trimmed = require("spec.support.text").trimmed

local function check(case, options)
  local workspace = apl.new(options)
  if case.fails then
    fails(case.fails, function() return workspace(case[1])() end)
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
