/* Rules for cells: a function of each major cell is mostly the same function along a later axis.
 *
 *  - Scalar functions pair cells of one shape, a scalar with a cell, or one array with every cell.
 *  - Reductions and scans, with any operand, and ⌽ ⊖ / ⌿ \ ⍀ ↑ ↓ ⌷ , ⍪ ⊥ ⊤ shift their axis.
 *  - ≢ and ⍴ are the same for all, and , ∊ and an exact reshape only change the shape.
 *  - ⍳ and ∊ in one array look up all the items together. For one item in each vector they compare.
 *  - Short vectors are graded and sorted together.
 *  - A scalar function under a second ⍤ pairs the smaller cells of all the calls.
 *  - ≡, and inner products of vectors, are a scalar function and a reduction. */
#include "array/items.h"
#include "array/shape.h"
#include "kernels/matrix.h"
#include "operators/batch/batch.h"
#include "operators/stepping.h"
#include "primitives/algebra/algebra.h"
#include "primitives/arguments.h"
#include "primitives/reduce/reduce.h"
#include "primitives/scalar/scalar.h"
#include "primitives/search/search.h"
#include "primitives/select/select.h"
#include "primitives/structure/structure.h"

static apl_values cells(apl_array *array) { return apl_values_of(APL_CELLS, array); }

/* The rank and shape that one call sees. */
static int rank_of(apl_values values) { return values.array->rank - (values.layout == APL_CELLS); }

static const int64_t *shape_of(apl_values values) {
  return values.array->shape + (values.layout == APL_CELLS);
}

static bool same_shape(apl_values left, apl_values right) {
  return rank_of(left) == rank_of(right) &&
         apl_same_lengths(shape_of(left), shape_of(right), rank_of(left));
}

/* `count` axes from `first`, which counts from 0, as they would be written in brackets. */
static apl_array *axes_from(apl_context *context, int first, int64_t count) {
  apl_array *axes = apl_new(context, APL_INT8, count != 1, &count);
  for (int i = 0; axes && i < count; i++)
    apl_set_integer(axes, i, context->settings.origin + first + i);
  return axes;
}

static apl_values along(apl_context *context, const apl_function *function, apl_array *left,
                        apl_array *right, int first, int64_t count) {
  apl_array *axes = axes_from(context, first, count);
  const apl_primitive *row = left ? function->dyadic : function->monadic;
  apl_array *result = axes ? apl_call_primitive(context, row, left, right, axes) : NULL;
  apl_release(axes);
  return cells(result);
}

/* The axis of the whole array on which a function of a pair such as ⌽ ⊖ works. */
static int shifted_axis(apl_verb verb, int cell_rank) {
  bool first = verb == APL_VERB_TURN_FIRST || verb == APL_VERB_CATENATE_FIRST ||
               verb == APL_VERB_REPLICATE_FIRST;
  return first ? 1 : cell_rank;
}

static apl_values reshape_cells(apl_context *context, apl_array *array, int rank,
                                const int64_t *cell_shape) {
  apl_frame shape = apl_frame_of(array->shape, 1);
  apl_extend_frame(&shape, cell_shape, rank);
  return cells(apl_slice(context, array, 0, shape.rank, shape.shape));
}

static apl_values ravel_cells(apl_context *context, apl_array *array) {
  if (array->rank == 2) return cells(apl_retain(array));
  int64_t size = array->count / array->shape[0];
  return reshape_cells(context, array, 1, &size);
}

/* ---- Scalar functions ---- */

/* A scalar in each call, with a cell of the other argument or with the whole of it. */
static apl_array *spread_scalars(apl_context *context, apl_scalar_op op, apl_values left,
                                 apl_values right) {
  if (right.layout == APL_SAME) return apl_scalar_outer(context, op, left.array, right.array);
  apl_array *result = NULL;
  apl_array *axis = axes_from(context, 0, 1);
  if (axis) result = apl_scalar_axis(context, op, left.array, right.array, axis);
  apl_release(axis);
  return result;
}

static apl_values scalar_pairs(apl_batch *batch, apl_scalar_op op, apl_values left,
                               apl_values right) {
  apl_context *context = batch->context;
  bool alike = same_shape(left, right);
  if (op == APL_DIVIDE && alike && rank_of(right) == 0 && apl_is_integer_type(left.array->type) &&
      apl_is_integer_type(right.array->type))
    return apl_divide_scalars(context, left.array, right.array);
  if (left.array->rank == 0 || right.array->rank == 0 || (alike && left.layout == right.layout))
    return apl_batch_scalar(context, op, APL_CELLS, left.array, right.array);
  bool exact = apl_must_stay_exact(op, left.array, right.array);
  if (alike)
    return apl_unless_rounded(exact, APL_CELLS,
                              apl_scalar_cells(context, op, left.array, right.array));
  if (rank_of(left) > 0 && rank_of(right) > 0) return apl_declined();
  apl_values repeated = apl_as_cells(batch, left);
  apl_array *result = repeated.array ? spread_scalars(context, op, repeated, right) : NULL;
  apl_release(repeated.array);
  return apl_unless_rounded(exact, APL_CELLS, result);
}

