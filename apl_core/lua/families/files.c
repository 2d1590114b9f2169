/* Files for apl.system. These take any path: apl.system.access decides which a program may have.
 *
 * When the system refuses, or text has no translation, a function gives nil, the number of the APL
 * error, and the reason. Bytes are a character vector. */
#include <errno.h>
#include <string.h>

#include "array/items.h"
#include "array/text.h"
#include "io/native.h"
#include "lua/value.h"
#include "platform/folders.h"
#include "text/encodings.h"

enum { PATH = 1, WORK_OF_A_SYSTEM_CALL = 4096 };

static const char OPEN_FILE[] = "apl.file";

/* Gives the context's error as results, if it is about a file; otherwise raises it. */
static int failure(lua_State *L, apl_engine *engine) {
  const apl_context *context = engine->context;
  if (context->error <= APL_NONCE_ERROR || context->error > APL_TRANSLATION_FAILURE)
    return apl_raise(L, engine);
  lua_pushnil(L);
  lua_pushinteger(L, context->error);
  lua_pushstring(L, context->message);
  return 3;
}

static int refusal(lua_State *L) {
  apl_engine *engine = lua_touserdata(L, APL_ENGINE_INDEX);
  apl_fail_file(engine->context);
  return failure(L, engine);
}

static int give(lua_State *L, apl_engine *engine, apl_array *result) {
  return result ? apl_push_result(L, engine, result, false) : failure(L, engine);
}

static int outcome(lua_State *L, bool succeeded) {
  if (!succeeded) return refusal(L);
  lua_pushboolean(L, true);
  return 1;
}

/* Begins a call: polls, and gives the first argument. */
static const char *check_path(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  if (!apl_poll(engine->context, WORK_OF_A_SYSTEM_CALL)) apl_raise(L, engine);
  return luaL_checkstring(L, PATH);
}

static void set_integer(lua_State *L, const char *field, int64_t value) {
  lua_pushinteger(L, value);
  lua_setfield(L, -2, field);
}

/* describe(path, follow): an apl.FileEntry. */
static int describe(lua_State *L) {
  apl_entry entry;
  if (!apl_describe_entry(check_path(L), lua_toboolean(L, 2), &entry)) return refusal(L);
  lua_createtable(L, 0, 6);
  set_integer(L, "kind", entry.kind);
  set_integer(L, "size", entry.size);
  set_integer(L, "modified", entry.modified);
  set_integer(L, "accessed", entry.accessed);
  set_integer(L, "created", entry.created);
  set_integer(L, "hidden", entry.hidden);
  return 1;
}

/* owner(path, follow): the owner's identifier and name. */
static int owner(lua_State *L) {
  char identifier[APL_LONGEST_OWNER];
  char name[APL_LONGEST_OWNER];
  if (!apl_entry_owner(check_path(L), lua_toboolean(L, 2), identifier, name)) return refusal(L);
  lua_pushstring(L, identifier);
  lua_pushstring(L, name);
  return 2;
}

/* allows(path, writing) */
static int allows(lua_State *L) {
  return outcome(L, apl_entry_allows(check_path(L), lua_toboolean(L, 2)));
}

static int push_path(lua_State *L, bool (*find)(const char *path, char *found)) {
  char found[APL_LONGEST_PATH];
  if (!find(check_path(L), found)) return refusal(L);
  lua_pushstring(L, found);
  return 1;
}

static int real_path(lua_State *L) { return push_path(L, apl_real_path); }

static int link_target(lua_State *L) { return push_path(L, apl_link_target); }

static bool add_name(void *user, const char *name) {
  apl_text *names = user;
  apl_text_append(names, name, strlen(name) + 1);
  names->failed = names->failed || !apl_poll(names->context, WORK_OF_A_SYSTEM_CALL);
  return !names->failed;
}

/* list(path): the names in a folder, each ended by a NUL, as a character vector. */
static int list(lua_State *L) {
  const char *path = check_path(L);
  apl_engine *engine = apl_engine_of(L);
  apl_text names = {.context = engine->context};
  bool listed = apl_list_folder(path, add_name, &names);
  int number = errno;
  apl_array *result = NULL;
  if (listed && !names.failed)
    result = apl_from_utf8(engine->context, names.bytes ? names.bytes : "", names.length);
  apl_text_free(&names);
  errno = number;
  return listed ? apl_push_result(L, engine, result, false) : refusal(L);
}

static int make_folder(lua_State *L) { return outcome(L, apl_make_folder(check_path(L))); }

static int remove_entry(lua_State *L) { return outcome(L, apl_remove_entry(check_path(L))); }

/* resize(path, bytes) */
static int resize(lua_State *L) {
  return outcome(L, apl_resize_file(check_path(L), luaL_checkinteger(L, 2)));
}

/* set_times(path, modified, accessed) */
static int set_times(lua_State *L) {
  return outcome(
      L, apl_set_entry_times(check_path(L), luaL_checkinteger(L, 2), luaL_checkinteger(L, 3)));
}

/* ---- Contents ---- */

static apl_array *check_characters(lua_State *L, apl_engine *engine, int index, apl_type widest) {
  apl_array *array = apl_check_value(L, engine, index)->array;
  luaL_argexpected(L, apl_is_char_type(array->type) && array->type <= widest, index, "characters");
  return array;
}

static int close_file(lua_State *L) {
  apl_close_native(luaL_checkudata(L, 1, OPEN_FILE));
  return 0;
}

