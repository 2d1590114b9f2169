/* Monadic ⍕, and the display of an array as text. */
#include "format/format.h"

#include <string.h>

#include "array/characters.h"
#include "array/items.h"
#include "format/conversion.h"
#include "format/layout.h"
#include "format/picture.h"

apl_array *apl_format(apl_context *context, apl_array *right) {
  return apl_is_object(right, APL_KIND_STRING) ? apl_string_characters(context, right)
                                               : apl_plain_picture(context, right);
}

static bool append_lines(apl_context *context, const apl_array *picture, apl_text *text) {
  int64_t width = apl_row_length(picture);
  int64_t row_count = apl_row_count(picture);
  /* An empty picture may have more lines than memory has bytes. */
  if (!apl_can_hold(context, (size_t)apl_picture_height(picture))) return false;
  for (int64_t row = 0; row < row_count && !text->failed; row++) {
    if (row > 0)
      for (int i = apl_breaks_before(picture, row); i >= 0; i--) apl_text_append_char(text, '\n');
    apl_text_append_items(text, picture, row * width, width);
  }
  return !text->failed;
}

bool apl_display(apl_context *context, apl_array *array, apl_style style, apl_text *text) {
  if (style == APL_STYLE_RAW) return apl_append_raw(text, array);
  bool boxed = style == APL_STYLE_BOXED && array->type == APL_BOXED;
  apl_array *picture = boxed ? apl_boxed_picture(context, array) : apl_format(context, array);
  bool appended = picture && append_lines(context, picture, text);
  apl_release(picture);
  return appended;
}

bool apl_set_number_format(apl_context *context, const char *format, size_t length) {
  char *setting = context->settings.number_format;
  size_t limit = sizeof context->settings.number_format - 1;
  if (length > limit || (length > 0 && memchr(format, '\0', length)))
    return apl_refuse(context, APL_DOMAIN_ERROR, "⎕format can be at most %zu bytes, with no NUL",
                      limit);
  if (length > 0) {
    apl_conversion conversion;
    if (!apl_parse_conversion(context, format, length, &conversion)) return false;
    memmove(setting, format, length);
  }
  setting[length] = '\0';
  return true;
}