static apl_values reduce_pairs(apl_batch *batch, apl_scalar_op reduction, apl_scalar_op op,
                               apl_values left, apl_values right) {
  apl_array *pairs = scalar_pairs(batch, op, left, right).array;
  apl_array *rows = pairs ? ravel_cells(batch->context, pairs).array : NULL;
  apl_release(pairs);
  if (!rows) return apl_declined();
  bool exact = apl_fold_must_stay_exact(reduction, rows);
  apl_array *result = apl_reduce_scalar(batch->context, reduction, rows, 1);
  apl_release(rows);
  return apl_unless_rounded(exact, APL_CELLS, result);
}

static bool compares_plainly(const apl_array *array) {
  return apl_is_integer_type(array->type) || apl_is_char_type(array->type);
}

/* ---- Operators ---- */

static apl_values fold_cells(apl_context *context, const apl_function *fold, apl_values left,
                             apl_values right) {
  bool reduces = apl_is_reduction(fold);
  if (left.layout == APL_CELLS || (left.array && (!reduces || rank_of(right) == 0)))
    return apl_declined();
  int axis = apl_fold_axis(context, fold, rank_of(right));
  if (axis < 0) return apl_declined();
  if (rank_of(right) == 0) return cells(apl_retain(right.array));
  const apl_function *operand = fold->operands[0];
  apl_scalar_op op = apl_scalar_op_of(operand, true);
  bool exact = apl_fold_must_stay_exact(op, right.array);
  apl_values result =
      apl_unless_rounded(exact, APL_CELLS,
                         reduces ? apl_reduce(context, operand, left.array, right.array, axis + 1)
                                 : apl_scan(context, operand, right.array, axis + 1));
  bool by_calls = right.array->type == APL_BOXED || (!op && operand->verbs[1] == APL_VERB_OTHER);
  return by_calls ? apl_gathered(result) : result;
}

/* +.× of floats has its own order of summation. */
static apl_values dot_products(apl_batch *batch, apl_values left, apl_values right) {
  enum { LONGEST = 1 << 15 };
  apl_context *context = batch->context;
  if (left.layout == APL_SAME) return dot_products(batch, right, left);
  int64_t length = shape_of(right)[0];
  apl_array *rows = length <= LONGEST ? apl_convert(context, left.array, APL_FLOAT) : NULL;
  apl_array *others = rows ? apl_convert(context, right.array, APL_FLOAT) : NULL;
  apl_array *result = others ? apl_new_vector(context, APL_FLOAT, rows->shape[0]) : NULL;
  int64_t step = right.layout == APL_SAME ? LONGEST / length : 1;
  for (int64_t row = 0; result && row < result->count; row += step) {
    int64_t count = apl_min(step, result->count - row);
    APL_KERNELS(context, matrix)
        ->dots(apl_item_address(result, row), apl_item_address(rows, row * length),
               apl_item_address(others, right.layout == APL_SAME ? 0 : row * length), count,
               length);
    if (!apl_poll(context, count * length)) result = apl_abandon(result);
  }
  apl_release(others);
  apl_release(rows);
  return cells(result);
}

static apl_values inner_cells(apl_batch *batch, const apl_function *inner, apl_values left,
                              apl_values right) {
  apl_scalar_op reduction = apl_scalar_op_of(inner->operands[0], true);
  apl_scalar_op op = apl_scalar_op_of(inner->operands[1], true);
  if (!left.array || !reduction || !op || rank_of(right) != 1 || !same_shape(left, right))
    return apl_declined();
  apl_type type = apl_common_type(left.array->type, right.array->type);
  if (reduction == APL_ADD && op == APL_MULTIPLY &&
      batch->context->settings.tower == APL_TOWER_MACHINE) {
    if (type == APL_FLOAT) return dot_products(batch, left, right);
    if (type == APL_COMPLEX) return apl_declined();
  }
  return reduce_pairs(batch, reduction, op, left, right);
}

/* The first call's argument. */
static apl_array *sample_of(apl_context *context, apl_values values) {
  if (values.layout == APL_SAME) return apl_retain(values.array);
  return apl_cell(context, values.array, rank_of(values), 0);
}

