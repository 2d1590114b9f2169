/* The dealings with the operating system. */
#include "io/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { DRAFT_NAME_SIZE = 48, DRAFT_ATTEMPTS = 1000, NEW_FILE_MODE = 0666, PERMISSIONS = 0777 };

bool apl_fail_system(apl_context *context) {
  return apl_refuse(context, APL_DOMAIN_ERROR, "%s", strerror(errno));
}

int64_t apl_read_bytes(apl_context *context, FILE *file, void *bytes, int64_t size) {
  int64_t length = (int64_t)fread(bytes, 1, (size_t)size, file);
  bool ok = ferror(file) ? apl_fail_system(context) : apl_poll(context, length);
  return ok ? length : -1;
}

bool apl_write_bytes(apl_context *context, FILE *file, const void *bytes, size_t size) {
  if (size > 0 && fwrite(bytes, 1, size, file) != size) return apl_fail_system(context);
  return apl_poll(context, (int64_t)size);
}

static bool copy_file(apl_context *context, FILE *target, FILE *source) {
  char *bytes = apl_allocate(context, APL_FILE_STEP, 1);
  bool ok = bytes != NULL;
  for (int64_t length = 1; ok && length > 0;) {
    length = apl_read_bytes(context, source, bytes, APL_FILE_STEP);
    ok = length >= 0 && apl_write_bytes(context, target, bytes, (size_t)length);
  }
  apl_free(context, bytes);
  return ok && (fseeko(target, 0, SEEK_SET) == 0 || apl_fail_system(context));
}

FILE *apl_open_input(apl_context *context, const char *path) {
  FILE *file = fopen(path, "rbe");
  if (file && fseeko(file, 0, SEEK_SET) == 0) return file;
  FILE *copy = file ? tmpfile() : NULL;
  bool copied = copy ? copy_file(context, copy, file) : apl_fail_system(context);
  if (file) fclose(file);
  if (copy && !copied) fclose(copy);
  return copied ? copy : NULL;
}

/* Creates the draft under a name that nothing has, and returns its descriptor or -1. */
static int create_draft(apl_output *output, mode_t mode) {
  const char *slash = strrchr(output->target, '/');
  size_t folder_length = slash ? (size_t)(slash + 1 - output->target) : 0;
  memcpy(output->draft, output->target, folder_length);
  for (int attempt = 0; attempt < DRAFT_ATTEMPTS; attempt++) {
    snprintf(output->draft + folder_length, DRAFT_NAME_SIZE, ".apl-draft-%ld-%d", (long)getpid(),
             attempt);
    int descriptor = open(output->draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (descriptor >= 0 || errno != EEXIST) return descriptor;
  }
  return -1;
}

bool apl_open_output(apl_context *context, const char *path, apl_output *output) {
  *output = (apl_output){0};
  struct stat old;
  bool exists = stat(path, &old) == 0;
  if (exists && !S_ISREG(old.st_mode)) {
    output->file = fopen(path, "wbe");
    return output->file || apl_fail_system(context);
  }
  size_t size = strlen(path) + PATH_MAX + DRAFT_NAME_SIZE;
  output->target = apl_allocate(context, 2, size);
  if (!output->target) return false;
  output->draft = output->target + size;
  /* A link keeps pointing to the file, and the file keeps its permissions. */
  if (!exists)
    memcpy(output->target, path, strlen(path) + 1);
  else if (access(path, W_OK) != 0 || !realpath(path, output->target))
    return apl_fail_system(context);
  int descriptor = create_draft(output, exists ? old.st_mode & PERMISSIONS : NEW_FILE_MODE);
  if (descriptor < 0) return apl_fail_system(context);
  if (exists) fchmod(descriptor, old.st_mode & PERMISSIONS);
  output->file = fdopen(descriptor, "wb");
  if (output->file) return true;
  apl_fail_system(context);
  close(descriptor);
  unlink(output->draft);
  return false;
}

bool apl_close_output(apl_context *context, apl_output *output, bool complete) {
  bool ok = complete && output->file;
  if (output->file) {
    if (ok && (fflush(output->file) != 0 || (output->draft && fsync(fileno(output->file)) != 0)))
      ok = apl_fail_system(context);
    if (fclose(output->file) != 0 && ok) ok = apl_fail_system(context);
    if (ok && output->draft && rename(output->draft, output->target) != 0)
      ok = apl_fail_system(context);
    if (!ok && output->draft) unlink(output->draft);
  }
  apl_free(context, output->target);
  return ok;
}
