/* ⎕VFI: the numbers in a text, and which of its fields are numbers. */
#include "primitives/system/system.h"

#include <math.h>
#include <string.h>

#include "array/builder.h"
#include "array/items.h"
#include "format/decimal.h"
#include "towers/towers.h"

/* The text is first spelled in ASCII, as the scanner of numbers reads it, with single blanks. A
 * field too long to scan between two polls is no number. */
enum { SEPARATOR = ',', NO_PART_OF_A_NUMBER = '?', WORK_OF_A_FIELD = 30, LONGEST_FIELD = 1 << 20 };

typedef struct fields {
  const char *next, *end; /* `next` is NULL after the last field */
  bool by_blanks;
} fields;

static char spelling(uint32_t code_point, const apl_array *separators) {
  for (int64_t i = 0; separators && i < separators->count; i++)
    if (apl_get_char(separators, i) == code_point) return SEPARATOR;
  if (code_point == U'¯') return '-';
  bool foreign = code_point > 127 || code_point == '-' || code_point == '+' || code_point == ',';
  return (char)(foreign ? NO_PART_OF_A_NUMBER : code_point);
}

/* Finds the next field, without the blanks around it. */
static bool next_field(fields *fields, const char **start, const char **end) {
  const char *at = fields->next;
  if (!at) return false;
  while (at < fields->end && *at == ' ') at++;
  if (fields->by_blanks && at == fields->end) return false;
  const char *stop = memchr(at, fields->by_blanks ? ' ' : SEPARATOR, (size_t)(fields->end - at));
  fields->next = stop ? stop + 1 : NULL;
  *start = at;
  for (*end = stop ? stop : fields->end; *end > at && (*end)[-1] == ' ';) --*end;
  return true;
}

/* Adds a field's value, or 0, and tells whether it has one. An empty field stands for 0. */
static bool put_field(apl_context *context, apl_builder *values, const char *start,
                      const char *end) {
  apl_scanned real = {.is_integer = true};
  apl_scanned imaginary = {0};
  const char *at = start;
  if (start < end && end - start <= LONGEST_FIELD) at = apl_scan_number(start, end, '.', &real);
  if (at && at > start && at < end && (*at == 'J' || *at == 'j'))
    at = apl_scan_number(at + 1, end, '.', &imaginary);
  bool valid = at == end && isfinite(real.real) && isfinite(imaginary.real);
  if (!valid)
    apl_builder_put_integer(context, values, 0);
  else if (context->settings.tower != APL_TOWER_MACHINE && start < end)
    apl_builder_put(context, values, apl_tower_read(context, start, (size_t)(end - start)));
  else if (imaginary.real != 0)
    apl_builder_put(context, values, apl_complex(context, real.real + imaginary.real * I));
  else if (real.is_integer)
    apl_builder_put_integer(context, values, real.integer);
  else
    apl_builder_put_float(context, values, real.real);
  return valid;
}

static apl_array *read_fields(apl_context *context, fields all) {
  const char *start = NULL;
  const char *end = NULL;
  int64_t count = 0;
  for (fields rest = all; next_field(&rest, &start, &end); count++)
    if (!apl_poll(context, WORK_OF_A_FIELD + (end - start))) return NULL;

  apl_array *result = apl_new_vector(context, APL_BOXED, 2);
  if (!result) return NULL;
  apl_array *valid = apl_boxes(result)[0] = apl_new_vector(context, APL_BIT, count);
  apl_builder values;
  if (!valid || !apl_builder_start(context, &values, 1, &count)) return apl_abandon(result);
  for (int64_t i = 0; values.array && next_field(&all, &start, &end); i++)
    apl_set_bit(valid->data, i, put_field(context, &values, start, end));
  apl_boxes(result)[1] = apl_builder_finish(context, &values);
  return apl_boxes(result)[1] ? apl_finish(context, result, NULL) : apl_abandon(result);
}

static bool check_text(apl_context *context, const apl_array *text, const char *side) {
  if (text->rank > 1)
    return apl_refuse(context, APL_RANK_ERROR, "the %s argument of ⎕VFI has rank %d, not 0 or 1",
                      side, text->rank);
  return apl_is_char_type(text->type) || text->count == 0 ||
         apl_refuse(context, APL_DOMAIN_ERROR, "the %s argument of ⎕VFI must be characters", side);
}

apl_array *apl_verify_input_by(apl_context *context, apl_array *left, apl_array *right) {
  if ((left && !check_text(context, left, "left")) || !check_text(context, right, "right"))
    return NULL;
  char *text = apl_allocate(context, right->count + 1, 1);
  bool ok = text != NULL;
  int64_t length = 0;
  for (int64_t i = 0; ok && i < right->count; i++) {
    text[length] = spelling(apl_get_char(right, i), left);
    length += length == 0 || text[length] != ' ' || text[length - 1] != ' ';
    ok = apl_poll(context, 2 + (left ? left->count : 0));
  }
  apl_array *result =
      ok ? read_fields(context, (fields){length ? text : NULL, text + length, !left}) : NULL;
  apl_free(context, text);
  return result;
}

apl_array *apl_verify_input(apl_context *context, apl_array *right) {
  return apl_verify_input_by(context, NULL, right);
}