/* The cells of this rank in every call, where each call has `per_call` pairs of them. */
static apl_values smaller_cells(apl_batch *batch, apl_values values, int rank, int64_t per_call) {
  apl_context *context = batch->context;
  bool whole = rank == rank_of(values);
  if (whole && values.layout == APL_SAME) return apl_values_of(APL_SAME, apl_retain(values.array));
  apl_array *array = apl_as_cells(batch, values).array;
  apl_array *times = array && whole ? apl_integer(context, per_call) : NULL;
  apl_values result = apl_declined();
  if (times) result = cells(apl_replicate_first(context, times, array));
  if (array && !whole) result = apl_cell_values(context, array, rank);
  apl_release(times);
  apl_release(array);
  return result;
}

static apl_values pair_smaller_cells(apl_batch *batch, apl_scalar_op op, apl_values left,
                                     apl_values right, const apl_cell_pairing *pairing) {
  apl_frame shape = apl_frame_of(&batch->count, 1);
  apl_extend_frame(&shape, pairing->frame.shape, pairing->frame.rank);
  int64_t per_call = 1;
  for (int axis = 1; axis < shape.rank; axis++) per_call *= shape.shape[axis];
  if (per_call == 0) return apl_declined();
  left = smaller_cells(batch, left, pairing->ranks.left, per_call);
  right = smaller_cells(batch, right, pairing->ranks.right, per_call);
  apl_values pairs = apl_declined();
  if (left.array && right.array && left.array->count > 0 && right.array->count > 0) {
    apl_batch inner = {.context = batch->context, .count = batch->count * per_call};
    pairs = scalar_pairs(&inner, op, left, right);
  }
  apl_release(left.array);
  apl_release(right.array);
  if (!pairs.array) return pairs;
  apl_extend_frame(&shape, pairs.array->shape + 1, pairs.array->rank - 1);
  apl_values result = cells(apl_slice(batch->context, pairs.array, 0, shape.rank, shape.shape));
  apl_release(pairs.array);
  return pairs.mixed ? apl_gathered(result) : result;
}

static apl_values rank_cells(apl_batch *batch, const apl_function *function, apl_values left,
                             apl_values right) {
  apl_context *context = batch->context;
  apl_scalar_op op = apl_scalar_op_of(function->operands[0], true);
  if (!op || !left.array) return apl_declined();
  apl_array *left_sample = sample_of(context, left);
  apl_array *right_sample = left_sample ? sample_of(context, right) : NULL;
  apl_cell_pairing pairing;
  bool paired =
      right_sample && apl_pair_cells(context, left_sample, right_sample, function->array, &pairing);
  apl_release(left_sample);
  apl_release(right_sample);
  return paired ? pair_smaller_cells(batch, op, left, right, &pairing) : apl_declined();
}

/* ---- Monadic primitives ---- */

static apl_values shape_of_cells(apl_context *context, apl_values right) {
  apl_array *shape = apl_new_vector(context, APL_INT64, rank_of(right));
  for (int axis = 0; shape && axis < shape->count; axis++)
    apl_set_integer(shape, axis, shape_of(right)[axis]);
  return apl_values_of(APL_SAME, shape);
}

static apl_values first_of_cells(apl_context *context, apl_array *array) {
  apl_array *rows = ravel_cells(context, array).array;
  apl_array *subscripts[2] = {NULL, apl_integer(context, context->settings.origin)};
  apl_array *firsts = rows && subscripts[1] ? apl_index(context, rows, 2, subscripts) : NULL;
  apl_release(subscripts[1]);
  apl_release(rows);
  apl_values result = apl_values_of(APL_ITEMS, firsts);
  return array->type == APL_BOXED ? apl_gathered(result) : result;
}

static apl_values transpose_cells(apl_context *context, apl_array *array) {
  int targets[APL_MAX_RANK] = {0};
  for (int axis = 1; axis < array->rank; axis++) targets[axis] = array->rank - axis;
  return cells(apl_transpose_to(context, array, targets));
}

static apl_values order_cells(apl_context *context, apl_verb verb, apl_array *array) {
  if (!apl_has_short_rows(array)) return apl_declined();
  bool descending = verb == APL_VERB_GRADE_DOWN || verb == APL_VERB_SORT_DOWN;
  bool grades = verb == APL_VERB_GRADE_UP || verb == APL_VERB_GRADE_DOWN;
  return cells((grades ? apl_grade_rows : apl_sort_rows)(context, array, descending));
}

