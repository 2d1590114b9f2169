/* Compress and where are one template, since where compresses the positions. By density:
 *  - dense and of 1 or 2 bytes, where the processor has AVX-512: one instruction a vector;
 *  - dense, with AVX2: each byte of the mask looks up the shuffle that packs its items;
 *  - middling, and dense without AVX2: four ones at a time, whether or not there are four;
 *  - sparse: one at a time.
 * Shuffles and fours write past the items that they keep, so the last words go one at a time. */
#include "kernels/compress.h"

#include "kernels/moves.h"

enum {
  OVERSHOOT = 8,        /* the most items written past those kept */
  SPARSE_SPACING = 512, /* with ones further apart than this, most words are skipped */
  DENSE_SPACING = 32    /* with ones closer than this, shuffles win for items of up to 4 bytes */
};

static int64_t count_ones(const uint64_t *words, int64_t count) {
  int64_t ones = 0;
#pragma GCC unroll 4
  for (int64_t i = 0; i < apl_word_count(count); i++) ones += __builtin_popcountll(words[i]);
  return ones;
}

/* Where the items come from: `items`, or if there are none the positions from `first` on. */
typedef struct supply {
  bool positions;
  const char *items;
  int64_t first;
} supply;

APL_INLINE void keep(size_t size, char *target, int64_t to, supply source, int64_t from) {
  if (!source.positions)
    apl_move_item(size, target, to, source.items, from);
  else if (size == 1)
    ((int8_t *)target)[to] = (int8_t)(source.first + from);
  else if (size == 2)
    ((int16_t *)target)[to] = (int16_t)(source.first + from);
  else if (size == 4)
    ((int32_t *)target)[to] = (int32_t)(source.first + from);
  else
    ((int64_t *)target)[to] = source.first + from;
}

APL_INLINE void keep_by_fours(size_t size, char *target, int64_t to, supply source, int64_t from,
                              uint64_t word) {
  const uint64_t last = (uint64_t)1 << 63; /* stands in for the ones that are missing */
  do {
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++, word &= word - 1)
      keep(size, target, to++, source, from + __builtin_ctzll(word | last));
  } while (word);
}

#ifdef APL_AVX2
/* For each byte, the positions of its ones, a byte each. */
#define PLACE(byte, bit)                                                                           \
  ((uint64_t)((byte) >> (bit)&1) * (bit) << 8 * __builtin_popcount((byte) % (1 << (bit))))
#define ONES(n)                                                                                    \
  PLACE(n, 1) | PLACE(n, 2) | PLACE(n, 3) | PLACE(n, 4) | PLACE(n, 5) | PLACE(n, 6) | PLACE(n, 7)
#define ONES_4(n) ONES(n), ONES((n) + 1), ONES((n) + 2), ONES((n) + 3)
#define ONES_16(n) ONES_4(n), ONES_4((n) + 4), ONES_4((n) + 8), ONES_4((n) + 12)
#define ONES_64(n) ONES_16(n), ONES_16((n) + 16), ONES_16((n) + 32), ONES_16((n) + 48)
static const uint64_t ONES_OF[256] = {ONES_64(0), ONES_64(64), ONES_64(128), ONES_64(192)};

/* Packs eight items of 1, 2 or 4 bytes. */
APL_INLINE void shuffle_eight(size_t size, void *target, const void *items, uint64_t byte) {
  __m128i ones = _mm_loadl_epi64((const void *)&ONES_OF[byte]);
  if (size == 1) {
    _mm_storel_epi64(target, _mm_shuffle_epi8(_mm_loadl_epi64(items), ones));
  } else if (size == 2) {
    __m128i low = _mm_add_epi8(ones, ones);
    __m128i order = _mm_unpacklo_epi8(low, _mm_add_epi8(low, _mm_set1_epi8(1)));
    _mm_storeu_si128(target, _mm_shuffle_epi8(_mm_loadu_si128(items), order));
  } else {
    __m256i order = _mm256_cvtepu8_epi32(ones);
    _mm256_storeu_si256(target, _mm256_permutevar8x32_epi32(_mm256_loadu_si256(items), order));
  }
}

