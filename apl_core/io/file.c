/* The dealings with the operating system. */
#include "io/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { DRAFT_NAME_SIZE = 48, DRAFT_ATTEMPTS = 1000, MOST_LINKS = 40 };
enum { NEW_FILE_MODE = 0666, PERMISSIONS = 0777 };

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

static size_t folder_length(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? (size_t)(slash + 1 - path) : 0;
}

/* Sets the target to where the path leads through any links, whether or not a file is there. */
static bool find_target(apl_output *output, const char *path) {
  char *next = output->draft;
  ssize_t length = snprintf(next, PATH_MAX, "%s", path);
  for (int links = 0; links <= MOST_LINKS; links++) {
    size_t kept = links == 0 || next[0] == '/' ? 0 : folder_length(output->target);
    errno = ENAMETOOLONG;
    if (kept + (size_t)length >= PATH_MAX) return false;
    memcpy(output->target + kept, next, (size_t)length);
    output->target[kept + (size_t)length] = '\0';
    length = readlink(output->target, next, PATH_MAX);
    if (length < 0) return true;
  }
  errno = ELOOP;
  return false;
}

/* Creates the draft under a name that nothing has, and returns its descriptor or -1. */
static int create_draft(apl_output *output, mode_t mode) {
  size_t folder = folder_length(output->target);
  memcpy(output->draft, output->target, folder);
  for (int attempt = 0; attempt < DRAFT_ATTEMPTS; attempt++) {
    snprintf(output->draft + folder, DRAFT_NAME_SIZE, ".apl-draft-%ld-%d", (long)getpid(), attempt);
    int descriptor = open(output->draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (descriptor >= 0 || errno != EEXIST) return descriptor;
  }
  return -1;
}

/* Standard output or standard error, if that is this file. */
static FILE *standard_stream(const struct stat *file) {
  FILE *streams[] = {stdout, stderr};
  struct stat held;
  for (int i = 0; i < 2; i++)
    if (fstat(fileno(streams[i]), &held) == 0 && held.st_dev == file->st_dev &&
        held.st_ino == file->st_ino)
      return streams[i];
  return NULL;
}

/* Takes over a descriptor, or fails if it is -1. */
static bool write_through(apl_context *context, apl_output *output, int descriptor) {
  output->file = descriptor < 0 ? NULL : fdopen(descriptor, "wb");
  if (output->file) return true;
  apl_fail_system(context);
  if (descriptor >= 0) close(descriptor);
  if (descriptor >= 0 && output->draft) unlink(output->draft);
  return false;
}

bool apl_open_output(apl_context *context, const char *path, apl_output *output) {
  *output = (apl_output){0};
  struct stat old;
  bool exists = stat(path, &old) == 0;
  FILE *stream = exists ? standard_stream(&old) : NULL;
  if (stream)
    return write_through(context, output,
                         fflush(stream) == 0 ? fcntl(fileno(stream), F_DUPFD_CLOEXEC, 0) : -1);
  if (exists && !S_ISREG(old.st_mode))
    return write_through(context, output, open(path, O_WRONLY | O_CLOEXEC));

  enum { PATH_SIZE = PATH_MAX + DRAFT_NAME_SIZE };
  output->target = apl_allocate(context, 2, PATH_SIZE);
  if (!output->target) return false;
  output->draft = output->target + PATH_SIZE;
  /* A link keeps pointing to the file, and the file keeps its permissions. */
  if ((exists && access(path, W_OK) != 0) || !find_target(output, path))
    return apl_fail_system(context);
  int descriptor = create_draft(output, exists ? old.st_mode & PERMISSIONS : NEW_FILE_MODE);
  if (exists && descriptor >= 0) fchmod(descriptor, old.st_mode & PERMISSIONS);
  return write_through(context, output, descriptor);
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
