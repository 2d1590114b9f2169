/* Sorting words on all cores. One pass deals them into buckets by their highest varying bits. Each
 * bucket that fits the cache is then sorted as a task, and each larger one is dealt again. */
#include "array/threads.h"
#include "primitives/pages.h"
#include "primitives/search/sorting.h"

enum {
  LEAST_TO_DEAL = 1 << 15,
  LEAST_CHUNK = 1 << 15,
  MOST_CHUNKS = 2048,
  BUCKET_BITS = 12 /* a bucket should have about 2 to this power words */
};

/* The words end up in `target` if `moving`, and otherwise back in `source`. */
typedef struct deal {
  const apl_sort_kernels *kernels;
  apl_words_run source, target;
  int low;
  bool moving;
  int64_t chunk_length, chunk_count;
  uint64_t *varying; /* for each chunk */
  apl_digit digit;
  uint32_t *places;       /* for each chunk and each value of the digit */
  const int32_t *numbers; /* when dealing hashes */
} deal;

static apl_words_run chunk_of(const deal *deal, int64_t chunk) {
  int64_t start = chunk * deal->chunk_length;
  return apl_words_part(deal->source, start,
                        apl_min(deal->chunk_length, deal->source.count - start));
}

static uint32_t *places_of(const deal *deal, int64_t chunk) {
  return deal->places + (chunk << deal->digit.bits);
}

static void copy_words(void *target, apl_words_run source) {
  memcpy(target, source.words, (size_t)source.count * (source.wide ? 8 : 4));
}

static void survey_chunk(void *job, int64_t chunk, int worker) {
  (void)worker;
  const deal *deal = job;
  uint64_t model = apl_get_word(deal->source.words, deal->source.wide, 0);
  deal->varying[chunk] = deal->kernels->varying(chunk_of(deal, chunk), model);
}

static void count_chunk(void *job, int64_t chunk, int worker) {
  (void)worker;
  const deal *deal = job;
  memset(places_of(deal, chunk), 0, sizeof(uint32_t) << deal->digit.bits);
  deal->kernels->count(places_of(deal, chunk), chunk_of(deal, chunk), deal->digit);
}

static void scatter_chunk(void *job, int64_t chunk, int worker) {
  (void)worker;
  const deal *deal = job;
  deal->kernels->scatter(deal->target.words, places_of(deal, chunk), chunk_of(deal, chunk),
                         deal->digit);
}

static void scatter_hashes(void *job, int64_t chunk, int worker) {
  (void)worker;
  const deal *deal = job;
  int64_t start = chunk * deal->chunk_length;
  deal->kernels->scatter_numbered(deal->target.words, places_of(deal, chunk), chunk_of(deal, chunk),
                                  deal->digit, deal->numbers ? deal->numbers + start : NULL, start);
}

static void copy_chunk(void *job, int64_t chunk, int worker) {
  (void)worker;
  const deal *deal = job;
  copy_words(apl_words_part(deal->target, chunk * deal->chunk_length, 0).words,
             chunk_of(deal, chunk));
}

/* Turns the counts into the place where each chunk's words of each value begin. */
static void assign_places(const deal *deal) {
  uint32_t total = 0;
  for (int value = 0; value < 1 << deal->digit.bits; value++) {
    for (int64_t chunk = 0; chunk < deal->chunk_count; chunk++) {
      uint32_t count = places_of(deal, chunk)[value];
      places_of(deal, chunk)[value] = total;
      total += count;
    }
  }
}

static deal plan_deal(apl_context *context, apl_words_run source, apl_words_run target) {
  int64_t length = apl_max(LEAST_CHUNK, source.count / MOST_CHUNKS);
  return (deal){APL_KERNELS(context, sort), source, target, .chunk_length = length,
                .chunk_count = (source.count + length - 1) / length};
}

/* The caller frees the places. */
static bool run_deal(apl_context *context, deal *deal, apl_task scatter) {
  int64_t count = deal->source.count;
  deal->places = apl_allocate(context, deal->chunk_count << deal->digit.bits, sizeof *deal->places);
  if (!deal->places || !apl_parallel(context, deal->chunk_count, count, count_chunk, deal))
    return false;
  assign_places(deal);
  return apl_touch_pages(context, deal->target.words, count * (deal->target.wide ? 8 : 4)) &&
         apl_parallel(context, deal->chunk_count, 2 * count, scatter, deal);
}

