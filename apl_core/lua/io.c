/* Files and packed bytes, for Lua. */
#include "lua/io.h"

#include <string.h>

#include "apl_lua.h"
#include "array/items.h"
#include "array/shape.h"
#include "io/csv/csv.h"
#include "io/file.h"
#include "io/npy.h"
#include "lua/engine.h"

/* Releases an array when the call ends, in whatever way. */
static int release_held(lua_State *L) {
  apl_array **held = luaL_checkudata(L, 1, "apl.held");
  *held = apl_abandon(*held);
  return 0;
}

/* Pushes a place for an array that must outlast Lua calls. */
static apl_array **push_holder(lua_State *L) {
  apl_array **held = apl_new_finalized(L, sizeof *held, "apl.held", release_held);
  lua_toclose(L, -1);
  return held;
}

static apl_array *check_array(lua_State *L, int index) {
  apl_array **held = push_holder(L);
  return *held = apl_lua_check(L, index);
}

static const char *check_path(lua_State *L) {
  size_t length = 0;
  const char *path = lua_type(L, 1) == LUA_TSTRING ? lua_tolstring(L, 1, &length) : NULL;
  if (path && strlen(path) == length) return path;
  lua_pushliteral(L, "DOMAIN ERROR: the first argument must be the path of a file");
  lua_error(L);
  return NULL;
}

/* `path` may be NULL. */
static int raise_error(lua_State *L, const apl_context *context, const char *path) {
  lua_pushfstring(L, "%s: %s%s%s", apl_error_name(apl_error_code(context)), path ? path : "",
                  path ? ": " : "", apl_error_message(context));
  return lua_error(L);
}

static int push_result(lua_State *L, const apl_context *context, apl_array *result,
                       const char *path) {
  if (!result) return raise_error(L, context, path);
  apl_lua_push(L, result);
  return 1;
}

/* The file that the first argument names, and a place for what is read from it. */
typedef struct input {
  apl_context *context;
  apl_array **held;
  FILE *file;
} input;

/* Nothing may raise a Lua error from here to close_input. */
static input open_input(lua_State *L) {
  const char *path = check_path(L);
  input input = {.context = apl_lua_context(L)};
  input.held = push_holder(L);
  input.file = apl_open_input(input.context, path);
  if (!input.file) raise_error(L, input.context, path);
  return input;
}

static int close_input(lua_State *L, const input *input, apl_array *result) {
  fclose(input->file);
  return push_result(L, input->context, *input->held = result, lua_tostring(L, 1));
}

static int close_output(lua_State *L, apl_context *context, apl_output *output, bool complete) {
  return apl_close_output(context, output, complete) ? 0
                                                     : raise_error(L, context, lua_tostring(L, 1));
}

/* ---- CSV. The Lua side has checked the options. ---- */

static int64_t integer_option(lua_State *L, int table, const char *name, int64_t unset) {
  lua_getfield(L, table, name);
  int64_t value = luaL_optinteger(L, -1, unset);
  lua_pop(L, 1);
  return value;
}

static bool flag_option(lua_State *L, int table, const char *name) {
  lua_getfield(L, table, name);
  bool flag = lua_toboolean(L, -1);
  lua_pop(L, 1);
  return flag;
}

/* Pushes a list and room for as many C values, and gives the room. */
static void *list_option(lua_State *L, int table, const char *name, size_t size, int *count) {
  lua_getfield(L, table, name);
  *count = lua_istable(L, -1) ? (int)lua_rawlen(L, -1) : 0;
  return lua_newuserdatauv(L, (size_t)*count * size, 0);
}

/* The options borrow from the table, and from what this leaves on the stack. */
static apl_csv_options csv_options(lua_State *L, int table) {
  luaL_checktype(L, table, LUA_TTABLE);
  apl_csv_options options = {.encoding = (apl_encoding)integer_option(L, table, "encoding", 0),
                             .separator = (char)integer_option(L, table, "separator", 0),
                             .decimal = (char)integer_option(L, table, "decimal", 0),
                             .thousands = (char)integer_option(L, table, "thousands", 0),
                             .skip = integer_option(L, table, "skip", APL_CSV_UNSET),
                             .header = integer_option(L, table, "header", APL_CSV_UNSET),
                             .footer = integer_option(L, table, "footer", APL_CSV_UNSET),
                             .unquoted = integer_option(L, table, "quote", 1) == 0,
                             .ragged = flag_option(L, table, "ragged"),
                             .nan_gaps = flag_option(L, table, "gaps"),
                             .matrix = flag_option(L, table, "matrix"),
                             .strings = flag_option(L, table, "strings")};
  const char **missing = list_option(L, table, "missing", sizeof *missing, &options.missing_count);
  for (int i = 0; i < options.missing_count; i++, lua_pop(L, 1)) {
    lua_rawgeti(L, -2, i + 1);
    luaL_checktype(L, -1, LUA_TSTRING);
    missing[i] = lua_tostring(L, -1);
  }
  apl_csv_type *types = list_option(L, table, "types", sizeof *types, &options.type_count);
  for (int i = 0; i < options.type_count; i++, lua_pop(L, 2)) {
    lua_rawgeti(L, -2, i + 1);
    types[i] = (apl_csv_type){.text = flag_option(L, -1, "text")};
    if (lua_getfield(L, -1, "date_format") == LUA_TSTRING)
      types[i].date_format = lua_tostring(L, -1);
    lua_pop(L, 1);
    if (lua_getfield(L, -1, "column") == LUA_TSTRING)
      types[i].name = lua_tostring(L, -1);
    else
      types[i].place = lua_tointeger(L, -1);
  }
  options.missing = missing;
  options.types = types;
  return options;
}

