/* Kernels that repeat each of `count` items. Nothing is written past the items of the result. */
#ifndef APL_KERNELS_REPLICATE_H
#define APL_KERNELS_REPLICATE_H

#include "kernels/dispatch.h"

typedef struct apl_replicate_kernels {
  int64_t (*sum)(const int64_t *counts, int64_t count);
  /* Each item at least twice. */
  void (*repeat)(size_t size, void *target, const void *source, int64_t count, int64_t times);
  /* Each item as often as its count says. Returns the sum of the counts, and may write on to
   * `room` items. */
  int64_t (*replicate)(size_t size, void *target, int64_t room, const void *source,
                       const int64_t *counts, int64_t count);
  /* The same for bits, where `times` is below 64, and `room` counts from `start`. */
  void (*repeat_bits)(uint64_t *target, const uint64_t *source, int64_t count, int64_t times);
  int64_t (*replicate_bits)(uint64_t *target, int64_t start, int64_t room, const uint64_t *source,
                            const int64_t *counts, int64_t count);
} apl_replicate_kernels;

APL_DECLARE_KERNELS(replicate);

#endif
