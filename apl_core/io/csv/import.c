/* Monadic ⎕CSV. One pass counts the records, and a second fills the result. Fields of fixed width
 * are cut from lines, which are read as records with no marks. */
#include "io/csv/rules.h"

#include <math.h>
#include <string.h>

#include "array/builder.h"
#include "array/items.h"
#include "format/decimal.h"
#include "text/lines.h"

typedef enum field_type {
  IGNORED,
  TEXT,
  NUMBER,
  NUMBER_OR_FILL,
  NUMBER_OR_TEXT,
  NUMBER_OR_EMPTY,
  TYPE_COUNT
} field_type;

typedef struct importer {
  apl_context *context;
  const apl_csv_rules *rules;
  const apl_array *types;
  apl_records records;
  int64_t record;                  /* the number of the last read, from 1 */
  int64_t field_count, kept_count; /* in a record, and of those not ignored */
  int64_t line_width;              /* if the fields have fixed widths */
  apl_field *fields;               /* of the last record, as many as there should be */
  apl_text numeral;
} importer;

static field_type type_at(const importer *importer, int64_t field) {
  return (field_type)apl_get_integer(importer->types, importer->types->count == 1 ? 0 : field);
}

static bool restart(apl_records *records, const apl_csv_rules *rules) {
  return apl_restart_records(records, rules->widths ? (apl_syntax){0} : rules->syntax, 0);
}

/* ---- Fields ---- */

/* Moves *at past so many characters, or as many as there are, and returns how many. */
static int64_t pass_characters(apl_field line, size_t *at, int64_t wanted) {
  size_t length = (size_t)(line.end - line.start);
  int64_t count = 0;
  for (; count < wanted && *at < length; count++) apl_decode_utf8(line.start, length, at);
  return count;
}

static bool cut_fields(importer *importer) {
  const apl_csv_rules *rules = importer->rules;
  apl_field line = importer->records.fields[0];
  size_t at = 0;
  int64_t width = 0;
  for (int64_t i = 0; i < importer->field_count; i++) {
    char *start = line.start + at;
    width += pass_characters(line, &at, apl_get_integer(rules->widths, i));
    apl_field field = {start, line.start + at};
    importer->fields[i] = rules->syntax.trimmed ? apl_trim_field(field) : field;
  }
  width += pass_characters(line, &at, INT64_MAX);
  return rules->ragged || width == importer->line_width ||
         apl_refuse(importer->context, APL_DOMAIN_ERROR,
                    "record %lld has %lld characters, but the widths add up to %lld",
                    (long long)importer->record, (long long)width, (long long)importer->line_width);
}

static bool read_record(importer *importer) {
  const apl_records *records = &importer->records;
  importer->record++;
  if (!apl_next_record(&importer->records) || !apl_poll(importer->context, importer->field_count))
    return false;
  if (importer->rules->widths) return cut_fields(importer);
  for (int64_t i = 0; i < importer->field_count; i++)
    importer->fields[i] = apl_field_at(records, i);
  return importer->rules->ragged || records->count == importer->field_count ||
         apl_refuse(importer->context, APL_DOMAIN_ERROR, "record %lld has %lld field%s, not %lld",
                    (long long)importer->record, (long long)records->count,
                    records->count == 1 ? "" : "s", (long long)importer->field_count);
}

/* ---- Items ---- */

/* A short line of fixed widths is as if extended with blanks. */
static apl_array *text_item(const importer *importer, int64_t index) {
  const apl_csv_rules *rules = importer->rules;
  apl_field field = importer->fields[index];
  apl_array *text =
      apl_from_utf8(importer->context, field.start, (size_t)(field.end - field.start));
  int64_t width =
      rules->widths && !rules->syntax.trimmed ? apl_get_integer(rules->widths, index) : 0;
  if (!text || text->count >= width) return text;
  apl_array *padded = apl_new_vector(importer->context, text->type, width);
  if (padded &&
      !(apl_copy_items(importer->context, padded, 0, text, 0, text->count) &&
        apl_fill_items(importer->context, padded, text->count, width - text->count, NULL)))
    padded = apl_abandon(padded);
  apl_release(text);
  return padded;
}

static bool scan(const char *start, const char *end, char mark, apl_scanned *number) {
  return start < end && apl_scan_number(start, end, mark, number) == end && !isinf(number->real);
}

