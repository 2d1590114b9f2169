/* The scanner works on a copy of the text with one byte to a character, and zeros after it. So one
 * loop serves both widths of character, and none needs to look out for the end. */
#include "json/reader.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "array/characters.h"
#include "array/items.h"
#include "json/names.h"
#include "json/words.h"

enum { PADDING = 16, WIDE = 0xFF, NO_CHARACTER = -1, BAD_ESCAPE = -2, WORK_OF_A_TOKEN = 48 };

const char *const apl_json_words[] = {"null",      "true", "false", "Infinity",
                                      "-Infinity", "NaN",  "-NaN"};

static apl_array *joined_rows(apl_context *context, apl_array *matrix) {
  int64_t width = matrix->shape[1];
  apl_array *text = apl_new_vector(context, matrix->type, matrix->shape[0] * (width + 1));
  for (int64_t row = 0; text && row < matrix->shape[0]; row++) {
    apl_set_char(text, row * (width + 1) + width, '\n');
    if (!apl_copy_items(context, text, row * (width + 1), matrix, row * width, width) ||
        !apl_poll(context, 8))
      return apl_abandon(text);
  }
  return text;
}

static apl_array *as_line(apl_context *context, apl_array *text) {
  if (apl_is_object(text, APL_KIND_STRING)) return apl_string_characters(context, text);
  if (!apl_is_char_type(text->type))
    return apl_fail(context, APL_DOMAIN_ERROR, "JSON import: the right argument must be text");
  if (text->rank > 2)
    return apl_fail(context, APL_RANK_ERROR, "JSON import: the text has rank %d", text->rank);
  return text->rank == 2 ? joined_rows(context, text) : apl_retain(text);
}

/* The blocks have a fixed size so that the compiler makes vector code of them. */
static void narrow(uint8_t *restrict bytes, const uint32_t *restrict wide, int64_t count) {
  enum { BLOCK = 32 };
  for (; count >= BLOCK; count -= BLOCK, bytes += BLOCK, wide += BLOCK)
    for (int i = 0; i < BLOCK; i++) bytes[i] = (int32_t)wide[i] > WIDE ? WIDE : (uint8_t)wide[i];
  for (int i = 0; i < count; i++) bytes[i] = wide[i] > WIDE ? WIDE : (uint8_t)wide[i];
}

bool apl_open_json(apl_context *context, apl_json_reader *reader, apl_array *text, bool json5) {
  reader->context = context;
  reader->text = text = as_line(context, text);
  reader->bytes = text ? apl_allocate(context, text->count + PADDING, 1) : NULL;
  if (!reader->bytes) return false;
  for (int64_t done = 0; done < text->count; done += APL_POLL_STEP) {
    int64_t step = apl_min(APL_POLL_STEP, text->count - done);
    if (text->type == APL_CHAR8)
      memcpy(reader->bytes + done, apl_item_address(text, done), (size_t)step);
    else
      narrow((uint8_t *)reader->bytes + done, apl_item_address(text, done), step);
    if (!apl_poll(context, step)) return false;
  }
  memset(reader->bytes + text->count, 0, PADDING);
  reader->next = reader->bytes;
  reader->end = reader->bytes + text->count;
  reader->json5 = json5;
  reader->fresh = true;
  reader->depth = 0;
  reader->in_object[0] = 0;
  return true;
}

void apl_close_json(apl_json_reader *reader) {
  apl_release(reader->text);
  apl_free(reader->context, reader->bytes);
}

static uint32_t character_at(const apl_json_reader *reader, const char *at) {
  return (uint8_t)*at == WIDE ? apl_get_char(reader->text, at - reader->bytes) : (uint8_t)*at;
}

static void *fail_at(const apl_json_reader *reader, apl_error code, const char *at,
                     const char *cause) {
  int origin = reader->context->settings.origin;
  return apl_fail(reader->context, code, "JSON import: %s at offset %lld (⎕IO=%d)", cause,
                  (long long)(at - reader->bytes) + origin, origin);
}

static void *fail_expecting(const apl_json_reader *reader, const char *at, const char *wanted) {
  char found[24] = "the end of the text";
  uint32_t character = character_at(reader, at);
  if (at < reader->end && character > ' ' && character < 0x7F)
    snprintf(found, sizeof found, "'%c'", (char)character);
  else if (at < reader->end)
    snprintf(found, sizeof found, "U+%04X", (unsigned)character);
  char cause[96];
  snprintf(cause, sizeof cause, "expected %s but found %s", wanted, found);
  return fail_at(reader, APL_DOMAIN_ERROR, at, cause);
}

/* Each function that scans returns the end of what it has read, or NULL after an error. */

/* ---- Blanks and comments ---- */

