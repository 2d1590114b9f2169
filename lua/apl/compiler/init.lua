--- The compiler: source → tokens → tree → binding by name class → Lua text → a loaded function.
---
--- A body is compiled when it is first called, into a *version* that fits the classes that its
--- names and operands then have, and the kinds of its arguments. A version checks its
--- assumptions on entry, and hands over to `retry` if they no longer hold.
---
--- The stages are loaded when first needed, since library mode needs none of them.

local compiler = {}

--- The start of the chunk name of code generated from a user's source, where errors are placed.
compiler.CHUNK_PREFIX = "=apl:"

--- Versions by chunk name, so that an error's Lua line leads to its APL position.
---@type table<string, apl.Version>
compiler.versions = setmetatable({}, { __mode = "v" })

local version_count = 0

---@param text string
---@param options table see apl.compiler.grammar
---@return apl.Body
function compiler.parse(text, options)
  local grammar = require "apl.compiler.grammar"
  return grammar.parse(text, options)
end

---@param workspace apl.Workspace
---@param body apl.Body a chunk
function compiler.check(workspace, body) require("apl.compiler.versions").check(workspace, body) end

---@param workspace apl.Workspace
---@param body apl.Body
---@param ... any see apl.compiler.versions
---@return apl.Version
function compiler.compile(workspace, body, ...)
  version_count = version_count + 1
  local name = (body.source.builtin and "=builtin:" or compiler.CHUNK_PREFIX) .. version_count
  local version = require("apl.compiler.versions").compile(name, workspace, body, ...)
  compiler.versions[name] = version
  return version
end

return compiler
