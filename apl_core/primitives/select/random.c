/* Roll and deal.
 *  - Many rolls with one bound are cut into tasks. Each has generators of its own, seeded from one
 *    word of the context's and the task's number.
 *  - Other rolls draw from the context's generator, item by item.
 *  - A deal of much of the range shuffles the front of all of it; a deal of little draws again
 *    whenever a number has come before, and so needs memory only for its result. */
#include "kernels/random.h"

#include <inttypes.h>

#include "array/builder.h"
#include "array/items.h"
#include "array/threads.h"
#include "kernels/convert.h"
#include "kernels/gather.h"
#include "primitives/arguments.h"
#include "primitives/scalar/scalar.h"
#include "primitives/select/position_map.h"
#include "primitives/select/select.h"
#include "primitives/structure/structure.h"

enum {
  MANY_ROLLS = 128,
  ROLL_TASK = 1 << 15,
  SHUFFLE_FROM = 16 /* a deal of at least one in this many */
};

/* A whole number that is not negative. 2*63 is within tolerance of the greatest integer. */
static bool read_bound(apl_context *context, apl_array *array, int64_t index, const char *role,
                       int64_t *bound) {
  if (apl_is_integer_type(array->type))
    *bound = apl_get_integer(array, index);
  else if (apl_is_number_type(array->type) && apl_get_complex(array, index) == 0x1p63)
    *bound = INT64_MAX;
  else if (!apl_whole_item(context, array, index, role, bound))
    return false;
  return apl_check_natural(context, *bound, role);
}

static const char ROLL[] = "the argument of ?";

typedef struct rolling {
  const apl_context *context;
  apl_array *result;
  int64_t bound;
  uint64_t seed;
} rolling;

/* Each task takes its own stretch of one SplitMix64 sequence. */
static apl_random_lanes task_lanes(uint64_t seed, int64_t task) {
  enum { WORDS = 4 * APL_RANDOM_LANES };
  apl_random_lanes lanes;
  for (int i = 0; i < WORDS; i++) lanes.state[i] = apl_seed_word(seed, task * WORDS + i);
  return lanes;
}

/* For bits, `first` and `count` are in words. */
static void roll_block(const rolling *job, apl_random_lanes *lanes, int64_t first, int64_t count) {
  const apl_random_kernels *kernels = APL_KERNELS(job->context, random);
  apl_array *result = job->result;
  int origin = job->context->settings.origin;
  int32_t block[APL_RANDOM_BLOCK];
  switch (result->type) {
  case APL_BIT: kernels->words(lanes, apl_words(result) + first, count); break;
  case APL_FLOAT: kernels->fractions(lanes, (double *)result->data + first, count); break;
  case APL_INT64:
    for (int64_t i = first; i < first + count; i++)
      ((int64_t *)result->data)[i] =
          apl_random_below(lanes->state, APL_RANDOM_LANES, (uint64_t)job->bound) + origin;
    break;
  default:
    kernels->integers(lanes, block, count, (uint32_t)job->bound, (uint32_t)origin);
    APL_KERNELS(job->context, convert)
        ->convert(result->data, result->type, first, block, APL_INT32, 0, count);
  }
}

static int64_t draw_count(const apl_array *result) {
  return result->type == APL_BIT ? apl_word_count(result->count) : result->count;
}

static void roll_task(void *argument, int64_t task, int worker) {
  const rolling *job = argument;
  apl_random_lanes lanes = task_lanes(job->seed, task);
  int64_t end = apl_min((task + 1) * ROLL_TASK, draw_count(job->result));
  (void)worker;
  for (int64_t at = task * ROLL_TASK; at < end; at += APL_RANDOM_BLOCK)
    roll_block(job, &lanes, at, apl_min(APL_RANDOM_BLOCK, end - at));
}

static apl_array *roll_alike(apl_context *context, const apl_array *right, int64_t bound) {
  apl_type type = bound == 0   ? APL_FLOAT
                  : bound == 2 ? APL_BIT
                               : apl_integer_type(apl_max(bound, 2));
  apl_array *result = apl_new(context, type, right->rank, right->shape);
  if (!result) return NULL;
  rolling job = {context, result, bound, apl_random_word(context->random_state, 1)};
  int64_t draws = draw_count(result);
  if (!apl_parallel(context, (draws + ROLL_TASK - 1) / ROLL_TASK, draws / 2, roll_task, &job))
    return apl_abandon(result);
  if (type != APL_BIT) return result;
  apl_clear_tail(result);
  if (context->settings.origin == 0) return result;
  apl_array *one = apl_integer(context, 1);
  apl_array *from_one = one ? apl_scalar(context, APL_ADD, one, result) : NULL;
  apl_release(one);
  apl_release(result);
  return from_one;
}

/* Finds whether the items of a number array are all the same; false if it was stopped. */
static bool all_alike(apl_context *context, const apl_array *array, bool *alike) {
  if (array->type == APL_BIT) {
    int64_t least = 0;
    int64_t greatest = 0;
    bool done = apl_integer_bounds(context, array, &least, &greatest);
    *alike = least == greatest;
    return done;
  }
  size_t size = apl_item_size(array->type);
  *alike = true;
  for (int64_t at = 1; *alike && at < array->count; at += APL_POLL_STEP) {
    int64_t run = apl_min(APL_POLL_STEP, array->count - at);
    const char *items = (const char *)array->data + (size_t)at * size;
    *alike = memcmp(items, items - size, (size_t)run * size) == 0;
    if (!apl_poll(context, run)) return false;
  }
  return true;
}

