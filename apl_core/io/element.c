/* Packing and unpacking. Elements that the array stores in the same way are copied; the rest are
 * converted one by one. */
#include "io/element.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "array/characters.h"
#include "array/items.h"
#include "primitives/system/system.h"

enum { MAX_TEXT_LENGTH = 1 << 28, WORK_OF_AN_ELEMENT = 8 };

static const bool big_endian_machine = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

static const struct {
  const char *name;
  char kind;
  int size;
} numbers[] = {{"bool", 'b', 1},
               {"int8", 'i', 1},
               {"int16", 'i', 2},
               {"int32", 'i', 4},
               {"int64", 'i', 8},
               {"uint8", 'u', 1},
               {"uint16", 'u', 2},
               {"uint32", 'u', 4},
               {"uint64", 'u', 8},
               {"float16", 'f', 2},
               {"float32", 'f', 4},
               {"float64", 'f', 8},
               {"complex64", 'c', 8},
               {"complex128", 'c', 16},
               {"longdouble", 'f', sizeof(long double)},
               {"clongdouble", 'c', 2 * sizeof(long double)}};

static bool is_text(const apl_element *element) {
  return element->kind == 'U' || element->kind == 'S';
}

/* The bytes in each part that has a byte order: a character, or half of a complex number. */
static int unit_size(const apl_element *element) {
  if (is_text(element)) return element->kind == 'U' ? 4 : 1;
  return (int)(element->kind == 'c' ? element->size / 2 : element->size);
}

bool apl_parse_element(apl_context *context, const char *text, apl_element *element) {
  const char *code = text + (text[0] && strchr("<>=|", text[0]));
  *element = (apl_element){.kind = code[0],
                           .big_endian = text[0] == '>' || (text[0] == '=' && big_endian_machine)};
  char *end = NULL;
  long length = code[0] && code[1] >= '1' && code[1] <= '9' ? strtol(code + 1, &end, 10) : 0;
  if (length > MAX_TEXT_LENGTH || (end && *end)) length = 0;
  if (is_text(element) && length > 0) {
    element->size = length * unit_size(element);
    return true;
  }
  for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
    if (strcmp(code, numbers[i].name) == 0 ||
        (code[0] == numbers[i].kind && length == numbers[i].size)) {
      element->kind = numbers[i].kind;
      element->size = numbers[i].size;
      return true;
    }
  if (code[0] == 'O')
    return apl_refuse(context, APL_DOMAIN_ERROR,
                      "an object array holds pickled Python, which is never loaded: "
                      "convert it with astype before saving");
  return apl_refuse(context, APL_DOMAIN_ERROR,
                    "the element type '%.40s' is not a boolean, integer, float, complex or text "
                    "type, such as 'int16', 'float64' or '>u4'",
                    text);
}

apl_element_code apl_code_of(const apl_element *element) {
  apl_element_code code;
  const char *order = unit_size(element) == 1 ? "|" : element->big_endian ? ">" : "<";
  snprintf(code.text, sizeof code.text, "%s%c%lld", order, element->kind,
           (long long)(element->kind == 'U' ? element->size / 4 : element->size));
  return code;
}

/* The characters of an item that is text, or NULL after an error. */
static apl_array *text_of(apl_context *context, apl_array *item) {
  if (apl_is_object(item, APL_KIND_STRING)) return apl_string_convert(context, item);
  if (apl_is_text(item)) return apl_retain(item);
  return apl_fail(context, APL_DOMAIN_ERROR,
                  "only an array that is all machine numbers or all text can be packed%s",
                  apl_is_object(item, APL_KIND_NULL) ? ", and this has a ⎕NULL" : "");
}

