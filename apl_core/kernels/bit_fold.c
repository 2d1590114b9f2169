/* Counting and scanning bits, a word or a vector at a time. */
#include "kernels/bit_fold.h"

#ifdef APL_AVX2
#include <immintrin.h>
#endif

static inline int32_t ones(uint64_t word) { return __builtin_popcountll(word); }

static inline int32_t count_words(const uint64_t *words, int64_t count) {
  int32_t total = 0;
  int64_t i = 0;
  for (; i + 4 <= count; i += 4)
    total += (ones(words[i]) + ones(words[i + 1])) + (ones(words[i + 2]) + ones(words[i + 3]));
  for (; i < count; i++) total += ones(words[i]);
  return total;
}

static void count_rows(int32_t *totals, const uint64_t *words, int64_t start, int64_t count,
                       int64_t length) {
  if (length <= 64) {
    uint64_t mask = ~(uint64_t)0 >> (64 - length);
    for (int64_t row = 0; row < count; row++, start += length) {
      uint64_t low = words[start >> 6] >> (start & 63);
      uint64_t high = words[(start + length - 1) >> 6] << 1 << (~start & 63);
      totals[row] = ones((low | high) & mask);
    }
    return;
  }
  for (int64_t row = 0; row < count; row++, start += length) {
    int64_t last = start + length - 1;
    totals[row] = ones(words[start >> 6] >> (start & 63)) + ones(words[last >> 6] << (~last & 63)) +
                  count_words(words + (start >> 6) + 1, (last >> 6) - (start >> 6) - 1);
  }
}

/* Each byte of counters[bit] counts one column, so one addition serves eight. */
static void count_columns(int32_t *totals, const uint64_t *tile, int64_t count, int64_t width) {
  uint64_t counters[8][APL_TILE_WORDS] = {0};
  for (int64_t row = 0; row < count; row++, tile += APL_TILE_WORDS)
    for (int bit = 0; bit < 8; bit++)
      for (int word = 0; word < APL_TILE_WORDS; word++)
        counters[bit][word] += tile[word] >> bit & 0x0101010101010101U;
  for (int64_t column = 0; column < width; column++)
    totals[column] += (uint8_t)(counters[column & 7][column >> 6] >> (column & 56));
}

static void count_shared(int32_t *totals, const uint64_t *row, const uint64_t *rows, int64_t count,
                         int64_t length) {
  for (int64_t done = 0; done < count; done++, rows += length) {
    int32_t total = 0;
#pragma GCC unroll 4
    for (int64_t i = 0; i < length; i++) total += ones(row[i] & rows[i]);
    totals[done] = total;
  }
}

static void test_totals(uint64_t *words, const int32_t *totals, int64_t count, int32_t mask,
                        int32_t value, bool invert) {
  for (int64_t done = 0; done < count; done += 64, totals += 64) {
    int64_t run = count - done < 64 ? count - done : 64;
    uint64_t word = 0;
    int64_t i = 0;
#ifdef APL_AVX2
    for (; i + 8 <= run; i += 8) {
      __m256i eight = _mm256_loadu_si256((const __m256i *)(totals + i));
      __m256i equal = _mm256_cmpeq_epi32(eight & _mm256_set1_epi32(mask), _mm256_set1_epi32(value));
      word |= (uint64_t)_mm256_movemask_ps(_mm256_castsi256_ps(equal)) << i;
    }
#endif
    for (; i < run; i++) word |= (uint64_t)((totals[i] & mask) == value) << i;
    words[done >> 6] = invert ? word ^ ~(uint64_t)0 >> (64 - run) : word;
  }
}

static void running_parity(uint64_t *target, const uint64_t *words, int64_t count, bool parity) {
  uint64_t carry = -(uint64_t)parity;
  int64_t i = 0;
#ifdef APL_AVX2
  __m256i zero = _mm256_setzero_si256();
  __m256i carries = _mm256_set1_epi64x((int64_t)carry);
  for (; i + 4 <= count; i += 4) {
    __m256i bits = _mm256_loadu_si256((const __m256i *)(words + i));
    for (int shift = 1; shift < 64; shift *= 2) bits ^= _mm256_slli_epi64(bits, shift);
    __m256i own = _mm256_cmpgt_epi64(zero, bits);
    __m256i pairs = own ^ _mm256_slli_si256(own, 8);
    __m256i through = pairs ^ _mm256_blend_epi32(zero, _mm256_permute4x64_epi64(pairs, 0x55), 0xf0);
    _mm256_storeu_si256((__m256i *)(target + i), bits ^ own ^ through ^ carries);
    carries ^= _mm256_permute4x64_epi64(through, 0xff);
  }
  carry = (uint64_t)carries[0];
#endif
  for (; i < count; i++) {
    uint64_t bits = words[i];
    for (int shift = 1; shift < 64; shift *= 2) bits ^= bits << shift;
    target[i] = bits ^ carry;
    carry ^= -(bits >> 63);
  }
}

static int64_t skip_words(const uint64_t *words, int64_t count, uint64_t word) {
  int64_t i = 0;
  for (; i + 32 <= count; i += 32) {
    uint64_t differences = 0;
#pragma GCC unroll 8
    for (int k = 0; k < 32; k++) differences |= words[i + k] ^ word;
    if (differences) break;
  }
  while (i < count && words[i] == word) i++;
  return i;
}

APL_DEFINE_KERNELS(bit_fold) = {.count_rows = count_rows,
                                .count_columns = count_columns,
                                .count_shared = count_shared,
                                .test_totals = test_totals,
                                .running_parity = running_parity,
                                .skip_words = skip_words};
