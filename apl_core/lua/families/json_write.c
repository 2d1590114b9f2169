/* Spaces as JSON, with their members in the order of their names.
 *
 * The fields of a plain space are read where they are, and wait on the Lua stack. Those of any
 * other come in a list from the runtime. The core is running, so only that call can raise an error,
 * and it is protected. */
#include <string.h>

#include "lua/families/json.h"
#include "lua/hosted.h"
#include "json/export.h"
#include "json/words.h"

enum { MEMBERS = APL_JSON_METATABLE + 1, THROWN };
enum { MOST_ON_STACK = 1 << 17, CHECK_EVERY = 8, FEW = 16, AHEAD = 8 };

typedef struct member {
  uint64_t prefix; /* the first bytes of the name, which settle most comparisons */
  const char *name;
  size_t length;
  int value; /* its index on the stack, or in the list */
} member;

typedef struct exporter {
  lua_State *L;
  apl_json_writer writer;
  const void *metatable;
  member *members; /* of all the spaces now open */
  int64_t count, capacity;
  bool threw;
} exporter;

static bool write_space(exporter *to, int space);

/* Adds the member whose name is at an index of the stack. */
static bool add_member(exporter *to, int name, int value) {
  if (to->count == to->capacity) {
    int64_t capacity = 2 * to->capacity + 16;
    member *members = apl_reallocate(to->writer.context, to->members, capacity, sizeof(member));
    if (!members) return false;
    to->members = members;
    to->capacity = capacity;
  }
  member *added = &to->members[to->count++];
  *added = (member){.value = value};
  added->name = lua_tolstring(to->L, name, &added->length);
  added->prefix = __builtin_bswap64(apl_leading_word(added->name, added->length));
  return true;
}

static inline bool precedes(const member *left, const member *right) {
  if (left->prefix != right->prefix) return left->prefix < right->prefix;
  int order =
      memcmp(left->name, right->name, left->length < right->length ? left->length : right->length);
  return order ? order < 0 : left->length < right->length;
}

static void insertion_sort(member *members, int64_t count) {
  for (int64_t i = 1; i < count; i++) {
    member moving = members[i];
    int64_t place = i;
    for (; place > 0 && precedes(&moving, &members[place - 1]); place--)
      members[place] = members[place - 1];
    members[place] = moving;
  }
}

/* `spare` has room for half of them. */
static bool merge_sort(apl_context *context, member *members, int64_t count, member *spare) {
  if (count <= FEW / 2) {
    insertion_sort(members, count);
    return true;
  }
  int64_t half = count / 2;
  if (!merge_sort(context, members, half, spare) ||
      !merge_sort(context, members + half, count - half, spare))
    return false;
  memcpy(spare, members, (size_t)half * sizeof(member));
  const member *left = spare;
  const member *right = members + half;
  for (const member *end = members + count; left < spare + half;) {
    bool from_right = right < end && precedes(right, left);
    const member *const sides[] = {left, right}; /* a branch would be mispredicted */
    *members++ = *sides[from_right];
    right += from_right;
    left += !from_right;
  }
  return apl_poll(context, 8 * count);
}

static bool sort_members(apl_context *context, member *members, int64_t count) {
  if (count <= FEW) {
    insertion_sort(members, count);
    return true;
  }
  member *spare = apl_allocate(context, count / 2, sizeof(member));
  bool sorted = spare && merge_sort(context, members, count, spare);
  apl_free(context, spare);
  return sorted;
}

static bool is_plain_space(const exporter *to, int index) {
  if (!lua_getmetatable(to->L, index)) return false;
  bool plain = lua_topointer(to->L, -1) == to->metatable;
  lua_pop(to->L, 1);
  return plain;
}

static bool is_plain_value(const exporter *to, int index) {
  int type = lua_type(to->L, index);
  if (type == LUA_TTABLE) return is_plain_space(to, index);
  if (type != LUA_TUSERDATA) return type == LUA_TNUMBER || type == LUA_TSTRING;
  const apl_value *value = apl_to_value(to->L, index);
  return value && value->array;
}

/* Pushes the names and values of a space, if it and they are plain. */
static bool push_fields(const exporter *to, int space) {
  lua_State *L = to->L;
  if (!is_plain_space(to, space)) return false;
  lua_pushnil(L);
  for (int count = 1; lua_next(L, space); count++) {
    if (lua_type(L, -2) != LUA_TSTRING || !is_plain_value(to, -1) || count == MOST_ON_STACK ||
        (count % CHECK_EVERY == 0 && !lua_checkstack(L, 2 * CHECK_EVERY + LUA_MINSTACK)))
      return false;
    lua_pushvalue(L, -2);
  }
  return true;
}

