/* Each on a list of short vectors, such as words. The vectors of one length are the rows of a
 * matrix, so the rules for cells serve them; the results are then put back in the list's order.
 * Empty and long vectors, and any length that the rules decline, go through the loop. */
#include "array/items.h"
#include "operators/batch/batch.h"
#include "primitives/select/select.h"
#include "primitives/structure/piece.h"
#include "primitives/structure/structure.h"

enum {
  FEWEST_ITEMS = 256,
  LENGTHS = 49 /* a vector's class is its length if that is below this, and otherwise 0 */
};

typedef struct sorting {
  apl_context *context;
  const apl_function *operand;
  apl_array *list, *other; /* vectors; the other argument may be absent, or a single item */
  bool list_is_left;
  apl_type type; /* that holds every vector's items */
  int64_t sizes[LENGTHS];
  int commonest;               /* the class that goes first, and decides whether there is a rule */
  uint8_t *classes;            /* of each vector */
  apl_array *order;            /* the positions in the list, class by class */
  apl_array *places;           /* of each vector in that order */
  apl_array *results[LENGTHS]; /* a vector of items, or else major cells */
} sorting;

static int class_of(const apl_array *vector) {
  return vector->count < LENGTHS ? (int)vector->count : 0;
}

/* Integers stay apart from floats, since only they are exact. */
static bool may_share_type(apl_type left, apl_type right) {
  return left == right || (apl_is_integer_type(left) && apl_is_integer_type(right)) ||
         (apl_is_char_type(left) && apl_is_char_type(right));
}

/* Finds and counts the classes. False if the list does not suit. */
static bool survey(sorting *job) {
  uint8_t *classes = job->classes;
  job->type = apl_boxes(job->list)[0]->type;
  for (int64_t i = 0; i < job->list->count; i++) {
    const apl_array *vector = apl_boxes(job->list)[i];
    if (vector->rank != 1 || !may_share_type(job->type, vector->type) || !apl_poll(job->context, 4))
      return false;
    if (vector->type > job->type) job->type = vector->type;
    classes[i] = (uint8_t)class_of(vector);
    job->sizes[classes[i]]++;
  }
  for (int class = 1; class < LENGTHS; class ++)
    if (job->sizes[class] > job->sizes[job->commonest]) job->commonest = class;
  return job->type < APL_BOXED && job->commonest > 0;
}

static int class_in_turn(const sorting *job, int turn) { return (job->commonest + turn) % LENGTHS; }

static bool deal(sorting *job) {
  int32_t next[LENGTHS];
  for (int turn = 0, start = 0; turn < LENGTHS; turn++) {
    next[class_in_turn(job, turn)] = start;
    start += (int)job->sizes[class_in_turn(job, turn)];
  }
  int32_t *places = job->places->data;
  for (int32_t i = 0; i < job->list->count; i++) {
    places[i] = next[job->classes[i]]++;
    ((int32_t *)job->order->data)[places[i]] = i;
    if (!apl_poll(job->context, 2)) return false;
  }
  return true;
}

static apl_array *stack_rows(const sorting *job, const apl_array *members, int64_t length) {
  enum { AHEAD = 16 };
  apl_array *rows = apl_new(job->context, job->type, 2, (int64_t[]){members->count, length});
  const int32_t *positions = members->data;
  apl_array **vectors = apl_boxes(job->list);
  for (int64_t i = 0; rows && i < members->count; i++) {
    if (i + AHEAD < members->count) {
      const char *header = (const char *)vectors[positions[i + AHEAD]];
      __builtin_prefetch(header);
      __builtin_prefetch(header + sizeof(apl_array) + 2 * sizeof(int64_t));
    }
    if (!apl_copy_run(job->context, rows, i * length, vectors[positions[i]], 0, length))
      return apl_abandon(rows);
  }
  return rows;
}

static apl_array *batch_class(const sorting *job, apl_array *members, int length,
                              apl_array *other) {
  apl_frame frame = apl_frame_of(members->shape, 1);
  apl_values rows = apl_values_of(APL_CELLS, stack_rows(job, members, length));
  apl_values others = apl_item_values(job->context, other);
  return apl_batch_frame(job->context, job->operand, APL_AS_EITHER, &frame,
                         job->list_is_left ? rows : others, job->list_is_left ? others : rows);
}

static apl_array *loop_class(const sorting *job, apl_array *members, apl_array *other) {
  apl_array *vectors = apl_gather(job->context, job->list, members);
  if (!vectors) return NULL;
  apl_loop *loop = job->list_is_left ? apl_each_loop(job->context, vectors, other)
                                     : apl_each_loop(job->context, other, vectors);
  apl_release(vectors);
  return apl_drive(job->context, loop, job->operand, NULL);
}

