/* Reads any bytes as CSV, with options taken from the first two. Whatever is read must write, and
 * read back to a table that writes the same. That goes for read_csv, and for ⎕CSV. */
#include <stdlib.h>
#include <string.h>

#include "array/items.h"
#include "io/csv/rules.h"

enum { MEMORY_LIMIT = 64 << 20, OPTION_BYTES = 2 };

static apl_csv_options options_from(const uint8_t *bytes) {
  static const char *const missing[] = {"NA", "0"};
  static const apl_csv_type types[] = {{.place = 1}, {.name = "b", .text = true}};
  static const apl_csv_type dates[] = {{.place = 1, .date_format = "%y%m"},
                                       {.place = 1, .date_format = "iso"},
                                       {.place = 1, .date_format = "%b %d %y %I:%M:%S%p%z"},
                                       {.place = 1, .date_format = "%Y%H%S"}};
  apl_csv_options options = APL_CSV_DEFAULTS;
  options.nan_gaps = bytes[0] >> 7;
  options.matrix = bytes[0] & 1;
  options.strings = bytes[0] & 2;
  options.ragged = bytes[0] & 4;
  options.separator = "\0\0; "[bytes[0] >> 3 & 3];
  options.header = (bytes[0] >> 5 & 3) - 1;
  switch (bytes[1] % 16) {
  case 1: options.encoding = APL_UTF_8; break;
  case 2: options.encoding = APL_UTF_16BE; break;
  case 3: options.encoding = APL_WINDOWS_1252; break;
  case 4: options.decimal = ','; break;
  case 5: options.thousands = ",. '"[bytes[1] >> 4 & 3]; break;
  case 6: options.skip = bytes[1] >> 6; break;
  case 7: options.footer = bytes[1] >> 6; break;
  case 8: options.unquoted = true; break;
  case 9: options.missing = missing, options.missing_count = 2; break;
  case 10: options.types = types, options.type_count = 1 + (bytes[1] >> 7); break;
  case 11: options.types = dates + (bytes[1] >> 6), options.type_count = 1; break;
  default: break;
  }
  return options;
}

static apl_array *read_bytes(apl_context *context, const void *bytes, size_t size,
                             const apl_csv_options *options) {
  FILE *file = fmemopen((void *)bytes, size, "rb");
  if (!file) return NULL;
  apl_array *table = apl_read_csv(context, file, options);
  fclose(file);
  return table;
}

static const apl_csv_options written_as = {
    .encoding = APL_UTF_8, .separator = ',', .decimal = '.', .header = 1};

static char *write_bytes(apl_context *context, apl_array *table, size_t *size) {
  char *bytes = NULL;
  FILE *file = open_memstream(&bytes, size);
  apl_array **parts = table->data;
  bool written = apl_write_csv(context, file, parts[0], parts[1], &written_as);
  fclose(file);
  if (!written) abort();
  return bytes;
}

/* A matrix is read back as one, since with text in it, it keeps long integers beside floats. */
static void check_round_trip(apl_context *context, apl_array *table, bool is_matrix) {
  apl_csv_options options = written_as;
  options.matrix = is_matrix;
  size_t size = 0;
  size_t size_again = 0;
  char *bytes = write_bytes(context, table, &size);
  apl_array *again = read_bytes(context, bytes, size, &options);
  if (!again) abort();
  char *bytes_again = write_bytes(context, again, &size_again);
  if (size != size_again || memcmp(bytes, bytes_again, size) != 0) abort();
  apl_release(again);
  free(bytes);
  free(bytes_again);
}

static apl_csv_rules rules_from(const uint8_t *bytes) {
  static const apl_mark separators[] = {{",", 1}, {" ", 1}, {"\t", 1}, {"§", 2}};
  static const apl_mark quotes[] = {{"\"", 1}, {"\"", 1}, {"", 0}, {"«", 2}};
  static const apl_mark escapes[] = {{"", 0}, {"", 0}, {"\\", 1}, {"€", 3}};
  return (apl_csv_rules){.syntax = {.separator = separators[bytes[0] & 3],
                                    .quote = quotes[bytes[0] >> 2 & 3],
                                    .escape = escapes[bytes[0] >> 4 & 3],
                                    .doubled = bytes[0] & 64,
                                    .trimmed = bytes[0] & 128},
                         .decimal = ".,"[bytes[1] & 1],
                         .thousands = {"'", bytes[1] >> 1 & 1},
                         .by_columns = bytes[1] & 4,
                         .ragged = bytes[1] & 8,
                         .most_records = bytes[1] & 16 ? 2 : INT64_MAX,
                         .line_ending = bytes[1] & 1 ? "\r\n" : "\n"};
}

/* The text that the records of this text export as, or NULL if the rules cannot do that. */
static apl_array *convert(apl_context *context, apl_array *text, apl_array *types,
                          const apl_csv_rules *rules, bool must_import) {
  apl_array *parts = apl_import_csv(context, text, types, false, rules);
  if (!parts && must_import) abort();
  apl_array *exported = parts ? apl_export_csv(context, apl_boxes(parts)[0], rules) : NULL;
  apl_release(parts);
  return exported;
}

static bool is_same_text(const apl_array *left, const apl_array *right) {
  bool same = right && left->count == right->count;
  for (int64_t i = 0; same && i < left->count; i++)
    same = apl_get_char(left, i) == apl_get_char(right, i);
  return same;
}

/* The first export may trim what was quoted, so it is the second that must not change. */
static void check_rules(apl_context *context, const uint8_t *data, size_t size) {
  apl_csv_rules rules = rules_from(data);
  apl_array *text = apl_from_utf8(context, (const char *)data + OPTION_BYTES, size - OPTION_BYTES);
  apl_array *types = apl_new_vector(context, APL_INT8, 1 + rules.ragged);
  for (int64_t i = 0; i < types->count; i++) apl_set_integer(types, i, 1 + (data[1] >> 6));
  rules.fill = apl_integer(context, -1);
  if (data[1] & 32) rules.widths = apl_integer(context, 3);
  if (apl_measure_csv(context, text, &rules) >= text->count) abort();
  apl_array *first = convert(context, text, types, &rules, false);
  apl_array *second = first ? convert(context, first, types, &rules, true) : NULL;
  apl_array *third = second ? convert(context, second, types, &rules, true) : NULL;
  if (first && !(second && is_same_text(second, third))) abort();
  apl_array *held[] = {text, types, rules.fill, rules.widths, first, second, third};
  for (size_t i = 0; i < sizeof held / sizeof(apl_array *); i++) apl_release(held[i]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size <= OPTION_BYTES) return 0;
  apl_context *context = apl_open(NULL, NULL, MEMORY_LIMIT);
  apl_csv_options options = options_from(data);
  apl_array *table = read_bytes(context, data + OPTION_BYTES, size - OPTION_BYTES, &options);
  if (table) check_round_trip(context, table, options.matrix);
  apl_release(table);
  check_rules(context, data, size);
  if (apl_memory_used(context) != 0) abort();
  apl_close(context);
  return 0;
}
