local shell = require "spec.support.shell"

describe("lua-apl #once", function()
  local folder

  setup(function() folder = shell.scratch() end)
  teardown(function() shell.remove(folder) end)

  local function run(arguments, input)
    return shell.run("{program} " .. arguments,
      { program = shell.build .. "/lua-apl", folder = folder, input = input })
  end

  local function assert_prints(expected, arguments, input)
    assert.are.same({ expected, "", 0 }, { run(arguments, input) })
  end

  local function assert_fails(printed, pattern, arguments, input)
    local output, errors, status = run(arguments, input)
    assert.are.same({ printed, 1 }, { output, status })
    assert.matches(pattern, errors)
  end

  describe("as a command", function()
    it("runs each -e in order, in one workspace", function()
      assert_prints("1 2 3\n6\n", "-e 'a←⍳3 ⋄ a' -e +/a")
      assert_prints("2\n", "-e 'local x = 1\nprint(x + 1)'")
    end)

    it("runs an APL script, with its arguments in ⍵", function()
      shell.write(folder .. "/a.apl", "#!/usr/bin/env lua-apl\r\nf←{\r\n ≢¨⍵\r\n}\r\nf ⍵\r\n⊃⍵\r\n")
      assert_prints("2 1 4\n-e\n", "a.apl -e x 'é 12'")
    end)

    it("runs a Lua script, with its arguments in ... and arg", function()
      shell.write(folder .. "/a.lua", 'print(require "apl" "≢⍵" { ... }, arg[0], arg[2])')
      assert_prints("2\ta.lua\tb\n", "-- a.lua a b")
    end)

    it("reads a pipe with no banner or prompt, and elides nothing", function()
      assert_prints("3\n", "", "\u{FEFF}f←{\r\n⍺+⍵\r\n}\n\n⍝ nothing\n1 f 2")
      assert_prints(("0 "):rep(4999) .. "0\n", "", "5000⍴0")
    end)

    it("reads a pipe of UTF-16", function()
      assert_prints("1\n2\n", "", "\xFF\xFE" .. ("1\r\nx=2\r\nx\r\n"):gsub(".", "%0\0"))
    end)

    it("fails if its input cannot be read", function()
      assert_fails("", "^lua%-apl: cannot read standard input: ", "<.")
      assert_fails("", "^lua%-apl: cannot read %-: ", "- <.")
    end)

    it("outlives the assignment of a standard name", function()
      assert_prints("1 2\n3\t4\n", "", "type, table = 3, 4\n⍳2\nprint(type, table)")
    end)

    it("gives a prompt after -i", function()
      assert_prints("   4\n   \n", "-i -e a←4", "a\n")
    end)

    it("answers --help and --version", function()
      assert.matches("^usage: lua%-apl", (run "--help"))
      assert.matches("Lua⋆APL " .. require("apl_core").version, run "--version", 1, true)
    end)

    it("refuses a wrong option", function()
      local message = "lua-apl: there is no option -x; try lua-apl --help\n"
      assert.are.same({ "", message, 2 }, { run "-x" })
      assert.are.equal(2, select(3, run "-e"))
    end)

    it("stops a script at an error, and gives the file and line", function()
      shell.write(folder .. "/bad.apl", "1\n\n1 2 3+4 5\n2")
      assert_fails("1\n", "^bad.apl:3: LENGTH ERROR.*\n1 2 3%+4 5\n     %^\n$", "bad.apl")
      shell.write(folder .. "/bad.lua", "\nerror 'no'")
      assert_fails("", "^bad.lua:2: no\n$", "bad.lua")
      assert_fails("", "^%-e:1: DOMAIN ERROR", "-e 1÷0 -e 2")
      assert_fails("", "cannot read absent.apl", "absent.apl")
    end)

    it("loads files and folders of source, and then runs ⎕LX", function()
      shell.run("mkdir -p src/parts", { folder = folder })
      shell.write(folder .. "/src/Twice.aplf", "r←Twice x\nr←2×x\n")
      shell.write(folder .. "/src/parts/half.aplf", "half←{\n⍵÷2\n}\n")
      shell.write(folder .. "/src/tools.apln", ":Namespace\n∇r←f x\nr←##.Twice ÷x\n∇\n:End\n")
      shell.write(folder .. "/one.dyalog", ":Namespace one\n⎕LX←'42'\nv←1\n:EndNamespace")
      assert_prints("3\n0.5\n", "src -e 'parts.half Twice 3' -e 'tools.f 4'")
      assert_prints("42\n1\n", "one.dyalog -e one.v")
      assert_prints("4\n", "", "]link.create lib 'src'\nlib.Twice 2")
      assert_fails("", " src/tools.apln:3: DOMAIN ERROR.*\nf%[1%] ", "src -e 'tools.f 0'")
    end)

    it("loads a folder's arrays and system variables before its namespaces", function()
      shell.run("mkdir -p kept/inner", { folder = folder })
      shell.write(folder .. "/kept/⎕IO.apla", "0")
      shell.write(folder .. "/kept/words.apla", "'a ⋄ b' 'c'\n")
      shell.write(folder .. "/kept/notated.apla", "(1 ⋄ 2)")
      shell.write(folder .. "/kept/inner/count.aplf", "count←{⍳⍵}")
      assert_prints("0 1\n0\n", [[kept -e 'inner.count≢words' -e "⎕NC'notated'"]])
    end)

    it("runs the lines of a pasted session", function()
      shell.write(folder .. "/pasted.apls", "]box on -style=max\n]rows -fold=3\n]box off\n"
        .. "]dinput\ng←{\n⍵+1\n}\n]dinput\nr←h x\nr←x+5\n\n)copy dfns pmat\ng h≢pmat 3\n")
      assert_prints("12\n", "pasted.apls")
      assert_prints("2\n", "", ")copy dfns pmat ⍝ permutations\n)vars ⍝ none\n"
        .. "]dinput\nr←f x\n:If x\n\nr←≢pmat 2\n:EndIf\n\nf 1")
    end)

    it("copies only the functions that are named", function()
      assert_prints("pmat  segs\n7\n", "", "big←7\n)copy dfns pmat segs\n)fns\nbig")
      assert_prints("3\n", "", ")copy dfns\n⎕NC'segs'")
    end)

    it("ends at ⎕OFF, with its status", function()
      assert.are.same({ "1\n", "", 3 }, { run("-e 1 -e '⎕OFF 3' -e 2") })
      assert_prints("1\n", "", "1\n{⎕OFF}0\n2")
    end)

    it("goes on with a pipe after an error, and places it in the whole input", function()
      assert_fails("1\n2\n", "^stdin:3: DOMAIN ERROR", "", "1\nf←{\n÷⍵\n}\nf 0\n2")
      assert_fails("", "^stdin:2: no\n$", "", "\nerror 'no'")
      assert_fails("", "^stdin:1: SYNTAX ERROR", "", "f←{\n⍵")
    end)

    it("fails if its output is lost", function()
      assert_fails("", "cannot write", "-e ⍳3 >&-")
    end)

    it("is found through PATH and a link", function()
      assert.are.equal("2\n", shell.output("ln -s {program} linked && PATH=:$PATH linked -e 1+1",
        { program = shell.build .. "/lua-apl", folder = folder }))
    end)
  end)

  describe("tells APL from Lua in", function()
    local BEFORE = "n = 10\nt = { 4, 5, k = 6 }\nfunction twice(x) return 2 * x end\nv←3 4\n"
    for _, case in ipairs {
      { "2*3", "8" },
      { "2-1-1", "2" },
      { "n*2", "100" },
      { "t", "4 5" },
      { "t[2]-1", "4" },
      { "t.k", "6" },
      { "v=3", "1 0" },
      { "twice 4", "8" },
      { "twice(v)", "6 8" },
      { "twice(⍳2)", "2 4" },
      { "'for'", "for" },
      { "--3", "3" },
      { "=/1 1", "1" },
      { "⋄n=10", "1" },
      { "=2*3", "6" },
      { "=v", "3 4" },
      { ";v=3\n=v", "3" },
      { "n==10", "true" },
      { "n%4", "2" },
      { "v==v", "true" },
      { "v = Range(2)\nprint(v)", "1 2" },
      { "s←[[print←2]]\ns.print*3", "8" },
      { "#t", "2" },
      { "nil", "nil" },
      { "_VERSION", "Lua 5.4" },
      { "-- a note\n1", "1" },
      { "print('⍳`i', v)", "⍳`i\t3 4" },
      { "math.max(1, 2)", "2" },
      { "Reverse(v)", "4 3" },
      { "apl'+/⍵'{1, 2}", "3" },
      { "s = [[\n⍳]]\n≢s", "1" },
      { "u = {\n1, 2 }\n+/u", "3" },
      { "end←2\nend+1", "3" },
      { "_w←v+1\n=w", "4 5" },
      { ":If 1\n5\n:EndIf", "5" },
      { "'`i',`;'1' `, `i", "`i 1" },
    } do
      it(case[1], function() assert_prints(case[2] .. "\n", "", BEFORE .. case[1]) end)
    end

    it("faulty Lua", function()
      assert_fails("", "'do' expected", "", "for i = 1, 2 print(i) end")
      assert_fails("", "expected near '2'", "", "print(1 2)")
    end)
  end)

  it("shows what a chunk returns, and not what it discards", function()
    assert_prints("1 2 3\n2 4 6\n3 6 9\n0 0 4 2\n0 0 6 3\n0 0 0 0\n6 9 3\n2 3 1\n4 6 2\n", "",
      "⍺←⍳3 ⋄ ←A←⍺∘.×⍺\n3 ¯4↑A[2 3;2 1]\n∘A\n2 1⌽A")
  end)

  describe("has the command", function()
    it("]box", function()
      assert_prints("off\n┌─┬───┐\n│1│2 3│\n└─┴───┘\non\n1 2\n", "",
        "]box\n]Box ON\n1(2 3)\n]box\n]box off\n1 2")
      assert_fails("", "takes on or off", "", "]box maybe")
    end)

    it("]time", function() assert.matches("^55\n[%d.]+ %S*s\n$", (run("", "]time +/⍳10"))) end)

    it("]lua", function()
      assert_prints(require("apl").lua(require "apl" "⍵[⍒⍵]") .. "\n", "", "]lua ⍵[⍒⍵]")
    end)

    it("]plot", function()
      assert_prints(require("apl").io.plot({ 1, 4, 9 }, 79, 20) .. "\n", "",
        "]plot 1 4 9")
      assert_fails("", "usage: %]plot expression", "", "]plot")
    end)

    it(")vars, )fns, )ops and )clear", function()
      assert_prints("a  b\nf\no\n1\n", "",
        "b←a←1 ⋄ f←+/ ⋄ o←{⍺⍺ ⍵} ⋄ ⎕IO←0\n)vars\n)fns\n)ops\n)clear\n)vars\n)fns\n⎕IO")
    end)

    it("]help, which needs no bracket", function()
      assert_prints(run("", "help'⍳'"):rep(2), "", "]help ⍳\nhelp ⍳")
      assert.matches("%)clear", (run("", "help")))
      assert.matches("^  %)vars +list the variables\n$", (run("", "]help )vars")))
      assert_prints("1\n", "", "help ←1\nhelp")
    end)

    it(")off", function() assert_prints("1\n", "", "1\n)off\n2") end)

    it("nearest to an unknown one", function()
      assert_fails("", "nearest is %)vars", "", ")vras")
    end)
  end)

  it("suggests the name nearest to an unknown one", function()
    assert_fails("", "%^\nDid you mean total%?\n$", "", "total←1\n1+totl")
    assert_fails("", "%^\n$", "", "total←1\n1+other")
  end)
end)
