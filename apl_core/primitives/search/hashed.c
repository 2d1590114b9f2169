/* Searching by hash.
 *
 *   few needles            a filter of their hashes first drops most of the haystack
 *   few different cells    one table (hash_table.c), as for all nested cells
 *   many different cells   many tables that fit the cache (partitions.c)
 *   crowded floats         no hashing after all (crowded.c)
 *
 * With a tolerance, the cells on an edge (see hash.h) go through further rounds. */
#include "kernels/sort.h"
#include "primitives/search/hash_table.h"

enum {
  FILTER_RATIO = 4,             /* of the haystack to the needles, from which a filter pays */
  LEAST_TO_PARTITION = 1 << 17, /* cells, if there are yet more needles to deal */
  CACHED_ENTRIES = 1 << 14,     /* more than these make one table slower than many */
  WIDEST_SHARED = 1 << 18       /* of cells that threads may handle, since they cannot poll */
};

/* Lists the cells whose hash may be a needle's. */
static bool filter_cells(apl_context *context, apl_hashed cells, const apl_hashed *needles,
                         apl_hashed *kept) {
  int bits = (int)apl_min(apl_bit_length((uint64_t)needles->count) + 7, 30);
  int shift = 32 - bits;
  apl_key_range range = {0, ((int64_t)1 << bits) - 1};
  uint32_t *filter = apl_allocate_zeroed(context, (range.greatest + APL_LEAST_TABLE_BITS) / 32 + 1,
                                         sizeof *filter);
  kept->cells = filter ? apl_allocate(context, cells.count, sizeof *kept->cells) : NULL;
  kept->hashes = kept->cells ? apl_allocate(context, cells.count, sizeof *kept->hashes) : NULL;
  bool going = kept->hashes;
  for (int64_t i = 0; going && i < needles->count; i++) {
    uint32_t bit = needles->hashes[i] >> shift;
    filter[bit / 32] |= 1U << bit % 32;
    going = apl_poll(context, 4);
  }
  for (int64_t done = 0; going && done < cells.count; done += APL_KEY_BLOCK) {
    uint32_t prefixes[APL_KEY_BLOCK];
    uint64_t passed[APL_KEY_BLOCK / 64];
    apl_run run = {prefixes, APL_INT32, 0, apl_min(APL_KEY_BLOCK, cells.count - done)};
    APL_KERNELS(context, search)->prefixes(prefixes, cells.hashes + done, run.count, shift);
    APL_KERNELS(context, search)->test(passed, run, range, filter);
    for (int64_t start = 0; start < run.count; start += 64) {
      for (uint64_t word = passed[start / 64]; word; word &= word - 1) {
        int64_t i = done + start + __builtin_ctzll(word);
        kept->cells[kept->count] = apl_hashed_cell(&cells, i);
        kept->hashes[kept->count++] = cells.hashes[i];
      }
    }
    going = apl_poll(context, run.count);
  }
  apl_free(context, filter);
  return going;
}

/* Single floats may be left CROWDED. Other cells go on, with every comparison polled. */
static apl_table_state match_hashed(apl_hash_table table, const apl_hashed *cells,
                                    const apl_hashed *needles) {
  const apl_cells *haystack = &table.search->haystack;
  bool may_partition =
      !table.polling && (cells->count >= LEAST_TO_PARTITION || needles->count <= cells->count);
  apl_table_state state =
      apl_search_one_table(table, cells, needles, may_partition ? CACHED_ENTRIES : INT64_MAX);
  if (state == APL_TABLE_OUTGROWN) state = apl_search_partitions(&table, cells, needles);
  if (state == APL_TABLE_OUTGROWN) state = apl_search_one_table(table, cells, needles, INT64_MAX);
  if (state != APL_TABLE_CROWDED || (haystack->width == 1 && haystack->array->type == APL_FLOAT))
    return state;
  table.polling = true;
  return apl_search_one_table(table, cells, needles, INT64_MAX);
}

/* ---- Rounds. In a search of an array in itself, `cells` and `needles` are one. ---- */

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

static apl_table_state run_round(const apl_hash_table *table, apl_hasher *hasher, apl_hashed *cells,
                                 apl_hashed *needles) {
  apl_context *context = table->context;
  apl_hashing hashing = APL_HASH_OFFSETS;
  do {
    hashing = hasher->hashing;
    if (!apl_hash_cells(context, hasher, table->search->haystack, cells) ||
        (needles != cells && hashing == hasher->hashing &&
         !apl_hash_cells(context, hasher, table->search->needles, needles)))
      return APL_TABLE_FAILED;
  } while (hashing != hasher->hashing);

  if (cells->count <= FILTER_RATIO * needles->count + APL_KEY_BLOCK)
    return match_hashed(*table, cells, needles);
  apl_hashed kept = {0};
  apl_table_state state = filter_cells(context, *cells, needles, &kept)
                              ? match_hashed(*table, &kept, needles)
                              : APL_TABLE_FAILED;
  apl_free_hashed(context, &kept);
  return state;
}

static apl_table_state run_rounds(apl_hash_table table, apl_hasher hasher) {
  apl_context *context = table.context;
  apl_hashed cells = {.count = table.search->haystack.count};
  apl_hashed others = {.count = table.search->needles.count};
  apl_hashed *needles = apl_is_self_search(table.search) ? &cells : &others;
  apl_table_state state = APL_TABLE_SOUND;
  for (; state == APL_TABLE_SOUND && cells.count > 0 && needles->count > 0; hasher.round++) {
    table.revising = hasher.round > 0;
    state = run_round(&table, &hasher, &cells, needles);
    if (state != APL_TABLE_SOUND || !cells.on_edge || hasher.tolerance == 0) break;
    if (!keep_edge_cells(context, &cells) ||
        (needles != &cells && !keep_edge_cells(context, needles)))
      state = APL_TABLE_FAILED;
  }
  apl_free_hashed(context, &cells);
  apl_free_hashed(context, &others);
  return state;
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

static apl_proof choose_proof(apl_cells cells, apl_hashing hashing) {
  if (hashing == APL_HASH_OFFSETS) return APL_BY_HASH;
  bool one_word = hashing != APL_HASH_INTEGRAL &&
                  (size_t)cells.width * apl_item_size(cells.array->type) == sizeof(uint64_t);
  return one_word ? APL_BY_WORD : APL_BY_ITEMS;
}

bool apl_look_up_by_hash(apl_context *context, const apl_search *search, apl_key_range range,
                         int32_t *positions) {
  apl_hasher hasher = {choose_hashing(search, range), range,
                       apl_grid_tolerance(context, search->tolerance),
                       .seed = (uintptr_t)positions >> 4};
  bool self = apl_is_self_search(search); /* each cell then starts as its own match */
  if (!apl_fill_positions(context, positions, search->needles.count,
                          self ? 0 : search->haystack.count, self))
    return false;
  apl_search own = *search;
  apl_retain(own.haystack.array);
  apl_retain(own.needles.array);
  apl_table_state state = APL_TABLE_FAILED;
  if (hasher.hashing != APL_HASH_BYTES || share_bytes(context, &own))
    state = run_rounds((apl_hash_table){context, &own, choose_proof(own.haystack, hasher.hashing),
                                        .polling = hasher.hashing == APL_HASH_INTEGRAL,
                                        .positions = positions},
                       hasher);
  apl_release(own.haystack.array);
  apl_release(own.needles.array);
  if (state == APL_TABLE_CROWDED) return apl_look_up_in_order(context, search, positions);
  return state == APL_TABLE_SOUND;
}
