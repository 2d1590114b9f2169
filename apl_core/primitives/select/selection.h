/* A selection: the items of an array that some subscripts name, in the form that reading and
 * writing them share.
 *
 * It is a list of `cell_count` cells, each `width` adjacent items. A cell starts at `offset` plus,
 * for each of the `axes`, its stride times one of its indices; the last axis varies fastest. A
 * subscript of one item is part of the offset, whole axes at the end are part of the width, and
 * other neighbouring whole axes are merged. */
#ifndef APL_PRIMITIVES_SELECT_SELECTION_H
#define APL_PRIMITIVES_SELECT_SELECTION_H

#include "array/items.h"
#include "kernels/gather.h"

/* How many positions are worked out at a time. */
enum { APL_POSITION_BLOCK = 512 };

typedef struct apl_selected_axis {
  apl_array *indices; /* held; integers of 8 to 64 bits, or NULL for 0 to count - 1 */
  int64_t count, stride;
  int64_t length; /* how many cells the indices choose among */
} apl_selected_axis;

typedef struct apl_selection {
  int origin; /* of the indices */
  int rank, axis_count;
  int64_t offset, width, cell_count;
  int64_t shape[APL_MAX_RANK];
  apl_selected_axis axes[APL_MAX_RANK + 1];
} apl_selection;

/* Each of these three starts a selection, which must be released unless they fail. Only subscripts
 * of one item are checked against their axes; apl_check_selection does the rest. */

/* One subscript, or NULL, for each of the first `count` axes. */
bool apl_select_axes(apl_context *context, apl_selection *selection, const apl_array *array,
                     int count, apl_array *const *subscripts, int origin);

/* Items by their row-major positions. */
bool apl_select_positions(apl_context *context, apl_selection *selection, const apl_array *array,
                          apl_array *positions, int origin);

/* What stands in brackets, unless it reaches. */
bool apl_select_brackets(apl_context *context, apl_selection *selection, const apl_array *array,
                         int count, apl_array *const *subscripts);

void apl_release_selection(apl_selection *selection);
bool apl_check_selection(apl_context *context, const apl_selection *selection);

/* Makes the width 1. */
void apl_split_cells(apl_selection *selection);

/* Where a run of at most APL_POSITION_BLOCK cells start. Safe in a task. */
void apl_locate_cells(const apl_context *context, const apl_selection *selection, int64_t first,
                      int64_t count, int64_t *positions);

/* A run of an axis's indices. */
static inline apl_indices apl_axis_indices(const apl_selected_axis *axis, int origin, int64_t first,
                                           int64_t count) {
  apl_type type = axis->indices->type;
  const char *items = (const char *)axis->indices->data + (size_t)first * apl_item_size(type);
  return (apl_indices){items, type, origin, count};
}

/* The selected items, in the selection's shape. Checks the indices unless they are `trusted`. */
apl_array *apl_read_selection(apl_context *context, apl_selection *selection, apl_array *array,
                              bool trusted);

/* Finds whether what stands in brackets is a list of paths, of which some go below the top level;
 * false if it was stopped. */
bool apl_find_reach(apl_context *context, const apl_array *array, int count,
                    apl_array *const *subscripts, bool *reaches);

/* The row-major position that item `level` of a path names, or -1 after an error. */
int64_t apl_locate_step(apl_context *context, const apl_array *array, apl_array *path,
                        int64_t level);

/* The path that an item of a reaching subscript stands for: a list of one index for each axis of
 * the array is a single step. */
apl_array *apl_reach_path(apl_context *context, const apl_array *array, apl_array *paths,
                          int64_t index);

#endif
