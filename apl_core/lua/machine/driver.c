/* The life of a driver and of hosted entities, and the pins that keep those alive for the machine.
 */
#include "lua/machine/driver.h"

#include <string.h>

#include "lua/hosted.h"

enum { FIRST_SWEEP = 64 };

void apl_push_service(lua_State *L, const char *name) {
  lua_getiuservalue(L, APL_DRIVER_INDEX, APL_SERVICES);
  lua_getfield(L, -1, name);
  lua_remove(L, -2);
}

void *apl_new_entity(lua_State *L, int index, apl_entity_kind kind, size_t size, int anchors,
                     bool finalized) {
  index = lua_absindex(L, index);
  luaL_checkstack(L, 6, NULL);
  int link = 2 + anchors;
  apl_entity *entity = memset(lua_newuserdatauv(L, size + sizeof link, link), 0, size);
  memcpy((char *)entity + size, &link, sizeof link);
  *entity = (apl_entity){.kind = kind, .class = APL_CLASS_ARRAY, .hosted = true};
  int self = lua_gettop(L);
  lua_pushvalue(L, index);
  lua_setiuservalue(L, self, 1);
  if (finalized) {
    lua_getiuservalue(L, APL_DRIVER_INDEX, APL_FINALIZED);
    lua_setmetatable(L, self);
  }
  lua_getiuservalue(L, APL_DRIVER_INDEX, APL_ADDRESSES);
  lua_pushvalue(L, self);
  lua_rawsetp(L, -2, entity);
  /* Only a function or the like is looked up by its value. The others are there to be searched. */
  bool by_value = kind < APL_ENTITY_SCOPE && !apl_to_value(L, index);
  lua_getiuservalue(L, APL_DRIVER_INDEX, APL_ENTITIES);
  lua_pushvalue(L, by_value ? index : self);
  if (by_value)
    lua_pushvalue(L, self);
  else
    lua_pushboolean(L, true);
  lua_rawset(L, -3);
  lua_settop(L, self);
  return entity;
}

void *apl_record_entity(lua_State *L, int index, apl_entity_kind kind) {
  luaL_checktype(L, index, LUA_TTABLE);
  lua_rawgeti(L, index, 1);
  apl_entity *entity = lua_touserdata(L, -1);
  lua_pop(L, 1);
  luaL_argcheck(L, entity && entity->kind == kind, index, "wrong kind of record");
  return entity;
}

/* Lua clears a weak value before the finalizers that can still reach it have run, and a weak key
 * only afterwards. So an entity that a finalizer uses may have to be searched for. */
static void push_by_address(lua_State *L, int driver, const apl_entity *entity) {
  lua_getiuservalue(L, driver, APL_ADDRESSES);
  int addresses = lua_gettop(L);
  if (lua_rawgetp(L, addresses, entity) == LUA_TNIL) {
    lua_getiuservalue(L, driver, APL_ENTITIES);
    for (lua_pushnil(L); lua_next(L, addresses + 2); lua_settop(L, addresses + 3)) {
      if (lua_isboolean(L, -1)) lua_pushvalue(L, -2);
      lua_rawsetp(L, addresses, lua_touserdata(L, -1));
    }
    lua_rawgetp(L, addresses, entity);
  }
  lua_replace(L, addresses);
  lua_settop(L, addresses);
}

void apl_push_entity(lua_State *L, const apl_entity *entity) {
  luaL_checkstack(L, 8, NULL);
  push_by_address(L, APL_DRIVER_INDEX, entity);
}

void apl_push_lua_value(lua_State *L, const apl_entity *entity) {
  apl_push_entity(L, entity);
  lua_getiuservalue(L, -1, 1);
  lua_remove(L, -2);
}

/* The pinned entities are chained from the driver, in the order of its list, through their last
 * user values. So pinning allocates nothing, and no collection can free an entity that waits its
 * turn. This gives the number of that user value, which ends the userdata. */
static int link_of(lua_State *L, int entity) {
  int link = 0;
  memcpy(&link, (char *)lua_touserdata(L, entity) + lua_rawlen(L, entity) - sizeof link,
         sizeof link);
  return link;
}

