/* Vectors from runs of Lua values. */
#include "array/builder.h"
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

/* Vector(list, count): the vector of the values in a Lua list, or of the first of them. */
static int vector(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  luaL_checktype(L, LIST, LUA_TTABLE);
  int64_t count = luaL_optinteger(L, COUNT, (lua_Integer)lua_rawlen(L, LIST));
  lua_settop(L, COUNT);
  bool anchored = false;
  apl_context *context = engine->context;
  apl_builder builder;
  apl_builder_start(context, &builder, 1, &count);
  for (int64_t i = 1; builder.array && i <= count; i++, lua_settop(L, COUNT)) {
    if (lua_rawgeti(L, LIST, i) != LUA_TNUMBER) {
      apl_value *value = apl_to_value(L, ITEM);
      if (!value || !value->array) apl_release(builder.array); /* since the check will raise */
      value = apl_check_value(L, engine, ITEM);
      apl_builder_put(context, &builder, apl_retain(value->array));
      anchored |= value->anchored;
      if (value->temporary && !value->anchored) apl_recycle(L, engine, ITEM, value);
    } else if (lua_isinteger(L, ITEM)) {
      apl_builder_put_integer(context, &builder, lua_tointeger(L, ITEM));
    } else {
      apl_builder_put_float(context, &builder, lua_tonumber(L, ITEM));
    }
  }
  return apl_push_result(L, engine, apl_builder_finish(context, &builder), anchored);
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

const luaL_Reg apl_list_functions[] = {{"Vector", vector}, {"Strand", strand}, {NULL, NULL}};
