/* Primitives that keep the order of the items: reshape, ravel, table and the tacks. They share the
 * argument's data unless items must be repeated. */
#include <math.h>

#include "array/object.h"
#include "array/shape.h"
#include "primitives/arguments.h"
#include "primitives/short/short.h"
#include "primitives/structure/block.h"
#include "primitives/structure/structure.h"

/* A pattern is doubled until it has this many items, and then copied from the cache. */
enum { PATTERN_LENGTH = 2048 };

apl_array *apl_same(apl_context *context, apl_array *right) {
  (void)context;
  return apl_retain(right);
}

apl_array *apl_left(apl_context *context, apl_array *left, apl_array *right) {
  (void)right;
  return apl_same(context, left);
}

apl_array *apl_right(apl_context *context, apl_array *left, apl_array *right) {
  (void)left;
  return apl_same(context, right);
}

int apl_read_shape(apl_context *context, apl_array *array, const char *role,
                   int64_t shape[APL_MAX_RANK]) {
  int rank = apl_whole_list(context, array, role, shape);
  for (int axis = 0; axis < rank; axis++)
    if (!apl_check_natural(context, shape[axis], role)) return -1;
  return rank;
}

static bool repeat_items(apl_context *context, apl_array *result, apl_array *items) {
  int64_t count = result->count;
  int64_t period = items->count;
  if (period == 1 && count <= PATTERN_LENGTH && result->type != APL_BOXED)
    return apl_fill_items(context, result, 0, count, items);
  if (period == 1) {
    apl_stride all = {count, 1, 0};
    return apl_copy_block(context, result, items, (apl_block_copy){0, 0, 1, &all});
  }
  if (!apl_copy_run(context, result, 0, items, 0, period)) return false;
  int64_t enough = result->type == APL_BIT ? 64 * PATTERN_LENGTH : PATTERN_LENGTH;
  for (; period < enough && 2 * period <= count; period *= 2)
    if (!apl_copy_run(context, result, period, result, 0, period)) return false;
  apl_stride copies = {count / period - 1, period, 0};
  int64_t rest = count % period;
  return apl_copy_rows(context, result, period, result, 0, copies, period) &&
         apl_copy_run(context, result, count - rest, result, 0, rest);
}

static apl_array *reshape_prototype(apl_context *context, apl_array *right, int rank,
                                    const int64_t *shape) {
  apl_array *prototype = apl_prototype(context, right);
  apl_array *fill = prototype ? apl_box(context, prototype) : NULL;
  apl_array *result = fill ? apl_reshape_to(context, fill, rank, shape) : NULL;
  apl_release(fill);
  apl_release(prototype);
  return result;
}

apl_array *apl_reshape_to(apl_context *context, apl_array *right, int rank, const int64_t *shape) {
  if (rank == right->rank && apl_same_lengths(shape, right->shape, rank)) return apl_hold(right);
  apl_array *quick = apl_short_reshape(context, right, rank, shape);
  if (quick) return quick;
  double count = 1;
  for (int axis = 0; axis < rank; axis++) count *= (double)shape[axis];
  if (count <= (double)right->count) return apl_slice(context, right, 0, rank, shape);
  if (right->count == 0) return reshape_prototype(context, right, rank, shape);
  apl_array *result = apl_new(context, apl_storage_type(right), rank, shape);
  if (!result || !repeat_items(context, result, right)) return apl_abandon(result);
  return apl_finish_rearranged(result, right);
}

apl_array *apl_reshape(apl_context *context, apl_array *left, apl_array *right) {
  int64_t shape[APL_MAX_RANK];
  int rank = apl_read_shape(context, left, "the left argument of ⍴", shape);
  return rank < 0 ? NULL : apl_reshape_to(context, right, rank, shape);
}

apl_array *apl_ravel(apl_context *context, apl_array *right) {
  return apl_reshape_to(context, right, 1, &right->count);
}

apl_array *apl_table(apl_context *context, apl_array *right) {
  int64_t shape[] = {apl_major_cell_count(right), apl_shape_product(right, 1, right->rank)};
  return apl_reshape_to(context, right, 2, shape);
}

/* The value of an axis of one real number; NaN for any other. */
static double axis_value(const apl_array *axis) {
  if (axis->count != 1 || axis->rank > 1) return NAN;
  if (axis->type == APL_BOXED) axis = apl_boxes(axis)[0];
  double complex value = NAN;
  if (axis->count == 1 && apl_is_number_type(axis->type)) value = apl_get_complex(axis, 0);
  if (apl_is_object(axis, APL_KIND_NUMBER)) value = apl_class_of(axis)->nearest(axis);
  return cimag(value) == 0 ? creal(value) : NAN;
}

bool apl_is_between_axes(const apl_array *axis) {
  double value = axis_value(axis);
  return fabs(value - rint(value)) > 1e-14 * fmax(1, fabs(value));
}

int apl_new_axis(apl_context *context, const apl_array *axis, int rank) {
  double value = axis_value(axis);
  double place = ceil(value) - context->settings.origin;
  if (place >= 0 && place <= rank) return (int)place;
  apl_fail(context, APL_RANK_ERROR, "%s%.10g is not next to an axis of an array of rank %d",
           value < 0 ? "¯" : "", fabs(value), rank);
  return -1;
}

/* Makes one axis of `count` of them, from `first` on. Of none it makes an axis of length 1. */
static apl_array *merge_axes(apl_context *context, apl_array *right, int first, int count) {
  int64_t shape[APL_MAX_RANK + 1];
  int rank = 0;
  for (int axis = 0; axis < first; axis++) shape[rank++] = right->shape[axis];
  shape[rank++] = apl_shape_product(right, first, first + count);
  for (int axis = first + count; axis < right->rank; axis++) shape[rank++] = right->shape[axis];
  return apl_reshape_to(context, right, rank, shape);
}

apl_array *apl_ravel_axis(apl_context *context, apl_array *left, apl_array *right,
                          apl_array *axis) {
  (void)left;
  if (apl_is_between_axes(axis)) {
    int place = apl_new_axis(context, axis, right->rank);
    return place < 0 ? NULL : merge_axes(context, right, place, 0);
  }
  int axes[APL_MAX_RANK];
  int count = apl_axis_list(context, axis, right->rank, axes);
  if (count < 0) return NULL;
  int origin = context->settings.origin;
  for (int i = 1; i < count; i++)
    if (axes[i] != axes[i - 1] + 1)
      return apl_fail(context, APL_RANK_ERROR,
                      "the axes to ravel must be consecutive, but %d follows %d", axes[i] + origin,
                      axes[i - 1] + origin);
  return merge_axes(context, right, count ? axes[0] : right->rank, count);
}
