/* Grading and sorting each of many short rows, by ranking its items against one another. */
#include "array/threads.h"
#include "primitives/search/search.h"
#include "primitives/search/sorting.h"
#include "primitives/select/select.h"
#include "primitives/structure/structure.h"

enum { TASK_ITEMS = 2048 };

typedef struct ranking {
  const apl_context *context;
  const apl_array *rows;
  bool descending;
  int origin;
  bool in_ravel; /* positions count from the start of the matrix, not of the row */
  int32_t *order;
} ranking;

static void rank_rows(void *argument, int64_t task, int worker) {
  (void)worker;
  const ranking *job = argument;
  int64_t width = job->rows->shape[1];
  int64_t start = task * (TASK_ITEMS / width) * width;
  int64_t count = apl_min(TASK_ITEMS / width * width, job->rows->count - start);
  int64_t ordinals[TASK_ITEMS];
  APL_KERNELS(job->context, search)->ordinals(ordinals, apl_run_of(job->rows, start, count));
  for (int64_t i = 0; job->descending && i < count; i++) ordinals[i] = ~ordinals[i];
  for (int64_t at = 0; at < count; at += width)
    APL_KERNELS(job->context, sort)
        ->rank(job->order + start + at, ordinals + at, (int)width,
               job->in_ravel ? (int)(start + at) : job->origin);
}

static apl_array *rank_all(apl_context *context, ranking job) {
  apl_array *order = apl_new(context, APL_INT32, 2, job.rows->shape);
  if (!order) return NULL;
  job.order = order->data;
  int64_t task_count = (order->shape[0] - 1) / (TASK_ITEMS / order->shape[1]) + 1;
  return apl_parallel(context, task_count, 4 * order->count, rank_rows, &job) ? order
                                                                              : apl_abandon(order);
}

bool apl_has_short_rows(const apl_array *array) {
  return array->rank == 2 && array->count > 0 && array->count <= INT32_MAX &&
         array->shape[1] <= APL_FEW_TO_RANK && apl_has_ordinals(array);
}

apl_array *apl_grade_rows(apl_context *context, apl_array *rows, bool descending) {
  return rank_all(context,
                  (ranking){context, rows, descending, .origin = context->settings.origin});
}

apl_array *apl_sort_rows(apl_context *context, apl_array *rows, bool descending) {
  apl_array *order = rank_all(context, (ranking){context, rows, descending, .in_ravel = true});
  apl_array *items = order ? apl_ravel(context, rows) : NULL;
  apl_array *result = items ? apl_gather(context, items, order) : NULL;
  apl_release(items);
  apl_release(order);
  return result;
}
