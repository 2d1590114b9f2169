/* Passing values between Lua and the core, and the functions by which generated code owns them. */
#include "lua/value.h"

#include "array/items.h"
#include "lua/hosted.h"
#include "primitives/fusion/deferred.h"

const char apl_value_tag[] = "apl.value";

/* Under a sanitizer no userdata is used twice, so that a stale one is always seen to be empty. */
enum { WORK_OF_A_CALL = 64, POOLING = !APL_SANITIZED };

/* Whether it holds an array that generated code may free. */
static bool is_disposable(const apl_value *value) {
  return value && value->array && !value->exported && value->pins == 0;
}

int apl_finalize_value(lua_State *L) {
  apl_value *value = apl_to_value(L, 1);
  if (!value) return 0;
  value->array = apl_abandon(value->array);
  apl_release_deferred(value->deferred);
  value->deferred = NULL;
  return 0;
}

apl_value *apl_push_bare_value(lua_State *L) {
  apl_value *value = lua_newuserdatauv(L, sizeof *value, 1);
  *value = (apl_value){.tag = apl_value_tag};
  return value;
}

static apl_value *push_new_value(lua_State *L) {
  static const luaL_Reg metamethods[] = {{"__gc", apl_finalize_value}, {NULL, NULL}};
  apl_value *value = apl_push_bare_value(L);
  if (luaL_newmetatable(L, apl_value_tag)) luaL_setfuncs(L, metamethods, 0);
  lua_setmetatable(L, -2);
  return value;
}

void apl_add_to_pool(lua_State *L, apl_engine *engine) {
  push_new_value(L);
  lua_rawseti(L, APL_POOL_INDEX, ++engine->pooled);
}

apl_value *apl_push_empty(lua_State *L, apl_engine *engine) {
  apl_value *value = NULL;
  if (engine->pooled == 0) {
    value = push_new_value(L);
  } else {
    lua_rawgeti(L, APL_POOL_INDEX, engine->pooled);
    lua_pushboolean(L, false);
    lua_rawseti(L, APL_POOL_INDEX, engine->pooled--);
    value = lua_touserdata(L, -1);
  }
  value->temporary = true;
  return value;
}

void apl_recycle(lua_State *L, apl_engine *engine, int index, apl_value *value) {
  if (value->array) value->array = apl_abandon(value->array);
  if (value->anchored) apl_drop_anchors(L, index, value);
  if (!POOLING || engine->pooled >= APL_POOL_SIZE || value->exported) return;
  lua_pushvalue(L, index);
  lua_rawseti(L, APL_POOL_INDEX, ++engine->pooled);
}

static int fail_not_array(lua_State *L, apl_engine *engine, int index) {
  if (lua_isnoneornil(L, index)) return apl_throw(L, engine, APL_VALUE_ERROR, "a value is missing");
  if (lua_isfunction(L, index))
    return apl_throw(L, engine, APL_SYNTAX_ERROR, "a function stands where an array is needed");
  if (lua_istable(L, index)) return apl_throw(L, engine, APL_DOMAIN_ERROR, APL_NOT_COLLECTED);
  if (apl_to_value(L, index))
    return apl_throw(L, engine, APL_VALUE_ERROR, "the array has been freed");
  return apl_throw(L, engine, APL_DOMAIN_ERROR, "a %s is not an array", luaL_typename(L, index));
}

bool apl_force_value(apl_context *context, apl_value *value) {
  if (!value->deferred) return true;
  const apl_context *owner = apl_stand_in(value->deferred)->context;
  apl_array *array = apl_force(value->deferred);
  if (!array) return owner != context && apl_refuse(context, owner->error, "%s", owner->message);
  if (value->deferred) value->array = apl_retain(array); /* unless a finalizer has been first */
  apl_release(array);
  apl_release_deferred(value->deferred);
  value->deferred = NULL;
  return true;
}

