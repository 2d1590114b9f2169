/* The life of an array: making, finishing, sharing and freeing it. */
#include "array/array.h"

#include <string.h>

#include "array/items.h"
#include "array/object.h"

enum {
  FEW_ITEMS = 64,
  CACHE_LINE = 64,
  ALIGNED_FROM = 1024, /* data of this many bytes starts on a cache line */
  VIEW_FROM = 64,      /* fewer items than this are copied */
  VIEW_FRACTION = 16   /* so are less than 1/16 of the source, which a view would keep alive */
};

/* The product of a shape, or -1 after an error. The axes that are not 0 must have a product that
 * fits too, so that no part of a valid shape overflows. */
static inline int64_t checked_count(apl_context *context, int rank, const int64_t *shape) {
  if (rank > APL_MAX_RANK) {
    apl_fail(context, APL_LIMIT_ERROR, "rank %d is above the limit of %d", rank, APL_MAX_RANK);
    return -1;
  }
  int64_t count = 1;
  bool empty = false;
  for (int axis = 0; axis < rank; axis++) {
    if (shape[axis] == 0) {
      empty = true;
    } else if (shape[axis] < 0 || __builtin_mul_overflow(count, shape[axis], &count) ||
               count > INT64_MAX / 32) {
      apl_fail(context, APL_WS_FULL, "the shape is too large for any array");
      return -1;
    }
  }
  return empty ? 0 : count;
}

static inline apl_array *new_header(apl_context *context, apl_type type, int rank,
                                    const int64_t *shape, int64_t count, int64_t data_size) {
  int64_t padding = data_size >= ALIGNED_FROM ? CACHE_LINE : 0;
  int64_t bytes = (int64_t)apl_header_size(rank) + data_size + padding;
  apl_array *array = bytes < APL_SMALL_LIMIT ? apl_small_allocate(context, (size_t)bytes)
                                             : apl_allocate(context, bytes, 1);
  if (!array) return NULL;
  char *data = (char *)array + apl_header_size(rank);
  if (padding) data += -(uintptr_t)data % CACHE_LINE;
  *array = (apl_array){.references = 1,
                       .count = count,
                       .data = data,
                       .context = context,
                       .type = (uint8_t)type,
                       .rank = (uint8_t)rank};
  for (int axis = 0; axis < rank; axis++) array->shape[axis] = shape[axis];
  return array;
}

apl_array *apl_new_with_room(apl_context *context, apl_type type, int rank, const int64_t *shape,
                             int64_t capacity) {
  int64_t count = checked_count(context, rank, shape);
  if (count < 0) return NULL;
  if (capacity < count || capacity > INT64_MAX / 32) capacity = count;
  if (capacity == 0) capacity = 1;
  int64_t size =
      type == APL_BIT ? 8 * apl_word_count(capacity) : capacity * (int64_t)apl_item_size(type);
  apl_array *array = new_header(context, type, rank, shape, count, size + APL_SLACK);
  if (!array) return NULL;
  if (type == APL_BIT) apl_words(array)[count ? (count - 1) / 64 : 0] = 0;
  if (type != APL_BOXED) return array;

  int64_t slots = count ? count : 1;
  for (int64_t done = 0; done < slots; done += APL_POLL_STEP) {
    int64_t step = apl_min(APL_POLL_STEP, slots - done);
    if (!apl_poll(context, step)) {
      apl_free(context, array);
      return NULL;
    }
    memset(apl_boxes(array) + done, 0, (size_t)step * sizeof(apl_array *));
  }
  return array;
}

/* One item or a vector of a few, with no size to check and no need to poll. */
static inline apl_array *new_few(apl_context *context, apl_type type, int rank, int64_t count) {
  size_t bytes = type == APL_BIT ? sizeof(uint64_t) : (size_t)count * apl_item_size(type);
  apl_array *array = apl_new_bare(context, type, 1, count, bytes + APL_SLACK);
  if (!array) return NULL;
  array->rank = (uint8_t)rank;
  array->shape[0] = count;
  for (size_t at = 0; (type == APL_BIT || type == APL_BOXED) && at <= bytes; at += APL_SLACK)
    memset((char *)array->data + at, 0, APL_SLACK);
  return array;
}

