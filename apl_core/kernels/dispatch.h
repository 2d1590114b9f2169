/* Kernels: loops with no checks, no allocation and no context.
 *
 * Every .c file in this folder is compiled twice: once as portable C, and on x86-64 once more with
 * APL_AVX2 defined and AVX2, BMI2, FMA and PCLMUL enabled. Its functions are static, and it exports
 * one table of them. A few kernels of the second build also use AVX-512, after asking the
 * processor. The two builds give the same results, but for the last bits of those in elementary.h.
 *
 *   family.h:   typedef struct apl_family_kernels { … } apl_family_kernels;
 *               APL_DECLARE_KERNELS(family);
 *   family.c:   APL_DEFINE_KERNELS(family) = { … };
 *   a caller:   APL_KERNELS(context, family)->kernel(…); */
#ifndef APL_KERNELS_DISPATCH_H
#define APL_KERNELS_DISPATCH_H

#include "apl.h"

/* A function that is compiled anew for the constants that each caller gives it: a template. */
#define APL_INLINE static inline __attribute__((always_inline))

#define APL_DECLARE_KERNELS(family)                                                                \
  extern const apl_##family##_kernels apl_##family##_portable, apl_##family##_avx2

#ifdef APL_AVX2
#define APL_DEFINE_KERNELS(family) const apl_##family##_kernels apl_##family##_avx2
#else
#define APL_DEFINE_KERNELS(family) const apl_##family##_kernels apl_##family##_portable
#endif

#ifdef APL_HAVE_AVX2
#define APL_KERNELS(context, family)                                                               \
  ((context)->avx2 ? &apl_##family##_avx2 : &apl_##family##_portable)
#else
#define APL_KERNELS(context, family) ((void)(context), &apl_##family##_portable)
#endif

#endif
