/* The greatest or the least of integers of 1, 2 or 4 bytes, 16 bytes at a time, in AVX2. */
#ifndef APL_KERNELS_EXTREME_LANES_H
#define APL_KERNELS_EXTREME_LANES_H

#include "kernels/itemwise_lanes.h"

#ifdef APL_AVX2
APL_INLINE __m128i low_half(lanes value) { return _mm256_castsi256_si128((__m256i)value); }

APL_INLINE __m128i further_lanes(bool greatest, int size, __m128i left, __m128i right) {
  if (size == 1) return greatest ? _mm_max_epi8(left, right) : _mm_min_epi8(left, right);
  if (size == 2) return greatest ? _mm_max_epi16(left, right) : _mm_min_epi16(left, right);
  return greatest ? _mm_max_epi32(left, right) : _mm_min_epi32(left, right);
}

/* The extreme of each prefix of 16 bytes. Each item meets the one 1, 2, 4, … before it, or else the
 * first. */
APL_INLINE __m128i prefix_extremes(bool greatest, int size, __m128i items) {
  const __m128i places = _mm_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const __m128i first = places & _mm_set1_epi8((char)(size - 1));
#pragma GCC unroll 4
  for (int back = size; back < 16; back *= 2) {
    __m128i earlier = _mm_max_epi8(_mm_sub_epi8(places, _mm_set1_epi8((char)back)), first);
    items = further_lanes(greatest, size, items, _mm_shuffle_epi8(items, earlier));
  }
  return items;
}

/* The extreme of each prefix of the items and of the one at `before`. It reads and writes whole
 * vectors. */
APL_INLINE void running_extremes(bool greatest, int size, char *result, const char *items,
                                 int64_t count, const void *before) {
  const __m128i last = low_half(broadcast(size, &"\14\15\16\17"[4 - size]));
  __m128i record = low_half(broadcast(size, before));
  for (int64_t at = 0; at < count * size; at += 16) {
    __m128i prefixes = prefix_extremes(greatest, size, _mm_loadu_si128((const void *)(items + at)));
    _mm_storeu_si128((void *)(result + at), further_lanes(greatest, size, prefixes, record));
    record = further_lanes(greatest, size, _mm_shuffle_epi8(prefixes, last), record);
  }
}
#endif

#endif
