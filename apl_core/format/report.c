/* ⎕FMT. The dyadic form walks its phrases twice: to measure the result, and to paint it. */
#include "format/format.h"

#include <math.h>

#include "array/characters.h"
#include "array/items.h"
#include "format/decoration.h"
#include "format/field.h"
#include "format/picture.h"

/* ---- Monadic ---- */

/* Follows the control characters of a picture. Measures it, and paints it if there is a canvas. */
static bool resolve(apl_context *context, const apl_array *picture, int64_t size[2],
                    apl_array *canvas) {
  int64_t width = apl_row_length(picture);
  int64_t line = -1;
  for (int64_t row = 0; row < apl_row_count(picture); row++) {
    line += 1 + (row > 0 ? apl_breaks_before(picture, row) : 0);
    for (int64_t i = 0, column = 0; i < width; i++) {
      uint32_t character = apl_get_char(picture, row * width + i);
      if (character == '\n' || character == '\r') {
        line++;
        column = 0;
      } else if (character == '\b') {
        column -= column > 0;
      } else {
        if (canvas) apl_set_char(canvas, line * size[1] + column, character);
        size[1] = apl_max(size[1], ++column);
      }
      if (!apl_poll(context, 4)) return false;
    }
  }
  size[0] = line + 1;
  return true;
}

apl_array *apl_format_matrix(apl_context *context, apl_array *right) {
  apl_array *picture = apl_format(context, right);
  if (!picture) return NULL;
  int64_t size[2] = {0, 0};
  apl_array *canvas = NULL;
  if (picture->count == 0) {
    canvas = apl_blank_picture(context, APL_CHAR8, 2,
                               (int64_t[]){apl_picture_height(picture), apl_row_length(picture)});
  } else if (resolve(context, picture, size, NULL)) {
    canvas = apl_blank_picture(context, picture->type, 2, size);
    if (canvas && !resolve(context, picture, size, canvas)) canvas = apl_abandon(canvas);
  }
  apl_release(picture);
  return canvas;
}

/* ---- Dyadic ---- */

typedef struct report {
  apl_context *context;
  apl_phrases parsed;
  apl_array **blocks; /* packed arrays, whose columns stand side by side */
  int64_t block_count;
  apl_type type;
  int64_t height, width;
  apl_array *canvas;     /* NULL while measuring */
  int64_t block, column; /* the next to be placed */
  int64_t position, reached;
} report;

static int64_t column_count(const apl_array *block) {
  return block->rank == 2 ? block->shape[1] : 1;
}

static bool add_block(report *report, apl_array *array) {
  apl_context *context = report->context;
  if (array->rank > 2)
    return apl_refuse(context, APL_RANK_ERROR, "⎕FMT takes no array of rank %d", array->rank);
  apl_array *block = apl_is_char_type(array->type)
                         ? apl_retain(array)
                         : apl_packed_reals(context, array, "a numeric phrase of ⎕FMT");
  if (!block) return false;
  report->blocks[report->block_count++] = block;
  report->height = apl_max(report->height, apl_major_cell_count(block));
  if (block->type == APL_CHAR32) report->type = APL_CHAR32;
  bool has_floats = block->type == APL_FLOAT || block->type == APL_COMPLEX;
  for (int64_t i = 0; has_floats && i < block->count; i++) {
    if (isinf(creal(apl_get_complex(block, i)))) report->type = APL_CHAR32;
    if (!apl_poll(context, 2)) return false;
  }
  return apl_poll(context, 16);
}

/* A vector is one column if it is all numbers, of whatever tower. */
static bool is_list_of_arrays(const apl_array *array) {
  if (array->type != APL_BOXED || array->rank > 1) return false;
  for (int64_t i = 0; i < apl_max(array->count, 1); i++) {
    const apl_array *item = apl_boxes(array)[i];
    if (!apl_is_simple_scalar(item) || apl_kind_of(item) != APL_KIND_NUMBER) return true;
  }
  return false;
}

static bool gather_blocks(report *report, apl_array *right) {
  bool is_list = is_list_of_arrays(right);
  int64_t count = is_list ? right->count : 1;
  report->blocks = apl_allocate(report->context, count, sizeof(apl_array *));
  bool sound = report->blocks != NULL;
  for (int64_t i = 0; sound && i < count; i++)
    sound = add_block(report, is_list ? apl_boxes(right)[i] : right);
  return sound;
}

