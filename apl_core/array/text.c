/* UTF-8, and the text buffer. */
#include "array/text.h"

#include <string.h>

#include "array/characters.h"
#include "array/items.h"

enum { ESCAPED_BYTES = 0xDC00, RUN = 1024, BLOCK = 16 };

/* The end of the text, with room for `extra` bytes after it; NULL after a failure. */
static char *reserve(apl_text *text, size_t extra) {
  if (!text->failed && !apl_poll(text->context, (int64_t)extra)) text->failed = true;
  if (text->failed) return NULL;
  size_t needed = text->length + extra;
  if (!text->bytes || needed > apl_block_size(text->bytes)) {
    char *larger = apl_reallocate(text->context, text->bytes, (int64_t)(needed + needed / 2), 1);
    text->failed = !larger;
    if (!larger) return NULL;
    text->bytes = larger;
  }
  return text->bytes + text->length;
}

void apl_text_append(apl_text *text, const char *bytes, size_t length) {
  char *end = reserve(text, length);
  if (!end || length == 0) return;
  memcpy(end, bytes, length);
  text->length += length;
}

void apl_text_append_string(apl_text *text, const char *string) {
  apl_text_append(text, string, strlen(string));
}

size_t apl_encode_utf8(char *bytes, uint32_t code_point) {
  if (code_point < 0x80 ||
      (code_point >= ESCAPED_BYTES + 0x80 && code_point < ESCAPED_BYTES + 256)) {
    bytes[0] = (char)(code_point & 0xff);
    return 1;
  }
  size_t length = code_point < 0x800 ? 2 : code_point < 0x10000 ? 3 : 4;
  for (size_t i = length - 1; i > 0; i--, code_point >>= 6)
    bytes[i] = (char)(0x80 | (code_point & 0x3f));
  bytes[0] = (char)((0xf00U >> length | code_point) & 0xff);
  return length;
}

bool apl_is_ascii(const char *bytes, size_t length) {
  uint64_t all_bits = 0;
  size_t done = 0;
  for (uint64_t word = 0; done + sizeof word <= length; done += sizeof word, all_bits |= word)
    memcpy(&word, bytes + done, sizeof word);
  for (; done < length; done++) all_bits |= (uint8_t)bytes[done];
  return !(all_bits & 0x8080808080808080U);
}

/* Text that is not all ASCII is still mostly so. These copy a whole block, which the compiler makes
 * vector code of, and return how many of its first characters were ASCII. */
static inline size_t ascii_prefix(const uint8_t *bytes) {
  uint64_t words[2];
  memcpy(words, bytes, sizeof words);
  uint64_t first = words[0] & 0x8080808080808080U;
  uint64_t second = words[1] & 0x8080808080808080U;
  return (size_t)(first    ? __builtin_ctzll(first) / 8
                  : second ? 8 + __builtin_ctzll(second) / 8
                           : BLOCK);
}

static inline size_t narrow_block(uint8_t *restrict bytes, const uint32_t *restrict wide) {
  for (int i = 0; i < BLOCK; i++) bytes[i] = (uint8_t)(wide[i] | (((int32_t)wide[i] > 0x7f) << 7));
  return ascii_prefix(bytes);
}

static inline size_t widen_block(uint32_t *restrict wide, const uint8_t *restrict bytes) {
  for (int i = 0; i < BLOCK; i++) wide[i] = bytes[i];
  return ascii_prefix(bytes);
}

static inline size_t copy_block(void *target, const uint8_t *bytes) {
  memcpy(target, bytes, BLOCK);
  return ascii_prefix(bytes);
}

size_t apl_encode_items(char *bytes, const apl_array *characters, int64_t start, int64_t count) {
  if (characters->type == APL_CHAR8) {
    memcpy(bytes, (const char *)characters->data + start, (size_t)count);
    if (apl_is_ascii(bytes, (size_t)count)) return (size_t)count;
  }
  char *end = bytes;
  for (int64_t i = start, last = start + count; i < last;) {
    if (last - i >= BLOCK) {
      size_t ascii = characters->type == APL_CHAR8
                         ? copy_block(end, (const uint8_t *)characters->data + i)
                         : narrow_block((uint8_t *)end, (const uint32_t *)characters->data + i);
      end += ascii;
      i += (int64_t)ascii;
      if (ascii == BLOCK) continue;
    }
    end += apl_encode_utf8(end, apl_get_char(characters, i++));
  }
  return (size_t)(end - bytes);
}

