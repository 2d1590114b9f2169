/* A vector is an array and a character vector a string. JSON has nothing like an enclosed scalar,
 * so that carries the special cases:
 *  - ⊂'true' and ⊂1 'true' are text to put in as it is;
 *  - ⊂2 table, ⊂3 (matrix names) and ⊂4 (columns names) are an array with an object for each
 *    record. The indices of some records, and then of some fields, may follow. */
#include "json/export.h"

#include <string.h>

#include "array/characters.h"
#include "array/items.h"
#include "array/shape.h"
#include "primitives/arguments.h"
#include "time/times.h"
#include "towers/towers.h"

enum { RAW_TEXT = 1, TITLED_MATRIX, MATRIX_AND_NAMES, COLUMNS_AND_NAMES };

static bool refuse(const apl_json_writer *writer, const char *cause) {
  return apl_refuse(writer->context, APL_DOMAIN_ERROR,
                    "JSON export: the right argument cannot be converted: %s", cause);
}

/* Item `index` of a boxed array; any other array stands for its own items. */
static const apl_array *item_of(const apl_array *array, int64_t index) {
  return array->type == APL_BOXED ? apl_boxes(array)[index] : array;
}

/* A whole number of another tower keeps all its digits. */
static bool export_big(apl_json_writer *writer, const apl_array *number) {
  double complex nearest = apl_class_of(number)->nearest(number);
  if (cimag(nearest) != 0) return refuse(writer, "it holds a complex number");
  if (creal(nearest) > -0x1p63 && creal(nearest) < 0x1p63)
    return apl_json_real(writer, creal(nearest));
  apl_text text = {.context = writer->context};
  apl_format_places(number, 0, &text);
  size_t sign = creal(nearest) < 0 ? strlen("¯") : 0;
  bool written = !text.failed && apl_json_literal(writer, "-", sign > 0) &&
                 apl_json_literal(writer, text.bytes + sign, text.length - sign);
  apl_text_free(&text);
  return written;
}

static bool export_object(apl_json_writer *writer, const apl_array *object) {
  size_t length = 0;
  switch (apl_kind_of(object)) {
  case APL_KIND_NULL: return apl_json_literal(writer, "null", 4);
  case APL_KIND_NUMBER: return export_big(writer, object);
  case APL_KIND_STRING: {
    const char *bytes = apl_string_bytes(object, &length);
    return apl_json_utf8(writer, bytes, length);
  }
  case APL_KIND_INSTANT:
  case APL_KIND_DURATION: {
    apl_text text = {.context = writer->context};
    apl_write_time(&text, object, APL_ISO_8601);
    bool written = !text.failed && apl_json_utf8(writer, text.bytes, text.length);
    apl_text_free(&text);
    return written;
  }
  default:
    return writer->write_hosted ? writer->write_hosted(writer, object)
                                : refuse(writer, "it holds a value of the host");
  }
}

static bool export_item(apl_json_writer *writer, const apl_array *array, int64_t index) {
  switch (array->type) {
  case APL_BOXED: return apl_export_json(writer, apl_boxes(array)[index]);
  case APL_OBJECT: return export_object(writer, array);
  case APL_CHAR8:
  case APL_CHAR32: return apl_json_text(writer, array, index, 1);
  case APL_FLOAT:
  case APL_COMPLEX:
    if (cimag(apl_get_complex(array, index)) != 0)
      return refuse(writer, "it holds a complex number");
    return apl_json_real(writer, creal(apl_get_complex(array, index)));
  default: return apl_json_integer(writer, apl_get_integer(array, index));
  }
}

/* A row of a mixed array may hold only characters, and is then a string. */
static bool is_row_of_characters(const apl_array *array, int64_t start, int64_t count) {
  for (int64_t i = start; i < start + count; i++)
    if (apl_boxes(array)[i]->rank > 0 || !apl_is_char_type(apl_boxes(array)[i]->type)) return false;
  return count > 0;
}

/* The cell with this number among those that start at an axis. */
static bool export_cell(apl_json_writer *writer, const apl_array *array, int axis, int64_t cell) {
  if (axis == array->rank) return export_item(writer, array, cell);
  int64_t length = array->shape[axis];
  if (axis < array->rank - 1 && !writer->options.splits_rank)
    return refuse(writer, "it holds an array of rank 2 or more; try ⍠'HighRank' 'Split'");
  if (axis == array->rank - 1 && apl_is_char_type(array->type))
    return apl_json_text(writer, array, cell * length, length);
  if (axis > 0 && axis == array->rank - 1 && array->type == APL_BOXED &&
      is_row_of_characters(array, cell * length, length)) {
    apl_array *row = apl_slice(writer->context, (apl_array *)array, cell * length, 1, &length);
    bool written = row && apl_export_json(writer, row);
    apl_release(row);
    return written;
  }
  if (!apl_json_open(writer, '[')) return false;
  for (int64_t i = 0; i < length; i++)
    if (!apl_json_item(writer) || !export_cell(writer, array, axis + 1, cell * length + i))
      return false;
  return apl_json_close(writer, ']');
}

