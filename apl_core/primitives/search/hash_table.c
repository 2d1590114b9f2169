/* Entering and probing, and a table that grows with the number of different cells. */
#include "primitives/search/hash_table.h"

#include "kernels/sort.h"
#include "primitives/search/compare.h"

enum {
  BATCH = 256,
  AHEAD = 24,        /* how many cells early a slot is fetched */
  SPARSE_BITS = 16,  /* up to this size, collisions cost more than a sparse table does */
  CROWD = 24,        /* different cells with one hash */
  EARLY_FRACTION = 5 /* after one in this many cells, starting again costs more than going on */
};

static inline uint32_t slot_hash(uint64_t slot) { return (uint32_t)(slot >> 32); }
static inline int32_t slot_cell(uint64_t slot) { return (int32_t)(uint32_t)slot - 1; }

static bool items_match(apl_hash_table *table, int64_t entry, const apl_array *array, int64_t cell,
                        double tolerance) {
  const apl_array *haystack = table->search->haystack.array;
  int64_t width = table->search->haystack.width;
  if (!table->polling)
    return apl_match_packed(haystack, entry * width, array, cell * width, width, tolerance);
  if (table->state == APL_TABLE_FAILED) return true;
  int same = apl_match_items(table->context, haystack, entry * width, array, cell * width, width,
                             tolerance);
  if (same < 0) table->state = APL_TABLE_FAILED;
  return same;
}

/* Whether a cell of the haystack matches one of `array`. A failure counts as a match. */
APL_INLINE bool cells_match(apl_proof proof, apl_hash_table *table, int64_t entry,
                            const apl_array *array, int64_t cell, double tolerance) {
  if (proof == APL_BY_HASH) return true;
  if (proof == APL_BY_WORD && memcmp((const uint64_t *)table->search->haystack.array->data + entry,
                                     (const uint64_t *)array->data + cell, sizeof(uint64_t)) == 0)
    return true;
  return items_match(table, entry, array, cell, tolerance);
}

static inline void record(apl_hash_table *table, int32_t needle, int32_t position) {
  if (!table->revising || position < table->positions[needle]) table->positions[needle] = position;
}

APL_INLINE void enter(apl_proof proof, apl_hash_table *table, apl_hashed cells, int64_t start,
                      int64_t end) {
  const apl_array *haystack = table->search->haystack.array;
  bool self = apl_is_self_search(table->search);
  double tolerance = self ? table->search->tolerance : 0;
  uint64_t *slots = table->slots;
  int shift = 32 - table->bits;
  uint64_t mask = ((uint64_t)1 << table->bits) - 1;
  int64_t added = 0;
  for (int64_t i = start; i < end; i++) {
    if (i + AHEAD < cells.count) __builtin_prefetch(&slots[cells.hashes[i + AHEAD] >> shift]);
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
      if (++others == CROWD && !table->polling) {
        table->state = APL_TABLE_CROWDED;
        return;
      }
    }
    if (!slots[at]) {
      slots[at] = (uint64_t)hash << 32 | (uint32_t)(cell + 1);
      added++;
    }
    if (self && first != cell) record(table, cell, first);
  }
  table->used += added;
}

void apl_enter_cells(apl_hash_table *table, const apl_hashed *cells, int64_t start, int64_t end) {
  switch (table->proof) {
  case APL_BY_HASH: enter(APL_BY_HASH, table, *cells, start, end); break;
  case APL_BY_WORD: enter(APL_BY_WORD, table, *cells, start, end); break;
  case APL_BY_ITEMS: enter(APL_BY_ITEMS, table, *cells, start, end); break;
  }
}

