/* Reverse and rotate.
 *
 *  - Reverse: one block that steps backwards along the axis.
 *  - Rotation by one amount: two blocks, the front and the back of every row. If the rows are short
 *    or of bits, the larger block is instead a single shift of the whole array.
 *  - An amount for each vector: two runs a row, with the axis moved to the end and back. */
#include "array/shape.h"
#include "primitives/arguments.h"
#include "primitives/short/short.h"
#include "primitives/structure/block.h"
#include "primitives/structure/structure.h"

enum { SHORT_ROW_BYTES = 64 };

static const char ROLE[] = "the amount of a rotation";

static apl_array *reverse(apl_context *context, apl_array *right, int axis) {
  apl_array *quick = apl_short_reverse(context, right, axis);
  if (quick) return quick;
  apl_along along = apl_view_along(right, axis);
  if (right->count == 0 || along.length == 1) return apl_retain(right);
  int64_t width = along.length * along.inner;
  apl_stride axes[] = {
      {along.outer, width, width}, {along.length, along.inner, -along.inner}, {along.inner, 1, 1}};
  apl_array *result = apl_new(context, right->type, right->rank, right->shape);
  if (!result ||
      !apl_copy_block(context, result, right, (apl_block_copy){0, width - along.inner, 3, axes}))
    return apl_abandon(result);
  return apl_finish_rearranged(result, right);
}

apl_array *apl_reverse(apl_context *context, apl_array *right) {
  return reverse(context, right, right->rank - 1);
}

apl_array *apl_reverse_first(apl_context *context, apl_array *right) {
  return reverse(context, right, 0);
}

apl_array *apl_reverse_axis(apl_context *context, apl_array *left, apl_array *right,
                            apl_array *axis) {
  (void)left;
  int along = apl_one_axis(context, axis, right->rank);
  return along < 0 ? NULL : reverse(context, right, along);
}

/* The equivalent amount from 0 to length - 1. */
static int64_t wrapped(int64_t amount, int64_t length) {
  if (amount <= -length || amount >= length) amount %= length;
  return amount < 0 ? amount + length : amount;
}

/* Moves the first `front` items of every row behind the other `back`. */
static bool swap_ends(apl_context *context, apl_array *result, apl_array *right, int64_t row_count,
                      int64_t front, int64_t back) {
  int64_t width = front + back;
  int64_t count = right->count;
  apl_stride rows = {row_count, width, width};
  if (row_count == 1)
    return apl_copy_run(context, result, 0, right, front, back) &&
           apl_copy_run(context, result, back, right, 0, front);
  bool shifting =
      right->type != APL_BOXED && width * (int64_t)apl_item_size(right->type) <= SHORT_ROW_BYTES;
  if (!shifting)
    return apl_copy_rows(context, result, 0, right, front, rows, back) &&
           apl_copy_rows(context, result, back, right, 0, rows, front);
  if (front <= back)
    return apl_copy_run(context, result, 0, right, front, count - front) &&
           apl_copy_rows(context, result, back, right, 0, rows, front);
  return apl_copy_run(context, result, back, right, 0, count - back) &&
         apl_copy_rows(context, result, 0, right, front, rows, back);
}

static apl_array *rotate_all(apl_context *context, apl_array *right, int axis, int64_t amount) {
  apl_array *quick = apl_short_rotate(context, amount, right, axis);
  if (quick) return quick;
  apl_along along = apl_view_along(right, axis);
  int64_t front = right->count > 0 ? wrapped(amount, along.length) : 0;
  if (front == 0) return apl_retain(right);
  apl_array *result = apl_new(context, right->type, right->rank, right->shape);
  if (!result || !swap_ends(context, result, right, along.outer, front * along.inner,
                            (along.length - front) * along.inner))
    return apl_abandon(result);
  return apl_finish_rearranged(result, right);
}

