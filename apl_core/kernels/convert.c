/* Conversions are plain loops, which the compiler vectorises. Bits go to and from other types by
 * way of bytes, eight at a time through a multiplication, or 32 at a time with AVX2. */
#include "kernels/convert.h"

#include <complex.h>
#include <string.h>

#ifdef APL_AVX2
#include <immintrin.h>
#endif

enum { BYTE_RUN = 2048 };

#define EACH_INTEGER_TYPE(X)                                                                       \
  X(APL_INT8, int8_t) X(APL_INT16, int16_t) X(APL_INT32, int32_t) X(APL_INT64, int64_t)
#define EACH_NUMBER_TYPE(X) EACH_INTEGER_TYPE(X) X(APL_FLOAT, double) X(APL_COMPLEX, double complex)

#define CONVERT(To, From)                                                                          \
  for (int64_t i = 0; i < count; i++)                                                              \
    ((To *)target)[target_start + i] = (To)((const From *)source)[source_start + i];

#define CONVERT_TO(type, To)                                                                       \
  case type:                                                                                       \
    switch (source_type) {                                                                         \
    case APL_INT8: CONVERT(To, int8_t) break;                                                      \
    case APL_INT16: CONVERT(To, int16_t) break;                                                    \
    case APL_INT32: CONVERT(To, int32_t) break;                                                    \
    case APL_INT64: CONVERT(To, int64_t) break;                                                    \
    case APL_FLOAT: CONVERT(To, double) break;                                                     \
    default: CONVERT(To, double complex) break;                                                    \
    }                                                                                              \
    break;

static void convert_whole_bytes(void *restrict target, apl_type target_type, int64_t target_start,
                                const void *restrict source, apl_type source_type,
                                int64_t source_start, int64_t count) {
  switch (target_type) {
    EACH_NUMBER_TYPE(CONVERT_TO)
  case APL_CHAR8: CONVERT(uint8_t, uint32_t) break;
  default: CONVERT(uint32_t, uint8_t) break;
  }
}

#ifdef APL_AVX2
static inline void spread_32_bits(int8_t *bytes, const void *bits) {
  const int64_t each = 0x0101010101010101;
  __m256i places = _mm256_set1_epi64x((int64_t)0x8040201008040201U);
  __m256i copies = _mm256_shuffle_epi8(_mm256_broadcastd_epi32(_mm_loadu_si32(bits)),
                                       _mm256_setr_epi64x(0, each, 2 * each, 3 * each));
  _mm256_storeu_si256((void *)bytes, _mm256_min_epu8(copies & places, _mm256_set1_epi8(1)));
}
#endif

static void bits_to_bytes(int8_t *bytes, const uint64_t *words, int64_t start, int64_t count) {
  for (int64_t i = 0; i < count;) {
    int64_t at = start + i;
#ifdef APL_AVX2
    for (; at % 8 == 0 && i + 32 < count; i += 32, at += 32)
      spread_32_bits(bytes + i, (const char *)words + (at >> 3));
#endif
    uint64_t bits = words[at >> 6] >> (at & 63);
    if (at % 8 == 0 && i + 8 <= count) {
      uint64_t spread = ((bits & 0xff) * 0x0101010101010101U) & 0x8040201008040201U;
      spread = ((spread + 0x7f7f7f7f7f7f7f7fU) >> 7) & 0x0101010101010101U;
      memcpy(bytes + i, &spread, 8);
      i += 8;
    } else {
      bytes[i++] = (int8_t)(bits & 1);
    }
  }
}

static void bytes_to_bits(uint64_t *words, int64_t start, const int8_t *bytes, int64_t count) {
  for (int64_t i = 0; i < count;) {
    int64_t at = start + i;
#ifdef APL_AVX2
    for (; at % 8 == 0 && i + 32 < count; i += 32, at += 32) {
      __m256i items = _mm256_loadu_si256((const void *)(bytes + i));
      memcpy((char *)words + (at >> 3), &(int){_mm256_movemask_epi8(_mm256_slli_epi16(items, 7))},
             4);
    }
#endif
    uint64_t bits = (uint64_t)bytes[i];
    uint64_t mask = 1;
    if (at % 8 == 0 && i + 8 <= count) {
      memcpy(&bits, bytes + i, 8);
      bits = (bits * 0x0102040810204080U) >> 56;
      mask = 0xff;
      i += 7;
    }
    words[at >> 6] = (words[at >> 6] & ~(mask << (at & 63))) | bits << (at & 63);
    i++;
  }
}

static void convert(void *target, apl_type target_type, int64_t target_start, const void *source,
                    apl_type source_type, int64_t source_start, int64_t count) {
  if (source_type != APL_BIT && target_type != APL_BIT) {
    convert_whole_bytes(target, target_type, target_start, source, source_type, source_start,
                        count);
    return;
  }
  int8_t bytes[BYTE_RUN];
  for (int64_t done = 0; done < count; done += BYTE_RUN) {
    int64_t run = count - done < BYTE_RUN ? count - done : BYTE_RUN;
    if (source_type == APL_BIT) {
      bits_to_bytes(bytes, source, source_start + done, run);
      convert_whole_bytes(target, target_type, target_start + done, bytes, APL_INT8, 0, run);
    } else {
      convert_whole_bytes(bytes, APL_INT8, 0, source, source_type, source_start + done, run);
      bytes_to_bits(target, target_start + done, bytes, run);
    }
  }
}

#define SPREAD(size)                                                                               \
  case size: {                                                                                     \
    char first[size];                                                                              \
    memcpy(first, items, size);                                                                    \
    for (int64_t i = 1; i < count; i++) memcpy((char *)items + i * (size), first, size);           \
    break;                                                                                         \
  }

static void spread(void *items, size_t item_size, int64_t count) {
  switch (item_size) { SPREAD(1) SPREAD(2) SPREAD(4) SPREAD(8) SPREAD(16) }
}

#define BOUNDS(type, T)                                                                            \
  case type: {                                                                                     \
    T low = *(const T *)items;                                                                     \
    T high = low;                                                                                  \
    for (int64_t i = 0; i < count; i++) {                                                          \
      T item = ((const T *)items)[i];                                                              \
      low = item < low ? item : low;                                                               \
      high = item > high ? item : high;                                                            \
    }                                                                                              \
    *least = low;                                                                                  \
    *greatest = high;                                                                              \
    break;                                                                                         \
  }

static void bounds(const void *items, apl_type type, int64_t count, int64_t *least,
                   int64_t *greatest) {
  switch (type) {
    EACH_INTEGER_TYPE(BOUNDS)
  default: break;
  }
}

APL_DEFINE_KERNELS(convert) = {.convert = convert, .spread = spread, .bounds = bounds};
