/* The vectors in which the itemwise kernels are written, and the loops around them.
 *
 * A kernel is a function on one vector of each argument, given to one of the loops below. All of
 * this is inlined, so an item's `size` is a constant and each switch on it disappears. */
#ifndef APL_KERNELS_ITEMWISE_LANES_H
#define APL_KERNELS_ITEMWISE_LANES_H

#include <math.h>
#include <string.h>

#include "kernels/itemwise.h"

#ifdef APL_AVX2
#include <immintrin.h>
enum { VECTOR_BYTES = 32 };
#else
enum { VECTOR_BYTES = 16 };
#endif

#define VECTOR __attribute__((vector_size(VECTOR_BYTES)))

/* Lanes of any type. A mask has every bit of a lane set, or none. */
typedef uint64_t lanes VECTOR;

typedef int8_t int8_lanes VECTOR;
typedef int16_t int16_lanes VECTOR;
typedef int32_t int32_lanes VECTOR;
typedef int64_t int64_lanes VECTOR;
typedef uint8_t uint8_lanes VECTOR;
typedef uint16_t uint16_lanes VECTOR;
typedef uint32_t uint32_lanes VECTOR;
typedef float single_lanes VECTOR;
typedef double float_lanes VECTOR;

enum { FLOAT_LANES = VECTOR_BYTES / sizeof(double) };

APL_INLINE lanes load(const void *address) {
  lanes value;
  memcpy(&value, address, sizeof value);
  return value;
}

APL_INLINE void store(void *address, lanes value) { memcpy(address, &value, sizeof value); }

/* An item in every lane. */
APL_INLINE lanes broadcast(int size, const void *item) {
  uint8_t byte = 0;
  uint16_t half = 0;
  uint32_t word = 0;
  uint64_t whole = 0;
  switch (size) {
  case 1: return (lanes)((uint8_lanes){0} + *(uint8_t *)memcpy(&byte, item, 1));
  case 2: return (lanes)((uint16_lanes){0} + *(uint16_t *)memcpy(&half, item, 2));
  case 4: return (lanes)((uint32_lanes){0} + *(uint32_t *)memcpy(&word, item, 4));
  default: return (lanes){0} + *(uint64_t *)memcpy(&whole, item, 8);
  }
}

/* A word with 1 in each lane. */
APL_INLINE uint64_t ones(int size) { return ~(uint64_t)0 / (~(uint64_t)0 >> (64 - 8 * size)); }

APL_INLINE uint64_t sign_bits(int size) { return ones(size) << (8 * size - 1); }

APL_INLINE lanes choose(lanes mask, lanes if_set, lanes if_clear) {
#ifdef APL_AVX2
  return (lanes)_mm256_blendv_epi8((__m256i)if_clear, (__m256i)if_set, (__m256i)mask);
#else
  return (mask & if_set) | (~mask & if_clear);
#endif
}

APL_INLINE bool is_clear(lanes value) {
#ifdef APL_AVX2
  return _mm256_testz_si256((__m256i)value, (__m256i)value);
#else
  return (value[0] | value[1]) == 0;
#endif
}

/* ---- Integers, which wrap ---- */

APL_INLINE lanes plus(int size, lanes left, lanes right) {
  switch (size) {
  case 1: return (lanes)((uint8_lanes)left + (uint8_lanes)right);
  case 2: return (lanes)((uint16_lanes)left + (uint16_lanes)right);
  case 4: return (lanes)((uint32_lanes)left + (uint32_lanes)right);
  default: return left + right;
  }
}

APL_INLINE lanes minus(int size, lanes left, lanes right) {
  switch (size) {
  case 1: return (lanes)((uint8_lanes)left - (uint8_lanes)right);
  case 2: return (lanes)((uint16_lanes)left - (uint16_lanes)right);
  case 4: return (lanes)((uint32_lanes)left - (uint32_lanes)right);
  default: return left - right;
  }
}

APL_INLINE lanes is_less(int size, lanes left, lanes right) {
  switch (size) {
  case 1: return (lanes)((int8_lanes)left < (int8_lanes)right);
  case 2: return (lanes)((int16_lanes)left < (int16_lanes)right);
  case 4: return (lanes)((int32_lanes)left < (int32_lanes)right);
  default: return (lanes)((int64_lanes)left < (int64_lanes)right);
  }
}

