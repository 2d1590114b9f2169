/* The stages of sorting: grades are made from sorted words, or else by merging. */
#ifndef APL_PRIMITIVES_SEARCH_SORTING_H
#define APL_PRIMITIVES_SEARCH_SORTING_H

#include "kernels/sort.h"
#include "primitives/search/cells.h"

/* The stable grade, as INT32, counting from `origin`. */
apl_array *apl_grade_cells(apl_context *context, apl_cells cells, bool descending, int origin);

/* Fails unless an array has major cells to put in order. */
bool apl_check_gradable(apl_context *context, const apl_array *right, bool descending);

/* Puts words, of at most `high` bits, in order in `sorted`, and spoils the originals. The bits
 * below `low` are passengers: see kernels/sort.h. */
bool apl_sort_words(apl_context *context, void *sorted, apl_words_run words, int low, int high);

/* Deals at least one hash into `target`, stably by its top bits, each above its number: one of
 * `numbers`, or if that is NULL its position. ends[d] receives the end of those that begin with d.
 */
bool apl_deal_hashes(apl_context *context, uint64_t *target, apl_words_run hashes,
                     const int32_t *numbers, int bits, uint32_t *ends);

/* Puts a list of positions in the order of their cells, stably. */
bool apl_merge_sort(apl_context *context, apl_cells cells, bool descending, int32_t *positions,
                    int64_t count);

#endif
