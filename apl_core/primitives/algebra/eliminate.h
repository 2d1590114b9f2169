/* Solving linear systems in any tower, with the scalar functions alone. */
#ifndef APL_PRIMITIVES_ALGEBRA_ELIMINATE_H
#define APL_PRIMITIVES_ALGEBRA_ELIMINATE_H

#include "array/array.h"

/* left⌹right, or ⌹right if `left` is NULL, for matrices of numbers that conform and are not empty.
 */
apl_array *apl_solve_by_rows(apl_context *context, apl_array *left, apl_array *right);

/* The DOMAIN ERROR for a matrix whose `column`, from 0, adds nothing to those before it. */
void *apl_fail_singular(apl_context *context, int64_t column);

#endif
