/* N-wise reduction.
 *
 *  - Wide windows of + × ⌈ ⌊ along rows of real numbers: a kernel, in linear time.
 *  - Wide windows of any other associative function: doubling, in a pass for each bit of the width.
 *    It is also the quicker for results as narrow as the items, since its passes are vectorised.
 *  - Neighbours in a Boolean vector: a word at a time (bits.c).
 *  - All else: the definition, in a pass for each item of a window. */
#include "array/items.h"
#include "array/shape.h"
#include "array/threads.h"
#include "kernels/scan.h"
#include "primitives/reduce/bits.h"
#include "primitives/reduce/cells.h"
#include "primitives/reduce/fold.h"
#include "primitives/reduce/overflow.h"
#include "primitives/reduce/reduce.h"
#include "primitives/reduce/totals.h"
#include "primitives/short/short.h"
#include "primitives/structure/structure.h"

enum { WIDE = 6, WIDEST_SLIDE = 1 << 20, SEGMENT = 1 << 15, SHORT_PLANE = 32 };

static apl_array *by_definition(apl_context *context, apl_scalar_op op, int64_t width,
                                apl_array *right, int axis) {
  int64_t size = width < 0 ? -width : width;
  int64_t count = right->shape[axis] - size + 1;
  apl_array *total = apl_cells_along(context, right, axis, width < 0 ? 0 : size - 1, count);
  for (int64_t i = 1; total && i < size; i++) {
    apl_array *next = apl_cells_along(context, right, axis, width < 0 ? i : size - 1 - i, count);
    total = apl_combine(context, op, next, total);
  }
  return total;
}

static apl_array *by_doubling(apl_context *context, apl_scalar_op op, int64_t width,
                              apl_array *right, int axis) {
  if (width == 1) return apl_retain(right);
  int64_t count = right->shape[axis] - width + 1;
  int64_t shorter = width % 2 ? width - 1 : width / 2;
  apl_array *windows = by_doubling(context, op, shorter, right, axis);
  if (!windows) return NULL;
  apl_array *head = apl_cells_along(context, windows, axis, 0, count);
  apl_array *tail = apl_cells_along(context, width % 2 ? right : windows, axis, shorter, count);
  apl_release(windows);
  return apl_combine(context, op, head, tail);
}

typedef struct slide_job {
  apl_slider slider;
  const apl_array *items;
  apl_array *result;
  int64_t width, length, segment, segments; /* the last three are of one row */
} slide_job;

static void slide_task(void *argument, int64_t task, int worker) {
  (void)worker;
  const slide_job *job = argument;
  size_t size = apl_item_size(job->items->type);
  int64_t count = job->length - job->width + 1;
  int64_t row = task / job->segments;
  int64_t first = task % job->segments * job->segment;
  job->slider((char *)job->result->data + (size_t)(row * count + first) * size,
              (const char *)job->items->data + (size_t)(row * job->length + first) * size,
              apl_min(job->segment, count - first), job->width);
}

static apl_array *slide(apl_context *context, apl_scalar_op op, int64_t width, apl_type type,
                        apl_array *right, const int64_t *shape) {
  apl_array *items = apl_convert(context, right, type);
  if (!items) return NULL;
  slide_job job = {.slider = APL_KERNELS(context, scan)->sliders[apl_fold_kind_of(op)][type],
                   .items = items,
                   .result = apl_new(context, type, right->rank, shape),
                   .width = width,
                   .length = right->shape[right->rank - 1],
                   .segment = width * apl_max(1, SEGMENT / width)};
  job.segments = (job.length - width) / job.segment + 1;
  int64_t tasks = right->count / job.length * job.segments;
  bool done = job.result && apl_parallel(context, tasks, 2 * right->count, slide_task, &job);
  apl_release(items);
  return done ? job.result : apl_abandon(job.result);
}

static apl_array *slide_integers(apl_context *context, apl_scalar_op op, int64_t width,
                                 apl_array *right, const int64_t *shape) {
  apl_bounds bounds;
  if (!apl_bounds_of(context, right, &bounds)) return NULL;
  apl_type type = apl_type_for_magnitude(apl_magnitude_within(bounds) * (double)width);
  if (op == APL_ADD && type != APL_FLOAT)
    return slide(context, op, width, apl_common_type(APL_INT32, type), right, shape);
  apl_array *wrapped = slide(context, op, width, APL_INT64, right, shape);
  return apl_exact_or_rounded(context, wrapped,
                              wrapped ? slide(context, op, width, APL_FLOAT, right, shape) : NULL);
}

/* `right` is not empty, and `shape`, the result's, is not either. */
static apl_array *reduce_windows(apl_context *context, apl_scalar_op op, int64_t width,
                                 apl_array *right, int axis, const int64_t *shape) {
  int64_t size = width < 0 ? -width : width;
  if (width == 2 && right->type == APL_BIT && right->rank == 1 && apl_truth_table(op))
    return apl_pair_bits(context, op, right);
  bool folds = apl_can_fold(op, right->type);
  bool narrow = right->type == APL_BIT
                    ? op != APL_ADD
                    : right->type <= APL_INT32 && op != APL_ADD && op != APL_MULTIPLY;
  if (size >= WIDE && size <= WIDEST_SLIDE && folds && !narrow && axis == right->rank - 1 &&
      context->settings.tower == APL_TOWER_MACHINE) {
    if (right->type != APL_FLOAT && (op == APL_ADD || op == APL_MULTIPLY))
      return slide_integers(context, op, size, right, shape);
    return slide(context, op, size, right->type, right, shape);
  }

  /* Runs that are too short to copy one by one become columns. */
  apl_along along = apl_view_along(right, axis);
  int place = along.length * along.inner < SHORT_PLANE ? 0 : axis;
  apl_array *cells = apl_move_axis(context, right, axis, place);
  if (!cells) return NULL;
  bool regroups = folds || (apl_is_associative(op) && !right->has_objects);
  apl_array *result = size >= WIDE && regroups ? by_doubling(context, op, size, cells, place)
                                               : by_definition(context, op, width, cells, place);
  apl_release(cells);
  return apl_with_axis_moved(context, result, place, axis);
}

apl_array *apl_windows_scalar(apl_context *context, apl_scalar_op op, int64_t width,
                              apl_array *right, int axis) {
  apl_array *quick =
      width == 2 || width == -2 ? apl_short_neighbours(context, op, right, width < 0) : NULL;
  if (quick) return quick;
  int64_t length = apl_view_along(right, axis).length;
  if (width > length + 1 || width < -length - 1)
    return apl_fail(context, APL_LENGTH_ERROR, "windows of %llu items do not fit in %lld",
                    width < 0 ? -(unsigned long long)width : (unsigned long long)width,
                    (long long)length);
  int64_t size = width < 0 ? -width : width;
  int rank = right->rank > 0 ? right->rank : 1;
  int64_t shape[APL_MAX_RANK];
  bool empty = false;
  for (int i = 0; i < rank; i++) {
    shape[i] = i == axis ? length - size + 1 : right->shape[i];
    empty |= shape[i] == 0;
  }
  if (empty || size == 1) return apl_reshape_to(context, right, rank, shape);
  if (size == 0) return apl_identities(context, op, right, rank, shape);
  apl_array *items = apl_narrow_to_reals(context, right);
  if (!items) return NULL;
  apl_array *result = reduce_windows(context, op, width, items, axis, shape);
  if (op == APL_MULTIPLY && size > 2 && items->type == APL_FLOAT &&
      context->settings.tower == APL_TOWER_MACHINE)
    result = apl_mend_windows(context, result, items, axis);
  apl_release(items);
  return result;
}
