/* Kernels for running totals. Integer arithmetic wraps round. */
#ifndef APL_KERNELS_SCAN_H
#define APL_KERNELS_SCAN_H

#include "kernels/fold.h"

/* The items are planes of `plane` items, in which each is combined with the result `inner` places
 * before it. The run begins `position` items into a plane, whose earlier results precede `target`.
 */
typedef void (*apl_scanner)(void *target, const void *items, int64_t count, int64_t position,
                            int64_t plane, int64_t inner);

/* The fold of each of `count` windows of `width` items, in time that does not depend on `width`. */
typedef void (*apl_slider)(void *target, const void *items, int64_t count, int64_t width);

typedef struct apl_scan_kernels {
  apl_scanner scanners[APL_FOLD_KINDS][APL_FLOAT + 1]; /* sums from INT32 on; none for BIT */
  apl_slider sliders[APL_FOLD_KINDS][APL_FLOAT + 1];   /* sums likewise, others from INT64 on */
} apl_scan_kernels;

APL_DECLARE_KERNELS(scan);

#endif
