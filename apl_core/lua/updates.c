/* Indexing, and the assignments that change part of a variable.
 *
 * An assignment is given the variable's value, changes it where it stands, and returns what the
 * variable must hold from then on. */
#include "array/items.h"
#include "lua/hosted.h"
#include "primitives/scalar/number.h"
#include "primitives/select/select.h"
#include "primitives/structure/structure.h"

static int subscript_count(lua_State *L, apl_engine *engine, int first) {
  int count = lua_gettop(L) - first + 1;
  if (count < 0 || count > APL_MAX_RANK)
    apl_throw(L, engine, APL_RANK_ERROR, "%d subscripts are more than any rank", count);
  return count;
}

/* Where the subscripts from `first` on lead in an array of real numbers, if they are whole numbers;
 * or -1 to leave it to the core. */
static inline int64_t quick_position(lua_State *L, const apl_context *context,
                                     const apl_value *value, int first) {
  const apl_array *array = value ? value->array : NULL;
  if (!array || !apl_is_real_type(array->type) || lua_gettop(L) != first + array->rank - 1)
    return -1;
  int64_t position = 0;
  for (int axis = 0; axis < array->rank; axis++) {
    int whole = 0;
    uint64_t index =
        (uint64_t)lua_tointegerx(L, first + axis, &whole) - (uint64_t)context->settings.origin;
    if (!whole || index >= (uint64_t)array->shape[axis]) return -1;
    position = position * array->shape[axis] + (int64_t)index;
  }
  return position;
}

/* The context for a call that allocates nothing, and so needs no more of the engine. */
static inline const apl_context *quick_context(lua_State *L) {
  apl_engine *engine = lua_touserdata(L, APL_ENGINE_INDEX);
  return (engine->context ? engine : apl_engine_prepare(L, engine))->context;
}

__attribute__((noinline)) static int subscript_in_core(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  int count = subscript_count(L, engine, 2);
  apl_arguments arguments;
  apl_take_arguments(L, engine, &arguments, 1, count + 1, 1);
  return apl_return(L, engine, &arguments,
                    apl_index(engine->context, arguments.arrays[0], count, arguments.arrays + 1));
}

/* Subscript(array, subscripts…), where nil is a whole axis. */
static int subscript(lua_State *L) {
  const apl_value *value = apl_to_value(L, 1);
  int64_t position = quick_position(L, quick_context(L), value, 2);
  if (position < 0 || value->temporary) return subscript_in_core(L);
  apl_push_number(L, value->array, position);
  return 1;
}

enum { TARGET = 1, VALUE, REST };

typedef bool (*change)(apl_context *context, apl_array **target, const apl_arguments *arguments,
                       int option);

/* Runs a change whose arguments are the value and what follows it. `twin` is an array object that
 * must show the change too, and so does not count as sharing the array. */
static int update(lua_State *L, apl_engine *engine, change run, int option, apl_value *twin) {
  int count = lua_gettop(L) - TARGET;
  apl_arguments arguments;
  if (lua_type(L, TARGET) == LUA_TNUMBER) {
    apl_take_arguments(L, engine, &arguments, TARGET, 1, 1);
    apl_value *boxed = apl_push_empty(L, engine);
    boxed->array = arguments.arrays[0];
    boxed->temporary = false;
    lua_replace(L, TARGET);
  }
  apl_value *target = apl_check_value(L, engine, TARGET);
  apl_take_arguments(L, engine, &arguments, VALUE, count, 1);

  apl_array *array = target->array;
  target->array = NULL; /* out of reach of any finalizer or metamethod that runs meanwhile */
  if (twin) twin->array = apl_abandon(twin->array);
  bool changed = array ? run(engine->context, &array, &arguments, option)
                       : apl_refuse(engine->context, APL_VALUE_ERROR, "the array has been freed");
  target->array = array;
  if (twin) twin->array = apl_retain(array);
  apl_release_arguments(&arguments);
  if (!changed) return apl_raise(L, engine);

  if (arguments.anchored && apl_to_value(L, VALUE))
    apl_anchor_more(L, engine, TARGET, target, VALUE);
  if (engine->lending) {
    apl_anchor(L, engine, TARGET, target);
    apl_end_loans(L, engine);
  }
  apl_recycle_arguments(L, engine, &arguments);
  if (array->rank == 0 && apl_is_real_type(array->type))
    apl_push_number(L, array, 0);
  else
    lua_settop(L, TARGET);
  return 1;
}

static bool change_subscripted(apl_context *context, apl_array **target,
                               const apl_arguments *arguments, int op) {
  return apl_amend(context, target, arguments->count - 1, arguments->arrays + 1, (apl_scalar_op)op,
                   arguments->arrays[0]);
}

/* Stores a Lua number in place, if the array's type holds it. */
static inline bool quick_store(lua_State *L, apl_array *array, int64_t position) {
  if (array->type == APL_FLOAT) {
    int is_number = 0;
    double real = lua_tonumberx(L, VALUE, &is_number);
    if (is_number) ((double *)array->data)[position] = real;
    return is_number;
  }
  lua_Integer number = lua_tointeger(L, VALUE);
  if (!lua_isinteger(L, VALUE) || apl_integer_type(number) > array->type) return false;
  apl_set_integer(array, position, number);
  return true;
}

/* Amend(target, value, subscripts…) */
static int amend(lua_State *L) {
  const apl_value *target = apl_to_value(L, TARGET);
  int64_t position = quick_position(L, quick_context(L), target, REST);
  if (position >= 0 && apl_is_unshared(target->array) && quick_store(L, target->array, position)) {
    lua_settop(L, TARGET);
    return 1;
  }
  apl_engine *engine = apl_engine_of(L);
  subscript_count(L, engine, REST);
  return update(L, engine, change_subscripted, APL_NOT_SCALAR, NULL);
}

