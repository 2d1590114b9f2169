/* Collecting the results of an operand's calls, one for each position of a frame. */
#ifndef APL_OPERATORS_RESULTS_H
#define APL_OPERATORS_RESULTS_H

#include "array/builder.h"

typedef struct apl_frame {
  int rank;
  int64_t shape[2 * APL_MAX_RANK]; /* room for two shapes, so that apl_new can refuse the rank */
} apl_frame;

static inline void apl_extend_frame(apl_frame *frame, const int64_t *shape, int rank) {
  for (int axis = 0; axis < rank; axis++) frame->shape[frame->rank++] = shape[axis];
}

static inline apl_frame apl_frame_of(const int64_t *shape, int rank) {
  apl_frame frame;
  frame.rank = 0;
  apl_extend_frame(&frame, shape, rank);
  return frame;
}

typedef enum apl_assembly {
  APL_AS_ITEMS, /* each result is an item, as for ¨ */
  APL_AS_CELLS, /* the results are mixed, as for ⍤ */
  APL_AS_EITHER /* in a batch only: cells if it has them and they are not scalars, or else items */
} apl_assembly;

typedef struct apl_results {
  apl_assembly assembly;
  apl_builder items; /* has the frame's shape */
  apl_builder cells; /* in use instead, for as long as every cell has the first one's shape */
  apl_array *sample; /* in an empty frame, what a result would be like; NULL for a number */
} apl_results;

bool apl_results_start(apl_context *context, apl_results *results, apl_assembly assembly,
                       const apl_frame *frame);

/* Takes over the reference; NULL is a failure. In an empty frame it sets the sample. */
bool apl_results_put(apl_context *context, apl_results *results, apl_array *result);

/* Many results at once, as the major cells of an array, which is borrowed. */
bool apl_results_put_cells(apl_context *context, apl_results *results, apl_array *cells);

apl_array *apl_results_finish(apl_context *context, apl_results *results);

/* At any stage after the start. */
void apl_results_free(apl_results *results);

/* Whether a number can go straight to the builder. */
static inline bool apl_results_take_items(const apl_results *results) {
  return !results->cells.array && results->items.array && results->items.array->count > 0;
}

#endif
