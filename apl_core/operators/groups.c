/* Passes over the classes of major cells. Each reads them a block at a time, widened to one type.
 *
 *  - Cells are brought together by a counting sort.
 *  - Integer sums, extremes, and ∧ ∨ of bits, go straight into one total for each group.
 *  - Float sums depend on their order, so each group is first brought together, and
 *    then folded as any vector would be. */
#include "operators/groups.h"

#include "array/items.h"
#include "array/shape.h"
#include "kernels/fold.h"
#include "operators/results.h"
#include "primitives/pages.h"
#include "primitives/reduce/fold.h"
#include "primitives/reduce/totals.h"
#include "primitives/search/search.h"
#include "primitives/select/select.h"

enum { BLOCK = 512 };

bool apl_find_groups(apl_context *context, apl_array *keys, apl_groups *groups) {
  *groups = (apl_groups){0};
  apl_array *firsts = NULL;
  groups->classes = apl_classify(context, keys, &firsts);
  if (!groups->classes) return false;
  groups->firsts = firsts;
  groups->count = firsts->count;
  return true;
}

void apl_free_groups(apl_groups *groups) {
  apl_release(groups->classes);
  apl_release(groups->firsts);
  apl_release(groups->sizes);
}

typedef void (*block_pass)(void *state, const int64_t *classes, int64_t start, int64_t count);

static bool over_classes(apl_context *context, const apl_groups *groups, block_pass pass,
                         void *state) {
  int64_t room[BLOCK];
  for (int64_t start = 0; start < groups->classes->count; start += BLOCK) {
    int64_t count = apl_min(BLOCK, groups->classes->count - start);
    pass(state, apl_wide_integers(context, groups->classes, start, count, room), start, count);
    if (!apl_poll(context, 4 * count)) return false;
  }
  return true;
}

static void count_block(void *state, const int64_t *classes, int64_t start, int64_t count) {
  (void)start;
  int64_t *sizes = state;
  for (int64_t i = 0; i < count; i++) sizes[classes[i]]++;
}

apl_array *apl_group_sizes(apl_context *context, apl_groups *groups) {
  if (groups->sizes) return groups->sizes;
  apl_array *sizes = apl_new_vector(context, APL_INT64, groups->count);
  if (!sizes || !apl_fill_items(context, sizes, 0, sizes->count, NULL) ||
      !over_classes(context, groups, count_block, sizes->data))
    return apl_abandon(sizes);
  groups->sizes = sizes;
  return sizes;
}

typedef struct scatter {
  int64_t *next; /* for each group, where its next cell goes */
  apl_array *target;
  const apl_array *values; /* a vector of 8-byte numbers, or NULL for indices */
  int64_t origin;
} scatter;

static void scatter_block(void *state, const int64_t *classes, int64_t start, int64_t count) {
  const scatter *job = state;
  int64_t *next = job->next;
  void *target = job->target->data;
  int64_t first = start + job->origin;
  if (job->values) {
    const double *values = (const double *)job->values->data + start;
    for (int64_t i = 0; i < count; i++) ((double *)target)[next[classes[i]]++] = values[i];
  } else if (job->target->type == APL_INT32) {
    for (int64_t i = 0; i < count; i++)
      ((int32_t *)target)[next[classes[i]]++] = (int32_t)(first + i);
  } else {
    for (int64_t i = 0; i < count; i++) ((int64_t *)target)[next[classes[i]]++] = first + i;
  }
}

/* A counting sort of a float vector, or else of the indices from `origin`. */
static apl_array *scatter_all(apl_context *context, apl_groups *groups, const apl_array *floats,
                              int origin) {
  apl_array *sizes = apl_group_sizes(context, groups);
  if (!sizes) return NULL;
  int64_t count = groups->classes->count;
  apl_type type = floats ? APL_FLOAT : count < INT32_MAX ? APL_INT32 : APL_INT64;
  scatter job = {apl_allocate(context, groups->count + 1, sizeof(int64_t)),
                 apl_new_vector(context, type, count), floats, origin};
  bool going = job.next && job.target &&
               apl_touch_pages(context, job.target->data, count * (int64_t)apl_item_size(type));
  for (int64_t group = 0, at = 0; going && group < groups->count; group++) {
    job.next[group] = at;
    at += ((const int64_t *)sizes->data)[group];
    going = apl_poll(context, 1);
  }
  going = going && over_classes(context, groups, scatter_block, &job);
  apl_free(context, job.next);
  return going ? job.target : apl_abandon(job.target);
}

apl_array *apl_sort_into_groups(apl_context *context, apl_groups *groups, apl_array *values) {
  if (!values || (values->rank == 1 && values->type == APL_FLOAT))
    return scatter_all(context, groups, values, context->settings.origin);
  apl_array *order = scatter_all(context, groups, NULL, 0);
  apl_array *sorted = order ? apl_gather(context, values, order) : NULL;
  apl_release(order);
  return sorted;
}

