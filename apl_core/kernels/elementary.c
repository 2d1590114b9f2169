/* The elementary functions. */
#include "kernels/elementary.h"

#include <math.h>

static double (*const functions[])(double) = {
    [APL_EXP] = exp,   [APL_LOG] = log,   [APL_LOG2] = log2, [APL_LOG10] = log10,
    [APL_SIN] = sin,   [APL_COS] = cos,   [APL_TAN] = tan,   [APL_ASIN] = asin,
    [APL_ACOS] = acos, [APL_ATAN] = atan, [APL_TANH] = tanh};

static double of_one(apl_elementary function, double value) { return functions[function](value); }

APL_DEFINE_KERNELS(elementary) = {.of_one = of_one, .power_of_one = pow};
