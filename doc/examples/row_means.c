/* libapl with no Lua: the mean of each row of the program's own matrix, which is not copied.
 *
 *   cc row_means.c $(pkg-config --cflags --libs apl)
 *
 * Prints:
 *   2 5.5
 *   LENGTH ERROR: shapes 2 and 3
 */
#include <apl.h>
#include <stdio.h>

int main(void) {
  static const double readings[2][3] = {{1, 2, 3}, {4, 5, 7.5}};
  apl_context *context = apl_open(NULL, NULL, 64 << 20);
  if (!context) return 1;

  /* (+/matrix)÷3 */
  apl_array *matrix = apl_wrap(context, APL_FLOAT, 2, (int64_t[]){2, 3}, readings, NULL, NULL);
  apl_function *add = apl_lookup(context, "+", NULL);
  apl_function *sum = add ? apl_operate(context, "/", add, NULL, NULL) : NULL;
  apl_array *sums = matrix && sum ? apl_apply(context, sum, NULL, matrix) : NULL;
  apl_array *three = apl_integer(context, 3);
  apl_array *means = apl_dyadic(context, "÷", sums, three);

  double result[2];
  bool done = apl_to_data(context, means, APL_FLOAT, 2, result);
  if (done) printf("%g %g\n", result[0], result[1]);

  /* means+⍳3, which fails */
  apl_array *range = apl_monadic(context, "Range", three);
  apl_array *total = apl_dyadic(context, "+", means, range);
  if (!total)
    printf("%s: %s\n", apl_error_name(apl_error_code(context)), apl_error_message(context));

  apl_array *arrays[] = {matrix, sums, three, means, range, total};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) apl_release(arrays[i]);
  apl_release_function(sum);
  apl_release_function(add);
  apl_close(context);
  return done ? 0 : 1;
}
