-- Each whole-array way against the loop. F in a template is replaced first by an operand, and then
-- by a dfn of two statements that calls it, which can only be called once for each item or cell.
-- The two must give matching results, or the same error.

local apl = require "apl"
local properties = require "spec.support.properties"

local function plainly(operand)
  return "{⍺←⊢ ⋄ ⍺(" .. operand .. ")⍵}"
end

local function outcome(chunk, right, left)
  local ok, result = pcall(chunk, right, left)
  if ok then return result end
  return nil, result:match "%u+ ERROR" or result
end

local workspace = apl.new()
local matches = workspace "(⍺≡⍵)∧(⊃⊃⍺)≡⊃⊃⍵"

--- arguments is a list of { right, left, description }.
local function agree(template, operands, arguments)
  for _, operand in ipairs(operands) do
    local source = template:gsub("F", function() return "(" .. operand .. ")" end)
    it(source, function()
      local fast = workspace(",⊂" .. source)
      local plain = workspace(",⊂" .. template:gsub("F", function() return plainly(operand) end))
      local values = 0
      for _, sample in ipairs(arguments) do
        local got, got_error = outcome(fast, sample[1], sample[2])
        local wanted, wanted_error = outcome(plain, sample[1], sample[2])
        if got_error ~= wanted_error or (got and matches(got, wanted) ~= 1) then
          error(("%s: %s, not %s"):format(sample[3], got or got_error, wanted or wanted_error))
        end
        values = values + (got and 1 or 0)
      end
      assert.is_true(values > 0, "every sample failed")
    end)
  end
end

local random = properties.generator(1)
local TYPES = { "bit", "int8", "int32", "int64", "float", "complex", "char8", "boxed" }

--- Sevenths make float sums depend on their order.
local sevenths = workspace "⍵÷7"

local function array(type, shape)
  local made = properties.array(type, shape, random)
  return type == "float" and sevenths(made) or made
end

--- Arguments of each type in each shape; a shape's `left` field is that of a left argument.
local function samples(shapes, types)
  local list = {}
  for _, type in ipairs(types or TYPES) do
    for _, shape in ipairs(shapes) do
      local left = shape.left and array(shape.left.type or type, { table.unpack(shape.left) })
      list[#list + 1] = { array(type, { table.unpack(shape) }), left,
                          type .. " of shape " .. table.concat(shape, " ") }
    end
  end
  return list
end

