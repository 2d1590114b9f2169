/* Prototypes: what an array's items look like with their values taken away. */
#include "array/items.h"
#include "array/object.h"

apl_array *apl_typical(apl_context *context, apl_array *array) {
  if (array->type == APL_OBJECT) return apl_class_of(array)->typical(context, array);
  if (array->count == 0) return apl_retain(array);
  if (array->type != APL_BOXED) {
    apl_type type = apl_is_char_type(array->type) ? APL_CHAR8 : APL_BIT;
    apl_array *blank = apl_new(context, type, array->rank, array->shape);
    if (blank && !apl_fill_items(context, blank, 0, blank->count, NULL)) return apl_abandon(blank);
    return blank;
  }
  if (!apl_descend(context)) return NULL;
  apl_array *result = apl_new(context, APL_BOXED, array->rank, array->shape);
  apl_array **items = apl_boxes(array);
  for (int64_t i = 0; result && i < array->count; i++) {
    bool repeated = i > 0 && items[i] == items[i - 1];
    apl_boxes(result)[i] =
        repeated ? apl_retain(apl_boxes(result)[i - 1]) : apl_typical(context, items[i]);
    if (!apl_boxes(result)[i] || !apl_poll(context, 16)) result = apl_abandon(result);
  }
  apl_ascend(context);
  return apl_finish(context, result, NULL);
}

apl_array *apl_prototype(apl_context *context, apl_array *array) {
  if (apl_is_number_type(array->type)) return apl_integer(context, 0);
  if (apl_is_char_type(array->type)) return apl_character(context, ' ');
  if (array->type == APL_OBJECT) return apl_typical(context, array);
  apl_array *first = apl_boxes(array)[0];
  return array->count == 0 ? apl_retain(first) : apl_typical(context, first);
}

apl_array *apl_empty(apl_context *context, int rank, const int64_t *shape, apl_array *item) {
  apl_array *empty = apl_new(context, APL_BOXED, rank, shape);
  if (!empty) return NULL;
  apl_boxes(empty)[0] = apl_typical(context, item);
  return apl_boxes(empty)[0] ? apl_finish(context, empty, NULL) : apl_abandon(empty);
}