bool apl_deal_hashes(apl_context *context, uint64_t *target, apl_words_run hashes,
                     const int32_t *numbers, int bits, uint32_t *ends) {
  deal deal = plan_deal(context, hashes, (apl_words_run){target, hashes.count, true});
  deal.digit = (apl_digit){32 - bits, bits};
  deal.numbers = numbers;
  bool dealt = run_deal(context, &deal, scatter_hashes);
  if (dealt) memcpy(ends, places_of(&deal, deal.chunk_count - 1), sizeof *ends << bits);
  apl_free(context, deal.places);
  return dealt;
}

/* After the scattering, the last chunk's places are the ends of the buckets. */
static apl_words_run bucket_of(const deal *deal, apl_words_run words, int64_t value) {
  const uint32_t *ends = places_of(deal, deal->chunk_count - 1);
  uint32_t start = value > 0 ? ends[value - 1] : 0;
  return apl_words_part(words, start, ends[value] - start);
}

static void sort_bucket(void *job, int64_t value, int worker) {
  (void)worker;
  const deal *deal = job;
  apl_words_run bucket = bucket_of(deal, deal->target, value);
  void *spare = bucket_of(deal, deal->source, value).words;
  if (bucket.count > APL_IN_CACHE) return;
  deal->kernels->sort(bucket, spare, deal->low);
  if (!deal->moving) copy_words(spare, bucket);
}

static bool sort_large(apl_context *context, apl_words_run source, apl_words_run target, int low,
                       int high, bool moving);

static bool sort_buckets(apl_context *context, deal *deal) {
  if (deal->digit.shift == deal->low && deal->moving) return true;
  int buckets = 1 << deal->digit.bits;
  bool going = apl_parallel(context, buckets, 3 * deal->source.count, sort_bucket, deal);
  for (int value = 0; going && value < buckets; value++) {
    apl_words_run bucket = bucket_of(deal, deal->target, value);
    if (bucket.count > APL_IN_CACHE)
      going = sort_large(context, bucket, bucket_of(deal, deal->source, value), deal->low, 0,
                         !deal->moving);
  }
  return going;
}

/* Narrows the key to the bits that vary; *high is then `low` if none does. */
static bool survey(apl_context *context, deal *deal, int *high) {
  deal->varying = apl_allocate(context, deal->chunk_count, sizeof *deal->varying);
  bool going = deal->varying &&
               apl_parallel(context, deal->chunk_count, deal->source.count / 4, survey_chunk, deal);
  uint64_t varying = 0;
  for (int64_t chunk = 0; going && chunk < deal->chunk_count; chunk++)
    varying |= deal->varying[chunk];
  apl_free(context, deal->varying);
  varying = varying >> deal->low << deal->low;
  if (varying) deal->low = __builtin_ctzll(varying);
  *high = varying ? apl_bit_length(varying) : deal->low;
  return going;
}

/* A `high` of 0 means that it is not known. */
static bool sort_large(apl_context *context, apl_words_run source, apl_words_run target, int low,
                       int high, bool moving) {
  int64_t count = source.count;
  deal deal = plan_deal(context, source, target);
  deal.low = low;
  deal.moving = moving;
  if (high == 0 && !survey(context, &deal, &high)) return false;
  int bits = high - deal.low;
  if (bits == 0)
    return !moving || apl_parallel(context, deal.chunk_count, count / 4, copy_chunk, &deal);
  if (bits > APL_DIGIT_BITS)
    bits = (int)apl_min(apl_max(apl_bit_length((uint64_t)count) - BUCKET_BITS, 6), APL_DIGIT_BITS);
  deal.digit = (apl_digit){high - bits, bits};
  bool going = run_deal(context, &deal, scatter_chunk) && sort_buckets(context, &deal);
  apl_free(context, deal.places);
  return going;
}

bool apl_sort_words(apl_context *context, void *sorted, apl_words_run words, int low, int high) {
  if (words.count >= LEAST_TO_DEAL)
    return sort_large(context, words, (apl_words_run){sorted, words.count, words.wide}, low, high,
                      true);
  APL_KERNELS(context, sort)->sort(words, sorted, low);
  copy_words(sorted, words);
  return apl_poll(context, 8 * words.count);
}
