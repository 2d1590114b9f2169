/* Long chains of floats, which run as routines, and chains of characters: each gives bit for bit
 * what its steps give one at a time, in both builds of the kernels. */
#include "chains.h"
#include "primitives/scalar/plan.h"

#define ONE_OF(list) ((list)[below(COUNT_OF(list))])

enum { SCALAR_LEAVES = 3, LEAVES = 9 };

static uint64_t state;

static int below(int limit) { return (int)next_below(&state, limit); }

static apl_array *random_leaf(apl_context *context, apl_type type, int rank, int64_t count) {
  static const double edges[] = {0, -0.0, 0.5, 2, -1, 1 - 4e-15, 1e300, NAN, INFINITY};
  apl_array *leaf = apl_new(context, type, rank, &count);
  int rarity = below(4) ? 1 << 30 : rank ? 5000 : 1;
  for (int64_t i = 0; i < leaf->count; i++) {
    bool rare = below(rarity) == 0;
    if (type == APL_FLOAT)
      ((double *)leaf->data)[i] = rare ? ONE_OF(edges) : (below(4000) + 1) / 700.0;
    else if (apl_is_char_type(type))
      apl_set_char(leaf, i, rare ? (type == APL_CHAR8 ? 200 : 9000) : 97 + (uint32_t)below(3));
    else
      apl_set_integer(leaf, i, type == APL_BIT ? below(2) : rare ? -100 : 1 + below(9));
  }
  return leaf;
}

/* Mostly trees, in which every step is read; some values are shared. */
static apl_chain random_chain(void) {
  static const apl_scalar_op ops[] = {
      APL_ADD,      APL_ADD,      APL_ADD,    APL_SUBTRACT,  APL_SUBTRACT, APL_MULTIPLY,
      APL_MULTIPLY, APL_MULTIPLY, APL_DIVIDE, APL_MAXIMUM,   APL_MINIMUM,  APL_LESS,
      APL_GREATER,  APL_NEGATE,   APL_FLOOR,  APL_MAGNITUDE, APL_CEILING,  APL_DIRECTION};
  apl_chain chain = {.leaf_count = LEAVES, .reduction = below(3) ? APL_NOT_SCALAR : APL_ADD};
  uint8_t unread[APL_CHAIN_STEPS];
  int depth = 0;
  for (int wanted = 1 + below(15); chain.step_count < wanted || depth > 1;) {
    bool closing = chain.step_count >= wanted;
    apl_chain_step step = {.op = closing ? APL_SUBTRACT : ONE_OF(ops)};
    step.right = depth > 0 && (closing || below(3)) ? unread[--depth]
                                                    : SCALAR_LEAVES + below(LEAVES - SCALAR_LEAVES);
    if (step.op < APL_ADD)
      step.left = step.right;
    else if (depth > 0 && (closing || below(2)))
      step.left = unread[--depth];
    else
      step.left = chain.step_count && below(4) == 0 ? APL_CHAIN_LEAVES + below(chain.step_count)
                                                    : below(LEAVES);
    if (step.op == APL_NEGATE && below(2)) {
      step = (apl_chain_step){.op = APL_POWER, .left = step.right, .right = 0}; /* by 0.5 */
    } else if (below(2)) {
      uint8_t left = step.left;
      step.left = step.right;
      step.right = left;
    }
    unread[depth++] = (uint8_t)(APL_CHAIN_LEAVES + chain.step_count);
    chain.steps[chain.step_count++] = step;
  }
  return chain;
}

static bool same_item(const apl_array *left, const apl_array *right, int64_t i) {
  if (apl_is_char_type(left->type)) return apl_get_char(left, i) == apl_get_char(right, i);
  if (apl_is_integer_type(left->type)) return apl_get_integer(left, i) == apl_get_integer(right, i);
  double first = creal(apl_get_complex(left, i));
  double second = creal(apl_get_complex(right, i));
  return isnan(first) ? isnan(second) : first == second && !signbit(first) == !signbit(second);
}

static bool agrees(apl_context *context, const apl_chain *chain, apl_array **values) {
  int expected_step = 0;
  int step = 0;
  apl_array *expected = step_by_step(context, chain, values, &expected_step);
  apl_array *result = apl_run_chain(context, chain, values, (unsigned)below(1 << LEAVES), &step);
  bool same = expected
                  ? result && result->count == expected->count &&
                        apl_is_integer_type(result->type) == apl_is_integer_type(expected->type) &&
                        apl_is_char_type(result->type) == apl_is_char_type(expected->type)
                  : !result && step == expected_step;
  for (int64_t i = 0; same && expected && i < expected->count; i++)
    same = same_item(expected, result, i);
  apl_release(expected);
  apl_release(result);
  for (int i = 0; i < chain->leaf_count; i++) apl_release(values[i]);
  return same;
}

