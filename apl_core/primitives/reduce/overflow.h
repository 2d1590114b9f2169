/* Products of floats that left the range on the way. A part that overflowed to ∞, times one that is
 * 0, is NaN, though the true product may be any number. So such a result is worked out again with
 * its exponent kept apart, unless some factor is itself ∞ or NaN. */
#ifndef APL_PRIMITIVES_REDUCE_OVERFLOW_H
#define APL_PRIMITIVES_REDUCE_OVERFLOW_H

#include <math.h>

#include "array/array.h"

static inline bool apl_is_doubtful_product(double product) { return !isnormal(product); }

/* Each takes over the result of ×/, n×/ or ×\ on a FLOAT array, and passes NULL through. */
apl_array *apl_mend_products(apl_context *context, apl_array *result, apl_array *right, int axis);
apl_array *apl_mend_windows(apl_context *context, apl_array *result, apl_array *right, int axis);
apl_array *apl_mend_scan(apl_context *context, apl_array *result, const apl_array *right, int axis);

#endif
