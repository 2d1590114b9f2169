/* Between vectors and runs of Lua values: strands, multiple assignment, and loops over numbers. */
#include "array/builder.h"
#include "array/items.h"
#include "lua/value.h"

enum { LIST = 1, COUNT, ITEM };

/* The vector of a few real numbers. */
static apl_array *pack_numbers(apl_context *context, const apl_number *numbers, int64_t count) {
  apl_type type = APL_BIT;
  for (int64_t i = 0; i < count; i++) type = apl_common_type(type, apl_number_type(numbers[i]));
  apl_array *array = apl_new_vector(context, type, count);
  for (int64_t i = 0; array && i < count; i++) apl_set_number(array, i, numbers[i]);
  return array;
}

/* Vector's result, if the list is short and all numbers; else false. */
static bool try_numbers(lua_State *L, apl_engine *engine, int64_t count) {
  enum { LONGEST = 512 };
  apl_number numbers[LONGEST];
  if (count < 0 || count > LONGEST || !lua_checkstack(L, LONGEST)) return false;
  int64_t found = 0;
  while (found < count && lua_rawgeti(L, LIST, found + 1) == LUA_TNUMBER)
    numbers[found++] = apl_number_at(L, -1);
  lua_settop(L, COUNT);
  return found == count &&
         apl_push_result(L, engine, pack_numbers(engine->context, numbers, count), false);
}

static bool has_gap(lua_State *L, int64_t count) {
  bool found = false;
  for (int64_t i = 1; i <= count && !found; i++, lua_pop(L, 1)) {
    lua_rawgeti(L, LIST, i);
    found = !lua_toboolean(L, -1);
  }
  return found;
}

/* Vector(list, count, partial): the vector of the values in a Lua list, or of the first of them. If
 * one is missing, that is an error; or with `partial`, there is no result. */
static int vector(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  luaL_checktype(L, LIST, LUA_TTABLE);
  int64_t count = luaL_optinteger(L, COUNT, (lua_Integer)lua_rawlen(L, LIST));
  bool partial = lua_toboolean(L, COUNT + 1);
  lua_settop(L, COUNT);
  if (try_numbers(L, engine, count)) return 1;
  if (partial && has_gap(L, count)) return 0;
  bool anchored = false;
  apl_builder builder;
  apl_builder_start(engine->context, &builder, 1, &count);
  for (int64_t i = 1; builder.array && i <= count; i++, lua_settop(L, COUNT)) {
    if (lua_rawgeti(L, LIST, i) != LUA_TNUMBER) {
      apl_value *value = apl_to_value(L, ITEM);
      if (!value || !value->array) apl_release(builder.array); /* since the check will raise */
      value = apl_check_value(L, engine, ITEM);
      apl_builder_put(engine->context, &builder, apl_retain(value->array));
      anchored |= value->anchored;
      if (value->temporary && !value->anchored) apl_recycle(L, engine, ITEM, value);
    } else if (lua_isinteger(L, ITEM)) {
      apl_builder_put_integer(engine->context, &builder, lua_tointeger(L, ITEM));
    } else {
      apl_builder_put_float(engine->context, &builder, lua_tonumber(L, ITEM));
    }
  }
  return apl_push_result(L, engine, apl_builder_finish(engine->context, &builder), anchored);
}

/* Strand(items…) */
static int strand(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  int count = lua_gettop(L);
  luaL_argcheck(L, count <= APL_MAX_ARGUMENTS, count, "too many");
  apl_number numbers[APL_MAX_ARGUMENTS];
  int found = 0;
  for (; found < count && lua_type(L, found + 1) == LUA_TNUMBER; found++)
    numbers[found] = apl_number_at(L, found + 1);
  if (found == count)
    return apl_push_result(L, engine, pack_numbers(engine->context, numbers, count), false);

  apl_arguments items;
  apl_take_arguments(L, engine, &items, 1, count, count);
  apl_array *boxes = apl_new_vector(engine->context, APL_BOXED, count);
  for (int i = 0; boxes && i < count; i++) apl_boxes(boxes)[i] = apl_retain(items.arrays[i]);
  return apl_return(L, engine, &items, apl_finish(engine->context, boxes, NULL));
}

/* Unpack(value, count): the items for this many names, which all get a single one. */
static int unpack(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  lua_Integer count = luaL_checkinteger(L, 2);
  luaL_argcheck(L,
                count >= 0 && lua_checkstack(L, (int)apl_min(count, INT32_MAX / 2) + LUA_MINSTACK),
                2, "too many");
  if (lua_type(L, 1) == LUA_TNUMBER) {
    for (int i = 0; i < count; i++) lua_pushvalue(L, 1);
    return (int)count;
  }
  apl_value *value = apl_check_value(L, engine, 1);
  if (value->array->count != 1 && value->array->rank > 1)
    return apl_throw(L, engine, APL_RANK_ERROR, "an array of rank %d cannot be shared among names",
                     value->array->rank);
  if (value->array->count != 1 && value->array->count != count)
    return apl_throw(L, engine, APL_LENGTH_ERROR, "%d names for %lld values", (int)count,
                     (long long)value->array->count);
  for (int i = 0; i < count; i++) {
    apl_array *array = apl_check_value(L, engine, 1)->array;
    int64_t index = apl_min(i, array->count - 1);
    if (apl_is_real_type(array->type) && index >= 0)
      apl_push_number(L, array, index);
    else
      apl_push_result(L, engine, apl_item(engine->context, array, index), value->anchored);
  }
  if (value->temporary) apl_recycle(L, engine, 1, value);
  return (int)count;
}

/* numbers(value, start, count, list): a run of items from 0, if they are all real, in that Lua list
 * or a new one; a bound on their magnitude; and whether they are integers. The value is left alone.
 */
static int numbers(lua_State *L) {
  enum { LONGEST = 4096, WORK_OF_AN_ITEM = 32 };
  apl_engine *engine = apl_engine_of(L);
  lua_Integer start = luaL_checkinteger(L, 2);
  lua_Integer count = luaL_checkinteger(L, 3);
  luaL_argcheck(L, start >= 0 && count >= 0 && count <= LONGEST, 3, "out of range");
  if (!apl_is_real_type(apl_check_value(L, engine, 1)->array->type)) return 0;
  if (!apl_poll(engine->context, WORK_OF_AN_ITEM * count)) return apl_raise(L, engine);
  lua_settop(L, 4);
  if (!lua_istable(L, 4)) lua_createtable(L, (int)count, 0);
  const apl_array *array = apl_check_value(L, engine, 1)->array;
  luaL_argcheck(L, apl_is_real_type(array->type) && start <= array->count - count, 3, "too many");
  double bound = 0;
  for (lua_Integer i = 0; i < count; i++) {
    apl_number number = apl_get_number(array, start + i);
    double magnitude = fabs(apl_real_value(number));
    if (!(magnitude <= bound)) bound = isnan(magnitude) ? INFINITY : magnitude;
    apl_push_real(L, number);
    lua_rawseti(L, -2, i + 1);
  }
  lua_pushnumber(L, bound);
  lua_pushboolean(L, apl_is_integer_type(array->type));
  return 3;
}

const luaL_Reg apl_list_functions[] = {
    {"Vector", vector}, {"Strand", strand}, {"Unpack", unpack}, {"numbers", numbers}, {NULL, NULL}};
