/* Plain loops over the lanes, which the compiler vectorises. */
#include "kernels/random.h"

/* Rounds the count up to a whole step of the lanes. */
static void draw(apl_random_lanes *lanes, uint64_t block[APL_RANDOM_BLOCK], int64_t count) {
  apl_random_lanes local = *lanes;
  for (int64_t at = 0; at < count; at += APL_RANDOM_LANES)
#pragma GCC unroll 1
    for (int lane = 0; lane < APL_RANDOM_LANES; lane++)
      block[at + lane] = apl_random_word(local.state + lane, APL_RANDOM_LANES);
  *lanes = local;
}

static void words(apl_random_lanes *lanes, uint64_t *target, int64_t count) {
  uint64_t block[APL_RANDOM_BLOCK];
  draw(lanes, block, count);
  memcpy(target, block, (size_t)count * sizeof *block);
}

static void fractions(apl_random_lanes *lanes, double *target, int64_t count) {
  uint64_t block[APL_RANDOM_BLOCK];
  draw(lanes, block, count);
  for (int64_t i = 0; i < count; i++) target[i] = apl_random_fraction(block[i]);
}

/* The method of apl_random_below on half words. The draws that it rejects are mended afterwards. */
static void integers(apl_random_lanes *lanes, int32_t *target, int64_t count, uint32_t bound,
                     uint32_t origin) {
  uint64_t block[APL_RANDOM_BLOCK];
  uint32_t halves[APL_RANDOM_BLOCK + 1];
  int64_t word_count = (count + 1) / 2;
  draw(lanes, block, word_count);
  for (int64_t i = 0; i < word_count; i++) {
    halves[2 * i] = (uint32_t)block[i];
    halves[2 * i + 1] = (uint32_t)(block[i] >> 32);
  }
  uint32_t threshold = -bound % bound;
  uint32_t rejected = 0;
  for (int64_t i = 0; i < count; i++) {
    target[i] = (int32_t)((uint32_t)((uint64_t)halves[i] * bound >> 32) + origin);
    rejected |= halves[i] * bound < threshold;
  }
  for (int64_t i = 0; rejected && i < count; i++)
    if (halves[i] * bound < threshold)
      target[i] = (int32_t)(apl_random_below(lanes->state, APL_RANDOM_LANES, bound) + origin);
}

APL_DEFINE_KERNELS(random) = {.words = words, .fractions = fractions, .integers = integers};