static bool has_data(report *report) {
  while (report->block < report->block_count &&
         report->column == column_count(report->blocks[report->block])) {
    report->block++;
    report->column = 0;
  }
  return report->block < report->block_count;
}

static bool takes_data(const apl_phrase *phrase) {
  return phrase->letter >= 'A' && phrase->letter <= 'I';
}

static bool paint_column(report *report, const apl_phrase *phrase, const apl_array *block) {
  int64_t rows = block ? apl_major_cell_count(block) : report->height;
  for (int64_t row = 0; row < rows && phrase->width > 0; row++) {
    apl_paint_field(&report->parsed, phrase, block,
                    block ? row * column_count(block) + report->column : 0, report->canvas,
                    row * report->width + report->position);
    if (!apl_poll(report->context, 100 + phrase->width * (1 + phrase->symbols.length)))
      return false;
  }
  return true;
}

/* One use of a phrase. */
static bool place(report *report, const apl_phrase *phrase) {
  apl_context *context = report->context;
  const apl_array *block = takes_data(phrase) ? report->blocks[report->block] : NULL;
  if (block && block->count > 0 && apl_is_char_type(block->type) != (phrase->letter == 'A'))
    return apl_refuse(context, APL_DOMAIN_ERROR, "the phrase %c cannot format %s", phrase->letter,
                      phrase->letter == 'A' ? "numbers" : "characters");
  if (phrase->letter == 'T') {
    report->position = phrase->width ? phrase->width - 1 : report->reached;
  } else {
    if (report->canvas && phrase->letter != 'X' && !paint_column(report, phrase, block))
      return false;
    report->position += phrase->width;
  }
  report->column += block != NULL;
  if (report->position < 0)
    return apl_refuse(context, APL_DOMAIN_ERROR, "the phrase X goes beyond the left margin");
  if (report->position > INT32_MAX)
    return apl_refuse(context, APL_LIMIT_ERROR, "⎕FMT's result would be too wide");
  report->reached = apl_max(report->reached, report->position);
  return apl_poll(context, 16);
}

/* Goes round the phrases until the data has run out, and on to the first that needs more. */
static bool walk(report *report) {
  struct {
    int64_t start, left;
  } groups[APL_MAX_GROUP_DEPTH] = {{0}};
  int depth = 0;
  report->block = report->column = report->position = report->reached = 0;
  bool took_data = false;
  for (int64_t i = 0; i < report->parsed.count || has_data(report); i++) {
    if (i == report->parsed.count && !took_data)
      return apl_refuse(report->context, APL_DOMAIN_ERROR, "the format has no phrase for data");
    const apl_phrase *phrase = &report->parsed.phrases[i %= report->parsed.count];
    if (phrase->letter == '(') {
      groups[depth].start = i;
      groups[depth++].left = phrase->repeat;
    } else if (phrase->letter == ')') {
      if (--groups[depth - 1].left > 0 && has_data(report))
        i = groups[depth - 1].start;
      else
        depth--;
    } else {
      took_data |= takes_data(phrase);
      for (int64_t use = 0; use < phrase->repeat; use++) {
        if (takes_data(phrase) && !has_data(report)) return true;
        if (!place(report, phrase)) return false;
      }
    }
  }
  return true;
}

static apl_array *report_by(apl_context *context, const apl_array *format, apl_array *right) {
  if (!apl_is_text(format))
    return apl_fail(context, format->rank > 1 ? APL_RANK_ERROR : APL_DOMAIN_ERROR,
                    "the left argument of ⎕FMT must be a character vector");
  report report = {.context = context, .type = format->type};
  if (apl_parse_phrases(context, format, &report.parsed) && gather_blocks(&report, right) &&
      walk(&report)) {
    report.width = report.reached;
    report.canvas =
        apl_blank_picture(context, report.type, 2, (int64_t[]){report.height, report.width});
    if (report.canvas && !walk(&report)) report.canvas = apl_abandon(report.canvas);
  }
  for (int64_t i = 0; i < report.block_count; i++) apl_release(report.blocks[i]);
  apl_free(context, report.blocks);
  apl_free_phrases(context, &report.parsed);
  return report.canvas;
}

apl_array *apl_format_report(apl_context *context, apl_array *left, apl_array *right) {
  apl_array *format = apl_is_object(left, APL_KIND_STRING) ? apl_string_characters(context, left)
                                                           : apl_retain(left);
  apl_array *result = format ? report_by(context, format, right) : NULL;
  apl_release(format);
  return result;
}
