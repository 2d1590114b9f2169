/* Gathers and scatters are scalar loops, which are as quick as the gather instructions at best and
 * several times quicker on some processors. The exception is a small table, which AVX2 holds in
 * registers and reads with shuffles. */
#include "kernels/gather.h"

#include <math.h>

#include "kernels/moves.h"

APL_INLINE int64_t index_at(apl_type type, const void *items, int64_t i) {
  switch (type) {
  case APL_INT8: return ((const int8_t *)items)[i];
  case APL_INT16: return ((const int16_t *)items)[i];
  case APL_INT32: return ((const int32_t *)items)[i];
  default: return ((const int64_t *)items)[i];
  }
}

/* Calls template(type, …) with an integer type as a constant. */
#define WITH_INTEGER_TYPE(template, type, ...)                                                     \
  switch (type) {                                                                                  \
  case APL_INT8: template(APL_INT8, __VA_ARGS__); break;                                           \
  case APL_INT16: template(APL_INT16, __VA_ARGS__); break;                                         \
  case APL_INT32: template(APL_INT32, __VA_ARGS__); break;                                         \
  default: template(APL_INT64, __VA_ARGS__); break;                                                \
  }

APL_INLINE void scale_indices(apl_type type, int64_t *restrict positions, int64_t base,
                              int64_t stride, const void *restrict items, int64_t count) {
  if (stride == 1)
    for (int64_t i = 0; i < count; i++) positions[i] = base + index_at(type, items, i);
  else
    for (int64_t i = 0; i < count; i++) positions[i] = base + stride * index_at(type, items, i);
}

static void scale(int64_t *positions, int64_t base, int64_t stride, const apl_indices *indices) {
  int64_t count = indices->count;
  if (!indices->items) {
    for (int64_t i = 0; i < count; i++, base += stride) positions[i] = base;
    return;
  }
  base -= stride * indices->origin;
  WITH_INTEGER_TYPE(scale_indices, indices->type, positions, base, stride, indices->items, count)
}

APL_INLINE void gather_items(size_t size, apl_type type, void *target, const void *source,
                             apl_indices indices) {
#pragma GCC unroll 4
  for (int64_t i = 0; i < indices.count; i++)
    apl_move_item(size, target, i, source, index_at(type, indices.items, i) - indices.origin);
}

APL_INLINE void gather_bits(apl_type type, uint64_t *target, const uint64_t *source,
                            apl_indices indices) {
  for (int64_t at = 0; at < indices.count; at += 64) {
    uint64_t word = 0;
    for (int64_t i = apl_min(at + 64, indices.count); i-- > at;)
      word = 2 * word + apl_get_bit(source, index_at(type, indices.items, i) - indices.origin);
    target[at / 64] = word;
  }
}

APL_INLINE void gather_by(apl_type type, size_t size, void *target, const void *source,
                          apl_indices indices) {
  if (size == 0)
    gather_bits(type, target, source, indices);
  else
    APL_WITH_SIZE(gather_items, size, type, target, source, indices);
}

static void gather(size_t size, void *target, const void *source, const apl_indices *indices) {
  WITH_INTEGER_TYPE(gather_by, indices->type, size, target, source, *indices)
}

#ifdef APL_AVX2
enum { LANE = 16, MOST_SHUFFLES = 16, LOOK_UP_FROM = 256 };

/* Byte p of every item of a table is plane p. Each lane of 16 entries is held as its difference
 * from the lane before. A shuffle gives 0 for a negative index, so the differences of the lanes up
 * to an index's own add up to its entry. */
typedef struct planes {
  uint8_t bytes[4][APL_SMALL_TABLE + 1];
  int64_t lane_count;
} planes;

static void split_table(planes *table, size_t size, const uint8_t *source, int64_t length,
                        int64_t origin) {
  for (size_t plane = 0; plane < (size ? size : 1); plane++) {
    uint8_t *bytes = table->bytes[plane];
    for (int64_t i = 0; i < length; i++)
      bytes[origin + i] = size ? source[i * size + plane] : (uint8_t)(source[i / 8] >> i % 8 << 7);
    for (int64_t i = table->lane_count * LANE; i-- > LANE;) bytes[i] ^= bytes[i - LANE];
  }
}

