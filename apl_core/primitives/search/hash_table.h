/* The hash table of one round of a search.
 *
 * It is open, with linear probing. A slot holds a hash above a position, so cells are compared only
 * when their hashes are equal. Only exact repeats are left out, and entries of one hash stay in the
 * order of their positions: the first tolerant match along a probe is the first in the haystack. */
#ifndef APL_PRIMITIVES_SEARCH_HASH_TABLE_H
#define APL_PRIMITIVES_SEARCH_HASH_TABLE_H

#include "primitives/search/hash.h"
#include "primitives/search/lookup.h"

/* What shows that two cells with one hash match: the hash itself, their one word, or their items.
 */
typedef enum apl_proof { APL_BY_HASH, APL_BY_WORD, APL_BY_ITEMS } apl_proof;

typedef enum apl_table_state {
  APL_TABLE_SOUND,
  APL_TABLE_CROWDED,  /* too many different cells have one hash */
  APL_TABLE_OUTGROWN, /* it is too large to be the quickest way */
  APL_TABLE_FAILED
} apl_table_state;

typedef struct apl_hash_table {
  apl_context *context;
  const apl_search *search;
  apl_proof proof;
  /* Comparisons poll, so only the context's thread may make them. Such a table is never CROWDED. */
  bool polling;
  bool revising;      /* a match replaces only a later one, from an earlier round */
  int32_t *positions; /* for each needle; only matches are written */
  uint64_t *slots;
  int bits;
  int64_t used;
  apl_table_state state;
} apl_hash_table;

/* Enters cells `start` to `end` of a list, for which there is room. In a search of an array in
 * itself, this also finds their matches. */
void apl_enter_cells(apl_hash_table *table, const apl_hashed *cells, int64_t start, int64_t end);
void apl_probe_needles(apl_hash_table *table, const apl_hashed *needles, int64_t start,
                       int64_t end);

/* Makes a table, probes it unless `needles` is `cells`, and frees it. It is OUTGROWN if it passes
 * `limit` entries while most of the cells are still to come. */
apl_table_state apl_search_one_table(apl_hash_table table, const apl_hashed *cells,
                                     const apl_hashed *needles, int64_t limit);

/* The same through many small tables, on all cores; OUTGROWN if the cells are spread unevenly. */
apl_table_state apl_search_partitions(const apl_hash_table *model, const apl_hashed *cells,
                                      const apl_hashed *needles);

#endif
