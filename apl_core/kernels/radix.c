/* Division is by a shift where the radix allows, and otherwise by a multiplication of floats. */
#include "kernels/radix.h"

#ifdef APL_AVX2
#include <immintrin.h>
#endif

static void push_integers(uint32_t *restrict values, uint32_t radix, const uint32_t *digits,
                          int64_t count) {
  for (int64_t i = 0; i < count; i++) values[i] = digits[i] + radix * values[i];
}

static void push_floats(double *restrict values, double radix, const double *digits,
                        int64_t count) {
  for (int64_t i = 0; i < count; i++) values[i] = digits[i] + radix * values[i];
}

/* The floor of a negative quotient is the complement of that of the complement. Adding a half keeps
 * each quotient further from a whole number than any rounding can move it. */
static void pop_digits(int32_t *restrict values, int32_t radix, int32_t *restrict digits,
                       int64_t count) {
  if ((radix & (radix - 1)) == 0) {
    int shift = __builtin_ctz((unsigned)radix);
    for (int64_t i = 0; i < count; i++) {
      digits[i] = values[i] & (radix - 1);
      values[i] >>= shift;
    }
    return;
  }
  double reciprocal = 1.0 / radix;
  for (int64_t i = 0; i < count; i++) {
    int32_t sign = values[i] >> 31;
    int32_t quotient = (int32_t)(((values[i] ^ sign) + 0.5) * reciprocal) ^ sign;
    digits[i] = (int32_t)((uint32_t)values[i] - (uint32_t)quotient * (uint32_t)radix);
    values[i] = quotient;
  }
}

static void pop_bits(int32_t *values, uint64_t *words, int64_t count) {
  for (int64_t done = 0; done < count; done += 64, values += 64) {
    int64_t run = count - done < 64 ? count - done : 64;
    uint64_t word = 0;
    int64_t i = 0;
#ifdef APL_AVX2
    for (; i + 8 <= run; i += 8) {
      __m256i eight = _mm256_loadu_si256((const __m256i *)(values + i));
      word |= (uint64_t)_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_slli_epi32(eight, 31))) << i;
      _mm256_storeu_si256((__m256i *)(values + i), _mm256_srai_epi32(eight, 1));
    }
#endif
    for (; i < run; i++) {
      word |= (uint64_t)(values[i] & 1) << i;
      values[i] >>= 1;
    }
    words[done >> 6] = word;
  }
}

APL_DEFINE_KERNELS(radix) = {.push_integers = push_integers,
                             .push_floats = push_floats,
                             .pop_digits = pop_digits,
                             .pop_bits = pop_bits};
