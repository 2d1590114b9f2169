/* JSON into spaces and arrays.
 *
 * The members of an open object wait on the Lua stack, so that its table is made at its full size.
 * Below them is a slot for the table. The outermost of some directly nested arrays has such a slot
 * too, for the list of anchors that keeps the spaces inside them alive. */
#include <string.h>

#include "array/items.h"
#include "lua/export.h"
#include "lua/families/json.h"
#include "lua/hosted.h"
#include "json/names.h"
#include "json/values.h"

enum { MOST_WAITING = 32, SLOTS_OF_A_FRAME = 2 * MOST_WAITING + LUA_MINSTACK };

/* The protected call's stack. Members that are true, false, null or [] share one array object
 * each, since a new one would cost more than all the rest of the work. */
enum { METATABLE = 1, WORDS, EMPTY = WORDS + APL_JSON_WORDS };

typedef struct frame {
  bool is_object;
  int slot;
  int64_t first; /* of an array's items, among the values */
} frame;

/* Holds all that must be freed, whatever error is raised. */
typedef struct importer {
  lua_State *L;
  apl_engine *engine;
  apl_json_reader reader;
  apl_json_values values;
  bool string_scalars; /* a Lua string would not read back as a character vector */
  frame *frames;       /* by depth; the whole text counts as an array of one item */
  apl_array *held;
  apl_text utf8;
} importer;

static void check(importer *from, bool succeeded) {
  if (!succeeded) apl_raise(from->L, from->engine);
}

static apl_array *hold(importer *from, apl_array *array) {
  apl_release(from->held);
  from->held = array;
  check(from, array != NULL);
  return array;
}

static apl_value *push_held(importer *from) {
  apl_value *object = apl_push_array_object(from->L);
  object->array = from->held;
  from->held = NULL;
  return object;
}

static void push_shared(importer *from, int slot) {
  if (lua_isnil(from->L, slot)) {
    hold(from, slot == EMPTY ? apl_new_vector(from->engine->context, APL_BIT, 0)
                             : apl_retain(apl_json_word_value(&from->values, slot - WORDS)));
    push_held(from);
    lua_replace(from->L, slot);
  }
  lua_pushvalue(from->L, slot);
}

static void push_utf8(importer *from) {
  check(from, !from->utf8.failed);
  lua_pushlstring(from->L, from->utf8.bytes, from->utf8.length);
  from->utf8.length = 0;
}

static void push_name(importer *from, apl_json_string name) {
  if (name.plain && apl_is_plain_name(name.bytes, name.length)) {
    lua_pushlstring(from->L, name.bytes, name.length);
    return;
  }
  apl_append_mangled(&from->utf8, hold(from, apl_json_characters(&from->reader, name)));
  push_utf8(from);
}

static void push_string(importer *from, apl_json_string string) {
  if (!from->string_scalars && string.plain) {
    lua_pushlstring(from->L, string.bytes, string.length);
  } else if (!from->string_scalars && apl_append_json_string(&from->utf8, &from->reader, string)) {
    push_utf8(from);
  } else {
    from->utf8.length = 0;
    hold(from, apl_json_characters(&from->reader, string));
    push_held(from);
  }
}

static void push_member(importer *from, const apl_json_token *token) {
  if (token->type == APL_JSON_STRING)
    push_string(from, token->string);
  else if (token->type != APL_JSON_NUMBER)
    push_shared(from, WORDS + (int)token->word);
  else if (token->number.is_integer)
    lua_pushinteger(from->L, token->number.integer);
  else
    lua_pushnumber(from->L, token->number.real);
}

/* Moves the waiting members into the table, in order, so that the last of a name stays. */
static void store_members(importer *from, int slot) {
  lua_State *L = from->L;
  int top = lua_gettop(L);
  if (lua_isnil(L, slot)) {
    lua_createtable(L, 0, (top - slot) / 2);
    lua_replace(L, slot);
  }
  for (int name = slot + 1; name < top; name += 2) {
    lua_pushvalue(L, name);
    lua_pushvalue(L, name + 1);
    lua_rawset(L, slot);
  }
  lua_settop(L, slot);
  if (from->engine->counting) check(from, apl_can_hold(from->engine->context, 0));
}

static void open_frame(importer *from, int depth, bool is_object) {
  lua_State *L = from->L;
  if (!from->frames || apl_block_size(from->frames) < (size_t)(depth + 1) * sizeof(frame)) {
    frame *frames =
        apl_reallocate(from->engine->context, from->frames, 2 * depth + 8, sizeof(frame));
    check(from, frames != NULL);
    from->frames = frames;
  }
  frame *opened = &from->frames[depth];
  *opened = (frame){is_object, lua_gettop(L) + 1, from->values.count};
  if (depth > 0 && !is_object && !opened[-1].is_object) {
    opened->slot = opened[-1].slot;
    return;
  }
  if (!lua_checkstack(L, SLOTS_OF_A_FRAME))
    apl_throw(L, from->engine, APL_LIMIT_ERROR, "JSON import: objects are nested too deeply");
  lua_pushnil(L);
}