bool apl_natural_element(apl_context *context, apl_array *array, apl_element *element) {
  *element = (apl_element){.kind = 'U', .size = 4};
  if (apl_is_integer_type(array->type)) *element = (apl_element){.kind = 'i', .size = 8};
  if (array->type == APL_FLOAT) *element = (apl_element){.kind = 'f', .size = 8};
  if (array->type == APL_COMPLEX) *element = (apl_element){.kind = 'c', .size = 16};
  for (int64_t i = 0; array->type >= APL_BOXED && i < array->count; i++) {
    apl_array *item = array->type == APL_BOXED ? apl_boxes(array)[i] : array;
    if (item->rank == 0 && apl_is_number_type(item->type)) continue; /* a later check refuses it */
    apl_array *text = text_of(context, item);
    if (!text) return false;
    element->size = apl_max(element->size, 4 * text->count);
    apl_release(text);
    if (!apl_poll(context, WORK_OF_AN_ELEMENT)) return false;
  }
  return true;
}

int64_t apl_packed_size(const apl_element *element, int rank, const int64_t *shape) {
  int64_t size = element->size;
  for (int axis = 0; axis < rank; axis++)
    if (shape[axis] == 0) return 0;
  for (int axis = 0; axis < rank; axis++)
    if (__builtin_mul_overflow(size, shape[axis], &size)) return -1;
  return size;
}

/* ---- Units ---- */

/* Copies a unit between the element's byte order and the machine's. */
static void copy_unit(void *target, const void *source, int size, bool big_endian) {
  bool reverse = big_endian != big_endian_machine;
  for (int i = 0; i < size; i++)
    ((char *)target)[i] = ((const char *)source)[reverse ? size - 1 - i : i];
}

static inline uint64_t get_bits(const char *bytes, int size, bool big_endian) {
  uint64_t bits = 0;
  for (int i = 0; i < size; i++) bits = bits << 8 | (uint8_t)bytes[big_endian ? i : size - 1 - i];
  return bits;
}

static inline void put_bits(char *bytes, int size, bool big_endian, uint64_t bits) {
  for (int i = 0; i < size; i++, bits >>= 8) bytes[big_endian ? size - 1 - i : i] = (char)bits;
}

/* A half has a sign, 5 bits of exponent and 10 of fraction. */
static double from_half(uint64_t bits) {
  int exponent = bits >> 10 & 31;
  double fraction = (double)(bits & 1023);
  double magnitude = exponent == 31  ? (fraction > 0 ? NAN : INFINITY)
                     : exponent == 0 ? ldexp(fraction, -24)
                                     : ldexp(fraction + 1024, exponent - 25);
  return bits >> 15 ? -magnitude : magnitude;
}

static uint64_t to_half(double value) {
  uint64_t sign = signbit(value) ? 0x8000 : 0;
  double magnitude = fabs(value);
  if (isnan(value)) return 0x7e00;
  if (magnitude >= 0x1p16) return sign | 0x7c00;
  int exponent = magnitude < 0x1p-14 ? -14 : ilogb(magnitude);
  return sign | (uint64_t)((exponent + 14) * 1024 + nearbyint(ldexp(magnitude, 10 - exponent)));
}

typedef union any_float {
  float single;
  double usual;
  long double extended;
} any_float;

static double get_real(const char *bytes, int size, bool big_endian) {
  if (size == 2) return from_half(get_bits(bytes, size, big_endian));
  any_float value = {0};
  copy_unit(&value, bytes, size, big_endian);
  return size == 4 ? value.single : size == 8 ? value.usual : (double)value.extended;
}

static void put_real(char *bytes, int size, bool big_endian, double real) {
  if (size == 2) {
    put_bits(bytes, size, big_endian, to_half(real));
    return;
  }
  any_float value;
  memset(&value, 0, sizeof value);
  if (size == 4)
    value.single = (float)real;
  else if (size == 8)
    value.usual = real;
  else
    value.extended = real;
  copy_unit(bytes, &value, size, big_endian);
}

/* ---- Unpacking ---- */

