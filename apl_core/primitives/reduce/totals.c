/* From a kernel's totals to a result. */
#include "primitives/reduce/totals.h"

#include <math.h>

#include "array/items.h"
#include "kernels/bit_fold.h"
#include "primitives/reduce/fold.h"

/* A result that wrapped is at least 2^64 from the true one, far more than any rounding. Among
 * integers a NaN can only come from an overflowed product times 0. */
apl_array *apl_exact_or_rounded(apl_context *context, apl_array *wrapped, apl_array *rounded) {
  bool exact = true;
  bool running = wrapped && rounded;
  for (int64_t i = 0; running && i < wrapped->count; i++) {
    double *estimate = (double *)rounded->data + i;
    if (isnan(*estimate)) *estimate = 0;
    exact &= fabs(*estimate - (double)((const int64_t *)wrapped->data)[i]) < 0x1p63;
    running = apl_poll(context, 2);
  }
  apl_array *result = running ? apl_retain(exact ? wrapped : rounded) : NULL;
  apl_release(wrapped);
  apl_release(rounded);
  return result;
}

apl_array *apl_reduce_counts(apl_context *context, apl_scalar_op op, apl_array *counts,
                             int64_t length) {
  if (!counts || op == APL_ADD) return counts;
  bool any = op == APL_OR || op == APL_MAXIMUM;
  int64_t mask = op == APL_EQUAL || op == APL_NOT_EQUAL ? 1 : -1;
  int64_t value = any ? 0 : op == APL_NOT_EQUAL ? 1 : length & mask;
  apl_array *result = apl_new(context, APL_BIT, counts->rank, counts->shape);
  for (int64_t done = 0; result && done < counts->count; done += APL_POLL_STEP) {
    int64_t step = apl_min(APL_POLL_STEP, counts->count - done);
    if (counts->type == APL_INT32)
      APL_KERNELS(context, bit_fold)
          ->test_totals(apl_words(result) + done / 64, (const int32_t *)counts->data + done, step,
                        (int32_t)mask, (int32_t)value, any);
    else
      for (int64_t i = done; i < done + step; i++)
        apl_set_bit(result->data, i, ((apl_get_integer(counts, i) & mask) == value) != any);
    if (!apl_poll(context, step)) result = apl_abandon(result);
  }
  apl_release(counts);
  return result;
}

bool apl_bounds_of(apl_context *context, apl_array *array, apl_bounds *bounds) {
  *bounds = (apl_bounds){0, 1};
  if (array->type == APL_BIT) return true;
  apl_array *items = apl_slice(context, array, 0, 1, &array->count);
  apl_array *least = items ? apl_fold(context, APL_MINIMUM, items, 0) : NULL;
  apl_array *greatest = least ? apl_fold(context, APL_MAXIMUM, items, 0) : NULL;
  bool found = greatest != NULL;
  if (found) *bounds = (apl_bounds){apl_get_float(least, 0), apl_get_float(greatest, 0)};
  apl_release(greatest);
  apl_release(least);
  apl_release(items);
  return found;
}
