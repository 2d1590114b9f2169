--- The environment in which generated code runs. It holds the runtime and nothing else.
---
--- Every function here that takes APL values keeps the rule of ownership that the core's do: it
--- consumes an argument that is a temporary, borrows any other, and returns a temporary.

--- A real scalar, an array's userdata, or a stream.
---@alias apl.Value number|userdata|table

--- Gives nothing if it has no result, and a true second value if its result is shy.
---@alias apl.Function fun(right: apl.Value, left: apl.Value?): apl.Value?, any

--- How a function was made, for display, inverses and assignment through it.
---@class apl.Form
---@field entry apl.Entry? of a primitive
---@field library boolean? whether it follows library mode's rules
---@field axis apl.Value?
---@field operator string|function|nil that derived it from the operands in [1], [2] and [3]
---@field plain apl.Function? the same function written in Lua, if it is native
---@field glyph string? of a native primitive that is open to handlers
---@field derived_by apl.Row? the primitive operator, if it is open to handlers
---@field diverted boolean? whether a handler may have a part in it
---@field handled apl.Function? what runs in its place, if its operator has handlers
---@field builtin apl.Function? the same function with no handlers
---@field body apl.Body? of a dfn, a dop or a chunk
---@field direct table<string, apl.Range>? the arguments that its entry in `Direct` serves
---@field host function? the Lua function that it calls
---@field class apl.Class? of an operator

--- Each may use, as it is installed, only those before it.
local PARTS = {
  "functions",
  "traps",
  "boundary",
  "sweeps",
  "operators",
  "spaces",
  "variables",
  "dfns",
  "updates",
  "towers",
  "settings",
  "diagnostics",
  "reflection",
  "console",
}

--- The engine's functions that generated code calls directly.
local FROM_ENGINE = {
  "Amend",
  "Condition",
  "Discard",
  "Free",
  "Move",
  "Own",
  "Poll",
  "Share",
  "Strand",
  "Subscript",
  "Unpack",
  "Vector",
}

--- Fills a workspace's environment.
---@param workspace apl.Workspace
return function(workspace)
  for _, name in ipairs(FROM_ENGINE) do
    workspace.environment[name] = workspace.engine[name]
  end
  for _, part in ipairs(PARTS) do
    require("apl.runtime." .. part)(workspace, workspace.environment, workspace.engine)
  end
end
