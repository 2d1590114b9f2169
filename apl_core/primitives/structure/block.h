/* Copying blocks of items. Take, drop, catenate, reverse, rotate, transpose, reshape and mix all
 * describe their work as blocks, and leave the choice of a loop to this. */
#ifndef APL_PRIMITIVES_STRUCTURE_BLOCK_H
#define APL_PRIMITIVES_STRUCTURE_BLOCK_H

#include <string.h>

#include "array/items.h"
#include "kernels/move.h"

/* A copy from item `from` of a source to item `to` of a target, along axes that are listed in the
 * target's order. */
typedef struct apl_block_copy {
  int64_t to, from;
  int rank;
  apl_stride *axes;
} apl_block_copy;

/* Copies as apl_copy_items does, on all cores if the block is large. The axes are used up. The
 * source may be the target, if the items read are not among those written. A source of another
 * type may be converted whole, so the block should then cover it. */
bool apl_copy_block(apl_context *context, apl_array *target, apl_array *source,
                    apl_block_copy block);

/* A block of rows, each a run of `width` items. */
static inline bool apl_copy_rows(apl_context *context, apl_array *target, int64_t to,
                                 apl_array *source, int64_t from, apl_stride rows, int64_t width) {
  apl_stride axes[] = {rows, {width, 1, 1}};
  return apl_copy_block(context, target, source, (apl_block_copy){to, from, 2, axes});
}

/* memcpy, with no call and no branch on the length for 4 to 16 bytes, which covers most words.
 * Those go as four moves of 4 bytes, which overlap as much as they must. */
static inline void apl_copy_bytes(char *target, const char *source, size_t count) {
  if (count < 4 || count > 16) {
    memcpy(target, source, count);
    return;
  }
  size_t last = count - 4;
  size_t step = count > 8 ? 4 : 0;
  memcpy(target, source, 4);
  memcpy(target + step, source + step, 4);
  memcpy(target + last - step, source + last - step, 4);
  memcpy(target + last, source + last, 4);
}

/* A block that is one run, at little cost if it is short. */
static inline bool apl_copy_run(apl_context *context, apl_array *target, int64_t to,
                                apl_array *source, int64_t from, int64_t count) {
  enum { LONG_RUN = 8192 };
  if (count >= LONG_RUN)
    return apl_copy_rows(context, target, to, source, from, (apl_stride){1, 0, 0}, count);
  if (target->type != source->type || target->type == APL_BIT || target->type == APL_BOXED)
    return apl_copy_items(context, target, to, source, from, count) && apl_poll(context, 4);
  size_t size = apl_item_size(target->type);
  apl_copy_bytes((char *)target->data + (size_t)to * size,
                 (char *)source->data + (size_t)from * size, (size_t)count * size);
  return apl_poll(context, count + 4);
}

/* apl_finish without the scan, for a result of rank 1 or more whose items are all of those of
 * `source`, which is not empty, and no others. */
static inline apl_array *apl_finish_rearranged(apl_array *result, const apl_array *source) {
  if (result->type == APL_BOXED) result->nesting = source->nesting ? source->nesting : 1;
  result->has_objects = source->has_objects;
  return result;
}

/* An empty array of this shape with the prototype of `like`. */
static inline apl_array *apl_empty_like(apl_context *context, apl_array *like, int rank,
                                        const int64_t *shape) {
  return apl_finish(context, apl_new(context, apl_storage_type(like), rank, shape), like);
}

#endif
