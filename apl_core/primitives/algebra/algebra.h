/* Linear systems and number bases. */
#ifndef APL_PRIMITIVES_ALGEBRA_ALGEBRA_H
#define APL_PRIMITIVES_ALGEBRA_ALGEBRA_H

#include "array/array.h"

apl_array *apl_matrix_inverse(apl_context *context, apl_array *right);
apl_array *apl_matrix_divide(apl_context *context, apl_array *left, apl_array *right);

#endif
