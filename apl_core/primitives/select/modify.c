/* Modified assignment, target[…] op←value, which applies to a repeated index once for each time:
 *  - sums and extremes of real numbers, and products of floats, cannot fail once the target's type
 *    is wide enough, and go straight to a kernel;
 *  - otherwise the new items are all worked out before any is written: in one call of the function
 *    if no position is repeated, and else one by one, each from the last result for its position.
 */
#include "primitives/arguments.h"
#include "primitives/scalar/scalar.h"
#include "primitives/select/position_map.h"
#include "primitives/select/scatter.h"

/* Bounds on the selected integers, from whichever is less to read: they, or the whole array. */
static bool selected_bounds(apl_context *context, apl_selection *selection, apl_array *array,
                            int64_t *least, int64_t *greatest) {
  apl_array *items = array->count / 8 <= selection->cell_count * selection->width
                         ? apl_retain(array)
                         : apl_read_selection(context, selection, array, true);
  bool found = items && apl_integer_bounds(context, items, least, greatest);
  apl_release(items);
  return found;
}

/* Widens *type to hold the sums even if every value goes to one item; to BOXED if no integer type
 * is sure to. */
static bool widen_for_sums(apl_context *context, apl_selection *selection, apl_array *array,
                           const apl_array *value, apl_type *type) {
  int64_t items[2];
  int64_t values[2];
  if (!selected_bounds(context, selection, array, &items[0], &items[1]) ||
      !apl_integer_bounds(context, value, &values[0], &values[1]))
    return false;
  for (int end = 0; end < 2; end++) {
    int64_t sum = 0;
    bool overflows =
        __builtin_mul_overflow(values[end], selection->cell_count * selection->width, &sum) ||
        __builtin_add_overflow(sum, items[end], &sum);
    *type = apl_common_type(*type, overflows ? APL_BOXED : apl_integer_type(sum));
  }
  return true;
}

/* The type in which the kernel can do the work, or BOXED if there is none. */
static bool choose_type(apl_context *context, apl_selection *selection, apl_array *array,
                        apl_scalar_op op, const apl_array *value, apl_type *type) {
  *type = apl_common_type(apl_common_type(array->type, value->type), APL_INT8);
  bool sums = op == APL_ADD || op == APL_SUBTRACT;
  bool suits =
      sums || op == APL_MAXIMUM || op == APL_MINIMUM || (op == APL_MULTIPLY && *type == APL_FLOAT);
  if (!suits || !apl_is_real_type(*type) || context->settings.tower != APL_TOWER_MACHINE)
    *type = APL_BOXED;
  return !sums || !apl_is_integer_type(*type) ||
         widen_for_sums(context, selection, array, value, type);
}

/* For each item of a selection of width 1, the last earlier one at the same position, or -1. */
static apl_array *find_repeats(apl_context *context, const apl_selection *selection, bool *any) {
  int64_t count = selection->cell_count;
  apl_array *repeats = apl_new_vector(context, APL_INT64, count);
  if (!repeats) return NULL;
  int64_t *items = repeats->data;
  bool ascending = true;
  for (int64_t at = 0; at < count; at += APL_POSITION_BLOCK) {
    int64_t run = apl_min(APL_POSITION_BLOCK, count - at);
    apl_locate_cells(context, selection, at, run, items + at);
    for (int64_t i = apl_max(at, 1); i < at + run; i++) ascending &= items[i - 1] < items[i];
    if (!apl_poll(context, run)) return apl_abandon(repeats);
  }
  *any = false;
  if (ascending) return repeats;

  apl_position_map latest;
  bool going = apl_start_position_map(context, &latest, count);
  for (int64_t i = 0; going && i < count; i++) {
    items[i] = apl_exchange_position(&latest, items[i], i);
    *any |= items[i] >= 0;
    going = apl_poll(context, 16);
  }
  apl_free(context, latest.entries);
  return going ? repeats : apl_abandon(repeats);
}

static apl_array *apply_in_turn(apl_context *context, apl_scalar_op op, apl_array *old,
                                apl_array *value, const int64_t *repeats) {
  apl_array *results = apl_new_vector(context, APL_BOXED, old->count);
  for (int64_t i = 0; results && i < old->count; i++) {
    apl_array *left =
        repeats[i] < 0 ? apl_item(context, old, i) : apl_item(context, results, repeats[i]);
    apl_array *right = left ? apl_item(context, value, value->count > 1 ? i : 0) : NULL;
    apl_boxes(results)[i] = right ? apl_scalar(context, op, left, right) : NULL;
    apl_release(left);
    apl_release(right);
    if (!apl_boxes(results)[i] || !apl_poll(context, 64)) results = apl_abandon(results);
  }
  return apl_finish(context, results, NULL);
}

static apl_array *apply_at_once(apl_context *context, apl_scalar_op op, apl_array *old,
                                apl_array *value) {
  apl_array *right = apl_slice(context, value, 0, value->count > 1 ? old->rank : 0, old->shape);
  apl_array *results = right ? apl_scalar(context, op, old, right) : NULL;
  apl_release(right);
  return results;
}

static bool modify_generally(apl_context *context, apl_selection *selection, apl_array **target,
                             apl_scalar_op op, apl_array *value) {
  apl_array *old = apl_read_selection(context, selection, *target, true);
  apl_split_cells(selection);
  bool repeated = false;
  apl_array *repeats = old ? find_repeats(context, selection, &repeated) : NULL;
  apl_array *results = !repeats   ? NULL
                       : repeated ? apply_in_turn(context, op, old, value, repeats->data)
                                  : apply_at_once(context, op, old, value);
  apl_release(old);
  apl_release(repeats);
  bool written = results && apl_write_selection(context, selection, target, results);
  apl_release(results);
  return written;
}

bool apl_modify_selection(apl_context *context, apl_selection *selection, apl_array **target,
                          apl_scalar_op op, apl_array *value) {
  bool negates = op == APL_SUBTRACT && apl_is_real_type(value->type);
  apl_array *term = negates ? apl_scalar(context, APL_NEGATE, NULL, value) : apl_retain(value);
  if (!term) return false;
  /* The least integer has no integer negation. */
  bool exact = apl_is_integer_type(term->type) == apl_is_integer_type(value->type);
  apl_type type = APL_BOXED;
  bool done = !exact || choose_type(context, selection, *target, op, term, &type);
  if (done)
    done = type == APL_BOXED ? modify_generally(context, selection, target, op, value)
                             : apl_accumulate_selection(context, selection, target,
                                                        negates ? APL_ADD : op, type, term);
  apl_release(term);
  return done;
}
