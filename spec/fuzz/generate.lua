-- Checks random programs, and jumbles of tokens, until one shows a fault. From the top of the
-- checkout:
--
--   build/lua-apl spec/fuzz/generate.lua SECONDS [FIRST_SEED]

local branches = require "spec.fuzz.branches"
local forms = require "spec.fuzz.forms"
local jumbles = require "spec.fuzz.jumbles"
local programs = require "spec.fuzz.programs"

local stop, first = os.time() + assert(tonumber(arg[1]), "how many seconds?"), tonumber(arg[2])
first = first or os.time()

local seed = first
while os.time() < stop do
  local program = seed % 3 == 0 and branches(seed) or programs.generate(seed)
  local finding = forms.check(program)
  if finding then
    io.stderr:write(("seed %d: %s\n%s\n"):format(seed, program:gsub(programs.BODY, ""), finding))
    os.exit(1)
  end
  forms.check_any_source(jumbles(seed))
  seed = seed + 1
end
print(("%d programs from seed %d agree in every form"):format(seed - first, first))
