/* Pictures: character arrays seen as lines of text, with blank lines between their planes. */
#ifndef APL_FORMAT_PICTURE_H
#define APL_FORMAT_PICTURE_H

#include "array/shape.h"

/* These three describe any array by its rows: the vectors along its last axis. */
static inline int64_t apl_row_length(const apl_array *array) {
  return array->rank ? array->shape[array->rank - 1] : 1;
}

static inline int64_t apl_row_count(const apl_array *array) {
  return apl_shape_product(array, 0, array->rank - 1);
}

/* How many axes start afresh at a row: 1 where a plane starts, 2 where a stack of them does. */
int apl_breaks_before(const apl_array *array, int64_t row);

int64_t apl_picture_height(const apl_array *picture);

apl_array *apl_blank_picture(apl_context *context, apl_type type, int rank, const int64_t *shape);

/* A picture of blanks, whose rows are those of `like`, each `width` long. */
apl_array *apl_blank_rows(apl_context *context, apl_type type, const apl_array *like,
                          int64_t width);

/* Copies a picture into another, whose type holds it, from the item at `corner`. */
bool apl_paste(apl_context *context, apl_array *canvas, int64_t corner, apl_array *picture);

/* Adds to a width or height; WS FULL if no array could be so large. */
bool apl_extend(apl_context *context, int64_t *size, int64_t more);

#endif
