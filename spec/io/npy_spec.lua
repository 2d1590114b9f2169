local apl = require "apl"
local files = require "apl.io"
local run_python = require "spec.support.python"

local scratch = require "spec.support.scratch"()

describe("bytes", function()
  for element, format in pairs {
    int8 = "i1", uint8 = "I1", int16 = "<i2", [">u2"] = ">I2", [">i4"] = ">i4", uint32 = "<I4",
    int64 = "<i8", [">u8"] = ">I8", float32 = "<f", float64 = "<d", [">f8"] = ">d",
  } do
    it("are packed as string.pack does, for " .. element, function()
      local last = format:find "I" and 255 or -128
      local bytes = string.pack(format:rep(4), 0, 1, 127, last)
      assert.are.equal(bytes, files.to_bytes({ 0, 1, 127, last }, element))
      assert.are.equal(apl "2 2⍴0 1 127,⍵"(last), files.from_bytes(bytes, element, { 2, 2 }))
    end)
  end

  it("have a default shape and type", function()
    assert.are.same({ 1, 2 }, apl.totable(files.from_bytes("\1\2", "uint8")))
    assert.are.equal(513, files.from_bytes("\1\2", "uint16", {}))
    assert.are.equal(string.pack("<i8i8", 1, 0), files.to_bytes(apl "1 0=1"()))
    assert.are.equal("é", files.from_bytes(files.to_bytes "é", "U1"))
    assert.are.equal(2.0 ^ 64, files.from_bytes(("\255"):rep(8), "uint64", {}))
  end)

  it("are refused when they do not fit", function()
    for element, value in pairs { uint8 = 256, int8 = -129, uint64 = -1, int32 = 0.5, bool = 2 } do
      assert.error_matches(function() files.to_bytes({ 0, value }, element) end, "item 2 does not")
    end
    assert.error_matches(function() files.to_bytes(apl "1 ⎕NULL"()) end, "has a ⎕NULL")
    assert.error_matches(function() files.from_bytes("abc", "int16") end, "LENGTH ERROR: 3 bytes")
    assert.error_matches(function() files.from_bytes("", "int8", { 1 << 62, 4 }) end, "LENGTH")
    for _, shape in ipairs { { rows = 1 }, apl "16⍴1"() } do
      assert.error_matches(function() files.from_bytes("a", "int8", shape) end, "the shape must")
    end
    assert.error_matches(function() files.from_bytes("", "int7") end, "'int7' is not")
  end)
end)

describe("read_npy", function()
  local function npy(element, shape, data)
    local header = ("{'descr': %s, 'fortran_order': False, 'shape': (%s)}"):format(element, shape)
    return "\x93NUMPY\1\0" .. string.pack("<s2", header) .. data
  end

  for cause, bytes in pairs {
    ["not an .npy file"] = "a,b\n1,2\n",
    ["unzip"] = "PK\3\4\0\0",
    ["object array"] = npy("'|O'", "1,", "pickle"),
    ["structured"] = npy("[('a', '<i4')]", "1,", "1234"),
    ["'<M8[s]' is not"] = npy("'<M8[s]'", "1,", "12345678"),
    ["takes 8 bytes, but there are 7"] = npy("'<i4'", "2,", "1234567"),
    ["too long"] = npy("'<i4'", "1,", "12345"),
    ["takes over"] = npy("'<f8'", "4611686018427387904, 4", ""),
    ["header is truncated"] = npy("'<i4'", "0,", ""):sub(1, 30),
    ["header is damaged"] = npy("'<i4'", "-1,", ""),
    ["rank 16"] = npy("'|i1'", ("1,"):rep(16), "1"),
    ["not a Unicode code point"] = npy("'<U1'", "1,", "\255\255\255\255"),
  } do
    it("says: " .. cause, function()
      local path = scratch.file("bad.npy", bytes)
      assert.error_matches(function() files.read_npy(path) end, cause, nil, true)
    end)
  end

  for _, source in ipairs {
    "2 3 4⍴⍳24", "0.5", "0 3⍴0", "1J2 3", "2 2⍴'a⍳cd'", "2 1⍴'one' 'three'", "÷⍳1E5",
  } do
    it("reads " .. source .. " as written", function()
      files.write_npy(scratch.file "a.npy", apl(source)())
      assert.are.equal(apl(source)(), files.read_npy(scratch.file "a.npy"))
    end)
  end
end)

describe("NumPy #numpy", function()
  local function python(script)
    run_python("-", { input = "import numpy as np\n" .. script, folder = scratch.folder })
  end

  it("agrees on every type, byte order and memory order", function()
    python [[
counts = np.arange(24).reshape(2, 3, 4)
values = {'b': counts % 2, 'i': counts - 12, 'u': counts + 200, 'f': counts / 4 - 2,
          'c': counts + 0.5j, 'U': np.char.add('é', counts.astype(str))}
with open('list', 'w') as listing:
    for code in 'b1 i1 i2 i4 i8 u1 u2 u4 u8 f2 f4 f8 g c8 c16 G U3'.split():
        for ends in '<>':
            for order in 'CF':
                kind = np.dtype(ends + code)
                np.save(kind.str + order, values[kind.kind].astype(kind, order=order))
                print(kind.str, order, file=listing)
np.save('halves', np.arange(65536, dtype='u2').view('f2'))
np.save('doubles', np.linspace(-300, 300, 9999) ** 3 / 300)
np.save('text', np.array('word'))
]]
    local values = {
      b = "2|⍵", i = "⍵-12", u = "⍵+200", f = "¯2+⍵÷4", c = "⍵+0J0.5", U = "'é',¨⍕¨⍵",
    }
    local count = 0
    for element, kind, order in scratch.read "list":gmatch "(.(%a)%d+) (%a)\n" do
      local array = files.read_npy(scratch.file(element .. order .. ".npy"))
      assert(array == apl(values[kind])(apl "2 3 4⍴¯1+⍳24"()), element .. order)
      files.write_npy(scratch.file("ours" .. element .. order .. ".npy"), array, { type = element })
      count = count + 1
    end
    assert.are.equal(68, count)
    assert.are.equal("word", files.read_npy(scratch.file "text.npy"))
    files.write_npy(scratch.file "wide.npy", files.read_npy(scratch.file "halves.npy"))
    files.write_npy(scratch.file "narrow.npy", files.read_npy(scratch.file "doubles.npy"),
      { type = "float16" })
    python [[
for line in open('list'):
    name = ''.join(line.split()) + '.npy'
    ours, theirs = np.load('ours' + name), np.load(name)
    assert ours.dtype == theirs.dtype and np.array_equal(ours, theirs), name
assert np.array_equal(np.load('wide.npy'), np.load('halves.npy'), equal_nan=True)
with np.errstate(over='ignore'):
    assert np.array_equal(np.load('narrow.npy'), np.load('doubles.npy').astype('f2'))
]]
  end)
end)
