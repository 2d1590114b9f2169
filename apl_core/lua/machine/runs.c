/* Runs of the machine, for Lua to serve: see lua/apl/runtime/machine.lua. */
#include <string.h>

#include "lua/machine/driver.h"

apl_lua_run *apl_push_run(lua_State *L, apl_driver *driver) {
  apl_lua_run *run = driver->spare;
  if (run && !run->busy) {
    lua_getiuservalue(L, APL_DRIVER_INDEX, APL_SPARE_RUN);
  } else {
    run = memset(lua_newuserdatauv(L, sizeof *run, 0), 0, sizeof *run);
    lua_getiuservalue(L, APL_DRIVER_INDEX, APL_RUN_METATABLE);
    lua_setmetatable(L, -2);
  }
  run->busy = true;
  driver->run_count++;
  return run;
}

void apl_rest_run(lua_State *L, apl_driver *driver, int index) {
  apl_lua_run *run = lua_touserdata(L, index);
  run->busy = false;
  driver->machine.depth = run->run.base_depth;
  if (driver->spare == run) return apl_end_run(&run->run);
  if (driver->spare) return apl_free_run(&run->run);
  apl_end_run(&run->run);
  driver->spare = run;
  lua_pushvalue(L, index);
  lua_setiuservalue(L, APL_DRIVER_INDEX, APL_SPARE_RUN);
}

static void push_request(lua_State *L, apl_driver *driver, apl_activation *frame) {
  const int32_t *request = frame->program->requests + frame->at->request;
  luaL_checkstack(L, request[0] + LUA_MINSTACK, "too many items");
  apl_push_lua_value(L, &frame->program->entity);
  int kept = lua_gettop(L);
  for (int32_t i = 1; i <= request[0]; i++) {
    int32_t entry = request[i];
    if (entry >= 0)
      apl_export_slot(L, driver, apl_operand(frame->slots, entry & ~1), entry & 1);
    else if (entry == APL_ENTRY_SCOPE)
      apl_export_scope(L, driver, frame->scope);
    else if (entry == APL_ENTRY_NOTHING)
      lua_pushnil(L);
    else
      lua_rawgeti(L, kept, -entry);
  }
  lua_remove(L, kept);
}

static void push_failure(lua_State *L, apl_engine *engine) {
  apl_context *context = engine->context;
  engine->was_full |= context->error == APL_WS_FULL;
  char message[APL_MESSAGE_SIZE];
  apl_error code = context->error;
  memcpy(message, context->message, sizeof message); /* before a finalizer can fail too */
  apl_push_service(L, "fail");
  lua_pushinteger(L, code);
  lua_pushstring(L, message);
}

int apl_report_run(lua_State *L, apl_driver *driver, int index, apl_outcome outcome) {
  static const char *const services[] = {NULL,   NULL,        "describe", "prepare",
                                         "host", "condition", "drive"};
  apl_run *run = lua_touserdata(L, index);
  int top = lua_gettop(L);
  if (outcome == APL_RUN_FINISHED) {
    lua_pushboolean(L, false);
    apl_export_slot(L, driver, &run->result, true);
    if (run->shyness) lua_pushinteger(L, run->shyness);
    apl_rest_run(L, driver, index);
    return lua_gettop(L) - top;
  }
  if (driver->spare == lua_touserdata(L, index)) {
    driver->spare = NULL; /* so that it can be collected, if its coroutine is abandoned */
    lua_pushnil(L);
    lua_setiuservalue(L, APL_DRIVER_INDEX, APL_SPARE_RUN);
  }
  driver->machine.depth = run->depth;
  lua_pushvalue(L, index);
  lua_pushboolean(L, run->guarded > 0);
  if (outcome == APL_RUN_FAILED) {
    push_failure(L, driver->engine);
  } else if (run->service == APL_SERVICE_REQUEST) {
    push_request(L, driver, run->frame);
  } else {
    if (services[run->service]) apl_push_service(L, services[run->service]);
    for (int i = 0; i < run->asked_count; i++) apl_export_slot(L, driver, &run->asked[i], true);
  }
  return lua_gettop(L) - top;
}

static int go_on(lua_State *L, apl_driver *driver, int index) {
  return apl_report_run(L, driver, index, apl_drive_run(L, driver, lua_touserdata(L, index)));
}

/* start(f, right, left): calls a described function in the machine, and reports. */
static int start(lua_State *L) {
  enum { RUN = 4 };
  apl_driver *driver = apl_driver_of(L);
  luaL_checktype(L, 1, LUA_TFUNCTION);
  lua_settop(L, RUN - 1);
  apl_run *run = &apl_push_run(L, driver)->run;
  run->machine = &driver->machine;
  run->callee = apl_import_reference(L, driver, 1);
  run->right = apl_import_reference(L, driver, 2);
  run->left = apl_import_reference(L, driver, 3);
  if (apl_begin_run(run, &driver->machine, (apl_closure *)run->callee.entity, run->right,
                    run->left))
    return go_on(L, driver, RUN);
  apl_rest_run(L, driver, RUN);
  return apl_raise(L, driver->engine);
}

