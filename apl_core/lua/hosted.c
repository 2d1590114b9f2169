/* The class of the host's values, and their anchors. */
#include "lua/hosted.h"

#include "array/items.h"
#include "array/object.h"

static const char BY_ADDRESS[] = "apl.hosted";
/* The same values, as weak keys. Before a finalizer runs, Lua drops all that only the finalizer can
 * reach from weak values, but not from weak keys. */
static const char KNOWN[] = "apl.known";

const void *apl_remember(lua_State *L, int index) {
  const void *address = lua_topointer(L, index);
  index = lua_absindex(L, index);
  luaL_checkstack(L, 4, NULL);
  apl_push_weak_table(L, KNOWN, "k");
  lua_pushvalue(L, index);
  lua_pushboolean(L, true);
  lua_rawset(L, -3);
  apl_push_weak_table(L, BY_ADDRESS, "v");
  lua_pushvalue(L, index);
  lua_rawsetp(L, -2, address);
  lua_pop(L, 2);
  return address;
}

/* Pushes the value with this address, or nil if it is gone. */
static void recall(lua_State *L, const void *address) {
  apl_push_weak_table(L, BY_ADDRESS, "v");
  if (lua_rawgetp(L, -1, address) == LUA_TNIL) {
    luaL_checkstack(L, 4, NULL);
    lua_pop(L, 1);
    apl_push_weak_table(L, KNOWN, "k");
    for (lua_pushnil(L); lua_next(L, -2);) {
      lua_copy(L, -2, -1);
      lua_rawsetp(L, -4, lua_topointer(L, -1));
    }
    lua_pop(L, 1);
    lua_rawgetp(L, -1, address);
  }
  lua_remove(L, -2);
}

void apl_push_engine_hook(lua_State *L, const apl_engine *engine, const char *name) {
  recall(L, engine->hooks);
  lua_getfield(L, -1, name);
  lua_remove(L, -2);
}

typedef struct host_payload {
  const void *address;
  const void *list; /* where the value is found until it is first anchored; or NULL */
  lua_Integer index;
} host_payload;

static uintptr_t address_of(const apl_array *scalar) {
  return (uintptr_t)((const host_payload *)apl_payload(scalar))->address;
}

void apl_push_hosted(lua_State *L, const apl_array *scalar) {
  const host_payload *payload = apl_payload(scalar);
  recall(L, payload->list ? payload->list : payload->address);
  if (!payload->list || !lua_istable(L, -1)) return;
  lua_rawgeti(L, -1, payload->index);
  lua_remove(L, -2);
}

/* A new anchor may outlast the value's list. */
static void push_to_anchor(lua_State *L, apl_array *scalar) {
  host_payload *payload = apl_payload(scalar);
  apl_push_hosted(L, scalar);
  if (payload->list && !lua_isnil(L, -1)) apl_remember(L, -1);
  payload->list = NULL;
}

static apl_array *host_typical(apl_context *context, apl_array *self) {
  (void)self;
  return apl_null(context);
}

static int host_compare(const apl_array *left, const apl_array *right) {
  return (address_of(left) > address_of(right)) - (address_of(left) < address_of(right));
}

static uint64_t host_hash(const apl_array *self) { return address_of(self) * 0x9e3779b97f4a7c15U; }

/* The core calls back through `run`, in protected mode. */
typedef struct callback {
  apl_engine *engine;
  apl_scalar_op op;
  apl_array *left, *right;
  apl_text *text;
  apl_array *result;
} callback;

