-- Fitting a polynomial to measurements, by least squares.
--
-- Prints:
--   height = 1.98 +14.98 t -4.88 t^2
--   worst error 0.05
--   lands at t = 3.20

local apl = require "apl"

local times = { 0, 0.5, 1, 1.5, 2, 2.5, 3 }
local heights = { 2.0, 8.2, 12.1, 13.5, 12.4, 8.9, 3.0 }

local fit = apl "⍵⌹⍺∘.*0 1 2"
local evaluate = apl "(⍵∘.*0 1 2)+.×⍺"
local larger_root = apl "c b a←⍵ ⋄ ⌈/((-b)+¯1 1×((b*2)-4×a×c)*0.5)÷2×a"

local coefficients = fit(heights, times)
print(("height = %.2f %+.2f t %+.2f t^2"):format(table.unpack(coefficients)))
print(("worst error %.2f"):format(apl "⌈/|⍵"(evaluate(times, coefficients) - heights)))
print(("lands at t = %.2f"):format(larger_root(coefficients)))
