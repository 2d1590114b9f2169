/* The total order of arrays.
 *
 * Simple scalars go by kind and then by exact value; complex numbers by the real part first. Other
 * arrays go item by item, as if the one of lower rank had leading axes of length 1 and both were
 * padded to one shape with an item that precedes all others. Empty arrays come first, in the order
 * of their prototypes. */
#include <string.h>

#include "array/object.h"
#include "array/shape.h"
#include "kernels/search.h"
#include "primitives/search/compare.h"

static apl_order order_integers(int64_t left, int64_t right) {
  return (apl_order)((left > right) - (left < right));
}

static apl_order order_floats(double left, double right) {
  return order_integers(apl_float_ordinal(left), apl_float_ordinal(right));
}

/* Exact, even where the integer has no float. */
static apl_order order_integer_and_float(int64_t left, double right) {
  if ((double)left != right) return order_floats((double)left, right);
  return right >= 0x1p63 ? APL_BEFORE : order_integers(left, (int64_t)right);
}

static apl_order order_numbers(const apl_array *left, int64_t left_index, const apl_array *right,
                               int64_t right_index) {
  bool left_whole = apl_is_integer_type(left->type);
  bool right_whole = apl_is_integer_type(right->type);
  if (left_whole && right_whole)
    return order_integers(apl_get_integer(left, left_index), apl_get_integer(right, right_index));
  double complex first = apl_get_complex(left, left_index);
  double complex second = apl_get_complex(right, right_index);
  apl_order order = APL_LEVEL;
  if (left_whole)
    order = order_integer_and_float(apl_get_integer(left, left_index), creal(second));
  else if (right_whole)
    order = (apl_order)-order_integer_and_float(apl_get_integer(right, right_index), creal(first));
  else
    order = order_floats(creal(first), creal(second));
  return order ? order : order_floats(cimag(first), cimag(second));
}

/* An item of an array that is not BOXED, as a scalar that lives in `view` and shares its data. */
static const apl_array *scalar_view(const apl_array *array, int64_t index, apl_array *view) {
  static const uint64_t bits[] = {0, 1};
  if (array->rank == 0) return array;
  const void *item = array->type == APL_BIT ? &bits[apl_get_bit(array->data, index)]
                                            : apl_item_address(array, index);
  *view = (apl_array){.references = 1,
                      .count = 1,
                      .data = (void *)item,
                      .context = array->context,
                      .type = array->type,
                      .foreign = true};
  return view;
}

static apl_order order_objects(const apl_array *left, int64_t left_index, const apl_array *right,
                               int64_t right_index) {
  apl_array view; /* at most one of the two needs it */
  const apl_class *class = apl_class_of(left->type == APL_OBJECT ? left : right);
  return order_integers(
      class->compare(scalar_view(left, left_index, &view), scalar_view(right, right_index, &view)),
      0);
}

bool apl_objects_match(const apl_context *context, const apl_array *left, int64_t left_index,
                       const apl_array *right, int64_t right_index, double tolerance) {
  if (apl_kind_of(left) != apl_kind_of(right)) return false;
  if (order_objects(left, left_index, right, right_index) == APL_LEVEL) return true;
  apl_array view;
  const apl_class *class = apl_class_of(left->type == APL_OBJECT ? left : right);
  return class->is_close && class->is_close(context, scalar_view(left, left_index, &view),
                                            scalar_view(right, right_index, &view), tolerance);
}

apl_order apl_order_scalars(const apl_array *left, int64_t left_index, const apl_array *right,
                            int64_t right_index) {
  if (left->type == right->type && (apl_is_real_type(left->type) || apl_is_char_type(left->type)))
    return order_integers(apl_ordinal(left->data, left->type, left_index),
                          apl_ordinal(right->data, right->type, right_index));
  apl_kind kind = apl_kind_of(left);
  if (kind != apl_kind_of(right)) return order_integers(kind, apl_kind_of(right));
  if (left->type == APL_OBJECT || right->type == APL_OBJECT)
    return order_objects(left, left_index, right, right_index);
  if (kind == APL_KIND_NUMBER) return order_numbers(left, left_index, right, right_index);
  return order_integers(apl_get_char(left, left_index), apl_get_char(right, right_index));
}

