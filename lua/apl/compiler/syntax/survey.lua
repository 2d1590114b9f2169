--- What can be known of a body of code before the classes of its names are: which names it may
--- assign, which its inner dfns may use, and whether it needs them by name at run time.

local primitives = require "apl.primitives"

--- A chunk, the inside of a pair of braces, a traditional function, a namespace's script, or an
--- expression that runs in a scope of another's.
---@class apl.Body
---@field kind "chunk"|"dfn"|"tradfn"|"script"|"expression"
---@field source apl.Source
---@field statements apl.Statement[] absent in a traditional function that has not been called
---@field text string?
---@field mentions table<string, boolean> names in it, or in any dfn inside it
---@field captured table<string, boolean> names in the dfns inside it
---@field assigned table<string, boolean> names that it may assign; perhaps more than it does
---@field arguments table<string, boolean> which of ⍵ ⍺ ⍺⍺ ⍵⍵ ∇ ∇∇ it mentions
---@field settings table<string, boolean> system variables that it may assign
---@field dfns apl.Body[] those directly inside it
---@field dotted boolean? whether it may reach into a space
---@field volatile boolean? whether it may change the class of a name that it does not assign
---@field reflects boolean? whether it reaches names through text
---@field reflective boolean? whether it does, or a dfn inside it
---@field executes boolean? whether it has ⍎
---@field sets_tower boolean? whether the tower may change between its statements
---@field branching boolean? whether it has control structures, or guards in parentheses
---@field loops boolean? whether a statement may run twice in one call
---@field jumps boolean? whether it has labels, :GoTo or →
---@field catches boolean? whether it has error guards, :Try or :Trap
---@field has_arrow boolean?
---@field subscripts_argument boolean? whether it may assign to ⍵[i] or ⍺[i]
---@field class apl.Class of its function; an operator's says how many operands it has
---@field signature boolean?
---@field nilad boolean?
---@field header apl.Header of a traditional function
---@field labels table<string, apl.Token> of a traditional function
---@field executed boolean? whether it is the text of ⍎, or a statement of that
---@field deferred boolean? whether it is part of another body, compiled when it is reached
---@field ends_dfn boolean? of such a part: whether its value may be a dfn's result
---@field shows boolean? of a chunk: whether it shows the value of each statement
---@field versions apl.Version[]? kept by the runtime, as are the rest
---@field heat integer?
---@field is_known boolean? whether the machine can find it by its text
---@field latest apl.Version? that has run
---@field [1] userdata?

local survey = {}

--- The primitives that are given the scope that they were written in, since they reach names
--- through text; and for each, whether it may change them.
survey.CHANGES_NAMES = {
  ["⍎"] = true,
  ["⎕CS"] = true,
  ["⎕CY"] = true,
  ["⎕EX"] = true,
  ["⎕FIX"] = true,
  ["⎕FX"] = true,
  ["⎕NS"] = true,
  ["⎕SHADOW"] = true,
  ["⎕VSET"] = true,
  ["⎕CR"] = false,
  ["⎕NC"] = false,
  ["⎕NL"] = false,
  ["⎕NR"] = false,
  ["⎕VGET"] = false,
  ["⎕VR"] = false,
}

local SETS_TOWER =
  { ["⍎"] = true, ["⎕NUMBERS"] = true, ["⎕PRECISION"] = true, ["⎕FR"] = true }

--- The tokens that may stand for a space before a dot.
local BEFORE_MEMBER = {
  name = true,
  argument = true,
  group = true,
  subscript = true,
  space = true,
  system = true,
  ["#"] = true,
  ["##"] = true,
}

--- What each control structure tells of its body.
local STRUCTURES = {
  ["while"] = { "loops" },
  ["repeat"] = { "loops" },
  ["for"] = { "loops" },
  ["goto"] = { "loops", "jumps" },
  branch = { "loops", "jumps" },
  label = { "jumps" },
  line = { "jumps" },
  try = { "catches" },
  trap = { "catches" },
  with = { "dotted", "volatile" },
  property = { "volatile" },
  namespace = { "volatile" },
}

---@param kind "chunk"|"dfn"|"tradfn"|"script"|"expression"
---@param source apl.Source
---@return apl.Body
function survey.new_body(kind, source)
  local body = {
    kind = kind,
    class = "function",
    source = source,
    mentions = {},
    captured = {},
    assigned = {},
    arguments = {},
    settings = {},
    dfns = {},
  }
  return body
end

---@param operand_count integer
---@return apl.Class
function survey.class_with(operand_count)
  return operand_count == 2 and "dyadic" or operand_count == 1 and "monadic" or "function"
end

