/* Running one job on all cores. */
#ifndef APL_ARRAY_THREADS_H
#define APL_ARRAY_THREADS_H

#include "array/context.h"

/* One piece of a job, of at most a few milliseconds. It may not allocate, fail, poll, retain or
 * release. `worker` is below apl_worker_count, and selects scratch memory that the caller made. */
typedef void (*apl_task)(void *job, int64_t task, int worker);

/* How many threads a job of this much work, in nanoseconds, may run on: 1 for small work. */
int apl_worker_count(apl_context *context, int64_t work);

/* Runs tasks 0 to task_count - 1, which together take about `work`, polling between them. The
 * caller cuts the tasks by the size of the data alone, so that no result depends on the number of
 * threads. Returns false if the work was stopped. */
bool apl_parallel(apl_context *context, int64_t task_count, int64_t work, apl_task run, void *job);

void apl_stop_threads(apl_context *context);

#endif
