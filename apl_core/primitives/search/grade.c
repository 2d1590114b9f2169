/* Grade.
 *
 *   a few numbers or characters        each is ranked against all the others
 *   a vector that is already sorted    no sorting
 *   a permutation of a range           its inverse
 *   bits                               the positions of the zeros and of the ones
 *   numbers or characters, in rows of  a radix sort of words that hold a key above a position. The
 *   any width or in a list of vectors  key is as much of a cell as fits; cells that tie on it are
 *                                      sorted again, by the next part
 *   anything else                      merge sort
 */
#include "kernels/compress.h"
#include "primitives/search/search.h"
#include "primitives/search/sorting.h"

enum {
  FEW_TO_MERGE = 6,
  MOST_PARTS = 32 /* cells that tie on this many keys are merged */
};

typedef struct grader {
  apl_context *context;
  apl_cells cells;
  bool descending;
  int32_t *order;
  apl_key_range range; /* of the items; in a list of vectors it starts one lower, for the padding */
  int item_bits, row_bits;
  int64_t parts; /* how many keys a cell may need */
  uint64_t *words, *sorted;
} grader;

static bool fill_order(const grader *grader, int64_t first, int step) {
  return apl_fill_positions(grader->context, grader->order, grader->cells.count, first, step);
}

static bool add_origin(const grader *grader, int origin) {
  int32_t *order = grader->order;
  for (int64_t done = 0; origin && done < grader->cells.count; done += APL_POLL_STEP) {
    int64_t end = apl_min(done + APL_POLL_STEP, grader->cells.count);
    for (int64_t i = done; i < end; i++) order[i] += origin;
    if (!apl_poll(grader->context, end - done)) return false;
  }
  return true;
}

static void grade_few(const grader *grader, int origin) {
  int64_t ordinals[APL_FEW_TO_RANK];
  int count = (int)grader->cells.count;
  APL_KERNELS(grader->context, search)
      ->ordinals(ordinals, apl_run_of(grader->cells.array, 0, count));
  if (grader->descending)
    for (int i = 0; i < count; i++) ordinals[i] = ~ordinals[i];
  APL_KERNELS(grader->context, sort)->rank(grader->order, ordinals, count, origin);
}

static bool grade_bits(const grader *grader, int origin) {
  enum { WORDS = 256, STEP = 64 * WORDS };
  const apl_compress_kernels *kernels = APL_KERNELS(grader->context, compress);
  const apl_array *bits = grader->cells.array;
  int32_t *next = grader->order;
  for (int pass = 0; pass < 2; pass++) {
    uint64_t flip = pass == grader->descending ? ~(uint64_t)0 : 0;
    for (int64_t start = 0; start < bits->count; start += STEP) {
      uint64_t words[WORDS];
      apl_mask mask = {words, apl_min(STEP, bits->count - start), 0};
      for (int64_t i = 0; i < apl_word_count(mask.count); i++)
        words[i] = apl_words(bits)[start / 64 + i] ^ flip;
      if (mask.count % 64) words[mask.count / 64] &= apl_low_bits(mask.count % 64);
      mask.ones = kernels->count_ones(words, mask.count);
      kernels->where(sizeof *next, next, start + origin, mask);
      next += mask.ones;
      if (!apl_poll(grader->context, mask.count)) return false;
    }
  }
  return true;
}

/* ---- Keys ---- */

static bool is_list(const grader *grader) { return grader->cells.array->type == APL_BOXED; }

static int items_per_key(const grader *grader) {
  return (64 - grader->row_bits) / grader->item_bits;
}