apl_array *apl_new_vector(apl_context *context, apl_type type, int64_t count) {
  return (uint64_t)count <= FEW_ITEMS ? new_few(context, type, 1, count)
                                      : apl_new_with_room(context, type, 1, &count, 0);
}

apl_array *apl_new(apl_context *context, apl_type type, int rank, const int64_t *shape) {
  if (rank == 0) return new_few(context, type, 0, 1);
  return rank == 1 ? apl_new_vector(context, type, *shape)
                   : apl_new_with_room(context, type, rank, shape, 0);
}

int64_t apl_capacity(const apl_array *array) {
  if (array->rank == 0) return 1;
  size_t size = apl_room(array);
  return (int64_t)(array->type == APL_BIT ? size / 8 * 64 : size / apl_item_size(array->type));
}

apl_array *apl_integer(apl_context *context, int64_t value) {
  return apl_box_integer(context, value);
}

apl_array *apl_float(apl_context *context, double value) { return apl_box_float(context, value); }

apl_array *apl_complex(apl_context *context, double complex value) {
  if (cimag(value) == 0) return apl_float(context, creal(value));
  apl_array *scalar = apl_new_bare(context, APL_COMPLEX, 0, 1, APL_SLACK);
  if (scalar) *(double complex *)scalar->data = value;
  return scalar;
}

apl_array *apl_character(apl_context *context, uint32_t code_point) {
  return apl_box_character(context, code_point);
}

apl_array *apl_new_object(apl_context *context, const apl_class *class, size_t size) {
  apl_array *object =
      new_header(context, APL_OBJECT, 0, NULL, 1, (int64_t)(APL_PAYLOAD_OFFSET + size));
  if (!object) return NULL;
  *(const apl_class **)object->data = class;
  object->has_objects = true;
  return object;
}

apl_array *apl_box(apl_context *context, apl_array *item) {
  if (apl_is_simple_scalar(item)) return apl_hold(item);
  if (!apl_check_nesting(context, item->nesting + 1)) return NULL;
  apl_array *box = apl_new_bare(context, APL_BOXED, 0, 1, APL_SLACK);
  if (!box) return NULL;
  apl_boxes(box)[0] = apl_hold(item);
  box->nesting = item->nesting + 1;
  box->has_objects = item->has_objects;
  return box;
}

apl_array *apl_retain(apl_array *array) {
  if (array) array->references++;
  return array;
}

/* Drops one reference. Dead arrays that hold others wait on a list, linked through their
 * unused owner field, so that no depth of nesting takes any stack. */
static inline void drop(apl_array *array, apl_array **dead) {
  while (array && --array->references == 0) {
    apl_array *owner = array->owner;
    if (array->searches == APL_HAS_TABLE) apl_free(array->context, *apl_table_of(array));
    if (array->type == APL_BOXED && !owner) {
      array->owner = *dead;
      *dead = array;
      return;
    }
    if (array->type == APL_OBJECT && apl_class_of(array)->destroy)
      apl_class_of(array)->destroy(array);
    apl_small_free(array->context, array);
    array = owner;
  }
}

__attribute__((noinline)) static void release_holder(apl_array *array) {
  apl_array *dead = NULL;
  drop(array, &dead);
  while (dead) {
    apl_array *boxed = dead;
    dead = boxed->owner;
    apl_array **items = apl_boxes(boxed);
    for (int64_t i = apl_max(boxed->count, 1); i-- > 0;)
      if (items[i]) drop(items[i], &dead); /* stopped work leaves many slots empty */
    apl_small_free(boxed->context, boxed);
  }
}

void apl_destroy(apl_array *array) {
  if (array->type < APL_BOXED && !array->owner && array->searches != APL_HAS_TABLE)
    apl_small_free(array->context, array);
  else
    release_holder(array);
}

void apl_release(apl_array *array) {
  if (array) apl_drop_reference(array);
}