static apl_type storage_for(const apl_element *element) {
  int64_t size = element->size;
  switch (element->kind) {
  case 'b': return APL_BIT;
  case 'i': return size == 1 ? APL_INT8 : size == 2 ? APL_INT16 : size == 4 ? APL_INT32 : APL_INT64;
  case 'u': return size == 1 ? APL_INT16 : size == 2 ? APL_INT32 : APL_INT64;
  case 'f': return APL_FLOAT;
  case 'c': return APL_COMPLEX;
  default:
    if (element->strings || size > unit_size(element)) return APL_BOXED;
    return element->kind == 'U' ? APL_CHAR32 : APL_CHAR8;
  }
}

static bool is_stored_alike(const apl_element *element, apl_type type) {
  return type == storage_for(element) && element->size == (int64_t)apl_item_size(type) &&
         (element->big_endian == big_endian_machine || element->size == 1) &&
         apl_is_number_type(type);
}

apl_array *apl_new_unpacked(apl_context *context, const apl_element *element, int rank,
                            const int64_t *shape) {
  return apl_new(context, storage_for(element), rank, shape);
}

static bool get_character(apl_context *context, const apl_element *element, const char *bytes,
                          uint32_t *code) {
  *code = (uint32_t)get_bits(bytes, unit_size(element), element->big_endian);
  return *code <= APL_LAST_CODE_POINT ||
         apl_refuse(context, APL_DOMAIN_ERROR, "%u is not a Unicode code point", *code);
}

/* Text is padded with NULs. */
static apl_array *unpack_text(apl_context *context, const apl_element *element, const char *bytes,
                              int64_t size) {
  int unit = unit_size(element);
  while (size > 0 && get_bits(bytes + size - unit, unit, false) == 0) size -= unit;
  apl_array *text = apl_new_vector(context, unit == 1 ? APL_CHAR8 : APL_CHAR32, size / unit);
  for (int64_t i = 0; text && i < text->count; i++) {
    uint32_t code = 0;
    if (!get_character(context, element, bytes + i * unit, &code)) return apl_abandon(text);
    apl_set_char(text, i, code);
  }
  if (!text || !element->strings) return text;
  apl_array *string = apl_string_convert(context, text);
  apl_release(text);
  return string;
}

static bool unpack_one(apl_context *context, const apl_element *element, const char *bytes,
                       apl_array *array, int64_t index) {
  int unit = unit_size(element);
  if (array->type == APL_BOXED)
    return (apl_boxes(array)[index] = unpack_text(context, element, bytes, element->size)) != NULL;
  if (is_text(element)) {
    uint32_t code = 0;
    if (!get_character(context, element, bytes, &code)) return false;
    apl_set_char(array, index, code);
  } else if (apl_is_integer_type(array->type)) {
    /* A signed element is as wide as its storage, so its sign bit lands in place. */
    apl_set_integer(array, index, (int64_t)get_bits(bytes, unit, element->big_endian));
  } else {
    int parts = element->kind == 'c' ? 2 : 1;
    for (int part = 0; part < parts; part++)
      ((double *)array->data)[parts * index + part] =
          get_real(bytes + part * unit, unit, element->big_endian);
  }
  return true;
}

bool apl_unpack(apl_context *context, const apl_element *element, const char *bytes,
                apl_array *array, int64_t start, int64_t count) {
  if (is_stored_alike(element, array->type)) {
    memcpy((char *)array->data + start * element->size, bytes, (size_t)(count * element->size));
    return apl_poll(context, count);
  }
  for (int64_t i = 0; i < count; i++)
    if (!unpack_one(context, element, bytes + i * element->size, array, start + i) ||
        !apl_poll(context, WORK_OF_AN_ELEMENT + element->size))
      return false;
  return true;
}

/* Unsigned integers that pass the signed range become floats, as on any other overflow. */
static void float_if_unsigned(apl_array *array) {
  const int64_t *integers = array->data;
  int64_t fitting = 0;
  while (fitting < array->count && integers[fitting] >= 0) fitting++;
  if (fitting == array->count) return;
  for (int64_t i = 0; i < array->count; i++) {
    double real = (double)(uint64_t)integers[i];
    memcpy((char *)array->data + i * sizeof real, &real, sizeof real);
  }
  array->type = APL_FLOAT;
}

