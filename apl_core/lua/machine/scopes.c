/* Scopes, cells and mirrors, for Lua. A slot is numbered from 0, and a class as in machine/value.h.
 */
#include "lua/machine/driver.h"

enum { RECORD = 1 };

/* The user values of a mirror, after the anchor of its slot. */
enum { MIRROR_NAME = 3, MIRROR_FIRST_TABLE, MIRROR_LAST_TABLE };

static apl_scope *push_scope(lua_State *L, int32_t count, size_t extra, int more_values) {
  luaL_checktype(L, RECORD, LUA_TTABLE);
  size_t size = sizeof(apl_scope) + (size_t)count * sizeof(apl_slot) + extra;
  apl_scope *scope =
      apl_new_entity(L, RECORD, APL_ENTITY_SCOPE, size, count + more_values, count > 0);
  scope->slots = (apl_slot *)(scope + 1);
  scope->count = count;
  scope->shared = true;
  lua_pushvalue(L, -1);
  lua_rawseti(L, RECORD, 1);
  return scope;
}

/* place(record, shape, parent, home): the record must keep the last two alive. */
static int place(lua_State *L) {
  apl_scope *scope = apl_record_entity(L, RECORD, APL_ENTITY_SCOPE);
  scope->shape = (uint32_t)luaL_checkinteger(L, 2);
  scope->parent = lua_isnil(L, 3) ? NULL : apl_record_entity(L, 3, APL_ENTITY_SCOPE);
  scope->home = apl_record_entity(L, 4, APL_ENTITY_SCOPE);
  lua_settop(L, RECORD);
  return 1;
}

/* new_scope(record, shape, parent, home, count) */
static int new_scope(lua_State *L) {
  enum { MOST_SLOTS = 60000 };
  apl_driver *driver = apl_driver_of(L);
  lua_Integer count = luaL_checkinteger(L, 5);
  if (count > MOST_SLOTS)
    return apl_throw(L, driver->engine, APL_LIMIT_ERROR, "a dfn has more than %d names",
                     MOST_SLOTS);
  push_scope(L, (int32_t)count, 0, 0);
  return place(L);
}

/* new_home(record, shape): the scope of a namespace, with the system variables now in force. */
static int new_home(lua_State *L) {
  apl_machine *machine = &apl_driver_of(L)->machine;
  apl_scope *scope = push_scope(L, 0, sizeof(apl_settings), 0);
  scope->shape = (uint32_t)luaL_checkinteger(L, 2);
  scope->home = scope;
  scope->settings = (apl_settings *)(scope + 1);
  *scope->settings = machine->context->settings;
  if (!machine->home) {
    machine->home = scope;
    scope->entity.references = 1;
    scope->entity.listed = true; /* the workspace keeps its first */
  }
  lua_settop(L, RECORD);
  return 1;
}

/* new_cell(record) */
static int new_cell(lua_State *L) {
  apl_driver_of(L);
  push_scope(L, 1, 0, 0)->unclaimed = true;
  lua_settop(L, RECORD);
  return 1;
}

/* claim(cell, kept): says whether its namespace keeps it. */
static int claim(lua_State *L) {
  apl_scope *cell = apl_record_entity(L, RECORD, APL_ENTITY_SCOPE);
  cell->unclaimed = !lua_toboolean(L, 2);
  return 0;
}

/* new_mirror(record, name, first, second, cell): a cell for a variable of the host, which is the
 * raw field of one of those tables. With no tables, only Lua can bring it up to date. */
static int new_mirror(lua_State *L) {
  apl_machine *machine = &apl_driver_of(L)->machine;
  apl_scope *cell = apl_record_entity(L, 5, APL_ENTITY_SCOPE);
  apl_scope *mirror = push_scope(L, 1, 0, 3);
  mirror->epoch = machine->epoch - 1;
  mirror->parent = cell;
  for (int i = 0; i < 3; i++) {
    lua_pushvalue(L, 2 + i);
    lua_setiuservalue(L, -2, MIRROR_NAME + i);
  }
  lua_settop(L, RECORD);
  return 1;
}

/* Takes note of the host's value, which is on top of the stack, and of the mirror's userdata at
 * `owner`. What is not a number is left for Lua to convert, once it is needed. */
static void reflect(lua_State *L, apl_machine *machine, apl_scope *mirror, int owner) {
  int type = lua_type(L, -1);
  mirror->epoch = machine->epoch;
  mirror->entity.class = type == LUA_TNIL        ? APL_CLASS_NONE
                         : type == LUA_TFUNCTION ? APL_CLASS_FUNCTION
                                                 : APL_CLASS_ARRAY;
  apl_slot value = apl_nothing();
  if (type == LUA_TNUMBER) {
    value = apl_number_slot_at(L, -1);
  } else if (type == LUA_TFUNCTION) {
    lua_getiuservalue(L, owner, 1);
    lua_rawgeti(L, -1, 2);
    if (lua_rawequal(L, -1, -3)) return;
  }
  apl_replace_slot(machine, mirror->slots, value);
}

