local apl = require "apl"
local files = require "apl.io"

local scratch = require "spec.support.scratch"()

describe("plot", function()
  it("draws a vector as a line", function()
    assert.are.equal(" 2┤  ⡠⠊\n¯1┤⡠⠊\n   1  2", files.plot({ -1, 2 }, 7, 3))
  end)

  it("draws a matrix as a heat map, with gaps", function()
    assert.are.equal("··░░▒▒\n▓▓  ██\n0 ·░▒▓█ 4", files.plot(apl "2 3⍴0 1 2 3 ⎕NULL 4"()))
  end)

  it("draws exact numbers #gmp", function()
    assert.are.equal(files.plot { 1, 0.5 }, files.plot(apl.new { numbers = "exact" } "÷1 2"()))
  end)

  it("keeps a spike among many items", function()
    assert.matches("^1┤ +[^ \n]+\n", files.plot(apl "5000=⍳1E4"(), 20, 5))
  end)

  it("stays within its size", function()
    for _, source in ipairs { "1○⍳500", "∘.×⍨⍳90", ",7", "1E308×¯1 1 10", "1 1⍴0" } do
      for _, size in ipairs { { 1, 1 }, { 9, 2 }, { 40, 10 } } do
        local lines, picture = 0, files.plot(apl(source)(), size[1], size[2])
        for line in (picture .. "\n"):gmatch "(.-)\n" do
          lines = lines + 1
          assert.is_true(utf8.len(line) <= size[1], source)
        end
        assert.is_true(lines <= size[2], source)
      end
    end
  end)

  it("refuses what it cannot draw", function()
    assert.error_matches(function() files.plot(3) end, "RANK ERROR")
    assert.error_matches(function() files.plot {} end, "no finite number")
    assert.error_matches(function() files.plot { 1, "a" } end, "item 2")
    assert.error_matches(function() files.plot({ 1 }, 0) end, "the width must be")
  end)
end)

describe("write_svg", function()
  it("saves a line", function()
    files.write_svg(scratch.file "a.svg", { 0, 10, 5 }, 184, 140)
    assert.matches('^<svg .*points="72,112 122,12 172,62".*>10</text>.*</svg>\n$',
      scratch.read "a.svg")
  end)

  it("saves a heat map", function()
    files.write_svg(scratch.file "a.svg", { { 0, 1 } }, 184, 140)
    assert.matches('<rect x="122" y="12" width="50" height="100" fill="#08306b"/>',
      scratch.read "a.svg")
  end)
end)
