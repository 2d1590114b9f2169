local apl = require "apl"
local keyboard = require "apl.help.keyboard"
local rows = require("apl.primitives").rows
local shell = require "spec.support.shell"
local topics = require "apl.help.topics"
local trimmed = require("spec.support.text").trimmed

local function help(topic)
  local lines, real_print = {}, print
  _G.print = function(text) lines[#lines + 1] = text end
  local ok, problem = pcall(apl.help, topic)
  _G.print = real_print
  assert(ok, problem)
  return table.concat(lines, "\n")
end

local function assert_holds(part, text) assert.matches(part, text, 1, true) end

describe("the example of", function()
  for _, row in ipairs(rows) do
    local tag = (row.example:find "⎕[RS][' ]" or row.module == "regex") and " #pcre2" or ""
    it(row.name .. ", " .. row.usage .. tag, function()
      local folder = row.module and shell.scratch()
      finally(function() return folder and shell.remove(folder) end)
      local workspace = apl.new { files = { read = folder, write = folder } }
      local value = workspace(row.example)()
      assert.are.equal(trimmed(row.result), trimmed(tostring(workspace "⍕⍵"(value))))
    end)
  end

  for _, topic in ipairs(topics) do
    it(topic.usage .. " #once", function()
      assert.are.equal(topic.result .. "\n", shell.output("{program} -e {example}",
        { program = shell.build .. "/lua-apl", example = topic.example }))
    end)
  end
end)

describe("help #once", function()
  it("explains every row by glyph and by name, with an example", function()
    for _, row in ipairs(rows) do
      assert_holds(row.help, help(row.glyph or row.name))
      assert_holds(row.example, help(row.name))
    end
  end)

  it("lists and explains everything in the module", function()
    local contents = help(apl):gsub("%s+", " ") .. " "
    assert.matches("^Contents: Abs Add ", contents)
    for name in pairs(apl) do assert_holds(" " .. name .. " ", contents) end
    for _, name in ipairs { "_act", "_rct", "_format", "_strictness" } do
      assert_holds(" " .. name .. " ", contents)
    end
    for name in contents:gmatch " (%S+)" do
      assert_holds(" → ", help(name))
      if type(apl[name]) == "function" then assert.are.equal(help(name), help(apl[name])) end
    end
  end)

  it("says how to type every glyph", function()
    for _, row in ipairs(rows) do
      local keys = keyboard.typing(row.glyph or "")
      if keys then
        assert.matches("^[ -~]+$", keys)
        assert_holds("as " .. keys, help(row.glyph))
      end
    end
    assert.matches("\nType ⍳ as `i or as iota and Tab$", help "⍳")
  end)

  it("numbers the meanings of a glyph", function()
    assert.matches("^1%. Range: ⍳⍵ → .*\n2%. Find: ⍺⍳⍵ → ", help "⍳")
  end)

  it("takes other spellings", function()
    for other, word in pairs {
      ["⋆"] = "*", rho = "⍴", ["⎕io"] = "⎕IO", [":elseif"] = ":If", ["}"] = "{",
      Copy = "Clone", ["apl.new"] = "new", [":EndIf"] = ":If", [":endfor"] = ":For",
      read_csv = apl.io.read_csv, ["apl.io.plot"] = apl.io.plot,
    } do
      assert.are.equal(help(word), help(other))
    end
    assert_holds("Pass: ", help "∘")
    assert_holds("the left operand", help "⍺⍺")
  end)

  it("suggests the nearest name", function()
    assert.are.equal("There is no help for Trasnpose. Did you mean Transpose?", help "Trasnpose")
    assert_holds("Did you mean _strictness?", help "strictness")
    assert_holds("Glyphs: ", help "☃")
    assert_holds("There is no help", help "\xFF\xFE")
  end)

  it("shows the source of one's own APL", function()
    assert.are.equal("⍵/(1+⍺)", help(apl "⍵/(1+⍺)"))
    assert.are.equal("{⍵×⍵}\n{⍵×⍵}\nthe root\n", shell.output("{program}", {
      program = shell.build .. "/lua-apl",
      input = "sq←{⍵×⍵}\nhelp'sq'\nhelp(sq)\n"
        .. "apl.register('√', math.sqrt, {help='the root'})\n]help √",
    }))
  end)

  it("shows the source of a function of another workspace, when it is told which", function()
    local workspace, printed = apl.new(), stub(_G, "print")
    finally(function() printed:revert() end)
    require "apl.help"(workspace "⌽⍵", workspace)
    assert.stub(printed).was.called_with "⌽⍵"
  end)

  it("shows the comment above a Lua function", function()
    --- Twice as much.
    local function double(x) return 2 * x end
    assert.are.equal("Twice as much.\nlocal function double(x) return 2 * x end", help(double))
    assert.are.equal("a function written in C", help(math.sin))
  end)

  it("gives an overview with no topic", function() assert_holds("help(apl)", help()) end)
end)

describe("the generated pages #once", function()
  it("are as doc/generate.lua would write them now", function()
    local folder = shell.scratch()
    finally(function() shell.remove(folder) end)
    shell.output("{build}/lua-apl doc/generate.lua {to}", { build = shell.build, to = folder })
    for _, name in ipairs { "reference.md", "apl.d.lua" } do
      assert(shell.read(folder .. "/" .. name) == shell.read("doc/" .. name),
        ("doc/%s is stale: run build/lua-apl doc/generate.lua"):format(name))
    end
  end)

  it("define every function of the module", function()
    local defined = dofile "doc/apl.d.lua"
    for name, value in pairs(apl) do
      if type(value) == "function" then assert.is_function(defined[name], name) end
    end
    for name in pairs(apl.io) do assert.is_function(defined.io[name], name) end
  end)
end)
