#include "kernels/wide.h"

#include <math.h>

typedef int64_t __attribute__((may_alias)) word;

static void choose(void *target, const void *const *operands, int64_t count) {
  word *restrict result = target;
  const word *condition = operands[0];
  const word *yes = operands[1];
  const word *no = operands[2];
  for (int64_t i = 0; i < count; i++) result[i] = no[i] ^ ((yes[i] ^ no[i]) & -(condition[i] != 0));
}

static void round_to_even(void *target, const void *const *operands, int64_t count) {
  double *restrict result = target;
  const double *items = operands[0];
  for (int64_t i = 0; i < count; i++) result[i] = rint(items[i]) + 0.0;
}

static void replace_nan(void *target, const void *const *operands, int64_t count) {
  double *restrict result = target;
  const double *items = operands[0];
  const double replacement = *(const double *)operands[1];
  for (int64_t i = 0; i < count; i++) result[i] = isnan(items[i]) ? replacement : items[i];
}

#define OF_INTEGERS(name, expression)                                                              \
  static void name(void *target, const void *const *operands, int64_t count) {                     \
    int64_t *restrict result = target;                                                             \
    const int64_t *left = operands[0];                                                             \
    const int64_t *right = operands[1];                                                            \
    for (int64_t i = 0; i < count; i++) result[i] = (expression);                                  \
  }

OF_INTEGERS(floor_divide, left[i] / right[i] - (left[i] % right[i] && (left[i] ^ right[i]) < 0))
OF_INTEGERS(and_bits, left[i] & right[i])
OF_INTEGERS(or_bits, left[i] | right[i])
OF_INTEGERS(xor_bits, left[i] ^ right[i])

APL_DEFINE_KERNELS(wide) = {.choose = choose,
                            .round = round_to_even,
                            .replace_nan = replace_nan,
                            .floor_divide = floor_divide,
                            .and_bits = and_bits,
                            .or_bits = or_bits,
                            .xor_bits = xor_bits};
