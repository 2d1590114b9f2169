/* Values between Lua and the machine's slots. Lua's functions are described to the machine only
 * when it calls them, and the machine's are rebuilt in Lua only when they are handed out. */
#include "lua/calls.h"
#include "lua/machine/driver.h"

/* ---- Into the machine ---- */

static apl_name_class class_of(lua_State *L, int index) {
  int top = lua_gettop(L);
  bool is_function = lua_isfunction(L, index);
  if (is_function) apl_push_service(L, "forms");
  lua_pushvalue(L, index);
  if (is_function) lua_rawget(L, -2);
  lua_pushliteral(L, "class");
  if (lua_istable(L, -2)) lua_rawget(L, -2);
  bool named = lua_istable(L, -2) && lua_isstring(L, -1);
  int class =
      named ? luaL_checkoption(L, -1, NULL, apl_class_names) : APL_CLASS_ARRAY + is_function;
  lua_settop(L, top);
  return (apl_name_class) class;
}

/* Pushes the entity of a scope, a body or a version; NULL, and nothing, for any other table. */
static apl_entity *push_record_entity(lua_State *L, int index) {
  int top = lua_gettop(L);
  bool is_record = lua_rawgeti(L, index, 1) == LUA_TUSERDATA &&
                   lua_getiuservalue(L, -1, 1) == LUA_TTABLE && lua_rawequal(L, -1, index);
  lua_settop(L, top + is_record);
  return is_record ? lua_touserdata(L, -1) : NULL;
}

/* Pushes the entity of a function or a table. */
static apl_entity *push_entity_of(lua_State *L, int index) {
  apl_entity *entity = lua_istable(L, index) ? push_record_entity(L, index) : NULL;
  if (entity) return entity;
  lua_getiuservalue(L, APL_DRIVER_INDEX, APL_ENTITIES);
  lua_pushvalue(L, index);
  lua_rawget(L, -2);
  lua_remove(L, -2);
  if (!lua_isnil(L, -1)) return lua_touserdata(L, -1);
  lua_pop(L, 1);

  apl_name_class class = class_of(L, index);
  if (lua_istable(L, index)) {
    entity = apl_new_entity(L, index, APL_ENTITY_OPAQUE, sizeof *entity, 0, false);
    entity->class = class;
    return entity;
  }
  bool library = false;
  bool in_core = apl_native_function(L, index, &library) != NULL;
  apl_closure *closure =
      apl_new_entity(L, index, APL_ENTITY_UNDESCRIBED, sizeof *closure, 3, in_core);
  closure->entity.class = class;
  closure->in_core = in_core;
  if (in_core) closure->entity.kind = library ? APL_ENTITY_CALLBACK : APL_ENTITY_DERIVED;
  if (in_core && !library) closure->native = apl_native_function(L, index, &library);
  if (closure->native) closure->native->references++;
  return &closure->entity;
}

static apl_slot import_array(lua_State *L, apl_engine *engine, int index) {
  apl_value *value = apl_check_value(L, engine, index);
  if (value->anchored) {
    apl_push_temporary(L, index);
    apl_entity *entity = apl_new_entity(L, -1, APL_ENTITY_OPAQUE, sizeof *entity, 0, false);
    apl_to_value(L, -2)->temporary = false;
    lua_remove(L, -2);
    return (apl_slot){.entity = entity, .tag = APL_TAG_ANCHORED};
  }
  apl_array *array = apl_hold(value->array);
  if (value->temporary) apl_recycle(L, engine, index, value);
  lua_pushnil(L);
  return apl_unbox_array(array);
}

apl_slot apl_import_slot(lua_State *L, apl_driver *driver, int index) {
  index = lua_absindex(L, index);
  int type = lua_type(L, index);
  if (type == LUA_TFUNCTION || type == LUA_TTABLE)
    return (apl_slot){.entity = push_entity_of(L, index), .tag = APL_TAG_ANCHORED};
  if (type > LUA_TNUMBER) return import_array(L, driver->engine, index);
  apl_slot slot = apl_nothing();
  if (type == LUA_TNUMBER)
    slot = apl_number_slot_at(L, index);
  else if (lua_toboolean(L, index))
    slot = apl_integer_slot(1);
  lua_pushnil(L);
  return slot;
}

apl_slot apl_import_reference(lua_State *L, apl_driver *driver, int index) {
  apl_slot slot = apl_import_slot(L, driver, index);
  if (slot.tag == APL_TAG_ANCHORED) {
    slot = apl_share_slot(&driver->machine, &slot);
    apl_settle_pins(L, driver);
  }
  lua_pop(L, 1);
  return slot;
}

