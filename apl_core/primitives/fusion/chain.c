/* Running a chain of scalar functions. */
#include "primitives/fusion/chain.h"

#include "primitives/reduce/reduce.h"
#include "primitives/scalar/scalar.h"

apl_array *apl_run_chain(apl_context *context, const apl_chain *chain, apl_array *const *leaves,
                         unsigned spare, int *failed_step) {
  (void)spare;
  apl_array *values[APL_CHAIN_LEAVES + APL_CHAIN_STEPS];
  for (int i = 0; i < chain->leaf_count; i++) values[i] = leaves[i];
  apl_array *result = NULL;
  int done = 0;
  for (; done < chain->step_count; done++) {
    const apl_chain_step *step = &chain->steps[done];
    apl_array *left = step->op < APL_ADD ? NULL : values[step->left];
    result =
        (step->outer ? apl_scalar_outer : apl_scalar)(context, step->op, left, values[step->right]);
    if (!result) break;
    values[APL_CHAIN_LEAVES + done] = result;
  }
  *failed_step = done;
  if (result && chain->reduction)
    result = apl_reduce_scalar(context, chain->reduction, result,
                               chain->first_axis || result->rank == 0 ? 0 : result->rank - 1);
  else
    apl_retain(result);
  while (done-- > 0) apl_release(values[APL_CHAIN_LEAVES + done]);
  return result;
}
