/* Text is held as a string scalar, or as characters: one, or a vector of them. APL tells these
 * apart. Lua cannot, so library mode and apl.num compare them as equal. */
#ifndef APL_PRIMITIVES_SEARCH_TEXTS_H
#define APL_PRIMITIVES_SEARCH_TEXTS_H

#include "array/object.h"
#include "primitives/search/compare.h"

static inline bool apl_is_any_text(const apl_array *array) {
  return (array->rank <= 1 && apl_is_char_type(array->type)) ||
         apl_is_object(array, APL_KIND_STRING);
}

/* By code point. */
apl_order apl_order_texts(const apl_array *left, const apl_array *right);

/* Whether a comparison holds between two things in this order. */
static inline bool apl_order_holds(apl_scalar_op op, apl_order order) {
  if (order == APL_LEVEL) return op == APL_EQUAL || op == APL_LESS_EQUAL || op == APL_GREATER_EQUAL;
  if (op <= APL_NOT_EQUAL) return op == APL_NOT_EQUAL;
  return (op <= APL_LESS_EQUAL) == (order == APL_BEFORE);
}

/* Gives new references to some arrays, of which any may be NULL. If they hold both strings and
 * characters between them, each text at any depth is made a string. After an error it gives none.
 */
bool apl_unify_texts(apl_context *context, int count, apl_array *const *arrays,
                     apl_array **unified);

#endif
