/* What the tests and fuzz targets ask of a result, written without the primitives under test. */
#ifndef SPEC_CHECKS_H
#define SPEC_CHECKS_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "array/items.h"
#include "array/object.h"
#include "array/shape.h"
#include "array/threads.h"

#define require(condition, ...)                                                                    \
  ((condition) ? (void)0 : (fprintf(stderr, __VA_ARGS__), fputc('\n', stderr), abort()))

#define COUNT_OF(list) ((int)(sizeof(list) / sizeof *(list)))

/* The exit status of a test of a library that this build lacks. */
enum { SKIPPED = 77 };

/* A number below `limit`, which is at most 2^31, from a sequence that is the same everywhere. */
static inline int64_t next_below(uint64_t *state, int64_t limit) {
  *state = *state * 6364136223846793005U + 1442695040888963407U;
  return (int64_t)(*state >> 33) % limit;
}

/* An allocator that counts `user` down, and fails when that makes it 0. */
static inline void *fail_in_turn(void *user, void *block, size_t old_size, size_t new_size) {
  int *until_failure = user;
  (void)old_size;
  free(block);
  return new_size == 0 || --*until_failure == 0 ? NULL : malloc(new_size);
}

/* Whether the error says only that the work was given too little time or room. */
static inline bool ran_out(apl_error error) {
  return error == APL_WS_FULL || error == APL_TIMEOUT || error == APL_INTERRUPT;
}

/* The bytes in use, less what a context keeps for itself: it stops the threads and forgets BLAS. */
static inline size_t memory_in_arrays(apl_context *context) {
  apl_stop_threads(context);
  apl_free(context, context->blas);
  context->blas = NULL;
  return apl_memory_used(context);
}

/* Drops the hash table that searches may have left with an array, which is no leak. */
static inline void forget_searches(apl_array *array) {
  if (!array) return;
  if (array->searches == APL_HAS_TABLE) apl_free(array->context, *apl_table_of(array));
  array->searches = 0;
}

/* The invariants of array.h, down to `levels` levels of boxes. */
static inline void check_invariants(const apl_array *array, int levels) {
  require(array && array->references > 0, "an array is missing or dead");
  require(array->rank <= APL_MAX_RANK && array->type <= APL_OBJECT, "a bad rank or type");
  for (int axis = 0; axis < array->rank; axis++)
    require(array->shape[axis] >= 0, "a negative axis");
  require(array->count == apl_shape_product(array, 0, array->rank), "the count is not the shape's");
  if (array->type == APL_BIT && array->count % 64)
    require(apl_words(array)[array->count / 64] >> (array->count % 64) == 0, "stray bits");
  if (array->type == APL_OBJECT) require(array->rank == 0 && array->has_objects, "a bad object");
  if (array->type != APL_BOXED) return;

  apl_array **items = apl_boxes(array);
  require(items[0], "no first item or prototype");
  apl_type packed = apl_type_as_item(items[0]);
  for (int64_t i = 0; i < apl_max(array->count, 1); i++) {
    require(items[i], "a missing item");
    require(items[i]->nesting < array->nesting, "the nesting is understated");
    require(array->has_objects || !items[i]->has_objects, "an object is not declared");
    packed = apl_common_type(packed, apl_type_as_item(items[i]));
    if (levels > 0 && (i < 16 || i == array->count - 1)) check_invariants(items[i], levels - 1);
  }
  require(packed == APL_BOXED, "boxes that should be packed");
  require(array->rank > 0 || !apl_is_simple_scalar(items[0]), "an enclosed simple scalar");
}

static inline bool same_real(double left, double right) {
  return left == right || (isnan(left) && isnan(right));
}

static inline bool same_packed_item(const apl_array *left, const apl_array *right, int64_t index,
                                    double slack) {
  if (apl_is_char_type(left->type)) return apl_get_char(left, index) == apl_get_char(right, index);
  if (apl_is_integer_type(left->type) && apl_is_integer_type(right->type))
    return apl_get_integer(left, index) == apl_get_integer(right, index);
  double complex one = apl_get_complex(left, index);
  double complex other = apl_get_complex(right, index);
  if (same_real(creal(one), creal(other)) && same_real(cimag(one), cimag(other))) return true;
  return slack > 0 && !(cabs(one - other) > slack * fmax(1, cabs(one)));
}

/* Whether two arrays have one value, prototypes included, with numbers within a relative `slack`.
 */
static inline bool same_value(const apl_array *left, const apl_array *right, double slack) {
  if (left == right) return true;
  if (!apl_same_shape(left, right) || (left->type == APL_BOXED) != (right->type == APL_BOXED))
    return false;
  if (left->type == APL_BOXED) {
    for (int64_t i = 0; i < apl_max(left->count, 1); i++)
      if (!same_value(apl_boxes(left)[i], apl_boxes(right)[i], slack)) return false;
    return true;
  }
  if (apl_kind_of(left) != apl_kind_of(right)) return false;
  if (left->type == APL_OBJECT) return apl_class_of(left)->compare(left, right) == 0;
  if (left->type == right->type && left->type != APL_BIT &&
      memcmp(left->data, right->data, (size_t)left->count * apl_item_size(left->type)) == 0)
    return true;
  for (int64_t i = 0; i < left->count; i++)
    if (!same_packed_item(left, right, i, slack)) return false;
  return true;
}

#endif