void apl_store_anchored(lua_State *L, apl_driver *driver, int owner, int32_t slot, int index) {
  apl_scope *scope = lua_touserdata(L, owner);
  owner = lua_absindex(L, owner);
  apl_slot value = apl_import_slot(L, driver, index);
  if (value.tag == APL_TAG_ANCHORED) value.entity->stored = true;
  lua_setiuservalue(L, owner, 2 + slot);
  apl_replace_slot(&driver->machine, &scope->slots[slot], value);
}

/* describe(f, kind, …): says what a function is. After "dfn" or "dop" come its body, its scope and
 * any operands; after "derived", the number of its derivation, nil and its operands. */
static int describe(lua_State *L) {
  static const char *const kinds[] = {"callback", "derived", "dfn", "dop", NULL};
  enum { FUNCTION = 1, KIND, BODY, SCOPE, OPERANDS, ENTITY = OPERANDS + 3 };
  apl_driver *driver = apl_driver_of(L);
  luaL_checktype(L, FUNCTION, LUA_TFUNCTION);
  int kind = APL_ENTITY_CALLBACK + luaL_checkoption(L, KIND, NULL, kinds);
  lua_settop(L, ENTITY - 1);
  apl_closure *closure = (apl_closure *)push_entity_of(L, FUNCTION);
  if (closure->entity.kind != APL_ENTITY_UNDESCRIBED) return 0;
  if (!lua_isnil(L, OPERANDS)) {
    lua_getiuservalue(L, APL_DRIVER_INDEX, APL_FINALIZED);
    lua_setmetatable(L, ENTITY);
  }
  for (int i = 0; i < 3; i++) {
    apl_slot operand = apl_import_slot(L, driver, OPERANDS + i);
    if (operand.tag == APL_TAG_ANCHORED) operand.entity->stored = true;
    apl_replace_slot(&driver->machine, &closure->operands[i], operand);
    lua_setiuservalue(L, ENTITY, 2 + i);
  }
  if (kind == APL_ENTITY_DERIVED) {
    closure->derivation = (uint8_t)luaL_checkinteger(L, BODY);
    apl_plan_derived(closure);
  } else if (kind != APL_ENTITY_CALLBACK) {
    closure->body = apl_record_entity(L, BODY, APL_ENTITY_BODY);
    closure->scope = apl_record_entity(L, SCOPE, APL_ENTITY_SCOPE);
    closure->signature = apl_signature_of(closure->operands[0], closure->operands[1]) << 4;
  }
  closure->entity.kind = (uint8_t)kind;
  return 0;
}

/* ---- Out of the machine ----
 * A scope's slots may hold closures over other scopes, without end. So the scopes that have just
 * moved wait in a list, at the index `waiting`, for their slots to be gone through. */

static void push_scope(lua_State *L, apl_driver *driver, apl_scope *scope, int waiting) {
  if (scope->entity.hosted) return apl_push_lua_value(L, &scope->entity);
  if (scope->twin) return apl_push_lua_value(L, &scope->twin->entity);
  luaL_checkstack(L, 8, NULL);
  apl_push_service(L, "frame");
  lua_pushinteger(L, scope->shape);
  push_scope(L, driver, scope->parent, waiting);
  lua_call(L, 2, 1);
  apl_scope *twin = apl_record_entity(L, -1, APL_ENTITY_SCOPE);
  for (int32_t i = 0; i < scope->count; i++)
    twin->slots[i] = apl_take_slot(&driver->machine, &scope->slots[i], true);
  scope->slots = twin->slots;
  scope->shared = true;
  scope->twin = (apl_scope *)apl_hold_entity(&driver->machine, &twin->entity);
  apl_settle_pins(L, driver);
  if (lua_isnil(L, waiting)) {
    lua_newtable(L);
    lua_replace(L, waiting);
  }
  lua_rawgeti(L, -1, 1);
  lua_rawseti(L, waiting, (lua_Integer)lua_rawlen(L, waiting) + 1);
}

static void push_slot(lua_State *L, apl_driver *driver, apl_slot *slot, bool moved, int waiting);

#define NAME_AS_TEXT(name) #name,

