/* Match: whether two arrays have the same shape and, within the tolerance, the same items. */
#include <math.h>
#include <string.h>

#include "array/object.h"
#include "array/shape.h"
#include "kernels/convert.h"
#include "kernels/search.h"
#include "primitives/search/compare.h"
#include "primitives/search/search.h"

enum { FEW_ITEMS = 64 };

static bool complex_numbers_match(double complex left, double complex right, double tolerance) {
  if (cimag(left) == 0 && cimag(right) == 0)
    return apl_floats_match(creal(left), creal(right), tolerance);
  if (apl_floats_match(creal(left), creal(right), 0) &&
      apl_floats_match(cimag(left), cimag(right), 0))
    return true;
  double distance = cabs(left - right);
  return distance < INFINITY && distance <= fmax(cabs(tolerance * left), cabs(tolerance * right));
}

/* Of one item each of two arrays that are not BOXED. */
static bool scalars_match(const apl_array *left, int64_t left_index, const apl_array *right,
                          int64_t right_index, double tolerance) {
  bool tolerant = tolerance > 0 && apl_is_number_type(left->type) &&
                  apl_is_number_type(right->type) &&
                  !(apl_is_integer_type(left->type) && apl_is_integer_type(right->type));
  if (!tolerant) return apl_order_scalars(left, left_index, right, right_index) == APL_LEVEL;
  return complex_numbers_match(apl_get_complex(left, left_index),
                               apl_get_complex(right, right_index), tolerance);
}

static bool same_bits(const apl_array *left, int64_t left_start, const apl_array *right,
                      int64_t right_start, int64_t count) {
  int64_t done = 0;
  if (left_start % 64 == 0 && right_start % 64 == 0) {
    done = count / 64 * 64;
    if (memcmp(apl_words(left) + left_start / 64, apl_words(right) + right_start / 64,
               (size_t)done / 8) != 0)
      return false;
  }
  for (; done < count; done += 64) {
    int64_t run = apl_min(64, count - done);
    if (apl_bit_run(left->data, left_start + done, run) !=
        apl_bit_run(right->data, right_start + done, run))
      return false;
  }
  return true;
}

static bool floats_match(const double *left, const double *right, int64_t count, double tolerance) {
  for (int64_t i = 0; i < count; i++)
    if (!apl_floats_match(left[i], right[i], tolerance)) return false;
  return true;
}

bool apl_match_packed(const apl_array *left, int64_t left_start, const apl_array *right,
                      int64_t right_start, int64_t count, double tolerance) {
  if (left->type == right->type) {
    if (left->type == APL_BIT) return same_bits(left, left_start, right, right_start, count);
    if (memcmp(apl_item_address(left, left_start), apl_item_address(right, right_start),
               (size_t)count * apl_item_size(left->type)) == 0)
      return true;
    if (left->type == APL_FLOAT)
      return floats_match(apl_item_address(left, left_start), apl_item_address(right, right_start),
                          count, tolerance);
    if (left->type != APL_COMPLEX) return false;
  }
  if (apl_is_integer_type(left->type) && apl_is_integer_type(right->type)) {
    for (int64_t i = 0; i < count; i++)
      if (apl_get_integer(left, left_start + i) != apl_get_integer(right, right_start + i))
        return false;
    return true;
  }
  for (int64_t i = 0; i < count; i++)
    if (!scalars_match(left, left_start + i, right, right_start + i, tolerance)) return false;
  return true;
}

/* Long runs of different types are compared in the wider one, a block at a time. Not inlined, to
 * keep its buffer out of the recursion's frames. */
__attribute__((noinline)) static bool match_widened(apl_context *context, const apl_array *narrow,
                                                    int64_t narrow_start, const apl_array *wide,
                                                    int64_t wide_start, int64_t count,
                                                    double tolerance) {
  double complex items[APL_KEY_BLOCK / 4];
  apl_array block = {.type = wide->type, .data = items};
  int64_t step = (int64_t)(sizeof items / apl_item_size(wide->type));
  for (int64_t done = 0; done < count; done += step) {
    int64_t run = apl_min(step, count - done);
    APL_KERNELS(context, convert)
        ->convert(items, wide->type, 0, narrow->data, narrow->type, narrow_start + done, run);
    if (!apl_match_packed(&block, 0, wide, wide_start + done, run, tolerance)) return false;
  }
  return true;
}

