/* Running and moving totals.
 *
 *  - Along a row: one step after another, but for two short cuts. Sums of integers go a vector
 *    at a time, and extremes pass over any stretch that sets no record; narrow integers do the
 *    other stretches a vector at a time.
 *  - Down columns: a row at a time.
 *  - Windows: the items are cut into pieces as long as a window, so that each window is a suffix of
 *    one piece and a prefix of the next (van Herk's method). Nothing is ever subtracted. */
#include "kernels/scan.h"

#include "kernels/extreme_lanes.h"

enum { STRETCH = 64 };

/* A short cut continues from target[-1], and returns how many items it has done. */
#define no_short_cut(target, items, count) 0

#ifdef APL_AVX2
static inline int64_t add_by_eights(uint32_t *target, const uint32_t *items, int64_t count) {
  __m256i carry = _mm256_set1_epi32((int32_t)target[-1]);
  int64_t i = 0;
  for (; i + 8 <= count; i += 8) {
    __m256i sums = _mm256_loadu_si256((const __m256i *)(items + i));
    sums = _mm256_add_epi32(sums, _mm256_slli_si256(sums, 4));
    sums = _mm256_add_epi32(sums, _mm256_slli_si256(sums, 8));
    __m256i halves = _mm256_shuffle_epi32(sums, 0xff);
    sums = _mm256_add_epi32(sums, _mm256_permute2x128_si256(halves, halves, 0x08));
    _mm256_storeu_si256((__m256i *)(target + i), _mm256_add_epi32(sums, carry));
    carry = _mm256_add_epi32(carry, _mm256_permutevar8x32_epi32(sums, _mm256_set1_epi32(7)));
  }
  return i;
}

static inline int64_t add_by_fours(uint64_t *target, const uint64_t *items, int64_t count) {
  __m256i carry = _mm256_set1_epi64x((int64_t)target[-1]);
  int64_t i = 0;
  for (; i + 4 <= count; i += 4) {
    __m256i sums = _mm256_loadu_si256((const __m256i *)(items + i));
    sums = _mm256_add_epi64(sums, _mm256_slli_si256(sums, 8));
    __m256i halves = _mm256_unpackhi_epi64(sums, sums);
    __m256i swapped = _mm256_permute2x128_si256(halves, halves, 0x01);
    sums = _mm256_add_epi64(sums, _mm256_blend_epi32(_mm256_setzero_si256(), swapped, 0xf0));
    _mm256_storeu_si256((__m256i *)(target + i), _mm256_add_epi64(sums, carry));
    carry = _mm256_add_epi64(carry, _mm256_add_epi64(halves, swapped));
  }
  return i;
}

/* One stretch of integers. */
APL_INLINE bool extremes_by_vector(bool greatest, int size, char *target, const char *items) {
  if (size > 4) return false;
  running_extremes(greatest, size, target, items, STRETCH, target - size);
  return true;
}
#else
#define extremes_by_vector(greatest, size, target, items) false
#define add_by_eights no_short_cut
#define add_by_fours no_short_cut
#endif

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types */
#define DEFINE_SCAN(name, Item, step, short_cut)                                                   \
  static void name(void *results, const void *source, int64_t count, int64_t position,             \
                   int64_t plane, int64_t inner) {                                                 \
    Item *target = results;                                                                        \
    const Item *restrict items = source;                                                           \
    for (int64_t i = 0; i < count; position = 0) {                                                 \
      int64_t end = APL_LESSER_OF(count, i + plane - position);                                    \
      for (; position < inner && i < end; position++, i++) target[i] = items[i];                   \
      if (inner > 1)                                                                               \
        for (; i < end; i++) target[i] = step(target[i - inner], items[i]);                        \
      while (i < end) {                                                                            \
        if (end - i >= STRETCH) i += short_cut(target + i, items + i, end - i);                    \
        Item total = target[i - 1];                                                                \
        for (int64_t stop = APL_LESSER_OF(end, i + STRETCH); i < stop; i++)                        \
          target[i] = total = step(total, items[i]);                                               \
      }                                                                                            \
    }                                                                                              \
  }

#define DEFINE_SLIDE(name, Item, step)                                                             \
  static void name(void *results, const void *source, int64_t count, int64_t width) {              \
    for (int64_t first = 0; first < count; first += width) {                                       \
      Item *target = (Item *)results + first;                                                      \
      const Item *piece = (const Item *)source + first;                                            \
      int64_t windows = APL_LESSER_OF(width, count - first);                                       \
      Item total = piece[width - 1];                                                               \
      for (int64_t i = width - 1; i > 0; i--) {                                                    \
        if (i < windows) target[i] = total;                                                        \
        total = step(total, piece[i - 1]);                                                         \
      }                                                                                            \
      target[0] = total;                                                                           \
      for (int64_t i = 1; i < windows; i++) {                                                      \
        total = i == 1 ? piece[width] : step(total, piece[width + i - 1]);                         \
        target[i] = step(target[i], total);                                                        \
      }                                                                                            \
    }                                                                                              \
  }

