/* The discrete Fourier transform, in n log n at every length.
 *
 *   short rows                   the kernel, on several rows in step
 *   long rows                    each is seen as a matrix, whose columns and then rows are short
 *                                transforms (Bailey's four steps)
 *   a length with a large prime  a convolution with a chirp, by transforms of a length that has
 *                                none (Bluestein's algorithm)
 *
 * The inverse is the conjugate of the transform of the conjugate, divided by the length. */
#include "kernels/fourier.h"

#include <math.h>

#include "array/items.h"
#include "array/shape.h"
#include "array/threads.h"
#include "primitives/num/num.h"
#include "primitives/reduce/totals.h"

enum { LANES = APL_FOURIER_LANES, SHORT = 2048, TASK = 1 << 14, WORK_OF_AN_ITEM = 4 };

static apl_root times(apl_root left, apl_root right) {
  return (apl_root){left.real * right.real - left.imaginary * right.imaginary,
                    left.real * right.imaginary + left.imaginary * right.real};
}

/* *○0J¯2×power÷order, exact on the axes. */
static apl_root root_of_unity(int64_t power, int64_t order) {
  int64_t quarters = (8 * power + order) / (2 * order);
  double angle = M_PI_2 * (double)(4 * power - quarters * order) / (double)order;
  apl_root root = {cos(angle), -sin(angle)};
  for (; quarters > 0; quarters--) root = (apl_root){root.imaginary, -root.real};
  return root;
}

/* The powers 0, step, 2×step and so on. */
static apl_root *new_roots(apl_context *context, int64_t count, int64_t step, int64_t order) {
  apl_root *roots =
      apl_poll(context, 32 * count) ? apl_allocate(context, count, sizeof *roots) : NULL;
  for (int64_t i = 0; roots && i < count; i++) roots[i] = root_of_unity(i * step % order, order);
  return roots;
}

/* All the roots of a large order, as products from two short tables. */
typedef struct circle {
  apl_root *fine, *coarse;
  int bits;
} circle;

static bool open_circle(apl_context *context, circle *roots, int64_t order) {
  *roots = (circle){0};
  while (order >> 2 * roots->bits) roots->bits++;
  int64_t step = (int64_t)1 << roots->bits;
  roots->fine = new_roots(context, step, 1, order);
  roots->coarse = roots->fine ? new_roots(context, apl_pieces(order, step), step, order) : NULL;
  return roots->coarse != NULL;
}

static void close_circle(apl_context *context, circle *roots) {
  apl_free(context, roots->coarse);
  apl_free(context, roots->fine);
}

static apl_root root_at(const circle *roots, int64_t power) {
  return times(roots->coarse[power >> roots->bits],
               roots->fine[power & (((int64_t)1 << roots->bits) - 1)]);
}

static apl_root read_item(const apl_array *array, int64_t index) {
  if (array->type == APL_COMPLEX) return ((const apl_root *)array->data)[index];
  return (apl_root){((const double *)array->data)[index], 0};
}

/* ---- Lengths whose factors are small ---- */

typedef struct strides {
  int64_t line, item;
} strides;

/* Short transforms of all the lines of some matrices. */
typedef struct batch {
  const apl_array *source;
  apl_array *target;
  int64_t lines, length; /* of a matrix, and of a line */
  strides from, to;
  double conjugate;    /* multiplies the imaginary parts that are read */
  apl_root scale;      /* divides each part that is written */
  const circle *turns; /* if not NULL, item k of line j is multiplied by its root j×k */
  const apl_root *roots;
  apl_bundle *scratch;
  int64_t bundles_a_task;
  const apl_fourier_kernels *kernels;
} batch;