/* Writes the positions of a byte's ones, in 2 or 4 bytes each. */
APL_INLINE void number_eight(size_t size, void *target, int64_t first, int offset, uint64_t byte) {
  __m128i ones = _mm_loadl_epi64((const void *)&ONES_OF[byte]);
  if (size == 2) {
    __m128i base = _mm_add_epi16(_mm_set1_epi16((int16_t)first), _mm_set1_epi16((int16_t)offset));
    _mm_storeu_si128(target, _mm_add_epi16(_mm_cvtepu8_epi16(ones), base));
  } else {
    __m256i base = _mm256_add_epi32(_mm256_set1_epi32((int32_t)first), _mm256_set1_epi32(offset));
    _mm256_storeu_si256(target, _mm256_add_epi32(_mm256_cvtepu8_epi32(ones), base));
  }
}

/* Packs four items of 8 bytes, as eight of 4 under a mask whose bits are doubled. */
APL_INLINE void shuffle_four(void *target, const void *items, unsigned nibble) {
  shuffle_eight(4, target, items, 3 * _pdep_u32(nibble, 0x55));
}

/* Returns how many items it kept. */
APL_INLINE int64_t keep_by_shuffles(size_t size, char *target, supply source, const uint64_t *words,
                                    int64_t word_count) {
  const uint8_t *bytes = (const uint8_t *)words;
  size_t kept = 0;
  for (int64_t from = 0; from < 64 * word_count; from += 64, bytes += 8)
#pragma GCC unroll 8
    for (int i = 0; i < 8; i++) {
      unsigned byte = bytes[i];
      char *to = target + kept * size;
      const char *items = source.positions ? NULL : source.items + (from + 8 * i) * size;
      if (source.positions) {
        number_eight(size, to, source.first + from, 8 * i, byte);
      } else if (size == 8) {
        shuffle_four(to, items, byte & 15);
        shuffle_four(to + size * __builtin_popcount(byte & 15), items + 4 * size, byte >> 4);
      } else {
        shuffle_eight(size, to, items, byte);
      }
      kept += (size_t)__builtin_popcountll(byte);
    }
  return (int64_t)kept;
}

/* For items of 1 or 2 bytes; wider ones gain nothing. Returns how many it kept. */
__attribute__((target("avx512f,avx512bw,avx512vbmi2"))) static int64_t
keep_by_packing(size_t size, char *target, const char *items, const uint64_t *words,
                int64_t word_count) {
  char *next = target;
  for (int64_t at = 0; size == 1 && at < word_count; at++, items += 64) {
    __m512i packed = _mm512_maskz_compress_epi8(words[at], _mm512_loadu_si512(items));
    unsigned count = (unsigned)__builtin_popcountll(words[at]);
    _mm512_mask_storeu_epi8(next, _bzhi_u64(UINT64_MAX, count), packed);
    next += count;
  }
  for (int64_t half = 0; size == 2 && half < 2 * word_count; half++, items += 64) {
    uint32_t ones = (uint32_t)(words[half >> 1] >> 32 * (half & 1));
    __m512i packed = _mm512_maskz_compress_epi16(ones, _mm512_loadu_si512(items));
    size_t count = (size_t)__builtin_popcount(ones);
    _mm512_mask_storeu_epi16(next, _bzhi_u32(UINT32_MAX, count), packed);
    next += 2 * count;
  }
  return (next - target) / (int64_t)size;
}

APL_INLINE bool suits_packing(size_t size, supply source) {
  return !source.positions && size <= 2 && __builtin_cpu_supports("avx512vbmi2");
}

