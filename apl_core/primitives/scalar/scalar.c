/* Pairing the arguments of a scalar function, and following it down to the simple scalars.
 *
 *   an empty result         only the prototypes meet
 *   packed arguments        packed.c, or towers/ if the tower is not the machine's
 *   two simple scalars      the rules for characters and objects
 *   anything else           item by item, recursively */
#include "primitives/scalar/scalar.h"

#include "array/object.h"
#include "array/shape.h"
#include "numbers/number.h"
#include "primitives/arguments.h"
#include "primitives/scalar/pairing.h"
#include "primitives/search/texts.h"
#include "primitives/short/short.h"
#include "primitives/structure/structure.h"
#include "towers/towers.h"

static bool tests_equality(apl_scalar_op op) { return op == APL_EQUAL || op == APL_NOT_EQUAL; }

static const char *description(const apl_array *simple) {
  if (simple->type == APL_OBJECT) return apl_class_of(simple)->name;
  return apl_is_char_type(simple->type) ? "a character" : "a number";
}

void *apl_fail_kinds(apl_context *context, apl_scalar_op op, apl_array *left, apl_array *right) {
  if (op < APL_ADD)
    return apl_fail(context, APL_DOMAIN_ERROR, "%s does not apply to %s", apl_scalar_glyph(op),
                    description(right));
  return apl_fail(context, APL_DOMAIN_ERROR, "%s does not apply to %s and %s", apl_scalar_glyph(op),
                  description(left), description(right));
}

/* Simple scalars, of which at least one is an object. */
static apl_array *apply_to_objects(apl_context *context, apl_scalar_op op, apl_array *left,
                                   apl_array *right) {
  apl_kind left_kind = apl_kind_of(left);
  apl_kind right_kind = apl_kind_of(right);
  if (left_kind == APL_KIND_NULL || right_kind == APL_KIND_NULL) {
    if (!tests_equality(op)) return apl_retain(left_kind == APL_KIND_NULL ? left : right);
    return apl_integer(context, (left_kind == right_kind) == (op == APL_EQUAL));
  }
  bool left_decides =
      left->type == APL_OBJECT && (right->type != APL_OBJECT || left_kind >= right_kind);
  const apl_class *class = apl_class_of(left_decides ? left : right);
  apl_kind later_kind = left_kind > right_kind ? left_kind : right_kind;
  bool by_class = class->kind == APL_KIND_HOST ||
                  (class->kind == later_kind && (left_kind == right_kind || !tests_equality(op)));
  if (class->apply && by_class) return class->apply(context, op, op < APL_ADD ? NULL : left, right);
  if (op == APL_CONJUGATE) return apl_retain(right);
  if (op < APL_EQUAL || (left_kind != right_kind && !tests_equality(op)))
    return apl_fail_kinds(context, op, left, right);
  if (!apl_poll(context, apl_scalar_work(left))) return NULL;
  apl_number order = apl_integer_number(left_kind == right_kind ? class->compare(left, right) : 1);
  return apl_integer(context, apl_number_apply(context, op, order, apl_integer_number(0)).integer);
}

/* Whether every tower agrees with the machine on a function of integers, unless it overflows. */
static bool suits_machine_integers(const apl_pairing *pairing) {
  apl_number left = apl_integer_number(0);
  apl_scalar_op op = pairing->op < APL_ADD ? apl_as_dyadic(pairing->op, &left) : pairing->op;
  int64_t unused = 0;
  return apl_is_integer_type(pairing->left.array->type) &&
         apl_is_integer_type(pairing->right.array->type) && left.kind == APL_NUMBER_INTEGER &&
         op != APL_POWER && apl_integer_apply(op, 1, 1, &unused);
}

static apl_array *apply_to_items(apl_context *context, const apl_pairing *pairing);

/* Packed numbers, in a context whose tower is not the machine's. */
static apl_array *apply_in_tower(apl_context *context, apl_pairing pairing) {
  if (pairing.rank == 0)
    return apl_tower_apply(context, pairing.op, pairing.left.array, pairing.right.array);
  if (suits_machine_integers(&pairing)) {
    pairing.left.spare = pairing.right.spare = false;
    apl_array *result = apl_apply_packed(context, &pairing);
    if (!result || apl_is_integer_type(result->type)) return result;
    apl_release(result);
  }
  return apply_to_items(context, &pairing);
}

/* Packed arguments, of which at least one holds characters. */
static apl_array *apply_to_characters(apl_context *context, const apl_pairing *pairing) {
  apl_array *left = pairing->left.array;
  apl_array *right = pairing->right.array;
  if (pairing->op == APL_CONJUGATE) return apl_retain(right);
  if (!tests_equality(pairing->op)) return apl_fail_kinds(context, pairing->op, left, right);
  if (apl_kind_of(left) == apl_kind_of(right)) return apl_apply_packed(context, pairing);
  apl_array *answer = apl_integer(context, pairing->op == APL_NOT_EQUAL);
  apl_array *result = answer ? apl_new(context, APL_BIT, pairing->rank, pairing->shape) : NULL;
  if (result && !apl_fill_items(context, result, 0, result->count, answer))
    result = apl_abandon(result);
  apl_release(answer);
  return result;
}

