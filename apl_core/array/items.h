/* Reading, writing and copying the items of an array, whatever its type. */
#ifndef APL_ARRAY_ITEMS_H
#define APL_ARRAY_ITEMS_H

#include "array/array.h"
#include "kernels/bit_copy.h"

/* How many items a simple loop handles between polls. */
enum { APL_POLL_STEP = 1 << 18 };

/* Releases a result that cannot be completed, and gives the NULL to return in its place. */
static inline apl_array *apl_abandon(apl_array *array) {
  apl_release(array);
  return NULL;
}

/* Puts a result, whose reference it takes over, in the place of *target; false if it is NULL. */
static inline bool apl_replace(apl_array **target, apl_array *result) {
  if (!result) return false;
  apl_drop_reference(*target);
  *target = result;
  return true;
}

static inline uint64_t *apl_words(const apl_array *array) { return array->data; }
static inline apl_array **apl_boxes(const apl_array *array) { return array->data; }

/* The type for a new array of this one's items: its own, but BOXED for an object. */
static inline apl_type apl_storage_type(const apl_array *array) {
  return array->type == APL_OBJECT ? APL_BOXED : (apl_type)array->type;
}

/* The type in which an array can hold `item` as one of its items. */
static inline apl_type apl_type_as_item(const apl_array *item) {
  return item->rank > 0 ? APL_BOXED : apl_storage_type(item);
}

/* The bytes that the items take, less any last part of a byte. */
static inline int64_t apl_data_bytes(const apl_array *array) {
  return array->type == APL_BIT ? array->count / 8
                                : array->count * (int64_t)apl_item_size(array->type);
}

/* The address of an item; for bits, of one that starts a word. */
static inline void *apl_item_address(const apl_array *array, int64_t position) {
  size_t size = apl_item_size(array->type);
  return (char *)array->data + (size ? (size_t)position * size : (size_t)position / 8);
}

/* Of an array of an integer type. */
static inline int64_t apl_get_integer(const apl_array *array, int64_t index) {
  switch (array->type) {
  case APL_BIT: return apl_get_bit(array->data, index);
  case APL_INT8: return ((const int8_t *)array->data)[index];
  case APL_INT16: return ((const int16_t *)array->data)[index];
  case APL_INT32: return ((const int32_t *)array->data)[index];
  default: return ((const int64_t *)array->data)[index];
  }
}

/* Whether an array is a scalar or a one-item vector of an integer type, and if so its value. */
static inline bool apl_is_one_integer(const apl_array *array, int64_t *value) {
  if (array->count != 1 || array->rank > 1 || !apl_is_integer_type(array->type)) return false;
  *value = apl_get_integer(array, 0);
  return true;
}

/* Of an array of a real type. */
static inline double apl_get_float(const apl_array *array, int64_t index) {
  if (array->type == APL_FLOAT) return ((const double *)array->data)[index];
  return (double)apl_get_integer(array, index);
}

/* Of an array of a number type. */
static inline double complex apl_get_complex(const apl_array *array, int64_t index) {
  if (array->type == APL_COMPLEX) return ((const double complex *)array->data)[index];
  return apl_get_float(array, index);
}

/* Of an array of a character type. */
static inline uint32_t apl_get_char(const apl_array *array, int64_t index) {
  if (array->type == APL_CHAR8) return ((const uint8_t *)array->data)[index];
  return ((const uint32_t *)array->data)[index];
}

/* Into an array of any number type that holds the value. */
static inline void apl_set_integer(apl_array *array, int64_t index, int64_t value) {
  switch (array->type) {
  case APL_BIT: apl_set_bit(array->data, index, value != 0); break;
  case APL_INT8: ((int8_t *)array->data)[index] = (int8_t)value; break;
  case APL_INT16: ((int16_t *)array->data)[index] = (int16_t)value; break;
  case APL_INT32: ((int32_t *)array->data)[index] = (int32_t)value; break;
  case APL_INT64: ((int64_t *)array->data)[index] = value; break;
  case APL_FLOAT: ((double *)array->data)[index] = (double)value; break;
  default: ((double complex *)array->data)[index] = (double)value; break;
  }
}

static inline void apl_set_char(apl_array *array, int64_t index, uint32_t code_point) {
  if (array->type == APL_CHAR8)
    ((uint8_t *)array->data)[index] = (uint8_t)code_point;
  else
    ((uint32_t *)array->data)[index] = code_point;
}

/* apl_item, inline, for an index that is in range. */
static inline apl_array *apl_item_at(apl_context *context, apl_array *array, int64_t index) {
  if (array->type == APL_BOXED) return apl_hold(apl_boxes(array)[index]);
  if (array->rank == 0) return apl_hold(array);
  if (apl_is_integer_type(array->type))
    return apl_box_integer(context, apl_get_integer(array, index));
  if (apl_is_char_type(array->type)) return apl_box_character(context, apl_get_char(array, index));
  if (array->type == APL_FLOAT) return apl_box_float(context, apl_get_float(array, index));
  return apl_complex(context, apl_get_complex(array, index));
}

/* Makes `item` an item of `target`, whose type holds it. A boxed slot's old item is released. */
void apl_store(apl_array *target, int64_t index, apl_array *item);

/* Copies a run of items between different arrays, converting to the target's type, which must hold
 * the values. Boxed slots' old items are released. Polls; false if it was stopped or out of
 * memory. */
bool apl_copy_items(apl_context *context, apl_array *target, int64_t target_start,
                    apl_array *source, int64_t source_start, int64_t count);

/* A run of the items of an array of an integer type: where they lie, or in `room`. Safe in a task.
 */
const int64_t *apl_wide_integers(const apl_context *context, const apl_array *array, int64_t start,
                                 int64_t count, int64_t *room);

/* Stores `item` in a run of slots, in the same way. For a packed target NULL means 0 or blank. */
bool apl_fill_items(apl_context *context, apl_array *target, int64_t start, int64_t count,
                    apl_array *item);

/* Zeroes the bits past the last item, after a loop that wrote whole words. */
static inline void apl_clear_tail(apl_array *bits) {
  if (bits->count % 64) apl_words(bits)[bits->count / 64] &= ~(~(uint64_t)0 << (bits->count % 64));
}

#endif
