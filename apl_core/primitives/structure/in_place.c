/* Changing an unshared array into the result of a structural function.
 *
 *   take and drop of major cells   the count falls, and the data may start later
 *   catenate                       an append
 *   ravel and reshape              a new shape, if the header has room for it
 *
 * So a stack or a queue takes amortised constant time a step. Anything else is a new array. */
#include "array/shape.h"
#include "primitives/scalar/scalar.h"
#include "primitives/short/quick.h"
#include "primitives/short/short.h"
#include "primitives/structure/block.h"
#include "primitives/structure/structure.h"

enum {
  KEPT_FRACTION = 8, /* less of a large block than this is copied, so that the block can go */
  FEW_BITS = 4096    /* more than this are not worth shifting at each step of a queue */
};

/* Whether the `count` items from `start` on still need boxes. They do if the item beside the cut
 * could be packed with all that go, since the array needed them. Otherwise the search starts from
 * the cut, so that a run of cuts passes over each item once. */
static bool stay_boxed(const apl_array *array, int64_t start, int64_t count) {
  apl_array **items = apl_boxes(array);
  int64_t step = start > 0 ? 1 : -1;
  int64_t edge = start > 0 ? start : count - 1;
  apl_type type = apl_type_as_item(items[edge]);
  apl_type with_cut = type;
  for (int64_t i = edge - step; with_cut != APL_BOXED && i >= 0 && i < array->count; i -= step)
    with_cut = apl_common_type(with_cut, apl_type_as_item(items[i]));
  if (with_cut != APL_BOXED) return true;
  for (int64_t i = 1; i < count && type != APL_BOXED; i++)
    type = apl_common_type(type, apl_type_as_item(items[edge + i * step]));
  return type == APL_BOXED;
}

/* Keeps `cells` major cells at one end of an unshared array. False if that takes a new array. */
static bool keep_cells(apl_array *array, int64_t cells, bool from_end) {
  if (array->count == 0 || cells > array->shape[0]) return false;
  int64_t count = array->rank == 1 ? cells : cells * (array->count / array->shape[0]);
  int64_t start = from_end && count ? array->count - count : 0;
  size_t block = apl_block_size(array);
  if (block > APL_SMALL_LIMIT) {
    size_t kept = array->type == APL_BIT ? (size_t)count / 8 : count * apl_item_size(array->type);
    if (kept < block / KEPT_FRACTION) return false;
  }
  if (array->type == APL_BIT) {
    if (start > 0 && count > FEW_BITS) return false;
    if (start > 0) apl_copy_bits(array->data, 0, array->data, start, count);
    if (count == 0) apl_words(array)[0] = 0;
  } else if (array->type == APL_BOXED) {
    if (count == 0 || array->count - count > APL_POLL_STEP || !stay_boxed(array, start, count))
      return false;
    apl_array **gone = apl_boxes(array) + (start ? 0 : count);
    for (int64_t i = 0; i < array->count - count; i++) apl_drop_reference(gone[i]);
  }
  array->data = (char *)array->data + (size_t)start * apl_item_size(array->type);
  array->count = count;
  array->shape[0] = cells;
  if (array->type == APL_BIT) apl_clear_tail(array);
  return true;
}

bool apl_cut_in_place(int64_t amount, apl_array *array, bool taking) {
  if (!apl_is_unshared(array) || array->rank == 0 || amount == INT64_MIN) return false;
  int64_t size = amount < 0 ? -amount : amount;
  return taking ? keep_cells(array, size, amount < 0)
                : keep_cells(array, apl_max(array->shape[0] - size, 0), amount > 0);
}

static bool cut_in_place(const apl_array *left, apl_array *array, bool taking) {
  int64_t amount = 0;
  return apl_is_one_integer(left, &amount) && apl_cut_in_place(amount, array, taking);
}

/* A long queue of Booleans becomes one of bytes, whose start can move. */
static bool widen_queue(apl_context *context, apl_array **target, const apl_array *left) {
  apl_array *array = *target;
  int64_t amount = 0;
  bool is_queue = array->type == APL_BIT && array->rank == 1 && array->count > FEW_BITS &&
                  apl_is_unshared(array) && apl_is_one_integer(left, &amount) && amount == 1;
  return !is_queue || apl_replace(target, apl_copy(context, array, APL_INT8));
}

