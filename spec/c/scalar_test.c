/* Holds every fast path of the scalar functions to their definitions, on random arrays that are
 * full of awkward values:
 *
 *   one function against apl_number_apply on each item
 *   a fused chain against its steps one at a time, errors included
 *   portable kernels against the processor's best, and one thread against several
 *
 * An argument gives the number of rounds, for a longer run. */
#include <float.h>

#include "chains.h"
#include "numbers/number.h"

#define ONE_OF(test, list) ((list)[below(test, COUNT_OF(list))])

typedef struct test {
  apl_context *context;
  uint64_t state;
  int round, failures;
} test;

static uint64_t next_word(test *test) {
  uint64_t mixed = test->state += 0x9e3779b97f4a7c15U;
  mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9U;
  mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebU;
  return mixed ^ (mixed >> 31);
}

static int below(test *test, int64_t limit) { return (int)(next_word(test) % (uint64_t)limit); }

/* ---- Random arrays ---- */

typedef enum style { TRUTHS, SMALL, POSITIVE, WIDE, AWKWARD, STYLES } style;

static int64_t random_integer(test *test, apl_type type, style style) {
  if (type == APL_BIT || style == TRUTHS) return below(test, 2);
  if (style == SMALL) return below(test, 17) - 8;
  if (style == POSITIVE) return 1 + below(test, 100);
  int bits = 8 * (int)apl_item_size(type);
  int64_t greatest = INT64_MAX >> (64 - bits);
  const int64_t edges[] = {greatest, -greatest - 1, -greatest, 0, 1, -1, 2, 16};
  if (style == AWKWARD) return ONE_OF(test, edges);
  return (int64_t)next_word(test) >> (64 - bits + below(test, bits));
}

static double random_float(test *test, style style) {
  static const double edges[] = {0,       -0.0,   1,       -1,     2,         0.5,
                                 -1.5,    0.1,    0.3,     3,      1 + 4e-15, 1 - 4e-15,
                                 -1e-20,  0x1p31, -0x1p31, 0x1p53, 0x1p63,    1e15 + 1,
                                 DBL_MAX, -1e300, DBL_MIN, NAN,    INFINITY,  -INFINITY};
  if (style == AWKWARD) return ONE_OF(test, edges);
  if (style == WIDE) return ldexp((double)(int32_t)next_word(test), below(test, 50) - 40);
  return (double)random_integer(test, APL_INT8, style) / (style == TRUTHS  ? 1
                                                          : style == SMALL ? 2
                                                                           : 10);
}

/* Most items have one style, and a few may have another, to be met late. */
static apl_array *random_array(test *test, int rank, const int64_t *shape) {
  static const apl_type types[] = {APL_BIT,   APL_INT8,  APL_INT16, APL_INT32,  APL_INT64,
                                   APL_FLOAT, APL_FLOAT, APL_FLOAT, APL_COMPLEX};
  apl_array *array = apl_new(test->context, ONE_OF(test, types), rank, shape);
  style usual = below(test, STYLES);
  style rare = below(test, 2) ? usual : (style)below(test, STYLES);
  for (int64_t i = 0; i < array->count; i++) {
    style style = below(test, array->count) == 0 ? rare : usual;
    if (array->type == APL_COMPLEX)
      ((double complex *)array->data)[i] =
          apl_from_parts(random_float(test, style), random_float(test, style));
    else if (array->type == APL_FLOAT)
      ((double *)array->data)[i] = random_float(test, style);
    else
      apl_set_integer(array, i, random_integer(test, array->type, style));
  }
  return array;
}

static void random_shape(test *test, int64_t shape[2]) {
  static const int64_t lengths[] = {1, 2, 3, 5, 8, 13, 33, 64, 65, 129};
  static const int64_t large[][2] = {{7, 4099}, {4099, 8}, {171, 200}};
  shape[0] = ONE_OF(test, lengths);
  shape[1] = ONE_OF(test, lengths);
  if (below(test, 30) == 0) memcpy(shape, ONE_OF(test, large), sizeof *large);
}

static void random_settings(test *test) {
  static const double tolerances[] = {1e-14, 1e-14, 0, 0x1p-32};
  apl_settings *settings = &test->context->settings;
  settings->tolerance = ONE_OF(test, tolerances);
  settings->division = below(test, 2);
  settings->library = below(test, 4) == 0;
  settings->absolute_tolerance = below(test, 2) * 0.25;
  apl_set_threads(test->context, 1 + 2 * below(test, 2));
}

