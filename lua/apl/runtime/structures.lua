--- What control structures, multiple assignment and the lines of a traditional function need.

local errors = require "apl.errors"

--- The shyness of the line that ⍎ has branched to.
local BRANCH = require("apl_core").instruction_set().shyness.branch

---@param workspace apl.Workspace
---@return table
return function(workspace)
  local engine, runtime = workspace.engine, workspace.environment
  local Discard, measure, item = engine.Discard, engine.measure, engine.item
  local exports = {}

  --- An item from 1, or the only one there is.
  ---@param value apl.Value
  ---@param index integer
  ---@return apl.Value
  function exports.Item(value, index)
    local _, count = measure(value)
    return item(value, count == 1 and 1 or index), Discard(value)
  end

  ---@param value apl.Value
  ---@return integer
  function exports.Count(value) return (select(2, measure(value))), Discard(value) end

  --- Fails unless a value can be shared among so many names.
  ---@param value apl.Value borrowed
  ---@param names integer
  function exports.CheckCount(value, names)
    local rank, count = measure(value)
    if count ~= 1 and rank > 1 then
      errors.raise(errors.RANK, "an array of rank %d cannot be shared among names", rank)
    elseif count ~= 1 and count ~= names then
      errors.raise(errors.LENGTH, "%d names for %d values", names, count)
    end
  end

  --- The items for :InEach.
  function exports.Together(value) return workspace.builtin "{⊃,¨/⊂¨¨,¨⍵}"(value) end

  --- What a loop over ⍳bound steps through: for one number no array, but what to add to each
  --- step's.
  ---@param bound apl.Value
  ---@return apl.Value
  function exports.RangeBase(bound)
    if math.type(bound) == "integer" and bound >= 0 then return engine.get "origin" - 1 end
    return runtime.Ravel(runtime.Range(bound))
  end

  function exports.RangeCount(bound, base)
    if type(base) == "number" then return bound end
    Discard(bound)
    return exports.Count(base)
  end

  function exports.RangeItem(base, index)
    return type(base) == "number" and base + index or exports.Item(base, index)
  end

  -- These three are closed to handlers.

  function exports.IsCase(case, subject) return runtime.Same(case, subject) end

  function exports.HasCase(cases, subject) return runtime.Has(cases, subject) end

  function exports.AsItem(value) return runtime.Enclose(value) end

  --- The line that →value goes to; nothing if it is empty.
  ---@param value apl.Value
  ---@return integer?
  function exports.Target(value)
    local rank, count = measure(value)
    if rank > 1 then errors.raise(errors.RANK, "→ needs a scalar or a vector") end
    if count == 0 then return Discard(value) end
    return engine.whole(exports.Item(value, 1), "the line to branch to")
  end

  --- Shows the value of a statement, in a chunk that does.
  ---@param value any
  ---@param shy any
  function exports.Show(value, shy)
    if shy or not value then return Discard(value) end
    workspace.call_host(workspace.show, workspace.export(value))
  end

  --- The same in a traditional function, where it goes to the output. Gives the line to go to next,
  --- if that is what the value is.
  ---@param value any
  ---@param shy any
  ---@return integer?
  function exports.Display(value, shy)
    if shy == BRANCH then return value end
    if shy or not value then return Discard(value) end
    runtime.Output(workspace.class_of(value) == "array" and value or runtime.Picture(value), false)
    return nil
  end

  return exports
end
