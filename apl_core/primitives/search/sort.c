/* Sorting without a grade.
 *
 *   a vector that is already sorted   itself
 *   a small range                     counting the items of each value
 *   other reals and characters        a radix sort of their offsets
 *   anything else                     a grade, and then a gather
 */
#include "array/threads.h"
#include "kernels/compress.h"
#include "kernels/convert.h"
#include "primitives/search/search.h"
#include "primitives/search/sorting.h"
#include "primitives/select/select.h"

enum {
  MOST_COUNTERS = 1 << 16,
  ITEMS_PER_COUNTER = 8,
  LANES = 4 /* counters for each value, so that a run of one value does not wait on one counter */
};

typedef struct sorter {
  apl_context *context;
  const apl_array *array;
  apl_array *result;
  apl_key_range range;
  bool descending;
  uint32_t *counts; /* for each worker, value and lane */
  apl_words_run sorted;
  uint64_t flip;
} sorter;

static int64_t span_of(const sorter *sorter) {
  return (int64_t)apl_range_extent(sorter->range) + 1;
}

static void count_block(void *argument, int64_t start, int64_t count, int worker) {
  const sorter *sorter = argument;
  uint32_t *counts = sorter->counts + worker * (span_of(sorter) + 8) * LANES;
  if (sorter->array->type == APL_BIT) {
    uint32_t ones = (uint32_t)APL_KERNELS(sorter->context, compress)
                        ->count_ones(apl_words(sorter->array) + start / 64, count);
    counts[0] += (uint32_t)count - ones;
    counts[LANES] += ones;
    return;
  }
  uint32_t offsets[APL_KEY_BLOCK];
  APL_KERNELS(sorter->context, search)
      ->offsets(offsets, apl_run_of(sorter->array, start, count), sorter->range);
  int64_t i = 0;
  for (; i + LANES <= count; i += LANES) {
#pragma GCC unroll 4
    for (int lane = 0; lane < LANES; lane++) counts[(size_t)offsets[i + lane] * LANES + lane]++;
  }
  for (; i < count; i++) counts[(size_t)offsets[i] * LANES]++;
}

/* Writes `count` items with this ordinal. */
static bool write_run(const sorter *sorter, int64_t start, int64_t count, int64_t ordinal) {
  uint32_t code_point = (uint32_t)ordinal;
  apl_array item = apl_is_char_type(sorter->result->type)
                       ? (apl_array){.count = 1, .data = &code_point, .type = APL_CHAR32}
                       : (apl_array){.count = 1, .data = &ordinal, .type = APL_INT64};
  return apl_fill_items(sorter->context, sorter->result, start, count, &item);
}

static bool sort_by_counting(sorter *sorter) {
  apl_context *context = sorter->context;
  int64_t span = span_of(sorter);
  int64_t stride = (span + 8) * LANES; /* workers do not share a cache line */
  int64_t work = sorter->array->count / (sorter->array->type == APL_BIT ? 128 : 2);
  int workers = apl_worker_count(context, work);
  sorter->counts = apl_allocate_zeroed(context, workers * stride, sizeof(uint32_t));
  bool going =
      sorter->counts && apl_in_blocks(context, sorter->array->count, work, count_block, sorter);
  int64_t written = 0;
  for (int64_t step = 0; going && step < span; step++) {
    int64_t offset = sorter->descending ? span - 1 - step : step;
    int64_t count = 0;
    for (int worker = 0; worker < workers; worker++)
      for (int lane = 0; lane < LANES; lane++)
        count += sorter->counts[worker * stride + offset * LANES + lane];
    going = count == 0 || write_run(sorter, written, count, sorter->range.least + offset);
    written += count;
  }
  apl_free(context, sorter->counts);
  return going;
}

static void restore_block(void *argument, int64_t start, int64_t count, int worker) {
  (void)worker;
  const sorter *sorter = argument;
  int64_t ordinals[APL_KEY_BLOCK];
  APL_KERNELS(sorter->context, sort)
      ->ordinals(ordinals, apl_words_part(sorter->sorted, start, count), sorter->flip,
                 sorter->range.least);
  apl_type type = sorter->result->type;
  if (type == APL_FLOAT)
    for (int64_t i = 0; i < count; i++)
      ordinals[i] = ordinals[i] < 0 ? -ordinals[i] | INT64_MIN : ordinals[i];
  if (type == APL_FLOAT || type == APL_INT64) {
    memcpy((int64_t *)sorter->result->data + start, ordinals, (size_t)count * sizeof *ordinals);
    return;
  }
  if (apl_is_char_type(type)) type = type == APL_CHAR8 ? APL_INT8 : APL_INT32;
  APL_KERNELS(sorter->context, convert)
      ->convert(sorter->result->data, type, start, ordinals, APL_INT64, 0, count);
}

