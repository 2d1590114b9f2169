/* Runs of 1 to 64 bits that start anywhere. No word that holds none of a run is read. */
#ifndef APL_KERNELS_BIT_RUNS_H
#define APL_KERNELS_BIT_RUNS_H

#include <stdint.h>

static inline uint64_t apl_low_bits(int64_t count) { return ~(uint64_t)0 >> (64 - count); }

/* The run, with anything above it. */
static inline uint64_t apl_bits_from(const uint64_t *words, int64_t start, int64_t count) {
  return words[start >> 6] >> (start & 63) | words[(start + count - 1) >> 6] << 1 << (~start & 63);
}

/* The run, with zeros above it. */
static inline uint64_t apl_bit_run(const uint64_t *words, int64_t start, int64_t count) {
  return apl_bits_from(words, start, count) & apl_low_bits(count);
}

#endif
