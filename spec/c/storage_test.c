/* Neither the type in which arguments are stored nor the build of the kernels changes a result. */
#include "operations.h"
#include "samples.h"

enum { MEMORY_LIMIT = 128 << 10 }; /* cuts short the nested tables */

static const sample SAMPLES[] = {{SMALL, 0, {0}},     {BITS, 1, {70}},      {SMALL, 1, {70}},
                                 {SHORTS, 1, {70}},   {FLOATS, 1, {5}},     {FLOATS, 1, {70}},
                                 {LETTERS, 1, {70}},  {BITS, 2, {9, 9}},    {SHORTS, 2, {9, 9}},
                                 {FLOATS, 2, {9, 9}}, {SPARSE, 2, {20, 3}}, {CROWDED, 1, {70}}};

typedef struct suite {
  apl_context *context;
  apl_array *narrow[COUNT_OF(SAMPLES)], *wide[COUNT_OF(SAMPLES)];
  bool avx2;
} suite;

/* Integers stay integers, since floats may round where they would not. */
static apl_type widest_alike(apl_type type) {
  if (apl_is_char_type(type)) return APL_CHAR32;
  return apl_is_integer_type(type) ? APL_INT64 : APL_COMPLEX;
}

/* The last bits of these may differ between the builds. */
static bool is_elementary(const char *text) {
  static const char *const names[] = {"Exp", "Pow", "*", "Ln", "Log", "Circ"};
  const char *last = strrchr(text, ' ');
  for (int i = 0; i < COUNT_OF(names); i++)
    if (strcmp(last ? last + 1 : text, names[i]) == 0) return true;
  return false;
}

static void compare(suite *suite, const operation *operation, const apl_function *function,
                    int left, int right) {
  apl_context *context = suite->context;
  apl_array *results[2];
  bool finished = true;
  for (int second = 0; second < 2; second++) {
    apl_array *const *arguments = second ? suite->wide : suite->narrow;
    context->avx2 = suite->avx2 && (!second || is_elementary(operation->text));
    results[second] = perform(context, operation->action, function,
                              operation->dyadic ? arguments[left] : NULL, arguments[right]);
    finished &= results[second] || !ran_out(context->error);
  }
  if (finished)
    require(results[0] && results[1] ? same_value(results[0], results[1], 0)
                                     : results[0] == results[1],
            "%s differs on samples %d and %d", operation->text, left, right);
  apl_release(results[0]);
  apl_release(results[1]);
}

static void try_operation(const operation *operation, void *user) {
  suite *suite = user;
  apl_function *function = operation->action ? NULL : function_of(suite->context, operation);
  for (int i = 0; i < COUNT_OF(SAMPLES); i++) {
    compare(suite, operation, function, i, i);
    if (operation->dyadic) compare(suite, operation, function, 0, i);
  }
  apl_release_function(function);
}

int main(void) {
  suite suite = {.context = apl_open(NULL, NULL, MEMORY_LIMIT)};
  suite.avx2 = suite.context->avx2;
  for (int i = 0; i < COUNT_OF(SAMPLES); i++) {
    apl_array *narrow = suite.narrow[i] = make_sample(suite.context, SAMPLES[i], 1);
    suite.wide[i] = apl_convert(suite.context, narrow, widest_alike(narrow->type));
  }
  for_each_operation(try_operation, &suite);
  for (int i = 0; i < COUNT_OF(SAMPLES); i++) {
    apl_release(suite.narrow[i]);
    apl_release(suite.wide[i]);
  }
  apl_close(suite.context);
  return 0;
}
