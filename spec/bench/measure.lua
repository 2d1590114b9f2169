-- Timing a Lua function. The peers' scripts follow the same rule, with the same constants.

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

return measure
