local apl = require "apl"
local core = require "apl_core"
local properties = require "spec.support.properties"

local property = properties.property

describe("⍕", function()
  property("(¯1↓⍴⍵)≡¯1↓⍴⍕⍵", { types = "simple" })
  property("⎕PP←17 ⋄ ⎕CT←0 ⋄ x←1,⍵÷7 ⋄ x≡,⍎⍕x", { types = "numbers", ranks = { 1 } })
  property("(,⍵)≡⊃⌽⎕VFI,' ',⍕⍵", { types = "numbers", ranks = { 1, 2, 3 } })
  property("(,⍵)≡⊃⌽⎕VFI,3⍕⍵", { types = "reals", ranks = { 0, 1, 2, 3 } })
  property("(⍕⍵)≡,⍕(1,⍴⍵)⍴⍵", { ranks = { 1 }, types = "simple" })
  property("(⍕⊂⍵)≡' ',(⍕⍵),' '", { ranks = { 1, 2 }, types = "simple" })

  it("does not depend on the storage type", function()
    local texts = apl.new() "⎕PP←3 ⋄ (⍕⍵)(2⍕⍵)(¯4⍕⍵)('%g'⍕⍵)('%x'⍕⍵)"
    properties.samples({ types = "integers", ranks = { 1, 2 } }, function(array, _, description)
      local expected = texts(array)
      for _, type in ipairs { "float", "complex" } do
        assert(expected == texts(core.stored_as(array, type)), description)
      end
    end)
  end)
end)

describe("system functions", function()
  local text = { types = { "char8", "char32" } }
  property("⍵≡⎕UCS ⎕UCS ⍵", text)
  property("⍵≡¯1 ⎕C 1 ⎕C ⍵", { types = { "char8" } })
  property("(0∊¯1↓⍴⍵)∨(↓⍵)≡$$⍵", { types = { "char32" }, ranks = { 2, 3 } })
  property("⍵≡⎕C ⍵", { types = { "int8", "boxed" }, ranks = { 0, 1, 2 } })
  for _, encoding in ipairs { "UTF-8", "UTF-16", "UTF-32" } do
    property(("f←'%s'∘⎕UCS ⋄ x←⎕UCS 57344+1000000||⍵ ⋄ x≡f f x"):format(encoding),
      { types = { "int32" }, ranks = { 1 } })
  end
end)
