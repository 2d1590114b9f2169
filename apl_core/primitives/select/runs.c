/* The tasks that move runs of cells. A first pass sums each task's counts, which tells every task
 * where to write. The exceptions:
 *  - bits that are compressed or replicated by counts stay on one thread, as tasks would share
 *    words;
 *  - runs too long for a task are filled afterwards, with polls. */
#include "primitives/select/runs.h"

#include <string.h>

#include "array/threads.h"
#include "kernels/compress.h"
#include "kernels/convert.h"
#include "kernels/replicate.h"
#include "primitives/arguments.h"
#include "primitives/structure/structure.h"

enum {
  MASK_TASK = 1 << 15,
  COUNT_TASK = 1 << 13,
  COUNT_BLOCK = 1 << 9, /* counts widened at a time */
  LONGEST_TASK = 1 << 20,
  LONG_RUN = 1 << 12
};

typedef struct moving {
  const apl_context *context;
  const apl_sums *sums;
  apl_array *source; /* NULL for positions */
  apl_array *result;
  size_t size;     /* of a cell */
  int64_t operand; /* the origin, or how often to repeat */
} moving;

apl_array *apl_read_counts(apl_context *context, apl_array *array, const char *role, int64_t *least,
                           int64_t *greatest) {
  apl_array *integers = apl_as_counts(context, array, role, least, greatest);
  int64_t largest = array->count == 1 ? INT64_MAX : INT64_MAX / COUNT_TASK;
  if (!integers || (*least >= -largest && *greatest <= largest)) return integers;
  apl_release(integers);
  return apl_fail(context, APL_WS_FULL, "%s holds a count too large for any array", role);
}

static char *cell(const moving *job, const apl_array *array, int64_t index) {
  return (char *)array->data + (job->size ? (size_t)index * job->size : (size_t)index / 8);
}

static int64_t task_end(const apl_sums *sums, int64_t task) {
  return apl_min((task + 1) * sums->task_size, sums->counts->count);
}

static int64_t task_sum(const apl_sums *sums, int64_t task) {
  return sums->starts[task + 1] - sums->starts[task];
}

static apl_mask task_mask(const apl_sums *sums, int64_t task) {
  int64_t first = task * MASK_TASK;
  return (apl_mask){apl_words(sums->counts) + first / 64, task_end(sums, task) - first,
                    task_sum(sums, task)};
}

static void sum_task(void *argument, int64_t task, int worker) {
  const moving *job = argument;
  const apl_sums *sums = job->sums;
  int64_t at = task * sums->task_size;
  int64_t end = task_end(sums, task);
  int64_t block[COUNT_BLOCK];
  int64_t sum = 0;
  (void)worker;
  if (sums->counts->type == APL_BIT)
    sum = APL_KERNELS(job->context, compress)
              ->count_ones(apl_words(sums->counts) + at / 64, end - at);
  else
    for (; at < end; at += COUNT_BLOCK) {
      int64_t count = apl_min(COUNT_BLOCK, end - at);
      const int64_t *counts = apl_wide_integers(job->context, sums->counts, at, count, block);
      sum += APL_KERNELS(job->context, replicate)->sum(counts, count);
    }
  sums->starts[task + 1] = sum;
}

void apl_release_sums(apl_context *context, apl_sums *sums) {
  if (sums->starts != sums->few_starts) apl_free(context, sums->starts);
}

bool apl_start_sums(apl_context *context, apl_sums *sums, const apl_array *counts) {
  bool bits = counts->type == APL_BIT;
  int64_t tasks = bits ? (counts->count + MASK_TASK - 1) / MASK_TASK
                       : (counts->count + COUNT_TASK - 1) / COUNT_TASK;
  *sums = (apl_sums){counts, .task_size = bits ? MASK_TASK : COUNT_TASK, .task_count = tasks};
  sums->starts = (size_t)tasks < sizeof sums->few_starts / sizeof(int64_t)
                     ? sums->few_starts
                     : apl_allocate(context, tasks + 1, sizeof(int64_t));
  if (!sums->starts) return false;
  moving job = {.context = context, .sums = sums};
  bool summed = apl_parallel(context, tasks, counts->count / (bits ? 128 : 8), sum_task, &job);
  sums->starts[0] = 0;
  for (int64_t task = 1; summed && task <= tasks; task++) {
    if (__builtin_add_overflow(sums->total, sums->starts[task], &sums->total))
      summed = apl_refuse(context, APL_WS_FULL, "the counts add up to too much for any array");
    sums->starts[task] = sums->total;
  }
  if (!summed) apl_release_sums(context, sums);
  return summed;
}

