-- The systems that are compared. Each runs the workloads that are written for it, and gives for
-- each its seconds and a digest of the result: the sum of its numbers or code points, in order,
-- each times the square root of its position.

local apl = require "apl"
local inputs = require "spec.bench.inputs"
local measure = require "spec.bench.measure"

local systems = {}

--- A workspace that holds the inputs, with `size` items in each of the long ones.
function systems.workspace(size, threads)
  local workspace = apl.new { threads = threads }
  workspace "⎕RL←1 ⋄ N←⍵"(size)
  for _, input in ipairs(inputs) do workspace(input[1] .. "←" .. input[2])() end
  return workspace
end

local numbers_of = apl "{0=⊃0⍴⍵:⍵ ⋄ ⎕UCS ⍵}∊⍵"
local digest_of = apl "+/(⍵-⍺)×(⍳≢⍵)*0.5"

local function digest(result, workload)
  return digest_of(numbers_of(result), workload.indices and 1 or 0)
end

--- The results of a system that runs in this process. `prepare` gives a workload's function.
local function run_here(workloads, prepare)
  local results = {}
  for _, workload in ipairs(workloads) do
    local ok, fault = pcall(function()
      local job = prepare(workload)
      results[workload[1]] = { digest = digest(job(), workload), seconds = measure.seconds(job) }
    end)
    if not ok then io.stderr:write(workload[1], ": ", tostring(fault), "\n") end
  end
  return results
end

--- The inputs by name, each converted at its first use.
local function inputs_of(workspace, convert)
  return setmetatable({}, {
    __index = function(data, name)
      data[name] = convert(workspace(name)())
      return data[name]
    end,
  })
end

local function run_apl(workloads, workspace)
  local data = inputs_of(workspace, function(array) return array end)
  return run_here(workloads, function(workload)
    if workload.apl then return workspace(workload.apl) end
    return function()
      local result = workload.library(data, workspace)
      local _ = type(result) == "userdata" and result[1] -- which computes a deferred array
      return result
    end
  end)
end

local function run_lua(workloads, workspace)
  local data = inputs_of(workspace, apl.totable)
  return run_here(workloads, function(workload)
    return function() return workload.lua(data) end
  end)
end

local function mentions(source, input) return source:find("%f[%w]" .. input[1] .. "%f[%W]") end

local function python_function(parameters, source)
  local body = source:find "return " and source or "return " .. source
  return ("def job(%s):\n    %s"):format(parameters, (body:gsub("\n", "\n    ")))
end

local NUMPY = {
  probe = "-c 'import numpy'",
  start = measure.PYTHON .. [[
import collections, numpy as np
from numpy.lib.stride_tricks import sliding_window_view as windows
def load(name, shape, dtype):
    return np.fromfile("$folder/" + name).astype(dtype).reshape(shape)
def flat(value):
    if isinstance(value, str): return [ord(letter) for letter in value]
    if isinstance(value, (list, tuple)): return np.concatenate([flat(item) for item in value])
    return np.ravel(value)
def report(name, job):
    numbers = np.asarray(flat(job()), float)
    digest = (numbers * np.sqrt(np.arange(1, numbers.size + 1))).sum()
    print(name, seconds(job), float(digest))]],
  load = function(input, shape)
    return ("load('%s', [%s], '%s')"):format(input[1], shape, input.dtype)
  end,
  define = "%s = %s",
  job = function(name, source)
    return ("%s\nreport('%s', job)"):format(python_function("", source), name)
  end,
}

