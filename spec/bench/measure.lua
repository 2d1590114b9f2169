-- Timing a function, by one rule in Lua and in Python. BQN's script uses the same constants.

local now = require("system").monotime

local measure = { SAMPLE = 0.002, BUDGET = 0.08, LEAST_SAMPLES = 3 }

--- Seconds a call, in the fastest of several samples. A sample repeats the call until it has
--- lasted long enough for the clock.
function measure.seconds(job)
  collectgarbage()
  local best, samples, deadline = math.huge, 0, now() + measure.BUDGET
  repeat
    local started, calls, elapsed = now(), 0
    repeat
      job()
      calls, elapsed = calls + 1, now() - started
    until elapsed >= measure.SAMPLE
    best, samples = math.min(best, elapsed / calls), samples + 1
  until samples >= measure.LEAST_SAMPLES and now() >= deadline
  return best
end

measure.PYTHON = ([[
import time
def seconds(job):
    samples, deadline = [], time.perf_counter() + %s
    while len(samples) < %d or time.perf_counter() < deadline:
        started, calls, elapsed = time.perf_counter(), 0, 0
        while elapsed < %s:
            job()
            calls, elapsed = calls + 1, time.perf_counter() - started
        samples.append(elapsed / calls)
    return min(samples)
]]):format(measure.BUDGET, measure.LEAST_SAMPLES, measure.SAMPLE)

return measure