bool apl_refresh_mirror(apl_machine *machine, apl_scope *mirror) {
  lua_State *L = ((apl_driver *)machine)->thread;
  int top = lua_gettop(L);
  int owner = top + 2;
  if (!lua_checkstack(L, 8)) return false;
  lua_getiuservalue(L, APL_DRIVER_INDEX, APL_ADDRESSES);
  bool found = lua_rawgetp(L, -1, mirror) == LUA_TUSERDATA;
  for (int table = MIRROR_FIRST_TABLE; found && table <= MIRROR_LAST_TABLE; table++) {
    found = lua_getiuservalue(L, owner, table) == LUA_TTABLE;
    lua_getiuservalue(L, owner, MIRROR_NAME);
    if (!found || lua_rawget(L, -2) != LUA_TNIL) break;
    found = table < MIRROR_LAST_TABLE || !lua_getmetatable(L, -2);
  }
  if (found) reflect(L, machine, mirror, owner);
  lua_settop(L, top);
  return found;
}

/* is_current(mirror) */
static int is_current(lua_State *L) {
  const apl_scope *mirror = apl_record_entity(L, RECORD, APL_ENTITY_SCOPE);
  lua_pushboolean(L, mirror->epoch == apl_driver_of(L)->machine.epoch);
  return 1;
}

/* reflect(mirror, value): if the value is a function, mirror[2] is the one that was converted. */
static int reflect_value(lua_State *L) {
  apl_driver *driver = apl_driver_of(L);
  apl_scope *mirror = apl_record_entity(L, RECORD, APL_ENTITY_SCOPE);
  lua_settop(L, 2);
  lua_rawgeti(L, RECORD, 1);
  lua_insert(L, 2);
  reflect(L, &driver->machine, mirror, 2);
  return 0;
}

static apl_slot *check_slot(lua_State *L) {
  apl_scope *scope = apl_record_entity(L, RECORD, APL_ENTITY_SCOPE);
  lua_Integer index = luaL_checkinteger(L, 2);
  luaL_argcheck(L, index >= 0 && index < scope->count, 2, "no such slot");
  return &scope->slots[index];
}

/* class_at(scope, slot) */
static int class_at(lua_State *L) {
  lua_pushinteger(L, apl_slot_class(check_slot(L)));
  return 1;
}

/* get(scope, slot, class): its value, as a temporary; nil unless it has that class, or any. */
static int get(lua_State *L) {
  apl_driver *driver = apl_driver_of(L);
  apl_slot *slot = check_slot(L);
  if (lua_isinteger(L, 3) && lua_tointeger(L, 3) != apl_slot_class(slot))
    lua_pushnil(L);
  else
    apl_export_slot(L, driver, slot, false);
  return 1;
}

/* set(scope, slot, value) */
static int set(lua_State *L) {
  apl_driver *driver = apl_driver_of(L);
  check_slot(L);
  lua_settop(L, 3);
  lua_rawgeti(L, RECORD, 1);
  apl_store_anchored(L, driver, 4, (int32_t)lua_tointeger(L, 2), 3);
  return 0;
}

/* open(scope, slot): its array as an owned value, which the slot goes on showing while it is
 * changed in place, so that a failure loses nothing; nil if it holds no array. `set` ends the
 * change. */
static int open_slot(lua_State *L) {
  enum { OWNER = 3, VALUE };
  apl_driver *driver = apl_driver_of(L);
  apl_slot *slot = check_slot(L);
  if (apl_slot_class(slot) != APL_CLASS_ARRAY) return 0;
  lua_settop(L, 2);
  lua_rawgeti(L, RECORD, 1);
  if (slot->tag == APL_TAG_ANCHORED && slot->entity->references == 0 && !slot->entity->changing) {
    slot->entity->changing = true;
    lua_getiuservalue(L, OWNER, 2 + (int)lua_tointeger(L, 2));
    if (lua_touserdata(L, -1) == slot->entity) {
      lua_getiuservalue(L, -1, 1);
      slot->entity->changing = apl_to_value(L, -1) != NULL;
      return 1;
    }
    lua_pop(L, 1);
  }
  apl_export_slot(L, driver, slot, false);
  apl_value *value = apl_to_value(L, VALUE);
  if (!value) return 1;
  apl_entity *entity = apl_new_entity(L, VALUE, APL_ENTITY_OPAQUE, sizeof *entity, 0, false);
  entity->stored = entity->changing = true;
  value->temporary = false;
  lua_setiuservalue(L, OWNER, 2 + (int)lua_tointeger(L, 2));
  apl_replace_slot(&driver->machine, slot, (apl_slot){.entity = entity, .tag = APL_TAG_ANCHORED});
  return 1;
}

const luaL_Reg apl_scope_functions[] = {{"new_scope", new_scope},
                                        {"new_home", new_home},
                                        {"new_cell", new_cell},
                                        {"new_mirror", new_mirror},
                                        {"place", place},
                                        {"claim", claim},
                                        {"is_current", is_current},
                                        {"reflect", reflect_value},
                                        {"class_at", class_at},
                                        {"get", get},
                                        {"set", set},
                                        {"open", open_slot},
                                        {NULL, NULL}};