/* can_run(f, right, left): whether to start a described derived function. */
static int can_run(lua_State *L) {
  apl_driver *driver = apl_driver_of(L);
  apl_slot arguments[2];
  for (int i = 0; i < 2; i++) {
    const apl_value *value = apl_to_value(L, 2 + i);
    bool is_entity = lua_istable(L, 2 + i) || (value && value->anchored);
    arguments[i].tag = is_entity ? APL_TAG_ENTITY : lua_toboolean(L, 2 + i);
  }
  luaL_checktype(L, 1, LUA_TFUNCTION);
  const apl_closure *callee = (apl_closure *)apl_import_slot(L, driver, 1).entity;
  lua_pushboolean(L, apl_machine_takes(&driver->machine, callee, arguments[0], arguments[1]));
  return 1;
}

static apl_run *check_run(lua_State *L) {
  apl_lua_run *run = lua_touserdata(L, 1);
  luaL_argcheck(L, run && run->busy && run->run.frame, 1, "not running");
  return &run->run;
}

/* resume(run, result, shy) */
static int resume(lua_State *L) {
  apl_driver *driver = apl_driver_of(L);
  apl_run *run = check_run(L);
  lua_settop(L, 3);
  run->result = apl_import_reference(L, driver, 2);
  if (run->resumption != APL_RESUME_RETRY)
    run->shyness = lua_isinteger(L, 3) ? lua_tointeger(L, 3) : lua_toboolean(L, 3);
  if (driver->engine->counting && !apl_can_hold(driver->machine.context, 0))
    return apl_report_run(L, driver, 1, APL_RUN_FAILED);
  return go_on(L, driver, 1);
}

/* throw(run, error): goes on at a handler and reports, or gives nothing if there is none. */
static int throw_error(lua_State *L) {
  apl_driver *driver = apl_driver_of(L);
  apl_run *run = check_run(L);
  bool caught = apl_catch(run, apl_import_reference(L, driver, 2));
  apl_settle_pins(L, driver);
  return caught ? go_on(L, driver, 1) : 0;
}

static int close_run(lua_State *L) {
  apl_driver *driver = lua_touserdata(L, APL_DRIVER_INDEX);
  if (((apl_lua_run *)lua_touserdata(L, 1))->busy) apl_rest_run(L, driver, 1);
  if (driver->machine.depth == 0) apl_sweep_pins(L, driver);
  return 0;
}

static int free_run(lua_State *L) {
  apl_driver *driver = lua_touserdata(L, APL_DRIVER_INDEX);
  apl_lua_run *run = lua_touserdata(L, 1);
  apl_free_run(&run->run);
  if (driver->spare == run) driver->spare = NULL;
  if (run->busy) apl_sweep_pins(L, driver);
  return 0;
}

/* Appends a place to the list at index 3; false once it has enough. */
static bool add_place(lua_State *L, lua_Integer number) {
  lua_Integer length = (lua_Integer)lua_rawlen(L, 3);
  lua_rawseti(L, 3, length + 1);
  lua_pushinteger(L, number);
  lua_rawseti(L, 3, length + 2);
  return length / 2 + 1 < lua_tointeger(L, 2);
}

static bool add_frames(lua_State *L, const apl_run *run) {
  for (const apl_activation *frame = run->frame; frame; frame = frame->caller) {
    if (!frame->caller || !apl_is_visible(frame)) continue;
    apl_push_lua_value(L, &frame->program->entity);
    if (!add_place(L, frame->at - frame->program->code + 1)) return false;
  }
  return true;
}

/* trace(prefix, most): the places in APL code that are running, from the innermost. Each is two
 * items of a list: a chunk name with that prefix, and a line; or a program, and an instruction. */
static int trace(lua_State *L) {
  enum { LIST = 3, SERVER, LEVELS = 400, MOST_LEVELS = 20000 };
  size_t length = 0;
  const char *prefix = luaL_checklstring(L, 1, &length);
  int levels = luaL_checkinteger(L, 2) > 1 ? MOST_LEVELS : LEVELS;
  lua_settop(L, 2);
  lua_newtable(L);
  apl_push_service(L, "serve");
  lua_Debug frame;
  bool wanted = true;
  for (int level = 1; wanted && level < levels && lua_getstack(L, level, &frame); level++) {
    lua_getinfo(L, "Slf", &frame);
    if (lua_rawequal(L, -1, SERVER)) {
      const apl_lua_run *run = lua_getlocal(L, &frame, 1) ? lua_touserdata(L, -1) : NULL;
      wanted = !run || add_frames(L, &run->run);
    } else if (strncmp(frame.source, prefix, length) == 0) {
      lua_pushstring(L, frame.source);
      wanted = add_place(L, frame.currentline);
    }
    lua_settop(L, SERVER);
  }
  lua_settop(L, LIST);
  return 1;
}

const luaL_Reg apl_run_functions[] = {
    {"start", start},         {"can_run", can_run},   {"resume", resume}, {"throw", throw_error},
    {"close_run", close_run}, {"free_run", free_run}, {"trace", trace},   {NULL, NULL}};
