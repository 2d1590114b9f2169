/* printf formats for one number, such as "%8.3f" or "€%.2f". A format may come from anyone, so
 * it is taken apart, and the C library sees only a conversion rebuilt from the checked parts. */
#ifndef APL_FORMAT_CONVERSION_H
#define APL_FORMAT_CONVERSION_H

#include "array/text.h"

enum { APL_MAX_FIELD = 99 }; /* the limit on width and precision, as in Lua */

typedef struct apl_conversion {
  const char *before, *after; /* the text around it, borrowed from the format; % is still %% */
  size_t before_length, after_length;
  char flags[6];
  int width;
  int precision; /* -1 if there is none */
  char letter;
} apl_conversion;

/* DOMAIN ERROR unless the format has exactly one conversion, and that is for a number. */
bool apl_parse_conversion(apl_context *context, const char *format, size_t length,
                          apl_conversion *conversion);

/* Appends an item of a packed array. An integer conversion rounds it. */
void apl_append_converted(apl_text *text, const apl_conversion *conversion,
                          const apl_array *numbers, int64_t index);

/* Appends a number without the text around the conversion. */
void apl_append_real(apl_text *text, const apl_conversion *conversion, double value);

#endif
