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

/* Dyadic ⍕ */
apl_array *apl_format_by(apl_context *context, apl_array *left, apl_array *right);

/* ⎕VFI */
apl_array *apl_verify_input(apl_context *context, apl_array *right);
apl_array *apl_verify_input_by(apl_context *context, apl_array *left, apl_array *right);

/* $ */
apl_array *apl_string_convert(apl_context *context, apl_array *right);

/* ⎕DR */
apl_array *apl_data_representation(apl_context *context, apl_array *right);
apl_array *apl_data_representation_by(apl_context *context, apl_array *left, apl_array *right);

/* Between a CHAR8 vector of bytes and the items that it holds, of one of ⎕DR's types. Part of an
 * item is dropped, and part of a byte is filled. The code 0 stands for the array's own type, or
 * for 80 if it is text. */
apl_array *apl_from_native(apl_context *context, apl_array *bytes, int code);
apl_array *apl_to_native(apl_context *context, apl_array *array, int code);

/* ⎕A ⎕D ⎕NULL ⎕TS ⎕AV ⎕TC ⎕WA, which ignore `right`. */
apl_array *apl_alphabet(apl_context *context, apl_array *right);
apl_array *apl_digits(apl_context *context, apl_array *right);
apl_array *apl_null_item(apl_context *context, apl_array *right);
apl_array *apl_timestamp(apl_context *context, apl_array *right);
apl_array *apl_atomic_vector(apl_context *context, apl_array *right);
apl_array *apl_terminal_controls(apl_context *context, apl_array *right);
apl_array *apl_memory_available(apl_context *context, apl_array *right);

#endif
