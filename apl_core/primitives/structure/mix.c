/* Primitives that take away a level of nesting: first and mix. */
#include "array/shape.h"
#include "primitives/arguments.h"
#include "primitives/structure/block.h"
#include "primitives/structure/structure.h"

/* The least cell that every item fits in. */
typedef struct cell {
  int rank;
  int64_t lengths[APL_MAX_RANK]; /* from the last axis to the first */
  apl_type type;
  int64_t fewest; /* the least count of an item */
} cell;

apl_array *apl_first(apl_context *context, apl_array *right) {
  return right->count > 0 ? apl_item_at(context, right, 0) : apl_prototype(context, right);
}

/* An empty item brings only fills, which must not turn integers into floats. */
static apl_type type_needed(const apl_array *item) {
  return item->count == 0 && apl_is_number_type(item->type) ? APL_BIT : apl_storage_type(item);
}

static bool measure_items(apl_context *context, const apl_array *right, cell *cell) {
  const apl_array *first = apl_boxes(right)[0];
  cell->rank = first->rank;
  cell->type = type_needed(first);
  cell->fewest = first->count;
  for (int i = 0; i < APL_MAX_RANK; i++) cell->lengths[i] = apl_length_from_end(first, i);
  for (int64_t index = 1; index < right->count; index++) {
    const apl_array *item = apl_boxes(right)[index];
    if (item->rank > cell->rank) cell->rank = item->rank;
    for (int i = 0; i < cell->rank; i++)
      cell->lengths[i] = apl_max(cell->lengths[i], apl_length_from_end(item, i));
    if (item->type != cell->type) cell->type = apl_common_type(cell->type, type_needed(item));
    cell->fewest = apl_min(cell->fewest, item->count);
    if (!apl_poll(context, 4)) return false;
  }
  return true;
}

static bool copy_into_corner(apl_context *context, apl_array *result, int64_t to, apl_array *item,
                             const cell *cell) {
  apl_stride axes[APL_MAX_RANK];
  int64_t target_step = 1;
  int64_t source_step = 1;
  for (int i = 0; i < item->rank; i++) {
    int64_t length = apl_length_from_end(item, i);
    axes[item->rank - 1 - i] = (apl_stride){length, target_step, source_step};
    target_step *= cell->lengths[i];
    source_step *= length;
  }
  return apl_copy_block(context, result, item, (apl_block_copy){to, 0, item->rank, axes});
}

static bool fill_with_prototype(apl_context *context, apl_array *result, int64_t start,
                                int64_t count, apl_array *item) {
  apl_array *prototype = apl_prototype(context, item);
  bool filled = prototype && apl_fill_items(context, result, start, count, prototype);
  apl_release(prototype);
  return filled;
}

/* Each item is padded with its own prototype. In a packed result those are all the same, and one
 * pass writes them. */
static bool copy_items(apl_context *context, apl_array *result, const apl_array *right,
                       const cell *cell) {
  int64_t size = result->count / right->count;
  bool boxed = result->type == APL_BOXED;
  if (!boxed && cell->fewest < size && !apl_fill_items(context, result, 0, result->count, NULL))
    return false;
  for (int64_t i = 0; i < right->count; i++) {
    apl_array *item = apl_boxes(right)[i];
    if (boxed && item->count < size && !fill_with_prototype(context, result, i * size, size, item))
      return false;
    bool copied = item->rank <= 1 || item->count == size
                      ? apl_copy_run(context, result, i * size, item, 0, item->count)
                      : copy_into_corner(context, result, i * size, item, cell);
    if (!copied) return false;
  }
  return true;
}

apl_array *apl_mix(apl_context *context, apl_array *right) {
  if (right->type != APL_BOXED) return apl_retain(right);
  if (right->rank == 0) return apl_retain(apl_boxes(right)[0]);
  cell cell;
  if (!measure_items(context, right, &cell)) return NULL;
  int64_t shape[2 * APL_MAX_RANK];
  int rank = right->rank + cell.rank;
  bool empty = false;
  for (int axis = 0; axis < rank; axis++) {
    shape[axis] = axis < right->rank ? right->shape[axis] : cell.lengths[rank - 1 - axis];
    empty |= shape[axis] == 0;
  }
  if (empty) return apl_empty_like(context, apl_boxes(right)[0], rank, shape);
  apl_array *result = apl_new(context, cell.type, rank, shape);
  if (!result || !copy_items(context, result, right, &cell)) return apl_abandon(result);
  return apl_finish(context, result, NULL);
}

/* The places in the result, from 0, of the `count` axes that the items bring. */
static bool place_item_axes(apl_context *context, apl_array *axis, int frame_rank, int count,
                            int *places) {
  if (axis->count != 1) {
    int given = apl_axis_list(context, axis, frame_rank + count, places);
    if (given < 0) return false;
    return given == count || apl_refuse(context, APL_LENGTH_ERROR,
                                        "%d axes are given for items of rank %d", given, count);
  }
  int first = apl_is_between_axes(axis) ? apl_new_axis(context, axis, frame_rank)
                                        : apl_one_axis(context, axis, frame_rank + 1);
  if (first < 0 && context->error == APL_RANK_ERROR && axis->rank <= 1)
    return apl_refuse(context, APL_INDEX_ERROR,
                      "the items' axes must start at an axis from %d to %d",
                      context->settings.origin, frame_rank + context->settings.origin);
  for (int i = 0; i < count; i++) places[i] = first + i;
  return first >= 0;
}

apl_array *apl_mix_axis(apl_context *context, apl_array *left, apl_array *right, apl_array *axis) {
  (void)left;
  apl_array *mixed = apl_mix(context, right);
  if (!mixed) return NULL;
  int count = mixed->rank - right->rank;
  int places[APL_MAX_RANK];
  if (!place_item_axes(context, axis, right->rank, count, places)) return apl_abandon(mixed);
  int targets[APL_MAX_RANK];
  unsigned taken = 0;
  for (int i = 0; i < count; i++) {
    targets[right->rank + i] = places[i];
    taken |= 1U << places[i];
  }
  for (int i = 0; i < right->rank; i++) {
    targets[i] = __builtin_ctz(~taken);
    taken |= 1U << targets[i];
  }
  apl_array *result = apl_transpose_to(context, mixed, targets);
  apl_release(mixed);
  return result;
}