/* A number may have high minus signs, and thousands marks between the digits of its whole part. */
static bool read_number(importer *importer, apl_field field, apl_scanned *number) {
  static const apl_mark high_minus = {"¯", 2};
  const apl_csv_rules *rules = importer->rules;
  if (scan(field.start, field.end, rules->decimal, number)) return true;
  apl_text *numeral = &importer->numeral;
  bool whole = true;
  numeral->length = 0;
  for (const char *at = field.start; at < field.end; at++) {
    bool in_digits = whole && at > field.start && at[-1] >= '0' && at[-1] <= '9';
    if (in_digits && field.end - at > rules->thousands.length && apl_is_at(at, &rules->thousands))
      at += rules->thousands.length;
    bool minus = field.end - at >= high_minus.length && apl_is_at(at, &high_minus);
    if (!minus && *at != rules->decimal && (!*at || !strchr("0123456789+-Ee", *at))) return false;
    whole &= *at != rules->decimal && *at != 'E' && *at != 'e';
    apl_text_append(numeral, minus ? "-" : at, 1);
    at += minus;
  }
  return !numeral->failed && numeral->length > 0 &&
         scan(numeral->bytes, numeral->bytes + numeral->length, rules->decimal, number);
}

static bool put_item(importer *importer, apl_builder *builder, int64_t index) {
  apl_context *context = importer->context;
  field_type type = type_at(importer, index);
  apl_field field = apl_trim_field(importer->fields[index]);
  apl_scanned number;
  if (type != TEXT && read_number(importer, field, &number))
    return number.is_integer ? apl_builder_put_integer(context, builder, number.integer)
                             : apl_builder_put_float(context, builder, number.real);
  if (importer->numeral.failed) return false;
  if (type == TEXT || type == NUMBER_OR_TEXT)
    return apl_builder_put(context, builder, text_item(importer, index));
  if (type == NUMBER_OR_FILL || (type == NUMBER_OR_EMPTY && field.start == field.end))
    return apl_builder_put(context, builder, apl_retain(importer->rules->fill));
  return apl_refuse(context, APL_DOMAIN_ERROR, "field %lld of record %lld is not a number: '%s'",
                    (long long)index + 1, (long long)importer->record,
                    apl_excerpt_of(field.start, field.end).text);
}

/* ---- The result ---- */

static apl_array *empty_texts(apl_context *context, int rank, const int64_t *shape) {
  apl_array *text = apl_new_vector(context, APL_CHAR8, 0);
  apl_array *empty = text ? apl_empty(context, rank, shape, text) : NULL;
  apl_release(text);
  return empty;
}

/* Takes the array from a builder. If it is empty, the type of this field gives its prototype. */
static apl_array *finish(const importer *importer, apl_builder *builder, int64_t field) {
  apl_array *array = apl_builder_finish(importer->context, builder);
  builder->array = NULL;
  if (!array || array->count > 0 || type_at(importer, field) != TEXT) return array;
  apl_array *empty = empty_texts(importer->context, array->rank, array->shape);
  apl_release(array);
  return empty;
}

static apl_array *read_header(importer *importer, bool present) {
  apl_context *context = importer->context;
  if (present && !read_record(importer)) return NULL;
  if (!present || importer->kept_count == 0) return empty_texts(context, 1, &(int64_t){0});
  apl_builder builder;
  apl_builder_start(context, &builder, 1, &importer->kept_count);
  for (int64_t i = 0; builder.array && i < importer->field_count; i++)
    if (type_at(importer, i) != IGNORED) apl_builder_put(context, &builder, text_item(importer, i));
  return apl_builder_finish(context, &builder);
}

/* The builders are `stride` apart for successive fields: 0 if one takes them all. */
static bool read_rows(importer *importer, int64_t rows, apl_builder *builders, int stride) {
  for (int64_t row = 0; row < rows; row++) {
    if (!read_record(importer)) return false;
    for (int64_t i = 0; i < importer->field_count; i++)
      if (type_at(importer, i) != IGNORED && !put_item(importer, &builders[i * stride], i))
        return false;
  }
  return true;
}

static apl_array *read_matrix(importer *importer, int64_t rows) {
  apl_builder builder;
  int64_t first = 0;
  while (first + 1 < importer->field_count && type_at(importer, first) == IGNORED) first++;
  bool ok =
      apl_builder_start(importer->context, &builder, 2, (int64_t[]){rows, importer->kept_count}) &&
      read_rows(importer, rows, &builder, 0);
  return ok ? finish(importer, &builder, first) : apl_abandon(builder.array);
}

