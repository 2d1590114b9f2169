/* Workspaces and chunks. No Lua error may reach the caller, so whatever can allocate in the state
 * runs in protected mode. */
#include "eval/workspace.h"

#include <math.h>
#include <string.h>

#include "array/items.h"
#include "array/object.h"
#include "eval/package.h"

typedef struct opening {
  lua_Alloc allocator;
  void *user;
  size_t memory_limit;
  double seconds;
} opening;

static int open_state(lua_State *L) {
  const opening *terms = lua_touserdata(L, 1);
  apl_open_package(L);
  apl_state *state = apl_state_of(L);
  state->allocator = terms->allocator;
  state->user = terms->user;
  lua_getglobal(L, "require");
  lua_pushliteral(L, "apl.eval");
  lua_call(L, 1, 1);
  int function = lua_gettop(L);
  lua_settop(L, function + 2);
  if (terms->memory_limit > 0 && terms->memory_limit <= SIZE_MAX / 2) {
    lua_pushinteger(L, (lua_Integer)terms->memory_limit);
    lua_replace(L, function + 1);
  }
  if (terms->seconds > 0) {
    lua_pushnumber(L, terms->seconds);
    lua_replace(L, function + 2);
  }
  lua_call(L, 2, APL_EVAL_FUNCTIONS);
  lua_gc(L, LUA_GCGEN, 0, 0); /* so that what one call leaves is cheap to collect */
  return APL_EVAL_FUNCTIONS;
}

apl_workspace *apl_open_workspace_with(lua_Alloc allocator, void *user, size_t memory_limit,
                                       double seconds) {
  if (seconds < 0 || isnan(seconds)) return NULL;
#if LUA_VERSION_NUM >= 505
  lua_State *L = allocator ? lua_newstate(allocator, user, luaL_makeseed(NULL)) : luaL_newstate();
#else
  lua_State *L = allocator ? lua_newstate(allocator, user) : luaL_newstate();
#endif
  if (!L) return NULL;
  opening terms = {allocator, user, memory_limit, seconds};
  lua_gc(L, LUA_GCSTOP);
  lua_pushcfunction(L, open_state);
  lua_pushlightuserdata(L, &terms);
  bool opened = lua_pcall(L, 1, APL_EVAL_FUNCTIONS, 0) == LUA_OK;
  apl_context *context = opened ? lua_touserdata(L, APL_EVAL_CONTEXT) : NULL;
  apl_workspace *workspace = opened ? apl_allocate(context, 1, sizeof *workspace) : NULL;
  if (!workspace) {
    lua_close(L);
    return NULL;
  }
  lua_gc(L, LUA_GCRESTART);
  *workspace = (apl_workspace){.L = L, .context = context, .references = 1, .seconds = seconds};
  for (int i = 0; i < 2; i++) {
    apl_value *holder = workspace->holders[i] = lua_touserdata(L, APL_EVAL_RIGHT + i);
    holder->array = apl_abandon(holder->array);
  }
  return workspace;
}

apl_workspace *apl_open_workspace(size_t memory_limit, double seconds) {
  return apl_open_workspace_with(NULL, NULL, memory_limit, seconds);
}

apl_context *apl_workspace_context(apl_workspace *workspace) { return workspace->context; }

static void release_workspace(apl_workspace *workspace) {
  if (--workspace->references == 0) apl_free(workspace->context, workspace);
}

void apl_close_workspace(apl_workspace *workspace) {
  if (!workspace) return;
  lua_close(workspace->L);
  workspace->L = NULL;
  apl_forget_loans(&workspace->lender);
  release_workspace(workspace);
}

/* ---- Errors ---- */

static int explain(lua_State *L) {
  apl_context *context = lua_touserdata(L, 3);
  lua_getfield(L, 2, "explain");
  lua_pushvalue(L, 1);
  lua_call(L, 1, 2);
  size_t length = 0;
  const char *message = lua_tolstring(L, -1, &length);
  if (length >= APL_MESSAGE_SIZE) { /* leave out the source line, and cut between characters */
    length = (size_t)apl_min((int64_t)strcspn(message, "\n"), APL_MESSAGE_SIZE - 1);
    while (length > 0 && (message[length] & 0xC0) == 0x80) length--;
  }
  apl_fail(context, (apl_error)lua_tointeger(L, -2), "%.*s", (int)length, message);
  return 0;
}

/* Pops what a call has raised into the context. */
static void *take_error(apl_workspace *workspace) {
  lua_State *L = workspace->L;
  lua_pushcfunction(L, explain);
  lua_insert(L, -2);
  lua_pushvalue(L, APL_EVAL_FUNCTIONS);
  lua_pushlightuserdata(L, workspace->context);
  if (lua_pcall(L, 3, 0, 0) == LUA_OK) return NULL;
  lua_pop(L, 1);
  return apl_fail(workspace->context, APL_WS_FULL, "there is no memory left");
}

