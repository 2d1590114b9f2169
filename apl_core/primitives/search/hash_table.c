/* Searching through a hash table.
 *
 * The table is open, with linear probing, and grows with the number of different cells. A slot
 * holds a hash above a position, so cells are compared only when their hashes are equal. Only exact
 * repeats are left out, and entries of one hash stay in the order of their positions: the first
 * tolerant match along a probe is the first in the haystack.
 *
 * When the needles are few, a filter of their hashes keeps most of the haystack out of the table.
 * With a tolerance, the cells on an edge (see hash.h) go through further rounds. */
#include "kernels/sort.h"
#include "primitives/search/compare.h"
#include "primitives/search/hash.h"
#include "primitives/search/lookup.h"

#define SPECIALISED static inline __attribute__((always_inline))

enum {
  AHEAD = 24,       /* how many cells early a slot is fetched */
  FIRST_BITS = 13,  /* a table starts with at most 2 to this power slots */
  SPARSE_BITS = 16, /* up to this size it is kept sparse, since collisions cost more than room */
  CROWD = 24,       /* different cells with one hash, from which probes are too long */
  FILTER_RATIO = 4, /* of the haystack to the needles, from which a filter pays */
  WIDEST_SHARED = 1 << 18 /* of cells that threads may handle, since they cannot poll */
};

/* What decides whether two cells with one hash match. */
typedef enum proof { BY_HASH, BY_WORD, BY_ITEMS } proof;

typedef struct table {
  apl_context *context;
  const apl_search *search;
  apl_hasher hasher;
  proof proof;
  bool shared; /* whether any thread may compare cells */
  uint64_t *slots;
  int bits;
  int64_t used;
  const apl_hashed *needles;
  int32_t *positions;
  bool failed, crowded;
} table;

static inline uint32_t slot_hash(uint64_t slot) { return (uint32_t)(slot >> 32); }
static inline int32_t slot_cell(uint64_t slot) { return (int32_t)(uint32_t)slot - 1; }

/* A probe often runs on into the next cache line. */
SPECIALISED void fetch_slots(const uint64_t *slots, uint64_t at, uint64_t mask) {
  __builtin_prefetch(&slots[at]);
  __builtin_prefetch(&slots[(at + 5) & mask]);
}

static bool items_match(table *table, int64_t entry, const apl_array *array, int64_t cell,
                        double tolerance) {
  const apl_array *haystack = table->search->haystack.array;
  int64_t width = table->search->haystack.width;
  if (table->shared)
    return apl_match_packed(haystack, entry * width, array, cell * width, width, tolerance);
  int same = table->failed ? -1
                           : apl_match_items(table->context, haystack, entry * width, array,
                                             cell * width, width, tolerance);
  table->failed = same < 0;
  return same;
}

/* Whether a cell of the haystack matches one of `array`. A failure counts as a match. */
SPECIALISED bool cells_match(proof proof, table *table, int64_t entry, const apl_array *array,
                             int64_t cell, double tolerance) {
  if (proof == BY_HASH) return true;
  if (proof == BY_WORD && memcmp((const uint64_t *)table->search->haystack.array->data + entry,
                                 (const uint64_t *)array->data + cell, sizeof(uint64_t)) == 0)
    return true;
  return items_match(table, entry, array, cell, tolerance);
}

SPECIALISED void record(table *table, int32_t needle, int32_t position) {
  if (table->hasher.round == 0 || position < table->positions[needle])
    table->positions[needle] = position;
}

/* ---- Building ---- */

static int bits_for(int64_t entries) {
  int dense = apl_bit_length((uint64_t)(entries + entries / 2));
  return (int)apl_max(dense, apl_min(dense + 3, SPARSE_BITS));
}

