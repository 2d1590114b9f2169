/* Kernels for the elementary functions of floats. The two builds may differ in the last bits. */
#ifndef APL_KERNELS_ELEMENTARY_H
#define APL_KERNELS_ELEMENTARY_H

#include "kernels/itemwise.h"

typedef enum apl_elementary {
  APL_NOT_ELEMENTARY,
  APL_EXP,
  APL_LOG,
  APL_LOG2,
  APL_LOG10,
  APL_SIN,
  APL_COS,
  APL_TAN,
  APL_ASIN,
  APL_ACOS,
  APL_ATAN,
  APL_TANH
} apl_elementary;

/* The function that this left argument of ○ selects, if it is one of those. */
static inline apl_elementary apl_circle_function(double selector) {
  if (selector == 1 || selector == -1) return selector > 0 ? APL_SIN : APL_ASIN;
  if (selector == 2 || selector == -2) return selector > 0 ? APL_COS : APL_ACOS;
  if (selector == 3 || selector == -3) return selector > 0 ? APL_TAN : APL_ATAN;
  return selector == 7 ? APL_TANH : APL_NOT_ELEMENTARY;
}

/* Whether a function has a real result, and so cannot fail, at every real argument. */
static inline bool apl_is_real_everywhere(apl_elementary function) {
  return function == APL_EXP ||
         (function >= APL_SIN && function != APL_ASIN && function != APL_ACOS);
}

typedef struct apl_elementary_kernels {
  double (*of_one)(apl_elementary function, double value);
  double (*power_of_one)(double base, double exponent);
  apl_itemwise_kernel of_block; /* the variant is the function */
  apl_itemwise_kernel power;
  apl_itemwise_kernel logarithm; /* fails on the bases 2 and 10, which are functions above */
} apl_elementary_kernels;

APL_DECLARE_KERNELS(elementary);

#endif
