/* Code points, UTF-16's surrogates, and the arrays that are text. */
#ifndef APL_ARRAY_CHARACTERS_H
#define APL_ARRAY_CHARACTERS_H

#include "array/object.h"

enum { APL_LAST_CODE_POINT = 0x10ffff, APL_LAST_UTF16_UNIT = 0xffff };

/* A code point beyond one unit of UTF-16 is a high surrogate and then a low one. */
static inline bool apl_is_surrogate(uint32_t unit) { return unit - 0xd800 < 0x800; }
static inline bool apl_is_high_surrogate(uint32_t unit) { return unit - 0xd800 < 0x400; }
static inline bool apl_is_low_surrogate(uint32_t unit) { return unit - 0xdc00 < 0x400; }

static inline uint32_t apl_high_surrogate(uint32_t code_point) {
  return 0xd800 + ((code_point - 0x10000) >> 10);
}

static inline uint32_t apl_low_surrogate(uint32_t code_point) {
  return 0xdc00 + (code_point & 0x3ff);
}

static inline uint32_t apl_join_surrogates(uint32_t high, uint32_t low) {
  return 0x10000 + ((high - 0xd800) << 10) + (low - 0xdc00);
}

static inline bool apl_is_digit(int64_t character) { return character >= '0' && character <= '9'; }

/* Its value, or -1. */
static inline int apl_hexadecimal_digit(int character) {
  if (apl_is_digit(character)) return character - '0';
  int small = character | ('a' - 'A');
  return small >= 'a' && small <= 'f' ? small - 'a' + 10 : -1;
}

/* A character scalar or vector. */
static inline bool apl_is_text(const apl_array *array) {
  return array->rank <= 1 && apl_is_char_type(array->type);
}

/* The character vector of a string scalar. */
static inline apl_array *apl_string_characters(apl_context *context, const apl_array *string) {
  size_t length = 0;
  const char *bytes = apl_string_bytes(string, &length);
  return apl_from_utf8(context, bytes, length);
}

#endif
