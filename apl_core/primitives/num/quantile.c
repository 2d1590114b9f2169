/* Quantiles, by a quickselect that places all the items that are wanted at once. Between two
 * items, a quantile is interpolated. */
#include <math.h>
#include <string.h>

#include "array/items.h"
#include "array/shape.h"
#include "kernels/random.h"
#include "primitives/num/num.h"
#include "primitives/reduce/cells.h"

enum { FEW = 12 };

typedef struct selection {
  apl_context *context;
  double *items;
  char *wanted;      /* 1 at each place that must get the item that sorting would put there */
  uint64_t state[4]; /* for pivots, so that no ordinary pattern is slow */
} selection;

static void sort_few(double *items, int64_t count) {
  for (int64_t i = 1; i < count; i++) {
    double item = items[i];
    for (int64_t j = 0; j < i; j++) {
      double other = items[j];
      items[j] = other < item ? other : item;
      item = other > item ? other : item;
    }
    items[i] = item;
  }
}

static double choose_pivot(selection *job, int64_t low, int64_t high) {
  double sample[3];
  for (int i = 0; i < 3; i++)
    sample[i] = job->items[low + apl_random_below(job->state, 1, (uint64_t)(high - low))];
  sort_few(sample, 3);
  return sample[1];
}

/* Moves the items below a limit to the front. Returns where they end, or -1 if it was stopped. */
static int64_t partition(const selection *job, int64_t low, int64_t high, double limit) {
  double *items = job->items;
  int64_t below = low;
  for (int64_t start = low; start < high; start += APL_POLL_STEP) {
    int64_t end = apl_min(start + APL_POLL_STEP, high);
    for (int64_t i = start; i < end; i++) {
      double item = items[i];
      items[i] = items[below];
      items[below] = item;
      below += item < limit;
    }
    if (!apl_poll(job->context, end - start)) return -1;
  }
  return below;
}

static bool place_wanted(selection *job, int64_t low, int64_t high) {
  while (memchr(job->wanted + low, 1, (size_t)(high - low))) {
    if (high - low <= FEW) {
      sort_few(job->items + low, high - low);
      break;
    }
    double pivot = choose_pivot(job, low, high);
    int64_t middle = partition(job, low, high, pivot);
    if (middle == low) { /* the pivot is the least, and those that equal it are done */
      low = pivot == INFINITY ? high : partition(job, low, high, nextafter(pivot, INFINITY));
      if (low < 0) return false;
    } else if (middle - low < high - middle) {
      if (middle < 0 || !place_wanted(job, low, middle)) return false;
      low = middle;
    } else {
      if (!place_wanted(job, middle, high)) return false;
      high = middle;
    }
  }
  return true;
}

/* Copies a row without its NaNs. Returns how many items are left, or -1 if it was stopped. */
static int64_t load(const selection *job, const double *row, int64_t length) {
  int64_t count = 0;
  for (int64_t start = 0; start < length; start += APL_POLL_STEP) {
    int64_t end = apl_min(start + APL_POLL_STEP, length);
    for (int64_t i = start; i < end; i++) {
      job->items[count] = row[i];
      count += !isnan(row[i]);
    }
    if (!apl_poll(job->context, end - start)) return -1;
  }
  return count;
}

static double between(double low, double high, double fraction) {
  if (low == high) return low;
  if (fraction == 0.5) return low / 2 + high / 2;
  return fraction < 0.5 ? low + (high - low) * fraction : high - (high - low) * (1 - fraction);
}

/* The results of a row of `count` items go `stride` apart. */
static bool select_row(selection *job, int64_t count, const apl_array *fractions, double *results,
                       int64_t stride) {
  for (int64_t i = 0; count > 0 && i < fractions->count; i++) {
    double place = apl_get_float(fractions, i) * (double)(count - 1);
    job->wanted[(int64_t)place] = job->wanted[(int64_t)ceil(place)] = 1;
    if (!apl_poll(job->context, 4)) return false;
  }
  if (!place_wanted(job, 0, count)) return false;
  for (int64_t i = 0; i < fractions->count; i++) {
    double place = apl_get_float(fractions, i) * (double)(count - 1);
    results[i * stride] = count == 0 ? NAN
                                     : between(job->items[(int64_t)place],
                                               job->items[(int64_t)ceil(place)], fmod(place, 1));
    if (!apl_poll(job->context, 16)) return false;
  }
  memset(job->wanted, 0, (size_t)count);
  return true;
}

static apl_array *of_rows(apl_context *context, apl_array *rows, apl_array *fractions,
                          bool skip_nan) {
  if (rows->rank == 0 || !apl_is_real_type(rows->type) || !apl_is_real_type(fractions->type))
    return apl_fail(context, APL_DOMAIN_ERROR, "only real numbers have quantiles");
  for (int64_t i = 0; i < fractions->count; i++)
    if (!(apl_get_float(fractions, i) >= 0 && apl_get_float(fractions, i) <= 1))
      return apl_fail(context, APL_DOMAIN_ERROR, "a quantile must be from 0 to 1");
  apl_along along = apl_view_along(rows, rows->rank - 1);
  apl_array *floats = apl_convert(context, rows, APL_FLOAT);
  apl_array *result =
      floats ? apl_new(context, APL_FLOAT, 2, (int64_t[]){fractions->count, along.outer}) : NULL;
  selection job = {context, .state = {0x9e3779b97f4a7c15U, 0xbf58476d1ce4e5b9U, 1, 2}};
  job.items = result ? apl_allocate(context, along.length + 1, sizeof *job.items) : NULL;
  job.wanted = job.items ? apl_allocate_zeroed(context, along.length + 1, 1) : NULL;
  bool going = job.wanted != NULL;
  for (int64_t row = 0; going && result->count > 0 && row < along.outer; row++) {
    int64_t count = load(&job, (const double *)floats->data + row * along.length, along.length);
    going = count >= 0 && select_row(&job, skip_nan || count == along.length ? count : 0, fractions,
                                     (double *)result->data + row, along.outer);
  }
  apl_free(context, job.wanted);
  apl_free(context, job.items);
  apl_release(floats);
  return going ? result : apl_abandon(result);
}

apl_array *apl_quantiles(apl_context *context, apl_array *rows, apl_array *fractions,
                         bool skip_nan) {
  apl_array *reals = apl_narrow_to_reals(context, rows);
  apl_array *result = reals ? of_rows(context, reals, fractions, skip_nan) : NULL;
  apl_release(reals);
  return result;
}