static apl_values monadic_cells(apl_context *context, const apl_function *function,
                                apl_values right) {
  apl_array *array = right.array;
  apl_verb verb = function->verbs[0];
  switch (verb) {
  case APL_VERB_SCALAR:
    return apl_batch_scalar(context, function->monadic->scalar, APL_CELLS, NULL, array);
  case APL_VERB_SHAPE: return shape_of_cells(context, right);
  case APL_VERB_TALLY:
    return apl_values_of(APL_SAME, apl_integer(context, rank_of(right) ? array->shape[1] : 1));
  case APL_VERB_ENLIST:
    return array->type == APL_BOXED ? apl_declined() : ravel_cells(context, array);
  case APL_VERB_RAVEL: return ravel_cells(context, array);
  case APL_VERB_ENCLOSE: return cells(apl_enclose_cells(context, array));
  case APL_VERB_FIRST: return first_of_cells(context, array);
  case APL_VERB_GRADE_UP:
  case APL_VERB_GRADE_DOWN:
  case APL_VERB_SORT_UP:
  case APL_VERB_SORT_DOWN: return order_cells(context, verb, array);
  case APL_VERB_TRANSPOSE: return transpose_cells(context, array);
  case APL_VERB_TURN:
  case APL_VERB_TURN_FIRST:
    if (rank_of(right) == 0) return cells(apl_retain(array));
    return along(context, function, NULL, array, shifted_axis(verb, rank_of(right)), 1);
  default: return apl_declined();
  }
}

/* ---- Dyadic primitives ---- */

/* One side of a catenation of cells of this rank, or NULL if the whole array cannot stand for it.
 */
static apl_array *catenation_part(apl_batch *batch, apl_values part, int rank) {
  if (part.array->rank == 0) return apl_retain(part.array);
  if (rank > 1 && (rank_of(part) == 0 || rank_of(part) < rank - 1)) return NULL;
  apl_array *array = apl_as_cells(batch, part).array;
  if (!array || array->rank > 1) return array;
  apl_array *column = ravel_cells(batch->context, array).array;
  apl_release(array);
  return column;
}

static apl_values catenate_cells(apl_batch *batch, const apl_function *function, apl_values left,
                                 apl_values right) {
  int rank = (int)apl_max(1, apl_max(rank_of(left), rank_of(right)));
  apl_array *before = catenation_part(batch, left, rank);
  apl_array *after = before ? catenation_part(batch, right, rank) : NULL;
  apl_values result = after ? along(batch->context, function, before, after,
                                    shifted_axis(function->verbs[1], rank), 1)
                            : apl_declined();
  apl_release(before);
  apl_release(after);
  return result;
}

static apl_values reshape_exactly(apl_context *context, apl_array *left, apl_array *array) {
  int64_t shape[APL_MAX_RANK];
  int rank = apl_read_shape(context, left, "a shape", shape);
  int64_t count = array->shape[0];
  for (int axis = 0; axis < rank; axis++)
    if (__builtin_mul_overflow(count, shape[axis], &count)) return apl_declined();
  return rank >= 0 && count == array->count ? reshape_cells(context, array, rank, shape)
                                            : apl_declined();
}

/* For integers only, since floats may be rounded in another order. */
static apl_values convert_cells(apl_context *context, apl_verb verb, apl_array *radices,
                                apl_array *array) {
  if (!apl_is_integer_type(radices->type) || !apl_is_integer_type(array->type))
    return apl_declined();
  apl_array *digits = NULL;
  apl_array *result = NULL;
  if (verb == APL_VERB_TO_DIGITS) {
    digits = apl_to_digits(context, radices, array);
    if (digits) result = apl_move_axis(context, digits, radices->rank, 0);
  } else if (array->rank > 1 && radices->rank <= 1) {
    digits = apl_move_axis(context, array, 1, 0);
    if (digits) result = apl_from_digits(context, radices, digits);
  }
  apl_release(digits);
  return apl_unless_rounded(true, APL_CELLS, result);
}

/* The first place of a scalar in each vector, which is after the places that differ from it. A NaN
 * equals nothing but may be found, so floats must all be found. */
