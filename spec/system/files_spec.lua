local apl = require "apl"
local shell = require "spec.support.shell"

local folder, workspace

local function write(name, contents)
  assert(io.open(folder .. "/" .. name, "wb")):write(contents):close()
end

local function read(name)
  local file <close> = io.open(folder .. "/" .. name, "rb")
  return file and file:read "a"
end

local function run(command) return shell.output(command, { folder = folder }) end

local function gives(source, expected)
  workspace "got←⍎⍵"(source)
  assert(workspace "got≡⍎⍵"(expected) == 1, ("%s gave %s"):format(source, workspace "⍕got"()))
end

local function fails(source, message)
  local ok, problem = pcall(workspace(source))
  assert(not ok, source .. " gave no error")
  assert.matches(message, problem, 1, true)
end

before_each(function()
  folder = shell.scratch()
  workspace = apl.new { files = { read = folder, write = folder } }
end)

after_each(function() shell.remove(folder) end)

describe("⎕NGET", function()
  it("gives text, lines or a matrix, with the encoding and the first newline", function()
    write("a", "one\r\n\r\nthree")
    gives("⎕NGET'a'", "('one',(⎕UCS 10 10),'three')'UTF-8-NOBOM'(13 10)")
    gives("⊃⎕NGET'a' 1", "'one' '' 'three'")
    gives("⊃⎕NGET'a' 2", "↑'one' '' 'three'")
    write("a", "")
    gives("⎕NGET'a' 1", "(0⍴⊂'')'UTF-8-NOBOM'⍬")
    gives("⊃⎕NGET⊂,'a'", "''")
  end)

  it("ends a line at each separator, wherever it falls in a word of bytes", function()
    local endings = { "\v", "\f", "\u{2028}", "\u{2029}", "\u{85}", "\r", "\r\n", "\n" }
    for length = 0, 17 do
      local line, text = ("x"):rep(length) .. "\t‧©", ""
      for _, ending in ipairs(endings) do
        text = text .. line .. ending
      end
      write("a", text)
      workspace "line←⍵"(line)
      gives("1 0 1/⎕NGET'a' 1", "(8⍴⊂line)(,133)")
      gives("⊃⎕NGET'a'", "∊8⍴⊂line,⎕UCS 10")
    end
  end)

  for name, bytes in pairs {
    ["UTF-8-NOBOM"] = "aé😀\n",
    ["UTF-8-BOM"] = "\u{FEFF}aé😀\n",
    ["UTF-16LE-BOM"] = "\xFF\xFEa\0\xE9\0\x3D\xD8\0\xDE\n\0",
    ["UTF-16LE-NOBOM"] = "a\0\xE9\0\x3D\xD8\0\xDE\n\0",
    ["UTF-16BE-BOM"] = "\xFE\xFF\0a\0\xE9\xD8\x3D\xDE\0\0\n",
    ["UTF-16BE-NOBOM"] = "\0a\0\xE9\xD8\x3D\xDE\0\0\n",
    ["UTF-32LE-BOM"] = ("<I4I4I4I4I4"):pack(0xFEFF, 97, 0xE9, 0x1F600, 10),
    ["UTF-32BE-NOBOM"] = (">I4I4I4I4"):pack(97, 0xE9, 0x1F600, 10),
  } do
    it("recognises " .. name .. ", and ⎕NPUT writes it back", function()
      write("a", bytes)
      gives("⎕NGET'a' 1", ("(,⊂'aé😀')'%s'(,10)"):format(name))
      gives("(⎕NGET'a')⎕NPUT'b'", tostring(#bytes))
      assert.are.equal(bytes, read "b")
    end)
  end

  it("takes what is not UTF-8 for Windows-1252, unless it is told the encoding", function()
    write("a", "ok\n\x80\xE9")
    gives("2↑⎕NGET'a' 1", "('ok' '€é')'Windows-1252'")
    fails("'UTF-8'⎕NGET'a'", "TRANSLATION ERROR: a is not in UTF-8: the bytes at offset 3")
    fails("'ASCII'⎕NGET'a' 1", "TRANSLATION ERROR")
    fails("'UTF-16'⎕NGET'a'", "TRANSLATION ERROR")
    fails("'EBCDIC'⎕NGET'a'", "DOMAIN ERROR: there is no encoding EBCDIC")
    write("a", "\u{FEFF}é")
    gives("2↑'ANSI'⎕NGET'a'", "(,'é')'UTF-8-BOM'")
  end)

  it("refuses overlong, cut and surrogate sequences", function()
    for _, bad in ipairs { "\xC0\x80", "\xE2\x82", "\xED\xA0\x80", "\xF4\x90\x80\x80", "é\x80" } do
      write("a", bad)
      fails("'UTF-8'⎕NGET'a'", "TRANSLATION ERROR")
    end
  end)

  it("takes a table of code points", function()
    write("a", "\0\1")
    gives("2↑(9075+⍳256)⎕NGET'a'", "'⍴⍵'(9075+⍳256)")
    gives("'⍵⍴'(9075+⍳256)⍬ ⎕NPUT'b'", "2")
    assert.are.equal("\1\0", read "b")
    fails("(256⍴65)⎕NGET'a'", "DOMAIN ERROR")
    fails("(256⍴¯1)⎕NGET'a'", "TRANSLATION ERROR")
  end)

  it("says why it cannot read", function()
    fails("⎕NGET'missing'", "FILE NAME ERROR: missing: No such file")
    gives("{0::⎕EN ⋄ ⎕NGET ⍵}¨'missing' '' '.'", "22 22 19")
    fails("⎕NGET'a' 3", "DOMAIN ERROR: the flags of ⎕NGET")
    fails("⎕NGET'a' 1 1", "LENGTH ERROR")
    fails("⎕NGET 5", "DOMAIN ERROR: the name of a file must be text")
    fails("⎕NGET'a',⎕UCS 0", "DOMAIN ERROR")
  end)

  it("keeps to the limit on memory", function()
    write("big", ("line\n"):rep(1 << 20))
    write("small", "ok")
    workspace = apl.new { files = { read = folder }, memory = 16 << 20 }
    fails("⎕NGET'big' 1", "WS FULL")
    gives("⊃⎕NGET'small'", "'ok'")
  end)

  it("reads standard input #once", function()
    assert.are.equal("3\n", shell.output("{program} -e {code}", {
      program = shell.build .. "/lua-apl",
      code = [[print(apl.new{files = {read = true}} "≢⊃⎕NGET'/dev/stdin' 1"())]],
      input = "a\nb\nc\n",
    }))
  end)
end)

describe("⎕NPUT", function()
  for source, bytes in pairs {
    ["'text'⎕NPUT'a'"] = "text\n",
    ["'t'⎕NPUT'a' 2"] = "t\n",
    ["''⎕NPUT'a'"] = "",
    ["(⊂'one' '' 'x')⎕NPUT'a'"] = "one\n\nx\n",
    ["'one' 'two'⎕NPUT'a'"] = "one\ntwo\n",
    ["(0⍴⊂'')⎕NPUT'a'"] = "",
    ["(↑'one' 'x')⎕NPUT'a'"] = "one\nx\n",
    ["('one' 'two')'ASCII'(13 10)⎕NPUT'a'"] = "one\r\ntwo\r\n",
    ["('one' 'two')⍬ ⍬ ⎕NPUT'a'"] = "one\ntwo",
    ["'€' 'ANSI' 13 ⎕NPUT'a'"] = "\x80\r",
    ["'a' 'UTF-16'⎕NPUT'a'"] = "\xFF\xFEa\0\n\0",
    ["(⎕UCS 65 10 66 13 67 13 10)'UTF-8'(13 10)⎕NPUT'a'"] = "A\r\nB\rC\r\n",
    ["(⎕UCS 65 10 66 13 67)'UTF-8'(13 10)(⎕NPUT⍠'NEOL' 0)'a'"] = "A\nB\rC\r\n",
    ["(⎕UCS 65 10 66 13 67)'UTF-8'(13 10)(⎕NPUT⍠'NEOL' 2)'a'"] = "A\r\nB\r\nC\r\n",
    ["(⎕UCS 65 13 66)(⎕NPUT⍠'NEOL' ¯1)'a'"] = "A\rB",
  } do
    it(source, function()
      gives(source, tostring(#bytes))
      assert.are.equal(bytes, read "a")
    end)
  end

  it("overwrites or appends only when it is told to, and writes one mark", function()
    write("a", "old")
    fails("'new'⎕NPUT'a'", "FILE NAME ERROR: a: File exists")
    workspace "'new' 'UTF-8-BOM'⎕NPUT'a' 1 ⋄ 'more' 'UTF-8-BOM'⎕NPUT'a' 2"()
    assert.are.equal("\u{FEFF}new\nmore\n", read "a")
  end)

  it("leaves the old file whole when the text is at fault", function()
    write("a", "old")
    fails("'⍳' 'ASCII'⎕NPUT'a' 1", "TRANSLATION ERROR: the encoding has no U+2373")
    fails("(⊂'one' 2)⎕NPUT'a' 1", "DOMAIN ERROR: each line must be text")
    fails("'one' 'UTF-9'⎕NPUT'a' 1", "DOMAIN ERROR: there is no encoding")
    fails("'one' 'UTF-8' 11 ⎕NPUT'a' 1", "DOMAIN ERROR: the newline")
    fails("'one'⎕NPUT'no/a' 1", "FILE NAME ERROR")
    assert.are.equal("old", read "a")
  end)

  it("leaves the old file whole when the disk takes only a part #once", function()
    write("a", "old")
    local code = [[print(apl.new{files = {write = "."}}
      "{0::⎕EN ⋄ (1e6⍴'x')⎕NPUT ⍵}¨('a' 1)('a' 2)('b' 0)('c' 2)"())]]
    local command = "trap '' XFSZ; ulimit -f 64; {program} -e {code}"
    assert.are.equal("21 21 21 21\n", shell.output(command,
      { program = shell.build .. "/lua-apl", code = code, folder = folder }))
    assert.are.equal("a\n", run "ls -A")
    assert.are.equal("old", read "a")
  end)
end)

describe("folders", function()
  it("are made", function()
    gives("⎕MKDIR'a'", "1")
    fails("⎕MKDIR'a'", "FILE NAME ERROR: a: File exists")
    fails("⎕MKDIR'b/c'", "FILE NAME ERROR")
    gives("3 ⎕MKDIR'b/c/d/' 'a'", "1 0")
    gives("⎕NEXISTS'b/c/d' 'b/d'", "1 0")
    write("file", "")
    fails("3 ⎕MKDIR'file'", "FILE NAME ERROR")
    gives("{(≢⍵)(⊃⍵)(⎕NEXISTS ⍵)(⍵≡(⎕MKDIR⍠'Unique' 1)'a')}(⎕MKDIR⍠'Unique' 1)'a'", "7 'a' 1 0")
  end)

  it("are deleted, with what they hold only when that is asked", function()
    run "mkdir -p a/b kept && touch a/b/c kept/d x.1 x.2 y.1 && ln -s ../kept a/link"
    fails("⎕NDELETE'a'", "FILE ACCESS ERROR: a: Directory not empty")
    fails("⎕NDELETE'none'", "FILE NAME ERROR")
    fails("2 ⎕NDELETE'a/..'", "FILE ACCESS ERROR")
    gives("2 ⎕NDELETE'a/link/'", "1")
    run "ln -s ../kept a/link"
    gives("3 ⎕NDELETE'a' 'none'", "1 0")
    gives("(⎕NDELETE⍠1)'x.*' 'z*'", "2 0")
    assert.are.equal("./kept/d\n./y.1\n", run "find . -type f | sort")
  end)

  it("are searched with * and ?", function()
    run "mkdir -p d/e && touch b.txt a.txt é.txt a.txt.gz d/c.txt d/e/a.txt && ln -s .. d/up"
    gives("(⎕NINFO⍠1)'?.txt'", "⊂'a.txt' 'b.txt' 'é.txt'")
    gives("(⎕NINFO⍠1)'none/*'", "⊂0⍴⊂''")
    gives("0 1(⎕NINFO⍠1)'d/*'", "('d/c.txt' 'd/e' 'd/up')(2 1 1)")
    gives("⊃(⎕NINFO⍠'Recurse' 1)'a.txt'", "'a.txt' 'd/e/a.txt'")
    gives("⊃(⎕NINFO⍠1⍠'Recurse'(1 1))'*t*t'", "'a.txt' 'b.txt' 'd/c.txt' 'é.txt'")
    gives("(⎕NEXISTS⍠1)'*.gz' '*.zip' 'd/'", "1 0 1")
    gives("⎕NEXISTS'*.gz'", "0")
  end)
end)

describe("⎕NINFO", function()
  before_each(function()
    write(".a", "12345")
    run "touch -t 202002291234.56 .a && ln -s .a link && ln -s none broken"
  end)

  it("gives properties in the shape of its left argument", function()
    gives("⎕NINFO'.a'", "⊂'.a'")
    gives("(2 3⍴1 2 3 6 11 99)⎕NINFO'.a'", "2 3⍴2 5(2020 2 29 12 34 56 0)1 1 ⍬")
    gives("2 6 ⎕NINFO'.a' 'link'", "(5 5)(1 0)")
    gives("⊃4 ⎕NINFO'.a'", ("⍕%s"):format(run "id -u"))
    gives("1 7(⎕NINFO⍠'Follow' 0)'link'", "4 '.a'")
    gives("⎕NEXISTS'broken'", "1")
    gives("1(⎕NINFO⍠1)'b*'", "⊂,4")
    fails("⎕NINFO'none'", "FILE NAME ERROR: none")
  end)

  it("sets the size and the times", function()
    gives("(2 3)(13 25569.5)⎕NINFO'.a'", "3 25569.5")
    assert.are.equal("123", read ".a")
    assert.are.equal("129600\n", run "date -r .a +%s")
    fails("(⊂1 2)⎕NINFO'.a'", "DOMAIN ERROR: property 1 of .a cannot be set")
    fails("(⊂2 ¯1)⎕NINFO'.a'", "DOMAIN ERROR")
  end)
end)

it("⎕NPARTS parts a name", function()
  gives("⎕NPARTS'a.b/cc.tar.gz'", "'a.b/' 'cc.tar' '.gz'")
  gives("⎕NPARTS'aa' '/..' '.rc' ''", "('' 'aa' '')((,'/')'..' '')('' '' '.rc')('' '' '')")
  gives("1 ⎕NPARTS'//aa/./bb/../cc'", "'/aa/bb/../' 'cc' ''")
  assert.are.equal(run "pwd -P":gsub("\n", "/"), workspace "⊃1 ⎕NPARTS''"())
end)

describe("a tied file", function()
  it("is read by type, from a place or from where it stands", function()
    write("a", "\x81\xFF" .. ("<i2i4d"):pack(-2, 70000, 1.5))
    gives("t←'a'⎕NTIE 0", "¯1")
    gives("⎕NSIZE t", "16")
    gives("⎕NREAD t 11 1", "1 0 0 0 0 0 0 1")
    gives("{⎕NREAD t ⍵ 1}¨83 163 323 645", ",¨¯1 ¯2 70000 1.5")
    gives("⎕NREAD t 80 ¯1", "''")
    gives("⎕UCS⎕NREAD t 82 2 0", "129 255")
    gives("0 8 ⎕NINFO t", "(,'a')2")
    gives("≢⎕NREAD t 323 1e15", "3")
    fails("⎕NREAD t 320 1 0", "DOMAIN ERROR")
    fails("⎕NREAD t 81 1", "DOMAIN ERROR: there is no conversion code 81")
    gives("⎕NUNTIE t ¯9", ",¯1")
    fails("⎕NSIZE t", "FILE TIE ERROR: no file is tied as ¯1")
  end)

  it("is written by type", function()
    workspace "t←'a'⎕NCREATE ¯3"()
    gives("'ab'⎕NAPPEND t", "2")
    gives("1 0 1 ⎕NAPPEND t", "3")
    gives("1 300 ⎕NAPPEND t", "7")
    gives("'⍳'⎕NREPLACE t 0 160", "2")
    assert.are.equal("\x73\x23\xA0\1\0\x2C\1", read "a")
    fails("'⍳'⎕NAPPEND t", "DOMAIN ERROR")
    fails("128 ⎕NAPPEND t 83", "DOMAIN ERROR")
    fails("(1 'a')⎕NAPPEND t", "DOMAIN ERROR")
    fails("'a'⎕NCREATE 0", "FILE NAME ERROR")
    fails("'b'⎕NCREATE ¯3", "FILE TIE ERROR")
    gives("⎕NSIZE'a'(⎕NCREATE⍠'IfExists' 'Replace')0", "0")
    gives("⎕NNUMS ⎕NNAMES", "(,¯3)(1 1⍴'a')")
    fails("'x'⎕NAPPEND'a'⎕NTIE 0 64", "FILE ACCESS ERROR: a is not tied to write")
    workspace "'a'⎕NERASE'a'⎕NTIE 0"()
    assert.is_nil(read "a")
  end)

  it("loses nothing to the type that is chosen for it", function()
    workspace "t←'a'⎕NCREATE 0"()
    gives("(1+1E¯15)⎕NAPPEND t", "8")
    gives("(⊃0 323 ⎕DR 1 0)⎕NAPPEND t", "16")
    gives("(1+1E¯15)⎕NAPPEND t 83", "17")
    gives("{⎕FR←1287 ⋄ ((÷4)⎕NAPPEND t 645),1.5 2 ⎕NAPPEND t}0", "41 33")
    gives("{⍵ ⎕NAPPEND t}¨⍬ ''(0⍴⊂'ab')", "41 41 41")
    gives("{'' ⎕NAPPEND t ⍵}¨11 83 160 645", "41 41 41 41")
    assert.are.equal(("<di4i4bddd"):pack(1 + 1e-15, 1, 0, 1, 1.5, 2, 0.25), read "a")
    fails("1 2.5 ⎕NAPPEND t 83", "DOMAIN ERROR")
    fails("1 1J1 ⎕NAPPEND t 645", "item 2 does not fit the type 645")
  end)

  it("takes only the arguments that its functions have", function()
    for _, name in ipairs { "⎕NSIZE", "⎕NREAD", "⎕NUNTIE", "⎕SRC", "⎕NEXISTS" } do
      fails("1 " .. name .. " ¯1", "SYNTAX ERROR: " .. name .. " takes no left argument")
    end
    fails("(⎕NCREATE⍠'Unique' 1)0", "SYNTAX ERROR: ⎕NCREATE needs a left argument")
    fails("⎕NSIZE 1 2", "must have one item, not 2")
  end)

  it("is one of only so many", function()
    fails("{('f',⍕⍵)⎕NCREATE 0}¨⍳200", "LIMIT ERROR: 128 files are tied already")
    gives("≢⎕NUNTIE ⎕NNUMS", "128")
  end)

  it("is a document for ⎕R and ⎕S, and takes their results #pcre2", function()
    write("a", "\xFF\xFEa\0\xE9\0\n\0b\0\n\0")
    gives("('b'⎕R'cc')'a'⎕NTIE 0", "'aé' 'cc'")
    gives("('b'⎕NCREATE 0)('\\w'⎕S'&&')'a'⎕NTIE 0", "18")
    assert.are.equal("\xFF\xFEa\0a\0\r\0\n\0b\0b\0\r\0\n\0", read "b")
    workspace "('c'⎕NCREATE 0)('a'⎕R'€'⍠('Enc' 'ANSI')('EOL' 'LF'))'ab' 'c'"()
    assert.are.equal("\x80b\nc\n", read "c")
  end)
end)

describe("the option files", function()
  local READERS = {
    "⎕NGET ⍵", "⎕NEXISTS ⍵", "2 ⎕NINFO ⍵", "(⎕NINFO⍠1)⍵,'/*'", "(⎕NEXISTS⍠1)⍵,'/*'", "⍵ ⎕NTIE 0",
  }
  local WRITERS = {
    "'x'⎕NPUT ⍵ 1", "'x'⎕NPUT ⍵ 2", "3 ⎕NDELETE ⍵", "(⎕NDELETE⍠1)⍵,'/*'", "3 ⎕MKDIR ⍵",
    "⍵(⎕NCREATE⍠'IfExists' 'Replace')0", "⍵ ⎕NTIE 0 1", "⍵ ⎕NTIE 0 2", "(⊂2 0)⎕NINFO ⍵",
  }

  local function assert_refused(sources, path)
    for _, source in ipairs(sources) do
      local ok, problem = pcall(workspace(source), path)
      assert(not ok and problem:find "^FILE ACCESS ERROR", source .. " with " .. path)
    end
  end

  before_each(function()
    run "mkdir -p in/sub in2 && echo secret > in2/a && echo open > in/a && cd in && mkfifo pipe"
    run "cd in && ln -s ../in2 out && ln -s ../in2/a far && ln -s ../in2/new dangling"
    run "cd in && ln -s sub/../a near"
  end)

  after_each(function()
    assert.are.equal("a\n", run "ls in2")
    assert.are.equal("secret\n", read "in2/a")
  end)

  it("is needed for any file", function()
    for _, each in ipairs { apl, apl.new(), apl.new { files = {} } } do
      workspace = each
      assert_refused(READERS, folder .. "/in2/a")
      assert_refused(WRITERS, folder .. "/in2/a")
      assert_refused({ "1 ⎕NPARTS ⍵" }, "a")
    end
  end)

  it("holds a program to its folder", function()
    workspace = apl.new { files = { read = folder .. "/in", write = folder .. "/in/" } }
    for _, path in ipairs {
      "../in2/a", "sub/../../in2/a", "none/../../in2/a", "../in/a", "out/a", "out/../in/a",
      "none/../out/new", folder .. "/in2/a", folder .. "/in/../in2/a", folder .. "/in2/none",
    } do
      assert_refused(READERS, path)
      assert_refused(WRITERS, path)
    end
    for _, path in ipairs { "far", "dangling", "pipe" } do
      assert_refused({ "⎕NGET ⍵", "⍵ ⎕NTIE 0", "'x'⎕NPUT ⍵ 1", "'x'⎕NPUT ⍵ 2" }, path)
    end
    assert_refused({ "2 ⎕NDELETE ⍵" }, folder .. "/in")
    for _, path in ipairs { "a", "./sub/../a", "near", folder .. "/in/a" } do
      assert.are.equal("open\n", workspace "⊃⎕NGET ⍵"(path))
    end
    gives("1(⎕NINFO⍠1⍠'Recurse' 1)'*'", "⊂2 4 4 2 4 6 1")
    gives("2(⎕NDELETE⍠1)'*'", "7")
  end)

  it("keeps reading and writing apart", function()
    workspace = apl.new { files = { read = folder .. "/in", write = folder .. "/in/sub" } }
    workspace "(⌽¯1↓⊃⎕NGET'a')⎕NPUT'a'"()
    assert.are.equal("nepo\n", read "in/sub/a")
    assert_refused({ "'x'⎕NAPPEND ⍵ ⎕NTIE 0", "⍵ ⎕NTIE 0 2" }, "a")
    workspace._files = { write = true }
    assert_refused(READERS, folder .. "/in/a")
    assert_refused({ "⎕NREAD ¯1 80 1 0", "⎕NREAD(⍵ ⎕NTIE 0 1)80 1 0" }, folder .. "/in/a")
    workspace._files = { read = true }
    assert_refused(WRITERS, folder .. "/in/a")
  end)

  it("is checked, and copied", function()
    for _, wrong in ipairs { true, "in", { reed = "in" }, { read = 1 }, { write = "" } } do
      assert.error_matches(function() apl.new { files = wrong } end, "^DOMAIN ERROR: .*files")
    end
    local files = { read = folder }
    workspace._files = files
    files.write = true
    assert.are.same({ read = folder }, workspace._files)
  end)
end)