bool apl_moves_whole(const apl_array *array, int64_t width) {
  if (array->type == APL_BOXED) return false;
  int64_t size = (int64_t)apl_item_size(array->type) * width;
  return width == 1 || (size > 0 && size <= 16 && (size & (size - 1)) == 0);
}

static void compress_task(void *argument, int64_t task, int worker) {
  const moving *job = argument;
  const apl_compress_kernels *kernels = APL_KERNELS(job->context, compress);
  apl_mask mask = task_mask(job->sums, task);
  int64_t start = job->sums->starts[task];
  int64_t first = task * MASK_TASK;
  (void)worker;
  if (!job->source)
    kernels->where(job->size, cell(job, job->result, start), job->operand + first, mask);
  else if (job->size)
    kernels->compress(job->size, cell(job, job->result, start), cell(job, job->source, first),
                      mask);
  else
    kernels->compress_bits(job->result->data, start, apl_words(job->source) + first / 64, mask);
}

static void replicate_task(void *argument, int64_t task, int worker) {
  const moving *job = argument;
  const apl_replicate_kernels *kernels = APL_KERNELS(job->context, replicate);
  int64_t to = job->sums->starts[task];
  int64_t limit = job->sums->starts[task + 1];
  int64_t end = task_end(job->sums, task);
  int64_t block[COUNT_BLOCK];
  (void)worker;
  if (limit - to > LONGEST_TASK) return;
  for (int64_t at = task * COUNT_TASK; at < end && to < limit; at += COUNT_BLOCK) {
    int64_t count = apl_min(COUNT_BLOCK, end - at);
    const int64_t *counts = apl_wide_integers(job->context, job->sums->counts, at, count, block);
    const void *source = cell(job, job->source, at);
    to += job->size
              ? kernels->replicate(job->size, cell(job, job->result, to), limit - to, source,
                                   counts, count)
              : kernels->replicate_bits(job->result->data, to, limit - to, source, counts, count);
  }
}

/* Writes one cell `times` times from cell `to` on. */
static bool fill_run(apl_context *context, const moving *job, int64_t to, int64_t from,
                     int64_t times) {
  for (int64_t done = 0; done < times; done += APL_POLL_STEP) {
    int64_t run = apl_min(APL_POLL_STEP, times - done);
    if (job->size) {
      char *target = cell(job, job->result, to + done);
      memcpy(target, cell(job, job->source, from), job->size);
      APL_KERNELS(context, convert)->spread(target, job->size, run);
    } else {
      apl_fill_bits(job->result->data, to + done, run, apl_get_bit(job->source->data, from));
    }
    if (!apl_poll(context, run)) return false;
  }
  return true;
}

static bool fill_long_tasks(apl_context *context, const moving *job) {
  const apl_sums *sums = job->sums;
  for (int64_t task = 0; task < sums->task_count; task++) {
    if (task_sum(sums, task) <= LONGEST_TASK) continue;
    for (int64_t at = task * COUNT_TASK, to = sums->starts[task]; at < task_end(sums, task); at++) {
      int64_t times = apl_get_integer(sums->counts, at);
      if (!fill_run(context, job, to, at, times)) return false;
      to += times;
    }
  }
  return true;
}

static bool run_tasks(apl_context *context, moving *job, int64_t work, apl_task run) {
  int64_t tasks = job->sums->task_count;
  if (job->size) return apl_parallel(context, tasks, work, run, job);
  for (int64_t task = 0; task < tasks; task++) {
    run(job, task, 0);
    if (!apl_poll(context, job->sums->task_size + task_sum(job->sums, task))) return false;
  }
  return true;
}

/* A step for each word, and the cache lines that are read and written. */
static int64_t mask_work(const moving *job) {
  int64_t count = job->sums->counts->count;
  int64_t kept = job->sums->total;
  int64_t size = (int64_t)job->size;
  int64_t read = job->source ? apl_min(count * size, 64 * kept) : 0;
  return count / 64 + apl_min(2 * kept, count / 24) + (read + kept * size) / 64;
}

