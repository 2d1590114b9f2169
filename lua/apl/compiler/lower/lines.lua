--- The lines of a traditional function, and the branches to them.
---
--- A computed branch first tries the labels that its own expression names. For any other number it
--- goes to a search of all the lines, which the branches in one region share.

local errors = require "apl.errors"
local ir = require "apl.compiler.ir"

---@class apl.Lines
---@field exit apl.Label
---@field target apl.Operand the line that a search is for
---@field labels table<integer, apl.Label> by line
---@field placed integer[] the lines that have statements, in order
---@field position integer at or before the statement being lowered
---@field line integer of that position, from 0
---@field dispatch apl.Label? the search from outside any region
---@field is_computed boolean whether any line may be a target

local lines = {}

---@param out apl.Emitter
---@return apl.Lines
function lines.new(out)
  local body = out.body
  return {
    exit = out:label(),
    target = out:counter(),
    labels = {},
    placed = {},
    position = 1,
    line = 0,
    is_computed = body.jumps or body.executes or out.binder.names.has_traps or false,
  }
end

---@param out apl.Emitter
---@param line integer
---@return apl.Label
local function label_of(out, line)
  local labels = out.lines.labels
  labels[line] = labels[line] or out:label()
  return labels[line]
end

--- Marks the start of a statement, if it is the first on its line.
---@param out apl.Emitter
---@param step apl.Step
function lines.begin(out, step)
  local state = out.lines
  if not (state and state.is_computed) or step.position <= state.position then return end
  local text = out.body.source.text:sub(state.position, step.position - 1)
  local line = state.line + select(2, text:gsub("\n", ""))
  state.position = step.position
  if line == state.line then return end
  local label = label_of(out, line)
  state.line, state.placed[#state.placed + 1], label.region = line, line, out.region
  label.position = step.position
  out:mark(label)
  if out.scope ~= ir.GIVEN.scope then
    out:fail_if_empty(out.scope, errors.SYNTAX, "→ cannot enter :With", step.position)
  end
end

--- Whether a jump from inside one region may go to a label.
---@param region apl.Region?
---@param label apl.Label
---@return boolean
local function can_reach(region, label)
  while region and region ~= label.region do
    region = region.outer
  end
  return region == label.region
end

--- The regions of the lines are known only as they are lowered. So a branch goes straight to a line
--- only in a function that has none.
---@param out apl.Emitter
---@return boolean
local function may_jump_directly(out)
  return not (out.body.catches or out.binder.names.has_traps)
end

--- Branches to a line, unless the operand holds nothing.
---@param out apl.Emitter
---@param line apl.Operand
---@param likely integer[] lines that have labels
function lines.go_to(out, line, likely)
  local state = out.lines --[[@as apl.Lines]]
  local is_label = line.kind == "constant" and (line.value == 0 or line.value == likely[1])
  if is_label and may_jump_directly(out) then
    return out:jump(line.value == 0 and state.exit or label_of(out, line.value))
  end
  out:only_if(line, nil, function()
    out:copy(state.target, line)
    for _, number in ipairs(may_jump_directly(out) and likely or {}) do
      out:only_if(state.target, number, function() out:jump(label_of(out, number)) end)
    end
    out:only_if(state.target, 0, function() out:jump(state.exit) end)
    local holder = out.region or state
    holder.dispatch = holder.dispatch or out:label()
    out:jump(holder.dispatch)
  end)
end

--- Lowers the search for the current region, if any branch needs it. Control must not reach here.
---@param out apl.Emitter
function lines.search(out)
  local state = out.lines
  local dispatch = state and (out.region or state).dispatch
  if not (state and dispatch) then return end
  out:mark(dispatch)
  local previous = 0
  for _, line in ipairs(state.placed) do
    local label = state.labels[line]
    -- A line with no statement stands for the next that has one.
    for number = previous + 1, line do
      if label.region == out.region then
        out:only_if(state.target, number, function() out:jump(label) end)
      elseif not can_reach(out.region, label) then
        local cause, position = "→ cannot enter :Trap or :Try", label.position or 1
        out:only_if(state.target, number, function() out:fail(errors.SYNTAX, cause, position) end)
      end
    end
    previous = line
  end
  if not out.region then return out:jump(state.exit) end
  local outer = out.region.outer or state
  outer.dispatch = outer.dispatch or out:label()
  outer.dispatch.region = out.region.outer
  out:jump(outer.dispatch)
end

return lines