--- A traditional function whose lines have not been read.
---@param source apl.Source
---@param header apl.Header
---@return apl.Body
function survey.new_tradfn(source, header)
  local body = survey.new_body("tradfn", source)
  source.function_name = header.name
  body.header, body.text, body.labels = header, source.text, {}
  body.class, body.nilad = survey.class_with(#header.operands), not header.right or nil
  return body
end

--- Notes the names in a run of tokens that ends at `last`, as ones that may be assigned.
---@param assigned table<string, boolean>
---@param tokens apl.Token[]
---@param last integer
local function note_targets(assigned, tokens, last)
  for i = last, 1, -1 do
    local token = tokens[i]
    if token.type == "name" or token.type == "argument" and i == last then
      assigned[token.text] = true
    elseif token.expression then
      note_targets(assigned, token.expression, #token.expression)
    elseif token.type ~= "system" then
      return
    end
  end
end

---@param body apl.Body
---@param token apl.Token
---@param before apl.Token?
local function note_primitive(body, token, before)
  local text = token.text
  local changes = survey.CHANGES_NAMES[text]
  if changes ~= nil then
    local only_makes = text == "⎕NS" and not (before and before.type ~= "←")
    body.reflects, body.volatile = true, body.volatile or changes and not only_makes
  end
  body.executes = body.executes or text == "⍎"
  if SETS_TOWER[text] then
    body.volatile, body.sets_tower = true, true
  end
  local entry = token.type == "system" and primitives.by_glyph[text]
  if entry and entry.variable then body.settings[entry.variable.name] = true end
end

--- Notes one expression, but not what is nested in it.
---@param body apl.Body
---@param tokens apl.Token[]
function survey.note(body, tokens)
  for i, token in ipairs(tokens) do
    local type, before = token.type, tokens[i - 1]
    if type == "name" then
      body.mentions[token.text] = true
    elseif type == "argument" then
      body.arguments[token.text] = true
    elseif type == "glyph" or type == "system" then
      note_primitive(body, token, before)
    elseif type == "←" then
      body.has_arrow = true
      note_targets(body.assigned, tokens, i - 1)
    elseif type == "space" or type == "." and before and BEFORE_MEMBER[before.type] then
      body.dotted = true
    elseif type == "subscript" and before and before.type == "argument" then
      body.subscripts_argument = true
    end
  end
end

---@param body apl.Body
---@param token apl.Token
function survey.note_structure(body, token)
  body.branching = body.branching or token.keyword ~= "definition"
  for _, flag in ipairs(STRUCTURES[token.keyword] or {}) do
    body[flag] = true
  end
  if token.targets then note_targets(body.assigned, token.targets, #token.targets) end
  if token.keyword == "property" then body.assigned[token.name] = true end
end

--- Completes a body, and tells the one around it.
---@param body apl.Body
---@param outer apl.Body?
function survey.close(body, outer)
  if not body.has_arrow then
    body.settings, body.subscripts_argument = {}, nil
  end
  local arguments = body.arguments
  body.reflective = body.reflective or body.reflects
  if body.kind == "dfn" and body.class == "function" then
    body.class = survey.class_with(arguments["⍵⍵"] and 2 or arguments["⍺⍺"] and 1 or 0)
  end
  if not outer then return end
  for name in pairs(body.mentions) do
    outer.mentions[name], outer.captured[name] = true, true
  end
  outer.reflective, outer.dfns[#outer.dfns + 1] = outer.reflective or body.reflective, body
end

---@param part apl.Body
---@param tokens apl.Token[]
local function note_deeply(part, tokens)
  survey.note(part, tokens)
  for _, token in ipairs(tokens) do
    if token.expression then
      note_deeply(part, token.expression)
    elseif token.type == "subscript" then
      for _, subscript in ipairs(token) do
        note_deeply(part, subscript)
      end
    elseif token.type == "group" or token.type == "structure" then
      part.branching = true
    elseif token.type == "dfn" then
      part.dfns[#part.dfns + 1] = token.body
    end
  end
end

--- One expression of a body, as a body of its own. Lists of statements inside it are not surveyed:
--- they only make it `branching`.
---@param body apl.Body
---@param tokens apl.Token[]
---@return apl.Body
function survey.part(body, tokens)
  local part = survey.new_body("expression", body.source)
  part.deferred, part.executed, part.statements = true, body.executed, { { tokens = tokens } }
  note_deeply(part, tokens)
  if part.branching then
    for _, flag in ipairs { "assigned", "dotted", "volatile", "sets_tower", "catches", "loops" } do
      part[flag] = body[flag]
    end
  end
  return part
end

return survey