static void pin_listed(lua_State *L, int index, apl_driver *driver) {
  while (driver->machine.unpinned) {
    apl_entity *entity = driver->machine.unpinned;
    bool held = entity->references > 0;
    if (held) {
      luaL_checkstack(L, 8, NULL);
      push_by_address(L, index, entity);
      lua_getiuservalue(L, index, APL_PINS);
      lua_setiuservalue(L, -2, link_of(L, -2));
      lua_setiuservalue(L, index, APL_PINS);
    }
    driver->machine.unpinned = entity->next_listed;
    entity->listed = held;
    if (!held) continue;
    entity->next_listed = driver->pinned;
    driver->pinned = entity;
    driver->pinned_count++;
  }
}

static void sweep_pins(lua_State *L, int index, apl_driver *driver) {
  lua_pushvalue(L, index);
  int kept = lua_gettop(L); /* the last that stays in the chain */
  int kept_link = APL_PINS;
  for (apl_entity **link = &driver->pinned; *link;) {
    apl_entity *entity = *link;
    lua_getiuservalue(L, kept, kept_link);
    int own_link = link_of(L, -1);
    if (entity->references > 0) {
      link = &entity->next_listed;
      kept_link = own_link;
      lua_replace(L, kept);
      continue;
    }
    *link = entity->next_listed;
    entity->listed = false;
    driver->pinned_count--;
    lua_getiuservalue(L, -1, own_link);
    lua_setiuservalue(L, kept, kept_link);
    lua_pushnil(L);
    lua_setiuservalue(L, -2, own_link);
    lua_pop(L, 1);
  }
  lua_pop(L, 1);
  driver->sweep_at = 2 * driver->pinned_count + FIRST_SWEEP;
}

void apl_pin_listed(lua_State *L, apl_driver *driver) {
  pin_listed(L, APL_DRIVER_INDEX, driver);
  if (driver->pinned_count >= driver->sweep_at) sweep_pins(L, APL_DRIVER_INDEX, driver);
}

void apl_sweep_pins(lua_State *L, apl_driver *driver) { sweep_pins(L, APL_DRIVER_INDEX, driver); }

static int prepare_collection(lua_State *L) {
  const apl_engine *engine = lua_touserdata(L, 1);
  apl_push_engine_hook(L, engine, "driver");
  luaL_checktype(L, 2, LUA_TUSERDATA);
  pin_listed(L, 2, engine->driver);
  sweep_pins(L, 2, engine->driver);
  return 0;
}

static bool before_collection(apl_engine *engine) {
  lua_State *L = engine->main;
  if (!engine->driver->machine.unpinned && !engine->driver->pinned) return true;
  if (!lua_checkstack(L, 2)) return false;
  lua_pushcfunction(L, prepare_collection);
  lua_pushlightuserdata(L, engine);
  if (lua_pcall(L, 1, 0, 0) == LUA_OK) return true;
  lua_pop(L, 1);
  return false;
}

/* What it leaves is still safe to use, since another finalizer may. */
static int finalize_entity(lua_State *L) {
  apl_machine *machine = lua_touserdata(L, APL_DRIVER_INDEX);
  apl_entity *entity = lua_touserdata(L, 1);
  if (entity->kind == APL_ENTITY_SCOPE) {
    apl_clear_slots(machine, ((apl_scope *)entity)->slots, ((apl_scope *)entity)->count);
  } else if (entity->kind == APL_ENTITY_PROGRAM) {
    apl_program *program = (apl_program *)entity;
    apl_slot *slots = (apl_slot *)program->slots;
    for (int32_t i = 0; i < program->slot_count; i++)
      if (slots[i].tag == APL_TAG_ARRAY) apl_clear_slots(machine, &slots[i], 1);
    program->generation = UINT32_MAX;
  } else {
    apl_closure *closure = (apl_closure *)entity;
    apl_clear_slots(machine, closure->operands, 3);
    apl_release_function(closure->native);
    closure->native = NULL;
    entity->kind = APL_ENTITY_CALLBACK;
  }
  return 0;
}

static int finalize_driver(lua_State *L) {
  apl_driver *driver = lua_touserdata(L, 1);
  apl_machine *machine = &driver->machine;
  if (machine->shadows) apl_abandon_shadows(machine, machine->shadows, machine->shadow_count);
  machine->shadows = NULL;
  machine->shadow_count = machine->shadow_capacity = 0;
  driver->engine->driver = NULL;
  driver->engine->before_collection = NULL;
  return 0;
}

