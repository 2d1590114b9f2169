/* ⎕C and $, which change the text in an array at every depth and leave the rest alone. */
#include "primitives/system/system.h"

#include "array/characters.h"
#include "array/items.h"
#include "primitives/arguments.h"
#include "primitives/system/letters.h"

enum { REMEMBERED = 128, WORK_OF_A_LOOKUP = 200 };

typedef apl_array *(*text_function)(apl_context *context, apl_array *simple, void *state);

/* Applies a function to each packed array and each object inside `array`. */
static apl_array *pervade(apl_context *context, apl_array *array, text_function function,
                          void *state) {
  if (!apl_descend(context)) return NULL;
  apl_array *result = NULL;
  if (array->type != APL_BOXED) {
    result = function(context, array, state);
  } else if (array->count == 0) {
    apl_array *item = pervade(context, apl_boxes(array)[0], function, state);
    result = item ? apl_empty(context, array->rank, array->shape, item) : NULL;
    apl_release(item);
  } else {
    result = apl_new(context, APL_BOXED, array->rank, array->shape);
    for (int64_t i = 0; result && i < array->count; i++) {
      apl_boxes(result)[i] = pervade(context, apl_boxes(array)[i], function, state);
      if (!apl_boxes(result)[i]) result = apl_abandon(result);
    }
    result = apl_finish(context, result, NULL);
  }
  apl_ascend(context);
  return result;
}

static apl_array *string_of(apl_context *context, const apl_array *characters, int64_t start,
                            int64_t count) {
  apl_text text = {.context = context};
  apl_text_append_items(&text, characters, start, count);
  apl_array *string = text.failed ? NULL : apl_string(context, text.bytes, text.length);
  apl_text_free(&text);
  return string;
}

/* ---- $ ---- */

static apl_array *strings_of_rows(apl_context *context, const apl_array *characters) {
  int64_t length = characters->shape[characters->rank - 1];
  apl_array *result = apl_new(context, APL_BOXED, characters->rank - 1, characters->shape);
  for (int64_t i = 0; result && i < apl_max(result->count, 1); i++) {
    apl_boxes(result)[i] = string_of(context, characters, i * length, result->count ? length : 0);
    if (!apl_boxes(result)[i] || !apl_poll(context, 20)) return apl_abandon(result);
  }
  return apl_finish(context, result, NULL);
}

static apl_array *convert_string(apl_context *context, apl_array *simple, void *state) {
  (void)state;
  if (apl_is_object(simple, APL_KIND_STRING)) return apl_string_characters(context, simple);
  if (!apl_is_char_type(simple->type)) return apl_retain(simple);
  if (simple->rank > 1) return strings_of_rows(context, simple);
  return string_of(context, simple, 0, simple->count);
}

apl_array *apl_string_convert(apl_context *context, apl_array *right) {
  return pervade(context, right, convert_string, NULL);
}

/* ---- ⎕C ---- */

/* A text has few distinct letters, so the last few that were looked up are kept. */
typedef struct casing {
  apl_case wanted;
  uint32_t from[REMEMBERED], to[REMEMBERED];
} casing;

static inline uint8_t ascii_in_case(uint8_t byte, apl_case wanted) {
  uint8_t place = (uint8_t)(byte - (wanted == APL_UPPER_CASE ? 'a' : 'A'));
  return (uint8_t)(byte ^ (place < 26 ? 'a' - 'A' : 0));
}

/* Converts a run as if it were ASCII, and tells whether it was. */
static bool convert_ascii(uint8_t *restrict target, const uint8_t *restrict source, int64_t count,
                          apl_case wanted) {
  enum { LANES = 16 }; /* a fixed count lets the compiler vectorise the inner loop */
  uint8_t all_bits = 0;
  int64_t i = 0;
  for (; i + LANES <= count; i += LANES)
    for (int lane = 0; lane < LANES; lane++) {
      all_bits |= source[i + lane];
      target[i + lane] = ascii_in_case(source[i + lane], wanted);
    }
  for (; i < count; i++) {
    all_bits |= source[i];
    target[i] = ascii_in_case(source[i], wanted);
  }
  return all_bits < 128;
}

static apl_array *convert_any_letters(apl_context *context, const apl_array *characters,
                                      casing *casing) {
  apl_array *result = apl_new(context, APL_CHAR32, characters->rank, characters->shape);
  uint32_t all_bits = 0;
  for (int64_t i = 0; result && i < characters->count; i++) {
    uint32_t code = apl_get_char(characters, i);
    uint32_t slot = code % REMEMBERED;
    bool unknown = code >= 128 && casing->from[slot] != code;
    if (unknown) {
      casing->from[slot] = code;
      casing->to[slot] = apl_in_case(code, casing->wanted);
    }
    code = code < 128 ? ascii_in_case((uint8_t)code, casing->wanted) : casing->to[slot];
    ((uint32_t *)result->data)[i] = code;
    all_bits |= code;
    if (!apl_poll(context, unknown ? WORK_OF_A_LOOKUP : 2)) return apl_abandon(result);
  }
  if (!result || all_bits >= 256) return result;
  apl_array *narrow = apl_convert(context, result, APL_CHAR8);
  apl_release(result);
  return narrow;
}

static apl_array *convert_letters(apl_context *context, const apl_array *characters,
                                  casing *casing) {
  if (characters->type != APL_CHAR8) return convert_any_letters(context, characters, casing);
  apl_array *result = apl_new(context, APL_CHAR8, characters->rank, characters->shape);
  for (int64_t done = 0; result && done < characters->count; done += APL_POLL_STEP) {
    int64_t step = apl_min(APL_POLL_STEP, characters->count - done);
    if (!apl_poll(context, step)) return apl_abandon(result);
    if (!convert_ascii((uint8_t *)result->data + done, (const uint8_t *)characters->data + done,
                       step, casing->wanted)) {
      apl_release(result);
      return convert_any_letters(context, characters, casing);
    }
  }
  return result;
}

static apl_array *convert_case(apl_context *context, apl_array *simple, void *casing) {
  if (apl_is_char_type(simple->type)) return convert_letters(context, simple, casing);
  if (!apl_is_object(simple, APL_KIND_STRING)) return apl_retain(simple);
  apl_array *characters = apl_string_characters(context, simple);
  apl_array *converted = characters ? convert_letters(context, characters, casing) : NULL;
  apl_array *string = converted ? string_of(context, converted, 0, converted->count) : NULL;
  apl_release(characters);
  apl_release(converted);
  return string;
}

apl_array *apl_fold_case(apl_context *context, apl_array *right) {
  return pervade(context, right, convert_case, &(casing){.wanted = APL_FOLDED_CASE});
}

apl_array *apl_case_convert(apl_context *context, apl_array *left, apl_array *right) {
  int64_t wanted = 0;
  if (!apl_whole_scalar(context, left, "the left argument of ⎕C", &wanted)) return NULL;
  if (wanted != APL_UPPER_CASE && wanted != APL_LOWER_CASE && wanted != APL_FOLDED_CASE)
    return apl_fail(context, APL_DOMAIN_ERROR,
                    "the left argument of ⎕C must be 1 (upper), ¯1 (lower) or ¯3 (folded)");
  return pervade(context, right, convert_case, &(casing){.wanted = (apl_case)wanted});
}
