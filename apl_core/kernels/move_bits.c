/* Copying a plane of bits.
 *
 *  - Long rows that are runs, forwards or backwards, or repeat one bit: a word at a time.
 *  - Short rows: a row at a time, or with BMI2 as many rows as a word holds.
 *  - Columns that are runs in the source (a transposition): tiles of 64 by 64.
 *  - Anything else: along the longer axis, as short rows of one bit. */
#include "kernels/move.h"

#include "kernels/moves.h"

/* Writes those of `bits` that `mask` selects. */
static inline void store(uint64_t *words, int64_t start, uint64_t mask, uint64_t bits) {
  uint64_t *word = words + (start >> 6);
  word[0] ^= (word[0] ^ bits << (start & 63)) & mask << (start & 63);
  uint64_t spill = mask >> 1 >> (~start & 63);
  if (spill) word[1] ^= (word[1] ^ bits >> 1 >> (~start & 63)) & spill;
}

static inline uint64_t reversed(uint64_t word) {
  word = __builtin_bswap64(word);
  word = (word & 0x0f0f0f0f0f0f0f0fU) << 4 | (word >> 4 & 0x0f0f0f0f0f0f0f0fU);
  word = (word & 0x3333333333333333U) << 2 | (word >> 2 & 0x3333333333333333U);
  return (word & 0x5555555555555555U) << 1 | (word >> 1 & 0x5555555555555555U);
}

/* The 1 to 64 bits met from `start` on in steps of 1, 0 or ¯1. */
static inline uint64_t load_along(const uint64_t *words, int64_t start, int64_t step,
                                  int64_t count) {
  if (step > 0) return apl_bits_from(words, start, count);
  if (step == 0) return -(apl_bits_from(words, start, 1) & 1);
  return reversed(apl_bits_from(words, start - count + 1, count)) >> (64 - count);
}

