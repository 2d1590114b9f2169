/* Most characters of any document fit in a byte, so the text grows as bytes, and the few others are
 * put in at the end. */
#include "json/writer.h"

#include <math.h>
#include <string.h>

#include "array/characters.h"
#include "array/items.h"
#include "format/decimal.h"
#include "json/names.h"
#include "json/words.h"

enum { INDENT = 2, RUN = 256, LONGEST_ESCAPE = 12 };

typedef struct apl_wide_character {
  size_t position;
  uint32_t code_point;
} apl_wide_character;

static bool grow(apl_json_writer *writer, size_t extra) {
  size_t capacity = 2 * (writer->length + extra) + 128;
  uint8_t *bytes = apl_reallocate(writer->context, writer->bytes, (int64_t)capacity, 1);
  if (!bytes) return false;
  writer->bytes = bytes;
  writer->capacity = capacity;
  return true;
}

static inline bool reserve(apl_json_writer *writer, size_t extra) {
  return (writer->capacity - writer->length > extra || grow(writer, extra)) &&
         apl_poll(writer->context, 8 + (int64_t)extra / 8);
}

/* These write into room that has been reserved. */
static inline void put(apl_json_writer *writer, uint32_t byte) {
  writer->bytes[writer->length++] = (uint8_t)byte;
}

static bool put_character(apl_json_writer *writer, uint32_t code_point) {
  if (code_point > UINT8_MAX) {
    if (writer->wide_count == writer->wide_capacity) {
      int64_t capacity = 2 * writer->wide_capacity + 8;
      apl_wide_character *wide =
          apl_reallocate(writer->context, writer->wide, capacity, sizeof *wide);
      if (!wide) return false;
      writer->wide = wide;
      writer->wide_capacity = capacity;
    }
    writer->wide[writer->wide_count++] = (apl_wide_character){writer->length, code_point};
  }
  put(writer, code_point);
  return true;
}

static void put_code(apl_json_writer *writer, char letter, uint32_t code, int digits) {
  put(writer, '\\');
  put(writer, (uint8_t)letter);
  while (digits-- > 0) put(writer, (uint8_t) "0123456789ABCDEF"[code >> 4 * digits & 15]);
}

/* A character of a string that is not printable ASCII, or is a quote or a backslash. */
static bool put_unusual(apl_json_writer *writer, uint32_t code_point) {
  static const char named[] = "\"\\\b\f\n\r\t";
  const char *name = code_point < 0x80 ? memchr(named, (int)code_point, sizeof named - 1) : NULL;
  if (name) {
    put_code(writer, "\"\\bfnrt"[name - named], 0, 0);
  } else if (code_point >= 0x80 && !writer->options.ascii && !apl_is_surrogate(code_point)) {
    return put_character(writer, code_point);
  } else if (code_point > APL_LAST_UTF16_UNIT) {
    put_code(writer, 'u', apl_high_surrogate(code_point), 4);
    put_code(writer, 'u', apl_low_surrogate(code_point), 4);
  } else if (code_point <= UINT8_MAX && writer->options.json5) {
    put_code(writer, 'x', code_point, 2);
  } else {
    put_code(writer, 'u', code_point, 4);
  }
  return true;
}

static inline bool is_ordinary(uint32_t code_point) {
  return code_point - ' ' < 0x80 - ' ' && code_point != '"' && code_point != '\\';
}

/* Copies the ordinary bytes at the start of a run, and returns how many they were. */
static inline size_t put_ordinary(apl_json_writer *writer, const char *bytes, size_t length) {
  uint8_t *target = writer->bytes + writer->length;
  size_t done = 0;
  while (done < length) {
    uint64_t word = apl_leading_word(bytes + done, length - done);
    memcpy(target + done, &word, sizeof word);
    uint64_t stops = apl_json_stops(word, '"');
    done += stops ? (size_t)__builtin_ctzll(stops) / 8 : sizeof word;
    if (stops) break;
  }
  writer->length += done;
  return done;
}

/* A string, from bytes that are UTF-8 or else Latin-1. */
static bool write_bytes(apl_json_writer *writer, const char *bytes, size_t length, bool utf8) {
  if (!reserve(writer, 2)) return false;
  put(writer, '"');
  for (size_t done = 0; done < length;) {
    size_t run = length - done < RUN ? length - done : RUN;
    if (!reserve(writer, run + LONGEST_ESCAPE)) return false;
    size_t copied = put_ordinary(writer, bytes + done, run);
    done += copied;
    if (copied == run) continue;
    if (!put_unusual(writer, utf8 ? apl_decode_utf8(bytes, length, &done) : (uint8_t)bytes[done++]))
      return false;
  }
  put(writer, '"');
  return true;
}

bool apl_json_utf8(apl_json_writer *writer, const char *bytes, size_t length) {
  return write_bytes(writer, bytes, length, true);
}

bool apl_json_text(apl_json_writer *writer, const apl_array *text, int64_t start, int64_t count) {
  if (text->type != APL_CHAR32)
    return write_bytes(writer, (const char *)text->data + start, (size_t)count, false);
  if (!apl_json_literal(writer, "\"", 1)) return false;
  for (int64_t i = 0; i < count; i++) {
    uint32_t code_point = apl_get_char(text, start + i);
    if (!reserve(writer, LONGEST_ESCAPE)) return false;
    if (is_ordinary(code_point))
      put(writer, code_point);
    else if (!put_unusual(writer, code_point))
      return false;
  }
  return apl_json_literal(writer, "\"", 1);
}

bool apl_json_literal(apl_json_writer *writer, const char *ascii, size_t length) {
  if (!reserve(writer, length)) return false;
  memcpy(writer->bytes + writer->length, ascii, length);
  writer->length += length;
  return true;
}

