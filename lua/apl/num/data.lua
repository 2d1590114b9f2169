--- Functions that describe, smooth and group data.

local errors = require "apl.errors"
local parameters = require "apl.num.parameters"

local ADVICE = parameters.GAPS_ADVICE

--- Up to so many, a product for each pair is quicker than joining and transposing them.
local FEW_VARIABLES = 4

---@type table<string, apl.num.Row>
local REDUCTIONS = {}
for _, row in ipairs(require "apl.num.reduce") do
  REDUCTIONS[row.name] = row
end

---@param call apl.num.Call
---@param given apl.num.Given
---@param ... string names of arguments
local function check_vectors(call, given, ...)
  for _, name in ipairs { ... } do
    if call:rank(given[name]) > 1 or call:count(given[name]) == 0 then
      local shape = call:describe(given[name])
      call:fail(errors.RANK, "%s must be a vector with some items, not of shape %s", name, shape)
    end
    given[name] = call:ravel(given[name])
  end
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value
local function even_edges(call, given)
  local low, high = 0, 1 ---@type any, any
  if given.range then
    if call:describe(given.range) ~= "2" then call:fail(errors.LENGTH, "range is {low, high}") end
    low, high = call.engine.item(given.range, 1), call.engine.item(given.range, 2)
  elseif call:count(given.a) > 0 then
    low, high = call:apl("⎕FLOAT⌊/a", given), call:apl("⎕FLOAT⌈/a", given)
  end
  if low ~= low then call:fail(errors.DOMAIN, "there is a NaN; %s", ADVICE) end
  if not (math.type(low) and math.type(high) and low <= high and high + 0.0 - low < math.huge) then
    call:fail(errors.DOMAIN, "the range must be finite, and rise")
  end
  if given.bins < 1 or given.bins % 1 ~= 0 then
    call:fail(errors.DOMAIN, "bins must be a count from 1, or a list of edges")
  end
  if low == high then
    low, high = low - 0.5, high + 0.5
  end
  local values = { low = low, high = high, bins = given.bins }
  values.step = (high + 0.0 - low) / given.bins
  return call:apl("(low+step×¯1+⍳bins),high", values)
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value counts
---@return apl.Value edges
local function histogram(call, given)
  given.a = call:ravel(given.a)
  parameters.check_numbers(call, given.a, "a", not given.skip_missing and ADVICE)
  if given.skip_missing then
    given.a = call:apl("(~gaps)/a", { a = given.a, gaps = call:missing(given.a) })
  end
  local edges = type(given.bins) == "number" and even_edges(call, given) or given.bins
  if call:rank(edges) ~= 1 or call:count(edges) < 2 then
    call:fail(errors.LENGTH, "bins must be a count, or a list of two or more edges")
  end
  given.bins, given.on_top =
    edges, call:scalar("TestEq", given.a, call:apl("⊃⌽e", { e = edges }))
  given.counts = call:apl("1↓¯1↓¯1+{≢⍵}⌸(0,⍳≢bins),bins⍸a", given)
  given.counts = call:apl("counts+(-≢counts)↑+/on_top", given)
  if not given.density then return given.counts, edges end
  return call:scalar("Div", given.counts, call:apl("(+/counts)×¯2-/bins", given)), edges
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value a matrix
local function covariance(call, given)
  local deviations, variables, count = {}, 0, nil
  for i, a in ipairs { given.x, given.y } do
    if call:rank(a) > 2 then call:fail(errors.RANK, "the data must be vectors or matrices") end
    if call:rank(a) < 2 then
      a = call:reshape(a, { 1, call:count(a) })
    elseif not given.rowvar and call:shape(a)[1] ~= 1 then
      a = call:apl("⍉a", { a = a })
    end
    count = count or call:shape(a)[2]
    if call:shape(a)[2] ~= count then
      call:fail(errors.LENGTH, "x has %d observations, and y has %d", count, call:shape(a)[2])
    end
    local means = call:scalar("Div", call:apl("⍪+/a", { a = a }), count)
    deviations[i], variables = call:scalar("Sub", a, means), variables + call:shape(a)[1]
  end
  local few = variables > 0 and variables <= FEW_VARIABLES
  local products = call:apl(
    few and "d←⊃,/↓¨parts ⋄ d∘.{+/⍺×⍵}+d" or "d←⊃⍪/parts ⋄ d+.×+⍉d",
    { parts = deviations }
  )
  return call:scalar("Div", products, math.max(count - (given.ddof or 1), 0))
end

