/* Mapping fresh memory at a pace that the time limit can follow. */
#ifndef APL_PRIMITIVES_PAGES_H
#define APL_PRIMITIVES_PAGES_H

#include "array/context.h"

/* For memory that is about to be written all over, and whose contents do not matter. The system
 * maps and clears a page at its first use, so the first few writes of a scatter could otherwise pay
 * for a gigabyte with no poll between them. False if it was stopped. */
bool apl_touch_pages(apl_context *context, void *memory, int64_t bytes);

#endif
