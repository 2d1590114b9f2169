/* Takes any bytes as a text file, and as patterns, a transformation and a document. Decoded text
 * must encode to the same bytes, and replacing each match by itself must change nothing. One
 * allocation may fail on the way, and nothing may leak. */
#include "../c/checks.h"
#include "io/native.h"
#include "regex/transform.h"
#include "text/encodings.h"

enum { MEMORY_LIMIT = 16 << 20, RECIPE_BYTES = 4 };

static void check_encoding(apl_context *context, apl_array *bytes, uint8_t recipe) {
  apl_code_page page = {.unit = 1 << recipe % 3, .big_endian = recipe & 64};
  apl_line_end newline = 0;
  apl_line_end first = 0;
  apl_array *text = apl_decode_text(context, bytes, 0, &page, false, &newline);
  apl_array *again = text ? apl_encode_text(context, text, &page) : NULL;
  apl_array *split = again ? apl_split_lines(context, text, false) : NULL;
  apl_array *lines = split ? apl_decode_text(context, bytes, 0, &page, true, &first) : NULL;
  require(lines || !text || ran_out(context->error), "text failed: %s", context->message);
  if (lines) {
    require(same_value(again, bytes, 0), "the bytes changed");
    require(same_value(lines, split, 0) && first == newline, "the lines differ");
    check_invariants(lines, 1);
  }
  apl_release(text);
  apl_release(again);
  apl_release(split);
  apl_release(lines);
}

static void check_conversion(apl_context *context, apl_array *bytes, uint8_t recipe) {
  static const int codes[] = {11, 80, 83, 160, 163, 320, 323};
  int code = codes[recipe % (sizeof codes / sizeof *codes)];
  apl_array *array = apl_from_native(context, bytes, code);
  apl_array *again = array ? apl_to_native(context, array, code) : NULL;
  require(again || !array || ran_out(context->error), "type %d failed", code);
  if (again)
    require(bytes->count - again->count < 4 &&
                memcmp(again->data, bytes->data, (size_t)again->count) == 0,
            "type %d changed the bytes", code);
  apl_release(array);
  apl_release(again);
}

static apl_array *transformed(const apl_patterns *patterns, apl_array *document, apl_array *rule,
                              apl_search_options options) {
  apl_search search;
  apl_array *result = apl_start_search(&search, patterns, document, options)
                          ? apl_transform_matches(&search, rule, false, false)
                          : NULL;
  apl_end_search(&search);
  if (result) check_invariants(result, 1);
  return result;
}

/* The first two lines are the patterns, the third is the transformation, and all are the document.
 */
static void check_search(apl_context *context, apl_array *text, const uint8_t *recipe) {
  apl_array *lines = apl_split_lines(context, text, true);
  int64_t count = lines ? apl_min(lines->count, 2) : 0;
  apl_array *texts = lines ? apl_from_items(context, 1, &count, apl_boxes(lines)) : NULL;
  apl_patterns *patterns = texts ? apl_compile_patterns(context, texts, recipe[0] % 64) : NULL;
  apl_array *itself = patterns ? apl_character(context, '&') : NULL;
  if (itself) {
    apl_search_options options = {
        .by_line = recipe[1] & 1, .replacing = true, .ending = '\n', .limit = recipe[2] % 5 - 2};
    apl_array *same = transformed(patterns, text, itself, options);
    require(!same || same_value(same, text, 0), "the document changed");
    apl_release(same);
    options.replacing = recipe[1] & 2;
    options.overlapping = !options.replacing && recipe[1] & 4;
    options.normalised = recipe[1] & 8;
    apl_array *rule = apl_boxes(lines)[apl_min(lines->count - 1, 2)];
    apl_release(transformed(patterns, recipe[1] & 16 ? lines : text, rule, options));
  }
  apl_release(itself);
  apl_free_patterns(patterns);
  apl_release(texts);
  apl_release(lines);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size < RECIPE_BYTES) return 0;
  int until_failure = data[3] < 128 ? 2 + data[3] : 0;
  apl_context *context = apl_open(fail_in_turn, &until_failure, MEMORY_LIMIT);
  apl_set_deadline(context, 0.2);
  int64_t count = (int64_t)size - RECIPE_BYTES;
  apl_array *bytes = apl_from_data(context, APL_CHAR8, 1, &count, data + RECIPE_BYTES);
  apl_array *text = apl_from_utf8(context, (const char *)data + RECIPE_BYTES, (size_t)count);
  if (bytes && text) {
    check_search(context, text, data);
    check_encoding(context, bytes, data[0]);
    check_conversion(context, bytes, data[1]);
  }
  apl_release(bytes);
  apl_release(text);
  require(apl_memory_used(context) == 0, "memory leaked");
  apl_close(context);
  return 0;
}
