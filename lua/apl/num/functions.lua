--- The table of apl.num's functions. The module, the arrays' methods, `help`, the reference and the
--- editor definitions are all derived from it.

---@alias apl.num.Given table<string, any> the arguments of a call, by name

---@class apl.num.Row
---@field name string
---@field signature string as in Python, where the types are those of apl.num.parameters
---@field returns string the LuaLS types of its results, with commas between
---@field help string
---@field apl string? the same in APL, for the arguments of the example; with no `run`, for all
---@field left string? the parameter at fault when a primitive refuses its left argument
---@field example string a Lua expression
---@field result string what printing that gives
---@field run (fun(call: apl.num.Call, given: apl.num.Given): any, ...)?
---@field fused (fun(fuse: apl.num.Fuse): function, integer?)? gives the function as steps that
--- fuse, and how many arguments that takes if it is not one
---@field methods apl.num.Row[]? of the object that it gives

---@type { title: string, rows: apl.num.Row[] }[]
local families = {
  { title = "Making arrays", rows = require "apl.num.make" },
  { title = "Random numbers", rows = require "apl.num.random" },
  { title = "Item by item", rows = require "apl.num.itemwise" },
  { title = "Reductions", rows = require "apl.num.reduce" },
  { title = "Arranging", rows = require "apl.num.arrange" },
  { title = "Data", rows = require "apl.num.data" },
  { title = "Algebra", rows = require "apl.num.algebra" },
}

return families
