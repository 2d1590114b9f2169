--- Input and output: ⎕ and ⍞.

local errors = require "apl.errors"
local limits = require "apl.runtime.limits"

local MARGIN = 6 -- before what has been folded

--- A display cut into strips that are no wider than a page, one below another.
---@param text string
---@param width integer
---@return string
local function folded(text, width)
  local rests, output, margin = {}, {}, 0
  for line in (text .. "\n"):gmatch "([^\n]*)\n" do
    rests[#rests + 1] = line
  end
  repeat
    local is_done = true
    for i, rest in ipairs(rests) do
      -- A stray byte at the start would stop utf8.offset, so the count begins at a blank.
      local cut = (utf8.offset(" " .. rest, width - margin + 2) or #rest + 2) - 1
      output[#output + 1], rests[i] = (" "):rep(margin) .. rest:sub(1, cut - 1), rest:sub(cut)
      is_done = is_done and rests[i] == ""
    end
    margin = MARGIN
  until is_done
  return table.concat(output, "\n")
end

---@param workspace apl.Workspace
---@return table
return function(workspace)
  local engine, runtime, exports = workspace.engine, workspace.environment, {}
  --- ⎕←value, or ⍞←value if `bare`.
  ---@param value apl.Value
  ---@param bare boolean
  function exports.Output(value, bare)
    if not workspace.output then return engine.Discard(value) end
    local text = engine.export(engine.display(value, workspace.boxed and "boxed" or "plain"))
    local width = not bare and workspace.settings.page_width()
    if width then text = limits.watched(workspace, folded, text, width) end
    workspace.call_host(workspace.output, bare and text or text .. "\n")
  end

  --- ⍞, or ⎕, which evaluates what it reads.
  ---@param bare boolean
  ---@param scope apl.Scope
  ---@return apl.Value
  function exports.Input(bare, scope)
    if not workspace.input then errors.raise(errors.DOMAIN, "this workspace has no input") end
    local line = workspace.call_host(workspace.input)
      or errors.raise(errors.VALUE, "the input has ended")
    local text = engine.import(line)
    return bare and text or runtime.Array(runtime.Execute(text, nil, scope)) or runtime.NoResult()
  end

  return exports
end
