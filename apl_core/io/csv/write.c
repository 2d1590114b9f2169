/* Writing CSV that reads back the same: UTF-8 with newlines, floats in the fewest digits that are
 * exact, times in ISO 8601, and a guard on text that would be taken for a formula or a number. */
#include "io/csv/csv.h"

#include <math.h>
#include <string.h>

#include "array/items.h"
#include "array/object.h"
#include "io/csv/cell.h"
#include "io/csv/numeral.h"
#include "io/file.h"
#include "time/times.h"

typedef struct writer {
  const apl_csv_options *options;
  apl_array *data;
  int64_t row_count, column_count;
  bool *plainly_text; /* whether each column reads as text with no guards */
  apl_text lines, cell;
} writer;

static char *write_float(char *target, double value, const apl_csv_options *options) {
  if (isnan(value)) return stpcpy(target, "nan");
  if (signbit(value)) *target++ = '-';
  if (isinf(value)) return stpcpy(target, "inf");
  apl_decimal decimal = apl_shortest_decimal(fabs(value));
  if (apl_needs_exponent(decimal)) return apl_write_scaled(target, decimal, options->decimal, 'e');
  target = apl_write_plain(target, decimal, options->decimal);
  int places = decimal.count - 1 - decimal.exponent;
  if (places <= 0) *target++ = options->decimal;
  /* Where 1.234 could be read as thousands, a fourth place shows that it is not. */
  bool in_doubt = (options->decimal == ',' || options->separator == ';') && places == 3 &&
                  decimal.exponent >= 0 && decimal.exponent < 3;
  if (places <= 0 || in_doubt) *target++ = '0';
  return target;
}

/* Whether a text holds what a reader could take for a separator, padding, a comment or a byte-order
 * mark. Where there is only one column, a blank could be the separator. */
static bool needs_quotes(const writer *writer, const char *start, const char *end) {
  const char *separators = writer->column_count == 1 ? "\",;| " : "\",;|";
  for (const char *at = start; at < end; at++)
    if (*at == writer->options->separator || (uint8_t)*at < ' ' || strchr(separators, *at))
      return true;
  size_t length = (size_t)(end - start);
  return *start == '#' || *start == ' ' || (uint8_t)*start >= 0xfe || end[-1] == ' ' ||
         memmem(start, length, "\u00a0", 2) || memmem(start, length, "\ufeff", 3);
}

/* Of at least one byte. */
static void append_field(writer *writer, const char *start, const char *end, bool guarded) {
  bool quoted = needs_quotes(writer, start, end);
  if (quoted) apl_text_append_char(&writer->lines, '"');
  if (guarded) apl_text_append_char(&writer->lines, '\'');
  for (const char *quote; (quote = memchr(start, '"', (size_t)(end - start))); start = quote + 1) {
    apl_text_append(&writer->lines, start, (size_t)(quote + 1 - start));
    apl_text_append_char(&writer->lines, '"');
  }
  apl_text_append(&writer->lines, start, (size_t)(end - start));
  if (quoted) apl_text_append_char(&writer->lines, '"');
}

static bool append_number(writer *writer, const apl_array *numbers, int64_t index) {
  char text[APL_DECIMAL_SIZE];
  char *end = NULL;
  double complex value = apl_get_complex(numbers, index);
  double real = creal(value);
  if (cimag(value) != 0) return false;
  if (apl_is_integer_type(numbers->type))
    end = apl_write_integer(text, apl_get_integer(numbers, index), '-');
  else if (apl_is_exact_whole(real) && (real != 0 || !signbit(real)))
    end = apl_write_integer(text, (int64_t)real, '-');
  else
    end = write_float(text, real, writer->options);
  if (writer->options->decimal == writer->options->separator)
    append_field(writer, text, end, false);
  else
    apl_text_append(&writer->lines, text, (size_t)(end - text));
  return true;
}

