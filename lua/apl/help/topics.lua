--- The topics that the table of primitives does not hold: the module's functions in lower case, and
--- its variables. Their examples are Lua.

--- An argument, an option or a result: its name, its LuaLS type, and what it is.
---@alias apl.Parameter { [1]: string, [2]: string, [3]: string? }

---@class apl.Topic
---@field name string
---@field usage string
---@field help string
---@field example string
---@field result string what the example prints
---@field type string? the LuaLS type of a variable
---@field parameters apl.Parameter[]? of a function
---@field options apl.Parameter[]? the fields of its parameter `options`
---@field returns string?

---@type apl.Topic[]
return {
  {
    name = "apl",
    usage = 'apl"source"',
    help = 'the Lua function of (⍵, ⍺) that runs APL source; apl"@Name" is that built-in',
    example = 'print(apl"⍵[⍒⍵]"{3, 1, 2})',
    result = "3 2 1",
  },
  {
    name = "new",
    usage = "apl.new(options)",
    help = "a separate workspace, like apl itself, that sees only what it is given",
    parameters = { { "options?", "apl.new.Options" } },
    options = {
      { "globals", "table", "all that it sees of the host" },
      { "writable", "boolean", "whether it may change the host's tables" },
      { "memory", "integer", "the most bytes that it may hold" },
      { "seconds", "number", "the longest that one call may take" },
      { "output", "fun(text: string)", "receives ⎕←, which is otherwise discarded" },
      {
        "files", "{ read: string|boolean|nil, write: string|boolean|nil }",
        "the folders that it may read and write, each true for any path",
      },
      { "threads", "integer", "the most threads that it may use" },
      { "machine", "boolean", "false to run everything as Lua calls, with no register machine" },
      { "strings", '"vector"|"scalar"', "what a Lua string becomes; by default a vector" },
      { "numbers", '"machine"|"exact"|"precise"', "the tower in which it computes" },
      { "precision", "integer", "the bits of a precise number; by default 256" },
    },
    returns = "apl",
    example = 'print(apl.new{globals = {rate = 2}}"rate×⍵"(21))',
    result = "42",
  },
  {
    name = "register",
    usage = "apl.register(name, f, options)",
    help = "makes a Lua function known to APL, under a name or a symbol that APL does not use",
    parameters = {
      { "name", "string" }, { "f", "function" }, { "options?", "apl.register.Options" },
    },
    options = {
      { "operands", "1|2", "makes it an operator: f takes the operands, and gives a function" },
      { "help", "string", "what help shows for it" },
    },
    example = 'apl.register("√", math.sqrt) print(apl"√¨4 9"())',
    result = "2 3",
  },
  {
    name = "overload",
    usage = "apl.overload(primitive, options)",
    help = "gives a primitive, by glyph or name, a handler for the arguments in a domain",
    parameters = { { "primitive", "string" }, { "options", "apl.overload.Options" } },
    options = {
      { "domain", "table|function", "what it takes, made from apl.domain; by default anything" },
      { "handler", "function", "of (⍵, ⍺, what would run without it), or likewise of operands" },
      { "help", "string", "what help shows for it" },
    },
    example = 'apl.overload("⌈", {domain = apl.domain.text, handler = string.upper}) '
      .. 'print(apl"⌈⍵""up")',
    result = "UP",
  },
  {
    name = "domain",
    usage = "apl.domain",
    help = "the parts of domains for overload, which & | ~ combine; help(apl.domain) lists them",
    type = "table<string, any>",
    example = "print(apl.domain.left(apl.domain.integer | apl.domain.text))",
    result = "left (integer or text)",
  },
  {
    name = "stream",
    usage = "apl.stream(iterator)",
    help = "a coroutine, or what a generic for takes, as a lazy vector; see also ⎕COLLECT",
    parameters = { { "iterator", "function|thread" }, { "...", "any" } },
    returns = "table",
    example = 'print(apl"+/⍵×⍵"(apl.stream(("3 4"):gmatch"%d"):map(tonumber)))',
    result = "25",
  },
  {
    name = "lua",
    usage = "apl.lua(f)",
    help = "the Lua that a function compiled from APL runs",
    parameters = { { "f", "function" } },
    returns = "string",
    example = 'print(apl.lua(apl"⌽⍵"):match"Reverse")',
    result = "Reverse",
  },
  {
    name = "array",
    usage = "apl.array(tables)",
    help = "rectangular nested tables as one array, of any rank",
    parameters = { { "tables", "table" } },
    returns = "apl.Array",
    example = "print(apl.array{{1, 2}, {3, 4}})",
    result = "1 2\n3 4",
  },
  {
    name = "totable",
    usage = "apl.totable(array)",
    help = "an array as nested tables, one level an axis",
    parameters = { { "array", "apl.Array" } },
    returns = "table",
    example = 'print(apl.totable(apl"2 3⍴⍳6"())[2][1])',
    result = "4",
  },
  {
    name = "import",
    usage = "apl:import(names)",
    help = 'copies these names to Lua\'s globals: "*" is the library, and nil is help and lua',
    parameters = { { "self", "apl" }, { "names?", "string|string[]" } },
    example = 'apl:import"Range" print(Range(3))',
    result = "1 2 3",
  },
  {
    name = "help",
    usage = "apl.help(topic)",
    help = "explains a glyph, a name or a function; help(apl) lists the names",
    parameters = { { "topic?", "any" } },
    example = 'apl.help(apl"⍵+1")',
    result = "⍵+1",
  },
  {
    name = "io",
    usage = "apl.io",
    help = "CSV files, NumPy files, packed strings and plots; help(apl.io) lists its functions",
    type = "apl.io",
    example = 'print(apl.io.from_bytes("\\1\\2", "int8"))',
    result = "1 2",
  },
  {
    name = "num",
    usage = "apl.num",
    help = "NumPy's functions, with its names and its order of arguments; most are methods too",
    type = "apl.num",
    example = "print(apl.num.array{{1, 2}, {3, 4}}:mean(1))",
    result = "2 3",
  },
  {
    name = "NaN",
    usage = "apl.NaN",
    help = "not a number",
    type = "number",
    example = "print(apl.NaN == apl.NaN)",
    result = "false",
  },
  {
    name = "_VERSION",
    usage = "apl._VERSION",
    help = "the name and version of the module",
    type = "string",
    example = 'print(apl._VERSION:match"%S+")',
    result = "Lua⋆APL",
  },
  {
    name = "_rct",
    usage = "apl._rct = 1e-14",
    help = "the relative tolerance of comparisons, which is ⎕CT",
    type = "number?",
    example = "apl._rct = 0 print(apl.TestEq(0.1 + 0.2, 0.3))",
    result = "0",
  },
  {
    name = "_act",
    usage = "apl._act = nil",
    help = "the absolute tolerance of comparisons",
    type = "number?",
    example = "apl._act = 0.1 print(apl.TestEq(1, 1.05))",
    result = "1",
  },
  {
    name = "_format",
    usage = "apl._format = nil",
    help = 'how arrays are displayed: "raw" for one line, or a printf format for each number',
    type = "string?",
    example = 'apl._format = "raw" print(apl.Reshape(apl.Range(4), {2, 2}))',
    result = "[1,2;3,4]",
  },
  {
    name = "_strictness",
    usage = "apl._strictness = 3",
    help = "what library mode does with a doubtful argument: 0 go on, 1 warn, 2 return it, 3 fail",
    type = "0|1|2|3",
    example = "apl._strictness = 2 print(apl.Transpose{1, 2})",
    result = "1 2",
  },
  {
    name = "_files",
    usage = 'apl._files = {read = "in", write = "out"}',
    help = "the folders whose files APL may read and write, each true for any path; nil is none",
    type = "{ read: string|boolean|nil, write: string|boolean|nil }?",
    example = "apl._files = {read = true} print(apl._files.write)",
    result = "nil",
  },
  {
    name = "_threads",
    usage = "apl._threads = 0",
    help = "the most threads that one primitive may use; 0 is one a core",
    type = "integer",
    example = "apl._threads = 1 print(apl._threads)",
    result = "1",
  },
}