bool apl_json_raw(apl_json_writer *writer, const apl_array *text) {
  for (int64_t i = 0; i < text->count; i++) {
    uint32_t code_point = apl_get_char(text, i);
    bool escaped = code_point >= 0x80 && writer->options.ascii;
    if (!reserve(writer, LONGEST_ESCAPE) ||
        !(escaped ? put_unusual(writer, code_point) : put_character(writer, code_point)))
      return false;
  }
  return true;
}

/* ---- Numbers ---- */

bool apl_json_integer(apl_json_writer *writer, int64_t number) {
  if (!reserve(writer, APL_DECIMAL_SIZE)) return false;
  char *start = (char *)writer->bytes + writer->length;
  writer->length += (size_t)(apl_write_integer(start, number, '-') - start);
  return true;
}

/* With an exponent only where JavaScript has one. */
static char *write_decimal(char *target, apl_decimal decimal) {
  return decimal.exponent < -6 || decimal.exponent > 20
             ? apl_write_scaled(target, decimal, '.', 'E')
             : apl_write_plain(target, decimal, '.');
}

bool apl_json_real(apl_json_writer *writer, double number) {
  if (apl_is_exact_whole(number)) return apl_json_integer(writer, (int64_t)number);
  if (!isfinite(number)) {
    const char *word = isnan(number) ? "NaN" : number < 0 ? "-Infinity" : "Infinity";
    return writer->options.json5 ? apl_json_literal(writer, word, strlen(word))
                                 : apl_refuse(writer->context, APL_DOMAIN_ERROR,
                                              "JSON export: only JSON5 has %s", word);
  }
  if (!reserve(writer, APL_DECIMAL_SIZE)) return false;
  char *start = (char *)writer->bytes + writer->length;
  writer->length += (size_t)(write_decimal(start, apl_shortest_decimal(number)) - start);
  return true;
}

/* ---- Arrays and objects ---- */

static inline bool break_line(apl_json_writer *writer, bool comma) {
  size_t indent = writer->options.indented ? (size_t)writer->depth * INDENT : 0;
  if (!reserve(writer, indent + 2)) return false;
  if (comma) put(writer, ',');
  if (!writer->options.indented) return true;
  put(writer, '\n');
  memset(writer->bytes + writer->length, ' ', indent);
  writer->length += indent;
  return true;
}

bool apl_json_open(apl_json_writer *writer, char bracket) {
  if (writer->depth == APL_JSON_MAX_DEPTH)
    return apl_refuse(writer->context, APL_LIMIT_ERROR,
                      "JSON export: values nested more than %d deep", APL_JSON_MAX_DEPTH);
  writer->depth++;
  writer->fresh = true;
  return apl_json_literal(writer, &bracket, 1);
}

bool apl_json_close(apl_json_writer *writer, char bracket) {
  writer->depth--;
  bool on_own_line = writer->options.indented && !writer->fresh;
  writer->fresh = false;
  return (!on_own_line || break_line(writer, writer->options.json5)) &&
         apl_json_literal(writer, &bracket, 1);
}

bool apl_json_item(apl_json_writer *writer) {
  bool comma = !writer->fresh;
  writer->fresh = false;
  return break_line(writer, comma);
}

/* Ends the name that was written from `start`. JSON5 needs no quotes on a plain one. */
static inline bool end_name(apl_json_writer *writer, size_t start, int64_t wide_count) {
  char *name = (char *)writer->bytes + start;
  size_t length = writer->length - start - 2;
  if (writer->options.json5 && writer->wide_count == wide_count &&
      apl_is_plain_name(name + 1, length)) {
    memmove(name, name + 1, length);
    writer->length -= 2;
  }
  if (!reserve(writer, 2)) return false;
  put(writer, ':');
  if (writer->options.indented) put(writer, ' ');
  return true;
}

bool apl_json_member(apl_json_writer *writer, const apl_array *name) {
  if (!apl_json_item(writer)) return false;
  size_t start = writer->length;
  int64_t wide_count = writer->wide_count;
  return apl_json_text(writer, name, 0, name->count) && end_name(writer, start, wide_count);
}

bool apl_json_mangled_member(apl_json_writer *writer, const char *name, size_t length) {
  if (length == 0 || (uint8_t)name[0] < 0x80) {
    if (!apl_json_item(writer)) return false;
    size_t start = writer->length;
    int64_t wide_count = writer->wide_count;
    return write_bytes(writer, name, length, true) && end_name(writer, start, wide_count);
  }
  apl_array *mangled = apl_from_utf8(writer->context, name, length);
  apl_array *original = mangled ? apl_unmangle(writer->context, mangled) : NULL;
  bool written = original && apl_json_member(writer, original);
  apl_release(mangled);
  apl_release(original);
  return written;
}

static apl_array *text_of(const apl_json_writer *writer) {
  int64_t count = (int64_t)writer->length;
  apl_array bytes = {.count = count, .data = writer->bytes, .type = APL_CHAR8, .foreign = true};
  apl_array *text =
      apl_new_vector(writer->context, writer->wide_count > 0 ? APL_CHAR32 : APL_CHAR8, count);
  if (!text || !apl_copy_items(writer->context, text, 0, &bytes, 0, count))
    return apl_abandon(text);
  for (int64_t i = 0; i < writer->wide_count; i++)
    apl_set_char(text, (int64_t)writer->wide[i].position, writer->wide[i].code_point);
  return text;
}

apl_array *apl_finish_json(apl_json_writer *writer, bool complete) {
  apl_array *text = complete ? text_of(writer) : NULL;
  apl_free(writer->context, writer->bytes);
  apl_free(writer->context, writer->wide);
  return text;
}