static int64_t random_count(void) {
  return below(3) ? 16384 + below(200) : APL_CHAIN_FROM + below(200);
}

static bool floats_agree(apl_context *context) {
  static const apl_type types[] = {APL_BIT, APL_INT8, APL_INT16, APL_INT32, APL_INT64};
  apl_array *values[LEAVES] = {apl_float(context, 0.5)};
  int64_t count = random_count();
  for (int i = 1; i < LEAVES; i++)
    values[i] =
        random_leaf(context, below(4) ? APL_FLOAT : ONE_OF(types), i >= SCALAR_LEAVES, count);
  apl_chain chain = random_chain();
  return agrees(context, &chain, values);
}

/* Each term is a constant or an array, and the variable sometimes changes. */
static bool polynomials_agree(apl_context *context) {
  apl_array *values[LEAVES];
  int64_t count = random_count();
  for (int i = 0; i < LEAVES; i++)
    values[i] = random_leaf(context, APL_FLOAT, i >= SCALAR_LEAVES, count);
  apl_chain chain = {.leaf_count = LEAVES};
  for (int terms = 1 + below(8), latest = 0; terms > 0; terms--) {
    int at = chain.step_count;
    chain.steps[at] =
        (apl_chain_step){.op = APL_MULTIPLY, .left = SCALAR_LEAVES + !below(4), .right = latest};
    chain.steps[at + 1] = (apl_chain_step){
        .op = APL_ADD, .left = below(SCALAR_LEAVES + 1), .right = APL_CHAIN_LEAVES + at};
    chain.step_count += 2;
    latest = APL_CHAIN_LEAVES + at + 1;
  }
  return agrees(context, &chain, values);
}

/* ⎕UCS (⎕UCS text) op numbers×text≠other */
static bool texts_agree(apl_context *context) {
  static const apl_type types[] = {APL_BIT, APL_INT8, APL_INT16, APL_INT64, APL_FLOAT};
  enum { TEXT, OTHER, NUMBERS, STEP = APL_CHAIN_LEAVES };
  int64_t count = random_count();
  apl_array *values[LEAVES] = {random_leaf(context, APL_CHAR8 + below(2), 1, count),
                               random_leaf(context, APL_CHAR8 + below(2), below(2), count),
                               random_leaf(context, ONE_OF(types), below(2), count)};
  apl_chain chain = {
      .leaf_count = 3,
      .step_count = 4 + below(2),
      .steps = {{.op = below(9) ? APL_NOT_EQUAL : APL_LESS, .left = TEXT, .right = OTHER},
                {.op = APL_MULTIPLY, .left = NUMBERS, .right = STEP},
                {.op = APL_CONJUGATE, .right = TEXT, .unicode = true},
                {.op = APL_ADD + below(3), .left = STEP + 2, .right = STEP + 1},
                {.op = APL_CONJUGATE, .right = STEP + 3, .unicode = true}}};
  return agrees(context, &chain, values);
}

/* 2+x×2+x×2 is a load, two steps of Horner's rule, and a store. */
static bool polynomial_is_one_routine(apl_context *context) {
  apl_array *items = random_leaf(context, APL_FLOAT, 1, 1000);
  apl_array *two = apl_integer(context, 2);
  apl_formula formula;
  apl_start_formula(&formula, 1, items->shape, items->count);
  int x = apl_add_array(&formula, (apl_argument){items, 1, false});
  int constant = apl_add_array(&formula, (apl_argument){two, 1, false});
  for (int term = constant, i = 0; i < 2; i++)
    term = apl_add_step(&formula, APL_ADD, constant, apl_add_step(&formula, APL_MULTIPLY, x, term));
  apl_plan plan;
  apl_make_plan(context, &plan, &formula, 0);
  apl_release(items);
  apl_release(two);
  return plan.operation_count == 4 && plan.operations[2].code == APL_DO_HORNER;
}

int main(int argument_count, char **arguments) {
  long rounds = argument_count > 1 ? strtol(arguments[1], NULL, 10) : 500;
  apl_context *context = apl_open(NULL, NULL, 0);
  bool avx2 = context->avx2;
  int failures = !polynomial_is_one_routine(context);
  if (failures) puts("a polynomial is not one routine");
  for (long round = 0; round < rounds && failures < 20; round++) {
    state = (uint64_t)round * 0x9e3779b97f4a7c15U;
    context->avx2 = avx2 && below(3);
    context->settings.library = below(2);
    apl_set_threads(context, 1 + below(2));
    if ((round % 5 == 0 ? texts_agree : round % 5 == 1 ? polynomials_agree : floats_agree)(context))
      continue;
    printf("round %ld: the chain differs from its steps\n", round);
    failures++;
  }
  apl_close(context);
  return failures > 0;
}
