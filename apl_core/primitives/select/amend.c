/* Indexed, selective and pick assignment: the checks, and the way down to nested items.
 *
 * Each holds its own reference to the value and the subscripts. So if one of them is the target, or
 * a part of it, that is shared, and is copied before it is changed. */
#include "array/shape.h"
#include "primitives/arguments.h"
#include "primitives/scalar/scalar.h"
#include "primitives/select/scatter.h"
#include "primitives/select/select.h"
#include "primitives/short/short.h"
#include "primitives/structure/structure.h"

/* A value fits if it has one item, or has the shape once axes of length 1 are left out of both. */
static bool value_fits(apl_context *context, int rank, const int64_t *shape,
                       const apl_array *value) {
  if (value->count == 1) return true;
  for (int axis = 0, other = 0;; axis++, other++) {
    while (axis < rank && shape[axis] == 1) axis++;
    while (other < value->rank && value->shape[other] == 1) other++;
    if (axis == rank && other == value->rank) return true;
    if (axis == rank || other == value->rank || shape[axis] != value->shape[other]) break;
  }
  return apl_refuse(context, rank == value->rank || rank == 0 ? APL_LENGTH_ERROR : APL_RANK_ERROR,
                    "a value of shape %s for a selection of shape %s",
                    apl_shape_text(value->rank, value->shape).text,
                    apl_shape_text(rank, shape).text);
}

/* The new item: item `index` of the value, or of a single one, combined with `old`. Releases `old`,
 * which is needed only if there is an `op`. */
static apl_array *new_item(apl_context *context, apl_scalar_op op, apl_array *old, apl_array *value,
                           int64_t index) {
  if (op != APL_NOT_SCALAR && !old) return NULL;
  apl_array *item = apl_item(context, value, value->count > 1 ? index : 0);
  if (op == APL_NOT_SCALAR) return item;
  apl_array *result = item ? apl_scalar(context, op, old, item) : NULL;
  apl_release(item);
  apl_release(old);
  return result;
}

static bool amend_one(apl_context *context, apl_array **target, int64_t position, apl_scalar_op op,
                      apl_array *value) {
  apl_array *old = op == APL_NOT_SCALAR ? NULL : apl_item(context, *target, position);
  apl_array *item = new_item(context, op, old, value, 0);
  bool done = item && apl_amend_item(context, target, position, item);
  apl_release(item);
  return done;
}

/* Releases the selection. */
static bool amend_selection(apl_context *context, apl_selection *selection, apl_array **target,
                            apl_scalar_op op, apl_array *value) {
  bool done = apl_check_selection(context, selection) &&
              value_fits(context, selection->rank, selection->shape, value);
  if (done && selection->cell_count == 1 && selection->width == 1) {
    done = amend_one(context, target, selection->offset, op, value);
  } else if (done && selection->cell_count > 0) {
    apl_retain(value);
    done = op == APL_NOT_SCALAR ? apl_write_selection(context, selection, target, value)
                                : apl_modify_selection(context, selection, target, op, value);
    apl_release(value);
  }
  apl_release_selection(selection);
  return done;
}

/* Follows the path from `level` on. An item that is a vector or more stays one, so its parent stays
 * boxed and can lend its slot. Otherwise the item is taken out, changed as a copy, and put back. */
static bool amend_below(apl_context *context, apl_array **target, apl_array *path, int64_t level,
                        apl_array *value) {
  apl_array *array = *target;
  int64_t position = apl_locate_step(context, array, path, level);
  if (position < 0) return false;
  if (level + 1 == path->count) return apl_amend_item(context, target, position, value);
  if (!apl_descend(context)) return false;
  bool done = false;
  if (array->type == APL_BOXED && apl_is_unshared(array) && apl_boxes(array)[position]->rank > 0) {
    apl_array **slot = &apl_boxes(array)[position];
    done = amend_below(context, slot, path, level + 1, value);
    apl_update_summary(array, (*slot)->nesting, (*slot)->has_objects);
  } else {
    apl_array *item = apl_item(context, array, position);
    done = item && amend_below(context, &item, path, level + 1, value) &&
           apl_amend_item(context, target, position, item);
    apl_release(item);
  }
  apl_ascend(context);
  return done;
}

