-- In each row of the tutorial's table, APL, apl.num and library mode give what NumPy gives.

local apl = require "apl"
local python = require "spec.support.python"

local INPUTS = {
  n = "2",
  x = "{3, 1, 4.5, 2}",
  y = "{2, 7, 1, 3}",
  s = "{1, 2, 2, 5}",
  k = "{4, 1, 4, 2}",
  mask = "{1, 0, 0, 1}",
  m = "{{1, 2, 3, 5}, {8, 4, 7, 6}}",
  a = "{{1, 0}, {1, 1}, {1, 2}, {1, 4}}",
}

local script, values = { "import numpy as np" }, { num = apl.num, select = select }
for name, text in pairs(INPUTS) do
  values[name] = apl.array(load("return " .. text)())
  script[#script + 1] = ("%s = np.array(%s)"):format(name, text:gsub("{", "["):gsub("}", "]"))
end
script[#script + 1] = [[
mask = mask == 1
def show(value):
    value = np.array(value) + 0
    print("return {%s}, {%s}" % tuple(",".join(map(str, v)) for v in (value.shape, value.flat)))]]

local cases = {}
for line in io.lines "doc/tutorial.md" do
  local cells = {}
  for cell in line:gsub("\\|", "\0"):gmatch "([^|]+)|" do
    cells[#cells + 1] = {}
    for code in cell:gmatch "`(.-)`" do table.insert(cells[#cells], (code:gsub("\0", "|"))) end
  end
  for i, numpy in ipairs(#cells == 4 and cells[1] or {}) do
    cases[#cases + 1] = { numpy = numpy, apl = cells[2][i], lua = { cells[3][i], cells[4][i] } }
    script[#script + 1] = ("show(%s)"):format(numpy)
  end
end

describe("the tutorial's table #numpy #blas #once", function()
  local workspace, environment = apl.new { globals = values }, setmetatable({}, {
    __index = function(_, name) return values[name] or apl[name] end,
  })

  it("is true", function()
    local answers = python("-", { input = table.concat(script, "\n") }):gmatch "[^\n]+"
    assert.is_true(#cases > 30)
    for _, case in ipairs(cases) do
      local shape, items = load(answers())()
      local results = { [case.apl] = workspace(case.apl)() }
      for _, code in pairs(case.lua) do
        results[code .. " in Lua"] = load("return " .. code, code, "t", environment)()
      end
      for code, result in pairs(results) do
        assert.are.same(shape, apl.totable(apl.Shape(result)), code)
        assert.is_true(apl.num.allclose(apl.Ravel(result), items, 1e-12), code)
      end
    end
  end)
end)

it("library mode misleads as its page warns", function()
  local m = values.m
  assert.are.same({ 0.5, true }, { apl.Div(6, 3), apl.Reduce(apl.Max)(m, 1) == m })
  assert.are.same({ "3 3", 0 }, { tostring(values.x[{ 1, 1 }]), apl.Same(1, 2) })
  assert.has_error(function() return values.x[values.mask] end)
end)
