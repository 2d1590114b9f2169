/* APL values out to Lua, and the parts of an array object that must be quick. */
#include "lua/export.h"

#include <limits.h>

#include "array/items.h"
#include "array/object.h"
#include "kernels/convert.h"
#include "lua/hosted.h"
#include "primitives/fusion/deferred.h"

enum { TABLE_SLOT = 16, POLL_MASK = 0x3FF };

static bool is_ascii(const apl_context *context, const char *bytes, int64_t count) {
  enum { LONG_TEXT = 256 };
  if (count < LONG_TEXT) return apl_is_ascii(bytes, (size_t)count);
  int64_t least = 0;
  int64_t greatest = 0;
  APL_KERNELS(context, convert)->bounds(bytes, APL_INT8, count, &least, &greatest);
  return least >= 0;
}

static void push_text(lua_State *L, apl_engine *engine, const apl_array *characters, int64_t start,
                      int64_t count) {
  enum { RUN = 4096, COPIED_AT_ONCE = 1 << 24 };
  luaL_Buffer buffer;
  if (count > RUN && !apl_can_hold(engine->context, (size_t)count)) apl_raise(L, engine);
  const char *bytes = (const char *)characters->data + start;
  if (characters->type == APL_CHAR8 && count <= COPIED_AT_ONCE &&
      is_ascii(engine->context, bytes, count)) {
    if (!apl_poll(engine->context, count)) apl_raise(L, engine);
    lua_pushlstring(L, bytes, (size_t)count);
    return;
  }
  luaL_buffinit(L, &buffer);
  for (int64_t done = 0; done < count; done += RUN) {
    int64_t run = apl_min(RUN, count - done);
    char *end = luaL_prepbuffsize(&buffer, (size_t)run * APL_MAX_UTF8);
    luaL_addsize(&buffer, apl_encode_items(end, characters, start + done, run));
    if (!apl_poll(engine->context, 4 * run)) apl_raise(L, engine);
  }
  luaL_pushresult(&buffer);
}

apl_value *apl_push_array_object(lua_State *L) {
  apl_value *value = apl_push_bare_value(L);
  value->exported = true;
  apl_push_hook(L, "array_metatable");
  lua_setmetatable(L, -2);
  return value;
}

/* Pushes a borrowed array as the host sees it. Returns the array object, if that is what it is. */
static apl_value *push_exported(lua_State *L, apl_engine *engine, apl_array *array) {
  if (array->rank == 0 && apl_is_real_type(array->type)) {
    apl_push_number(L, array, 0);
  } else if (array->rank <= 1 && apl_is_char_type(array->type)) {
    push_text(L, engine, array, 0, array->count);
  } else if (apl_is_object(array, APL_KIND_NULL)) {
    lua_pushnil(L);
  } else if (apl_is_object(array, APL_KIND_STRING)) {
    size_t length = 0;
    const char *bytes = apl_string_bytes(array, &length);
    if (!apl_can_hold(engine->context, length)) apl_raise(L, engine);
    lua_pushlstring(L, bytes, length);
  } else if (apl_is_object(array, APL_KIND_HOST)) {
    apl_push_hosted(L, array);
  } else {
    apl_value *value = apl_push_array_object(L);
    value->array = apl_retain(array);
    return value;
  }
  return NULL;
}

/* About how many bytes the collector would free along with the last reference. */
static size_t weight(const apl_array *array) {
  enum { SMALL_ARRAY = 128 };
  if (array->references > 1) return 0;
  if (array->owner) array = array->owner;
  return apl_block_size(array) +
         (array->type == APL_BOXED ? (size_t)array->count * SMALL_ARRAY : 0);
}

int apl_return_to_host(lua_State *L, apl_engine *engine, apl_array *array) {
  apl_push_result(L, engine, array, false);
  apl_value *value = lua_touserdata(L, -1);
  if (!value) return 1;
  engine->unreported += weight(array);
  push_exported(L, engine, array);
  apl_recycle(L, engine, lua_gettop(L) - 1, value);
  return 1;
}

/* export(value) */
static int export(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  lua_settop(L, 1);
  if (lua_type(L, 1) == LUA_TNUMBER) return 1;
  apl_value *value = apl_check_value(L, engine, 1);
  engine->unreported += weight(value->array);
  apl_value *object = push_exported(L, engine, value->array);
  if (object && value->anchored) apl_share_anchors(L, 1, 2, object);
  if (value->temporary) apl_recycle(L, engine, 1, value);
  return 1;
}

static void push_item(lua_State *L, apl_engine *engine, const apl_value *value, int64_t index) {
  apl_array *array = value->array;
  if (apl_is_real_type(array->type)) {
    apl_push_number(L, array, index);
  } else if (apl_is_char_type(array->type)) {
    push_text(L, engine, array, index, 1);
  } else {
    apl_value *item = apl_push_empty(L, engine); /* keeps it through any finalizer that runs */
    item->array = apl_item(engine->context, value->array, index);
    if (!item->array) apl_raise(L, engine);
    apl_value *object = push_exported(L, engine, item->array);
    if (object && value->anchored) apl_anchor(L, engine, lua_gettop(L), object);
    apl_recycle(L, engine, lua_gettop(L) - 1, item);
    lua_remove(L, -2);
  }
}