bool apl_replicate_runs(apl_context *context, const apl_sums *sums, apl_array *source,
                        int64_t width, apl_array *result) {
  moving job = {context, sums, source, result, .size = apl_item_size(source->type) * width};
  if (sums->counts->type == APL_BIT)
    return run_tasks(context, &job, mask_work(&job), compress_task);
  int64_t work = sums->counts->count + sums->total * (int64_t)job.size / 32;
  return run_tasks(context, &job, work, replicate_task) && fill_long_tasks(context, &job);
}

/* Whole words of bits, for about MASK_TASK cells of the result. */
static int64_t repeat_share(int64_t times) { return 64 * (1 + MASK_TASK / 64 / times); }

static void repeat_task(void *argument, int64_t task, int worker) {
  const moving *job = argument;
  const apl_replicate_kernels *kernels = APL_KERNELS(job->context, replicate);
  size_t item_size = apl_item_size(job->source->type);
  int64_t cells = job->source->count / (item_size ? (int64_t)(job->size / item_size) : 1);
  int64_t times = job->operand;
  int64_t first = task * repeat_share(times);
  int64_t count = apl_min(repeat_share(times), cells - first);
  void *target = cell(job, job->result, first * times);
  const void *source = cell(job, job->source, first);
  (void)worker;
  if (job->size)
    kernels->repeat(job->size, target, source, count, times);
  else
    kernels->repeat_bits(target, source, count, times);
}

bool apl_repeat_runs(apl_context *context, int64_t times, apl_array *source, int64_t width,
                     apl_array *result) {
  moving job = {context, NULL, source, result, apl_item_size(source->type) * width, times};
  int64_t cells = source->count / width;
  if (times < (job.size ? LONG_RUN : 64)) {
    int64_t tasks = (cells - 1) / repeat_share(times) + 1;
    int64_t work = cells * times * (1 + 2 * (int64_t)job.size) / 64;
    return apl_parallel(context, tasks, work, repeat_task, &job);
  }
  for (int64_t at = 0; at < cells; at++)
    if (!fill_run(context, &job, at * times, at, times)) return false;
  return true;
}

static void expand_task(void *argument, int64_t task, int worker) {
  static const uint64_t zero[2] = {0, 0};
  static const uint8_t narrow_blank = ' ';
  static const uint32_t wide_blank = ' ';
  const moving *job = argument;
  const apl_compress_kernels *kernels = APL_KERNELS(job->context, compress);
  apl_type type = job->source->type;
  const void *fill = type == APL_CHAR8    ? &narrow_blank
                     : type == APL_CHAR32 ? (const void *)&wide_blank
                                          : zero;
  apl_mask mask = task_mask(job->sums, task);
  int64_t start = job->sums->starts[task];
  void *target = cell(job, job->result, task * MASK_TASK);
  (void)worker;
  if (job->size)
    kernels->expand(job->size, target, cell(job, job->source, start), fill, mask);
  else
    kernels->expand_bits(target, job->source->data, start, mask);
}

bool apl_expand_runs(apl_context *context, const apl_sums *mask, apl_array *source,
                     apl_array *result) {
  moving job = {context, mask, source, result, .size = apl_item_size(source->type)};
  return apl_parallel(context, mask->task_count, result->count / (job.size ? 4 : 64), expand_task,
                      &job);
}

static apl_array *replicate_positions(apl_context *context, const apl_sums *sums, int origin) {
  int64_t count = sums->counts->count;
  apl_array *from_zero = apl_positions(context, 1, &(int64_t){count + origin});
  apl_array *positions = from_zero ? apl_slice(context, from_zero, origin, 1, &count) : NULL;
  apl_array *result = positions ? apl_new_vector(context, positions->type, sums->total) : NULL;
  if (result && !apl_replicate_runs(context, sums, positions, 1, result))
    result = apl_abandon(result);
  apl_release(from_zero);
  apl_release(positions);
  return result;
}

apl_array *apl_counted_positions(apl_context *context, const apl_sums *sums, int origin) {
  if (sums->total > 0 && sums->counts->type != APL_BIT)
    return replicate_positions(context, sums, origin);
  apl_type type = apl_integer_type(apl_max(2, sums->counts->count - 1 + origin));
  apl_array *result = apl_new_vector(context, type, sums->total);
  if (!result) return NULL;
  moving job = {context, sums, NULL, result, apl_item_size(type), origin};
  return run_tasks(context, &job, mask_work(&job), compress_task) ? result : apl_abandon(result);
}
