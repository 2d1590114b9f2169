/* Find: where a pattern begins in an array, at any rank.
 *
 * Every place where the pattern fits starts as a candidate. Each item of the pattern lies a fixed
 * distance further on in the ravel, and strikes out the candidates that have something else there:
 * by vector for reals and characters, one by one otherwise. A stretch is finished as soon as it has
 * no candidate left. If some survive the start of a long vector of integers or characters, the
 * text is read once instead, by the method of Knuth, Morris and Pratt. */
#include "array/shape.h"
#include "array/threads.h"
#include "primitives/search/compare.h"
#include "primitives/search/lookup.h"
#include "primitives/search/search.h"

enum {
  STRETCH = 1 << 14, /* candidates in a task */
  PIECE = 64,        /* items of the pattern in a job */
  LONG_PATTERN = 256
};

typedef struct finder {
  const apl_search_kernels *kernels;
  apl_cells pattern, text;
  double tolerance;
  int rank;                    /* of the text, as at least a vector */
  int64_t axes[APL_MAX_RANK];  /* of the text */
  int64_t sizes[APL_MAX_RANK]; /* of the pattern, extended to that rank */
  uint64_t *candidates;
  int64_t limit;      /* no candidate is at or after this */
  int64_t start, end; /* the piece of the pattern in hand */
  int64_t distances[PIECE];
} finder;

/* How far an item of the pattern is from its first, in the ravel of the text. */
static int64_t distance_of(const finder *finder, int64_t item) {
  int64_t distance = 0;
  int64_t stride = 1;
  for (int axis = finder->rank - 1; axis > 0; axis--) {
    distance += item % finder->sizes[axis] * stride;
    item /= finder->sizes[axis];
    stride *= finder->axes[axis];
  }
  return distance + item * stride;
}

static bool fill_run(apl_context *context, const finder *finder, int64_t start, int64_t end,
                     bool bit) {
  for (; start < end; start += 64 * (int64_t)APL_POLL_STEP) {
    int64_t step = apl_min(64 * (int64_t)APL_POLL_STEP, end - start);
    apl_fill_bits(finder->candidates, start, step, bit);
    if (!apl_poll(context, 8 + step / 64)) return false;
  }
  return true;
}

/* Leaves as candidates the places where the pattern fits. */
static bool mark_places(apl_context *context, const finder *finder) {
  int64_t count = finder->text.array->count;
  if (!fill_run(context, finder, 0, count, true)) return false;
  int64_t stride = 1;
  for (int axis = finder->rank - 1; axis >= 0; axis--) {
    int64_t block = stride * finder->axes[axis];
    int64_t overhang = (finder->sizes[axis] - 1) * stride;
    for (int64_t end = block; overhang > 0 && end <= count; end += block)
      if (!fill_run(context, finder, end - overhang, end, false)) return false;
    stride = block;
  }
  return true;
}

static bool any_bit(const uint64_t *words, int64_t count) {
  for (int64_t word = 0; word < apl_word_count(count); word++)
    if (words[word]) return true;
  return false;
}

static void sift_stretch(void *job, int64_t task, int worker) {
  (void)worker;
  const finder *finder = job;
  const apl_array *text = finder->text.array;
  int64_t start = task * STRETCH;
  int64_t count = apl_min(STRETCH, finder->limit - start);
  uint64_t *candidates = finder->candidates + start / 64;
  for (int64_t item = finder->start; item < finder->end && any_bit(candidates, count); item++)
    finder->kernels->sift(
        candidates, apl_run_of(text, start + finder->distances[item - finder->start], count),
        apl_sought_item(text, finder->pattern.array, item, finder->tolerance), true);
}

static int64_t ordinal_at(const apl_array *array, int64_t index) {
  return apl_ordinal(array->data, array->type, index);
}

/* How much of the pattern is matched after one more item. borders[n] is the longest proper prefix
 * that is also a suffix of the pattern's first n items. Gives -1 if it was stopped. */
static inline int64_t advance(apl_context *context, const apl_array *pattern,
                              const int64_t *borders, int64_t matched, int64_t item) {
  for (; apl_poll(context, 4); matched = borders[matched]) {
    if (matched < pattern->count && ordinal_at(pattern, matched) == item) return matched + 1;
    if (matched == 0) return 0;
  }
  return -1;
}