static void transform_bundle(const batch *job, int64_t base, int64_t first, apl_bundle *items) {
  int lanes = (int)apl_min(LANES, job->lines - first);
  for (int64_t k = 0; k < job->length; k++) {
    for (int lane = 0; lane < LANES; lane++) {
      int64_t line = first + (lane < lanes ? lane : 0);
      apl_root item = read_item(job->source, base + line * job->from.line + k * job->from.item);
      items[k].real[lane] = item.real;
      items[k].imaginary[lane] = item.imaginary * job->conjugate;
    }
  }
  items = job->kernels->transform(items, items + job->length, job->length, job->roots);
  apl_root *target = (apl_root *)job->target->data + base + first * job->to.line;
  bool scales = job->scale.imaginary != 1;
  for (int64_t k = 0; k < job->length; k++) {
    for (int lane = 0; lane < lanes; lane++) {
      apl_root item = {items[k].real[lane], items[k].imaginary[lane]};
      if (job->turns) item = times(item, root_at(job->turns, (first + lane) * k));
      if (scales)
        item = (apl_root){item.real / job->scale.real, item.imaginary / job->scale.imaginary};
      target[lane * job->to.line + k * job->to.item] =
          (apl_root){item.real + 0.0, item.imaginary + 0.0};
    }
  }
}

static int64_t bundle_count(const batch *job) {
  return job->target->count / (job->lines * job->length) * apl_pieces(job->lines, LANES);
}

static void batch_task(void *argument, int64_t task, int worker) {
  const batch job = *(const batch *)argument;
  int64_t in_a_matrix = apl_pieces(job.lines, LANES);
  int64_t end = apl_min((task + 1) * job.bundles_a_task, bundle_count(&job));
  for (int64_t bundle = task * job.bundles_a_task; bundle < end; bundle++)
    transform_bundle(&job, bundle / in_a_matrix * job.lines * job.length,
                     bundle % in_a_matrix * LANES, job.scratch + 2 * job.length * worker);
}

static bool run_batch(apl_context *context, batch job) {
  int64_t work = WORK_OF_AN_ITEM * job.target->count;
  apl_root *roots = new_roots(context, job.length, 1, job.length);
  int64_t room = 2 * job.length * apl_worker_count(context, work);
  job.roots = roots;
  job.scratch = roots ? apl_allocate(context, room, sizeof *job.scratch) : NULL;
  job.bundles_a_task = apl_pieces(TASK, LANES * job.length);
  job.kernels = APL_KERNELS(context, fourier);
  bool done =
      job.scratch && apl_parallel(context, apl_pieces(bundle_count(&job), job.bundles_a_task), work,
                                  batch_task, &job);
  apl_free(context, job.scratch);
  apl_free(context, roots);
  return done;
}

static bool transform_smooth(apl_context *context, apl_array *target, const apl_array *source,
                             int64_t length, bool inverse) {
  double conjugate = inverse ? -1 : 1;
  apl_root unscaled = {1, 1};
  apl_root scale = inverse ? (apl_root){(double)length, -(double)length} : unscaled;
  if (length <= SHORT)
    return run_batch(context, (batch){source,
                                      target,
                                      source->count / length,
                                      length,
                                      .from = {length, 1},
                                      {length, 1},
                                      conjugate,
                                      scale});
  int64_t height = (int64_t)sqrt((double)length);
  while (length % height != 0) height--;
  int64_t width = length / height;
  circle turns;
  bool done =
      open_circle(context, &turns, length) &&
      run_batch(context, (batch){source,
                                 target,
                                 width,
                                 height,
                                 .from = {1, width},
                                 {height, 1},
                                 conjugate,
                                 unscaled,
                                 &turns}) &&
      run_batch(context,
                (batch){target, target, height, width, .from = {1, height}, {1, height}, 1, scale});
  close_circle(context, &turns);
  return done;
}

static bool has_no_factor_above(int64_t length, int64_t greatest) {
  for (int64_t factor = 2; factor <= greatest; factor++)
    while (length % factor == 0) length /= factor;
  return length == 1;
}

/* ---- Other lengths ---- */

/* The least number from `least` on whose factors are 2, 3 and 5. */
static int64_t smooth_length(int64_t least) {
  int64_t best = INT64_MAX;
  for (int64_t fives = 1; fives < 2 * least; fives *= 5) {
    for (int64_t odd = fives; odd < 2 * least; odd *= 3) {
      int64_t length = odd;
      while (length < least) length *= 2;
      best = apl_min(best, length);
    }
  }
  return best;
}

/* Each row of the target is the start of the source's times `count` factors, and then zeros. */
typedef struct weighting {
  apl_array *target;
  const apl_array *source, *factors;
  int64_t count;
  double divisor;
} weighting;