static bool ends_line(uint32_t character) {
  return character == '\n' || character == '\r' || character == 0x2028 || character == 0x2029;
}

static bool is_json5_blank(uint32_t character) {
  return character == ' ' || (character >= '\t' && character <= '\r') || character == 0xA0 ||
         character == 0x1680 || (character >= 0x2000 && character <= 0x200A) ||
         ends_line(character) || character == 0x202F || character == 0x205F ||
         character == 0x3000 || character == 0xFEFF;
}

static const char *skip_comment(const apl_json_reader *reader, const char *start) {
  bool block = start[1] == '*';
  for (const char *at = start + 2; at < reader->end; at++) {
    if (block && at[0] == '*' && at[1] == '/') return at + 2;
    if (!block && ends_line(character_at(reader, at))) return at;
    if (!apl_poll(reader->context, 2)) return NULL;
  }
  return block ? fail_at(reader, APL_DOMAIN_ERROR, start, "unterminated comment") : reader->end;
}

static const char *skip_json5_blanks(const apl_json_reader *reader, const char *at) {
  while (at && apl_poll(reader->context, 2)) {
    if (at[0] == '/' && (at[1] == '/' || at[1] == '*'))
      at = skip_comment(reader, at);
    else if (is_json5_blank(character_at(reader, at)))
      at++;
    else
      return at;
  }
  return NULL;
}

static inline const char *skip_blanks(const apl_json_reader *reader, const char *at) {
  if (reader->json5) return skip_json5_blanks(reader, at);
  while (*at == ' ' || *at == '\n' || *at == '\t' || *at == '\r') {
    at += memcmp(at, "    ", 4) == 0 ? 4 : 1;
    if (!apl_poll(reader->context, 2)) return NULL;
  }
  return at;
}

/* ---- Strings ---- */

static int32_t read_hexadecimal(const char **at, int count) {
  int32_t value = 0;
  for (; count > 0; count--) {
    int digit = apl_hexadecimal_digit(*(*at)++);
    if (digit < 0) return BAD_ESCAPE;
    value = value * 16 + digit;
  }
  return value;
}

/* Two escapes that are a surrogate pair make one character. */
static int32_t read_unicode(const char **at) {
  int32_t high = read_hexadecimal(at, 4);
  if (!apl_is_high_surrogate((uint32_t)high) || (*at)[0] != '\\' || (*at)[1] != 'u') return high;
  const char *after = *at + 2;
  int32_t low = read_hexadecimal(&after, 4);
  if (!apl_is_low_surrogate((uint32_t)low)) return high;
  *at = after;
  return (int32_t)apl_join_surrogates((uint32_t)high, (uint32_t)low);
}

/* The character for the escape whose backslash *at points to, which moves past it. */
static int32_t read_escape(const apl_json_reader *reader, const char **at) {
  if (*at + 1 == reader->end) return BAD_ESCAPE;
  uint32_t letter = character_at(reader, *at + 1);
  *at += 2;
  switch (letter) {
  case '"':
  case '\\':
  case '/': return (int32_t)letter;
  case 'b': return '\b';
  case 'f': return '\f';
  case 'n': return '\n';
  case 'r': return '\r';
  case 't': return '\t';
  case 'u': return read_unicode(at);
  default: break;
  }
  if (!reader->json5) return BAD_ESCAPE;
  if (letter == 'x') return read_hexadecimal(at, 2);
  if (letter == 'v') return '\v';
  if (letter - '0' < 10) return letter == '0' && !apl_is_digit(**at) ? 0 : BAD_ESCAPE;
  *at += letter == '\r' && **at == '\n';
  return ends_line(letter) ? NO_CHARACTER : (int32_t)letter;
}

/* How many of the next eight bytes need no attention in a string. */
static inline int ordinary_run(const char *at, char quote) {
  uint64_t stops = apl_json_stops(apl_leading_word(at, 8), quote);
  return stops ? __builtin_ctzll(stops) / 8 : 8;
}

static const char *scan_string(const apl_json_reader *reader, const char *start,
                               apl_json_string *string) {
  char quote = *start;
  bool plain = true;
  for (const char *at = start + 1; apl_poll(reader->context, 4);) {
    int run = ordinary_run(at, quote);
    at += run;
    if (run == 8) continue;
    if (*at == quote) {
      *string = (apl_json_string){start + 1, (size_t)(at - start - 1), plain};
      return at + 1;
    }
    plain = false;
    const char *stop = at;
    if (*at == '\\') {
      if (read_escape(reader, &at) == BAD_ESCAPE)
        return fail_at(reader, APL_DOMAIN_ERROR, stop, "invalid escape sequence");
    } else if (at == reader->end) {
      return fail_at(reader, APL_DOMAIN_ERROR, start, "unterminated string");
    } else if ((uint8_t)*at < ' ' && (!reader->json5 || ends_line((uint8_t)*at))) {
      return fail_at(reader, APL_DOMAIN_ERROR, at, "control character in a string");
    } else {
      at++;
    }
  }
  return NULL;
}

