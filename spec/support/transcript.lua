-- Replays a transcript in lua-apl, echoing the input, so that the log should come out the same.
-- Output can start with three blanks too, so the next input is the line after all that is logged.
--
--   lua-apl transcript.lua TRANSCRIPT LOG >LOG 2>&1

local transcript, log = ...

local lines = {}
for line in io.lines(transcript) do lines[#lines + 1] = line end

local function read(prompt)
  io.stdout:flush()
  local logged = 0
  for _ in io.lines(log) do logged = logged + 1 end
  local line = lines[logged + 1]
  if line ~= "" and (not line or line:sub(1, #prompt) ~= prompt) then return nil end
  print(line)
  return line:sub(#prompt + 1)
end

require("apl.cli.session").new():run_lines(read, "stdin")
