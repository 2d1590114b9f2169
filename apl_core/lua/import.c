/* Lua values into APL.
 *
 *  - A list of numbers is packed in one pass.
 *  - Any other sequence is filled item by item. The open ones wait on the Lua stack, not the C
 *    stack, and each table is converted once, however often it is shared.
 *
 * Tables are read raw, but for one with __len, which is first copied through its metamethods. Every
 * partial result is held by a Lua value, so an error at any point leaks nothing. */
#include <string.h>

#include "array/items.h"
#include "array/object.h"
#include "lua/hosted.h"
#include "primitives/arguments.h"

enum { SOURCE = 1, KEPT, SEEN, FRAME_SLOTS = 4, NARROWED_FROM = 64, SURVEYED_TAIL = 4096 };

typedef struct importer {
  lua_State *L;
  apl_engine *engine;
  bool string_scalars;
  bool met_host_value;
} importer;

/* Gives a new array to the empty value on top of the stack. */
static apl_array *hold(importer *from, apl_array *array) {
  if (!array) apl_raise(from->L, from->engine);
  apl_value *value = lua_touserdata(from->L, -1);
  apl_release(value->array);
  return value->array = array;
}

static void poll(importer *from, int64_t work) {
  if (!apl_poll(from->engine->context, work)) apl_raise(from->L, from->engine);
}

/* Keeps the value at `index` alive until the result is anchored, even if a metamethod made it, or
 * takes it out of its table. */
static void keep(importer *from, int index) {
  lua_State *L = from->L;
  index = lua_absindex(L, index);
  from->met_host_value = true;
  if (index == SOURCE) return;
  if (lua_isnil(L, KEPT)) {
    lua_newtable(L);
    lua_replace(L, KEPT);
  }
  if (apl_to_value(L, index))
    lua_getiuservalue(L, index, 1);
  else
    lua_pushvalue(L, index);
  lua_rawseti(L, KEPT, (lua_Integer)lua_rawlen(L, KEPT) + 1);
}

/* A field that gives a length, or -1 if it is absent. */
static int64_t length_field(importer *from, int table, const char *name) {
  lua_State *L = from->L;
  lua_pushstring(L, name);
  int type = lua_rawget(L, table);
  int whole = 0;
  int64_t length = type == LUA_TNUMBER ? lua_tointegerx(L, -1, &whole) : -1;
  lua_pop(L, 1);
  if (type != LUA_TNIL && (!whole || length < 0))
    apl_throw(L, from->engine, APL_DOMAIN_ERROR, "the field %s of a table must be a count", name);
  return length;
}

static bool has_metafield(lua_State *L, int table, const char *name) {
  if (luaL_getmetafield(L, table, name) == LUA_TNIL) return false;
  lua_pop(L, 1);
  return true;
}

typedef struct survey {
  int64_t highest; /* of the integer keys */
  int64_t present; /* how many of those there are, at least */
  bool named;      /* whether there are string keys */
} survey;

static void survey_key(importer *from, survey *keys) {
  lua_State *L = from->L;
  poll(from, 32);
  keys->present += lua_isinteger(L, -2);
  if (lua_type(L, -2) == LUA_TSTRING)
    keys->named = true;
  else if (lua_isinteger(L, -2) && lua_tointeger(L, -2) > 0)
    keys->highest = apl_max(keys->highest, lua_tointeger(L, -2));
  else
    apl_throw(L, from->engine, APL_DOMAIN_ERROR,
              "a table's keys must be names or count from 1, but one is %s",
              lua_isnumber(L, -2) ? luaL_tolstring(L, -2, NULL) : luaL_typename(L, -2));
}

/* Whether a traversal goes from this index straight to the next. */
static bool is_followed_in_order(lua_State *L, int table, int64_t index) {
  lua_pushinteger(L, index);
  if (!lua_next(L, table)) return false;
  bool in_order = lua_isinteger(L, -2) && lua_tointeger(L, -2) == index + 1;
  lua_pop(L, 2);
  return in_order;
}

/* Looks at the keys of a table whose first `known` items are there. A traversal costs more than the
 * conversion, so it skips a long run that Lua stores in order. Lua's array part ends at a power of
 * two, or at the size that it was made with, so those places are checked. */
