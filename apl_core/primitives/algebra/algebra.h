/* Linear systems and number bases. */
#ifndef APL_PRIMITIVES_ALGEBRA_ALGEBRA_H
#define APL_PRIMITIVES_ALGEBRA_ALGEBRA_H

#include "array/array.h"

apl_array *apl_matrix_inverse(apl_context *context, apl_array *right);
apl_array *apl_matrix_divide(apl_context *context, apl_array *left, apl_array *right);

/* left⊤right and left⊥right */
apl_array *apl_to_digits(apl_context *context, apl_array *left, apl_array *right);
apl_array *apl_from_digits(apl_context *context, apl_array *left, apl_array *right);

/* Whether every item is a number, of any tower; DOMAIN ERROR if not. Accepts NULL. */
bool apl_check_numbers(apl_context *context, const apl_array *array, const char *glyph);

#endif
