/* Searching through many hash tables. Both sides are dealt into partitions by the top bits of their
 * hashes, and each partition is a task with a table that fits the cache. */
#include "array/threads.h"
#include "primitives/search/hash_table.h"
#include "primitives/search/sorting.h"

enum {
  CELL_BITS = 12,      /* a partition should have about 2 to this power cells */
  UNEVENNESS = 16,     /* no partition may have more times the mean number of cells */
  MOST_ITEMS = 1 << 21 /* nor more items of either side, since a task cannot poll */
};

typedef struct side {
  uint64_t *words; /* a hash above a position */
  uint32_t *ends;
  int64_t largest;
} side;

typedef struct partitioning {
  const apl_hash_table *model;
  int bits;
  side cells, needles;
  uint64_t *slots; /* for each worker */
  int slot_bits;
  atomic_bool crowded;
} partitioning;

static int64_t start_of(const side *side, int64_t partition) {
  return partition > 0 ? side->ends[partition - 1] : 0;
}

static bool deal_side(apl_context *context, side *side, const apl_hashed *hashed, int bits) {
  apl_words_run hashes = {hashed->hashes, hashed->count, false};
  side->words = apl_allocate(context, hashed->count, sizeof *side->words);
  side->ends = side->words ? apl_allocate(context, 1 << bits, sizeof *side->ends) : NULL;
  bool going =
      side->ends && apl_deal_hashes(context, side->words, hashes, hashed->cells, bits, side->ends);
  for (int partition = 0; going && partition < 1 << bits; partition++)
    side->largest = apl_max(side->largest, side->ends[partition] - start_of(side, partition));
  return going;
}

typedef void (*table_step)(apl_hash_table *table, const apl_hashed *cells, int64_t start,
                           int64_t end);

/* The bits that a partition's hashes share are shifted out. */
static void feed(apl_hash_table *table, table_step step, const side *side, int64_t partition,
                 int bits) {
  uint32_t hashes[APL_KEY_BLOCK];
  int32_t cells[APL_KEY_BLOCK];
  int64_t end = side->ends[partition];
  for (int64_t start = start_of(side, partition); start < end && table->state == APL_TABLE_SOUND;
       start += APL_KEY_BLOCK) {
    apl_hashed block = {cells, apl_min(APL_KEY_BLOCK, end - start), hashes, NULL};
    const uint64_t *words = side->words + start;
    for (int64_t i = 0; i < block.count; i++) {
      hashes[i] = (uint32_t)(words[i] >> 32) << bits;
      cells[i] = (int32_t)(uint32_t)words[i];
    }
    step(table, &block, 0, block.count);
  }
}

static void search_partition(void *argument, int64_t partition, int worker) {
  partitioning *job = argument;
  apl_hash_table table = *job->model;
  uint64_t count = (uint64_t)(job->cells.ends[partition] - start_of(&job->cells, partition));
  table.slots = job->slots + ((int64_t)worker << job->slot_bits);
  table.bits = apl_bit_length(count) + 2;
  memset(table.slots, 0, sizeof *table.slots << table.bits);
  feed(&table, apl_enter_cells, &job->cells, partition, job->bits);
  if (job->needles.words) feed(&table, apl_probe_needles, &job->needles, partition, job->bits);
  if (table.state == APL_TABLE_CROWDED) atomic_store(&job->crowded, true);
}

static apl_table_state search_all(partitioning *job, int64_t cells, int64_t needles) {
  apl_context *context = job->model->context;
  int64_t width = job->model->search->haystack.width;
  if (job->cells.largest > UNEVENNESS * (cells >> job->bits) ||
      apl_max(job->cells.largest, job->needles.largest) * width > MOST_ITEMS)
    return APL_TABLE_OUTGROWN;
  int64_t work = (cells + needles) * (3 + width);
  job->slot_bits = apl_bit_length((uint64_t)job->cells.largest) + 2;
  job->slots = apl_allocate(context, (int64_t)apl_worker_count(context, work) << job->slot_bits,
                            sizeof *job->slots);
  bool going = job->slots && apl_parallel(context, 1 << job->bits, work, search_partition, job);
  apl_free(context, job->slots);
  if (!going) return APL_TABLE_FAILED;
  return atomic_load(&job->crowded) ? APL_TABLE_CROWDED : APL_TABLE_SOUND;
}

apl_table_state apl_search_partitions(const apl_hash_table *model, const apl_hashed *cells,
                                      const apl_hashed *needles) {
  apl_context *context = model->context;
  partitioning job = {
      model,
      .bits = (int)apl_min(apl_bit_length((uint64_t)cells->count) - CELL_BITS, APL_DIGIT_BITS)};
  bool dealt = deal_side(context, &job.cells, cells, job.bits) &&
               (needles == cells || deal_side(context, &job.needles, needles, job.bits));
  apl_table_state state = dealt ? search_all(&job, cells->count, needles->count) : APL_TABLE_FAILED;
  apl_free(context, job.cells.words);
  apl_free(context, job.cells.ends);
  apl_free(context, job.needles.words);
  apl_free(context, job.needles.ends);
  return state;
}