static survey survey_keys(importer *from, int table, int64_t known) {
  lua_State *L = from->L;
  int64_t skipped = known > SURVEYED_TAIL ? known - SURVEYED_TAIL : 0;
  for (int64_t index = 1; index < skipped; index *= 2)
    if (!is_followed_in_order(L, table, index)) skipped = 0;
  survey keys = {.highest = known, .present = skipped};
  if (skipped > 0)
    lua_pushinteger(L, skipped);
  else
    lua_pushnil(L);
  for (; lua_next(L, table); lua_pop(L, 1)) survey_key(from, &keys);
  return keys;
}

/* Reads the leading numbers of a table into `numbers`, an INT64 vector that turns FLOAT at the
 * first float. Returns how many it read. */
static int64_t read_numbers(importer *from, int table, apl_array *numbers) {
  enum { BATCH = 64 }; /* values are popped this many at a time */
  lua_State *L = from->L;
  luaL_checkstack(L, BATCH + LUA_MINSTACK, NULL);
  int64_t *integers = numbers->data;
  double *floats = numbers->data;
  int top = lua_gettop(L);
  int64_t count = 0;
  for (; count < numbers->count && lua_rawgeti(L, table, count + 1) == LUA_TNUMBER; count++) {
    if (numbers->type == APL_INT64 && !lua_isinteger(L, -1)) {
      for (int64_t i = 0; i < count; i++) {
        double converted = (double)integers[i];
        memcpy(&integers[i], &converted, sizeof converted);
      }
      numbers->type = APL_FLOAT;
    }
    if (numbers->type == APL_INT64)
      integers[count] = lua_tointeger(L, -1);
    else
      floats[count] = lua_tonumber(L, -1);
    if (count % BATCH < BATCH - 1) continue;
    lua_settop(L, top);
    poll(from, 8 * (int64_t)BATCH);
  }
  lua_settop(L, top);
  return count;
}

/* Keys that are far apart are more likely ids or times than places in a list, whose gaps would fill
 * the memory. A table that states its length is believed. */
static int64_t implied_length(importer *from, survey keys) {
  enum { LONG = 1 << 20, SPARSE = 100 };
  if (keys.highest > LONG && keys.highest / SPARSE > keys.present)
    apl_throw(
        from->L, from->engine, APL_LIMIT_ERROR,
        "a table of %lld items has the index %lld; if it is a list with gaps, give its length "
        "as the field n",
        (long long)keys.present, (long long)keys.highest);
  return keys.highest;
}

/* The shape of a sequence, whose rank it returns; 0 if the table is a space. */
static int sequence_shape(importer *from, int table, survey keys, int64_t shape[2]) {
  lua_State *L = from->L;
  if (!keys.named) {
    shape[0] = implied_length(from, keys);
    if (keys.highest > 0 || !lua_getmetatable(L, table)) return 1;
    lua_pop(L, 1);
    return 0;
  }
  int64_t length = length_field(from, table, "apl_len");
  if (length < 0 && keys.highest == 0) return 0;
  if (length < 0) length = length_field(from, table, "n");
  int64_t rows = length_field(from, table, "rows");
  int64_t columns = length_field(from, table, "cols");
  shape[0] = length >= 0                 ? length
             : rows >= 0 && columns >= 0 ? keys.highest
                                         : implied_length(from, keys);
  if (rows < 0 || columns < 0) return 1;
  int64_t count = 0;
  if (__builtin_mul_overflow(rows, columns, &count) || count != shape[0])
    apl_throw(L, from->engine, APL_LENGTH_ERROR, "a table of %lld items has rows=%lld, cols=%lld",
              (long long)shape[0], (long long)rows, (long long)columns);
  shape[0] = rows;
  shape[1] = columns;
  return 2;
}

static void narrow(importer *from, apl_array *integers) {
  apl_context *context = from->engine->context;
  int64_t least = 0;
  int64_t greatest = 0;
  if (!apl_integer_bounds(context, integers, &least, &greatest)) apl_raise(from->L, from->engine);
  apl_type type = apl_common_type(apl_integer_type(least), apl_integer_type(greatest));
  hold(from, apl_convert(context, integers, type));
}

