/* Hashes that depend on values alone, and not on how they are stored. */
#include "primitives/search/hash.h"

#include <float.h>

#include "array/object.h"
#include "kernels/sort.h"
#include "primitives/search/compare.h"

enum {
  MARGINS_PER_BUCKET_BITS = 5, /* so that about one cell in 16 is on an edge */
  /* A walk stops at boxes that could hold 2 to this power items, which bounds the time that a
   * heavily shared array takes. */
  DEEPEST_SPREAD = 22
};

#define GOLDEN_RATIO 0x9e3779b97f4a7c15U /* its fraction, in 64 bits */

static inline uint64_t absorb(uint64_t hash, uint64_t word) {
  hash = (hash ^ word) * GOLDEN_RATIO;
  return hash ^ hash >> 32;
}

static inline uint32_t conclude(uint64_t hash) {
  return (uint32_t)(hash * 0xbf58476d1ce4e5b9U >> 32);
}

/* Up to 8 bytes as a word, the first one lowest. */
static inline uint64_t read_bytes(const uint8_t *bytes, size_t count) {
  uint64_t word = 0;
  if (count < 4) {
    for (size_t i = 0; i < count; i++) word |= (uint64_t)bytes[i] << 8 * i;
    return word;
  }
  uint32_t low = 0;
  uint32_t high = 0;
  memcpy(&low, bytes, sizeof low);
  memcpy(&high, bytes + count - sizeof high, sizeof high);
  return low | (uint64_t)high << 8 * (count - sizeof high);
}

static inline uint64_t absorb_bytes(uint64_t hash, const uint8_t *bytes, size_t count) {
  for (; count > 8; count -= 8, bytes += 8) hash = absorb(hash, read_bytes(bytes, 8));
  return absorb(hash, read_bytes(bytes, count));
}

/* ---- The grid ---- */

typedef struct grid {
  uint64_t margin; /* floats that match are at most this many ordinals apart */
  int shift;       /* a bucket has 2 to this power ordinals */
  uint64_t offset;
} grid;

/* The grid for cells of up to 2 to the power `spread` numbers. It is coarser when there are more,
 * to keep the chance that any of them is on an edge. */
static grid grid_for(const apl_hasher *hasher, int spread) {
  if (hasher->tolerance == 0) return (grid){0};
  uint64_t margin = (uint64_t)(hasher->tolerance * 1.25 * 0x1p53) + 4;
  int shift = (int)apl_min(apl_bit_length(margin) + MARGINS_PER_BUCKET_BITS + spread, 62);
  return (grid){margin, shift, (uint64_t)(hasher->round + 1) * GOLDEN_RATIO >> (64 - shift)};
}

static int spread_of(int64_t count) { return apl_bit_length((uint64_t)count - 1); }

static inline uint64_t place_on(grid grid, double value) {
  return (uint64_t)apl_float_ordinal(value) + grid.offset;
}

static inline uint64_t float_bucket(grid grid, double value, bool *on_edge) {
  uint64_t place = place_on(grid, value);
  *on_edge |= (place - grid.margin) >> grid.shift != (place + grid.margin) >> grid.shift;
  return place >> grid.shift;
}

/* A complex number is projected onto the reals, so that it meets a real one that it matches. The
 * slope changes with the round, since a projection near 0 is always on an edge. */
static uint64_t complex_bucket(const apl_hasher *hasher, grid grid, double complex value,
                               bool *on_edge) {
  double real = creal(value);
  double imaginary = cimag(value);
  if (imaginary == 0) return float_bucket(grid, real, on_edge);
  if (!isfinite(real) || !isfinite(imaginary)) return 0;
  double slope = 0.25 + 0x1p-65 * (double)((uint64_t)(hasher->round + 1) * GOLDEN_RATIO);
  double projection = fmax(-DBL_MAX, fmin(real + slope * imaginary, DBL_MAX));
  double slack = hasher->tolerance > 0 ? 1.3 * hasher->tolerance + 2 * DBL_EPSILON : 0;
  double reach = slack * fabs(real) + slack * fabs(imaginary);
  *on_edge |= place_on(grid, projection - reach) >> grid.shift !=
              place_on(grid, projection + reach) >> grid.shift;
  return place_on(grid, projection) >> grid.shift;
}

/* ---- Packed cells, on all cores ---- */

typedef struct hashing_job {
  const apl_search_kernels *kernels;
  const apl_hasher *hasher;
  apl_cells cells;
  const apl_hashed *hashed;
} hashing_job;