static inline __m256i read_plane(const planes *table, int plane, __m256i indices) {
  __m256i found = _mm256_setzero_si256();
  for (int64_t lane = 0; lane < table->lane_count; lane++) {
    __m128i entries = _mm_loadu_si128((const void *)(table->bytes[plane] + lane * LANE));
    found ^= _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(entries), indices);
    indices = _mm256_sub_epi8(indices, _mm256_set1_epi8(LANE));
  }
  return found;
}

/* 32 items. The indices are first put in the order that interleaving the planes undoes. */
static inline void read_table(size_t size, void *target, const planes *table, __m256i indices) {
  __m256i *vectors = target;
  if (size == 2) indices = _mm256_permute4x64_epi64(indices, 0xd8);
  if (size == 4)
    indices = _mm256_permutevar8x32_epi32(indices, _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7));
  __m256i first = read_plane(table, 0, indices);
  if (size == 0) memcpy(target, &(int){_mm256_movemask_epi8(first)}, 4);
  if (size == 1) _mm256_storeu_si256(vectors, first);
  if (size < 2) return;

  __m256i second = read_plane(table, 1, indices);
  __m256i low[] = {_mm256_unpacklo_epi8(first, second), _mm256_unpackhi_epi8(first, second)};
  if (size == 2) {
    for (int half = 0; half < 2; half++) _mm256_storeu_si256(vectors++, low[half]);
    return;
  }
  __m256i third = read_plane(table, 2, indices);
  __m256i fourth = read_plane(table, 3, indices);
  __m256i high[] = {_mm256_unpacklo_epi8(third, fourth), _mm256_unpackhi_epi8(third, fourth)};
  for (int half = 0; half < 2; half++) {
    _mm256_storeu_si256(vectors++, _mm256_unpacklo_epi16(low[half], high[half]));
    _mm256_storeu_si256(vectors++, _mm256_unpackhi_epi16(low[half], high[half]));
  }
}
#endif

static void look_up(size_t size, void *target, const void *source, int64_t length,
                    const apl_indices *indices) {
  apl_indices rest = *indices;
#ifdef APL_AVX2
  int64_t lane_count = (length + rest.origin + LANE - 1) / LANE;
  if (size <= 4 && (int64_t)size * lane_count <= MOST_SHUFFLES && rest.count >= LOOK_UP_FROM) {
    planes table = {.lane_count = lane_count};
    split_table(&table, size, source, length, rest.origin);
    for (int64_t vectors = rest.count / 64 * 2; vectors > 0; vectors--) {
      read_table(size, target, &table, _mm256_loadu_si256(rest.items));
      target = (char *)target + (size ? 32 * size : 4);
      rest.items = (const int8_t *)rest.items + 32;
    }
    rest.count %= 64;
  }
#else
  (void)length;
#endif
  gather(size, target, source, &rest);
}

/* A cell of `part` to twice `part` bytes is two moves that may overlap. */
APL_INLINE void gather_pairs(size_t part, char *target, const char *source, size_t size,
                             size_t bytes, const int64_t *positions, int64_t count) {
  for (int64_t i = 0; i < count; i++, target += bytes) {
    const char *cell = source + (size_t)positions[i] * size;
    memcpy(target, cell, part);
    memcpy(target + bytes - part, cell + bytes - part, part);
  }
}

static void gather_bit_cells(uint64_t *target, const uint64_t *source, int64_t width,
                             const int64_t *positions, int64_t count) {
  if (width >= 64) {
    target[(count * width - 1) / 64] = 0;
    for (int64_t i = 0; i < count; i++)
      apl_copy_bits(target, i * width, source, positions[i], width);
    return;
  }
  apl_bit_writer writer = apl_open_bits(target, 0);
  for (int64_t i = 0; i < count; i++)
    apl_append_bits(&writer, apl_bit_run(source, positions[i], width), width);
  apl_close_bits(&writer);
}

static void gather_cells(size_t size, void *target, const void *source, int64_t width,
                         const int64_t *positions, int64_t count) {
  size_t bytes = size * (size_t)width;
  if (size == 0)
    gather_bit_cells(target, source, width, positions, count);
  else if (bytes <= 4)
    gather_pairs(2, target, source, size, bytes, positions, count);
  else if (bytes <= 8)
    gather_pairs(4, target, source, size, bytes, positions, count);
  else if (bytes <= 16)
    gather_pairs(8, target, source, size, bytes, positions, count);
  else if (bytes <= 32)
    gather_pairs(16, target, source, size, bytes, positions, count);
  else if (bytes <= 64)
    gather_pairs(32, target, source, size, bytes, positions, count);
  else
    for (int64_t i = 0; i < count; i++)
      memcpy((char *)target + i * bytes, (const char *)source + positions[i] * size, bytes);
}

