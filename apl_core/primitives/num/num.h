/* What apl.num needs and no APL primitive gives. Functions that go item by item broadcast their
 * arguments by NumPy's rule. */
#ifndef APL_PRIMITIVES_NUM_NUM_H
#define APL_PRIMITIVES_NUM_NUM_H

#include "array/array.h"
#include "kernels/scalar_op.h"

/* ---- broadcast.c ---- */

/* The shape that arrays broadcast to. Returns its rank, or -1 after an error. */
int apl_broadcast_shape(apl_context *context, int count, apl_array *const *arrays,
                        int64_t shape[APL_MAX_RANK]);

/* An array repeated along its missing axes and those of length 1, to a shape that allows that. */
apl_array *apl_broadcast_to(apl_context *context, apl_array *array, int rank, const int64_t *shape);

/* A dyadic scalar function. */
apl_array *apl_broadcast(apl_context *context, apl_scalar_op op, apl_array *left, apl_array *right);

/* ---- scalar.c ---- */

/* As apl_scalar in library mode, with no tolerance. Outside their real domains, ⍟ *∘0.5 ¯1○ and ¯2○
 * of real numbers give NaN, and ⍟0 is ¯∞. */
apl_array *apl_num_scalar(apl_context *context, apl_scalar_op op, apl_array *left,
                          apl_array *right);

/* ---- itemwise.c ---- */

/* A comparison with no tolerance, in which a text is one item however it is held, and ⎕NULL stands
 * to everything as NaN does. */
apl_array *apl_compare(apl_context *context, apl_scalar_op op, apl_array *left, apl_array *right);

/* `yes` where `condition` is not 0, and `no` elsewhere. */
apl_array *apl_choose(apl_context *context, apl_array *condition, apl_array *yes, apl_array *no);

apl_array *apl_round_to_even(apl_context *context, apl_array *right);

/* ⌊left÷right with no tolerance, and for integers with no rounding. */
apl_array *apl_floor_divide(apl_context *context, apl_array *left, apl_array *right);

/* APL_AND, APL_OR or APL_NOT_EQUAL of each bit of whole numbers. */
apl_array *apl_bitwise(apl_context *context, apl_scalar_op op, apl_array *left, apl_array *right);

/* ~right if it holds only 0 and 1, and otherwise its whole numbers with each bit turned over. */
apl_array *apl_complement(apl_context *context, apl_array *right);

/* ---- extreme.c ---- */

/* ⌈/ or ⌊/ along an axis of floats, from 0. A line that holds only NaNs gives an infinity. */
apl_array *apl_extreme_without_nan(apl_context *context, apl_array *floats, int64_t axis,
                                   bool greatest);

/* ---- Along the last axis of an array of machine numbers that is not a scalar ---- */

/* quantile.c: for each of a vector of fractions, a row of the quantiles of all the rows. */
apl_array *apl_quantiles(apl_context *context, apl_array *rows, apl_array *fractions,
                         bool skip_nan);

/* extreme.c: the index from 1 of the first NaN in each row of floats, or else of its first least or
 * greatest item. */
apl_array *apl_place_of_extreme(apl_context *context, apl_array *rows, bool greatest);

/* fourier.c */
apl_array *apl_fourier(apl_context *context, apl_array *rows, bool inverse);

/* convolve.c: `count` items, from `first`, of the full convolution of two real vectors. */
apl_array *apl_convolve(apl_context *context, apl_array *left, apl_array *right, int64_t first,
                        int64_t count);

#endif
