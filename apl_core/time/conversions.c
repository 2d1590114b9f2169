/* The system functions of time. Each converts every item, at any depth, and passes ⎕NULL through. A
 * character vector counts as one item. */
#include "time/times.h"

#include <string.h>

#include "array/builder.h"
#include "array/characters.h"
#include "array/items.h"

/* Either some months, or a fixed length that is counted from `start`. */
typedef struct calendar_unit {
  const char *name;
  int months;
  apl_nanoseconds length, start;
} calendar_unit;

typedef struct conversion {
  const char *glyph, *takes; /* for a message */
  apl_array *(*convert)(apl_context *context, const struct conversion *self, apl_array *item);
  apl_kind kind;
  const calendar_unit *unit;
} conversion;

static bool is_text(const apl_array *array) {
  return apl_is_text(array) || apl_is_object(array, APL_KIND_STRING);
}

static bool is_time(const apl_array *item) {
  return apl_is_object(item, APL_KIND_INSTANT) || apl_is_object(item, APL_KIND_DURATION);
}

static apl_text text_of(apl_context *context, const apl_array *item) {
  apl_text text = {.context = context};
  if (item->type == APL_OBJECT)
    apl_class_of(item)->format(item, &text);
  else
    apl_text_append_items(&text, item, 0, item->count);
  return text;
}

static void *fail_item(apl_context *context, const conversion *conversion, const apl_array *item) {
  return apl_fail(context, APL_DOMAIN_ERROR, "%s takes %s, not %s", conversion->glyph,
                  conversion->takes,
                  item->type == APL_OBJECT       ? apl_class_of(item)->name
                  : apl_is_char_type(item->type) ? "characters"
                                                 : "a number");
}

static apl_array *convert_all(apl_context *context, const conversion *conversion,
                              apl_array *array) {
  enum { WORK_OF_AN_ITEM = 300 };
  if (apl_is_object(array, APL_KIND_NULL)) return apl_retain(array);
  if (apl_is_simple_scalar(array) || is_text(array))
    return apl_poll(context, WORK_OF_AN_ITEM) ? conversion->convert(context, conversion, array)
                                              : NULL;
  if (apl_is_char_type(array->type))
    return apl_fail(context, APL_RANK_ERROR, "%s takes no character array of rank %d",
                    conversion->glyph, array->rank);
  if (!apl_descend(context)) return NULL;
  apl_builder builder;
  apl_builder_start(context, &builder, array->rank, array->shape);
  for (int64_t i = 0; builder.array && i < array->count; i++) {
    apl_array *item = apl_item(context, array, i);
    apl_builder_put(context, &builder, item ? convert_all(context, conversion, item) : NULL);
    apl_release(item);
  }
  apl_ascend(context);
  return apl_builder_finish(context, &builder);
}

static apl_array *to_time(apl_context *context, const conversion *self, apl_array *item) {
  if (apl_kind_of(item) == self->kind) return apl_retain(item);
  if (apl_kind_of(item) == APL_KIND_NUMBER)
    return apl_scaled_time(context, self->kind, APL_SECOND, item);
  if (!is_text(item)) return fail_item(context, self, item);
  apl_text text = text_of(context, item);
  apl_array *time = text.failed ? NULL
                                : apl_read_time(context, self->kind, APL_ISO_8601,
                                                text.bytes ? text.bytes : "", text.length);
  apl_text_free(&text);
  return time;
}

apl_array *apl_to_instants(apl_context *context, apl_array *right) {
  return convert_all(
      context, &(conversion){"⎕INSTANT", "text or seconds", to_time, .kind = APL_KIND_INSTANT},
      right);
}

apl_array *apl_to_durations(apl_context *context, apl_array *right) {
  return convert_all(
      context, &(conversion){"⎕DURATION", "text or seconds", to_time, .kind = APL_KIND_DURATION},
      right);
}

static apl_array *to_seconds(apl_context *context, const conversion *self, apl_array *item) {
  if (!is_time(item)) return fail_item(context, self, item);
  return apl_time_ratio(context, apl_nanoseconds_of(item), APL_SECOND);
}

apl_array *apl_to_seconds(apl_context *context, apl_array *right) {
  return convert_all(context, &(conversion){"⎕SECONDS", "times", .convert = to_seconds}, right);
}

static apl_array *to_iso_8601(apl_context *context, const conversion *self, apl_array *item) {
  if (!is_time(item)) return fail_item(context, self, item);
  apl_text text = {.context = context};
  apl_write_time(&text, item, APL_ISO_8601);
  apl_array *characters = text.failed ? NULL : apl_from_utf8(context, text.bytes, text.length);
  apl_text_free(&text);
  return characters;
}

apl_array *apl_to_iso_8601(apl_context *context, apl_array *right) {
  return convert_all(context, &(conversion){"⎕ISO", "times", .convert = to_iso_8601}, right);
}

static apl_array *to_start(apl_context *context, const conversion *self, apl_array *item) {
  if (!apl_is_object(item, APL_KIND_INSTANT)) return fail_item(context, self, item);
  const calendar_unit *unit = self->unit;
  apl_nanoseconds instant = apl_nanoseconds_of(item);
  if (unit->months == 0)
    return apl_time(context, APL_KIND_INSTANT,
                    unit->start + apl_round_down(instant - unit->start, unit->length));
  apl_date date = apl_date_of(instant);
  apl_date first = {date.year, date.month - (date.month - 1) % unit->months, 1};
  return apl_time(context, APL_KIND_INSTANT, apl_midnight(first));
}

static const calendar_unit *find_unit(apl_context *context, const apl_array *name) {
  static const calendar_unit units[] = {
      {"year", .months = 12},
      {"quarter", .months = 3},
      {"month", .months = 1},
      {"week", .length = 7 * APL_DAY, .start = 4 * APL_DAY}, /* the first Monday of 1970 */
      {"day", .length = APL_DAY},
      {"hour", .length = APL_HOUR},
      {"minute", .length = APL_MINUTE},
      {"second", .length = APL_SECOND}};
  apl_text text = is_text(name) ? text_of(context, name) : (apl_text){.context = context};
  const calendar_unit *found = NULL;
  for (size_t i = 0; !text.failed && text.bytes && i < sizeof units / sizeof *units; i++)
    if (text.length == strlen(units[i].name) && memcmp(text.bytes, units[i].name, text.length) == 0)
      found = &units[i];
  if (!found && !text.failed)
    apl_fail(context, APL_DOMAIN_ERROR,
             "the unit must be year, quarter, month, week, day, hour, minute or second");
  apl_text_free(&text);
  return found;
}

apl_array *apl_start_of(apl_context *context, apl_array *left, apl_array *right) {
  const calendar_unit *unit = find_unit(context, left);
  if (!unit) return NULL;
  return convert_all(context, &(conversion){"⎕STARTOF", "instants", to_start, .unit = unit}, right);
}