--- A job is compiled for all cores before it is timed. A global array would be compiled into it, so
--- it takes its inputs as arguments.
local NUMBA = setmetatable({
  probe = "-c 'import numba'",
  start = NUMPY.start .. "\nimport numba",
  job = function(name, source)
    local names = {}
    for _, input in ipairs(inputs) do
      if mentions(source, input) then names[#names + 1] = input[1] end
    end
    local list = table.concat(names, ", ")
    return ("@numba.njit(parallel=True)\n%s\nreport('%s', lambda: job(%s))"):format(
      python_function(list, source), name, list)
  end,
}, { __index = NUMPY })

local BQN = {
  probe = "-e 0",
  start = [[
Load←{•internal.Squeeze 𝕨⥊⟨8‿'c',64‿'f'⟩•bit._cast •file.Bytes "$folder/"∾𝕩}
Flat←{1<≡𝕩 ? ∾𝕊¨⥊𝕩 ; 2=•Type⊑(⥊𝕩)∾0 ? ⥊𝕩-@ ; ⥊𝕩}
Sum←•math.Sum
_report←{Job _𝕣 name:
  digest←Sum(⊢×·√1+↕∘≠)Flat Job@
  once←1e¯7⌈Job•_timed@
  calls←⌈$SAMPLE÷once
  samples←{𝕊: calls Job•_timed@}¨↕$LEAST_SAMPLES⌈⌈$BUDGET÷calls×once
  •Out ∾⟨name," ",•Repr⌊´samples," ",•Repr digest⟩}]],
  load = function(input, shape)
    return ('%s⟨%s⟩Load"%s"'):format(input.characters and "@+" or "", shape, input[1])
  end,
  define = "%s←%s",
  job = function(name, source) return ('{𝕊: %s}_report"%s"'):format(source, name) end,
}

--- Writes an input as doubles, unless an earlier peer has had it, and gives its shape.
local function export(input, workspace, folder)
  local path = folder .. "/" .. input[1]
  local file <close> = assert(io.open(path, "ab"))
  if file:seek "end" == 0 then
    local numbers = numbers_of(workspace(input[1] .. (input.indices and "-1" or ""))())
    numbers = apl.totable(numbers)
    for first = 1, #numbers, 200 do
      local last = math.min(first + 199, #numbers)
      file:write(string.pack(("d"):rep(last - first + 1), table.unpack(numbers, first, last)))
    end
  end
  return table.concat(workspace("⍴" .. input[1])(), ",")
end

local function script_of(peer, key, workloads, workspace, folder)
  local jobs, definitions = {}, {}
  for index, workload in ipairs(workloads) do
    jobs[index] = peer.job(workload[1], workload[key] == true and workload.numpy or workload[key])
  end
  local uses = table.concat(jobs, "\n")
  for index = #inputs, 1, -1 do
    local input = inputs[index]
    if mentions(uses, input) then
      local source = input[key] or peer.load(input, export(input, workspace, folder))
      table.insert(definitions, 1, peer.define:format(input[1], source))
      uses = uses .. "\n" .. source
    end
  end
  local start = peer.start:gsub("%$folder", folder):gsub("%$([%u_]+)", measure)
  return ("%s\n%s\n%s\n"):format(start, table.concat(definitions, "\n"), table.concat(jobs, "\n"))
end

--- A system that runs as a program of its own, if one of the commands starts it.
local function external(title, key, peer, commands)
  local system = { title = title, key = key }
  for _, command in ipairs(commands) do
    if not system.run and os.execute(("%s %s >/dev/null 2>&1"):format(command, peer.probe)) then
      function system.run(workloads, workspace, folder)
        local path, results = folder .. "/script." .. key, {}
        assert(io.open(path, "w")):write(script_of(peer, key, workloads, workspace, folder)):close()
        local process <close> = assert(io.popen(("%s '%s'"):format(command, path)))
        for name, seconds, sum in process:read("a"):gsub("¯", "-"):gmatch "(%S+) (%S+) (%S+)\n" do
          results[name] = { seconds = tonumber(seconds), digest = tonumber(sum) }
        end
        return results
      end
    end
  end
  return system
end

--- Ours first, which runs every workload. For the others `key` names a workload's field, in which
--- `true` stands for NumPy's source. A system that is not installed has no `run`.
function systems.all()
  local pythons = { os.getenv "PEER_PYTHON" or "python3", "/usr/bin/python3" }
  return {
    { title = "Lua⋆APL", run = run_apl },
    external("NumPy", "numpy", NUMPY, pythons),
    external("Numba", "numba", NUMBA, pythons),
    external("CBQN", "bqn", BQN, { "BQN" }),
    { title = "Lua", key = "lua", run = run_lua },
  }
end

return systems