static void push_driver_closure(lua_State *L, int driver, lua_CFunction function) {
  lua_pushvalue(L, driver);
  apl_push_engine_closure(L, function);
}

static void set_table(lua_State *L, int driver, int which, const char *mode) {
  lua_newtable(L);
  lua_createtable(L, 0, 1);
  lua_pushstring(L, mode);
  lua_setfield(L, -2, "__mode");
  lua_setmetatable(L, -2);
  lua_setiuservalue(L, driver, which);
}

/* recompile(enabled): no program so far serves again. */
static int recompile(lua_State *L) {
  apl_machine *machine = &apl_driver_of(L)->machine;
  machine->generation++;
  machine->enabled = lua_toboolean(L, 1);
  return 0;
}

/* counts(): of runs, and of the times that a whole-array rule has served a dfn. */
static int counts(lua_State *L) {
  const apl_driver *driver = apl_driver_of(L);
  lua_pushinteger(L, (lua_Integer)driver->run_count);
  lua_pushinteger(L, (lua_Integer)driver->machine.whole_count);
  return 2;
}

static bool has_hook(apl_machine *machine) { return lua_gethook(((apl_driver *)machine)->thread); }

int apl_open_driver(lua_State *L) {
  static const luaL_Reg own_functions[] = {
      {"recompile", recompile}, {"counts", counts}, {NULL, NULL}};
  static const luaL_Reg *const families[] = {
      own_functions,         apl_entity_functions, apl_scope_functions, apl_shadow_functions,
      apl_program_functions, apl_run_functions,    apl_gate_functions,  apl_text_functions};
  enum { SERVICES = 1, SECONDS, DRIVER, FUNCTIONS };
  apl_engine *engine = apl_engine_of(L);
  luaL_checktype(L, SERVICES, LUA_TTABLE);
  lua_settop(L, SECONDS);
  apl_driver *driver = lua_newuserdatauv(L, sizeof *driver, APL_DRIVER_VALUES);
  *driver = (apl_driver){.machine = {.context = engine->context,
                                     .refresh = apl_refresh_mirror,
                                     .is_watched = has_hook},
                         .engine = engine,
                         .seconds = lua_tonumber(L, SECONDS),
                         .sweep_at = FIRST_SWEEP};
  set_table(L, DRIVER, APL_ADDRESSES, "v");
  set_table(L, DRIVER, APL_ENTITIES, "k");
  lua_pushvalue(L, SERVICES);
  lua_setiuservalue(L, DRIVER, APL_SERVICES);

  lua_newtable(L);
  for (size_t i = 0; i < sizeof families / sizeof(void *); i++) {
    lua_pushvalue(L, APL_ENGINE_INDEX);
    lua_pushvalue(L, APL_POOL_INDEX);
    lua_pushvalue(L, DRIVER);
    luaL_setfuncs(L, families[i], 3);
  }

  /* Each finalizer holds the driver, and so all that it has pinned. */
  lua_createtable(L, 0, 1);
  push_driver_closure(L, DRIVER, finalize_entity);
  lua_setfield(L, -2, "__gc");
  lua_setiuservalue(L, DRIVER, APL_FINALIZED);
  lua_createtable(L, 0, 2);
  lua_getfield(L, FUNCTIONS, "close_run");
  lua_setfield(L, -2, "__close");
  lua_getfield(L, FUNCTIONS, "free_run");
  lua_setfield(L, -2, "__gc");
  lua_setiuservalue(L, DRIVER, APL_RUN_METATABLE);
  lua_createtable(L, 0, 1);
  push_driver_closure(L, DRIVER, finalize_driver);
  lua_setfield(L, -2, "__gc");
  lua_setmetatable(L, DRIVER);

  lua_getiuservalue(L, APL_ENGINE_INDEX, 1);
  lua_pushvalue(L, DRIVER);
  lua_setfield(L, -2, "driver");
  lua_settop(L, FUNCTIONS);
  engine->driver = driver;
  engine->before_collection = before_collection;
  return 1;
}
