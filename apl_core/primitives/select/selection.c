/* From subscripts to the positions of the items that they name. */
#include "primitives/select/selection.h"

#include <inttypes.h>

#include "array/shape.h"
#include "primitives/arguments.h"

static const char INDEX[] = "an index";

static bool refuse_index(apl_context *context, int64_t index, int64_t length, int origin) {
  const char *sign = index < 0 ? "¯" : "";
  uint64_t magnitude = index < 0 ? -(uint64_t)index : (uint64_t)index;
  if (length == 0)
    return apl_refuse(context, APL_INDEX_ERROR, "index %s%" PRIu64 " is outside an empty axis",
                      sign, magnitude);
  return apl_refuse(context, APL_INDEX_ERROR, "index %s%" PRIu64 " is outside %d to %" PRId64, sign,
                    magnitude, origin, length - 1 + origin);
}

static bool in_range(apl_context *context, int64_t index, int64_t length, int origin) {
  return (uint64_t)index - (uint64_t)origin < (uint64_t)length ||
         refuse_index(context, index, length, origin);
}

/* An item of a subscript, counted from 0, or -1 after an error. */
static inline int64_t read_index(apl_context *context, apl_array *subscript, int64_t item,
                                 int64_t length, int origin) {
  int64_t index = 0;
  if (apl_is_integer_type(subscript->type))
    index = apl_get_integer(subscript, item);
  else if (!apl_whole_item(context, subscript, item, INDEX, &index))
    return -1;
  return in_range(context, index, length, origin) ? index - origin : -1;
}

static void start_selection(apl_selection *selection, int origin) {
  selection->origin = origin;
  selection->rank = selection->axis_count = 0;
  selection->offset = 0;
  selection->width = selection->cell_count = 1;
}

void apl_release_selection(apl_selection *selection) {
  while (selection->axis_count > 0) apl_release(selection->axes[--selection->axis_count].indices);
}

static bool extend_shape(apl_context *context, apl_selection *selection, int rank,
                         const int64_t *shape) {
  if (selection->rank + rank > APL_MAX_RANK)
    return apl_refuse(context, APL_LIMIT_ERROR, "the subscripts give a rank above the limit of %d",
                      APL_MAX_RANK);
  for (int axis = 0; axis < rank; axis++) selection->shape[selection->rank++] = shape[axis];
  return true;
}

static bool add_whole_axis(apl_context *context, apl_selection *selection, int64_t length,
                           int64_t stride) {
  apl_selected_axis *next = &selection->axes[selection->axis_count];
  if (selection->axis_count > 0 && !next[-1].indices && next[-1].stride == length * stride) {
    next[-1].count *= length;
    next[-1].stride = stride;
  } else if (length != 1) {
    *next = (apl_selected_axis){NULL, length, stride, length};
    selection->axis_count++;
  }
  return extend_shape(context, selection, 1, &length);
}

static bool add_subscript(apl_context *context, apl_selection *selection, apl_array *subscript,
                          int64_t length, int64_t stride) {
  if (!extend_shape(context, selection, subscript->rank, subscript->shape)) return false;
  if (subscript->count == 1) {
    int64_t index = read_index(context, subscript, 0, length, selection->origin);
    selection->offset += index * stride;
    return index >= 0;
  }
  apl_array *integers = apl_as_integers(context, subscript, INDEX);
  if (integers && integers->type == APL_BIT &&
      !apl_replace(&integers, apl_convert(context, integers, APL_INT8)))
    return apl_abandon(integers);
  if (!integers) return false;
  selection->axes[selection->axis_count++] =
      (apl_selected_axis){integers, integers->count, stride, length};
  return true;
}

static bool count_cells(apl_context *context, apl_selection *selection) {
  int64_t items = 1;
  bool fits = true;
  for (int i = 0; i < selection->axis_count; i++) {
    if (selection->axes[i].count == 0) {
      selection->cell_count = 0;
      return true;
    }
    fits &= !__builtin_mul_overflow(items, selection->axes[i].count, &items);
  }
  if (!fits) return apl_refuse(context, APL_WS_FULL, "the subscripts name too many items");
  selection->cell_count = items;
  if (selection->axis_count == 0) return true;
  const apl_selected_axis *last = &selection->axes[selection->axis_count - 1];
  if (!last->indices && last->stride == 1) {
    selection->width = last->count;
    selection->cell_count /= last->count;
    selection->axis_count--;
  }
  return true;
}

