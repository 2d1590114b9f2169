/* UTF-8 is cut into lines while it is still bytes, so that one wide character widens only its own
 * line. Other encodings are decoded whole, and then cut. */
#include "text/encodings.h"

#include <string.h>

#include "array/characters.h"
#include "array/items.h"
#include "text/buffers.h"

enum { NO_CODE_POINT = APL_LAST_CODE_POINT + 1 };

static void *fail_to_decode(apl_context *context, int64_t offset) {
  return apl_fail(context, APL_TRANSLATION_FAILURE, "the bytes at offset %lld are no character",
                  (long long)offset);
}

/* The count and type of the characters, if the bytes are valid. Returns -1 if it is stopped. */
static int64_t measure_utf8(apl_context *context, const uint8_t *bytes, int64_t length,
                            apl_type *type) {
  const uint64_t ones = 0x0101010101010101U;
  uint64_t wide = 0;
  int64_t count = length;
  for (int64_t done = 0; done < length; done += 8) {
    uint64_t word = 0;
    if (length - done >= 8)
      memcpy(&word, bytes + done, sizeof word);
    else
      memcpy(&word, bytes + done, (size_t)(length - done));
    uint64_t continuations = word >> 7 & ~word >> 6 & ones;
    count -= (int64_t)(continuations * ones >> 56);
    wide |= word & word << 1 & (word << 2 | word << 3 | word << 4 | word << 5); /* 0xc4 and up */
    if (done % APL_POLL_STEP == 0 && !apl_poll(context, apl_min(length, APL_POLL_STEP))) return -1;
  }
  *type = wide & ones << 7 ? APL_CHAR32 : APL_CHAR8;
  return count;
}

static apl_array *decode_utf8(apl_context *context, apl_array *source, int64_t start, int64_t end) {
  const uint8_t *bytes = source->data;
  if (end - start <= APL_POLL_STEP &&
      apl_is_ascii((const char *)bytes + start, (size_t)(end - start)))
    return apl_text_piece(context, source, start, end - start);
  apl_type type = APL_CHAR8;
  int64_t count = measure_utf8(context, bytes + start, end - start, &type);
  apl_array *text = count < 0 ? NULL : apl_new_vector(context, type, count);
  for (int64_t position = start, filled = 0; text && position < end;) {
    int64_t stop = apl_min(end, position + APL_POLL_STEP);
    if (!apl_poll(context, stop - position)) return apl_abandon(text);
    while (position < stop) {
      uint32_t code_point = bytes[position];
      size_t next = (size_t)position + 1;
      if (code_point >= 0xc2 && code_point < 0xe0 && position + 1 < end && bytes[next] >> 6 == 2) {
        code_point = (code_point & 0x1f) << 6 | (bytes[next++] & 0x3f);
      } else if (code_point >= 0x80) {
        size_t after = (size_t)position;
        code_point = apl_decode_utf8((const char *)bytes, (size_t)end, &after);
        if (after == next) {
          apl_release(text);
          return fail_to_decode(context, position);
        }
        next = after;
      }
      apl_set_char(text, filled++, code_point);
      position = (int64_t)next;
    }
  }
  return text;
}

static bool is_all_ascii(apl_context *context, const apl_array *bytes, bool *ascii) {
  *ascii = bytes->type == APL_CHAR8;
  for (int64_t done = 0; *ascii && done < bytes->count; done += APL_POLL_STEP) {
    int64_t step = apl_min(APL_POLL_STEP, bytes->count - done);
    *ascii = apl_is_ascii((const char *)bytes->data + done, (size_t)step);
    if (!apl_poll(context, step / 8)) return false;
  }
  return true;
}

static apl_array *decode_utf8_lines(apl_context *context, apl_array *bytes, int64_t start) {
  apl_collection lines = {.context = context};
  for (apl_line line = {.next = start}; line.next < bytes->count && !lines.failed;) {
    bool found = apl_find_line(context, bytes, true, line.next, &line);
    apl_collect(&lines, found ? decode_utf8(context, bytes, line.start, line.end) : NULL);
  }
  return apl_take_collection(&lines, APL_CHAR8);
}