static int64_t roll_integer(apl_context *context, int64_t bound) {
  return apl_random_below(context->random_state, 1, (uint64_t)bound) + context->settings.origin;
}

static double roll_fraction(apl_context *context) {
  return apl_random_fraction(apl_random_word(context->random_state, 1));
}

/* For positive integers, of which the greatest is known. */
static apl_array *roll_integers(apl_context *context, const apl_array *right, int64_t greatest) {
  apl_array *result = apl_new(context, apl_integer_type(greatest), right->rank, right->shape);
  for (int64_t i = 0; result && i < right->count; i++) {
    apl_set_integer(result, i, roll_integer(context, apl_get_integer(right, i)));
    if (!apl_poll(context, 2)) result = apl_abandon(result);
  }
  return result;
}

static apl_array *roll_each(apl_context *context, apl_array *right) {
  apl_builder builder;
  apl_builder_start(context, &builder, right->rank, right->shape);
  for (int64_t i = 0; builder.array && i < right->count; i++) {
    int64_t bound = 0;
    if (right->type == APL_BOXED)
      apl_builder_put(context, &builder, apl_roll(context, apl_boxes(right)[i]));
    else if (!read_bound(context, right, i, ROLL, &bound))
      return apl_abandon(builder.array);
    else if (bound == 0)
      apl_builder_put_float(context, &builder, roll_fraction(context));
    else
      apl_builder_put_integer(context, &builder, roll_integer(context, bound));
  }
  return apl_builder_finish(context, &builder);
}

static apl_array *roll_simple(apl_context *context, apl_array *right) {
  int64_t bound = 0;
  if (!read_bound(context, right, 0, ROLL, &bound)) return NULL;
  if (right->rank == 0)
    return bound ? apl_integer(context, roll_integer(context, bound))
                 : apl_float(context, roll_fraction(context));
  bool alike = false;
  if (right->count >= MANY_ROLLS && !all_alike(context, right, &alike)) return NULL;
  if (alike) return roll_alike(context, right, bound);
  int64_t least = 0;
  if (apl_is_integer_type(right->type) && !apl_integer_bounds(context, right, &least, &bound))
    return NULL;
  return least > 0 ? roll_integers(context, right, bound) : roll_each(context, right);
}

apl_array *apl_roll(apl_context *context, apl_array *right) {
  if (right->count == 0)
    return right->type == APL_BOXED ? apl_retain(right)
                                    : apl_new(context, APL_BIT, right->rank, right->shape);
  if (right->type != APL_BOXED) return roll_simple(context, right);
  if (!apl_descend(context)) return NULL;
  apl_array *result = roll_each(context, right);
  apl_ascend(context);
  return result;
}

static apl_array *deal_few(apl_context *context, int64_t count, int64_t range) {
  apl_array *result = apl_new_vector(context, apl_integer_type(range), count);
  apl_position_map seen = {NULL, 0};
  bool going = result && apl_start_position_map(context, &seen, count);
  for (int64_t dealt = 0; going && dealt < count; going = apl_poll(context, 16)) {
    int64_t number = roll_integer(context, range);
    if (apl_exchange_position(&seen, number, 0) < 0) apl_set_integer(result, dealt++, number);
  }
  apl_free(context, seen.entries);
  return going ? result : apl_abandon(result);
}

/* Fisher and Yates's shuffle, stopped after `count` steps. A block's partners are drawn before any
 * is used, so that their reads overlap. */
static bool shuffle_front(apl_context *context, apl_array *deck, int64_t count) {
  int64_t partners[APL_RANDOM_BLOCK];
  uint64_t state[4];
  memcpy(state, context->random_state, sizeof state);
  for (int64_t at = 0; at < count; at += APL_RANDOM_BLOCK) {
    int64_t run = apl_min(APL_RANDOM_BLOCK, count - at);
    for (int64_t i = 0; i < run; i++)
      partners[i] = at + i + apl_random_below(state, 1, (uint64_t)(deck->count - at - i));
    APL_KERNELS(context, gather)
        ->exchange(apl_item_size(deck->type), deck->data, at, partners, run);
    if (!apl_poll(context, 8 * run)) return false;
  }
  memcpy(context->random_state, state, sizeof state);
  return true;
}

static apl_array *deal_many(apl_context *context, int64_t count, int64_t range) {
  apl_array *size = apl_integer(context, range);
  apl_array *deck = size ? apl_range(context, size) : NULL;
  apl_release(size);
  if (!deck || !shuffle_front(context, deck, count)) return apl_abandon(deck);
  if (count == range) return deck;
  apl_array *hand = apl_slice(context, deck, 0, 1, &count);
  apl_release(deck);
  return hand;
}

static bool read_one_bound(apl_context *context, apl_array *array, const char *role,
                           int64_t *bound) {
  return array->count == 1 ? read_bound(context, array, 0, role, bound)
                           : apl_whole_scalar(context, array, role, bound);
}

apl_array *apl_deal(apl_context *context, apl_array *left, apl_array *right) {
  int64_t count = 0;
  int64_t range = 0;
  if (!read_one_bound(context, left, "the left argument of ?", &count) ||
      !read_one_bound(context, right, "the right argument of ?", &range))
    return NULL;
  if (count > range)
    return apl_fail(context, APL_DOMAIN_ERROR, "cannot deal %" PRId64 " numbers from %" PRId64,
                    count, range);
  if (count == 0) return apl_new_vector(context, APL_BIT, 0);
  bool shuffles = count >= range / SHUFFLE_FROM && range > 2; /* a deck is never bits */
  return shuffles ? deal_many(context, count, range) : deal_few(context, count, range);
}
