/* Scan.
 *
 *  - + × ⌈ ⌊ on real numbers, and + on complex ones: a kernel, from first to last, with separate
 *    planes on separate cores. The type of an integer sum comes from the range of the items.
 *  - A long sum of integers is cut into segments, whose totals are found first.
 *  - -\ is +\ once the signs are changed.
 *  - Boolean functions on Booleans: bits.c.
 *  - All else: cells.c, in linear time if the function is associative or -. */
#include "kernels/scan.h"
#include "array/items.h"
#include "array/shape.h"
#include "array/threads.h"
#include "kernels/bit_fold.h"
#include "kernels/convert.h"
#include "primitives/arguments.h"
#include "primitives/reduce/bits.h"
#include "primitives/reduce/cells.h"
#include "primitives/reduce/fold.h"
#include "primitives/reduce/overflow.h"
#include "primitives/reduce/reduce.h"
#include "primitives/reduce/totals.h"
#include "primitives/short/short.h"

enum { BLOCK = 1024, SEGMENT = 1 << 15, LONGEST_TASK = 1 << 20 };

typedef struct scan_job {
  const apl_context *context;
  apl_scanner scanner;
  const apl_array *right;
  apl_array *result;
  int64_t plane, inner, task_size;
  int parts;                /* 2 if complex numbers are being scanned as pairs of floats */
  const apl_array *carries; /* the running totals of the segments of one row, or NULL */
} scan_job;

static void scan_task(void *argument, int64_t task, int worker) {
  (void)worker;
  const scan_job *job = argument;
  apl_type type = job->result->type;
  size_t size = apl_item_size(type);
  union {
    int32_t narrow[BLOCK];
    int64_t wide[BLOCK];
    double floats[BLOCK];
  } block;
  int64_t first = task * job->task_size;
  int64_t end = apl_min(first + job->task_size, job->result->count);
  for (int64_t start = first; start < end; start += BLOCK) {
    int64_t count = apl_min(BLOCK, end - start);
    bool carried = job->carries && start == first && task > 0;
    const void *items = &block;
    if (type != job->right->type || carried)
      APL_KERNELS(job->context, convert)
          ->convert(&block, type, 0, job->right->data, job->right->type, start, count);
    else
      items = (const char *)job->right->data + (size_t)start * size;
    if (carried && type == APL_INT32)
      block.narrow[0] += (int32_t)apl_get_integer(job->carries, task - 1);
    else if (carried)
      block.wide[0] += apl_get_integer(job->carries, task - 1);
    job->scanner((char *)job->result->data + (size_t)start * size, items, count * job->parts,
                 start % job->plane * job->parts, job->plane * job->parts, job->inner * job->parts);
  }
}

/* A task of +\ along one row of bits. */
static void count_task(void *argument, int64_t task, int worker) {
  (void)worker;
  const scan_job *job = argument;
  int64_t start = task * SEGMENT;
  int64_t carry = task > 0 ? apl_get_integer(job->carries, task - 1) : 0;
  APL_KERNELS(job->context, bit_fold)
      ->running_count((int32_t *)job->result->data + start, apl_words(job->right) + start / 64,
                      apl_min(SEGMENT, job->result->count - start), (int32_t)carry);
}

/* `carries`, if not NULL, lets the one row be scanned a segment at a time. */
static apl_array *scan_as(apl_context *context, apl_scalar_op op, apl_type type, apl_array *right,
                          int axis, const apl_array *carries) {
  apl_along along = apl_view_along(right, axis);
  bool pairs = type == APL_COMPLEX;
  scan_job job = {
      .context = context,
      .scanner =
          APL_KERNELS(context, scan)->scanners[apl_fold_kind_of(op)][pairs ? APL_FLOAT : type],
      .right = right,
      .result = apl_new(context, type, right->rank, right->shape),
      .plane = carries ? SEGMENT : along.length * along.inner,
      .inner = along.inner,
      .parts = pairs ? 2 : 1,
      .carries = carries};
  if (!job.result) return NULL;
  if (job.plane < right->count && job.plane <= LONGEST_TASK) {
    job.task_size = job.plane * apl_max(1, SEGMENT / job.plane);
    int64_t tasks = (right->count + job.task_size - 1) / job.task_size;
    bool counts = carries && right->type == APL_BIT && type == APL_INT32;
    bool done =
        apl_parallel(context, tasks, right->count / 2, counts ? count_task : scan_task, &job);
    return done ? job.result : apl_abandon(job.result);
  }
  job.task_size = SEGMENT;
  for (int64_t task = 0; task * SEGMENT < right->count; task++) {
    scan_task(&job, task, 0);
    if (!apl_poll(context, apl_min(SEGMENT, right->count))) return apl_abandon(job.result);
  }
  return job.result;
}

