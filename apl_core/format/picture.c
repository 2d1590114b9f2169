/* The geometry of pictures. */
#include "format/picture.h"

#include "array/items.h"

int apl_breaks_before(const apl_array *array, int64_t row) {
  int breaks = 0;
  for (int axis = array->rank - 2; row > 0 && axis > 0 && row % array->shape[axis] == 0; axis--) {
    row /= array->shape[axis];
    breaks++;
  }
  return breaks;
}

int64_t apl_picture_height(const apl_array *picture) {
  int64_t height = apl_row_count(picture);
  for (int axis = 1; height > 0 && axis < picture->rank - 1; axis++)
    height += apl_shape_product(picture, 0, axis) - 1;
  return height;
}

apl_array *apl_blank_picture(apl_context *context, apl_type type, int rank, const int64_t *shape) {
  apl_array *picture = apl_new(context, type, rank, shape);
  if (picture && !apl_fill_items(context, picture, 0, picture->count, NULL))
    return apl_abandon(picture);
  return picture;
}

apl_array *apl_blank_rows(apl_context *context, apl_type type, const apl_array *like,
                          int64_t width) {
  int64_t shape[APL_MAX_RANK];
  int rank = like->rank ? like->rank : 1;
  for (int axis = 0; axis < rank - 1; axis++) shape[axis] = like->shape[axis];
  shape[rank - 1] = width;
  return apl_blank_picture(context, type, rank, shape);
}

bool apl_paste(apl_context *context, apl_array *canvas, int64_t corner, apl_array *picture) {
  int64_t width = apl_row_length(picture);
  for (int64_t row = 0; row * width < picture->count; row++) {
    corner += apl_breaks_before(picture, row) * apl_row_length(canvas);
    if (!apl_copy_items(context, canvas, corner, picture, row * width, width)) return false;
    corner += apl_row_length(canvas);
  }
  return true;
}

bool apl_extend(apl_context *context, int64_t *size, int64_t more) {
  if (more > INT64_MAX / 32 - *size)
    return apl_refuse(context, APL_WS_FULL, "the display is too large for any array");
  *size += more;
  return true;
}
