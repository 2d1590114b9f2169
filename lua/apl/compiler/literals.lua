--- The values of literals. They reach the generated code as constants, never as text.

local literals = {}

-- A whole number written with a point or an exponent is an integer while tolerance could not tell.
local WHOLE_BELOW = 2 ^ 31

---@param text string
---@return number
local function real(text)
  local number = tonumber(text)
  if not number then
    text = text:gsub("¯", "-"):gsub("∞", "1e999")
    number = tonumber(text)
  end
  return math.abs(number) < WHOLE_BELOW and math.tointeger(number) or number
end

---@param workspace apl.Workspace
---@param text string
---@return apl.Value
local function number(workspace, text)
  local joint = text:find "[jJ]"
  if not joint then return real(text) end
  local re, im = real(text:sub(1, joint - 1)), real(text:sub(joint + 1))
  return im == 0 and re or workspace.engine.complex(re, im)
end

--- The value of a number, character or string token.
---@param workspace apl.Workspace
---@param token apl.Token
---@return apl.Value
function literals.value(workspace, token)
  local engine = workspace.engine
  if token.type == "number" then return engine.Own(number(workspace, token.text)) end
  local value = engine.import(token.text, token.type == "string")
  if token.type == "characters" and utf8.len(token.text) == 1 then value = engine.item(value, 1) end
  return engine.Own(value)
end

return literals
