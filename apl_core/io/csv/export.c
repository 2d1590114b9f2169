/* Dyadic ⎕CSV. Each item is spelled in a buffer, and then goes out padded to its width, or with
 * only the quotes and escapes that it needs to read back. */
#include "io/csv/rules.h"

#include <math.h>
#include <string.h>

#include "array/characters.h"
#include "array/items.h"
#include "io/csv/numeral.h"
#include "text/lines.h"

enum { GROUP = 3, WORK_OF_A_FIELD = 100 };

typedef struct exporter {
  const apl_csv_rules *rules;
  const apl_array *data, *header;
  int64_t row_count, column_count;
  int64_t record, column; /* being written, from 1 and from 0 */
  apl_text lines, field, numeral;
} exporter;

static bool refuse_field(const exporter *exporter, const char *cause) {
  return apl_refuse(exporter->lines.context, APL_DOMAIN_ERROR, "field %lld of record %lld %s",
                    (long long)exporter->column + 1, (long long)exporter->record, cause);
}

static void append_mark(apl_text *text, const apl_mark *mark) {
  apl_text_append(text, mark->bytes, (size_t)mark->length);
}

/* ---- Fields ---- */

/* The character at *at, as a mark. */
static apl_mark next_character(const apl_text *text, size_t *at, uint32_t *code) {
  size_t start = *at;
  *code = apl_decode_utf8(text->bytes, text->length, at);
  apl_mark mark = {.length = (int)(*at - start)};
  memcpy(mark.bytes, text->bytes + start, *at - start);
  return mark;
}

static bool is_mark(const apl_mark *character, const apl_mark *mark) {
  return character->length == mark->length && apl_is_at(character->bytes, mark);
}

static bool needs_protection(const apl_syntax *syntax, const apl_mark *character, uint32_t code) {
  return apl_is_line_end(code) || is_mark(character, &syntax->separator) ||
         is_mark(character, &syntax->quote);
}

/* The count of characters, and whether any of them would end the field if it were bare. */
static int64_t survey_field(const exporter *exporter, const apl_syntax *syntax, bool *special) {
  int64_t count = 0;
  for (size_t at = 0; at < exporter->field.length; count++) {
    uint32_t code = 0;
    apl_mark character = next_character(&exporter->field, &at, &code);
    *special |= needs_protection(syntax, &character, code);
  }
  return count;
}

static bool append_delimited(exporter *exporter) {
  const apl_syntax *syntax = &exporter->rules->syntax;
  apl_text *lines = &exporter->lines;
  bool special = false;
  survey_field(exporter, syntax, &special);
  bool quoted = special && syntax->quote.length > 0;
  if (!special && syntax->escape.length == 0) {
    apl_text_append(lines, exporter->field.bytes, exporter->field.length);
    return true;
  }
  if (quoted) append_mark(lines, &syntax->quote);
  uint32_t code = 0;
  for (size_t at = 0; at < exporter->field.length;) {
    bool after_return = quoted && code == '\r'; /* CR LF is one end of line already */
    apl_mark character = next_character(&exporter->field, &at, &code);
    bool is_quote = is_mark(&character, &syntax->quote);
    if (is_quote && syntax->doubled) {
      append_mark(lines, &syntax->quote);
    } else if (is_quote || is_mark(&character, &syntax->escape) ||
               (!quoted && needs_protection(syntax, &character, code))) {
      if (syntax->escape.length == 0)
        return refuse_field(exporter, is_quote ? "has a quote, and needs DoubleQuote or EscapeChar"
                                               : "needs QuoteChar or EscapeChar");
      append_mark(lines, &syntax->escape);
    }
    if (code == '\n' && !after_return)
      apl_text_append_string(lines, exporter->rules->line_ending);
    else
      append_mark(lines, &character);
  }
  if (quoted) append_mark(lines, &syntax->quote);
  return true;
}

/* How many blanks the field lacks of its fixed width. It is negative if the field is too long. */
static int64_t spare_width(const exporter *exporter, bool *has_line_end) {
  return apl_get_integer(exporter->rules->widths, exporter->column) -
         survey_field(exporter, &(apl_syntax){0}, has_line_end);
}

static bool append_blanks(apl_text *text, int64_t count) {
  static const char blanks[] = "                                ";
  for (; count > 0 && !text->failed; count -= (int64_t)sizeof blanks - 1) {
    if (!apl_poll(text->context, sizeof blanks)) return false;
    apl_text_append(text, blanks, (size_t)apl_min(count, sizeof blanks - 1));
  }
  return true;
}