/* How to make one of the keys, and its length. An item too long for one key makes two. */
static apl_packing packing_of(const grader *grader, int64_t part, int *key_bits) {
  const apl_cells *cells = &grader->cells;
  apl_packing packing = {.items = cells->array->data,
                         .type = cells->array->type,
                         .width = cells->width,
                         .column = part / 2,
                         .columns = 1,
                         .least = grader->range.least,
                         .item_bits = grader->item_bits,
                         .row_bits = grader->row_bits};
  int columns = items_per_key(grader);
  *key_bits = 64 - grader->row_bits;
  if (columns > 0) {
    packing.column = part * columns;
    packing.columns =
        is_list(grader) ? columns : (int)apl_min(columns, cells->width - packing.column);
    *key_bits = packing.columns * grader->item_bits;
  } else if (part % 2 == 0) {
    packing.dropped_bits = grader->item_bits - *key_bits;
  }
  packing.flip = grader->descending ? apl_low_bits(*key_bits) : 0;
  packing.wide = grader->parts > 1 || is_list(grader) || *key_bits + grader->row_bits > 32;
  return packing;
}

/* As the kernel that packs rows, for a list of vectors. */
static void pack_vectors(uint64_t *words, const apl_packing *packing, const int32_t *rows,
                         int64_t first, int64_t count) {
  apl_array *const *vectors = packing->items;
  for (int64_t i = 0; i < count; i++) {
    int64_t row = rows ? rows[i] : first + i;
    const apl_array *vector = vectors[row];
    int64_t end = apl_min(vector->count, packing->column + packing->columns);
    int shift = packing->columns * packing->item_bits;
    uint64_t key = 0;
    for (int64_t column = packing->column; column < end; column++) {
      shift -= packing->item_bits;
      key |= (uint64_t)(apl_ordinal(vector->data, vector->type, column) - packing->least) << shift;
    }
    words[i] = (key ^ packing->flip) << packing->row_bits | (uint64_t)row;
  }
}

typedef struct key_job {
  const grader *grader;
  apl_packing packing;
  const int32_t *rows; /* NULL for all */
  apl_words_run words, sorted;
  int32_t *order;
  int origin;
} key_job;

static void pack_block(void *argument, int64_t start, int64_t count, int worker) {
  (void)worker;
  const key_job *job = argument;
  void *words = apl_words_part(job->words, start, count).words;
  const int32_t *rows = job->rows ? job->rows + start : NULL;
  if (is_list(job->grader))
    pack_vectors(words, &job->packing, rows, start, count);
  else
    APL_KERNELS(job->grader->context, search)->pack(words, &job->packing, rows, start, count);
}

static void unpack_block(void *argument, int64_t start, int64_t count, int worker) {
  (void)worker;
  const key_job *job = argument;
  APL_KERNELS(job->grader->context, sort)
      ->passengers(job->order + start, apl_words_part(job->sorted, start, count),
                   job->packing.row_bits, job->origin);
}

static bool sort_by_keys(const grader *grader, int64_t start, int64_t count, int64_t part,
                         int origin);

/* Sorts each run of cells that tie on this part of the key by the later parts. */
static bool break_ties(const grader *grader, int64_t start, int64_t count, int64_t part,
                       uint64_t flip) {
  const uint64_t *words = grader->sorted;
  int row_bits = grader->row_bits;
  int64_t limit = start + count;
  while (start < limit) {
    int64_t stop = apl_min(start + APL_POLL_STEP, limit - 1);
    int64_t from = start;
    while (start < stop && (words[start] ^ words[start + 1]) >> row_bits) start++;
    uint64_t key = words[start] >> row_bits;
    int64_t end = start + 1;
    while (end < limit && words[end] >> row_bits == key) end++;
    if (!apl_poll(grader->context, end - from)) return false;
    bool ended = is_list(grader) && ((key ^ flip) & apl_low_bits(grader->item_bits)) == 0;
    if (end - start > 1 && !ended && !sort_by_keys(grader, start, end - start, part + 1, 0))
      return false;
    start = end;
  }
  return true;
}

