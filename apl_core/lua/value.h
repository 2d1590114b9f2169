/* APL values in Lua. A real scalar is a Lua number, and any other array is a userdata.
 *
 * Each userdata has one owner. A *temporary* is owned by whatever it is passed to, which takes its
 * array and returns the userdata to the pool; every result is a temporary. Any other is owned by a
 * variable, and is only borrowed by what it is passed to. So the count of references on an array is
 * exact, and says when it may be changed in place.
 *
 * The arrays that the host sees have the same layout and another metatable. One of those may be
 * deferred: it has no array until apl_check_value or apl_force_value computes it. */
#ifndef APL_LUA_VALUE_H
#define APL_LUA_VALUE_H

#include "lua/engine.h"
#include "numbers/number.h"

typedef struct apl_value {
  const char *tag; /* apl_value_tag, which tells this from the host's userdata */
  apl_array *array;
  struct apl_deferred *deferred;
  uint32_t anchors_added;
  uint32_t pins; /* updates under way, which need it whatever becomes of its variable */
  bool temporary;
  bool anchored; /* its user value keeps the host's values in the array alive: see hosted.h */
  bool exported;
} apl_value;

extern const char apl_value_tag[];

#define APL_NOT_COLLECTED "a stream is not an array: collect it first, with ⎕COLLECT or :collect()"

/* NULL for anything else. */
static inline apl_value *apl_to_value(lua_State *L, int index) {
  apl_value *value = lua_touserdata(L, index);
  return value && lua_rawlen(L, index) == sizeof *value && value->tag == apl_value_tag ? value
                                                                                       : NULL;
}

/* The value at `index`, which must hold an array. */
apl_value *apl_check_value(lua_State *L, apl_engine *engine, int index);

/* The same for a caller that wants no items: for a deferred value, other numbers in its shape. */
const apl_array *apl_check_shape(lua_State *L, apl_engine *engine, int index);

/* Computes a value if it is deferred. False after an error, which it records in `context`. */
bool apl_force_value(apl_context *context, apl_value *value);

/* Pushes a userdata with no array and no metatable. */
apl_value *apl_push_bare_value(lua_State *L);

/* The finalizer of values. */
int apl_finalize_value(lua_State *L);

void apl_add_to_pool(lua_State *L, apl_engine *engine);

/* Pushes a temporary with no array. It raises no error if the pool has one. */
apl_value *apl_push_empty(lua_State *L, apl_engine *engine);

/* Pushes a temporary with the array of the value at `index`: that value, if it is one. */
apl_value *apl_push_temporary(lua_State *L, int index);

/* Releases the array of the value at `index`, and returns the userdata to the pool. */
void apl_recycle(lua_State *L, apl_engine *engine, int index, apl_value *value);

/* The value at `index`, which must be a number. */
static inline apl_number apl_number_at(lua_State *L, int index) {
  return lua_isinteger(L, index) ? apl_integer_number(lua_tointeger(L, index))
                                 : apl_real_number(lua_tonumber(L, index));
}

/* The same as a new scalar. */
static inline apl_array *apl_box_number_at(lua_State *L, apl_context *context, int index) {
  return lua_isinteger(L, index) ? apl_box_integer(context, lua_tointeger(L, index))
                                 : apl_box_float(context, lua_tonumber(L, index));
}

/* Pushes item `index` of an array of a real type. */
static inline void apl_push_number(lua_State *L, const apl_array *array, int64_t index) {
  if (array->type == APL_FLOAT)
    lua_pushnumber(L, ((const double *)array->data)[index]);
  else
    lua_pushinteger(L, apl_get_integer(array, index));
}

/* Pushes a result, taking over the reference, and raises the context's error if it is NULL.
 * `anchor` says whether it may hold values of the host. Returns 1. */
int apl_push_result(lua_State *L, apl_engine *engine, apl_array *array, bool anchor);

enum { APL_MAX_ARGUMENTS = 20 };

/* A run of arguments on the stack, each as a reference of its own, or NULL for nil. */
typedef struct apl_arguments {
  int first, count;
  bool anchored;
  apl_array *arrays[APL_MAX_ARGUMENTS];
  apl_value *emptied[APL_MAX_ARGUMENTS]; /* the temporaries that they came from */
} apl_arguments;

/* Raises an error, holding nothing, if the first `required` are not all there or any is not an
 * array. Returns false, having taken nothing, if one is a table, which only Lua can handle. */
bool apl_try_arguments(lua_State *L, apl_engine *engine, apl_arguments *arguments, int first,
                       int count, int required);

/* The same, where a table is an error. */
void apl_take_arguments(lua_State *L, apl_engine *engine, apl_arguments *arguments, int first,
                        int count, int required);

void apl_release_arguments(apl_arguments *arguments);

/* Returns the temporaries among released arguments to the pool. */
void apl_recycle_arguments(lua_State *L, apl_engine *engine, apl_arguments *arguments);

/* Ends a call: releases and recycles the arguments, and pushes the result or raises. */
int apl_return(lua_State *L, apl_engine *engine, apl_arguments *arguments, apl_array *result);

#endif
