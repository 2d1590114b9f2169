/* Each allocation of each operation fails in turn. The operation must then give WS FULL or its
 * usual outcome, leak nothing, and leave an assignment's target alone. An interrupt that arrives at
 * each allocation must stop it as cleanly. */
#include "jobs.h"
#include "operations.h"

enum {
  MEMORY_LIMIT = 600 << 10, /* cuts short the tables of long arguments */
  EVERY_UP_TO = 40,         /* later allocations repeat a loop's body, so only some of them fail */
  MOST_ALLOCATIONS = 200,   /* a call that needs more is interrupted there */
  LONG = 2100,              /* enough for fusion, hashing and radix sorts */
  PATH_SLOTS = 512
};

/* The first few are the arguments of every operator on every row. */
static const sample SMALL_SAMPLES[] = {
    {SMALL, 0, {0}},    {SMALL, 1, {2}},     {FLOATS, 2, {2, 2}},    {RAGGED, 1, {2}},
    {PAIRS, 1, {0}},    {BITS, 1, {2}},      {SMALL, 1, {0}},        {SMALL, 2, {2, 2}},
    {LONGS, 1, {2}},    {COMPLEXES, 1, {2}}, {LETTERS, 1, {2}},      {GLYPHS, 2, {2, 2}},
    {PAIRS, 0, {0}},    {PAIRS, 2, {2, 2}},  {MIXED, 1, {2}},        {OBJECTS, 1, {2}},
    {WORDS, 2, {0, 2}}, {RAGGED, 2, {2, 2}}, {SHORTS, 3, {2, 1, 2}}, {REALS, 1, {4}}};
enum { OPERAND_SAMPLES = 5 };

/* Each is paired with itself, and with a scalar on either side. */
static const sample LONG_SAMPLES[] = {
    {BITS, 1, {LONG}},     {SHORTS, 1, {LONG}},   {SPARSE, 1, {LONG}},    {LONGS, 1, {LONG}},
    {CROWDED, 1, {300}},   {COMPLEXES, 1, {300}}, {LETTERS, 2, {70, 30}}, {WORDS, 1, {70}},
    {FLOATS, 2, {20, 20}}, {BITS, 2, {70, 70}}};

typedef struct suite {
  apl_context *context;
  apl_array *small[COUNT_OF(SMALL_SAMPLES)], *longer[COUNT_OF(LONG_SAMPLES)];
  int64_t allocations, failing; /* the allocation with this number fails; 0 for none */
  bool interrupting;            /* or rather, it raises an interrupt */
  uint64_t path;                /* a hash of the sizes asked for */
  uint64_t paths[PATH_SLOTS];   /* those tried, so that like arguments are not tried twice */
  int64_t failures;
} suite;

static void interrupt_now(apl_context *context) {
  apl_interrupt(context);
  context->work_until_poll = 0;
}

static void *allocate(void *user, void *block, size_t old_size, size_t new_size) {
  suite *suite = user;
  (void)old_size;
  if (new_size == 0) {
    free(block);
    return NULL;
  }
  suite->path = scramble(suite->path + new_size);
  if (++suite->allocations != suite->failing) return malloc(new_size);
  if (!suite->interrupting) return NULL;
  interrupt_now(suite->context);
  return malloc(new_size);
}

typedef struct call {
  const operation *operation;
  const apl_function *function;
  apl_array *left, *right;
} call;

static apl_array *attempt(suite *suite, const call *call, int64_t failing, bool interrupting) {
  apl_context *context = suite->context;
  suite->allocations = 0;
  suite->failing = failing;
  suite->interrupting = interrupting;
  context->error = APL_OK;
  apl_array *result =
      perform(context, call->operation->action, call->function, call->left, call->right);
  suite->failing = 0;
  forget_searches(call->left);
  forget_searches(call->right);
  bool waiting = atomic_exchange(&context->interrupted, false);
  if (interrupting && suite->allocations >= failing && !waiting)
    require(!result && context->error == APL_INTERRUPT, "%s lost an interrupt",
            call->operation->text);
  require(result || context->error, "%s failed with no error", call->operation->text);
  require(context->walk_depth == 0, "%s did not leave a walk", call->operation->text);
  return result;
}

static void fail_one(suite *suite, const call *call, int64_t failing, bool interrupting,
                     const apl_array *expected, apl_error expected_error) {
  const char *text = call->operation->text;
  size_t before = memory_in_arrays(suite->context);
  apl_array *result = attempt(suite, call, failing, interrupting);
  apl_error error = suite->context->error;
  if (result)
    require(expected ? same_value(result, expected, 0) : ran_out(expected_error),
            "%s gave a wrong result", text);
  else
    require(ran_out(error) || error == expected_error || ran_out(expected_error), "%s gave %s: %s",
            text, apl_error_name(error), suite->context->message);
  apl_release(result);
  require(memory_in_arrays(suite->context) == before, "%s leaked", text);
  suite->failures++;
}

