/* Reductions and scans by their definitions. */
#include "primitives/reduce/cells.h"

#include <float.h>
#include <math.h>

#include "array/builder.h"
#include "array/items.h"
#include "array/shape.h"
#include "primitives/scalar/scalar.h"
#include "primitives/structure/structure.h"
#include "primitives/table.h"

enum { WORK_OF_A_CALL = 50 };

apl_array *apl_with_axis_moved(apl_context *context, apl_array *array, int from, int to) {
  if (!array || from == to) return array;
  apl_array *moved = apl_move_axis(context, array, from, to);
  apl_release(array);
  return moved;
}

apl_array *apl_with_shape(apl_context *context, apl_array *array, int rank, const int64_t *shape) {
  if (!array) return NULL;
  apl_array *result = apl_reshape_to(context, array, rank, shape);
  apl_release(array);
  return result;
}

apl_array *apl_major_cell(apl_context *context, apl_array *array, int64_t index) {
  if (array->rank == 0) return apl_retain(array);
  if (array->rank == 1 && array->type != APL_BOXED) return apl_item(context, array, index);
  int64_t size = apl_shape_product(array, 1, array->rank);
  return apl_slice(context, array, index * size, array->rank - 1, array->shape + 1);
}

apl_array *apl_cells_along(apl_context *context, apl_array *array, int axis, int64_t first,
                           int64_t count) {
  apl_along along = apl_view_along(array, axis);
  int64_t shape[APL_MAX_RANK];
  for (int i = 0; i < array->rank; i++) shape[i] = i == axis ? count : array->shape[i];
  if (along.outer == 1) return apl_slice(context, array, first * along.inner, array->rank, shape);
  apl_array *result = apl_new(context, array->type, array->rank, shape);
  int64_t run = count * along.inner;
  for (int64_t plane = 0; result && plane < along.outer; plane++)
    if (!apl_copy_items(context, result, plane * run, array,
                        (plane * along.length + first) * along.inner, run))
      return apl_abandon(result);
  return apl_finish(context, result, array);
}

apl_array *apl_combine(apl_context *context, apl_scalar_op op, apl_array *left, apl_array *right) {
  apl_array *result = NULL;
  if (left && right && apl_poll(context, WORK_OF_A_CALL))
    result = apl_scalar_sparing(context, op, left, right, APL_SPARE_LEFT | APL_SPARE_RIGHT);
  apl_release(left);
  apl_release(right);
  return result;
}

apl_array *apl_narrow_to_reals(apl_context *context, apl_array *array) {
  if (array->type != APL_COMPLEX) return apl_retain(array);
  for (int64_t i = 0; i < array->count; i++) {
    if (cimag(apl_get_complex(array, i)) != 0) return apl_retain(array);
    if (!apl_poll(context, 2)) return NULL;
  }
  return apl_convert(context, array, APL_FLOAT);
}

/* The items of a vector are disclosed, so that the total can be updated in place. */
static apl_array *operand(apl_context *context, apl_array *cells, int64_t index) {
  return cells->rank == 1 ? apl_item(context, cells, index) : apl_major_cell(context, cells, index);
}

apl_array *apl_reduce_cells(apl_context *context, apl_scalar_op op, apl_array *right, int axis) {
  apl_array *cells = apl_move_axis(context, right, axis, 0);
  if (!cells) return NULL;
  apl_array *total = operand(context, cells, cells->shape[0] - 1);
  for (int64_t i = cells->shape[0] - 1; total && i-- > 0;)
    total = apl_combine(context, op, operand(context, cells, i), total);
  apl_array *result = total && cells->rank == 1 ? apl_box(context, total) : apl_retain(total);
  apl_release(total);
  apl_release(cells);
  return result;
}

/* Each result follows from the one before. */
static void scan_onwards(apl_context *context, apl_scalar_op op, apl_array *cells,
                         apl_builder *result) {
  apl_array *total = apl_major_cell(context, cells, 0);
  apl_builder_put_items(context, result, apl_retain(total));
  for (int64_t i = 1; result->array && i < cells->shape[0]; i++) {
    apl_scalar_op step = op == APL_SUBTRACT && i % 2 == 0 ? APL_ADD : op;
    total = apl_combine(context, step, total, apl_major_cell(context, cells, i));
    apl_builder_put_items(context, result, apl_retain(total));
  }
  apl_release(total);
}