/* Replaces the proxy at `table` with a plain copy. */
static void copy_proxy(importer *from, int table) {
  lua_State *L = from->L;
  lua_len(L, table);
  int whole = 0;
  lua_Integer length = lua_tointegerx(L, -1, &whole);
  lua_pop(L, 1);
  if (!whole || length < 0)
    apl_throw(L, from->engine, APL_DOMAIN_ERROR, "a table's __len must give a count");
  if (!apl_can_hold(from->engine->context, (size_t)apl_min(length, INT64_MAX / 16) * 16))
    apl_raise(L, from->engine);
  lua_newtable(L);
  for (lua_Integer i = 1; i <= length; i++) {
    lua_geti(L, table, i);
    lua_rawseti(L, -2, i);
    poll(from, 1024);
  }
  lua_pushinteger(L, length);
  lua_setfield(L, -2, "apl_len");
  lua_replace(L, table);
}

static bool is_marked_as_space(lua_State *L, int table) {
  int type = luaL_getmetafield(L, table, "__name");
  if (type == LUA_TNIL) return false;
  bool marked = type == LUA_TSTRING && strcmp(lua_tostring(L, -1), "apl.space") == 0;
  lua_pop(L, 1);
  return marked;
}

/* Returns false, as start_table does for it. */
static bool hold_space(importer *from, int table) {
  keep(from, table);
  hold(from, apl_host_scalar(from->L, from->engine->context, table));
  return false;
}

/* Lua's length of a table, or 0 if there is a gap near its end: with the keys 1, 2, 4, 8 and so on,
 * it can be far more than the table holds. */
static int64_t likely_length(lua_State *L, int table) {
  int64_t length = (int64_t)lua_rawlen(L, table);
  if (length <= SURVEYED_TAIL) return length;
  bool gap = lua_rawgeti(L, table, length - 1) == LUA_TNIL;
  lua_pop(L, 1);
  return gap ? 0 : length;
}

/* Pushes the value of the table on top of the stack. Returns true if it is a boxed array whose
 * items are still to come. */
static bool start_table(importer *from) {
  lua_State *L = from->L;
  apl_context *context = from->engine->context;
  int table = lua_gettop(L);
  if (has_metafield(L, table, "__len")) copy_proxy(from, table);
  apl_push_empty(L, from->engine);
  if (is_marked_as_space(L, table)) return hold_space(from, table);
  apl_array *numbers = hold(from, apl_new_vector(context, APL_INT64, likely_length(L, table)));
  int64_t read = read_numbers(from, table, numbers);
  survey keys = survey_keys(from, table, read);
  int64_t shape[2];
  int rank = sequence_shape(from, table, keys, shape);
  if (rank == 0) return hold_space(from, table);
  if (read != numbers->count || read != (rank == 1 ? shape[0] : shape[0] * shape[1]))
    return hold(from, apl_new(context, APL_BOXED, rank, shape))->count > 0;
  if (rank == 2) numbers = hold(from, apl_slice(context, numbers, 0, rank, shape));
  if (numbers->type == APL_INT64 && read >= NARROWED_FROM) narrow(from, numbers);
  return false;
}

/* The array for what is on top of the stack, which is not a table. */
static apl_array *leaf(importer *from) {
  lua_State *L = from->L;
  apl_context *context = from->engine->context;
  switch (lua_type(L, -1)) {
  case LUA_TNIL: return apl_null(context);
  case LUA_TBOOLEAN: return apl_integer(context, lua_toboolean(L, -1));
  case LUA_TNUMBER: return apl_box_number_at(L, context, -1);
  case LUA_TSTRING: {
    size_t length = 0;
    const char *bytes = lua_tolstring(L, -1, &length);
    return (from->string_scalars ? apl_string : apl_from_utf8)(context, bytes, length);
  }
  default: break;
  }
  if (!apl_to_value(L, -1)) {
    keep(from, -1);
    return apl_host_scalar(L, context, -1);
  }
  apl_value *value = apl_check_value(L, from->engine, -1);
  if (value->anchored) keep(from, -1);
  return apl_retain(value->array);
}

/* Opens a frame for the table on top of the stack: the table, what to read it from, its value, and
 * the number of items done. */