apl_value *apl_check_value(lua_State *L, apl_engine *engine, int index) {
  apl_value *value = apl_to_value(L, index);
  if (value && value->array) return value;
  if (value && !apl_force_value(engine->context, value)) apl_raise(L, engine);
  if (value && value->array)
    engine->unreported += apl_block_size(value->array);
  else
    fail_not_array(L, engine, index);
  return value;
}

const apl_array *apl_check_shape(lua_State *L, apl_engine *engine, int index) {
  const apl_value *value = apl_to_value(L, index);
  if (value && value->deferred) return apl_stand_in(value->deferred);
  return apl_check_value(L, engine, index)->array;
}

static bool is_real_scalar(const apl_array *array) {
  return array->rank == 0 &&
         (apl_is_real_type(array->type) ||
          (array->type == APL_COMPLEX && cimag(apl_get_complex(array, 0)) == 0));
}

int apl_push_result(lua_State *L, apl_engine *engine, apl_array *array, bool anchor) {
  if (!array) return apl_raise(L, engine);
  if (is_real_scalar(array)) {
    if (array->type == APL_COMPLEX)
      lua_pushnumber(L, creal(apl_get_complex(array, 0)));
    else
      apl_push_number(L, array, 0);
    apl_release(array);
    return 1;
  }
  apl_value *value = apl_push_empty(L, engine);
  value->array = array;
  if (anchor && array->has_objects) apl_anchor(L, engine, lua_gettop(L), value);
  return 1;
}

bool apl_try_arguments(lua_State *L, apl_engine *engine, apl_arguments *arguments, int first,
                       int count, int required) {
  int types[APL_MAX_ARGUMENTS];
  for (int i = 0; i < count; i++) {
    types[i] = lua_type(L, first + i);
    if (types[i] == LUA_TTABLE) return false;
    bool absent = types[i] <= LUA_TNIL && i >= required;
    arguments->emptied[i] =
        absent || types[i] == LUA_TNUMBER ? NULL : apl_check_value(L, engine, first + i);
  }
  arguments->first = first;
  arguments->count = count;
  arguments->anchored = false;
  bool complete = true;
  for (int i = 0; i < count; i++) {
    apl_value *value = arguments->emptied[i];
    if (!value) {
      arguments->arrays[i] =
          types[i] == LUA_TNUMBER ? apl_box_number_at(L, engine->context, first + i) : NULL;
      complete &= arguments->arrays[i] || types[i] != LUA_TNUMBER;
      continue;
    }
    arguments->anchored |= value->anchored;
    arguments->arrays[i] = value->array;
    if (!value->array) {
      complete = apl_refuse(engine->context, APL_VALUE_ERROR, "the array has been freed");
      arguments->emptied[i] = NULL;
    } else if (value->temporary) {
      value->array = NULL;
    } else {
      value->array->references++;
      arguments->emptied[i] = NULL;
    }
  }
  if (!complete || !apl_poll(engine->context, WORK_OF_A_CALL))
    apl_return(L, engine, arguments, NULL);
  return true;
}

void apl_take_arguments(lua_State *L, apl_engine *engine, apl_arguments *arguments, int first,
                        int count, int required) {
  if (!apl_try_arguments(L, engine, arguments, first, count, required))
    apl_throw(L, engine, APL_DOMAIN_ERROR, APL_NOT_COLLECTED);
}

void apl_release_arguments(apl_arguments *arguments) {
  for (int i = 0; i < arguments->count; i++)
    if (arguments->arrays[i]) apl_release(arguments->arrays[i]);
}

void apl_recycle_arguments(lua_State *L, apl_engine *engine, apl_arguments *arguments) {
  for (int i = 0; i < arguments->count; i++)
    if (arguments->emptied[i]) apl_recycle(L, engine, arguments->first + i, arguments->emptied[i]);
}

