/* Each loop over items is one always-inline function, which FOR_TYPE specialises. Only the making
 * of bit masks needs intrinsics; the compiler vectorises the rest. */
#include "kernels/search.h"

#ifdef APL_AVX2
#include <immintrin.h>
#endif

/* Calls a function with the type, as a constant, for its first argument. */
#define FOR_TYPE(type, function, ...)                                                              \
  switch (type) {                                                                                  \
  case APL_BIT: function(APL_BIT, __VA_ARGS__); break;                                             \
  case APL_INT8: function(APL_INT8, __VA_ARGS__); break;                                           \
  case APL_INT16: function(APL_INT16, __VA_ARGS__); break;                                         \
  case APL_INT64: function(APL_INT64, __VA_ARGS__); break;                                         \
  case APL_FLOAT: function(APL_FLOAT, __VA_ARGS__); break;                                         \
  case APL_CHAR8: function(APL_CHAR8, __VA_ARGS__); break;                                         \
  default: function(APL_INT32, __VA_ARGS__); break;                                                \
  }

static inline bool type_holds(apl_type type, int64_t ordinal) {
  switch (type) {
  case APL_BIT: return ordinal == (ordinal & 1);
  case APL_INT8: return ordinal == (int8_t)ordinal;
  case APL_INT16: return ordinal == (int16_t)ordinal;
  case APL_CHAR8: return ordinal == (uint8_t)ordinal;
  case APL_INT64:
  case APL_FLOAT: return true;
  default: return ordinal == (int32_t)ordinal;
  }
}

/* ---- Keys ---- */

APL_INLINE void ordinals_of(apl_type type, int64_t *restrict ordinals, apl_run run) {
  for (int64_t i = 0; i < run.count; i++) ordinals[i] = apl_ordinal(run.items, type, run.start + i);
}

__attribute__((noinline)) static void ordinals(int64_t *ordinals, apl_run run) {
  FOR_TYPE(run.type, ordinals_of, ordinals, run)
}

static inline uint32_t span_of(apl_key_range range) {
  return (uint32_t)(range.greatest - range.least + 1);
}

/* An item and a range that both fit in 32 bits can be subtracted in 32 bits. */
APL_INLINE void narrow_offsets(apl_type type, uint32_t *restrict offsets, apl_run run,
                               apl_key_range range) {
  uint32_t span = span_of(range);
  if (type == APL_INT64 || type == APL_FLOAT) return;
  for (int64_t i = 0; i < run.count; i++) {
    uint32_t offset = (uint32_t)apl_ordinal(run.items, type, run.start + i) - (uint32_t)range.least;
    offsets[i] = offset < span ? offset : span;
  }
}

__attribute__((noinline)) static void offsets(uint32_t *offsets, apl_run run, apl_key_range range) {
  if (!type_holds(run.type, INT64_MAX) && type_holds(APL_INT32, range.least) &&
      type_holds(APL_INT32, range.greatest)) {
    FOR_TYPE(run.type, narrow_offsets, offsets, run, range)
    return;
  }
  int64_t wide[APL_KEY_BLOCK];
  uint64_t span = span_of(range);
  ordinals(wide, run);
  for (int64_t i = 0; i < run.count; i++) {
    uint64_t offset = (uint64_t)wide[i] - (uint64_t)range.least;
    offsets[i] = (uint32_t)(offset < span ? offset : span);
  }
}

static void mix(uint32_t *offsets, int64_t count, uint32_t seed) {
  for (int64_t i = 0; i < count; i++) {
    uint32_t product = (offsets[i] ^ seed) * 0x9e3779b1U;
    offsets[i] = (product ^ product >> 15) * 0x85ebca6bU;
  }
}

static void prefixes(uint32_t *restrict prefixes, const uint32_t *hashes, int64_t count,
                     int shift) {
  for (int64_t i = 0; i < count; i++) prefixes[i] = hashes[i] >> shift;
}

static void progression(int32_t *positions, int64_t count, int32_t first, int32_t step) {
  for (int64_t i = 0; i < count; i++, first += step) positions[i] = first;
}

