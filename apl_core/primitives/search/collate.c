/* Grade by a collating array. A character's weight along an axis is the least index at which it
 * occurs there, or the axis's length if it does not occur. Cells are compared by their weights
 * along the last axis, then along the one before, and so on. */
#include "array/shape.h"
#include "primitives/search/lookup.h"
#include "primitives/search/search.h"
#include "primitives/search/sorting.h"

/* Where each character of `text` is first found in the ravel of `alphabet`, from 0. */
static apl_array *locate(apl_context *context, apl_array *alphabet, apl_array *text) {
  apl_search search = {.haystack = {alphabet, alphabet->count, 1},
                       .needles = {text, text->count, 1},
                       .answer = APL_POSITIONS,
                       .rank = text->rank,
                       .shape = text->shape};
  return apl_look_up(context, &search);
}

/* Sets the weight of each character along an axis, under its first position in the alphabet. */
static bool weigh(apl_context *context, int32_t *weights, const apl_array *firsts, int axis) {
  apl_along along = apl_view_along(firsts, axis);
  weights[firsts->count] = (int32_t)along.length;
  for (int64_t i = 0; i < firsts->count; i++) {
    int64_t first = apl_get_integer(firsts, i);
    int32_t index = (int32_t)(i / along.inner % along.length);
    if (first == i || index < weights[first]) weights[first] = index;
    if (!apl_poll(context, 16)) return false;
  }
  return true;
}

static bool fill_weights(apl_context *context, apl_array *matrix, const apl_array *firsts,
                         apl_cells positions) {
  int32_t *weights = apl_allocate(context, firsts->count + 1, sizeof *weights);
  bool going = weights;
  for (int back = 0; going && back < firsts->rank; back++) {
    going = weigh(context, weights, firsts, firsts->rank - 1 - back);
    for (int64_t cell = 0; going && cell < positions.count; cell++) {
      int32_t *row = (int32_t *)matrix->data + (cell * firsts->rank + back) * positions.width;
      for (int64_t i = 0; going && i < positions.width; i++) {
        row[i] = weights[apl_get_integer(positions.array, cell * positions.width + i)];
        going = apl_poll(context, 2);
      }
    }
  }
  apl_free(context, weights);
  return going;
}

/* A row for each major cell of the text, with all its weights in the order that they count. */
static apl_array *weights_of(apl_context *context, apl_array *alphabet, apl_array *text) {
  apl_array *positions = locate(context, alphabet, text);
  if (!positions || alphabet->rank == 1 || text->count == 0) return positions;
  apl_cells cells = apl_cells_of(positions);
  int64_t shape[] = {cells.count, cells.width * alphabet->rank};
  apl_array *firsts = locate(context, alphabet, alphabet);
  apl_array *matrix = firsts ? apl_new(context, APL_INT32, 2, shape) : NULL;
  if (matrix && !fill_weights(context, matrix, firsts, cells)) matrix = apl_abandon(matrix);
  apl_release(firsts);
  apl_release(positions);
  return matrix;
}

static apl_array *collate(apl_context *context, apl_array *left, apl_array *right,
                          bool descending) {
  const char *glyph = descending ? "⍒" : "⍋";
  if (!apl_is_char_type(left->type) || !apl_is_char_type(right->type))
    return apl_fail(context, APL_DOMAIN_ERROR, "the %s argument of dyadic %s must be simple text",
                    apl_is_char_type(left->type) ? "right" : "left", glyph);
  if (left->rank == 0)
    return apl_fail(context, APL_RANK_ERROR, "the left argument of %s must not be a scalar", glyph);
  if (!apl_check_gradable(context, right, descending)) return NULL;
  apl_array *weights = weights_of(context, left, right);
  if (!weights) return NULL;
  apl_array *order =
      apl_grade_cells(context, apl_cells_of(weights), descending, context->settings.origin);
  apl_release(weights);
  return order;
}

apl_array *apl_collate_up(apl_context *context, apl_array *left, apl_array *right) {
  return collate(context, left, right, false);
}

apl_array *apl_collate_down(apl_context *context, apl_array *left, apl_array *right) {
  return collate(context, left, right, true);
}