/* The prototypes meet under ≠, which gives the structure and refuses no value. */
static apl_array *apply_to_empty(apl_context *context, const apl_pairing *pairing) {
  if (pairing->op == APL_CONJUGATE) return apl_retain(pairing->right.array);
  if (pairing->left.array->type != APL_BOXED && pairing->right.array->type != APL_BOXED)
    return apl_new(context, APL_BIT, pairing->rank, pairing->shape);
  if (!apl_descend(context)) return NULL;
  apl_array *left = apl_prototype(context, pairing->left.array);
  apl_array *right = left ? apl_prototype(context, pairing->right.array) : NULL;
  apl_array *item = right ? apl_scalar(context, APL_NOT_EQUAL, left, right) : NULL;
  apl_array *result = item ? apl_empty(context, pairing->rank, pairing->shape, item) : NULL;
  apl_release(left);
  apl_release(right);
  apl_release(item);
  apl_ascend(context);
  return result;
}

/* Whether nothing will read an argument's items again, once each has been used here. */
static bool items_are_spare(const apl_pairing *pairing, const apl_argument *argument) {
  return argument->spare && argument->array->count == pairing->count &&
         argument->array->type == APL_BOXED && apl_is_unshared(argument->array) &&
         (pairing->op < APL_ADD || pairing->left.array != pairing->right.array);
}

/* An item of a boxed argument is borrowed, so that it can stay unshared. One of a packed argument
 * is made in *made, which keeps it for as long as it is the only one. */
static apl_array *paired_item(apl_context *context, const apl_argument *argument, int64_t index,
                              apl_array **made) {
  index = apl_paired_index(argument, index);
  if (argument->array->type == APL_BOXED) return apl_boxes(argument->array)[index];
  if (*made && argument->array->count == 1) return *made;
  apl_release(*made);
  return *made = apl_item(context, argument->array, index);
}

static apl_array *apply_to_items(apl_context *context, const apl_pairing *pairing) {
  enum { WORK_OF_AN_ITEM = 64 };
  if (!apl_descend(context)) return NULL;
  unsigned spare = (items_are_spare(pairing, &pairing->left) ? APL_SPARE_LEFT : 0) |
                   (items_are_spare(pairing, &pairing->right) ? APL_SPARE_RIGHT : 0);
  apl_array *made_left = NULL;
  apl_array *made_right = NULL;
  apl_array *result = apl_new(context, APL_BOXED, pairing->rank, pairing->shape);
  for (int64_t i = 0; result && i < result->count; i++) {
    apl_array *left = paired_item(context, &pairing->left, i, &made_left);
    apl_array *right = left ? paired_item(context, &pairing->right, i, &made_right) : NULL;
    if (right) apl_boxes(result)[i] = apl_scalar_sparing(context, pairing->op, left, right, spare);
    if (!apl_boxes(result)[i] || !apl_poll(context, WORK_OF_AN_ITEM)) result = apl_abandon(result);
  }
  apl_release(made_left);
  apl_release(made_right);
  apl_ascend(context);
  return apl_finish(context, result, NULL);
}

/* Lua sees a string scalar and a character vector as the same, and so does library mode. */
static bool compares_string_with_text(const apl_context *context, const apl_pairing *pairing) {
  const apl_array *left = pairing->left.array;
  const apl_array *right = pairing->right.array;
  return context->settings.library && pairing->op >= APL_EQUAL &&
         (left->type == APL_OBJECT) != (right->type == APL_OBJECT) && apl_is_any_text(left) &&
         apl_is_any_text(right);
}

static apl_array *apply(apl_context *context, const apl_pairing *pairing) {
  apl_array *left = pairing->left.array;
  apl_array *right = pairing->right.array;
  if (compares_string_with_text(context, pairing))
    return apl_integer(context, apl_order_holds(pairing->op, apl_order_texts(left, right)));
  if (pairing->count == 0) return apply_to_empty(context, pairing);
  if (apl_is_machine_numbers(context, left) && apl_is_machine_numbers(context, right))
    return apl_apply_packed(context, pairing);
  if (left->type < APL_BOXED && right->type < APL_BOXED &&
      (apl_is_char_type(left->type) || apl_is_char_type(right->type)))
    return apply_to_characters(context, pairing);
  if (left->type < APL_BOXED && right->type < APL_BOXED) return apply_in_tower(context, *pairing);
  if (apl_is_simple_scalar(left) && apl_is_simple_scalar(right))
    return apply_to_objects(context, pairing->op, left, right);
  return apply_to_items(context, pairing);
}

apl_array *apl_scalar_at_length(apl_context *context, apl_scalar_op op, apl_array *left,
                                apl_array *right, unsigned spare) {
  apl_argument second = {right, 1, spare & APL_SPARE_RIGHT};
  apl_argument first = op < APL_ADD ? second : (apl_argument){left, 1, spare & APL_SPARE_LEFT};
  const apl_array *frame =
      first.array->rank == 0 ? right : apl_conform(context, first.array, right);
  if (!frame) return NULL;
  return apply(context, &(apl_pairing){op, first, second, frame->rank, frame->shape, frame->count});
}

