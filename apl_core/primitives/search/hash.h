/* Hashing cells by value.
 *
 * Tolerance is met with a grid over the floats, whose buckets are many tolerances wide: a number
 * hashes as its bucket. Two cells that match therefore have the same hash, unless both are "on an
 * edge", with a number within a tolerance of the next bucket. The few that are on an edge must be
 * compared again in another round, which has the grid in another place. */
#ifndef APL_PRIMITIVES_SEARCH_HASH_H
#define APL_PRIMITIVES_SEARCH_HASH_H

#include "primitives/search/cells.h"

/* Both sides of a search must be hashed in the same way. */
typedef enum apl_hashing {
  APL_HASH_OFFSETS,  /* single items in a range of 32 bits; equal hashes mean equal items */
  APL_HASH_BYTES,    /* rows of one type of integer or character, not BIT */
  APL_HASH_FLOATS,   /* rows of floats */
  APL_HASH_INTEGRAL, /* anything, but it turns into the next on meeting any other number */
  APL_HASH_ANYTHING
} apl_hashing;

typedef struct apl_hasher {
  apl_hashing hashing;
  apl_key_range range; /* for offsets */
  double tolerance;
  int round;
  uint64_t seed; /* unknown to APL code, which so cannot choose values that pile up in a table */
} apl_hasher;

/* The hasher's tolerance for a search with this one. Precise numbers may match within ⎕DCT. */
static inline double apl_grid_tolerance(const apl_context *context, double tolerance) {
  const apl_settings *settings = &context->settings;
  bool wider = settings->decimal && tolerance > 0 && settings->decimal_tolerance > tolerance;
  return wider ? settings->decimal_tolerance : tolerance;
}

/* Some of an array's cells, in ascending order, with a hash for each. */
typedef struct apl_hashed {
  int32_t *cells; /* NULL for all */
  int64_t count;
  uint32_t *hashes;
  bool *on_edge; /* NULL where the hashing has no grid */
} apl_hashed;

static inline int32_t apl_hashed_cell(const apl_hashed *hashed, int64_t index) {
  return hashed->cells ? hashed->cells[index] : (int32_t)index;
}

/* Allocates and fills `hashes` and `on_edge`, freeing any earlier ones. If this changes the
 * hasher's hashing, they and all others must be made again. */
bool apl_hash_cells(apl_context *context, apl_hasher *hasher, apl_cells cells, apl_hashed *hashed);

void apl_free_hashed(apl_context *context, apl_hashed *hashed);

#endif