static bool append_field(exporter *exporter, bool on_right) {
  if (exporter->field.failed) return false;
  if (!exporter->rules->widths) return append_delimited(exporter);
  bool has_line_end = false;
  int64_t spare = spare_width(exporter, &has_line_end);
  if (spare < 0 || has_line_end)
    return refuse_field(exporter, spare < 0 ? "does not fit its width" : "has a line end");
  if (on_right && !append_blanks(&exporter->lines, spare)) return false;
  apl_text_append(&exporter->lines, exporter->field.bytes, exporter->field.length);
  return on_right || append_blanks(&exporter->lines, spare);
}

/* ---- Items ---- */

/* Makes a numeral the field, with its thousands marked. */
static void take_numeral(exporter *exporter, const char *start, const char *end) {
  const char *digits = start + (*start == '-');
  const char *whole_end = digits;
  while (whole_end < end && apl_is_digit(*whole_end)) whole_end++;
  exporter->field.length = 0;
  for (const char *at = digits + (whole_end - digits + GROUP - 1) % GROUP + 1;
       exporter->rules->thousands.length > 0 && at < whole_end; at += GROUP) {
    apl_text_append(&exporter->field, start, (size_t)(at - start));
    append_mark(&exporter->field, &exporter->rules->thousands);
    start = at;
  }
  apl_text_append(&exporter->field, start, (size_t)(end - start));
}

static void take_decimal(exporter *exporter, apl_decimal decimal, bool scaled) {
  char text[APL_DECIMAL_SIZE];
  char mark = exporter->rules->decimal;
  take_numeral(exporter, text,
               scaled ? apl_write_scaled(text, decimal, mark, 'E')
                      : apl_write_plain(text, decimal, mark));
}

static bool fits(const exporter *exporter) {
  return !exporter->rules->widths || spare_width(exporter, &(bool){false}) >= 0;
}

/* Drops digits until the number fits its width, if it can. */
static void shorten(exporter *exporter, double value) {
  for (int digits = APL_ROUND_TRIP_DIGITS - 1; digits > 0 && !fits(exporter); digits--) {
    apl_decimal decimal = apl_rounded_decimal(value, digits);
    take_decimal(exporter, decimal, apl_needs_exponent(decimal));
    if (!fits(exporter)) take_decimal(exporter, decimal, true);
  }
}

static bool append_number(exporter *exporter, const apl_array *numbers, int64_t index) {
  bool big = numbers->type == APL_OBJECT;
  double complex value =
      big ? apl_class_of(numbers)->nearest(numbers) : apl_get_complex(numbers, index);
  if (cimag(value) != 0 || (!big && !isfinite(creal(value))))
    return refuse_field(exporter, "is not a finite real number");
  apl_text *numeral = &exporter->numeral;
  if (big) {
    if (!apl_spell_big_number(numeral, numbers, exporter->rules->decimal))
      return !numeral->failed && refuse_field(exporter, "is not a real number");
    take_numeral(exporter, numeral->bytes, numeral->bytes + numeral->length);
  } else if (apl_is_integer_type(numbers->type)) {
    take_decimal(exporter, apl_integer_decimal(apl_get_integer(numbers, index)), false);
  } else {
    apl_decimal decimal = apl_shortest_decimal(creal(value));
    take_decimal(exporter, decimal, apl_needs_exponent(decimal));
  }
  if (isfinite(creal(value))) shorten(exporter, creal(value));
  return append_field(exporter, true);
}

static bool append_text(exporter *exporter) {
  apl_text *field = &exporter->field;
  if (field->failed || !apl_poll(field->context, (int64_t)field->length)) return false;
  if (exporter->rules->syntax.trimmed && field->length > 0) {
    apl_field kept = apl_trim_field((apl_field){field->bytes, field->bytes + field->length});
    field->length = (size_t)(kept.end - kept.start);
    memmove(field->bytes, kept.start, field->length);
  }
  return append_field(exporter, false);
}

static bool append_characters(exporter *exporter, const apl_array *characters, int64_t start,
                              int64_t count) {
  exporter->field.length = 0;
  apl_text_append_items(&exporter->field, characters, start, count);
  return append_text(exporter);
}

static bool append_item(exporter *exporter, const apl_array *array, int64_t index) {
  bool boxed = array->type == APL_BOXED;
  const apl_array *item = boxed ? apl_boxes(array)[index] : array;
  int64_t start = boxed ? 0 : index;
  int rank = boxed ? item->rank : 0;
  if (rank <= 1 && (apl_is_char_type(item->type) || item->count == 0))
    return append_characters(exporter, item, start, boxed ? item->count : 1);
  if (rank == 0 && (apl_is_number_type(item->type) || apl_is_object(item, APL_KIND_NUMBER)))
    return append_number(exporter, item, start);
  if (!apl_is_object(item, APL_KIND_STRING))
    return refuse_field(exporter, "is neither text nor a single number");
  exporter->field.length = 0;
  apl_class_of(item)->format(item, &exporter->field);
  return append_text(exporter);
}

