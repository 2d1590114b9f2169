/* The stencil operator: an operand on each window of an array, which is padded once beforehand. */
#include "array/items.h"
#include "array/shape.h"
#include "operators/apply.h"
#include "operators/stepping.h"
#include "primitives/arguments.h"
#include "primitives/structure/structure.h"

/* For each leading axis along which the window moves. */
typedef struct stencil_plan {
  int axes;
  int64_t size[APL_MAX_RANK], movement[APL_MAX_RANK];
  int64_t length[APL_MAX_RANK]; /* of the argument */
  int64_t places[APL_MAX_RANK]; /* at which the window stops */
} stencil_plan;

typedef struct stencil_loop {
  apl_loop loop;
  stencil_plan plan;
} stencil_loop;

/* The fill items before the argument's first. */
static int64_t margin(const stencil_plan *plan, int axis) { return (plan->size[axis] - 1) / 2; }

static bool read_positive(apl_context *context, apl_array *window, int64_t index, int64_t *value) {
  if (!apl_whole_item(context, window, index, "the right operand of ⌺", value)) return false;
  return *value > 0 ||
         apl_refuse(context, APL_DOMAIN_ERROR, "a window's size and movement must be above 0");
}

static bool plan_stencil(apl_context *context, const apl_array *right, apl_array *window,
                         stencil_plan *plan) {
  if (window->rank > 2)
    return apl_refuse(context, APL_RANK_ERROR, "the right operand of ⌺ has rank %d", window->rank);
  int64_t rows = window->rank == 2 ? window->shape[0] : 1;
  int64_t axes = window->rank == 2 ? window->shape[1] : window->count;
  if (rows < 1 || rows > 2)
    return apl_refuse(context, APL_LENGTH_ERROR, "the right operand of ⌺ has %lld rows, not 2",
                      (long long)rows);
  if (axes > right->rank)
    return apl_refuse(context, APL_RANK_ERROR, "a window of %lld axes on an array of rank %d",
                      (long long)axes, right->rank);
  plan->axes = (int)axes;
  for (int axis = 0; axis < axes; axis++) {
    plan->movement[axis] = 1;
    if (!read_positive(context, window, axis, &plan->size[axis]) ||
        (rows == 2 && !read_positive(context, window, axes + axis, &plan->movement[axis])))
      return false;
    plan->length[axis] = right->shape[axis];
    int64_t middles = right->shape[axis] - (plan->size[axis] % 2 == 0);
    plan->places[axis] = middles > 0 ? (middles - 1) / plan->movement[axis] + 1 : 0;
  }
  return true;
}

/* Adds `sides` margins along each axis: the first before the items, and the second after. */
static apl_array *add_margins(apl_context *context, apl_array *array, const stencil_plan *plan,
                              int sides) {
  apl_array *lengths = apl_new_vector(context, APL_INT64, plan->axes);
  if (!lengths) return NULL;
  for (int axis = 0; axis < plan->axes; axis++) {
    int64_t length = plan->length[axis] + sides * apl_min(margin(plan, axis), INT64_MAX / 4);
    apl_set_integer(lengths, axis, sides == 1 ? -length : length);
  }
  apl_array *result = apl_take(context, lengths, array);
  apl_release(lengths);
  return result;
}

static apl_array *pad(apl_context *context, apl_array *right, const stencil_plan *plan) {
  apl_array *before = add_margins(context, right, plan, 1);
  apl_array *padded = before ? add_margins(context, before, plan, 2) : NULL;
  apl_release(before);
  return padded;
}

/* How far into the padded array the item at `index` of a grid is, whose `lengths` and `steps` are
 * along the leading axes. NULL steps are all 1. */
static int64_t offset_in(const apl_array *padded, int axes, const int64_t *lengths,
                         const int64_t *steps, int64_t index) {
  int64_t stride = apl_shape_product(padded, axes, padded->rank);
  int64_t offset = 0;
  for (int axis = axes - 1; axis >= 0; axis--) {
    offset += index % lengths[axis] * (steps ? steps[axis] : 1) * stride;
    index /= lengths[axis];
    stride *= padded->shape[axis];
  }
  return offset;
}

static apl_frame window_shape(const apl_array *padded, const stencil_plan *plan) {
  apl_frame shape = apl_frame_of(plan->size, plan->axes);
  apl_extend_frame(&shape, padded->shape + plan->axes, padded->rank - plan->axes);
  return shape;
}

static apl_array *window_at(apl_context *context, apl_array *padded, const stencil_plan *plan,
                            int64_t index) {
  if (plan->axes == 0) return apl_retain(padded);
  apl_frame shape = window_shape(padded, plan);
  apl_array *window = apl_new(context, padded->type, shape.rank, shape.shape);
  if (!window) return NULL;
  int64_t corner = offset_in(padded, plan->axes, plan->places, plan->movement, index);
  int64_t run = apl_shape_product(window, plan->axes - 1, window->rank);
  for (int64_t row = 0; row * run < window->count; row++) {
    int64_t start = corner + offset_in(padded, plan->axes - 1, plan->size, NULL, row);
    if (!apl_copy_items(context, window, row * run, padded, start, run)) return apl_abandon(window);
  }
  return apl_finish(context, window, padded);
}

/* The fill items along each axis of a window: positive if before the others, negative if after. */
static apl_array *padding_at(apl_context *context, const stencil_plan *plan, int64_t index) {
  apl_array *padding = apl_new_vector(context, APL_INT64, plan->axes);
  for (int axis = plan->axes - 1; padding && axis >= 0; axis--) {
    int64_t places = apl_max(plan->places[axis], 1);
    int64_t start = index % places * plan->movement[axis] - margin(plan, axis);
    int64_t room = plan->length[axis] - start - plan->size[axis];
    apl_set_integer(padding, axis, start < 0 ? -start : apl_min(room, 0));
    index /= places;
  }
  return padding;
}

static apl_array *window_of_fills(apl_context *context, apl_array *padded,
                                  const stencil_plan *plan) {
  apl_frame shape = window_shape(padded, plan);
  apl_array *none = apl_slice(context, padded, 0, 1, (const int64_t[]){0});
  apl_array *window = none ? apl_reshape_to(context, none, shape.rank, shape.shape) : NULL;
  apl_release(none);
  return window;
}

static bool stencil_arguments(apl_loop *loop, apl_array **left, apl_array **right) {
  const stencil_plan *plan = &((stencil_loop *)loop)->plan;
  *left = padding_at(loop->context, plan, loop->index);
  *right = loop->count ? window_at(loop->context, loop->right, plan, loop->index)
                       : window_of_fills(loop->context, loop->right, plan);
  return *left && *right;
}

apl_loop *apl_stencil_loop(apl_context *context, apl_array *right, apl_array *window) {
  static const apl_loop_class class = {sizeof(stencil_loop), APL_AS_CELLS, stencil_arguments, NULL};
  stencil_plan plan;
  if (!plan_stencil(context, right, window, &plan)) return NULL;
  apl_frame frame = apl_frame_of(plan.places, plan.axes);
  apl_loop *loop = apl_new_loop(context, &class, &frame, NULL, NULL);
  if (!loop) return NULL;
  ((stencil_loop *)loop)->plan = plan;
  loop->right = pad(context, right, &plan);
  return loop->right ? loop : apl_abandon_loop(loop);
}

apl_array *apl_stencil(apl_context *context, const apl_function *operand, apl_array *right,
                       apl_array *window) {
  return apl_drive(context, apl_stencil_loop(context, right, window), operand, NULL);
}
