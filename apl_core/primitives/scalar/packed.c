/* One scalar function on packed arrays. A plan takes some time to make, so small arrays avoid it.
 *
 *   + - × on a few floats      one loop
 *   a few integers             one loop in 64 bits, then narrowed
 *   a very few items           item by item
 *   more                       a plan of one step */
#include "primitives/scalar/plan.h"

enum { FEW_FLOATS = 128, FEW_INTEGERS = 32, FEW_ITEMS = 6, WORK_OF_AN_ITEM = 64 };

static apl_array *result_array(apl_context *context, const apl_pairing *pairing, apl_type type) {
  if (apl_can_take_result(&pairing->right, type, pairing->rank, pairing->count))
    return apl_retain(pairing->right.array);
  if (apl_can_take_result(&pairing->left, type, pairing->rank, pairing->count))
    return apl_retain(pairing->left.array);
  return apl_new(context, type, pairing->rank, pairing->shape);
}

/* Whether an argument has one item, or one for each of the result's. */
static bool is_plain(const apl_pairing *pairing, const apl_array *array) {
  return array->count == 1 || array->count == pairing->count;
}

static const double *as_floats(const apl_array *array, double *buffer) {
  if (array->type == APL_FLOAT) return array->data;
  for (int64_t i = 0; i < array->count; i++) buffer[i] = (double)apl_get_integer(array, i);
  return buffer;
}

static apl_array *few_floats(apl_context *context, const apl_pairing *pairing) {
  double buffer[FEW_FLOATS]; /* at most one argument needs it */
  const double *left = as_floats(pairing->left.array, buffer);
  const double *right = as_floats(pairing->right.array, buffer);
  const int64_t left_mask = pairing->left.array->count == 1 ? 0 : -1;
  const int64_t right_mask = pairing->right.array->count == 1 ? 0 : -1;
  apl_array *result = result_array(context, pairing, APL_FLOAT);
  if (!result) return NULL;
  double *items = result->data;
  const int64_t count = pairing->count;
  if (pairing->op == APL_ADD)
    for (int64_t i = 0; i < count; i++) items[i] = left[i & left_mask] + right[i & right_mask];
  else if (pairing->op == APL_SUBTRACT)
    for (int64_t i = 0; i < count; i++) items[i] = left[i & left_mask] - right[i & right_mask];
  else
    for (int64_t i = 0; i < count; i++) items[i] = left[i & left_mask] * right[i & right_mask];
  return result;
}

static inline int64_t integer_or_code_point(const apl_array *array, int64_t index) {
  if (array->count == 1) index = 0;
  return apl_is_char_type(array->type) ? apl_get_char(array, index) : apl_get_integer(array, index);
}

/* False if some item is not one of apl_integer_apply's cases. */
static bool few_integers(apl_context *context, const apl_pairing *pairing, apl_array **result) {
  apl_number fixed = apl_integer_number(0);
  const bool monadic = pairing->op < APL_ADD;
  const apl_scalar_op op = monadic ? apl_as_dyadic(pairing->op, &fixed) : pairing->op;
  if (fixed.kind != APL_NUMBER_INTEGER) return false;
  int64_t items[FEW_INTEGERS];
  int64_t least = 0;
  int64_t greatest = 0;
  uint64_t low_bits = 0;
  for (int64_t i = 0; i < pairing->count; i++) {
    int64_t left = monadic ? fixed.integer : integer_or_code_point(pairing->left.array, i);
    if (!apl_integer_apply(op, left, integer_or_code_point(pairing->right.array, i), &items[i]))
      return false;
    least = apl_min(least, items[i]);
    greatest = apl_max(greatest, items[i]);
    low_bits |= ((uint64_t)items[i] & 1) << i;
  }
  apl_type type = apl_common_type(apl_integer_type(least), apl_integer_type(greatest));
  apl_array *array = *result = result_array(context, pairing, type);
  if (array && type == APL_BIT)
    apl_words(array)[0] = low_bits;
  else
    for (int64_t i = 0; array && i < pairing->count; i++) apl_set_integer(array, i, items[i]);
  return true;
}

