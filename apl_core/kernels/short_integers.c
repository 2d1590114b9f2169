/* Scalar functions, totals and running extremes of a few integers. */
#include "kernels/extreme_lanes.h"
#include "kernels/integer_lanes.h"
#include "kernels/integers.h"
#include "kernels/short_lanes.h"

#define FOR_SIZES(define, name, loop, function, inverted)                                          \
  define(name##_1, loop, function, 1, inverted) define(name##_2, loop, function, 2, inverted)      \
      define(name##_4, loop, function, 4, inverted) define(name##_8, loop, function, 8, inverted)

/* The even and the odd bytes are each multiplied in 16 bits. */
LANE_FUNCTION(multiply_8_lanes) {
  int16_lanes even = ((int16_lanes)((uint16_lanes)left << 8) >> 8) *
                     ((int16_lanes)((uint16_lanes)right << 8) >> 8);
  int16_lanes odd = ((int16_lanes)left >> 8) * ((int16_lanes)right >> 8);
  *doubt |= (lanes)((uint16_lanes)(even + 128) >> 8 | ((uint16_lanes)(odd + 128) & 0xff00));
  return (lanes)(((uint16_lanes)even & 0xff) | (uint16_lanes)odd << 8);
}

LANE_FUNCTION(and_lanes) {
  *doubt |= (left | right) & ~ones(size);
  return left & right;
}

LANE_FUNCTION(or_lanes) {
  *doubt |= (left | right) & ~ones(size);
  return left | right;
}

SWAPPED(integer_greater_lanes, integer_less_lanes)

FOR_SIZES(SHORT_KERNEL, add, map_short, add_lanes, 0)
FOR_SIZES(SHORT_KERNEL, subtract, map_short, subtract_lanes, 0)
FOR_SIZES(SHORT_KERNEL, maximum, map_short, maximum_lanes, 0)
FOR_SIZES(SHORT_KERNEL, minimum, map_short, minimum_lanes, 0)
FOR_SIZES(SHORT_KERNEL, both, map_short, and_lanes, 0)
FOR_SIZES(SHORT_KERNEL, either, map_short, or_lanes, 0)
FOR_SIZES(SHORT_KERNEL, equal, test_short, integer_equal_lanes, 0)
FOR_SIZES(SHORT_KERNEL, not_equal, test_short, integer_equal_lanes, 1)
FOR_SIZES(SHORT_KERNEL, less, test_short, integer_less_lanes, 0)
FOR_SIZES(SHORT_KERNEL, greater_equal, test_short, integer_less_lanes, 1)
FOR_SIZES(SHORT_KERNEL, greater, test_short, integer_greater_lanes, 0)
FOR_SIZES(SHORT_KERNEL, less_equal, test_short, integer_greater_lanes, 1)
FOR_SIZES(SHORT_MONADIC_KERNEL, magnitude, map_short, magnitude_lanes, 0)
FOR_SIZES(SHORT_MONADIC_KERNEL, direction, map_short, direction_lanes, 0)
FOR_SIZES(SHORT_MONADIC_KERNEL, odd, test_short, integer_odd_lanes, 0)
SHORT_KERNEL(multiply_1, map_short, multiply_8_lanes, 1, 0)
SHORT_KERNEL(multiply_2, map_short, multiply_16_lanes, 2, 0)
SHORT_KERNEL(multiply_4, map_short, multiply_32_lanes, 4, 0)
SHORT_KERNEL(residue_2, map_short, residue_16_lanes, 2, 0)
SHORT_KERNEL(residue_4, map_short, residue_32_lanes, 4, 0)

static inline int64_t word_at(const void *items, int64_t index, bool extended) {
  return ((const int64_t *)items)[extended ? 0 : index];
}

SHORT_SIGNATURE(multiply_8) {
  bool overflowed = false;
  for (int64_t i = 0; i < count; i++)
    overflowed |= __builtin_mul_overflow(word_at(left, i, extension == APL_EXTEND_LEFT),
                                         word_at(right, i, extension == APL_EXTEND_RIGHT),
                                         (int64_t *)result + i);
  return !overflowed;
}

SHORT_SIGNATURE(residue_8) {
  for (int64_t i = 0; i < count; i++)
    ((int64_t *)result)[i] = apl_integer_residue(word_at(left, i, extension == APL_EXTEND_LEFT),
                                                 word_at(right, i, extension == APL_EXTEND_RIGHT));
  return true;
}

/* ---- Bits ---- */

/* Any function of two bits is an exclusive or of some of 1, left, right and left∧right. */
APL_INLINE bool logic(unsigned table, uint64_t *result, const uint64_t *left, const uint64_t *right,
                      int64_t count, apl_extension extension) {
  const uint64_t neither = -(uint64_t)(table & 1);
  const uint64_t of_right = -(uint64_t)((table ^ table >> 1) & 1);
  const uint64_t of_left = -(uint64_t)((table ^ table >> 2) & 1);
  const uint64_t of_both = -(uint64_t)((table ^ table >> 1 ^ table >> 2 ^ table >> 3) & 1);
  for (int64_t i = 0;; i++, count -= 64) {
    uint64_t first = extension == APL_EXTEND_LEFT ? -left[0] : left[i];
    uint64_t second = extension == APL_EXTEND_RIGHT ? -right[0] : right[i];
    result[i] = neither ^ (first & of_left) ^ (second & (of_right ^ (first & of_both)));
    if (count > 64) continue;
    result[i] &= apl_low_bits(count);
    return true;
  }
}

#define LOGIC(name, op)                                                                            \
  SHORT_SIGNATURE(name##_0) {                                                                      \
    return logic(apl_truth_table(op), result, left, right, count, extension);                      \
  }

LOGIC(both, APL_AND)
LOGIC(either, APL_OR)
LOGIC(not_both, APL_NAND)
LOGIC(neither, APL_NOR)
LOGIC(equal, APL_EQUAL)
LOGIC(not_equal, APL_NOT_EQUAL)
LOGIC(less, APL_LESS)
LOGIC(less_equal, APL_LESS_EQUAL)
LOGIC(greater_equal, APL_GREATER_EQUAL)
LOGIC(greater, APL_GREATER)

/* ---- Totals ---- */

APL_INLINE int64_t item_at(int size, const void *items, int64_t index) {
  switch (size) {
  case 1: return ((const int8_t *)items)[index];
  case 2: return ((const int16_t *)items)[index];
  case 4: return ((const int32_t *)items)[index];
  default: return ((const int64_t *)items)[index];
  }
}

#ifdef APL_AVX2
APL_INLINE __m256i pair_sums(int size, lanes items) {
  __m256i halves = (__m256i)items;
  if (size == 1) halves = _mm256_maddubs_epi16(_mm256_set1_epi8(1), halves);
  return _mm256_madd_epi16(halves, _mm256_set1_epi16(1));
}
#endif

APL_INLINE int64_t sum(int size, const char *items, int64_t count) {
#ifdef APL_AVX2
  if (size <= 2) {
    __m256i sums = _mm256_setzero_si256();
    int64_t rest = count * size;
    for (; rest > VECTOR_BYTES; rest -= VECTOR_BYTES, items += VECTOR_BYTES)
      sums = _mm256_add_epi32(sums, pair_sums(size, load(items)));
    sums = _mm256_add_epi32(sums, pair_sums(size, load(items) & first_bytes(rest)));
    __m128i four = _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
    four = _mm_add_epi32(four, _mm_unpackhi_epi64(four, four));
    return _mm_cvtsi128_si32(four) + _mm_extract_epi32(four, 1);
  }
#endif
  int64_t total = 0;
  for (int64_t i = 0; i < count; i++) total += item_at(size, items, i);
  return total;
}

static int64_t sum_1(const void *items, int64_t count) { return sum(1, items, count); }
static int64_t sum_2(const void *items, int64_t count) { return sum(2, items, count); }
static int64_t sum_4(const void *items, int64_t count) { return sum(4, items, count); }

APL_INLINE int64_t further(bool greatest, int64_t left, int64_t right) {
  return (greatest ? right > left : right < left) ? right : left;
}

APL_INLINE int64_t extreme(bool greatest, int size, const char *items, int64_t count) {
#ifdef APL_AVX2
  if (size <= 4) {
    __m128i best = low_half(broadcast(size, items));
    int64_t rest = count * size;
    for (; rest > 16; rest -= 16, items += 16)
      best = further_lanes(greatest, size, best, _mm_loadu_si128((const void *)items));
    __m128i last =
        _mm_blendv_epi8(best, _mm_loadu_si128((const void *)items), low_half(first_bytes(rest)));
    best = prefix_extremes(greatest, size, further_lanes(greatest, size, best, last));
    return _mm_extract_epi32(best, 3) >> (32 - 8 * size);
  }
#endif
  int64_t best = item_at(size, items, 0);
  for (int64_t i = 1; i < count; i++) best = further(greatest, best, item_at(size, items, i));
  return best;
}

APL_INLINE void running_extreme(bool greatest, int size, char *result, const char *items,
                                int64_t count) {
#ifdef APL_AVX2
  if (size <= 4) {
    running_extremes(greatest, size, result, items, count, items);
    return;
  }
#endif
  int64_t best = item_at(size, items, 0);
  for (int64_t i = 0; i < count; i++) {
    best = further(greatest, best, item_at(size, items, i));
    memcpy(result + i * size, &best, (size_t)size);
  }
}

#define EXTREMES(name, greatest, size)                                                             \
  static int64_t name##_##size(const void *items, int64_t count) {                                 \
    return extreme(greatest, size, items, count);                                                  \
  }                                                                                                \
  static void running_##name##_##size(void *result, const void *items, int64_t count) {            \
    running_extreme(greatest, size, result, items, count);                                         \
  }
