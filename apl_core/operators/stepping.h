/* The inside of a loop. Each operator's own state is a struct that starts with an apl_loop. */
#ifndef APL_OPERATORS_STEPPING_H
#define APL_OPERATORS_STEPPING_H

#include "operators/loop.h"
#include "operators/results.h"

typedef struct apl_loop_class {
  size_t size;
  apl_assembly assembly;
  /* Sets the arguments for position `index`; in an empty frame, those of the probe. */
  bool (*arguments)(apl_loop *loop, apl_array **left, apl_array **right);
  /* Instead, for a reduction: many calls make each result, and each puts its value in `held`. */
  apl_loop_step (*fold)(apl_loop *loop, apl_array **left, apl_array **right);
} apl_loop_class;

struct apl_loop {
  const apl_loop_class *class;
  apl_context *context;
  apl_array *left, *right, *held; /* released with the loop; any may be NULL */
  int64_t index, count;           /* the position in the frame, and how many there are */
  bool waiting;                   /* for the result of a call */
  apl_results results;
};

/* Retains the arguments. The operator's own state starts as zeros. */
apl_loop *apl_new_loop(apl_context *context, const apl_loop_class *class, const apl_frame *frame,
                       apl_array *left, apl_array *right);

/* Frees a loop that cannot be set up, and gives the NULL to return in its place. */
static inline apl_loop *apl_abandon_loop(apl_loop *loop) {
  apl_loop_free(loop);
  return NULL;
}

/* Cell `index` among those made of the last `rank` axes; one of fill items if there are none. */
apl_array *apl_cell(apl_context *context, apl_array *array, int rank, int64_t index);

typedef struct apl_cell_ranks {
  int left, right;
} apl_cell_ranks;

/* How ⍤ cuts its arguments. */
typedef struct apl_cell_pairing {
  apl_cell_ranks ranks;
  apl_frame frame;
} apl_cell_pairing;

bool apl_pair_cells(apl_context *context, const apl_array *left, const apl_array *right,
                    apl_array *ranks, apl_cell_pairing *pairing);

#endif
