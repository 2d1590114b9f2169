/* Words in the cache take at most two radix passes, over just enough of their highest varying bits
 * to leave few ties. Each run of ties is then sorted in the same way, or by insertion if short. */
#include "kernels/sort.h"

#include <string.h>

/* Calls a function with the width of a run's words, as a constant, for its first argument. */
#define FOR_WIDTH(run, function, ...)                                                              \
  ((run).wide ? function(true, __VA_ARGS__) : function(false, __VA_ARGS__))

enum {
  FEW_TO_INSERT = 20,
  SPARSENESS = 6 /* sorting by this many bits more than the count has leaves few ties */
};

APL_INLINE void set_word(void *words, bool wide, int64_t index, uint64_t word) {
  if (wide)
    ((uint64_t *)words)[index] = word;
  else
    ((uint32_t *)words)[index] = (uint32_t)word;
}

APL_INLINE uint32_t digit_of(uint64_t word, apl_digit digit) {
  return (uint32_t)(word >> digit.shift) & ((1U << digit.bits) - 1);
}

__attribute__((noinline)) static uint64_t varying(apl_words_run run, uint64_t model) {
  uint64_t wide = 0;
  uint32_t narrow = 0;
  if (run.wide)
    for (int64_t i = 0; i < run.count; i++) wide |= ((const uint64_t *)run.words)[i] ^ model;
  else
    for (int64_t i = 0; i < run.count; i++)
      narrow |= ((const uint32_t *)run.words)[i] ^ (uint32_t)model;
  return wide | narrow;
}

APL_INLINE void count_words(bool wide, uint32_t *restrict counts, apl_words_run run,
                            apl_digit digit) {
#pragma GCC unroll 4
  for (int64_t i = 0; i < run.count; i++)
    counts[digit_of(apl_get_word(run.words, wide, i), digit)]++;
}

__attribute__((noinline)) static void count(uint32_t *counts, apl_words_run run, apl_digit digit) {
  FOR_WIDTH(run, count_words, counts, run, digit);
}

APL_INLINE void scatter_words(bool wide, void *restrict target, uint32_t *restrict places,
                              apl_words_run run, apl_digit digit) {
#pragma GCC unroll 4
  for (int64_t i = 0; i < run.count; i++) {
    uint64_t word = apl_get_word(run.words, wide, i);
    set_word(target, wide, places[digit_of(word, digit)]++, word);
  }
}

__attribute__((noinline)) static void scatter(void *target, uint32_t *places, apl_words_run run,
                                              apl_digit digit) {
  FOR_WIDTH(run, scatter_words, target, places, run, digit);
}

static void scatter_numbered(uint64_t *restrict target, uint32_t *restrict places,
                             apl_words_run run, apl_digit digit, const int32_t *numbers,
                             int64_t first) {
  for (int64_t i = 0; i < run.count; i++) {
    uint64_t word = apl_get_word(run.words, false, i);
    target[places[digit_of(word, digit)]++] =
        word << 32 | (uint32_t)(numbers ? numbers[i] : first + i);
  }
}

__attribute__((noinline)) static void radix_pass(void *target, apl_words_run run, apl_digit digit) {
  uint32_t places[1 << APL_DIGIT_BITS];
  memset(places, 0, sizeof *places << digit.bits);
  count(places, run, digit);
  uint32_t total = 0;
  for (int value = 0; value < 1 << digit.bits; value++) {
    uint32_t words = places[value];
    places[value] = total;
    total += words;
  }
  scatter(target, places, run, digit);
}

APL_INLINE void insert_words(bool wide, apl_words_run run) {
  for (int64_t i = 1; i < run.count; i++) {
    uint64_t word = apl_get_word(run.words, wide, i);
    /* Going all the way down costs less than the branch that would stop early. */
    for (int64_t at = i; at > 0; at--) {
      uint64_t below = apl_get_word(run.words, wide, at - 1);
      set_word(run.words, wide, at, below > word ? below : word);
      word = below > word ? word : below;
    }
    set_word(run.words, wide, 0, word);
  }
}

