--- Primitive functions, made when first named, and the fused chains of them.
---
--- Each primitive exists twice. The one in the runtime is always the built-in one, so the runtime
--- can rely on it. The one in the user's environment, and in the library, is open to handlers.

local errors = require "apl.errors"
local primitives = require "apl.primitives"

local OPERATORS = { outer = "Outer", reduce = "Reduce", reduce_first = "Reduce1" }

--- Loaded when first needed.
local function streams() return require "apl.streams.functions" end

---@param workspace apl.Workspace
---@return table
return function(workspace)
  local engine, runtime, exports = workspace.engine, workspace.environment, {}
  local functions = {}
  local forms = workspace.forms
  local Own, Move, Free, Discard = engine.Own, engine.Move, engine.Free, engine.Discard

  --- A function with these valences, written in the core.
  ---@param entry apl.Entry
  ---@param library boolean?
  ---@param axis apl.Value?
  ---@return apl.Function
  function functions.primitive(entry, library, axis)
    local monadic, dyadic = entry.monadic, entry.dyadic
    axis = Own(axis)
    local f = engine.primitive(monadic and monadic.number, dyadic and dyadic.number, library, axis)
    forms[f] = { entry = entry, library = library, axis = axis }
    return f
  end

  --- A primitive function that handlers can take over.
  ---@param entry apl.Entry
  ---@param library boolean?
  ---@param builtin apl.Function? what it otherwise does, if that is written in Lua
  ---@return apl.Function
  function functions.overloadable(entry, library, builtin)
    if not builtin then
      local f = functions.primitive(entry, library)
      forms[f].glyph = entry.glyph
      if workspace.overloaded then workspace.overloaded:review(f) end
      return f
    end
    local function open(right, left, scope)
      if not workspace.overloaded then return builtin(right, left, scope) end
      local function in_scope(w, a) return builtin(w, a, scope) end
      return workspace.overloaded:call(entry.glyph, library, in_scope, right, left)
    end
    forms[open] = forms[builtin]
    return open
  end

  --- A primitive operator that handlers can take over, even in what it has already derived.
  ---@param operator function
  ---@return function
  local function overloadable_operator(operator)
    local row = forms[operator].row
    local function derive(f, g)
      local derived = operator(f, g)
      local form = forms[derived]
      if not form.plain then
        local plain = derived
        function derived(right, left) return (form.handled or plain)(right, left) end
      end
      forms[derived], form.derived_by = form, row
      if workspace.overloaded then workspace.overloaded:review(derived) end
      return derived
    end
    forms[derive] = forms[operator]
    return derive
  end

  ---@param entry apl.Entry?
  ---@return boolean?
  local function is_native(entry) return entry and (entry.monadic or entry.dyadic).native end

  ---@param name string
  ---@return apl.Row?
  local function module_row(name)
    local entry = primitives.by_name[name] or {}
    local row = entry.monadic or entry.dyadic or entry.operator or entry.niladic
    return row and row.module and row
  end

  --- A function, operator or niladic function of apl.system, which takes the workspace first.
  ---@param row apl.Row
  ---@return function
  local function from_module(row)
    local run = require "apl.system.rows"(row)
    local function f(first, second, scope) return run(workspace, first, second, nil, scope) end
    if row.role:find "operator" then
      forms[f] = { class = row.role:match "[a-z]+", row = row }
    else
      forms[f] = { entry = primitives.function_named(row.name) }
    end
    return f
  end

  setmetatable(runtime, {
    __index = function(_, name)
      local entry, value = primitives.function_named(name), nil
      if is_native(entry) then
        value = functions.primitive(entry)
      elseif module_row(name) then
        value = from_module(module_row(name))
      elseif primitives.by_name[name] and primitives.by_name[name].niladic then
        local number = primitives.by_name[name].niladic.number
        function value() return engine.niladic(number) end
      end
      runtime[name] = value
      return value
    end,
  })

  functions.user_environment = setmetatable({}, {
    __index = function(environment, name)
      local entry = primitives.function_named(name)
      local value = is_native(entry) and functions.overloadable(entry) or runtime[name]
      if entry and entry.glyph and value and not is_native(entry) then
        value = functions.overloadable(entry, false, value)
      elseif forms[value] and forms[value].row then
        value = overloadable_operator(value)
      end
      environment[name] = value
      return value
    end,
  })

  --- Makes a call that the core has turned away, because of a stream or a handler.
  function workspace.hooks.divert(f, ...)
    local form = forms[f]
    if form.plain then return (form.handled or form.plain)(...) end
    local right, left = ...
    if type(right) == "table" or type(left) == "table" then
      return streams().apply_primitive(workspace, f, right, left)
    end
    local overloads = workspace.overloaded
    return overloads:call(form.glyph, form.library, overloads:builtin(f), right, left)
  end

  --- A chain's steps one at a time.
  ---@param plan table
  ---@param ... apl.Value
  ---@return apl.Value
  local function run_steps(plan, ...)
    local values = { ... }
    for i, leaf in ipairs(values) do
      values[i] = Own(leaf)
    end
    for i, step in ipairs(plan) do
      local f = OPERATORS[step.kind] and runtime[OPERATORS[step.kind]](step[1]) or step[1]
      values[-i] = Own((f(values[step[2]], values[step[3]])))
    end
    local result = Move(values[-#plan])
    values[-#plan] = nil
    for _, value in pairs(values) do
      Free(value)
    end
    return result
  end

  --- The function of its leaves that runs the steps {f, right, left, kind=}: see apl.ChainStep.
  ---@param plan table
  ---@return function
  function exports.Fuse(plan)
    local chain = { leaves = 0 }
    for _, step in ipairs(plan) do
      local entry, right, left, kind = forms[step[1]].entry, step[2], step[3], step.kind
      if kind == "reduce" or kind == "reduce_first" then
        chain.reduction, chain.first_axis = entry.dyadic.scalar, kind == "reduce_first"
      elseif kind == "ravel" then
        chain.ravelled = true
      else
        local op = entry[left and "dyadic" or "monadic"].scalar
          or primitives.by_name.Conjugate.monadic.scalar
        chain[#chain + 1] = {
          op = op,
          right = right,
          left = left,
          outer = kind == "outer",
          unicode = kind == "unicode",
        }
      end
      chain.leaves = math.max(chain.leaves, right, left or 0)
    end
    local fused = engine.chain(chain)
    forms[fused] = { plain = function(...) return run_steps(plan, ...) end }
    return fused
  end

  --- The class of a value; nil for none.
  ---@param value any
  ---@return apl.Class?
  function functions.class_of(value)
    local kind = type(value)
    if kind == "function" then return forms[value] and forms[value].class or "function" end
    return kind == "table" and rawget(value, "class") or value and "array"
  end

  ---@param code integer
  ---@param cause string
  function exports.Fail(code, cause) error(errors.new(code, cause), 0) end

  --- The tree of a function or operator, as a character vector.
  ---@param f function|table
  ---@return apl.Value
  function exports.Picture(f)
    return engine.import(
      require("apl.trees").draw(workspace, type(f) == "table" and (f.call or f.get) or f)
    )
  end

  function exports.NoResult() errors.raise(errors.VALUE, "no result was given") end

  --- Passes on the results of code that could have given a function.
  ---@param value any
  ---@param shy any
  ---@return apl.Value?, any
  function exports.Array(value, shy)
    if (functions.class_of(value) or "array") == "array" then return engine.Share(value), shy end
    if not shy then errors.raise(errors.SYNTAX, "a function stands where an array is needed") end
    return nil
  end

  --- ⍵[⍋⍵] and ⍵[⍒⍵]
  for _, direction in ipairs { "Up", "Down" } do
    exports["SortItems" .. direction] = function(right)
      if engine.measure(right) == 1 then return runtime["Sort" .. direction](right) end
      right = Own(right)
      return runtime.Subscript(right, runtime[direction](right)), Free(right)
    end
  end

  --- ⊃⌽⍵
  ---@param right apl.Value
  ---@return apl.Value
  function exports.Last(right)
    local rank, count = engine.measure(right)
    if rank ~= 1 or count == 0 then return runtime.Disclose(runtime.Reverse(right)) end
    local last = engine.item(right, count)
    Discard(right)
    return last
  end

  function exports.Collect(right, left)
    if left then errors.raise(errors.SYNTAX, "⎕COLLECT takes no left argument") end
    return type(right) == "table" and streams().collect(workspace, right) or engine.Share(right)
  end

  function exports.Pass(right, left)
    Discard(right, left)
    engine.Poll()
  end

  function exports.Unsquish(right, left)
    local how = left and engine.whole(left, "the left argument of ⌻") or 0
    if how < 0 or how > 2 then
      errors.raise(errors.DOMAIN, "the left argument of ⌻ must be 0, 1 or 2")
    end
    if how == 1 then right = runtime.TestNE(right, 0) end
    if engine.measure(right) > 1 then right = runtime.Split(right) end
    if how < 2 then return engine.Share(right) end
    return workspace.builtin "{1<|≡⍵:∇¨⍵ ⋄ 'UTF-8'⎕UCS,⍵}"(right)
  end

  return exports, functions
end
