/* The raw layout, on one line, with numbers as Lua writes them.
 *
 *   vector (1,2)     matrix [1,2;3,4]      rank 3 [1,2;3,4;;5,6;7,8]
 *   text   'ab'      rows   ['ab';'cd']    enclosed ⊂(1,2)      ⎕NULL _ */
#include "format/layout.h"

#include "array/items.h"
#include "array/object.h"
#include "format/conversion.h"
#include "format/decimal.h"
#include "format/picture.h"

static void append_real(apl_text *text, double value) {
  static const apl_conversion integer = {.letter = 'd', .precision = -1};
  static const apl_conversion general = {.letter = 'g', .precision = 14};
  apl_append_real(text, apl_is_exact_whole(value) ? &integer : &general, value);
}

static __attribute__((noinline)) void append_number(apl_text *text, const apl_array *numbers,
                                                    int64_t index) {
  if (apl_is_integer_type(numbers->type)) {
    char bytes[APL_MAX_DIGITS];
    const char *end = apl_write_integer(bytes, apl_get_integer(numbers, index), '-');
    apl_text_append(text, bytes, (size_t)(end - bytes));
    return;
  }
  double complex value = apl_get_complex(numbers, index);
  append_real(text, creal(value));
  if (cimag(value) == 0) return;
  apl_text_append_char(text, 'J');
  append_real(text, cimag(value));
}

static void append_array(apl_text *text, const apl_array *array);

static void append_row(apl_text *text, const apl_array *array, int64_t start, int64_t length) {
  if (apl_is_char_type(array->type)) {
    apl_text_append_char(text, '\'');
    apl_text_append_items(text, array, start, length);
    apl_text_append_char(text, '\'');
    return;
  }
  for (int64_t i = start; i < start + length && !text->failed; i++) {
    if (i > start) apl_text_append_char(text, ',');
    if (array->type == APL_BOXED)
      append_array(text, apl_boxes(array)[i]);
    else
      append_number(text, array, i);
  }
}

static void append_rows(apl_text *text, const apl_array *array) {
  int64_t length = apl_row_length(array);
  apl_text_append_char(text, '[');
  for (int64_t row = 0; row * length < array->count && !text->failed; row++) {
    if (row > 0)
      for (int i = apl_breaks_before(array, row); i >= 0; i--) apl_text_append_char(text, ';');
    append_row(text, array, row * length, length);
  }
  apl_text_append_char(text, ']');
}

static void append_array(apl_text *text, const apl_array *array) {
  if (text->failed || !apl_descend(text->context)) {
    text->failed = true;
    return;
  }
  if (apl_is_object(array, APL_KIND_NULL)) {
    apl_text_append_char(text, '_');
  } else if (array->type == APL_OBJECT) {
    apl_append_object(text, array);
  } else if (array->rank > 1) {
    append_rows(text, array);
  } else {
    bool parenthesised = array->rank == 1 && !apl_is_char_type(array->type);
    if (array->rank == 0 && array->type == APL_BOXED) apl_text_append_string(text, "⊂");
    if (parenthesised) apl_text_append_char(text, '(');
    append_row(text, array, 0, array->count);
    if (parenthesised) apl_text_append_char(text, ')');
  }
  apl_ascend(text->context);
}

bool apl_append_raw(apl_text *text, const apl_array *array) {
  append_array(text, array);
  return !text->failed;
}
