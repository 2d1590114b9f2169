/* Files. Paths are UTF-8, streams are binary and closed to child processes, and a failure leaves
 * its cause in errno. */
#ifndef APL_PLATFORM_FILE_H
#define APL_PLATFORM_FILE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "platform/folders.h"

/* `mode` is fopen's, without the b: "r", "r+", "w", "a", "wx" and so on. */
FILE *apl_open_file(const char *path, const char *mode);

/* For appending. If it is new, only its owner may read it. It never waits for a pipe's reader. */
FILE *apl_open_private_log(const char *path);

bool apl_is_regular_file(const char *path);

/* For reading and writing. It has no name, and goes when it is closed. */
FILE *apl_temporary_file(void);

/* fseek and ftell, for files of any size. A pipe or a terminal fails. */
bool apl_seek(FILE *file, int64_t offset, int whence);
int64_t apl_tell(FILE *file);

/* If the path names a file that the process was given, as /dev/stdin and /dev/fd/3 do, gives a
 * stream that reads on from where that file stands: stdin itself, or one to be closed. */
FILE *apl_open_inherited(const char *path);

enum { APL_PATH_SIZE = APL_LONGEST_PATH + 48 }; /* with room for the name of a draft */

/* Replacing a file's contents whole or not at all. What is written goes to a draft beside the file,
 * which takes its place once it is complete. Where that would change more than the contents (the
 * owner, the hard links, the access list) or the folder forbids it, the complete draft is copied
 * into the file instead. A device, a pipe or an inherited file is written directly. */
typedef struct apl_replacement {
  FILE *stream;   /* to be written */
  FILE *original; /* the file, if there is one and the stream is a draft */
  bool in_place;  /* whether the draft is to be copied */
  char target[APL_PATH_SIZE];
  char draft[APL_PATH_SIZE]; /* empty if it has no name */
} apl_replacement;

bool apl_begin_replacement(apl_replacement *replacement, const char *path);

/* One of these must follow a beginning that succeeded. */
bool apl_commit_replacement(apl_replacement *replacement);
void apl_abandon_replacement(apl_replacement *replacement);

#endif
