#include "platform/draft.h"

#include <errno.h>
#include <unistd.h>

FILE *apl_stream_of(int descriptor, const char *mode) {
  FILE *stream = descriptor < 0 ? NULL : fdopen(descriptor, mode);
  int cause = errno;
  if (descriptor >= 0 && !stream) close(descriptor);
  errno = cause;
  return stream;
}

bool apl_copy_rest(FILE *target, FILE *source) {
  char bytes[1 << 14];
  for (size_t length; (length = fread(bytes, 1, sizeof bytes, source)) > 0;)
    if (fwrite(bytes, 1, length, target) != length) return false;
  return !ferror(source) && fflush(target) == 0;
}

bool apl_begin_replacement(apl_replacement *replacement, const char *path) {
  *replacement = (apl_replacement){0};
  replacement->stream = apl_open_draft(replacement, path);
  if (replacement->stream) return true;
  apl_abandon_replacement(replacement);
  return false;
}

bool apl_commit_replacement(apl_replacement *replacement) {
  bool done = fflush(replacement->stream) == 0 && apl_put_draft_in_place(replacement);
  apl_abandon_replacement(replacement);
  return done;
}

void apl_abandon_replacement(apl_replacement *replacement) {
  int cause = errno;
  if (replacement->stream) fclose(replacement->stream);
  if (replacement->original) fclose(replacement->original);
  if (replacement->draft[0]) apl_remove_entry(replacement->draft);
  errno = cause;
}
