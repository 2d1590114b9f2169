/* The array: a reference-counted header, its shape, and its items packed in row-major order.
 *
 * Invariants of every array that a primitive accepts or returns:
 *  - The type is storage only. Any type that holds the values may be used, and no result depends
 *    on which. So a FLOAT array may hold whole numbers, and a COMPLEX one real numbers.
 *  - BIT data is whole words, and the bits past the last item are 0.
 *  - Unless it is foreign, the data is followed by slack: APL_SLACK bytes from any item on may
 *    be read, and in an unshared array written. As many before it may be read too, being the
 *    header's. So a short loop needs no scalar tail.
 *  - A BOXED array holds a reference to each item; a simple scalar item is an array of rank 0. It
 *    is nested, or mixes numbers with characters, or holds objects: otherwise it would be packed.
 *    An empty one holds its prototype in slot 0. apl_finish establishes all this.
 *  - An OBJECT has rank 0, and is a simple scalar. */
#ifndef APL_ARRAY_ARRAY_H
#define APL_ARRAY_ARRAY_H

#include <complex.h>
#include <string.h>

#include "array/context.h"
#include "kernels/counts.h"

enum { APL_MAX_DEPTH = 100000, APL_SLACK = 32 };

/* An array that is searched often keeps a hash table: one block, which is freed with it. */
enum { APL_HAS_TABLE = 255 };

struct apl_array {
  size_t references;
  int64_t count;
  void *data;
  apl_array *owner;      /* of the data, in a view; NULL if that is in this block or no array's */
  apl_context *context;  /* that allocated it */
  uint32_t nesting : 24; /* at least the levels of boxes inside; 0 unless BOXED */
  uint32_t searches : 8; /* counts towards APL_HAS_TABLE */
  uint8_t type;          /* an apl_type */
  uint8_t rank;
  bool foreign;     /* the data is the caller's buffer, and is never written */
  bool has_objects; /* true if any item, at any depth, is an OBJECT; may also be true if none is */
  int64_t shape[];
};

static inline bool apl_is_integer_type(apl_type type) { return type <= APL_INT64; }
static inline bool apl_is_real_type(apl_type type) { return type <= APL_FLOAT; }
static inline bool apl_is_number_type(apl_type type) { return type <= APL_COMPLEX; }
static inline bool apl_is_char_type(apl_type type) {
  return type == APL_CHAR8 || type == APL_CHAR32;
}

/* Bytes an item; 0 for BIT. */
static inline size_t apl_item_size(apl_type type) {
  static const uint8_t sizes[] = {0, 1, 2, 4, 8, 8, 16, 1, 4, sizeof(void *), 0};
  return sizes[type];
}

static inline bool apl_is_simple_scalar(const apl_array *array) {
  return array->rank == 0 && array->type != APL_BOXED;
}

/* Whether the holder of the one reference may add items after the last. */
static inline bool apl_can_grow(const apl_array *array) {
  return array->references == 1 && !array->owner && !array->foreign && array->type != APL_OBJECT;
}

/* Whether it may change the array in any way, which would spoil a table. */
static inline bool apl_is_unshared(const apl_array *array) {
  return apl_can_grow(array) && array->searches != APL_HAS_TABLE;
}

static inline bool apl_check_nesting(apl_context *context, int64_t nesting) {
  return nesting <= APL_MAX_DEPTH ||
         apl_refuse(context, APL_LIMIT_ERROR, "depth above the limit of %d", APL_MAX_DEPTH);
}

/* The narrowest type that holds an integer. */
static inline apl_type apl_integer_type(int64_t value) {
  if (value == 0 || value == 1) return APL_BIT;
  if (value == (int8_t)value) return APL_INT8;
  if (value == (int16_t)value) return APL_INT16;
  return value == (int32_t)value ? APL_INT32 : APL_INT64;
}

/* The narrowest type that holds the items of both. */
static inline apl_type apl_common_type(apl_type left, apl_type right) {
  bool alike = (apl_is_number_type(left) && apl_is_number_type(right)) ||
               (apl_is_char_type(left) && apl_is_char_type(right));
  return !alike ? APL_BOXED : left > right ? left : right;
}

/* apl_allocate and apl_free, inline for a block that the cache can serve. The block is not NULL. */
__attribute__((always_inline)) static inline void *apl_small_allocate(apl_context *context,
                                                                      size_t bytes) {
  void *block = apl_take_cached(&context->memory, bytes);
  return block ? block : apl_allocate(context, 1, bytes);
}

static inline void apl_small_free(apl_context *context, void *block) {
  if (!apl_put_cached(&context->memory, block)) apl_free(context, block);
}

/* Frees an array whose last reference is being dropped. */
void apl_destroy(apl_array *array);

