/* An engine's life, and its errors. */
#include "lua/engine.h"

#include <string.h>

#include "lua/collector.h"
#include "lua/hosted.h"

enum { LOCATE_LEVELS = 400 };

void apl_push_weak_table(lua_State *L, const char *name, const char *mode) {
  if (luaL_getsubtable(L, LUA_REGISTRYINDEX, name)) return;
  lua_createtable(L, 0, 1);
  lua_pushstring(L, mode);
  lua_setfield(L, -2, "__mode");
  lua_setmetatable(L, -2);
}

void *apl_new_finalized(lua_State *L, size_t size, const char *name, lua_CFunction finalize) {
  void *block = memset(lua_newuserdatauv(L, size, 1), 0, size);
  if (luaL_newmetatable(L, name))
    luaL_setfuncs(L, (luaL_Reg[]){{"__gc", finalize}, {"__close", finalize}, {NULL, NULL}}, 0);
  lua_setmetatable(L, -2);
  return block;
}

void apl_push_hook(lua_State *L, const char *name) {
  lua_getiuservalue(L, APL_ENGINE_INDEX, 1);
  lua_getfield(L, -1, name);
  lua_remove(L, -2);
}

void apl_push_engine_closure(lua_State *L, lua_CFunction function) {
  lua_pushvalue(L, APL_ENGINE_INDEX);
  lua_pushvalue(L, APL_POOL_INDEX);
  lua_rotate(L, -3, 2);
  lua_pushcclosure(L, function, 3);
}

int apl_raise_at(lua_State *L, apl_engine *engine, int step) {
  luaL_checkstack(L, 5, NULL);
  if (engine->callback_failed) {
    engine->callback_failed = false;
    apl_push_hook(L, "thrown");
    return lua_error(L);
  }
  engine->was_full |= engine->context->error == APL_WS_FULL;
  apl_push_hook(L, "error");
  lua_pushinteger(L, engine->context->error);
  lua_pushstring(L, engine->context->message);
  lua_pushinteger(L, step);
  lua_call(L, 3, 1);
  return lua_error(L);
}

const apl_primitive *apl_optional_row(lua_State *L, int index) {
  if (lua_isnoneornil(L, index)) return NULL;
  lua_Integer number = luaL_checkinteger(L, index);
  luaL_argcheck(L, number >= 1 && number <= apl_primitive_count, index, "no such row");
  return &apl_primitives[number - 1];
}

int apl_return_all(lua_State *L, int status, lua_KContext unused) {
  (void)status;
  (void)unused;
  return lua_gettop(L);
}

apl_engine *apl_engine_prepare(lua_State *L, apl_engine *engine) {
  if (engine->context && engine->context->memory.used >= engine->collect_at)
    apl_collect_if_due(engine);
  while (engine->pooled < APL_POOL_RESERVE) apl_add_to_pool(L, engine);
  if (!engine->context) {
    lua_pushliteral(L, "VALUE ERROR: the workspace has been collected");
    lua_error(L);
  }
  return engine;
}

/* enter(): begins a call from the host. */
static int enter(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  engine->in_finalizer = apl_in_finalizer(L);
  /* Nothing would stop its threads before their code is unloaded. */
  if (engine->in_finalizer && engine->state->is_late) apl_set_threads(engine->context, 1);
  apl_report_debt(L, engine);
  return 0;
}

/* locate(prefix): the chunk name and line of the innermost running function whose chunk name
 * starts with the prefix. */
static int locate(lua_State *L) {
  size_t length = 0;
  const char *prefix = luaL_checklstring(L, 1, &length);
  lua_Debug frame;
  for (int level = 1; level < LOCATE_LEVELS && lua_getstack(L, level, &frame); level++) {
    lua_getinfo(L, "Sl", &frame);
    if (strncmp(frame.source, prefix, length) == 0) {
      lua_pushstring(L, frame.source);
      lua_pushinteger(L, frame.currentline);
      return 2;
    }
  }
  return 0;
}

/* memory_used(): the bytes of arrays, and those that Lua holds and that count towards a limit. */
static int memory_used(lua_State *L) {
  const apl_memory *memory = &apl_engine_of(L)->context->memory;
  lua_pushinteger(L, (lua_Integer)memory->used);
  lua_pushinteger(L, (lua_Integer)memory->outside);
  return 2;
}

