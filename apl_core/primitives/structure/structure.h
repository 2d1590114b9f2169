/* Primitives that measure, shape, join, turn and nest arrays, without looking at their values. */
#ifndef APL_PRIMITIVES_STRUCTURE_STRUCTURE_H
#define APL_PRIMITIVES_STRUCTURE_STRUCTURE_H

#include "array/array.h"

apl_array *apl_shape_of(apl_context *context, apl_array *right);
apl_array *apl_ravel(apl_context *context, apl_array *right);
apl_array *apl_enlist(apl_context *context, apl_array *right);
apl_array *apl_first(apl_context *context, apl_array *right);
apl_array *apl_mix(apl_context *context, apl_array *right);
apl_array *apl_split(apl_context *context, apl_array *right);
apl_array *apl_transpose(apl_context *context, apl_array *right);
apl_array *apl_take(apl_context *context, apl_array *left, apl_array *right);
apl_array *apl_catenate(apl_context *context, apl_array *left, apl_array *right);

/* The items of `right`, repeated or cut short. */
apl_array *apl_reshape_to(apl_context *context, apl_array *right, int rank, const int64_t *shape);

/* Axis i of `right` becomes axis targets[i] of the result, counting from 0. */
apl_array *apl_transpose_to(apl_context *context, apl_array *right, const int *targets);

/* 0, 1, 2, … in this shape. */
apl_array *apl_positions(apl_context *context, int rank, const int64_t *shape);

/* *target,←right, or ⍪← if `first_axis`. An unshared target grows in place, in amortised constant
 * time an item; otherwise *target is released and replaced. A failure changes nothing. */
bool apl_append(apl_context *context, apl_array **target, apl_array *right, bool first_axis);

/* ⊃,/items or ⊃⍪/items, for a vector that is not empty, in linear time. */
apl_array *apl_join(apl_context *context, apl_array *items, bool first_axis);

/* The inverse of enlist: `right` with its simple scalars replaced by the items of a vector. */
apl_array *apl_refill(apl_context *context, apl_array *right, apl_array *items);

#endif
