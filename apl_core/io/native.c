#include "io/native.h"

#include <errno.h>
#include <string.h>

#include "array/items.h"
#include "platform/file.h"
#include "platform/folders.h"
#include "platform/messages.h"

enum { STEP = 1 << 20, FIRST_ROOM = 1 << 12 };

bool apl_fail_file(apl_context *context) {
  enum { FILE_ACCESS = 19, FILE_FULL = 21, FILE_NAME = 22 };
  int cause = errno;
  int code = cause == ENOSPC || cause == EFBIG ? FILE_FULL : FILE_ACCESS;
  if (cause == ENOENT || cause == ENOTDIR || cause == EEXIST || cause == ENAMETOOLONG ||
      cause == ELOOP)
    code = FILE_NAME;
  return apl_refuse(context, (apl_error)code, "%s", apl_system_message(cause));
}

bool apl_open_native(apl_context *context, const char *path, const char *mode,
                     apl_native_file *file) {
  FILE *inherited = strcmp(mode, "r") == 0 ? apl_open_inherited(path) : NULL;
  file->stream = inherited ? inherited : apl_open_file(path, mode);
  if (!file->stream) return apl_fail_file(context);
  /* With no buffer, a write fails when it is made, and a read sees what others have written. */
  if (file->stream != stdin) setvbuf(file->stream, NULL, _IONBF, 0);
  file->sequential = inherited || !apl_seek(file->stream, 0, SEEK_SET);
  return true;
}

void apl_close_native(apl_native_file *file) {
  if (file->stream && file->stream != stdin) fclose(file->stream);
  file->stream = NULL;
}

int64_t apl_native_size(apl_context *context, const apl_native_file *file) {
  if (file->sequential || !apl_seek(file->stream, 0, SEEK_END)) return 0;
  int64_t size = apl_tell(file->stream);
  if (size < 0) apl_fail_file(context);
  return size;
}

static bool go_to(apl_context *context, const apl_native_file *file, int64_t offset) {
  clearerr(file->stream);
  return file->sequential || apl_seek(file->stream, offset, SEEK_SET) || apl_fail_file(context);
}

/* Takes over the vector, and gives one of this length that starts with as much of it as fits. */
static apl_array *resized(apl_context *context, apl_array *bytes, int64_t count) {
  apl_array *other = apl_new_vector(context, APL_CHAR8, count);
  if (other && !apl_copy_items(context, other, 0, bytes, 0, apl_min(count, bytes->count)))
    other = apl_abandon(other);
  apl_release(bytes);
  return other;
}

apl_array *apl_read_native(apl_context *context, const apl_native_file *file, int64_t offset,
                           int64_t count) {
  int64_t size = count <= FIRST_ROOM ? 0 : apl_native_size(context, file);
  if (size < 0 || !go_to(context, file, offset)) return NULL;
  /* The size is only a guess: a file may grow, and some say that they are empty. */
  int64_t room = apl_min(count, size > offset ? size - offset : FIRST_ROOM);
  apl_array *bytes = apl_new_vector(context, APL_CHAR8, room);
  int64_t filled = 0;
  while (bytes && filled < count) {
    int next = getc(file->stream);
    if (next == EOF) break;
    if (filled == bytes->count) bytes = resized(context, bytes, apl_min(count, 2 * filled));
    if (!bytes) return NULL;
    uint8_t *data = bytes->data;
    data[filled++] = (uint8_t)next;
    size_t step = (size_t)apl_min(STEP, bytes->count - filled);
    size_t length = fread(data + filled, 1, step, file->stream);
    filled += (int64_t)length;
    if (length < step) break;
    if (!apl_poll(context, STEP)) return apl_abandon(bytes);
  }
  if (bytes && ferror(file->stream) && !apl_fail_file(context)) return apl_abandon(bytes);
  return bytes && filled < bytes->count ? resized(context, bytes, filled) : bytes;
}

static bool write_all(apl_context *context, FILE *stream, const apl_array *bytes) {
  for (int64_t done = 0; done < bytes->count; done += STEP) {
    size_t step = (size_t)apl_min(STEP, bytes->count - done);
    if (!apl_poll(context, STEP)) return false;
    if (fwrite((const char *)bytes->data + done, 1, step, stream) < step)
      return apl_fail_file(context);
  }
  return true;
}

bool apl_write_native(apl_context *context, const apl_native_file *file, int64_t offset,
                      const apl_array *bytes) {
  return go_to(context, file, offset) && write_all(context, file->stream, bytes);
}

static bool replace_file(apl_context *context, const char *path, const apl_array *bytes) {
  apl_replacement *replacement = apl_allocate(context, 1, sizeof *replacement);
  bool done = replacement && (apl_begin_replacement(replacement, path) || apl_fail_file(context));
  if (done && write_all(context, replacement->stream, bytes)) {
    done = apl_commit_replacement(replacement) || apl_fail_file(context);
  } else if (done) {
    apl_abandon_replacement(replacement);
    done = false;
  }
  apl_free(context, replacement);
  return done;
}

static bool is_inherited(const char *path) {
  apl_native_file file = {.stream = apl_open_inherited(path)};
  bool inherited = file.stream != NULL;
  apl_close_native(&file);
  return inherited;
}

bool apl_put_file(apl_context *context, const char *path, const apl_array *bytes, apl_putting how) {
  apl_entry old = {0};
  bool appends = how == APL_PUT_AFTER && apl_describe_entry(path, true, &old);
  if (how == APL_PUT_OVER || (appends && (old.kind != APL_ENTRY_FILE || is_inherited(path))))
    return replace_file(context, path, bytes);
  apl_native_file file;
  if (!apl_open_native(context, path, how == APL_PUT_NEW ? "wx" : "a", &file)) return false;
  bool done = write_all(context, file.stream, bytes);
  if (fclose(file.stream) != 0 && done) done = apl_fail_file(context);
  if (!done && appends) apl_resize_file(path, old.size);
  if (!done && !appends) apl_remove_entry(path);
  return done;
}
