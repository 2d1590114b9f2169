/* Functions that run wholly in the core, as Lua functions of (right, left): primitives, what
 * operators derive from them, and fused chains.
 *
 * A call that the core cannot serve, because an argument is a stream or the function involves a
 * primitive that has handlers, is diverted to Lua. */
#include "lua/calls.h"

#include "array/items.h"
#include "lua/machine/driver.h"
#include "operators/apply.h"
#include "primitives/fusion/chain.h"

typedef struct native {
  apl_function *function;
  bool library;
  bool diverted; /* always, since it has handlers */
} native;

/* Passes the running function and its arguments to the hook "divert". */
static int divert(lua_State *L) {
  lua_Debug frame;
  apl_push_hook(L, "divert");
  lua_getstack(L, 0, &frame);
  lua_getinfo(L, "f", &frame);
  lua_rotate(L, 1, 2);
  lua_callk(L, lua_gettop(L) - 1, 1, 0, apl_return_all);
  return 1;
}

static int run(lua_State *L, apl_engine *engine, const native *callee, apl_arguments *arguments) {
  apl_context *context = engine->context;
  apl_array *result = NULL;
  context->settings.library = callee->library;
  if (callee->function) {
    result =
        apl_apply_taking(context, callee->function, arguments->arrays[1], arguments->arrays[0]);
    arguments->arrays[0] = arguments->arrays[1] = NULL;
  } else {
    apl_fail(context, APL_VALUE_ERROR, "the function has been freed");
  }
  context->settings.library = false;
  return apl_return(L, engine, arguments, result);
}

static int call_native(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  const native *callee = lua_touserdata(L, APL_EXTRA_INDEX);
  apl_arguments arguments;
  if (callee->diverted || !apl_try_arguments(L, engine, &arguments, 1, 2, 1)) return divert(L);
  return run(L, engine, callee, &arguments);
}

/* What the function at `index` runs, or NULL if it is not native. */
static native *to_native(lua_State *L, int index) {
  if (lua_tocfunction(L, index) != call_native) return NULL;
  lua_getupvalue(L, index, 3);
  native *found = lua_touserdata(L, -1);
  lua_pop(L, 1);
  return found->function ? found : NULL;
}

apl_function *apl_native_function(lua_State *L, int index, bool *library) {
  const native *found = to_native(L, index);
  *library = found && found->library;
  return found ? found->function : NULL;
}

/* is_native(f) */
static int is_native(lua_State *L) {
  lua_pushboolean(L, to_native(L, 1) != NULL);
  return 1;
}

/* divert(f): from now on, every call of a native function is diverted. Any other is left alone. */
static int divert_always(lua_State *L) {
  native *callee = to_native(L, 1);
  if (callee) callee->diverted = true;
  return 0;
}

static int finalize_native(lua_State *L) {
  native *self = lua_touserdata(L, 1);
  if (self->function) apl_release_function(self->function);
  self->function = NULL;
  return 0;
}

static native *push_native(lua_State *L) {
  return apl_new_finalized(L, sizeof(native), "apl.native", finalize_native);
}

/* Completes the native function on top of the stack. */
static int return_native(lua_State *L, apl_engine *engine, const native *made,
                         apl_arguments *array) {
  apl_release_arguments(array);
  if (!made->function) return apl_raise(L, engine);
  apl_push_engine_closure(L, call_native);
  return 1;
}

/* primitive(monadic_row, dyadic_row, library, axis) */
static int primitive(lua_State *L) {
  const apl_primitive *monadic = apl_optional_row(L, 1);
  const apl_primitive *dyadic = apl_optional_row(L, 2);
  luaL_argcheck(L, monadic || dyadic, 1, "no row");
  lua_settop(L, 4);
  native *made = push_native(L);
  apl_engine *engine = apl_engine_of(L);
  apl_arguments axis;
  apl_take_arguments(L, engine, &axis, 4, 1, 0);
  made->library = lua_toboolean(L, 3);
  made->function = apl_primitive_function(engine->context, monadic, dyadic, axis.arrays[0]);
  return return_native(L, engine, made, &axis);
}

