/* Kernels that go item by item through operands of 64 bits: all int64_t, or all double. */
#ifndef APL_KERNELS_WIDE_H
#define APL_KERNELS_WIDE_H

#include "kernels/dispatch.h"

typedef void (*apl_wide_kernel)(void *target, const void *const *operands, int64_t count);

typedef struct apl_wide_kernels {
  apl_wide_kernel choose;       /* the second where the first is 1, and the third where it is 0 */
  apl_wide_kernel round;        /* floats, with halves going to the even neighbour */
  apl_wide_kernel replace_nan;  /* floats; the second operand is the one that stands for NaN */
  apl_wide_kernel floor_divide; /* integers, whose quotient must be one */
  apl_wide_kernel and_bits, or_bits, xor_bits;
} apl_wide_kernels;

APL_DECLARE_KERNELS(wide);

#endif
