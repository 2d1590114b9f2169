/* Finding how a file's table is laid out, from its first records. */
#ifndef APL_IO_CSV_DIALECT_H
#define APL_IO_CSV_DIALECT_H

#include "io/csv/records.h"

/* Sets the options' separator, skip and header, where they are unset. */
bool apl_settle_dialect(apl_context *context, apl_records *records, apl_csv_options *options);

#endif