/* Sorts a run of the order, which for the first part is all of it and is not yet written. */
static bool sort_by_keys(const grader *grader, int64_t start, int64_t count, int64_t part,
                         int origin) {
  apl_context *context = grader->context;
  int32_t *order = grader->order + start;
  if (part == MOST_PARTS)
    return apl_merge_sort(context, grader->cells, grader->descending, order, count);
  int key_bits = 0;
  key_job job = {grader, packing_of(grader, part, &key_bits), part ? order : NULL, .order = order,
                 .origin = origin};
  job.words = (apl_words_run){grader->words + start, count, job.packing.wide};
  job.sorted = (apl_words_run){grader->sorted + start, count, job.packing.wide};
  int high =
      part == 0 && grader->cells.width == 1 && !is_list(grader) ? grader->row_bits + key_bits : 0;
  int64_t work = count * job.packing.columns * (part || is_list(grader) ? 4 : 1) / 2;
  return apl_in_blocks(context, count, work, pack_block, &job) &&
         apl_sort_words(context, job.sorted.words, job.words, grader->row_bits, high) &&
         apl_in_blocks(context, count, count / 4, unpack_block, &job) &&
         (part + 1 == grader->parts || break_ties(grader, start, count, part, job.packing.flip));
}

/* `length` is the most items that a cell has. */
static bool grade_by_keys(grader *grader, int64_t length, int origin) {
  apl_context *context = grader->context;
  int64_t count = grader->cells.count;
  grader->item_bits = apl_bit_length(apl_range_extent(grader->range));
  if (grader->item_bits == 0) return fill_order(grader, origin, 1);
  grader->row_bits = apl_bit_length((uint64_t)count - 1);
  int columns = items_per_key(grader);
  grader->parts = columns ? (length + columns - 1) / columns : 2 * length;
  int key_bits = 0;
  size_t word_size = packing_of(grader, 0, &key_bits).wide ? 8 : 4;
  grader->words = apl_allocate(context, count, word_size);
  grader->sorted = grader->words ? apl_allocate(context, count, word_size) : NULL;
  int early_origin = grader->parts == 1 ? origin : 0;
  bool going = grader->sorted && sort_by_keys(grader, 0, count, 0, early_origin) &&
               add_origin(grader, origin - early_origin);
  apl_free(context, grader->words);
  apl_free(context, grader->sorted);
  return going;
}

/* If the cells are vectors, all of characters or all of integers of up to 32 bits, finds their
 * range and their greatest length. Otherwise *longest is 0. */
static bool survey_list(grader *grader, int64_t *longest) {
  const apl_array *list = grader->cells.array;
  *longest = 0;
  if (list->type != APL_BOXED || grader->cells.width != 1) return true;
  apl_array **vectors = apl_boxes(list);
  int64_t length = 0;
  for (int64_t i = 0; i < list->count; i++) {
    const apl_array *vector = vectors[i];
    if (vector->rank != 1 || vector->type == APL_FLOAT || !apl_share_ordinals(vector, vectors[0]))
      return true;
    length = apl_max(length, vector->count);
    if (vector->type == APL_CHAR8)
      grader->range = (apl_key_range){0, apl_max(grader->range.greatest, UINT8_MAX)};
    else if (!apl_extend_range(grader->context, vector, &grader->range))
      return false;
    if (!apl_poll(grader->context, 8)) return false;
  }
  if (length == 0 || grader->range.least < INT32_MIN || grader->range.greatest > INT32_MAX)
    return true;
  grader->range.least--;
  *longest = length;
  return true;
}

/* For as many integers as their range has. It stops at the first repeat, and tells if none came. */
static bool invert_permutation(const grader *grader, int origin, bool *inverted) {
  const apl_array *array = grader->cells.array;
  *inverted = false;
  if (!fill_order(grader, -1, 0)) return false;
  for (int64_t start = 0; start < array->count; start += APL_KEY_BLOCK) {
    uint32_t offsets[APL_KEY_BLOCK];
    int64_t count = apl_min(APL_KEY_BLOCK, array->count - start);
    APL_KERNELS(grader->context, search)
        ->offsets(offsets, apl_run_of(array, start, count), grader->range);
    int32_t vacant = -1;
    for (int64_t i = 0; i < count; i++) {
      int32_t *place =
          grader->order + (grader->descending ? array->count - 1 - offsets[i] : offsets[i]);
      vacant &= *place;
      *place = (int32_t)(start + i + origin);
    }
    if (!apl_poll(grader->context, 8 * count)) return false;
    if (vacant != -1) return true;
  }
  *inverted = true;
  return true;
}