int apl_return(lua_State *L, apl_engine *engine, apl_arguments *arguments, apl_array *result) {
  apl_release_arguments(arguments);
  int reused = result && !arguments->anchored && !is_real_scalar(result) ? 0 : arguments->count;
  while (reused < arguments->count && !arguments->emptied[reused]) reused++;
  if (reused < arguments->count) {
    arguments->emptied[reused]->array = result;
    arguments->emptied[reused] = NULL;
    lua_pushvalue(L, arguments->first + reused);
  } else {
    apl_push_result(L, engine, result, arguments->anchored);
    if (engine->lending) apl_end_loans(L, engine);
  }
  apl_recycle_arguments(L, engine, arguments);
  return 1;
}

apl_value *apl_push_temporary(lua_State *L, int index) {
  index = lua_absindex(L, index);
  apl_value *value = lua_touserdata(L, index);
  if (value->temporary && value->array) {
    lua_pushvalue(L, index);
    return value;
  }
  apl_value *copy = apl_push_empty(L, apl_engine_of(L));
  copy->array = apl_retain(value->array);
  if (value->anchored) apl_share_anchors(L, index, lua_gettop(L), copy);
  return copy;
}

static void free_variable(lua_State *L, int index, apl_value *value) {
  apl_engine *engine = lua_touserdata(L, APL_ENGINE_INDEX);
  if (!engine->in_finalizer) apl_recycle(L, engine, index, value);
}

/* Share(value): a temporary that stays good whatever happens to the variable. Here and below,
 * anything that is not an array's userdata is passed through. */
static int share(lua_State *L) {
  apl_value *value = apl_to_value(L, 1);
  if (value)
    apl_push_temporary(L, 1);
  else
    lua_settop(L, 1);
  return 1;
}

/* Own(value, old): the value for a variable to hold, in place of `old`, which is freed. */
static int own(lua_State *L) {
  apl_value *value = apl_to_value(L, 1);
  apl_value *old = apl_to_value(L, 2);
  if (value && value != old)
    apl_push_temporary(L, 1)->temporary = false;
  else
    lua_pushvalue(L, 1);
  if (old != value && is_disposable(old)) free_variable(L, 2, old);
  return 1;
}

/* Move(variable): a variable's value as a temporary, at its last use. */
static int move(lua_State *L) {
  apl_value *value = apl_to_value(L, 1);
  if (value) value->temporary = is_disposable(value);
  lua_settop(L, 1);
  return 1;
}

static int free_values(lua_State *L, bool only_temporaries) {
  apl_engine *engine = lua_touserdata(L, APL_ENGINE_INDEX);
  for (int index = lua_gettop(L); index > 0; index--) {
    apl_value *value = apl_to_value(L, index);
    if (!is_disposable(value)) continue;
    if (value->temporary)
      apl_recycle(L, engine, index, value);
    else if (!only_temporaries)
      free_variable(L, index, value);
  }
  return 0;
}

/* Free(variables…) */
static int free_variables(lua_State *L) { return free_values(L, false); }

/* Discard(values…): what a function does to arguments that it ignores. */
static int discard(lua_State *L) { return free_values(L, true); }

/* pin(target): keeps a variable's value whole while an update runs code that could assign to the
 * variable, or fail. After an error it stays pinned, and is left to the collector. */
static int pin(lua_State *L) {
  apl_value *target = apl_to_value(L, 1);
  if (target) target->pins++;
  return 0;
}

/* unpin(target, result): gives the result, and frees the target if that replaces it. */
static int unpin(lua_State *L) {
  apl_value *target = apl_to_value(L, 1);
  if (target) target->pins--;
  if (target != apl_to_value(L, 2) && is_disposable(target)) free_variable(L, 1, target);
  lua_settop(L, 2);
  return 1;
}

const luaL_Reg apl_value_functions[] = {
    {"Share", share},     {"Own", own}, {"Move", move},   {"Free", free_variables},
    {"Discard", discard}, {"pin", pin}, {"unpin", unpin}, {NULL, NULL}};
