/* Assembling an operand's results.
 *
 * Cells nearly always share one shape, so they are copied straight into an array of the final
 * shape, whose type widens as needed. The first cell that differs turns what has come so far into
 * items, to be mixed at the end. Empty cells go that way too, since each has its own prototype. */
#include "operators/results.h"

#include "array/items.h"
#include "array/shape.h"
#include "primitives/structure/block.h"
#include "primitives/structure/structure.h"

bool apl_results_start(apl_context *context, apl_results *results, apl_assembly assembly,
                       const apl_frame *frame) {
  *results = (apl_results){.assembly = assembly};
  return apl_builder_start(context, &results->items, frame->rank, frame->shape);
}

void apl_results_free(apl_results *results) {
  if (results->items.array) apl_drop_reference(results->items.array);
  if (results->cells.array) apl_drop_reference(results->cells.array);
  if (results->sample) apl_drop_reference(results->sample);
  *results = (apl_results){0};
}

static apl_frame shape_of_all(const apl_results *results, int rank, const int64_t *shape) {
  apl_frame all = apl_frame_of(results->items.array->shape, results->items.array->rank);
  apl_extend_frame(&all, shape, rank);
  return all;
}

static bool fits(const apl_results *results, int rank, const int64_t *shape) {
  const apl_array *cells = results->cells.array;
  int frame_rank = results->items.array->rank;
  return frame_rank + rank == cells->rank &&
         apl_same_lengths(shape, cells->shape + frame_rank, rank);
}

static bool append_cells(apl_context *context, apl_builder *cells, apl_array *source) {
  if (source->type != cells->array->type)
    return apl_builder_put_items(context, cells, apl_hold(source));
  cells->filled += source->count;
  return apl_copy_run(context, cells->array, cells->filled - source->count, source, 0,
                      source->count);
}

/* Puts the first `count` cells of `cells`, whose last `rank` axes are a cell's, as items. They are
 * copies, because `cells` may be unfinished. */
static bool put_as_items(apl_context *context, apl_results *results, apl_array *cells,
                         int64_t count, int rank) {
  int64_t size = apl_shape_product(cells, cells->rank - rank, cells->rank);
  bool going = true;
  for (int64_t i = 0; going && i < count; i++) {
    apl_array *cell = apl_new(context, cells->type, rank, cells->shape + cells->rank - rank);
    if (cell && !apl_copy_items(context, cell, 0, cells, i * size, size)) cell = apl_abandon(cell);
    going = apl_builder_put(context, &results->items, apl_finish(context, cell, cells));
  }
  return going;
}

static bool turn_into_items(apl_context *context, apl_results *results) {
  const apl_array *frame = results->items.array;
  apl_array *cells = apl_builder_stop(context, &results->cells);
  bool moved = cells && put_as_items(context, results, cells,
                                     results->cells.filled / (cells->count / frame->count),
                                     cells->rank - frame->rank);
  apl_release(cells);
  return moved;
}

/* Makes `results->cells` the place for cells of this shape if it can be, and unused if not. */
static bool expect_cells(apl_context *context, apl_results *results, const apl_array *source,
                         int rank) {
  const int64_t *shape = source->shape + source->rank - rank;
  if (results->cells.array) return fits(results, rank, shape) || turn_into_items(context, results);
  if (results->items.filled > 0 || source->count == 0 || apl_is_simple_scalar(source)) return true;
  apl_frame all = shape_of_all(results, rank, shape);
  results->cells.array = apl_new(context, source->type, all.rank, all.shape);
  return results->cells.array != NULL;
}

bool apl_results_put(apl_context *context, apl_results *results, apl_array *result) {
  if (!result || !results->items.array) return apl_abandon(result);
  if (results->items.array->count == 0) {
    apl_release(results->sample);
    results->sample = result;
    return true;
  }
  if (results->assembly == APL_AS_CELLS && !expect_cells(context, results, result, result->rank))
    return apl_abandon(result);
  if (!results->cells.array) return apl_builder_put(context, &results->items, result);
  bool appended = append_cells(context, &results->cells, result);
  apl_release(result);
  return appended;
}

bool apl_results_put_cells(apl_context *context, apl_results *results, apl_array *cells) {
  if (!expect_cells(context, results, cells, cells->rank - 1)) return false;
  return results->cells.array
             ? append_cells(context, &results->cells, cells)
             : put_as_items(context, results, cells, cells->shape[0], cells->rank - 1);
}

static apl_array *finish_empty(apl_context *context, const apl_results *results) {
  apl_array *frame = results->items.array;
  apl_array *sample = results->sample;
  if (results->assembly == APL_AS_ITEMS)
    return apl_empty(context, frame->rank, frame->shape, sample);
  apl_frame all = shape_of_all(results, sample->rank, sample->shape);
  return apl_slice(context, sample, 0, all.rank, all.shape);
}

apl_array *apl_results_finish(apl_context *context, apl_results *results) {
  if (results->sample) return finish_empty(context, results);
  if (results->cells.array) return apl_builder_finish(context, &results->cells);
  apl_array *items = apl_builder_finish(context, &results->items);
  if (!items || results->assembly == APL_AS_ITEMS || items->type != APL_BOXED) return items;
  apl_array *mixed = apl_mix(context, items);
  apl_release(items);
  return mixed;
}