static void open_frame(importer *from) {
  lua_State *L = from->L;
  if (lua_gettop(L) / FRAME_SLOTS > APL_MAX_DEPTH || !lua_checkstack(L, FRAME_SLOTS + LUA_MINSTACK))
    apl_throw(L, from->engine, APL_LIMIT_ERROR, "tables are nested too deeply");
  lua_pushvalue(L, -1);
  bool unfilled = start_table(from);
  lua_pushinteger(L, unfilled ? 0 : ((apl_value *)lua_touserdata(L, -1))->array->count);
  if (!unfilled) return;
  if (lua_isnil(L, SEEN)) {
    lua_newtable(L);
    lua_replace(L, SEEN);
  }
  lua_pushvalue(L, -FRAME_SLOTS);
  lua_pushboolean(L, false);
  lua_rawset(L, SEEN);
}

/* Fills the top frame until it is full, or until it has opened another and returns false. */
static bool fill_frame(importer *from) {
  lua_State *L = from->L;
  int top = lua_gettop(L);
  apl_array *array = ((apl_value *)lua_touserdata(L, top - 1))->array;
  apl_array *null = NULL; /* the first, which the array holds, and all its gaps share */
  for (int64_t i = lua_tointeger(L, top); i < array->count; i++, lua_settop(L, top)) {
    if (lua_rawgeti(L, top - 2, i + 1) == LUA_TTABLE) {
      lua_pushvalue(L, -1);
      int seen = lua_rawget(L, SEEN);
      if (seen == LUA_TBOOLEAN)
        apl_throw(L, from->engine, APL_DOMAIN_ERROR, "a table contains itself");
      if (seen == LUA_TNIL) {
        lua_pushinteger(L, i);
        lua_replace(L, top);
        lua_pop(L, 1);
        open_frame(from);
        return false;
      }
    }
    apl_boxes(array)[i] = null && lua_isnil(L, -1) ? apl_retain(null) : leaf(from);
    if (lua_isnil(L, -1)) null = apl_boxes(array)[i];
    if (!apl_boxes(array)[i] || !apl_poll(from->engine->context, 64)) apl_raise(L, from->engine);
  }
  return true;
}

/* Leaves the value of the table on top of the stack in its place. */
static void import_table(importer *from) {
  lua_State *L = from->L;
  int base = lua_gettop(L);
  for (open_frame(from);;) {
    if (!fill_frame(from)) continue;
    lua_pop(L, 1);
    apl_value *value = lua_touserdata(L, -1);
    value->array = apl_finish(from->engine->context, value->array, NULL);
    if (!value->array) apl_raise(L, from->engine);
    if (lua_gettop(L) == base + 2) return;
    lua_remove(L, -2);
    lua_rawset(L, SEEN); /* where the frame below will find it */
  }
}

/* import(anything, string_scalars): a temporary. A function is a scalar here, and nil is ⎕NULL. */
static int import(lua_State *L) {
  importer from = {L, apl_engine_of(L), lua_toboolean(L, 2), false};
  lua_settop(L, SOURCE);
  if (lua_type(L, SOURCE) == LUA_TNUMBER) return 1;
  apl_value *original = apl_to_value(L, SOURCE);
  if (original) {
    apl_push_result(L, from.engine, leaf(&from), false);
    if (original->anchored) apl_share_anchors(L, SOURCE, 2, lua_touserdata(L, 2));
    return 1;
  }
  if (!lua_istable(L, SOURCE)) {
    apl_array *array = leaf(&from);
    return apl_push_result(L, from.engine, array, from.met_host_value);
  }
  lua_settop(L, SEEN);
  lua_pushvalue(L, SOURCE);
  import_table(&from);
  if (from.met_host_value) apl_anchor(L, from.engine, lua_gettop(L), lua_touserdata(L, -1));
  if (lua_isnil(L, SEEN)) return 1;
  for (lua_pushnil(L); lua_next(L, SEEN); lua_pop(L, 1)) {
    apl_value *inner = apl_to_value(L, -1);
    if (inner) apl_recycle(L, from.engine, lua_gettop(L), inner);
  }
  return 1;
}

static int complex_scalar(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  double parts[2] = {luaL_checknumber(L, 1), luaL_checknumber(L, 2)};
  double complex number = 0;
  memcpy(&number, parts, sizeof number);
  return apl_push_result(L, engine, apl_complex(engine->context, number), false);
}

const luaL_Reg apl_import_functions[] = {
    {"import", import}, {"complex", complex_scalar}, {NULL, NULL}};
