#include "format/phrases.h"

#include "array/characters.h"
#include "array/items.h"
#include "format/field.h"

enum {
  FORMAT_ERROR = 7,
  END = APL_LAST_CODE_POINT + 1,
  HIGH_MINUS = 0xAF,
  MAX_COUNT = INT32_MAX,
  MAX_SCALE = 300
};

typedef struct parser {
  apl_context *context;
  apl_phrases *parsed;
  int64_t position;
} parser;

static bool refuse(const parser *parser, const char *cause) {
  return apl_refuse(parser->context, (apl_error)FORMAT_ERROR, "%s, at character %lld of the format",
                    cause, (long long)parser->position + 1);
}

/* The next character that is not a blank. */
static uint32_t peek(parser *parser) {
  const apl_array *source = parser->parsed->source;
  while (parser->position < source->count && apl_get_char(source, parser->position) == ' ')
    parser->position++;
  return parser->position < source->count ? apl_get_char(source, parser->position) : END;
}

static bool accept(parser *parser, uint32_t character) {
  bool found = peek(parser) == character;
  parser->position += found;
  return found;
}

static bool at_digit(parser *parser) { return apl_is_digit(peek(parser)); }
static bool accept_minus(parser *parser) {
  return accept(parser, HIGH_MINUS) || accept(parser, '-');
}

static bool read_count(parser *parser, int64_t most, int64_t *count) {
  if (!at_digit(parser)) return refuse(parser, "a number is missing");
  for (*count = 0; at_digit(parser); parser->position++) {
    *count = *count * 10 + (peek(parser) - '0');
    if (*count > most) return refuse(parser, "a number is too large");
  }
  return true;
}

static bool read_signed(parser *parser, int64_t most, int64_t *value) {
  bool negative = accept_minus(parser);
  if (!read_count(parser, most, value)) return false;
  if (negative) *value = -*value;
  return true;
}

/* What closes the text that a character opens: < ⊂ ⍞ ⎕ or ¨. 0 for any other. */
static uint32_t closer_of(uint32_t opener) {
  if (opener == '<') return '>';
  if (opener == 0x2282) return 0x2283;
  return opener == 0x235E || opener == 0x2395 || opener == 0xA8 ? opener : 0;
}

static bool read_text(parser *parser, apl_span *text) {
  const apl_array *source = parser->parsed->source;
  uint32_t closer = closer_of(peek(parser));
  if (!closer) return refuse(parser, "text such as <this> is missing");
  int64_t end = parser->position + 1;
  while (end < source->count && apl_get_char(source, end) != closer) end++;
  if (end == source->count) return refuse(parser, "text is not closed");
  *text = (apl_span){parser->position + 1, end - parser->position - 1};
  parser->position = end + 1;
  return true;
}

/* Makes room for one more in a list, whose room doubles at each power of two. */
static void *with_room(apl_context *context, void *list, int64_t count, size_t size) {
  return count & (count - 1) ? list : apl_reallocate(context, list, 2 * count + 1, size);
}

static bool read_override(parser *parser) {
  apl_phrases *parsed = parser->parsed;
  char numeral[64];
  size_t length = 0;
  for (; length < sizeof numeral && (peek(parser) < 0x80 || peek(parser) == HIGH_MINUS) &&
         !closer_of(peek(parser));
       parser->position++)
    numeral[length++] = (char)(peek(parser) == HIGH_MINUS ? '-' : peek(parser));
  apl_scanned number = {0};
  if (length > 0 && apl_scan_number(numeral, numeral + length, '.', &number) != numeral + length)
    return refuse(parser, "O needs a number and then text");
  apl_override *overrides =
      with_room(parser->context, parsed->overrides, parsed->override_count, sizeof *overrides);
  if (!overrides) return false;
  parsed->overrides = overrides;
  overrides[parsed->override_count].value = number.real;
  return read_text(parser, &overrides[parsed->override_count++].text);
}

