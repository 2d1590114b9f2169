/* Replicate and expand. Which way the items move:
 *  - packed items in one flat list go to the kernels behind runs.h. A mask along the last axis is
 *    first repeated for every row, to make the list flat;
 *  - other cells, boxed items, and a few columns out of many are gathered by their indices;
 *  - fills are gathered too, from a cell of them that is added to the argument. */
#include <string.h>

#include "array/shape.h"
#include "primitives/arguments.h"
#include "primitives/select/runs.h"
#include "primitives/select/select.h"
#include "primitives/select/selection.h"
#include "primitives/short/short.h"
#include "primitives/structure/structure.h"

enum { FEW_COLUMNS = 16 }; /* less than one in this many */

/* A checked call: `counts` are integers, and `array` has an axis `axis`. */
typedef struct request {
  apl_array *counts, *array;
  int axis;
  apl_along along;
  int64_t least, greatest; /* bounds on the counts */
} request;

static apl_array *new_result(apl_context *context, const request *call, int64_t length) {
  int64_t shape[APL_MAX_RANK];
  for (int axis = 0; axis < call->array->rank; axis++) shape[axis] = call->array->shape[axis];
  shape[call->axis] = length;
  return apl_new(context, call->array->type, call->array->rank, shape);
}

static bool gives_nothing(const request *call, int64_t length) {
  return length == 0 || call->along.outer == 0 || call->along.inner == 0;
}

static apl_array *only_fills(apl_context *context, const request *call, int64_t length) {
  apl_array *result = new_result(context, call, length);
  if (!result || result->count == 0) return apl_finish(context, result, call->array);
  apl_array *fill = apl_prototype(context, call->array);
  if (!fill || !apl_fill_items(context, result, 0, result->count, fill))
    result = apl_abandon(result);
  apl_release(fill);
  return apl_finish(context, result, NULL);
}

/* A selection can repeat cells with no list of indices, through an axis whose stride is 0. */
static apl_array *repeat_cells(apl_context *context, const request *call, int64_t times) {
  int64_t cells = call->along.outer * call->along.length;
  apl_selection selection = {.rank = call->array->rank, .width = call->along.inner};
  if (__builtin_mul_overflow(cells, times, &selection.cell_count))
    return apl_fail(context, APL_WS_FULL, "the shape is too large for any array");
  memcpy(selection.shape, call->array->shape, call->array->rank * sizeof(int64_t));
  selection.shape[call->axis] *= times;
  if (cells > 1)
    selection.axes[selection.axis_count++] = (apl_selected_axis){NULL, cells, selection.width, 0};
  selection.axes[selection.axis_count++] = (apl_selected_axis){NULL, times, 0, 0};
  return apl_read_selection(context, &selection, call->array, true);
}

static apl_array *repeat_each(apl_context *context, const request *call, int64_t times) {
  int64_t length = 0;
  if (times == 1) return apl_retain(call->array);
  if (__builtin_mul_overflow(call->along.length, times < 0 ? -times : times, &length))
    return apl_fail(context, APL_WS_FULL, "the shape is too large for any array");
  if (times < 0 || gives_nothing(call, length)) return only_fills(context, call, length);
  if (!apl_moves_whole(call->array, call->along.inner)) return repeat_cells(context, call, times);
  apl_array *result = new_result(context, call, length);
  if (result && !apl_repeat_runs(context, times, call->array, call->along.inner, result))
    return apl_abandon(result);
  return result;
}

/* Compresses or expands every row by the same mask. */
static bool move_rows(apl_context *context, const request *call, bool expands, apl_array *result) {
  int64_t count = call->along.outer * call->counts->count;
  apl_array *mask = apl_reshape_to(context, call->counts, 1, &count);
  apl_sums sums;
  bool done = mask && apl_start_sums(context, &sums, mask);
  if (done) {
    done = expands ? apl_expand_runs(context, &sums, call->array, result)
                   : apl_replicate_runs(context, &sums, call->array, call->along.inner, result);
    apl_release_sums(context, &sums);
  }
  apl_release(mask);
  return done;
}

