-- Running formulas that strangers typed, each in a sandbox.
--
-- Prints:
--   +/order.price×order.qty       115.0
--   round(1+tax)×+/order.price    43
--   order.price[9]                INDEX ERROR
--   order.price←0                 DOMAIN ERROR
--   os.exit 1                     VALUE ERROR
--   ⍳1E9                          WS FULL
--   {∇⍵}0                         TIMEOUT

local apl = require "apl"

local granted = {
  order = { price = { 10, 25.5 }, qty = { 6.4, 2 } },
  tax = 0.2,
  round = function(number) return math.floor(number + 0.5) end,
}

local function evaluate(formula)
  local sandbox = apl.new { globals = granted, memory = 16 << 20, seconds = 0.5 }
  local succeeded, result = pcall(function() return tostring(sandbox(formula)()) end)
  return succeeded and result or result:match "^[^:]*"
end

for _, formula in ipairs {
  "+/order.price×order.qty",
  "round(1+tax)×+/order.price",
  "order.price[9]",
  "order.price←0",
  "os.exit 1",
  "⍳1E9",
  "{∇⍵}0",
} do
  print(formula .. (" "):rep(30 - utf8.len(formula)) .. evaluate(formula))
end