/* ---- Comparing ---- */

static bool same_number(apl_number left, apl_number right) {
  if (apl_wider_kind(left, right) == APL_NUMBER_INTEGER) return left.integer == right.integer;
  return same_real(creal(apl_complex_value(left)), creal(apl_complex_value(right))) &&
         same_real(cimag(apl_complex_value(left)), cimag(apl_complex_value(right)));
}

static bool same_array(const apl_array *left, const apl_array *right) {
  if (!apl_same_shape(left, right) ||
      apl_is_integer_type(left->type) != apl_is_integer_type(right->type))
    return false;
  for (int64_t i = 0; i < left->count; i++)
    if (!same_number(apl_get_number(left, i), apl_get_number(right, i))) return false;
  return true;
}

static bool tail_is_clear(const apl_array *array) {
  return array->type != APL_BIT || array->count % 64 == 0 ||
         apl_words(array)[array->count / 64] >> array->count % 64 == 0;
}

static void expect(test *test, bool holds, const char *what, apl_scalar_op op) {
  if (holds) return;
  test->failures++;
  printf("round %d: %s, with %s (%d)\n", test->round, what, apl_scalar_glyph(op), (int)op);
}

/* ---- One function ---- */

/* `repeat` is how many results in a row take one item of `left`. */
static bool is_definition(test *test, apl_scalar_op op, const apl_array *left, int64_t repeat,
                          const apl_array *right, int64_t count, const apl_array *result) {
  bool integers = true;
  for (int64_t i = 0; i < count; i++) {
    apl_number first = apl_get_number(left, i / repeat % left->count);
    apl_number second = apl_get_number(right, i % right->count);
    apl_number item = apl_number_apply(test->context, op, first, second);
    if (item.kind == APL_NUMBER_UNDEFINED)
      return !result && apl_error_code(test->context) == APL_DOMAIN_ERROR;
    integers &= item.kind == APL_NUMBER_INTEGER;
    if (!result || same_number(item, apl_get_number(result, i))) continue;
    printf("types %d and %d, item %lld: %.17g and %.17g give %.17g, not %.17g\n", left->type,
           right->type, (long long)i, creal(apl_complex_value(first)),
           creal(apl_complex_value(second)), creal(apl_get_complex(result, i)),
           creal(apl_complex_value(item)));
    return false;
  }
  return result && result->count == count && tail_is_clear(result) &&
         integers == apl_is_integer_type(result->type);
}

static void test_function(test *test) {
  enum { EQUAL_SHAPES, LEFT_SCALAR, RIGHT_SCALAR, OUTER, ROW, PAIRINGS };
  apl_scalar_op op = 1 + below(test, APL_SCALAR_OP_COUNT - 1);
  int pairing = op < APL_ADD ? EQUAL_SHAPES : below(test, PAIRINGS);
  int64_t shape[2];
  random_shape(test, shape);
  apl_array *left = random_array(test,
                                 pairing == LEFT_SCALAR ? 0
                                 : pairing == OUTER     ? 1
                                                        : 2,
                                 shape);
  apl_array *right = pairing >= OUTER ? random_array(test, 1, shape + 1)
                                      : random_array(test, pairing == RIGHT_SCALAR ? 0 : 2, shape);
  apl_array *copy = apl_copy(test->context, right, right->type);
  apl_array *result = pairing == OUTER ? apl_scalar_outer(test->context, op, left, copy)
                      : pairing == ROW
                          ? apl_scalar_cells(test->context, op, left, copy)
                          : apl_scalar_sparing(test->context, op, left, copy, APL_SPARE_RIGHT);
  expect(test,
         is_definition(test, op, left, pairing == OUTER ? shape[1] : 1, right, shape[0] * shape[1],
                       result),
         "not the definition", op);
  apl_release(left);
  apl_release(right);
  apl_release(copy);
  apl_release(result);
}

/* ---- Chains ---- */

enum { ROW_LEAF, COLUMN_LEAF, SCALAR_LEAF, LEAVES = 6 };