/* Of two arrays that are not BOXED. */
static apl_order order_simple_runs(apl_context *context, const apl_array *left, int64_t left_start,
                                   const apl_array *right, int64_t right_start, int64_t count) {
  for (int64_t done = 0; done < count; done += APL_KEY_BLOCK) {
    int64_t end = apl_min(done + APL_KEY_BLOCK, count);
    apl_order order = APL_LEVEL;
    if (left->type == APL_CHAR8 && right->type == APL_CHAR8)
      order =
          order_integers(memcmp(apl_item_address(left, left_start + done),
                                apl_item_address(right, right_start + done), (size_t)(end - done)),
                         0);
    else
      for (int64_t i = done; i < end && !order; i++)
        order = apl_order_scalars(left, left_start + i, right, right_start + i);
    if (!apl_poll(context, apl_scalar_work(left) / 2 * (end - done))) return APL_ORDER_FAILED;
    if (order) return order;
  }
  return APL_LEVEL;
}

static const apl_array *prototype_view(const apl_array *empty, apl_array *view) {
  static const uint8_t zero = 0;
  static const uint8_t blank = ' ';
  if (empty->type == APL_BOXED) return apl_boxes(empty)[0];
  bool text = apl_is_char_type(empty->type);
  *view = (apl_array){.references = 1,
                      .count = 1,
                      .data = (void *)(text ? &blank : &zero),
                      .context = empty->context,
                      .type = text ? APL_CHAR8 : APL_INT8,
                      .foreign = true};
  return view;
}

/* The order of the shapes, from the last axis back. *shared receives how many items both arrays
 * have before the first place where one of them would be padded. */
static apl_order order_shapes(const apl_array *left, const apl_array *right, int64_t *shared) {
  *shared = 1;
  for (int back = 0; back < left->rank || back < right->rank; back++) {
    int64_t first = apl_length_from_end(left, back);
    int64_t second = apl_length_from_end(right, back);
    *shared *= apl_min(first, second);
    if (first != second) return order_integers(first, second);
  }
  return order_integers(left->rank, right->rank);
}

static apl_order order_arrays(apl_context *context, const apl_array *left, const apl_array *right) {
  if (left == right) return APL_LEVEL;
  if (apl_is_simple_scalar(left) && apl_is_simple_scalar(right))
    return apl_order_scalars(left, 0, right, 0);
  if ((left->count == 0) != (right->count == 0)) return order_integers(left->count, right->count);
  int64_t shared = 0;
  apl_order by_shape = order_shapes(left, right, &shared);
  apl_order order = APL_LEVEL;
  if (left->type != APL_BOXED && right->type != APL_BOXED) {
    order = left->count ? order_simple_runs(context, left, 0, right, 0, shared)
                        : order_integers(apl_kind_of(left), apl_kind_of(right));
    return order ? order : by_shape;
  }
  if (!apl_descend(context)) return APL_ORDER_FAILED;
  apl_array view; /* at most one of the two needs it */
  order = left->count
              ? apl_order_items(context, left, 0, right, 0, shared)
              : order_arrays(context, prototype_view(left, &view), prototype_view(right, &view));
  apl_ascend(context);
  return order ? order : by_shape;
}

static const apl_array *item_view(const apl_array *array, int64_t index, apl_array *view) {
  return array->type == APL_BOXED ? apl_boxes(array)[index] : scalar_view(array, index, view);
}

apl_order apl_order_items(apl_context *context, const apl_array *left, int64_t left_start,
                          const apl_array *right, int64_t right_start, int64_t count) {
  if (left->type != APL_BOXED && right->type != APL_BOXED)
    return order_simple_runs(context, left, left_start, right, right_start, count);
  apl_array view; /* at most one of the two needs it */
  const apl_array *last_first = NULL;
  const apl_array *last_second = NULL;
  for (int64_t i = 0; i < count; i++) {
    const apl_array *first = item_view(left, left_start + i, &view);
    const apl_array *second = item_view(right, right_start + i, &view);
    if (!apl_poll(context, apl_scalar_work(first))) return APL_ORDER_FAILED;
    if (first == last_first && second == last_second && left->type == right->type) continue;
    apl_order order = order_arrays(context, first, second);
    if (order) return order;
    last_first = first;
    last_second = second;
  }
  return APL_LEVEL;
}
