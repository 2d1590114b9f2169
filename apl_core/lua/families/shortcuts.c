/* Shortcuts: functions that the host calls, and that reach the core with no Lua in between. They
 * serve Lua numbers and array objects of numbers, and leave any other call to a function in Lua.
 *
 *   a scalar function on a large array    is deferred, to run in one chain with what follows
 *   a reduction of a deferred array       ends that chain
 *   anything else                         runs at once
 *
 * Nothing is deferred under a limit, since its time and its WS FULL would fall to another call. */
#include "array/shape.h"
#include "lua/collector.h"
#include "lua/export.h"
#include "primitives/fusion/chain.h"
#include "primitives/fusion/deferred.h"
#include "primitives/num/num.h"
#include "primitives/table.h"

/* The upvalues of a shortcut, after the engine's two. The last two spare it looking up a name. */
#define SHORTCUT_INDEX lua_upvalueindex(3)
#define WORKSPACE_INDEX lua_upvalueindex(4)
#define OTHERWISE_INDEX lua_upvalueindex(5)
#define GUARDED_INDEX lua_upvalueindex(6)
#define HANDLERS_KEY_INDEX lua_upvalueindex(7)
#define METATABLE_INDEX lua_upvalueindex(8)

static const char SHORTCUT[] = "apl.shortcut";

enum { WORK_OF_A_CALL = 64 };

/* The arguments that it takes. */
typedef enum form {
  LIBRARY,      /* (right, left) */
  NATURAL,      /* (left, right), or (right) */
  REDUCE,       /* (right) */
  REDUCE_FIRST, /* (right) */
  REDUCE_ANY    /* (right, axis), or all the items with no axis */
} form;

typedef struct shortcut {
  form form;
  const apl_primitive *monadic, *dyadic;
  bool ieee;
  bool limited; /* its workspace has limits */
} shortcut;

typedef struct operand {
  int index;        /* on the stack; 0 if there is none */
  apl_value *value; /* NULL for a number */
} operand;

typedef struct call {
  const shortcut *shortcut;
  int count; /* of arguments */
  const apl_primitive *row;
  apl_reduced axes;
  operand left, right;
} call;

/* ---- Which calls are served ---- */

/* The shape of an argument that is served, in an array of numbers; otherwise NULL. */
static const apl_array *read_operand(lua_State *L, const apl_context *context, int index,
                                     operand *operand) {
  static const apl_array number = {.count = 1};
  apl_value *value = apl_to_value(L, index);
  *operand = (struct operand){index, value};
  if (!value) return lua_type(L, index) == LUA_TNUMBER ? &number : NULL;
  const apl_array *array = value->deferred ? apl_stand_in(value->deferred) : value->array;
  bool served = value->exported && array && array->context == context;
  return served && apl_is_number_type(array->type) ? array : NULL;
}

/* Pairs the arguments with a row, and gives the shape of the larger, or NULL. */
static const apl_array *read_function(lua_State *L, const apl_context *context, call *call) {
  const shortcut *shortcut = call->shortcut;
  bool natural = shortcut->form == NATURAL;
  bool dyadic = call->count == 2 && (natural ? shortcut->dyadic != NULL : !lua_isnil(L, 2));
  call->row = dyadic ? shortcut->dyadic : shortcut->monadic;
  if (!call->row || call->count == 0 || call->count > 2) return NULL;
  if (natural && !dyadic && call->count == 2 && /* Lua gives __unm its operand twice */
      !(call->row->scalar == APL_NEGATE && lua_rawequal(L, 1, 2)))
    return NULL;
  const apl_array *right = read_operand(L, context, natural && dyadic ? 2 : 1, &call->right);
  if (!right || !dyadic) return right;
  const apl_array *left = read_operand(L, context, natural ? 1 : 2, &call->left);
  if (!left || right->rank == 0) return left;
  return left->rank == 0 || !call->row->scalar || apl_same_shape(left, right) ? right : NULL;
}

static const apl_array *read_reduction(lua_State *L, const apl_context *context, call *call) {
  form form = call->shortcut->form;
  const apl_array *right = read_operand(L, context, 1, &call->right);
  if (!right || right->rank == 0 || right->count == 0 || call->count > 2) return NULL;
  call->row = call->shortcut->dyadic;
  call->axes = form == REDUCE         ? APL_LAST_AXIS
               : form == REDUCE_FIRST ? APL_FIRST_AXIS
                                      : APL_ALL_AXES;
  if (lua_isnoneornil(L, 2)) return right;
  lua_Integer axis = form == REDUCE_ANY && lua_isinteger(L, 2) ? lua_tointeger(L, 2) : 0;
  call->axes = axis == 1 ? APL_FIRST_AXIS : APL_LAST_AXIS;
  return axis == 1 || axis == right->rank ? right : NULL;
}

static const apl_array *read_call(lua_State *L, const apl_context *context, call *call) {
  if (context->settings.tower != APL_TOWER_MACHINE) return NULL;
  return call->shortcut->form >= REDUCE ? read_reduction(L, context, call)
                                        : read_function(L, context, call);
}

