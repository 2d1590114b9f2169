#!/usr/bin/env lua5.4
-- Times each function of apl.num beside NumPy, on a million items, after a build.
--
--   [PEER_PYTHON=python] spec/bench/num.lua [NAME…]
--
-- Where NumPy gives a view or untouched pages, it is made to produce the items, as we do.

local root = (arg[0]:match "^(.*)/" or ".") .. "/../.."
package.path = ("@/lua/?.lua;@/lua/?/init.lua;@/?.lua;"):gsub("@", root) .. package.path
package.cpath = root .. "/build/?.so;" .. package.cpath

local measure = require "spec.bench.measure"
local num = require "apl.num"

-- Each input and each workload: its name, Lua, and Python.
local INPUTS = {
  { "g", "num.random(1)", "np.random.default_rng(1)" },
  { "x", "g:uniform(0, 1, 1e6)", "g.uniform(0, 1, n)" },
  { "y", "g:uniform(0, 1, 1e6)", "g.uniform(0, 1, n)" },
  { "same", "num.array(x * 1)", "x * 1" },
  { "k", "g:integers(1, 1001, 1e6)", "g.integers(0, 1000, n)" },
  { "b", "num.array(x:lt(0.5))", "x < 0.5" },
  { "m", "x:reshape(1000, 1000)", "x.reshape(1000, 1000)" },
  { "row", "x:slice{1, 1000}", "x[:1000].copy()" },
  { "edges", "row:sort()", "np.sort(row)" },
  { "taps", "x:slice{1, 20}", "x[:20].copy()" },
  { "tall", "x:reshape(-1, 10)", "x.reshape(-1, 10)" },
  { "side", "y:slice{1, 1e5}", "y[:100000].copy()" },
  { "odd", "x:slice{1, 999983}", "x[:999983].copy()" },
  { "gaps", "num.where(y:lt(0.1), 0 / 0, x)", "np.where(y < 0.1, np.nan, x)" },
  { "spd", "m + m:transpose() + 100 * num.eye(1000)", "m + m.T + 100 * np.eye(1000)" },
  { "list", "x:totable()", "x.tolist()" },
}

local WORKLOADS = {
  { "array", "num.array(list)", "np.array(list)" },
  { "zeros", "num.zeros(1e6)", "np.zeros(n)" },
  { "ones", "num.ones(1e6)", "np.ones(n)" },
  { "full", "num.full(1e6, 0.5)", "np.full(n, 0.5)" },
  { "eye", "num.eye(1000)", "np.eye(1000)" },
  { "range", "num.range(1e6)", "np.arange(1, n + 1)" },
  { "linspace", "num.linspace(0, 1, 1e6)", "np.linspace(0, 1, n)" },
  { "uniform", "g:uniform(0, 1, 1e6)", "g.uniform(0, 1, n)" },
  { "normal", "g:normal(0, 1, 1e6)", "g.normal(0, 1, n)" },
  { "integers", "g:integers(0, 1000, 1e6)", "g.integers(0, 1000, n)" },
  { "permutation", "g:permutation(1e6)", "g.permutation(n)" },
  { "round", "x:round()", "x.round()" },
  { "round_places", "x:round(2)", "x.round(2)" },
  { "clip", "x:clip(0.2, 0.8)", "x.clip(0.2, 0.8)" },
  { "where", "num.where(b, x, y)", "np.where(b, x, y)" },
  { "broadcast", "m - row", "m - row" },
  { "floor_divide", "k // 7", "k // 7" },
  { "bitwise_and", "k & 7", "k & 7" },
  { "sum_columns", "m:sum(1)", "m.sum(0)" },
  { "mean_rows", "m:mean(2)", "m.mean(1)" },
  { "std_columns", "m:std(1)", "m.std(0)" },
  { "argmax_rows", "m:argmax(2)", "m.argmax(1)" },
  { "argmax_columns", "m:argmax(1)", "m.argmax(0)" },
  { "median_rows", "m:median(2)", "np.median(m, 1)" },
  { "mean_of_gaps", "gaps:mean{skip_missing = true}", "np.nanmean(gaps)" },
  { "quantile", "x:quantile{0.25, 0.75}", "np.quantile(x, [0.25, 0.75])" },
  { "any", "b:any()", "b.any()" },
  { "all", "x:all()", "x.all()" },
  { "equal", "x:equal(same)", "np.array_equal(x, same)" },
  { "allclose", "x:allclose(same)", "np.allclose(x, same)" },
  { "reshape", "x:reshape(1000, -1)", "x.reshape(1000, -1).copy()" },
  { "ravel", "m:ravel()", "m.flatten()" },
  { "transpose", "m:transpose()", "m.T.copy()" },
  { "concat", "num.concat{x, y}", "np.concatenate([x, y])" },
  { "stack", "num.stack{x, y}", "np.stack([x, y])" },
  { "stack_columns", "num.stack({x, y}, 2)", "np.stack([x, y], 1)" },
  { "slice", "m:slice({2, -2}, {2, -2})", "m[1:-1, 1:-1].copy()" },
  { "slice_step", "x:slice{1, -1, 2}", "x[::2].copy()" },
  { "take", "x:take(k)", "x.take(k)" },
  { "filter", "x:filter(b)", "x[b]" },
  { "sort_rows", "m:sort()", "np.sort(m)" },
  { "unique_few", "k:unique()", "np.unique(k)" },
  { "searchsorted", "edges:searchsorted(x)", "edges.searchsorted(x)" },
  { "totable", "x:totable()", "x.tolist()" },
  { "convolve", "x:convolve(taps)", "np.convolve(x, taps)" },
  { "interp", "x:interp(edges, row)", "np.interp(x, edges, row)" },
  { "group", "k:group(x, 'mean')", "np.unique(k), np.bincount(k, x) / np.bincount(k)" },
  { "matmul", "m:matmul(m)", "m @ m" },
  { "outer", "row:outer(row)", "np.outer(row, row)" },
  { "norm", "x:norm()", "np.linalg.norm(x)" },
  { "solve", "m:solve(row)", "np.linalg.solve(m, row)" },
  { "lstsq", "tall:lstsq(side)", "np.linalg.lstsq(tall, side, rcond=None)" },
  { "fft", "x:fft()", "np.fft.fft(x)" },
  { "ifft", "x:ifft()", "np.fft.ifft(x)" },
  { "fft_prime", "odd:fft()", "np.fft.fft(odd)" },
  { "fft_rows", "m:fft()", "np.fft.fft(m)" },
}

