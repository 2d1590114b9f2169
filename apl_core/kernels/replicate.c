/* Short runs would mispredict a loop's end at every item. So each run is written as whole vectors,
 * and the next run overwrites the excess; only the last few are written exactly. Every run gets as
 * many vectors as twice the mean count needs. With one count for all and AVX2, a shuffle makes as
 * many runs as fit in a vector. */
#include "kernels/replicate.h"

#include "kernels/moves.h"

enum { VECTOR = 32, MOST_VECTORS = 4 };

static int64_t sum(const int64_t *counts, int64_t count) {
  int64_t total = 0;
  for (int64_t i = 0; i < count; i++) total += counts[i];
  return total;
}

#define BROADCAST(Lane)                                                                            \
  {                                                                                                \
    Lane lane = 0;                                                                                 \
    memcpy(&lane, item, sizeof lane);                                                              \
    Lane copies __attribute__((vector_size(VECTOR))) = {0};                                        \
    copies += lane;                                                                                \
    memcpy(target, &copies, VECTOR);                                                               \
    break;                                                                                         \
  }

/* Writes one vector of copies of an item. */
APL_INLINE void flood(size_t size, char *restrict target, const char *restrict item) {
  switch (size) {
  case 1: BROADCAST(uint8_t)
  case 2: BROADCAST(uint16_t)
  case 4: BROADCAST(uint32_t)
  case 8: BROADCAST(uint64_t)
  default:
    for (int copy = 0; copy < 2; copy++) apl_move_item(size, target, copy, item, 0);
  }
}

/* The count of item i is counts[i * step]. */
APL_INLINE void write_runs(size_t size, char *target, int64_t room, const char *source,
                           const int64_t *counts, int64_t step, int64_t count, int64_t *written) {
  const int64_t lanes = (int64_t)(VECTOR / size);
  const char *end = source + (size_t)count * size;
  int64_t at = 0;
  const int64_t mean = step && count ? sum(counts, count) / count : 0;
  const int64_t usual = lanes * apl_min(2 * mean / lanes + 1, MOST_VECTORS);
  for (; source < end && at + *counts <= room - usual; source += size, counts += step) {
    int64_t times = *counts;
    flood(size, target + (size_t)at * size, source);
    if (__builtin_expect(apl_max(times, usual) > lanes, 0))
      for (int64_t done = lanes; done < apl_max(times, usual); done += lanes)
        flood(size, target + (size_t)(at + done) * size, source);
    at += times;
  }
  for (; source < end; source += size, counts += step)
    for (int64_t times = *counts; times > 0; times--) apl_move_item(size, target, at++, source, 0);
  *written = at;
}

static int64_t runs(size_t size, void *target, int64_t room, const void *source,
                    const int64_t *counts, int64_t step, int64_t count) {
  int64_t written = 0;
  APL_WITH_SIZE(write_runs, size, target, room, source, counts, step, count, &written);
  return written;
}

static int64_t replicate(size_t size, void *target, int64_t room, const void *source,
                         const int64_t *counts, int64_t count) {
  return runs(size, target, room, source, counts, 1, count);
}

/* Returns how many items it has dealt with. */
static int64_t repeat_by_shuffles(size_t size, char *target, const char *source, int64_t count,
                                  int64_t times) {
  int64_t done = 0;
#ifdef APL_AVX2
  size_t run = size * (size_t)times;
  if (2 * run > VECTOR || count < 4 * VECTOR) return 0;
  uint8_t bytes[VECTOR];
  for (unsigned i = 0; i < VECTOR; i++) bytes[i] = (uint8_t)(i / run * size + (i & (size - 1)));
  __m256i order = _mm256_loadu_si256((const void *)bytes);
  for (int64_t step = (int64_t)(VECTOR / run); done + VECTOR <= count; done += step) {
    __m128i items = _mm_loadu_si128((const void *)(source + (size_t)done * size));
    _mm256_storeu_si256((void *)(target + (size_t)done * run),
                        _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(items), order));
  }
#else
  (void)size, (void)target, (void)source, (void)count, (void)times;
#endif
  return done;
}

static void repeat(size_t size, void *target, const void *source, int64_t count, int64_t times) {
  int64_t done = repeat_by_shuffles(size, target, source, count, times);
  runs(size, (char *)target + (size_t)(done * times) * size, (count - done) * times,
       (const char *)source + (size_t)done * size, &times, 0, count - done);
}

/* Bits are spread `times` apart, and a multiplication fills the gaps. */
static void repeat_bits(uint64_t *target, const uint64_t *source, int64_t count, int64_t times) {
  int64_t step = 64 / times;
  uint64_t starts = 0;
  for (int64_t i = 0; i < step; i++) starts |= (uint64_t)1 << i * times;
  int64_t at = 0;
#ifdef APL_AVX2
  /* Whole bytes make whole bytes, which need no shifting into place. */
  for (int64_t whole = step / 8 * 8; whole > 0 && at + 64 <= count; at += whole) {
    uint64_t bits = 0;
    memcpy(&bits, (const char *)source + (at >> 3), sizeof bits);
    bits = apl_deposit_bits(bits, starts) * apl_ones_below(times);
    memcpy((char *)target + (at >> 3) * times, &bits, sizeof bits);
  }
#endif
  apl_bit_writer writer = apl_open_bits(target, at * times);
  for (; at < count; at += step) {
    int64_t taken = apl_min(step, count - at);
    uint64_t spread = apl_deposit_bits(apl_bit_run(source, at, taken), starts);
    apl_append_bits(&writer, spread * apl_ones_below(times), taken * times);
  }
  apl_close_bits(&writer);
}

static int64_t replicate_bits(uint64_t *target, int64_t start, int64_t room, const uint64_t *source,
                              const int64_t *counts, int64_t count) {
  apl_bit_writer writer = apl_open_bits(target, start);
  int64_t written = 0;
  for (int64_t i = 0; i < count && written < room; i++) {
    uint64_t copies = -(uint64_t)apl_get_bit(source, i);
    int64_t times = counts[i];
    written += times;
    for (; times > 63; times -= 63) apl_append_bits(&writer, copies >> 1, 63);
    apl_append_bits(&writer, copies & apl_ones_below(times), times);
  }
  apl_close_bits(&writer);
  return written;
}

APL_DEFINE_KERNELS(replicate) = {.sum = sum,
                                 .repeat = repeat,
                                 .replicate = replicate,
                                 .repeat_bits = repeat_bits,
                                 .replicate_bits = replicate_bits};
