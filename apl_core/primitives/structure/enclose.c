/* Primitives that add a level of nesting by axes: enclose, nest and split. The axes to enclose are
 * moved to the end, and then each item is a run. */
#include "array/shape.h"
#include "primitives/arguments.h"
#include "primitives/structure/piece.h"
#include "primitives/structure/structure.h"

apl_array *apl_nest(apl_context *context, apl_array *right) {
  for (int64_t i = 0; right->type == APL_BOXED && i < apl_max(right->count, 1); i++) {
    if (!apl_is_simple_scalar(apl_boxes(right)[i])) return apl_retain(right);
    if (!apl_poll(context, 2)) return NULL;
  }
  return apl_box(context, right);
}

/* For an empty argument all the items are alike, as is the prototype if there are none. */
static apl_array *enclose_fills(apl_context *context, apl_array *right, int frame_rank) {
  apl_array *cell =
      apl_reshape_to(context, right, right->rank - frame_rank, right->shape + frame_rank);
  apl_array *box = cell ? apl_box(context, cell) : NULL;
  apl_array *result = box ? apl_reshape_to(context, box, frame_rank, right->shape) : NULL;
  apl_release(box);
  apl_release(cell);
  return result;
}

static apl_array *enclose_last_axes(apl_context *context, apl_array *right, int rank) {
  int frame_rank = right->rank - rank;
  if (frame_rank == 0) return apl_box(context, right);
  if (rank == 0 && right->type != APL_BOXED) return apl_retain(right);
  if (right->count == 0) return enclose_fills(context, right, frame_rank);
  apl_array *result = apl_new(context, APL_BOXED, frame_rank, right->shape);
  if (!result) return NULL;
  int64_t size = apl_shape_product(right, frame_rank, right->rank);
  for (int64_t i = 0; i < result->count; i++) {
    apl_array *cell =
        apl_cut_piece(context, right, i * size, size, rank, right->shape + frame_rank);
    if (!cell) return apl_abandon(result);
    apl_boxes(result)[i] = cell;
  }
  return apl_finish_pieces(context, result, right);
}

static apl_array *enclose_axes(apl_context *context, apl_array *right, int count, const int *axes) {
  int targets[APL_MAX_RANK];
  for (int axis = 0; axis < right->rank; axis++) targets[axis] = -1;
  for (int i = 0; i < count; i++) targets[axes[i]] = right->rank - count + i;
  for (int axis = 0, next = 0; axis < right->rank; axis++)
    if (targets[axis] < 0) targets[axis] = next++;
  apl_array *turned = apl_transpose_to(context, right, targets);
  apl_array *result = turned ? enclose_last_axes(context, turned, count) : NULL;
  apl_release(turned);
  return result;
}

apl_array *apl_enclose_axis(apl_context *context, apl_array *left, apl_array *right,
                            apl_array *axis) {
  (void)left;
  int axes[APL_MAX_RANK];
  int count = apl_axis_list(context, axis, right->rank, axes);
  return count < 0 ? NULL : enclose_axes(context, right, count, axes);
}

apl_array *apl_split(apl_context *context, apl_array *right) {
  return enclose_last_axes(context, right, right->rank > 0);
}

apl_array *apl_split_axis(apl_context *context, apl_array *left, apl_array *right,
                          apl_array *axis) {
  (void)left;
  int along = apl_one_axis(context, axis, right->rank);
  return along < 0 ? NULL : enclose_axes(context, right, 1, &along);
}
