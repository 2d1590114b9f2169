--- Showing a huge result as one screenful: its first corner, and then its shape.

local is_array = require("apl_core").is_array

local MOST_ITEMS, MOST_LINES = 2000, 200

-- The items at all depths, counted until they pass ⍺. An empty axis counts as 1, as the others
-- still make lines.
local SIZE = "⍺{n←×/1⌈⍴⍵ ⋄ (n>⍺)∨1≥|≡⍵:n ⋄ +/,⍺∇¨⍵}⍵"

-- At each depth, no more than ⍺ rows and columns. An item takes at least one character, so what
-- this cuts off would have been off the screen.
local CORNER = [[⍺{
  0=≡⍵:⍵
  rows columns←⍺
  upward←⌽¯1↓⍴⍵
  kept←(⍴⍵)⌊(-≢⍴⍵)↑(⌽⌈rows÷(≢upward)↑1,×\1⌈rows⌊upward),columns
  part←kept↑⍵
  1≥|≡part:part
  (⊂⍺)∇¨part
}⍵]]

---@param line string
---@param columns integer
---@return string
local function cropped(line, columns)
  if (utf8.len(line) or #line) <= columns then return line end
  local stop = utf8.len(line) and utf8.offset(line, columns) or columns
  return line:sub(1, stop - 1) .. "…"
end

--- The display of a value, cut down to the screen if it is huge.
---@param value any
---@param apl table the workspace that holds it
---@param display fun(value: any): string
---@param columns integer
---@param rows integer
---@return string
return function(value, apl, display, columns, rows)
  if not is_array(value) and type(value) ~= "string" then return display(value) end
  if apl(SIZE)(value, MOST_ITEMS) <= MOST_ITEMS then
    local text = display(value)
    if select(2, text:gsub("\n", "")) < MOST_LINES then return text end
  end
  rows = math.max(rows - 4, 2)
  local lines = {}
  for line in display(apl(CORNER)(value, { rows + 1, columns + 1 })):gmatch "[^\n]*" do
    lines[#lines + 1] = #lines < rows and cropped(line, columns - 1) or "…"
    if #lines > rows then break end
  end
  local shape = apl "⍴⍵"(value)
  lines[#lines + 1] = ("(shape %s; ⎕← shows it all)"):format(
    #shape > 0 and table.concat(shape, " ") or "⍬")
  return table.concat(lines, "\n")
end
