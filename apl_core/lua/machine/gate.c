/* A chunk as the host calls it. If the machine has a program for the call, and the arguments need
 * no conversion, it runs with no Lua at all. Otherwise, or as soon as it asks for something, the
 * call goes on in protected mode between the runtime's `begin` and `finish`. */
#include "lua/collector.h"
#include "lua/machine/driver.h"

#define RUN_INDEX lua_upvalueindex(5)
#define CARRY_ON_INDEX lua_upvalueindex(6)
#define TARGET_INDEX lua_upvalueindex(7)

/* What two of the upvalues hold, to be fetched at once. */
typedef struct target {
  apl_driver *driver;
  apl_closure *chunk;
} target;

enum { RIGHT = 1, LEFT };

/* At the bottom of the stack stand `finish`, the two results of `begin`, and the message handler.
 */
enum { FINISH = 1, HANDLER = 4 };

static int finish(lua_State *L, int status, lua_KContext unused) {
  lua_pushboolean(L, status == LUA_OK || status == LUA_YIELD);
  lua_replace(L, HANDLER);
  lua_callk(L, lua_gettop(L) - FINISH, LUA_MULTRET, 0, apl_return_all);
  return apl_return_all(L, status, unused);
}

/* Calls the function at `callee` on all that is on the stack. `mark` is -1 for a new call. */
static int call_protected(lua_State *L, int callee, double deadline, int32_t mark) {
  int count = lua_gettop(L);
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  apl_push_service(L, "finish");
  apl_push_service(L, "begin");
  if (mark >= 0) lua_pushinteger(L, mark);
  if (deadline > 0) lua_pushnumber(L, deadline);
  lua_call(L, (mark >= 0) + (deadline > 0), 2);
  apl_push_service(L, "locate");
  lua_pushvalue(L, callee);
  lua_rotate(L, 1, HANDLER + 1);
  return finish(L, lua_pcallk(L, count, LUA_MULTRET, HANDLER, 0, finish), 0);
}

/* An argument as a borrowed slot; false if Lua must convert it. */
static inline bool read_argument(lua_State *L, int index, apl_slot *slot) {
  if (lua_isinteger(L, index)) {
    *slot = apl_integer_slot(lua_tointeger(L, index));
    return true;
  }
  int type = lua_type(L, index);
  *slot = type == LUA_TNUMBER ? apl_real_slot(lua_tonumber(L, index)) : apl_nothing();
  if (type != LUA_TUSERDATA) return type == LUA_TNUMBER || type <= LUA_TNIL;
  const apl_value *value = apl_to_value(L, index);
  if (!value || !value->array || value->anchored || value->array->rank == 0) return false;
  *slot = (apl_slot){.array = value->array, .tag = APL_TAG_ARRAY};
  return true;
}

/* A run that has finished holds nothing but its result, so the spare one need not be cleared. */
static inline bool push_number(lua_State *L, apl_driver *driver, apl_lua_run *run) {
  apl_slot *result = &run->run.result;
  if (run != driver->spare || !apl_is_number_tag(result->tag) || !apl_is_lean(&run->run))
    return false;
  apl_push_number_slot(L, result);
  result->tag = APL_TAG_NOTHING;
  run->busy = false;
  driver->machine.depth = run->run.base_depth;
  return true;
}

/* Pushes a result that no error can stop from reaching the host; false for any other. */
static bool push_result(lua_State *L, apl_driver *driver, apl_run *run, int index) {
  apl_slot *result = &run->result;
  bool is_array = result->tag == APL_TAG_ARRAY;
  if (apl_is_number_tag(result->tag)) {
    apl_push_number_slot(L, result);
  } else if (is_array && result->array->rank > 0 && !apl_is_char_type(result->array->type)) {
    apl_push_service(L, "export");
    apl_export_slot(L, driver, result, true);
  } else {
    return false;
  }
  apl_rest_run(L, driver, index);
  if (!is_array) return true;
  lua_call(L, 1, 1);
  apl_report_debt(L, driver->engine);
  return true;
}

/* The index of the run, which is on top unless it is the spare one. */
static int place_run(lua_State *L, bool is_spare) {
  if (is_spare) lua_getiuservalue(L, APL_DRIVER_INDEX, APL_SPARE_RUN);
  return lua_gettop(L);
}

static int call_chunk(lua_State *L) {
  const target *both = lua_touserdata(L, TARGET_INDEX);
  apl_driver *driver = both->driver;
  apl_machine *machine = &driver->machine;
  const apl_engine *engine = driver->engine;
  apl_closure *chunk = both->chunk;
  apl_slot right;
  apl_slot left;
  bool direct = chunk && chunk->body->programs && engine->context && engine->driver &&
                *engine->limited_calls == 0 && machine->shadow_count == 0 &&
                engine->context->memory.used < engine->collect_at &&
                read_argument(L, RIGHT, &right) && read_argument(L, LEFT, &left);
  if (!direct) return call_protected(L, RUN_INDEX, 0, -1);

  apl_context *context = machine->context;
  machine->epoch++;
  machine->depth = 0;
  right = apl_share_slot(machine, &right); /* before a finalizer can change the host's arrays */
  left = apl_share_slot(machine, &left);
  /* The spare run is anchored, and so is pushed only if more than a number comes of the call. */
  apl_lua_run *run = driver->spare;
  bool is_spare = run && !run->busy;
  if (is_spare) {
    run->busy = true;
    driver->run_count++;
  } else {
    run = apl_push_run(L, driver);
  }
  apl_hold_entity(machine, &chunk->entity);
  if (!apl_begin_run(&run->run, machine, chunk, right, left)) {
    apl_settle_pins(L, driver);
    apl_rest_run(L, driver, place_run(L, is_spare));
    lua_pop(L, 1);
    return call_protected(L, RUN_INDEX, 0, -1);
  }
  if (driver->seconds > 0) apl_set_deadline(context, driver->seconds);
  apl_outcome outcome = apl_drive_run(L, driver, run);
  double deadline = context->deadline;
  context->deadline = 0;
  if (outcome == APL_RUN_FINISHED && push_number(L, driver, run)) return 1;
  int index = place_run(L, is_spare);
  if (outcome == APL_RUN_FINISHED && push_result(L, driver, &run->run, index)) return 1;

  int count = apl_report_run(L, driver, index, outcome);
  lua_rotate(L, 1, count);
  lua_settop(L, count);
  return call_protected(L, CARRY_ON_INDEX, deadline, 0);
}

/* gate(chunk, run, carry_on): the host's function. `chunk` is described, or is nil if every call
 * must go to `run`. `carry_on` is given a report. */
static int gate(lua_State *L) {
  apl_driver *driver = apl_driver_of(L);
  lua_settop(L, 3);
  lua_pushvalue(L, APL_ENGINE_INDEX);
  lua_pushvalue(L, APL_POOL_INDEX);
  lua_pushvalue(L, APL_DRIVER_INDEX);
  apl_import_slot(L, driver, 1);
  target both = {driver, lua_touserdata(L, -1)};
  lua_pushvalue(L, 2);
  lua_pushvalue(L, 3);
  *(target *)lua_newuserdatauv(L, sizeof both, 0) = both;
  lua_pushcclosure(L, call_chunk, 7);
  return 1;
}

const luaL_Reg apl_gate_functions[] = {{"gate", gate}, {NULL, NULL}};