static void fail_each(suite *suite, const call *call) {
  size_t before = memory_in_arrays(suite->context);
  suite->path = 0;
  apl_array *expected = attempt(suite, call, MOST_ALLOCATIONS, true);
  apl_error error = expected ? APL_OK : suite->context->error;
  int64_t count = suite->allocations;
  uint64_t *tried = &suite->paths[suite->path % PATH_SLOTS];
  if (*tried == suite->path) count = 0;
  *tried = suite->path;
  if (expected) check_invariants(expected, 4);
  if (ran_out(error)) count = apl_min(count, EVERY_UP_TO / 4);

  for (int64_t failing = 1; failing <= count; failing++) {
    if (failing > EVERY_UP_TO && failing < count - EVERY_UP_TO / 4 && failing % 37) continue;
    fail_one(suite, call, failing, false, expected, error);
    fail_one(suite, call, failing, true, expected, error);
  }
  apl_release(expected);
  require(memory_in_arrays(suite->context) == before, "%s leaked", call->operation->text);
}

static void try_operation(const operation *operation, void *user) {
  suite *suite = user;
  apl_function *function = operation->action ? NULL : function_of(suite->context, operation);
  require(function || operation->action, "cannot read %s", operation->text);
  memset(suite->paths, 0, sizeof suite->paths);
  int count = operation->of_row ? OPERAND_SAMPLES : COUNT_OF(SMALL_SAMPLES);
  for (int right = 0; right < count; right++)
    for (int left = 0; left < (operation->dyadic ? count : 1); left++)
      fail_each(suite, &(call){operation, function, operation->dyadic ? suite->small[left] : NULL,
                               suite->small[right]});
  for (int i = 0; !operation->of_row && i < COUNT_OF(LONG_SAMPLES); i++) {
    apl_array *large = suite->longer[i];
    fail_each(suite, &(call){operation, function, operation->dyadic ? large : NULL, large});
    if (!operation->dyadic) continue;
    fail_each(suite, &(call){operation, function, suite->small[0], large});
    fail_each(suite, &(call){operation, function, large, suite->small[0]});
  }
  apl_release_function(function);
}

static void try_job(suite *suite, const job *job) {
  operation operation = {.action = CALL};
  snprintf(operation.text, sizeof operation.text, "%s", job->function);
  apl_function *function = function_of(suite->context, &operation);
  call call = {&operation, function, make_sample(suite->context, job->left, 1),
               make_sample(suite->context, job->right, 2)};
  fail_each(suite, &call);
  apl_release(call.left);
  apl_release(call.right);
  apl_release_function(function);
}

static void try_deriving(suite *suite) {
  const operation tree = {.text = "rank 1 fork reduce + ÷ axis 1 ⌽"};
  size_t before = memory_in_arrays(suite->context);
  apl_function *function = NULL;
  for (int64_t failing = 1; !function; failing++) {
    require(memory_in_arrays(suite->context) == before, "deriving a function leaked");
    suite->allocations = 0;
    suite->failing = failing;
    suite->interrupting = false;
    function = function_of(suite->context, &tree);
  }
  suite->failing = 0;
  apl_release_function(function);
}

int main(void) {
  suite suite = {.context = NULL};
  apl_context *context = suite.context = apl_open(allocate, &suite, MEMORY_LIMIT);
  apl_set_threads(context, 2);
  for (int i = 0; i < COUNT_OF(SMALL_SAMPLES); i++)
    suite.small[i] = make_sample(context, SMALL_SAMPLES[i], 1);
  for (int i = 0; i < COUNT_OF(LONG_SAMPLES); i++)
    suite.longer[i] = make_sample(context, LONG_SAMPLES[i], 1);

  for_each_operation(try_operation, &suite);
  try_deriving(&suite);
  context->memory.limit = SIZE_MAX;
  for (int i = 0; i < COUNT_OF(JOBS); i++) try_job(&suite, &JOBS[i]);

  for (int i = 0; i < COUNT_OF(SMALL_SAMPLES); i++) apl_release(suite.small[i]);
  for (int i = 0; i < COUNT_OF(LONG_SAMPLES); i++) apl_release(suite.longer[i]);
  require(memory_in_arrays(context) == 0, "a reference to an argument leaked");
  apl_close(context);
  printf("%lld allocations failed or were interrupted\n", (long long)suite.failures);
  return 0;
}