/* Starting after an empty slot keeps the entries of each hash in their order. */
static bool resize(table *table, int bits) {
  uint64_t *slots = apl_allocate_zeroed(table->context, (int64_t)1 << bits, sizeof *slots);
  if (!slots) return false;
  uint64_t old_size = table->slots ? (uint64_t)1 << table->bits : 0;
  uint64_t empty = 0;
  while (empty < old_size && table->slots[empty]) empty++;
  bool going = true;
  for (uint64_t i = 0; going && i < old_size; i++) {
    uint64_t slot = table->slots[(empty + i) & (old_size - 1)];
    if (!slot) continue;
    uint64_t at = slot >> (64 - bits);
    while (slots[at]) at = (at + 1) & (((uint64_t)1 << bits) - 1);
    slots[at] = slot;
    going = apl_poll(table->context, 16);
  }
  apl_free(table->context, table->slots);
  table->slots = slots;
  table->bits = bits;
  return going;
}

/* Makes room for a block of cells, after `done` of `count`. */
static bool make_room(table *table, int64_t done, int64_t count) {
  int64_t needed = table->used + apl_min(APL_KEY_BLOCK, count - done);
  if (table->slots && bits_for(needed) <= table->bits) return true;
  bool mostly_new = table->used > done - done / 64;
  int64_t expected = mostly_new ? 256 * needed : 4 * needed;
  int bits = bits_for(apl_min(expected, table->used + count - done));
  return resize(table, table->slots ? bits : (int)apl_min(bits, FIRST_BITS + 1));
}

/* Single floats are left to another method. Other cells go on, with every comparison polled. */
static void meet_crowd(table *table) {
  table->crowded = table->hasher.hashing == APL_HASH_FLOATS && table->search->haystack.width == 1;
  table->shared = false;
}

SPECIALISED void insert_block(proof proof, table *table, apl_hashed cells, int64_t start,
                              int64_t end) {
  const apl_array *haystack = table->search->haystack.array;
  bool self = apl_is_self_search(table->search);
  double tolerance = self ? table->hasher.tolerance : 0;
  uint64_t *slots = table->slots;
  int shift = 32 - table->bits;
  uint64_t mask = ((uint64_t)1 << table->bits) - 1;
  int64_t added = 0;
  for (int64_t i = start; i < end; i++) {
    if (i + AHEAD < cells.count) fetch_slots(slots, cells.hashes[i + AHEAD] >> shift, mask);
    uint32_t hash = cells.hashes[i];
    int32_t cell = apl_hashed_cell(&cells, i);
    int32_t first = cell;
    int others = 0;
    uint64_t at = hash >> shift;
    for (; slots[at]; at = (at + 1) & mask) {
      if (slot_hash(slots[at]) != hash) continue;
      int32_t entry = slot_cell(slots[at]);
      if (cells_match(proof, table, entry, haystack, cell, 0)) {
        first = entry < first ? entry : first;
        break;
      }
      if (first == cell && tolerance > 0 && items_match(table, entry, haystack, cell, tolerance))
        first = entry;
      if (++others == CROWD) meet_crowd(table);
      if (table->failed || table->crowded) return;
    }
    if (!slots[at]) {
      slots[at] = (uint64_t)hash << 32 | (uint32_t)(cell + 1);
      added++;
    }
    if (self) record(table, cell, first);
  }
  table->used += added;
}

static bool build(table *table, const apl_hashed *cells) {
  int64_t width = table->search->haystack.width;
  int64_t step = apl_max(1, apl_min(APL_KEY_BLOCK, APL_POLL_STEP / width));
  if (!make_room(table, 0, cells->count)) return false;
  for (int64_t done = 0; done < cells->count && !table->crowded; done += step) {
    int64_t end = apl_min(done + step, cells->count);
    if (!make_room(table, done, cells->count)) return false;
    switch (table->proof) {
    case BY_HASH: insert_block(BY_HASH, table, *cells, done, end); break;
    case BY_WORD: insert_block(BY_WORD, table, *cells, done, end); break;
    case BY_ITEMS: insert_block(BY_ITEMS, table, *cells, done, end); break;
    }
    if (table->failed || !apl_poll(table->context, (end - done) * (8 + width))) return false;
  }
  return true;
}