static bool finish_selection(apl_context *context, apl_selection *selection, bool valid) {
  if (valid && count_cells(context, selection)) return true;
  apl_release_selection(selection);
  return false;
}

bool apl_select_axes(apl_context *context, apl_selection *selection, const apl_array *array,
                     int count, apl_array *const *subscripts, int origin) {
  start_selection(selection, origin);
  bool valid = true;
  for (int axis = 0; valid && axis < array->rank; axis++) {
    int64_t length = array->shape[axis];
    int64_t stride = apl_shape_product(array, axis + 1, array->rank);
    valid = axis < count && subscripts[axis]
                ? add_subscript(context, selection, subscripts[axis], length, stride)
                : add_whole_axis(context, selection, length, stride);
  }
  return finish_selection(context, selection, valid);
}

bool apl_select_positions(apl_context *context, apl_selection *selection, const apl_array *array,
                          apl_array *positions, int origin) {
  start_selection(selection, origin);
  return finish_selection(context, selection,
                          add_subscript(context, selection, positions, array->count, 1));
}

/* The position named by `count` items of `indices` from `first`, or -1 after an error. */
static int64_t locate_item(apl_context *context, const apl_array *array, apl_array *indices,
                           int64_t first, int64_t count) {
  if (count != array->rank) {
    apl_fail(context, APL_RANK_ERROR, "%" PRId64 " %s for an array of rank %d", count,
             count == 1 ? "index" : "indices", array->rank);
    return -1;
  }
  int64_t position = 0;
  for (int axis = 0; axis < array->rank; axis++) {
    int64_t length = array->shape[axis];
    int64_t index = read_index(context, indices, first + axis, length, context->settings.origin);
    if (index < 0) return -1;
    position = position * length + index;
  }
  return position;
}

int64_t apl_locate_step(apl_context *context, const apl_array *array, apl_array *path,
                        int64_t level) {
  if (path->type != APL_BOXED) return locate_item(context, array, path, level, 1);
  apl_array *step = apl_boxes(path)[level];
  if (step->rank <= 1) return locate_item(context, array, step, 0, step->count);
  apl_fail(context, APL_RANK_ERROR, "an item's indices must be a vector, not of rank %d",
           step->rank);
  return -1;
}

static bool chooses(const apl_array *array, const apl_array *item) {
  return item->count == array->rank && (item->type != APL_BOXED || item->count == 0);
}

bool apl_find_reach(apl_context *context, const apl_array *array, int count,
                    apl_array *const *subscripts, bool *reaches) {
  *reaches = false;
  if (count != 1 || !subscripts[0] || subscripts[0]->type != APL_BOXED) return true;
  for (int64_t i = 0; !*reaches && i < subscripts[0]->count; i++) {
    *reaches = !chooses(array, apl_boxes(subscripts[0])[i]);
    if (!apl_poll(context, 2)) return false;
  }
  return true;
}

apl_array *apl_reach_path(apl_context *context, const apl_array *array, apl_array *paths,
                          int64_t index) {
  apl_array *path = apl_boxes(paths)[index];
  return chooses(array, path) ? apl_box(context, path) : apl_retain(path);
}

static bool select_chosen(apl_context *context, apl_selection *selection, const apl_array *array,
                          apl_array *subscript) {
  apl_array *positions = apl_new(context, APL_INT64, subscript->rank, subscript->shape);
  bool valid = positions;
  for (int64_t i = 0; valid && i < subscript->count; i++) {
    int64_t position = apl_locate_step(context, array, subscript, i);
    ((int64_t *)positions->data)[i] = position;
    valid = position >= 0 && apl_poll(context, 8);
  }
  valid = valid && apl_select_positions(context, selection, array, positions, 0);
  apl_release(positions);
  return valid;
}

