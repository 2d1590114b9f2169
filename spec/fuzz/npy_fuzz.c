/* Reads any bytes as an .npy file. Whatever is read must write, and read back in the same shape.
 *
 * Few mutations keep a header and its data in step, so an input without the signature
 * is taken to be a recipe for a sound header, followed by the data. */
#include <stdlib.h>
#include <string.h>

#include "array/shape.h"
#include "io/npy.h"

enum { MEMORY_LIMIT = 64 << 20, RECIPE_BYTES = 3, HEADER_SIZE = 118 };

static apl_array *read_bytes(apl_context *context, const void *bytes, size_t size, bool strings) {
  FILE *file = fmemopen((void *)bytes, size, "rb");
  if (!file) return NULL;
  apl_array *array = apl_read_npy(context, file, strings);
  fclose(file);
  return array;
}

static char *follow_recipe(const uint8_t *recipe, size_t data_size, size_t *size) {
  static const struct {
    const char *code;
    size_t size;
  } types[] = {{"b1", 1},   {"i1", 1}, {"i2", 2},  {"i4", 4}, {"i8", 8}, {"u1", 1},   {"u2", 2},
               {"u4", 4},   {"u8", 8}, {"f2", 2},  {"f4", 4}, {"f8", 8}, {"f16", 16}, {"c8", 8},
               {"c16", 16}, {"U1", 4}, {"U3", 12}, {"S1", 1}, {"S5", 5}};
  size_t type = recipe[0] % (sizeof types / sizeof *types);
  size_t columns = 1 + recipe[1] % 4;
  size_t rows = data_size / types[type].size / columns;
  char header[HEADER_SIZE + 1];
  snprintf(header, sizeof header, "{'descr': '%c%s', 'fortran_order': %s, 'shape': (%zu, %zu)}",
           "<>"[recipe[2] & 1], types[type].code, recipe[2] & 2 ? "True" : "False", rows, columns);
  char *bytes = NULL;
  FILE *file = open_memstream(&bytes, size);
  fprintf(file, "\x93NUMPY\1%c%c%c%-*s", 0, HEADER_SIZE, 0, HEADER_SIZE, header);
  fwrite(recipe + RECIPE_BYTES, types[type].size, rows * columns, file);
  fclose(file);
  return bytes;
}

static void check_round_trip(apl_context *context, apl_array *array) {
  apl_element element;
  char *bytes = NULL;
  size_t size = 0;
  FILE *file = open_memstream(&bytes, &size);
  if (!apl_natural_element(context, array, &element) ||
      !apl_write_npy(context, file, array, &element))
    abort();
  fclose(file);
  apl_array *again = read_bytes(context, bytes, size, false);
  if (!again || !apl_same_shape(array, again)) abort();
  apl_release(again);
  free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size < RECIPE_BYTES) return 0;
  bool strings = data[size - 1] & 1;
  char *made = data[0] == 0x93 ? NULL : follow_recipe(data, size - RECIPE_BYTES, &size);
  apl_context *context = apl_open(NULL, NULL, MEMORY_LIMIT);
  apl_array *array = read_bytes(context, made ? (const void *)made : data, size, strings);
  if (array && array->rank > 0) check_round_trip(context, array);
  apl_release(array);
  if (apl_memory_used(context) != 0) abort();
  apl_close(context);
  free(made);
  return 0;
}
