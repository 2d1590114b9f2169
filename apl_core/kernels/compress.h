/* Kernels that follow a mask of `count` bits, `ones` of which are set. The mask is whole words with
 * zeros past its end. Nothing is written past the items of the result. */
#ifndef APL_KERNELS_COMPRESS_H
#define APL_KERNELS_COMPRESS_H

#include "kernels/dispatch.h"

typedef struct apl_mask {
  const uint64_t *words;
  int64_t count, ones;
} apl_mask;

typedef struct apl_compress_kernels {
  int64_t (*count_ones)(const uint64_t *words, int64_t count);
  /* The position of each 1, plus `first`, as integers of `size` bytes. */
  void (*where)(size_t size, void *target, int64_t first, apl_mask mask);
  void (*compress)(size_t size, void *target, const void *source, apl_mask mask);
  /* Puts the next item at each 1, and `fill` at each 0. */
  void (*expand)(size_t size, void *target, const void *source, const void *fill, apl_mask mask);
  /* For bits, the packed side starts at any position. */
  void (*compress_bits)(uint64_t *target, int64_t start, const uint64_t *source, apl_mask mask);
  void (*expand_bits)(uint64_t *target, const uint64_t *source, int64_t start, apl_mask mask);
} apl_compress_kernels;

APL_DECLARE_KERNELS(compress);

#endif