/* open(path, mode): a file, which may be a to-be-closed variable. */
static int open_file(lua_State *L) {
  const char *path = check_path(L);
  const char *mode = luaL_checkstring(L, 2);
  apl_native_file *file = apl_new_finalized(L, sizeof *file, OPEN_FILE, close_file);
  apl_engine *engine = apl_engine_of(L);
  return apl_open_native(engine->context, path, mode, file) ? 1 : failure(L, engine);
}

static const apl_native_file *check_file(lua_State *L) {
  const apl_native_file *file = luaL_checkudata(L, 1, OPEN_FILE);
  luaL_argcheck(L, file->stream, 1, "closed");
  return file;
}

static int file_size(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  int64_t size = apl_native_size(engine->context, check_file(L));
  if (size < 0) return failure(L, engine);
  lua_pushinteger(L, size);
  return 1;
}

/* read(file, offset, most) */
static int read_bytes(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  return give(L, engine,
              apl_read_native(engine->context, check_file(L), luaL_checkinteger(L, 2),
                              luaL_optinteger(L, 3, INT64_MAX)));
}

/* write(file, offset, bytes) */
static int write_bytes(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  bool done = apl_write_native(engine->context, check_file(L), luaL_checkinteger(L, 2),
                               check_characters(L, engine, 3, APL_CHAR8));
  return done ? outcome(L, true) : failure(L, engine);
}

/* put(path, bytes, flags) */
static int put(lua_State *L) {
  const char *path = check_path(L);
  apl_engine *engine = apl_engine_of(L);
  bool done = apl_put_file(engine->context, path, check_characters(L, engine, 2, APL_CHAR8),
                           (apl_putting)luaL_checkinteger(L, 3));
  return done ? outcome(L, true) : failure(L, engine);
}

/* from_native(bytes, code) */
static int from_native(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  return give(L, engine,
              apl_from_native(engine->context, check_characters(L, engine, 1, APL_CHAR8),
                              (int)luaL_checkinteger(L, 2)));
}

/* to_native(array, code), which consumes a temporary. */
static int to_native(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  int code = (int)luaL_checkinteger(L, 2);
  apl_arguments arguments;
  apl_take_arguments(L, engine, &arguments, 1, 1, 1);
  return apl_return(L, engine, &arguments,
                    apl_to_native(engine->context, arguments.arrays[0], code));
}

/* ---- Text ---- */

/* Reads the three arguments unit, big_endian and table. */
static void check_page(lua_State *L, int first, apl_code_page *page) {
  page->unit = (int)luaL_checkinteger(L, first);
  page->big_endian = lua_toboolean(L, first + 1);
  if (page->unit > 0) return;
  size_t size = 0;
  const char *table = luaL_checklstring(L, first + 2, &size);
  luaL_argcheck(L, size == sizeof page->table, first + 2, "not a table of code points");
  memcpy(page->table, table, size);
}

/* head(bytes): the first four, as a Lua string. */
static int head(lua_State *L) {
  const apl_array *bytes = check_characters(L, apl_engine_of(L), 1, APL_CHAR8);
  lua_pushlstring(L, bytes->data, (size_t)apl_min(bytes->count, 4));
  return 1;
}

/* decode(bytes, start, as_lines, page…): the text, and its first newline. */
static int decode(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  apl_array *bytes = check_characters(L, engine, 1, APL_CHAR8);
  lua_Integer start = luaL_checkinteger(L, 2);
  luaL_argcheck(L, start >= 0 && start <= bytes->count, 2, "out of range");
  apl_code_page page;
  check_page(L, 4, &page);
  apl_line_end newline = 0;
  apl_array *text =
      apl_decode_text(engine->context, bytes, start, &page, lua_toboolean(L, 3), &newline);
  if (!text) return failure(L, engine);
  apl_push_result(L, engine, text, false);
  lua_pushinteger(L, newline);
  return 2;
}

/* encode(text, page…), which consumes a temporary. */
static int encode(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  apl_code_page page;
  check_page(L, 2, &page);
  apl_array *text = check_characters(L, engine, 1, APL_CHAR32);
  apl_arguments arguments;
  apl_take_arguments(L, engine, &arguments, 1, 1, 1);
  return apl_return(L, engine, &arguments, apl_encode_text(engine->context, text, &page));
}

/* join(texts, role, ending, replaced, closed), which consumes a temporary. */
static int join(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  const char *role = luaL_checkstring(L, 2);
  apl_joining how = {.ending = (apl_line_end)luaL_checkinteger(L, 3),
                     .replaced = (apl_replaced)luaL_checkinteger(L, 4),
                     .closed = lua_toboolean(L, 5)};
  apl_arguments arguments;
  apl_take_arguments(L, engine, &arguments, 1, 1, 1);
  apl_array *texts = apl_as_texts(engine->context, arguments.arrays[0], role);
  apl_array *joined = texts ? apl_join_lines(engine->context, texts, how) : NULL;
  apl_release(texts);
  return apl_return(L, engine, &arguments, joined);
}

const luaL_Reg apl_files_family[] = {{"open", open_file},
                                     {"close", close_file},
                                     {"size", file_size},
                                     {"read", read_bytes},
                                     {"write", write_bytes},
                                     {"put", put},
                                     {"from_native", from_native},
                                     {"to_native", to_native},
                                     {"head", head},
                                     {"decode", decode},
                                     {"encode", encode},
                                     {"join", join},
                                     {"describe", describe},
                                     {"owner", owner},
                                     {"allows", allows},
                                     {"real_path", real_path},
                                     {"link_target", link_target},
                                     {"list", list},
                                     {"make_folder", make_folder},
                                     {"remove", remove_entry},
                                     {"resize", resize},
                                     {"set_times", set_times},
                                     {NULL, NULL}};
