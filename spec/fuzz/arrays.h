/* Arrays made from a fuzzer's bytes, and the same values in other storage. */
#ifndef SPEC_FUZZ_ARRAYS_H
#define SPEC_FUZZ_ARRAYS_H

#include <float.h>

#include "../c/operations.h"
#include "../c/samples.h"

/* How the values are stored the second time that they are made. */
typedef enum storage {
  AS_DRAWN,
  WIDER,   /* integers as wider integers, and characters as CHAR32 */
  COMPLEX, /* floats as complex numbers */
  INEXACT  /* integers as floats or complex numbers */
} storage;

typedef struct source {
  apl_context *context;
  const uint8_t *bytes;
  size_t size;
  storage storage;
  int64_t items_left; /* keeps nested arrays small */
  bool extreme;       /* a value was drawn that another kind of number would not treat alike */
} source;

/* A number below `limit`, which is at most 256; 0 once the bytes are used up. */
static inline int draw(source *source, int limit) {
  if (source->size == 0) return 0;
  source->size--;
  return *source->bytes++ % limit;
}

static const int64_t EDGE_INTEGERS[] = {0,
                                        1,
                                        -1,
                                        2,
                                        63,
                                        64,
                                        127,
                                        128,
                                        -128,
                                        -129,
                                        255,
                                        256,
                                        32767,
                                        -32768,
                                        65536,
                                        0x110000,
                                        INT32_MAX,
                                        INT32_MIN,
                                        1LL << 31,
                                        1LL << 32,
                                        1LL << 53,
                                        (1LL << 53) + 1,
                                        1000000000000000,
                                        1LL << 62,
                                        INT64_MAX,
                                        -INT64_MAX,
                                        INT64_MIN};

static const double EDGE_FLOATS[] = {0,         -0.0,     1,         0.5,     -1.5,     1 + 1e-15,
                                     1 - 1e-15, 171,      1e15,      0x1p31,  0x1p53,   0x1p63,
                                     -0x1p63,   0x1p64,   1e300,     DBL_MAX, -DBL_MAX, DBL_MIN,
                                     5e-324,    INFINITY, -INFINITY, NAN};

static const int64_t LONG_AXES[] = {7,  8,  9,   15,  16,  17,  31,  32,   33,   63,
                                    64, 65, 100, 127, 129, 255, 257, 1000, 2049, 4099};
static const int64_t HUGE_AXES[] = {40000, 300007, 1LL << 31, 1000000000000000, 1LL << 57};

static inline int64_t draw_length(source *source) {
  int choice = draw(source, 256);
  if (choice < 200) return (choice + 2) % 6;
  if (choice < 252) return LONG_AXES[choice % COUNT_OF(LONG_AXES)];
  return HUGE_AXES[draw(source, COUNT_OF(HUGE_AXES))];
}

/* Only an empty array keeps axes that are too long to fill. */
static inline int draw_shape(source *source, int64_t shape[APL_MAX_RANK]) {
  int choice = draw(source, 256);
  int rank = choice < 252 ? "\1\0\2\1\2\3\1\4"[choice % 8] : APL_MAX_RANK + 252 - choice;
  bool empty = false;
  for (int axis = 0; axis < rank; axis++) {
    shape[axis] = draw_length(source);
    empty |= shape[axis] == 0;
  }
  int64_t room = empty ? INT64_MAX / 32 : apl_max(source->items_left, 4);
  for (int axis = 0; axis < rank; axis++) {
    if (shape[axis] > room) shape[axis] = 1;
    room /= apl_max(shape[axis], 1);
  }
  return rank;
}

/* `spread` picks the range, of which the last is the edges. */
enum { SPREADS = 8 };

static inline int64_t integer_from(uint64_t noise, int spread, int64_t index) {
  switch (spread) {
  case 0: return (int64_t)(noise % 3);
  case 1: return (int64_t)(noise % 2) + 1;
  case 2: return (int64_t)(noise % 9) - 4;
  case 3: return index;
  case 4: return (int64_t)(noise % 256) - 128;
  case 5: return noise % 16 == 0;
  case 6: return (int64_t)noise >> (noise % 64);
  default: return EDGE_INTEGERS[noise % COUNT_OF(EDGE_INTEGERS)];
  }
}

static inline double float_from(uint64_t noise, int spread, int64_t index) {
  if (spread == SPREADS - 1) return EDGE_FLOATS[noise % COUNT_OF(EDGE_FLOATS)];
  if (spread == 5) return 1 + (double)(noise % 64) * 2e-15;
  return (double)integer_from(noise, spread, index) / (spread % 2 ? 1 : 3);
}

static inline void fill_packed(apl_array *array, int spread, uint64_t seed) {
  double *parts = array->data;
  for (int64_t i = 0; i < array->count; i++) {
    uint64_t noise = scramble(seed + (uint64_t)i);
    int64_t whole = integer_from(noise, spread, i);
    if (array->type == APL_FLOAT) {
      parts[i] = float_from(noise, spread, i);
    } else if (array->type == APL_COMPLEX) {
      parts[2 * i] = float_from(noise, spread, i);
      parts[2 * i + 1] = seed % 3 ? float_from(noise >> 8, spread, i) : 0;
    } else if (apl_is_char_type(array->type)) {
      apl_set_char(array, i,
                   spread == 2 ? (uint8_t) "0123 .E\xafJ%f\n"[noise % 12]
                               : (uint32_t)((uint64_t)whole % 0x110000));
    } else {
      apl_set_integer(array, i, array->type == APL_BIT ? whole & 1 : whole);
    }
  }
}

