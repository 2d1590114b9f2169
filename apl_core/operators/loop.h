/* The operators that call their operand many times, as loops that the caller drives.
 *
 * A loop hands out the arguments of one call, takes the result, and so on until it is done. So each
 * operator is written once, whether its operand is a primitive, called from C, or a dfn, which Lua
 * must call so that it can recurse deeply and yield. */
#ifndef APL_OPERATORS_LOOP_H
#define APL_OPERATORS_LOOP_H

#include "array/array.h"

typedef struct apl_loop apl_loop;

/* `left` is NULL in a monadic call, and `axis` counts from 0. A loop retains what it needs. */
apl_loop *apl_each_loop(apl_context *context, apl_array *left, apl_array *right);
apl_loop *apl_outer_loop(apl_context *context, apl_array *left, apl_array *right);
apl_loop *apl_reduce_loop(apl_context *context, apl_array *left, apl_array *right, int axis);
apl_loop *apl_scan_loop(apl_context *context, apl_array *right, int axis);
apl_loop *apl_rank_loop(apl_context *context, apl_array *left, apl_array *right, apl_array *ranks);
apl_loop *apl_key_loop(apl_context *context, apl_array *left, apl_array *right);
apl_loop *apl_stencil_loop(apl_context *context, apl_array *right, apl_array *window);

/* Hands out a row and a column. For f.g, the scalar f/row g¨column is what to put. */
apl_loop *apl_inner_loop(apl_context *context, apl_array *left, apl_array *right);

typedef enum apl_loop_step {
  APL_LOOP_FAILED,
  APL_LOOP_CALL,  /* call the operand, and put its result */
  APL_LOOP_PROBE, /* the same, only to learn an empty result's prototype: if it fails, put nothing
                   */
  APL_LOOP_DONE   /* *right is the result */
} apl_loop_step;

/* *left and *right are new references, or NULL. The loop keeps none to a reduction's running value,
 * so that the operand can change it in place. */
apl_loop_step apl_loop_next(apl_loop *loop, apl_array **left, apl_array **right);

/* Takes over the reference. */
bool apl_loop_put(apl_loop *loop, apl_array *result);

/* The same, with no array made for a number where none is needed. */
bool apl_loop_put_integer(apl_loop *loop, int64_t result);
bool apl_loop_put_float(apl_loop *loop, double result);

/* At any stage; accepts NULL. */
void apl_loop_free(apl_loop *loop);

#endif
