/* The engine: one workspace's context, and the C functions that its Lua runtime calls.
 *
 * Every such function is a closure whose first upvalue is the engine and whose second is its pool
 * of empty values. A Lua error must never pass through the core, and no C variable may be the only
 * owner of an array while a Lua call can raise one. */
#ifndef APL_LUA_ENGINE_H
#define APL_LUA_ENGINE_H

#include <lauxlib.h>
#include <lua.h>

#include "array/array.h"
#include "lua/ledger.h"
#include "lua/state.h"
#include "primitives/table.h"

#define APL_ENGINE_INDEX lua_upvalueindex(1)
#define APL_POOL_INDEX lua_upvalueindex(2)
#define APL_EXTRA_INDEX lua_upvalueindex(3)

enum { APL_POOL_SIZE = 64, APL_POOL_RESERVE = 2, APL_COLLECTION_SLACK = 32 << 20 };

typedef struct apl_engine {
  apl_context *context; /* NULL once the engine is collected */
  lua_State *main;      /* the thread on which the core calls back */
  apl_state *state;
  const void *hooks; /* the address of the hook table */
  struct apl_driver *driver;
  /* Where this is 0, a call need only set its own deadline, and can skip limits.begin. */
  const int *limited_calls;
  int pooled;
  int callbacks;        /* from the core, that are running now */
  bool callback_failed; /* the hook table's "thrown" is the error to raise */
  bool lending;         /* the hook table's "lent" holds what metamethods have returned */
  /* A finalizer made the last call, perhaps in the middle of a statement that has borrowed a
   * variable's value. So those are left to the collector. */
  bool in_finalizer;
  struct apl_engine *next_late, **late_link; /* its place in the state's list, if it has one */

  /* The limit on memory: see limits.c. */
  apl_account *account; /* for what Lua holds, once a call has had a limit on memory */
  size_t limit;         /* the workspace's own, which a caller's may lower */
  size_t reserve;       /* bytes beyond it, to let a full workspace erase names */
  bool counting;        /* a limit on memory is in force */
  bool was_full;        /* it has reached its limit since the last call began */

  /* The collector: see collector.c. */
  bool (*before_collection)(struct apl_engine *engine); /* or NULL; false forbids the collection */
  size_t unreported;   /* bytes handed to the collector's care, and not yet reported to it */
  size_t collect_at;   /* the memory in use at which to consider a full collection */
  size_t survivors;    /* the memory in use after the last one */
  size_t examined;     /* the same, with what Lua held */
  size_t overdraft;    /* bytes beyond the limit, for what may be garbage */
  size_t garbage_from; /* what Lua holds when this call is taken to be making garbage */
  bool in_large_heap;
  bool owes_collection; /* a call had no time for one */
  bool makes_garbage;   /* this call may use the overdraft */
  bool is_borrower;     /* it is in the state's list */
  struct apl_engine *next_borrower;
} apl_engine;

/* Closing twice does no harm. */
void apl_close_engine(lua_State *L, apl_engine *engine);

/* Starts a call: the engine is open, and its pool holds enough values for the results. */
apl_engine *apl_engine_prepare(lua_State *L, apl_engine *engine);
static inline apl_engine *apl_engine_of(lua_State *L) {
  apl_engine *engine = lua_touserdata(L, APL_ENGINE_INDEX);
  bool ready = engine->context && engine->pooled >= APL_POOL_RESERVE &&
               engine->context->memory.used < engine->collect_at;
  return ready ? engine : apl_engine_prepare(L, engine);
}

/* Pushes an entry of the table of hooks that the Lua runtime gave to the engine. */
void apl_push_hook(lua_State *L, const char *name);

/* Raises the context's error. `step` says which step of a chain failed, from 1, or is 0. */
int apl_raise_at(lua_State *L, apl_engine *engine, int step);
static inline int apl_raise(lua_State *L, apl_engine *engine) { return apl_raise_at(L, engine, 0); }

/* Records an error and raises it. */
#define apl_throw(L, engine, ...) (apl_fail((engine)->context, __VA_ARGS__), apl_raise(L, engine))

/* Replaces the value on top of the stack with a closure that has it as its third upvalue. */
void apl_push_engine_closure(lua_State *L, lua_CFunction function);

/* Pushes a new userdata with one user value, whose metatable of this name has `finalize` as its
 * __gc and its __close. */
void *apl_new_finalized(lua_State *L, size_t size, const char *name, lua_CFunction finalize);

/* Pushes the registry's table of this name, which has this __mode. */
void apl_push_weak_table(lua_State *L, const char *name, const char *mode);

/* The row of the table of primitives whose number, from 1, is at `index`; NULL for nil. */
const apl_primitive *apl_optional_row(lua_State *L, int index);

/* A continuation that returns the whole stack. */
int apl_return_all(lua_State *L, int status, lua_KContext unused);

/* core.open(hooks, memory_limit): the table of a new engine's functions. */
int apl_open_engine(lua_State *L);

extern const luaL_Reg apl_value_functions[], apl_list_functions[], apl_hosted_functions[],
    apl_import_functions[], apl_export_functions[], apl_call_functions[], apl_loop_functions[],
    apl_update_functions[], apl_setting_functions[], apl_inspect_functions[], apl_limit_functions[],
    apl_literal_functions[];

/* What engine.family gives. */
extern const luaL_Reg apl_files_family[], apl_regex_family[], apl_data_family[], apl_csv_family[],
    apl_num_family[], apl_shortcuts_family[];

#endif