static inline apl_type stored_type(const source *source, apl_type type, int choice) {
  if (source->storage == AS_DRAWN) return type;
  if (apl_is_char_type(type)) return APL_CHAR32;
  if (source->storage == COMPLEX) return type == APL_FLOAT ? APL_COMPLEX : type;
  if (source->storage == INEXACT)
    return type >= APL_FLOAT ? type : choice % 4 ? APL_FLOAT : APL_COMPLEX;
  return type < APL_INT64 ? type + 1 + choice % (APL_INT64 - type) : type;
}

/* These take over the reference. The buffer is exactly as long as the items. */
static inline apl_array *as_foreign(apl_context *context, apl_array *array) {
  size_t size = array->type == APL_BIT ? 8 * (size_t)apl_word_count(array->count)
                                       : (size_t)array->count * apl_item_size(array->type);
  void *buffer = memcpy(malloc(size), array->data, size);
  apl_array *foreign =
      apl_wrap(context, array->type, array->rank, array->shape, buffer, free, buffer);
  apl_release(array);
  return foreign;
}

static inline apl_array *as_view(apl_context *context, apl_array *array) {
  apl_array *owner = apl_new_vector(context, array->type, array->count + 1);
  apl_array *view = NULL;
  if (owner && apl_copy_items(context, owner, 0, array, 0, 1) &&
      apl_copy_items(context, owner, 1, array, 0, array->count)) {
    owner = apl_finish(context, owner, NULL);
    if (owner) view = apl_slice(context, owner, 1, array->rank, array->shape);
  }
  apl_release(owner);
  apl_release(array);
  return view;
}

static inline apl_array *draw_packed(source *source, apl_type type, int rank,
                                     const int64_t *shape) {
  int spread = draw(source, SPREADS);
  int choice = draw(source, 256);
  source->extreme |= spread >= 5;
  apl_array *drawn = apl_new(source->context, type, rank, shape);
  if (!drawn) return NULL;
  fill_packed(drawn, spread, (uint64_t)choice);
  apl_array *array = apl_convert(source->context, drawn, stored_type(source, type, choice));
  apl_release(drawn);
  return array && choice % 2 == (source->storage == AS_DRAWN) ? as_foreign(source->context, array)
                                                              : array;
}

static inline apl_array *draw_array(source *source, int levels, const apl_array *like);

/* A few items are drawn, and shared among all the places. */
static inline apl_array *draw_boxed(source *source, int levels, int rank, const int64_t *shape) {
  apl_array *items[4] = {NULL, NULL, NULL, NULL};
  int kinds = 1 + draw(source, 4);
  bool drawn = true;
  for (int i = 0; i < kinds; i++) {
    items[i] = draw_array(source, levels - 1, draw(source, 2) ? items[0] : NULL);
    drawn &= items[i] != NULL;
  }
  apl_array *array = drawn ? apl_new(source->context, APL_BOXED, rank, shape) : NULL;
  if (array && array->count == 0) {
    apl_release(array);
    array = apl_empty(source->context, rank, shape, items[0]);
  } else if (array) {
    for (int64_t i = 0; i < array->count; i++)
      apl_boxes(array)[i] = apl_retain(items[(i + i / 5) % kinds]);
    array = apl_finish(source->context, array, NULL);
  }
  for (int i = 0; i < kinds; i++) apl_release(items[i]);
  return array;
}

/* NULL if memory ran out. The shape is often that of `like`, or its first or last axis. */
static inline apl_array *draw_array(source *source, int levels, const apl_array *like) {
  int64_t shape[APL_MAX_RANK];
  static const apl_type types[] = {
      APL_BIT,   APL_BIT,   APL_INT8,    APL_INT8,  APL_INT16,  APL_INT32, APL_INT64, APL_FLOAT,
      APL_FLOAT, APL_FLOAT, APL_COMPLEX, APL_CHAR8, APL_CHAR32, APL_BOXED, APL_BOXED, APL_OBJECT};
  apl_type type = types[draw(source, COUNT_OF(types))];
  if (type == APL_OBJECT && (levels < 3 || draw(source, 4) == 0))
    return draw(source, 2) ? apl_null(source->context)
                           : apl_string(source->context, "a\xff\xe2\x8d\xb3", draw(source, 6));
  int likeness = like ? draw(source, 5) : 0;
  int rank = likeness < 2 ? draw_shape(source, shape) : likeness == 2 ? like->rank : like->rank > 0;
  for (int axis = 0; likeness >= 2 && axis < rank; axis++)
    shape[axis] = like->shape[likeness == 4 ? like->rank - 1 : axis];
  if (likeness > 2 && rank > 0 && shape[0] > 1 << 20) shape[0] = 1;

  int64_t items_left = source->items_left;
  source->items_left = apl_min(items_left, 80);
  apl_array *array = type >= APL_BOXED && levels > 0
                         ? draw_boxed(source, levels, rank, shape)
                         : draw_packed(source, type < APL_BOXED ? type : APL_INT8, rank, shape);
  source->items_left = items_left;
  bool viewed = draw(source, 4) == (source->storage == AS_DRAWN ? 1 : 2);
  return array && viewed && array->count >= 64 ? as_view(source->context, array) : array;
}

#endif
