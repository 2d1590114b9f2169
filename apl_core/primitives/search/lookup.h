/* Looking for cells, the needles, among others, the haystack. */
#ifndef APL_PRIMITIVES_SEARCH_LOOKUP_H
#define APL_PRIMITIVES_SEARCH_LOOKUP_H

#include "primitives/search/cells.h"

typedef enum apl_answer {
  APL_POSITIONS, /* of each needle's first match, or the count of the haystack, plus the origin */
  APL_PRESENCE,  /* 1 for a needle that has a match */
  APL_ABSENCE    /* 1 for a needle that has none */
} apl_answer;

typedef struct apl_search {
  apl_cells haystack, needles; /* of one width */
  double tolerance;
  apl_answer answer;
  int origin;
  int rank; /* of the result, which has an item for each needle */
  const int64_t *shape;
} apl_search;

/* ---- lookup.c chooses the algorithm ---- */

apl_array *apl_look_up(apl_context *context, const apl_search *search);

/* The positions from 0, as INT32, of the cells that are their own first match. If `classes` is not
 * NULL it receives, for each cell, the index among those of the one that stands for it. */
apl_array *apl_find_firsts(apl_context *context, apl_cells cells, apl_array **classes);

/* Whether sifting can compare the items of `items` with those of `values`. */
bool apl_can_sift(const apl_array *items, const apl_array *values, double tolerance);
apl_sought apl_sought_item(const apl_array *items, const apl_array *values, int64_t index,
                           double tolerance);

/* ---- tables.c: integers or characters in a small range, which is the haystack's ---- */

apl_array *apl_look_up_in_table(apl_context *context, const apl_search *search,
                                apl_key_range range);
apl_array *apl_find_firsts_in_table(apl_context *context, const apl_array *array,
                                    apl_key_range range, apl_array **classes);

/* The entries of `table` at the offsets of the items of `array`, in a new array. */
apl_array *apl_translate(apl_context *context, const apl_array *array, apl_key_range range,
                         const apl_array *table, int rank, const int64_t *shape);

/* The narrowest type that a table of entries up to `greatest` can have. */
static inline apl_type apl_entry_type(int64_t greatest) {
  return apl_integer_type(apl_max(greatest, 2));
}

/* ---- dictionary.c: reals or characters with few values ---- */

/* Finds the firsts, and fills an INT16 vector of classes unless it is NULL, with no tolerance.
 * *firsts is NULL if there proved to be many values. */
bool apl_drop_repeats(apl_context *context, const apl_array *array, apl_array **firsts,
                      apl_array *classes);

/* ---- hashed.c: anything. It gives APL_POSITIONS from 0, whatever the search asks for. ---- */

/* `range` is the haystack's if its cells are single integers or characters, and otherwise empty. */
bool apl_look_up_by_hash(apl_context *context, const apl_search *search, apl_key_range range,
                         int32_t *positions);

/* ---- crowded.c: floats, when so many are nearly equal that hashing cannot part them ---- */

bool apl_look_up_in_order(apl_context *context, const apl_search *search, int32_t *positions);

/* Shortens a new vector of positions in place. */
static inline apl_array *apl_cut_list(apl_array *list, int64_t count) {
  list->count = list->shape[0] = count;
  return list;
}

static inline bool apl_is_self_search(const apl_search *search) {
  return search->haystack.array == search->needles.array;
}

#endif
