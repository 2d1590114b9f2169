/* ⎕DR, and the conversions of native files. An array's type is the narrowest of Dyalog's that holds
 * its values, however it is stored. Only a result of dyadic ⎕DR keeps the type that it was given.
 * Bytes are little-endian, and the first of eight bits is the highest. */
#include "primitives/system/system.h"

#include <math.h>
#include <string.h>

#include "array/characters.h"
#include "array/items.h"
#include "array/shape.h"
#include "format/picture.h"
#include "primitives/arguments.h"

enum { POINTER = 326, DOUBLE = 645, DECIMAL = 1287, COMPLEX = 1289 };

/* A code is ten times the bits of an item, and a digit for its kind. */
static const struct {
  int code;
  apl_type storage;
} types[] = {{11, APL_BIT},    {83, APL_INT8},      {163, APL_INT16},
             {323, APL_INT32}, {DOUBLE, APL_FLOAT}, {COMPLEX, APL_COMPLEX},
             {80, APL_CHAR8},  {160, APL_CHAR32},   {320, APL_CHAR32}};

static apl_type storage_of(int64_t code) {
  for (size_t i = 0; i < sizeof types / sizeof *types; i++)
    if (types[i].code == code) return types[i].storage;
  return APL_BOXED;
}

static bool is_for_characters(int code) { return code % 10 == 0; }

/* ---- Arrays that keep their type ---- */

/* Such an array is a view of this object's items. No primitive changes a view in place. */
typedef struct typed {
  apl_array *items;
  int code;
} typed;

static void release_typed(apl_array *self) { apl_release(((typed *)apl_payload(self))->items); }

static const apl_class typed_class = {.name = "typed items", .destroy = release_typed};

/* Takes over `items`. */
static apl_array *keeping_type(apl_context *context, apl_array *items, int code) {
  apl_array *owner = items ? apl_new_object(context, &typed_class, sizeof(typed)) : NULL;
  if (!owner) return apl_abandon(items);
  *(typed *)apl_payload(owner) = (typed){items, code};
  apl_array *view = apl_new_bare(context, items->type, items->rank, items->count, 0);
  if (!view) return apl_abandon(owner);
  memcpy(view->shape, items->shape, items->rank * sizeof(int64_t));
  view->data = items->data;
  view->owner = owner;
  return view;
}

static int kept_code(const apl_array *array) {
  const apl_array *owner = array->owner;
  if (!owner || owner->type != APL_OBJECT || apl_class_of(owner) != &typed_class) return 0;
  const typed *kept = apl_payload(owner);
  return apl_same_shape(kept->items, array) ? kept->code : 0;
}

/* ---- The type ---- */

/* Of an item of a packed array. Among numbers, and among characters, a greater code holds more. */
static int code_of_item(const apl_array *array, int64_t index) {
  if (apl_is_char_type(array->type)) {
    uint32_t character = apl_get_char(array, index);
    return character <= UINT8_MAX ? 80 : character <= UINT16_MAX ? 160 : 320;
  }
  double complex number = apl_get_complex(array, index);
  if (cimag(number) != 0) return COMPLEX;
  double real = creal(number);
  if (!(real >= INT32_MIN && real <= INT32_MAX && real == (int32_t)real)) return DOUBLE;
  return types[apl_integer_type((int32_t)real)].code;
}

/* A boxed array may be a simple one of another tower's numbers. */
static int code_of_boxed(const apl_array *array, int64_t index) {
  const apl_array *item = array->type == APL_BOXED ? apl_boxes(array)[index] : array;
  if (!apl_is_simple_scalar(item) || apl_kind_of(item) != APL_KIND_NUMBER) return POINTER;
  if (item->type != APL_OBJECT) return code_of_item(item, 0);
  return cimag(apl_class_of(item)->nearest(item)) != 0 ? COMPLEX : DECIMAL;
}

/* 0 if the work is stopped. */
static int code_of(apl_context *context, const apl_array *array) {
  if (kept_code(array)) return kept_code(array);
  bool packed = array->type < APL_BOXED;
  if (!packed && array->count == 0) return POINTER;
  int code = apl_is_char_type(array->type) ? 80 : 11;
  for (int64_t i = 0; i < array->count; i++) {
    if (packed && array->type != APL_CHAR32 && storage_of(code) == array->type) break;
    int own = packed ? code_of_item(array, i) : code_of_boxed(array, i);
    if (own == POINTER) return POINTER;
    if (own > code) code = own;
    if (!apl_poll(context, 4)) return 0;
  }
  return code;
}

