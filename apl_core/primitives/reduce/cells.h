/* The general paths: any scalar function on any items, applied to whole cells at a time. No array
 * here is empty. */
#ifndef APL_PRIMITIVES_REDUCE_CELLS_H
#define APL_PRIMITIVES_REDUCE_CELLS_H

#include "array/array.h"
#include "kernels/scalar_op.h"

/* apl_move_axis and apl_reshape_to, taking over the array and passing NULL through. */
apl_array *apl_with_axis_moved(apl_context *context, apl_array *array, int from, int to);
apl_array *apl_with_shape(apl_context *context, apl_array *array, int rank, const int64_t *shape);

/* Major cell `index`, or the array itself if it is a scalar. */
apl_array *apl_major_cell(apl_context *context, apl_array *array, int64_t index);

/* `count` cells along an axis, from `first` on. */
apl_array *apl_cells_along(apl_context *context, apl_array *array, int axis, int64_t first,
                           int64_t count);

/* left op right. Takes over both arguments, so that it can reuse them; fails if either is NULL. */
apl_array *apl_combine(apl_context *context, apl_scalar_op op, apl_array *left, apl_array *right);

/* The array as FLOAT if it is COMPLEX with no imaginary parts, and otherwise as it is. Complex
 * algorithms round differently, so they are kept for numbers that need them. */
apl_array *apl_narrow_to_reals(apl_context *context, apl_array *array);

/* Whether regrouping changes the function's results only by rounding. */
static inline bool apl_is_associative(apl_scalar_op op) {
  return op == APL_ADD || op == APL_MULTIPLY || op == APL_MAXIMUM || op == APL_MINIMUM ||
         op == APL_AND || op == APL_OR;
}

apl_array *apl_reduce_cells(apl_context *context, apl_scalar_op op, apl_array *right, int axis);
apl_array *apl_scan_cells(apl_context *context, apl_scalar_op op, apl_array *right, int axis);

/* An array of this shape, full of what `op` gives for no items like those of `like`. */
apl_array *apl_identities(apl_context *context, apl_scalar_op op, apl_array *like, int rank,
                          const int64_t *shape);

/* ⍵×[axis](⍴⍵)[axis]⍴1 ¯1, whose sums are the results of - on ⍵. */
apl_array *apl_alternate_signs(apl_context *context, apl_array *right, int axis);

#endif
