/* Comparing texts, and holding them all in one way. */
#include "primitives/search/texts.h"

/* Characters against the bytes of a string. */
static apl_order order_encoded(const apl_array *characters, const apl_array *string) {
  size_t length = 0;
  const unsigned char *bytes = (const unsigned char *)apl_string_bytes(string, &length);
  const unsigned char *end = bytes + length;
  for (int64_t i = 0; i < characters->count; i++) {
    uint32_t code_point = apl_get_char(characters, i);
    unsigned char encoded[APL_MAX_UTF8] = {(unsigned char)code_point};
    size_t size = code_point < 0x80 ? 1 : apl_encode_items((char *)encoded, characters, i, 1);
    for (size_t k = 0; k < size; k++, bytes++)
      if (bytes == end || encoded[k] != *bytes)
        return bytes == end || encoded[k] > *bytes ? APL_AFTER : APL_BEFORE;
  }
  return bytes == end ? APL_LEVEL : APL_BEFORE;
}

apl_order apl_order_texts(const apl_array *left, const apl_array *right) {
  if (left->type == APL_OBJECT)
    return right->type == APL_OBJECT ? apl_order_scalars(left, 0, right, 0)
                                     : (apl_order)-order_encoded(right, left);
  if (right->type == APL_OBJECT) return order_encoded(left, right);
  for (int64_t i = 0; i < left->count && i < right->count; i++)
    if (apl_get_char(left, i) != apl_get_char(right, i))
      return apl_get_char(left, i) < apl_get_char(right, i) ? APL_BEFORE : APL_AFTER;
  return (apl_order)((left->count > right->count) - (left->count < right->count));
}

enum { AS_STRINGS = 1, AS_CHARACTERS = 2 };

/* Adds the ways in which an array holds text, until it has found all that are sought. */
static bool find_ways(apl_context *context, const apl_array *array, unsigned sought,
                      unsigned *ways) {
  if (apl_is_any_text(array)) *ways |= array->type == APL_OBJECT ? AS_STRINGS : AS_CHARACTERS;
  if (array->type != APL_BOXED || (sought == AS_STRINGS && !array->has_objects)) return true;
  if (!apl_descend(context)) return false;
  bool going = true;
  for (int64_t i = 0; going && i < array->count && !(*ways & sought); i++)
    going = find_ways(context, apl_boxes(array)[i], sought, ways) && apl_poll(context, 4);
  apl_ascend(context);
  return going;
}

static apl_array *as_string(apl_context *context, const apl_array *characters) {
  char *bytes = apl_allocate(context, characters->count + 1, APL_MAX_UTF8);
  apl_array *string = NULL;
  if (bytes && apl_poll(context, 32 + 4 * characters->count))
    string = apl_string(context, bytes, apl_encode_items(bytes, characters, 0, characters->count));
  apl_free(context, bytes);
  return string;
}

static apl_array *with_strings(apl_context *context, apl_array *array) {
  if (array->type != APL_OBJECT && apl_is_any_text(array)) return as_string(context, array);
  if (array->type != APL_BOXED || array->count == 0) return apl_retain(array);
  if (!apl_descend(context)) return NULL;
  apl_array *result = apl_new(context, APL_BOXED, array->rank, array->shape);
  for (int64_t i = 0; result && i < array->count; i++) {
    apl_boxes(result)[i] = with_strings(context, apl_boxes(array)[i]);
    if (!apl_boxes(result)[i] || !apl_poll(context, 4)) result = apl_abandon(result);
  }
  apl_ascend(context);
  return apl_finish(context, result, NULL);
}

bool apl_unify_texts(apl_context *context, int count, apl_array *const *arrays,
                     apl_array **unified) {
  unsigned ways = 0;
  for (int i = 0; i < count; i++)
    if (arrays[i] && !find_ways(context, arrays[i], AS_STRINGS, &ways)) return false;
  for (int i = 0; ways & AS_STRINGS && i < count; i++)
    if (arrays[i] && !find_ways(context, arrays[i], AS_CHARACTERS, &ways)) return false;
  bool mixed = ways == (AS_STRINGS | AS_CHARACTERS);
  for (int i = 0; i < count; i++) {
    unified[i] = arrays[i] && mixed ? with_strings(context, arrays[i]) : apl_retain(arrays[i]);
    if (unified[i] || !arrays[i]) continue;
    while (i-- > 0) apl_release(unified[i]);
    return false;
  }
  return true;
}
