/* The plain layout: a grid with a column for each place along the last axis.
 *
 *  - Characters are their own picture, and one row of numbers is a line of numerals.
 *  - Anything else is measured, then painted. Machine numbers are written straight into their
 *    column; every other item is first made into a picture.
 *
 * A column that holds a number is flush right, with its decimal points in line; any other is flush
 * left. One that holds a nested item or a reference has a blank on each side. A blank also parts
 * a column of numbers or strings from each neighbour. */
#include "format/layout.h"

#include <string.h>

#include "array/items.h"
#include "array/object.h"
#include "format/conversion.h"
#include "format/numeral.h"
#include "format/picture.h"

enum { WORK_OF_AN_ITEM = 50 };

typedef struct column {
  int64_t start, width;
  int64_t before_point, from_point; /* of all its numbers, pictured or not */
  apl_numeral_room room;
  bool numeric, parted, padded;
} column;

typedef struct grid {
  apl_array *array;
  int64_t row_count, column_count;
  column *columns;
  apl_array **pictures; /* of each item but the numerals; NULL if all are numerals */
  int precision;        /* of a packed array's numerals */
  apl_type type;        /* of the result */
  bool nested;
  bool tall; /* some picture has rank 2 or more */
} grid;

void apl_append_object(apl_text *text, const apl_array *object) {
  bool quoted = apl_is_object(object, APL_KIND_STRING);
  if (quoted) apl_text_append_char(text, '\'');
  apl_class_of(object)->format(object, text);
  if (quoted) apl_text_append_char(text, '\'');
}

static bool has_number_format(const apl_context *context) {
  return context->settings.number_format[0] != '\0';
}

/* The picture of an object, or of a number under ⎕format. */
static __attribute__((noinline)) apl_array *scalar_picture(apl_context *context,
                                                           const apl_array *array, int64_t index) {
  apl_text text = {.context = context};
  if (array->type == APL_OBJECT) {
    apl_append_object(&text, array);
  } else {
    const char *format = context->settings.number_format;
    apl_conversion conversion;
    text.failed = !apl_parse_conversion(context, format, strlen(format), &conversion);
    if (!text.failed) apl_append_converted(&text, &conversion, array, index);
  }
  apl_array *picture = text.failed ? NULL : apl_from_utf8(context, text.bytes, text.length);
  apl_text_free(&text);
  return picture;
}

static bool lines_up_as_number(const apl_array *item) {
  if (!apl_is_simple_scalar(item)) return false;
  apl_kind kind = apl_kind_of(item);
  return kind == APL_KIND_NUMBER || kind == APL_KIND_DURATION || kind == APL_KIND_INSTANT;
}

static bool is_number_item(const grid *grid, int64_t index) {
  return grid->array->type != APL_BOXED || lines_up_as_number(apl_boxes(grid->array)[index]);
}

static int64_t point_of(const apl_array *picture) {
  int64_t point = 0;
  while (point < picture->count && apl_get_char(picture, point) != '.') point++;
  return point;
}

/* A number among other kinds of item shows as it would alone. */
static bool numeral_at(apl_context *context, const grid *grid, int64_t index,
                       apl_numeral *numeral) {
  if (grid->array->type != APL_BOXED) {
    *numeral = apl_numeral_of(grid->array, index, grid->precision);
    return true;
  }
  const apl_array *item = apl_boxes(grid->array)[index];
  int precision = 0;
  if (!apl_shown_precision(context, item, &precision)) return false;
  *numeral = apl_numeral_of(item, 0, precision);
  return true;
}

static bool make_pictures(apl_context *context, grid *grid) {
  apl_array *array = grid->array;
  bool boxed = array->type == APL_BOXED;
  if (!boxed && !has_number_format(context))
    return apl_shown_precision(context, array, &grid->precision);
  grid->pictures = apl_allocate_zeroed(context, array->count, sizeof(apl_array *));
  if (!grid->pictures) return false;
  for (int64_t i = 0; i < array->count; i++) {
    apl_array *item = boxed ? apl_boxes(array)[i] : NULL;
    if (!apl_poll(context, WORK_OF_AN_ITEM)) return false;
    if (item && item->rank == 0 && apl_is_number_type(item->type) && !has_number_format(context))
      continue;
    grid->pictures[i] = item ? apl_plain_picture(context, item) : scalar_picture(context, array, i);
    if (!grid->pictures[i]) return false;
  }
  return true;
}

static void measure_picture(grid *grid, column *column, int64_t index) {
  const apl_array *picture = grid->pictures[index];
  grid->type = apl_common_type(grid->type, picture->type);
  grid->tall |= picture->rank > 1;
  if (is_number_item(grid, index)) {
    int64_t point = point_of(picture);
    column->before_point = apl_max(column->before_point, point);
    column->from_point = apl_max(column->from_point, picture->count - point);
    column->numeric = true;
    return;
  }
  const apl_array *item = apl_boxes(grid->array)[index];
  column->width = apl_max(column->width, apl_row_length(picture));
  grid->nested |= !apl_is_simple_scalar(item);
  if (apl_is_object(item, APL_KIND_STRING))
    column->parted = true;
  else if (item->type == APL_OBJECT || !apl_is_simple_scalar(item))
    column->padded = true;
}

