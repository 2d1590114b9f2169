/* Moving items between arrays. */
#include "array/items.h"

#include <string.h>

#include "kernels/convert.h"

apl_array *apl_item(apl_context *context, apl_array *array, int64_t index) {
  if (!array) return NULL;
  if (index < 0 || index >= array->count)
    return apl_fail(context, APL_INDEX_ERROR, "item %lld of an array of %lld", (long long)index,
                    (long long)array->count);
  return apl_item_at(context, array, index);
}

void apl_store(apl_array *target, int64_t index, apl_array *item) {
  if (target->type == APL_BOXED) {
    apl_array *old = apl_boxes(target)[index];
    apl_boxes(target)[index] = apl_retain(item);
    apl_release(old);
  } else if (apl_is_integer_type(item->type)) {
    apl_set_integer(target, index, apl_get_integer(item, 0));
  } else if (apl_is_char_type(item->type)) {
    apl_set_char(target, index, apl_get_char(item, 0));
  } else if (target->type == APL_FLOAT) {
    ((double *)target->data)[index] = apl_get_float(item, 0);
  } else {
    ((double complex *)target->data)[index] = apl_get_complex(item, 0);
  }
}

const int64_t *apl_wide_integers(const apl_context *context, const apl_array *array, int64_t start,
                                 int64_t count, int64_t *room) {
  if (array->type == APL_INT64) return (const int64_t *)array->data + start;
  APL_KERNELS(context, convert)
      ->convert(room, APL_INT64, 0, array->data, array->type, start, count);
  return room;
}

static bool copy_into_boxes(apl_context *context, apl_array **slots, apl_array *source,
                            int64_t start, int64_t count) {
  for (int64_t i = 0; i < count; i++) {
    apl_array *item = apl_item_at(context, source, start + i);
    if (!item) return false;
    if (slots[i]) apl_release(slots[i]);
    slots[i] = item;
    if (!apl_poll(context, 8)) return false;
  }
  return true;
}

bool apl_copy_items(apl_context *context, apl_array *target, int64_t target_start,
                    apl_array *source, int64_t source_start, int64_t count) {
  if (target->type == APL_BOXED)
    return copy_into_boxes(context, apl_boxes(target) + target_start, source, source_start, count);
  for (int64_t done = 0; done < count; done += APL_POLL_STEP) {
    int64_t step = apl_min(APL_POLL_STEP, count - done);
    int64_t to = target_start + done;
    int64_t from = source_start + done;
    if (target->type != source->type)
      APL_KERNELS(context, convert)
          ->convert(target->data, target->type, to, source->data, source->type, from, step);
    else if (target->type == APL_BIT)
      apl_copy_bits(target->data, to, source->data, from, step);
    else
      memcpy(apl_item_address(target, to), apl_item_address(source, from),
             (size_t)step * apl_item_size(source->type));
    if (!apl_poll(context, step)) return false;
  }
  return true;
}

static void fill_packed(apl_context *context, apl_array *target, int64_t start, int64_t count,
                        apl_array *item) {
  if (item)
    apl_store(target, start, item);
  else if (apl_is_char_type(target->type))
    apl_set_char(target, start, ' ');
  else
    apl_set_integer(target, start, 0);
  if (target->type == APL_BIT)
    apl_fill_bits(target->data, start, count, apl_get_bit(target->data, start));
  else
    APL_KERNELS(context, convert)
        ->spread(apl_item_address(target, start), apl_item_size(target->type), count);
}

bool apl_fill_items(apl_context *context, apl_array *target, int64_t start, int64_t count,
                    apl_array *item) {
  for (int64_t done = 0; done < count; done += APL_POLL_STEP) {
    int64_t step = apl_min(APL_POLL_STEP, count - done);
    if (target->type == APL_BOXED)
      for (int64_t i = 0; i < step; i++) apl_store(target, start + done + i, item);
    else
      fill_packed(context, target, start + done, step, item);
    if (!apl_poll(context, step)) return false;
  }
  return true;
}