apl_array *apl_finish_unpacked(apl_context *context, const apl_element *element, apl_array *array) {
  if (!array) return NULL;
  if (element->kind == 'u' && element->size == 8) float_if_unsigned(array);
  if (array->type == APL_BOXED && array->count == 0) {
    apl_boxes(array)[0] = unpack_text(context, element, "", 0);
    if (!apl_boxes(array)[0]) return apl_abandon(array);
  }
  if (array->type != APL_BOXED || array->rank > 0) return apl_finish(context, array, NULL);
  apl_array *text = apl_retain(apl_boxes(array)[0]);
  apl_release(array);
  return text;
}

/* ---- Packing ---- */

static bool refuse_item(apl_context *context, const apl_element *element, int64_t index) {
  return apl_refuse(context, APL_DOMAIN_ERROR, "item %lld does not fit the element type '%s'",
                    (long long)index + 1, apl_code_of(element).text);
}

static bool pack_text(apl_context *context, const apl_element *element, char *bytes,
                      apl_array *array, int64_t index) {
  apl_array *item = apl_item(context, array, index);
  apl_array *text = item ? text_of(context, item) : NULL;
  apl_release(item);
  if (!text) return false;
  int unit = unit_size(element);
  bool fits = text->count * unit <= element->size;
  memset(bytes, 0, (size_t)element->size);
  for (int64_t i = 0; fits && i < text->count; i++) {
    fits = unit > 1 || apl_get_char(text, i) < 256;
    put_bits(bytes + i * unit, unit, element->big_endian, apl_get_char(text, i));
  }
  apl_release(text);
  return fits || refuse_item(context, element, index);
}

static bool pack_integer(const apl_element *element, char *bytes, const apl_array *array,
                         int64_t index) {
  int magnitude_bits = element->kind == 'b' ? 1 : 8 * (int)element->size - (element->kind == 'i');
  double real = creal(apl_get_complex(array, index));
  uint64_t bits = 0;
  if (apl_is_integer_type(array->type))
    bits = (uint64_t)apl_get_integer(array, index);
  else if (real == floor(real) && real >= -0x1p63 && real < 0x1p64)
    bits = real < 0 ? (uint64_t)(int64_t)real : (uint64_t)real;
  else
    return false;
  put_bits(bytes, (int)element->size, element->big_endian, bits);
  if (real < 0) return element->kind == 'i' && ~bits >> magnitude_bits == 0;
  return magnitude_bits == 64 || bits >> magnitude_bits == 0;
}

static bool pack_number(const apl_element *element, char *bytes, const apl_array *array,
                        int64_t index) {
  if (!apl_is_number_type(array->type)) return false;
  double complex value = apl_get_complex(array, index);
  if (element->kind != 'c' && cimag(value) != 0) return false;
  if (element->kind != 'c' && element->kind != 'f')
    return pack_integer(element, bytes, array, index);
  int unit = unit_size(element);
  put_real(bytes, unit, element->big_endian, creal(value));
  if (element->kind == 'c') put_real(bytes + unit, unit, element->big_endian, cimag(value));
  return true;
}

bool apl_pack(apl_context *context, const apl_element *element, char *bytes, apl_array *array,
              int64_t start, int64_t count) {
  if (is_stored_alike(element, array->type) && element->kind != 'u') {
    memcpy(bytes, (const char *)array->data + start * element->size,
           (size_t)(count * element->size));
    return apl_poll(context, count);
  }
  if (!is_text(element) && array->type >= APL_BOXED && count > 0)
    return apl_refuse(context, APL_DOMAIN_ERROR,
                      "the element type '%s' needs a simple array of machine numbers",
                      apl_code_of(element).text);
  for (int64_t i = start; i < start + count; i++, bytes += element->size) {
    bool packed = is_text(element)
                      ? pack_text(context, element, bytes, array, i)
                      : pack_number(element, bytes, array, i) || refuse_item(context, element, i);
    if (!packed || !apl_poll(context, WORK_OF_AN_ELEMENT + element->size)) return false;
  }
  return true;
}
