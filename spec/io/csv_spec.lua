local apl = require "apl"
local files = require "apl.io"
local properties = require "spec.support.properties"
local shell = require "spec.support.shell"
local utf16 = require("spec.support.text").utf16

local scratch = require "spec.support.scratch"()

local function read(text, options) return files.read_csv(scratch.file("in.csv", text), options) end

--- The names and the columns, as one array.
local function contents(columns)
  local names, values = {}, {}
  for name, column in pairs(columns) do names[#names + 1], values[#values + 1] = name, column end
  return apl "⍺ ⍵"(values, names)
end

local function assert_table(source, columns)
  local actual = contents(columns)
  assert(apl(source)() == actual, "got\n" .. tostring(actual))
end

describe("read_csv gives the same table", function()
  local clean = 'item,code,price,qty\nCafé,007,1.5,3\n"two\nlines",120,,-4\n€,033,20.25,0\n'
  local expected = [[('item' 'code' 'price' 'qty')(('Café'('two',(⎕UCS 10),'lines')(,'€'))]]
    .. [[('007' '120' '033')(1.5 ⎕NULL 20.25)(3 ¯4 0))]]
  local semicolons = clean:gsub(",", ";")
  for name, text in pairs {
    ["when clean"] = clean,
    ["with a byte-order mark"] = "\u{feff}" .. clean,
    ["in UTF-16LE"] = utf16("\u{feff}" .. clean, "<"),
    ["in UTF-16BE"] = utf16("\u{feff}" .. clean, ">"),
    ["in UTF-16 with no mark"] = utf16(clean, "<"),
    ["in Windows-1252"] = clean:gsub("é", "\xe9"):gsub("€", "\x80"),
    ["with CRLF"] = clean:gsub("([y%d])\n", "%1\r\n"),
    ["with CR"] = clean:gsub("([y%d])\n", "%1\r"),
    ["with no last line end"] = clean:sub(1, -2),
    ["with semicolons"] = semicolons,
    ["with tabs"] = clean:gsub(",", "\t"),
    ["with bars"] = clean:gsub(",", "|"),
    ["with decimal commas"] = semicolons:gsub("%.", ","),
    ["with a separator hint"] = "sep=;\n" .. semicolons,
    ["with a title"] = "Stock\n" .. clean,
    ["with a padded title just above"] = "Stock,,,\n" .. clean,
    ["with a blank line after each"] = "Stock\n\n" .. clean:gsub("([y%d])\n", "%1\n\n"),
    ["with a padded title"] = "Stock,,,\n,,,\n" .. clean,
    ["with a title that has a comma"] = "Stock, by item\n\n" .. clean,
    ["with a title and semicolons"] = "Stock, by item\n" .. semicolons,
    ["with comments above"] = "# made today\n# by me, here\n" .. clean,
    ["with blank rows"] = "\n" .. clean:gsub("3\n", "3\n \n,,,\n", 1) .. "\n\n",
    ["with padding"] = clean:gsub(",", " \u{a0},\t "),
    ["with trailing separators"] = clean:gsub("([y%d])\n", "%1,\n"),
    ["with every field quoted"] =
      clean:gsub("[^,\n]+", '"%0"'):gsub('""two"\n"lines""', '"two\nlines"'),
    ["with a typographic minus"] = clean:gsub("%-", "−"),
  } do
    it(name, function() assert_table(expected, read(text)) end)
  end
end)

describe("read_csv names the line and the option", function()
  for _, case in ipairs {
    -- the file, the line, the option in the message; then options, and the last column with them
    { "a,b\n1,2\n3\n", 3, "ragged=true", { ragged = true }, "2 ⎕NULL" },
    { "a,b\n1,2\n3,4\nend\n", 4, "footer=", { footer = 1 }, "2 4" },
    { "x,y\na,b,c\n1,2,3\n", 2, "skip=", { skip = 1 }, ",3" },
    { 'a,b\n"x\ny",1\n"z,2\n', 4, "quote=false" },
    { 'a,b\n"x"y,1\n', 2, "quote=false", { quote = false }, ",1" },
    { "a;b\nx;1,234\n", 2, "decimal=", { decimal = "," }, ",1.234" },
    { "a;b\nx;1.234\n", 2, "decimal=", { thousands = "." }, ",1234" },
    { "a;b\n0,5;1.234\n", 2, "decimal=" },
    { "a;b\nx;1.5\ny;2,5\n", 3, "decimal=", { types = { b = "text" } }, "'1.5' '2,5'" },
    { 'a,b\nx,"1,234.5"\n', 2, "thousands=", { thousands = "," }, ",1234.5" },
    { "a;b\nx;1\u{a0}234,5\n", 2, "thousands=", { thousands = " " }, ",1234.5" },
    { "a,b\nx,1\ny,#REF!\n", 3, "missing=", { missing = { "#REF!" } }, "1 ⎕NULL" },
    { "a,b\nx,1\ny,€2\n", 3, "types=" },
    { "a,b\nx,1\ny,3 kg\n", 3, "types=" },
    { "a,b\nx,1.5\ny,about 2\n", 3, "types=" },
    { "t,id\n1.5,9007199254740993\n2,0.5\n", 2, "lose digits", { types = { id = "number" } },
      "9007199254740992 0.5" },
    { "a,b\nx,1\ny,(2)\n", 3, "types=", { types = { [2] = "text" } }, "(,'1')'(2)'" },
    { "a,b\n,kg\nx,1\ny,2\n", 2, "header=2", { header = 2 }, "1 2" },
    { "a,b\nx,1\ny,2\nTotal,3\n", 4, "footer=1", { footer = 0 }, "1 2 3" },
    { "1,2\n3,4\n", 1, "header=false", { header = false }, "2 4" },
    { "ann,30\nbob,25\n", 1, "header=false", { header = true }, ",25" },
    { "price\n1,5\n2,5\n", 2, "decimal=", { decimal = "," }, "1.5 2.5" },
    { "a,b;c\nd,e;f\n", 1, "separator=", { separator = ";" }, ",⊂,'f'" },
    { "a\né\n\xe9\n", 3, "encoding=", { encoding = "windows-1252" }, "'Ã©'(,'é')" },
    { "a\n\xcf\xf0\xe8\xe2\xe5\xf2\n", 2, "encoding=" },
  } do
    it(("%q"):format(case[1]):gsub("[\n\x80-\xff]", "?"), function()
      local _, message = pcall(read, case[1])
      assert.matches("in.csv: line " .. case[2] .. "%D", message)
      assert.matches(case[3], message, nil, true)
      if not case[4] then return end
      local columns, names = read(case[1], case[4])
      assert.are.equal(apl(case[5])(), columns[names[#names]])
    end)
  end
end)

describe("read_csv tells titles from the table", function()
  for _, case in ipairs {
    -- the file; its names and its count of rows, or the line that is in doubt; any options
    { "name,\nAnn,Oslo\nBo,Bern\n", "name column2: 2" },
    { "name,\nAnn,\nBo,Bern\n", "name column2: 2" },
    { "name,,\nAnn,1,2\nBo,3,4\n", "name column2 column3: 2" },
    { "name,\nAnn,2019\nBo,2020\n", "name column2: 2" },
    { "a,b,\n1,2,3\n4,5,\n", "a b column3: 2" },
    { "a,b,,\n1,2,,\n", "a b: 1" },
    { "Sales\n\na,b,\n1,2,3\n", "a b column3: 1" },
    { "Sales,\nshop,sold\nOslo,1\nBern,2\n", "shop sold: 2" },
    { "Sales,,\nland,2019,2020\nNO,1,2\n", "land 2019 2020: 1" },
    { "Log\nday,who\n2024-01-01,Ann\n", "day who: 1" },
    { "Staff\n\nname,city\nAnn,Oslo\n", "name city: 1" },
    { "Staff,,\n,,\nname,city,land\nAnn,Oslo,NO\n", "name city land: 1" },
    { "Station,Oslo\nHeight,30\n\nday,low,high\n1,2,3\n", "day low high: 1" },
    { "#colour,name\n#fff,white\n#000,black\nred,red\n", "#colour name: 3" },
    { "#tag\n#a\n#b\nc\n", "#tag: 3" },
    { "# one, two\n# three\na,b\nx,y\n", "a b: 1" },
    { "Grid\n1,2,3\n4,5,6\n", "column1 column2 column3: 2", { header = false } },
    { "tag\nred\nblue\nred;green\nblue;grey\n", 1 },
    { "tag\nred\nblue\nred;green\nblue;grey\n", "tag: 4", { separator = "," } },
    { "tag\nred\n\nred|green\nblue|grey\n", 1 },
    { "name\nSmith, Ann\nDoe, Bo\n", 1 },
    { "name\nAnn,30\nBo,25\n", 1, { header = true } },
    { "# made today\nname,,\nAnn,Oslo,NO\nBo,Bern,CH\n", 2 },
    { "name,\n\nAnn,Oslo\nBo,Bern\n", 1 },
    { "a,b,\n\nx,y,z\nu,v,w\n", 1 },
    { "a\n\nx,y\n\nu,v\n", 1 },
    { "a\nb,c\nd,e\n", 1, { header = false, ragged = true } },
    { "name,age\nAnn,30\nBo,25\n\nx,y,z\n1,2,3\n", 1 },
  } do
    it(("%q"):format(case[1]):gsub("\n", "n"), function()
      local succeeded, columns, names = pcall(read, case[1], case[3])
      if type(case[2]) == "number" then
        assert.matches(("line %d may be a title .* skip="):format(case[2]), columns)
      else
        assert(succeeded, columns)
        assert.are.equal(case[2], table.concat(names, " ") .. ": " .. #columns[names[1]])
      end
    end)
  end
end)

describe("read_csv reads dates", function()
  for _, case in ipairs {
    { "%d/%m/%Y", "1/02/2024", "2024.02.01" },
    { "%m/%d/%y", "01/02/69", "1969.01.02" },
    { "%Y%m%d", "20240229", "2024.02.29" },
    { "%Y", "1939", "1939.01.01" },
    { "%m.%y", "01.68", "2068.01.01" },
    { "%Y, %B", "1939, MAY", "1939.05.01" },
    { "%a %b %d %H:%M:%S %Y", "Mon Sept  2 08:30:15.25 2024", "2024.09.02T08.30.15.25" },
    { "%d %b %Y %I:%M %p", "5 Jan 2024 12:05 am", "2024.01.05T00.05" },
    { "%p %I.%M %Y", "PM 1.05 2024", "2024.01.01T13.05" },
    { "%d.%m.%Y %H:%M%z", "05.01.2024 10:00+0130", "2024.01.05T08.30" },
    { "iso", "2024-01-05 10:00:00-01:00", "2024.01.05T11.00" },
  } do
    it(case[1], function()
      local text = ('k,at\n1,"%s"\n2,\n3,NA\n'):format(case[2])
      local columns = read(text, { dates = { at = case[1] } })
      assert.are.equal(apl(case[3] .. " ⎕NULL ⎕NULL")(), columns.at)
    end)
  end

  it("and names the cell or the format that is wrong", function()
    local function dated(format, cell)
      return function() read("at\n" .. (cell or ""), { dates = { format } }) end
    end
    for _, cell in ipairs { "30/02/2024", "1/13/2024", "1/2/24", "1/2/2024 x", "1-2-2024" } do
      assert.error_matches(dated("%d/%m/%Y", cell), ('line 2: "%s" in column "at"'):format(cell),
        1, true)
    end
    assert.error_matches(dated "%Y %Q", "has a code that is not")
    assert.error_matches(dated "%Y%", "has a code that is not")
    assert.error_matches(dated "dd/mm/yyyy", "needs a year")
    assert.error_matches(dated "%d/%M/%Y", "needs a month")
    assert.error_matches(dated "%Y %I", "needs both")
    assert.error_matches(dated(true), "dates must be")
    assert.error_matches(function() read("a\n", { dates = { b = "iso" } }) end, 'dates names "b"')
  end)
end)

describe("read_csv", function()
  it("takes a marker for a gap among numbers, and for text elsewhere", function()
    for _, marker in ipairs { "NA", "n/a", "#N/A", "NULL", "None", "?", "-", ".", "\\N" } do
      local columns = read(("a,b,c\n@,@,@\n1,NO,@\n2,SE,\n3,DK,\n"):gsub("@", marker), nil)
      assert.are.equal(apl "⎕NULL 1 2 3"(), columns.a)
      assert.are.same({ marker, marker }, { columns.b[1], columns.c[1] })
    end
  end)

  it("reads gaps as NaN on request, and keeps such columns packed", function()
    local text = "a,b,c\n1,,x\nNA,,\n3,,y\n"
    local columns = read(text, { gaps = "nan" })
    assert.are.equal("1 NaN 3|NaN NaN NaN", ("%s|%s"):format(columns.a, columns.b))
    assert.are.equal("float", math.type(columns.a[1]))
    assert.are.equal(apl "(,'x')⎕NULL(,'y')"(), columns.c)
    assert.are.equal("NaN", tostring(apl "⍕⍵[2;1]"((read(text, { gaps = "nan", matrix = true })))))
  end)

  it("takes a number among words for text", function()
    for _, phrase in ipairs { "1939, May", "12 Angry Men", "Apollo 13", "1939年" } do
      local columns = read(('when\n"%s"\n1941\n1942\n1943\n'):format(phrase))
      assert.are.same({ phrase, "1941", "1942", "1943" }, apl.totable(columns.when))
    end
  end)

  it("takes a word above numbers for text, beside a number or above a marker", function()
    assert.are.equal("x", read("a,b\nx,1\n2,2\n3,3\n").a[1])
    assert.are.equal("NA", read("a\nx\n2\nNA\n").a[3])
  end)

  it("keeps the line ends inside quotes", function()
    for _, outer in ipairs { "\n", "\r\n", "\r" } do
      for _, inner in ipairs { "\n", "\r\n", "\r" } do
        assert.are.equal("x" .. inner .. "y", read("a" .. outer .. '"x' .. inner .. 'y"').a[1])
      end
    end
  end)

  it("never rounds a long integer to a float", function()
    local text = "id,t\n135217135789158401,1.5\n,2.5\n"
    assert.are.equal(135217135789158401, read(text).id[1])
    assert.error_matches(function() read(text, { gaps = "nan" }) end, "line 2.*lose digits")
    assert.error_matches(function() read(text:sub(1, -6), { matrix = true }) end, "lose digits")
    assert.are.equal(2.0 ^ 60, read "a\n1152921504606846976\n0.5\n".a[1])
  end)

  it("gives a space", function()
    assert.are.equal(11, apl "⍵.price+.×⍵.qty"((read "price,qty\n1,3\n2,4\n")))
  end)

  it("types each column", function()
    local columns =
      read "a,b,c,d,e\n9007199254740993,1e3,7,12345678901234567890,-inf\n-1,.5,B2,1,1\n"
    assert.are.equal(9007199254740993, columns.a[1])
    assert.are.same({ 1000.0, 0.5 }, apl.totable(columns.b))
    assert.are.same({ "7", "B2" }, apl.totable(columns.c))
    assert.are.equal("12345678901234567890", columns.d[1])
    assert.are.equal(-math.huge, columns.e[1])
    assert.are.equal(7, read("a\n007\n", { types = { "number" } }).a[1])
  end)

  it("gives a matrix and its names", function()
    local matrix, names = read("x,y\n1,2.5\n3,4\n", { matrix = true })
    assert.are.equal(apl "2 2⍴1 2.5 3 4"(), matrix)
    assert.are.same({ "x", "y" }, names)
    assert.are.equal(matrix, (read("1,2.5,\n3,4,\n", { matrix = true })))
    assert.are.equal(matrix, (read("# x y\n 1.0e+00  2.5\n3\t4 \n", { matrix = true })))
    assert.are.equal(apl "1 2⍴'ab' ⎕NULL"(), (read("x,y\nab,\n", { matrix = true })))
  end)

  it("takes no row for a title or a comment in silence", function()
    assert_table("((,'#')'who')(('#1' '#2')('Ann' 'Bob'))", read "#,who\n#1,Ann\n#2,Bob\n")
    assert.error_matches(function() read("x,\ny,z\n", { header = false }) end, "line 1 .* skip=0")
    assert.are.same({ "x", "y" },
      apl.totable(read("x,\ny,z\n", { header = false, skip = 0 }).column1))
  end)

  it("takes no separator from inside quotes", function()
    assert.are.same({ "a", "b;c", "d" }, select(2, read 'a,"b;c",d\n'))
    assert.are.equal("u|v", read('x,"s|t",y\nz,"u|v",w\n', { header = false }).column2[2])
  end)

  it("refuses an encoding that the file's mark denies", function()
    local little = utf16("\u{feff}a\n1\n", "<")
    for encoding, text in pairs { ["utf-8"] = little, ["utf-16be"] = little,
      ["utf-16le"] = "\u{feff}a\n1\n" } do
      assert.error_matches(function() read(text, { encoding = encoding }) end, "byte%-order mark")
    end
    assert.are.equal(1, read(little, { encoding = "utf-16le" }).a[1])
  end)

  it("gives strings on request", function()
    assert.are.equal(apl '"x" "yz"'(), read("a\nx\nyz\n", { strings = "scalar" }).a)
  end)

  it("names every column once", function()
    assert.are.same({ "column1", "2020" }, select(2, read(",2020\nx,1\n", { header = true })))
    assert.error_matches(function() read "a,a\n1,2\n" end, '"a" twice')
    assert.are.equal(2, read("a,a\n1,2\n", { names = { "x", "y" } }).y[1])
  end)

  it("reads records that straddle its buffer", function()
    local long = ("é😀\"\n"):rep(30000)
    local text = "a,b\r\n" .. ('"x""",12\r\n'):rep(20000) .. '"' .. long:gsub('"', '""') .. '",1'
    for _, bytes in ipairs { text, utf16("\u{feff}" .. text, "<") } do
      local columns = read(bytes)
      assert.are.equal(240001, apl "+/⍵.b"(columns))
      assert.are.equal(2, apl "≢∪⍵.a"(columns))
      assert.is_true(columns.a[20001] == long)
    end
  end)

  it("refuses what is no table", function()
    assert.error_matches(function() read "\n \n" end, "the file is empty")
    assert.error_matches(function() read "PK\3\4" end, "workbook")
    assert.error_matches(function() files.read_csv(scratch.file "none") end, "none: No such file")
    assert.error_matches(function() files.read_csv(scratch.folder) end, "directory")
    assert.error_matches(function() read("a", { seperator = ";" }) end, "not one of the options")
    assert.error_matches(function() read("a", { skip = -1 }) end, "skip must be")
    assert.error_matches(function() read("a", { missing = { NA = true } }) end, "must be a list")
    assert.error_matches(function() read("a", { types = { b = "text" } }) end, "no such column")
  end)
end)

describe("write_csv", function()
  local function written(data, options)
    files.write_csv(scratch.file "out.csv", data, options)
    return scratch.read "out.csv"
  end

  it("keeps the order of columns that were read, and sorts the others", function()
    local columns = read "z,y\n1,2\n"
    columns.b, columns.a = { 0.5 }, { 'say "hi", then' }
    assert.are.equal('z,y,a,b\n1,2,"say ""hi"", then",0.5\n', written(columns))
    assert.are.equal("b;z\n0,5;1\n", written(columns, { names = { "b", "z" }, decimal = "," }))
  end)

  it("guards a marker that stands among numbers", function()
    assert.are.equal("NA", read(written { a = { 1, "NA" } }).a[2])
  end)

  it("writes matrices, rows and vectors", function()
    assert.are.equal("1,-2\n3,4\n", written(apl "2 2⍴1 ¯2 3 4"()))
    assert.are.equal("x,y\n1,a\n", written({ { 1, "a" } }, { names = { "x", "y" } }))
    assert.are.equal("1\n1e-7\n", written { 1, 1e-7 })
  end)

  it("guards formulas", function()
    assert.are.equal("'=a\n'=1+1\n'+x\n'-x\n'@x\n-1\n",
      written { ["=a"] = { "=1+1", "+x", "-x", "@x", -1 } })
  end)

  for _, column in ipairs {
    [['=A1' '''=A1' ' padded ' '''tis' ('a',⎕UCS 13 10) '#1' 'a;b']],
    "'12' '34'", "'007' '12'", "'ab' '12' '34'", "'1,5' 'nan'", "'NA' '12'",
    "'Apollo 13' '12' '1.5' '14'", "⎕NULL 1 ⎕NULL",
    "1.234 5.678", "9223372036854775807 ¯9223372036854775807", "1E19 1E308×1 10", "⍬",
  } do
    it("round-trips " .. column, function()
      local values = apl(column)()
      for _, options in ipairs { {}, { decimal = "," }, { separator = ";" } } do
        for _, columns in ipairs { { a = values }, { a = values, ["1"] = values } } do
          assert.are.equal(values, read(written(columns, options), options).a)
        end
      end
    end)
  end

  it("round-trips what could pass for a comment or for blank-separated numbers", function()
    for _, columns in ipairs { { ["#tag"] = { "#a", "bc" } }, { ["x y"] = { "1 2", "3 4" } } } do
      assert.are.equal(contents(columns), contents(read(written(columns))))
    end
  end)

  it("shows empty cells between blanks", function()
    local matrix, options = apl "3 2⍴1 ⎕NULL ⎕NULL ⎕NULL ⎕NULL 2"(), { separator = " " }
    assert.are.equal('1 ""\n"" ""\n"" 2\n', written(matrix, options))
    options.matrix = true
    assert.are.equal(matrix, (files.read_csv(scratch.file "out.csv", options)))
  end)

  it("writes times in ISO 8601", function()
    local times = { at = apl "2018.12.23 2018.12.24T08.30"(), span = apl "1h ¯3m"() }
    local text = written(times)
    assert.are.equal("at,span\n2018-12-23T00:00:00Z,PT1H\n2018-12-24T08:30:00Z,'-PT3M\n", text)
    assert.are.equal(times.at, apl "⎕INSTANT ⍵.at"((read(text))))
    assert.are.equal(times.span, apl "⎕DURATION ⍵.span"((read(text))))
  end)

  it("writes big numbers in full #gmp", function()
    local exact, precise = apl.new { numbers = "exact" }, apl.new { numbers = "precise" }
    assert.are.equal("1r3\n'-1r3\n-18446744073709551616\n", written(exact "1r3 ¯1r3,-2*64"()))
    assert.are.equal(('"-0,%s";1E-30\n'):format(("3"):rep(76)),
      written(precise "1 2⍴(÷¯3),1E¯30"(), { decimal = "," }))
    assert.error_matches(function() written(precise ",0.1J1"()) end, "not a real number")
  end)

  it("names a column that is not a list", function()
    assert.error_matches(function() written { a = 1, b = 2 } end, 'column "a" is one value')
  end)

  it("round-trips every bit of a float", function()
    local random, floats = properties.generator(7), { -0.0, 5e-324, 1.7976931348623157e308 }
    for i = #floats + 1, 3000 do
      local fraction = (random(1 << 26) << 26 | random(1 << 26)) / 2 ^ 52
      floats[i] = fraction * 2.0 ^ (i % 2 == 0 and random(2000) - 1000 or random(80) - 40)
    end
    assert.is_true(files.to_bytes(floats) == files.to_bytes(read(written { a = floats }).a))
  end)

  it("leaves the old file, and nothing else, when it fails", function()
    written { 1 }
    local path = scratch.file "out.csv"
    assert.error_matches(function() files.write_csv(path, apl "⍪(⍳1E5),0J1"()) end, "row 100001")
    assert.error_matches(function() files.write_csv(path, { a = { 1 }, b = {} }) end, "LENGTH")
    assert.are.equal("1\n", scratch.read "out.csv")
    assert.is_nil(os.execute(("ls -A '%s' | grep -q draft"):format(scratch.folder)))
  end)

  local function run(line)
    return shell.output(line, { folder = scratch.folder, program = shell.build .. "/lua-apl" })
  end

  it("keeps a link and the file's permissions", function()
    written { 1 }
    run "chmod 600 out.csv && ln -s out.csv link.csv"
    files.write_csv(scratch.file "link.csv", { 2 })
    assert.are.equal("2\n", scratch.read "out.csv")
    assert.matches("-rw-------", run "ls -l out.csv", 1, true)
  end)

  it("follows links to a file that is not there yet, and refuses a loop", function()
    run "ln -s new.csv near.csv && ln -s \"$PWD/near.csv\" far.csv && ln -s loop.csv loop.csv"
    files.write_csv(scratch.file "far.csv", { 3 })
    assert.are.equal("3\n", scratch.read "new.csv")
    assert.error_matches(function() files.write_csv(scratch.file "loop.csv", { 3 }) end, "link")
  end)

  it("adds to standard output, in order #once", function()
    local command = [[{program} -e 'io.write "1\n" apl.io.write_csv("/dev/stdout", {2}) print(3)']]
    assert.are.equal("1\n2\n3\n", run(command))
    assert.are.equal("0\n1\n2\n3\n", run("echo 0 >log && " .. command .. " >>log && cat log"))
  end)
end)

it("digits stay text beside a code that a reader may not see as one #once", function()
  local path = scratch.file "codes.csv"
  for _, codes in ipairs { { "0", "007,5" }, { "+0049", "30", "12" } } do
    apl.io.write_csv(path, { code = codes })
    assert.are.same(codes, apl.totable(apl.io.read_csv(path, { decimal = "." }).code))
  end
end)

it("a first name that starts like UTF-16 reads back #once", function()
  local path = scratch.file "mark.csv"
  apl.io.write_csv(path, { ["\xfe\xffx"] = { 1 } })
  assert.are.same({ "\xfe\xffx" }, select(2, apl.io.read_csv(path, { encoding = "utf-8" })))
end)
