/* UTF-8, and the text buffer. */
#include "array/text.h"

#include <string.h>

#include "array/items.h"

enum { ESCAPED_BYTES = 0xDC00, RUN = 1024 };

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
    for (int64_t i = 0; i < run; i++)
      end += apl_encode_utf8(end, apl_get_char(characters, start + done + i));
    text->length = (size_t)(end - text->bytes);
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
  bool surrogate = code_point >= 0xd800 && code_point <= 0xdfff;
  if (code_point < least[size] || code_point > 0x10ffff || surrogate) return ESCAPED_BYTES + first;
  *position += size - 1;
  return code_point;
}

apl_array *apl_from_utf8(apl_context *context, const char *bytes, size_t length) {
  int64_t count = 0;
  uint32_t all_bits = 0;
  for (size_t position = 0; position < length; count++) {
    all_bits |= apl_decode_utf8(bytes, length, &position);
    if (count % RUN == 0 && !apl_poll(context, apl_min(RUN, (int64_t)length))) return NULL;
  }
  apl_array *result = apl_new_vector(context, all_bits < 256 ? APL_CHAR8 : APL_CHAR32, count);
  size_t position = 0;
  for (int64_t i = 0; result && i < count; i++) {
    apl_set_char(result, i, apl_decode_utf8(bytes, length, &position));
    if (i % RUN == 0 && !apl_poll(context, apl_min(RUN, count))) return apl_abandon(result);
  }
  return result;
}