/* Builds from only those cells whose hash may be a needle's. */
static bool build_filtered(table *table, const apl_hashed *cells) {
  apl_context *context = table->context;
  const apl_hashed *needles = table->needles;
  int bits = (int)apl_min(apl_bit_length((uint64_t)needles->count) + 6, 32);
  int shift = 32 - bits;
  uint64_t *filter = apl_allocate_zeroed(context, (int64_t)1 << (bits - 6), sizeof *filter);
  apl_hashed kept = {0};
  kept.cells = filter ? apl_allocate(context, cells->count, sizeof *kept.cells) : NULL;
  kept.hashes = kept.cells ? apl_allocate(context, cells->count, sizeof *kept.hashes) : NULL;
  bool going = kept.hashes;
  for (int64_t i = 0; going && i < needles->count; i++) {
    apl_set_bit(filter, needles->hashes[i] >> shift, true);
    going = apl_poll(context, 4);
  }
  for (int64_t done = 0; going && done < cells->count; done += APL_POLL_STEP) {
    int64_t end = apl_min(done + APL_POLL_STEP, cells->count);
    apl_hashed all = *cells;
    for (int64_t i = done; i < end; i++) {
      uint32_t hash = all.hashes[i];
      kept.cells[kept.count] = apl_hashed_cell(&all, i);
      kept.hashes[kept.count] = hash;
      kept.count += apl_get_bit(filter, hash >> shift);
    }
    going = apl_poll(context, end - done);
  }
  going = going && build(table, &kept);
  apl_free(context, filter);
  apl_free_hashed(context, &kept);
  return going;
}

/* ---- Probing ---- */

SPECIALISED void probe_needles(proof proof, table *table, int64_t start, int64_t end) {
  apl_hashed needles = *table->needles;
  const apl_array *array = table->search->needles.array;
  int32_t missing = (int32_t)table->search->haystack.count;
  const uint64_t *slots = table->slots;
  int shift = 32 - table->bits;
  uint64_t mask = ((uint64_t)1 << table->bits) - 1;
  for (int64_t i = start; i < end; i++) {
    if (i + AHEAD < needles.count) fetch_slots(slots, needles.hashes[i + AHEAD] >> shift, mask);
    uint32_t hash = needles.hashes[i];
    int32_t needle = apl_hashed_cell(&needles, i);
    uint64_t at = hash >> shift;
    while (slots[at] &&
           !(slot_hash(slots[at]) == hash && cells_match(proof, table, slot_cell(slots[at]), array,
                                                         needle, table->hasher.tolerance)))
      at = (at + 1) & mask;
    record(table, needle, slots[at] ? slot_cell(slots[at]) : missing);
  }
}

static void probe_block(void *argument, int64_t start, int64_t count, int worker) {
  (void)worker;
  table *table = argument;
  switch (table->proof) {
  case BY_HASH: probe_needles(BY_HASH, table, start, start + count); break;
  case BY_WORD: probe_needles(BY_WORD, table, start, start + count); break;
  case BY_ITEMS: probe_needles(BY_ITEMS, table, start, start + count); break;
  }
}

static bool probe(table *table) {
  int64_t count = table->needles->count;
  if (table->shared)
    return apl_in_blocks(table->context, count, count * (4 + table->search->needles.width),
                         probe_block, table);
  for (int64_t done = 0; done < count; done += APL_KEY_BLOCK) {
    probe_block(table, done, apl_min(APL_KEY_BLOCK, count - done), 0);
    if (table->failed || !apl_poll(table->context, 8 * apl_min(APL_KEY_BLOCK, count))) return false;
  }
  return true;
}

/* ---- Rounds ---- */

static bool keep_edge_cells(apl_context *context, apl_hashed *hashed) {
  apl_hashed all = *hashed;
  int64_t kept = 0;
  int32_t *cells = all.cells ? all.cells : apl_allocate(context, all.count, sizeof *cells);
  if (!cells) return false;
  hashed->cells = cells;
  for (int64_t done = 0; done < all.count; done += APL_POLL_STEP) {
    int64_t end = apl_min(done + APL_POLL_STEP, all.count);
    for (int64_t i = done; i < end; i++) {
      cells[kept] = apl_hashed_cell(&all, i);
      kept += all.on_edge[i];
    }
    if (!apl_poll(context, end - done)) return false;
  }
  hashed->count = kept;
  return true;
}