typedef struct item_update {
  const apl_engine *engine;
  apl_scalar_op op;
  bool item_is_left;
} item_update;

static int update_item(lua_State *L) {
  const item_update *how = lua_touserdata(L, APL_EXTRA_INDEX);
  const apl_context *context = how->engine->context;
  const apl_value *target = apl_to_value(L, TARGET);
  int64_t position = context ? quick_position(L, context, target, REST) : -1;
  if (position < 0 || !apl_is_unshared(target->array) || lua_type(L, VALUE) != LUA_TNUMBER)
    return 0;
  apl_number item = apl_get_number(target->array, position);
  apl_number other = apl_number_at(L, VALUE);
  apl_number result = how->item_is_left ? apl_number_apply(context, how->op, item, other)
                                        : apl_number_apply(context, how->op, other, item);
  if (result.kind > APL_NUMBER_REAL || apl_number_type(result) > target->array->type) return 0;
  apl_set_number(target->array, position, result);
  return apl_push_real(L, result);
}

/* item_updater(op, item_is_left): a function of (target, number, subscripts…) that replaces one
 * real item by a scalar function of it and the number, and gives the new item. In any case that
 * is not so simple it does nothing, and gives nothing. */
static int item_updater(lua_State *L) {
  lua_Integer op = luaL_checkinteger(L, 1);
  luaL_argcheck(L, op >= APL_ADD && op < APL_SCALAR_OP_COUNT, 1, "not dyadic");
  item_update how = {apl_engine_of(L), (apl_scalar_op)op, lua_toboolean(L, 2)};
  *(item_update *)lua_newuserdatauv(L, sizeof how, 0) = how;
  apl_push_engine_closure(L, update_item);
  return 1;
}

/* amend_with(op, twin, target, value, subscripts…). The op may be 0, and the twin nil. */
static int amend_with(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  lua_Integer op = luaL_checkinteger(L, 1);
  luaL_argcheck(L, op == 0 || (op >= APL_ADD && op < APL_SCALAR_OP_COUNT), 1, "not dyadic");
  subscript_count(L, engine, REST + 2);
  apl_value *twin = lua_isnil(L, 2) ? NULL : apl_check_value(L, engine, 2);
  lua_rotate(L, 1, -2);
  lua_pop(L, 2); /* the caller still holds the twin */
  return update(L, engine, change_subscripted, (int)op, twin);
}

/* share_anchors(from, to): after a twin has been changed. */
static int share_anchors(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  const apl_value *from = apl_to_value(L, 1);
  if (from && from->anchored) apl_share_anchors(L, 1, 2, apl_check_value(L, engine, 2));
  return 0;
}

static bool change_positions(apl_context *context, apl_array **target,
                             const apl_arguments *arguments, int pick) {
  return (pick ? apl_amend_pick : apl_amend_positions)(context, target, arguments->arrays[1],
                                                       arguments->arrays[0]);
}

static int update_by_path(lua_State *L, bool pick) {
  lua_settop(L, REST);
  if (lua_isnil(L, REST)) apl_check_value(L, apl_engine_of(L), REST);
  return update(L, apl_engine_of(L), change_positions, pick, NULL);
}

/* amend_positions(target, value, positions) and amend_pick(target, value, path) */
static int amend_positions(lua_State *L) { return update_by_path(L, false); }
static int amend_pick(lua_State *L) { return update_by_path(L, true); }

static bool change_end(apl_context *context, apl_array **target, const apl_arguments *arguments,
                       int first_axis) {
  return apl_append(context, target, arguments->arrays[0], first_axis);
}

/* append(target, value, first_axis) */
static int append(lua_State *L) {
  const apl_value *target = apl_to_value(L, TARGET);
  apl_array *array = target ? target->array : NULL;
  if (array && array->rank == 1 && array->type != APL_BIT && apl_is_real_type(array->type) &&
      apl_is_unshared(array) && array->count < apl_capacity(array) &&
      quick_store(L, array, array->count)) {
    array->shape[0] = ++array->count;
    lua_settop(L, TARGET);
    return 1;
  }
  bool first_axis = lua_toboolean(L, REST);
  lua_settop(L, VALUE);
  return update(L, apl_engine_of(L), change_end, first_axis, NULL);
}

/* refill(array, items): the inverse of enlist. */
static int refill(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  apl_arguments arguments;
  apl_take_arguments(L, engine, &arguments, 1, 2, 2);
  return apl_return(L, engine, &arguments,
                    apl_refill(engine->context, arguments.arrays[0], arguments.arrays[1]));
}

/* positions(array): 0, 1, 2, … in its shape. The array is left alone. */
static int positions(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  if (lua_type(L, 1) == LUA_TNUMBER) {
    lua_pushinteger(L, 0);
    return 1;
  }
  const apl_array *array = apl_check_value(L, engine, 1)->array;
  return apl_push_result(L, engine, apl_positions(engine->context, array->rank, array->shape),
                         false);
}

const luaL_Reg apl_update_functions[] = {{"Subscript", subscript},
                                         {"Amend", amend},
                                         {"item_updater", item_updater},
                                         {"amend_with", amend_with},
                                         {"share_anchors", share_anchors},
                                         {"amend_positions", amend_positions},
                                         {"amend_pick", amend_pick},
                                         {"append", append},
                                         {"refill", refill},
                                         {"positions", positions},
                                         {NULL, NULL}};
