/* The `quick` functions of the table of primitives. Each goes straight to a short way. */
#include "primitives/short/quick.h"

#include "primitives/scalar/scalar.h"
#include "primitives/short/making.h"
#include "primitives/structure/structure.h"

/* NOLINTBEGIN(bugprone-macro-parentheses): it starts a definition */
#define QUICK(name)                                                                                \
  apl_array *apl_quick_##name(apl_context *context, __attribute__((unused)) apl_array *left,       \
                              apl_array *right, __attribute__((unused)) unsigned spare)
/* NOLINTEND(bugprone-macro-parentheses) */

APL_INLINE apl_array *cut(apl_context *context, const apl_array *left, apl_array *right,
                          unsigned spare, bool taking) {
  int64_t amount = 0;
  if (!apl_is_one_integer(left, &amount)) return NULL;
  if (spare & APL_SPARE_RIGHT && apl_is_unshared(right) && apl_cut_in_place(amount, right, taking))
    return apl_hold(right);
  return apl_short_cut(context, amount, right, taking);
}

QUICK(take) { return cut(context, left, right, spare, true); }
QUICK(drop) { return cut(context, left, right, spare, false); }

QUICK(rotate) {
  int64_t amount = 0;
  return apl_is_one_integer(left, &amount)
             ? apl_short_rotate(context, amount, right, right->rank - 1)
             : NULL;
}

QUICK(rotate_first) {
  int64_t amount = 0;
  return apl_is_one_integer(left, &amount) ? apl_short_rotate(context, amount, right, 0) : NULL;
}

QUICK(reverse) { return apl_short_reverse(context, right, right->rank - 1); }

QUICK(reshape) {
  int64_t count = 0;
  return apl_is_one_integer(left, &count) ? apl_short_reshape(context, right, 1, &count) : NULL;
}

QUICK(ravel) {
  return right->rank == 0 ? apl_short_reshape(context, right, 1, &right->count) : NULL;
}

/* A long vector that can grow, but is full, is left to be given room. */
QUICK(catenate) {
  if (spare & APL_SPARE_LEFT && apl_can_grow(left)) {
    if (apl_short_append(context, left, right)) return apl_hold(left);
    if (left->count >= APL_WORTH_ROOM) return NULL;
  }
  return apl_short_catenate(context, left, right);
}

QUICK(range) {
  int64_t count = 0;
  return apl_is_one_integer(right, &count) ? apl_short_range(context, count) : NULL;
}

QUICK(replicate) { return right->rank == 1 ? apl_short_replicate(context, left, right) : NULL; }
QUICK(where) { return apl_short_where(context, right); }
QUICK(index_of) { return apl_short_index_of(context, left, right); }
QUICK(membership) { return apl_short_membership(context, left, right); }
QUICK(without) { return apl_short_sift(context, left, right, true); }
QUICK(to_digits) { return apl_short_digits(context, left, right); }