#define DEFINE_EXTREME_SCAN(name, Item, Count, step, within)                                       \
  static inline int64_t name##_skip(Item *target, const Item *items, int64_t count) {              \
    Item record = target[-1];                                                                      \
    int64_t i = 0;                                                                                 \
    for (; i + STRETCH <= count; i += STRETCH) {                                                   \
      Count held = 0;                                                                              \
      for (int k = 0; k < STRETCH; k++) held += items[i + k] within record;                        \
      if (held < STRETCH) {                                                                        \
        if (!extremes_by_vector(0 within 1, sizeof(Item), (char *)(target + i),                    \
                                (const char *)(items + i)))                                        \
          break;                                                                                   \
        record = target[i + STRETCH - 1];                                                          \
        continue;                                                                                  \
      }                                                                                            \
      for (int k = 0; k < STRETCH; k++) target[i + k] = record;                                    \
    }                                                                                              \
    return i;                                                                                      \
  }                                                                                                \
  DEFINE_SCAN(name, Item, step, name##_skip)
/* NOLINTEND(bugprone-macro-parentheses) */

DEFINE_SCAN(sum_32, uint32_t, APL_PLUS, add_by_eights)
DEFINE_SCAN(sum_64, uint64_t, APL_PLUS, add_by_fours)
DEFINE_SCAN(sum_float, double, APL_PLUS, no_short_cut)
DEFINE_SCAN(product_64, uint64_t, APL_TIMES, no_short_cut)
DEFINE_SCAN(product_float, double, APL_TIMES, no_short_cut)
DEFINE_EXTREME_SCAN(maximum_8, int8_t, int8_t, APL_GREATER_OF, <=)
DEFINE_EXTREME_SCAN(maximum_16, int16_t, int16_t, APL_GREATER_OF, <=)
DEFINE_EXTREME_SCAN(maximum_32, int32_t, int32_t, APL_GREATER_OF, <=)
DEFINE_SCAN(maximum_64, int64_t, APL_GREATER_OF, no_short_cut)
DEFINE_EXTREME_SCAN(maximum_float, double, int8_t, apl_greater_float, <=)
DEFINE_EXTREME_SCAN(minimum_8, int8_t, int8_t, APL_LESSER_OF, >=)
DEFINE_EXTREME_SCAN(minimum_16, int16_t, int16_t, APL_LESSER_OF, >=)
DEFINE_EXTREME_SCAN(minimum_32, int32_t, int32_t, APL_LESSER_OF, >=)
DEFINE_SCAN(minimum_64, int64_t, APL_LESSER_OF, no_short_cut)
DEFINE_EXTREME_SCAN(minimum_float, double, int8_t, apl_lesser_float, >=)

DEFINE_SLIDE(slide_sum_32, uint32_t, APL_PLUS)
DEFINE_SLIDE(slide_sum_64, uint64_t, APL_PLUS)
DEFINE_SLIDE(slide_sum_float, double, APL_PLUS)
DEFINE_SLIDE(slide_product_64, uint64_t, APL_TIMES)
DEFINE_SLIDE(slide_product_float, double, APL_TIMES)
DEFINE_SLIDE(slide_maximum_64, int64_t, APL_GREATER_OF)
DEFINE_SLIDE(slide_maximum_float, double, apl_greater_float)
DEFINE_SLIDE(slide_minimum_64, int64_t, APL_LESSER_OF)
DEFINE_SLIDE(slide_minimum_float, double, apl_lesser_float)

APL_DEFINE_KERNELS(scan) = {
    .scanners = {{[APL_INT32] = sum_32, sum_64, sum_float},
                 {[APL_INT64] = product_64, product_float},
                 {[APL_INT8] = maximum_8, maximum_16, maximum_32, maximum_64, maximum_float},
                 {[APL_INT8] = minimum_8, minimum_16, minimum_32, minimum_64, minimum_float}},
    .sliders = {[APL_FOLD_SUM] = {[APL_INT32] = slide_sum_32, slide_sum_64, slide_sum_float},
                [APL_FOLD_PRODUCT] = {[APL_INT64] = slide_product_64, slide_product_float},
                [APL_FOLD_MAXIMUM] = {[APL_INT64] = slide_maximum_64, slide_maximum_float},
                [APL_FOLD_MINIMUM] = {[APL_INT64] = slide_minimum_64, slide_minimum_float}}};
