/* The hash table that a haystack keeps, once it has often been searched for a few needles.
 *
 * It is open, with linear probing. Only exact repeats are left out, and cells enter in order, so
 * the first match along a probe is the first in the haystack. An array with a table is not changed
 * in place, except by an append, whose cells enter at the next search. */
#include "primitives/search/kept.h"

#include "primitives/search/compare.h"
#include "primitives/search/hash.h"

enum {
  FEWEST_CELLS = 64,
  MOST_CELLS = 1 << 28,
  LONGEST_PROBE = 256 /* a longer one means that hashing cannot part the cells */
};

typedef struct slot {
  uint32_t hash;
  int32_t cell; /* from 1, or 0 if the slot is free */
} slot;

typedef struct table {
  apl_hasher hasher;
  apl_tower tower; /* which decides how exact numbers are hashed */
  int64_t width, entered;
  uint32_t mask;
  slot slots[];
} table;

/* The slot of the first match, or else a free one; NULL if the probe failed or was too long. */
static slot *probe(apl_context *context, table *kept, apl_cells haystack, apl_cells needles,
                   int64_t needle, uint32_t hash, double tolerance) {
  for (uint32_t step = 0; step < LONGEST_PROBE; step++) {
    slot *place = &kept->slots[(hash + step) & kept->mask];
    if (place->cell == 0) return place;
    if (place->hash != hash) continue;
    int same = apl_match_items(context, haystack.array, (place->cell - 1) * kept->width,
                               needles.array, needle * kept->width, kept->width, tolerance);
    if (same) return same < 0 ? NULL : place;
  }
  return NULL;
}

/* Hashes cells from `start` on. False if that fails, or needs another hashing than the table's. */
static bool hash_from(apl_context *context, apl_hasher *hasher, apl_cells cells, int64_t start,
                      apl_hashed *hashed) {
  apl_hashing before = hasher->hashing;
  *hashed = (apl_hashed){.count = cells.count - start};
  if (start > 0) {
    hashed->cells = apl_allocate(context, hashed->count, sizeof *hashed->cells);
    if (!hashed->cells) return false;
    for (int64_t i = 0; i < hashed->count; i++) hashed->cells[i] = (int32_t)(start + i);
  }
  return apl_hash_cells(context, hasher, cells, hashed) && hasher->hashing == before;
}

static bool enter_new_cells(apl_context *context, table *kept, apl_cells haystack) {
  if (kept->entered == haystack.count) return true;
  apl_hashed hashed;
  bool going = hash_from(context, &kept->hasher, haystack, kept->entered, &hashed);
  for (int64_t i = 0; going && i < hashed.count; i++) {
    slot *place = probe(context, kept, haystack, haystack, kept->entered, hashed.hashes[i], 0);
    going = place && apl_poll(context, 16);
    kept->entered++;
    if (place && place->cell == 0) *place = (slot){hashed.hashes[i], (int32_t)kept->entered};
  }
  apl_free_hashed(context, &hashed);
  return going;
}

static void forget_table(apl_context *context, apl_array *array) {
  apl_free(context, *apl_table_of(array));
  array->searches = 0;
}

static table *new_table(apl_context *context, const apl_search *search, apl_hashing hashing) {
  int64_t slots = FEWEST_CELLS;
  while (slots < 3 * search->haystack.count) slots *= 2;
  table *kept =
      apl_allocate_zeroed(context, (int64_t)sizeof *kept + slots * (int64_t)sizeof(slot), 1);
  if (!kept) return NULL;
  kept->hasher =
      (apl_hasher){hashing, APL_EMPTY_RANGE, apl_grid_tolerance(context, search->tolerance),
                   .seed = (uintptr_t)kept >> 4};
  kept->tower = context->settings.tower;
  kept->width = search->haystack.width;
  kept->mask = (uint32_t)(slots - 1);
  if (enter_new_cells(context, kept, search->haystack)) return kept;
  bool again = kept->hasher.hashing != hashing;
  apl_free(context, kept);
  return again ? new_table(context, search, APL_HASH_ANYTHING) : NULL;
}

/* Counts a search, and tells whether all those so far have cost about as much as a table would. A
 * scan of packed items is by far the cheapest kind. */
static bool has_earned_table(const apl_search *search) {
  apl_array *array = search->haystack.array;
  bool scans = apl_is_packed(array) && search->haystack.width == 1;
  int64_t cost = apl_min(search->needles.count, 8) * (scans ? 2 : 32);
  bool earned = array->searches + cost >= APL_HAS_TABLE;
  array->searches = earned ? 0 : (uint32_t)(array->searches + cost);
  return earned;
}

static table *table_for(apl_context *context, const apl_search *search) {
  apl_array *array = search->haystack.array;
  if (array->searches == APL_HAS_TABLE) {
    table *kept = *apl_table_of(array);
    if (kept->width == search->haystack.width &&
        kept->hasher.tolerance == apl_grid_tolerance(context, search->tolerance) &&
        kept->tower == context->settings.tower &&
        3 * search->haystack.count <= 2 * (int64_t)kept->mask &&
        enter_new_cells(context, kept, search->haystack))
      return kept;
    forget_table(context, array);
    return NULL;
  }
  table *kept = has_earned_table(search) ? new_table(context, search, APL_HASH_INTEGRAL) : NULL;
  if (!kept) return NULL;
  *apl_table_of(array) = kept;
  array->searches = APL_HAS_TABLE;
  return kept;
}

/* A table is freed with its array, and so must come from the same context. */
static bool suits_table(const apl_context *context, const apl_search *search) {
  const apl_cells *haystack = &search->haystack;
  int64_t cells_a_needle = apl_is_packed(haystack->array) && haystack->width == 1 ? 64 : 8;
  return haystack->count >= FEWEST_CELLS && haystack->count <= MOST_CELLS && haystack->width > 0 &&
         !haystack->array->foreign && haystack->array->context == context &&
         search->needles.count > 0 && search->needles.count <= haystack->count / cells_a_needle &&
         search->tolerance <= 0x1p-32;
}

/* A needle on an edge of the grid may match a cell that has another hash. */
static apl_array *answer(apl_context *context, table *kept, const apl_search *search) {
  apl_hasher hasher = kept->hasher;
  apl_hashed hashed;
  apl_array *result = NULL;
  if (hash_from(context, &hasher, search->needles, 0, &hashed))
    result = apl_new(context, search->answer == APL_POSITIONS ? APL_INT32 : APL_BIT, search->rank,
                     search->shape);
  for (int64_t i = 0; result && i < hashed.count; i++) {
    const slot *place = hashed.on_edge && hashed.on_edge[i]
                            ? NULL
                            : probe(context, kept, search->haystack, search->needles, i,
                                    hashed.hashes[i], search->tolerance);
    if (!place || !apl_poll(context, 16))
      result = apl_abandon(result);
    else if (search->answer == APL_POSITIONS)
      apl_set_integer(result, i,
                      (place->cell ? place->cell - 1 : search->haystack.count) + search->origin);
    else
      apl_set_integer(result, i, (place->cell > 0) == (search->answer == APL_PRESENCE));
  }
  apl_free_hashed(context, &hashed);
  return result;
}

apl_array *apl_look_up_again(apl_context *context, const apl_search *search) {
  if (!suits_table(context, search)) return apl_look_up(context, search);
  context->error = APL_OK;
  table *kept = table_for(context, search);
  apl_array *result = kept ? answer(context, kept, search) : NULL;
  return result || apl_was_stopped(context) ? result : apl_look_up(context, search);
}