static bool sort_by_radix(sorter *sorter) {
  apl_context *context = sorter->context;
  int64_t count = sorter->array->count;
  int bits = apl_bit_length(apl_range_extent(sorter->range));
  sorter->flip = sorter->descending ? apl_low_bits(bits) : 0;
  apl_packing packing = {.items = sorter->array->data,
                         .type = sorter->array->type,
                         .width = 1,
                         .columns = 1,
                         .least = sorter->range.least,
                         .flip = sorter->flip,
                         .wide = bits > 32};
  size_t word_size = packing.wide ? 8 : 4;
  bool in_result = word_size == apl_item_size(sorter->result->type);
  apl_words_run words = {apl_allocate(context, in_result ? count : 2 * count, word_size), count,
                         packing.wide};
  if (!words.words) return false;
  sorter->sorted = apl_words_part(words, count, count);
  if (in_result) sorter->sorted.words = sorter->result->data;
  bool going = apl_pack_words(context, words.words, &packing, count) &&
               apl_sort_words(context, sorter->sorted.words, words, 0, bits) &&
               apl_in_blocks(context, count, count / 2, restore_block, sorter);
  apl_free(context, words.words);
  return going;
}

/* Whether every item can be made again from its ordinal, which ¯0 and NaN cannot. */
static bool check_restorable(apl_context *context, const apl_array *array, apl_key_range range,
                             bool *restorable) {
  *restorable = array->type != APL_FLOAT || range.greatest != apl_float_ordinal(NAN);
  if (array->type != APL_FLOAT || range.least > 0) return true;
  for (int64_t done = 0; *restorable && done < array->count; done += APL_KEY_BLOCK) {
    uint64_t negative_zeros[APL_KEY_BLOCK / 64] = {0};
    apl_run bits = {array->data, APL_INT64, done, apl_min(APL_KEY_BLOCK, array->count - done)};
    apl_fill_bits(negative_zeros, 0, bits.count, true);
    APL_KERNELS(context, search)
        ->sift(negative_zeros, bits, (apl_sought){.ordinal = INT64_MIN}, true);
    for (int word = 0; word < APL_KEY_BLOCK / 64; word++) *restorable &= !negative_zeros[word];
    if (!apl_poll(context, bits.count)) return false;
  }
  return true;
}

static apl_array *sort_by_grade(apl_context *context, apl_array *right, bool descending) {
  apl_array *order = apl_grade_cells(context, apl_cells_of(right), descending, 0);
  apl_array *result = order ? apl_gather(context, right, order) : NULL;
  apl_release(order);
  return result;
}

static apl_array *sort_vector(apl_context *context, apl_array *right, bool descending) {
  unsigned trend = 0;
  unsigned against = descending ? APL_RISES : APL_FALLS;
  if (!apl_find_trend(context, right, &trend)) return NULL;
  if (!(trend & against)) return apl_retain(right);
  if (trend == against) return sort_by_grade(context, right, descending);

  sorter sorter = {context, right, .range = APL_EMPTY_RANGE, .descending = descending};
  bool restorable = false;
  if (!apl_check_cell_count(context, right->count) ||
      !apl_extend_range(context, right, &sorter.range) ||
      !check_restorable(context, right, sorter.range, &restorable))
    return NULL;
  if (!restorable) return sort_by_grade(context, right, descending);
  sorter.result = apl_new(context, right->type, right->rank, right->shape);
  if (!sorter.result) return NULL;
  bool small_range = right->type != APL_FLOAT &&
                     apl_range_extent(sorter.range) <
                         (uint64_t)apl_min(MOST_COUNTERS, right->count / ITEMS_PER_COUNTER);
  bool sorted = small_range ? sort_by_counting(&sorter) : sort_by_radix(&sorter);
  return sorted ? sorter.result : apl_abandon(sorter.result);
}

static apl_array *sort(apl_context *context, apl_array *right, bool descending) {
  if (!apl_check_gradable(context, right, descending)) return NULL;
  if (right->count == 0) return apl_retain(right);
  if (right->count > APL_FEW_TO_RANK && right->count == right->shape[0] && apl_has_ordinals(right))
    return sort_vector(context, right, descending);
  return sort_by_grade(context, right, descending);
}

apl_array *apl_sort_up(apl_context *context, apl_array *right) {
  return sort(context, right, false);
}

apl_array *apl_sort_down(apl_context *context, apl_array *right) {
  return sort(context, right, true);
}
