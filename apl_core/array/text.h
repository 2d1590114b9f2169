/* Text: UTF-8 in and out, and a growing buffer of it.
 *
 * A byte that is not valid UTF-8 becomes the code point 0xDC00 + byte, a lone surrogate that valid
 * text cannot hold, and is written back as that byte. So any string survives the round trip. */
#ifndef APL_ARRAY_TEXT_H
#define APL_ARRAY_TEXT_H

#include "array/array.h"

/* Starts as {.context = context}. After a failure every append does nothing, so one check of
 * `failed` at the end is enough. */
typedef struct apl_text {
  apl_context *context;
  char *bytes;
  size_t length;
  bool failed;
} apl_text;

void apl_text_append(apl_text *text, const char *bytes, size_t length);
void apl_text_append_string(apl_text *text, const char *string);
void apl_text_append_char(apl_text *text, uint32_t code_point);

/* A run of the items of a character array. */
void apl_text_append_items(apl_text *text, const apl_array *characters, int64_t start,
                           int64_t count);
void apl_text_free(apl_text *text);

enum { APL_MAX_UTF8 = 4 };

bool apl_is_ascii(const char *bytes, size_t length);

/* Writes a code point, and returns how many bytes it took. */
size_t apl_encode_utf8(char *bytes, uint32_t code_point);

/* The same for a run of the items of a character array. */
size_t apl_encode_items(char *bytes, const apl_array *characters, int64_t start, int64_t count);

/* The code point at *position, which is before `length` and moves past it. */
uint32_t apl_decode_utf8(const char *bytes, size_t length, size_t *position);

#endif