static int context_address(lua_State *L) {
  lua_pushlightuserdata(L, apl_engine_of(L)->context);
  return 1;
}

/* family(name): the table of some functions that few workspaces need. */
static int open_family(lua_State *L) {
  static const char *const names[] = {"files", "regex", "data", "csv", "num", "shortcuts", NULL};
  static const luaL_Reg *const families[] = {apl_files_family, apl_regex_family,
                                             apl_data_family,  apl_csv_family,
                                             apl_num_family,   apl_shortcuts_family};
  const luaL_Reg *family = families[luaL_checkoption(L, 1, NULL, names)];
  lua_newtable(L);
  lua_pushvalue(L, APL_ENGINE_INDEX);
  lua_pushvalue(L, APL_POOL_INDEX);
  luaL_setfuncs(L, family, 2);
  return 1;
}

static void list_as_late(apl_engine *engine) {
  engine->late_link = &engine->state->late;
  engine->next_late = engine->state->late;
  if (engine->next_late) engine->next_late->late_link = &engine->next_late;
  engine->state->late = engine;
}

void apl_close_engine(lua_State *L, apl_engine *engine) {
  if (!engine->context) return;
  if (engine->late_link) *engine->late_link = engine->next_late;
  if (engine->next_late) engine->next_late->late_link = engine->late_link;
  apl_note_borrower(engine, false);
  if (engine->account) apl_close_account(L, engine->account);
  engine->account = NULL;
  engine->context->memory.host = NULL;
  apl_close(engine->context);
  engine->context = NULL;
}

static int finalize_engine(lua_State *L) {
  apl_close_engine(L, lua_touserdata(L, 1));
  return 0;
}

int apl_open_engine(lua_State *L) {
  static const luaL_Reg own_functions[] = {{"enter", enter},
                                           {"locate", locate},
                                           {"family", open_family},
                                           {"memory_used", memory_used},
                                           {"context", context_address},
                                           {NULL, NULL}};
  static const luaL_Reg *const families[] = {
      own_functions,        apl_value_functions,   apl_list_functions,  apl_hosted_functions,
      apl_import_functions, apl_export_functions,  apl_call_functions,  apl_loop_functions,
      apl_update_functions, apl_inspect_functions, apl_limit_functions, apl_literal_functions,
      apl_setting_functions};
  enum { HOOKS = 1, ENGINE = 3, POOL };
  luaL_checktype(L, HOOKS, LUA_TTABLE);
  lua_Integer limit = luaL_optinteger(L, 2, 0);
  lua_settop(L, 2);
  apl_state *state = apl_state_of(L);
  if (state->closed) return luaL_error(L, "no workspace can be made while Lua is closing");

  apl_engine *engine = apl_new_finalized(L, sizeof *engine, "apl.engine", finalize_engine);
  engine->state = state;
  engine->limited_calls = &state->limited_calls;
  lua_pushvalue(L, HOOKS);
  lua_setiuservalue(L, ENGINE, 1);
  engine->hooks = apl_remember(L, HOOKS);
  lua_rawgeti(L, LUA_REGISTRYINDEX, LUA_RIDX_MAINTHREAD);
  engine->main = lua_tothread(L, -1);
  lua_pop(L, 1);

  engine->collect_at = APL_COLLECTION_SLACK;
  engine->context = apl_open(state->allocator, state->user, (size_t)limit);
  if (!engine->context) return luaL_error(L, "not enough memory");
  if (apl_in_finalizer(L)) list_as_late(engine);
  engine->context->memory.reclaim = apl_before_refusal;
  engine->context->memory.host = engine;
  engine->limit = engine->context->memory.limit;

  lua_createtable(L, APL_POOL_SIZE, 0);
  lua_newtable(L);
  for (size_t i = 0; i < sizeof families / sizeof(void *); i++) {
    lua_pushvalue(L, ENGINE);
    lua_pushvalue(L, POOL);
    luaL_setfuncs(L, families[i], 2);
  }
  return 1;
}