/* ---- Datasets ---- */

typedef struct dataset {
  const apl_array *values, *names; /* a matrix or a vector of columns; the names come first */
  bool by_columns;
  int64_t first_record, record_count, field_count;
  apl_array *records, *fields; /* the indices to be written, or NULL for all */
} dataset;

static bool describe(const apl_json_writer *writer, int64_t code, const apl_array *data,
                     dataset *set) {
  if (code == TITLED_MATRIX) {
    if (data->rank != 2 || data->shape[0] == 0)
      return refuse(writer, "wrapper 2 needs a matrix whose first row is the names");
    *set = (dataset){data, data, false, 1, data->shape[0] - 1, data->shape[1], NULL, NULL};
    return true;
  }
  if (data->type != APL_BOXED || data->rank != 1 || data->count != 2)
    return refuse(writer, "wrappers 3 and 4 need a pair of the values and the names");
  const apl_array *values = item_of(data, 0);
  const apl_array *names = item_of(data, 1);
  *set = (dataset){values, names, code == COLUMNS_AND_NAMES, 0, 0, names->count, NULL, NULL};
  if (values->rank != 2 - set->by_columns || values->shape[values->rank - 1] != names->count)
    return refuse(writer, "a dataset needs a column of values for each name");
  if (!set->by_columns) set->record_count = values->shape[0];
  for (int64_t i = 0; set->by_columns && i < values->count; i++) {
    const apl_array *column = item_of(values, i);
    if (values->type != APL_BOXED || column->rank == 0 ||
        (i > 0 && column->shape[0] != set->record_count))
      return refuse(writer, "the columns of a dataset must be arrays of one length");
    set->record_count = column->shape[0];
  }
  return true;
}

/* The position, from 0, of the index'th of `count` things that a selection names. */
static bool select_one(apl_context *context, apl_array *selection, int64_t index, int64_t count,
                       int64_t *position) {
  *position = index;
  if (!selection) return true;
  if (!apl_whole_item(context, selection, index, "the selection in a JSON wrapper", position))
    return false;
  if (*position < context->settings.origin || *position - context->settings.origin >= count)
    return apl_refuse(context, APL_INDEX_ERROR, "JSON export: %lld selects from %lld (⎕IO=%d)",
                      (long long)*position, (long long)count, context->settings.origin);
  *position -= context->settings.origin;
  return true;
}

/* Starts the member whose name is an item of an array. */
static bool export_name(apl_json_writer *writer, const apl_array *names, int64_t index) {
  apl_array *name = apl_item(writer->context, (apl_array *)names, index);
  if (name && apl_is_object(name, APL_KIND_STRING)) {
    apl_array *string = name;
    name = apl_string_characters(writer->context, string);
    apl_release(string);
  }
  bool written = name && (apl_is_text(name) || name->count == 0
                              ? apl_json_member(writer, name)
                              : refuse(writer, "the name of a member must be text"));
  apl_release(name);
  return written;
}

static bool export_record(apl_json_writer *writer, const dataset *set, int64_t record) {
  if (!apl_json_item(writer) || !apl_json_open(writer, '{')) return false;
  for (int64_t i = 0; i < (set->fields ? set->fields->count : set->field_count); i++) {
    int64_t field = 0;
    if (!select_one(writer->context, set->fields, i, set->field_count, &field) ||
        !export_name(writer, set->names, field) ||
        !(set->by_columns ? export_cell(writer, item_of(set->values, field), 1, record)
                          : export_item(writer, set->values, record * set->field_count + field)))
      return false;
  }
  return apl_json_close(writer, '}');
}

static bool export_dataset(apl_json_writer *writer, int64_t code, const apl_array *wrapper) {
  dataset set = {0};
  if (!describe(writer, code, item_of(wrapper, 1), &set) || !apl_json_open(writer, '['))
    return false;
  if (wrapper->count > 2) set.records = apl_boxes(wrapper)[2];
  if (wrapper->count > 3) set.fields = apl_boxes(wrapper)[3];
  for (int64_t i = 0; i < (set.records ? set.records->count : set.record_count); i++) {
    int64_t record = 0;
    if (!select_one(writer->context, set.records, i, set.record_count, &record) ||
        !export_record(writer, &set, set.first_record + record))
      return false;
  }
  return apl_json_close(writer, ']');
}

