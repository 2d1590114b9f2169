/* Extremes of floats, in one pass over the memory.
 *
 *   their places       a row is cut into blocks, each of which is folded, and only the block that
 *                      holds the row's extreme is searched
 *   leaving out NaNs   a fold, in whose blocks they are replaced by its identity */
#include <math.h>

#include "array/items.h"
#include "array/shape.h"
#include "array/threads.h"
#include "kernels/wide.h"
#include "primitives/num/num.h"
#include "primitives/reduce/fold.h"
#include "primitives/reduce/reduce.h"
#include "primitives/reduce/totals.h"

enum { BLOCK = 128, TASK = 1 << 15 };

typedef struct finding {
  const apl_folder *folder;
  bool greatest;
  const double *items;
  int64_t length;   /* of a row */
  int64_t parts;    /* of a row, each of at most TASK items */
  int64_t count;    /* of parts, in all the rows */
  int64_t per_task; /* parts */
  int64_t *places;  /* for each part, from the start of its row */
} finding;

/* NaN beats every number, and the first of equals wins. */
static bool beats(const finding *job, double item, double best) {
  return !isnan(best) && !(job->greatest ? item <= best : item >= best);
}

/* The item must be there. */
static int64_t first_place(const double *items, double item) {
  const double *next = items;
  if (isnan(item))
    while (!isnan(*next)) next++;
  else
    while (islessgreater(*next, item)) next++;
  return next - items;
}

static int64_t place_in_part(const finding *job, const double *items, int64_t count) {
  double extremes[TASK / BLOCK];
  int64_t whole = count / BLOCK;
  job->folder->rows(extremes, items, whole, BLOCK);
  if (count % BLOCK) job->folder->rows(extremes + whole, items + whole * BLOCK, 1, count % BLOCK);
  double best = 0;
  job->folder->rows(&best, extremes, 1, apl_pieces(count, BLOCK));
  int64_t place = BLOCK * first_place(extremes, best);
  return place + first_place(items + place, best);
}

static void find_task(void *argument, int64_t task, int worker) {
  (void)worker;
  const finding *job = argument;
  int64_t end = apl_min((task + 1) * job->per_task, job->count);
  for (int64_t part = task * job->per_task; part < end; part++) {
    int64_t start = part % job->parts * TASK;
    const double *items = job->items + part / job->parts * job->length + start;
    job->places[part] = start + place_in_part(job, items, apl_min(TASK, job->length - start));
  }
}

apl_array *apl_place_of_extreme(apl_context *context, apl_array *rows, bool greatest) {
  if (rows->type != APL_FLOAT || rows->rank == 0 || rows->shape[rows->rank - 1] == 0)
    return apl_fail(context, APL_DOMAIN_ERROR, "rows of floats are needed");
  apl_along along = apl_view_along(rows, rows->rank - 1);
  apl_fold_kind kind = greatest ? APL_FOLD_MAXIMUM : APL_FOLD_MINIMUM;
  finding job = {&APL_KERNELS(context, fold)->folders[kind][APL_FLOAT],
                 greatest,
                 rows->data,
                 along.length,
                 apl_pieces(along.length, TASK),
                 .per_task = apl_pieces(TASK, along.length)};
  job.count = along.outer * job.parts;
  apl_array *result = apl_new(context, APL_INT64, rows->rank - 1, rows->shape);
  job.places = result ? apl_allocate(context, job.count + 1, sizeof *job.places) : NULL;
  bool going = job.places && apl_parallel(context, apl_pieces(job.count, job.per_task),
                                          rows->count / 4 + 8 * job.count, find_task, &job);
  for (int64_t row = 0; going && row < along.outer; row++) {
    const double *items = job.items + row * along.length;
    const int64_t *places = job.places + row * job.parts;
    int64_t best = places[0];
    for (int64_t i = 1; i < job.parts; i++)
      if (beats(&job, items[places[i]], items[best])) best = places[i];
    apl_set_integer(result, row, best + 1);
    going = apl_poll(context, job.parts);
  }
  apl_free(context, job.places);
  return going ? result : apl_abandon(result);
}

typedef struct filling {
  apl_wide_kernel kernel;
  const double *items;
  double identity;
  double (*blocks)[APL_FOLD_BLOCK]; /* one for each worker */
} filling;

static const void *read_filled(void *argument, int worker, int64_t start, int64_t count) {
  const filling *job = argument;
  job->kernel(job->blocks[worker], (const void *[]){job->items + start, &job->identity}, count);
  return job->blocks[worker];
}

apl_array *apl_extreme_without_nan(apl_context *context, apl_array *floats, int64_t axis,
                                   bool greatest) {
  if (floats->type != APL_FLOAT || axis < 0 || axis >= floats->rank)
    return apl_fail(context, APL_DOMAIN_ERROR, "an axis of floats is needed");
  apl_scalar_op op = greatest ? APL_MAXIMUM : APL_MINIMUM;
  if (floats->count == 0) return apl_reduce_scalar(context, op, floats, (int)axis);
  int64_t work = floats->count / 2;
  filling job = {APL_KERNELS(context, wide)->replace_nan, floats->data,
                 greatest ? -INFINITY : INFINITY,
                 apl_allocate(context, apl_worker_count(context, work), sizeof *job.blocks)};
  if (!job.blocks) return NULL;
  apl_stream stream = {APL_FLOAT, floats->rank, floats->shape, read_filled, &job, work, NULL};
  bool declined = false;
  apl_array *result = apl_fold_stream(context, op, &stream, (int)axis, &declined);
  apl_free(context, job.blocks);
  return result;
}
