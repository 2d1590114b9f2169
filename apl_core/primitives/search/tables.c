/* Searching integers and characters by their offsets in a small range.
 *
 *   presence, firsts     a bit for each offset. Items are tested a block at a time, and only new
 *                        ones are handled singly; the work ends once every offset has been seen
 *   positions, classes   an entry for each offset, and one more for items outside the range
 */
#include "primitives/search/lookup.h"

enum { MANY_REPEATS = 64 }; /* items for each offset, from which finding the firsts pays */

static int64_t span_of(apl_key_range range) { return (int64_t)apl_range_extent(range) + 1; }

static uint32_t *new_bit_table(apl_context *context, apl_key_range range) {
  int64_t bits = apl_max(span_of(range) + 1, APL_LEAST_TABLE_BITS);
  return apl_allocate_zeroed(context, (bits + 31) / 32, sizeof(uint32_t));
}

typedef struct marking {
  uint32_t *table;
  int32_t *firsts; /* or NULL; it has room for one more than there can be */
  int64_t found;
} marking;

static inline void mark_one(marking *marks, uint32_t offset, int64_t position) {
  uint32_t word = marks->table[offset / 32];
  marks->table[offset / 32] = word | 1U << offset % 32;
  if (marks->firsts) marks->firsts[marks->found] = (int32_t)position;
  marks->found += ~word >> offset % 32 & 1;
}

static marking mark_each(const apl_search_kernels *kernels, marking marks, apl_run run,
                         apl_key_range range) {
  enum { AHEAD = 32 };
  uint32_t offsets[APL_KEY_BLOCK];
  kernels->offsets(offsets, run, range);
  for (int64_t i = 0; i < run.count; i++) {
    if (i + AHEAD < run.count) __builtin_prefetch(&marks.table[offsets[i + AHEAD] / 32]);
    mark_one(&marks, offsets[i], run.start + i);
  }
  return marks;
}

static marking mark_unseen(const apl_search_kernels *kernels, marking marks, apl_run run,
                           apl_key_range range) {
  uint64_t seen[APL_KEY_BLOCK / 64];
  kernels->test(seen, run, range, marks.table);
  for (int64_t done = 0; done < run.count; done += 64) {
    uint64_t unseen = ~seen[done / 64] & ~(uint64_t)0 >> (64 - apl_min(64, run.count - done));
    for (; unseen; unseen &= unseen - 1) {
      int64_t position = run.start + done + __builtin_ctzll(unseen);
      int64_t ordinal = apl_ordinal(run.items, run.type, position);
      mark_one(&marks, (uint32_t)(ordinal - range.least), position);
    }
  }
  return marks;
}

static bool mark(apl_context *context, marking *marks, const apl_array *array,
                 apl_key_range range) {
  const apl_search_kernels *kernels = APL_KERNELS(context, search);
  bool often_new = true;
  for (int64_t done = 0; done < array->count && marks->found < span_of(range);
       done += APL_KEY_BLOCK) {
    apl_run run = apl_run_of(array, done, apl_min(APL_KEY_BLOCK, array->count - done));
    int64_t before = marks->found;
    *marks = (often_new ? mark_each : mark_unseen)(kernels, *marks, run, range);
    often_new = marks->found - before > APL_KEY_BLOCK / 16;
    if (!apl_poll(context, 4 * run.count)) return false;
  }
  return true;
}

typedef struct table_job {
  const apl_search_kernels *kernels;
  const apl_array *array;
  apl_key_range range;
  const void *table;
  apl_array *result;
  bool inverted;
} table_job;

/* A guess at the nanoseconds that reading a table of this size takes. */
static int64_t reading_work(int64_t count, int64_t table_bytes) {
  return table_bytes > 1 << 19 ? 2 * count : count / 3;
}

static void test_block(void *argument, int64_t start, int64_t count, int worker) {
  (void)worker;
  const table_job *job = argument;
  uint64_t *bits = apl_words(job->result) + start / 64;
  job->kernels->test(bits, apl_run_of(job->array, start, count), job->range, job->table);
  if (job->inverted)
    for (int64_t word = 0; word < apl_word_count(count); word++) bits[word] = ~bits[word];
}

static apl_array *test_needles(apl_context *context, const apl_search *search, apl_key_range range,
                               const uint32_t *table) {
  apl_array *result = apl_new(context, APL_BIT, search->rank, search->shape);
  if (!result) return NULL;
  const apl_array *needles = search->needles.array;
  table_job job = {APL_KERNELS(context, search), needles, range, table, result,
                   search->answer == APL_ABSENCE};
  int64_t work = apl_item_size(needles->type) == 1
                     ? result->count / 32
                     : reading_work(result->count, span_of(range) / 8);
  if (!apl_in_blocks(context, result->count, work, test_block, &job)) return apl_abandon(result);
  apl_clear_tail(result);
  return result;
}

static void translate_block(void *argument, int64_t start, int64_t count, int worker) {
  (void)worker;
  const table_job *job = argument;
  size_t size = apl_item_size(job->result->type);
  job->kernels->look_up((char *)job->result->data + (size_t)start * size, size,
                        apl_run_of(job->array, start, count), job->range, job->table);
}

