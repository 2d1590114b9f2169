/* What the kernels of the scalar functions have in common: each makes one block of results from
 * one block of each argument, item by item. */
#ifndef APL_KERNELS_ITEMWISE_H
#define APL_KERNELS_ITEMWISE_H

#include "kernels/dispatch.h"

enum {
  APL_GROUP = 64,         /* a block is a whole number of groups of this many items */
  APL_CONSTANT_BYTES = 64 /* a constant argument is its one item, repeated to fill this */
};

typedef struct apl_itemwise_options {
  int size;    /* bytes in an item of the arguments; 0 for bits */
  int variant; /* as each kernel says */
  bool left_is_constant, right_is_constant;
  double tolerance, absolute_tolerance, limit;
} apl_itemwise_options;

/* Both arguments have one type, and a monadic kernel is given its argument twice. False means that
 * some result may be wrong: an overflow, say, or an argument outside the real domain. A kernel that
 * cannot return false may write over an argument of the result's type. */
typedef bool (*apl_itemwise_kernel)(void *result, const void *left, const void *right,
                                    int64_t count, const apl_itemwise_options *options);

#endif
