/* Scalar functions as C and NumPy have them. Only ⍟ *∘0.5 ¯1○ and ¯2○ need a rule of their own.
 *
 *   real machine numbers   the kernels give the C library's results outside a real domain, and only
 *                          report a doubt, so these are plans that ignore it
 *   anything else          the items outside the domain are replaced before the function sees them
 */
#include "primitives/scalar/scalar.h"

#include "kernels/elementary.h"
#include "primitives/num/num.h"
#include "primitives/reduce/cells.h"
#include "primitives/scalar/plan.h"

static double constant_in(const apl_array *array) {
  return array->rank == 0 && apl_is_real_type(array->type) ? apl_get_float(array, 0) : NAN;
}

/* `fixed` is the constant argument, if there is one. Not inlined, since a plan is large. */
__attribute__((noinline)) static apl_array *by_plan(apl_context *context, apl_scalar_op op,
                                                    apl_array *fixed, apl_array *items) {
  apl_formula formula;
  apl_start_formula(&formula, items->rank, items->shape, items->count);
  int varying = apl_add_array(&formula, (apl_argument){items, 1, false});
  int other = fixed ? apl_add_array(&formula, (apl_argument){fixed, 1, false}) : varying;
  int step = op == APL_POWER ? apl_add_step(&formula, op, varying, other)
                             : apl_add_step(&formula, op, other, varying);
  formula.terms[step].ieee = true;
  apl_plan plan;
  apl_make_plan(context, &plan, &formula, 0);
  bool undefined = false;
  return apl_run_plan(&plan, &undefined);
}

/* The square root stands as APL_NOT_ELEMENTARY. */
static apl_array *of_one_item(apl_context *context, apl_elementary function,
                              const apl_array *items) {
  double item = apl_get_float(items, 0);
  apl_array *result = apl_new(context, APL_FLOAT, items->rank, items->shape);
  if (result)
    *(double *)result->data =
        function ? APL_KERNELS(context, elementary)->of_one(function, item) : sqrt(item + 0.0);
  return result;
}

/* `items`, which it takes over, with `value` wherever `tested` op `limit`. */
static apl_array *replace(apl_context *context, apl_array *items, double value, apl_array *tested,
                          apl_scalar_op op, double limit) {
  apl_array *bound = items ? apl_float(context, limit) : NULL;
  apl_array *places = bound ? apl_compare(context, op, tested, bound) : NULL;
  apl_array *filler = places ? apl_float(context, value) : NULL;
  apl_array *result = filler ? apl_choose(context, places, filler, items) : NULL;
  apl_release(filler);
  apl_release(places);
  apl_release(bound);
  apl_release(items);
  return result;
}

/* The arguments are as for by_plan. Among complex numbers only ⍟0 has no result. */
static apl_array *by_replacing(apl_context *context, apl_scalar_op op, apl_array *fixed,
                               apl_array *given) {
  bool arc = op == APL_CIRCULAR;
  bool logarithm = op == APL_NATURAL_LOG;
  apl_array *items = apl_retain(given);
  if (given->type != APL_COMPLEX) {
    items = replace(context, items, NAN, given, APL_LESS, -arc);
    if (arc) items = replace(context, items, NAN, given, APL_GREATER, 1);
  }
  if (logarithm) items = replace(context, items, 1, given, APL_EQUAL, 0);
  if (!items) return NULL;
  apl_array *result = op == APL_POWER ? apl_scalar(context, op, items, fixed)
                                      : apl_scalar(context, op, fixed, items);
  apl_release(items);
  return logarithm ? replace(context, result, -INFINITY, given, APL_EQUAL, 0) : result;
}

static apl_array *apply(apl_context *context, apl_scalar_op op, apl_array *left, apl_array *right) {
  bool root = op == APL_POWER && constant_in(right) == 0.5;
  apl_elementary function = op == APL_NATURAL_LOG ? APL_LOG
                            : op == APL_CIRCULAR  ? apl_circle_function(constant_in(left))
                                                  : APL_NOT_ELEMENTARY;
  apl_array *given = root ? left : right;
  bool confined = root || (function && !apl_is_real_everywhere(function));
  if (!confined || given->count == 0 || apl_is_char_type(given->type))
    return op < APL_ADD ? apl_scalar(context, op, NULL, right)
                        : apl_broadcast(context, op, left, right);

  apl_array *items = apl_narrow_to_reals(context, given);
  if (!items) return NULL;
  apl_array *fixed = root ? right : op == APL_CIRCULAR ? left : NULL;
  apl_array *result = NULL;
  if (!apl_is_machine_numbers(context, items) || items->type == APL_COMPLEX)
    result = by_replacing(context, op, fixed, items);
  else if (items->count == 1)
    result = of_one_item(context, function, items);
  else
    result = by_plan(context, op, fixed, items);
  apl_release(items);
  return result;
}

apl_array *apl_num_scalar(apl_context *context, apl_scalar_op op, apl_array *left,
                          apl_array *right) {
  apl_settings before = context->settings;
  context->settings.library = true;
  context->settings.decimal = false;
  context->settings.tolerance = context->settings.absolute_tolerance = 0;
  apl_array *result = apply(context, op, left, right);
  context->settings = before;
  return result;
}