bool apl_protect(apl_workspace *workspace, lua_CFunction function, void *job) {
  lua_State *L = workspace->L;
  lua_pushcfunction(L, function);
  lua_pushvalue(L, APL_EVAL_FUNCTIONS);
  lua_pushlightuserdata(L, job);
  lua_pushvalue(L, APL_EVAL_RIGHT);
  if (lua_pcall(L, 3, 0, 0) == LUA_OK) return true;
  take_error(workspace);
  return false;
}

/* ---- Chunks ---- */

typedef struct compilation {
  const char *source;
  apl_chunk *chunk;
} compilation;

static int compile(lua_State *L) {
  const compilation *job = lua_touserdata(L, 2);
  lua_getfield(L, 1, "compile");
  lua_pushstring(L, job->source);
  lua_call(L, 1, 1);
  job->chunk->function = luaL_ref(L, LUA_REGISTRYINDEX);
  return 0;
}

apl_chunk *apl_compile(apl_workspace *workspace, const char *source) {
  if (!workspace) return NULL;
  if (!source) return apl_fail(workspace->context, APL_VALUE_ERROR, "the source is NULL");
  apl_chunk compiled = {workspace, LUA_NOREF};
  if (!apl_protect(workspace, compile, &(compilation){source, &compiled})) return NULL;
  apl_chunk *chunk = apl_allocate(workspace->context, 1, sizeof *chunk);
  if (!chunk) {
    luaL_unref(workspace->L, LUA_REGISTRYINDEX, compiled.function);
    return NULL;
  }
  *chunk = compiled;
  workspace->references++;
  return chunk;
}

void apl_release_chunk(apl_chunk *chunk) {
  if (!chunk) return;
  apl_workspace *workspace = chunk->workspace;
  if (workspace->L) luaL_unref(workspace->L, LUA_REGISTRYINDEX, chunk->function);
  apl_free(workspace->context, chunk);
  release_workspace(workspace);
}

bool apl_can_run(const apl_chunk *chunk) {
  return chunk && (chunk->workspace->L || apl_refuse(chunk->workspace->context, APL_VALUE_ERROR,
                                                     "the workspace has been closed"));
}

/* `side` is 0 for ⍵, and 1 for ⍺. */
static inline void push_argument(apl_workspace *workspace, int side, apl_array *array) {
  if (!array) {
    lua_pushnil(workspace->L);
  } else if (array->rank == 0 && apl_is_real_type(array->type)) {
    apl_push_number(workspace->L, array, 0);
  } else {
    workspace->holders[side]->array = apl_retain(array);
    lua_pushvalue(workspace->L, APL_EVAL_RIGHT + side);
  }
}

/* Only Lua can keep a space alive. */
static bool check_no_space(apl_context *context, const apl_array *array) {
  if (apl_is_object(array, APL_KIND_HOST))
    return apl_refuse(context, APL_DOMAIN_ERROR, "a space cannot be returned to C");
  if (array->type != APL_BOXED || !array->has_objects) return true;
  if (!apl_descend(context)) return false;
  bool clean = true;
  for (int64_t i = 0; clean && i < array->count; i++)
    clean = check_no_space(context, apl_boxes(array)[i]);
  apl_ascend(context);
  return clean;
}

static apl_array *take_array(apl_workspace *workspace) {
  lua_State *L = workspace->L;
  apl_context *context = workspace->context;
  const apl_value *value = apl_to_value(L, -1);
  if (!value || !value->array) return apl_null(context);
  apl_array *result = apl_retain(value->array);
  if (value->anchored) {
    apl_set_deadline(context, workspace->seconds);
    if (!check_no_space(context, result)) result = apl_abandon(result);
    apl_set_deadline(context, 0);
  }
  lua_pushvalue(L, APL_EVAL_DISCARD);
  lua_pushvalue(L, -2);
  lua_pcall(L, 1, 0, 0); /* if it fails, the value is left to the collector */
  return result;
}

apl_array *apl_run(apl_chunk *chunk, apl_array *left, apl_array *right) {
  if (!apl_can_run(chunk)) return NULL;
  apl_workspace *workspace = chunk->workspace;
  lua_State *L = workspace->L;
  lua_rawgeti(L, LUA_REGISTRYINDEX, chunk->function);
  push_argument(workspace, 0, right);
  push_argument(workspace, 1, left);
  apl_array *result = NULL;
  if (lua_pcall(L, 2, 1, 0) != LUA_OK)
    take_error(workspace);
  else if (lua_type(L, -1) == LUA_TNUMBER)
    result = apl_box_number_at(L, workspace->context, -1);
  else
    result = take_array(workspace);
  lua_settop(L, APL_EVAL_FUNCTIONS);
  for (int side = 0; side < 2; side++) {
    apl_value *holder = workspace->holders[side];
    if (holder->array) holder->array = apl_abandon(holder->array);
  }
  return result;
}
