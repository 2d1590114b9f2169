/* Agreement of shapes. */
#include "array/shape.h"

#include <stdio.h>

apl_shape_words apl_shape_text(int rank, const int64_t *shape) {
  apl_shape_words words = {"⍬"};
  size_t length = 0;
  for (int axis = 0; axis < rank && length < sizeof words.text; axis++)
    length += (size_t)snprintf(words.text + length, sizeof words.text - length,
                               axis ? " %lld" : "%lld", (long long)shape[axis]);
  return words;
}

void *apl_fail_shapes(apl_context *context, const apl_array *left, const apl_array *right) {
  return apl_fail(context, left->rank == right->rank ? APL_LENGTH_ERROR : APL_RANK_ERROR,
                  "shapes %s and %s", apl_shape_text(left->rank, left->shape).text,
                  apl_shape_text(right->rank, right->shape).text);
}

static bool lies_along(const apl_array *matrix, const apl_array *vector) {
  return matrix->rank == 2 && vector->rank == 1 && matrix->count == vector->count &&
         (matrix->shape[0] == 1 || matrix->shape[1] == 1);
}

const apl_array *apl_conform(apl_context *context, const apl_array *left, const apl_array *right) {
  if (left->count == 1 && right->count == 1) return left->rank > right->rank ? left : right;
  if (left->count == 1 || apl_same_shape(left, right) || lies_along(right, left)) return right;
  if (right->count == 1 || lies_along(left, right)) return left;
  return apl_fail_shapes(context, left, right);
}
