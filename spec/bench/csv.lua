-- Times read_csv on 100 MB against numpy.loadtxt, and shows the memory that it takes, on Linux.
--
--   [PEER_PYTHON=python] LUA_CPATH='build/?.so;;' lua5.4 spec/bench/csv.lua

local shell = require "spec.support.shell"

local BYTES, COLUMNS, RUNS = 100e6, 10, 3

local OURS = [[
local apl, start = require "apl", os.clock()
local matrix = apl.io.read_csv(arg[1], { matrix = true })
local seconds = os.clock() - start
print(seconds, #matrix, io.open "/proc/self/status":read "a":match "VmHWM:%s*(%d+)")
]]
local THEIRS = [[
import sys, time, numpy
start = time.process_time()
matrix = numpy.loadtxt(sys.argv[1], delimiter=",")
print(time.process_time() - start, matrix.size, 0)
]]

--- The best time of some runs, each in a new process; the count of items; and the peak in MB.
local function best_of(program, script, data)
  local best, count, peak = math.huge, nil, nil
  for _ = 1, RUNS do
    local seconds
    seconds, count, peak = shell.output("{runner} {script} {data}",
      { runner = program, script = script, data = data }):match "(%S+)%s+(%d+)%s+(%d+)"
    best = math.min(best, tonumber(seconds))
  end
  return best, tonumber(count), peak * 1024 / 1e6
end

local folder = shell.scratch()
local data, lua, python = folder .. "/data.csv", folder .. "/ours.lua", folder .. "/theirs.py"
shell.write(lua, OURS)
shell.write(python, THEIRS)
print(("%-8s %8s %8s %6s %9s %11s"):format("", "ours, s", "NumPy, s", "ratio", "peak, MB",
  "result, MB"))
for _, kind in ipairs { { "%.18e", 8 }, { "%.2f", 8 }, { "%d", 1 } } do
  local format, item_bytes, lines = kind[1], kind[2], {}
  for row = 1, 1000 do
    local fields = {}
    for column = 1, COLUMNS do
      fields[column] = format:format(item_bytes == 1 and math.random(0, 99) or 1000 * math.random())
    end
    lines[row] = table.concat(fields, ",") .. "\n"
  end
  local block = table.concat(lines)
  shell.write(data, block:rep(BYTES // #block))
  local ours, count, peak = best_of("build/lua-apl", lua, data)
  local theirs, expected = best_of(os.getenv "PEER_PYTHON" or "python3", python, data)
  assert(count == expected, format .. ": the counts differ")
  print(("%-8s %8.3f %8.3f %6.2f %9.0f %11.0f"):format(format, ours, theirs, ours / theirs, peak,
    count * item_bytes / 1e6))
end
shell.remove(folder)
