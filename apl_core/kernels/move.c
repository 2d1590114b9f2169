/* Copying a plane of items that are whole bytes.
 *
 *  - Rows that are runs on both sides: memcpy, or two overlapping moves for a short row.
 *  - Rows that run backwards, or repeat one item: loops that the compiler vectorises.
 *  - Columns that are runs in the source (a transposition): square tiles shuffled in registers.
 *    With one short axis, a tile's loads or stores run over into the rows that follow.
 *  - Short rows that run backwards: a byte shuffle for each 16 bytes.
 *  - Many very short rows or columns of small items: byte shuffles, worked out once for the plane.
 *  - Anything else: item by item, along the longer axis. */
#include "kernels/move.h"

#include "kernels/moves.h"

enum { CACHE_LINE = 64, STRIP = 256, VECTOR = 16, SHUFFLED_FROM = 1024 };

/* Rows of `size` to 2×`size` bytes. The steps of `rows` are in bytes. */
APL_INLINE void copy_short_rows(char *target, const char *source, apl_stride rows, int64_t bytes,
                                int64_t size) {
  for (int64_t row = 0; row < rows.length; row++) {
    char *to = target + row * rows.target;
    const char *from = source + row * rows.source;
    memcpy(to, from, size);
    memcpy(to + bytes - size, from + bytes - size, size);
  }
}

static void copy_rows(char *target, const char *source, apl_stride rows, int64_t bytes) {
  if (bytes > 64)
    for (int64_t row = 0; row < rows.length; row++)
      memcpy(target + row * rows.target, source + row * rows.source, bytes);
  else if (bytes > 32)
    copy_short_rows(target, source, rows, bytes, 32);
  else if (bytes > 16)
    copy_short_rows(target, source, rows, bytes, 16);
  else if (bytes > 8)
    copy_short_rows(target, source, rows, bytes, 8);
  else if (bytes > 4)
    copy_short_rows(target, source, rows, bytes, 4);
  else if (bytes > 1)
    copy_short_rows(target, source, rows, bytes, 2);
  else
    copy_short_rows(target, source, rows, 1, 1);
}

APL_INLINE void copy_line(int64_t size, char *restrict target, const char *restrict source,
                          apl_stride line) {
  if (line.target == 1 && line.source == -1) {
    for (int64_t i = 0; i < line.length; i++) memcpy(target + i * size, source - i * size, size);
  } else if (line.target == 1 && line.source == 0) {
    for (int64_t i = 0; i < line.length; i++) memcpy(target + i * size, source, size);
  } else {
#pragma GCC unroll 4
    for (int64_t i = 0; i < line.length; i++)
      memcpy(target + i * line.target * size, source + i * line.source * size, size);
  }
}

static void copy_lines(char *target, const char *source, apl_stride lines, apl_stride line,
                       int64_t size) {
  for (int64_t i = 0; i < lines.length; i++) {
    char *to = target + i * lines.target * size;
    const char *from = source + i * lines.source * size;
    APL_WITH_SIZE(copy_line, size, to, from, line);
  }
}

/* Short rows are copied a column at a time, in strips that stay in the first-level cache. */
static void copy_by_columns(char *target, const char *source, apl_stride rows, apl_stride columns,
                            int64_t size) {
  apl_stride strip = rows;
  for (int64_t row = 0; row < rows.length; row += STRIP) {
    strip.length = rows.length - row < STRIP ? rows.length - row : STRIP;
    copy_lines(target + row * rows.target * size, source + row * rows.source * size, columns, strip,
               size);
  }
}

APL_INLINE void zip_items(int64_t size, char *restrict target, const char *first,
                          const char *second, int64_t count) {
  for (int64_t i = 0; i < count; i++) {
    memcpy(target + 2 * i * size, first + i * size, size);
    memcpy(target + (2 * i + 1) * size, second + i * size, size);
  }
}

