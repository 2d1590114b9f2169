-- Every example in the README and the manual does what it says.
--
--   ```lua   runs, in one environment a page; a ```text block right after it is what it prints
--   ```apl   is a transcript of lua-apl, in one workspace a page: input starts with three blanks,
--            or with the prompt · where an entry is continued
--   ```sh    runs, less a first rockspec/bootstrap; a ```text block right after it is its output
--
-- Each kind runs in a process of its own, in a scratch folder that the page's blocks share. A
-- script in doc/examples/ states its output in a comment, indented under the line "Prints:".

local shell = require "spec.support.shell"
local trimmed = require("spec.support.text").trimmed

local NEEDS = {
  ["doc/dyalog.md"] = " #gmp #pcre2",
  ["doc/num.md"] = " #blas",
  ["doc/numbers.md"] = " #gmp",
  ["doc/system.md"] = " #pcre2",
}
local MARK = "=== end of block ==="

--- The page's fenced blocks by language, each with its line and the output that follows it.
local function blocks_of(path)
  local blocks, open, previous, number = { lua = {}, apl = {}, sh = {} }, nil, nil, 0
  for line in io.lines(path) do
    number = number + 1
    if open and line == "```" then
      if open.language == "text" and previous then previous.output = open.text end
      table.insert(blocks[open.language] or {}, open)
      open, previous = nil, open
    elseif open then
      open.text = open.text .. line .. "\n"
    elseif line:find "^```" then
      open = { language = line:sub(4), text = "", line = number }
    elseif line ~= "" then
      previous = nil
    end
  end
  return blocks
end

local function outputs_of(output) return output:gmatch("(.-)" .. MARK .. "\n") end

local function check(path, block, expected, printed)
  assert.are.equal(trimmed(expected), trimmed(printed), ("%s:%d"):format(path, block.line))
end

local function run_lua(path, blocks, folder)
  local script = {}
  for i, block in ipairs(blocks) do
    script[i] = ("%sio.write(%q, '\\n');"):format(block.text, MARK)
  end
  shell.write(folder .. "/page.lua", table.concat(script, "\n"))
  local next_output = outputs_of(shell.output(
    "LUA_PATH='lua/?.lua;lua/?/init.lua;;' LUA_CPATH='build/?.so;;' lua5.4 page.lua",
    { folder = folder }))
  for _, block in ipairs(blocks) do
    local printed = next_output()
    if block.output then check(path, block, block.output, printed) end
  end
end

--- Errors are shown as at a terminal, with no file and line.
local function run_transcripts(path, blocks, folder)
  local texts = {}
  for i, block in ipairs(blocks) do texts[i] = ("%s   ⍝%s\n"):format(block.text, MARK) end
  shell.write(folder .. "/transcript", table.concat(texts))
  shell.run("build/lua-apl {root}/spec/support/transcript.lua transcript log >log 2>&1",
    { folder = folder, root = shell.root })
  local log = shell.read(folder .. "/log"):gsub("stdin:%d+: ", ""):gsub("   ⍝(=== )", "%1")
  local next_output = outputs_of(log .. MARK .. "\n")
  for _, block in ipairs(blocks) do check(path, block, block.text, next_output()) end
end

local function run_commands(path, blocks, folder)
  for _, block in ipairs(blocks) do
    local command = block.text:gsub("^rockspec/bootstrap && ", "")
    local printed = shell.output("set -e; " .. command, { folder = folder })
    if block.output then check(path, block, block.output, printed) end
  end
end

describe("the examples #once", function()
  local folder

  before_each(function()
    folder = shell.scratch()
    shell.output("ln -s {build} build && ln -s {root}/lua {root}/doc .",
      { folder = folder, build = shell.build, root = shell.root })
  end)

  after_each(function() shell.remove(folder) end)

  for _, path in ipairs(shell.glob "README.md doc/*.md") do
    local blocks = blocks_of(path)
    if #blocks.lua + #blocks.apl + #blocks.sh > 0 then
      it("in " .. path .. (NEEDS[path] or ""), function()
        run_lua(path, blocks.lua, folder)
        run_transcripts(path, blocks.apl, folder)
        run_commands(path, blocks.sh, folder)
      end)
    end
  end

  for _, path in ipairs(shell.glob "doc/examples/*.lua doc/examples/*.apl") do
    it(path, function()
      local printed = shell.output("build/lua-apl {path}", { folder = folder, path = path })
      assert.are.equal(trimmed(shell.promised_output(path)), trimmed(printed))
    end)
  end
end)
