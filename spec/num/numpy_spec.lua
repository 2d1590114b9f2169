-- Every function of apl.num, and Lua's operators, against what NumPy gives for the same arrays.

local apl = require "apl"
local families = require "apl.num.functions"
local is_array = require("apl_core").is_array
local python = require "spec.support.python"

-- Only those with kernels of their own are worth a second run, on the portable ones.
local TAGS = { operators = "", where = "", round = "", fft = "", ifft = "" }
for name in ("det qr cholesky eigh eig svd lstsq"):gmatch "%S+" do TAGS[name] = " #blas #once" end

local Literal = {}
local cases, names = {}, {}
local environment = {
  arrays = {},
  A = function(shape, real, imaginary)
    return setmetatable({ shape = shape, real = real, imaginary = imaginary }, Literal)
  end,
  case = function(name, source, results, ...)
    if not cases[name] then cases[name], names[#names + 1] = {}, name end
    table.insert(cases[name], { source = source, results = results, arguments = table.pack(...) })
  end,
}
for line in python("spec/num/cases.py"):gmatch "[^\n]+" do
  assert(load(line, "=case", "t", environment))()
end

local function realised(workspace, value)
  if type(value) ~= "table" then return value end
  if getmetatable(value) == Literal then
    local items = value.real
    if value.imaginary then items = workspace.Add(items, workspace.Circ(value.imaginary, -11)) end
    return workspace.Reshape(items, value.shape)
  end
  local copy = {}
  for key, item in pairs(value) do copy[key] = realised(workspace, item) end
  return copy
end

local function is_close(expected, actual, scale)
  if expected ~= expected then return actual ~= actual end
  if math.type(expected) == "integer" or not (math.type(expected) and math.type(actual)) then
    return expected == actual
  end
  return expected == actual or math.abs(expected - actual) <= 1e-10 * (math.abs(expected) + scale)
    and math.abs(expected) < math.huge
end

--- What is wrong with a result, if anything.
local function difference(expected, actual)
  if type(expected) == "boolean" then return expected ~= actual and tostring(actual) end
  if type(expected) ~= "table" then expected = { shape = {}, real = { expected } } end
  local shape = table.concat(is_array(actual) and actual.shape or {}, " ")
  if shape ~= table.concat(expected.shape, " ") then return "shape " .. shape end
  for i, real in ipairs(expected.real) do
    local item, imaginary = actual, expected.imaginary and expected.imaginary[i] or 0.0
    if shape ~= "" then item = actual[i] end
    local parts = is_array(item) and { item.re, item.im } or { item, 0 }
    local scale = 0.01 + (imaginary == imaginary and math.abs(imaginary) or 0)
    if not is_close(real, parts[1], scale)
      or real == real and not is_close(imaginary, parts[2], scale + math.abs(tonumber(real) or 0))
    then
      return ("item %d is %s, not %s"):format(i, item, real)
    end
  end
end

local function shown(value)
  if getmetatable(value) == Literal then return "[" .. table.concat(value.shape, " ") .. "]" end
  if type(value) ~= "table" then return tostring(value) end
  local parts = {}
  for key, item in pairs(value) do parts[#parts + 1] = key .. "=" .. shown(item) end
  return "{" .. table.concat(parts, ", ") .. "}"
end

local function check(workspace, name, case)
  local source = case.source ~= "" and case.source or ("num.%s(select(2, ...))"):format(name)
  local run = assert(load("local num, a, b = ... return " .. source))
  local arguments = realised(workspace, case.arguments)
  local outcome = table.pack(pcall(run, workspace.num, table.unpack(arguments, 1, arguments.n)))
  local fault
  if not case.results then
    local refused = not outcome[1] and outcome[2]:find "^%u+ ERROR: "
    fault = not refused and "no APL error: " .. tostring(outcome[2])
  else
    fault = not outcome[1] and outcome[2] or outcome.n - 1 ~= #case.results and "miscounted"
    for i, expected in ipairs(case.results) do
      fault = fault or difference(expected, outcome[i + 1])
    end
  end
  return fault and ("%s of %s: %s"):format(source, shown(case.arguments), fault)
end

describe("beside NumPy #numpy", function()
  -- Under limits no function takes its fused way.
  local unusual = apl.new { seconds = 60 }
  unusual "⎕IO←0 ⋄ ⎕DIV←1 ⋄ ⎕CT←1E¯10"()
  unusual._act = 0.1

  for _, name in ipairs(names) do
    it(name .. (TAGS[name] or " #once"), function()
      local faults = {}
      for _, workspace in ipairs { apl.new(), unusual } do
        for _, case in ipairs(cases[name]) do
          faults[#faults + 1] = #faults < 6 and check(workspace, name, case) or nil
        end
      end
      assert(#faults == 0, table.concat(faults, "\n"))
    end)
  end

  it("no function is left out but the generators, whose numbers are not NumPy's", function()
    for _, family in ipairs(families) do
      for _, row in ipairs(family.rows) do assert(cases[row.name] or row.methods, row.name) end
    end
  end)
end)