static void zip_bits(uint64_t *target, const uint64_t *first, const uint64_t *second,
                     int64_t count) {
  const uint64_t even = 0x5555555555555555;
  for (int64_t i = 0; i < apl_word_count(2 * count); i++)
    target[i] = apl_deposit_bits(first[i >> 1] >> 32 * (i & 1), even) |
                apl_deposit_bits(second[i >> 1] >> 32 * (i & 1), ~even);
}

static void zip(void *target, const void *first, const void *second, int64_t count,
                size_t item_size) {
  if (item_size == 0)
    zip_bits(target, first, second, count);
  else
    APL_WITH_SIZE(zip_items, item_size, target, first, second, count);
}

#ifdef APL_AVX2
APL_INLINE __m256i interleave(__m256i first, __m256i second, bool high, int64_t size) {
  switch (size) {
  case 1: return high ? _mm256_unpackhi_epi8(first, second) : _mm256_unpacklo_epi8(first, second);
  case 2: return high ? _mm256_unpackhi_epi16(first, second) : _mm256_unpacklo_epi16(first, second);
  case 4: return high ? _mm256_unpackhi_epi32(first, second) : _mm256_unpacklo_epi32(first, second);
  default:
    return high ? _mm256_unpackhi_epi64(first, second) : _mm256_unpacklo_epi64(first, second);
  }
}

/* Two squares, each 16 bytes wide, one in each half of the registers. A perfect shuffle of a
 * square's rows rotates the bits of each item's position by one, so log₂ side of them swap its row
 * and its column. */
APL_INLINE void shuffle_squares(__m256i *lines, int64_t size) {
  const int side = (int)(16 / size);
  __m256i shuffled[16];
  for (int round = 0; round < __builtin_ctz(side); round++) {
    for (int i = 0; i < side; i++)
      shuffled[i] = interleave(lines[i / 2], lines[(i + side) / 2], i % 2, size);
    for (int i = 0; i < side; i++) lines[i] = shuffled[i];
  }
}

/* Writes the first `kept` rows of the result. The steps are in bytes. */
APL_INLINE void transpose_tile(char *target, int64_t target_step, const char *source,
                               int64_t source_step, int64_t size, int64_t kept) {
  const int side = (int)(16 / size);
  __m256i lines[16];
  for (int i = 0; i < side; i++)
    lines[i] = _mm256_loadu2_m128i((const void *)(source + (i + side) * source_step),
                                   (const void *)(source + i * source_step));
  shuffle_squares(lines, size);
#pragma GCC unroll 16
  for (int i = 0; i < side; i++)
    if (i < kept) _mm256_storeu_si256((void *)(target + i * target_step), lines[i]);
}

/* Goes in bands of rows that use a whole cache line of the source. The last tile on each axis
 * overlaps the one before it. */
APL_INLINE void transpose_tiles(char *target, const char *source, apl_stride rows,
                                apl_stride columns, int64_t size) {
  const int64_t height = 16 / size;
  const int64_t width = 32 / size;
  const int64_t band_height = CACHE_LINE / size;
  for (int64_t band = 0; band < rows.length; band += band_height) {
    for (int64_t left = 0; left < columns.length; left += width) {
      int64_t column = left + width > columns.length ? columns.length - width : left;
      for (int64_t top = band; top < band + band_height && top < rows.length; top += height) {
        int64_t row = top + height > rows.length ? rows.length - height : top;
        transpose_tile(target + (row * rows.target + column) * size, rows.target * size,
                       source + (column * columns.source + row) * size, columns.source * size, size,
                       rows.length);
      }
    }
  }
}

/* The two squares lie one below the other in the target. Its rows are written in order, since each
 * runs over into the next if there are fewer sources than a square has columns. */