/* items(array, start, count): a Lua list of a run of items from 0, or a string of characters. */
static int items(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  apl_value *value = apl_check_value(L, engine, 1);
  int64_t start = luaL_checkinteger(L, 2);
  int64_t count = luaL_checkinteger(L, 3);
  luaL_argcheck(L, start >= 0 && count >= 0 && count <= value->array->count - start, 3, "too many");
  apl_value *held = apl_push_empty(L, engine);
  held->array = apl_retain(value->array);
  held->anchored = value->anchored;
  int held_index = lua_gettop(L);
  if (!apl_poll(engine->context, 256)) return apl_raise(L, engine);
  if (apl_is_char_type(held->array->type)) {
    push_text(L, engine, held->array, start, count);
  } else {
    if (count > INT_MAX) return apl_throw(L, engine, APL_LIMIT_ERROR, "too many items for a table");
    if (!apl_can_hold(engine->context, (size_t)count * TABLE_SLOT)) return apl_raise(L, engine);
    lua_createtable(L, (int)count, 0);
    for (int64_t i = 0; i < count; i++) {
      push_item(L, engine, held, start + i);
      lua_rawseti(L, -2, i + 1);
      if ((i & POLL_MASK) == POLL_MASK &&
          !(apl_poll(engine->context, 64 * POLL_MASK) && apl_can_hold(engine->context, 0)))
        return apl_raise(L, engine);
    }
  }
  apl_recycle(L, engine, held_index, held);
  return 1;
}

/* An array object, which may be deferred. The host is the caller, so the error is a string. */
static const apl_value *check_object(lua_State *L) {
  const apl_value *value = apl_to_value(L, 1);
  if (!value || !(value->array || value->deferred)) {
    lua_pushliteral(L, "VALUE ERROR: the array has been freed");
    lua_error(L);
  }
  return value;
}

/* __index: an item by its number, a function in the hook "array_methods" by its name, and anything
 * else, such as the first item to be read of a deferred array, by the hook "index". */
static int index_array(lua_State *L) {
  const apl_array *array = check_object(L)->array;
  if (array && lua_isinteger(L, 2)) {
    lua_Unsigned index = (lua_Unsigned)lua_tointeger(L, 2) - 1;
    if (index < (lua_Unsigned)array->count && apl_is_real_type(array->type)) {
      apl_push_number(L, array, (int64_t)index);
      return 1;
    }
    if (index == (lua_Unsigned)array->count) return 0;
  }
  if (lua_type(L, 2) == LUA_TSTRING) {
    apl_push_hook(L, "array_methods");
    lua_pushvalue(L, 2);
    if (lua_istable(L, -2) && lua_rawget(L, -2) != LUA_TNIL) return 1;
  }
  lua_settop(L, 2);
  apl_push_hook(L, "index");
  lua_insert(L, 1);
  lua_call(L, 2, 1);
  return 1;
}

/* __newindex: a number that an unshared array's type holds, and anything else by the hook "assign".
 */
static int assign_array(lua_State *L) {
  apl_array *array = check_object(L)->array;
  if (array && apl_is_real_type(array->type) && apl_is_unshared(array) && lua_isinteger(L, 2) &&
      lua_type(L, 3) == LUA_TNUMBER) {
    lua_Unsigned index = (lua_Unsigned)lua_tointeger(L, 2) - 1;
    apl_number number = apl_number_at(L, 3);
    if (index < (lua_Unsigned)array->count && apl_number_type(number) <= array->type) {
      apl_set_number(array, (int64_t)index, number);
      return 0;
    }
  }
  lua_settop(L, 3);
  apl_push_hook(L, "assign");
  lua_insert(L, 1);
  lua_call(L, 3, 0);
  return 0;
}

static int length(lua_State *L) {
  const apl_value *value = check_object(L);
  lua_pushinteger(L, (value->array ? value->array : apl_stand_in(value->deferred))->count);
  return 1;
}

/* storage(value): how its items are held, or "number" for deferred ones that it cannot foresee. */
static int storage(lua_State *L) {
  const apl_value *value = apl_to_value(L, 1);
  apl_type type = lua_isinteger(L, 1) ? APL_INT64 : APL_FLOAT;
  if (value && value->deferred) {
    apl_forecast forecast = apl_forecast_of(value->deferred);
    lua_pushstring(L, forecast == APL_ALL_BITS     ? "bit"
                      : forecast == APL_ALL_FLOATS ? "float"
                                                   : "number");
    return 1;
  }
  if (lua_type(L, 1) != LUA_TNUMBER) type = apl_check_value(L, apl_engine_of(L), 1)->array->type;
  lua_pushstring(L, type == APL_BIT             ? "bit"
                    : apl_is_integer_type(type) ? "integer"
                    : type == APL_FLOAT         ? "float"
                    : type == APL_COMPLEX       ? "complex"
                    : apl_is_char_type(type)    ? "character"
                                                : "boxed");
  return 1;
}

/* exported_item(array, index): the item at an index from 1 that is in range. */
static int exported_item(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  apl_value *value = apl_check_value(L, engine, 1);
  lua_Integer index = luaL_checkinteger(L, 2);
  luaL_argcheck(L, index >= 1 && index <= value->array->count, 2, "out of range");
  push_item(L, engine, value, index - 1);
  return 1;
}

const luaL_Reg apl_export_functions[] = {{"export", export},
                                         {"items", items},
                                         {"exported_item", exported_item},
                                         {"index_array", index_array},
                                         {"assign_array", assign_array},
                                         {"length", length},
                                         {"storage", storage},
                                         {"finalize", apl_finalize_value},
                                         {NULL, NULL}};
