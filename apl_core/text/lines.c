#include "text/lines.h"

#include <string.h>

#include "array/characters.h"
#include "array/items.h"
#include "text/buffers.h"

/* The first position whose character may end a line, or start the UTF-8 of one; else `limit`. */
static int64_t find_suspect(const apl_array *text, bool utf8, int64_t position, int64_t limit) {
  if (text->type == APL_CHAR32) {
    const uint32_t *characters = text->data;
    while (position < limit && !apl_is_line_end(characters[position])) position++;
    return position;
  }
  const uint64_t ones = 0x0101010101010101U;
  const uint64_t first = ones * (utf8 ? 0xc2 : APL_NEL);
  const uint64_t either = ones * (utf8 ? 0xdf : 0xff); /* 0xc2 and 0xe2 differ in one bit */
  for (uint64_t word = 0; position + 8 <= limit; position += 8) {
    memcpy(&word, (const uint8_t *)text->data + position, sizeof word);
    uint64_t other = (word & either) ^ first;
    uint64_t found = (((word - ones * ('\r' + 1)) & ~word) | ((other - ones) & ~other)) & ones << 7;
    if (found) return position + __builtin_ctzll(found) / 8;
  }
  return position;
}

/* Completes the line, if it ends at `position`. */
static bool ends_at(const apl_array *text, bool utf8, int64_t position, apl_line *line) {
  int64_t left = text->count - position;
  uint32_t character = apl_get_char(text, position);
  int64_t length = 1;
  if (utf8 && character >= 0x80) {
    const uint8_t *bytes = (const uint8_t *)text->data + position;
    length = character == 0xc2 ? 2 : 3;
    if (left < length) return false;
    if (character == 0xc2 && bytes[1] == APL_NEL)
      character = APL_NEL;
    else if (character == 0xe2 && bytes[1] == 0x80 && (bytes[2] | 1) == 0xa9)
      character = APL_LINE_SEPARATOR | (bytes[2] & 1);
    else
      return false;
  }
  if (!apl_is_line_end(character)) return false;
  bool pair = character == '\r' && left > 1 && apl_get_char(text, position + 1) == '\n';
  line->end = position;
  line->next = position + length + pair;
  line->ending = pair ? APL_CR_LF : character;
  return true;
}

bool apl_find_line(apl_context *context, const apl_array *text, bool utf8, int64_t start,
                   apl_line *line) {
  *line = (apl_line){.start = start, .end = text->count, .next = text->count};
  for (int64_t position = start; position < text->count;) {
    int64_t limit = apl_min(position + APL_POLL_STEP, text->count - 1);
    int64_t suspect = find_suspect(text, utf8, position, limit);
    if (!apl_poll(context, suspect - position + 8)) return false;
    if (ends_at(text, utf8, suspect, line)) break;
    position = suspect + 1;
  }
  return true;
}

bool apl_first_newline(apl_context *context, const apl_array *text, bool utf8,
                       apl_line_end *found) {
  *found = 0;
  for (apl_line line = {0}; line.next < text->count && !*found;) {
    if (!apl_find_line(context, text, utf8, line.next, &line)) return false;
    apl_line_end ending = line.ending;
    if (ending == '\n' || ending == '\r' || ending == APL_CR_LF || ending == APL_NEL)
      *found = ending;
  }
  return true;
}

apl_array *apl_split_lines(apl_context *context, const apl_array *text, bool open) {
  apl_collection lines = {.context = context};
  apl_line line = {.ending = '\n'};
  while (!lines.failed && (line.next < text->count || (open && line.ending))) {
    bool found = apl_find_line(context, text, false, line.next, &line);
    apl_collect(&lines,
                found ? apl_text_piece(context, text, line.start, line.end - line.start) : NULL);
  }
  return apl_take_collection(&lines, APL_CHAR8);
}

apl_array *apl_as_text(apl_context *context, apl_array *array, const char *role) {
  if (apl_is_text(array)) return apl_retain(array);
  if (array->rank > 1)
    return apl_fail(context, APL_RANK_ERROR, "%s must be text, and has rank %d", role, array->rank);
  if (array->count == 0 && array->type != APL_BOXED) return apl_new_vector(context, APL_CHAR8, 0);
  if (!apl_is_object(array, APL_KIND_STRING))
    return apl_fail(context, APL_DOMAIN_ERROR, "%s must be text", role);
  return apl_string_characters(context, array);
}

apl_array *apl_as_texts(apl_context *context, apl_array *array, const char *role) {
  if (array->type != APL_BOXED || array->rank > 1) return apl_as_text(context, array, role);
  int64_t plain = 0;
  for (; plain < array->count && apl_is_text(apl_boxes(array)[plain]); plain++)
    if (!apl_poll(context, 4)) return NULL;
  if (plain == array->count) return apl_retain(array);
  apl_collection texts = {.context = context};
  for (int64_t i = 0; i < array->count && !texts.failed; i++)
    apl_collect(&texts, apl_as_text(context, apl_boxes(array)[i], role));
  return apl_take_collection(&texts, APL_CHAR8);
}

static void add_ending(apl_characters *joined, apl_line_end ending) {
  if (ending == APL_CR_LF) apl_add_character(joined, '\r');
  if (ending) apl_add_character(joined, ending == APL_CR_LF ? '\n' : ending);
}

/* Adds the text up to the last end of line that it replaces, and returns where the rest starts. */
static int64_t replace_endings(apl_characters *joined, const apl_array *text, apl_joining how) {
  int64_t rest = 0;
  if (how.replaced == APL_REPLACE_NONE || (how.replaced == APL_REPLACE_LF && how.ending == '\n'))
    return rest;
  for (apl_line line = {0}; line.next < text->count && !joined->failed;) {
    joined->failed = !apl_find_line(joined->context, text, false, line.next, &line);
    if (!line.ending || line.ending == how.ending) continue;
    if (how.replaced == APL_REPLACE_LF && line.ending != '\n') continue;
    apl_add_characters(joined, text, rest, line.end - rest);
    add_ending(joined, how.ending);
    rest = line.next;
  }
  return rest;
}

apl_array *apl_join_lines(apl_context *context, apl_array *texts, apl_joining how) {
  apl_characters joined = {.context = context};
  bool simple = texts->type != APL_BOXED;
  int64_t count = simple ? 1 : texts->count;
  for (int64_t i = 0; i < count && !joined.failed; i++) {
    const apl_array *text = simple ? texts : apl_boxes(texts)[i];
    int64_t rest = replace_endings(&joined, text, how);
    bool open = text->count == 0 ? !simple : !apl_is_line_end(apl_get_char(text, text->count - 1));
    bool ended = i < count - 1 ? open || how.always : open && how.closed;
    if (simple && rest == 0 && !ended && !joined.failed && texts->rank == 1)
      return apl_retain(texts);
    apl_add_characters(&joined, text, rest, text->count - rest);
    if (ended) add_ending(&joined, how.ending);
  }
  return apl_finish_characters(&joined);
}
