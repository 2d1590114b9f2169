/* Reads any bytes as CSV, with options taken from the first two. Whatever is read must write, and
 * read back to a table that writes the same. */
#include <stdlib.h>
#include <string.h>

#include "io/csv/csv.h"

enum { MEMORY_LIMIT = 64 << 20, OPTION_BYTES = 2 };

static apl_csv_options options_from(const uint8_t *bytes) {
  static const char *const missing[] = {"NA", "0"};
  static const apl_csv_type types[] = {{.place = 1}, {.name = "b", .text = true}};
  apl_csv_options options = APL_CSV_DEFAULTS;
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

static void check_round_trip(apl_context *context, apl_array *table) {
  size_t size = 0;
  size_t size_again = 0;
  char *bytes = write_bytes(context, table, &size);
  apl_array *again = read_bytes(context, bytes, size, &written_as);
  if (!again) abort();
  char *bytes_again = write_bytes(context, again, &size_again);
  if (size != size_again || memcmp(bytes, bytes_again, size) != 0) abort();
  apl_release(again);
  free(bytes);
  free(bytes_again);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size <= OPTION_BYTES) return 0;
  apl_context *context = apl_open(NULL, NULL, MEMORY_LIMIT);
  apl_csv_options options = options_from(data);
  apl_array *table = read_bytes(context, data + OPTION_BYTES, size - OPTION_BYTES, &options);
  if (table) check_round_trip(context, table);
  apl_release(table);
  if (apl_memory_used(context) != 0) abort();
  apl_close(context);
  return 0;
}
