/* The driver: the machine of one engine, and what ties its entities to Lua's values.
 *
 * A hosted entity is a userdata. Its first user value is the Lua value that it stands for, and the
 * rest anchor the entities in its slots. A scope, a body or a version is a Lua table that holds its
 * entity at index 1; any other value finds its entity in a weak table.
 *
 * Every function here is a closure whose third upvalue is the driver. */
#ifndef APL_LUA_MACHINE_DRIVER_H
#define APL_LUA_MACHINE_DRIVER_H

#include "lua/value.h"
#include "machine/run.h"

#define APL_DRIVER_INDEX APL_EXTRA_INDEX

/* The driver's user values. */
enum {
  APL_ADDRESSES = 1, /* entities by address, with weak values */
  APL_ENTITIES,      /* with weak keys: entities by Lua value */
  APL_PINS,          /* the first of the entities that the machine holds */
  APL_SERVICES,      /* the runtime's functions, by name */
  APL_FINALIZED,     /* the metatable of entities that hold references */
  APL_RUN_METATABLE,
  APL_TEXTS,
  APL_SPARE_RUN,
  APL_DRIVER_VALUES = APL_SPARE_RUN
};

typedef struct apl_lua_run {
  apl_run run;
  bool busy;
} apl_lua_run;

typedef struct apl_driver {
  apl_machine machine;
  apl_engine *engine;
  lua_State *thread; /* on which the machine is running */
  double seconds;    /* for each call; 0 for no limit */
  apl_entity *pinned;
  size_t pinned_count, sweep_at;
  apl_lua_run *spare;
  uint64_t run_count;
} apl_driver;

/* Starts a call, as apl_engine_of does. */
static inline apl_driver *apl_driver_of(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  if (!engine->driver) apl_throw(L, engine, APL_VALUE_ERROR, "the workspace has been collected");
  return engine->driver;
}

void apl_push_service(lua_State *L, const char *name);

/* Pushes a new entity, all zeros, for the Lua value at `index`. With `finalized`, it releases what
 * it holds when it is collected. */
void *apl_new_entity(lua_State *L, int index, apl_entity_kind kind, size_t size, int anchors,
                     bool finalized);

/* The entity of the scope, body or version at `index`. */
void *apl_record_entity(lua_State *L, int index, apl_entity_kind kind);

/* Pushes the userdata of a hosted entity. */
void apl_push_entity(lua_State *L, const apl_entity *entity);
/* Pushes the Lua value that it stands for. */
void apl_push_lua_value(lua_State *L, const apl_entity *entity);

/* Pins what the machine has come to hold. It must follow any such change before Lua allocates. */
void apl_pin_listed(lua_State *L, apl_driver *driver);
static inline void apl_settle_pins(lua_State *L, apl_driver *driver) {
  /* Most were held only for a call that has ended. */
  apl_entity *entity = driver->machine.unpinned;
  for (; entity && entity->references == 0; entity = entity->next_listed) entity->listed = false;
  driver->machine.unpinned = entity;
  if (entity) apl_pin_listed(L, driver);
}

/* Unpins what it holds no longer. */
void apl_sweep_pins(lua_State *L, apl_driver *driver);

static inline apl_slot apl_number_slot_at(lua_State *L, int index) {
  return lua_isinteger(L, index) ? apl_integer_slot(lua_tointeger(L, index))
                                 : apl_real_slot(lua_tonumber(L, index));
}
static inline void apl_push_number_slot(lua_State *L, const apl_slot *slot) {
  if (slot->tag == APL_TAG_INTEGER)
    lua_pushinteger(L, slot->integer);
  else
    lua_pushnumber(L, slot->real);
}

/* Makes a slot of the value at `index`, consuming a temporary. If it is an entity, the slot is
 * ANCHORED and the userdata is pushed; otherwise nil is. */
apl_slot apl_import_slot(lua_State *L, apl_driver *driver, int index);

/* The same as a reference of the machine's, which is pinned. Nothing is pushed. */
apl_slot apl_import_reference(lua_State *L, apl_driver *driver, int index);

/* Pushes a slot's value, as a temporary if it is an array, and empties the slot if `moved`. */
void apl_export_slot(lua_State *L, apl_driver *driver, apl_slot *slot, bool moved);

/* Pushes the table of a scope. If that is still in its frame, its slots move to a hosted one. */
void apl_export_scope(lua_State *L, apl_driver *driver, apl_scope *scope);

/* Stores the value at `index` in a slot of the hosted scope whose userdata is at `owner`. */
void apl_store_anchored(lua_State *L, apl_driver *driver, int owner, int32_t slot, int index);

/* Pushes a run that is not busy, and makes it busy. */
apl_lua_run *apl_push_run(lua_State *L, apl_driver *driver);

/* Runs on, until the run stops. */
static inline apl_outcome apl_drive_run(lua_State *L, apl_driver *driver, apl_lua_run *run) {
  lua_State *outer = driver->thread;
  driver->thread = L;
  apl_outcome outcome = apl_continue_run(&run->run);
  driver->thread = outer;
  apl_settle_pins(L, driver);
  return outcome;
}

/* Pushes what Lua needs to know of that, and gives the count: false, the result and its shyness; or
 * the run, whether it has handlers, and a function with the arguments for it. */
int apl_report_run(lua_State *L, apl_driver *driver, int index, apl_outcome outcome);

/* Makes the run at `index` ready for another call. */
void apl_rest_run(lua_State *L, apl_driver *driver, int index);

bool apl_refresh_mirror(apl_machine *machine, apl_scope *mirror);

/* By apl_name_class, ending in NULL. */
extern const char *const apl_class_names[];
/* instruction_set(): tables of the machine's numbers, by name. */
int apl_open_instruction_set(lua_State *L);

/* machine(services, seconds): the table of the driver's functions. */
int apl_open_driver(lua_State *L);

extern const luaL_Reg apl_entity_functions[], apl_scope_functions[], apl_shadow_functions[],
    apl_program_functions[], apl_run_functions[], apl_gate_functions[], apl_text_functions[];

#endif
