/* What the short ways share: making a result, and moving items into it with the help of slack. */
#ifndef APL_PRIMITIVES_SHORT_MAKING_H
#define APL_PRIMITIVES_SHORT_MAKING_H

#include "kernels/short.h"
#include "primitives/short/short.h"

/* Room on the stack for a short array of any real type, with its slack. */
typedef union apl_short_buffer {
  double floats[APL_SHORT + APL_SLACK / sizeof(double)];
  int64_t integers[APL_SHORT];
} apl_short_buffer;

static inline bool apl_is_short(const apl_array *array) {
  return array->count <= APL_SHORT && !array->foreign;
}

/* The same, and not empty. */
static inline bool apl_has_few(const apl_array *array) {
  return (uint64_t)array->count - 1 < APL_SHORT && !array->foreign;
}

/* The integer type with the size of a character type; any other type itself. */
static inline apl_type apl_ordinal_type(apl_type type) {
  return type == APL_CHAR8 ? APL_INT8 : type == APL_CHAR32 ? APL_INT32 : type;
}

/* A vector whose boxed slots and tail of bits are not written either. */
APL_INLINE apl_array *apl_new_short_vector(apl_context *context, apl_type type, int64_t count) {
  static const uint8_t bits[] = {1, 8, 16, 32, 64, 64, 128, 8, 32, 8 * sizeof(void *)};
  context->work_until_poll -= count;
  size_t bytes = ((size_t)count * bits[type] + 7) / 8;
  /* With one size for the shortest, the allocation need not wait for the type and the count. */
  apl_array *vector = bytes <= APL_SLACK
                          ? apl_new_bare(context, type, 1, count, 2 * (size_t)APL_SLACK)
                          : apl_new_bare(context, type, 1, count, bytes + 7 + APL_SLACK);
  if (vector) vector->shape[0] = count;
  return vector;
}

/* Of rank 0 to 2, for which a vector's header has room. */
APL_INLINE apl_array *apl_new_short_shaped(apl_context *context, apl_type type, int rank,
                                           const int64_t *shape, int64_t count) {
  apl_array *array = apl_new_short_vector(context, type, count);
  if (!array) return NULL;
  array->rank = (uint8_t)rank;
  if (rank == 2) memcpy(array->shape, shape, 2 * sizeof *shape);
  return array;
}

APL_INLINE apl_array *apl_new_short_like(apl_context *context, apl_type type,
                                         const apl_array *model) {
  return model->rank > 2
             ? apl_new(context, type, model->rank, model->shape)
             : apl_new_short_shaped(context, type, model->rank, model->shape, model->count);
}

/* Copies up to APL_SLACK bytes more than it is asked to, between arrays that do not overlap. */
static inline void apl_copy_loosely(void *target, const void *source, size_t bytes) {
  enum { WORTH_A_CALL = 4 * APL_SLACK };
  if (bytes > WORTH_A_CALL) {
    memcpy(target, source, bytes);
    return;
  }
  memcpy(target, source, APL_SLACK);
  for (size_t at = APL_SLACK; at < bytes; at += APL_SLACK)
    memcpy((char *)target + at, (const char *)source + at, APL_SLACK);
}

/* The items of a packed array in a type at least as wide: where they lie, or in the buffer. */
static inline const void *apl_items_as(apl_context *context, const apl_array *array, apl_type type,
                                       apl_short_buffer *buffer) {
  if (array->type == type) return array->data;
  APL_KERNELS(context, short_moves)->widen[array->type][type](buffer, array->data, array->count);
  return buffer;
}

/* After a failure in something that polls: leaves an interrupt for the long way to find. */
static inline apl_array *apl_keep_interrupt(apl_context *context) {
  if (context->error == APL_INTERRUPT) apl_interrupt(context);
  return NULL;
}

/* Completes a result whose items were copied, as they stand, from all of `source`'s. */
static inline apl_array *apl_adopt_all(apl_array *result, const apl_array *source) {
  if (result->type != APL_BOXED) return result;
  for (int64_t i = 0; i < result->count; i++) apl_hold(apl_boxes(result)[i]);
  result->nesting = source->nesting;
  result->has_objects = source->has_objects;
  return result;
}

/* The same from some of them, which may be none, or all simple. */
static inline apl_array *apl_adopt_some(apl_context *context, apl_array *result,
                                        apl_array *source) {
  if (result->type != APL_BOXED) return result;
  if (result->count == 0) apl_boxes(result)[0] = NULL;
  apl_adopt_all(result, source);
  if (result->count > 0 && apl_boxes(result)[0]->rank > 0) return result;
  result = apl_finish(context, result, source);
  return result ? result : apl_keep_interrupt(context);
}

/* Appends runs of bits to new words. */
typedef struct apl_bit_stream {
  uint64_t *next;
  uint64_t pending;
  int64_t used;
} apl_bit_stream;

/* Takes 1 to 64 bits, with zeros above them. */
static inline void apl_put_bits(apl_bit_stream *stream, uint64_t bits, int64_t count) {
  stream->pending |= bits << stream->used;
  stream->used += count;
  if (stream->used < 64) return;
  *stream->next++ = stream->pending;
  stream->used -= 64;
  stream->pending = bits >> 1 >> (count - stream->used - 1);
}

static inline void apl_put_run(apl_bit_stream *stream, const uint64_t *words, int64_t start,
                               int64_t count) {
  for (; count > 64; count -= 64, start += 64)
    apl_put_bits(stream, apl_bits_from(words, start, 64), 64);
  if (count > 0) apl_put_bits(stream, apl_bit_run(words, start, count), count);
}

/* This may write a word of the slack. */
static inline void apl_end_bits(const apl_bit_stream *stream) { *stream->next = stream->pending; }

/* With no instruction for it assumed. */
static inline int64_t apl_ones_in(uint64_t word) {
  word -= word >> 1 & 0x5555555555555555U;
  word = (word & 0x3333333333333333U) + (word >> 2 & 0x3333333333333333U);
  return (int64_t)(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fU) * 0x0101010101010101U >> 56);
}

/* Calls template(size, …) with a size of 1, 2, 4 or 8 bytes as a constant. */
#define APL_FOR_SIZE(template, size, ...)                                                          \
  ((size) == 1   ? template(1, __VA_ARGS__)                                                        \
   : (size) == 2 ? template(2, __VA_ARGS__)                                                        \
   : (size) == 4 ? template(4, __VA_ARGS__)                                                        \
                 : template(8, __VA_ARGS__))

APL_INLINE int64_t apl_integer_at(size_t size, const void *items, int64_t index) {
  switch (size) {
  case 1: return ((const int8_t *)items)[index];
  case 2: return ((const int16_t *)items)[index];
  case 4: return ((const int32_t *)items)[index];
  default: return ((const int64_t *)items)[index];
  }
}

APL_INLINE void apl_copy_item(size_t size, void *target, int64_t to, const void *source,
                              int64_t from) {
  memcpy((char *)target + (size_t)to * size, (const char *)source + (size_t)from * size, size);
}

#endif