APL_INLINE void narrow_tile(char *target, int64_t target_step, const char *source,
                            int64_t source_step, int64_t size, int64_t source_count) {
  const int side = (int)(16 / size);
  __m256i lines[16];
  for (int i = 0; i < side; i++)
    lines[i] =
        _mm256_loadu_si256((const void *)(source + (i < source_count ? i : 0) * source_step));
  shuffle_squares(lines, size);
  for (int i = 0; i < side; i++)
    _mm_storeu_si128((void *)(target + i * target_step), _mm256_castsi256_si128(lines[i]));
  for (int i = 0; i < side; i++)
    _mm_storeu_si128((void *)(target + (i + side) * target_step),
                     _mm256_extracti128_si256(lines[i], 1));
}

/* For rows of under 32 bytes with no gaps between them. Returns how many it wrote, which leaves
 * enough for the last to run over into. */
APL_INLINE int64_t transpose_to_short_rows(char *target, const char *source, apl_stride rows,
                                           apl_stride columns, int64_t size) {
  const int64_t side = 16 / size;
  const int64_t last = columns.length - side;
  int64_t row = 0;
  for (; row + 3 * side <= rows.length; row += 2 * side) {
    char *to = target + row * rows.target * size;
    const char *from = source + row * size;
    for (int64_t column = 0; column == 0 || column == last; column += last > 0 ? last : 1)
      narrow_tile(to + column * size, rows.target * size, from + column * columns.source * size,
                  columns.source * size, size, columns.length);
  }
  return row;
}

/* Does as much of a transposition as suits tiles, and leaves in the strides the lengths that
 * remain, at the end of one of them. */
APL_INLINE void transpose_part(char *target, const char *source, apl_stride *rows,
                               apl_stride *columns, int64_t size) {
  const int64_t side = 16 / size;
  if (columns->length < 2 * side) {
    if (rows->target == columns->length)
      rows->length -= transpose_to_short_rows(target, source, *rows, *columns, size);
    return;
  }
  apl_stride tiled = *columns;
  if (rows->length < side) { /* a load runs over into the next columns */
    if (columns->source < rows->length || 4 * rows->length < side) return;
    tiled.length = (tiled.length - side) / (2 * side) * (2 * side);
  }
  if (rows->length >= side)
    transpose_tiles(target, source, *rows, tiled, size);
  else
    for (int64_t column = 0; column < tiled.length; column += 2 * side)
      transpose_tile(target + column * size, rows->target * size,
                     source + column * columns->source * size, columns->source * size, size,
                     rows->length);
  columns->length -= tiled.length;
}

static void transpose(char *target, const char *source, apl_stride *rows, apl_stride *columns,
                      int64_t size) {
  switch (size) {
  case 1: transpose_part(target, source, rows, columns, 1); break;
  case 2: transpose_part(target, source, rows, columns, 2); break;
  case 4: transpose_part(target, source, rows, columns, 4); break;
  case 8: transpose_part(target, source, rows, columns, 8); break;
  default: break;
  }
}

/* Rows of at least 16 bytes, whose last shuffle overlaps the one before. `source` is the first
 * row's last item, and the steps are in bytes. */
static void reverse_rows(char *target, const char *source, apl_stride rows, int64_t bytes,
                         int64_t size) {
  __m128i order = _mm_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15) ^
                  _mm_set1_epi8((char)(VECTOR - size));
  for (int64_t row = 0; row < rows.length; row++) {
    char *to = target + row * rows.target;
    const char *end = source + row * rows.source + size;
    for (int64_t at = 0; at < bytes - VECTOR; at += VECTOR)
      _mm_storeu_si128((void *)(to + at),
                       _mm_shuffle_epi8(_mm_loadu_si128((const void *)(end - at - VECTOR)), order));
    _mm_storeu_si128((void *)(to + bytes - VECTOR),
                     _mm_shuffle_epi8(_mm_loadu_si128((const void *)(end - bytes)), order));
  }
}

/* A group is as many lines as a vector of 16 bytes has items, so every group has the same layout in
 * whole vectors. A recipe makes one vector of a group's target from windows on its source. */
typedef struct recipe {
  int64_t target;      /* the vector's place in the group */
  int8_t kept[VECTOR]; /* ¯1 where the target has a gap */
  int window_count;
  int64_t windows[VECTOR];
  int8_t shuffles[VECTOR][VECTOR];
} recipe;