static void sort(apl_words_run run, void *spare, int low);

APL_INLINE void sort_ties(bool wide, apl_words_run run, void *spare, int low, int sorted_from) {
  for (int64_t end = 1; end < run.count; end++) {
    int64_t start = end - 1;
    uint64_t prefix = apl_get_word(run.words, wide, start) >> sorted_from;
    while (end < run.count && apl_get_word(run.words, wide, end) >> sorted_from == prefix) end++;
    if (end - start > 1) sort(apl_words_part(run, start, end - start), spare, low);
  }
}

static int smaller(int left, int right) { return left < right ? left : right; }

__attribute__((noinline)) static void sort(apl_words_run run, void *spare, int low) {
  if (run.count <= FEW_TO_INSERT) {
    FOR_WIDTH(run, insert_words, run);
    return;
  }
  uint64_t differences = varying(run, apl_get_word(run.words, run.wide, 0)) >> low << low;
  if (!differences) return;
  int high = apl_bit_length(differences);
  int needed = high - __builtin_ctzll(differences);
  int count_bits = apl_bit_length((uint64_t)run.count);
  int pass_bits = smaller(count_bits, APL_DIGIT_BITS);
  int bits = needed <= 2 * pass_bits ? needed : smaller(count_bits + SPARSENESS, 2 * pass_bits);
  if (bits <= pass_bits) {
    radix_pass(spare, run, (apl_digit){high - bits, bits});
    memcpy(run.words, spare, (size_t)run.count * (run.wide ? 8 : 4));
  } else {
    int upper = bits / 2;
    radix_pass(spare, run, (apl_digit){high - bits, bits - upper});
    radix_pass(run.words, (apl_words_run){spare, run.count, run.wide},
               (apl_digit){high - upper, upper});
  }
  if (bits < needed) FOR_WIDTH(run, sort_ties, run, spare, low, high - bits);
}

APL_INLINE void take_passengers(bool wide, int32_t *restrict passengers, apl_words_run run, int low,
                                int origin) {
  uint32_t mask = (1U << low) - 1;
  for (int64_t i = 0; i < run.count; i++)
    passengers[i] = (int32_t)((uint32_t)apl_get_word(run.words, wide, i) & mask) + origin;
}

static void passengers(int32_t *passengers, apl_words_run run, int low, int origin) {
  FOR_WIDTH(run, take_passengers, passengers, run, low, origin);
}

APL_INLINE void restore_ordinals(bool wide, int64_t *restrict ordinals, apl_words_run run,
                                 uint64_t flip, int64_t least) {
  for (int64_t i = 0; i < run.count; i++)
    ordinals[i] = (int64_t)((apl_get_word(run.words, wide, i) ^ flip) + (uint64_t)least);
}

static void ordinals(int64_t *ordinals, apl_words_run run, uint64_t flip, int64_t least) {
  FOR_WIDTH(run, restore_ordinals, ordinals, run, flip, least);
}

/* An item's place is the number of smaller items, plus the number of equal ones already placed. */
static void rank(int32_t *grade, const int64_t *ordinals, int count, int origin) {
  uint8_t placed[APL_FEW_TO_RANK] = {0};
  for (int i = 0; i < count; i++) {
    int64_t smaller_items = 0;
    for (int other = 0; other < count; other++) smaller_items += ordinals[other] < ordinals[i];
    grade[smaller_items + placed[smaller_items]++] = i + origin;
  }
}

APL_DEFINE_KERNELS(sort) = {.varying = varying,
                            .count = count,
                            .scatter = scatter,
                            .scatter_numbered = scatter_numbered,
                            .sort = sort,
                            .passengers = passengers,
                            .ordinals = ordinals,
                            .rank = rank};