APL_INLINE bool suits_shuffles(size_t size, supply source, apl_mask mask) {
  if (source.positions ? size != 2 && size != 4 : size == 16) return false;
  return mask.ones * (size == 8 ? DENSE_SPACING / 4 : DENSE_SPACING) > mask.count;
}
#endif

APL_INLINE void keep_all(size_t size, char *target, supply source, apl_mask mask) {
  int64_t roomy = mask.count / 64; /* the words after which there is room to overshoot */
  int64_t after = mask.count % 64 ? __builtin_popcountll(mask.words[roomy]) : 0;
  if (mask.ones * SPARSE_SPACING < mask.count) roomy = 0;
  while (roomy > 0 && after < OVERSHOOT) after += __builtin_popcountll(mask.words[--roomy]);

  int64_t at = 0;
  int64_t kept = 0;
#ifdef APL_AVX2
  if (suits_shuffles(size, source, mask)) {
    kept = suits_packing(size, source)
               ? keep_by_packing(size, target, source.items, mask.words, roomy)
               : keep_by_shuffles(size, target, source, mask.words, roomy);
    at = roomy;
  }
#endif
  for (; at < roomy; at++) {
    uint64_t word = mask.words[at];
    keep_by_fours(size, target, kept, source, 64 * at, word);
    kept += __builtin_popcountll(word);
  }
  for (; kept < mask.ones; at++)
    for (uint64_t word = mask.words[at]; word; word &= word - 1)
      keep(size, target, kept++, source, 64 * at + __builtin_ctzll(word));
}

static void where(size_t size, void *target, int64_t first, apl_mask mask) {
  supply positions = {.positions = true, .first = first};
  switch (size) {
  case 1: keep_all(1, target, positions, mask); break;
  case 2: keep_all(2, target, positions, mask); break;
  case 4: keep_all(4, target, positions, mask); break;
  default: keep_all(8, target, positions, mask); break;
  }
}

static void compress(size_t size, void *target, const void *source, apl_mask mask) {
  APL_WITH_SIZE(keep_all, size, target, (supply){.items = source}, mask);
}

APL_INLINE void expand_items(size_t size, void *target, const void *source, const void *fill,
                             apl_mask mask) {
  char blank[16];
  memcpy(blank, fill, size);
  int64_t taken = 0;
  for (int64_t at = 0; at < mask.count; at += 64) {
    int64_t end = apl_min(at + 64, mask.count);
    for (int64_t i = at; i < end; i++) apl_move_item(size, target, i, blank, 0);
    for (uint64_t word = mask.words[at / 64]; word; word &= word - 1)
      apl_move_item(size, target, at + __builtin_ctzll(word), source, taken++);
  }
}

static void expand(size_t size, void *target, const void *source, const void *fill, apl_mask mask) {
  APL_WITH_SIZE(expand_items, size, target, source, fill, mask);
}

static void compress_bits(uint64_t *target, int64_t start, const uint64_t *source, apl_mask mask) {
  apl_bit_writer writer = apl_open_bits(target, start);
  for (int64_t at = 0, kept = 0; kept < mask.ones; at++) {
    int ones = __builtin_popcountll(mask.words[at]);
    apl_append_bits(&writer, apl_extract_bits(source[at], mask.words[at]), ones);
    kept += ones;
  }
  apl_close_bits(&writer);
}

static void expand_bits(uint64_t *target, const uint64_t *source, int64_t start, apl_mask mask) {
  for (int64_t at = 0; at < apl_word_count(mask.count); at++) {
    int ones = __builtin_popcountll(mask.words[at]);
    uint64_t bits = ones > 0 ? apl_bits_from(source, start, ones) : 0;
    target[at] = apl_deposit_bits(bits, mask.words[at]);
    start += ones;
  }
}

APL_DEFINE_KERNELS(compress) = {.count_ones = count_ones,
                                .where = where,
                                .compress = compress,
                                .expand = expand,
                                .compress_bits = compress_bits,
                                .expand_bits = expand_bits};
