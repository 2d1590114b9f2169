/* Fusion: a run of scalar functions, done block by block with no intermediate arrays. */
#ifndef APL_PRIMITIVES_FUSION_CHAIN_H
#define APL_PRIMITIVES_FUSION_CHAIN_H

#include "array/array.h"
#include "kernels/scalar_op.h"

enum {
  APL_CHAIN_LEAVES = 16,
  APL_CHAIN_STEPS = 32,
  APL_CHAIN_FROM = 512 /* items in the result, from which a chain repays its planning */
};

/* An argument is a leaf's index, or APL_CHAIN_LEAVES plus an earlier step's. A step may be the
 * argument of several others. */
typedef struct apl_chain_step {
  apl_scalar_op op;
  uint8_t left, right; /* `left` is unused if `op` is monadic */
  bool outer;          /* left ∘.op right */
  bool unicode;        /* ⎕UCS right, for which `op` is APL_CONJUGATE */
  bool ieee; /* as apl_num_scalar; a chain in which tolerance matters must be run with none */
} apl_chain_step;

/* The steps are in the order of evaluation. The last is the result, or what is reduced; with no
 * steps, the first leaf is. */
typedef struct apl_chain {
  int leaf_count, step_count;
  apl_chain_step steps[APL_CHAIN_STEPS];
  apl_scalar_op reduction; /* or APL_NOT_SCALAR */
  bool first_axis;         /* ⌿ rather than / */
  bool ravelled;           /* all the items are reduced, as one vector */
  bool retried;            /* the caller reads the leaves again after an error, spare ones too */
} apl_chain;

/* Gives exactly what the steps would give one at a time, on any leaves. Bit i of `spare` marks leaf
 * i as in apl_scalar_sparing. After an error *failed_step is the step that would have raised it, or
 * step_count for the reduction. */
apl_array *apl_run_chain(apl_context *context, const apl_chain *chain, apl_array *const *leaves,
                         unsigned spare, int *failed_step);

#endif
