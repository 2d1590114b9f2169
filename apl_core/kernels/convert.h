/* Kernels that change how items are stored. */
#ifndef APL_KERNELS_CONVERT_H
#define APL_KERNELS_CONVERT_H

#include "kernels/dispatch.h"

typedef struct apl_convert_kernels {
  /* Between number types that are not both BIT, or from one character type to the other. The
   * target's type holds the values, whether it is wider or narrower. */
  void (*convert)(void *target, apl_type target_type, int64_t target_start, const void *source,
                  apl_type source_type, int64_t source_start, int64_t count);
  /* Copies the first item over the rest. */
  void (*spread)(void *items, size_t item_size, int64_t count);
  /* The least and greatest of at least one integer of 8 to 64 bits. */
  void (*bounds)(const void *items, apl_type type, int64_t count, int64_t *least,
                 int64_t *greatest);
} apl_convert_kernels;

APL_DECLARE_KERNELS(convert);

#endif