/* The code unit at *position, which moves past it; no code point if the bytes run out. */
static uint32_t next_unit(const apl_array *source, int64_t *position, const apl_code_page *page) {
  const uint8_t *bytes = (const uint8_t *)source->data + *position;
  if (page->unit == 0) {
    *position += 1;
    return (uint32_t)page->table[*bytes];
  }
  if (source->count - *position < page->unit) return NO_CODE_POINT;
  uint32_t unit = 0;
  for (int i = 0; i < page->unit; i++)
    unit = unit << 8 | bytes[page->big_endian ? i : page->unit - 1 - i];
  *position += page->unit;
  return unit;
}

static apl_array *decode_units(apl_context *context, const apl_array *bytes, int64_t position,
                               const apl_code_page *page) {
  apl_characters text = {.context = context};
  while (position < bytes->count && !text.failed) {
    int64_t start = position;
    uint32_t code_point = next_unit(bytes, &position, page);
    if (page->unit == 2 && apl_is_high_surrogate(code_point)) {
      uint32_t low = next_unit(bytes, &position, page);
      if (apl_is_low_surrogate(low)) code_point = apl_join_surrogates(code_point, low);
    }
    if (code_point > APL_LAST_CODE_POINT || apl_is_surrogate(code_point))
      text.failed = !fail_to_decode(context, start);
    apl_add_character(&text, code_point);
  }
  return apl_finish_characters(&text);
}

apl_array *apl_decode_text(apl_context *context, apl_array *bytes, int64_t start,
                           const apl_code_page *page, bool as_lines, apl_line_end *newline) {
  if (page->unit == 1) {
    bool ascii = false;
    if (!apl_first_newline(context, bytes, true, newline)) return NULL;
    if (as_lines) return decode_utf8_lines(context, bytes, start);
    if (!is_all_ascii(context, bytes, &ascii)) return NULL;
    return ascii && start == 0 ? apl_retain(bytes)
                               : decode_utf8(context, bytes, start, bytes->count);
  }
  apl_array *text = decode_units(context, bytes, start, page);
  if (!text || !apl_first_newline(context, text, false, newline)) return apl_abandon(text);
  if (!as_lines) return text;
  apl_array *lines = apl_split_lines(context, text, false);
  apl_release(text);
  return lines;
}

static void add_unit(apl_characters *bytes, uint32_t unit, const apl_code_page *page) {
  for (int i = 0; i < page->unit; i++)
    apl_add_character(bytes, unit >> 8 * (page->big_endian ? page->unit - 1 - i : i) & UINT8_MAX);
}

static bool add_from_table(apl_characters *bytes, uint32_t code_point, const apl_code_page *page) {
  for (uint32_t tried = 0; tried <= UINT8_MAX; tried++) {
    uint32_t byte = (code_point + tried) & UINT8_MAX; /* most characters are their own bytes */
    if (page->table[byte] != (int32_t)code_point) continue;
    apl_add_character(bytes, byte);
    return true;
  }
  return false;
}

static bool add_encoded(apl_characters *bytes, uint32_t code_point, const apl_code_page *page) {
  if (code_point > APL_LAST_CODE_POINT) return false;
  if (page->unit == 0) return add_from_table(bytes, code_point, page);
  if (page->unit == 1) {
    char sequence[APL_MAX_UTF8];
    size_t length = apl_encode_utf8(sequence, code_point);
    for (size_t i = 0; i < length; i++) apl_add_character(bytes, (uint8_t)sequence[i]);
    return length == 1 ||
           !apl_is_surrogate(code_point); /* a stray byte from Lua goes back as it was */
  }
  if (page->unit == 2 && code_point > APL_LAST_UTF16_UNIT) {
    add_unit(bytes, apl_high_surrogate(code_point), page);
    add_unit(bytes, apl_low_surrogate(code_point), page);
  } else {
    add_unit(bytes, code_point, page);
  }
  return !apl_is_surrogate(code_point);
}

apl_array *apl_encode_text(apl_context *context, apl_array *text, const apl_code_page *page) {
  bool ascii = false;
  if (page->unit == 1 && !is_all_ascii(context, text, &ascii)) return NULL;
  if (ascii) return apl_retain(text);
  apl_characters bytes = {.context = context};
  for (int64_t i = 0; i < text->count && !bytes.failed; i++)
    if (!add_encoded(&bytes, apl_get_char(text, i), page))
      bytes.failed = !apl_fail(context, APL_TRANSLATION_FAILURE, "the encoding has no U+%04lX",
                               (unsigned long)apl_get_char(text, i));
  return apl_finish_characters(&bytes);
}