static int match_packed_runs(apl_context *context, const apl_array *left, int64_t left_start,
                             const apl_array *right, int64_t right_start, int64_t count,
                             double tolerance) {
  bool widen = count >= 32 && left->type != right->type &&
               apl_kind_of(left) == apl_kind_of(right) &&
               (tolerance > 0 || (left->type != APL_INT64 && right->type != APL_INT64));
  for (int64_t done = 0; done < count; done += APL_POLL_STEP) {
    int64_t run = apl_min(APL_POLL_STEP, count - done);
    int64_t from = left_start + done;
    int64_t to = right_start + done;
    bool same = !widen ? apl_match_packed(left, from, right, to, run, tolerance)
                : left->type < right->type
                    ? match_widened(context, left, from, right, to, run, tolerance)
                    : match_widened(context, right, to, left, from, run, tolerance);
    if (!apl_poll(context, run)) return -1;
    if (!same) return 0;
  }
  return 1;
}

static int match_arrays(apl_context *context, const apl_array *left, const apl_array *right,
                        double tolerance) {
  if (left == right) return 1;
  if (!apl_same_shape(left, right)) return 0;
  if (left->count == 0 && (left->type != APL_BOXED || right->type != APL_BOXED))
    return apl_common_type(left->type, right->type) != APL_BOXED;
  if (apl_is_packed(left) && apl_is_packed(right))
    return match_packed_runs(context, left, 0, right, 0, left->count, tolerance);
  if (!apl_descend(context)) return -1;
  /* Of two empty arrays, this compares the prototypes. */
  int same = apl_match_items(context, left, 0, right, 0, apl_max(left->count, 1), tolerance);
  apl_ascend(context);
  return same;
}

static int match_boxes(apl_context *context, apl_array *const *left, apl_array *const *right,
                       int64_t count, double tolerance) {
  for (int64_t i = 0; i < count; i++) {
    bool repeated = i > 0 && left[i] == left[i - 1] && right[i] == right[i - 1];
    int same = repeated ? 1 : match_arrays(context, left[i], right[i], tolerance);
    if (same < 0 || !apl_poll(context, 4)) return -1;
    if (!same) return 0;
  }
  return 1;
}

int apl_match_items(apl_context *context, const apl_array *left, int64_t left_start,
                    const apl_array *right, int64_t right_start, int64_t count, double tolerance) {
  if (apl_is_packed(left) && apl_is_packed(right))
    return match_packed_runs(context, left, left_start, right, right_start, count, tolerance);
  if (left->type == APL_BOXED && right->type == APL_BOXED)
    return match_boxes(context, apl_boxes(left) + left_start, apl_boxes(right) + right_start, count,
                       tolerance);
  if (right->type == APL_BOXED || apl_is_packed(left))
    return apl_match_items(context, right, right_start, left, left_start, count, tolerance);
  for (int64_t i = 0; i < count; i++) {
    const apl_array *item = left->type == APL_BOXED ? apl_boxes(left)[left_start + i] : left;
    if (!apl_poll(context, apl_scalar_work(item))) return -1;
    if (!apl_is_simple_scalar(item)) return 0;
    bool packed = apl_is_packed(item) && apl_is_packed(right);
    if (packed ? !scalars_match(item, 0, right, right_start + i, tolerance)
               : !apl_objects_match(context, item, 0, right, right_start + i, tolerance))
      return 0;
  }
  return 1;
}

/* Short vectors of one exact type are the usual case: words, or points on a grid. */
static inline int matches(apl_context *context, apl_array *left, apl_array *right) {
  if (left->count != right->count) return 0;
  if (left->type == right->type && left->rank == 1 && right->rank == 1 && left->count > 0 &&
      left->count <= FEW_ITEMS && left->type != APL_BIT &&
      (apl_is_integer_type(left->type) || apl_is_char_type(left->type)))
    return memcmp(left->data, right->data, (size_t)left->count * apl_item_size(left->type)) == 0;
  return match_arrays(context, left, right, context->settings.tolerance);
}

int apl_match_prototypes(apl_context *context, apl_array *left, apl_array *right) {
  apl_array *first = apl_prototype(context, left);
  apl_array *second = first ? apl_prototype(context, right) : NULL;
  int same = second ? matches(context, first, second) : -1;
  apl_release(first);
  apl_release(second);
  return same;
}

apl_array *apl_match(apl_context *context, apl_array *left, apl_array *right) {
  int same = matches(context, left, right);
  return same < 0 ? NULL : apl_box_integer(context, same);
}

apl_array *apl_differs(apl_context *context, apl_array *left, apl_array *right) {
  int same = matches(context, left, right);
  return same < 0 ? NULL : apl_box_integer(context, !same);
}