apl_array *apl_scalar_sparing(apl_context *context, apl_scalar_op op, apl_array *left,
                              apl_array *right, unsigned spare) {
  apl_array *quick = apl_short_scalar(context, op, left, right, spare);
  return quick ? quick : apl_scalar_at_length(context, op, left, right, spare);
}

apl_array *apl_scalar(apl_context *context, apl_scalar_op op, apl_array *left, apl_array *right) {
  return apl_scalar_sparing(context, op, left, right, 0);
}

apl_array *apl_scalar_outer(apl_context *context, apl_scalar_op op, apl_array *left,
                            apl_array *right) {
  int64_t shape[2 * APL_MAX_RANK];
  int rank = 0;
  for (int axis = 0; axis < left->rank; axis++) shape[rank++] = left->shape[axis];
  for (int axis = 0; axis < right->rank; axis++) shape[rank++] = right->shape[axis];
  int64_t count = 0;
  if (__builtin_mul_overflow(left->count, right->count, &count))
    return apl_fail(context, APL_WS_FULL, "the shape is too large for any array");
  return apply(
      context,
      &(apl_pairing){op, {left, right->count, false}, {right, 1, false}, rank, shape, count});
}

/* The function with the argument of lower rank laid along the other's axes from `first_axis` on. */
static apl_array *apply_along(apl_context *context, apl_scalar_op op, apl_array *left,
                              apl_array *right, int first_axis) {
  const apl_array *frame = left->rank > right->rank ? left : right;
  apl_pairing pairing = {op,          {left, 1, false}, {right, 1, false},
                         frame->rank, frame->shape,     frame->count};
  apl_argument *lower = left->rank > right->rank ? &pairing.right : &pairing.left;
  lower->repeat = apl_shape_product(frame, first_axis + lower->array->rank, frame->rank);
  return apply(context, &pairing);
}

apl_array *apl_scalar_cells(apl_context *context, apl_scalar_op op, apl_array *left,
                            apl_array *right) {
  int lower_rank = left->rank < right->rank ? left->rank : right->rank;
  for (int back = 1; back <= lower_rank; back++)
    if (left->shape[left->rank - back] != right->shape[right->rank - back])
      return apl_fail_shapes(context, left, right);
  return apply_along(context, op, left, right, left->rank + right->rank - 2 * lower_rank);
}

/* `lower` repeated to the shape of `frame`, with its axes at the places given. */
static apl_array *spread_over(apl_context *context, apl_array *lower, const apl_array *frame,
                              const int *axes) {
  int targets[APL_MAX_RANK];
  int64_t shape[APL_MAX_RANK];
  unsigned named = 0;
  for (int i = 0; i < lower->rank; i++) named |= 1U << axes[i];
  int rank = 0;
  for (int axis = 0; axis < frame->rank; axis++)
    if (!(named >> axis & 1)) targets[rank++] = axis;
  for (int i = 0; i < lower->rank; i++) targets[rank++] = axes[i];
  for (int i = 0; i < rank; i++) shape[i] = frame->shape[targets[i]];
  apl_array *repeated = apl_reshape_to(context, lower, rank, shape);
  apl_array *result = repeated ? apl_transpose_to(context, repeated, targets) : NULL;
  apl_release(repeated);
  return result;
}

apl_array *apl_scalar_axis(apl_context *context, apl_scalar_op op, apl_array *left,
                           apl_array *right, apl_array *axis) {
  bool left_is_lower = left->rank <= right->rank;
  apl_array *lower = left_is_lower ? left : right;
  apl_array *frame = left_is_lower ? right : left;
  int axes[APL_MAX_RANK] = {0};
  int count = apl_axis_list(context, axis, frame->rank, axes);
  if (count < 0) return NULL;
  if (lower->rank == 0) return apl_scalar(context, op, left, right);
  if (count != lower->rank)
    return apl_fail(context, APL_RANK_ERROR, "%d axes are given for an argument of rank %d", count,
                    lower->rank);
  bool adjacent = true;
  for (int i = 0; i < count; i++) {
    if (lower->shape[i] != frame->shape[axes[i]])
      return apl_fail(context, APL_LENGTH_ERROR, "shape %s does not lie along those axes of %s",
                      apl_shape_text(lower->rank, lower->shape).text,
                      apl_shape_text(frame->rank, frame->shape).text);
    adjacent &= axes[i] == axes[0] + i;
  }
  if (adjacent) return apply_along(context, op, left, right, axes[0]);
  apl_array *spread = spread_over(context, lower, frame, axes);
  if (!spread) return NULL;
  apl_array *result = left_is_lower
                          ? apl_scalar_sparing(context, op, spread, right, APL_SPARE_LEFT)
                          : apl_scalar_sparing(context, op, left, spread, APL_SPARE_RIGHT);
  apl_release(spread);
  return result;
}