static int64_t width_of(const apl_array *rows) { return rows->shape[rows->rank - 1]; }

static void weigh_task(void *argument, int64_t task, int worker) {
  (void)worker;
  const weighting *job = argument;
  int64_t width = width_of(job->target);
  int64_t start = task * TASK / width * width_of(job->source);
  int64_t column = task * TASK % width;
  for (int64_t i = task * TASK; i < apl_min((task + 1) * TASK, job->target->count); i++) {
    apl_root item = {0, 0};
    if (column < job->count)
      item = times(read_item(job->source, start + column), read_item(job->factors, column));
    ((apl_root *)job->target->data)[i] =
        (apl_root){item.real / job->divisor + 0.0, item.imaginary / job->divisor + 0.0};
    if (++column < width) continue;
    column = 0;
    start += width_of(job->source);
  }
}

static bool weigh(apl_context *context, weighting job) {
  return apl_parallel(context, apl_pieces(job.target->count, TASK), job.target->count, weigh_task,
                      &job);
}

/* The chirp, and its conjugate laid both ways round from the start of a longer vector. */
static bool write_chirp(apl_context *context, apl_array *chirp, apl_array *filter, bool inverse) {
  int64_t length = chirp->count;
  apl_root *taps = filter->data;
  circle roots;
  bool going = open_circle(context, &roots, 2 * length) &&
               apl_fill_items(context, filter, 0, filter->count, NULL);
  for (int64_t k = 0, square = 0; going && k < length; square += 2 * k++ + 1) {
    if (square >= 2 * length) square -= 2 * length;
    apl_root root = root_at(&roots, square);
    apl_root conjugate = {root.real, -root.imaginary};
    ((apl_root *)chirp->data)[k] = inverse ? conjugate : root;
    taps[k] = taps[k ? filter->count - k : 0] = inverse ? root : conjugate;
    going = apl_poll(context, WORK_OF_AN_ITEM);
  }
  close_circle(context, &roots);
  return going;
}

static bool transform_by_chirp(apl_context *context, apl_array *target, const apl_array *source,
                               int64_t length, bool inverse) {
  int64_t padded = smooth_length(2 * length - 1);
  int64_t shape[] = {source->count / length, padded};
  apl_array *chirp = apl_new_vector(context, APL_COMPLEX, length);
  apl_array *taps = chirp ? apl_new_vector(context, APL_COMPLEX, padded) : NULL;
  apl_array *filter = taps ? apl_new_vector(context, APL_COMPLEX, padded) : NULL;
  bool going = filter && write_chirp(context, chirp, taps, inverse) &&
               transform_smooth(context, filter, taps, padded, false);
  apl_release(taps);
  apl_array *signal = going ? apl_new(context, APL_COMPLEX, 2, shape) : NULL;
  apl_array *spectrum = signal ? apl_new(context, APL_COMPLEX, 2, shape) : NULL;
  going = spectrum && weigh(context, (weighting){signal, source, chirp, length, 1}) &&
          transform_smooth(context, spectrum, signal, padded, false) &&
          weigh(context, (weighting){spectrum, spectrum, filter, padded, 1}) &&
          transform_smooth(context, signal, spectrum, padded, true) &&
          weigh(context, (weighting){target, signal, chirp, length, inverse ? (double)length : 1});
  apl_release(spectrum);
  apl_release(signal);
  apl_release(filter);
  apl_release(chirp);
  return going;
}

apl_array *apl_fourier(apl_context *context, apl_array *rows, bool inverse) {
  if (!apl_is_number_type(rows->type) || rows->rank == 0)
    return apl_fail(context, APL_DOMAIN_ERROR, "only rows of numbers have a Fourier transform");
  if (rows->count == 0) return apl_retain(rows);
  int64_t length = width_of(rows);
  apl_array *source = apl_convert(context, rows, apl_common_type(rows->type, APL_FLOAT));
  apl_array *result = source ? apl_new(context, APL_COMPLEX, rows->rank, rows->shape) : NULL;
  bool smooth = has_no_factor_above(length, APL_GREATEST_RADIX);
  if (result &&
      !(smooth ? transform_smooth : transform_by_chirp)(context, result, source, length, inverse))
    result = apl_abandon(result);
  apl_release(source);
  return result;
}