static bool measure_columns(apl_context *context, grid *grid) {
  column *column = grid->columns;
  for (int64_t i = 0; i < grid->array->count; i++) {
    if (grid->pictures && grid->pictures[i]) {
      measure_picture(grid, column, i);
    } else {
      apl_numeral numeral;
      if (!numeral_at(context, grid, i, &numeral)) return false;
      apl_make_room(&column->room, &numeral);
      column->numeric = true;
    }
    if (++column == grid->columns + grid->column_count) column = grid->columns;
    if (!apl_poll(context, WORK_OF_AN_ITEM)) return false;
  }
  return true;
}

static bool place_columns(apl_context *context, grid *grid, int64_t *width) {
  for (int64_t i = 0; i < grid->column_count; i++) {
    column *column = &grid->columns[i];
    if (column->room.has_infinity) grid->type = APL_CHAR32;
    column->before_point = apl_max(column->before_point, apl_room_before_point(&column->room));
    column->from_point = apl_max(column->from_point, apl_room_from_point(&column->room));
    column->width = apl_max(column->width, column->before_point + column->from_point);
    column->parted = (column->parted || column->numeric) && !column->padded;
    column->start = *width + column->padded + (i > 0 && (column->parted || column[-1].parted));
    *width = column->start;
    if (!apl_extend(context, width, column->width + column->padded)) return false;
    if (!apl_poll(context, WORK_OF_AN_ITEM)) return false;
  }
  return true;
}

static int64_t row_height(const grid *grid, int64_t row) {
  if (!grid->tall) return 1;
  int64_t height = 0;
  for (int64_t i = 0; i < grid->column_count; i++) {
    const apl_array *picture = grid->pictures[row * grid->column_count + i];
    height = apl_max(height, picture ? apl_picture_height(picture) : 1);
  }
  return height;
}

/* A simple array keeps its rank. A nested one becomes a matrix, unless it is all on one line. */
static apl_array *new_canvas(apl_context *context, const grid *grid, int64_t width) {
  if (!grid->nested || (!grid->tall && grid->array->rank < 2))
    return apl_blank_rows(context, grid->type, grid->array, width);
  int64_t shape[2] = {0, width};
  for (int64_t row = 0; row < grid->row_count; row++)
    if (!apl_extend(context, shape, apl_breaks_before(grid->array, row) + row_height(grid, row)) ||
        !apl_poll(context, grid->column_count * WORK_OF_AN_ITEM))
      return NULL;
  return apl_blank_picture(context, grid->type, 2, shape);
}

static bool paint_item(apl_context *context, const grid *grid, const column *column, int64_t index,
                       apl_array *canvas, int64_t line_start) {
  apl_array *picture = grid->pictures ? grid->pictures[index] : NULL;
  int64_t start = line_start + column->start;
  int64_t point = start + column->width - column->from_point;
  if (picture) {
    if (is_number_item(grid, index))
      start = point - point_of(picture);
    else if (column->numeric)
      start += column->width - apl_row_length(picture);
    return apl_paste(context, canvas, start, picture);
  }
  apl_numeral numeral;
  if (!numeral_at(context, grid, index, &numeral)) return false;
  char bytes[APL_NUMERAL_SIZE];
  const char *end = apl_write_numeral(bytes, &numeral, &column->room);
  apl_put_numerals(canvas, point - apl_room_before_point(&column->room), bytes, end - bytes);
  return true;
}

/* Not inlined, so that its buffers are no part of the recursion. */
static __attribute__((noinline)) apl_array *paint(apl_context *context, grid *grid) {
  int64_t width = 0;
  if (!measure_columns(context, grid) || !place_columns(context, grid, &width)) return NULL;
  apl_array *canvas = new_canvas(context, grid, width);
  int64_t line = 0;
  for (int64_t row = 0; canvas && row < grid->row_count; row++) {
    if (grid->nested) line += apl_breaks_before(grid->array, row);
    for (int64_t i = 0; i < grid->column_count; i++)
      if (!apl_poll(context, WORK_OF_AN_ITEM) ||
          !paint_item(context, grid, &grid->columns[i], row * grid->column_count + i, canvas,
                      line * width))
        return apl_abandon(canvas);
    line += row_height(grid, row);
  }
  return canvas;
}

static apl_array *grid_picture(apl_context *context, apl_array *array) {
  if (!apl_descend(context)) return NULL;
  grid grid = {.array = array,
               .row_count = apl_row_count(array),
               .column_count = apl_row_length(array),
               .type = APL_CHAR8};
  if (make_pictures(context, &grid))
    grid.columns = apl_allocate_zeroed(context, grid.column_count, sizeof(column));
  apl_array *picture = grid.columns ? paint(context, &grid) : NULL;
  for (int64_t i = 0; grid.pictures && i < array->count; i++) apl_release(grid.pictures[i]);
  apl_free(context, grid.pictures);
  apl_free(context, grid.columns);
  apl_ascend(context);
  return picture;
}

/* With no rows, an array is as wide as a row of zeros. */
static apl_array *empty_picture(apl_context *context, const apl_array *array) {
  return apl_blank_rows(context, APL_CHAR8, array, apl_max(2 * apl_row_length(array) - 1, 0));
}

apl_array *apl_plain_picture(apl_context *context, apl_array *array) {
  if (apl_is_char_type(array->type)) return apl_retain(array);
  if (array->count == 0) return empty_picture(context, array);
  if (array->type == APL_BOXED) return grid_picture(context, array);
  if (array->type == APL_OBJECT) return scalar_picture(context, array, 0);
  if (array->rank > 1 || has_number_format(context)) return grid_picture(context, array);
  return apl_numeral_line(context, array);
}