static bool append_big_number(writer *writer, const apl_array *number) {
  apl_text *text = &writer->cell;
  bool real = apl_spell_big_number(text, number, writer->options->decimal);
  writer->lines.failed |= text->failed;
  if (!real) return false;
  /* To a spreadsheet, -1r3 is a formula. */
  append_field(writer, text->bytes, text->bytes + text->length,
               text->bytes[0] == '-' && memchr(text->bytes, 'r', text->length));
  return true;
}

/* An item of a packed array, or the whole of a boxed item when `index` is -1. */
typedef struct cell {
  const apl_array *array;
  int64_t index;
} cell;

static cell item_of(const apl_array *array, int64_t index) {
  return array->type == APL_BOXED ? (cell){apl_boxes(array)[index], -1} : (cell){array, index};
}

static cell cell_at(const writer *writer, int64_t row, int64_t column) {
  if (writer->data->rank == 2) return item_of(writer->data, row * writer->column_count + column);
  return item_of(apl_boxes(writer->data)[column], row);
}

/* Puts a cell's text in the writer's buffer, if it is text or a time. */
static bool take_text(writer *writer, cell cell) {
  const apl_array *array = cell.array;
  writer->cell.length = 0;
  apl_text_append(&writer->cell, "", 0);
  if (apl_is_char_type(array->type) && (cell.index >= 0 || array->rank <= 1))
    apl_text_append_items(&writer->cell, array, apl_max(cell.index, 0),
                          cell.index < 0 ? array->count : 1);
  else if (apl_is_object(array, APL_KIND_STRING))
    apl_class_of(array)->format(array, &writer->cell);
  else if (apl_is_object(array, APL_KIND_INSTANT) || apl_is_object(array, APL_KIND_DURATION))
    apl_write_time(&writer->cell, array, APL_ISO_8601);
  else
    return false;
  writer->lines.failed |= writer->cell.failed;
  return !writer->cell.failed;
}

static apl_cell_kind kind_of_text(const writer *writer) {
  static const apl_csv_options any_number = APL_CSV_DEFAULTS;
  apl_scanned number;
  return apl_read_cell(&any_number, writer->cell.bytes, writer->cell.bytes + writer->cell.length,
                       &number);
}

static bool append_cell(writer *writer, cell cell, bool plainly_text) {
  if (apl_is_number_type(cell.array->type) && (cell.index >= 0 || cell.array->rank == 0))
    return append_number(writer, cell.array, apl_max(cell.index, 0));
  if (apl_is_object(cell.array, APL_KIND_NUMBER)) return append_big_number(writer, cell.array);
  if (!take_text(writer, cell)) return apl_is_object(cell.array, APL_KIND_NULL);
  const char *start = writer->cell.bytes;
  const char *end = start + writer->cell.length;
  bool like_number = !plainly_text && !(kind_of_text(writer) & (APL_CELL_TEXTS | APL_CELL_EMPTY));
  if (start < end)
    append_field(writer, start, end,
                 like_number || apl_is_formula(start, end) || apl_is_guarded(start, end));
  return true;
}

static bool has_decimal_mark(const apl_text *text) {
  return memchr(text->bytes, '.', text->length) || memchr(text->bytes, ',', text->length);
}

/* A word in the first row alone proves nothing: it would be taken for part of the header. Nor does
 * a code such as 007,5, which is one only to a reader who allows that decimal mark. */
static bool is_plainly_text(writer *writer, int64_t column) {
  bool seen_number = false;
  for (int64_t row = 0; row < writer->row_count; row++) {
    cell cell = cell_at(writer, row, column);
    if (cell.index >= 0 && apl_is_number_type(cell.array->type)) return false;
    seen_number |= apl_is_number_type(cell.array->type);
    if (!take_text(writer, cell)) continue;
    bool guarded = apl_is_formula(writer->cell.bytes, writer->cell.bytes + writer->cell.length);
    apl_cell_kind kind = guarded ? APL_CELL_WORD : kind_of_text(writer);
    if (kind == APL_CELL_CODE && !has_decimal_mark(&writer->cell)) return true;
    if (kind == APL_CELL_WORD && row > 0) return true;
    seen_number |= (kind & (APL_CELL_NUMBERS | APL_CELL_GROUPED)) != 0;
  }
  return !seen_number;
}