/* read_csv(path, options): an array of the names and the data. */
static int read_csv(lua_State *L) {
  apl_csv_options options = csv_options(L, 2);
  input input = open_input(L);
  return close_input(L, &input, apl_read_csv(input.context, input.file, &options));
}

/* write_csv(path, names or nil, data, options) */
static int write_csv(lua_State *L) {
  const char *path = check_path(L);
  apl_csv_options options = csv_options(L, 4);
  apl_context *context = apl_lua_context(L);
  apl_array *names = lua_isnil(L, 2) ? NULL : check_array(L, 2);
  apl_array *data = check_array(L, 3);
  apl_output output;
  bool complete = apl_open_output(context, path, &output) &&
                  apl_write_csv(context, output.file, names, data, &options);
  return close_output(L, context, &output, complete);
}

/* ---- Packed elements ---- */

/* The element type named at `index`, or if that is nil the one natural to the array. */
static apl_element check_element(lua_State *L, apl_context *context, int index, apl_array *array) {
  apl_element element;
  bool known = array && lua_isnil(L, index)
                   ? apl_natural_element(context, array, &element)
                   : apl_parse_element(context, luaL_checkstring(L, index), &element);
  if (!known) raise_error(L, context, NULL);
  return element;
}

/* read_npy(path, strings) */
static int read_npy(lua_State *L) {
  bool strings = lua_toboolean(L, 2);
  input input = open_input(L);
  return close_input(L, &input, apl_read_npy(input.context, input.file, strings));
}

/* write_npy(path, array, type or nil) */
static int write_npy(lua_State *L) {
  lua_settop(L, 3);
  const char *path = check_path(L);
  apl_context *context = apl_lua_context(L);
  apl_array *array = check_array(L, 2);
  apl_element element = check_element(L, context, 3, array);
  apl_output output;
  bool complete = apl_open_output(context, path, &output) &&
                  apl_write_npy(context, output.file, array, &element);
  return close_output(L, context, &output, complete);
}

/* from_bytes(bytes, type, lengths of axes…), or with `true` for a vector of all that there is. */
static int from_bytes(lua_State *L) {
  enum { FIRST_AXIS = 3 };
  size_t size = 0;
  const char *bytes = luaL_checklstring(L, 1, &size);
  apl_context *context = apl_lua_context(L);
  apl_element element = check_element(L, context, 2, NULL);
  int rank = lua_gettop(L) - FIRST_AXIS + 1;
  luaL_argcheck(L, rank <= APL_MAX_RANK, FIRST_AXIS, "too many axes");
  int64_t shape[APL_MAX_RANK];
  for (int axis = 0; axis < rank; axis++)
    shape[axis] = lua_isboolean(L, FIRST_AXIS) ? (int64_t)size / element.size
                                               : luaL_checkinteger(L, FIRST_AXIS + axis);
  if (apl_packed_size(&element, rank, shape) != (int64_t)size) {
    apl_fail(context, APL_LENGTH_ERROR, "%zu bytes are not shape %s of %lld-byte elements", size,
             apl_shape_text(rank, shape).text, (long long)element.size);
    return raise_error(L, context, NULL);
  }
  apl_array **result = push_holder(L);
  apl_array *array = apl_new_unpacked(context, &element, rank, shape);
  if (array && !apl_unpack(context, &element, bytes, array, 0, array->count))
    array = apl_abandon(array);
  *result = apl_finish_unpacked(context, &element, array);
  return push_result(L, context, *result, NULL);
}

/* to_bytes(array, type or nil) */
static int to_bytes(lua_State *L) {
  lua_settop(L, 2);
  apl_context *context = apl_lua_context(L);
  apl_array *array = check_array(L, 1);
  apl_element element = check_element(L, context, 2, array);
  size_t size = (size_t)apl_packed_size(&element, array->rank, array->shape);
  if (!apl_can_hold(context, size)) return raise_error(L, context, NULL);
  luaL_Buffer buffer;
  if (!apl_pack(context, &element, luaL_buffinitsize(L, &buffer, size), array, 0, array->count))
    return raise_error(L, context, NULL);
  luaL_pushresultsize(&buffer, size);
  return 1;
}

/* write_text(path, text) */
static int write_text(lua_State *L) {
  const char *path = check_path(L);
  size_t size = 0;
  const char *text = luaL_checklstring(L, 2, &size);
  apl_context *context = apl_lua_context(L);
  apl_output output;
  bool complete =
      apl_open_output(context, path, &output) && apl_write_bytes(context, output.file, text, size);
  return close_output(L, context, &output, complete);
}

int apl_open_io(lua_State *L) {
  static const luaL_Reg functions[] = {{"read_csv", read_csv},     {"write_csv", write_csv},
                                       {"read_npy", read_npy},     {"write_npy", write_npy},
                                       {"from_bytes", from_bytes}, {"to_bytes", to_bytes},
                                       {"write_text", write_text}, {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
