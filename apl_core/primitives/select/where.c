/* Where. A vector's positions come straight from the kernels; at other ranks each position is then
 * turned into a list of indices. */
#include "primitives/arguments.h"
#include "primitives/select/runs.h"
#include "primitives/select/select.h"
#include "primitives/short/short.h"

/* The index along each axis of the item at a row-major position. */
static apl_array *coordinates(apl_context *context, const apl_array *array, apl_type type,
                              int64_t position) {
  apl_array *indices = apl_new_vector(context, type, array->rank);
  for (int axis = array->rank; indices && axis-- > 0; position /= array->shape[axis])
    apl_set_integer(indices, axis, position % array->shape[axis] + context->settings.origin);
  return indices;
}

static apl_array *all_coordinates(apl_context *context, const apl_array *array,
                                  const apl_array *positions) {
  int64_t longest = 2;
  for (int axis = 0; axis < array->rank; axis++) longest = apl_max(longest, array->shape[axis]);
  apl_type type = apl_integer_type(longest);
  if (positions->count == 0) {
    apl_array *zeros = apl_new_vector(context, APL_BIT, array->rank);
    apl_array *empty = zeros ? apl_empty(context, 1, positions->shape, zeros) : NULL;
    apl_release(zeros);
    return empty;
  }
  apl_array *result = apl_new_vector(context, APL_BOXED, positions->count);
  for (int64_t i = 0; result && i < positions->count; i++) {
    apl_boxes(result)[i] = coordinates(context, array, type, apl_get_integer(positions, i));
    if (!apl_boxes(result)[i] || !apl_poll(context, 32)) result = apl_abandon(result);
  }
  return apl_finish(context, result, NULL);
}

apl_array *apl_where(apl_context *context, apl_array *right) {
  apl_array *quick = apl_short_where(context, right);
  if (quick) return quick;
  int64_t least = 0;
  int64_t greatest = 0;
  const char *role = "the argument of ⍸";
  apl_array *counts = apl_read_counts(context, right, role, &least, &greatest);
  apl_array *positions = NULL;
  apl_sums sums;
  if (counts && apl_check_natural(context, least, role) && apl_start_sums(context, &sums, counts)) {
    positions =
        apl_counted_positions(context, &sums, right->rank == 1 ? context->settings.origin : 0);
    apl_release_sums(context, &sums);
  }
  apl_release(counts);
  if (!positions || right->rank == 1) return positions;
  apl_array *result = all_coordinates(context, right, positions);
  apl_release(positions);
  return result;
}
