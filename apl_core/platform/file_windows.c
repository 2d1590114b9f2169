#include "platform/file.h"

#include <errno.h>
#include <fcntl.h>
#include <io.h>
#include <string.h>
#include <sys/stat.h>

#include "platform/draft.h"
#include "platform/win32.h"

/* The older C library's fopen knows no x. */
FILE *apl_open_file(const char *path, const char *mode) {
  bool both = strchr(mode, '+');
  int flags = both ? _O_RDWR : *mode == 'r' ? _O_RDONLY : _O_WRONLY;
  if (*mode != 'r') flags |= _O_CREAT | (*mode == 'a' ? _O_APPEND : _O_TRUNC);
  if (strchr(mode, 'x')) flags |= _O_EXCL;
  apl_wide_path wide;
  if (!apl_widen(path, wide)) return NULL;
  const char plain_mode[] = {*mode, 'b', both ? '+' : '\0', '\0'};
  return apl_stream_of(_wopen(wide, flags | _O_BINARY | _O_NOINHERIT, _S_IREAD | _S_IWRITE),
                       plain_mode);
}

/* A new file takes its folder's access list, and a user's own folders are private. */
FILE *apl_open_private_log(const char *path) { return apl_open_file(path, "a"); }

/* tmpfile would use the root of the drive, where few users may write. */
FILE *apl_temporary_file(void) {
  wchar_t folder[MAX_PATH + 1], path[MAX_PATH + 1];
  if (GetTempPathW(MAX_PATH + 1, folder) && GetTempFileNameW(folder, L"apl", 0, path))
    return apl_stream_of(_wopen(path, _O_RDWR | _O_TEMPORARY | _O_BINARY | _O_NOINHERIT), "rb+");
  apl_fail_windows();
  return NULL;
}

static bool is_on_disk(FILE *file) {
  if (GetFileType((HANDLE)_get_osfhandle(_fileno(file))) == FILE_TYPE_DISK) return true;
  errno = ESPIPE;
  return false;
}

bool apl_is_regular_file(const char *path) {
  FILE *file = apl_open_file(path, "r");
  bool regular = file && is_on_disk(file);
  if (file) fclose(file);
  return regular;
}

bool apl_seek(FILE *file, int64_t offset, int whence) {
  return is_on_disk(file) && _fseeki64(file, offset, whence) == 0;
}

int64_t apl_tell(FILE *file) { return is_on_disk(file) ? _ftelli64(file) : -1; }

/* The standard streams go by their POSIX names, so that a program is the same everywhere. */
FILE *apl_open_inherited(const char *path) {
  if (strcmp(path, "/dev/stdin") != 0) return NULL;
  if (!_isatty(_fileno(stdin))) _setmode(_fileno(stdin), _O_BINARY);
  return stdin;
}

static FILE *standard_stream(const char *path) {
  return strcmp(path, "/dev/stdout") == 0   ? stdout
         : strcmp(path, "/dev/stderr") == 0 ? stderr
                                            : NULL;
}

static FILE *write_after(FILE *stream) {
  int descriptor = fflush(stream) == 0 ? _dup(_fileno(stream)) : -1;
  if (descriptor >= 0) _setmode(descriptor, _O_BINARY);
  return apl_stream_of(descriptor, "wb");
}

/* ---- Replacing ---- */

/* Creates the draft under a name that nothing has. */
static FILE *create_draft(apl_replacement *replacement) {
  size_t folder = strlen(replacement->target);
  while (folder > 0 && !strchr("/\\:", replacement->target[folder - 1])) folder--;
  char *draft = replacement->draft;
  memcpy(draft, replacement->target, folder);
  for (int attempt = 0; attempt < APL_DRAFT_ATTEMPTS; attempt++) {
    snprintf(draft + folder, APL_DRAFT_NAME_SIZE, ".apl-draft-%lu-%d", GetCurrentProcessId(),
             attempt);
    FILE *stream = apl_open_file(draft, "w+x");
    if (stream) return stream;
    if (errno != EEXIST) break;
  }
  draft[0] = '\0';
  return NULL;
}

/* ReplaceFile keeps the access list, but would part the file from its links. */
static bool has_other_names(FILE *file, const char *path) {
  BY_HANDLE_FILE_INFORMATION about;
  apl_wide_path wide;
  return !GetFileInformationByHandle((HANDLE)_get_osfhandle(_fileno(file)), &about) ||
         about.nNumberOfLinks > 1 || !apl_widen(path, wide) ||
         GetFileAttributesW(wide) & FILE_ATTRIBUTE_REPARSE_POINT;
}

FILE *apl_open_draft(apl_replacement *replacement, const char *path) {
  if (standard_stream(path)) return write_after(standard_stream(path));
  errno = ENAMETOOLONG;
  if (strlen(path) >= APL_LONGEST_PATH) return NULL;
  strcpy(replacement->target, path);
  FILE *file = apl_open_file(path, "r+");
  if (!file) return errno == ENOENT ? create_draft(replacement) : NULL;
  if (!is_on_disk(file)) return file;
  replacement->original = file;
  FILE *draft = has_other_names(file, path) ? NULL : create_draft(replacement);
  replacement->in_place = !draft;
  return draft ? draft : apl_temporary_file();
}

/* Sets the size first, so that a full disk leaves the old contents. */
static bool copy_into(FILE *file, FILE *draft) {
  int64_t size = apl_seek(draft, 0, SEEK_END) ? apl_tell(draft) : -1;
  if (size < 0 || !apl_seek(draft, 0, SEEK_SET) || !apl_seek(file, size, SEEK_SET)) return false;
  if (!SetEndOfFile((HANDLE)_get_osfhandle(_fileno(file)))) return apl_fail_windows();
  rewind(file);
  return apl_copy_rest(file, draft) && _commit(_fileno(file)) == 0;
}

/* An open file cannot be renamed. */
static bool rename_draft(apl_replacement *replacement) {
  bool existed = replacement->original != NULL;
  if (existed) fclose(replacement->original);
  fclose(replacement->stream);
  replacement->original = replacement->stream = NULL;
  apl_wide_path draft, given, target;
  if (!apl_widen(replacement->draft, draft) || !apl_widen(replacement->target, given)) return false;
  if (!GetFullPathNameW(given, APL_WIDE_PATH_SIZE, target, NULL)) return apl_fail_windows();
  bool renamed = existed && ReplaceFileW(target, draft, NULL, 0, NULL, NULL);
  /* ReplaceFile can also fail after it has removed the old file. */
  if (!renamed && (!existed || GetLastError() == ERROR_UNABLE_TO_MOVE_REPLACEMENT))
    renamed = MoveFileExW(draft, target, MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH);
  if (!renamed) return apl_fail_windows();
  replacement->draft[0] = '\0';
  return true;
}

bool apl_put_draft_in_place(apl_replacement *replacement) {
  FILE *stream = replacement->stream;
  if (replacement->in_place) return copy_into(replacement->original, stream);
  return !replacement->draft[0] || (_commit(_fileno(stream)) == 0 && rename_draft(replacement));
}
