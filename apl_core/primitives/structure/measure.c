/* Primitives that measure an array. */
#include "array/builder.h"
#include "primitives/structure/structure.h"

apl_array *apl_shape_of(apl_context *context, apl_array *right) {
  int64_t rank = right->rank;
  apl_builder builder;
  apl_builder_start(context, &builder, 1, &rank);
  for (int axis = 0; axis < rank; axis++)
    apl_builder_put_integer(context, &builder, right->shape[axis]);
  return apl_builder_finish(context, &builder);
}