/* Reads one, whose letter has been taken. */
static bool read_qualifier(parser *parser, uint32_t letter, apl_phrase *phrase) {
  int64_t scale = 0;
  switch (letter) {
  case 'B': return phrase->blanks_zero = true;
  case 'C': return phrase->has_commas = true;
  case 'L': return phrase->goes_left = true;
  case 'Z': return phrase->fills_zeros = true;
  case 'P': return read_text(parser, &phrase->before[0]);
  case 'Q': return read_text(parser, &phrase->after[0]);
  case 'M': return read_text(parser, &phrase->before[1]);
  case 'N': return read_text(parser, &phrase->after[1]);
  case 'R': return read_text(parser, &phrase->background);
  case 'O': phrase->override_count++; return read_override(parser);
  case 'K':
    if (!read_signed(parser, MAX_SCALE, &scale)) return false;
    phrase->scale = (int)scale;
    return true;
  case 'S':
    return read_text(parser, &phrase->symbols) &&
           (phrase->symbols.length % 2 == 0 || refuse(parser, "S needs pairs of characters"));
  default: parser->position--; return refuse(parser, "a phrase such as I5, F8.2 or A1 is missing");
  }
}

static bool read_field(parser *parser, apl_phrase *phrase) {
  if (!read_count(parser, MAX_COUNT, &phrase->width)) return false;
  if (phrase->width == 0) return refuse(parser, "a width is 0");
  if (phrase->letter != 'F' && phrase->letter != 'E') return true;
  int64_t places = 0;
  if (!accept(parser, '.')) return refuse(parser, "a point and the places are missing");
  if (!read_count(parser, APL_MAX_PLACES, &places)) return false;
  phrase->places = (int)places;
  if (places == 0) return phrase->letter == 'F' || refuse(parser, "E needs a digit or more");
  return places <= phrase->width - 2 || refuse(parser, "the places do not fit in the width");
}

static bool read_pattern(parser *parser, apl_phrase *phrase) {
  if (phrase->has_commas || phrase->goes_left || phrase->fills_zeros || phrase->background.start ||
      phrase->before[0].start || phrase->before[1].start || phrase->after[0].start ||
      phrase->after[1].start)
    return refuse(parser, "G takes only the qualifiers B, K, O and S");
  if (!read_text(parser, &phrase->text)) return false;
  phrase->width = phrase->text.length;
  return true;
}

static bool read_phrase(parser *parser, apl_phrase *phrase) {
  *phrase = (apl_phrase){.repeat = 1, .first_override = parser->parsed->override_count};
  if (at_digit(parser) && !read_count(parser, MAX_COUNT, &phrase->repeat)) return false;
  if (phrase->repeat == 0) return refuse(parser, "a repetition is 0");
  if (closer_of(peek(parser))) {
    phrase->letter = '<';
    if (!read_text(parser, &phrase->text)) return false;
    phrase->width = phrase->text.length;
    return true;
  }
  for (bool qualified = false; apl_poll(parser->context, 16); qualified = true) {
    uint32_t letter = peek(parser);
    parser->position++;
    phrase->letter = (char)letter;
    if (letter == '(' && !qualified) return true;
    if (letter == 'T' && !qualified) return read_count(parser, MAX_COUNT, &phrase->width);
    if (letter == 'X' && !qualified) return read_signed(parser, MAX_COUNT, &phrase->width);
    if (letter == 'G') return read_pattern(parser, phrase);
    if (letter == 'A' || letter == 'I' || letter == 'F' || letter == 'E')
      return read_field(parser, phrase);
    if (!read_qualifier(parser, letter, phrase)) break;
  }
  return false;
}

static bool add_phrase(parser *parser, apl_phrase phrase) {
  apl_phrases *parsed = parser->parsed;
  apl_phrase *phrases = with_room(parser->context, parsed->phrases, parsed->count, sizeof phrase);
  if (!phrases) return false;
  parsed->phrases = phrases;
  phrases[parsed->count++] = phrase;
  return apl_poll(parser->context, 64);
}

bool apl_parse_phrases(apl_context *context, const apl_array *source, apl_phrases *parsed) {
  *parsed = (apl_phrases){.source = source};
  parser parser = {context, parsed, 0};
  for (int depth = 0;;) {
    apl_phrase phrase;
    if (!read_phrase(&parser, &phrase) || !add_phrase(&parser, phrase)) return false;
    if (phrase.letter == '(') {
      if (++depth > APL_MAX_GROUP_DEPTH) return refuse(&parser, "groups are nested too deeply");
      continue;
    }
    for (; depth > 0 && accept(&parser, ')'); depth--)
      if (!add_phrase(&parser, (apl_phrase){.letter = ')'})) return false;
    if (peek(&parser) == END) return depth == 0 || refuse(&parser, "a group is not closed");
    if (!accept(&parser, ',')) return refuse(&parser, "a comma is missing");
  }
}

void apl_free_phrases(apl_context *context, apl_phrases *parsed) {
  apl_free(context, parsed->phrases);
  apl_free(context, parsed->overrides);
}