apl_array *apl_translate(apl_context *context, const apl_array *array, apl_key_range range,
                         const apl_array *table, int rank, const int64_t *shape) {
  apl_array *result = apl_new(context, table->type, rank, shape);
  if (!result) return NULL;
  table_job job = {APL_KERNELS(context, search), array, range, table->data, result, false};
  int64_t work = reading_work(result->count, table->count * (int64_t)apl_item_size(table->type));
  return apl_in_blocks(context, result->count, work, translate_block, &job) ? result
                                                                            : apl_abandon(result);
}

/* Gives the entry of each first item its position plus `origin`, or if `classes` its class. */
static bool enter_firsts(apl_context *context, apl_array *table, const apl_array *array,
                         apl_key_range range, const apl_array *firsts, bool classes, int origin) {
  for (int64_t i = 0; i < firsts->count; i++) {
    int64_t position = ((const int32_t *)firsts->data)[i];
    apl_set_integer(table, apl_ordinal(array->data, array->type, position) - range.least,
                    classes ? i : position + origin);
    if (!apl_poll(context, 4)) return false;
  }
  return true;
}

static bool enter_few_positions(apl_context *context, apl_array *table, const apl_search *search,
                                apl_key_range range) {
  const apl_array *array = search->haystack.array;
  apl_array *firsts = apl_find_firsts_in_table(context, array, range, NULL);
  bool entered =
      firsts && enter_firsts(context, table, array, range, firsts, false, search->origin);
  apl_release(firsts);
  return entered;
}

/* Written from the last item back, so that the first position is the one that stays. */
static bool enter_positions(apl_context *context, apl_array *table, const apl_search *search,
                            apl_key_range range) {
  if (search->haystack.count > MANY_REPEATS * span_of(range))
    return enter_few_positions(context, table, search, range);
  uint32_t offsets[APL_KEY_BLOCK];
  for (int64_t end = search->haystack.count; end > 0; end -= APL_KEY_BLOCK) {
    int64_t start = apl_max(end - APL_KEY_BLOCK, 0);
    int64_t first = start + search->origin;
    APL_KERNELS(context, search)
        ->offsets(offsets, apl_run_of(search->haystack.array, start, end - start), range);
    if (table->type == APL_INT32) {
      int32_t *entries = table->data;
      for (int64_t i = end - start; i-- > 0;) entries[offsets[i]] = (int32_t)(first + i);
    } else {
      for (int64_t i = end - start; i-- > 0;) apl_set_integer(table, offsets[i], first + i);
    }
    if (!apl_poll(context, 4 * (end - start))) return false;
  }
  return true;
}

static apl_array *look_up_positions(apl_context *context, const apl_search *search,
                                    apl_key_range range) {
  int64_t missing = search->haystack.count + search->origin;
  apl_array *filler = apl_integer(context, missing);
  apl_array *table =
      filler ? apl_new_vector(context, apl_entry_type(missing), span_of(range) + 1) : NULL;
  apl_array *result = NULL;
  if (table && apl_fill_items(context, table, 0, table->count, filler) &&
      enter_positions(context, table, search, range))
    result =
        apl_translate(context, search->needles.array, range, table, search->rank, search->shape);
  apl_release(filler);
  apl_release(table);
  return result;
}

apl_array *apl_look_up_in_table(apl_context *context, const apl_search *search,
                                apl_key_range range) {
  if (search->answer == APL_POSITIONS) return look_up_positions(context, search, range);
  marking marks = {.table = new_bit_table(context, range)};
  apl_array *result = marks.table && mark(context, &marks, search->haystack.array, range)
                          ? test_needles(context, search, range, marks.table)
                          : NULL;
  apl_free(context, marks.table);
  return result;
}

/* Only the entries of values that occur are written, or read. */
static apl_array *classes_of(apl_context *context, const apl_array *array, apl_key_range range,
                             const apl_array *firsts) {
  apl_array *table = apl_new_vector(context, apl_entry_type(firsts->count - 1), span_of(range));
  apl_array *classes = table && enter_firsts(context, table, array, range, firsts, true, 0)
                           ? apl_translate(context, array, range, table, 1, &array->count)
                           : NULL;
  apl_release(table);
  return classes;
}

apl_array *apl_find_firsts_in_table(apl_context *context, const apl_array *array,
                                    apl_key_range range, apl_array **classes) {
  apl_array *list = apl_new_vector(context, APL_INT32, apl_min(array->count, span_of(range)) + 1);
  if (!list) return NULL;
  marking marks = {.table = new_bit_table(context, range), .firsts = list->data};
  bool marked = marks.table && mark(context, &marks, array, range);
  apl_free(context, marks.table);
  apl_array *firsts = marked ? apl_cut_list(list, marks.found) : apl_abandon(list);
  if (!firsts || !classes) return firsts;
  *classes = classes_of(context, array, range, firsts);
  return *classes ? firsts : apl_abandon(firsts);
}