APL_INLINE lanes is_equal(int size, lanes left, lanes right) {
  switch (size) {
  case 1: return (lanes)((int8_lanes)left == (int8_lanes)right);
  case 2: return (lanes)((int16_lanes)left == (int16_lanes)right);
  case 4: return (lanes)((int32_lanes)left == (int32_lanes)right);
  default: return (lanes)(left == right);
  }
}

/* ---- Floats ---- */

APL_INLINE float_lanes every(double value) { return value - (float_lanes){0}; }

APL_INLINE float_lanes absolute(float_lanes value) {
  return (float_lanes)((lanes)value & ~sign_bits(8));
}

/* These two give `right` if either is NaN. */
APL_INLINE float_lanes larger(float_lanes left, float_lanes right) {
#ifdef APL_AVX2
  return _mm256_max_pd(left, right);
#else
  return (float_lanes)choose((lanes)(left > right), (lanes)left, (lanes)right);
#endif
}

APL_INLINE float_lanes smaller(float_lanes left, float_lanes right) {
#ifdef APL_AVX2
  return _mm256_min_pd(left, right);
#else
  return (float_lanes)choose((lanes)(left < right), (lanes)left, (lanes)right);
#endif
}

APL_INLINE lanes is_nan(float_lanes value) {
  float_lanes same = value;
  return (lanes)(value != same);
}

/* In a sum with this, a float below 2^51 is rounded to a whole number, held in the low bits. */
static const double UNIT_IN_LAST_PLACE = 0x1.8p52;

APL_INLINE lanes small_floats_as_integers(float_lanes value) {
  return (lanes)(value + UNIT_IN_LAST_PLACE) - (lanes)every(UNIT_IN_LAST_PLACE);
}

APL_INLINE float_lanes small_integers_as_floats(lanes value) {
  return (float_lanes)(value + (lanes)every(UNIT_IN_LAST_PLACE)) - UNIT_IN_LAST_PLACE;
}

/* ---- Masks and bits ---- */

/* In every word, bit i of lane i. */
APL_INLINE lanes lane_places(int size) {
  uint64_t word = size == 1   ? 0x8040201008040201U
                  : size == 2 ? 0x0008000400020001U
                  : size == 4 ? 0x0000000200000001U
                              : 1;
  return (lanes){0} + word;
}

/* A mask for each of as many low bits as there are lanes. */
APL_INLINE lanes unpack_masks(int size, uint64_t bits) {
#ifdef APL_AVX2
  const lanes bytes = {0, ones(1), 2 * ones(1), 3 * ones(1)};
  lanes copies = (lanes)_mm256_set1_epi32((int)(uint32_t)bits);
  if (size == 1) copies = (lanes)_mm256_shuffle_epi8((__m256i)copies, (__m256i)bytes);
  if (size == 2) copies = (lanes)_mm256_set1_epi16((short)(uint16_t)bits);
  const lanes word_starts = {0, 8 / size, 16 / size, 24 / size};
  lanes places = size == 1 ? lane_places(1) : lane_places(size) << word_starts;
#else
  lanes copies = (lanes){bits & 0xff, bits >> 8 / size & 0xff} * ones(size);
  lanes places = lane_places(size);
#endif
  return is_equal(size, copies & places, places);
}

/* One bit for each lane of two masks. */
APL_INLINE uint64_t pack_masks(int size, lanes first, lanes second) {
#ifdef APL_AVX2
  switch (size) {
  case 1:
    return (uint32_t)_mm256_movemask_epi8((__m256i)first) |
           (uint64_t)(uint32_t)_mm256_movemask_epi8((__m256i)second) << 32;
  case 2:
    return (uint32_t)_mm256_movemask_epi8(
        _mm256_permute4x64_epi64(_mm256_packs_epi16((__m256i)first, (__m256i)second), 0xd8));
  case 4:
    return (uint32_t)(_mm256_movemask_ps((__m256)first) | _mm256_movemask_ps((__m256)second) << 8);
  default:
    return (uint32_t)(_mm256_movemask_pd((__m256d)first) | _mm256_movemask_pd((__m256d)second)
                                                               << 4);
  }
#else
  /* Each lane keeps a different bit, and a multiplication sums them into the top lane. */
  const int lanes_in_word = 8 / size;
  lanes places = lane_places(size);
  lanes low = (first & places) * ones(size) >> (64 - 8 * size);
  lanes high = (second & places) * ones(size) >> (64 - 8 * size);
  return low[0] | low[1] << lanes_in_word |
         (high[0] | high[1] << lanes_in_word) << 2 * lanes_in_word;
#endif
}