/* A first pass, with no branch, fetches the slots and drops the needles whose slot is empty. */
APL_INLINE void probe(apl_proof proof, apl_hash_table *table, apl_hashed needles, int64_t start,
                      int64_t end) {
  const apl_array *array = table->search->needles.array;
  double tolerance = table->search->tolerance;
  const uint64_t *slots = table->slots;
  int shift = 32 - table->bits;
  uint64_t mask = ((uint64_t)1 << table->bits) - 1;
  for (; start < end; start += BATCH) {
    uint16_t occupied[BATCH];
    int count = 0;
    for (int i = 0; i < apl_min(BATCH, end - start); i++) {
      occupied[count] = (uint16_t)i;
      count += slots[needles.hashes[start + i] >> shift] != 0;
    }
    for (int i = 0; i < count; i++) {
      uint32_t hash = needles.hashes[start + occupied[i]];
      int32_t needle = apl_hashed_cell(&needles, start + occupied[i]);
      for (uint64_t at = hash >> shift; slots[at]; at = (at + 1) & mask) {
        if (slot_hash(slots[at]) == hash &&
            cells_match(proof, table, slot_cell(slots[at]), array, needle, tolerance)) {
          record(table, needle, slot_cell(slots[at]));
          break;
        }
      }
    }
  }
}

void apl_probe_needles(apl_hash_table *table, const apl_hashed *needles, int64_t start,
                       int64_t end) {
  switch (table->proof) {
  case APL_BY_HASH: probe(APL_BY_HASH, table, *needles, start, end); break;
  case APL_BY_WORD: probe(APL_BY_WORD, table, *needles, start, end); break;
  case APL_BY_ITEMS: probe(APL_BY_ITEMS, table, *needles, start, end); break;
  }
}

/* ---- One growing table ---- */

static int bits_for(int64_t entries) {
  int dense = apl_bit_length((uint64_t)(entries + entries / 2));
  return (int)apl_max(dense, apl_min(dense + 3, SPARSE_BITS));
}

/* Starting after an empty slot keeps the entries of each hash in their order. */
static bool resize(apl_hash_table *table, int bits) {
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
static bool make_room(apl_hash_table *table, int64_t done, int64_t count) {
  int64_t needed = table->used + apl_min(APL_KEY_BLOCK, count - done);
  if (table->slots && bits_for(needed) <= table->bits) return true;
  return resize(table,
                bits_for(table->slots ? apl_min(4 * needed, table->used + count - done) : needed));
}

static void build(apl_hash_table *table, const apl_hashed *cells, int64_t limit) {
  int64_t width = table->search->haystack.width;
  int64_t step = apl_max(1, apl_min(APL_KEY_BLOCK, APL_POLL_STEP / width));
  for (int64_t done = 0; done < cells->count && table->state == APL_TABLE_SOUND; done += step) {
    int64_t end = apl_min(done + step, cells->count);
    if (table->used > limit && done < cells->count / EARLY_FRACTION)
      table->state = APL_TABLE_OUTGROWN;
    else if (make_room(table, done, cells->count) &&
             apl_poll(table->context, (end - done) * (8 + width)))
      apl_enter_cells(table, cells, done, end);
    else
      table->state = APL_TABLE_FAILED;
  }
}

typedef struct probing {
  apl_hash_table *table;
  const apl_hashed *needles;
} probing;

static void probe_block(void *argument, int64_t start, int64_t count, int worker) {
  (void)worker;
  const probing *job = argument;
  apl_probe_needles(job->table, job->needles, start, start + count);
}

static bool probe_all(apl_hash_table *table, const apl_hashed *needles) {
  int64_t count = needles->count;
  if (!table->polling)
    return apl_in_blocks(table->context, count, count * (3 + table->search->needles.width),
                         probe_block, &(probing){table, needles});
  for (int64_t done = 0; done < count; done += APL_KEY_BLOCK) {
    int64_t end = apl_min(done + APL_KEY_BLOCK, count);
    apl_probe_needles(table, needles, done, end);
    if (table->state == APL_TABLE_FAILED || !apl_poll(table->context, 8 * (end - done)))
      return false;
  }
  return true;
}

apl_table_state apl_search_one_table(apl_hash_table table, const apl_hashed *cells,
                                     const apl_hashed *needles, int64_t limit) {
  build(&table, cells, limit);
  if (table.state == APL_TABLE_SOUND && table.used > 0 && needles != cells &&
      !probe_all(&table, needles))
    table.state = APL_TABLE_FAILED;
  apl_free(table.context, table.slots);
  return table.state;
}