static void close_object(importer *from, const frame *closed) {
  lua_State *L = from->L;
  store_members(from, closed->slot);
  lua_pushvalue(L, METATABLE);
  lua_setmetatable(L, closed->slot);
  const frame *outer = closed - 1;
  if (outer->is_object) return;
  if (lua_isnil(L, outer->slot)) {
    lua_createtable(L, 2, 0);
    apl_remember(L, -1);
    lua_replace(L, outer->slot);
  }
  const void *space = lua_topointer(L, -1);
  lua_Integer index = (lua_Integer)lua_rawlen(L, outer->slot) + 1;
  lua_rawseti(L, outer->slot, index);
  check(from, apl_push_json_array(&from->values,
                                  apl_listed_scalar(from->engine->context, space,
                                                    lua_topointer(L, outer->slot), index)));
}

/* Gives the value on top of the stack the anchors below it, and takes their place. */
static void anchor(lua_State *L, apl_value *value) {
  lua_insert(L, -2);
  value->anchored = !lua_isnil(L, -1);
  lua_setiuservalue(L, -2, 1);
}

static void close_array(importer *from, const frame *closed) {
  if (!closed[-1].is_object) {
    check(from,
          apl_push_json_array(&from->values, apl_pop_json_vector(&from->values, closed->first)));
  } else if (closed->first == from->values.count) {
    lua_pop(from->L, 1);
    push_shared(from, EMPTY);
  } else {
    hold(from, apl_pop_json_vector(&from->values, closed->first));
    anchor(from->L, push_held(from));
  }
}

static void take_token(importer *from, const apl_json_token *token) {
  int depth = from->reader.depth;
  if (token->name.bytes) {
    int slot = from->frames[depth - (token->type <= APL_JSON_ARRAY)].slot;
    if (lua_gettop(from->L) - slot == 2 * MOST_WAITING) store_members(from, slot);
    push_name(from, token->name);
  }
  if (token->type <= APL_JSON_ARRAY)
    open_frame(from, depth, token->type == APL_JSON_OBJECT);
  else if (token->type == APL_JSON_CLOSE)
    (from->frames[depth + 1].is_object ? close_object : close_array)(from,
                                                                     &from->frames[depth + 1]);
  else if (token->name.bytes)
    push_member(from, token);
  else
    check(from, apl_push_json_token(&from->values, token));
}

static int import_protected(lua_State *L) {
  importer *from = lua_touserdata(L, APL_EXTRA_INDEX);
  lua_settop(L, EMPTY);
  open_frame(from, 0, false);
  for (apl_json_token token;; take_token(from, &token)) {
    check(from, apl_next_json(&from->reader, &token));
    if (token.type == APL_JSON_END) break;
  }
  apl_array *items = hold(from, apl_pop_json_vector(&from->values, 0));
  apl_push_result(L, from->engine, apl_item(from->engine->context, items, 0), false);
  if (!lua_isnil(L, -2)) anchor(L, lua_touserdata(L, -1));
  return 1;
}

int apl_read_json(lua_State *L) {
  enum { STRING_SCALARS = APL_JSON_METATABLE + 1 };
  apl_engine *engine = apl_engine_of(L);
  apl_context *context = engine->context;
  bool as_matrix = false;
  apl_json_options options = apl_json_options_at(L, APL_JSON_OPTIONS, &as_matrix);
  importer from = {.L = L,
                   .engine = engine,
                   .values = {.reader = &from.reader, .null_is_missing = options.null_is_missing},
                   .string_scalars = lua_toboolean(L, STRING_SCALARS),
                   .utf8 = {.context = context}};
  lua_pushlightuserdata(L, &from);
  apl_push_engine_closure(L, import_protected);
  lua_pushvalue(L, APL_JSON_METATABLE);

  apl_arguments arguments;
  apl_take_arguments(L, engine, &arguments, APL_JSON_ARGUMENT, 1, 1);
  if (as_matrix)
    return apl_return(L, engine, &arguments,
                      apl_read_json_matrix(context, arguments.arrays[0], &options));
  bool opened = apl_open_json(context, &from.reader, arguments.arrays[0], options.json5);
  int status = opened ? lua_pcall(L, 1, 1, 0) : LUA_OK;
  apl_release(from.held);
  apl_text_free(&from.utf8);
  apl_free(context, from.frames);
  apl_free_json_values(&from.values);
  apl_close_json(&from.reader);
  apl_release_arguments(&arguments);
  apl_recycle_arguments(L, engine, &arguments);
  return !opened ? apl_raise(L, engine) : status == LUA_OK ? 1 : lua_error(L);
}

static bool option_is(lua_State *L, int index, const char *name, const char *word) {
  bool same = lua_getfield(L, index, name) == LUA_TSTRING && strcmp(lua_tostring(L, -1), word) == 0;
  lua_pop(L, 1);
  return same;
}

apl_json_options apl_json_options_at(lua_State *L, int index, bool *as_matrix) {
  *as_matrix = false;
  if (lua_isnil(L, index)) return (apl_json_options){0};
  *as_matrix = option_is(L, index, "Format", "M");
  lua_getfield(L, index, "Compact");
  bool compact = lua_toboolean(L, -1);
  lua_pop(L, 1);
  return (apl_json_options){.json5 = option_is(L, index, "Dialect", "JSON5"),
                            .null_is_missing = option_is(L, index, "Null", "⎕NULL"),
                            .indented = !compact,
                            .ascii = option_is(L, index, "Charset", "ASCII"),
                            .splits_rank = option_is(L, index, "HighRank", "Split")};
}
