/* Itemwise kernels on floats and complex numbers. */
#ifndef APL_KERNELS_FLOATS_H
#define APL_KERNELS_FLOATS_H

#include "kernels/itemwise.h"

/* The variants of whole_32, whole_64 and whole_float. */
enum { APL_WHOLE_FLOOR, APL_WHOLE_CEILING, APL_WHOLE_DIRECTION };

typedef struct apl_floats_kernels {
  apl_itemwise_kernel add, subtract; /* also of complex numbers; these cannot fail */
  apl_itemwise_kernel multiply, maximum, minimum, magnitude; /* nor these */
  apl_itemwise_kernel divide;                                /* fails on a divisor of 0 */
  apl_itemwise_kernel residue;
  /* By the type of the result; whole_32 fails from the magnitude that `limit` gives. */
  apl_itemwise_kernel whole_32, whole_64, whole_float;
  apl_itemwise_kernel complex_multiply, complex_divide, complex_magnitude;
  apl_itemwise_kernel complex_part; /* the imaginary one if the variant is 1 */
} apl_floats_kernels;

APL_DECLARE_KERNELS(floats);

#endif