static void hash_offsets(void *argument, int64_t start, int64_t count, int worker) {
  (void)worker;
  const hashing_job *job = argument;
  uint32_t *hashes = job->hashed->hashes + start;
  job->kernels->offsets(hashes, apl_run_of(job->cells.array, start, count), job->hasher->range);
  job->kernels->mix(hashes, count, (uint32_t)job->hasher->seed);
}

static void hash_bytes(void *argument, int64_t start, int64_t count, int worker) {
  (void)worker;
  const hashing_job *job = argument;
  size_t size = (size_t)job->cells.width * apl_item_size(job->cells.array->type);
  uint64_t seed = job->hasher->seed;
  const uint8_t *row = (const uint8_t *)job->cells.array->data + (size_t)start * size;
  uint32_t *hashes = job->hashed->hashes + start;
  for (int64_t i = 0; i < count; i++, row += size)
    hashes[i] = conclude(absorb_bytes(seed, row, size));
}

static void hash_floats(void *argument, int64_t start, int64_t count, int worker) {
  (void)worker;
  const hashing_job *job = argument;
  apl_hashed hashed = *job->hashed;
  int64_t width = job->cells.width;
  uint64_t seed = job->hasher->seed;
  const double *floats = job->cells.array->data;
  grid grid = grid_for(job->hasher, spread_of(width));
  for (int64_t i = start; i < start + count; i++) {
    const double *row = floats + apl_hashed_cell(&hashed, i) * width;
    bool on_edge = false;
    uint64_t hash = absorb(seed, float_bucket(grid, row[0], &on_edge));
    for (int64_t column = 1; column < width; column++)
      hash = absorb(hash, float_bucket(grid, row[column], &on_edge));
    hashed.hashes[i] = conclude(hash);
    hashed.on_edge[i] = on_edge;
  }
}

/* ---- Any cells ---- */

typedef struct walk {
  apl_context *context;
  apl_hasher *hasher;
  uint64_t hash;
  bool on_edge;
} walk;

/* Of an item of an array that is not BOXED. */
static uint64_t scalar_word(walk *walk, const apl_array *array, int64_t index, grid grid) {
  if (apl_is_char_type(array->type)) return apl_get_char(array, index) ^ GOLDEN_RATIO;
  if (apl_kind_of(array) != APL_KIND_NUMBER) return apl_class_of(array)->hash(array);
  if (apl_is_integer_type(array->type) && walk->hasher->hashing == APL_HASH_INTEGRAL)
    return (uint64_t)apl_get_integer(array, index);
  walk->hasher->hashing = APL_HASH_ANYTHING;
  bool exact = array->type == APL_OBJECT && walk->context->settings.tower == APL_TOWER_EXACT;
  uint64_t own = exact ? apl_class_of(array)->hash(array) : 0;
  if (own) return own;
  double complex value = array->type == APL_OBJECT ? apl_class_of(array)->nearest(array)
                                                   : apl_get_complex(array, index);
  return complex_bucket(walk->hasher, grid, value, &walk->on_edge);
}

/* Wide characters that would fit in bytes hash as those bytes do. */
static uint64_t absorb_text(uint64_t hash, const apl_array *text, int64_t start, int64_t count) {
  if (text->type == APL_CHAR8)
    return absorb_bytes(hash, apl_item_address(text, start), (size_t)count);
  for (int64_t done = 0; done < count; done += 8) {
    uint64_t word = 0;
    for (int64_t i = 0; i < apl_min(8, count - done); i++) {
      uint64_t code_point = apl_get_char(text, start + done + i);
      word ^= (code_point & 255) << 8 * i ^ (code_point >> 8) * (GOLDEN_RATIO >> i);
    }
    hash = absorb(hash, word);
  }
  return hash;
}

static bool absorb_array(walk *walk, const apl_array *array, int spread);

static bool absorb_items(walk *walk, const apl_array *array, int64_t start, int64_t count,
                         int spread) {
  grid grid = walk->hasher->hashing == APL_HASH_ANYTHING ? grid_for(walk->hasher, spread)
                                                         : (struct grid){0};
  bool boxed = array->type == APL_BOXED;
  uint64_t hash = walk->hash;
  uint64_t word = 0; /* kept for an item that repeats the one before */
  for (int64_t i = start; i < start + count; i++) {
    const apl_array *item = boxed ? apl_boxes(array)[i] : array;
    if (!boxed || apl_is_simple_scalar(item)) {
      word = scalar_word(walk, item, boxed ? 0 : i, grid);
    } else if (i == start || item != apl_boxes(array)[i - 1]) {
      walk->hash = walk->hasher->seed;
      if (!absorb_array(walk, item, spread)) return false;
      word = walk->hash;
    }
    hash = absorb(hash, word);
    if (!apl_poll(walk->context, apl_scalar_work(item))) return false;
  }
  walk->hash = hash;
  return true;
}