#ifdef APL_AVX2
/* Reverses the bits in each half of each byte by a table, and then the order of the bytes. */
static inline __m256i reversed_vector(__m256i bits) {
  __m256i table = _mm256_broadcastsi128_si256(
      _mm_setr_epi8(0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15));
  __m256i backwards = _mm256_broadcastsi128_si256(
      _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
  __m256i nibble = _mm256_set1_epi8(15);
  bits = _mm256_slli_epi16(_mm256_shuffle_epi8(table, bits & nibble), 4) |
         _mm256_shuffle_epi8(table, _mm256_srli_epi16(bits, 4) & nibble);
  return _mm256_permute4x64_epi64(_mm256_shuffle_epi8(bits, backwards), 0x4e);
}
#endif

/* load_along for whole words. Where the source is aligned too, `high` is `low`. */
static void copy_words(uint64_t *restrict target, const uint64_t *restrict source, int64_t from,
                       int64_t step, int64_t count) {
  if (step < 0) from -= 63;
  const uint64_t *low = source + (from >> 6);
  int64_t offset = from & 63;
  const uint64_t *high = low + (offset != 0);
  int64_t rest = -offset & 63;
  if (step > 0) {
    for (int64_t i = 0; i < count; i++) target[i] = low[i] >> offset | high[i] << rest;
  } else if (step < 0) {
    int64_t i = 0;
#ifdef APL_AVX2
    for (; i + 4 <= count; i += 4) {
      __m256i bits = _mm256_srl_epi64(_mm256_loadu_si256((const void *)(low - i - 3)),
                                      _mm_cvtsi64_si128(offset)) |
                     _mm256_sll_epi64(_mm256_loadu_si256((const void *)(high - i - 3)),
                                      _mm_cvtsi64_si128(rest));
      _mm256_storeu_si256((void *)(target + i), reversed_vector(bits));
    }
#endif
    for (; i < count; i++) target[i] = reversed(low[-i] >> offset | high[-i] << rest);
  } else {
    uint64_t word = load_along(source, from, 0, 64);
    for (int64_t i = 0; i < count; i++) target[i] = word;
  }
}

static void copy_long_rows(const apl_plane *plane) {
  uint64_t *target = plane->target;
  const uint64_t *source = plane->source;
  apl_stride rows = plane->rows;
  int64_t step = plane->columns.source;
  int64_t width = plane->columns.length;
  for (int64_t row = 0; row < rows.length; row++) {
    int64_t to = plane->to + row * rows.target;
    int64_t from = plane->from + row * rows.source;
    int64_t head = -to & 63;
    int64_t words = (width - head) >> 6;
    int64_t done = head + 64 * words;
    if (head > 0) store(target, to, apl_low_bits(head), load_along(source, from, step, head));
    if (words > 0) copy_words(target + ((to + head) >> 6), source, from + head * step, step, words);
    if (done < width)
      store(target, to + done, apl_low_bits(width - done),
            load_along(source, from + done * step, step, width - done));
  }
}

#ifdef APL_AVX2
static uint64_t repeated(uint64_t bits, int64_t period, int64_t count) {
  uint64_t word = 0;
  for (int64_t i = 0; i < count; i++) word |= bits << (i * period);
  return word;
}

/* Copies rows in groups that span at most a word on each side, and returns how many it did. */
static int64_t copy_row_groups(const apl_plane *plane) {
  apl_stride rows = plane->rows;
  int64_t width = plane->columns.length;
  int64_t pitch = rows.source > rows.target ? rows.source : rows.target;
  bool apart = rows.source >= width;
  if (pitch > 32 || rows.length < 64 || !(apart || rows.source == 0)) return 0;
  int64_t group = 64 / pitch;
  int64_t span = (group - 1) * rows.source + width;
  uint64_t source_mask = repeated(apl_low_bits(width), rows.source, group);
  uint64_t target_mask = repeated(apl_low_bits(width), rows.target, group);
  uint64_t copies = apart ? 1 : repeated(1, width, group);
  int64_t row = 0;
  for (; row + group <= rows.length; row += group) {
    uint64_t bits = apl_bits_from(plane->source, plane->from + row * rows.source, span);
    store(plane->target, plane->to + row * rows.target, target_mask,
          _pdep_u64(_pext_u64(bits, source_mask) * copies, target_mask));
  }
  return row;
}
#endif

static void copy_short_rows(apl_plane plane) {
  int64_t width = plane.columns.length;
  int64_t row = 0;
#ifdef APL_AVX2
  if (plane.columns.source == 1) row = copy_row_groups(&plane);
#endif
  for (; row < plane.rows.length; row++)
    store(plane.target, plane.to + row * plane.rows.target, apl_low_bits(width),
          load_along(plane.source, plane.from + row * plane.rows.source, plane.columns.source,
                     width));
}

static void copy_lines(const apl_plane *plane, apl_stride lines, apl_stride line) {
  for (int64_t i = 0; i < lines.length; i++)
    copy_short_rows((apl_plane){plane->target, plane->source, plane->to + i * lines.target,
                                plane->from + i * lines.source, line, (apl_stride){1, 1, 1}, true});
}

/* In each square of side 2×`half` along the diagonal, swaps the two quarters off the diagonal. */
static inline void swap_quarters(uint64_t tile[64], int half, uint64_t mask) {
  for (int square = 0; square < 64; square += 2 * half) {
    for (int i = square; i < square + half; i++) {
      uint64_t change = (tile[i] >> half ^ tile[i + half]) & mask;
      tile[i] ^= change << half;
      tile[i + half] ^= change;
    }
  }
}

static void transpose_tile(uint64_t tile[64]) {
  swap_quarters(tile, 32, 0x00000000ffffffffU);
  swap_quarters(tile, 16, 0x0000ffff0000ffffU);
  swap_quarters(tile, 8, 0x00ff00ff00ff00ffU);
  swap_quarters(tile, 4, 0x0f0f0f0f0f0f0f0fU);
  swap_quarters(tile, 2, 0x3333333333333333U);
  swap_quarters(tile, 1, 0x5555555555555555U);
}

static void transpose(apl_plane plane) {
  uint64_t tile[64] = {0};
  for (int64_t row = 0; row < plane.rows.length; row += 64) {
    int64_t height = apl_min(plane.rows.length - row, 64);
    for (int64_t column = 0; column < plane.columns.length; column += 64) {
      int64_t width = apl_min(plane.columns.length - column, 64);
      int64_t from = plane.from + column * plane.columns.source + row;
      int64_t to = plane.to + row * plane.rows.target + column;
      for (int64_t i = 0; i < width; i++)
        tile[i] = apl_bits_from(plane.source, from + i * plane.columns.source, height);
      transpose_tile(tile);
      for (int64_t i = 0; i < height; i++)
        store(plane.target, to + i * plane.rows.target, apl_low_bits(width), tile[i]);
    }
  }
}

static void copy(const apl_plane *plane) {
  apl_stride rows = plane->rows;
  apl_stride columns = plane->columns;
  bool narrow = columns.length < APL_SHORT_AXIS && rows.length > columns.length;
  bool runs = columns.target == 1 && columns.source >= -1 && columns.source <= 1;
  if (runs && columns.length > 64)
    copy_long_rows(plane);
  else if (runs && (columns.source == 1 || !narrow))
    copy_short_rows(*plane);
  else if (narrow)
    copy_lines(plane, columns, rows);
  else if (columns.target == 1 && rows.source == 1 && rows.length >= APL_SHORT_AXIS)
    transpose(*plane);
  else
    copy_lines(plane, rows, columns);
}

APL_DEFINE_KERNELS(move_bits) = {.copy = copy};
