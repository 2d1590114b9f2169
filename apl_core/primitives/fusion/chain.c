/* Running a chain of scalar functions.
 *
 * A chain is fused when its leaves are packed, characters meet only ⎕UCS or each other under = and
 * ≠, and its result is not small. The steps that have the result's shape become one formula; any
 * smaller ones, such as those under an outer product, are done first. Every other chain, and one in
 * which an item has no result, goes step by step, which is the definition. */
#include "primitives/fusion/chain.h"

#include "array/shape.h"
#include "primitives/num/num.h"
#include "primitives/reduce/fold.h"
#include "primitives/reduce/reduce.h"
#include "primitives/scalar/plan.h"
#include "primitives/scalar/scalar.h"
#include "primitives/structure/structure.h"
#include "primitives/system/system.h"

enum { VALUES = APL_CHAIN_LEAVES + APL_CHAIN_STEPS };

_Static_assert((int)APL_CHAIN_STEPS <= (int)APL_FORMULA_STEPS, "a formula holds any chain");

static int left_of(const apl_chain_step *step) {
  return step->op < APL_ADD ? step->right : step->left;
}

static int reduced_axis(const apl_chain *chain, int rank) {
  return chain->first_axis || rank == 0 ? 0 : rank - 1;
}

static apl_array *apply_step(apl_context *context, const apl_chain_step *step,
                             apl_array *const *values, unsigned spare) {
  apl_array *left = values[left_of(step)];
  apl_array *right = values[step->right];
  if (step->unicode) return apl_unicode_convert(context, right);
  if (step->ieee) return apl_num_scalar(context, step->op, left, right);
  if (step->outer) return apl_scalar_outer(context, step->op, left, right);
  return apl_scalar_sparing(context, step->op, left, right, spare);
}

/* Takes over the reference to `items`. */
static apl_array *finish(apl_context *context, const apl_chain *chain, apl_array *items) {
  if (!items || chain->reduction == APL_NOT_SCALAR) return items;
  apl_array *cells = chain->ravelled ? apl_ravel(context, items) : apl_retain(items);
  apl_array *result =
      cells ? apl_reduce_scalar(context, chain->reduction, cells, reduced_axis(chain, cells->rank))
            : NULL;
  apl_release(cells);
  apl_release(items);
  return result;
}

/* ---- Step by step ---- */

static uint64_t value_bit(int value) { return (uint64_t)1 << value; }

static apl_array *run_steps(apl_context *context, const apl_chain *chain, apl_array *const *leaves,
                            unsigned spare_leaves, int *failed_step) {
  apl_array *values[VALUES];
  uint64_t dying[APL_CHAIN_STEPS]; /* the values that each step is the last to read */
  uint64_t read = 0;
  for (int i = chain->step_count; i-- > 0;) {
    dying[i] = (value_bit(left_of(&chain->steps[i])) | value_bit(chain->steps[i].right)) & ~read;
    read |= dying[i];
  }
  for (int i = 0; i < chain->leaf_count; i++) values[i] = leaves[i];

  uint64_t held = 0;
  apl_array *result = NULL;
  for (*failed_step = 0; *failed_step < chain->step_count; ++*failed_step) {
    int index = *failed_step;
    const apl_chain_step *step = &chain->steps[index];
    bool twice = step->op >= APL_ADD && step->left == step->right; /* and so spare as neither */
    uint64_t spare = twice ? 0 : dying[index] & (held | spare_leaves);
    result = apply_step(context, step, values,
                        (spare & value_bit(left_of(step)) ? APL_SPARE_LEFT : 0) |
                            (spare & value_bit(step->right) ? APL_SPARE_RIGHT : 0));
    if (!result) break;
    for (uint64_t dead = dying[index] & held; dead; dead &= dead - 1)
      apl_release(values[__builtin_ctzll(dead)]);
    held &= ~dying[index];
    values[APL_CHAIN_LEAVES + index] = result;
    if (index + 1 < chain->step_count) held |= value_bit(APL_CHAIN_LEAVES + index);
  }
  for (; held; held &= held - 1) apl_release(values[__builtin_ctzll(held)]);
  return finish(context, chain, result);
}

/* ---- Fused ---- */

typedef struct extent {
  int rank;
  int64_t count;
  int64_t shape[APL_MAX_RANK];
} extent;

typedef struct fusion {
  const apl_chain *chain;
  const extent *extents[VALUES];
  extent made_extents[VALUES];
  apl_array *values[VALUES]; /* the leaves, and the smaller steps; NULL for a fused step */
  int terms[VALUES];         /* in the formula; -1 until it is there */
  unsigned spare;
  apl_formula formula;
} fusion;

static bool same_extent(const extent *left, const extent *right) {
  if (left->rank != right->rank) return false;
  for (int axis = 0; axis < left->rank; axis++)
    if (left->shape[axis] != right->shape[axis]) return false;
  return true;
}

