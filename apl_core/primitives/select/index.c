/* Indexing: brackets, ⌷ and pick. */
#include "array/builder.h"
#include "primitives/arguments.h"
#include "primitives/select/select.h"
#include "primitives/select/selection.h"
#include "primitives/short/short.h"

/* Whether `indices` are integers, one for each axis, that are in range. */
static inline bool is_one_position(const apl_context *context, const apl_array *indices,
                                   const apl_array *array, int64_t *position) {
  if (indices->rank > 1 || indices->count != array->rank || !apl_is_integer_type(indices->type))
    return false;
  *position = 0;
  for (int axis = 0; axis < array->rank; axis++) {
    uint64_t index = (uint64_t)apl_get_integer(indices, axis) - (uint64_t)context->settings.origin;
    if (index >= (uint64_t)array->shape[axis]) return false;
    *position = *position * array->shape[axis] + (int64_t)index;
  }
  return true;
}

apl_array *apl_pick(apl_context *context, apl_array *left, apl_array *right) {
  int64_t place = 0;
  if (right->rank == 1 && is_one_position(context, left, right, &place))
    return apl_item_at(context, right, place);
  if (!apl_check_list(context, left, "a path")) return NULL;
  apl_array *reached = apl_retain(right);
  for (int64_t level = 0; reached && level < left->count; level++) {
    apl_array *parent = reached;
    int64_t position = apl_locate_step(context, parent, left, level);
    reached = position >= 0 && apl_poll(context, 16) ? apl_item(context, parent, position) : NULL;
    apl_release(parent);
  }
  return reached;
}

static apl_array *reach(apl_context *context, apl_array *array, apl_array *paths) {
  apl_builder builder;
  apl_builder_start(context, &builder, paths->rank, paths->shape);
  for (int64_t i = 0; builder.array && i < paths->count; i++) {
    apl_array *path = apl_reach_path(context, array, paths, i);
    apl_builder_put(context, &builder, path ? apl_pick(context, path, array) : NULL);
    apl_release(path);
  }
  return apl_builder_finish(context, &builder);
}

static apl_array *read_and_release(apl_context *context, apl_selection *selection,
                                   apl_array *array) {
  apl_array *result = apl_read_selection(context, selection, array, false);
  apl_release_selection(selection);
  return result;
}

static apl_array *index_shortly(apl_context *context, apl_array *array, int count,
                                apl_array *const *subscripts) {
  if (count != array->rank || count < 1 || count > 2) return NULL;
  if (subscripts[0] && (count == 1 || !subscripts[1]))
    return apl_short_index(context, array, subscripts[0], context->settings.origin);
  if (count == 1 || !subscripts[1]) return NULL;
  return subscripts[0] ? apl_short_block(context, array, subscripts[0], subscripts[1])
                       : apl_short_column(context, array, subscripts[1]);
}

apl_array *apl_index(apl_context *context, apl_array *array, int count,
                     apl_array *const *subscripts) {
  apl_array *quick = index_shortly(context, array, count, subscripts);
  if (quick) return quick;
  bool reaches = false;
  if (!apl_find_reach(context, array, count, subscripts, &reaches)) return NULL;
  if (reaches) return reach(context, array, subscripts[0]);
  apl_selection selection;
  if (!apl_select_brackets(context, &selection, array, count, subscripts)) return NULL;
  return read_and_release(context, &selection, array);
}

/* Item i of `left` is the subscript of axes[i], or with no axes of axis i. */
static apl_array *squad(apl_context *context, apl_array *left, apl_array *right, const int *axes) {
  if (!apl_check_list(context, left, "the left argument of ⌷")) return NULL;
  if (left->count > right->rank)
    return apl_fail(context, APL_LENGTH_ERROR, "%lld subscript%s for an array of rank %d",
                    (long long)left->count, left->count == 1 ? "" : "s", right->rank);
  apl_array *subscripts[APL_MAX_RANK] = {NULL};
  bool valid = true;
  for (int i = 0; valid && i < left->count; i++) {
    apl_array *subscript = apl_item(context, left, i);
    subscripts[axes ? axes[i] : i] = subscript;
    valid = subscript;
  }
  apl_selection selection;
  valid = valid && apl_select_axes(context, &selection, right, right->rank, subscripts,
                                   context->settings.origin);
  for (int axis = 0; axis < right->rank; axis++) apl_release(subscripts[axis]);
  return valid ? read_and_release(context, &selection, right) : NULL;
}

apl_array *apl_squad(apl_context *context, apl_array *left, apl_array *right) {
  int64_t position = 0;
  if (right->type != APL_BOXED && is_one_position(context, left, right, &position))
    return apl_item(context, right, position);
  apl_array *indices = left->type == APL_BOXED ? apl_boxes(left)[0] : left;
  apl_array *quick =
      left->rank == 0 ? apl_short_index(context, right, indices, context->settings.origin) : NULL;
  return quick ? quick : squad(context, left, right, NULL);
}

apl_array *apl_squad_axis(apl_context *context, apl_array *left, apl_array *right,
                          apl_array *axis) {
  int axes[APL_MAX_RANK];
  int count = apl_axis_list(context, axis, right->rank, axes);
  if (count < 0) return NULL;
  if (count != left->count)
    return apl_fail(context, APL_LENGTH_ERROR, "⌷ needs one subscript an axis, not %lld for %d",
                    (long long)left->count, count);
  return squad(context, left, right, axes);
}