/* `line` is the short axis. Its items are next to each other in the target, or else those of
 * `lines` are. */
static void write_recipe(recipe *recipe, int64_t vector, apl_stride lines, apl_stride line,
                         int64_t size) {
  const int64_t DONE = INT64_MAX;
  int64_t places[VECTOR]; /* of each byte, in the source */
  bool apart = lines.target == 1;
  recipe->target = vector * (apart ? line.target * size : VECTOR);
  for (int byte = 0; byte < VECTOR; byte++) {
    int64_t item = (vector * VECTOR + byte) / size;
    int64_t which = apart ? byte / size : item / lines.target;
    int64_t within = apart ? vector : item % lines.target;
    bool gap = within >= line.length;
    recipe->kept[byte] = gap ? -1 : 0;
    places[byte] = gap ? DONE : (which * lines.source + within * line.source) * size + byte % size;
  }
  for (recipe->window_count = 0;; recipe->window_count++) {
    int64_t window = DONE;
    for (int byte = 0; byte < VECTOR; byte++)
      if (places[byte] < window) window = places[byte];
    if (window == DONE) return;
    recipe->windows[recipe->window_count] = window;
    for (int byte = 0; byte < VECTOR; byte++) {
      bool inside = places[byte] < window + VECTOR;
      recipe->shuffles[recipe->window_count][byte] = (int8_t)(inside ? places[byte] - window : -1);
      if (inside) places[byte] = DONE;
    }
  }
}

static inline __m256i load_pair(const void *first, int64_t distance) {
  return _mm256_loadu2_m128i((const void *)((const char *)first + distance), first);
}

static inline __m256i load_twice(const int8_t *bytes) {
  return _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)bytes));
}

/* Follows a recipe in four groups at a time. The steps of `groups` are in bytes. */
static void follow_recipe(const recipe *recipe, char *target, const char *source,
                          apl_stride groups) {
  __m256i kept = load_twice(recipe->kept);
  bool has_gaps = !_mm256_testz_si256(kept, kept);
  for (int64_t group = 0; group < groups.length; group += 4) {
    char *to = target + group * groups.target + recipe->target;
    const char *from = source + group * groups.source;
    __m256i pairs[2] = {_mm256_setzero_si256(), _mm256_setzero_si256()};
    for (int64_t i = 0; has_gaps && i < 2; i++)
      pairs[i] = kept & load_pair(to + 2 * i * groups.target, groups.target);
    for (int window = 0; window < recipe->window_count; window++) {
      __m256i shuffle = load_twice(recipe->shuffles[window]);
      for (int64_t i = 0; i < 2; i++)
        pairs[i] |= _mm256_shuffle_epi8(
            load_pair(from + recipe->windows[window] + 2 * i * groups.source, groups.source),
            shuffle);
    }
    for (int64_t i = 0; i < 2; i++)
      _mm256_storeu2_m128i((void *)(to + (2 * i + 1) * groups.target),
                           (void *)(to + 2 * i * groups.target), pairs[i]);
  }
}

/* Returns how many of the lines it copied. A group is always left over, because the windows and
 * gaps of the one before reach into it. */