static void push_closure(lua_State *L, apl_driver *driver, apl_closure *closure, int waiting) {
  static const char *const derivations[] = {APL_DERIVATIONS(NAME_AS_TEXT)};
  if (closure->twin) return apl_push_lua_value(L, closure->twin);
  luaL_checkstack(L, 12, NULL);
  int function = lua_gettop(L) + 1;
  int operand_count = 0;
  if (closure->entity.kind == APL_ENTITY_DERIVED) {
    apl_push_service(L, "derive");
    lua_pushstring(L, derivations[closure->derivation]);
    operand_count = 3;
  } else if (closure->operands[2].tag != APL_TAG_NOTHING) {
    push_slot(L, driver, &closure->operands[2], false, waiting);
    operand_count = 2;
  } else {
    apl_push_service(L, closure->entity.kind == APL_ENTITY_DOP ? "dop" : "dfn");
    apl_push_lua_value(L, &closure->body->entity);
    push_scope(L, driver, closure->scope, waiting);
  }
  for (int i = 0; i < operand_count; i++)
    push_slot(L, driver, &closure->operands[i], false, waiting);
  lua_call(L, lua_gettop(L) - function, 1);
  closure->twin = apl_import_reference(L, driver, function).entity;
}

static void push_entity_value(lua_State *L, apl_driver *driver, apl_entity *entity, bool is_last,
                              int waiting) {
  if (entity->kind == APL_ENTITY_SCOPE) return push_scope(L, driver, (apl_scope *)entity, waiting);
  if (entity->kind == APL_ENTITY_LOOP) return apl_push_loop(L, &((apl_running_loop *)entity)->loop);
  if (!entity->hosted) return push_closure(L, driver, (apl_closure *)entity, waiting);
  apl_push_lua_value(L, entity);
  apl_value *value = apl_to_value(L, -1);
  if (!value) return;
  value->temporary = is_last && !entity->stored;
  apl_push_temporary(L, -1);
  lua_remove(L, -2);
}

static void push_slot(lua_State *L, apl_driver *driver, apl_slot *slot, bool moved, int waiting) {
  apl_machine *machine = &driver->machine;
  switch (slot->tag) {
  case APL_TAG_NOTHING: lua_pushnil(L); break;
  case APL_TAG_INTEGER:
  case APL_TAG_REAL: apl_push_number_slot(L, slot); break;
  case APL_TAG_CHARACTER:
  case APL_TAG_ARRAY: {
    /* A finalizer may change the slot while the userdata is made. */
    apl_value *value = apl_push_empty(L, driver->engine);
    if (slot->tag != APL_TAG_CHARACTER && slot->tag != APL_TAG_ARRAY) {
      lua_pop(L, 1);
      return push_slot(L, driver, slot, moved, waiting);
    }
    value->array = apl_box_value(machine->context, apl_take_slot(machine, slot, moved));
    if (!value->array) apl_raise(L, driver->engine);
    break;
  }
  default:
    push_entity_value(L, driver, slot->entity, moved && slot->entity->references == 1, waiting);
  }
  if (moved) apl_replace_slot(machine, slot, apl_nothing());
}

/* Ends an export, whose result is on top of the list. */
static void finish_export(lua_State *L, apl_driver *driver, int waiting) {
  for (lua_Integer i = 1; lua_istable(L, waiting) && i <= (lua_Integer)lua_rawlen(L, waiting);
       i++) {
    lua_rawgeti(L, waiting, i);
    apl_scope *scope = lua_touserdata(L, -1);
    for (int32_t slot = 0; slot < scope->count; slot++) {
      if (scope->slots[slot].tag != APL_TAG_ENTITY) continue;
      push_slot(L, driver, &scope->slots[slot], false, waiting);
      apl_store_anchored(L, driver, -2, slot, -1);
      lua_pop(L, 1);
    }
    lua_pop(L, 1);
  }
  lua_remove(L, waiting);
}

void apl_export_slot(lua_State *L, apl_driver *driver, apl_slot *slot, bool moved) {
  if (slot->tag != APL_TAG_ENTITY) return push_slot(L, driver, slot, moved, 0);
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  lua_pushnil(L);
  int waiting = lua_gettop(L);
  push_slot(L, driver, slot, moved, waiting);
  finish_export(L, driver, waiting);
}

void apl_export_scope(lua_State *L, apl_driver *driver, apl_scope *scope) {
  apl_slot slot = apl_entity_slot(&scope->entity);
  apl_export_slot(L, driver, &slot, false);
}

const luaL_Reg apl_entity_functions[] = {{"describe", describe}, {NULL, NULL}};
