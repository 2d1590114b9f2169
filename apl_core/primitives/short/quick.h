/* The short ways in one form, for the `quick` field of the table of primitives.
 *
 * The arguments are borrowed, and `spare` is as for apl_scalar_sparing. No simple scalar argument
 * is kept, so the caller may make one on its stack. NULL declines. */
#ifndef APL_PRIMITIVES_SHORT_QUICK_H
#define APL_PRIMITIVES_SHORT_QUICK_H

#include "array/array.h"

typedef apl_array *apl_quick_way(apl_context *context, apl_array *left, apl_array *right,
                                 unsigned spare);

apl_quick_way apl_quick_take, apl_quick_drop, apl_quick_rotate, apl_quick_rotate_first,
    apl_quick_reverse, apl_quick_reshape, apl_quick_ravel, apl_quick_catenate, apl_quick_range,
    apl_quick_replicate, apl_quick_where, apl_quick_index_of, apl_quick_membership,
    apl_quick_without, apl_quick_to_digits;

#endif