/* In a search of an array in itself, `cells` and `needles` are one. */
static bool run_round(table *table, apl_hashed *cells, apl_hashed *needles) {
  apl_context *context = table->context;
  apl_hashing hashing = APL_HASH_OFFSETS;
  do {
    hashing = table->hasher.hashing;
    if (!apl_hash_cells(context, &table->hasher, table->search->haystack, cells) ||
        (needles != cells && hashing == table->hasher.hashing &&
         !apl_hash_cells(context, &table->hasher, table->search->needles, needles)))
      return false;
  } while (hashing != table->hasher.hashing);

  table->needles = needles;
  table->used = 0;
  bool filtered = cells->count > FILTER_RATIO * needles->count + APL_KEY_BLOCK;
  bool going = filtered ? build_filtered(table, cells) : build(table, cells);
  if (going && needles != cells && !table->crowded) going = probe(table);
  apl_free(context, table->slots);
  table->slots = NULL;
  return going;
}

static bool run_rounds(table *table) {
  const apl_search *search = table->search;
  apl_hashed cells = {.count = search->haystack.count};
  apl_hashed others = {.count = search->needles.count};
  apl_hashed *needles = apl_is_self_search(search) ? &cells : &others;
  bool going = true;
  for (; going && cells.count > 0 && needles->count > 0; table->hasher.round++) {
    going = run_round(table, &cells, needles);
    if (!going || !cells.on_edge || search->tolerance == 0 || table->crowded) break;
    going = keep_edge_cells(table->context, &cells) &&
            (needles == &cells || keep_edge_cells(table->context, needles));
  }
  apl_free_hashed(table->context, &cells);
  apl_free_hashed(table->context, &others);
  return going;
}

static apl_hashing choose_hashing(const apl_search *search, apl_key_range range) {
  if (range.least <= range.greatest && apl_range_extent(range) < UINT32_MAX)
    return APL_HASH_OFFSETS;
  if (!apl_share_ordinals(search->haystack.array, search->needles.array) ||
      search->haystack.width > WIDEST_SHARED)
    return APL_HASH_INTEGRAL;
  return search->haystack.array->type == APL_FLOAT ? APL_HASH_FLOATS : APL_HASH_BYTES;
}

/* Gives both sides one type of whole bytes. They own a reference each. */
static bool share_bytes(apl_context *context, apl_search *search) {
  bool self = apl_is_self_search(search);
  apl_type type = apl_common_type(search->haystack.array->type, search->needles.array->type);
  if (type == APL_BIT) type = APL_INT8;
  if (!apl_convert_cells(context, &search->haystack, type)) return false;
  if (!self) return apl_convert_cells(context, &search->needles, type);
  apl_release(search->needles.array);
  search->needles.array = apl_retain(search->haystack.array);
  return true;
}

bool apl_look_up_by_hash(apl_context *context, const apl_search *search, apl_key_range range,
                         int32_t *positions) {
  apl_hashing hashing = choose_hashing(search, range);
  apl_search own = *search;
  apl_retain(own.haystack.array);
  apl_retain(own.needles.array);
  bool going = hashing != APL_HASH_BYTES || share_bytes(context, &own);
  table table = {.context = context,
                 .search = &own,
                 .hasher = {hashing, range, search->tolerance, .seed = (uintptr_t)positions >> 4},
                 .proof = hashing == APL_HASH_OFFSETS ? BY_HASH : BY_ITEMS,
                 .shared = hashing < APL_HASH_INTEGRAL,
                 .positions = positions};
  if (table.shared && table.proof == BY_ITEMS &&
      (size_t)own.haystack.width * apl_item_size(own.haystack.array->type) == sizeof(uint64_t))
    table.proof = BY_WORD;
  going = going && run_rounds(&table);
  if (going && table.crowded) going = apl_look_up_in_order(context, &own, positions);
  apl_release(own.haystack.array);
  apl_release(own.needles.array);
  return going;
}
