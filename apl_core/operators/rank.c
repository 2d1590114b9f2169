/* The rank operator: an operand between cells. */
#include "array/items.h"
#include "array/shape.h"
#include "operators/batch/batch.h"
#include "operators/stepping.h"
#include "primitives/arguments.h"

typedef struct rank_loop {
  apl_loop loop;
  apl_cell_ranks ranks;
} rank_loop;

static int cell_rank(const apl_array *array, int64_t wanted) {
  return (int)(wanted < 0 ? apl_max(array->rank + wanted, 0) : apl_min(array->rank, wanted));
}

static bool read_ranks(apl_context *context, apl_array *operand, const apl_array *left,
                       const apl_array *right, apl_cell_ranks *ranks) {
  if (operand->rank <= 1 && (operand->count < 1 || operand->count > 3))
    return apl_refuse(context, APL_LENGTH_ERROR, "⍤ takes 1 to 3 ranks, not %lld",
                      (long long)operand->count);
  int64_t wanted[APL_MAX_RANK];
  int count = apl_whole_list(context, operand, "the right operand of ⍤", wanted);
  if (count < 0) return false;
  ranks->left = left ? cell_rank(left, wanted[count == 3 ? 1 : 0]) : 0;
  ranks->right = cell_rank(right, wanted[!left && count == 3 ? 0 : count - 1]);
  return true;
}

/* The frames must be equal, unless an argument is a single cell. */
static bool agree(apl_context *context, const apl_array *left, const apl_array *right,
                  apl_cell_ranks ranks, apl_frame *frame) {
  int left_rank = left ? left->rank - ranks.left : 0;
  int right_rank = right->rank - ranks.right;
  *frame =
      left_rank ? apl_frame_of(left->shape, left_rank) : apl_frame_of(right->shape, right_rank);
  if (left_rank == 0 || right_rank == 0) return true;
  bool equal = left_rank == right_rank && apl_same_lengths(left->shape, right->shape, left_rank);
  return equal || apl_refuse(context, left_rank == right_rank ? APL_LENGTH_ERROR : APL_RANK_ERROR,
                             "frames %s and %s", apl_shape_text(left_rank, left->shape).text,
                             apl_shape_text(right_rank, right->shape).text);
}

bool apl_pair_cells(apl_context *context, const apl_array *left, const apl_array *right,
                    apl_array *ranks, apl_cell_pairing *pairing) {
  return read_ranks(context, ranks, left, right, &pairing->ranks) &&
         agree(context, left, right, pairing->ranks, &pairing->frame);
}

static bool rank_arguments(apl_loop *loop, apl_array **left, apl_array **right) {
  apl_cell_ranks ranks = ((rank_loop *)loop)->ranks;
  *right = apl_cell(loop->context, loop->right, ranks.right, loop->index);
  if (!*right || !loop->left) return *right != NULL;
  *left = apl_cell(loop->context, loop->left, ranks.left, loop->index);
  return *left != NULL;
}

apl_loop *apl_rank_loop(apl_context *context, apl_array *left, apl_array *right, apl_array *ranks) {
  static const apl_loop_class class = {sizeof(rank_loop), APL_AS_CELLS, rank_arguments, NULL};
  apl_cell_pairing cells;
  if (!apl_pair_cells(context, left, right, ranks, &cells)) return NULL;
  apl_loop *loop = apl_new_loop(context, &class, &cells.frame, left, right);
  if (loop) ((rank_loop *)loop)->ranks = cells.ranks;
  return loop;
}

static apl_array *batch_cells(apl_context *context, const apl_function *operand, apl_array *left,
                              apl_array *right, const apl_cell_pairing *cells) {
  const apl_array *framed = cells->ranks.right < right->rank ? right : left;
  if (cells->frame.rank == 0 ||
      !apl_may_batch(context, operand, apl_shape_product(framed, 0, cells->frame.rank)))
    return NULL;
  return apl_batch_frame(context, operand, APL_AS_CELLS, &cells->frame,
                         apl_cell_values(context, left, cells->ranks.left),
                         apl_cell_values(context, right, cells->ranks.right));
}

apl_array *apl_rank_whole(apl_context *context, const apl_function *operand, apl_array *left,
                          apl_array *right, apl_array *ranks) {
  apl_cell_pairing cells;
  if (!apl_pair_cells(context, left, right, ranks, &cells)) return NULL;
  return batch_cells(context, operand, left, right, &cells);
}

apl_array *apl_rank(apl_context *context, const apl_function *operand, apl_array *left,
                    apl_array *right, apl_array *ranks) {
  apl_cell_pairing cells;
  if (!apl_pair_cells(context, left, right, ranks, &cells)) return NULL;
  if (cells.frame.rank == 0) return apl_apply(context, operand, left, right);
  context->error = APL_OK;
  apl_array *result = batch_cells(context, operand, left, right, &cells);
  if (result || apl_was_stopped(context)) return result;
  return apl_drive(context, apl_rank_loop(context, left, right, ranks), operand, NULL);
}
