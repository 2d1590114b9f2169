-- Work on single numbers and tiny arrays, where the rival is plain Lua. A Lua job takes the inputs,
-- as tables and strings.

return {
  {
    "ackermann",
    apl = "2{⍺=0:⍵+1 ⋄ ⍵=0:(⍺-1)∇1 ⋄ (⍺-1)∇⍺∇⍵-1}200",
    lua = function()
      local function ackermann(m, n)
        if m == 0 then return n + 1 end
        return ackermann(m - 1, n == 0 and 1 or ackermann(m, n - 1))
      end
      return ackermann(2, 200)
    end,
  },
  {
    "euclid_each",
    apl = "(10000↑wide){⍵=0:⍺ ⋄ ⍵∇⍵|⍺}¨10000↑small",
    lua = function(data)
      local function divisor(m, n)
        if n == 0 then return m end
        return divisor(n, m % n)
      end
      local wide, small, result = data.wide, data.small, {}
      for index = 1, 10000 do result[index] = divisor(wide[index], small[index]) end
      return result
    end,
  },
  {
    "iterate",
    apl = "{0.5×⍵+2÷⍵}⍣100000⊢1",
    lua = function()
      local function step(x) return 0.5 * (x + 2 / x) end
      local x = 1
      for _ = 1, 100000 do x = step(x) end
      return x
    end,
  },
  {
    "fold_with_dfn",
    apl = "{⍺+0.9×⍵}/100000↑a",
    lua = function(data)
      local function step(item, total) return item + 0.9 * total end
      local a, total = data.a, 0
      for index = 100000, 1, -1 do total = step(a[index], total) end
      return total
    end,
  },
  {
    "binary_search",
    apl = "{t←⍵ ⋄ 1{⍺≥⍵:⍺ ⋄ h←⌊(⍺+⍵)÷2 ⋄ rising[h]<t:(h+1)∇⍵ ⋄ ⍺∇h}N}¨2000↑order",
    lua = function(data)
      local rising, order, result = data.rising, data.order, {}
      local function search(target, low, high)
        if low >= high then return low end
        local half = (low + high) // 2
        if rising[half] < target then return search(target, half + 1, high) end
        return search(target, low, half)
      end
      for index = 1, 2000 do result[index] = search(order[index], 1, #rising) end
      return result
    end,
  },
  {
    "tally_in_place",
    apl = "{n←10⍴0 ⋄ _←{n[⍵]+←1}¨⍵ ⋄ n}100000↑few",
    lua = function(data)
      local few, counts = data.few, { 0, 0, 0, 0, 0, 0, 0, 0, 0, 0 }
      local function count(value) counts[value] = counts[value] + 1 end
      for index = 1, 100000 do count(few[index]) end
      return counts
    end,
  },
  {
    "append",
    apl = "{r←⍬ ⋄ _←{r,←⍵×⍵}¨⍳⍵ ⋄ r}20000",
    lua = function()
      local result = {}
      local function append(n) result[#result + 1] = n * n end
      for n = 1, 20000 do append(n) end
      return result
    end,
  },
  {
    "pair_of_numbers",
    apl = "{p q←⍵ ⋄ q(1000003|p+q)}⍣20000⊢0 1",
    lua = function()
      local function step(pair) return { pair[2], (pair[1] + pair[2]) % 1000003 } end
      local pair = { 0, 1 }
      for _ = 1, 20000 do pair = step(pair) end
      return pair
    end,
  },
}
