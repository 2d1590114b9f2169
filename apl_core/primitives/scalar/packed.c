/* Scalar functions on packed arrays. */
#include "array/builder.h"
#include "primitives/scalar/number.h"
#include "primitives/scalar/pairing.h"

static apl_number paired_number(const apl_argument *argument, int64_t index) {
  index = apl_paired_index(argument, index);
  if (apl_is_char_type(argument->array->type))
    return apl_integer_number(apl_get_char(argument->array, index));
  return apl_get_number(argument->array, index);
}

apl_array *apl_apply_packed(apl_context *context, const apl_pairing *pairing) {
  apl_builder builder;
  apl_builder_start(context, &builder, pairing->rank, pairing->shape);
  for (int64_t i = 0; builder.array && i < pairing->count; i++) {
    apl_number left = paired_number(&pairing->left, i);
    apl_number right = paired_number(&pairing->right, i);
    apl_number item = apl_number_apply(context, pairing->op, left, right);
    if (pairing->rank == 0 && pairing->op == APL_DIVIDE && item.kind == APL_NUMBER_REAL &&
        apl_wider_kind(left, right) == APL_NUMBER_INTEGER && right.integer > 0 &&
        left.integer % right.integer == 0)
      item = apl_integer_number(left.integer / right.integer);
    if (item.kind == APL_NUMBER_INTEGER)
      apl_builder_put_integer(context, &builder, item.integer);
    else if (item.kind == APL_NUMBER_REAL)
      apl_builder_put_float(context, &builder, item.real);
    else
      apl_builder_put(context, &builder,
                      item.kind == APL_NUMBER_COMPLEX
                          ? apl_complex(context, item.both)
                          : apl_fail_number(context, pairing->op, left, right));
  }
  return apl_builder_finish(context, &builder);
}
