/* System functions and constants that need no workspace. */
#ifndef APL_PRIMITIVES_SYSTEM_SYSTEM_H
#define APL_PRIMITIVES_SYSTEM_SYSTEM_H

#include "array/array.h"

apl_array *apl_unicode_convert(apl_context *context, apl_array *right);

#endif
