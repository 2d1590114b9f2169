/* Each item is spread over a vector and stored as often as needed. The next item's stores cover
 * whatever went too far. */
#include "kernels/stretch.h"

#include "kernels/itemwise_lanes.h"
#include "kernels/moves.h"

APL_INLINE lanes spread(size_t size, const char *item) {
  if (size < 16) return broadcast((int)size, item);
  uint64_t words[2];
  memcpy(words, item, sizeof words);
  lanes copies = {0};
  for (int i = 0; i < FLOAT_LANES; i++) copies[i] = words[i % 2];
  return copies;
}

APL_INLINE void stretch_items(size_t size, char *result, const char *items, int64_t first,
                              int64_t repeat, int64_t count) {
  for (int64_t run = first; count > 0; count -= run, run = repeat, items += size) {
    char *end = result + (size_t)(run < count ? run : count) * size;
    lanes copies = spread(size, items);
    do {
      store(result, copies);
      store(result + VECTOR_BYTES, copies);
      result += STRIDE;
    } while (result < end);
    result = end;
  }
}

static void stretch(void *result, const void *items, size_t size, int64_t first, int64_t repeat,
                    int64_t count) {
  APL_WITH_SIZE(stretch_items, size, result, items, first, repeat, count);
}

APL_DEFINE_KERNELS(stretch) = {.stretch = stretch};
