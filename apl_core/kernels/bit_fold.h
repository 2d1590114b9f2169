/* Kernels that count and scan bits. */
#ifndef APL_KERNELS_BIT_FOLD_H
#define APL_KERNELS_BIT_FOLD_H

#include "kernels/bit_runs.h"
#include "kernels/dispatch.h"

enum { APL_TILE_WORDS = 16, APL_TILE_ROWS = 128 };

static const uint64_t APL_ODD_PLACES = 0xaaaaaaaaaaaaaaaaU;

/* How a Boolean function acts on ⍵. Unless it is = or ≠, one value of ⍺ decides the result. */
typedef struct apl_bit_rule {
  bool parity;   /* = or ≠ */
  bool deciding; /* that value */
  bool outcome;  /* that result */
  bool negates;  /* whether the other value (for a parity, 0) gives ~⍵ rather than ⍵ */
} apl_bit_rule;

typedef struct apl_bit_fold_kernels {
  /* The ones in each of `count` consecutive rows, the first of which begins at bit `start`. */
  void (*count_rows)(int32_t *totals, const uint64_t *words, int64_t start, int64_t count,
                     int64_t length);
  /* Adds the ones in each of the first `width` columns of a tile, which has rows of APL_TILE_WORDS
   * words, and at most APL_TILE_ROWS of them. */
  void (*count_columns)(int32_t *totals, const uint64_t *tile, int64_t count, int64_t width);
  /* The ones that `row` shares with each of `count` rows; all are `length` words. */
  void (*count_shared)(int32_t *totals, const uint64_t *row, const uint64_t *rows, int64_t count,
                       int64_t length);
  /* A bit for each total: whether its bits under `mask` equal `value`, inverted by `invert`. */
  void (*test_totals)(uint64_t *words, const int32_t *totals, int64_t count, int32_t mask,
                      int32_t value, bool invert);
  /* ≠\ of `count` words, given the parity of all that came before. */
  void (*running_parity)(uint64_t *target, const uint64_t *words, int64_t count, bool parity);
  /* +\ of `count` bits, added to `total`. */
  void (*running_count)(int32_t *target, const uint64_t *words, int64_t count, int32_t total);
  /* `count` words of a function of each bit and the next, from `count` + 1 words. Bit 2×⍺+⍵ of the
   * table is its result. */
  void (*neighbours)(uint64_t *target, const uint64_t *words, int64_t count, unsigned table);
  /* The scans, or the reductions, of `count` rows of up to 64 bits. The last word's tail is spoilt.
   */
  void (*short_rows)(uint64_t *target, const uint64_t *words, int64_t count, int64_t length,
                     apl_bit_rule rule, bool scan);
  /* The index of the first of `count` words that is not `word`, or `count`. */
  int64_t (*skip_words)(const uint64_t *words, int64_t count, uint64_t word);
} apl_bit_fold_kernels;

APL_DECLARE_KERNELS(bit_fold);

#endif
