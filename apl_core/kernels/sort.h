/* Kernels that sort unsigned words of 32 bits or, if `wide`, 64.
 *
 * The bits below `low` are a passenger, not part of the key. They must ascend in the input, so
 * that ordering whole words and ordering stably by the key come to the same thing. */
#ifndef APL_KERNELS_SORT_H
#define APL_KERNELS_SORT_H

#include "kernels/dispatch.h"

enum {
  APL_DIGIT_BITS = 11,    /* the most that one pass sorts by */
  APL_FEW_TO_RANK = 32,   /* the most that `rank` takes */
  APL_IN_CACHE = 1 << 16, /* the most that `sort` takes */
};

typedef struct apl_words_run {
  void *words;
  int64_t count;
  bool wide;
} apl_words_run;

/* The bits of a word that one pass sorts by. */
typedef struct apl_digit {
  int shift, bits;
} apl_digit;

static inline int apl_bit_length(uint64_t value) { return value ? 64 - __builtin_clzll(value) : 0; }

static inline uint64_t apl_get_word(const void *words, bool wide, int64_t index) {
  return wide ? ((const uint64_t *)words)[index] : ((const uint32_t *)words)[index];
}

static inline apl_words_run apl_words_part(apl_words_run run, int64_t start, int64_t count) {
  return (apl_words_run){(char *)run.words + start * (run.wide ? 8 : 4), count, run.wide};
}

typedef struct apl_sort_kernels {
  /* The bits in which any word differs from `model`. */
  uint64_t (*varying)(apl_words_run run, uint64_t model);
  /* Adds the words with each value of the digit to `counts`. */
  void (*count)(uint32_t *counts, apl_words_run run, apl_digit digit);
  /* Moves each word to the next place for its digit. */
  void (*scatter)(void *target, uint32_t *places, apl_words_run run, apl_digit digit);
  /* The same, putting each narrow word above a number: one of `numbers`, or if that is NULL one
   * counted from `first`. */
  void (*scatter_numbered)(uint64_t *target, uint32_t *places, apl_words_run run, apl_digit digit,
                           const int32_t *numbers, int64_t first);
  /* In place, with spare room for as many words. */
  void (*sort)(apl_words_run run, void *spare, int low);
  /* The passengers, each plus `origin`. */
  void (*passengers)(int32_t *passengers, apl_words_run run, int low, int origin);
  /* (word XOR flip) + least, modulo 2⁶⁴. */
  void (*ordinals)(int64_t *ordinals, apl_words_run run, uint64_t flip, int64_t least);
  /* The stable grade of a few ordinals, counting from `origin`. */
  void (*rank)(int32_t *grade, const int64_t *ordinals, int count, int origin);
} apl_sort_kernels;

APL_DECLARE_KERNELS(sort);

#endif
