/* What a fused chain must give: its steps, one at a time. */
#ifndef SPEC_CHAINS_H
#define SPEC_CHAINS_H

#include "checks.h"
#include "primitives/fusion/chain.h"
#include "primitives/reduce/reduce.h"
#include "primitives/scalar/scalar.h"
#include "primitives/system/system.h"

static inline apl_array *step_by_step(apl_context *context, const apl_chain *chain,
                                      apl_array *const *leaves, int *failed_step) {
  apl_array *values[APL_CHAIN_LEAVES + APL_CHAIN_STEPS] = {NULL};
  for (int i = 0; i < chain->leaf_count; i++) values[i] = leaves[i];
  apl_array *result = NULL;
  for (*failed_step = 0; *failed_step < chain->step_count; ++*failed_step) {
    const apl_chain_step *step = &chain->steps[*failed_step];
    apl_array *left = step->op >= APL_ADD ? values[step->left] : NULL;
    apl_array *right = values[step->right];
    result = values[APL_CHAIN_LEAVES + *failed_step] =
        step->unicode
            ? apl_unicode_convert(context, right)
            : (step->outer ? apl_scalar_outer : apl_scalar)(context, step->op, left, right);
    if (!result) break;
  }
  if (result && chain->reduction)
    result = apl_reduce_scalar(context, chain->reduction, result,
                               chain->first_axis ? 0 : (int)apl_max(result->rank - 1, 0));
  else
    apl_retain(result);
  for (int i = 0; i < chain->step_count; i++) apl_release(values[APL_CHAIN_LEAVES + i]);
  return result;
}

#endif
