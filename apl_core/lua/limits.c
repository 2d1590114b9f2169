/* The limits on time and memory, which are in force only while APL code runs. */
#include "array/items.h"
#include "array/object.h"
#include "lua/collector.h"
#include "lua/value.h"

static const char WATCHED[] = "apl.watched";

enum {
  WATCH_INTERVAL = 1000, /* instructions */
  RESERVE = 128 << 10
};

/* A workspace that its names have filled needs some room in which to erase them. It gets that
 * once, and again only after it has been below its limit. */
static void keep_reserve(apl_engine *engine) {
  size_t usual = apl_add_sizes(engine->limit, engine->overdraft);
  size_t reserve = RESERVE + apl_held(engine) / 16; /* a table of names or code may double */
  bool refused = engine->context->error == APL_WS_FULL;
  if (refused) engine->context->error = APL_OK;
  bool wanted = (refused || engine->was_full) && engine->reserve == 0;
  if (wanted && apl_held(engine) + reserve > usual) apl_reclaim(engine);
  if (!engine->context) return;
  size_t needed = apl_held(engine) + reserve;
  if (needed <= usual)
    engine->reserve = 0;
  else if (wanted && usual > RESERVE)
    engine->reserve = needed - usual;
}

/* bounds(seconds, room): the deadline, and the most memory that the workspace may hold, for a call
 * that starts now and may take this much more of each. Nil is no limit. */
static int bounds(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  double seconds = luaL_optnumber(L, 1, 0);
  size_t room = (size_t)luaL_optinteger(L, 2, 0);
  /* An account opened by a finalizer might never be closed, if the state is closing. */
  if (room > 0 && !engine->account && !apl_in_finalizer(L)) {
    engine->account = apl_open_account(L, &engine->context->memory);
    if (!engine->account) return apl_throw(L, engine, APL_WS_FULL, "Lua is out of memory");
  }
  if (room > 0) apl_prepare_room(engine, room);
  if (room > 0 && engine->context) keep_reserve(engine);
  engine->was_full = false;

  apl_context *context = apl_engine_of(L)->context;
  double running = context->deadline;
  apl_set_deadline(context, seconds);
  lua_settop(L, 2);
  if (seconds > 0)
    lua_pushnumber(L, context->deadline);
  else
    lua_pushnil(L);
  context->deadline = running;
  if (room == 0) return 1;
  lua_pushnumber(L, (double)apl_add_sizes(apl_held(engine), room));
  return 2;
}

/* enforce(deadline, ceiling): puts in force what `bounds` gave. It never raises an error. */
static int enforce(lua_State *L) {
  apl_engine *engine = lua_touserdata(L, APL_ENGINE_INDEX);
  if (!engine->context) return 0;
  double ceiling = lua_tonumber(L, 2);
  if (ceiling > 0 && engine->makes_garbage) ceiling += (double)engine->overdraft;
  size_t allowed = apl_allowed(engine);
  engine->context->deadline = lua_tonumber(L, 1);
  engine->context->memory.limit =
      ceiling > 0 && ceiling < (double)allowed ? (size_t)ceiling : allowed;
  engine->counting = ceiling > 0;
  if (engine->account) apl_set_paying(engine->account, engine->counting);
  apl_note_borrower(engine, true);
  return 0;
}

/* note_limited(any): says whether any call under limits is running or waiting. */
static int note_limited(lua_State *L) {
  const apl_engine *engine = lua_touserdata(L, APL_ENGINE_INDEX);
  engine->state->limited_calls = lua_toboolean(L, 1);
  return 0;
}

/* Poll(): raises if the work must stop. */
static int poll(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  apl_context *context = engine->context;
  if (!apl_poll_now(context)) return apl_raise(L, engine);
  if (engine->counting && !apl_can_hold(context, 0))
    return apl_throw(L, engine, APL_WS_FULL, "names, code and calls have filled the %zu bytes",
                     context->memory.limit);
  return 0;
}

static void call_watcher(lua_State *L, lua_Debug *event) {
  (void)event;
  apl_push_weak_table(L, WATCHED, "v");
  if (lua_rawgetp(L, -1, L) == LUA_TFUNCTION) lua_call(L, 0, 0);
}

/* watch(coroutine, f): has f called now and then while the coroutine runs; or, with nil, no more.
 */
static int watch(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTHREAD);
  lua_settop(L, 2);
  lua_sethook(lua_tothread(L, 1), call_watcher, LUA_MASKCOUNT, WATCH_INTERVAL);
  apl_push_weak_table(L, WATCHED, "v");
  lua_insert(L, 2);
  lua_rawsetp(L, 2, lua_tothread(L, 1));
  return 0;
}

static apl_array *copy_into(apl_context *context, apl_array *array) {
  if (array->context == context) return apl_retain(array);
  if (apl_is_object(array, APL_KIND_STRING)) {
    size_t length = 0;
    const char *bytes = apl_string_bytes(array, &length);
    return apl_string(context, bytes, length);
  }
  if (array->type == APL_OBJECT) return apl_retain(array);
  apl_array *copy = apl_copy(context, array, array->type);
  if (!copy || copy->type != APL_BOXED) return copy;
  if (!apl_descend(context)) return apl_abandon(copy);
  for (int64_t i = 0; copy && i < apl_max(copy->count, 1); i++) {
    apl_array *item = apl_boxes(copy)[i];
    apl_boxes(copy)[i] = apl_poll(context, 32) ? copy_into(context, item) : NULL;
    apl_release(item);
    if (!apl_boxes(copy)[i]) copy = apl_abandon(copy);
  }
  apl_ascend(context);
  return apl_finish(context, copy, NULL);
}

/* take_over(value): the same value, with what another workspace made copied into this one. */
static int take_over(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  apl_arguments arguments;
  apl_take_arguments(L, engine, &arguments, 1, 1, 1);
  return apl_return(L, engine, &arguments, copy_into(engine->context, arguments.arrays[0]));
}

const luaL_Reg apl_limit_functions[] = {
    {"bounds", bounds},       {"enforce", enforce},           {"Poll", poll}, {"watch", watch},
    {"take_over", take_over}, {"note_limited", note_limited}, {NULL, NULL}};