static apl_array *gather_counted(apl_context *context, const request *call, const apl_sums *sums) {
  apl_array *indices = apl_counted_positions(context, sums, 0);
  apl_array *result = indices ? apl_gather_along(context, call->array, call->axis, indices) : NULL;
  apl_release(indices);
  return result;
}

static apl_array *replicate_summed(apl_context *context, const request *call,
                                   const apl_sums *sums) {
  apl_along along = call->along;
  bool masks = call->counts->type == APL_BIT;
  if (along.length == 1) return repeat_each(context, call, sums->total);
  if (gives_nothing(call, sums->total)) return only_fills(context, call, sums->total);
  if (masks && sums->total == along.length) return apl_retain(call->array);
  bool flat = along.outer == 1 || (masks && sums->total * FEW_COLUMNS >= along.length);
  if (!flat || !apl_moves_whole(call->array, along.inner))
    return gather_counted(context, call, sums);

  apl_array *result = new_result(context, call, sums->total);
  if (!result) return NULL;
  bool done = along.outer == 1 ? apl_replicate_runs(context, sums, call->array, along.inner, result)
                               : move_rows(context, call, false, result);
  return done ? result : apl_abandon(result);
}

/* For counts that are not negative, and fit the axis. */
static apl_array *replicate_counted(apl_context *context, const request *call) {
  apl_sums sums;
  if (!apl_start_sums(context, &sums, call->counts)) return NULL;
  apl_array *result = replicate_summed(context, call, &sums);
  apl_release_sums(context, &sums);
  return result;
}

/* The array with one more cell along the axis, of fills. */
static apl_array *with_fill_cell(apl_context *context, const request *call) {
  apl_array *lengths = apl_new_vector(context, APL_INT64, call->array->rank);
  if (!lengths) return NULL;
  for (int axis = 0; axis < call->array->rank; axis++)
    apl_set_integer(lengths, axis, call->array->shape[axis] + (axis == call->axis));
  apl_array *padded = apl_take(context, lengths, call->array);
  apl_release(lengths);
  return padded;
}

/* The cells at `sources`, each as often as `times` says; the one past the last is fills. */
static apl_array *gather_with_fills(apl_context *context, const request *call, apl_array *times,
                                    apl_array *sources) {
  apl_sums sums;
  if (!apl_start_sums(context, &sums, times)) return NULL;
  apl_release_sums(context, &sums);
  if (gives_nothing(call, sums.total)) return only_fills(context, call, sums.total);
  apl_array *indices = apl_replicate(context, times, sources);
  apl_array *padded = indices ? with_fill_cell(context, call) : NULL;
  apl_array *result = padded ? apl_gather_along(context, padded, call->axis, indices) : NULL;
  apl_release(indices);
  apl_release(padded);
  return result;
}

static void *fail_lengths(apl_context *context, int64_t count, const char *things,
                          const request *call) {
  return apl_fail(context, APL_LENGTH_ERROR, "%lld %s for an axis of length %lld", (long long)count,
                  things, (long long)call->along.length);
}

/* Expand, and replicate with negative counts. There a fill takes the place of a cell if there is a
 * count for each, and otherwise stands between cells as it does in expand. */
