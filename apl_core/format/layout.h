/* The layouts that the display of an array is made from. */
#ifndef APL_FORMAT_LAYOUT_H
#define APL_FORMAT_LAYOUT_H

#include "array/text.h"

/* The picture of an array as an item of another: a string scalar is in quotes. */
apl_array *apl_plain_picture(apl_context *context, apl_array *array);

/* The same, with lines around the items of each nested array. */
apl_array *apl_boxed_picture(apl_context *context, apl_array *array);

/* Appends the one-line form. */
bool apl_append_raw(apl_text *text, const apl_array *array);

/* Appends an object as an item of an array. */
void apl_append_object(apl_text *text, const apl_array *object);

#endif
