/* Comparing values: equality within a tolerance, and the total order of arrays.
 *
 * In both, ¯0 is 0, and NaN equals itself and follows every other number. */
#ifndef APL_PRIMITIVES_SEARCH_COMPARE_H
#define APL_PRIMITIVES_SEARCH_COMPARE_H

#include "array/items.h"

/* Whether `count` items from each start match: 1, 0, or -1 after an error. */
int apl_match_items(apl_context *context, const apl_array *left, int64_t left_start,
                    const apl_array *right, int64_t right_start, int64_t count, double tolerance);

/* The same for two packed arrays. It does not poll, and any thread may call it. */
bool apl_match_packed(const apl_array *left, int64_t left_start, const apl_array *right,
                      int64_t right_start, int64_t count, double tolerance);

/* Whether the prototypes match: 1, 0, or -1 after an error. */
int apl_match_prototypes(apl_context *context, apl_array *left, apl_array *right);

typedef enum apl_order { APL_BEFORE = -1, APL_LEVEL, APL_AFTER, APL_ORDER_FAILED } apl_order;

/* Where the left run of items stands to the right one. */
apl_order apl_order_items(apl_context *context, const apl_array *left, int64_t left_start,
                          const apl_array *right, int64_t right_start, int64_t count);

/* The same for one item each, of arrays that are not BOXED. */
apl_order apl_order_scalars(const apl_array *left, int64_t left_index, const apl_array *right,
                            int64_t right_index);

/* Whether two such items match, where at least one is an object. */
bool apl_objects_match(const apl_context *context, const apl_array *left, int64_t left_index,
                       const apl_array *right, int64_t right_index, double tolerance);

static inline bool apl_is_packed(const apl_array *array) { return array->type < APL_BOXED; }

#endif