---@param call apl.num.Call
---@param matrix apl.Value
---@return apl.Value
local function squeezed(call, matrix)
  return call:count(matrix) == 1 and call:reshape(matrix, {}) or matrix
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value
local function correlation(call, given)
  local c = covariance(call, given)
  local spreads = call:scalar("Pow", call:apl("9○1 1⍉c", { c = c }), 0.5)
  c = call:scalar("Div", call:scalar("Div", c, call:apl("⍪s", { s = spreads })), spreads)
  return squeezed(call, call:content(c) == "complex" and c or call:apl("¯1⌈1⌊c", { c = c }))
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value
local function convolve(call, given)
  check_vectors(call, given, "a", "v")
  if call:count(given.a) < call:count(given.v) then
    given.a, given.v = given.v, given.a
  end
  local long, short = call:count(given.a), call:count(given.v)
  given.first, given.count = table.unpack(({
    full = { 0, long + short - 1 },
    same = { (short - 1) // 2, long },
    valid = { short - 1, long - short + 1 },
  })[given.mode])
  local contents = call:content(given.a) .. " " .. call:content(given.v)
  local whole = contents == "integer integer"
  local rounds = whole and call:apl("⎕FLOAT(⌈/|a)×+/|v", given) > 2 ^ 53
  if rounds or contents:find "complex" or contents:find "other" then
    given.all = call:define(given)
    return call:apl("count↑first↓all", given)
  end
  local result = call:native("convolve", given.a, given.v, given.first, given.count)
  return whole and call:scalar("Floor", result) or result
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value
local function interpolate(call, given)
  check_vectors(call, given, "xp", "fp")
  if call:count(given.xp) ~= call:count(given.fp) then
    local counts = { call:count(given.xp), call:count(given.fp) }
    call:fail(errors.LENGTH, "xp has %d items, and fp has %d", table.unpack(counts))
  end
  if call:apl("∨/0>¯2-/xp", given) == 1 then call:fail(errors.DOMAIN, "xp must be ascending") end
  local result = call:define(given)
  if call:any(call:missing(call:scalar("Sub", given.fp, given.fp))) then
    -- A slope that is not finite must not spoil the point at which it starts.
    given.i = call:apl("1⌈xp⍸x", given)
    local at_point = call:scalar("TestLE", given.x, call:apl("xp[i]", given))
    result = call:native("choose", at_point, call:apl("fp[i]", given), result)
  end
  for side, test in pairs { left = "x<⊃xp", right = "x>⊃⌽xp" } do
    if given[side] then
      result = call:native("choose", call:apl(test, given), given[side], result)
    end
  end
  return result
end

--- The reductions that ⌸ does for all the groups at once.
local BY_KEY = {
  count = "ids{≢⍵}⌸values",
  sum = "ids{+⌿⍵}⌸values",
  prod = "ids{×⌿⍵}⌸values",
  min = "ids{⌊⌿⍵}⌸values",
  max = "ids{⌈⌿⍵}⌸values",
  mean = "ids{(+⌿⍵)÷≢⍵}⌸values",
  any = "ids{∨⌿⍵}⌸values≠0",
  all = "ids{∧⌿⍵}⌸values≠0",
}

---@param call apl.num.Call
---@param given apl.num.Given
---@param values apl.Value of one group
---@return apl.Value
local function reduce_group(call, given, values)
  local how = given.how
  if type(how) == "function" then
    if given.skip_missing and call:rank(values) == 1 then
      values = call:apl("(~gaps)/a", { a = values, gaps = call:missing(values) })
    end
    local result = parameters.to_array(call, call.workspace.call_host(how, call:export(values)))
    if result then return result end
    call:fail(errors.DOMAIN, "the function must give an array, a list or a number")
  end
  local own = { a = values, axis = { 1 }, skip_missing = given.skip_missing, ddof = given.ddof }
  if how == "count" then
    own.a, how = call:scalar("Not", call:missing(values)), "sum"
  end
  local inner <close> = call:inner(REDUCTIONS[how])
  return call:keep(call.engine.import(REDUCTIONS[how].run(inner, own)))
end

--- A result for each distinct id, in the order in which they first come.
---@param call apl.num.Call
---@param given apl.num.Given
---@param groups integer
---@return apl.Value
local function reduce_groups(call, given, groups)
  local gaps = given.skip_missing and call:missing(given.values)
  local whole = not (gaps and call:any(gaps))
  if BY_KEY[given.how] and whole then return call:apl(BY_KEY[given.how], given) end
  if BY_KEY[given.how] and call:rank(given.values) == 1 then
    local present = { ids = given.ids, values = given.values, gaps = gaps, firsts = given.firsts }
    present.ids = call:apl("(~gaps)/ids", present)
    present.values = call:apl("(~gaps)/values", present)
    present.found = call:apl("∪ids", present)
    if call:count(present.found) == groups then
      present.results = call:apl(BY_KEY[given.how], present)
      return call:apl("results[found⍳firsts]", present)
    end
  end
  local parts, results = call:apl("ids{⊂⍵}⌸values", given), {}
  for i = 1, groups do
    results[i] = reduce_group(call, given, call:keep(call.engine.item(parts, i)))
  end
  return call:native("rectangular", call.engine.import(results))
end

---@param call apl.num.Call
---@param given apl.num.Given
---@return apl.Value keys
---@return apl.Value results
local function group(call, given)
  local rows = call:shape(given.values)[1]
  if call:rank(given.keys) ~= 1 or call:count(given.keys) ~= rows then
    local shapes = { call:describe(given.keys), call:describe(given.values) }
    call:fail(errors.LENGTH, "keys of shape %s for values of shape %s", table.unpack(shapes))
  end
  if given.how ~= "count" and type(given.how) == "string" then
    parameters.check_numbers(call, given.values, "values", not given.skip_missing and ADVICE)
  end
  given.keys = call:comparable(given.keys)
  given.gaps = call:missing(given.keys)
  if given.skip_missing and call:any(given.gaps) then
    given.keys, given.values = call:apl("(~gaps)/keys", given), call:apl("(~gaps)⌿values", given)
  elseif call:content(call:apl("gaps/keys", given)) == "missing" then
    call:fail(errors.DOMAIN, "keys holds ⎕NULL; %s", ADVICE)
  end
  if call:count(given.keys) == 0 then return given.keys, given.values end
  given.ids = call:content(given.keys) == "integer" and given.keys or call:apl("⍳⍨keys", given)
  given.firsts = call:apl("∪ids", given)
  given.distinct = given.ids == given.keys and given.firsts or call:apl("keys[firsts]", given)
  given.results = reduce_groups(call, given, call:count(given.firsts))
  return call:apl("distinct[⍋distinct]", given), call:apl("(⊂⍋distinct)⌷results", given)
end

---@type apl.num.Row[]
return {
  {
    name = "histogram",
    signature = "a: array, bins: floats = 10, range: floats?, density: boolean?, *, "
      .. "skip_missing: boolean?",
    returns = "apl.Array, apl.Array",
    help = "the count of items in each of some even bins, or between given edges; and the edges",
    apl = "¯1+{≢⍵}⌸(⍳¯1+≢bins),(¯1↓bins)⍸a",
    left = "bins",
    example = "num.histogram({1, 2, 2, 9}, {0, 5, 10})",
    result = "3 1\t0 5 10",
    run = histogram,
  },
  {
    name = "cov",
    signature = "x: numbers, y: numbers?, rowvar: boolean = true, *, ddof: number = 1",
    returns = "apl.Array|number",
    help = "the covariances between the rows of x and y, or with rowvar = false, their columns",
    apl = "d←x-[1](+/x)÷⊃⌽⍴x ⋄ (d+.×⍉d)÷(⊃⌽⍴x)-ddof",
    example = "num.cov{{1, 2, 3}, {2, 4, 9}}",
    result = "1    3.5\n3.5 13",
    run = function(call, given) return squeezed(call, covariance(call, given)) end,
  },
  {
    name = "corrcoef",
    signature = "x: numbers, y: numbers?, rowvar: boolean = true",
    returns = "apl.Array|number",
    help = "Pearson's correlations between the rows of x and y, or their columns",
    apl = "d←x-[1](+/x)÷⊃⌽⍴x ⋄ c←d+.×⍉d ⋄ c÷(∘.×⍨1 1⍉c)*0.5",
    example = "num.corrcoef{{1, 2, 3}, {6, 4, 2}}",
    result = " 1 ¯1\n¯1  1",
    run = correlation,
  },
  {
    name = "convolve",
    signature = "a: numbers, v: numbers, mode: 'full'|'same'|'valid' = 'full'",
    returns = "apl.Array",
    help = "the convolution of two vectors: all of it, as many as the longer has, or where they "
      .. "overlap wholly",
    apl = "p←a,1↓0×v ⋄ ⊃{⍵+v[⍺]×(1-⍺)⌽p}/(⍳≢v),⊂0×p",
    example = "num.convolve({1, 2, 3}, {1, 1})",
    result = "1 3 5 3",
    run = convolve,
  },
  {
    name = "interp",
    signature = "x: numbers, xp: numbers, fp: numbers, left: number?, right: number?",
    returns = "apl.Array|number",
    help = "the values at x of the straight lines through points (xp, fp); level beyond the ends",
    apl = "w←¯2-/xp ⋄ slope←((¯2-/fp)÷w+w=0),0 ⋄ i←1⌈xp⍸x ⋄ "
      .. "fp[i]+slope[i]×((⊃xp)⌈(⊃⌽xp)⌊x)-xp[i]",
    example = "num.interp({1.5, 9}, {1, 2}, {10, 20})",
    result = "15 20",
    run = interpolate,
  },
  {
    name = "group",
    signature = "keys: array, values: array, how: 'count'|'sum'|'prod'|'min'|'max'|'mean'|'var'|"
      .. "'std'|'median'|'any'|'all'|reducer, *, skip_missing: boolean?, ddof: number = 0",
    returns = "apl.Array, apl.Array",
    help = "the distinct keys in order, and for each a reduction of its values, or any function",
    apl = "(keys{(+⌿⍵)÷≢⍵}⌸values)[⍋∪keys]",
    example = 'select(2, num.group({"b", "a", "b"}, {1, 5, 2}, "mean"))',
    result = "5 1.5",
    run = group,
  },
}
