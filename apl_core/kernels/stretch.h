/* The kernel that lays out the left argument of an outer product, or one given with an axis. */
#ifndef APL_KERNELS_STRETCH_H
#define APL_KERNELS_STRETCH_H

#include "kernels/dispatch.h"

enum { APL_STRETCH_OVERRUN = 64 };

typedef struct apl_stretch_kernels {
  /* Writes `count` items of `size` bytes: `first` copies of the first item, then `repeat` of each
   * that follows. It may write APL_STRETCH_OVERRUN bytes more. */
  void (*stretch)(void *result, const void *items, size_t size, int64_t first, int64_t repeat,
                  int64_t count);
} apl_stretch_kernels;

APL_DECLARE_KERNELS(stretch);

#endif
