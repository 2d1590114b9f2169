/* Inner product: each row of the left argument with each column of the right. */
#include "array/items.h"
#include "array/shape.h"
#include "operators/apply.h"
#include "operators/stepping.h"
#include "primitives/reduce/reduce.h"
#include "primitives/structure/structure.h"

static apl_array *row(apl_context *context, apl_array *array, int64_t index) {
  return apl_cell(context, array, array->rank > 0, index);
}

/* The right argument is held with its columns as rows. `held` is the left one's current row. */
static bool inner_arguments(apl_loop *loop, apl_array **left, apl_array **right) {
  int64_t columns = apl_max(apl_shape_product(loop->right, 0, loop->right->rank - 1), 1);
  int64_t column = loop->index % columns;
  if (column == 0) {
    apl_release(loop->held);
    loop->held = row(loop->context, loop->left, loop->index / columns);
  }
  *left = apl_retain(loop->held);
  *right = row(loop->context, loop->right, column);
  return *left && *right;
}

apl_loop *apl_inner_loop(apl_context *context, apl_array *left, apl_array *right) {
  static const apl_loop_class class = {sizeof(apl_loop), APL_AS_CELLS, inner_arguments, NULL};
  if (left->count != 1 && right->count != 1 && left->shape[left->rank - 1] != right->shape[0])
    return apl_fail(context, APL_LENGTH_ERROR, "rows of length %lld and columns of length %lld",
                    (long long)left->shape[left->rank - 1], (long long)right->shape[0]);
  apl_frame frame = apl_frame_of(left->shape, left->rank - 1);
  apl_extend_frame(&frame, right->shape + 1, right->rank - 1);
  apl_array *columns =
      right->rank > 1 ? apl_move_axis(context, right, 0, right->rank - 1) : apl_retain(right);
  apl_loop *loop = columns ? apl_new_loop(context, &class, &frame, left, columns) : NULL;
  apl_release(columns);
  return loop;
}

apl_array *apl_inner(apl_context *context, const apl_function *reduction,
                     const apl_function *operand, apl_array *left, apl_array *right) {
  apl_scalar_op reduce_op = apl_scalar_op_of(reduction, true);
  apl_scalar_op op = apl_scalar_op_of(operand, true);
  if (reduce_op && op) return apl_inner_scalar(context, reduce_op, op, left, right);
  const apl_function each = {.form = APL_FORM_EACH, .operands = {(apl_function *)operand}};
  return apl_drive(context, apl_inner_loop(context, left, right), &each, reduction);
}