/* One bit for each lane of eight masks of 64-bit lanes. */
APL_INLINE uint32_t pack_wide_masks(const lanes masks[8]) {
#ifdef APL_AVX2
  __m256i pairs[4];
  for (int i = 0; i < 4; i++)
    pairs[i] = _mm256_packs_epi32((__m256i)masks[2 * i], (__m256i)masks[2 * i + 1]);
  __m256i bytes = _mm256_packs_epi16(_mm256_packs_epi32(pairs[0], pairs[1]),
                                     _mm256_packs_epi32(pairs[2], pairs[3]));
  /* Packing keeps the halves of a vector apart, so they are interleaved two items at a time. */
  const __m128i order = _mm_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15);
  return (uint32_t)_mm256_movemask_epi8(_mm256_shuffle_epi8(_mm256_permute4x64_epi64(bytes, 0xd8),
                                                            _mm256_broadcastsi128_si256(order)));
#else
  uint64_t bits = 0;
  for (int i = 0; i < 8; i += 2) bits |= pack_masks(8, masks[i], masks[i + 1]) << i * FLOAT_LANES;
  return (uint32_t)bits;
#endif
}

/* ---- The loops ---- */

/* Sets bits of *doubt where its result may be wrong. */
typedef lanes (*lane_function)(int size, lanes left, lanes right,
                               const apl_itemwise_options *options, lanes *doubt);

enum { STRIDE = 2 * VECTOR_BYTES };

/* For a function whose results have the size of its arguments. */
APL_INLINE bool map_lanes(lane_function function, int size, char *result, const char *left,
                          const char *right, int64_t count, const apl_itemwise_options *given) {
  const apl_itemwise_options options = *given;
  const size_t left_stride = options.left_is_constant ? 0 : STRIDE;
  const size_t right_stride = options.right_is_constant ? 0 : STRIDE;
  lanes doubt = {0};
  for (char *end = result + count * size; result < end; result += STRIDE) {
    lanes first = function(size, load(left), load(right), &options, &doubt);
    lanes second =
        function(size, load(left + VECTOR_BYTES), load(right + VECTOR_BYTES), &options, &doubt);
    store(result, first);
    store(result + VECTOR_BYTES, second);
    left += left_stride;
    right += right_stride;
  }
  return is_clear(doubt);
}

#define KERNEL(name)                                                                               \
  static bool name(void *result, const void *left, const void *right, int64_t count,               \
                   const apl_itemwise_options *options)

/* A lane function need not use all its parameters. */
#define LANE_FUNCTION(name)                                                                        \
  APL_INLINE lanes name(__attribute__((unused)) int size, __attribute__((unused)) lanes left,      \
                        lanes right, __attribute__((unused)) const apl_itemwise_options *options,  \
                        __attribute__((unused)) lanes *doubt)

/* Defines the kernel `name` from the lane function name_lanes, for floats or for any integers. */
#define FLOAT_KERNEL(loop, name)                                                                   \
  KERNEL(name) { return loop(name##_lanes, 8, result, left, right, count, options); }

#define INTEGER_KERNEL(loop, name)                                                                 \
  KERNEL(name) {                                                                                   \
    switch (options->size) {                                                                       \
    case 1: return loop(name##_lanes, 1, result, left, right, count, options);                     \
    case 2: return loop(name##_lanes, 2, result, left, right, count, options);                     \
    case 4: return loop(name##_lanes, 4, result, left, right, count, options);                     \
    default: return loop(name##_lanes, 8, result, left, right, count, options);                    \
    }                                                                                              \
  }

#endif
