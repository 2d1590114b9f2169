--- The primitive operators, and trains.
---
--- With native operands an operator gives a native function, which runs wholly in the core. With
--- any other it gives a Lua function, which drives the core's loop if it needs one, so that its
--- operand can recurse deeply and yield.

local errors = require "apl.errors"
local primitives = require "apl.primitives"

local MAX_PROBES = 3 -- inside one another: a recursive operand would otherwise never stop
local LONGEST_ROUND = 1024 -- of calls between two looks at the clock
local TWIN_FROM = 64 -- items: fewer do not repay the building of a twin
local LOOPS = { "Each", "Outer", "Key", "Stencil", "Reduce", "Reduce1", "Scan", "Scan1" }

--- Loaded when first needed.
local function selections() return require "apl.runtime.selections" end

---@param value any
---@return boolean
local function is_function(value) return type(value) == "function" end

---@param workspace apl.Workspace
---@param runtime table
---@param engine table
return function(workspace, runtime, engine)
  local forms, NoResult = workspace.forms, runtime.NoResult
  local Own, Free, Move, Share, Discard =
    engine.Own, engine.Free, engine.Move, engine.Share, engine.Discard
  local loop, step, measure, Poll = engine.loop, engine.step, engine.measure, engine.Poll
  local probes = 0

  --- Records how a function was derived, and returns its native form if it has one.
  ---@param form apl.Form
  ---@param plain apl.Function
  ---@param native apl.Function?
  ---@return apl.Function
  local function derived(form, plain, native)
    form.plain = native and plain
    forms[native or plain] = form
    return native or plain
  end

  --- Calls an operand only to learn the prototype of an empty result. The host's are left alone.
  ---@return apl.Value?
  local function probe(f, right, left)
    if probes >= MAX_PROBES or forms[f] and forms[f].host then return nil end
    probes = probes + 1
    local _ <close> = setmetatable({}, { __close = function() probes = probes - 1 end })
    local succeeded, result = runtime.Protect(f, right, left)
    return succeeded and result or nil
  end

  --- Runs one of the core's loops to its end. If the operand gives no result, nor does the loop.
  ---@param f apl.Function
  ---@param running userdata
  ---@return apl.Value?, any
  local function drive(f, running)
    local state, right, left = step(running)
    local result, shy, empty_handed
    while state do
      if state == true then
        result, shy = f(right, left)
        if not result then
          result, empty_handed = 0, true
        end
      else
        result = probe(f, right, left)
      end
      state, right, left = step(running, result)
    end
    if empty_handed then return Discard(right) end
    return right, shy
  end

  --- Whether a reduction has nothing to call its operand on.
  ---@param right apl.Value
  ---@param window apl.Value?
  ---@return boolean
  local function has_no_items(right, window)
    return select(2, measure(right)) == 0
      or window ~= nil and select(2, measure(window)) == 1 and engine.item(window, 1) == 0
  end

  --- An operator that is one of the core's loops, with an array operand or an axis if it takes one.
  ---@param name string
  ---@return function
  local function looping(name)
    local takes_axis = name:find "^Reduce" or name:find "^Scan"
    local sweep = workspace.sweeps[name]
    return function(f, array)
      array = Own(array)
      local form = takes_axis and { operator = name, f, axis = array }
        or { operator = name, f, array }
      return derived(form, function(right, left)
        if type(right) == "table" or type(left) == "table" then
          return require "apl.streams.functions".apply_derived(workspace, form, right, left)
        elseif workspace.overloaded and name:find "^Reduce" and has_no_items(right, left) then
          local builtin = workspace.overloaded:builtin(f) -- which knows its identity
          if builtin ~= f then return runtime[name](builtin, array)(right, left) end
        end
        local rank, count = measure(right)
        if rank > 0 and count > 0 and (forms[f] or form).body then
          right, left = Own(right), Own(left)
          if not takes_axis and count >= TWIN_FROM then
            local result = require("apl.runtime.twins").try(workspace, form, right, left)
            if result then return result, Free(right, left) end
          end
          if sweep and not array then
            local result, shy = sweep(f, right, count, left)
            if result ~= false then return result, shy end
          end
          right, left = Move(right), Move(left)
        end
        return drive(f, loop(name, right, left, array))
      end, engine.derive(name, array, f))
    end
  end

  for _, name in ipairs(LOOPS) do
    runtime[name] = looping(name)
  end

  function runtime.Inner(f, g)
    local reduce, each
    local function combine(right, left)
      reduce, each = reduce or runtime.Reduce(f), each or runtime.Each(g)
      return reduce(each(right, left) or NoResult())
    end
    return derived(
      { operator = "Inner", f, g },
      function(right, left) return drive(combine, loop("Inner", right, left)) end,
      engine.derive("Inner", nil, f, g)
    )
  end

  ---@param array apl.Value owned
  ---@return apl.Function
  local function constant(array)
    return derived({ operator = "Commute", array }, function(right, left)
      runtime.Pass(right, left)
      return Share(array)
    end, engine.derive("Constant", array))
  end

  function runtime.Commute(f)
    if not is_function(f) then return constant(Own(f)) end
    return derived({ operator = "Commute", f }, function(right, left)
      if left then return f(left, right) end
      right = Own(right)
      return f(Share(right), Move(right))
    end, engine.derive("Commute", nil, f))
  end

  ---@param operator string
  ---@param f apl.Function
  ---@param g apl.Function
  ---@return apl.Function
  local function atop(operator, f, g)
    return derived(
      { operator = operator, f, g },
      function(right, left) return f(g(right, left) or NoResult()) end,
      engine.derive("Atop", nil, f, g)
    )
  end

  function runtime.Atop(f, g) return atop("Atop", f, g) end

  local by_rank = looping "Rank"

  function runtime.Rank(f, g) return is_function(g) and atop("Rank", f, g) or by_rank(f, g) end

  function runtime.Fork(f, g, h)
    local form = { operator = "Fork", Own(f), g, h }
    if not is_function(f) then f = constant(form[1]) end
    return derived(form, function(right, left)
      right, left = Own(right), Own(left)
      local second = h(right, left) or NoResult()
      return g(second, f(Move(right), Move(left)) or NoResult())
    end, engine.derive("Fork", nil, f, g, h))
  end

  ---@param left any
  local function refuse_left(left)
    if left then
      errors.raise(errors.SYNTAX, "a function with a bound argument takes no left argument")
    end
  end

  function runtime.Compose(f, g)
    local form = { operator = "Compose", Own(f), Own(g) }
    f, g = form[1], form[2]
    if not is_function(f) then
      return derived(form, function(right, left)
        refuse_left(left)
        return g(right, f)
      end, engine.derive("BindLeft", f, g))
    elseif not is_function(g) then
      return derived(form, function(right, left)
        refuse_left(left)
        return f(g, right)
      end, engine.derive("BindRight", g, f))
    end
    return derived(form, function(right, left)
      left = Share(left)
      return f(g(right) or NoResult(), left)
    end, engine.derive("Beside", nil, f, g))
  end

  function runtime.Behind(f, g)
    if not is_function(f) then return runtime.Compose(f, g) end
    return derived({ operator = "Behind", f, g }, function(right, left)
      right = Own(right)
      local first = f(left or right) or NoResult()
      return g(Move(right), first)
    end, engine.derive("Behind", nil, f, g))
  end

  function runtime.Over(f, g)
    return derived({ operator = "Over", f, g }, function(right, left)
      left = Share(left)
      return f(g(right) or NoResult(), left and (g(left) or NoResult()))
    end, engine.derive("Over", nil, f, g))
  end

  ---@param f apl.Function
  ---@param count integer
  ---@param right apl.Value
  ---@param left apl.Value?
  ---@return apl.Value
  local function repeatedly(f, count, right, left)
    if count < 0 then
      f, count = require "apl.runtime.inverses"(workspace, f, left ~= nil), -count
    end
    if count == 0 then Poll() end
    left = Own(left)
    local round = 2 -- soon enough to find the version that the calls settle on
    while count > 0 do
      local call = Poll() and runtime.Direct[f] or f
      for _ = 1, math.min(round, count) do
        right = call(right, left) or NoResult()
      end
      count, round = count - round, math.min(8 * round, LONGEST_ROUND)
    end
    right = Share(right)
    Free(left)
    return right
  end

  ---@param f apl.Function
  ---@param done apl.Function
  ---@param right apl.Value
  ---@param left apl.Value?
  ---@return apl.Value
  local function until_done(f, done, right, left)
    right, left = Own(right), Own(left)
    repeat
      local previous = right
      right = Own(f(previous, left) or NoResult())
    until engine.Condition(done(Move(previous), right) or NoResult())
    Free(left)
    return Move(right)
  end

  function runtime.Power(f, g)
    g = Own(g)
    return derived({ operator = "Power", f, g }, function(right, left)
      if is_function(g) then return until_done(f, g, right, left) end
      return repeatedly(f, engine.whole(g, "the right operand of ⍣"), right, left)
    end)
  end

  function runtime.At(f, g)
    f, g = Own(f), Own(g)
    return derived(
      { operator = "At", f, g },
      function(right, left) return selections().at(workspace, f, g, right, left) end
    )
  end

  function runtime.Under(f, g)
    return derived(
      { operator = "Under", f, g },
      function(right, left) return selections().under(workspace, f, g, right, left) end
    )
  end

  --- f[axis]
  function runtime.Axis(f, axis)
    if engine.hosted(axis) ~= nil or select(3, engine.measure(axis)) then
      errors.raise(errors.DOMAIN, "an axis must be made of numbers")
    end
    local form = forms[f] or {}
    local operator = form.operator
    if form.entry and not form.axis and (form.entry.monadic or form.entry.dyadic).native then
      return workspace.primitive(form.entry, form.library, axis)
    elseif type(operator) == "string" and (operator:find "^Reduce" or operator:find "^Scan") then
      return runtime[operator](form[1], axis)
    end
    return function() errors.raise(errors.SYNTAX, "this function takes no axis") end
  end

  --- A primitive operator as a value, whose operands the compiler cannot check.
  ---@param operator function
  ---@return function
  function runtime.Checked(operator)
    local function checked(f, g)
      local function class(operand)
        local is_operator = forms[operand] and forms[operand].class
        return not is_operator and operand and (is_function(operand) and "function" or "array")
      end
      local complaint = primitives.check_operands(forms[operator].row, class(f), class(g))
      if complaint then errors.raise(errors.SYNTAX, "%s", complaint) end
      return operator(f, g)
    end
    forms[checked] = forms[operator]
    return checked
  end

  --- A monadic operator made of a dyadic one and its right operand.
  function runtime.Curry(operator, right)
    right = Own(right)
    local function curried(left) return operator(left, right) end
    forms[curried] = { class = "monadic", operator = operator, [2] = right }
    return curried
  end

  --- A name for / ⌿ \ or ⍀, which has both meanings.
  function runtime.Hybrid(call, derive) return { call = call, derive = derive } end

  for _, row in ipairs(primitives.rows) do
    local operator = row.role:find "operator" and rawget(runtime, row.name)
    if operator then forms[operator] = { class = row.role:match "%a+", row = row } end
  end
end