static apl_array *rotate_rows(apl_context *context, const apl_array *amounts, apl_array *right) {
  int64_t width = right->shape[right->rank - 1];
  apl_array *result = apl_new(context, right->type, right->rank, right->shape);
  if (!result) return NULL;
  /* Short rows move in copies of one size. What those spill is written over by the next ones. */
  int64_t size = (int64_t)apl_item_size(right->type);
  bool spilling = size > 0 && right->type != APL_BOXED && width * size <= SHORT_ROW_BYTES;
  int64_t spill_end = spilling ? right->count - 2 * (int64_t)SHORT_ROW_BYTES / size : 0;
  for (int64_t row = 0, start = 0; start < right->count; row++, start += width) {
    int64_t front = wrapped(apl_get_integer(amounts, row), width);
    bool going = true;
    if (start < spill_end) {
      char *to = (char *)result->data + start * size;
      const char *from = (const char *)right->data + start * size;
      memcpy(to, from + front * size, SHORT_ROW_BYTES);
      memcpy(to + (width - front) * size, from, SHORT_ROW_BYTES);
      going = apl_poll(context, 4);
    } else {
      going = apl_copy_run(context, result, start, right, start + front, width - front) &&
              apl_copy_run(context, result, start + width - front, right, start, front);
    }
    if (!going) return apl_abandon(result);
  }
  return apl_finish_rearranged(result, right);
}

static apl_array *rotate_each(apl_context *context, apl_array *left, apl_array *right, int axis) {
  int last = right->rank - 1;
  apl_array *amounts = apl_as_integers(context, left, ROLE);
  if (amounts && right->count == 0) {
    apl_release(amounts);
    return apl_retain(right);
  }
  apl_array *rows = amounts ? apl_move_axis(context, right, axis, last) : NULL;
  apl_array *rotated = rows ? rotate_rows(context, amounts, rows) : NULL;
  apl_release(rows);
  apl_array *result = rotated ? apl_move_axis(context, rotated, last, axis) : NULL;
  apl_release(rotated);
  apl_release(amounts);
  return result;
}

static bool has_amount_for_each_vector(const apl_array *left, const apl_array *right, int axis) {
  return left->rank == right->rank - 1 && apl_same_lengths(left->shape, right->shape, axis) &&
         apl_same_lengths(left->shape + axis, right->shape + axis + 1, left->rank - axis);
}

static apl_array *rotate(apl_context *context, apl_array *left, apl_array *right, int axis) {
  int64_t amount = 0;
  if (apl_is_one_integer(left, &amount)) return rotate_all(context, right, axis, amount);
  if (left->count == 1) {
    if (!apl_whole_item(context, left, 0, ROLE, &amount)) return NULL;
    return rotate_all(context, right, axis, amount);
  }
  if (has_amount_for_each_vector(left, right, axis)) return rotate_each(context, left, right, axis);
  return apl_fail(context, left->rank == right->rank - 1 ? APL_LENGTH_ERROR : APL_RANK_ERROR,
                  "amounts of shape %s cannot rotate an array of shape %s",
                  apl_shape_text(left->rank, left->shape).text,
                  apl_shape_text(right->rank, right->shape).text);
}

static apl_array *rotate_both_axes(apl_context *context, apl_array *left, apl_array *right) {
  int64_t amounts[APL_MAX_RANK];
  if (apl_whole_list(context, left, ROLE, amounts) < 0) return NULL;
  apl_array *half_done = rotate_all(context, right, 0, amounts[0]);
  apl_array *result = half_done ? rotate_all(context, half_done, 1, amounts[1]) : NULL;
  apl_release(half_done);
  return result;
}

apl_array *apl_rotate(apl_context *context, apl_array *left, apl_array *right) {
  if (right->rank == 2 && right->shape[0] != 2 && left->rank == 1 && left->count == 2)
    return rotate_both_axes(context, left, right);
  return rotate(context, left, right, right->rank - 1);
}

apl_array *apl_rotate_first(apl_context *context, apl_array *left, apl_array *right) {
  return rotate(context, left, right, 0);
}

apl_array *apl_rotate_axis(apl_context *context, apl_array *left, apl_array *right,
                           apl_array *axis) {
  int along = apl_one_axis(context, axis, right->rank);
  return along < 0 ? NULL : rotate(context, left, right, along);
}