for _, alike in ipairs {
  {
    "(x)", "np.",
    "abs sign sqrt exp log sin cos tan asin acos atan tanh floor ceil isnan sum prod min max "
      .. "argmin argmax mean var std median cumsum cumprod diff sort argsort unique histogram",
  },
  { "(x, y)", "np.", "minimum maximum eq ne lt le gt ge cov corrcoef dot" },
  { "(m)", "np.linalg.", "inv det qr eig svd" },
  { "(spd)", "np.linalg.", "cholesky eigh" },
} do
  local theirs = {
    asin = "arcsin", acos = "arccos", atan = "arctan", eq = "equal", ne = "not_equal",
    lt = "less", le = "less_equal", gt = "greater", ge = "greater_equal",
  }
  for name in alike[3]:gmatch "%S+" do
    local python = alike[2] .. (theirs[name] or name) .. alike[1]
    WORKLOADS[#WORKLOADS + 1] = { name, "num." .. name .. alike[1], python }
  end
end

local PRELUDE = measure.PYTHON .. [[
import numpy as np
np.seterr(all="ignore")
n = 1000000]]

local wanted, chosen = " " .. table.concat(arg, " ") .. " ", {}
local script, inputs = { PRELUDE }, { num = num }
for _, input in ipairs(INPUTS) do
  inputs[input[1]] = assert(load("return " .. input[2], input[1], "t", inputs))()
  script[#script + 1] = input[1] .. " = " .. input[3]
end
for _, workload in ipairs(WORKLOADS) do
  if #arg == 0 or wanted:find(" " .. workload[1] .. " ", 1, true) then
    chosen[#chosen + 1] = workload
    script[#script + 1] = ("print(seconds(lambda: (%s)))"):format(workload[3])
  end
end

local python = os.getenv "PEER_PYTHON" or "python3"
local peer = io.popen(("'%s' - <<'END'\n%s\nEND"):format(python, table.concat(script, "\n")))
local times = peer:read "a":gmatch "%S+"
assert(peer:close(), "NumPy failed")

print(("%-16s%10s%10s%8s"):format("ms", "apl.num", "NumPy", "ratio"))
local logarithms = 0
for _, workload in ipairs(chosen) do
  local job = assert(load("return " .. workload[2], workload[1], "t", inputs))
  local ours = measure.seconds(function()
    local result = job()
    return type(result) == "userdata" and result[1] -- which computes a deferred array
  end)
  local theirs = tonumber(times())
  logarithms = logarithms + math.log(ours / theirs)
  print(("%-16s%10.3f%10.3f%8.2f"):format(workload[1], 1e3 * ours, 1e3 * theirs, ours / theirs))
end
print(("%-36s%8.2f"):format("geometric mean", math.exp(logarithms / #chosen)))
