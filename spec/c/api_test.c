/* The public API, through apl.h alone. Every test runs with each of its allocations failing in
 * turn, and at last with none failing; no run may leak. */
#include <apl.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_KEPT = 64, LONG = 1000 };

static struct {
  apl_context *context;
  long allocations_left; /* until one fails */
  bool starved;          /* whether one has */
  size_t live_bytes;
  apl_array *arrays[MAX_KEPT];
  apl_function *functions[MAX_KEPT];
  int array_count, function_count, failures;
  int loans; /* wrapped buffers not yet given back */
} run;

static void *allocate(void *user, void *block, size_t old_size, size_t new_size) {
  (void)user;
  if (new_size == 0) {
    run.live_bytes -= old_size;
    free(block);
    return NULL;
  }
  if (run.allocations_left-- == 0) {
    run.starved = true;
    return NULL;
  }
  run.live_bytes += new_size;
  return malloc(new_size);
}

static void report(int line, const char *claim) {
  fprintf(stderr, "line %d: %s; the last error was \"%s\"\n", line, claim,
          run.context ? apl_error_message(run.context) : "");
  run.failures++;
}

/* Ends the test if the claim is false, which is a failure unless an allocation was refused. */
#define CHECK(claim)                                                                               \
  do {                                                                                             \
    if (!(claim)) {                                                                                \
      if (!run.starved) report(__LINE__, #claim);                                                  \
      return;                                                                                      \
    }                                                                                              \
  } while (0)

/* These two release their argument when the test ends. */
static apl_array *keep(apl_array *array) { return run.arrays[run.array_count++] = array; }
static apl_function *keep_function(apl_function *function) {
  return run.functions[run.function_count++] = function;
}

static bool shows(apl_array *array, const char *expected) {
  size_t length = 0;
  char *text = apl_to_utf8(run.context, keep(array), &length);
  bool same = text && length == strlen(expected) && strcmp(text, expected) == 0;
  if (text && !same) fprintf(stderr, "got: %s\n", text);
  apl_free(run.context, text);
  return same;
}

static bool failed_with(apl_error code) { return apl_error_code(run.context) == code; }

static apl_array *number(int64_t value) { return keep(apl_integer(run.context, value)); }

static apl_array *matrix(void) {
  return keep(apl_from_data(run.context, APL_INT32, 2, (int64_t[]){2, 3},
                            (int32_t[]){1, 2, 3, 4, 5, -600}));
}

static void copies_data(apl_context *context) {
  double data[] = {1.5, 2, 3};
  apl_array *array = keep(apl_from_data(context, APL_FLOAT, 1, (int64_t[]){3}, data));
  CHECK(array);
  data[0] = 9;
  CHECK(apl_array_type(array) == APL_FLOAT && apl_array_rank(array) == 1);
  CHECK(apl_array_shape(array)[0] == 3 && apl_array_count(array) == 3);
  CHECK(((const double *)apl_array_data(array))[0] == 1.5);
  CHECK(shows(apl_from_data(context, APL_BIT, 1, (int64_t[]){3}, (uint64_t[]){0xfd}), "1 0 1"));
  CHECK(shows(apl_from_data(context, APL_COMPLEX, 0, NULL, (double[]){1, -2}), "1J¯2"));
  CHECK(shows(apl_from_data(context, APL_CHAR32, 1, (int64_t[]){1}, (uint32_t[]){0x2373}), "⍳"));
  CHECK(shows(apl_from_data(context, APL_INT8, 1, (int64_t[]){0}, NULL), ""));
}

static void refuses_bad_data(apl_context *context) {
  uint64_t data[2] = {0x110000, 0};
  const int64_t one[APL_MAX_RANK + 1] = {1};
  CHECK(!apl_from_data(context, APL_BOXED, 1, one, data) && failed_with(APL_DOMAIN_ERROR));
  CHECK(!apl_from_data(context, APL_INT8, 16, one, data) && failed_with(APL_LIMIT_ERROR));
  CHECK(!apl_from_data(context, APL_INT8, -1, one, data) && failed_with(APL_DOMAIN_ERROR));
  CHECK(!apl_from_data(context, APL_INT8, 2, (int64_t[]){INT64_MAX, 2}, data));
  CHECK(failed_with(APL_WS_FULL));
  CHECK(!apl_from_data(context, APL_INT8, 1, (int64_t[]){-1}, data));
  CHECK(failed_with(APL_DOMAIN_ERROR));
  CHECK(!apl_from_data(context, APL_INT8, 1, one, NULL));
  CHECK(!apl_from_data(context, APL_FLOAT, 1, one, (char *)data + 1));
  CHECK(!apl_from_data(context, APL_CHAR32, 1, one, (uint32_t[]){0x110000}));
  CHECK(!apl_wrap(context, APL_BIT, 1, one, data, NULL, NULL));
}

static void end_loan(void *user) { --*(int *)user; }

static void wraps_a_buffer(apl_context *context) {
  static const double data[LONG] = {7, 8}; /* in memory that cannot be written */
  run.loans++;
  apl_array *array = apl_wrap(context, APL_FLOAT, 1, (int64_t[]){LONG}, data, end_loan, &run.loans);
  CHECK(array);
  bool shared = apl_array_data(array) == data;
  apl_array *negated = keep(apl_monadic(context, "-", array));
  apl_array *rest = keep(apl_dyadic(context, "↓", number(1), array));
  apl_release(array);
  CHECK(shared && negated && rest);
  CHECK(run.loans == (apl_array_data(rest) == data + 1));
  CHECK(shows(apl_item(context, rest, 0), "8") && shows(apl_item(context, negated, 0), "¯7"));
}

static void gives_back_a_refused_buffer(apl_context *context) {
  run.loans++;
  CHECK(!apl_wrap(context, APL_FLOAT, 1, (int64_t[]){1}, NULL, end_loan, &run.loans));
  CHECK(run.loans == 0);
}

static void nests(apl_context *context) {
  apl_array *items[] = {number(1), keep(apl_from_utf8(context, "a⍳\xff", 5)), matrix()};
  apl_array *nested = keep(apl_from_items(context, 1, (int64_t[]){3}, items));
  CHECK(nested && apl_array_type(nested) == APL_BOXED && !apl_array_data(nested));
  CHECK(shows(apl_item(context, nested, 1), "a⍳\xff"));
  CHECK(!apl_item(context, nested, 3) && failed_with(APL_INDEX_ERROR));
  apl_array *simple =
      keep(apl_from_items(context, 1, (int64_t[]){2}, (apl_array *[]){number(1), number(300)}));
  CHECK(simple && apl_array_type(simple) == APL_INT16);
}

static void reads_in_any_type_that_fits(apl_context *context) {
  double floats[6];
  int16_t shorts[6];
  uint64_t bits = UINT64_MAX;
  uint8_t bytes[6];
  CHECK(apl_to_data(context, matrix(), APL_FLOAT, 6, floats) && floats[5] == -600);
  CHECK(apl_to_data(context, matrix(), APL_INT16, 6, shorts) && shorts[5] == -600);
  CHECK(apl_to_data(context, keep(apl_float(context, 1)), APL_BIT, 1, &bits) && bits == 1);
  CHECK(!apl_to_data(context, matrix(), APL_FLOAT, 5, floats) && failed_with(APL_LENGTH_ERROR));
  CHECK(!apl_to_data(context, matrix(), APL_INT8, 6, bytes) && failed_with(APL_DOMAIN_ERROR));
  CHECK(!apl_to_data(context, matrix(), APL_CHAR8, 6, bytes));
  CHECK(!apl_to_data(context, keep(apl_float(context, 0.5)), APL_INT16, 1, shorts));
  CHECK(!apl_to_data(context, keep(apl_from_utf8(context, "⍳", 3)), APL_CHAR8, 1, bytes));
  apl_array *root = keep(apl_dyadic(context, "*", number(-4), keep(apl_float(context, 0.5))));
  CHECK(root && !apl_to_data(context, root, APL_FLOAT, 1, floats));
  CHECK(apl_to_data(context, root, APL_COMPLEX, 1, floats) && floats[1] > 1.99);
}

static void calls_by_glyph_or_name(apl_context *context) {
  CHECK(shows(apl_monadic(context, "⍳", number(3)), "1 2 3"));
  CHECK(shows(apl_dyadic(context, "Sub", number(5), number(3)), "2"));
  CHECK(shows(apl_niladic(context, "⎕D"), "0123456789"));
  CHECK(!apl_monadic(context, "Nothing", number(1)) && failed_with(APL_VALUE_ERROR));
  CHECK(!apl_monadic(context, "Sub", number(1)) && failed_with(APL_SYNTAX_ERROR));
  CHECK(!apl_monadic(context, "⍎", number(1)) && failed_with(APL_NONCE_ERROR));
}

static void keeps_the_first_error(apl_context *context) {
  apl_array *sum = apl_dyadic(context, "+", keep(apl_monadic(context, "⍳", number(3))),
                              keep(apl_monadic(context, "⍳", number(2))));
  apl_array *difference = apl_dyadic(context, "-", sum, number(1));
  CHECK(!apl_to_utf8(context, apl_monadic(context, "⍴", difference), NULL));
  CHECK(strcmp(apl_error_name(apl_error_code(context)), "LENGTH ERROR") == 0);
  CHECK(strstr(apl_error_message(context), "shapes 3 and 2"));
}

static bool applies(apl_function *function, apl_array *left, apl_array *right, const char *shown) {
  return keep_function(function) && shows(apl_apply(run.context, function, left, right), shown);
}

static void applies_operators(apl_context *context) {
  apl_function *add = keep_function(apl_lookup(context, "+", NULL));
  apl_function *times = keep_function(apl_lookup(context, "Mul", NULL));
  apl_array *one = number(1);
  apl_array *pair = keep(apl_monadic(context, "⍳", number(2)));
  apl_array *table = matrix();
  CHECK(add && times && one && pair && table);
  CHECK(applies(apl_lookup(context, "+", one), pair, table, "2 3    4\n6 7 ¯598"));
  CHECK(applies(apl_operate(context, "/", add, NULL, NULL), NULL, table, "6 ¯591"));
  CHECK(applies(apl_operate(context, "Reduce", add, NULL, one), NULL, table, "5 7 ¯597"));
  CHECK(applies(apl_operate(context, ".", add, times, NULL), pair, table, "9 12 ¯1197"));
  CHECK(applies(apl_operate(context, "∘.", times, NULL, NULL), pair, pair, "1 2\n2 4"));
  CHECK(applies(apl_operate(context, "∘", NULL, times, pair), NULL, pair, "1 4"));
  apl_function *tally = keep_function(apl_lookup(context, "≢", NULL));
  CHECK(tally && applies(apl_operate(context, "⍤", tally, NULL, one), NULL, table, "3 3"));
  CHECK(!apl_operate(context, ".", add, NULL, NULL) && failed_with(APL_SYNTAX_ERROR));
  CHECK(!apl_operate(context, "⍣", add, NULL, one) && failed_with(APL_NONCE_ERROR));
}

static void sets_variables(apl_context *context) {
  double value = 0;
  CHECK(apl_set_variable(context, "⎕IO", 0) && shows(apl_monadic(context, "⍳", number(2)), "0 1"));
  CHECK(apl_set_variable(context, "PP", 3) && shows(apl_monadic(context, "○", number(1)), "3.14"));
  CHECK(apl_get_variable(context, "⎕CT", &value) && value == 1e-14);
  CHECK(!apl_set_variable(context, "⎕IO", 0.5) && failed_with(APL_DOMAIN_ERROR));
  CHECK(!apl_set_variable(context, "⎕CT", 1) && failed_with(APL_DOMAIN_ERROR));
  CHECK(!apl_get_variable(context, "⎕XY", &value) && failed_with(APL_VALUE_ERROR));
  int64_t rolls[2];
  for (int i = 0; i < 2; i++) {
    CHECK(apl_set_variable(context, "⎕RL", 42));
    apl_array *roll = keep(apl_monadic(context, "?", number(1LL << 40)));
    CHECK(apl_to_data(context, roll, APL_INT64, 1, &rolls[i]));
  }
  CHECK(rolls[0] == rolls[1]);
}

static void holds_its_limits(apl_context *context) {
  CHECK(!apl_monadic(context, "⍳", number(10000000)) && failed_with(APL_WS_FULL));
  apl_array *range = keep(apl_monadic(context, "⍳", number(2000)));
  CHECK(range && apl_memory_used(context) > 4000);
  apl_function *times = keep_function(apl_lookup(context, "×", NULL));
  CHECK(times);
  apl_function *table = keep_function(apl_operate(context, "∘.", times, NULL, NULL));
  CHECK(table);
  apl_interrupt(context);
  CHECK(!keep(apl_apply(context, table, range, range)) && failed_with(APL_INTERRUPT));
  apl_set_deadline(context, 1e-9);
  CHECK(!keep(apl_apply(context, table, range, range)) && failed_with(APL_TIMEOUT));
  apl_set_deadline(context, -1e12);
  CHECK(!keep(apl_apply(context, table, range, range)) && failed_with(APL_TIMEOUT));
  CHECK(!apl_item(context, apl_apply(context, table, range, NULL), 0) && failed_with(APL_TIMEOUT));
  CHECK(!apl_apply(context, NULL, NULL, range) && failed_with(APL_TIMEOUT));
}

/* The arrays are released after the context is closed, which the API allows. */
static void run_once(void (*test)(apl_context *context), long allocations) {
  run.allocations_left = allocations;
  run.starved = false;
  run.context = apl_open(allocate, NULL, 36 << 20);
  if (run.context) test(run.context);
  apl_close(run.context);
  run.context = NULL;
  while (run.array_count > 0) apl_release(run.arrays[--run.array_count]);
  while (run.function_count > 0) apl_release_function(run.functions[--run.function_count]);
  if (run.live_bytes != 0) report(__LINE__, "memory leaked");
  if (run.loans != 0) report(__LINE__, "a buffer was not given back exactly once");
}

int main(void) {
  void (*const tests[])(apl_context *) = {copies_data,
                                          refuses_bad_data,
                                          wraps_a_buffer,
                                          gives_back_a_refused_buffer,
                                          nests,
                                          reads_in_any_type_that_fits,
                                          calls_by_glyph_or_name,
                                          keeps_the_first_error,
                                          applies_operators,
                                          sets_variables,
                                          holds_its_limits};
  for (size_t i = 0; i < sizeof tests / sizeof *tests; i++) {
    long allocations = 0;
    do run_once(tests[i], allocations++);
    while (run.starved);
  }
  return run.failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
