-- What apl.num and Lua's operators on arrays do where NumPy has no say.

local apl = require "apl"
local num = require "apl.num"
local shell = require "spec.support.shell"
local Workspace = require "apl.workspace"

local environment = setmetatable({
  apl = apl,
  num = num,
  m = num.array { { 1, 2, 3 }, { 4, 5, 6 } },
  v = num.array { 3, 1, 2 },
  gaps = apl "1 ⎕NULL 4"(),
  names = apl "'Bo' 'Ann' (,'C') 'Ann'"(),
  t = { k = apl "'x1' 'y1' 'x1'"(), n = { 1, 2, 6 } },
}, { __index = _G })

--- Each case is a Lua expression and its values, with single blanks; or a part of its error.
local function cases(title, list)
  describe(title, function()
    for _, case in ipairs(list) do
      it(case[1], function()
        local results = table.pack(pcall(assert(load("return " .. case[1], "=", "t", environment))))
        for i = 2, results.n do
          results[i] = tostring(results[i]):gsub(" *\n *", ";"):gsub(" +", " "):match "^ ?(.-) ?$"
        end
        local text = table.concat(results, " | ", 2)
        assert.are.equal(not case.fails, results[1], text)
        if case.fails then return assert.matches(case.fails, text, 1, true) end
        assert.are.equal(case[2], text)
      end)
    end
  end)
end

cases("arguments", {
  { "m:sum(1, true)", fails = "sum: there are 3 arguments, and it takes at most 2" },
  { "v:sqrt(2)", fails = "sqrt: there are 2 arguments" },
  { "v:gt()", fails = "VALUE ERROR: gt: b must be an array" },
  { "v:minimum(nil)", fails = "VALUE ERROR: minimum: b must be an array" },
  { "num.sum()", fails = "VALUE ERROR: sum: a must be an array" },
  { "m:sum{axes = 1}", fails = "there is no option axes; it has axis, keepdims, skip_missing" },
  { "m:sum{ddof = 1}", fails = "there is no option ddof" },
  { "m:sum(1, {axis = 2})", fails = "axis is given twice" },
  { "m:sum(0)", fails = "axes count from 1" },
  { "m:sum(3)", fails = "RANK ERROR: sum: there is no axis 3 in an array of rank 2" },
  { "m:sum(1.5)", fails = "axis must be a whole number" },
  { "m:sum{}, m:sum(-1), m:sum(1, {keepdims = true}).rows", "21 | 6 15 | 1" },
  { "num.mean(t)", fails = "not a table of names" },
  { "names:sum()", fails = "must hold numbers, not text" },
  { "num.array{{1, 2}, {3}}", fails = "not rectangular" },
  { "num.array{v, v}.rows, num.array{names, names}.cols", "2 | 4" },
  { "num.sum(apl.stream(('1 2'):gmatch'%d'):map(tonumber))", "3" },
  { "v:take{0}", fails = "indices count from 1" },
  { "v:take{-1, 0, 1}", fails = "indices count from 1" },
  { "v:searchsorted(2)", fails = "DOMAIN ERROR: searchsorted: a must ascend" },
  { "v:histogram(v)", fails = "histogram: bins must ascend" },
  { "num.zeros{2, -1}", fails = "zeros: shape must not be negative" },
  { "num.random(1):uniform(0, 1, -1)", fails = "uniform: size must not be negative" },
  { "num.inv{{0}}", fails = "DOMAIN ERROR: inv: the matrix is singular" },
  { "v:take{-0.5}", fails = "take: indices must be whole numbers" },
  { "v:take(apl'1J2'())", fails = "take: indices must be whole numbers" },
  { "v:filter{2, 0, 1}", fails = "the mask must hold only 0 and 1" },
  { "v:filter{1, 0}", fails = "a mask of shape 2 for an array of shape 3" },
  { "v:filter{true, false, true}", "3 2" },
  { "m:slice({}, {2}), v:slice{nil, nil, -1}, m:slice(-1, 1)", "2 3;5 6 | 2 1 3 | 4" },
  { "v:slice{math.mininteger, math.maxinteger, math.maxinteger}", "3" },
  { "m:reshape(3, 2).rows, m:transpose(2, 1).rows", "3 | 3" },
  { "num.full(90000, -2):norm(), num.range(90000):dot(num.ones(90000))", "600.0 | 4050045000" },
  { "num.full(90000, 0.5):dot(num.full(90000, 2.5))", "112500.0" },
  { "num.range(0), num.range(1, 3, 0.5)", " | 1 1.5 2 2.5 3" },
  { "num.range(1, 3, 0)", fails = "DOMAIN ERROR" },
  { "num.range(1 / 0)", fails = "range: steps of 1 do not lead from 1 to inf" },
  { "num.range(0, 1, 1 / 0)", fails = "range: steps of inf do not lead" },
  { "#num.range(0, (3 << 61) - 1, 1 << 61), #num.range(0, 3 << 61, 1 << 61)", "3 | 4" },
  { "num.range(0, math.maxinteger)", fails = "beyond 64 bits" },
  { "num.concat{v, nil, v}", fails = "concat: arrays must be a list of one or more arrays" },
  { "num.interp({0, 1, 2, 2.5, 4, 5}, {1, 2, 3, 4}, {1, 2, 0 / 0, 4})", "1 1 2 NaN 4 4" },
  { "num.interp({0, 1, 2}, {1, 2}, {1, 1 / 0})", "1 1 ∞" },
  { "num.argmin({0 / 0, 1 / 0}, {skip_missing = true})", "2" },
  { "num.argmax({{0 / 0, 1}, {-1 / 0, 2}}, {axis = 1, skip_missing = true})", "2 2" },
  { "num.argmax({1 << 60, nil, (1 << 60) + 1}, {skip_missing = true})", "3" },
  { "num.searchsorted({1}, 1, 'up')", fails = 'side must be "left" or "right", not "up"' },
  { "v:any(), v:gt(3):any(), v:all(), v:equal{3, 1}", "true | false | true | false" },
  { "num.eq(0.1 + 0.2, 0.3), num.floor(1 - 2 ^ -52)", "0 | 0" },
})