/* Where such an array holds its table. */
static inline void **apl_table_of(apl_array *array) { return &((apl_block *)array - 1)->attached; }

/* apl_retain and apl_release, inline, for an array that is not NULL. */
static inline apl_array *apl_hold(apl_array *array) {
  array->references++;
  return array;
}

static inline void apl_drop_reference(apl_array *array) {
  if (array->references > 1)
    array->references--;
  else
    apl_destroy(array);
}

/* Axes come in pairs, so that a vector's header has room for a matrix's shape. */
static inline size_t apl_header_size(int rank) {
  return ((sizeof(apl_array) + 15) & ~(size_t)15) + (size_t)(rank + 1) / 2 * 2 * sizeof(int64_t);
}

/* An array with `bytes` after its header, of which neither the shape nor the items are written. */
__attribute__((always_inline)) static inline apl_array *
apl_new_bare(apl_context *context, apl_type type, int rank, int64_t count, size_t bytes) {
  apl_array *array = apl_small_allocate(context, apl_header_size(rank) + bytes);
  if (array)
    *array = (apl_array){.references = 1,
                         .count = count,
                         .data = (char *)array + apl_header_size(rank),
                         .context = context,
                         .type = (uint8_t)type,
                         .rank = (uint8_t)rank};
  return array;
}

/* The low bytes of a word come first, so one word is the scalar in any type that holds it. */
_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the processor must be little-endian");

static inline apl_array *apl_box_word(apl_context *context, apl_type type, const void *word) {
  apl_array *scalar = apl_new_bare(context, type, 0, 1, APL_SLACK);
  if (scalar) memcpy(scalar->data, word, sizeof(uint64_t));
  return scalar;
}

/* apl_integer, apl_float and apl_character, inline. */
static inline apl_array *apl_box_integer(apl_context *context, int64_t value) {
  return apl_box_word(context, apl_integer_type(value), &value);
}

static inline apl_array *apl_box_float(apl_context *context, double value) {
  return apl_box_word(context, APL_FLOAT, &value);
}

static inline apl_array *apl_box_character(apl_context *context, uint32_t code_point) {
  return apl_box_word(context, code_point < 256 ? APL_CHAR8 : APL_CHAR32, &(uint64_t){code_point});
}

/* An array whose items the caller must write. BOXED slots start as NULL, so that it can be
 * released half filled, and the last word of BIT data as 0. Checks the rank and the size. */
apl_array *apl_new(apl_context *context, apl_type type, int rank, const int64_t *shape);
apl_array *apl_new_vector(apl_context *context, apl_type type, int64_t count);

/* The same, with room to grow in place to `capacity` items. */
apl_array *apl_new_with_room(apl_context *context, apl_type type, int rank, const int64_t *shape,
                             int64_t capacity);

/* The bytes of items that an unshared array of rank 1 or more has room for. */
static inline size_t apl_room(const apl_array *array) {
  return apl_block_size(array) - (size_t)((const char *)array->data - (const char *)array) -
         APL_SLACK;
}

/* How many items an unshared array has room for. */
int64_t apl_capacity(const apl_array *array);

/* Completes a new array, taking over the reference and passing NULL through. Every BOXED result
 * must go through it: it packs the items if they allow, and checks the depth. An empty one takes
 * the prototype of `like`, unless slot 0 is already set; with neither, it is numeric. */
apl_array *apl_finish(apl_context *context, apl_array *array, apl_array *like);

/* The items of `source` from `start` on, in a new shape that needs no more than there are. Shares
 * the data when that is most of it, and copies otherwise. */
apl_array *apl_slice(apl_context *context, apl_array *source, int64_t start, int rank,
                     const int64_t *shape);

/* The same values in a type that holds them; `array` itself if it has that type. A conversion to
 * BOXED is for the caller's own use, since it is not finished. */
apl_array *apl_convert(apl_context *context, apl_array *array, apl_type type);

/* An unshared copy, in a type that holds the values; if BOXED, it is not finished. */
apl_array *apl_copy(apl_context *context, apl_array *array, apl_type type);

/* The fill item: the first item with 0 for each number and a blank for each character. */
apl_array *apl_prototype(apl_context *context, apl_array *array);

/* The whole array, with each simple scalar replaced in that way. */
apl_array *apl_typical(apl_context *context, apl_array *array);

/* An empty array of this shape whose prototype is the typical form of `item`. */
apl_array *apl_empty(apl_context *context, int rank, const int64_t *shape, apl_array *item);

/* A complex scalar, or a float if the imaginary part is 0. */
apl_array *apl_complex(apl_context *context, double complex value);
apl_array *apl_character(apl_context *context, uint32_t code_point);

/* ⊂item */
apl_array *apl_box(apl_context *context, apl_array *item);

#endif
