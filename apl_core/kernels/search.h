/* Kernels that turn items into keys, and that compare and look up keys.
 *
 * The ordinal of a real number or a character is an int64_t in the same order as the values of its
 * type. Its offset is its distance above the least ordinal of some range. */
#ifndef APL_KERNELS_SEARCH_H
#define APL_KERNELS_SEARCH_H

#include <math.h>
#include <string.h>

#include "kernels/dispatch.h"

/* How many keys a caller handles at a time, on its stack. A multiple of 64. */
enum { APL_KEY_BLOCK = 1024 };

/* Neighbouring floats have neighbouring ordinals. ¯0 has that of 0, and every NaN the last. */
static inline int64_t apl_float_ordinal(double value) {
  int64_t bits = 0;
  memcpy(&bits, &value, sizeof bits);
  int64_t magnitude = bits & INT64_MAX;
  return magnitude > 0x7ff0000000000000 ? 0x7ff8000000000000 : bits < 0 ? -magnitude : magnitude;
}

static inline bool apl_floats_match(double left, double right, double tolerance) {
  double distance = fabs(left - right);
  double larger = fabs(left) > fabs(right) ? fabs(left) : fabs(right);
  return left == right || (distance <= tolerance * larger && distance < INFINITY) ||
         (isnan(left) && isnan(right));
}

/* From 1 to 64 bits that start anywhere, with zeros above them. */
static inline uint64_t apl_bit_run(const uint64_t *words, int64_t start, int64_t count) {
  int64_t offset = start & 63;
  uint64_t bits = words[start >> 6] >> offset;
  if (offset + count > 64) bits |= words[(start >> 6) + 1] << (64 - offset);
  return bits & ~(uint64_t)0 >> (64 - count);
}

#endif
