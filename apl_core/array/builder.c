/* The builder widens at most once for each type, so its cost stays linear.
 *
 * Integers among floats are rounded only if the result is packed, which is not known until the end.
 * Until then they lie in the FLOAT array as integers. A mask of them stands as the array's `owner`,
 * and so is released with it. */
#include "array/builder.h"

#include "array/items.h"

enum {
  WORK_OF_AN_ITEM = 16,
  FEW_ITEMS = 16 /* these start as boxes, which have room for the first item's type */
};

static bool give_up(apl_builder *builder) {
  builder->array = apl_abandon(builder->array);
  return false;
}

bool apl_builder_start(apl_context *context, apl_builder *builder, int rank, const int64_t *shape) {
  bool few = rank == 1 && shape[0] > 0 && shape[0] <= FEW_ITEMS;
  *builder = (apl_builder){.array = few ? apl_new_vector(context, APL_BOXED, shape[0])
                                        : apl_new(context, APL_BIT, rank, shape)};
  return builder->array != NULL;
}

/* Stores the masked integers of `floats` in `target`, which is that array or its copy in boxes. */
static bool store_integers(apl_context *context, apl_array *target, const apl_array *floats) {
  for (int64_t at = 0; floats->owner && at < floats->count; at += 64) {
    for (uint64_t word = apl_words(floats->owner)[at / 64]; word; word &= word - 1) {
      int64_t index = at + __builtin_ctzll(word);
      int64_t value = ((const int64_t *)floats->data)[index];
      if (target == floats)
        apl_set_integer(target, index, value);
      else if (!apl_replace(apl_boxes(target) + index, apl_integer(context, value)))
        return false;
    }
    if (!apl_poll(context, 64)) return false;
  }
  return true;
}

static bool widen(apl_context *context, apl_builder *builder, apl_type type) {
  apl_array *array = builder->array;
  if (builder->filled == 0 && array->type == APL_BOXED &&
      apl_item_size(type) <= sizeof(apl_array *)) {
    array->type = (uint8_t)type; /* empty slots are zeros of any narrower type */
    return true;
  }
  builder->array = apl_new(context, type, array->rank, array->shape);
  bool copied = builder->array &&
                apl_copy_items(context, builder->array, 0, array, 0, builder->filled) &&
                store_integers(context, builder->array, array);
  apl_release(array);
  return copied || give_up(builder);
}

/* For the first integer after floats, or the first float after integers. */
static bool start_mask(apl_context *context, apl_builder *builder) {
  int64_t integers = builder->array->type == APL_FLOAT ? 0 : builder->filled;
  if (builder->array->type < APL_INT64 && !widen(context, builder, APL_INT64)) return false;
  apl_array *mask = apl_new_vector(context, APL_BIT, builder->array->count);
  builder->array->type = APL_FLOAT;
  builder->array->owner = mask;
  if (!mask || !apl_fill_items(context, mask, 0, mask->count, NULL)) return give_up(builder);
  apl_fill_bits(mask->data, 0, integers, true);
  return true;
}

static bool admit_other(apl_context *context, apl_builder *builder, apl_type type) {
  const apl_array *array = builder->array;
  if (builder->filled == 0) return widen(context, builder, type);
  apl_type common = apl_common_type(array->type, type);
  if (common == APL_FLOAT) return start_mask(context, builder);
  if (common == APL_COMPLEX && (array->owner || apl_is_integer_type(apl_min(array->type, type))))
    common = APL_BOXED;
  return common == array->type || widen(context, builder, common);
}

/* Makes the storage able to hold one more item, of this type. */
static inline bool admit(apl_context *context, apl_builder *builder, apl_type type) {
  apl_array *array = builder->array;
  if (!array || !apl_poll(context, WORK_OF_AN_ITEM)) return give_up(builder);
  bool holds_integers = apl_is_integer_type(array->type) || array->owner;
  return type == array->type || (type < array->type && holds_integers) ||
         admit_other(context, builder, type);
}

static inline void add_integer(apl_builder *builder, int64_t value) {
  apl_array *array = builder->array;
  if (array->owner) {
    apl_set_bit(apl_words(array->owner), builder->filled, true);
    ((int64_t *)array->data)[builder->filled++] = value;
  } else {
    apl_set_integer(array, builder->filled++, value);
  }
}

bool apl_builder_put(apl_context *context, apl_builder *builder, apl_array *item) {
  if (!item) return give_up(builder);
  if (!admit(context, builder, apl_type_as_item(item))) return apl_abandon(item);
  if (builder->array->type == APL_BOXED) {
    apl_boxes(builder->array)[builder->filled++] = item;
    return true;
  }
  if (apl_is_integer_type(item->type))
    add_integer(builder, apl_get_integer(item, 0));
  else
    apl_store(builder->array, builder->filled++, item);
  apl_drop_reference(item);
  return true;
}

bool apl_builder_put_integer(apl_context *context, apl_builder *builder, int64_t value) {
  if (!admit(context, builder, apl_integer_type(value))) return false;
  if (builder->array->type == APL_BOXED)
    return apl_builder_put(context, builder, apl_integer(context, value));
  add_integer(builder, value);
  return true;
}

bool apl_builder_put_float(apl_context *context, apl_builder *builder, double value) {
  if (!admit(context, builder, APL_FLOAT)) return false;
  if (builder->array->type != APL_FLOAT)
    return apl_builder_put(context, builder, apl_float(context, value));
  ((double *)builder->array->data)[builder->filled++] = value;
  return true;
}

bool apl_builder_put_items(apl_context *context, apl_builder *builder, apl_array *source) {
  if (!source) return give_up(builder);
  if (!admit(context, builder, apl_storage_type(source))) return apl_abandon(source);
  apl_array *array = builder->array;
  bool masked = array->owner && apl_is_integer_type(source->type);
  if (masked) {
    apl_fill_bits(array->owner->data, builder->filled, source->count, true);
    array->type = APL_INT64;
  }
  bool copied = apl_copy_items(context, array, builder->filled, source, 0, source->count);
  if (masked) array->type = APL_FLOAT;
  builder->filled += source->count;
  apl_drop_reference(source);
  return copied || give_up(builder);
}

apl_array *apl_builder_stop(apl_context *context, apl_builder *builder) {
  if (builder->array && builder->array->owner) widen(context, builder, APL_BOXED);
  apl_array *array = builder->array;
  builder->array = NULL;
  return array;
}

apl_array *apl_builder_finish(apl_context *context, apl_builder *builder) {
  apl_array *array = builder->array;
  builder->array = NULL;
  if (array && array->owner) {
    if (!store_integers(context, array, array)) return apl_abandon(array);
    array->owner = apl_abandon(array->owner);
  }
  return apl_finish(context, array, NULL);
}