describe("each", function()
  agree("F¨⍵", { "-", "≢", "⊃", "⊂", ",", "⍴", "+/", "⌈⌿", "×/", "{1+⍵×⍵}", "{⍵ 1}",
                 "{⍵×1 2}", "{≢⍵=0}", "{'ab'}", "{7|⍵×⍵}", "{+/⍵×⍳9}", "{(≢⍵)+⍵}" },
        samples { {}, { 0 }, { 5 }, { 3, 7 } })
  agree("⍺F¨⍵", { "×", ",", "≡", "⊣", "|-", "{⍺ ⍵}", "{(≢⍺),⊃⍵}" },
        samples { { 20, left = { 20 } }, { 2, 3, left = {} }, { 1, left = { 4 } } })
  agree("⍺∘.F⍵", { ",", "≡", "|-", "⊢" }, samples { { 4, left = { 2, 3 } }, { left = { 3 } } })
  agree("F¨⍵", { "{+/⍵×⍳3000}", "{⌈/(⍳3000)-⍵}" }, samples({ { 50 } }, { "int8", "float" }))
  agree("F¨(0≠40|⍳≢⍵)⊆⍵", { "+/", "⌊/", "×/", "-/" }, samples { { 200 } })

  -- Lists of vectors of several lengths, with an empty one and a long one.
  local lists = samples({ { 900 } }, { "bit", "int8", "int64", "float", "char8", "char32" })
  local cut = workspace "((900⍴1 0 0 1 0 1 1 0 0 0 1 0 0)⊂⍵),(0⍴⍵)(60⍴⍵)(1↑⍵)"
  for _, sample in ipairs(lists) do
    sample[1] = cut(sample[1])
    sample[2] = array("int8", { #sample[1] })
  end
  local widths = workspace "300⍴(1 0)(3 300)(,2*62)(2 3)(4611686018427387904 2)"
  lists[#lists + 1] = { widths(), 2, "integers and floats" }
  lists[#lists + 1] = { workspace "300⍴(1 0)(2 3 4)(4611686018427387904 2)"(), 2, "integers" }
  agree("F¨⍵", { "⌽", "⍋", "⍴", "+\\", "2∘↑", "1∘↓", "{⊂⍵}", "{⊃⌽⍵}", "{⍵≡⌽⍵}", "{+/⍵=⊃⍵}", "{⍵×⍵}",
                 "{×/⍵}", "{⍵,⊂⍵}", "{'ab'}", "{÷⍵}", "∪", "{(⊂⍋⍵)⌷⍵}" }, lists)
  agree("⍺F¨⍵", { ",", "⌽", "=" }, lists)
  agree("⍵F¨⍺", { ",", "-" }, lists)
end)

describe("reduce and scan", function()
  local arguments = samples { { 1 }, { 6 }, { 3, 4 }, { 2, 3, 2 }, { 2, 0, 3 } }
  for _, template in ipairs { "F/⍵", "F⌿⍵", "2F/⍵", "¯3F⌿⍵", "F\\⍵", "F⍀⍵" } do
    agree(template, { ",", "⍪", "∪", "⊣", "⊢" }, arguments)
  end
end)

describe("inner product", function()
  local arguments = samples { { 3, 2, left = { 2, 3 } }, { 3, left = {} }, { 2, 0, left = { 2 } } }
  agree("⍺,.F⍵", { ",", "×", "≡" }, arguments)
end)

describe("rank", function()
  local monadic = { "-", "⌽", "⊖", "⍉", ",", "∊", "⊂", "⊃", "≢", "⍴", "+/", "+⌿", "⌈\\", "-⍀", ",/",
                    "⊢/", "2∘(+/)", "≢¨", "1∘⌽", "¯4∘↑", "1∘↓", "1∘⌷", "2∘/", "(⊂2 1)∘⌷", "3 2∘⍴",
                    "{⍵-⌊/,⍵}", "+/÷≢", "{0,⍵,⊃⍵}", "{⍵⍪⍵}", "{⍵∊1 'a'}", "0 1∘⍳", "{⍵≡⌽⍵}" }
  local arguments = samples { { 4, 6 }, { 18, 2, 3 }, { 3, 1, 1 }, { 3, 0 } }
  agree("(F⍤1)⍵", monadic, arguments)
  agree("(F⍤¯1)⍵", monadic, samples { { 4 }, { 3, 2, 3 }, { 3, 2, 1, 3 } })
  agree("(F⍤¯1)⍵", { "+/", "+⌿", "+\\", "+⍀", "+.×⍨" },
        samples({ { 3, 70 }, { 3, 1100 }, { 3, 300, 9 } }, { "bit", "int32", "float" }))

  local dyadic = { "-", ",", "⍪", "≡", "⌽", "+.×", "{+/,⍺×⍵}" }
  agree("⍺(F⍤1)⍵", dyadic, samples {
    { 4, 3, left = { 4, 3 } }, { 4, 3, left = { 3 } }, { 3, left = { 2, 2, 3 } },
    { 4, 3, left = { 2 } }, { 4, 3, left = { 4, 1 } }, { 4, 3, left = { type = "int8" } } })
  agree("⍺(F⍤0 1)⍵", dyadic, samples { { 4, 3, left = { 4 } }, { 3, left = { 4 } } })
  agree("⍺(F⍤1 0)⍵", { "-", ",", "⍪" }, samples { { 4, left = { 4, 3 } }, { 4, left = { 3 } } })
  agree("(F⍤1)⍵", { "⍋", "⍒", "{(⊂⍋⍵)⌷⍵}", "{(⊂⍒⍵)⌷⍵}" },
        samples { { 4, 1 }, { 300, 7 }, { 5, 32 }, { 3, 33 } })
  agree("(F⍤¯1)⍵", { "2∘⊥", "3 1e3 7∘⊥", "1e5∘⊥", "0 10 10∘⊤", "7∘⊤", "{⍵⍳⊃⌽⍵}", "{⍵⍳1}", "{⍵⍳'a'}",
                     "{1∊⍵}", "{(⊃⍵)∊1↓⍵}" },
        samples { { 5 }, { 70, 3 }, { 4, 70 }, { 4, 3, 2 } })
  for _, outer in ipairs { "1 2", "2 1", "2", "1" } do
    agree("⍺(F⍤" .. outer .. ")⍵", { "-⍤1", "×⍤0 1", "=⍤1 0", "⌈⍤0" }, samples({
      { 3, 3, left = { 4, 3 } }, { 4, 3, left = { 3, 3 } }, { 4, 3, 3, left = { 4, 3, 3 } },
      { 3, left = { 4, 3 } },
      { 4, 3, 3, left = { 3 } }, { 4, 3, 3, left = { 4, 3 } }, { 4, 3, left = { 4, 3 } },
    }, { "int8", "int64", "float", "boxed" }))
  end
  agree("⍺(F⍤2)⍵", { "-", ",", "⍪", "≡" }, samples {
    { 3, 2, 2, left = { 2, 2 } }, { 3, 2, 2, left = { 2 } }, { 3, 2, 2, left = {} } })
end)

describe("key", function()
  local operands = { "{≢⍵}", "{⍺}", "{⊂⍵}", "{⊃⍵}", "{⍺,≢⍵}", "{⍺(+⌿⍵)}", "{+⌿⍵}", "{×⌿⍵}", "{⌈⌿⍵}",
                     "{⌊/,⍵}", "{∧⌿⍵}", "{∨⌿⍵=⍺}", "{-⌿⍵}", "{⊢⌿⍵}", "{⍺ ⍵}", "{(+⌿⍵)÷≢⍵}",
                     "{+⌿×⍨⍵-(+⌿⍵)÷≢⍵}", "{+⌿+/⍵}" }
  agree("F⌸⍵", operands, samples { { 0 }, { 9 }, { 6, 2 } })
  agree("(3|⍺)F⌸⍵", operands, samples {
    { 9, left = { 9, type = "int8" } }, { 7, 2, left = { 7, type = "int8" } } })
  agree("(3|⍺)F⌸⍵", { "{+/⍵}", "{⌈/⍵}", "{⊂⍵}" }, samples({
    { 600, left = { 600, type = "int8" } }, { 300000, left = { 300000, type = "int8" } },
  }, { "int32", "float" }))
end)

describe("stencil", function()
  local operands = { "{+/,⍵}", "{⌈/∊⍵}", "{-/,⍵}", "{+/+⌿⍵}", "{∨/,⍵=0}", "{⍵}", "{⊂⍵}", "{⊃⌽,⍵}",
                     "{(+/,⍵)÷≢,⍵}", "{2⌷,⍵}", "{+/,⍵×⌽⍵}", "{⍵-⌊/,⍵}", "{+\\⍵}" }
  agree("(F⌺3)⍵", operands, samples { { 7 }, { 4, 2 } })
  agree("(F⌺3 2)⍵", operands, samples { { 4, 5 }, { 3, 1 } })
  agree("(F⌺(2 2⍴3 4 2 3))⍵", { "{+/,⍵}", "{⍵}", "{+/,⍵×3 4⍴⍳12}" }, samples { { 5, 8 } })
  agree("(F⌺3 1 3)⍵", { "{+/,⍵}" }, samples { { 3, 2, 4 } })
  local long = samples({ { 50, 50 } }, { "bit", "float" })
  agree("(F⌺17 17)⍵", { "{+/,⍵}" }, long)
  agree("(F⌺(2 2⍴31 31 1 1))⍵", { "{⌈/,⍵}" }, long)
  agree("(F⌺(2 2⍴17 17 2 1))⍵", { "{⌈/,⍵}" }, samples({ { 70, 70 } }, { "int8" }))
end)

describe("a fused train", function()
  local arguments = samples { { 3000, left = { 3000 } }, { 60, 50, left = {} } }
  for train, steps in pairs {
    ["+×-"] = "(⍺+⍵)×⍺-⍵",
    ["+/×⍨⍤-"] = "+/(⍺-⍵)×⍺-⍵",
    ["⌈⌿1+×"] = "⌈⌿1+⍺×⍵",
    ["(⌽+)-|⍤×"] = "(⌽⍺+⍵)-|⍺×⍵",
    ["÷⊢+"] = "(⍺÷⍵)⊢⍺+⍵",
    ["1 2∘.×-⍥|"] = "1 2∘.×(|⍺)-|⍵",
  } do
    it(train, function()
      local fused, stepwise = workspace(",⊂⍺(" .. train .. ")⍵"), workspace(",⊂" .. steps)
      for _, sample in ipairs(arguments) do
        local got, got_error = outcome(fused, sample[1], sample[2])
        local wanted, wanted_error = outcome(stepwise, sample[1], sample[2])
        assert.are.equal(wanted_error, got_error, sample[3])
        assert.is_true(not got or matches(got, wanted) == 1, sample[3])
      end
    end)
  end
end)
