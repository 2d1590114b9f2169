/* Arrays that are cheap to make and endless to walk: heavily shared, deeply nested, or empty with
 * huge axes. With the time limit already past, every operation on them must come back. Nothing here
 * is timed: an operation that does not poll would run for years, and one that recurses unchecked
 * would overflow its small stack. */
#include <pthread.h>

#include "operations.h"
#include "samples.h"

enum {
  ROOM = 1 << 20, /* for the work, beyond the arguments */
  SMALL_STACK = 256 << 10,
  WORK_ALLOWED = 20000, /* before the first look at the clock */
  MOST_ARGUMENTS = 16
};
#define HUGE_AXIS 1000000000000000

static const sample EMPTIES[] = {{SMALL, 2, {HUGE_AXIS, 0}},
                                 {LETTERS, 2, {0, HUGE_AXIS}},
                                 {PAIRS, 2, {HUGE_AXIS, 0}},
                                 {BITS, 3, {HUGE_AXIS, 2, 0}},
                                 {FLOATS, 3, {100000000, 0, 100000000}}};

typedef struct suite {
  apl_context *context;
  apl_array *two, *arguments[MOST_ARGUMENTS];
  int count;
  bool expired;  /* the time limit has passed */
  int64_t stops; /* by TIMEOUT or LIMIT ERROR */
} suite;

static void attempt(suite *suite, const operation *operation, const apl_function *function,
                    apl_array *left, apl_array *right) {
  apl_context *context = suite->context;
  size_t before = memory_in_arrays(context);
  context->deadline = suite->expired ? 1e-9 : 0;
  context->work_until_poll = WORK_ALLOWED;
  apl_array *result = perform(context, operation->action, function, left, right);
  apl_set_deadline(context, 0);
  if (!result) suite->stops += context->error == (suite->expired ? APL_TIMEOUT : APL_LIMIT_ERROR);
  apl_release(result);
  require(context->walk_depth == 0, "%s did not leave a walk", operation->text);
  require(memory_in_arrays(context) == before, "%s leaked", operation->text);
}

/* Each argument meets the next, so that two equal arrays are not the same one. */
static void try_operation(const operation *operation, void *user) {
  suite *suite = user;
  if (operation->of_row && !suite->expired) return;
  apl_function *function = operation->action ? NULL : function_of(suite->context, operation);
  for (int i = 0; i < suite->count; i++) {
    apl_array *argument = suite->arguments[i];
    attempt(suite, operation, function, operation->dyadic ? argument : NULL, argument);
    if (!operation->dyadic) continue;
    attempt(suite, operation, function, suite->arguments[(i + 1) % suite->count], argument);
    attempt(suite, operation, function, suite->two, argument);
    attempt(suite, operation, function, argument, suite->two);
  }
  apl_release_function(function);
}

static void add_towers(suite *suite, int levels, int64_t width) {
  apl_array **towers = suite->arguments + suite->count;
  towers[0] = make_tower(suite->context, levels, width);
  towers[1] = make_tower(suite->context, levels, width);
  towers[2] = apl_from_items(suite->context, 1, (int64_t[]){2}, towers);
  suite->count += 3;
}

static void *sweep(void *user) {
  suite *suite = user;
  suite->stops = 0;
  suite->context->memory.limit = apl_memory_used(suite->context) + ROOM;
  for_each_operation(try_operation, suite);
  require(suite->stops > 0, "nothing met the limit");
  suite->context->memory.limit = SIZE_MAX;
  while (suite->count > 0) apl_release(suite->arguments[--suite->count]);
  return NULL;
}

static void test_time_limit(suite *suite) {
  suite->expired = true;
  add_towers(suite, 60, 2);
  for (int i = 0; i < COUNT_OF(EMPTIES); i++)
    suite->arguments[suite->count++] = make_sample(suite->context, EMPTIES[i], 0);
  suite->arguments[suite->count++] = apl_integer(suite->context, HUGE_AXIS);
  sweep(suite);
}

static void test_depth(suite *suite) {
  pthread_t thread;
  pthread_attr_t attributes;
  suite->expired = false;
  add_towers(suite, APL_MAX_DEPTH - 2, 1);
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, SMALL_STACK);
  require(pthread_create(&thread, &attributes, sweep, suite) == 0, "no thread");
  pthread_join(thread, NULL);
  pthread_attr_destroy(&attributes);
}

/* With no memory limit and no time limit, these must still be refused before any work. */
static void test_huge_results(void) {
  static const char *const functions[] = {"⍴", "↑", "/", "\\", "⊂"};
  apl_context *context = apl_open(NULL, NULL, 0);
  apl_array *huge = apl_integer(context, HUGE_AXIS);
  apl_array *pair = make_sample(context, (sample){SMALL, 1, {1}}, 0);
  require(!apl_monadic(context, "⍳", huge) && context->error == APL_WS_FULL, "⍳1e15");
  require(!apl_dyadic(context, "?", huge, huge) && context->error == APL_WS_FULL, "1e15?1e15");
  for (int i = 0; i < COUNT_OF(functions); i++)
    require(!apl_dyadic(context, functions[i], huge, pair) && context->error == APL_WS_FULL,
            "1e15%s,2", functions[i]);
  apl_release(huge);
  apl_release(pair);
  apl_close(context);
}

int main(void) {
  suite suite = {.context = apl_open(NULL, NULL, 0)};
  suite.two = apl_integer(suite.context, 2);
  test_time_limit(&suite);
  test_depth(&suite);
  test_huge_results();
  apl_release(suite.two);
  require(memory_in_arrays(suite.context) == 0, "a reference to an argument leaked");
  apl_close(suite.context);
  return 0;
}
