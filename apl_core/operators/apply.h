/* How apl_apply runs each form. An operator's function tries its whole-array ways, and then its
 * loop. */
#ifndef APL_OPERATORS_APPLY_H
#define APL_OPERATORS_APPLY_H

#include "operators/function.h"
#include "operators/loop.h"

apl_array *apl_each(apl_context *context, const apl_function *operand, apl_array *left,
                    apl_array *right);
apl_array *apl_outer(apl_context *context, const apl_function *operand, apl_array *left,
                     apl_array *right);
apl_array *apl_inner(apl_context *context, const apl_function *reduction,
                     const apl_function *operand, apl_array *left, apl_array *right);
apl_array *apl_rank(apl_context *context, const apl_function *operand, apl_array *left,
                    apl_array *right, apl_array *ranks);
apl_array *apl_key(apl_context *context, const apl_function *operand, apl_array *left,
                   apl_array *right);
apl_array *apl_stencil(apl_context *context, const apl_function *operand, apl_array *right,
                       apl_array *window);

/* The whole-array way of ¨ ∘. ⍤ ⌸ or ⌺, whose result is exactly the loop's, and no other way. NULL
 * if there is none or the arguments are wrong: then run the loop, unless apl_was_stopped. */
apl_array *apl_apply_whole(apl_context *context, const apl_function *derived, apl_array *left,
                           apl_array *right);

/* Its parts, which the operators above try first. */
apl_array *apl_each_whole(apl_context *context, const apl_function *operand, apl_array *left,
                          apl_array *right);
apl_array *apl_outer_whole(apl_context *context, const apl_function *operand, apl_array *left,
                           apl_array *right);
apl_array *apl_rank_whole(apl_context *context, const apl_function *operand, apl_array *left,
                          apl_array *right, apl_array *ranks);
apl_array *apl_key_whole(apl_context *context, const apl_function *operand, apl_array *left,
                         apl_array *right);
apl_array *apl_stencil_whole(apl_context *context, const apl_function *operand, apl_array *right,
                             apl_array *window);

/* `axis` counts from 0. */
apl_array *apl_reduce(apl_context *context, const apl_function *operand, apl_array *left,
                      apl_array *right, int axis);
apl_array *apl_scan(apl_context *context, const apl_function *operand, apl_array *right, int axis);

/* The axis along which a reduction or scan goes in an array of this rank, or -1 after an error. */
int apl_fold_axis(apl_context *context, const apl_function *fold, int rank);

/* apl_apply, taking over both references, so that a temporary can become the result. */
apl_array *apl_apply_taking(apl_context *context, const apl_function *function, apl_array *left,
                            apl_array *right);

/* A composition with its scalar functions fused. NULL after an error that need not be the first, or
 * if it is too long. If the arguments are `spare`, a result may be written over one. */
apl_array *apl_fuse(apl_context *context, const apl_function *function, apl_array *left,
                    apl_array *right, bool spare);

/* Runs a loop to its end and frees it, passing NULL through. Each call is of `operand`, whose
 * result is then reduced by `reduction` unless that is NULL. */
apl_array *apl_drive(apl_context *context, apl_loop *loop, const apl_function *operand,
                     const apl_function *reduction);

/* The scalar function that this valence of `function` is, or APL_NOT_SCALAR. */
static inline apl_scalar_op apl_scalar_op_of(const apl_function *function, bool dyadic) {
  if (function->verbs[dyadic] != APL_VERB_SCALAR) return APL_NOT_SCALAR;
  return (dyadic ? function->dyadic : function->monadic)->scalar;
}

/* Every composition and train is one `root` function, whose two arguments are each fed from the
 * composition's own, directly or through another function. */
typedef enum apl_source {
  APL_FROM_NOWHERE, /* the root is called monadically */
  APL_FROM_LEFT,
  APL_FROM_RIGHT,
  APL_FROM_BOTH, /* as they came, so the left one may be absent */
  APL_FROM_ARRAY /* the one that is bound */
} apl_source;

typedef struct apl_feed {
  apl_source source;
  const apl_function *through; /* or NULL */
} apl_feed;

typedef struct apl_wiring {
  const apl_function *root; /* NULL if the function is no composition, or lacks this valence */
  apl_feed left, right;
} apl_wiring;

apl_wiring apl_wiring_of(const apl_function *function, bool dyadic);

#endif
