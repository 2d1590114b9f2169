--- What names a function's arguments: the header of a traditional function, or a dfn's signature.

local lpeg = require "lpeg"
local primitives = require "apl.primitives"
local spelling = require "apl.spelling"
local survey = require "apl.compiler.syntax.survey"
local tokens = require "apl.compiler.tokens"

local C, Cc, Cg, Cp, Ct, P = lpeg.C, lpeg.Cc, lpeg.Cg, lpeg.Cp, lpeg.Ct, lpeg.P

--- One name, or several in parentheses; `braced` if it is in braces.
---@alias apl.NameList { [integer]: string, grouped: boolean?, braced: boolean? }

---@class apl.Header
---@field name string
---@field results apl.NameList? braced if the result is shy
---@field left apl.NameList? braced if it is optional
---@field right apl.NameList?
---@field operands string[]
---@field locals string[] after semicolons, system variables too
---@field length integer in bytes, with any lines of locals after it

local headers = {}

local _ = tokens.blank ^ 0
local name = C(spelling.name) * _
local names = name + "(" * _ * name ^ 1 * ")" * _ * Cg(Cc(true), "grouped")
local part = Ct(names + "{" * _ * names * "}" * _ * Cg(Cc(true), "braced"))
local system_name = "⎕" * spelling.name / spelling.upper * _
local locals = (";" * _ * (name + system_name) ^ -1) ^ 1 * tokens.ignored

local HEADER = _
  * (part * "←" * _ + Cc(false))
  * Ct(part ^ 0)
  * Ct(locals ^ -1 * tokens.ignored * ((P "\n" * tokens.ignored) ^ 1 * locals) ^ 0)
  * Cp()

---@param header apl.Header
---@return string?
local function complaint_of(header)
  local seen = {}
  for _, list in ipairs { header.left or {}, header.right or {}, header.operands } do
    for _, argument in ipairs(list) do
      if seen[argument] then return argument .. " names two arguments" end
      seen[argument] = true
    end
  end
  for _, local_name in ipairs(header.locals) do
    local entry = primitives.by_glyph[local_name]
    if entry and not entry.variable then return local_name .. " cannot be made local" end
  end
  return nil
end

--- The header at the start of a function's text; or nil, and what is wrong with it.
---@param text string
---@return apl.Header?
---@return string?
function headers.read(text)
  local results, parts, local_names, after = HEADER:match(text)
  if after <= #text and text:sub(after, after) ~= "\n" then
    return nil, text:match("^[\0-\x7F\xC2-\xF4][\x80-\xBF]*", after) .. " is out of place"
  end
  if #parts == 0 then return nil, "it names no function" end
  if #parts > 3 then return nil, "it names more than two arguments" end
  local middle = parts[#parts == 3 and 2 or 1]
  local right = #parts > 1 and parts[#parts] or nil
  if middle.braced or right and right.braced then
    return nil, "only the result and the left argument may be in braces"
  end
  if middle.grouped and (#middle < 2 or #middle > 3 or not right) then
    return nil, "an operator has 1 or 2 operands, and a right argument"
  end
  ---@type apl.Header
  local header = {
    name = middle[middle.grouped and 2 or 1],
    results = results or nil,
    left = #parts == 3 and parts[1] or nil,
    right = right,
    operands = middle.grouped and { middle[1], middle[3] } or {},
    locals = local_names,
    length = after - 1,
  }
  local complaint = complaint_of(header)
  return not complaint and header or nil, complaint
end

--- The statements that do what the signature `left {f g} right →` says.
---@param builder apl.Builder
---@param parts apl.Token[]
---@param arrow integer its position
---@return apl.Statement[]
function headers.signature(builder, parts, arrow)
  local body, statements = builder.body, {}
  local function give_name(target, argument)
    if target.type == "argument" and target.text == argument then return end
    if target.type ~= "name" and target.type ~= "group" then
      builder:fail(target.position, "a signature needs a name here, or " .. argument)
    end
    local assignment = {
      target,
      { type = "←", text = "←", position = target.position },
      { type = "argument", text = argument, position = target.position },
    }
    statements[#statements + 1] = { tokens = assignment, only_dyadic = argument == "⍺" }
  end
  body.nilad = #parts == 1 and parts[1].type == "." or nil
  if body.nilad then return statements end
  give_name(table.remove(parts) or builder:fail(arrow, "→ needs a name before it"), "⍵")
  if #parts > 0 and parts[#parts].type == "dfn" then
    local inside = table.remove(parts).body.statements
    local operands = #inside == 1 and inside[1].tokens or {}
    if #operands < 1 or #operands > 2 then
      builder:fail(arrow, "an operator has 1 or 2 operands")
    end
    body.class = survey.class_with(#operands)
    for i, operand in ipairs(operands) do
      give_name(operand, i == 1 and "⍺⍺" or "⍵⍵")
    end
  end
  if #parts > 1 then builder:fail(parts[1].position, "a signature names at most two arguments") end
  if #parts == 1 then give_name(parts[1], "⍺") end
  return statements
end

return headers
