--- Compiling one version of a body: its prologue, the checks of its assumptions, and loading it.

local Binder = require "apl.compiler.binder"
local errors = require "apl.errors"
local Generator = require "apl.compiler.generator"
local idioms = require "apl.compiler.idioms"
local Names = require "apl.compiler.names"
local ranges = require "apl.compiler.ranges"
require "apl.compiler.expressions"
require "apl.compiler.scalars"
require "apl.compiler.assignments"
require "apl.compiler.updates"
require "apl.compiler.exits"
require "apl.compiler.statements"
require "apl.compiler.structures"

--- For the kinds of number, see `ranges.KINDS`.
---@alias apl.Kind "integer"|"small"|"long"|"number"|"array"|"function"

---@class apl.Version
---@field source apl.Source
---@field text string the Lua, with a line for each call
---@field sites table<integer, integer|integer[]> the source position of each line
---@field assumptions apl.Assumption[]
---@field generation string
---@field direct table<string, apl.Range>? of the arguments, if it checks those itself
---@field run function for an expression, of its scope; otherwise it makes the function of (⍵, ⍺)

local versions = {}

local CHECKS_PER_LINE = 16
local PIECE_BYTES = 4096

--- Never run, but it widens a function's frame, so that endless recursion overflows Lua's stack
--- while there is still room to call finalizers. Lua would otherwise drop them, and leak arrays.
local HEADROOM = "local _" .. (",_"):rep(72)