/* Of an array that is not a simple scalar. */
static bool absorb_array(walk *walk, const apl_array *array, int spread) {
  walk->hash = absorb(walk->hash, (uint64_t)array->count << 4 | array->rank);
  for (int axis = 1; axis < array->rank; axis++)
    walk->hash = absorb(walk->hash, (uint64_t)array->shape[axis]);
  if (apl_is_char_type(array->type)) {
    for (int64_t done = 0; done < array->count; done += APL_POLL_STEP) {
      int64_t step = apl_min(APL_POLL_STEP, array->count - done);
      walk->hash = absorb_text(walk->hash, array, done, step);
      if (!apl_poll(walk->context, step)) return false;
    }
    return true;
  }
  if (array->count == 0) return true;
  spread += spread_of(array->count);
  if (array->type != APL_BOXED) return absorb_items(walk, array, 0, array->count, spread);
  if (spread > DEEPEST_SPREAD) return true;
  if (!apl_descend(walk->context)) return false;
  bool absorbed = absorb_items(walk, array, 0, array->count, spread);
  apl_ascend(walk->context);
  return absorbed;
}

/* A shared item that was hashed lately is not walked again. */
static bool hash_any_cells(apl_context *context, apl_hasher *hasher, apl_cells cells,
                           const apl_hashed *hashed) {
  enum { RECENT_BITS = 7 };
  int32_t recent[1 << RECENT_BITS] = {0};
  apl_array *const *items =
      cells.array->type == APL_BOXED && cells.width == 1 ? apl_boxes(cells.array) : NULL;
  apl_hashing hashing = hasher->hashing;
  for (int64_t i = 0; i < hashed->count && hasher->hashing == hashing; i++) {
    int64_t cell = apl_hashed_cell(hashed, i);
    int64_t earlier = i;
    if (items && i > 0 && items[cell]->references > 1) {
      int32_t *slot = &recent[(uintptr_t)items[cell] * GOLDEN_RATIO >> (64 - RECENT_BITS)];
      if (items[apl_hashed_cell(hashed, *slot)] == items[cell]) earlier = *slot;
      *slot = (int32_t)i;
    }
    walk walk = {.context = context, .hasher = hasher, .hash = hasher->seed};
    bool going = earlier < i ? apl_poll(context, 4)
                             : absorb_items(&walk, cells.array, cell * cells.width, cells.width,
                                            spread_of(cells.width));
    if (!going) return false;
    hashed->hashes[i] = earlier < i ? hashed->hashes[earlier] : conclude(walk.hash);
    if (hashed->on_edge) hashed->on_edge[i] = earlier < i ? hashed->on_edge[earlier] : walk.on_edge;
  }
  return true;
}

bool apl_hash_cells(apl_context *context, apl_hasher *hasher, apl_cells cells, apl_hashed *hashed) {
  bool has_grid = hasher->hashing == APL_HASH_FLOATS || hasher->hashing == APL_HASH_ANYTHING;
  apl_free(context, hashed->hashes);
  hashed->hashes = apl_allocate(context, hashed->count, sizeof(uint32_t) + has_grid * sizeof(bool));
  if (!hashed->hashes) return false;
  hashed->on_edge = has_grid ? (bool *)(hashed->hashes + hashed->count) : NULL;

  hashing_job job = {APL_KERNELS(context, search), hasher, cells, hashed};
  int64_t count = hashed->count;
  switch (hasher->hashing) {
  case APL_HASH_OFFSETS: return apl_in_blocks(context, count, count / 4, hash_offsets, &job);
  case APL_HASH_BYTES: return apl_in_blocks(context, count, count * cells.width, hash_bytes, &job);
  case APL_HASH_FLOATS:
    return apl_in_blocks(context, count, 2 * count * cells.width, hash_floats, &job);
  default: return hash_any_cells(context, hasher, cells, hashed);
  }
}

void apl_free_hashed(apl_context *context, apl_hashed *hashed) {
  apl_free(context, hashed->cells);
  apl_free(context, hashed->hashes);
}