/* Row -1 is the header. */
static bool append_cell(exporter *exporter, int64_t row) {
  const apl_array *data = exporter->data;
  if (row < 0) return append_item(exporter, exporter->header, exporter->column);
  if (data->rank == 2)
    return append_item(exporter, data, row * exporter->column_count + exporter->column);
  const apl_array *column = apl_boxes(data)[exporter->column];
  if (column->rank == 1) return append_item(exporter, column, row);
  return append_characters(exporter, column, row * column->shape[1], column->shape[1]);
}

static bool append_record(exporter *exporter, int64_t row) {
  const apl_csv_rules *rules = exporter->rules;
  exporter->record++;
  for (exporter->column = 0; exporter->column < exporter->column_count; exporter->column++) {
    if (exporter->column > 0 && !rules->widths)
      append_mark(&exporter->lines, &rules->syntax.separator);
    if (!append_cell(exporter, row)) return false;
  }
  apl_text_append_string(&exporter->lines, rules->line_ending);
  return !exporter->lines.failed &&
         apl_poll(exporter->lines.context, WORK_OF_A_FIELD * (exporter->column_count + 1));
}

/* ---- The left argument ---- */

static bool is_column(const apl_array *array) {
  return array->rank == 1 || (array->rank == 2 && apl_is_char_type(array->type));
}

/* Whether two items are data and a header. Two columns of text may look the same, and are taken so
 * if they can be. */
static bool has_header(const apl_array *table) {
  if (table->rank != 1 || table->count != 2 || table->type != APL_BOXED) return false;
  const apl_array *first = apl_boxes(table)[0];
  const apl_array *second = apl_boxes(table)[1];
  if (second->rank != 1) return false;
  if (first->rank == 2) return !is_column(first) || first->shape[0] != second->count;
  if (first->rank != 1 || first->type != APL_BOXED || first->count == 0) return false;
  const apl_array *item = apl_boxes(first)[0];
  return item->rank == 2 || (item->rank == 1 && !apl_is_char_type(item->type) &&
                             (item->count > 0 || first->count == second->count));
}

static bool measure_columns(apl_context *context, exporter *exporter) {
  const apl_array *data = exporter->data;
  exporter->column_count = data->count;
  for (int64_t i = 0; i < data->count; i++) {
    const apl_array *column = data->type == APL_BOXED ? apl_boxes(data)[i] : NULL;
    if (!column || !is_column(column))
      return apl_refuse(context, APL_DOMAIN_ERROR,
                        "column %lld is neither a vector nor a character matrix", (long long)i + 1);
    if (i == 0) exporter->row_count = column->shape[0];
    if (column->shape[0] != exporter->row_count)
      return apl_refuse(context, APL_LENGTH_ERROR, "columns 1 and %lld have %lld and %lld rows",
                        (long long)i + 1, (long long)exporter->row_count,
                        (long long)column->shape[0]);
  }
  return true;
}

static bool check_count(const exporter *exporter, const apl_array *list, const char *plural) {
  return !list || list->count == exporter->column_count ||
         apl_refuse(exporter->lines.context, APL_LENGTH_ERROR, "there are %lld %s for %lld columns",
                    (long long)list->count, plural, (long long)exporter->column_count);
}

static bool measure(apl_context *context, exporter *exporter, const apl_array *table) {
  bool headed = has_header(table);
  const apl_array *data = exporter->data = headed ? apl_boxes(table)[0] : table;
  if (headed && apl_boxes(table)[1]->count > 0) exporter->header = apl_boxes(table)[1];
  if (data->rank != 1 && data->rank != 2)
    return apl_refuse(context, APL_RANK_ERROR,
                      "the data must be a matrix or a vector of columns, but has rank %d",
                      data->rank);
  if (data->rank == 2) {
    exporter->row_count = data->shape[0];
    exporter->column_count = data->shape[1];
  }
  return (data->rank == 2 || measure_columns(context, exporter)) &&
         check_count(exporter, exporter->header, "names") &&
         check_count(exporter, exporter->rules->widths, "widths");
}

apl_array *apl_export_csv(apl_context *context, apl_array *table, const apl_csv_rules *rules) {
  exporter exporter = {.rules = rules,
                       .lines.context = context,
                       .field.context = context,
                       .numeral.context = context};
  bool ok = measure(context, &exporter, table);
  for (int64_t row = exporter.header ? -1 : 0; ok && row < exporter.row_count; row++)
    ok = append_record(&exporter, row);
  const apl_text *lines = &exporter.lines;
  apl_array *text =
      ok ? apl_from_utf8(context, lines->bytes ? lines->bytes : "", lines->length) : NULL;
  apl_text_free(&exporter.lines);
  apl_text_free(&exporter.field);
  apl_text_free(&exporter.numeral);
  return text;
}
