local apl = require "apl"
local columns = require "apl.io.columns"
local shell = require "spec.support.shell"

local function lines(...) return table.concat({ ... }, "\n") end

describe("a table of columns", function()
  it("prints in its order, with numbers in line and gaps blank", function()
    local stock = columns.new({ "item", "price", "at" }, {
      { "Café", "東京", nil }, apl "1.5 ⎕NULL ¯20.25"(), apl "2018.12.23+1d×⍳3"(),
    })
    stock.item[3] = "x"
    assert.are.equal(lines(
      "item   price  at",
      "────  ──────  ──────────",
      "Café    1.5   2018.12.24",
      "東京          2018.12.25",
      "x     ¯20.25  2018.12.26"), tostring(stock))
  end)

  it("shows the ends of a long table, and names the columns that do not fit", function()
    local numbers = apl "⍳1000"()
    local wide = { a = numbers, b = numbers, [("c"):rep(30)] = numbers, d = numbers }
    assert.are.equal(lines(
      "   a     b",
      "────  ────",
      "   1     1",
      "   2     2",
      "   ⋮     ⋮",
      " 999   999",
      "1000  1000",
      "(1000 rows, 4 columns; not shown: cccc…"), columns.display(wide, 39, 8))
  end)

  it("writes floats as APL does", function()
    for _, number in ipairs { 0.1, -1234.5, 1 / 3, 1e-7, 0.00012, 1e300, 100.0, 0 / 0, -1 / 0 } do
      assert.are.equal(apl "⍕⍵"(number), columns.display({ a = { number } }, 80, 9):match "%S+$")
    end
  end)

  it("sends no control character to the terminal", function()
    assert.are.equal(lines("␛[2J", "─────", "a␊b��"),
      columns.display({ ["\27[2J"] = { "a\nb\u{9b}\xff" } }, 80, 9))
  end)

  it("is shown by lua-apl, from Lua and from APL #once", function()
    local input = "t = {b = {1, 2}, a = {'x', 'y'}}\n=t\n⋄t\n"
    assert.are.equal(lines("a  b", "─  ─", "x  1", "y  2", ""):rep(2),
      shell.output("{program}", { program = shell.build .. "/lua-apl", input = input }))
  end)

  it("is not made of anything else", function()
    for _, other in ipairs {
      {}, { 1, 2 }, { a = 1 }, { a = "text" }, { a = { 1 }, b = { 1, 2 } }, { a = { b = 1 } },
      { a = apl "2 2⍴1"() }, "text", apl "n←⎕NS⍬ ⋄ n.a←1 2 ⋄ n"(),
      setmetatable({ a = { 1 } }, { __metatable = true }),
    } do
      assert.is_nil(columns.display(other, 80, 24))
    end
    local spoiled = columns.new({ "a" }, { { 1 } })
    spoiled.note = "text"
    assert.matches("^table: ", tostring(spoiled))
  end)
end)
