/* Lines of text. Any of LF, VT, FF, CR, CR LF, NEL, LS and PS ends a line. */
#ifndef APL_TEXT_LINES_H
#define APL_TEXT_LINES_H

#include "array/array.h"

/* One character, or this for the pair, or 0 for none. */
typedef uint32_t apl_line_end;
enum { APL_CR_LF = 0x0d0a };
enum { APL_NEL = 0x85, APL_LINE_SEPARATOR = 0x2028, APL_PARAGRAPH_SEPARATOR = 0x2029 };

static inline bool apl_is_line_end(uint32_t character) {
  return (character >= '\n' && character <= '\r') || character == APL_NEL ||
         character == APL_LINE_SEPARATOR || character == APL_PARAGRAPH_SEPARATOR;
}

typedef struct apl_line {
  int64_t start, end, next; /* its end of line lies from `end` to `next` */
  apl_line_end ending;
} apl_line;

/* The line that starts at `start`. With `utf8` the text holds bytes. False only if stopped. */
bool apl_find_line(apl_context *context, const apl_array *text, bool utf8, int64_t start,
                   apl_line *line);

/* The first LF, CR, CR LF or NEL. */
bool apl_first_newline(apl_context *context, const apl_array *text, bool utf8, apl_line_end *found);

/* With `open`, an empty line follows the last end of line, and empty text is one line. */
apl_array *apl_split_lines(apl_context *context, const apl_array *text, bool open);

/* A character scalar or vector as it is; the characters of a string; any empty vector as text. */
apl_array *apl_as_text(apl_context *context, apl_array *array, const char *role);

/* The same, or a boxed scalar or vector of such. */
apl_array *apl_as_texts(apl_context *context, apl_array *array, const char *role);

typedef enum apl_replaced { APL_REPLACE_NONE, APL_REPLACE_LF, APL_REPLACE_ALL } apl_replaced;

typedef struct apl_joining {
  apl_line_end ending;
  apl_replaced replaced; /* which of the ends of line already there become that */
  bool always;           /* whether it parts two lines though the first has an end already */
  bool closed;           /* whether the last line gets one, if it has none */
} apl_joining;

/* One vector of what apl_as_texts gave. */
apl_array *apl_join_lines(apl_context *context, apl_array *texts, apl_joining how);

#endif
