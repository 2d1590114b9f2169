/* The text of a file or of an array as UTF-8, a stretch at a time. */
#ifndef APL_IO_CSV_SOURCE_H
#define APL_IO_CSV_SOURCE_H

#include "array/text.h"
#include "io/csv/csv.h"

typedef struct apl_source {
  const apl_array *characters; /* or NULL for a file */
  int64_t next_character;
  FILE *file;
  apl_encoding encoding;
  int mark_size; /* of the byte-order mark */
  char *raw;
  uint32_t high_surrogate; /* that ended the last stretch of UTF-16, or 0 */
  apl_text text;           /* a newline follows its last byte */
  size_t position;         /* of the first byte that is still needed */
  bool finished;           /* the text reaches the end of the file */
} apl_source;

/* Settles the encoding. Whether or not it succeeds, apl_close_source must follow. */
bool apl_open_source(apl_context *context, apl_source *source, FILE *file, apl_encoding encoding);

/* Borrows a character vector, in which each of Unicode's line ends is read as a newline. */
void apl_open_characters(apl_context *context, apl_source *source, const apl_array *characters);

void apl_close_source(apl_source *source);

bool apl_rewind_source(apl_source *source);

/* Drops the text before the position, and adds at least as much as is left. */
bool apl_extend_source(apl_source *source);

#endif