static apl_array *read_columns(importer *importer, int64_t rows) {
  apl_context *context = importer->context;
  apl_builder *builders = apl_allocate_zeroed(context, importer->field_count, sizeof *builders);
  apl_builder columns = {0};
  bool ok = builders != NULL;
  for (int64_t i = 0; ok && i < importer->field_count; i++)
    ok = type_at(importer, i) == IGNORED || apl_builder_start(context, &builders[i], 1, &rows);
  ok = ok && read_rows(importer, rows, builders, 1) &&
       apl_builder_start(context, &columns, 1, &importer->kept_count);
  for (int64_t i = 0; builders && i < importer->field_count; i++) {
    if (ok && builders[i].array)
      ok = apl_builder_put(context, &columns, finish(importer, &builders[i], i));
    apl_release(builders[i].array);
  }
  apl_free(context, builders);
  return ok ? apl_builder_finish(context, &columns) : NULL;
}

/* How many records are wanted and there, or -1. Sets *field_count to that of the first. */
static int64_t count_records(apl_records *records, const apl_csv_rules *rules,
                             int64_t *field_count) {
  if (!restart(records, rules)) return -1;
  int64_t count = 0;
  for (; count < rules->most_records; count++) {
    if (!apl_next_record(records)) return -1;
    if (records->count == 0) break;
    if (count == 0) *field_count = records->count;
  }
  return count;
}

/* The count of fields is that of the widths, or of the types, or else in the first record. */
static bool settle_fields(importer *importer) {
  apl_context *context = importer->context;
  const apl_array *types = importer->types;
  const apl_array *widths = importer->rules->widths;
  bool listed = types->count > 1 || (types->rank == 1 && importer->rules->ragged);
  if (widths && types->count > 1 && types->count != widths->count)
    return apl_refuse(context, APL_LENGTH_ERROR, "there are %lld column types for %lld widths",
                      (long long)types->count, (long long)widths->count);
  if (importer->rules->ragged && !widths && !listed)
    return apl_refuse(context, APL_DOMAIN_ERROR, "Ragged needs Widths, or a type for each column");
  if (widths || listed) importer->field_count = widths ? widths->count : types->count;
  for (int64_t i = 0; i < types->count; i++)
    if ((uint64_t)apl_get_integer(types, i) >= TYPE_COUNT)
      return apl_refuse(context, APL_DOMAIN_ERROR, "a column type must be from 0 to 5");
  for (int64_t i = 0; i < importer->field_count; i++) {
    importer->kept_count += type_at(importer, i) != IGNORED;
    importer->line_width += widths ? apl_get_integer(widths, i) : 0;
  }
  importer->fields = apl_allocate(context, importer->field_count, sizeof(apl_field));
  return importer->fields != NULL;
}

apl_array *apl_import_csv(apl_context *context, apl_array *text, apl_array *types, bool has_header,
                          const apl_csv_rules *rules) {
  importer importer = {
      .context = context, .rules = rules, .types = types, .numeral.context = context};
  apl_open_characters(context, &importer.records.source, text);
  int64_t count = count_records(&importer.records, rules, &importer.field_count);
  bool ok = count >= 0 && settle_fields(&importer) && restart(&importer.records, rules);
  has_header &= count > 0;
  apl_array *header = ok ? read_header(&importer, has_header) : NULL;
  apl_array *data =
      header ? (rules->by_columns ? read_columns : read_matrix)(&importer, count - has_header)
             : NULL;
  apl_array *result =
      data ? apl_from_items(context, 1, &(int64_t){2}, (apl_array *[]){data, header}) : NULL;
  apl_release(header);
  apl_release(data);
  apl_free(context, importer.fields);
  apl_text_free(&importer.numeral);
  apl_close_records(&importer.records);
  return result;
}

int64_t apl_measure_csv(apl_context *context, apl_array *text, const apl_csv_rules *rules) {
  apl_records records = {0};
  apl_open_characters(context, &records.source, text);
  int64_t count = count_records(&records, rules, &(int64_t){0});
  apl_close_records(&records);
  if (count < 0) return context->error == APL_DOMAIN_ERROR ? 0 : -1;
  apl_line line = {0};
  for (int64_t number = 1; number < records.next_line && line.next < text->count; number++)
    if (!apl_find_line(context, text, false, line.next, &line)) return -1;
  return line.next < text->count ? line.next : 0;
}
