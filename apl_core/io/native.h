/* Native files: runs of bytes, held as CHAR8 vectors. */
#ifndef APL_IO_NATIVE_H
#define APL_IO_NATIVE_H

#include <stdio.h>

#include "primitives/system/system.h"

/* Records errno as FILE NAME ERROR, FILE FULL or FILE ACCESS ERROR, and returns false. */
bool apl_fail_file(apl_context *context);

typedef struct apl_native_file {
  FILE *stream;    /* NULL once it is closed */
  bool sequential; /* a pipe or an inherited file, which ignores offsets and has no size */
} apl_native_file;

/* `mode` is as for apl_open_file. */
bool apl_open_native(apl_context *context, const char *path, const char *mode,
                     apl_native_file *file);
void apl_close_native(apl_native_file *file);

/* -1 after an error. */
int64_t apl_native_size(apl_context *context, const apl_native_file *file);

/* At most `count` bytes. */
apl_array *apl_read_native(apl_context *context, const apl_native_file *file, int64_t offset,
                           int64_t count);
bool apl_write_native(apl_context *context, const apl_native_file *file, int64_t offset,
                      const apl_array *bytes);

/* The values are the flags of ⎕NPUT. */
typedef enum apl_putting { APL_PUT_NEW, APL_PUT_OVER, APL_PUT_AFTER } apl_putting;

/* Writes all the bytes, or leaves the file as it was. */
bool apl_put_file(apl_context *context, const char *path, const apl_array *bytes, apl_putting how);

#endif