/* The extent of a step's result, or NULL if its arguments pair in no common way. */
static const extent *step_extent(const apl_chain_step *step, const extent *left,
                                 const extent *right, extent *room) {
  if (!step->outer) {
    if (left->count == 1 && right->count == 1) return left->rank > right->rank ? left : right;
    if (left->count == 1 || same_extent(left, right)) return right;
    return right->count == 1 ? left : NULL;
  }
  if (left->rank + right->rank > APL_MAX_RANK || left->count == 1 || right->count == 1 ||
      __builtin_mul_overflow(left->count, right->count, &room->count) ||
      room->count > INT64_MAX / 32)
    return NULL;
  room->rank = 0;
  for (int axis = 0; axis < left->rank; axis++) room->shape[room->rank++] = left->shape[axis];
  for (int axis = 0; axis < right->rank; axis++) room->shape[room->rank++] = right->shape[axis];
  return room;
}

/* The extent of the last step, or NULL if the chain is not one to fuse. */
static const extent *measure(fusion *fusion) {
  const apl_chain *chain = fusion->chain;
  for (int i = 0; i < chain->leaf_count; i++) {
    const apl_array *leaf = fusion->values[i];
    extent *own = &fusion->made_extents[i];
    own->rank = leaf->rank;
    own->count = leaf->count;
    for (int axis = 0; axis < leaf->rank; axis++) own->shape[axis] = leaf->shape[axis];
    fusion->extents[i] = own;
  }
  const extent *last = NULL;
  uint64_t unread = 0;
  for (int i = 0; i < chain->step_count; i++) {
    const apl_chain_step *step = &chain->steps[i];
    int value = APL_CHAIN_LEAVES + i;
    last = fusion->extents[value] =
        step_extent(step, fusion->extents[left_of(step)], fusion->extents[step->right],
                    &fusion->made_extents[value]);
    if (!last) return NULL;
    unread = (unread & ~value_bit(left_of(step)) & ~value_bit(step->right)) | value_bit(value);
  }
  return __builtin_popcountll(unread) == 1 && last->count >= APL_CHAIN_FROM ? last : NULL;
}

static int term_of(fusion *fusion, int value) {
  if (fusion->terms[value] < 0) {
    bool spare = value < APL_CHAIN_LEAVES && fusion->spare >> value & 1;
    fusion->terms[value] =
        apl_add_array(&fusion->formula, (apl_argument){fusion->values[value], 1, spare});
  }
  return fusion->terms[value];
}

/* Adds a step to the formula, or does it now if it is smaller than the result. */
static bool add_step(apl_context *context, fusion *fusion, int index) {
  const apl_chain_step *step = &fusion->chain->steps[index];
  int value = APL_CHAIN_LEAVES + index;
  apl_formula *formula = &fusion->formula;
  fusion->values[value] = NULL;
  fusion->terms[value] = -1;
  if (fusion->extents[value]->count < formula->count) {
    fusion->values[value] = apply_step(context, step, fusion->values, 0);
    return fusion->values[value] != NULL;
  }
  int right = term_of(fusion, step->right);
  int left = step->outer
                 ? apl_add_array(formula, (apl_argument){fusion->values[step->left],
                                                         fusion->values[step->right]->count, false})
                 : term_of(fusion, left_of(step));
  fusion->terms[value] = apl_add_step(formula, step->op, left, right);
  formula->terms[fusion->terms[value]].unicode = step->unicode;
  formula->terms[fusion->terms[value]].ieee = step->ieee;
  return true;
}

static const void *read_block(void *plan, int worker, int64_t start, int64_t count) {
  return apl_run_block(plan, worker, start, count, NULL);
}

static bool sum_block(void *plan, int worker, int64_t start, int64_t count, double *total) {
  return apl_sum_block(plan, worker, start, count, total);
}

/* A fold's blocks are too short to repay a plan that gives bits. Those are stored instead, unless
 * they would take more room than the arrays that they come from. */
static bool is_better_stored(const apl_plan *plan) {
  if (plan->type != APL_BIT) return false;
  for (int i = 0; i < plan->formula->term_count; i++) {
    const apl_term *term = &plan->formula->terms[i];
    if (term->op == APL_NOT_SCALAR && term->argument.array->count == plan->formula->count)
      return true;
  }
  return false;
}