bool apl_select_brackets(apl_context *context, apl_selection *selection, const apl_array *array,
                         int count, apl_array *const *subscripts) {
  if (count == 1 && subscripts[0] && subscripts[0]->type == APL_BOXED)
    return select_chosen(context, selection, array, subscripts[0]);
  bool everything = count == 1 && !subscripts[0];
  if (count != array->rank && !everything)
    return apl_refuse(context, APL_RANK_ERROR, "%d subscript%s for an array of rank %d", count,
                      count == 1 ? "" : "s", array->rank);
  return apl_select_axes(context, selection, array, count, subscripts, context->settings.origin);
}

bool apl_check_selection(apl_context *context, const apl_selection *selection) {
  for (int i = 0; i < selection->axis_count; i++) {
    const apl_selected_axis *axis = &selection->axes[i];
    int64_t least = 0;
    int64_t greatest = 0;
    if (!axis->indices || axis->count == 0) continue;
    if (!apl_integer_bounds(context, axis->indices, &least, &greatest) ||
        !in_range(context, least, axis->length, selection->origin) ||
        !in_range(context, greatest, axis->length, selection->origin))
      return false;
  }
  return true;
}

void apl_split_cells(apl_selection *selection) {
  int64_t width = selection->width;
  if (width == 1) return;
  selection->axes[selection->axis_count++] = (apl_selected_axis){NULL, width, 1, width};
  selection->cell_count *= width;
  selection->width = 1;
}

typedef struct locator {
  const apl_gather_kernels *kernels;
  const apl_selection *selection;
} locator;

/* A run of one row: the cells that differ only along `axis`. */
static void locate_in_row(locator by, const apl_selected_axis *axis, int64_t base, int64_t first,
                          int64_t count, int64_t *positions) {
  apl_indices indices = {.count = count};
  if (axis->indices)
    indices = apl_axis_indices(axis, by.selection->origin, first, count);
  else
    base += first * axis->stride;
  by.kernels->scale(positions, base, axis->stride, &indices);
}

/* Whole rows, where they are too short to repay a call for each. */
enum { SHORT_ROW = 16 };
static void locate_short_rows(locator by, const apl_selected_axis *axis, const int64_t *bases,
                              int64_t row_count, int64_t *positions) {
  int64_t steps[SHORT_ROW];
  int64_t length = axis->count;
  locate_in_row(by, axis, 0, 0, length, steps);
  for (int64_t column = 0; column < length; column++)
    for (int64_t row = 0, step = steps[column]; row < row_count; row++)
      positions[row * length + column] = bases[row] + step;
}

/* As if the selection ended with axis `last`. Every axis has at least two indices. */
static void locate(locator by, int last, int64_t first, int64_t count, int64_t *positions) {
  const apl_selected_axis *axis = &by.selection->axes[last];
  if (last == 0) {
    locate_in_row(by, axis, by.selection->offset, first, count, positions);
    return;
  }
  int64_t bases[APL_POSITION_BLOCK / 2 + 2];
  int64_t length = axis->count;
  int64_t column = first % length;
  locate(by, last - 1, first / length, (column + count - 1) / length + 1, bases);
  for (int64_t row = 0, done = 0; done < count; column = 0) {
    int64_t whole_rows = column == 0 && length <= SHORT_ROW ? (count - done) / length : 0;
    if (whole_rows > 0) {
      locate_short_rows(by, axis, bases + row, whole_rows, positions + done);
      row += whole_rows;
      done += whole_rows * length;
    } else {
      int64_t run = apl_min(length - column, count - done);
      locate_in_row(by, axis, bases[row++], column, run, positions + done);
      done += run;
    }
  }
}

void apl_locate_cells(const apl_context *context, const apl_selection *selection, int64_t first,
                      int64_t count, int64_t *positions) {
  locator by = {APL_KERNELS(context, gather), selection};
  if (selection->axis_count == 0)
    positions[0] = selection->offset;
  else
    locate(by, selection->axis_count - 1, first, count, positions);
}