/* Two integer scalars that divide exactly have an integer quotient. */
static apl_number scalar_quotient(apl_number quotient, apl_number left, apl_number right) {
  if (apl_wider_kind(left, right) != APL_NUMBER_INTEGER || !isfinite(quotient.real))
    return quotient;
  if (right.integer == 0) return apl_integer_number((int64_t)quotient.real);
  if (right.integer == -1 ? left.integer == INT64_MIN : left.integer % right.integer != 0)
    return quotient;
  return apl_integer_number(left.integer / right.integer);
}

/* Item `index` of the result, or false after its DOMAIN ERROR. */
static inline bool one_item(apl_context *context, const apl_pairing *pairing, int64_t index,
                            apl_number *item) {
  apl_number left = apl_paired_number(&pairing->left, index);
  apl_number right = apl_paired_number(&pairing->right, index);
  *item = apl_number_apply(context, pairing->op, left, right);
  if (item->kind == APL_NUMBER_UNDEFINED) return apl_fail_number(context, pairing->op, left, right);
  if (pairing->rank == 0 && pairing->op == APL_DIVIDE) *item = scalar_quotient(*item, left, right);
  return true;
}

static apl_array *few_items(apl_context *context, const apl_pairing *pairing) {
  apl_number items[FEW_ITEMS];
  apl_type type = APL_BIT;
  for (int64_t i = 0; i < pairing->count; i++) {
    if (!one_item(context, pairing, i, &items[i])) return NULL;
    type = apl_common_type(type, apl_number_type(items[i]));
  }
  apl_array *result = result_array(context, pairing, type);
  for (int64_t i = 0; result && i < pairing->count; i++) apl_set_number(result, i, items[i]);
  return result;
}

/* The items of the right argument. An outer product with one item adds axes to them. */
static apl_array *unchanged(apl_context *context, const apl_pairing *pairing) {
  apl_array *right = pairing->right.array;
  if (right->rank == pairing->rank) return apl_retain(right);
  return apl_slice(context, right, 0, pairing->rank, pairing->shape);
}

/* Not inlined, since a plan is large, and the callers recurse. */
__attribute__((noinline)) static apl_array *many_items(apl_context *context,
                                                       const apl_pairing *pairing) {
  apl_formula formula;
  apl_start_formula(&formula, pairing->rank, pairing->shape, pairing->count);
  int right = apl_add_array(&formula, pairing->right);
  int left = pairing->op < APL_ADD ? right : apl_add_array(&formula, pairing->left);
  apl_add_step(&formula, pairing->op, left, right);
  apl_plan plan;
  apl_make_plan(context, &plan, &formula, 0);
  if (plan.instructions[plan.result].kind == APL_LOAD) return unchanged(context, pairing);
  bool undefined = false;
  apl_array *result = apl_run_plan(&plan, &undefined);

  /* Workers meet the items in any order, but the error is that of the first. */
  apl_number item;
  for (int64_t i = 0; undefined && i < pairing->count; i++)
    if (!one_item(context, pairing, i, &item) || !apl_poll(context, WORK_OF_AN_ITEM)) break;
  return result;
}

apl_array *apl_apply_packed(apl_context *context, const apl_pairing *pairing) {
  const apl_array *left = pairing->left.array;
  const apl_array *right = pairing->right.array;
  if (pairing->count <= FEW_FLOATS && is_plain(pairing, left) && is_plain(pairing, right)) {
    apl_type common = left->type > right->type ? left->type : right->type;
    apl_array *result = NULL;
    if (common == APL_FLOAT && pairing->op >= APL_ADD && pairing->op <= APL_MULTIPLY)
      return few_floats(context, pairing);
    if (common != APL_FLOAT && common != APL_COMPLEX && pairing->count <= FEW_INTEGERS &&
        few_integers(context, pairing, &result))
      return result;
  }
  return pairing->count <= FEW_ITEMS ? few_items(context, pairing) : many_items(context, pairing);
}