#define BOTH_EXTREMES(size) EXTREMES(least, false, size) EXTREMES(greatest, true, size)

BOTH_EXTREMES(1)
BOTH_EXTREMES(2)
BOTH_EXTREMES(4)
BOTH_EXTREMES(8)

#define WITH_BITS(bits, name)                                                                      \
  { bits##_0, name##_1, name##_2, name##_4, name##_8 }
#define WITH_CHARACTERS(name)                                                                      \
  { name##_0, name##_1, name##_2, name##_4, name##_8, [APL_CHAR8] = name##_1, name##_4 }

APL_DEFINE_KERNELS(short_integers) = {
    .functions = {[APL_DIRECTION] = BY_TYPE(direction),
                  [APL_MAGNITUDE] = BY_TYPE(magnitude),
                  [APL_NOT] = {neither_0},
                  [APL_ADD] = BY_TYPE(add),
                  [APL_SUBTRACT] = BY_TYPE(subtract),
                  [APL_MULTIPLY] = WITH_BITS(both, multiply),
                  [APL_RESIDUE] = {[APL_INT16] = residue_2, residue_4, residue_8},
                  [APL_MAXIMUM] = WITH_BITS(either, maximum),
                  [APL_MINIMUM] = WITH_BITS(both, minimum),
                  [APL_AND] = WITH_BITS(both, both),
                  [APL_OR] = WITH_BITS(either, either),
                  [APL_NAND] = {not_both_0},
                  [APL_NOR] = {neither_0},
                  [APL_EQUAL] = WITH_CHARACTERS(equal),
                  [APL_NOT_EQUAL] = WITH_CHARACTERS(not_equal),
                  [APL_LESS] = WITH_BITS(less, less),
                  [APL_LESS_EQUAL] = WITH_BITS(less_equal, less_equal),
                  [APL_GREATER_EQUAL] = WITH_BITS(greater_equal, greater_equal),
                  [APL_GREATER] = WITH_BITS(greater, greater)},
    .odd = BY_TYPE(odd),
    .sum = {[APL_INT8] = sum_1, sum_2, sum_4},
    .extreme = {BY_TYPE(least), BY_TYPE(greatest)},
    .running_extreme = {BY_TYPE(running_least), BY_TYPE(running_greatest)}};
