/* Shapes: their products, their equality, and their text in messages. */
#ifndef APL_ARRAY_SHAPE_H
#define APL_ARRAY_SHAPE_H

#include "array/array.h"

/* The product of axes `from` up to but not including `to`; it cannot overflow. */
static inline int64_t apl_shape_product(const apl_array *array, int from, int to) {
  int64_t product = 1;
  for (int axis = from; axis < to; axis++) product *= array->shape[axis];
  return product;
}

static inline int64_t apl_major_cell_count(const apl_array *array) {
  return array->rank ? array->shape[0] : 1;
}

/* The length of an axis that counts from 0 at the last; 1 for one that the array lacks. */
static inline int64_t apl_length_from_end(const apl_array *array, int back) {
  return back < array->rank ? array->shape[array->rank - 1 - back] : 1;
}

static inline bool apl_same_lengths(const int64_t *left, const int64_t *right, int count) {
  for (int axis = 0; axis < count; axis++)
    if (left[axis] != right[axis]) return false;
  return true;
}

static inline bool apl_same_shape(const apl_array *left, const apl_array *right) {
  return left->rank == right->rank && apl_same_lengths(left->shape, right->shape, left->rank);
}

/* An array seen along one axis: `outer` blocks, each of `length` cells of `inner` items. */
typedef struct apl_along {
  int64_t outer, length, inner;
} apl_along;

/* A scalar counts as a vector of one item. */
static inline apl_along apl_view_along(const apl_array *array, int axis) {
  if (array->rank == 0) return (apl_along){1, 1, 1};
  return (apl_along){apl_shape_product(array, 0, axis), array->shape[axis],
                     apl_shape_product(array, axis + 1, array->rank)};
}

/* "2 3", or "⍬" for a scalar. For a message: apl_shape_text(rank, shape).text */
typedef struct apl_shape_words {
  char text[96];
} apl_shape_words;
apl_shape_words apl_shape_text(int rank, const int64_t *shape);

/* Fails with "shapes 3 and 2": a RANK ERROR if the ranks differ, else a LENGTH ERROR. */
void *apl_fail_shapes(apl_context *context, const apl_array *left, const apl_array *right);

/* Pairs the items of two arguments, as scalar functions and ¨ do, and returns the one whose shape
 * the result has (borrowed), or NULL. They pair if the shapes are equal, if one has a single item,
 * or if one is a vector and the other a one-row or one-column matrix of the same length. */
const apl_array *apl_conform(apl_context *context, const apl_array *left, const apl_array *right);

#endif