static bool call_back(apl_context *context, lua_CFunction run, callback *request) {
  apl_engine *engine = request->engine = context->memory.host;
  if (!engine)
    return apl_refuse(context, APL_DOMAIN_ERROR, "a Lua value has no meaning in this context");
  lua_State *L = engine->main;
  if (!lua_checkstack(L, 4)) return apl_refuse(context, APL_LIMIT_ERROR, "the Lua stack is full");
  apl_settings settings = context->settings;
  lua_pushcfunction(L, run);
  lua_pushlightuserdata(L, request);
  engine->callbacks++;
  int status = lua_pcall(L, 1, 1, 0);
  engine->callbacks--;
  engine->callback_failed = status == LUA_OK && !lua_toboolean(L, -1);
  bool succeeded = status == LUA_OK && !engine->callback_failed;
  lua_pop(L, 1);
  context->settings = settings;
  return succeeded || apl_refuse(context, APL_DOMAIN_ERROR, "a Lua metamethod failed");
}

/* The hook "show" gives a string, or nothing after keeping the error. */
static int run_format(lua_State *L) {
  callback *request = lua_touserdata(L, 1);
  apl_push_engine_hook(L, request->engine, "show");
  apl_push_hosted(L, request->right);
  lua_call(L, 1, 1);
  size_t length = 0;
  const char *bytes = lua_tolstring(L, -1, &length);
  if (bytes) apl_text_append(request->text, bytes, length);
  return 1;
}

static void host_format(const apl_array *self, apl_text *text) {
  callback request = {.right = (apl_array *)self, .text = text};
  if (!text->failed && !call_back(text->context, run_format, &request)) text->failed = true;
}

/* The hook "metamethod" is given the op and two addresses, which it turns into values with
 * `adopt`. It gives a value, or nothing after keeping the error. */
static int run_apply(lua_State *L) {
  callback *request = lua_touserdata(L, 1);
  apl_push_engine_hook(L, request->engine, "metamethod");
  lua_pushinteger(L, request->op);
  lua_pushlightuserdata(L, request->right);
  lua_pushlightuserdata(L, request->left);
  lua_call(L, 3, 1);
  apl_value *value = apl_to_value(L, -1);
  if (value) request->result = apl_retain(value->array);
  request->engine->lending = true;
  return 1;
}

static apl_array *host_apply(apl_context *context, apl_scalar_op op, apl_array *left,
                             apl_array *right) {
  callback request = {.op = op, .left = left, .right = right};
  return call_back(context, run_apply, &request) ? request.result : NULL;
}

static const apl_class host_class = {.name = "a Lua value",
                                     .kind = APL_KIND_HOST,
                                     .typical = host_typical,
                                     .compare = host_compare,
                                     .hash = host_hash,
                                     .format = host_format,
                                     .apply = host_apply};

apl_array *apl_listed_scalar(apl_context *context, const void *address, const void *list,
                             lua_Integer index) {
  apl_array *scalar = apl_new_object(context, &host_class, sizeof(host_payload));
  if (scalar) *(host_payload *)apl_payload(scalar) = (host_payload){address, list, index};
  return scalar;
}

apl_array *apl_host_scalar(lua_State *L, apl_context *context, int index) {
  return apl_listed_scalar(context, apl_remember(L, index), NULL, 0);
}

/* Appends the host's values in an array to the list on top of the stack. The arrays still to be
 * searched wait in a Lua table, which also marks the shared ones already seen. */
static void gather(lua_State *L, apl_engine *engine, apl_array *array) {
  luaL_checkstack(L, 4, NULL);
  int list = lua_gettop(L);
  int waiting = list + 1;
  lua_Integer length = (lua_Integer)lua_rawlen(L, list);
  lua_newtable(L);
  for (lua_Integer depth = 0; array; lua_pop(L, 1)) {
    apl_array **items = array->type == APL_BOXED ? apl_boxes(array) : &array;
    for (int64_t i = 0; i < array->count; i++) {
      if (!apl_poll(engine->context, 16)) apl_raise(L, engine);
      if (i > 0 && items[i] == items[i - 1]) continue;
      if (apl_is_object(items[i], APL_KIND_HOST)) {
        push_to_anchor(L, items[i]);
        lua_rawseti(L, list, ++length);
      } else if (items[i]->type == APL_BOXED && items[i]->has_objects) {
        bool seen = lua_rawgetp(L, waiting, items[i]) != LUA_TNIL;
        lua_pop(L, 1);
        if (seen) continue;
        lua_pushboolean(L, true);
        lua_rawsetp(L, waiting, items[i]);
        lua_pushlightuserdata(L, items[i]);
        lua_rawseti(L, waiting, ++depth);
      }
    }
    lua_rawgeti(L, waiting, depth--);
    array = lua_touserdata(L, -1);
  }
  lua_settop(L, list);
}

