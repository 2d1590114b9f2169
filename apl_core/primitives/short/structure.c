/* Making, joining and cutting short arrays. Runs are copied in order, so that what one spills, the
 * next writes over. Boxes are copied as words, and then counted. */
#include "primitives/short/making.h"

apl_array *apl_short_range(apl_context *context, int64_t count) {
  if ((uint64_t)count > APL_SHORT) return NULL;
  int origin = context->settings.origin;
  apl_type type = count + origin - 1 <= INT8_MAX ? APL_INT8 : APL_INT16;
  apl_array *result = apl_new_short_vector(context, type, count);
  if (result)
    APL_KERNELS(context, short_moves)->count_up(result->data, origin, count, apl_item_size(type));
  return result;
}

/* Fills a new array of the source's type with its items from `start` on. */
static inline apl_array *copy_from(apl_context *context, apl_array *result, apl_array *source,
                                   int64_t start) {
  if (!result) return NULL;
  if (source->type == APL_BIT) {
    apl_bit_stream stream = {result->data, 0, 0};
    apl_put_run(&stream, source->data, start, result->count);
    apl_end_bits(&stream);
    return result;
  }
  size_t size = apl_item_size(source->type);
  apl_copy_loosely(result->data, (char *)source->data + (size_t)start * size,
                   (size_t)result->count * size);
  return apl_adopt_some(context, result, source);
}

/* More than this is shared with the source, and not copied. */
static bool is_cheap_to_copy(const apl_array *source, int64_t count) {
  enum { MOST_BYTES = 512, MOST_BOXES = 32 };
  return source->type == APL_BOXED
             ? count <= MOST_BOXES
             : count <= APL_SHORT && (size_t)count * apl_item_size(source->type) <= MOST_BYTES;
}

static void repeat_bits(apl_array *result, const apl_array *right) {
  apl_bit_stream stream = {result->data, 0, 0};
  uint64_t word = -apl_words(right)[0];
  int64_t period = right->count == 1 ? 64 : right->count;
  for (int64_t rest = result->count; rest > 0; rest -= period)
    apl_put_run(&stream, right->count == 1 ? &word : right->data, 0, apl_min(rest, period));
  apl_end_bits(&stream);
}

apl_array *apl_short_reshape(apl_context *context, apl_array *right, int rank,
                             const int64_t *shape) {
  if (rank < 1 || rank > 2 || (uint64_t)(shape[0] | shape[rank - 1]) >= 2 * APL_SHORT ||
      right->count == 0 || right->foreign || right->type == APL_COMPLEX ||
      right->type == APL_OBJECT)
    return NULL;
  int64_t count = rank == 1 ? shape[0] : shape[0] * shape[1];
  bool repeats = count > right->count;
  if (repeats ? count > (right->count == 1 ? APL_SHORT : 16 * right->count) || count > APL_SHORT
              : !is_cheap_to_copy(right, count))
    return NULL;
  apl_array *result = apl_new_short_shaped(context, right->type, rank, shape, count);
  if (!result || !repeats) return copy_from(context, result, right, 0);
  size_t size = apl_item_size(right->type);
  if (right->type == APL_BIT)
    repeat_bits(result, right);
  else if (right->count == 1)
    APL_KERNELS(context, short_moves)->spread(result->data, right->data, 1, count, size);
  else
    for (int64_t at = 0; at < count; at += right->count)
      apl_copy_loosely((char *)result->data + (size_t)at * size, right->data,
                       (size_t)apl_min(right->count, count - at) * size);
  return apl_adopt_all(result, right);
}

/* Writes the items of a part from position `at` on, in the target's type, which is not BIT. */
static inline void put_part(apl_context *context, apl_array *target, int64_t at,
                            const apl_array *part) {
  size_t size = apl_item_size(target->type);
  char *place = (char *)target->data + (size_t)at * size;
  if (part->type == target->type)
    apl_copy_loosely(place, part->data, (size_t)part->count * size);
  else
    APL_KERNELS(context, short_moves)
        ->widen[part->type][target->type](place, part->data, part->count);
}

/* Counts the boxes of a part that has been copied. */
static inline void adopt_part(apl_array *target, const apl_array *part) {
  for (int64_t i = 0; i < part->count; i++) apl_hold(apl_boxes(part)[i]);
  if (part->nesting > target->nesting) target->nesting = part->nesting;
  target->has_objects |= part->has_objects;
}

static inline void append_bits(apl_array *target, int64_t at, const apl_array *part) {
  apl_bit_stream stream = {apl_words(target) + at / 64, 0, at % 64};
  if (stream.used) stream.pending = *stream.next;
  apl_put_run(&stream, part->data, 0, part->count);
  apl_end_bits(&stream);
}

/* The vector of all the items of two arrays that are not empty. */
APL_INLINE apl_array *join_two(apl_context *context, apl_array *left, apl_array *right) {
  apl_type type = left->type;
  if (type != right->type) {
    type = apl_common_type(type, right->type);
    if (type == APL_BOXED) return NULL;
  }
  if (type == APL_COMPLEX || type == APL_OBJECT) return NULL;
  apl_array *result = apl_new_short_vector(context, type, left->count + right->count);
  if (!result) return NULL;
  if (type == APL_BIT) {
    apl_copy_loosely(result->data, left->data, (size_t)apl_word_count(left->count) * 8);
    append_bits(result, left->count, right);
    return result;
  }
  put_part(context, result, 0, left);
  put_part(context, result, left->count, right);
  if (type == APL_BOXED) {
    adopt_part(result, left);
    adopt_part(result, right);
  }
  return result;
}