apl_array *apl_data_representation(apl_context *context, apl_array *right) {
  int code = code_of(context, right);
  return code ? apl_integer(context, code) : NULL;
}

/* ---- Conversion ---- */

/* Stores an item of a packed array in one whose type holds its value. */
static void store(apl_array *target, int64_t index, const apl_array *source, int64_t from) {
  if (apl_is_char_type(target->type))
    apl_set_char(target, index, apl_get_char(source, from));
  else if (target->type == APL_COMPLEX)
    ((double complex *)target->data)[index] = apl_get_complex(source, from);
  else if (target->type == APL_FLOAT)
    ((double *)target->data)[index] = creal(apl_get_complex(source, from));
  else
    apl_set_integer(target, index, (int64_t)creal(apl_get_complex(source, from)));
}

/* The same values in another type, with a fill for each that it cannot hold; and which those are
 * not. A scalar becomes a vector. */
static apl_array *converted(apl_context *context, const apl_array *array, int code,
                            apl_array *succeeded) {
  apl_array *result = apl_new(context, storage_of(code), array->rank ? array->rank : 1,
                              array->rank ? array->shape : &array->count);
  if (!result || !apl_fill_items(context, result, 0, result->count, NULL))
    return apl_abandon(result);
  for (int64_t i = 0; i < array->count; i++) {
    const apl_array *source = array->type == APL_BOXED ? apl_boxes(array)[i] : array;
    int64_t from = source == array ? i : 0;
    double complex nearest = 0;
    const apl_array rounded = {.data = &nearest, .type = APL_COMPLEX};
    if (code >= DOUBLE && apl_is_object(source, APL_KIND_NUMBER)) {
      nearest = apl_class_of(source)->nearest(source);
      if (isfinite(creal(nearest)) && isfinite(cimag(nearest))) source = &rounded;
    }
    int own = source->type < APL_BOXED && (source == array || source->rank == 0)
                  ? code_of_item(source, from)
                  : POINTER;
    bool fits = own != POINTER && own <= code && is_for_characters(own) == is_for_characters(code);
    if (fits) store(result, i, source, from);
    if (succeeded) apl_set_bit(succeeded->data, i, fits);
    if (!apl_poll(context, 8)) return apl_abandon(result);
  }
  return result;
}

static uint8_t reversed(uint8_t byte) {
  static const uint8_t halves[] = {0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15};
  return (uint8_t)(halves[byte & 15] << 4 | halves[byte >> 4]);
}

/* Where byte `index` of the items is. Characters of 16 bits are stored in 32. */
static uint8_t *byte_of(const apl_array *array, int code, int64_t index) {
  return (uint8_t *)array->data + (code == 160 ? index / 2 * 4 + index % 2 : index);
}

static bool copy_bytes(apl_context *context, apl_array *target, int code, const apl_array *source,
                       int own, int64_t count) {
  bool bits = own == 11 || code == 11;
  bool plain = !bits && own != 160 && code != 160;
  for (int64_t done = 0; done < count; done += APL_POLL_STEP) {
    int64_t end = apl_min(done + APL_POLL_STEP, count);
    if (plain)
      memcpy(byte_of(target, code, done), byte_of(source, own, done), (size_t)(end - done));
    for (int64_t i = done; !plain && i < end; i++) {
      uint8_t byte = *byte_of(source, own, i);
      if (code == 160 && i % 2 == 0) apl_set_char(target, i / 2, 0);
      *byte_of(target, code, i) = bits ? reversed(byte) : byte;
    }
    for (int64_t i = done / 4; code == 320 && i < end / 4; i++)
      if (apl_get_char(target, i) > APL_LAST_CODE_POINT)
        return apl_refuse(context, APL_DOMAIN_ERROR, "%lu is not the code of a character",
                          (unsigned long)apl_get_char(target, i));
    if (!apl_poll(context, end - done)) return false;
  }
  return true;
}

