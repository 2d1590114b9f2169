/* Writing to a selection that has been checked and is not empty. The value has one item, or as many
 * as the selection, and the caller holds a reference to it. */
#ifndef APL_PRIMITIVES_SELECT_SCATTER_H
#define APL_PRIMITIVES_SELECT_SCATTER_H

#include "primitives/select/selection.h"

bool apl_write_selection(apl_context *context, apl_selection *selection, apl_array **target,
                         apl_array *value);

/* Combines the value with the items in turn, by an `op` and in a `type` that the kernel
 * `accumulate` accepts. */
bool apl_accumulate_selection(apl_context *context, apl_selection *selection, apl_array **target,
                              apl_scalar_op op, apl_type type, apl_array *value);

/* The same, for any dyadic scalar function and any items. */
bool apl_modify_selection(apl_context *context, apl_selection *selection, apl_array **target,
                          apl_scalar_op op, apl_array *value);

/* Keeps what a boxed array says of its items true, after some have been replaced by ones of at most
 * this nesting. */
void apl_update_summary(apl_array *boxed, uint32_t item_nesting, bool has_objects);

#endif