apl_array *apl_short_catenate(apl_context *context, apl_array *left, apl_array *right) {
  if ((left->rank | right->rank) > 1 || !apl_is_short(left) || !apl_is_short(right)) return NULL;
  if (left->count == 0 || right->count == 0) {
    apl_array *other = right->count == 0 ? left : right;
    return other->rank == 1 ? apl_hold(other) : apl_short_reshape(context, other, 1, &other->count);
  }
  return join_two(context, left, right);
}

apl_array *apl_short_add_rows(apl_context *context, apl_array *left, apl_array *right) {
  if (right->rank < 1 || right->rank > 2 || left->shape[1] != right->shape[right->rank - 1] ||
      !apl_has_few(left) || !apl_has_few(right))
    return NULL;
  apl_array *result = join_two(context, left, right);
  if (!result) return NULL;
  result->rank = 2;
  result->shape[0] = left->shape[0] + (right->rank == 2 ? right->shape[0] : 1);
  result->shape[1] = left->shape[1];
  return result;
}

apl_array *apl_short_join(apl_context *context, const apl_array *items) {
  enum { MOST_PARTS = 128 };
  if (items->type != APL_BOXED || items->count < 2 || items->count > MOST_PARTS || items->foreign)
    return NULL;
  apl_array *const *parts = apl_boxes(items);
  apl_type type = APL_OBJECT; /* until a part has items */
  int64_t count = 0;
  for (int64_t i = 0; i < items->count; i++) {
    const apl_array *part = parts[i];
    if (part->rank > 1 || part->type >= APL_BOXED || !apl_is_short(part)) return NULL;
    if (part->type != type && part->count > 0)
      type = count > 0 ? apl_common_type(type, part->type) : part->type;
    count += part->count;
  }
  if (type == APL_BIT || type == APL_COMPLEX || type >= APL_BOXED) return NULL;
  apl_array *result = apl_new_short_vector(context, type, count);
  for (int64_t i = 0, at = 0; result && at < count; at += parts[i++]->count)
    if (parts[i]->count > 0) put_part(context, result, at, parts[i]);
  return result;
}

apl_array *apl_short_unicode(apl_context *context, const apl_array *right) {
  if (!apl_has_few(right) || (right->type != APL_CHAR8 && right->type != APL_INT8) ||
      APL_KERNELS(context, short_integers)->extreme[false][APL_INT8](right->data, right->count) < 0)
    return NULL;
  apl_array *result =
      apl_new_short_like(context, right->type == APL_INT8 ? APL_CHAR8 : APL_INT8, right);
  if (result) apl_copy_loosely(result->data, right->data, (size_t)right->count);
  return result;
}

bool apl_short_append(apl_context *context, apl_array *target, apl_array *right) {
  if (target->rank != 1 || right->rank > 1 || !apl_has_few(right) || target == right ||
      target->type == APL_COMPLEX || (target->type == APL_BOXED && target->count == 0))
    return false;
  if (right->type != target->type &&
      (target->type == APL_BOXED || apl_common_type(target->type, right->type) != target->type))
    return false;
  if (target->count == 0 && target->type == APL_FLOAT && right->type != APL_FLOAT) return false;
  int64_t count = target->count + right->count;
  size_t bytes = target->type == APL_BIT ? (size_t)apl_word_count(count) * 8
                                         : (size_t)count * apl_item_size(target->type);
  if (bytes > apl_room(target)) return false;
  if (target->type == APL_BIT)
    append_bits(target, target->count, right);
  else
    put_part(context, target, target->count, right);
  if (target->type == APL_BOXED) adopt_part(target, right);
  target->count = target->shape[0] = count;
  context->work_until_poll -= right->count;
  return true;
}

/* A packed vector, with fills before or after it. */
static apl_array *overtake(apl_context *context, int64_t count, apl_array *right, bool from_end) {
  if (right->rank != 1 || count > APL_SHORT || right->type == APL_COMPLEX ||
      right->type == APL_BOXED)
    return NULL;
  apl_array *result = apl_new_short_vector(context, right->type, count);
  if (!result) return NULL;
  if (right->type == APL_BIT) {
    memset(result->data, 0, (size_t)apl_word_count(count) * sizeof(uint64_t));
    append_bits(result, from_end ? count - right->count : 0, right);
    return result;
  }
  size_t size = apl_item_size(right->type);
  uint64_t fill = apl_is_char_type(right->type) ? ' ' : 0;
  int64_t fills = count - right->count;
  if (!from_end) put_part(context, result, 0, right);
  APL_KERNELS(context, short_moves)
      ->spread(apl_item_address(result, from_end ? 0 : right->count), &fill, 1, fills, size);
  if (from_end) put_part(context, result, fills, right);
  return result;
}

apl_array *apl_short_cut(apl_context *context, int64_t amount, apl_array *right, bool taking) {
  if (right->rank < 1 || right->rank > 2 || right->foreign || amount == INT64_MIN) return NULL;
  int64_t length = right->shape[0];
  int64_t size = amount < 0 ? -amount : amount;
  if (taking && size > length) return overtake(context, size, right, amount < 0);
  int64_t shape[] = {taking ? size : apl_max(length - size, 0),
                     right->rank == 2 ? right->shape[1] : 1};
  int64_t count = shape[0] * shape[1];
  int64_t start = (taking ? amount < 0 : amount > 0) && count > 0 ? right->count - count : 0;
  if (is_cheap_to_copy(right, count))
    return copy_from(context, apl_new_short_shaped(context, right->type, right->rank, shape, count),
                     right, start);
  apl_array *view =
      count <= APL_SHORT ? apl_slice(context, right, start, right->rank, shape) : NULL;
  return view || count > APL_SHORT ? view : apl_keep_interrupt(context);
}