bool apl_amend_pick(apl_context *context, apl_array **target, apl_array *path, apl_array *value) {
  if (!apl_check_list(context, path, "a path") ||
      !apl_check_nesting(context, path->count + value->nesting))
    return false;
  apl_retain(value);
  if (path->count == 0) {
    apl_release(*target);
    *target = value;
    return true;
  }
  apl_retain(path);
  bool done = amend_below(context, target, path, 0, value);
  apl_release(path);
  apl_release(value);
  return done;
}

static bool amend_one_path(apl_context *context, apl_array **target, apl_array *paths,
                           int64_t index, apl_scalar_op op, apl_array *value) {
  apl_array *path = apl_reach_path(context, *target, paths, index);
  if (!path) return false;
  apl_array *old = op == APL_NOT_SCALAR ? NULL : apl_pick(context, path, *target);
  apl_array *item = new_item(context, op, old, value, index);
  bool done = item && apl_amend_pick(context, target, path, item);
  apl_release(item);
  apl_release(path);
  return done;
}

/* One path may change what the next one means, so they cannot be checked first. With several, the
 * old target is kept until all have succeeded. */
static bool amend_reached(apl_context *context, apl_array **target, apl_array *paths,
                          apl_scalar_op op, apl_array *value) {
  if (!value_fits(context, paths->rank, paths->shape, value)) return false;
  if (paths->count == 1) return amend_one_path(context, target, paths, 0, op, value);
  apl_array *changed = apl_retain(*target);
  bool done = true;
  for (int64_t i = 0; done && i < paths->count; i++)
    done = amend_one_path(context, &changed, paths, i, op, value) && apl_poll(context, 64);
  apl_release(done ? *target : changed);
  if (done) *target = changed;
  return done;
}

bool apl_amend(apl_context *context, apl_array **target, int count, apl_array *const *subscripts,
               apl_scalar_op op, apl_array *value) {
  if (count == 1 && subscripts[0] && !op && apl_short_amend(context, *target, subscripts[0], value))
    return true;
  bool reaches = false;
  if (!apl_find_reach(context, *target, count, subscripts, &reaches)) return false;
  if (reaches) return amend_reached(context, target, subscripts[0], op, value);
  apl_selection selection;
  return apl_select_brackets(context, &selection, *target, count, subscripts) &&
         amend_selection(context, &selection, target, op, value);
}

static bool amend_all_positions(apl_context *context, apl_array **target, apl_array *positions,
                                apl_array *value) {
  apl_selection selection;
  return apl_select_positions(context, &selection, *target, positions, 1) &&
         amend_selection(context, &selection, target, APL_NOT_SCALAR, value);
}

/* mask/,array */
static apl_array *compress_ravel(apl_context *context, apl_array *mask, apl_array *array) {
  apl_array *items = apl_ravel(context, array);
  apl_array *kept = items ? apl_replicate(context, mask, items) : NULL;
  apl_release(items);
  return kept;
}

static bool amend_except_zeros(apl_context *context, apl_array **target, apl_array *positions,
                               apl_array *value) {
  apl_array *signs = apl_scalar(context, APL_DIRECTION, NULL, positions);
  apl_array *mask = signs ? apl_ravel(context, signs) : NULL;
  apl_array *kept = mask ? compress_ravel(context, mask, positions) : NULL;
  apl_array *values = !kept               ? NULL
                      : value->count == 1 ? apl_retain(value)
                                          : compress_ravel(context, mask, value);
  bool done = values && amend_all_positions(context, target, kept, values);
  apl_release(signs);
  apl_release(mask);
  apl_release(kept);
  apl_release(values);
  return done;
}

bool apl_amend_positions(apl_context *context, apl_array **target, apl_array *positions,
                         apl_array *value) {
  if (!value_fits(context, positions->rank, positions->shape, value)) return false;
  apl_array *integers = apl_as_integers(context, positions, "a selection");
  int64_t least = 0;
  int64_t greatest = 0;
  bool done = integers && apl_integer_bounds(context, integers, &least, &greatest) &&
              (least == 0 ? amend_except_zeros(context, target, integers, value)
                          : amend_all_positions(context, target, integers, value));
  apl_release(integers);
  return done;
}