static bool export_enclosed(apl_json_writer *writer, const apl_array *inside) {
  if (apl_is_text(inside)) return apl_json_raw(writer, inside);
  bool is_wrapper = inside->type == APL_BOXED && inside->rank == 1 && inside->count >= 2 &&
                    item_of(inside, 0)->rank == 0 && apl_is_real_type(item_of(inside, 0)->type);
  double code = is_wrapper ? apl_get_float(item_of(inside, 0), 0) : 0;
  if (code == RAW_TEXT && inside->count == 2 && apl_is_text(item_of(inside, 1)))
    return apl_json_raw(writer, item_of(inside, 1));
  if ((code == TITLED_MATRIX || code == MATRIX_AND_NAMES || code == COLUMNS_AND_NAMES) &&
      inside->count <= 4)
    return export_dataset(writer, (int64_t)code, inside);
  return refuse(writer, "an enclosed scalar must hold text, or a wrapper with a code from 1 to 4");
}

bool apl_export_json(apl_json_writer *writer, const apl_array *array) {
  if (array->type != APL_BOXED) return export_cell(writer, array, 0, 0);
  if (!apl_descend(writer->context)) return false;
  bool written =
      array->rank ? export_cell(writer, array, 0, 0) : export_enclosed(writer, item_of(array, 0));
  apl_ascend(writer->context);
  return written;
}

/* ---- The matrix form ---- */

enum { DEPTH, NAME, VALUE, TYPE, COLUMNS };

static bool refuse_row(const apl_json_writer *writer, const char *cause, int64_t row) {
  int origin = writer->context->settings.origin;
  return apl_refuse(writer->context, APL_DOMAIN_ERROR, "JSON export: %s in row %lld (⎕IO=%d)",
                    cause, (long long)row + origin, origin);
}

static bool is_of_type(const apl_array *value, int64_t type) {
  bool is_word = value->rank == 0 && value->type == APL_BOXED && apl_is_text(item_of(value, 0));
  switch (type) {
  case APL_JSON_NUMBER: return apl_is_simple_scalar(value) && apl_kind_of(value) == APL_KIND_NUMBER;
  case APL_JSON_STRING: return apl_is_text(value) || apl_is_object(value, APL_KIND_STRING);
  case APL_JSON_NULL:
    for (int i = 0; is_word && i < 4; i++)
      is_word = item_of(value, 0)->count == 4 &&
                apl_get_char(item_of(value, 0), i) == (uint8_t) "null"[i];
    return is_word || apl_is_object(value, APL_KIND_NULL);
  case APL_JSON_WORD:
  case APL_JSON_RAW: return is_word;
  default: return value->count == 0;
  }
}

static bool close_to(apl_json_writer *writer, const uint64_t *in_object, int64_t depth) {
  while (writer->depth > depth)
    if (!apl_json_close(writer, apl_get_bit(in_object, writer->depth) ? '}' : ']')) return false;
  return true;
}

static bool export_row(apl_json_writer *writer, apl_array *matrix, int64_t row,
                       uint64_t *in_object) {
  apl_context *context = writer->context;
  int64_t depth = 0;
  int64_t type = 0;
  if (!apl_whole_item(context, matrix, row * COLUMNS + DEPTH, "a JSON depth", &depth) ||
      !apl_whole_item(context, matrix, row * COLUMNS + TYPE, "a JSON type", &type))
    return false;
  if (depth < (row > 0) || depth > writer->depth) return refuse_row(writer, "invalid depth", row);
  if (type < APL_JSON_OBJECT || type > APL_JSON_RAW) return refuse_row(writer, "invalid type", row);
  if (!close_to(writer, in_object, depth)) return false;
  if (depth > 0 &&
      !(apl_get_bit(in_object, depth) ? export_name(writer, matrix, row * COLUMNS + NAME)
                                      : apl_json_item(writer)))
    return false;
  apl_array *value = apl_item(context, matrix, row * COLUMNS + VALUE);
  bool written = value && (is_of_type(value, type) ||
                           refuse_row(writer, "value does not match the specified type", row));
  if (written && type > APL_JSON_ARRAY) {
    written = apl_export_json(writer, value);
  } else if (written) {
    written = apl_json_open(writer, type == APL_JSON_OBJECT ? '{' : '[');
    apl_set_bit(in_object, writer->depth, type == APL_JSON_OBJECT);
  }
  apl_release(value);
  return written;
}

bool apl_export_json_matrix(apl_json_writer *writer, const apl_array *matrix) {
  if (matrix->rank != 2 || matrix->shape[0] == 0 || matrix->shape[1] != COLUMNS)
    return refuse(writer, "format M needs a matrix with four columns and a row or more");
  uint64_t in_object[APL_JSON_MAX_DEPTH / 64 + 1] = {0};
  for (int64_t row = 0; row < matrix->shape[0]; row++)
    if (!export_row(writer, (apl_array *)matrix, row, in_object)) return false;
  return close_to(writer, in_object, 0);
}
