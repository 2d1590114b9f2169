--- The intermediate representation: a list of instructions on registers, from which both back ends
--- are made. Each instruction that computes anything is one call of a function of the runtime.

--- A register, a constant, a function that is always the same, or a part of the running call.
---@class apl.Operand
---@field kind "register"|"moved"|"constant"|"function"|"given"
---@field class apl.Class? of its value, if that is one of APL's
---@field name string? of a register's variable; of a function in the runtime; or of what is given
---@field number integer? of a register
---@field index integer? of ⍺⍺, ⍵⍵ or ∇∇, among the running function's operands, from 0
---@field unowned boolean? of a register that holds only numbers, and so needs no freeing
---@field register apl.Operand? that a `moved` operand gives up, at its last use
---@field moved apl.Operand? the other way round
---@field value any of a constant
---@field entry apl.Entry? of a primitive function
---@field operands apl.Operand[]? that the runtime's function `name` makes this one from
---@field impure boolean? whether calling the function may have effects
---@field position integer? of a function, in the source

--- Where a variable is. It is in `cell`, or in slot `index` of the scope that is `depth` out; with
--- neither, it is found by its name.
---@class apl.Place
---@field name string
---@field class apl.Class? that it must have; with none, it may also be empty
---@field cell apl.Cell?
---@field mirror apl.Mirror? of the host's variable, which serves while the cell is empty
---@field depth integer?
---@field index integer?

---@class apl.Label
---@field number integer
---@field region apl.Region? the innermost `try` around it
---@field position integer? of the line that it marks
---@field failure apl.Operand? of a handler: the register of the error

--- One step of a chain. Its arguments are the instruction's operands, from 1, or earlier steps,
--- from -1.
---@class apl.ChainStep
---@field kind "scalar"|"outer"|"unicode"|"ravel"|"reduce"|"reduce_first"
---@field row apl.Row
---@field callee apl.Operand the function that does it alone
---@field position integer
---@field right integer
---@field left integer?

--- Its operands are its items.
---@class apl.Instruction
---@field op string
---@field [integer] apl.Operand
---@field to apl.Operand? the register for its result
---@field shy apl.Operand? the register for the shyness of that
---@field position integer?
---@field required boolean? whether to give no result is an error
---@field tail boolean? whether the `return` after it only passes its results on
---@field pure boolean? whether it can neither see nor change a variable
---@field name string? of a function of the runtime
---@field row apl.Row?
---@field steps apl.ChainStep[]?
---@field place apl.Place?
---@field existing boolean? whether a store goes to wherever the name has a value
---@field label apl.Label?
---@field test "condition"|"nothing"|"different"|nil
---@field nested boolean? whether all up to the label is reached only through here, and never ends
---@field frees apl.Operand[]? registers to free if it jumps
---@field keeps table<apl.Operand, boolean>? those that the handler needs

--- One version of a body.
---@class apl.Unit
---@field body apl.Body
---@field instructions apl.Instruction[]
---@field right apl.Operand? the register of ⍵
---@field left apl.Operand?
---@field register_count integer
---@field layout apl.Layout? of its scope, if it has one
---@field locals apl.Cell[] those that it makes local
---@field settings table<string, boolean> likewise
---@field localises boolean?
---@field allows_tail_calls boolean?
---@field has_moves boolean? whether the pass `last_uses` has run
---@field assumptions apl.Assumption[]
---@field classes table<string, apl.Class> of its own names

local SHYNESS = require("apl_core").instruction_set().shyness

local ir = {}

--- Each instruction: the least and the most operands, whether it has a result, and the fields that
--- it needs.
---@type table<string, { [1]: integer, [2]: number, to: "always"|"maybe"|nil, needs: string[]? }>
ir.OPS = {
  copy = { 1, 1, to = "always" },
  free = { 1, 1 },
  load = { 0, 0, to = "always", needs = { "place", "position" } },
  store = { 1, 1, needs = { "place", "position" } },
  -- The runtime's `name` changes the array in a place; or in the first operand, which is also `to`.
  update = { 1, math.huge, to = "maybe", needs = { "name", "position" } },

  primitive = { 1, 2, to = "always", needs = { "row", "position" } }, -- ⍵ and ⍺
  chain = { 1, 16, to = "always", needs = { "steps" } },
  apply = { 2, 3, to = "always", needs = { "position" } }, -- a function, ⍵ and ⍺
  derive = { 1, 3, to = "always", needs = { "name", "position" } }, -- by a primitive operator
  operate = { 2, 3, to = "always", needs = { "position" } }, -- any other operator, and its operands
  runtime = { 0, math.huge, to = "maybe", needs = { "name", "position" } },

  label = { 0, 0, needs = { "label" } },
  jump = { 0, 0, needs = { "label" } }, -- only this may go backwards
  -- Jumps unless the condition holds; if the operand holds nothing; or if the two differ.
  branch = { 1, 2, needs = { "label", "test" } },
  step = { 2, 2, needs = { "label" } }, -- jumps if the first has reached the second, or else adds 1
  try = { 0, 0, to = "always", needs = { "label" } }, -- an error goes to the label, and into `to`
  end_try = { 0, 0, needs = { "label" } },
  ["return"] = { 2, 2 }, -- a value and its shyness
}

--- The shyness of a result, if it has any.
ir.SHY, ir.ASSIGNED, ir.BRANCH = SHYNESS.shy, SHYNESS.assigned, SHYNESS.branch

---@param value any
---@param class apl.Class?
---@return apl.Operand
function ir.constant(value, class) return { kind = "constant", value = value, class = class } end

ir.NOTHING = ir.constant(nil)

--- The running call's scope, its function, its operands and its operator.
---@type table<string, apl.Operand>
ir.GIVEN = {}
for _, name in ipairs { "scope", "∇", "⍺⍺", "⍵⍵", "∇∇" } do
  ir.GIVEN[name] = { kind = "given", name = name }
end
ir.GIVEN["⍺⍺"].index, ir.GIVEN["⍵⍵"].index, ir.GIVEN["∇∇"].index = 0, 1, 2

---@param unit apl.Unit
---@param class apl.Class?
---@param name string?
---@return apl.Operand
function ir.register(unit, class, name)
  unit.register_count = unit.register_count + 1
  return { kind = "register", number = unit.register_count, class = class, name = name }
end

--- How often each register is read, and the instruction that writes it: false if several do.
---@param unit apl.Unit
---@return table<apl.Operand, integer> uses
---@return table<apl.Operand, apl.Instruction|false> definitions
function ir.census(unit)
  local uses = {}
  ---@type table<any, apl.Instruction|false>
  local definitions = { [unit.right or unit] = false, [unit.left or unit] = false }
  local instructions = unit.instructions
  for index = 1, #instructions do
    local instruction = instructions[index]
    for i = 1, #instruction do
      local operand = instruction[i].register or instruction[i]
      if operand.number then uses[operand] = (uses[operand] or 0) + 1 end
    end
    local to, shy = instruction.to, instruction.shy
    if to then definitions[to] = definitions[to] == nil and instruction end
    if shy then definitions[shy] = definitions[shy] == nil and instruction end
  end
  return uses, definitions
end

---@param left apl.Place
---@param right apl.Place
---@return boolean
function ir.is_same_place(left, right)
  if left.cell then return left.cell == right.cell end
  return left.index ~= nil and left.index == right.index and left.depth == right.depth
end

return ir
