--- 1200⌶: day numbers as text, by a pattern such as 'Ddd D Mmm YYYY'.
---
--- A pattern is compiled to a list of pieces, each a text or a function of a date's fields. English
--- is built in, and the option Dictionary gives other languages.

local errors = require "apl.errors"
local variant = require "apl.system.variant"

local dates = {
  options = variant.declare({ Language = variant.text "en", Dictionary = variant.array }),
}

---@param text string
---@return string[]
local function words(text)
  local list = {}
  for word in text:gmatch "[^ ]+" do
    list[#list + 1] = word
  end
  return list
end

local ENGLISH = {
  MonthNames = words "January February March April May June July August September October \z
    November December",
  ShortMonthNames = words "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
  WeekdayNames = words "Monday Tuesday Wednesday Thursday Friday Saturday Sunday",
  ShortWeekdayNames = words "Mon Tue Wed Thu Fri Sat Sun",
  MorningAfternoon = words "AM PM",
  Ordinals = words("st nd rd " .. ("th "):rep(17) .. "st nd rd " .. ("th "):rep(7) .. "st"),
}

local PATTERNS = { ISO = 'YYYY-MM-DD"T"hh:mm:ss' }

--- A row of these for each date. ⎕DT's timestamps end in 4000, and the calendar repeats every 400
--- years, which are a whole number of weeks.
local FIELDS = [[{
  (1<|≡⍵)∨~∧/0=∊⊃0⍴⊂⍵: 'a date must be a number of days' ⎕SIGNAL 11
  ∨/,⍵<¯693594: 'a date is before the year 1' ⎕SIGNAL 11
  ⎕IO←0 ⋄ cycles←0⌈⌊146097÷⍨,⍵
  days←(,⍵)-146097×cycles
  stamps←↑1 ¯2 ⎕DT days ⋄ weeks←↑1 ¯11 ⎕DT days
  stamps[;0]+←400×cycles ⋄ weeks[;0]+←400×cycles
  ∨/9999<stamps[;0]: 'a date is after the year 9999' ⎕SIGNAL 11
  stamps,weeks[;0 1 2],1⊃¨1 ¯10 ⎕DT days
}]]
local YEAR, MONTH, DAY, HOUR, MINUTE, SECOND, MICROSECOND = 1, 2, 3, 4, 5, 6, 7
local WEEK_YEAR, WEEK, WEEKDAY, YEAR_DAY, FIELD_COUNT = 8, 9, 10, 11, 11

---@alias apl.DatePiece string|fun(fields: integer[]): string

--- The sequences that give a number.
---@type table<string, fun(fields: integer[]): string>
local NUMERIC = {}

---@param sequence string
---@param format string
---@param field integer
---@param adjust (fun(value: integer): integer)?
local function numeric(sequence, format, field, adjust)
  NUMERIC[sequence] = function(fields)
    return format:format(adjust and adjust(fields[field]) or fields[field])
  end
end

for letter, field in pairs {
  M = MONTH,
  D = DAY,
  h = HOUR,
  t = HOUR,
  m = MINUTE,
  s = SECOND,
  w = WEEK,
  y = YEAR_DAY,
} do
  local width = letter == "y" and 3 or 2
  local adjust = letter == "t" and function(hour) return (hour - 1) % 12 + 1 end or nil
  numeric(letter, "%d", field, adjust)
  numeric(letter .. letter, "%0" .. width .. "d", field, adjust)
  numeric("_" .. letter, "%" .. width .. "d", field, adjust)
end
for letter, field in pairs { Y = YEAR, W = WEEK_YEAR } do
  numeric(letter:rep(2), "%02d", field, function(year) return year % 100 end)
  numeric(letter:rep(4), "%04d", field)
end
for digits = 1, 6 do
  local unit = math.tointeger(10 ^ (6 - digits))
  numeric(("f"):rep(digits), "%0" .. digits .. "d", MICROSECOND, function(n) return n // unit end)
end
numeric("d", "%d", WEEKDAY)

--- The sequences that give a word: its list, the field that picks it, and its form.
---@type table<string, { list: string, field: integer, case: string, short: boolean? }>
local WORDED = {}

---@param list string
---@param field integer
---@param sequences string in upper case, capitalised, in lower case and as in the list; - for none
---@param short boolean? whether it is only the first letter
local function worded(list, field, sequences, short)
  for index, sequence in ipairs(words(sequences)) do
    local case = ({ "{1 ⎕C ⍵}", "{(1 ⎕C 1↑⍵),¯1 ⎕C 1↓⍵}", "{¯1 ⎕C ⍵}", "{⍵}" })[index]
    WORDED[sequence] = { list = list, field = field, case = case, short = short }
  end
end

worded("ShortMonthNames", MONTH, "MMM Mmm mmm _mm")
worded("MonthNames", MONTH, "MMMM Mmmm mmmm _mmm")
worded("ShortWeekdayNames", WEEKDAY, "DDD Ddd ddd _dd")
worded("WeekdayNames", WEEKDAY, "DDDD Dddd dddd _ddd")
worded("Ordinals", DAY, "OO Oo oo")
worded("Ordinals", DAY, "O - o", true)
worded("MorningAfternoon", HOUR, "PP Pp pp")
worded("MorningAfternoon", HOUR, "P - p", true)

---@class apl.DateCompiler
---@field workspace apl.Workspace
---@field dictionary any
---@field language string
---@field pieces apl.DatePiece[]

--- What a path of names leads to in the dictionary, as the host would see it.
---@param compiler apl.DateCompiler
---@param ... string
---@return any
local function look_up(compiler, ...)
  local workspace, found = compiler.workspace, compiler.dictionary
  for _, name in ipairs { ... } do
    if type(found) ~= "table" then return nil end
    found = workspace.export((workspace.spaces.get(found, name)))
  end
  return found
end

---@param compiler apl.DateCompiler
---@param sequence string
---@return apl.DatePiece
local function word_piece(compiler, sequence)
  local workspace, language, form = compiler.workspace, compiler.language, WORDED[sequence]
  local list = look_up(compiler, language, form.list)
    or look_up(compiler, language:sub(1, 2), form.list)
    or language:sub(1, 2) == "en" and ENGLISH[form.list]
  if not list then
    errors.raise(errors.DOMAIN, "the option Dictionary has no %s for %s", form.list, language)
  end
  local known = {}
  local function spell(index)
    local word = type(list) == "string" and list
      or type(list) ~= "number" and index <= #list and list[index]
    if type(word) ~= "string" then
      errors.raise(errors.DOMAIN, "item %d of %s for %s must be text", index, form.list, language)
    end
    word = form.short and word:match(utf8.charpattern) or word
    known[index] = workspace.export(workspace.builtin(form.case)(workspace.engine.import(word)))
    return known[index]
  end
  return function(fields)
    local index = form.field == HOUR and fields[HOUR] // 12 + 1 or fields[form.field]
    return known[index] or spell(index)
  end
end

--- Text between quotes, in which two of them make one.
---@param pattern string
---@param position integer
---@return string
---@return integer after
local function read_quoted(pattern, position)
  local quote, parts = pattern:sub(position, position), {}
  repeat
    local close = pattern:find(quote, position + 1, true)
    if not close then errors.raise(errors.DOMAIN, "a quote in the pattern is not closed") end
    parts[#parts + 1], position = pattern:sub(position + 1, close - 1), close + 1
  until pattern:sub(position, position) ~= quote
  return table.concat(parts, quote), position
end

--- A run of one letter in either case, which may follow _.
---@param pattern string
---@param position integer
---@return string
local function sequence_at(pattern, position)
  local mark, letter = pattern:match("^(_?)([A-Za-z])", position)
  if not letter then return pattern:sub(position, position) end
  local code = letter:byte() | 0x20
  return mark .. pattern:match("^[" .. string.char(code, code - 0x20) .. "]+", position + #mark)
end

---@param compiler apl.DateCompiler
---@param pattern string
---@param is_predefined boolean?
local function compile(compiler, pattern, is_predefined)
  local pieces, position = compiler.pieces, 1
  while position <= #pattern do
    local literal = pattern:match("^[^A-Za-z_$%%'\"]+", position)
    local language = pattern:match("^__([a-z][a-z])__", position)
      or pattern:match("^__([a-z][a-z]_[A-Z][A-Z])__", position)
    local name = not is_predefined and pattern:match("^%%([^%%]+)%%", position)
    if literal then
      pieces[#pieces + 1], position = literal, position + #literal
    elseif language then
      compiler.language, position = language, position + #language + 4
    elseif name then
      local inner = look_up(compiler, "Patterns", compiler.language, name)
        or look_up(compiler, "Patterns", compiler.language:sub(1, 2), name)
        or look_up(compiler, "Patterns", "Global", name)
        or PATTERNS[name]
      if type(inner) ~= "string" then
        errors.raise(errors.DOMAIN, "there is no pattern %s", name)
      end
      compile(compiler, inner, true)
      position = position + #name + 2
    elseif pattern:find("^['\"]", position) then
      pieces[#pieces + 1], position = read_quoted(pattern, position)
    else
      local sequence = sequence_at(pattern, position)
      pieces[#pieces + 1] = NUMERIC[sequence]
        or WORDED[sequence] and word_piece(compiler, sequence)
        or errors.raise(errors.DOMAIN, "%s has no meaning in a pattern: quote any text", sequence)
      position = position + #sequence
    end
    compiler.workspace.engine.Poll()
  end
end

---@param workspace apl.Workspace
---@param right apl.Value
---@param left apl.Value
---@param options table?
---@return apl.Value
function dates.format(workspace, right, left, options)
  options = options or dates.options.defaults
  local engine, runtime = workspace.engine, workspace.environment
  local dictionary = options.Dictionary and engine.hosted(options.Dictionary)
  if options.Dictionary and type(dictionary) ~= "table" then
    errors.raise(errors.DOMAIN, "the option Dictionary must be a space")
  end
  local pieces = {}
  local compiler =
    { workspace = workspace, dictionary = dictionary, language = options.Language, pieces = pieces }
  compile(compiler, workspace.text(left, "the pattern"))
  right = engine.Own(right)
  local _, count = engine.measure(right)
  if count == 0 then return workspace.builtin "{(⍴⍵)⍴⊂''}"(engine.Move(right)) end
  local rows, texts = engine.Own(workspace.builtin(FIELDS)(right)), {}
  for index = 1, count do
    local fields, parts = engine.items(rows, (index - 1) * FIELD_COUNT, FIELD_COUNT), {}
    for place, piece in ipairs(pieces) do
      parts[place] = type(piece) == "string" and piece or piece(fields)
      if place % 64 == 1 then engine.Poll() end
    end
    texts[index] = table.concat(parts)
  end
  engine.Free(rows)
  return runtime.Reshape(engine.import(texts), runtime.Shape(engine.Move(right)))
end

return dates
