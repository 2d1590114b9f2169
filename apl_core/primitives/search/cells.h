/* Cells, the things that are searched and sorted, and their simplification into integer keys. */
#ifndef APL_PRIMITIVES_SEARCH_CELLS_H
#define APL_PRIMITIVES_SEARCH_CELLS_H

#include "array/items.h"
#include "kernels/search.h"

/* An array seen as `count` cells of `width` items. */
typedef struct apl_cells {
  apl_array *array;
  int64_t count, width;
} apl_cells;

/* A scalar has one. */
apl_cells apl_cells_of(apl_array *array);

/* The cells of `right` that have the shape of the major cells of `left`, or an error. */
bool apl_cells_like(apl_context *context, apl_array *left, apl_array *right, const char *glyph,
                    apl_cells *cells);

/* Positions are held in 32 bits, so more cells than that are a LIMIT ERROR. */
bool apl_check_cell_count(apl_context *context, int64_t count);

static inline bool apl_has_ordinals(const apl_array *array) {
  return apl_is_real_type(array->type) || apl_is_char_type(array->type);
}

/* Whether the ordinals of the two arrays can be compared with each other. */
static inline bool apl_share_ordinals(const apl_array *left, const apl_array *right) {
  return (apl_is_integer_type(left->type) && apl_is_integer_type(right->type)) ||
         (apl_is_char_type(left->type) && apl_is_char_type(right->type)) ||
         (left->type == APL_FLOAT && right->type == APL_FLOAT);
}

static inline apl_run apl_run_of(const apl_array *array, int64_t start, int64_t count) {
  return (apl_run){array->data, array->type, start, count};
}

#define APL_EMPTY_RANGE ((apl_key_range){INT64_MAX, INT64_MIN})

/* Widens the range to take in the ordinals of an array. */
bool apl_extend_range(apl_context *context, const apl_array *array, apl_key_range *range);

/* The greatest offset in a range that is not empty. */
static inline uint64_t apl_range_extent(apl_key_range range) {
  return (uint64_t)range.greatest - (uint64_t)range.least;
}

/* Gives APL_RISES, APL_FALLS and APL_STAYS for the ordinals of an array, or all three as soon as it
 * both rises and falls. */
bool apl_find_trend(apl_context *context, const apl_array *array, unsigned *trend);

/* These three replace arrays by simpler ones where they can, with no change to the order or the
 * equality of the cells. The cells own a reference each; the two arguments may be one. */

/* Floats that are all small whole numbers become integers. */
bool apl_narrow_floats(apl_context *context, apl_cells *left, apl_cells *right);

/* Integers that meet floats become floats. */
bool apl_share_floats(apl_context *context, apl_cells *left, apl_cells *right);

/* Short rows of integers or characters become one integer each. */
bool apl_pack_rows(apl_context *context, apl_cells *left, apl_cells *right);

/* A word for each of the first `count` rows. */
bool apl_pack_words(apl_context *context, void *words, const apl_packing *packing, int64_t count);

/* first, first + step, … */
bool apl_fill_positions(apl_context *context, int32_t *positions, int64_t count, int64_t first,
                        int step);

/* Replaces an owned array by its conversion. */
bool apl_convert_cells(apl_context *context, apl_cells *cells, apl_type type);

/* Part of a job on many things: at most APL_KEY_BLOCK of them. It is bound as an apl_task is. */
typedef void (*apl_block_task)(void *job, int64_t start, int64_t count, int worker);

/* Does a job of about `work` nanoseconds on all cores. Blocks start at multiples of APL_KEY_BLOCK,
 * unless each thing takes hundreds of nanoseconds. */
bool apl_in_blocks(apl_context *context, int64_t count, int64_t work, apl_block_task run,
                   void *job);

#endif