static apl_array *reinterpreted(apl_context *context, apl_array *array, int code) {
  int own = code_of(context, array);
  if (!own) return NULL;
  if (own == POINTER || array->type >= APL_BOXED)
    return apl_fail(context, APL_DOMAIN_ERROR, "an array of type %d has no bits to read", own);
  bool is_ready = array->rank > 0 && array->type == storage_of(own) && own != code;
  apl_array *source = is_ready ? apl_retain(array) : converted(context, array, own, NULL);
  if (!source || own == code) return source;
  int64_t shape[APL_MAX_RANK];
  memcpy(shape, source->shape, source->rank * sizeof(int64_t));
  int64_t bits = 0;
  apl_array *result = NULL;
  if (__builtin_mul_overflow(apl_row_length(source), own / 10, &bits) || bits % (code / 10) != 0) {
    apl_fail(context, APL_LENGTH_ERROR,
             "a row of %lld items of type %d is not whole items of type %d",
             (long long)apl_row_length(source), own, code);
  } else {
    shape[source->rank - 1] = bits / (code / 10);
    result = apl_new(context, storage_of(code), source->rank, shape);
  }
  if (result && !copy_bytes(context, result, code, source, own, source->count * (own / 10) / 8))
    result = apl_abandon(result);
  apl_release(source);
  return result;
}

static apl_array *converted_pair(apl_context *context, const apl_array *array, int code) {
  apl_array *pair = apl_new_vector(context, APL_BOXED, 2);
  if (!pair) return NULL;
  apl_array **items = apl_boxes(pair);
  items[1] = apl_new(context, APL_BIT, array->rank ? array->rank : 1,
                     array->rank ? array->shape : &array->count);
  items[0] =
      items[1] ? keeping_type(context, converted(context, array, code, items[1]), code) : NULL;
  return items[0] ? apl_finish(context, pair, NULL) : apl_abandon(pair);
}

apl_array *apl_data_representation_by(apl_context *context, apl_array *left, apl_array *right) {
  int64_t codes[APL_MAX_RANK];
  int count = apl_whole_list(context, left, "the left argument of ⎕DR", codes);
  if (count < 0) return NULL;
  if (count != 1 && count != 2)
    return apl_fail(context, APL_LENGTH_ERROR, "the left argument of ⎕DR must be one type or two");
  for (int i = 0; i < count; i++)
    if (storage_of(codes[i]) == APL_BOXED && (codes[i] != 0 || i == count - 1))
      return apl_fail(context, APL_DOMAIN_ERROR,
                      "%lld is not a type: 11 80 83 160 163 320 323 645 or 1289",
                      (long long)codes[i]);
  apl_array *read = codes[0] ? reinterpreted(context, right, (int)codes[0]) : apl_retain(right);
  if (count == 1) return keeping_type(context, read, (int)codes[0]);
  apl_array *pair = read ? converted_pair(context, read, (int)codes[1]) : NULL;
  apl_release(read);
  return pair;
}

/* ---- Native files ---- */

apl_array *apl_from_native(apl_context *context, apl_array *bytes, int code) {
  if (code == 80) return apl_retain(bytes);
  int64_t count = bytes->count * 8 / (code / 10);
  apl_array *items = apl_new_vector(context, storage_of(code), count);
  if (items && !copy_bytes(context, items, code, bytes, 80, count * (code / 10) / 8))
    return apl_abandon(items);
  return items;
}

/* The array in the storage for a type, which must hold all of it. Integers may be near misses. */
static apl_array *fitted(apl_context *context, apl_array *array, int code) {
  bool whole = apl_is_integer_type(storage_of(code));
  apl_array *source =
      whole ? apl_as_integers(context, array, "what is written") : apl_retain(array);
  if (!source || (source->type == storage_of(code) && code != 160)) return source;
  apl_array *succeeded = apl_new_vector(context, APL_BIT, source->count);
  apl_array *items = succeeded ? converted(context, source, code, succeeded) : NULL;
  for (int64_t i = 0; items && i < items->count; i++)
    if (!apl_get_bit(succeeded->data, i)) {
      apl_fail(context, APL_DOMAIN_ERROR, "item %lld does not fit the type %d",
               (long long)i + context->settings.origin, code);
      items = apl_abandon(items);
    }
  apl_release(succeeded);
  apl_release(source);
  return items;
}

apl_array *apl_to_native(apl_context *context, apl_array *array, int code) {
  if (!code)
    code = apl_is_char_type(array->type) || array->count == 0 ? 80 : code_of(context, array);
  if (code == POINTER)
    return apl_fail(context, APL_DOMAIN_ERROR, "only all numbers or all characters can be written");
  if (code == DECIMAL) code = DOUBLE;
  apl_array *items = code ? fitted(context, array, code) : NULL;
  if (!items) return NULL;
  apl_array *bytes = apl_new_vector(context, APL_CHAR8, (items->count * (code / 10) + 7) / 8);
  if (bytes && !copy_bytes(context, bytes, 80, items, code, bytes->count))
    bytes = apl_abandon(bytes);
  apl_release(items);
  return bytes;
}
