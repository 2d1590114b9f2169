--- The LPeg grammar of APL's tokens.

local lpeg = require "lpeg"
local primitives = require "apl.primitives"
local spelling = require "apl.spelling"

local C, Cc, Cp, Cs, P, R, S = lpeg.C, lpeg.Cc, lpeg.Cp, lpeg.Cs, lpeg.P, lpeg.R, lpeg.S

local tokens = {}

local LOOK_ALIKES = {
  ["⋆"] = "*",
  ["∗"] = "*",
  ["−"] = "-",
  ["∼"] = "~",
  ["∣"] = "|",
  ["^"] = "∧",
  ["∈"] = "∊",
}

---@param ... string
---@return userdata
local function any(...)
  local pattern = P(false)
  for _, text in ipairs { ... } do
    pattern = pattern + text
  end
  return pattern
end

local tail = R "\x80\xBF"
local character = R "\0\x7F" + R "\xC2\xF4" * tail ^ 1

local digit, letter, name = R "09", spelling.letter, spelling.name

local blank = S " \t\f\v"
  + any("\u{A0}", "\u{202F}", "\u{3000}", "\u{FEFF}")
  + "\xE2\x80" * R "\x80\x8B"
local ignored = blank ^ 0 * ("⍝" * (1 - P "\n") ^ 0) ^ -1

local exponent = S "eE" * P "¯" ^ -1 * digit ^ 1
local real = P "¯" ^ -1
  * ((digit ^ 1 * ("." * digit ^ 0) ^ -1 + "." * digit ^ 1) * exponent ^ -1 + "∞")
local number = real * (S "jJ" * real) ^ -1

local field = "." * digit * digit ^ -1
local clock = digit * digit ^ -1 * field * (field * ("." * digit ^ 1) ^ -1) ^ -1
local instant = digit * digit * digit * digit * field * field * ("T" * clock) ^ -1
local rational = P "¯" ^ -1 * digit ^ 1 * "r" * digit ^ 1
local amount = digit ^ 1 * ("." * digit ^ 1) ^ -1 + "." * digit ^ 1
local duration = P "¯" ^ -1 * (amount * any("ms", "us", "ns", S "dhms")) ^ 1
local suffixed = (Cc "rational" * C(rational) + Cc "duration" * C(duration))
  * -(letter + P "." ^ -1 * digit)

---@param quote string
---@return userdata
local function quoted(quote)
  return quote * Cs((P(quote .. quote) / quote + (1 - S(quote .. "\n"))) ^ 0) * quote
end

local alpha, omega = any("⍺", "α"), any("⍵", "ω")
local argument = alpha * alpha * Cc "⍺⍺"
  + omega * omega * Cc "⍵⍵"
  + alpha * Cc "⍺"
  + omega * Cc "⍵"
  + C(any("∇∇", "∇"))

---@param text string
---@return string type
---@return string text
local function symbol(text)
  local entry = primitives.by_glyph[LOOK_ALIKES[text] or text]
  if entry and not entry.syntax then return "glyph", entry.glyph end
  return "unknown", text
end

local function twice(text) return text, text end

--- A token that may stand anywhere in an expression: its type, and its text.
local atom = Cc "number" * C(number) * -("." * digit)
  + Cc "instant" * C(instant) * -(P "." ^ -1 * digit)
  + Cc "malformed" * C(number * ("." * digit ^ 1) ^ 1)
  + Cc "name" * C(name)
  + Cc "argument" * argument
  + Cc "characters" * quoted "'"
  + Cc "string" * quoted '"'
  + Cc "system" * ("⎕" * name / spelling.upper + C(any("⎕", "⍞")))
  + any("←", "##", S ".#`") / twice
  + (character - any("→", "⋄", "◊", S "\n()[]{};:")) / symbol

tokens.atom, tokens.blank, tokens.ignored = atom, blank, ignored
tokens.separator = any("\n", "⋄", "◊")

local token = atom
  + Cc "separator" * C(tokens.separator)
  + any("::", "→", S "()[]{};:") / twice
  + Cc "end" * Cc ""

local next_token = ignored * Cp() * token * Cp()

--- The token at or after a position.
---@param text string valid UTF-8
---@param position integer
---@return integer start
---@return string type
---@return string text
---@return integer after
function tokens.scan(text, position) return next_token:match(text, position) end

--- The rational or duration that could be read from a position, where `scan` finds a number.
---@param text string
---@param position integer
---@return "rational"|"duration"|nil type
---@return string? text
function tokens.suffixed_at(text, position) return suffixed:match(text, position) end

return tokens