describe("the extreme of floats with gaps", function()
  it("needs no room for a copy", function()
    local own = apl.new { memory = 12 << 20 }.num
    local items = own.linspace(0, 1, 1e6)
    items[1], items[#items] = 0 / 0, 0 / 0
    assert.are.equal(items[2], own.min(items, { skip_missing = true }))
    assert.are.equal(items[#items - 1], own.max(items, { skip_missing = true }))
  end)
end)

cases("awkward numbers", {
  { "num.log(apl'0 1J1'())[1], num.log(apl'1E5⍴0 1J1'() * 2)[1]", "-inf | -inf" },
  { "num.median(apl'2↑1.5 2 1J1'())", "1.75" },
  { "('%.14g'):format(num.det{{1e-200, 0}, {1e200, 1}})", "1e-200" },
  { "('%.14g'):format(num.det{{1e-200, 1e200}, {0, 1}})", "1e-200" },
})

cases("gaps", {
  { "gaps:mean()", fails = "give {skip_missing = true}" },
  { "gaps:cumsum()", fails = "skip_missing" },
  { "gaps:histogram()", fails = "skip_missing" },
  { "gaps:dot(v)", fails = "holds ⎕NULL" },
  { "gaps:sum{skip_missing = true}, gaps:min{skip_missing = true}", "5 | 1" },
  { "gaps:median{skip_missing = true}, gaps:var{skip_missing = true}", "2.5 | 2.25" },
  { "gaps:argmax{skip_missing = true}", "3" },
  { "num.min({{0 / 0, 2.5}, {1.5, 0.5}}, {axis = 1, skip_missing = true})", "1.5 0.5" },
  { "num.max({{0 / 0, 0 / 0}, {-1 / 0, 0 / 0}}, {axis = 2, skip_missing = true})", "NaN ¯∞" },
  { "gaps:isnan(), gaps:gt(0), gaps:ne(1)", "0 1 0 | 1 0 1 | 0 1 1" },
  {
    "(gaps - 2):sqrt():isnan(), (gaps - 1):log()[1], (gaps / 3):round()",
    "1 1 0 | -inf | 0 [Null] 1",
  },
  { "num.group(gaps, v, 'sum')", fails = "keys holds ⎕NULL" },
  { "num.group(gaps, v, 'sum', {skip_missing = true})", "1 4 | 3 2" },
  { "num.group({1, 2, 1}, gaps, 'mean', {skip_missing = true})", "1 2 | 2.5 NaN" },
})

cases("text", {
  {
    "names:eq'Ann', names:lt'B', names:eq'C', names:eq(1)",
    "0 1 0 1 | 0 1 0 1 | 0 0 1 0 | 0 0 0 0",
  },
  { "names:lt(1)", fails = "DOMAIN ERROR" },
  { "names:equal{'Bo', 'Ann', 'C', 'Ann'}, names:take(2)", "true | Ann" },
  { "#num.concat{names, {'Ann'}}:unique(), num.concat{names, {'B'}}:argsort()", "3 | 2 4 5 1 3" },
  { "names:sort():searchsorted{'Bo', 'Z'}", "3 5" },
  { "num.where(v:gt(1), 'y', 'n')", "'y' 'n' 'y'" },
})

cases("tables of columns", {
  { "num.filter(t, t.k:eq'x1').n, num.take(t, {-1, 1}).n, num.take(t, 2).k", "1 6 | 6 1 | y1" },
  { "num.filter({a = {1}, b = {1, 2}}, {1})", fails = "b has shape 2" },
  { "t.k:group(t.n, 'mean')", "x1 y1 | 3.5 2" },
  { "select(2, num.group(t.k, t.n, function(n) return {#n, n:max()} end))", "2 6;1 2" },
  { "select(2, num.group({2, 2}, m, 'std'))", "1.5 1.5 1.5" },
})

cases("operators", {
  { "m - m:mean(1), m + {{10}, {20}}", "¯1.5 ¯1.5 ¯1.5;1.5 1.5 1.5 | 11 12 13;24 25 26" },
  { "v:reshape(3, 1) + v, num.maximum(v:reshape(3, 1), v).cols", "6;2;4 | 3" },
  { "v:reshape(3, 1) // v, v:reshape(3, 1) & v, (v % num.ones{1, 1}).rank", "1;1;1 | 3;1;2 | 1" },
  { "(v + {{1, 2}, 3, 4})[1]", "4 5" },
  { "m + {1, 2}", fails = "RANK ERROR: shapes 2 3 and 2" },
  { "~v:gt(1), v:gt(1) & v:lt(3), v:eq(1) | true, ~v", "0 1 0 | 0 0 1 | 1 1 1 | ¯4 ¯2 ¯3" },
  { "(v * 1.0) | 4", "7 5 6" },
  { "v & 0.5", fails = "DOMAIN ERROR" },
  { "v < 2", fails = "a:lt(b)" },
  { "2 >= v", fails = "a:le(b)" },
  {
    "(num.array{1700000000999999, -1} // 1000000)[1], (1700000000999999 // (v * 1e6))[2]",
    "1700000000 | 1700000000",
  },
  { "(num.array{1700000000999999999} // 1000000000)[1]", "1700000000" },
  {
    "(num.array{1700000000.999999} // 1)[1], (num.array{1700000000.999999} % 1)[1] > 0.9",
    "1700000000 | true",
  },
  {
    "(apl.stream(('1700000000999999'):gmatch'%d+'):map(tonumber) // 1000000):collect()[1]",
    "1700000000",
  },
  {
    "v // 0, (num.array{math.mininteger} // -1)[1] == 2 ^ 63, gaps // 2",
    "∞ ∞ ∞ | true | 0 [Null] 2",
  },
})

cases("tables with few keys, far apart", {
  { "apl'≢⍵'{[1] = 1, [10000000] = 2}", fails = "LIMIT ERROR: a table of 2 items" },
  { "apl'≢⍵'{{[1700000000] = 1}}", fails = "has the index 1700000000" },
  { "apl'≢⍵'{[1] = 1, [2000000] = 2, n = 2000000}, apl'≢⍵'{[1000] = 1}", "2000000 | 1000" },
})

describe("apl.num", function()
  it(
    "is not loaded until it is used, nor imported by *",
    function()
      assert.are.equal(
        "nil\tnil\t6\n",
        shell.output("{build}/lua-apl -e {code}", {
          build = shell.build,
          code = 'apl:import"*" local a = Range(3) * 1 '
            .. 'print(package.loaded["apl.num.module"], sum, a:sum())',
        })
      )
    end
  )

  it("has methods that a field hides, in that array alone", function()
    local ws = apl.new()
    local early, late, other = ws.array { 1 }, ws.array { 2 }, ws.array { 3 }
    early.max = "early"
    assert.are.same({ 3, 3 }, { other:max(), other:sum() })
    late.sum = false
    assert.are.same({ "early", false, 3 }, { early.max, late.sum, other:sum() })
    late.sum = nil
    assert.are.equal(2, late:sum())
    assert.is_nil(other.zeros)
  end)

  it("gives new arrays, which can be changed alone", function()
    local original = num.array { 1, 2, 3 }
    for _, name in ipairs { "array", "ravel", "floor", "sort", "slice", "round", "transpose" } do
      num[name](original)[1] = 9
    end
    assert.are.equal("1 2 3", tostring(original))
  end)

  it("lets a handler have shapes that would broadcast", function()
    local ws = apl.new()
    local matrix = ws.num.ones { 2, 3 }
    ws.overload("-", { handler = function() return 7 end })
    ws.overload("|", { handler = function() return 8 end })
    assert.are.same({ 7, 8, 6 }, { matrix - { 1, 2, 3 }, matrix % 2, #(matrix + { 1, 2, 3 }) })
  end)

  it("is exact in the exact tower #gmp", function()
    local ws = apl.new { numbers = "exact" }
    assert.are.equal(
      "4r3\t2r3 1r3",
      table.concat({
        tostring(ws.num.mean { 1, 1, 2 }),
        tostring(ws.num.solve({ { 1, 1 }, { 1, -2 } }, { 1, 0 })),
      }, "\t")
    )
  end)

  it("fuses scalar functions and the reduction after them", function()
    local ws = apl.new()
    local x, engine = ws.num.linspace(0, 1, 200000), Workspace.of(ws).engine
    local function formula() return ((x:sin() + 1):sqrt():clip(0, 2):gt(1.2) & x:ge(0)):mean() end
    assert.near(0.544, formula(), 0.001)
    collectgarbage()
    collectgarbage "stop"
    finally(function() collectgarbage "restart" end)
    local before = engine.memory_used()
    formula()
    x:std()
    x:log():max()
    assert.is_true(engine.memory_used() - before < #x)
  end)
end)

describe("a generator", function()
  it("repeats with its seed, whatever else draws numbers, and leaves ⎕RL alone", function()
    local ws = apl.new()
    ws "⎕IO←0 ⋄ state←⎕RL"()
    local first, second = num.random(5), ws.num.random(5)
    for _, name in ipairs { "uniform", "normal", "integers" } do
      apl.Roll(6)
      assert.is_false(pcall(second.normal, second, 0, -1))
      assert.is_true(num.equal(first[name](first, 1, 9, 300), second[name](1, 9, { size = 300 })))
    end
    assert.is_true(num.equal(first:permutation(9), second:permutation(9)))
    assert.are.equal(1, ws "state≡⎕RL"())
    assert.are_not.equal(first:uniform(), first:uniform())
    assert.are_not.equal(num.random():uniform(), num.random():uniform())
  end)

  it("draws from the distribution that it names", function()
    local generator = num.random(1)
    local normal, uniform = generator:normal(3, 2, 1e5), generator:uniform(2, 4, 1e5)
    assert.is_true(
      num.allclose(normal:quantile { 0.0228, 0.1587, 0.5, 0.8413 }, { -1, 1, 3, 5 }, 0, 0.06)
    )
    assert.is_true(num.allclose(uniform:quantile { 0, 0.25, 1 }, { 2, 2.5, 4 }, 0, 0.02))
    assert.are.equal("0 1 2", tostring(generator:integers(3, { size = 99 }):unique()))
    assert.are.equal("1 2", tostring(generator:integers(1, 2, 99, { endpoint = true }):unique()))
    assert.are.equal(
      "0 10",
      tostring(generator:uniform({ 0, 10 }, { 1, 11 }, { 9, 2 }):floor():max(1))
    )
    assert.are.equal("3 7", tostring(generator:permutation { { 1, 2 }, { 3, 4 } }:sum(2):sort()))
  end)
end)

describe("argmax of a long row", function()
  it("finds the first of equals, or the first NaN, wherever it is", function()
    for _, place in ipairs { 1, 128, 129, 32768, 32769, 69999 } do
      local row = num.linspace(0, 1, 70000)
      row[place], row[70000] = 2, 2
      assert.are.same({ place, place }, { row:argmax(), (-row):argmin() })
      row[1], row[place] = 3, 0 / 0
      assert.are.equal(place .. " " .. place, tostring(num.stack({ row, row }):argmax(2)))
    end
  end)
end)

describe("a long Fourier transform", function()
  for _, length in ipairs { 100003, 3 * 5 * 7 * 11 * 61, 1 << 17 } do
    it("finds a wave among " .. length .. " items, and is undone", function()
      local wave = (num.range(0, length - 1) * 123 % length * (2 * math.pi / length)):cos()
      local expected = num.zeros(length)
      expected[124], expected[length - 122] = length / 2, length / 2
      assert.is_true(wave:fft():allclose(expected, 0, 1e-9))
      assert.is_true(wave:fft():ifft():allclose(wave, 0, 1e-13))
    end)
  end
end)

describe("a workspace's limits", function()
  local function refusal(options, f)
    local ws = apl.new(options)
    local succeeded, message = pcall(f, ws.num)
    assert.is_false(succeeded)
    assert.are.equal(3, ws.num.sum { 1, 2 })
    return message
  end

  it("hold its memory", function()
    for _, f in ipairs {
      function(own) return own.linspace(0, 1, 1e7) end,
      function(own) return own.fft(own.ones(1e6)) end,
      function(own) return own.median(own.ones(1e6)) end,
      function(own) return own.range(1e4):reshape(-1, 1) * own.range(1e4):reshape(1, -1) end,
    } do
      assert.matches("^WS FULL", refusal({ memory = 4 << 20 }, f))
    end
  end)

  it("hold its time", function()
    local long = num.linspace(0, 1, 1e6)
    assert.matches(
      "^TIMEOUT",
      refusal({ seconds = 0.5 }, function(own) own.convolve(long, long) end)
    )
    assert.matches(
      "might not end within the time limit",
      refusal({ seconds = 0.5 }, function(own) own.eig(own.eye(900)) end)
    )
  end)
end)