static apl_values find_in_cells(apl_batch *batch, apl_values vectors, apl_values scalars) {
  apl_context *context = batch->context;
  bool exact = compares_plainly(vectors.array) && compares_plainly(scalars.array);
  if (rank_of(vectors) != 1 || rank_of(scalars) != 0 ||
      apl_compares_as_manual(&context->settings) ||
      !(exact || (vectors.array->type == APL_FLOAT && scalars.array->type == APL_FLOAT)))
    return apl_declined();
  apl_array *differing = scalar_pairs(batch, APL_NOT_EQUAL, vectors, scalars).array;
  apl_array *leading = differing ? apl_scan_scalar(context, APL_AND, differing, 1) : NULL;
  apl_array *counts = leading ? apl_reduce_scalar(context, APL_ADD, leading, 1) : NULL;
  int64_t least = 0;
  int64_t greatest = 0;
  bool found = counts && apl_integer_bounds(context, counts, &least, &greatest) &&
               (exact || greatest < shape_of(vectors)[0]);
  apl_array *origin = found ? apl_integer(context, context->settings.origin) : NULL;
  apl_array *places = origin ? apl_scalar(context, APL_ADD, origin, counts) : NULL;
  apl_release(origin);
  apl_release(counts);
  apl_release(leading);
  apl_release(differing);
  return cells(places);
}

/* One left argument steers every call. Fills come from each cell's own prototype, so nested cells
 * are left to the loop. */
static apl_values steer_cells(apl_context *context, const apl_function *function, apl_array *left,
                              apl_array *array) {
  apl_verb verb = function->verbs[1];
  int rank = array->rank - 1;
  if (verb == APL_VERB_RESHAPE) return reshape_exactly(context, left, array);
  if (verb == APL_VERB_FROM_DIGITS || verb == APL_VERB_TO_DIGITS)
    return convert_cells(context, verb, left, array);
  if (verb == APL_VERB_INDEX_OF && left->rank == 1)
    return cells(apl_apply(context, function, left, array));
  if (rank == 0 || left->rank > 1) return apl_declined();
  switch (verb) {
  case APL_VERB_TURN:
  case APL_VERB_TURN_FIRST:
    if (left->count != 1) return apl_declined();
    return along(context, function, left, array, shifted_axis(verb, rank), 1);
  case APL_VERB_REPLICATE:
  case APL_VERB_REPLICATE_FIRST:
    if (array->type == APL_BOXED) return apl_declined();
    return along(context, function, left, array, shifted_axis(verb, rank), 1);
  case APL_VERB_CUT:
    if (array->type == APL_BOXED || left->count > rank) return apl_declined();
    return along(context, function, left, array, 1, left->count);
  default: return apl_declined();
  }
}

static apl_values dyadic_cells(apl_batch *batch, const apl_function *function, apl_values left,
                               apl_values right) {
  switch (function->verbs[1]) {
  case APL_VERB_SCALAR: return scalar_pairs(batch, function->dyadic->scalar, left, right);
  case APL_VERB_CATENATE:
  case APL_VERB_CATENATE_FIRST: return catenate_cells(batch, function, left, right);
  case APL_VERB_MATCH:
    if (!same_shape(left, right) || !compares_plainly(left.array) || !compares_plainly(right.array))
      return apl_declined();
    return reduce_pairs(batch, APL_AND, APL_EQUAL, left, right);
  case APL_VERB_MEMBER:
    if (right.layout == APL_SAME)
      return cells(apl_apply(batch->context, function, left.array, right.array));
    if (rank_of(left) > 0 || !compares_plainly(left.array) || !compares_plainly(right.array))
      return apl_declined();
    return reduce_pairs(batch, APL_OR, APL_EQUAL, left, right);
  case APL_VERB_INDEX_OF:
    if (left.layout == APL_CELLS) return find_in_cells(batch, left, right);
    break;
  case APL_VERB_TURN:
  case APL_VERB_TURN_FIRST:
    if (left.layout == right.layout && rank_of(left) == 0 && rank_of(right) == 1)
      return along(batch->context, function, left.array, right.array, 1, 1);
    break;
  default: break;
  }
  return left.layout == APL_SAME ? steer_cells(batch->context, function, left.array, right.array)
                                 : apl_declined();
}

apl_values apl_on_cells(apl_batch *batch, const apl_function *function, apl_values left,
                        apl_values right) {
  switch (function->form) {
  case APL_FORM_PRIMITIVE:
    return left.array ? dyadic_cells(batch, function, left, right)
                      : monadic_cells(batch->context, function, right);
  case APL_FORM_REDUCE:
  case APL_FORM_REDUCE_FIRST:
  case APL_FORM_SCAN:
  case APL_FORM_SCAN_FIRST: return fold_cells(batch->context, function, left, right);
  case APL_FORM_INNER: return inner_cells(batch, function, left, right);
  case APL_FORM_RANK: return rank_cells(batch, function, left, right);
  case APL_FORM_EACH:
    return left.array ? apl_declined()
                      : apl_gathered(cells(apl_apply(batch->context, function, NULL, right.array)));
  default: return apl_declined();
  }
}