static apl_key_range byte_range(const uint8_t *bytes, int64_t count) {
  uint8_t least = UINT8_MAX;
  uint8_t greatest = 0;
  for (int64_t i = 0; i < count; i++) {
    least = bytes[i] < least ? bytes[i] : least;
    greatest = bytes[i] > greatest ? bytes[i] : greatest;
  }
  return (apl_key_range){least, greatest};
}

static void extend(apl_key_range *range, apl_run run) {
  int64_t least = range->least;
  int64_t greatest = range->greatest;
  int64_t block[APL_KEY_BLOCK];
  for (int64_t done = 0; done < run.count;) {
    int64_t count = run.count - done < APL_KEY_BLOCK ? run.count - done : APL_KEY_BLOCK;
    if (run.type == APL_CHAR8) {
      apl_key_range bytes = byte_range((const uint8_t *)run.items + run.start, run.count);
      block[0] = bytes.least;
      block[1] = bytes.greatest;
      count = 2;
      done = run.count;
    } else {
      ordinals(block, (apl_run){run.items, run.type, run.start + done, count});
      done += count;
    }
    for (int64_t i = 0; i < count; i++) {
      least = block[i] < least ? block[i] : least;
      greatest = block[i] > greatest ? block[i] : greatest;
    }
  }
  *range = (apl_key_range){least, greatest};
}

static unsigned trend(apl_run run) {
  int64_t block[APL_KEY_BLOCK];
  ordinals(block, run);
  int64_t rises = 0;
  int64_t falls = 0;
  for (int64_t i = 1; i < run.count; i++) {
    rises += block[i] > block[i - 1];
    falls += block[i] < block[i - 1];
  }
  return (rises ? APL_RISES : 0) | (falls ? APL_FALLS : 0) |
         (rises + falls < run.count - 1 ? APL_STAYS : 0);
}

static bool narrow(int32_t *restrict integers, const double *restrict floats, int64_t count) {
  int64_t changed = 0;
  for (int64_t i = 0; i < count; i++) {
    integers[i] = (int32_t)(fabs(floats[i]) <= INT32_MAX ? floats[i] : 0);
    changed += (double)integers[i] != floats[i];
  }
  return changed == 0;
}

APL_INLINE void join_columns(apl_type type, uint64_t *restrict keys, const apl_packing *packing,
                             const int32_t *rows, int64_t first, int64_t count) {
  int shift = packing->item_bits & 63;
  for (int64_t i = 0; i < count; i++) {
    int64_t start = (rows ? rows[i] : first + i) * packing->width + packing->column;
    uint64_t key = 0;
    for (int column = 0; column < packing->columns; column++)
      key = key << shift | ((uint64_t)apl_ordinal(packing->items, type, start + column) -
                            (uint64_t)packing->least);
    keys[i] = key;
  }
}

APL_INLINE void number_keys(bool wide, void *restrict words, const uint64_t *keys,
                            apl_packing packing, const int32_t *rows, int64_t first,
                            int64_t count) {
  uint64_t row_mask = ((uint64_t)1 << packing.row_bits) - 1;
  for (int64_t i = 0; i < count; i++) {
    uint64_t key = (keys[i] - (uint64_t)packing.least) >> packing.dropped_bits ^ packing.flip;
    uint64_t word = key << packing.row_bits | ((uint64_t)(rows ? rows[i] : first + i) & row_mask);
    if (wide)
      ((uint64_t *)words)[i] = word;
    else
      ((uint32_t *)words)[i] = (uint32_t)word;
  }
}

static void pack(void *words, const apl_packing *packing, const int32_t *rows, int64_t first,
                 int64_t count) {
  uint64_t keys[APL_KEY_BLOCK];
  apl_packing rest = *packing;
  if (!rows && packing->width == 1) {
    ordinals((int64_t *)keys, (apl_run){packing->items, packing->type, first, count});
  } else {
    FOR_TYPE(packing->type, join_columns, keys, packing, rows, first, count)
    rest.least = 0;
  }
  if (rest.wide)
    number_keys(true, words, keys, rest, rows, first, count);
  else
    number_keys(false, words, keys, rest, rows, first, count);
}