/* All the windows of each width in turn; the first of them is a result. */
static void scan_by_windows(apl_context *context, apl_scalar_op op, apl_array *cells,
                            apl_builder *result) {
  int64_t length = cells->shape[0];
  apl_array *windows = apl_retain(cells);
  apl_builder_put_items(context, result, apl_major_cell(context, cells, 0));
  for (int64_t i = 1; result->array && i < length; i++) {
    apl_array *later = apl_cells_along(context, windows, 0, 1, length - i);
    apl_release(windows);
    windows = apl_combine(context, op, apl_cells_along(context, cells, 0, 0, length - i), later);
    apl_builder_put_items(context, result, windows ? apl_major_cell(context, windows, 0) : NULL);
  }
  apl_release(windows);
}

apl_array *apl_scan_cells(apl_context *context, apl_scalar_op op, apl_array *right, int axis) {
  apl_array *cells = apl_move_axis(context, right, axis, 0);
  if (!cells) return NULL;
  apl_builder result;
  apl_builder_start(context, &result, cells->rank, cells->shape);
  if (apl_is_associative(op) || op == APL_SUBTRACT)
    scan_onwards(context, op, cells, &result);
  else
    scan_by_windows(context, op, cells, &result);
  apl_release(cells);
  return apl_with_axis_moved(context, apl_builder_finish(context, &result), 0, axis);
}

static apl_array *identity_of(apl_context *context, apl_scalar_op op) {
  const apl_primitive *row = apl_primitives;
  while (row->scalar != op) row++;
  double greatest = context->settings.library ? INFINITY : DBL_MAX;
  switch (row->identity) {
  case APL_IDENTITY_ZERO: return apl_integer(context, 0);
  case APL_IDENTITY_ONE: return apl_integer(context, 1);
  case APL_IDENTITY_LEAST: return apl_float(context, -greatest);
  case APL_IDENTITY_GREATEST: return apl_float(context, greatest);
  default:
    return apl_fail(context, APL_DOMAIN_ERROR, "%s has no identity, so it cannot reduce no items",
                    row->glyph);
  }
}

/* `pattern` with `scalar` in place of each of its simple scalars. */
static apl_array *substitute(apl_context *context, apl_array *pattern, apl_array *scalar) {
  if (pattern->type != APL_BOXED)
    return apl_reshape_to(context, scalar, pattern->rank, pattern->shape);
  if (!apl_descend(context)) return NULL;
  apl_array *result = apl_new(context, APL_BOXED, pattern->rank, pattern->shape);
  for (int64_t i = 0; result && i < apl_max(pattern->count, 1); i++) {
    apl_boxes(result)[i] = substitute(context, apl_boxes(pattern)[i], scalar);
    if (!apl_boxes(result)[i] || !apl_poll(context, WORK_OF_A_CALL)) result = apl_abandon(result);
  }
  apl_ascend(context);
  apl_array *prototype = result && result->count == 0 ? apl_boxes(result)[0] : NULL;
  if (!prototype) return apl_finish(context, result, NULL);
  apl_array *empty = apl_empty(context, result->rank, result->shape, prototype);
  apl_release(result);
  return empty;
}

apl_array *apl_identities(apl_context *context, apl_scalar_op op, apl_array *like, int rank,
                          const int64_t *shape) {
  apl_array *identity = identity_of(context, op);
  if (identity && like->type == APL_BOXED) {
    apl_array *item = substitute(context, apl_boxes(like)[0], identity);
    apl_release(identity);
    identity = item ? apl_box(context, item) : NULL;
    apl_release(item);
  }
  apl_array *result = identity ? apl_reshape_to(context, identity, rank, shape) : NULL;
  apl_release(identity);
  return result;
}

apl_array *apl_alternate_signs(apl_context *context, apl_array *right, int axis) {
  apl_along along = apl_view_along(right, axis);
  apl_array *period = apl_new_vector(context, APL_INT8, along.length * along.inner);
  if (!period) return NULL;
  int8_t sign = 1;
  for (int64_t done = 0, left_in_cell = along.inner; done < period->count;) {
    int64_t end = apl_min(done + APL_POLL_STEP, period->count);
    for (int8_t *signs = period->data; done < end; done++) {
      signs[done] = sign;
      if (--left_in_cell > 0) continue;
      sign = (int8_t)-sign;
      left_in_cell = along.inner;
    }
    if (!apl_poll(context, period->count)) return apl_abandon(period);
  }
  apl_array *signs = apl_reshape_to(context, period, right->rank, right->shape);
  apl_release(period);
  return apl_combine(context, APL_MULTIPLY, signs, apl_retain(right));
}