--- A chunk that ends in a function applies it to its arguments.
---@param binder apl.Binder
---@param steps apl.Step[]
local function apply_last_function(binder, steps)
  local last, names = steps[#steps], binder.names
  local callee = last and not (last.conditions or last.codes) and last.value
  local function argument(name)
    local variable = names.known[name]
    return variable
        and variable.class == "array"
        and binder:name { text = name, position = callee.position }
      or nil
  end
  if
    callee
    and callee.class == "function"
    and callee.type ~= "assignment"
    and not names.body.dynamic
  then
    local right = argument "⍵"
    last.value = right and idioms.call(binder, callee, right, argument "⍺") or callee
  end
end

--- Whether an argument is used just once, and at once, so that it need not be owned.
---@param variable apl.Variable
---@param generator apl.Generator
---@param steps apl.Step[]
---@return boolean
local function passes_through(variable, generator, steps)
  local first = steps[1]
  if not generator.linear or first.conditions or variable.uses[first.segment] ~= 1 then
    return false
  end
  local value = first.value
  if value.type == "assignment" and value.target.type == "pattern" and not value.modifier then
    return value.value.variable == variable and variable.last_segment == first.segment
  end
  return #steps == 1 and not value.effects
end

--- Takes the arguments into the body's keeping.
---@param generator apl.Generator
---@param kinds table<string, apl.Kind>
---@param steps apl.Step[]
local function receive_arguments(generator, kinds, steps)
  local names = generator.names
  if names.has_frame then
    generator:emit("frame={S1,%s}", generator:hoist(generator:constant(names:layout())))
  end
  for _, name in ipairs { "⍵", "⍺", "⍺⍺", "⍵⍵", "∇", "∇∇" } do
    local variable = names.parameters[name]
    local owns = (name == "⍵" or name == "⍺") and kinds[name] == "array"
    if variable and variable.storage == "frame" then
      generator:emit(
        "%s=%s",
        generator:place(variable),
        (owns and "Own(%s)" or "%s"):format(variable.text)
      )
    elseif variable and variable.class == "array" then
      variable.array = kinds[name] == "array"
      variable.range = ranges.KINDS[kinds[name]]
      if owns and not variable.last_segment then
        generator:emit("Discard(%s) %s=nil", variable.text, variable.text)
      elseif owns and passes_through(variable, generator, steps) then
        variable.passes_through = true
      elseif owns then
        generator:emit("%s=Own(%s)", variable.text, variable.text)
        variable.holding = true
      end
      if variable.storage == "local" then table.insert(generator.variables, variable) end
    end
  end
  if names.body.kind == "chunk" and names.body.dynamic and names.body.subscripts_argument then
    generator:emit 'frame["⍵ of host"],frame["⍺ of host"]=host_w,host_a'
  end
  table.move(names.locals, 1, #names.locals, #generator.variables + 1, generator.variables)
end

--- The lines that hand over to `retry` if a name's class is not as it was assumed to be.
---@param generator apl.Generator
---@param arguments string
---@return string[]
local function assumption_checks(generator, arguments)
  local tests, lines = {}, {}
  for i, assumption in ipairs(generator.names.assumptions) do
    local name = { ("%q"):format(assumption.name) }
    for _, member in ipairs(assumption.path or {}) do
      name[#name + 1] = ("%q"):format(member)
    end
    tests[i] = assumption.variable and "not " .. generator:place(assumption.variable)
      or ("%s(S1,%s)~=%q"):format(
        assumption.path and "ClassAt" or "ClassOf",
        table.concat(name, ","),
        assumption.class
      )
  end
  for first = 1, #tests, CHECKS_PER_LINE do
    local last = math.min(first + CHECKS_PER_LINE - 1, #tests)
    lines[#lines + 1] = ("if %s then return retry(%s) end"):format(
      table.concat(tests, " or ", first, last),
      arguments
    )
  end
  return lines
end

--- The ranges of the arguments, if they are all numbers that a comparison can tell from others.
---@param kinds table<string, apl.Kind>
---@return table<string, apl.Range>?
local function checkable_ranges(kinds)
  local found = {}
  for _, name in ipairs { "⍵", kinds["⍺"] and "⍺" } do
    found[name] = ranges.KINDS[kinds[name]]
    if ranges.magnitude(found[name]) == math.huge then return nil end
  end
  return found
end

--- The line by which a version that is called directly turns away arguments of other kinds, unless
--- the caller has made sure of them.
---@param generator apl.Generator
---@return string
local function argument_check(generator)
  local tests = { generator.direct["⍺"] and "_a" or "not _a" }
  for _, name in ipairs { "⍵", generator.direct["⍺"] and "⍺" } do
    local range = generator.direct[name]
    local wanted = generator.needs_integers and range or ranges.within(range.high)
    ranges.demand(tests, generator.names.parameters[name].text, nil, wanted)
  end
  local check = "if proof~=%d and not(%s) then return entry(_w,_a) end"
  return check:format(ranges.PROOF, table.concat(tests, " and "))
end

--- Wraps the generated statements into a Lua chunk.
---@param generator apl.Generator
---@return string
local function assemble(generator)
  local body, parts = generator.body, {}
  local function add(lines) table.move(lines, 1, #lines, #parts + 1, parts) end
  local is_expression = body.kind == "expression"
  local arguments = is_expression and "S1"
    or body.subscripts_argument and body.kind == "chunk" and "_w,_a,host_w,host_a"
    or "_w,_a"
  local checks, scopes = assumption_checks(generator, arguments), {}
  for depth in pairs(generator.outer_scopes) do
    scopes[#scopes + 1] = depth > 1 and ("local S%d=S1%s"):format(depth, ("[1]"):rep(depth - 1))
      or nil
  end
  local locals = { generator.names.has_frame and "frame" or nil }
  for _, variable in ipairs(generator.names.locals) do
    locals[#locals + 1] = variable.text
  end

  add {
    is_expression and "local K,retry=..." or "local K=...",
    generator.workspace.polling and "local fuel=0" or nil,
  }
  add(generator.hoisted)
  if is_expression then
    add { "return function(S1)" }
    add(scopes)
  else
    local direct = generator.direct
    local more = body.kind == "chunk" and ""
      or (direct and ",entry,_" or ",entry,self") .. (body.operands and ",operator,_f,_g" or "")
    add { ("return function(S1,retry%s)"):format(more) }
    add(scopes)
    if generator.calls_again then
      add { "local self", "local function again(_w,_a)" }
    else
      local opening = direct and "local function self(%s,proof)" or "return function(%s)"
      add { opening:format(arguments) }
      add { direct and argument_check(generator) }
    end
    add { generator.loops_back and "::top::" }
  end
  add(checks)
  add { locals[1] and "local " .. table.concat(locals, ",") }
  add(generator:register_declarations())
  for _, line in ipairs(generator.lines) do
    parts[#parts + 1] = line ~= "" and line or nil
  end
  if body.kind ~= "chunk" and generator.may_recur then
    add { HEADROOM }
  else
    parts[#parts] = parts[#parts]:match "^do (return .*) end$" or parts[#parts]
  end
  add { "end" }
  if generator.calls_again then
    add { "function self(_w,_a,proof)", argument_check(generator), "return again(_w,_a) end" }
  end
  if not is_expression then add { generator.direct and "return self end" or "end" } end
  return table.concat(parts, "\n")
end

--- Starts a new line at each mark of a call, and notes the position that the line stands for.
---@param text string
---@param positions (integer|integer[])[]
---@return string text
---@return table<integer, integer|integer[]> sites
local function place_sites(text, positions)
  local sites, line = {}, 1
  text = text:gsub("([\n\1])(%d*)\2?", function(mark, number)
    line = line + 1
    if mark == "\n" then return nil end
    sites[line] = positions[tonumber(number)]
    return "\n\t"
  end)
  return text, sites
end

--- Lua text for `load`, in pieces if it is long, so that a limit can stop the loading.
---@param workspace apl.Workspace
---@param text string
---@return string|fun(): string
local function pieces(workspace, text)
  if #text <= PIECE_BYTES then return text end
  local done = 0
  return function()
    workspace.engine.Poll()
    done = done + PIECE_BYTES
    return text:sub(done - PIECE_BYTES + 1, done)
  end
end

---@param name string of the Lua chunk
---@param workspace apl.Workspace
---@param body apl.Body
---@param scope apl.Scope
---@param kinds table<string, apl.Kind> of ⍵, ⍺, ⍺⍺ and ⍵⍵, where present
---@param retry function? for an expression
---@return apl.Version
function versions.compile(name, workspace, body, scope, kinds, retry)
  local classes = {}
  for argument, kind in pairs(kinds) do
    classes[argument] = kind == "function" and kind or "array"
  end
  if body.kind == "dfn" then
    classes["∇"], classes["∇∇"] = "function", ({ "monadic", "dyadic" })[body.operands]
  end
  local binder = Binder.new(Names.new(workspace, body, scope, classes))
  local steps = binder:statements(body.statements)
  if body.kind == "chunk" and not body.shows then apply_last_function(binder, steps) end

  local generator = Generator.new(binder)
  generator.inlining = workspace.inlining
    and workspace.numbers == "machine"
    and (body.kind == "dfn" or body.branching or body.deferred)
  generator.localises = body.kind == "dfn" and not body.dynamic and next(body.settings) ~= nil
  if body.kind == "dfn" and not (body.dynamic or generator.localises) then
    generator.direct = checkable_ranges(kinds)
  end
  if body.kind ~= "expression" then
    generator:poll(#steps)
    receive_arguments(generator, kinds, steps)
  end
  generator:whole_body(steps)

  local text, sites = place_sites(assemble(generator), generator.sites)
  local environment = body.source.builtin and workspace.environment or workspace.user_environment
  local chunk, complaint = load(pieces(workspace, text), name, "t", environment)
  if errors.is_apl(complaint) then error(complaint, 0) end
  if not chunk then
    local cause = "the code is beyond Lua's limits: " .. tostring(complaint):gsub("^.-:%d+: ", "")
    error(errors.at(body.source, body.statements[1].tokens[1].position, errors.LIMIT, cause), 0)
  end
  return {
    source = body.source,
    text = text,
    sites = sites,
    assumptions = binder.names.assumptions,
    generation = workspace.generation,
    direct = generator.direct,
    run = chunk(generator.constants, retry),
  }
end

--- Raises the error of any statement that ends in a glyph and has no names, and so is sure to fail.
---@param workspace apl.Workspace
---@param body apl.Body a chunk
function versions.check(workspace, body)
  if next(body.mentions) or body.dynamic or body.catches or body.branching then return end
  for _, statement in ipairs(body.statements) do
    local tokens = statement.tokens
    local last = not statement.conditions and tokens[#tokens].type
    if (last == "glyph" or last == "←") and not (body.has_arrow and next(body.arguments)) then
      local names =
        Names.new(workspace, body, workspace.scope, { ["⍵"] = "array", ["⍺"] = "array" })
      local node = Binder.new(names):whole(tokens)
      if node.type == "failure" then
        error(errors.at(body.source, node.position, node.code, node.cause), 0)
      end
    end
  end
end

return versions
