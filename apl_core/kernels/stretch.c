/* Each item is spread over a vector and stored as often as needed. The next item's stores cover
 * whatever went too far. */
#include "kernels/stretch.h"

#include "kernels/itemwise_lanes.h"

APL_INLINE lanes spread(size_t size, const char *item) {
  switch (size) {
  case 1: return (lanes)((int8_lanes){0} + *(const int8_t *)item);
  case 2: return (lanes)((int16_lanes){0} + *(const int16_t *)item);
  case 4: return (lanes)((int32_lanes){0} + *(const int32_t *)item);
  default: break;
  }
  uint64_t words[2];
  memcpy(words, item, size);
  lanes copies = {0};
  for (int i = 0; i < FLOAT_LANES; i++) copies[i] = words[size == 16 && i % 2];
  return copies;
}

APL_INLINE void stretch_items(char *result, const char *items, size_t size, int64_t first,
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
  switch (size) {
  case 1: stretch_items(result, items, 1, first, repeat, count); break;
  case 2: stretch_items(result, items, 2, first, repeat, count); break;
  case 4: stretch_items(result, items, 4, first, repeat, count); break;
  case 8: stretch_items(result, items, 8, first, repeat, count); break;
  default: stretch_items(result, items, 16, first, repeat, count); break;
  }
}

APL_DEFINE_KERNELS(stretch) = {.stretch = stretch};