/* ---- Comparing ---- */

static void pair(int32_t *positions, apl_run haystack, apl_run needles, double tolerance) {
  int64_t cells[APL_FEW_TO_PAIR];
  int64_t sought[APL_FEW_TO_PAIR];
  if (haystack.type == APL_FLOAT) {
    const double *floats = (const double *)haystack.items + haystack.start;
    for (int64_t i = 0; i < needles.count; i++) {
      double needle = ((const double *)needles.items)[needles.start + i];
      int32_t cell = 0;
      while (cell < haystack.count && !apl_floats_match(floats[cell], needle, tolerance)) cell++;
      positions[i] = cell;
    }
    return;
  }
  ordinals(cells, haystack);
  ordinals(sought, needles);
  for (int64_t i = 0; i < needles.count; i++) {
    uint64_t equal = 0;
    for (int64_t cell = 0; cell < haystack.count; cell++)
      equal |= (uint64_t)(cells[cell] == sought[i]) << cell;
    positions[i] = __builtin_ctzll(equal | (uint64_t)1 << haystack.count);
  }
}

#ifdef APL_AVX2
static inline __m256i load(const void *items, int64_t vector) {
  return _mm256_loadu_si256((const __m256i *)items + vector);
}

/* Of four floats and a finite one. */
static inline uint32_t floats_matching(const double *floats, apl_sought sought) {
  __m256d sign = _mm256_set1_pd(-0.0);
  __m256d items = _mm256_loadu_pd(floats);
  __m256d distance = _mm256_andnot_pd(sign, _mm256_sub_pd(items, _mm256_set1_pd(sought.real)));
  __m256d larger = _mm256_max_pd(_mm256_andnot_pd(sign, items), _mm256_set1_pd(fabs(sought.real)));
  __m256d allowed = _mm256_min_pd(_mm256_mul_pd(larger, _mm256_set1_pd(sought.tolerance)),
                                  _mm256_set1_pd(__DBL_MAX__));
  return (uint32_t)_mm256_movemask_pd(_mm256_cmp_pd(distance, allowed, _CMP_LE_OQ));
}

/* Of 64 items. */
APL_INLINE uint64_t word_matching(apl_type type, const void *items, int64_t start,
                                  apl_sought sought) {
  uint64_t bits = 0;
  if (type == APL_INT8 || type == APL_CHAR8) {
    __m256i value = _mm256_set1_epi8((char)sought.ordinal);
    for (int i = 0; i < 2; i++) {
      __m256i equal = _mm256_cmpeq_epi8(load((const int8_t *)items + start, i), value);
      bits |= (uint64_t)(uint32_t)_mm256_movemask_epi8(equal) << 32 * i;
    }
  } else if (type == APL_INT16) {
    __m256i value = _mm256_set1_epi16((short)sought.ordinal);
    for (int i = 0; i < 4; i += 2) {
      __m256i low = _mm256_cmpeq_epi16(load((const int16_t *)items + start, i), value);
      __m256i high = _mm256_cmpeq_epi16(load((const int16_t *)items + start, i + 1), value);
      __m256i equal = _mm256_permute4x64_epi64(_mm256_packs_epi16(low, high), 0xd8);
      bits |= (uint64_t)(uint32_t)_mm256_movemask_epi8(equal) << 16 * i;
    }
  } else if (type == APL_INT32) {
    __m256i value = _mm256_set1_epi32((int)sought.ordinal);
    for (int i = 0; i < 8; i++) {
      __m256i equal = _mm256_cmpeq_epi32(load((const int32_t *)items + start, i), value);
      bits |= (uint64_t)_mm256_movemask_ps(_mm256_castsi256_ps(equal)) << 8 * i;
    }
  } else if (type == APL_INT64) {
    __m256i value = _mm256_set1_epi64x(sought.ordinal);
    for (int i = 0; i < 16; i++) {
      __m256i equal = _mm256_cmpeq_epi64(load((const int64_t *)items + start, i), value);
      bits |= (uint64_t)_mm256_movemask_pd(_mm256_castsi256_pd(equal)) << 4 * i;
    }
  } else {
    for (int64_t i = 0; i < 64; i += 4)
      bits |= (uint64_t)floats_matching((const double *)items + start + i, sought) << i;
  }
  return bits;
}
#endif