/* Pushes the runtime's list of names and values. */
static bool push_list(exporter *to, int space) {
  lua_pushvalue(to->L, MEMBERS);
  lua_pushvalue(to->L, space);
  to->threw = lua_pcall(to->L, 1, 1, 0) != LUA_OK;
  if (to->threw) lua_replace(to->L, THROWN);
  return !to->threw;
}

static bool write_value(exporter *to, int index) {
  lua_State *L = to->L;
  size_t length = 0;
  switch (lua_type(L, index)) {
  case LUA_TTABLE: return write_space(to, index);
  case LUA_TNUMBER:
    return lua_isinteger(L, index) ? apl_json_integer(&to->writer, lua_tointeger(L, index))
                                   : apl_json_real(&to->writer, lua_tonumber(L, index));
  case LUA_TSTRING: {
    const char *bytes = lua_tolstring(L, index, &length);
    return apl_json_utf8(&to->writer, bytes, length);
  }
  default: break;
  }
  apl_array *array = apl_retain(apl_to_value(L, index)->array);
  bool written = array
                     ? apl_export_json(&to->writer, array)
                     : apl_refuse(to->writer.context, APL_VALUE_ERROR, "the array has been freed");
  apl_release(array);
  return written;
}

/* `list` is the index of the runtime's list, or 0. */
static bool write_members(exporter *to, int64_t first, int list) {
  if (to->count > first &&
      !sort_members(to->writer.context, to->members + first, to->count - first))
    return false;
  if (!apl_json_open(&to->writer, '{')) return false;
  for (int64_t i = first; i < to->count; i++) {
    member next = to->members[i];
    if (i + AHEAD < to->count) __builtin_prefetch(to->members[i + AHEAD].name);
    if (list && lua_rawgeti(to->L, list, next.value) == LUA_TTABLE)
      return apl_refuse(to->writer.context, APL_DOMAIN_ERROR, APL_NOT_COLLECTED);
    if (!apl_json_mangled_member(&to->writer, next.name, next.length) ||
        !write_value(to, list ? list + 1 : next.value))
      return false;
    if (list) lua_pop(to->L, 1);
  }
  return apl_json_close(&to->writer, '}');
}

static bool write_space(exporter *to, int space) {
  lua_State *L = to->L;
  apl_context *context = to->writer.context;
  if (!lua_checkstack(L, 2 * CHECK_EVERY + LUA_MINSTACK))
    return apl_refuse(context, APL_LIMIT_ERROR, "JSON export: spaces are nested too deeply");
  if (!apl_descend(context)) return false;
  int base = lua_gettop(L);
  int64_t first = to->count;
  int list = 0;
  bool sound = true;
  if (push_fields(to, space)) {
    for (int name = base + 1, top = lua_gettop(L); sound && name < top; name += 2)
      sound = add_member(to, name, name + 1);
  } else {
    lua_settop(L, base);
    list = base + 1;
    sound = push_list(to, space);
    for (int name = 1; sound && lua_rawgeti(L, list, name) == LUA_TSTRING; name += 2) {
      sound = add_member(to, -1, name + 1);
      lua_pop(L, 1);
    }
    lua_settop(L, list);
  }
  sound = sound && write_members(to, first, list);
  to->count = first;
  lua_settop(L, base);
  apl_ascend(context);
  return sound;
}

static bool write_hosted(apl_json_writer *writer, const apl_array *scalar) {
  exporter *to = writer->host;
  apl_push_hosted(to->L, scalar);
  bool written =
      lua_istable(to->L, -1)
          ? write_space(to, lua_gettop(to->L))
          : apl_refuse(writer->context, APL_DOMAIN_ERROR,
                       "JSON export: the right argument cannot be converted: it holds a %s",
                       luaL_typename(to->L, -1));
  lua_pop(to->L, 1);
  return written;
}

int apl_write_json(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  bool as_matrix = false;
  exporter to = {.L = L,
                 .writer = {.context = engine->context,
                            .options = apl_json_options_at(L, APL_JSON_OPTIONS, &as_matrix),
                            .write_hosted = write_hosted,
                            .host = &to},
                 .metatable = lua_topointer(L, APL_JSON_METATABLE)};
  lua_settop(L, THROWN);
  apl_arguments arguments;
  apl_take_arguments(L, engine, &arguments, APL_JSON_ARGUMENT, 1, 1);
  bool written =
      (as_matrix ? apl_export_json_matrix : apl_export_json)(&to.writer, arguments.arrays[0]);
  apl_free(engine->context, to.members);
  apl_array *text = apl_finish_json(&to.writer, written);
  if (!to.threw) return apl_return(L, engine, &arguments, text);
  apl_release_arguments(&arguments);
  apl_recycle_arguments(L, engine, &arguments);
  return lua_error(L);
}