/* Of a string that has been scanned. */
static inline int32_t next_character(const apl_json_reader *reader, const char **at) {
  return **at == '\\' ? read_escape(reader, at) : (int32_t)character_at(reader, (*at)++);
}

static apl_array *decode(const apl_json_reader *reader, apl_json_string string, apl_type type) {
  apl_array *array = apl_new_vector(reader->context, type, (int64_t)string.length);
  if (!array) return NULL;
  int64_t count = 0;
  for (const char *at = string.bytes, *end = at + string.length; at < end;) {
    int32_t character = next_character(reader, &at);
    if (character > WIDE && type == APL_CHAR8) {
      apl_release(array);
      return decode(reader, string, APL_CHAR32);
    }
    if (character != NO_CHARACTER) apl_set_char(array, count++, (uint32_t)character);
    if (count % 4096 == 0 && !apl_poll(reader->context, 8192)) return apl_abandon(array);
  }
  array->count = array->shape[0] = count;
  return array;
}

apl_array *apl_json_characters(const apl_json_reader *reader, apl_json_string string) {
  if (!string.plain) return decode(reader, string, APL_CHAR8);
  apl_array *array = apl_new_vector(reader->context, APL_CHAR8, (int64_t)string.length);
  if (array && string.length > 0) memcpy(array->data, string.bytes, string.length);
  return array;
}

bool apl_append_json_string(apl_text *text, const apl_json_reader *reader, apl_json_string string) {
  enum { CHUNK = 512 };
  char chunk[CHUNK + 8 + APL_MAX_UTF8];
  bool whole = true;
  for (const char *at = string.bytes, *end = at + string.length; at < end && !text->failed;) {
    size_t length = 0;
    while (at < end && length < CHUNK) {
      int run = (int)apl_min(ordinary_run(at, '\\'), end - at);
      memcpy(chunk + length, at, 8);
      length += (size_t)run;
      at += run;
      if (run == 8 || at == end) continue;
      int32_t character = next_character(reader, &at);
      whole &= !apl_is_surrogate((uint32_t)character);
      if (character != NO_CHARACTER) length += apl_encode_utf8(chunk + length, (uint32_t)character);
    }
    apl_text_append(text, chunk, length);
  }
  return whole;
}

/* Of a JSON5 name without quotes. Beyond Latin-1, whatever is no blank counts as a letter. */
static bool is_name_character(uint32_t character) {
  return apl_is_ascii_letter(character) || character == '$' || character - '0' < 10 ||
         (character >= 0xC0 && character != 0xD7 && character != 0xF7 &&
          !is_json5_blank(character));
}

static const char *scan_bare_name(const apl_json_reader *reader, const char *start,
                                  apl_json_string *name) {
  const char *at = start;
  while (is_name_character(character_at(reader, at)) || (at[0] == '\\' && at[1] == 'u')) {
    const char *here = at;
    if (*at != '\\')
      at++;
    else if (read_escape(reader, &at) == BAD_ESCAPE)
      return fail_at(reader, APL_DOMAIN_ERROR, here, "invalid escape sequence");
    if (!apl_poll(reader->context, 4)) return NULL;
  }
  if (at == start || apl_is_digit(*start)) return fail_expecting(reader, start, "a name");
  *name = (apl_json_string){start, (size_t)(at - start), false};
  return at;
}

/* Reads a member's name, its colon and the blanks after that. */
static const char *scan_name(const apl_json_reader *reader, const char *at, apl_json_string *name) {
  if (*at == '"' || (reader->json5 && *at == '\''))
    at = scan_string(reader, at, name);
  else
    at = reader->json5 ? scan_bare_name(reader, at, name)
                       : fail_expecting(reader, at, "a name in quotes");
  if (at && *at != ':') at = skip_blanks(reader, at);
  if (!at) return NULL;
  return *at == ':' ? skip_blanks(reader, at + 1) : fail_expecting(reader, at, "':'");
}

/* ---- Numbers and words ---- */

static const char *scan_hexadecimal(const char *at, bool negative, apl_scanned *number) {
  if (apl_hexadecimal_digit(*at) < 0) return NULL;
  uint64_t whole = 0;
  double real = 0;
  for (; apl_hexadecimal_digit(*at) >= 0 && !isinf(real); at++) {
    whole = whole * 16 + (uint64_t)apl_hexadecimal_digit(*at);
    real = real * 16 + apl_hexadecimal_digit(*at);
  }
  *number = (apl_scanned){.real = negative ? -real : real,
                          .integer = (int64_t)(negative ? -whole : whole),
                          .is_integer = real < 0x1p64 && whole <= INT64_MAX};
  return at;
}