/* Of 1 to 64 items; the bits above them are arbitrary. */
APL_INLINE uint64_t matching(apl_type type, const void *items, int64_t start, int64_t count,
                             apl_sought sought) {
  if (type == APL_BIT) return apl_bit_run(items, start, count) ^ ((uint64_t)sought.ordinal - 1);
#ifdef APL_AVX2
  if (count == 64 && (type != APL_FLOAT || isfinite(sought.real)))
    return word_matching(type, items, start, sought);
#endif
  uint64_t bits = 0;
  for (int64_t i = start + count; i-- > start;)
    bits = bits << 1 | (type == APL_FLOAT ? apl_floats_match(((const double *)items)[i],
                                                             sought.real, sought.tolerance)
                                          : apl_ordinal(items, type, i) == sought.ordinal);
  return bits;
}

APL_INLINE void sift_items(apl_type type, uint64_t *restrict bits, apl_run run, apl_sought sought,
                           uint64_t flip) {
  for (int64_t done = 0; done < run.count; done += 64, bits++) {
    int64_t count = run.count - done < 64 ? run.count - done : 64;
    if (type == APL_BIT || *bits)
      *bits &= matching(type, run.items, run.start + done, count, sought) ^ flip;
  }
}

static void sift(uint64_t *bits, apl_run run, apl_sought sought, bool wanted) {
  if (type_holds(run.type, sought.ordinal)) {
    FOR_TYPE(run.type, sift_items, bits, run, sought, (uint64_t)wanted - 1)
  } else if (wanted) {
    memset(bits, 0, (size_t)(run.count + 63) / 64 * sizeof *bits);
  }
}

/* ---- Tables ---- */

#ifdef APL_AVX2
/* Of 32 bytes, by shuffles: five bits of an offset choose a byte of the table, and three a bit. */
static inline uint32_t test_bytes(__m256i offsets, __m256i table) {
  __m256i byte = _mm256_and_si256(_mm256_srli_epi16(offsets, 3), _mm256_set1_epi8(15));
  __m256i low = _mm256_shuffle_epi8(_mm256_permute2x128_si256(table, table, 0x00), byte);
  __m256i high = _mm256_shuffle_epi8(_mm256_permute2x128_si256(table, table, 0x11), byte);
  __m256i bit = _mm256_shuffle_epi8(_mm256_set1_epi64x((long long)0x8040201008040201U),
                                    _mm256_and_si256(offsets, _mm256_set1_epi8(7)));
  __m256i chosen = _mm256_and_si256(_mm256_blendv_epi8(low, high, offsets), bit);
  return (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(chosen, bit));
}

/* Of 64 offsets. A table of up to 1024 bits is held in registers. */
APL_INLINE uint64_t test_word(const uint32_t *offsets, const uint32_t *table, uint32_t span) {
  uint64_t bits = 0;
  for (int i = 0; i < 8; i++) {
    __m256i offset = load(offsets, i);
    __m256i index = _mm256_srli_epi32(offset, 5);
    __m256i word = _mm256_permutevar8x32_epi32(load(table, 0), index);
    if (span >= APL_LEAST_TABLE_BITS)
      word = _mm256_i32gather_epi32((const int *)table, index, 4);
    else if (span >= 256)
      for (int part = 1; part < APL_LEAST_TABLE_BITS / 256; part++)
        word = _mm256_blendv_epi8(word, _mm256_permutevar8x32_epi32(load(table, part), index),
                                  _mm256_cmpgt_epi32(index, _mm256_set1_epi32(8 * part - 1)));
    word = _mm256_sllv_epi32(word, _mm256_andnot_si256(offset, _mm256_set1_epi32(31)));
    bits |= (uint64_t)_mm256_movemask_ps(_mm256_castsi256_ps(word)) << 8 * i;
  }
  return bits;
}
#endif