/* The type for sums that are at most `start` plus `length` of the items; FLOAT if none is sure. The
 * items are searched only when their type does not settle it. */
static bool find_sum_type(apl_context *context, apl_array *items, double start, int64_t length,
                          apl_type *type) {
  static const double limits[] = {1, 0x1p7, 0x1p15, 0x1p31, 0x1p63};
  double magnitude = limits[items->type];
  if (apl_type_for_magnitude(start + magnitude * (double)length) >
      apl_common_type(APL_INT32, apl_type_for_magnitude(start))) {
    int64_t least = 0;
    int64_t greatest = 0;
    if (!apl_integer_bounds(context, items, &least, &greatest)) return false;
    magnitude = apl_magnitude_within((apl_bounds){(double)least, (double)greatest});
  }
  *type = apl_common_type(APL_INT32, apl_type_for_magnitude(start + magnitude * (double)length));
  return true;
}

/* The running totals of the whole segments of a vector. */
static apl_array *find_carries(apl_context *context, apl_array *right) {
  int64_t shape[] = {right->count / SEGMENT, SEGMENT};
  apl_array *segments = apl_slice(context, right, 0, 2, shape);
  apl_array *totals = segments ? apl_fold(context, APL_ADD, segments, 1) : NULL;
  apl_array *carries = totals ? apl_scan_scalar(context, APL_ADD, totals, 0) : NULL;
  apl_release(totals);
  apl_release(segments);
  return carries;
}

static apl_array *scan_checked(apl_context *context, apl_scalar_op op, apl_array *right, int axis) {
  apl_array *wrapped = scan_as(context, op, APL_INT64, right, axis, NULL);
  return apl_exact_or_rounded(context, wrapped,
                              wrapped ? scan_as(context, op, APL_FLOAT, right, axis, NULL) : NULL);
}

static apl_array *sum_integers(apl_context *context, apl_array *right, int axis) {
  int64_t length = right->shape[axis];
  apl_array *carries = NULL;
  apl_bounds starts = {0, 0};
  if (length == right->count && length > 2 * (int64_t)SEGMENT) {
    carries = find_carries(context, right);
    if (!carries || !apl_bounds_of(context, carries, &starts)) return apl_abandon(carries);
  }
  apl_type type = APL_FLOAT;
  double start = apl_magnitude_within(starts);
  if (!find_sum_type(context, right, start, carries ? SEGMENT : length, &type))
    return apl_abandon(carries);
  apl_array *result = type == APL_FLOAT ? scan_checked(context, APL_ADD, right, axis)
                                        : scan_as(context, APL_ADD, type, right, axis, carries);
  apl_release(carries);
  return result;
}

static apl_array *scan_numbers(apl_context *context, apl_scalar_op op, apl_array *right, int axis) {
  bool boolean = apl_truth_table(op) != 0;
  if (right->type == APL_BIT && boolean) return apl_scan_bits(context, op, right, axis);
  if (apl_is_integer_type(right->type) && op == APL_ADD) return sum_integers(context, right, axis);
  if (apl_is_integer_type(right->type) && op == APL_MULTIPLY)
    return scan_checked(context, op, right, axis);
  if (op == APL_MULTIPLY && right->type == APL_FLOAT)
    return apl_mend_scan(context, scan_as(context, op, APL_FLOAT, right, axis, NULL), right, axis);
  if (op == APL_ADD || apl_can_fold(op, right->type))
    return scan_as(context, op, right->type, right, axis, NULL);
  if (!boolean && op != APL_SUBTRACT) return apl_scan_cells(context, op, right, axis);

  apl_array *items =
      boolean ? apl_narrow_to_bits(context, right) : apl_alternate_signs(context, right, axis);
  if (!items) return NULL;
  apl_array *result = items == right ? apl_scan_cells(context, op, right, axis)
                                     : scan_numbers(context, boolean ? op : APL_ADD, items, axis);
  apl_release(items);
  return result;
}

apl_array *apl_scan_scalar(apl_context *context, apl_scalar_op op, apl_array *right, int axis) {
  if (right->count <= 1 || right->shape[axis] == 1) return apl_retain(right);
  apl_array *quick = apl_short_scan(context, op, right);
  if (quick) return quick;
  if (!apl_is_number_type(right->type) || context->settings.tower != APL_TOWER_MACHINE)
    return apl_scan_cells(context, op, right, axis);
  apl_array *numbers = apl_narrow_to_reals(context, right);
  apl_array *result = numbers ? scan_numbers(context, op, numbers, axis) : NULL;
  apl_release(numbers);
  return result;
}
