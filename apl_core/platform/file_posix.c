#include "platform/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/xattr.h>
#endif

#include "platform/draft.h"

enum { MOST_LINKS = 40, NEW_FILE_MODE = 0666, PRIVATE_MODE = 0600, PERMISSIONS = 0777 };

FILE *apl_open_file(const char *path, const char *mode) {
  char full_mode[8];
  snprintf(full_mode, sizeof full_mode, "%se", mode);
  return fopen(path, full_mode);
}

FILE *apl_temporary_file(void) {
  FILE *file = tmpfile();
  if (file) fcntl(fileno(file), F_SETFD, FD_CLOEXEC);
  return file;
}

bool apl_seek(FILE *file, int64_t offset, int whence) { return fseeko(file, offset, whence) == 0; }
int64_t apl_tell(FILE *file) { return ftello(file); }

static FILE *duplicate(int descriptor, const char *mode) {
  return apl_stream_of(fcntl(descriptor, F_DUPFD_CLOEXEC, 0), mode);
}

FILE *apl_open_private_log(const char *path) {
  int flags = O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | O_NONBLOCK | O_NOCTTY;
  return apl_stream_of(open(path, flags, PRIVATE_MODE), "a");
}

bool apl_is_regular_file(const char *path) {
  struct stat status;
  return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

/* ---- Where a path leads ---- */

static size_t folder_length(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? (size_t)(slash + 1 - path) : 0;
}

static const char *folder_of(const char *path, char folder[APL_PATH_SIZE]) {
  snprintf(folder, APL_PATH_SIZE, "%.*s.", (int)folder_length(path), path);
  return folder;
}

/* N, if the path is /dev/fd/N under any name for that folder; otherwise -1. */
static int descriptor_named(const char *path) {
  const char *name = path + folder_length(path);
  size_t digits = strspn(name, "0123456789");
  if (digits == 0 || digits > 9 || name[digits]) return -1;
  char folder[APL_PATH_SIZE];
  char *real = realpath(folder_of(path, folder), NULL);
  char *descriptors = realpath("/dev/fd", NULL);
  bool named = real && descriptors && strcmp(real, descriptors) == 0;
  free(real);
  free(descriptors);
  return named ? (int)strtol(name, NULL, 10) : -1;
}

/* Follows any links, whether or not a file is at their end, but stops at a descriptor's name. */
static bool find_target(const char *path, char target[APL_PATH_SIZE]) {
  char next[APL_PATH_SIZE];
  ssize_t length = snprintf(next, APL_LONGEST_PATH, "%s", path);
  for (int links = 0; links <= MOST_LINKS; links++) {
    size_t kept = links == 0 || next[0] == '/' ? 0 : folder_length(target);
    errno = ENAMETOOLONG;
    if (kept + (size_t)length >= APL_LONGEST_PATH) return false;
    memcpy(target + kept, next, (size_t)length);
    target[kept + (size_t)length] = '\0';
    if (descriptor_named(target) >= 0) return true;
    length = readlink(target, next, APL_LONGEST_PATH);
    if (length < 0) return true;
  }
  errno = ELOOP;
  return false;
}

FILE *apl_open_inherited(const char *path) {
  char target[APL_PATH_SIZE];
  int descriptor = find_target(path, target) ? descriptor_named(target) : -1;
  if (descriptor < 0) return NULL;
  return descriptor == STDIN_FILENO ? stdin : duplicate(descriptor, "r");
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

/* ---- Replacing ---- */

/* Creates the draft under a name that nothing has. */
static FILE *create_draft(apl_replacement *replacement, mode_t mode) {
  size_t folder = folder_length(replacement->target);
  char *draft = replacement->draft;
  memcpy(draft, replacement->target, folder);
  int descriptor = -1;
  for (int attempt = 0; attempt < APL_DRAFT_ATTEMPTS && descriptor < 0; attempt++) {
    snprintf(draft + folder, APL_DRAFT_NAME_SIZE, ".apl-draft-%ld-%d", (long)getpid(), attempt);
    descriptor = open(draft, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (descriptor < 0 && errno != EEXIST) break;
  }
  if (descriptor < 0) draft[0] = '\0';
  return apl_stream_of(descriptor, "r+");
}

#ifdef __linux__
/* Gives the draft the file's extended attributes, among which is its access list. */
static bool copy_attributes(int file, int draft) {
  char names[1024], value[4096];
  fremovexattr(draft, "system.posix_acl_access"); /* as inherited from the folder */
  ssize_t length = flistxattr(file, names, sizeof names);
  if (length < 0) return errno == ENOTSUP;
  for (const char *name = names; name < names + length; name += strlen(name) + 1) {
    if (strcmp(name, "security.capability") == 0) continue; /* any writing takes that away */
    ssize_t size = fgetxattr(file, name, value, sizeof value);
    if (size < 0 || fsetxattr(draft, name, value, (size_t)size, 0) != 0) return false;
  }
  return true;
}
#else
/* Access lists cannot be read portably, so the draft might not have the file's. */
static bool copy_attributes(int file, int draft) {
  (void)file, (void)draft;
  return false;
}
#endif

/* Whether the draft could be made the same as the file in everything but its contents. */
static bool imitate(int file, const struct stat *status, int draft) {
  return status->st_nlink == 1 && fchown(draft, status->st_uid, status->st_gid) == 0 &&
         copy_attributes(file, draft) && fchmod(draft, status->st_mode & PERMISSIONS) == 0;
}

static FILE *draft_over(apl_replacement *replacement, const struct stat *status) {
  replacement->original = apl_stream_of(open(replacement->target, O_WRONLY | O_CLOEXEC), "w");
  if (!replacement->original) return NULL;
  FILE *draft = create_draft(replacement, PRIVATE_MODE);
  replacement->in_place = !draft || !imitate(fileno(replacement->original), status, fileno(draft));
  return draft ? draft : apl_temporary_file();
}

FILE *apl_open_draft(apl_replacement *replacement, const char *path) {
  struct stat status;
  bool exists = stat(path, &status) == 0;
  FILE *standard = exists ? standard_stream(&status) : NULL;
  if (standard) return fflush(standard) == 0 ? duplicate(fileno(standard), "w") : NULL;
  if (!find_target(path, replacement->target)) return NULL;
  int inherited = descriptor_named(replacement->target);
  if (inherited >= 0) return duplicate(inherited, "w");
  if (!exists) return create_draft(replacement, NEW_FILE_MODE);
  if (!S_ISREG(status.st_mode)) return apl_stream_of(open(path, O_WRONLY | O_CLOEXEC), "w");
  return draft_over(replacement, &status);
}

/* Claims the room first where it can, so that a full disk leaves the old contents. */
static bool copy_into(FILE *file, FILE *draft) {
  off_t size = fseeko(draft, 0, SEEK_END) == 0 ? ftello(draft) : -1;
  if (size < 0 || fseeko(draft, 0, SEEK_SET) != 0) return false;
#ifdef __linux__
  if (fallocate(fileno(file), FALLOC_FL_KEEP_SIZE, 0, size) != 0 &&
      (errno == ENOSPC || errno == EDQUOT))
    return false;
#endif
  return apl_copy_rest(file, draft) && ftruncate(fileno(file), size) == 0 &&
         fsync(fileno(file)) == 0;
}

/* The new name outlasts a crash only once its folder is on the disk. Not every folder can be read
 * or synced, and the file is in place by now, so this cannot fail. */
static void sync_folder(const char *path) {
  char name[APL_PATH_SIZE];
  int folder = open(folder_of(path, name), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) return;
  fsync(folder);
  close(folder);
}

bool apl_put_draft_in_place(apl_replacement *replacement) {
  FILE *stream = replacement->stream;
  if (replacement->in_place) return copy_into(replacement->original, stream);
  if (!replacement->draft[0]) return true;
  if (fsync(fileno(stream)) != 0) return false;
  /* A file that is mounted by itself, as containers have them, cannot be renamed over. */
  if (rename(replacement->draft, replacement->target) != 0)
    return errno == EBUSY && replacement->original && copy_into(replacement->original, stream);
  replacement->draft[0] = '\0';
  sync_folder(replacement->target);
  return true;
}