bool apl_drop_in_place(apl_context *context, apl_array **target, apl_array *left) {
  return widen_queue(context, target, left) &&
         (cut_in_place(left, *target, false) ||
          apl_replace(target, apl_drop(context, left, *target)));
}

bool apl_take_in_place(apl_context *context, apl_array **target, apl_array *left) {
  return cut_in_place(left, *target, true) || apl_replace(target, apl_take(context, left, *target));
}

/* Releases the arguments of a call that has been made, and passes its result on. */
static inline apl_array *after_call(apl_array *result, apl_array *left, apl_array *right) {
  if (left) apl_drop_reference(left);
  apl_drop_reference(right);
  return result;
}

apl_array *apl_take_taking(apl_context *context, apl_array *left, apl_array *right) {
  apl_array *quick = apl_quick_take(context, left, right, APL_SPARE_RIGHT);
  return after_call(quick ? quick : apl_take(context, left, right), left, right);
}

apl_array *apl_drop_taking(apl_context *context, apl_array *left, apl_array *right) {
  apl_array *quick = apl_quick_drop(context, left, right, APL_SPARE_RIGHT);
  return after_call(quick ? quick : apl_drop(context, left, right), left, right);
}

apl_array *apl_catenate_taking(apl_context *context, apl_array *left, apl_array *right) {
  bool grows = left->rank == 1 && right->rank <= 1 && apl_can_grow(left);
  if (grows && apl_short_append(context, left, right)) return after_call(left, NULL, right);
  if (!grows || left->count < apl_max(right->count, APL_WORTH_ROOM))
    return after_call(apl_catenate(context, left, right), left, right);
  bool appended = apl_append(context, &left, right, false);
  return after_call(appended ? apl_hold(left) : NULL, left, right);
}

apl_array *apl_catenate_first_taking(apl_context *context, apl_array *left, apl_array *right) {
  if (left->count < right->count || !apl_can_grow(left))
    return after_call(apl_catenate_first(context, left, right), left, right);
  bool appended = apl_append(context, &left, right, true);
  return after_call(appended ? apl_hold(left) : NULL, left, right);
}

static bool can_become(const apl_array *array, int rank) {
  return array->rank > 0 && rank > 0 && apl_is_unshared(array) &&
         apl_header_size(rank) <= apl_header_size(array->rank);
}

apl_array *apl_ravel_taking(apl_context *context, apl_array *left, apl_array *right) {
  if (!can_become(right, 1)) return after_call(apl_ravel(context, right), left, right);
  right->rank = 1;
  right->shape[0] = right->count;
  return right;
}

apl_array *apl_reshape_taking(apl_context *context, apl_array *left, apl_array *right) {
  if (left->rank == 1 && left->count == 2 && apl_is_integer_type(left->type) && right->count > 0 &&
      can_become(right, 2)) {
    int64_t rows = apl_get_integer(left, 0);
    int64_t columns = apl_get_integer(left, 1);
    int64_t count = 0;
    if (rows > 0 && !__builtin_mul_overflow(rows, columns, &count) && count == right->count) {
      right->rank = 2;
      right->shape[0] = rows;
      right->shape[1] = columns;
      apl_drop_reference(left);
      return right;
    }
  }
  return after_call(apl_reshape(context, left, right), left, right);
}

bool apl_append_to_item(apl_context *context, apl_array **target, int64_t position,
                        apl_array *value) {
  if (!apl_check_nesting(context, value->nesting + 1)) return false;
  apl_array *array = *target;
  bool in_place = array->type == APL_BOXED && apl_is_unshared(array) && value != array;
  array = in_place ? apl_hold(array) : apl_copy(context, array, APL_BOXED);
  if (!array) return false;
  apl_array **item = apl_boxes(array) + position;
  if (!apl_append(context, item, value, false)) return apl_abandon(array);
  array->nesting = (uint32_t)apl_max((*target)->nesting, (*item)->nesting + 1);
  array->has_objects = (*target)->has_objects || (*item)->has_objects;
  return apl_replace(target, array);
}