/* The packed type that holds all the items of a boxed array, or BOXED. */
static apl_type packed_type(const apl_array *array) {
  apl_array **items = apl_boxes(array);
  apl_type type = items[0]->type;
  for (int64_t i = 0; i < apl_max(array->count, 1) && type != APL_BOXED; i++)
    type = items[i]->rank > 0 ? APL_BOXED : apl_common_type(type, items[i]->type);
  return type;
}

static apl_array *pack(apl_context *context, const apl_array *array, apl_type type) {
  apl_array *packed = apl_new(context, type, array->rank, array->shape);
  for (int64_t i = 0; packed && i < array->count; i++) {
    apl_store(packed, i, apl_boxes(array)[i]);
    if (!apl_poll(context, 4)) return apl_abandon(packed);
  }
  return packed;
}

/* Sets the fields that summarise the items. */
static inline bool summarise(apl_context *context, apl_array *array) {
  uint32_t deepest = 0;
  bool has_objects = false;
  for (int64_t done = 0, slots = apl_max(array->count, 1); done < slots;) {
    int64_t end = apl_min(done + APL_POLL_STEP, slots);
    if (!apl_poll(context, 2 * (end - done))) return false;
    for (; done < end; done++) {
      const apl_array *item = apl_boxes(array)[done];
      if (item->nesting > deepest) deepest = item->nesting;
      has_objects |= item->has_objects;
    }
  }
  array->nesting = deepest + 1;
  array->has_objects = has_objects;
  return apl_check_nesting(context, deepest + 1);
}

apl_array *apl_finish(apl_context *context, apl_array *array, apl_array *like) {
  if (!array || array->type != APL_BOXED) return array;
  apl_array **items = apl_boxes(array);
  if (items[0] && items[0]->rank > 0)
    return array->owner || summarise(context, array) ? array : apl_abandon(array);
  if (array->count == 0 && !items[0]) {
    items[0] = like ? apl_prototype(context, like) : apl_integer(context, 0);
    if (!items[0]) return apl_abandon(array);
  }
  apl_array *result = NULL;
  apl_type type = packed_type(array);
  if (array->rank == 0 && apl_is_simple_scalar(items[0]))
    result = apl_retain(items[0]);
  else if (type != APL_BOXED)
    result = pack(context, array, type);
  else if (array->owner || summarise(context, array))
    return array;
  apl_release(array);
  return result;
}

static apl_array *view(apl_context *context, apl_array *source, int64_t start, int rank,
                       const int64_t *shape, int64_t count) {
  apl_array *result = new_header(context, source->type, rank, shape, count, 0);
  if (!result) return NULL;
  result->data = (char *)source->data + (size_t)start * apl_item_size(source->type);
  result->owner = apl_retain(source->owner ? source->owner : source);
  result->foreign = source->foreign;
  result->nesting = source->nesting;
  result->has_objects = source->has_objects;
  return apl_finish(context, result, NULL);
}

apl_array *apl_slice(apl_context *context, apl_array *source, int64_t start, int rank,
                     const int64_t *shape) {
  int64_t count = checked_count(context, rank, shape);
  if (count < 0) return NULL;
  const apl_array *owner = source->owner ? source->owner : source;
  bool worth_sharing = count >= VIEW_FROM && count >= owner->count / VIEW_FRACTION;
  if (worth_sharing && (source->type != APL_BIT || count == source->count))
    return view(context, source, start, rank, shape, count);
  apl_array *result = apl_new(context, apl_storage_type(source), rank, shape);
  if (result && !apl_copy_items(context, result, 0, source, start, count))
    return apl_abandon(result);
  return apl_finish(context, result, source);
}

apl_array *apl_copy(apl_context *context, apl_array *array, apl_type type) {
  apl_array *copy = apl_new(context, type, array->rank, array->shape);
  if (!copy) return NULL;
  if (!apl_copy_items(context, copy, 0, array, 0, array->count)) return apl_abandon(copy);
  if (type == APL_BOXED && array->count == 0) {
    apl_boxes(copy)[0] = apl_prototype(context, array);
    if (!apl_boxes(copy)[0]) return apl_abandon(copy);
  }
  return copy;
}

apl_array *apl_convert(apl_context *context, apl_array *array, apl_type type) {
  return array->type == type ? apl_retain(array) : apl_copy(context, array, type);
}