/* derive(form, array, f, g, h): nothing unless the core can run every operand, at that depth. */
static int derive(lua_State *L) {
  static const char *const forms[] = {"Reduce",    "Reduce1", "Scan",    "Scan1", "Constant",
                                      "Commute",   "Each",    "Outer",   "Key",   "Inner",
                                      "Beside",    "Behind",  "Atop",    "Over",  "BindLeft",
                                      "BindRight", "Rank",    "Stencil", "Fork",  NULL};
  enum { ARRAY = 2, OPERANDS };
  apl_form form = (apl_form)(APL_FORM_REDUCE + luaL_checkoption(L, 1, NULL, forms));
  apl_function *operands[3] = {NULL};
  bool library = false;
  lua_settop(L, OPERANDS + 2);
  for (int i = 0; i < 3 && !lua_isnil(L, OPERANDS + i); i++) {
    const native *operand = to_native(L, OPERANDS + i);
    if (!operand || operand->diverted || operand->function->depth >= APL_MAX_FUNCTION_DEPTH)
      return 0;
    operands[i] = operand->function;
    library |= operand->library;
  }
  const apl_value *value = apl_to_value(L, ARRAY);
  if (lua_istable(L, ARRAY) || (value && value->anchored)) return 0;

  native *made = push_native(L);
  apl_engine *engine = apl_engine_of(L);
  apl_arguments array;
  apl_take_arguments(L, engine, &array, ARRAY, 1, 0);
  made->library = library;
  made->function = apl_derive(engine->context, form, operands, array.arrays[0]);
  return return_native(L, engine, made, &array);
}

/* niladic(row) */
static int niladic(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  const apl_primitive *row = apl_optional_row(L, 1);
  luaL_argcheck(L, row && row->role == APL_NILADIC && row->monadic, 1, "not niladic");
  return apl_push_result(L, engine, row->monadic(engine->context, NULL), false);
}

static int call_chain(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  const apl_chain *chain = lua_touserdata(L, APL_EXTRA_INDEX);
  apl_arguments leaves;
  if (!apl_try_arguments(L, engine, &leaves, 1, chain->leaf_count, chain->leaf_count))
    return divert(L);
  int failed_step = 0;
  apl_array *result = apl_run_chain(engine->context, chain, leaves.arrays,
                                    (1U << chain->leaf_count) - 1, &failed_step);
  if (result) return apl_return(L, engine, &leaves, result);
  apl_release_arguments(&leaves);
  return apl_raise_at(L, engine, failed_step + 1);
}

/* Field `name` of the table on top of the stack; 0 if it is absent. */
static int small_field(lua_State *L, const char *name, int least, int greatest) {
  lua_getfield(L, -1, name);
  lua_Integer number = lua_isboolean(L, -1) ? lua_toboolean(L, -1) : lua_tointeger(L, -1);
  luaL_argcheck(L, number >= least && number <= greatest, 1, name);
  lua_pop(L, 1);
  return (int)number;
}

/* An argument of a step: leaf n is n, and step n is -n. */
static uint8_t step_argument(lua_State *L, const apl_chain *chain, const char *name, int step) {
  int number = small_field(L, name, -step, chain->leaf_count);
  return (uint8_t)(number < 0 ? APL_CHAIN_LEAVES - number - 1 : apl_max(number - 1, 0));
}

/* chain{leaves=, reduction=, first_axis=, ravelled=, {op=, right=, left=, outer=, unicode=}, …} */
static int make_chain(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  apl_chain *chain = lua_newuserdatauv(L, sizeof *chain, 0);
  lua_Unsigned steps = lua_rawlen(L, 1);
  luaL_argcheck(L, steps >= 1 && steps <= APL_CHAIN_STEPS, 1, "steps");
  lua_pushvalue(L, 1);
  *chain = (apl_chain){.leaf_count = small_field(L, "leaves", 1, APL_CHAIN_LEAVES),
                       .step_count = (int)steps,
                       .reduction = small_field(L, "reduction", 0, APL_SCALAR_OP_COUNT - 1),
                       .first_axis = small_field(L, "first_axis", 0, 1),
                       .ravelled = small_field(L, "ravelled", 0, 1)};
  for (int i = 0; i < chain->step_count; i++, lua_pop(L, 1)) {
    lua_rawgeti(L, 1, i + 1);
    chain->steps[i] = (apl_chain_step){.op = small_field(L, "op", 1, APL_SCALAR_OP_COUNT - 1),
                                       .right = step_argument(L, chain, "right", i),
                                       .left = step_argument(L, chain, "left", i),
                                       .outer = small_field(L, "outer", 0, 1),
                                       .unicode = small_field(L, "unicode", 0, 1)};
  }
  lua_pop(L, 1);
  apl_push_engine_closure(L, call_chain);
  return 1;
}

const luaL_Reg apl_call_functions[] = {{"primitive", primitive},     {"derive", derive},
                                       {"divert", divert_always},    {"niladic", niladic},
                                       {"chain", make_chain},        {"is_native", is_native},
                                       {"machine", apl_open_driver}, {NULL, NULL}};