static apl_array *insert_fills(apl_context *context, const request *call, bool expands) {
  int64_t count = call->counts->count;
  int64_t length = call->along.length;
  bool replaces = !expands && count == length;
  apl_type time_type = apl_integer_type(apl_max(2, apl_max(call->greatest, -call->least)));
  apl_array *times = apl_new_vector(context, time_type, count);
  apl_array *sources = times ? apl_new_vector(context, apl_integer_type(length + 2), count) : NULL;
  bool going = sources;
  int64_t used = 0;
  for (int64_t i = 0; going && i < count; i++) {
    int64_t given = apl_get_integer(call->counts, i);
    if (expands && given == 0) given = -1;
    apl_set_integer(times, i, given < 0 ? -given : given);
    apl_set_integer(sources, i, given < 0 ? length : length == 1 ? 0 : used);
    used += given >= 0 || replaces;
    going = apl_poll(context, 4);
  }
  apl_array *result = NULL;
  if (going && (used == length || length == 1))
    result = gather_with_fills(context, call, times, sources);
  else if (going)
    fail_lengths(context, expands ? used : count, expands ? "positive counts" : "counts", call);
  apl_release(times);
  apl_release(sources);
  return result;
}

static apl_array *replicate(apl_context *context, const request *call) {
  int64_t count = call->counts->count;
  if (count == 1) return repeat_each(context, call, apl_get_integer(call->counts, 0));
  if (call->least < 0) return insert_fills(context, call, false);
  if (count != call->along.length && call->along.length != 1)
    return fail_lengths(context, count, "counts", call);
  return replicate_counted(context, call);
}

static apl_array *expand(apl_context *context, const request *call) {
  apl_along along = call->along;
  int64_t count = call->counts->count;
  if (call->counts->type != APL_BIT || call->array->type == APL_BOXED || along.inner != 1 ||
      along.length == 1 || gives_nothing(call, count))
    return insert_fills(context, call, true);
  apl_sums sums;
  if (!apl_start_sums(context, &sums, call->counts)) return NULL;
  apl_release_sums(context, &sums);
  if (sums.total != along.length) return fail_lengths(context, sums.total, "positive counts", call);
  apl_array *result = new_result(context, call, count);
  return result && move_rows(context, call, true, result) ? result : apl_abandon(result);
}

/* A scalar `right` counts as a vector. */
static apl_array *apply_along(apl_context *context, apl_array *left, apl_array *right, int axis,
                              bool expands) {
  const char *role = expands ? "the left argument of expand" : "the left argument of replicate";
  if (axis < 0 || (left->count != 1 && !apl_check_list(context, left, role))) return NULL;
  request call = {.axis = axis, .along = apl_view_along(right, axis)};
  call.counts = apl_read_counts(context, left, role, &call.least, &call.greatest);
  if (!call.counts) return NULL;
  call.array = right->rank ? apl_retain(right) : apl_slice(context, right, 0, 1, &right->count);
  apl_array *result = !call.array ? NULL
                      : expands   ? expand(context, &call)
                                  : replicate(context, &call);
  apl_release(call.counts);
  apl_release(call.array);
  return result;
}

static int last_axis(const apl_array *array) { return array->rank ? array->rank - 1 : 0; }

apl_array *apl_replicate(apl_context *context, apl_array *left, apl_array *right) {
  apl_array *quick = right->rank == 1 ? apl_short_replicate(context, left, right) : NULL;
  if (quick) return quick;
  return apply_along(context, left, right, last_axis(right), false);
}

apl_array *apl_replicate_first(apl_context *context, apl_array *left, apl_array *right) {
  apl_array *quick = apl_short_replicate(context, left, right);
  if (quick) return quick;
  return apply_along(context, left, right, 0, false);
}

apl_array *apl_replicate_axis(apl_context *context, apl_array *left, apl_array *right,
                              apl_array *axis) {
  return apply_along(context, left, right, apl_one_axis(context, axis, last_axis(right) + 1),
                     false);
}

apl_array *apl_expand(apl_context *context, apl_array *left, apl_array *right) {
  return apply_along(context, left, right, last_axis(right), true);
}

apl_array *apl_expand_first(apl_context *context, apl_array *left, apl_array *right) {
  return apply_along(context, left, right, 0, true);
}

apl_array *apl_expand_axis(apl_context *context, apl_array *left, apl_array *right,
                           apl_array *axis) {
  return apply_along(context, left, right, apl_one_axis(context, axis, last_axis(right) + 1), true);
}
