/* Cutting an array into many small ones, at the least cost for each. */
#ifndef APL_PRIMITIVES_STRUCTURE_PIECE_H
#define APL_PRIMITIVES_STRUCTURE_PIECE_H

#include "primitives/structure/block.h"

/* The `count` items of `source` from `start` on, in a shape that holds just so many. Polls. */
static inline apl_array *apl_cut_piece(apl_context *context, apl_array *source, int64_t start,
                                       int64_t count, int rank, const int64_t *shape) {
  enum { TINY_BYTES = 48, SMALL_PIECE = 256, WORK_OF_A_PIECE = 32 };
  if (!apl_poll(context, WORK_OF_A_PIECE)) return NULL;
  if (count > SMALL_PIECE || source->type >= APL_BOXED)
    return apl_slice(context, source, start, rank, shape);
  int64_t size = (int64_t)apl_item_size(source->type);
  if (size > 0 && count * size <= TINY_BYTES && (source->count - start) * size >= TINY_BYTES) {
    /* One size of block and of copy, whatever the length, leaves no branch to mispredict. */
    apl_array *tiny =
        apl_new_with_room(context, source->type, rank, shape, TINY_BYTES >> __builtin_ctzll(size));
    if (tiny) memcpy(tiny->data, (const char *)source->data + start * size, TINY_BYTES);
    return tiny;
  }
  apl_array *piece = apl_new(context, source->type, rank, shape);
  return piece && apl_copy_run(context, piece, 0, source, start, count) ? piece
                                                                        : apl_abandon(piece);
}

/* apl_finish for an array of such pieces, or with one as its prototype. Those of a packed source
 * must not be scalars, and need no scan. */
static inline apl_array *apl_finish_pieces(apl_context *context, apl_array *pieces,
                                           const apl_array *source) {
  if (source->type >= APL_BOXED) return apl_finish(context, pieces, NULL);
  pieces->nesting = 1;
  return pieces;
}

#endif
