/* The first pass over a table: its names, its size, and what each column holds. */
#ifndef APL_IO_CSV_SURVEY_H
#define APL_IO_CSV_SURVEY_H

#include "io/csv/records.h"

typedef struct apl_csv_column {
  unsigned first_kind, later_kinds; /* of the cells in the first row, and in the others */
  int64_t least, greatest;          /* of the integers, and 0 */
  double sum, last;                 /* of the numbers */
  bool declared, text;
  const char *date_format; /* if it is declared to hold dates */
  apl_type type;           /* that holds the column */
} apl_csv_column;

/* Starts as zeros but for the options, whose dialect is settled, and the records. */
typedef struct apl_csv_table {
  apl_csv_options options;
  apl_records records;
  int64_t row_count, column_count;
  int64_t named_count;     /* of the columns, up to the last that has a name */
  int64_t first_line;      /* the header, or else the first row */
  int64_t field_counts[2]; /* in that line, and in the first row */
  apl_array *names;        /* a vector of character vectors */
  apl_csv_column *columns;
  apl_type matrix_type; /* that holds all the columns */
} apl_csv_table;

bool apl_survey_table(apl_context *context, apl_csv_table *table);

/* Goes back to the first row. */
bool apl_restart_rows(apl_csv_table *table);

/* Fails because a later pass has found something other than the survey did. */
bool apl_refuse_change(apl_context *context);

apl_excerpt apl_column_name(apl_context *context, const apl_csv_table *table, int64_t column);

/* The text of a field, without any guard. */
apl_array *apl_field_text(apl_context *context, apl_field field, bool as_string);

#endif
