-- The data of the workloads. Each input is made once, in APL, and reaches the peers as a file, so
-- that every system has the same values.
--
-- `dtype` is the type that a NumPy user would choose. `indices` marks an input that the peers get
-- one lower, since they count from 0. An input with no dtype is derived by each system for itself.

local WORDS = "{⎕UCS 96+?⍵⍴26}¨2+?5000⍴8"

return {
  { "a", "?N⍴0", dtype = "float64" },
  { "b", "?N⍴0", dtype = "float64" },
  { "c", "?N⍴0", dtype = "float64" },
  { "few", "?N⍴10", dtype = "int8" },
  { "small", "?N⍴2000", dtype = "int16" },
  { "wide", "?N⍴1e9", dtype = "int32" },
  { "other", "(N⍴wide[?1000⍴N],?1000⍴1e9)+N⍴0 0 1", dtype = "int32" },
  { "rising", "+\\?N⍴9", dtype = "int32" },
  { "mask", "1=?N⍴2", dtype = "bool" },
  { "rare", "1=?N⍴50", dtype = "bool" },
  { "order", "N?N", dtype = "int64", indices = true },
  { "text", "N↑∊(" .. WORDS .. ")[⌈5000××⍨?N⍴0],¨' '", dtype = "uint8", characters = true },
  { "square", "(2⍴⌊N*÷2)⍴a", dtype = "float64" },
  { "points", "(⌊N÷3)3⍴b", dtype = "float64" },
  { "rows", "(N÷8)8⍴few", dtype = "int8" },
  { "cube", "100 100(N÷1e4)⍴c", dtype = "float64" },
  { "image", "(2⍴⌊N*÷2)⍴256|small", dtype = "int16" },
  { "board", "(2⍴⌊N*÷2)⍴mask", dtype = "bool" },
  { "dense", "256 256⍴c", dtype = "float64" },
  { "edges", "400 400⍴1=?160000⍴250", dtype = "bool" },
  {
    "words",
    "(N÷10)↑' '(≠⊆⊢)text",
    numpy = "text.tobytes().decode().split()[:len(text) // 10]",
    bqn = "(10÷˜≠text)↑' '((⊢-˜+`×¬)∘=⊔⊢)text",
  },
  {
    "lists",
    "(1,1↓(N÷10)↑few≤2)⊂(N÷10)↑small",
    numpy = "np.split(small[:len(few) // 10], 1 + np.flatnonzero(few[1:len(few) // 10] <= 2))",
    bqn = "(+`0∾1↓(10÷˜≠few)↑few≤2)⊔(10÷˜≠few)↑small",
  },
}