void apl_text_append_char(apl_text *text, uint32_t code_point) {
  char *end = reserve(text, APL_MAX_UTF8);
  if (end) text->length += apl_encode_utf8(end, code_point);
}

void apl_text_append_items(apl_text *text, const apl_array *characters, int64_t start,
                           int64_t count) {
  for (int64_t done = 0; done < count; done += RUN) {
    int64_t run = apl_min(RUN, count - done);
    char *end = reserve(text, (size_t)run * APL_MAX_UTF8);
    if (!end) return;
    text->length += apl_encode_items(end, characters, start + done, run);
  }
}

void apl_text_free(apl_text *text) {
  apl_free(text->context, text->bytes);
  text->bytes = NULL;
  text->length = 0;
}

uint32_t apl_decode_utf8(const char *bytes, size_t length, size_t *position) {
  static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
  const uint8_t *start = (const uint8_t *)bytes + *position;
  uint32_t first = start[0];
  *position += 1;
  if (first < 0x80) return first;
  size_t size = first >= 0xf0 ? 4 : first >= 0xe0 ? 3 : 2;
  if (first < 0xc2 || first > 0xf4 || *position - 1 + size > length) return ESCAPED_BYTES + first;
  uint32_t code_point = first & (0x7fU >> size);
  for (size_t i = 1; i < size; i++) {
    if ((start[i] & 0xc0) != 0x80) return ESCAPED_BYTES + first;
    code_point = code_point << 6 | (start[i] & 0x3fU);
  }
  if (code_point < least[size] || code_point > APL_LAST_CODE_POINT || apl_is_surrogate(code_point))
    return ESCAPED_BYTES + first;
  *position += size - 1;
  return code_point;
}

/* Decodes the bytes into an array, or if that is NULL only measures them. Returns the count of
 * characters, or -1 if it is stopped. */
static int64_t decode_all(apl_context *context, const char *bytes, size_t length, apl_array *array,
                          uint32_t *all_bits) {
  int64_t count = 0;
  for (size_t position = 0; position < length;) {
    size_t run = length - position < RUN ? length - position : RUN;
    if (!apl_poll(context, (int64_t)run)) return -1;
    if ((!array || array->type == APL_CHAR8) && apl_is_ascii(bytes + position, run)) {
      if (array) memcpy((char *)array->data + count, bytes + position, run);
      position += run;
      count += (int64_t)run;
      continue;
    }
    for (size_t end = position + run; position < end; count++) {
      while (end - position > BLOCK && (!array || array->count - count >= BLOCK)) {
        const uint8_t *block = (const uint8_t *)bytes + position;
        size_t ascii = !array ? ascii_prefix(block)
                       : array->type == APL_CHAR8
                           ? copy_block((uint8_t *)array->data + count, block)
                           : widen_block((uint32_t *)array->data + count, block);
        position += ascii;
        count += (int64_t)ascii;
        if (ascii < BLOCK) break;
      }
      uint32_t code_point = apl_decode_utf8(bytes, length, &position);
      *all_bits |= code_point;
      if (array) apl_set_char(array, count, code_point);
    }
  }
  return count;
}

apl_array *apl_from_utf8(apl_context *context, const char *bytes, size_t length) {
  uint32_t all_bits = 0;
  int64_t count = decode_all(context, bytes, length, NULL, &all_bits);
  apl_array *result =
      count < 0 ? NULL : apl_new_vector(context, all_bits < 256 ? APL_CHAR8 : APL_CHAR32, count);
  if (result && decode_all(context, bytes, length, result, &all_bits) < 0)
    return apl_abandon(result);
  return result;
}
