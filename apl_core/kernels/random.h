/* Random numbers, from the generator xoshiro256++ of Blackman and Vigna. */
#ifndef APL_KERNELS_RANDOM_H
#define APL_KERNELS_RANDOM_H

#include <string.h>

#include "kernels/dispatch.h"

/* Steps a generator whose four words of state lie `stride` apart. */
static inline uint64_t apl_random_word(uint64_t *state, int64_t stride) {
  uint64_t a = state[0];
  uint64_t b = state[stride];
  uint64_t c = state[2 * stride] ^ a;
  uint64_t d = state[3 * stride];
  uint64_t sum = a + d;
  d ^= b;
  state[0] = a ^ d;
  state[stride] = b ^ c;
  state[2 * stride] = c ^ b << 17;
  state[3 * stride] = d << 45 | d >> 19;
  return (sum << 23 | sum >> 41) + a;
}

/* Lemire's method: the high half of a product, drawn again when its low half falls in the few
 * values that would favour some results. */
static inline int64_t apl_random_below(uint64_t *state, int64_t stride, uint64_t bound) {
  __uint128_t product = 0;
  do product = (__uint128_t)apl_random_word(state, stride) * bound;
  while ((uint64_t)product < bound && (uint64_t)product < -bound % bound);
  return (int64_t)(product >> 64);
}

/* The middle of one of 2*52 equal parts of the range from 0 to 1, so never 0 or 1. */
static inline double apl_random_fraction(uint64_t word) {
  double from_one_to_two = 0;
  word = word >> 12 | (uint64_t)0x3ff << 52;
  memcpy(&from_one_to_two, &word, sizeof word);
  return from_one_to_two - (1 - 0x1p-53);
}

enum { APL_RANDOM_LANES = 8, APL_RANDOM_BLOCK = 512 };

/* Generators that step together; word w of the state of lane l is at w × APL_RANDOM_LANES + l. */
typedef struct apl_random_lanes {
  uint64_t state[4 * APL_RANDOM_LANES];
} apl_random_lanes;

/* Each writes at most APL_RANDOM_BLOCK numbers. */
typedef struct apl_random_kernels {
  void (*words)(apl_random_lanes *lanes, uint64_t *target, int64_t count);
  void (*fractions)(apl_random_lanes *lanes, double *target, int64_t count);
  void (*integers)(apl_random_lanes *lanes, int32_t *target, int64_t count, uint32_t bound,
                   uint32_t origin);
} apl_random_kernels;

APL_DECLARE_KERNELS(random);

#endif