bool apl_can_fold_groups(const apl_context *context, apl_scalar_op op, const apl_array *values) {
  if (values->rank != 1 || !apl_is_real_type(values->type) ||
      context->settings.tower != APL_TOWER_MACHINE)
    return false;
  return op == APL_ADD || op == APL_MAXIMUM || op == APL_MINIMUM ||
         ((op == APL_AND || op == APL_OR) && values->type == APL_BIT);
}

typedef struct tally {
  apl_context *context;
  apl_fold_kind kind;
  const apl_array *values;
  void *totals;
  bool overflowed;
} tally;

static void tally_integers(void *state, const int64_t *classes, int64_t start, int64_t count) {
  tally *job = state;
  int64_t room[BLOCK];
  const int64_t *values = apl_wide_integers(job->context, job->values, start, count, room);
  int64_t *totals = job->totals;
  bool overflowed = false;
  if (job->kind == APL_FOLD_SUM)
    for (int64_t i = 0; i < count; i++) {
      int64_t sum = 0;
      overflowed |= __builtin_add_overflow(totals[classes[i]], values[i], &sum);
      totals[classes[i]] = sum;
    }
  else if (job->kind == APL_FOLD_MAXIMUM)
    for (int64_t i = 0; i < count; i++) totals[classes[i]] = apl_max(totals[classes[i]], values[i]);
  else
    for (int64_t i = 0; i < count; i++) totals[classes[i]] = apl_min(totals[classes[i]], values[i]);
  job->overflowed |= overflowed;
}

static void tally_float_extremes(void *state, const int64_t *classes, int64_t start,
                                 int64_t count) {
  const tally *job = state;
  const double *values = (const double *)job->values->data + start;
  double *totals = job->totals;
  if (job->kind == APL_FOLD_MAXIMUM)
    for (int64_t i = 0; i < count; i++)
      totals[classes[i]] = apl_greater_float(totals[classes[i]], values[i]);
  else
    for (int64_t i = 0; i < count; i++)
      totals[classes[i]] = apl_lesser_float(totals[classes[i]], values[i]);
}

static bool tally_groups(apl_context *context, const apl_groups *groups, apl_fold_kind kind,
                         apl_array *values, apl_array *totals) {
  bool started = false;
  if (kind == APL_FOLD_SUM) {
    started = apl_fill_items(context, totals, 0, totals->count, NULL);
  } else {
    apl_array *firsts = apl_gather(context, values, groups->firsts);
    started = firsts && apl_copy_items(context, totals, 0, firsts, 0, totals->count);
    apl_release(firsts);
  }
  tally job = {context, kind, values, totals->data, false};
  block_pass pass = values->type == APL_FLOAT ? tally_float_extremes : tally_integers;
  return started && over_classes(context, groups, pass, &job) && !job.overflowed;
}

static bool fold_run(apl_context *context, apl_scalar_op op, apl_array *floats, int64_t start,
                     int64_t count, double *total) {
  if (count <= APL_FOLD_BLOCK) {
    const apl_folder *folder =
        &APL_KERNELS(context, fold)->folders[apl_fold_kind_of(op)][APL_FLOAT];
    folder->rows(total, (const double *)floats->data + start, 1, count);
    return apl_poll(context, count + 8);
  }
  apl_array *group = apl_major_cells(context, floats, start, count);
  apl_array *result = group ? apl_fold(context, op, group, 0) : NULL;
  if (result) *total = apl_get_float(result, 0);
  apl_release(group);
  apl_release(result);
  return result != NULL;
}

static bool fold_sorted(apl_context *context, apl_groups *groups, apl_scalar_op op,
                        apl_array *values, double *totals) {
  apl_array *sorted = apl_sort_into_groups(context, groups, values);
  bool going = sorted != NULL;
  for (int64_t group = 0, start = 0; going && group < groups->count; group++) {
    int64_t size = apl_get_integer(groups->sizes, group);
    going = fold_run(context, op, sorted, start, size, &totals[group]);
    start += size;
  }
  apl_release(sorted);
  return going;
}

apl_array *apl_fold_groups(apl_context *context, apl_groups *groups, apl_scalar_op op,
                           apl_array *values) {
  bool floats = values->type == APL_FLOAT;
  apl_array *totals = apl_new_vector(context, floats ? APL_FLOAT : APL_INT64, groups->count);
  if (!totals) return NULL;
  if (op == APL_AND || op == APL_OR) op = op == APL_AND ? APL_MINIMUM : APL_MAXIMUM;
  bool done = floats && op == APL_ADD
                  ? fold_sorted(context, groups, op, values, totals->data)
                  : tally_groups(context, groups, apl_fold_kind_of(op), values, totals);
  return done ? totals : apl_abandon(totals);
}

apl_array *apl_major_cells(apl_context *context, apl_array *array, int64_t start, int64_t count) {
  apl_frame shape = apl_frame_of(array->shape, array->rank);
  shape.shape[0] = count;
  return apl_slice(context, array, start * apl_shape_product(array, 1, array->rank), shape.rank,
                   shape.shape);
}
