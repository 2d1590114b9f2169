/* Keeping, spacing out and repeating the items of packed data, on all cores. These see an array as
 * a flat list of cells, and give the result the shape that the caller asks for. */
#ifndef APL_PRIMITIVES_SELECT_RUNS_H
#define APL_PRIMITIVES_SELECT_RUNS_H

#include "array/items.h"

/* apl_as_counts, refusing any so large that a task's sum could overflow. */
apl_array *apl_read_counts(apl_context *context, apl_array *array, const char *role, int64_t *least,
                           int64_t *greatest);

/* The sum of some counts, which are bits or other integers that are not negative, and the sum
 * before each task's share of them. */
typedef struct apl_sums {
  const apl_array *counts;
  int64_t total;
  int64_t task_size, task_count;
  int64_t *starts; /* task_count + 1 of them */
  int64_t few_starts[4];
} apl_sums;

/* They must be released unless this fails. */
bool apl_start_sums(apl_context *context, apl_sums *sums, const apl_array *counts);
void apl_release_sums(apl_context *context, apl_sums *sums);

/* Whether these functions can move cells of `width` items. */
bool apl_moves_whole(const apl_array *array, int64_t width);

/* Each fills a result that is not empty. */
bool apl_replicate_runs(apl_context *context, const apl_sums *sums, apl_array *source,
                        int64_t width, apl_array *result);
bool apl_repeat_runs(apl_context *context, int64_t times, apl_array *source, int64_t width,
                     apl_array *result);
bool apl_expand_runs(apl_context *context, const apl_sums *mask, apl_array *source,
                     apl_array *result);

/* Each position, counted from `origin`, as often as its count says. */
apl_array *apl_counted_positions(apl_context *context, const apl_sums *sums, int origin);

#endif