static const char *scan_number(const apl_json_reader *reader, const char *start,
                               apl_scanned *number) {
  const char *digits = start + (*start == '-' || *start == '+');
  const char *end = NULL;
  if (reader->json5 && digits[0] == '0' && (digits[1] | 0x20) == 'x') {
    end = scan_hexadecimal(digits + 2, *start == '-', number);
  } else if (!(digits[0] == '0' && apl_is_digit(digits[1]))) {
    end = apl_scan_number(start, reader->end, '.', number);
    bool strict = end && *start != '+' && apl_is_digit(*digits) &&
                  (*number->whole_end != '.' || apl_is_digit(number->whole_end[1]));
    if (!strict && !reader->json5) end = NULL;
  }
  if (!end) return fail_at(reader, APL_DOMAIN_ERROR, start, "invalid number");
  return isinf(number->real) ? fail_at(reader, APL_DOMAIN_ERROR, start, "number out of range")
                             : end;
}

static const char *scan_word(const apl_json_reader *reader, const char *at, apl_json_word word,
                             apl_json_token *token) {
  size_t length = strlen(apl_json_words[word]);
  if (memcmp(at, apl_json_words[word], length) != 0) return fail_expecting(reader, at, "a value");
  token->type = word == APL_WORD_NULL ? APL_JSON_NULL : APL_JSON_WORD;
  token->word = word;
  return at + length;
}

/* ---- Values ---- */

static const char *scan_value(apl_json_reader *reader, const char *at, apl_json_token *token) {
  reader->fresh = *at == '{' || *at == '[';
  if (reader->fresh) {
    if (reader->depth == APL_JSON_MAX_DEPTH)
      return fail_at(reader, APL_LIMIT_ERROR, at, "values nested more than 10000 deep");
    token->type = *at == '{' ? APL_JSON_OBJECT : APL_JSON_ARRAY;
    if (++reader->depth % 64 == 0) reader->in_object[reader->depth / 64] = 0;
    apl_set_bit(reader->in_object, reader->depth, *at == '{');
    return at + 1;
  }
  if (*at == '"' || (reader->json5 && *at == '\'')) {
    token->type = APL_JSON_STRING;
    return scan_string(reader, at, &token->string);
  }
  if (*at == 't') return scan_word(reader, at, APL_WORD_TRUE, token);
  if (*at == 'f') return scan_word(reader, at, APL_WORD_FALSE, token);
  if (*at == 'n') return scan_word(reader, at, APL_WORD_NULL, token);
  const char *body = at + (*at == '-' || *at == '+');
  if (reader->json5 && (*body == 'I' || *body == 'N'))
    return scan_word(reader, at + (*at == '+'),
                     (*body == 'I' ? APL_WORD_INFINITY : APL_WORD_NAN) + (*at == '-'), token);
  if (body == at && !apl_is_digit(*at) && *at != '.') return fail_expecting(reader, at, "a value");
  token->type = APL_JSON_NUMBER;
  return scan_number(reader, at, &token->number);
}

static const char *scan_token(apl_json_reader *reader, const char *at, apl_json_token *token) {
  token->name = (apl_json_string){.plain = true};
  if (reader->depth == 0) {
    if (reader->fresh) return scan_value(reader, at, token);
    token->type = APL_JSON_END;
    return at == reader->end ? at : fail_expecting(reader, at, "the end of the text");
  }
  bool in_object = apl_get_bit(reader->in_object, reader->depth);
  char closer = in_object ? '}' : ']';
  bool may_close = true;
  if (!reader->fresh && *at != closer) {
    if (*at != ',') return fail_expecting(reader, at, in_object ? "',' or '}'" : "',' or ']'");
    at = skip_blanks(reader, at + 1);
    if (!at) return NULL;
    may_close = reader->json5;
  }
  if (*at == closer && may_close) {
    token->type = APL_JSON_CLOSE;
    reader->depth--;
    reader->fresh = false;
    return at + 1;
  }
  if (in_object) at = scan_name(reader, at, &token->name);
  return at ? scan_value(reader, at, token) : NULL;
}

bool apl_next_json(apl_json_reader *reader, apl_json_token *token) {
  const char *at = skip_blanks(reader, reader->next);
  reader->next = at ? scan_token(reader, at, token) : NULL;
  return reader->next && apl_poll(reader->context, WORK_OF_A_TOKEN);
}
