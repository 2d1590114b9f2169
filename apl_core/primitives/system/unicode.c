/* ⎕UCS: between characters and their code points, or the code units of an encoding. */
#include "primitives/system/system.h"

#include <string.h>

#include "array/characters.h"
#include "array/items.h"
#include "primitives/arguments.h"
#include "primitives/short/short.h"

enum { WORK_OF_A_CHARACTER = 4 };

static const char right_role[] = "the right argument of ⎕UCS";

/* Characters as integers of the same bits. A CHAR8 is unsigned, so from 128 on it needs 16. */
static apl_array *code_points(apl_context *context, const apl_array *characters) {
  bool narrow = characters->type == APL_CHAR8;
  apl_array *result = apl_from_data(context, narrow ? APL_INT8 : APL_INT32, characters->rank,
                                    characters->shape, characters->data);
  if (!result || !narrow) return result;
  int64_t least = 0;
  int64_t greatest = 0;
  if (!apl_integer_bounds(context, result, &least, &greatest)) return apl_abandon(result);
  if (least >= 0) return result;
  apl_release(result);
  result = apl_new(context, APL_INT16, characters->rank, characters->shape);
  for (int64_t i = 0; result && i < characters->count; i++) {
    ((int16_t *)result->data)[i] = ((const uint8_t *)characters->data)[i];
    if (i % APL_POLL_STEP == 0 && !apl_poll(context, apl_min(APL_POLL_STEP, result->count)))
      return apl_abandon(result);
  }
  return result;
}

/* Whole numbers from 0 to `limit` as the characters with those code points. */
static apl_array *characters_of(apl_context *context, apl_array *numbers, int64_t limit) {
  apl_array *integers = apl_as_integers(context, numbers, right_role);
  apl_array *result = NULL;
  int64_t least = 0;
  int64_t greatest = 0;
  if (integers && apl_integer_bounds(context, integers, &least, &greatest)) {
    if (least < 0 || greatest > limit)
      apl_fail(context, APL_DOMAIN_ERROR, "the code %s%llu is outside 0 to %lld",
               least < 0 ? "¯" : "", least < 0 ? -(unsigned long long)least : greatest + 0ULL,
               (long long)limit);
    else /* Narrowing to a byte keeps the low bits, which are all of a CHAR8. */
      result = apl_copy(context, integers, greatest < 256 ? APL_INT8 : APL_INT32);
  }
  if (result) result->type = greatest < 256 ? APL_CHAR8 : APL_CHAR32;
  apl_release(integers);
  return result;
}

apl_array *apl_unicode_convert(apl_context *context, apl_array *right) {
  apl_array *quick = apl_short_unicode(context, right);
  if (quick) return quick;
  if (apl_is_char_type(right->type)) return code_points(context, right);
  return characters_of(context, right, APL_LAST_CODE_POINT);
}

/* An encoding, by the bits in its code units. */
typedef enum encoding { UTF_8 = 8, UTF_16 = 16, UTF_32 = 32 } encoding;

static bool read_encoding(apl_context *context, const apl_array *name, encoding *result) {
  char text[8] = "";
  if (apl_is_char_type(name->type) && name->rank == 1 && name->count < (int64_t)sizeof text)
    for (int64_t i = 0; i < name->count; i++)
      text[i] = (char)apl_min(apl_max(apl_get_char(name, i), 1), 127);
  *result = strcmp(text, "UTF-8") == 0 ? UTF_8 : strcmp(text, "UTF-16") == 0 ? UTF_16 : UTF_32;
  return *result != UTF_32 || strcmp(text, "UTF-32") == 0 ||
         apl_refuse(context, APL_DOMAIN_ERROR,
                    "the encoding must be 'UTF-8', 'UTF-16' or 'UTF-32'");
}

/* Takes over a vector whose items are written up to `count`, and gives those. */
static apl_array *trimmed(apl_context *context, apl_array *vector, int64_t count) {
  apl_array *result = vector ? apl_slice(context, vector, 0, 1, &count) : NULL;
  apl_release(vector);
  return result;
}

/* The code units of a text, each held as a character. */
static apl_array *encode(apl_context *context, apl_array *characters, encoding encoding) {
  if (encoding == UTF_8) {
    apl_text text = {.context = context};
    apl_text_append_items(&text, characters, 0, characters->count);
    int64_t length = (int64_t)text.length;
    apl_array *units =
        text.failed ? NULL : apl_from_data(context, APL_CHAR8, 1, &length, text.bytes);
    apl_text_free(&text);
    return units;
  }
  apl_array *units = apl_new_vector(context, APL_CHAR32, 2 * characters->count);
  int64_t count = 0;
  for (int64_t i = 0; units && i < characters->count; i++) {
    uint32_t code = apl_get_char(characters, i);
    if (encoding == UTF_16 && code > APL_LAST_UTF16_UNIT) {
      apl_set_char(units, count++, apl_high_surrogate(code));
      code = apl_low_surrogate(code);
    }
    apl_set_char(units, count++, code);
    if (!apl_poll(context, WORK_OF_A_CHARACTER)) return apl_abandon(units);
  }
  return trimmed(context, units, count);
}

/* The code point at *position, which moves past it; a surrogate if the units there are invalid. */
static uint32_t decode_one(const apl_array *units, encoding encoding, size_t *position) {
  if (encoding == UTF_8) return apl_decode_utf8(units->data, (size_t)units->count, position);
  uint32_t first = apl_get_char(units, (int64_t)(*position)++);
  if (encoding == UTF_32 || !apl_is_high_surrogate(first) || *position == (size_t)units->count)
    return first;
  uint32_t second = apl_get_char(units, (int64_t)(*position)++);
  return apl_is_low_surrogate(second) ? apl_join_surrogates(first, second) : first;
}

static apl_array *decode(apl_context *context, const apl_array *units, encoding encoding) {
  apl_array *characters = apl_new_vector(context, APL_CHAR32, units->count);
  int64_t count = 0;
  for (size_t position = 0; characters && position < (size_t)units->count;) {
    size_t start = position;
    uint32_t code = decode_one(units, encoding, &position);
    if (apl_is_surrogate(code)) {
      apl_fail(context, APL_DOMAIN_ERROR, "item %zu, %u, starts no character in UTF-%d",
               start + context->settings.origin, apl_get_char(units, (int64_t)start), encoding);
      return apl_abandon(characters);
    }
    apl_set_char(characters, count++, code);
    if (!apl_poll(context, WORK_OF_A_CHARACTER)) return apl_abandon(characters);
  }
  return trimmed(context, characters, count);
}

apl_array *apl_unicode_convert_by(apl_context *context, apl_array *left, apl_array *right) {
  encoding encoding = UTF_8;
  if (!read_encoding(context, left, &encoding)) return NULL;
  if (right->rank > 1)
    return apl_fail(context, APL_RANK_ERROR, "%s has rank %d, not 0 or 1", right_role, right->rank);
  bool encoding_text = apl_is_char_type(right->type);
  int64_t limit = encoding == UTF_32 ? APL_LAST_CODE_POINT : ((int64_t)1 << encoding) - 1;
  apl_array *units =
      encoding_text ? encode(context, right, encoding) : characters_of(context, right, limit);
  if (!units) return NULL;
  apl_array *result =
      encoding_text ? code_points(context, units) : decode(context, units, encoding);
  apl_release(units);
  return result;
}
