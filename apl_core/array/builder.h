/* Building an array item by item, when the type is not known until the last one has come. The
 * storage starts as the first item's and widens as needed. The result is what apl_finish would make
 * of the items in boxes, whatever their order. */
#ifndef APL_ARRAY_BUILDER_H
#define APL_ARRAY_BUILDER_H

#include "array/array.h"

typedef struct apl_builder {
  apl_array *array;
  int64_t filled;
} apl_builder;

/* After any failure `array` is NULL and nothing is held; later calls fail too. To give up early,
 * release `array`. */
bool apl_builder_start(apl_context *context, apl_builder *builder, int rank, const int64_t *shape);

/* Adds the next item. Unlike other functions it takes over the reference, and a NULL item is a
 * failure, so that a call's result can be passed straight in. Polls. */
bool apl_builder_put(apl_context *context, apl_builder *builder, apl_array *item);
bool apl_builder_put_integer(apl_context *context, apl_builder *builder, int64_t value);
bool apl_builder_put_float(apl_context *context, apl_builder *builder, double value);

/* The same for all the items of an array. */
bool apl_builder_put_items(apl_context *context, apl_builder *builder, apl_array *source);

/* The array as it stands, unfinished, so that its first `filled` items can be read. */
apl_array *apl_builder_stop(apl_context *context, apl_builder *builder);

/* The finished array, once every item is in; an empty one is numeric. */
apl_array *apl_builder_finish(apl_context *context, apl_builder *builder);

#endif
