/* The loops of the short kernels, around the lane functions that the long ones use. */
#ifndef APL_KERNELS_SHORT_LANES_H
#define APL_KERNELS_SHORT_LANES_H

#include "kernels/bit_runs.h"
#include "kernels/comparison_lanes.h"
#include "kernels/short.h"

/* A mask of the first 1 to VECTOR_BYTES bytes. */
APL_INLINE lanes first_bytes(int64_t count) {
  static const int64_t edge[8] = {-1, -1, -1, -1};
  return load((const char *)edge + 32 - count);
}

/* One bit for each lane of a mask. */
APL_INLINE uint64_t pack_mask(int size, lanes mask) { return pack_masks(size, mask, (lanes){0}); }

APL_INLINE lanes argument_at(int size, const char *items, int64_t offset, bool extended) {
  return extended ? broadcast(size, items) : load(items + offset);
}

APL_INLINE bool map_short(lane_function function, int size, char *result, const char *left,
                          const char *right, int64_t count, apl_extension extension,
                          const apl_itemwise_options *options) {
  lanes doubt = {0};
  for (int64_t at = 0;; at += VECTOR_BYTES) {
    lanes doubt_here = {0};
    store(result + at, function(size, argument_at(size, left, at, extension == APL_EXTEND_LEFT),
                                argument_at(size, right, at, extension == APL_EXTEND_RIGHT),
                                options, &doubt_here));
    int64_t rest = count * size - at;
    if (rest <= VECTOR_BYTES) return is_clear(doubt | (doubt_here & first_bytes(rest)));
    doubt |= doubt_here;
  }
}

/* The variant inverts the bits. */
APL_INLINE bool test_short(lane_function test, int size, uint64_t *result, const char *left,
                           const char *right, int64_t count, apl_extension extension,
                           const apl_itemwise_options *options) {
  for (int64_t at = 0;; count -= 64) {
    int64_t bits = count < 64 ? count : 64;
    uint64_t word = 0;
    for (int64_t bit = 0; bit < bits; bit += VECTOR_BYTES / size, at += VECTOR_BYTES)
      word |= pack_mask(size, test(size, argument_at(size, left, at, extension == APL_EXTEND_LEFT),
                                   argument_at(size, right, at, extension == APL_EXTEND_RIGHT),
                                   options, NULL))
              << bit;
    *result++ = (word ^ -(uint64_t)options->variant) & apl_low_bits(bits);
    if (count <= 64) return true;
  }
}

#define SHORT_SIGNATURE(name)                                                                      \
  static bool name(void *result, __attribute__((unused)) const void *left, const void *right,      \
                   int64_t count, __attribute__((unused)) apl_extension extension,                 \
                   __attribute__((unused)) double tolerance)

/* Defines a dyadic kernel, with a loop for each extension. */
#define SHORT_KERNEL(name, loop, function, size, inverted)                                         \
  SHORT_SIGNATURE(name) {                                                                          \
    const apl_itemwise_options options = {.variant = (inverted), .tolerance = tolerance};          \
    if (extension == APL_EXTEND_NEITHER)                                                           \
      return loop(function, size, result, left, right, count, APL_EXTEND_NEITHER, &options);       \
    if (extension == APL_EXTEND_LEFT)                                                              \
      return loop(function, size, result, left, right, count, APL_EXTEND_LEFT, &options);          \
    return loop(function, size, result, left, right, count, APL_EXTEND_RIGHT, &options);           \
  }

#define SHORT_MONADIC_KERNEL(name, loop, function, size, inverted)                                 \
  SHORT_SIGNATURE(name) {                                                                          \
    const apl_itemwise_options options = {.variant = (inverted)};                                  \
    return loop(function, size, result, right, right, count, APL_EXTEND_NEITHER, &options);        \
  }

/* Defines the lane function `name` as another with its arguments exchanged. */
#define SWAPPED(name, function)                                                                    \
  LANE_FUNCTION(name) { return function(size, right, left, options, doubt); }

/* A row of a table by type, of the kernels name_1 to name_8. */
#define BY_TYPE(name)                                                                              \
  { [APL_INT8] = name##_1, name##_2, name##_4, name##_8 }

#endif