APL_INLINE void scatter_items(size_t size, void *target, const int64_t *positions, int64_t count,
                              const void *values, int64_t first, int64_t step) {
#pragma GCC unroll 4
  for (int64_t i = 0; i < count; i++)
    apl_move_item(size, target, positions[i], values, first + i * step);
}

/* The order does not matter, so four parts take turns: neighbours in one part often share a word,
 * and would wait for each other. */
static void scatter_one_bit(uint64_t *words, const int64_t *positions, int64_t count, bool bit) {
  int64_t part = (count + 3) / 4;
  for (int64_t start = 0; start < part; start++)
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++) {
      int64_t position = positions[apl_min(start + k * part, count - 1)];
      if (bit)
        words[position >> 6] |= (uint64_t)1 << (position & 63);
      else
        words[position >> 6] &= ~((uint64_t)1 << (position & 63));
    }
}

static void scatter(size_t size, void *target, const int64_t *positions, int64_t count,
                    const void *values, int64_t first, int64_t step) {
  if (size == 0 && step == 0)
    scatter_one_bit(target, positions, count, apl_get_bit(values, first));
  else if (size == 0)
    for (int64_t i = 0; i < count; i++) {
      uint64_t *word = (uint64_t *)target + (positions[i] >> 6);
      uint64_t bit = apl_get_bit(values, first + i * step);
      *word = (*word & ~((uint64_t)1 << (positions[i] & 63))) | bit << (positions[i] & 63);
    }
  else
    APL_WITH_SIZE(scatter_items, size, target, positions, count, values, first, step);
}

#define COMBINE(Type, combination)                                                                 \
  for (int64_t i = 0; i < count; i++) {                                                            \
    Type left = ((Type *)target)[positions[i]];                                                    \
    Type right = ((const Type *)values)[first + i * step];                                         \
    ((Type *)target)[positions[i]] = (Type)(combination);                                          \
  }

/* A NaN on either side is the maximum and the minimum. */
#define ACCUMULATE(Type)                                                                           \
  if (op == APL_ADD)                                                                               \
    COMBINE(Type, left + right)                                                                    \
  else if (op == APL_MAXIMUM)                                                                      \
    COMBINE(Type, left > right || isnan((double)left) ? left : right)                              \
  else                                                                                             \
    COMBINE(Type, left < right || isnan((double)left) ? left : right)

static void accumulate(apl_type type, apl_scalar_op op, void *target, const int64_t *positions,
                       int64_t count, const void *values, int64_t first, int64_t step) {
  if (op == APL_MULTIPLY) {
    COMBINE(double, (left) * (right))
    return;
  }
  switch (type) {
  case APL_INT8: ACCUMULATE(int8_t) break;
  case APL_INT16: ACCUMULATE(int16_t) break;
  case APL_INT32: ACCUMULATE(int32_t) break;
  case APL_INT64: ACCUMULATE(int64_t) break;
  default: ACCUMULATE(double) break;
  }
}

APL_INLINE void exchange_items(size_t size, void *items, int64_t first, const int64_t *positions,
                               int64_t count) {
  for (int64_t i = 0; i < count; i++) {
    char held[2 * 16];
    int64_t position = positions[i];
    apl_move_item(size, held, 0, items, position);
    apl_move_item(size, held, 1, items, first + i);
    apl_move_item(size, items, position, held, 1);
    apl_move_item(size, items, first + i, held, 0);
  }
}

static void exchange(size_t size, void *items, int64_t first, const int64_t *positions,
                     int64_t count) {
  APL_WITH_SIZE(exchange_items, size, items, first, positions, count);
}

APL_DEFINE_KERNELS(gather) = {.scale = scale,
                              .gather = gather,
                              .look_up = look_up,
                              .gather_cells = gather_cells,
                              .scatter = scatter,
                              .accumulate = accumulate,
                              .exchange = exchange};