/* Sets *undefined as apl_run_plan does, and *reducing once it is the reduction that could fail. */
static apl_array *run_formula(apl_context *context, const fusion *fusion, bool *undefined,
                              bool *reducing) {
  const apl_chain *chain = fusion->chain;
  const apl_formula *formula = &fusion->formula;
  apl_plan plan;
  apl_make_plan(context, &plan, formula, chain->reduction ? APL_FOLD_BLOCK : 0);
  bool streamed = chain->reduction && !is_better_stored(&plan);
  if (chain->reduction && !streamed) apl_make_plan(context, &plan, formula, 0);
  while (streamed && apl_can_fold(chain->reduction, plan.type)) {
    if (!apl_ready_plan(&plan)) return NULL;
    apl_stream stream = {plan.type, formula->rank, formula->shape, read_block,
                         &plan,     plan.work,     sum_block};
    bool declined = false;
    apl_array *result = apl_fold_stream(context, chain->reduction, &stream,
                                        reduced_axis(chain, formula->rank), &declined);
    apl_end_plan(&plan);
    *reducing = !declined;
    if (!declined) return result;
    if (!apl_had_setback(&plan)) { /* the fold itself wants the items stored */
      apl_make_plan(context, &plan, formula, 0);
      break;
    }
    *undefined = !apl_widen_plan(&plan);
    if (*undefined) return NULL;
  }
  apl_array *items = apl_run_plan(&plan, undefined);
  *reducing = items != NULL;
  return finish(context, chain, items);
}

/* Sets *declined if the chain must go step by step. Not inlined, for the size of its frame. */
__attribute__((noinline)) static apl_array *run_fused(apl_context *context, const apl_chain *chain,
                                                      apl_array *const *leaves, unsigned spare,
                                                      int *failed_step, bool *declined) {
  fusion fusion;
  fusion.chain = chain;
  fusion.spare = chain->retried && chain->reduction ? 0 : spare;
  for (int i = 0; i < chain->leaf_count; i++) {
    fusion.values[i] = leaves[i];
    fusion.terms[i] = -1;
  }
  const extent *whole = measure(&fusion);
  *declined = !whole;
  if (!whole) return NULL;
  if (chain->reduction && chain->ravelled)
    apl_start_formula(&fusion.formula, 1, &whole->count, whole->count);
  else
    apl_start_formula(&fusion.formula, whole->rank, whole->shape, whole->count);
  fusion.formula.summed = chain->reduction == APL_ADD;
  int added = 0;
  while (added < chain->step_count && add_step(context, &fusion, added)) added++;

  apl_array *result = NULL;
  bool reducing = false;
  if (added == chain->step_count)
    result = run_formula(context, &fusion, declined, &reducing);
  else
    *declined = apl_error_code(context) == APL_DOMAIN_ERROR;
  *failed_step = reducing ? chain->step_count : (int)apl_min(added, chain->step_count - 1);
  while (added-- > 0) apl_release(fusion.values[APL_CHAIN_LEAVES + added]);
  return result;
}

/* A quick test, so that a chain on small arrays pays nothing for fusion. */
static bool may_fuse(const apl_context *context, const apl_chain *chain, apl_array *const *leaves) {
  if (context->settings.tower != APL_TOWER_MACHINE) return false;
  bool large = false;
  uint64_t texts = 0;
  for (int i = 0; i < chain->leaf_count; i++) {
    if (leaves[i]->type > APL_CHAR32 || leaves[i]->count == 0) return false;
    large |= leaves[i]->count >= APL_CHAIN_FROM;
    if (apl_is_char_type(leaves[i]->type)) texts |= value_bit(i);
  }
  for (int i = 0; i < chain->step_count; i++) {
    const apl_chain_step *step = &chain->steps[i];
    bool of_text = texts & value_bit(step->right);
    bool takes_text = step->unicode || step->op == APL_EQUAL || step->op == APL_NOT_EQUAL;
    if (of_text != (bool)(texts & value_bit(left_of(step))) || (of_text && !takes_text))
      return false;
    if (step->unicode && !of_text) texts |= value_bit(APL_CHAIN_LEAVES + i);
    large |= step->outer;
  }
  return large;
}

/* One array may stand as two leaves, and is then spare as neither. */
static unsigned truly_spare(const apl_chain *chain, apl_array *const *leaves, unsigned spare) {
  for (unsigned rest = spare; rest; rest &= rest - 1) {
    int leaf = __builtin_ctz(rest);
    for (int other = 0; other < chain->leaf_count; other++)
      if (other != leaf && leaves[other] == leaves[leaf]) spare &= ~(1U << leaf);
  }
  return spare;
}

apl_array *apl_run_chain(apl_context *context, const apl_chain *chain, apl_array *const *leaves,
                         unsigned spare, int *failed_step) {
  *failed_step = 0;
  if (chain->step_count == 0) return finish(context, chain, apl_retain(leaves[0]));
  spare = truly_spare(chain, leaves, spare);
  if (may_fuse(context, chain, leaves)) {
    bool declined = false;
    apl_array *result = run_fused(context, chain, leaves, spare, failed_step, &declined);
    if (!declined) return result;
  }
  return run_steps(context, chain, leaves, chain->retried ? 0 : spare, failed_step);
}