static bool grade_vector(grader *grader, int origin) {
  const apl_array *array = grader->cells.array;
  if (array->count <= APL_FEW_TO_RANK) {
    grade_few(grader, origin);
    return true;
  }
  if (array->type == APL_BIT) return grade_bits(grader, origin);
  unsigned trend = 0;
  unsigned against = grader->descending ? APL_RISES : APL_FALLS;
  if (!apl_find_trend(grader->context, array, &trend)) return false;
  if (!(trend & against)) return fill_order(grader, origin, 1);
  if (trend == against) return fill_order(grader, array->count - 1 + origin, -1);
  if (!apl_extend_range(grader->context, array, &grader->range)) return false;
  bool full = apl_is_integer_type(array->type) &&
              apl_range_extent(grader->range) == (uint64_t)array->count - 1;
  bool inverted = false;
  if (full && !invert_permutation(grader, origin, &inverted)) return false;
  return inverted || grade_by_keys(grader, 1, origin);
}

static bool grade(grader *grader, int origin);

/* Complex numbers are in the order of their parts, taken as a row of floats. */
static bool grade_complex(grader grader, int origin) {
  const apl_array *array = grader.cells.array;
  apl_array parts = {.count = 2 * array->count, .data = array->data, .type = APL_FLOAT};
  grader.cells = (apl_cells){&parts, grader.cells.count, 2 * grader.cells.width};
  return grade(&grader, origin);
}

static bool grade(grader *grader, int origin) {
  apl_cells cells = grader->cells;
  if (cells.array->count == 0) return fill_order(grader, origin, 1);
  if (cells.array->type == APL_COMPLEX) return grade_complex(*grader, origin);
  if (cells.width == 1 && apl_has_ordinals(cells.array)) return grade_vector(grader, origin);
  if (cells.count > FEW_TO_MERGE) {
    if (apl_has_ordinals(cells.array))
      return apl_extend_range(grader->context, cells.array, &grader->range) &&
             grade_by_keys(grader, cells.width, origin);
    int64_t longest = 0;
    if (!survey_list(grader, &longest)) return false;
    if (longest > 0) return grade_by_keys(grader, longest, origin);
  }
  return fill_order(grader, 0, 1) &&
         apl_merge_sort(grader->context, cells, grader->descending, grader->order, cells.count) &&
         add_origin(grader, origin);
}

apl_array *apl_grade_cells(apl_context *context, apl_cells cells, bool descending, int origin) {
  if (!apl_check_cell_count(context, cells.count)) return NULL;
  apl_array *order = apl_new_vector(context, APL_INT32, cells.count);
  if (!order) return NULL;
  grader grader = {context, cells, descending, order->data, .range = APL_EMPTY_RANGE};
  apl_retain(cells.array);
  bool going = (cells.count <= APL_FEW_TO_RANK ||
                apl_narrow_floats(context, &grader.cells, &grader.cells)) &&
               grade(&grader, origin);
  apl_release(grader.cells.array);
  return going ? order : apl_abandon(order);
}

bool apl_check_gradable(apl_context *context, const apl_array *right, bool descending) {
  return right->rank > 0 ||
         apl_refuse(context, APL_RANK_ERROR, "the right argument of %s must not be a scalar",
                    descending ? "⍒" : "⍋");
}

apl_array *apl_grade_up(apl_context *context, apl_array *right) {
  if (!apl_check_gradable(context, right, false)) return NULL;
  return apl_grade_cells(context, apl_cells_of(right), false, context->settings.origin);
}

apl_array *apl_grade_down(apl_context *context, apl_array *right) {
  if (!apl_check_gradable(context, right, true)) return NULL;
  return apl_grade_cells(context, apl_cells_of(right), true, context->settings.origin);
}