static int64_t shuffle_lines(char *target, const char *source, apl_stride lines, apl_stride line,
                             int64_t size, bool owns_gaps) {
  bool apart = lines.target == 1;
  int64_t vector_count = apart ? line.length : lines.target;
  if (size > 4 || lines.length < SHUFFLED_FROM || lines.source < 1) return 0;
  if (!apart && (line.target != 1 || (line.length < lines.target && !owns_gaps))) return 0;
  if (vector_count * size > VECTOR || lines.source * size > VECTOR) return 0;
  bool runs = !apart && (line.source == 1 || line.length < lines.target);
  if (runs && lines.target * size > 4) return 0; /* such rows are as quick one by one */
  recipe recipes[VECTOR];
  for (int64_t i = 0; i < vector_count; i++) write_recipe(&recipes[i], i, lines, line, size);
  int64_t per_group = VECTOR / size;
  int64_t group_count = (lines.length / per_group - 1) / 4 * 4;
  apl_stride groups = {0, VECTOR * lines.target, VECTOR * lines.source};
  for (int64_t done = 0; done < group_count; done += groups.length) {
    groups.length = group_count - done < STRIP / 4 ? group_count - done : STRIP / 4;
    for (int64_t i = 0; i < vector_count; i++)
      follow_recipe(&recipes[i], target + done * groups.target, source + done * groups.source,
                    groups);
  }
  return group_count * per_group;
}
#endif

static apl_stride in_bytes(apl_stride stride, int64_t size) {
  return (apl_stride){stride.length, stride.target * size, stride.source * size};
}

static void copy(const apl_plane *plane, size_t item_size) {
  int64_t size = (int64_t)item_size;
  char *target = (char *)plane->target + plane->to * size;
  const char *source = (const char *)plane->source + plane->from * size;
  apl_stride rows = plane->rows;
  apl_stride columns = plane->columns;
  if (columns.length == 2 && columns.target == 1 && rows.target == 2 && rows.source == 1) {
    zip(target, source, source + columns.source * size, rows.length, item_size);
    return;
  }
#ifdef APL_AVX2
  int64_t row_bytes = columns.length * size;
  if (columns.target == 1 && columns.source == -1 && row_bytes >= VECTOR && row_bytes < STRIP) {
    reverse_rows(target, source, in_bytes(rows, size), row_bytes, size);
    return;
  }
  if (rows.source == 1 && columns.target == 1 && columns.source > 1) {
    transpose(target, source, &rows, &columns, size);
    if (columns.length == 0) return;
    int64_t row = plane->rows.length - rows.length;
    int64_t column = plane->columns.length - columns.length;
    target += (row * rows.target + column) * size;
    source += (row + column * columns.source) * size;
  }
  bool by_rows = columns.length < VECTOR;
  if (by_rows || columns.source > 1 || columns.target > 1) {
    apl_stride lines = by_rows ? rows : columns;
    apl_stride line = by_rows ? columns : rows;
    int64_t done = shuffle_lines(target, source, lines, line, size, plane->owns_gaps);
    target += done * lines.target * size;
    source += done * lines.source * size;
    rows.length -= by_rows ? done : 0;
    columns.length -= by_rows ? 0 : done;
  }
#endif
  if (columns.target == 1 && columns.source == 1)
    copy_rows(target, source, in_bytes(rows, size), columns.length * size);
  else if (columns.length < 2 * APL_SHORT_AXIS && rows.length > columns.length)
    copy_by_columns(target, source, rows, columns, size);
  else
    copy_lines(target, source, rows, columns, size);
}

static void reverse(void *target, const void *source, int64_t count, size_t item_size) {
  int64_t size = (int64_t)item_size;
  copy_lines(target, (const char *)source + (count - 1) * size, (apl_stride){1, 0, 0},
             (apl_stride){count, 1, -1}, size);
}

/* Counting in the items' own width keeps the vector lanes narrow. */
#define COUNT_UP(Unsigned)                                                                         \
  {                                                                                                \
    Unsigned next = (Unsigned)first;                                                               \
    for (int64_t i = 0; i < count; i++) ((Unsigned *)items)[i] = next++;                           \
  }

static void count_up(void *items, apl_type type, int64_t first, int64_t count) {
  switch (type) {
  case APL_INT8: COUNT_UP(uint8_t) break;
  case APL_INT16: COUNT_UP(uint16_t) break;
  case APL_INT32: COUNT_UP(uint32_t) break;
  default: COUNT_UP(uint64_t) break;
  }
}

APL_DEFINE_KERNELS(move) = {.copy = copy, .reverse = reverse, .zip = zip, .count_up = count_up};
