/* Gauss-Jordan elimination on whole rows. A tall system is first made square by its normal
 * equations, which lose nothing when the arithmetic is exact. */
#include "primitives/algebra/eliminate.h"

#include <math.h>

#include "array/builder.h"
#include "array/items.h"
#include "primitives/reduce/cells.h"
#include "primitives/reduce/reduce.h"
#include "primitives/scalar/scalar.h"
#include "primitives/structure/structure.h"

void *apl_fail_singular(apl_context *context, int64_t column) {
  return apl_fail(context, APL_DOMAIN_ERROR,
                  "the matrix is singular: column %lld is 0 or depends on those before it",
                  (long long)column + context->settings.origin);
}

static apl_array *magnitude_of(apl_context *context, apl_array *row, int64_t column) {
  apl_array *item = apl_item(context, row, column);
  apl_array *magnitude = item ? apl_scalar(context, APL_MAGNITUDE, NULL, item) : NULL;
  apl_release(item);
  return magnitude;
}

/* Whether `magnitude` is more than rounding could leave of an item of the original matrix, as a
 * Boolean array. The tower scales the tolerance to its precision; where there are bits to spare,
 * some allow for the growth of errors. */
static apl_array *outweighs_rounding(apl_context *context, apl_array *magnitude,
                                     apl_array *original_row, int64_t column) {
  apl_array *original = magnitude_of(context, original_row, column);
  apl_array *sum = apl_combine(context, APL_ADD, apl_retain(original), apl_retain(magnitude));
  apl_settings before = context->settings;
  context->settings.tolerance =
      ldexp(1e-15, (int)apl_min(apl_max(before.precision - 53, 0) / 4, 24));
  context->settings.library = context->settings.decimal = false;
  apl_array *differs = apl_combine(context, APL_NOT_EQUAL, sum, original);
  context->settings = before;
  return differs;
}

/* The row, from `column` on, with the greatest magnitude in that column; -1 after an error. */
static int64_t find_pivot(apl_context *context, const apl_array *rows, const apl_array *originals,
                          int64_t column) {
  int64_t best = -1;
  apl_array *greatest = apl_integer(context, 0);
  for (int64_t i = column; greatest && i < rows->count; i++) {
    apl_array *magnitude = magnitude_of(context, apl_boxes(rows)[i], column);
    apl_array *greater =
        apl_combine(context, APL_GREATER, apl_retain(magnitude), apl_retain(greatest));
    if (originals && greater && apl_get_float(greater, 0) != 0) {
      apl_release(greater);
      greater = outweighs_rounding(context, magnitude, apl_boxes(originals)[i], column);
    }
    if (!greater || apl_get_float(greater, 0) != 0) {
      apl_release(greatest);
      greatest = greater ? apl_retain(magnitude) : NULL;
      best = i;
    }
    apl_release(greater);
    apl_release(magnitude);
  }
  if (!greatest) return -1;
  apl_release(greatest);
  if (best < 0) apl_fail_singular(context, column);
  return best;
}

static void swap_rows(apl_array *matrix, int64_t first, int64_t second) {
  apl_array *held = apl_boxes(matrix)[first];
  apl_boxes(matrix)[first] = apl_boxes(matrix)[second];
  apl_boxes(matrix)[second] = held;
}

/* `originals` are the rows as they began, or NULL in a tower other than the precise one. A row
 * that could not be computed is left NULL. */
static bool clear_column(apl_context *context, apl_array *matrix, apl_array *originals,
                         int64_t column) {
  apl_array **rows = apl_boxes(matrix);
  int64_t best = find_pivot(context, matrix, originals, column);
  if (best < 0) return false;
  swap_rows(matrix, best, column);
  if (originals) swap_rows(originals, best, column);
  apl_array *pivot = rows[column];
  rows[column] = pivot = apl_combine(context, APL_DIVIDE, pivot, apl_item(context, pivot, column));
  for (int64_t i = 0; pivot && i < matrix->count; i++) {
    if (i == column) continue;
    apl_array *multiple =
        apl_combine(context, APL_MULTIPLY, apl_item(context, rows[i], column), apl_retain(pivot));
    rows[i] = apl_combine(context, APL_SUBTRACT, rows[i], multiple);
    if (!rows[i]) return false;
  }
  return pivot != NULL;
}

static apl_array *solve_square(apl_context *context, apl_array *sides, apl_array *coefficients) {
  int64_t size = sides->shape[0];
  apl_array *augmented = apl_catenate(context, coefficients, sides);
  apl_array *rows = augmented ? apl_new_vector(context, APL_BOXED, size) : NULL;
  bool sound = rows != NULL;
  for (int64_t i = 0; sound && i < size; i++) {
    apl_boxes(rows)[i] = apl_major_cell(context, augmented, i);
    sound = apl_boxes(rows)[i] != NULL;
  }
  apl_array *originals = NULL;
  if (sound && context->settings.tower == APL_TOWER_PRECISE) {
    originals = apl_copy(context, rows, APL_BOXED);
    sound = originals != NULL;
  }
  for (int64_t i = 0; sound && i < size; i++) sound = clear_column(context, rows, originals, i);
  apl_release(originals);
  apl_builder result = {0};
  if (sound) apl_builder_start(context, &result, 2, sides->shape);
  for (int64_t i = 0; result.array && i < size; i++)
    apl_builder_put_items(context, &result,
                          apl_cells_along(context, apl_boxes(rows)[i], 0, size, sides->shape[1]));
  apl_release(rows);
  apl_release(augmented);
  return apl_builder_finish(context, &result);
}

static apl_array *identity_matrix(apl_context *context, int64_t size) {
  apl_array *indices = apl_positions(context, 1, &size);
  apl_array *matrix = indices ? apl_scalar_outer(context, APL_EQUAL, indices, indices) : NULL;
  apl_release(indices);
  return matrix;
}

apl_array *apl_solve_by_rows(apl_context *context, apl_array *left, apl_array *right) {
  apl_array *sides = NULL;
  apl_array *coefficients = NULL;
  if (right->shape[0] == right->shape[1]) {
    sides = left ? apl_retain(left) : identity_matrix(context, right->shape[0]);
    coefficients = apl_retain(right);
  } else {
    apl_array *adjoint =
        apl_with_axis_moved(context, apl_scalar(context, APL_CONJUGATE, NULL, right), 0, 1);
    if (!adjoint) return NULL;
    sides = left ? apl_inner_scalar(context, APL_ADD, APL_MULTIPLY, adjoint, left)
                 : apl_retain(adjoint);
    if (sides) coefficients = apl_inner_scalar(context, APL_ADD, APL_MULTIPLY, adjoint, right);
    apl_release(adjoint);
  }
  apl_array *result = sides && coefficients ? solve_square(context, sides, coefficients) : NULL;
  apl_release(coefficients);
  apl_release(sides);
  return result;
}