static void test(uint64_t *restrict bits, apl_run run, apl_key_range range, const uint32_t *table) {
#ifdef APL_AVX2
  if ((run.type == APL_INT8 || run.type == APL_CHAR8) && type_holds(run.type, range.least) &&
      type_holds(run.type, range.greatest)) {
    __m256i least = _mm256_set1_epi8((char)range.least);
    for (; run.count >= 64; run.start += 64, run.count -= 64) {
      const int8_t *bytes = (const int8_t *)run.items + run.start;
      *bits++ = test_bytes(_mm256_sub_epi8(load(bytes, 0), least), load(table, 0)) |
                (uint64_t)test_bytes(_mm256_sub_epi8(load(bytes, 1), least), load(table, 0)) << 32;
    }
    if (run.count == 0) return;
  }
#endif
  uint32_t block[APL_KEY_BLOCK];
  offsets(block, run, range);
  int64_t done = 0;
#ifdef APL_AVX2
  for (; done + 64 <= run.count; done += 64)
    bits[done / 64] = test_word(block + done, table, span_of(range));
#endif
  for (; done < run.count; done += 64) {
    uint64_t word = 0;
    for (int64_t i = done + 64 < run.count ? done + 64 : run.count; i-- > done;)
      word = word << 1 | (table[block[i] / 32] >> block[i] % 32 & 1);
    bits[done / 64] = word;
  }
}

APL_INLINE void copy_entries(size_t size, char *restrict entries, const uint32_t *offsets,
                             int64_t count, const char *table) {
#pragma GCC unroll 4
  for (int64_t i = 0; i < count; i++)
    memcpy(entries + (size_t)i * size, table + offsets[i] * size, size);
}

static void look_up(void *entries, size_t entry_size, apl_run run, apl_key_range range,
                    const void *table) {
  uint32_t block[APL_KEY_BLOCK];
  offsets(block, run, range);
  switch (entry_size) {
  case 1: copy_entries(1, entries, block, run.count, table); break;
  case 2: copy_entries(2, entries, block, run.count, table); break;
  default: copy_entries(4, entries, block, run.count, table); break;
  }
}

/* A few edges are all compared. Otherwise every item takes each step of a binary search before any
 * takes the next, so that no load waits for another and nothing branches. */
static void intervals(int32_t *restrict intervals, apl_run run, const int64_t *edges,
                      int64_t edge_count, int origin) {
  enum { FEW_EDGES = 12 };
  int64_t block[APL_KEY_BLOCK];
  ordinals(block, run);
  memset(intervals, 0, (size_t)run.count * sizeof *intervals);
  if (edge_count <= FEW_EDGES) {
    for (int64_t edge = 0; edge < edge_count; edge++)
      for (int64_t i = 0; i < run.count; i++) intervals[i] += edges[edge] <= block[i];
  } else {
    for (int32_t choices = (int32_t)edge_count + 1; choices > 1; choices -= choices / 2) {
      int32_t half = choices / 2;
      const int64_t *middle = edges + half - 1;
      for (int64_t i = 0; i < run.count; i++)
        intervals[i] += half & -(int32_t)(middle[intervals[i]] <= block[i]);
    }
  }
  for (int64_t i = 0; i < run.count; i++) intervals[i] += origin;
}

APL_DEFINE_KERNELS(search) = {.ordinals = ordinals,
                              .offsets = offsets,
                              .mix = mix,
                              .prefixes = prefixes,
                              .progression = progression,
                              .extend = extend,
                              .trend = trend,
                              .narrow = narrow,
                              .pack = pack,
                              .pair = pair,
                              .sift = sift,
                              .test = test,
                              .look_up = look_up,
                              .intervals = intervals};