/* Row -1 is the names. */
static bool append_row(apl_context *context, writer *writer, const apl_array *names, int64_t row) {
  apl_text *lines = &writer->lines;
  size_t start = lines->length;
  for (int64_t i = 0; i < writer->column_count; i++) {
    if (i > 0) apl_text_append(lines, &writer->options->separator, 1);
    size_t field_start = lines->length;
    bool written = row < 0 ? append_cell(writer, item_of(names, i), false)
                           : append_cell(writer, cell_at(writer, row, i), writer->plainly_text[i]);
    if (lines->failed) return false;
    if (!written)
      return apl_refuse(
          context, APL_DOMAIN_ERROR,
          "the cell in row %lld, column %lld is not a real number, text, a time or ⎕NULL",
          (long long)row + 1, (long long)i + 1);
    /* A run of blanks is one separator, so an empty cell must show. */
    if (writer->options->separator == ' ' && lines->length == field_start)
      apl_text_append_string(lines, "\"\"");
  }
  bool blank = lines->length - start == (size_t)writer->column_count - 1;
  apl_text_append_string(lines, blank ? "\"\"\n" : "\n");
  return !lines->failed;
}

static bool measure(apl_context *context, writer *writer, const apl_array *names) {
  const apl_array *data = writer->data;
  bool columns = data->rank == 1 && data->type == APL_BOXED;
  writer->column_count = data->rank == 2 ? data->shape[1] : data->count;
  if ((data->rank != 2 && !columns) || writer->column_count == 0)
    return apl_refuse(context, APL_DOMAIN_ERROR, "a table is a matrix, or one or more columns");
  writer->row_count = columns ? apl_boxes(data)[0]->count : data->shape[0];
  for (int64_t i = 0; columns && i < data->count; i++) {
    const apl_array *column = apl_boxes(data)[i];
    if (column->rank != 1)
      return apl_refuse(context, APL_RANK_ERROR, "column %lld has rank %d, not 1", (long long)i + 1,
                        column->rank);
    if (column->count != writer->row_count)
      return apl_refuse(context, APL_LENGTH_ERROR, "columns 1 and %lld have %lld and %lld items",
                        (long long)i + 1, (long long)writer->row_count, (long long)column->count);
  }
  return !names || names->count == writer->column_count ||
         apl_refuse(context, APL_LENGTH_ERROR, "there are %lld names for %lld columns",
                    (long long)names->count, (long long)writer->column_count);
}

bool apl_write_csv(apl_context *context, FILE *file, apl_array *names, apl_array *data,
                   const apl_csv_options *options) {
  writer writer = {
      .options = options, .data = data, .lines.context = context, .cell.context = context};
  if (!measure(context, &writer, names)) return false;
  writer.plainly_text = apl_allocate(context, writer.row_count ? writer.column_count : 0, 1);
  bool ok = writer.plainly_text != NULL;
  for (int64_t i = 0; ok && writer.row_count > 0 && i < writer.column_count; i++)
    writer.plainly_text[i] = is_plainly_text(&writer, i);
  for (int64_t row = names ? -1 : 0; ok && row < writer.row_count; row++) {
    ok = append_row(context, &writer, names, row);
    if (ok && (writer.lines.length >= APL_FILE_STEP || row + 1 == writer.row_count)) {
      ok = apl_write_bytes(context, file, writer.lines.bytes, writer.lines.length);
      writer.lines.length = 0;
    }
  }
  apl_free(context, writer.plainly_text);
  apl_text_free(&writer.lines);
  apl_text_free(&writer.cell);
  return ok;
}