static apl_chain random_chain(test *test) {
  static const apl_scalar_op usual[] = {APL_ADD,     APL_SUBTRACT, APL_MULTIPLY, APL_FLOOR,
                                        APL_MAXIMUM, APL_LESS,     APL_EQUAL,    APL_MAGNITUDE};
  static const apl_scalar_op reductions[] = {APL_ADD, APL_ADD,       APL_MULTIPLY, APL_MINIMUM,
                                             APL_OR,  APL_NOT_EQUAL, APL_SUBTRACT};
  apl_chain chain = {.leaf_count = LEAVES, .step_count = 1 + below(test, 6)};
  for (int i = 0; i < chain.step_count; i++) {
    apl_chain_step *step = &chain.steps[i];
    step->op = below(test, 3) ? ONE_OF(test, usual)
                              : (apl_scalar_op)(1 + below(test, APL_SCALAR_OP_COUNT - 1));
    int latest = i > 0 ? APL_CHAIN_LEAVES + i - 1 : SCALAR_LEAF + below(test, LEAVES - SCALAR_LEAF);
    int other = i > 0 && below(test, 3) == 0 ? APL_CHAIN_LEAVES + below(test, i)
                : below(test, 40) == 0       ? ROW_LEAF
                                             : SCALAR_LEAF + below(test, LEAVES - SCALAR_LEAF);
    bool swapped = step->op >= APL_ADD && below(test, 2);
    step->left = swapped ? latest : other;
    step->right = swapped ? other : latest;
    if (i == 0 && step->op >= APL_ADD && below(test, 3) == 0)
      *step =
          (apl_chain_step){.op = step->op, .left = COLUMN_LEAF, .right = ROW_LEAF, .outer = true};
  }
  chain.reduction = below(test, 2) ? ONE_OF(test, reductions) : APL_NOT_SCALAR;
  chain.first_axis = below(test, 2);
  return chain;
}

/* The last bits of these may differ between the builds of the kernels. */
static bool is_transcendental(const apl_chain *chain) {
  for (int i = 0; i < chain->step_count; i++) {
    apl_scalar_op op = chain->steps[i].op;
    if (op == APL_EXPONENTIAL || op == APL_NATURAL_LOG || op == APL_LOGARITHM || op == APL_POWER ||
        op == APL_CIRCULAR)
      return true;
  }
  return false;
}

static void test_chain(test *test) {
  apl_context *context = test->context;
  int64_t shape[2];
  random_shape(test, shape);
  apl_array *leaves[LEAVES];
  for (int i = 0; i < LEAVES; i++)
    leaves[i] = random_array(test,
                             i < SCALAR_LEAF    ? 1
                             : i == SCALAR_LEAF ? 0
                                                : 2,
                             shape + (i == ROW_LEAF));
  apl_chain chain = random_chain(test);
  apl_scalar_op last = chain.steps[chain.step_count - 1].op;

  bool avx2 = context->avx2;
  int threads = context->threads;
  context->avx2 = avx2 && is_transcendental(&chain);
  apl_set_threads(context, 1);
  int expected_step = 0;
  apl_array *expected = step_by_step(context, &chain, leaves, &expected_step);
  char message[APL_MESSAGE_SIZE];
  memcpy(message, context->message, sizeof message);
  context->message[0] = '\0';
  context->avx2 = avx2;
  apl_set_threads(context, threads);

  int step = -1;
  apl_array *result =
      apl_run_chain(context, &chain, leaves, (unsigned)below(test, 1 << LEAVES), &step);
  if (expected)
    expect(test, result && same_array(result, expected) && tail_is_clear(result), "chains differ",
           last);
  else
    expect(test, !result && step == expected_step && strcmp(message, context->message) == 0,
           "errors differ", last);
  apl_release(result);
  apl_release(expected);
  for (int i = 0; i < LEAVES; i++) apl_release(leaves[i]);
}

int main(int argument_count, char **arguments) {
  long rounds = argument_count > 1 ? strtol(arguments[1], NULL, 10) : 2000;
  test test = {.context = apl_open(NULL, NULL, 0)};
  bool avx2 = test.context->avx2;
  for (; test.round < rounds && test.failures < 20; test.round++) {
    test.state = (uint64_t)test.round << 32;
    random_settings(&test);
    test.context->avx2 = avx2 && below(&test, 3) > 0;
    test_function(&test);
    test_chain(&test);
  }
  apl_close(test.context);
  return test.failures > 0;
}