static apl_array *run_class(const sorting *job, int class, int64_t start) {
  apl_context *context = job->context;
  apl_array *members = apl_slice(context, job->order, start, 1, &job->sizes[class]);
  if (!members) return NULL;
  apl_array *other = job->other && job->other->count > 1 ? apl_gather(context, job->other, members)
                                                         : apl_retain(job->other);
  apl_array *results = NULL;
  if (other || !job->other) {
    if (class > 0) results = batch_class(job, members, class, other);
    if (!results && class != job->commonest && !apl_was_stopped(context))
      results = loop_class(job, members, other);
  }
  apl_release(other);
  apl_release(members);
  return results;
}

static bool run_classes(sorting *job) {
  for (int64_t turn = 0, start = 0; turn < LENGTHS; turn++) {
    int class = class_in_turn(job, (int)turn);
    if (job->sizes[class] == 0) continue;
    job->results[class] = run_class(job, class, start);
    if (!job->results[class]) return false;
    start += job->sizes[class];
  }
  return true;
}

static apl_array *merge_scalars(const sorting *job) {
  apl_array *all = apl_retain(job->results[job->commonest]);
  for (int turn = 1; all && turn < LENGTHS; turn++) {
    apl_array *part = job->results[class_in_turn(job, turn)];
    if (part && !apl_append(job->context, &all, part, false)) all = apl_abandon(all);
  }
  apl_array *merged = all ? apl_gather(job->context, all, job->places) : NULL;
  apl_release(all);
  return merged;
}

/* The items are made in the list's order, so that they lie in memory in that order too. */
static apl_array *merge_items(const sorting *job) {
  apl_context *context = job->context;
  int64_t sizes[LENGTHS];
  int64_t taken[LENGTHS] = {0};
  bool all_packed = true;
  for (int class = 0; class < LENGTHS; class ++) {
    const apl_array *part = job->results[class];
    sizes[class] = part ? part->count / job->sizes[class] : 0;
    all_packed &= !part || part->type != APL_BOXED;
  }
  apl_array *merged = apl_new_vector(context, APL_BOXED, job->list->count);
  for (int64_t i = 0; merged && i < merged->count; i++) {
    int class = job->classes[i];
    apl_array *part = job->results[class];
    int64_t start = taken[class]++ * sizes[class];
    apl_boxes(merged)[i] = part->rank == 1 ? apl_item(context, part, start)
                                           : apl_cut_piece(context, part, start, sizes[class],
                                                           part->rank - 1, part->shape + 1);
    if (!apl_boxes(merged)[i] || !apl_poll(context, 4)) return apl_abandon(merged);
  }
  if (!merged || !all_packed) return apl_finish(context, merged, NULL);
  merged->nesting = 1; /* some item is not a scalar, so there is nothing for a scan to find */
  return merged;
}

static apl_array *merge(const sorting *job) {
  for (int class = 0; class < LENGTHS; class ++) {
    const apl_array *part = job->results[class];
    if (part && (part->rank > 1 || part->type == APL_BOXED)) return merge_items(job);
  }
  return merge_scalars(job);
}

static bool is_list(const apl_array *array) {
  return array && array->type == APL_BOXED && array->rank == 1 && array->count >= FEWEST_ITEMS;
}

apl_array *apl_batch_lengths(apl_context *context, const apl_function *operand, apl_array *left,
                             apl_array *right) {
  bool list_is_left = is_list(left);
  sorting job = {context, operand, list_is_left ? left : right, list_is_left ? right : left,
                 .list_is_left = list_is_left};
  if (!is_list(job.list) || job.list->count > INT32_MAX || job.list->has_objects) return NULL;
  if (job.other && (job.other->rank > 1 || job.other->has_objects ||
                    (job.other->count > 1 && job.other->type == APL_BOXED)))
    return NULL;
  job.classes = apl_allocate(context, job.list->count, sizeof *job.classes);
  if (job.classes && survey(&job)) job.order = apl_new_vector(context, APL_INT32, job.list->count);
  if (job.order) job.places = apl_new_vector(context, APL_INT32, job.list->count);
  apl_array *result = job.places && deal(&job) && run_classes(&job) ? merge(&job) : NULL;
  for (int class = 0; class < LENGTHS; class ++) apl_release(job.results[class]);
  apl_release(job.order);
  apl_release(job.places);
  apl_free(context, job.classes);
  return result;
}