void apl_anchor(lua_State *L, apl_engine *engine, int index, apl_value *value) {
  lua_createtable(L, 1, 0);
  if (apl_is_object(value->array, APL_KIND_HOST)) {
    push_to_anchor(L, value->array);
    lua_rawseti(L, -2, 1);
  } else if (value->array->type == APL_BOXED) {
    gather(L, engine, value->array);
  }
  value->anchored = lua_rawlen(L, -1) > 0;
  value->anchors_added = 0;
  lua_setiuservalue(L, index, 1);
}

/* The old anchors are linked to the new. They are rebuilt, and what was overwritten is let go, only
 * when that costs no more than the changes since the last time. */
void apl_anchor_more(lua_State *L, apl_engine *engine, int index, apl_value *value, int added) {
  lua_createtable(L, 2, 0);
  lua_getiuservalue(L, index, 1);
  lua_rawseti(L, -2, 1);
  lua_getiuservalue(L, added, 1);
  lua_rawseti(L, -2, 2);
  lua_setiuservalue(L, index, 1);
  value->anchored = true;
  if (++value->anchors_added > value->array->count / 2) apl_anchor(L, engine, index, value);
}

void apl_end_loans(lua_State *L, apl_engine *engine) {
  if (engine->callbacks > 0) return;
  engine->lending = false;
  lua_getiuservalue(L, APL_ENGINE_INDEX, 1);
  lua_newtable(L);
  lua_setfield(L, -2, "lent");
  lua_pop(L, 1);
}

void apl_share_anchors(lua_State *L, int from, int to, apl_value *value) {
  lua_getiuservalue(L, from, 1);
  lua_setiuservalue(L, to, 1);
  value->anchored = true;
}

void apl_drop_anchors(lua_State *L, int index, apl_value *value) {
  lua_pushnil(L);
  lua_setiuservalue(L, index, 1);
  value->anchored = false;
}

/* host(anything): the scalar that stands for it. */
static int host(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  luaL_argexpected(L, lua_topointer(L, 1) && !lua_isstring(L, 1), 1, "an object");
  return apl_push_result(L, engine, apl_host_scalar(L, engine->context, 1), true);
}

/* hosted(value): the Lua value that a borrowed scalar stands for, or nil. */
static int hosted(lua_State *L) {
  apl_value *value = apl_to_value(L, 1);
  if (value && value->array && apl_is_object(value->array, APL_KIND_HOST))
    apl_push_hosted(L, value->array);
  else
    lua_pushnil(L);
  return 1;
}

/* adopt(address): the value of an array that C is lending; nil for NULL. */
static int adopt(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  luaL_checktype(L, 1, LUA_TLIGHTUSERDATA);
  apl_array *array = lua_touserdata(L, 1);
  if (array) return apl_push_result(L, engine, apl_retain(array), true);
  lua_pushnil(L);
  return 1;
}

/* lend(value): a temporary that C can take an array from, even for a number. */
static int lend(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  apl_arguments arguments;
  lua_settop(L, 1);
  apl_take_arguments(L, engine, &arguments, 1, 1, 1);
  apl_value *value = apl_push_empty(L, engine);
  value->array = arguments.arrays[0];
  if (arguments.anchored) apl_share_anchors(L, 1, 2, value);
  return 1;
}

const luaL_Reg apl_hosted_functions[] = {
    {"host", host}, {"hosted", hosted}, {"adopt", adopt}, {"lend", lend}, {NULL, NULL}};
