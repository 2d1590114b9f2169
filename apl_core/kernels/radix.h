/* Kernels for one place of a number system, on a run of numbers. */
#ifndef APL_KERNELS_RADIX_H
#define APL_KERNELS_RADIX_H

#include "kernels/dispatch.h"

typedef struct apl_radix_kernels {
  /* values ← digits + radix × values; the first wraps round. */
  void (*push_integers)(uint32_t *values, uint32_t radix, const uint32_t *digits, int64_t count);
  void (*push_floats)(double *values, double radix, const double *digits, int64_t count);
  /* Divides by a positive radix, rounding down, and keeps the remainders. */
  void (*pop_digits)(int32_t *values, int32_t radix, int32_t *digits, int64_t count);
  /* The same for radix 2, with the remainders as bits. */
  void (*pop_bits)(int32_t *values, uint64_t *words, int64_t count);
} apl_radix_kernels;

APL_DECLARE_KERNELS(radix);

#endif
