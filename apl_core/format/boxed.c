/* The boxed layout: each plane of a nested array is a ruled table, with each item at the top left
 * of its cell. The planes share their column widths. */
#include "format/layout.h"

#include "array/items.h"
#include "format/picture.h"

enum { WORK_OF_AN_ITEM = 50 };

typedef struct rule {
  uint32_t left, along, between, right;
} rule;

static const rule top_rule = {U'┌', U'─', U'┬', U'┐'};
static const rule middle_rule = {U'├', U'─', U'┼', U'┤'};
static const rule bottom_rule = {U'└', U'─', U'┴', U'┘'};
static const rule cell_walls = {U'│', U' ', U'│', U'│'};

typedef struct table {
  const apl_array *array;
  int64_t row_count, column_count;
  apl_array **pictures;
  int64_t *widths;
} table;

static int64_t row_height(const table *table, int64_t row) {
  int64_t height = 0;
  for (int64_t i = 0; i < table->column_count; i++)
    height = apl_max(height, apl_picture_height(table->pictures[row * table->column_count + i]));
  return height;
}

/* Each break between planes takes one line: the first for a new top rule, the rest blank. */
static apl_array *new_canvas(apl_context *context, const table *table) {
  int64_t shape[2] = {1, 1};
  for (int64_t row = 0; row < table->row_count; row++)
    if (!apl_extend(context, &shape[0],
                    apl_breaks_before(table->array, row) + row_height(table, row) + 1) ||
        !apl_poll(context, table->column_count * WORK_OF_AN_ITEM))
      return NULL;
  for (int64_t i = 0; i < table->column_count; i++)
    if (!apl_extend(context, &shape[1], table->widths[i] + 1)) return NULL;
  return apl_blank_picture(context, APL_CHAR32, 2, shape);
}

static bool draw_rule(apl_context *context, const table *table, const rule *rule, apl_array *canvas,
                      int64_t line) {
  uint32_t *target = (uint32_t *)canvas->data + line * canvas->shape[1];
  for (int64_t i = 0; i < table->column_count; i++) {
    *target++ = i == 0 ? rule->left : rule->between;
    for (int64_t k = 0; k < table->widths[i]; k++) {
      *target++ = rule->along;
      if (!apl_poll(context, 1)) return false;
    }
  }
  *target = rule->right;
  return apl_poll(context, table->column_count);
}

/* Draws a row's cells and the rule below them, from *line on. */
static bool draw_row(apl_context *context, const table *table, int64_t row, apl_array *canvas,
                     int64_t *line) {
  int64_t corner = *line * canvas->shape[1] + 1;
  for (int64_t left = row_height(table, row); left > 0; left--)
    if (!draw_rule(context, table, &cell_walls, canvas, (*line)++)) return false;
  for (int64_t i = 0; i < table->column_count; i++) {
    if (!apl_paste(context, canvas, corner, table->pictures[row * table->column_count + i]))
      return false;
    corner += table->widths[i] + 1;
  }
  bool last = row + 1 == table->row_count || apl_breaks_before(table->array, row + 1) > 0;
  return draw_rule(context, table, last ? &bottom_rule : &middle_rule, canvas, (*line)++);
}

static apl_array *draw(apl_context *context, const table *table) {
  apl_array *canvas = new_canvas(context, table);
  int64_t line = 0;
  for (int64_t row = 0; canvas && row < table->row_count; row++) {
    int breaks = row == 0 ? 1 : apl_breaks_before(table->array, row);
    line += breaks;
    if ((breaks > 0 && !draw_rule(context, table, &top_rule, canvas, line - 1)) ||
        !draw_row(context, table, row, canvas, &line))
      return apl_abandon(canvas);
  }
  return canvas;
}

static bool make_pictures(apl_context *context, table *table) {
  table->pictures = apl_allocate_zeroed(context, table->array->count, sizeof(apl_array *));
  if (!table->pictures) return false;
  table->widths = apl_allocate_zeroed(context, table->column_count, sizeof(int64_t));
  if (!table->widths) return false;
  for (int64_t i = 0; i < table->array->count; i++) {
    table->pictures[i] = apl_boxed_picture(context, apl_boxes(table->array)[i]);
    if (!table->pictures[i] || !apl_poll(context, WORK_OF_AN_ITEM)) return false;
    int64_t *width = &table->widths[i % table->column_count];
    *width = apl_max(*width, apl_row_length(table->pictures[i]));
  }
  return true;
}

static bool has_nested_item(const apl_array *array) {
  for (int64_t i = 0; array->type == APL_BOXED && i < array->count; i++)
    if (!apl_is_simple_scalar(apl_boxes(array)[i])) return true;
  return false;
}

apl_array *apl_boxed_picture(apl_context *context, apl_array *array) {
  if (!has_nested_item(array)) return apl_plain_picture(context, array);
  if (!apl_descend(context)) return NULL;
  table table = {
      .array = array, .row_count = apl_row_count(array), .column_count = apl_row_length(array)};
  apl_array *picture = make_pictures(context, &table) ? draw(context, &table) : NULL;
  for (int64_t i = 0; table.pictures && i < array->count; i++) apl_release(table.pictures[i]);
  apl_free(context, table.pictures);
  apl_free(context, table.widths);
  apl_ascend(context);
  return picture;
}