static bool strike_in_one_pass(apl_context *context, const finder *finder) {
  const apl_array *pattern = finder->pattern.array;
  const apl_array *text = finder->text.array;
  int64_t *borders = apl_allocate(context, pattern->count + 1, sizeof *borders);
  if (!borders) return false;
  int64_t matched = borders[0] = borders[1] = 0;
  for (int64_t i = 1; matched >= 0 && i < pattern->count; i++)
    matched = borders[i + 1] = advance(context, pattern, borders, matched, ordinal_at(pattern, i));
  matched = apl_min(matched, 0);
  for (int64_t i = 0; matched >= 0 && i < text->count; i++) {
    matched = advance(context, pattern, borders, matched, ordinal_at(text, i));
    if (i + 1 >= pattern->count && matched != pattern->count)
      apl_set_bit(finder->candidates, i + 1 - pattern->count, false);
  }
  apl_free(context, borders);
  return matched >= 0;
}

static bool suits_one_pass(const finder *finder) {
  const apl_array *pattern = finder->pattern.array;
  return pattern->count > LONG_PATTERN && pattern->count == finder->sizes[finder->rank - 1] &&
         pattern->type != APL_FLOAT && apl_share_ordinals(pattern, finder->text.array);
}

static bool strike_by_vector(apl_context *context, finder *finder) {
  int64_t items = finder->pattern.array->count;
  int64_t bytes = finder->limit * (int64_t)apl_item_size(finder->text.array->type);
  while (finder->end < items && any_bit(finder->candidates, finder->limit)) {
    if (finder->end > 0 && suits_one_pass(finder)) return strike_in_one_pass(context, finder);
    finder->start = finder->end;
    finder->end = apl_min(finder->start + PIECE, items);
    for (int64_t item = finder->start; item < finder->end; item++)
      finder->distances[item - finder->start] = distance_of(finder, item);
    int64_t work = (bytes + finder->limit / 8) / 64 * (finder->end - finder->start) + PIECE;
    if (!apl_parallel(context, (finder->limit + STRETCH - 1) / STRETCH, work, sift_stretch, finder))
      return false;
  }
  return true;
}

static bool strike_one_by_one(apl_context *context, const finder *finder) {
  const apl_array *pattern = finder->pattern.array;
  int64_t row = finder->sizes[finder->rank - 1];
  for (int64_t place = 0; place < finder->limit; place++) {
    int same = apl_get_bit(finder->candidates, place);
    for (int64_t item = 0; same > 0 && item < pattern->count; item += row)
      same = apl_match_items(context, pattern, item, finder->text.array,
                             place + distance_of(finder, item), row, finder->tolerance);
    if (same < 0 || !apl_poll(context, 4)) return false;
    apl_set_bit(finder->candidates, place, same);
  }
  return true;
}

static bool strike(apl_context *context, finder *finder) {
  finder->limit = finder->text.array->count - distance_of(finder, finder->pattern.array->count - 1);
  if (!apl_can_sift(finder->text.array, finder->pattern.array, finder->tolerance) &&
      !(apl_narrow_floats(context, &finder->pattern, &finder->text) &&
        apl_share_floats(context, &finder->pattern, &finder->text)))
    return false;
  return apl_can_sift(finder->text.array, finder->pattern.array, finder->tolerance)
             ? strike_by_vector(context, finder)
             : strike_one_by_one(context, finder);
}

apl_array *apl_occurrences(apl_context *context, apl_array *left, apl_array *right) {
  apl_array *result = apl_new(context, APL_BIT, right->rank, right->shape);
  if (!result || result->count == 0) return result;
  finder finder = {.kernels = APL_KERNELS(context, search),
                   .pattern = {apl_retain(left), left->count, 1},
                   .text = {apl_retain(right), right->count, 1},
                   .tolerance = context->settings.tolerance,
                   .rank = (int)apl_max(right->rank, 1),
                   .candidates = result->data};
  bool fits = left->rank <= right->rank;
  for (int axis = 0; axis < finder.rank; axis++) {
    finder.axes[axis] = apl_length_from_end(right, finder.rank - 1 - axis);
    finder.sizes[axis] = apl_length_from_end(left, finder.rank - 1 - axis);
    fits &= finder.sizes[axis] <= finder.axes[axis];
  }
  bool going = fits
                   ? mark_places(context, &finder) && (left->count == 0 || strike(context, &finder))
                   : fill_run(context, &finder, 0, result->count, false);
  apl_release(finder.pattern.array);
  apl_release(finder.text.array);
  return going ? result : apl_abandon(result);
}
