/* Passes over the classes of major cells. Each reads them a block at a time, widened to one type.
 */
#include "operators/groups.h"

#include "array/items.h"
#include "array/shape.h"
#include "kernels/convert.h"
#include "operators/results.h"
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

/* Items `start` on of an array of an integer type, in place or in `room`. */
static const int64_t *widen(apl_context *context, const apl_array *array, int64_t start,
                            int64_t count, int64_t room[BLOCK]) {
  if (array->type == APL_INT64) return (const int64_t *)array->data + start;
  APL_KERNELS(context, convert)
      ->convert(room, APL_INT64, 0, array->data, array->type, start, count);
  return room;
}

typedef void (*block_pass)(void *state, const int64_t *classes, int64_t start, int64_t count);

static bool over_classes(apl_context *context, const apl_groups *groups, block_pass pass,
                         void *state) {
  int64_t room[BLOCK];
  for (int64_t start = 0; start < groups->classes->count; start += BLOCK) {
    int64_t count = apl_min(BLOCK, groups->classes->count - start);
    pass(state, widen(context, groups->classes, start, count, room), start, count);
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
  bool going = job.next && job.target;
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

apl_array *apl_major_cells(apl_context *context, apl_array *array, int64_t start, int64_t count) {
  apl_frame shape = apl_frame_of(array->shape, array->rank);
  shape.shape[0] = count;
  return apl_slice(context, array, start * apl_shape_product(array, 1, array->rank), shape.rank,
                   shape.shape);
}
