/* Kernels that turn items into keys, and that compare and look up keys.
 *
 * The ordinal of a real number or a character is an int64_t in the same order as the values of its
 * type. Its offset is its distance above the least ordinal of some range. */
#ifndef APL_KERNELS_SEARCH_H
#define APL_KERNELS_SEARCH_H

#include <math.h>
#include <string.h>

#include "kernels/bit_runs.h"
#include "kernels/dispatch.h"

/* How many keys a caller handles at a time, on its stack. A multiple of 64. */
enum { APL_KEY_BLOCK = 1024 };

enum { APL_LEAST_TABLE_BITS = 1024, APL_FEW_TO_PAIR = 32 };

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

/* Of an item of a real or character type. */
static inline int64_t apl_ordinal(const void *items, apl_type type, int64_t index) {
  switch (type) {
  case APL_BIT: return (int64_t)(((const uint64_t *)items)[index >> 6] >> (index & 63) & 1);
  case APL_INT8: return ((const int8_t *)items)[index];
  case APL_INT16: return ((const int16_t *)items)[index];
  case APL_INT64: return ((const int64_t *)items)[index];
  case APL_FLOAT: return apl_float_ordinal(((const double *)items)[index]);
  case APL_CHAR8: return ((const uint8_t *)items)[index];
  default: return ((const int32_t *)items)[index];
  }
}

/* Items of a real or character type; at most APL_KEY_BLOCK, unless a kernel says otherwise. */
typedef struct apl_run {
  const void *items;
  apl_type type;
  int64_t start, count;
} apl_run;

/* The least and greatest of some ordinals. */
typedef struct apl_key_range {
  int64_t least, greatest;
} apl_key_range;

/* A value to compare items with: floats with `real`, and the other types with `ordinal`. */
typedef struct apl_sought {
  int64_t ordinal;
  double real, tolerance;
} apl_sought;

/* How to make a word from part of a row. The key is the offsets of some neighbouring items, side by
 * side; below it is room for the number of the row. */
typedef struct apl_packing {
  const void *items;
  apl_type type;
  int64_t width, column; /* of a row, and the first one taken */
  int columns;
  int64_t least;
  int item_bits;    /* under 64 if there are several columns */
  int dropped_bits; /* low bits that are left out of the key */
  uint64_t flip;    /* bits of the key to invert, for a descending order */
  int row_bits;
  bool wide; /* words have 64 bits, not 32 */
} apl_packing;

/* What the steps from each item to the next do. */
enum { APL_RISES = 1, APL_FALLS = 2, APL_STAYS = 4 };

typedef struct apl_search_kernels {
  void (*ordinals)(int64_t *ordinals, apl_run run);
  /* An item outside the range gets the offset just past it, which must fit. */
  void (*offsets)(uint32_t *offsets, apl_run run, apl_key_range range);
  /* Scrambles offsets in place, keeping different ones different. */
  void (*mix)(uint32_t *offsets, int64_t count, uint32_t seed);
  void (*prefixes)(uint32_t *prefixes, const uint32_t *hashes, int64_t count, int shift);
  /* Of any count. */
  void (*progression)(int32_t *positions, int64_t count, int32_t first, int32_t step);
  /* Widens the range to take in a run of any length. */
  void (*extend)(apl_key_range *range, apl_run run);
  unsigned (*trend)(apl_run run);
  /* Whether every float is a whole number that fits; any count. */
  bool (*narrow)(int32_t *integers, const double *floats, int64_t count);
  /* A word for each of `count` rows: those listed, or if `rows` is NULL those from `first` on. */
  void (*pack)(void *words, const apl_packing *packing, const int32_t *rows, int64_t first,
               int64_t count);

  /* The position of each needle's first match, or the count of the haystack. Both have at most
   * APL_FEW_TO_PAIR items, with ordinals that can be compared. */
  void (*pair)(int32_t *positions, apl_run haystack, apl_run needles, double tolerance);
  /* Clears the bit of each item unless its matching is as `wanted`; a run of any length. */
  void (*sift)(uint64_t *bits, apl_run run, apl_sought sought, bool wanted);
  /* Whole words of bits, each the one in `table` at an item's offset. The table has at least
   * APL_LEAST_TABLE_BITS, and zeros past the range. */
  void (*test)(uint64_t *bits, apl_run run, apl_key_range range, const uint32_t *table);
  /* The entries of a table of integers of 8, 16 or 32 bits at the items' offsets. */
  void (*look_up)(void *entries, size_t entry_size, apl_run run, apl_key_range range,
                  const void *table);
  /* For each item, `origin` plus how many of at least one ascending ordinal are not above it. */
  void (*intervals)(int32_t *intervals, apl_run run, const int64_t *edges, int64_t edge_count,
                    int origin);
} apl_search_kernels;

APL_DECLARE_KERNELS(search);

#endif
