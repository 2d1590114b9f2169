--- Functions drawn as trees: an operator above its operands, and a train as a fork of its parts.

local errors = require "apl.errors"
local primitives = require "apl.primitives"

--- Lines of one width, and the column, from 0, at which the line to the parent attaches.
---@alias apl.Picture { [integer]: string, width: integer, anchor: integer }

local trees = {}

local MAX_NODES = 2000

---@param text string
---@return integer
local function width_of(text) return utf8.len(text) or #text end

---@param text string
---@return apl.Picture
local function leaf(text)
  local picture = { width = 0, anchor = 0 }
  for line in (text .. "\n"):gmatch "(.-)\n" do
    picture[#picture + 1], picture.width = line, math.max(picture.width, width_of(line))
  end
  return picture
end

--- Pictures side by side, each as far left as it can go, and the column of each one's anchor.
---@param children apl.Picture[]
---@return apl.Picture
---@return integer[]
local function beside(children)
  local joined, anchors = { width = 0 }, {}
  for i, child in ipairs(children) do
    local offset = i > 1 and anchors[i - 1] + 2 - child.anchor or 0
    for row, line in ipairs(child) do
      if joined[row] then
        offset = math.max(offset, width_of(joined[row]) + 1 - #line:match "^ *")
      end
    end
    if offset < 0 then
      for row, line in ipairs(joined) do
        joined[row] = (" "):rep(-offset) .. line
      end
      for j, anchor in ipairs(anchors) do
        anchors[j] = anchor - offset
      end
      offset = 0
    end
    for row, line in ipairs(child) do
      local before, indent = joined[row] or "", #line:match "^ *"
      joined[row] = before .. (" "):rep(offset + indent - width_of(before)) .. line:sub(indent + 1)
    end
    anchors[i] = offset + child.anchor
  end
  return joined, anchors
end

---@param label string? an operator; none for a train
---@param children apl.Picture[]
---@return apl.Picture
local function branch(label, children)
  local picture, anchors = beside(children)
  local first, last = anchors[1], anchors[#anchors]
  local function rule(from, to) return ("─"):rep(to - from - 1) end
  local line
  if #children == 1 then
    picture.anchor, line = first + 2, "┌─┘"
  else
    picture.anchor = #children == 3 and anchors[2] or (first + last) // 2
    line = "┌"
      .. rule(first, picture.anchor)
      .. (#children == 3 and "┼" or "┴")
      .. rule(picture.anchor, last)
      .. "┐"
  end
  table.insert(picture, 1, (" "):rep(first) .. line)
  if label then table.insert(picture, 1, (" "):rep(picture.anchor) .. label) end
  return picture
end

--- The tree of a function or operator.
---@param workspace apl.Workspace
---@param root function
---@return string
function trees.draw(workspace, root)
  local engine, count = workspace.engine, 0
  local function array_text(array) return engine.export(engine.display(array, "plain")) end

  local function name_of(operator)
    if type(operator) == "string" then
      return primitives.by_name[operator] and primitives.by_name[operator].glyph
    end
    local form = workspace.forms[operator]
    return form.row and form.row.glyph
      or form.body and form.body.text:gsub("%s+", " ")
      or "[operator]"
  end

  local function picture_of(part)
    count = count + 1
    if count > MAX_NODES then
      errors.raise(errors.LIMIT, "the function has too many parts to draw")
    end
    if type(part) ~= "function" then return leaf(array_text(part)) end
    local form = workspace.forms[part] or {}
    local axis = form.axis and ("[%s]"):format(array_text(form.axis)) or ""
    if form.entry then
      return leaf((form.entry.glyph or (form.entry.monadic or form.entry.dyadic).name) .. axis)
    end
    if not form.operator then
      return leaf(form.row and form.row.glyph or form.body and form.body.text or "[function]")
    end
    if form.operator == "Outer" then return branch(".", { leaf "∘", picture_of(form[1]) }) end
    if not form[1] then
      return leaf(name_of(form.operator) .. table.concat(picture_of(form[2]), "\n"))
    end
    local children, label = {}, name_of(form.operator)
    for i, operand in ipairs(form) do
      children[i] = picture_of(operand)
    end
    return branch(label and label .. axis, children)
  end

  return table.concat(picture_of(root), "\n")
end

return trees