/* ---- Running at once ---- */

/* A new reference, or NULL after an error. */
static apl_array *array_of(lua_State *L, apl_context *context, operand operand) {
  apl_value *value = operand.value;
  if (!value) return apl_box_number_at(L, context, operand.index);
  if (!value->array && !apl_force_value(context, value)) return NULL;
  return value->array ? apl_hold(value->array)
                      : apl_fail(context, APL_VALUE_ERROR, "the array has been freed");
}

static apl_array *apply(apl_context *context, const call *call, apl_array *left, apl_array *right) {
  if (call->shortcut->ieee) return apl_num_scalar(context, call->row->scalar, left, right);
  if (call->shortcut->form < REDUCE)
    return apl_call_primitive(context, call->row, left, right, NULL);
  apl_chain chain = {.leaf_count = 1,
                     .reduction = call->row->scalar,
                     .first_axis = call->axes == APL_FIRST_AXIS,
                     .ravelled = call->axes == APL_ALL_AXES};
  int failed_step = 0;
  return apl_run_chain(context, &chain, &right, 0, &failed_step);
}

static apl_array *run_at_once(lua_State *L, apl_context *context, const call *call) {
  if (!apl_poll(context, WORK_OF_A_CALL)) return NULL;
  apl_array *right = array_of(L, context, call->right);
  if (!right) return NULL;
  apl_array *left = call->left.index ? array_of(L, context, call->left) : NULL;
  apl_array *result = NULL;
  if (left || !call->left.index) {
    context->settings.library = true;
    result = apply(context, call, left, right);
    context->settings.library = false;
  }
  if (left) apl_drop_reference(left);
  apl_drop_reference(right);
  return result;
}

/* ---- Deferring ---- */

/* The host may change a foreign buffer at any time. */
static bool can_be_held(const apl_value *value) {
  if (!value || !value->array) return !value || value->deferred;
  const apl_array *array = value->array;
  return apl_is_number_type(array->type) && !(array->owner ? array->owner : array)->foreign;
}

static apl_deferred *deferred_of(lua_State *L, apl_context *context, operand operand) {
  if (operand.value && operand.value->deferred) return apl_retain_deferred(operand.value->deferred);
  apl_array *array = array_of(L, context, operand);
  apl_deferred *deferred = array ? apl_as_deferred(context, array) : NULL;
  apl_release(array);
  return deferred;
}

/* Raises the context's error as the host is to see it. */
static int fail(lua_State *L, const apl_context *context) {
  apl_push_hook(L, "fail");
  lua_pushinteger(L, context->error);
  lua_pushstring(L, context->message);
  lua_call(L, 2, 0);
  return 0;
}

/* A deferred array may keep alive far more than it would itself take. So whenever the memory in use
 * has grown by half, those that the host still holds are computed. Pushes the weak table of them.
 */
static void review_pending(lua_State *L, apl_engine *engine) {
  apl_push_hook(L, "pending");
  lua_getfield(L, -1, "least_used");
  size_t least = (size_t)lua_tointeger(L, -1);
  size_t heap = apl_heap_size(engine);
  lua_pop(L, 1);
  if (engine->context->memory.used > least + least / 2 + heap + APL_COLLECTION_SLACK) {
    apl_reclaim(engine);
    lua_newtable(L); /* finalizers may add to the weak one meanwhile */
    lua_Integer count = 0;
    for (lua_pushnil(L); lua_next(L, -3);) lua_rawseti(L, -3, ++count);
    for (; count > 0; lua_pop(L, 1)) {
      lua_rawgeti(L, -1, count--);
      apl_value *value = apl_to_value(L, -1);
      apl_context *context = apl_engine_of(L)->context;
      if (value && !apl_force_value(context, value)) fail(L, context);
    }
    lua_pop(L, 1);
    least = SIZE_MAX;
  }
  size_t used = apl_engine_of(L)->context->memory.used;
  lua_pushinteger(L, (lua_Integer)(used < least ? used : least));
  lua_setfield(L, -2, "least_used");
}

/* Lists the array object on top of the stack. This may run finalizers. */
static void note_pending(lua_State *L, apl_engine *engine, const apl_value *value) {
  review_pending(L, engine);
  lua_pushvalue(L, -2);
  lua_rawsetp(L, -2, value);
  lua_pop(L, 1);
}

static bool defer(lua_State *L, apl_context *context, const call *call, apl_value *result) {
  if (!apl_poll(context, WORK_OF_A_CALL)) return false;
  apl_deferred *right = deferred_of(L, context, call->right);
  apl_deferred *left = right && call->left.index ? deferred_of(L, context, call->left) : NULL;
  if (right && (left || !call->left.index))
    result->deferred = apl_defer(call->row->scalar, call->shortcut->ieee, left, right);
  apl_release_deferred(left);
  apl_release_deferred(right);
  return result->deferred != NULL;
}

