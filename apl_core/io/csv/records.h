/* Splitting text into records of fields. */
#ifndef APL_IO_CSV_RECORDS_H
#define APL_IO_CSV_RECORDS_H

#include "io/csv/source.h"

/* Without its quotes, or the padding around it. */
typedef struct apl_field {
  char *start, *end;
} apl_field;

/* Without the blanks and tabs at its ends. */
static inline apl_field apl_trim_field(apl_field field) {
  while (field.start < field.end && (*field.start == ' ' || *field.start == '\t')) field.start++;
  while (field.start < field.end && (field.end[-1] == ' ' || field.end[-1] == '\t')) field.end--;
  return field;
}

/* One character in UTF-8, or none. */
typedef struct apl_mark {
  char bytes[APL_MAX_UTF8];
  int length;
} apl_mark;

/* `at` must be in text that ends in a newline, or have room for the mark. */
static inline bool apl_is_at(const char *at, const apl_mark *mark) {
  for (int i = 0; i < mark->length; i++)
    if (at[i] != mark->bytes[i]) return false;
  return mark->length > 0;
}

/* The marks differ from each other, and from a line end. */
typedef struct apl_syntax {
  apl_mark separator, quote, escape;
  bool doubled; /* in quotes, two quotes stand for one */
  bool trimmed; /* blanks and tabs around a field are padding */
  /* Blank records are passed over, no-break spaces are padding too, and a separator that is a blank
   * stands for any run of padding. */
  bool lenient;
} apl_syntax;

typedef struct apl_records {
  apl_source source;
  apl_syntax syntax;
  uint8_t roles[256]; /* of each byte */
  int64_t next_line;

  /* The record last read, which lasts until the next. */
  int64_t line;
  apl_field *fields;
  int64_t count;  /* of its fields; 0 at the end of the file */
  int64_t filled; /* the same, without the empty ones at its end */
  int64_t quoted; /* how many are in quotes */
  bool after_blank;
} apl_records;

/* A field of the record last read, which is empty if the record is short. */
static inline apl_field apl_field_at(const apl_records *records, int64_t column) {
  if (column < records->count) return records->fields[column];
  return (apl_field){records->fields[0].start, records->fields[0].start};
}

static inline bool apl_is_quoted(const apl_records *records, const apl_field *field) {
  const apl_mark *quote = &records->syntax.quote;
  return field->start - records->source.text.bytes >= quote->length &&
         apl_is_at(field->start - quote->length, quote);
}

/* The lenient syntax that these options ask for, with this separator. */
apl_syntax apl_syntax_of(const apl_csv_options *options, char separator);

/* Goes back to the line after the first `skip`, to split what follows in this way. */
bool apl_restart_records(apl_records *records, apl_syntax syntax, int64_t skip);

bool apl_next_record(apl_records *records);

void apl_close_records(apl_records *records);

/* A field, shortened for a message. */
typedef struct apl_excerpt {
  char text[48];
} apl_excerpt;
apl_excerpt apl_excerpt_of(const char *start, const char *end);

#endif
