-- Statistics on a table of records.
--
-- Prints:
--   mean 19.5, median 17, deviation 9.91211
--    north  3 50
--    south  2 52
--    east   1 15

local apl = require "apl"

local sales = {
  { region = "north", units = 4, price = 2.5 },
  { region = "south", units = 10, price = 4 },
  { region = "north", units = 7, price = 3 },
  { region = "east", units = 5, price = 3 },
  { region = "south", units = 6, price = 2 },
  { region = "north", units = 19, price = 1 },
}

apl [[
  mean←+/÷≢
  median←{mean ⍵[(⊂⌈0.5×0 1+≢⍵)⌷⍋⍵]}
  deviation←{(mean×⍨⍵-mean ⍵)*0.5}
]]()

local revenue = apl "⍵.units×⍵.price"(sales)
local summary = apl "(mean,median,deviation)⍵"(revenue)
print(("mean %g, median %g, deviation %g"):format(table.unpack(summary)))
print(apl "⍺.region{⍺,(≢⍵),+/⍵}⌸⍵"(revenue, sales))
