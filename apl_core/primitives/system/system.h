/* System functions and constants that need no workspace. */
#ifndef APL_PRIMITIVES_SYSTEM_SYSTEM_H
#define APL_PRIMITIVES_SYSTEM_SYSTEM_H

#include "array/array.h"

/* ⎕UCS */
apl_array *apl_unicode_convert(apl_context *context, apl_array *right);
apl_array *apl_unicode_convert_by(apl_context *context, apl_array *left, apl_array *right);

/* ⎕C */
apl_array *apl_fold_case(apl_context *context, apl_array *right);
apl_array *apl_case_convert(apl_context *context, apl_array *left, apl_array *right);

/* ⎕VFI */
apl_array *apl_verify_input(apl_context *context, apl_array *right);
apl_array *apl_verify_input_by(apl_context *context, apl_array *left, apl_array *right);

/* $ */
apl_array *apl_string_convert(apl_context *context, apl_array *right);

/* ⎕A ⎕D ⎕NULL ⎕TS, which ignore `right`. */
apl_array *apl_alphabet(apl_context *context, apl_array *right);
apl_array *apl_digits(apl_context *context, apl_array *right);
apl_array *apl_null_item(apl_context *context, apl_array *right);
apl_array *apl_timestamp(apl_context *context, apl_array *right);

#endif