/* ---- The functions ---- */

static int pass_on(lua_State *L, int function) {
  lua_pushvalue(L, function);
  lua_insert(L, 1);
  lua_callk(L, lua_gettop(L) - 1, LUA_MULTRET, 0, apl_return_all);
  return lua_gettop(L);
}

static bool has_handlers(lua_State *L) {
  lua_pushvalue(L, HANDLERS_KEY_INDEX);
  bool found = lua_rawget(L, WORKSPACE_INDEX) != LUA_TNIL;
  lua_pop(L, 1);
  return found;
}

/* As apl_push_array_object. */
static apl_value *push_object(lua_State *L) {
  if (lua_isnil(L, METATABLE_INDEX)) {
    apl_push_hook(L, "array_metatable");
    lua_replace(L, METATABLE_INDEX);
  }
  apl_value *value = apl_push_bare_value(L);
  value->exported = true;
  lua_pushvalue(L, METATABLE_INDEX);
  lua_setmetatable(L, -2);
  return value;
}

/* A scalar function with an array for its result. The object comes first, to own that at once. */
static int return_array(lua_State *L, apl_engine *engine, const call *call, bool large) {
  apl_value *object = push_object(L);
  if (large) note_pending(L, engine, object);
  apl_context *context = apl_engine_of(L)->context;
  if (large && can_be_held(call->right.value) && can_be_held(call->left.value))
    return defer(L, context, call, object) ? 1 : fail(L, context);
  object->array = run_at_once(L, context, call);
  if (!object->array) return fail(L, context);
  engine->unreported += apl_block_size(object->array);
  return 1;
}

static int call_shortcut(lua_State *L) {
  apl_engine *engine = lua_touserdata(L, APL_ENGINE_INDEX);
  call call = {.shortcut = lua_touserdata(L, SHORTCUT_INDEX), .count = lua_gettop(L)};
  if (call.shortcut->limited || *engine->limited_calls || !engine->context || has_handlers(L))
    return pass_on(L, GUARDED_INDEX);
  apl_report_debt(L, engine);
  const apl_array *larger = engine->context ? read_call(L, engine->context, &call) : NULL;
  if (!larger) return pass_on(L, OTHERWISE_INDEX);

  bool reduces = call.shortcut->form >= REDUCE;
  if (!reduces && call.row->scalar && larger->rank > 0)
    return return_array(L, engine, &call, larger->count >= APL_CHAIN_FROM);
  apl_context *context = apl_engine_of(L)->context;
  apl_deferred *deferred = reduces ? call.right.value->deferred : NULL;
  apl_array *result = deferred ? apl_reduce_deferred(deferred, call.row->scalar, call.axes)
                               : run_at_once(L, context, &call);
  return result ? apl_return_to_host(L, engine, result) : fail(L, context);
}

/* describe(form, monadic_row, dyadic_row, ieee, limited): a shortcut, for the next two. */
static int describe(lua_State *L) {
  static const char *const forms[] = {"library", "natural", "Reduce", "Reduce1", "any axis", NULL};
  shortcut described = {(form)luaL_checkoption(L, 1, NULL, forms), apl_optional_row(L, 2),
                        apl_optional_row(L, 3), lua_toboolean(L, 4), lua_toboolean(L, 5)};
  luaL_argcheck(L, described.dyadic || (described.monadic && described.form < REDUCE), 3, "no row");
  *(shortcut *)lua_newuserdatauv(L, sizeof described, 0) = described;
  luaL_newmetatable(L, SHORTCUT);
  lua_setmetatable(L, -2);
  return 1;
}

/* bind(shortcut, workspace, otherwise, guarded): the host's function. It passes its arguments to
 * `guarded` if there are limits or handlers, and to `otherwise` if it does not serve them. */
static int bind(lua_State *L) {
  luaL_checkudata(L, 1, SHORTCUT);
  luaL_checktype(L, 2, LUA_TTABLE);
  lua_settop(L, 4);
  lua_pushvalue(L, APL_ENGINE_INDEX);
  lua_pushvalue(L, APL_POOL_INDEX);
  lua_rotate(L, 1, 2);
  lua_pushliteral(L, "overloaded");
  lua_pushnil(L);
  lua_pushcclosure(L, call_shortcut, 8);
  return 1;
}

/* at_once(shortcut, arguments…): inside workspace.call, the result, or nothing if not served. */
static int at_once(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  shortcut copy = *(const shortcut *)luaL_checkudata(L, 1, SHORTCUT);
  lua_remove(L, 1);
  call call = {.shortcut = &copy, .count = lua_gettop(L)};
  if (!read_call(L, engine->context, &call)) return 0;
  apl_array *result = run_at_once(L, engine->context, &call);
  return result ? apl_return_to_host(L, engine, result) : apl_raise(L, engine);
}

const luaL_Reg apl_shortcuts_family[] = {
    {"describe", describe}, {"bind", bind}, {"at_once", at_once}, {NULL, NULL}};
