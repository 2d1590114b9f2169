/* The steps of a replacement that differ between systems. replacement.c puts them together. */
#ifndef APL_PLATFORM_DRAFT_H
#define APL_PLATFORM_DRAFT_H

#include "platform/file.h"

enum { APL_DRAFT_NAME_SIZE = APL_PATH_SIZE - APL_LONGEST_PATH, APL_DRAFT_ATTEMPTS = 1000 };

/* Gives the stream to be written, and sets the replacement's other fields. */
FILE *apl_open_draft(apl_replacement *replacement, const char *path);

/* Of a flushed stream. A draft that is renamed has no name afterwards. */
bool apl_put_draft_in_place(apl_replacement *replacement);

/* For both systems to use. The first takes over a descriptor, or fails if it is -1. */
FILE *apl_stream_of(int descriptor, const char *mode);
bool apl_copy_rest(FILE *target, FILE *source);

#endif
