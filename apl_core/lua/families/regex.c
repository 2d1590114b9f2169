/* Regular expressions, for apl.system.regex. Where the operand is a function, Lua steps through the
 * matches, so that the function can yield. */
#include <string.h>

#include "array/items.h"
#include "lua/value.h"
#include "regex/transform.h"

static const char PATTERNS[] = "apl.patterns", SEARCH[] = "apl.search";

/* The bits of `how`. */
enum { BY_LINE = 1, OVERLAPPING = 2, REPLACING = 4, NORMALISED = 8 };

/* The arguments that start a search. */
enum { COMPILED = 1, HOW, ENDING, LIMIT, AS_LINES, LITERAL, DOCUMENT, RULES };

static int free_patterns(lua_State *L) {
  apl_patterns **patterns = luaL_checkudata(L, 1, PATTERNS);
  apl_free_patterns(*patterns);
  *patterns = NULL;
  return 0;
}

/* compile(texts, flags) */
static int compile(lua_State *L) {
  unsigned flags = (unsigned)luaL_checkinteger(L, 2);
  apl_patterns **patterns = apl_new_finalized(L, sizeof *patterns, PATTERNS, free_patterns);
  apl_engine *engine = apl_engine_of(L);
  apl_array *texts =
      apl_as_texts(engine->context, apl_check_value(L, engine, 1)->array, "a search pattern");
  *patterns = texts ? apl_compile_patterns(engine->context, texts, flags) : NULL;
  apl_release(texts);
  return *patterns ? 1 : apl_raise(L, engine);
}

enum { LONGEST_KEY = 1024 };

typedef struct key {
  size_t length;
  char bytes[LONGEST_KEY];
} key;

static bool add_bytes(key *key, const void *bytes, int64_t size) {
  if (size > (int64_t)(LONGEST_KEY - key->length)) return false;
  memcpy(key->bytes + key->length, bytes, (size_t)size);
  key->length += (size_t)size;
  return true;
}

/* Each level adds bytes, so the recursion ends soon. */
static bool add_array(key *key, const apl_array *array) {
  uint8_t head[] = {array->type, array->rank, (uint8_t)array->count, (uint8_t)(array->count >> 8)};
  if (array->has_objects || array->rank > 1 || array->count > LONGEST_KEY ||
      !add_bytes(key, head, sizeof head))
    return false;
  if (array->type == APL_BIT) return add_bytes(key, array->data, (array->count + 7) / 8);
  if (array->type != APL_BOXED) return add_bytes(key, array->data, apl_data_bytes(array));
  for (int64_t i = 0; i < array->count; i++)
    if (!add_array(key, apl_boxes(array)[i])) return false;
  return true;
}

/* key(operands…): a string that only the same arrays give; nothing if they are not small arrays. */
static int key_of(lua_State *L) {
  key key;
  key.length = 0;
  for (int index = lua_gettop(L); index > 0; index--) {
    const apl_value *value = apl_to_value(L, index);
    lua_Integer number = lua_isinteger(L, index) ? lua_tointeger(L, index) : -1;
    uint8_t small[] = {UINT8_MAX, (uint8_t)number};
    if (value && value->array ? !add_array(&key, value->array)
                              : number != small[1] || !add_bytes(&key, small, sizeof small))
      return 0;
  }
  lua_pushlstring(L, key.bytes, key.length);
  return 1;
}

static apl_search_options check_options(lua_State *L) {
  lua_Integer how = luaL_checkinteger(L, HOW);
  return (apl_search_options){.by_line = how & BY_LINE,
                              .overlapping = how & OVERLAPPING,
                              .replacing = how & REPLACING,
                              .normalised = how & NORMALISED,
                              .ending = (apl_line_end)luaL_checkinteger(L, ENDING),
                              .limit = luaL_checkinteger(L, LIMIT)};
}

static const apl_patterns *check_patterns(lua_State *L) {
  apl_patterns **patterns = luaL_checkudata(L, COMPILED, PATTERNS);
  luaL_argcheck(L, *patterns, COMPILED, "freed");
  return *patterns;
}

static bool begin(apl_search *search, const apl_patterns *patterns, apl_array *document,
                  apl_search_options options) {
  apl_array *texts = apl_as_texts(patterns->context, document, "the document");
  bool started = texts && apl_start_search(search, patterns, texts, options);
  apl_release(texts);
  return started;
}

/* transform(patterns, how, ending, limit, as_lines, literal, document, rules) */
static int transform(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  const apl_patterns *patterns = check_patterns(L);
  apl_search_options options = check_options(L);
  apl_arguments arguments;
  apl_take_arguments(L, engine, &arguments, DOCUMENT, 2, 2);
  apl_search search = {0};
  apl_array *result = NULL;
  if (begin(&search, patterns, arguments.arrays[0], options))
    result = apl_transform_matches(&search, arguments.arrays[1], lua_toboolean(L, LITERAL),
                                   lua_toboolean(L, AS_LINES));
  apl_end_search(&search);
  return apl_return(L, engine, &arguments, result);
}

static int end_search(lua_State *L) {
  apl_end_search(luaL_checkudata(L, 1, SEARCH));
  return 0;
}

/* start(patterns, how, ending, limit, nil, nil, document): a search, which is to be closed. */
static int start(lua_State *L) {
  const apl_patterns *patterns = check_patterns(L);
  apl_search_options options = check_options(L);
  lua_settop(L, DOCUMENT);
  apl_search *search = apl_new_finalized(L, sizeof *search, SEARCH, end_search);
  lua_pushvalue(L, COMPILED);
  lua_setiuservalue(L, -2, 1);

  apl_engine *engine = apl_engine_of(L);
  apl_arguments arguments;
  apl_take_arguments(L, engine, &arguments, DOCUMENT, 1, 1);
  bool started = begin(search, patterns, arguments.arrays[0], options);
  apl_release_arguments(&arguments);
  apl_recycle_arguments(L, engine, &arguments);
  if (!started) apl_end_search(search);
  return started ? 1 : apl_raise(L, engine);
}

static apl_search *check_search(lua_State *L, bool at_match) {
  apl_search *search = luaL_checkudata(L, 1, SEARCH);
  apl_patterns **patterns = lua_getiuservalue(L, 1, 1) ? lua_touserdata(L, -1) : NULL;
  lua_pop(L, 1);
  luaL_argcheck(L, search->document && patterns && *patterns && (search->match || !at_match), 1,
                "ended");
  return search;
}

/* Pushes a list of the start of each group, or its length; -1 for one that took no part. */
static void push_spans(lua_State *L, const apl_match *match, bool lengths) {
  lua_createtable(L, match->groups, 0);
  for (int group = 0; group < match->groups; group++) {
    int64_t start = match->offsets[2 * group];
    lua_pushinteger(L, lengths && start >= 0 ? match->offsets[2 * group + 1] - start : start);
    lua_rawseti(L, -2, group + 1);
  }
}

/* next(search): the numbers of the pattern and the block, the text, and Lua lists of the offsets
 * and the lengths; or nothing, at the end. */
static int next_match(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  apl_context *context = engine->context;
  apl_search *search = check_search(L, false);
  if (!apl_next_match(search)) return apl_raise(L, engine);
  const apl_match *match = search->match;
  if (!match) return 0;
  lua_pushinteger(L, search->pattern_number);
  lua_pushinteger(L, search->block_number);
  apl_array *text =
      apl_text_piece(context, search->document, search->block.start + match->offsets[0],
                     match->offsets[1] - match->offsets[0]);
  apl_push_result(L, engine, text, false);
  push_spans(L, match, false);
  push_spans(L, match, true);
  return 5;
}

static int block(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  const apl_search *search = check_search(L, true);
  apl_array *text = apl_text_piece(engine->context, search->document, search->block.start,
                                   search->matcher.length);
  return apl_push_result(L, engine, text, false);
}

/* names(search): of the groups of the match. */
static int names(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  const apl_search *search = check_search(L, true);
  const apl_pattern *pattern = &search->matcher.patterns->items[search->pattern_number];
  apl_collection found = {.context = engine->context};
  apl_characters name = {.context = engine->context};
  for (int group = 0; group < search->match->groups && !found.failed; group++) {
    for (const uint32_t *unit = apl_group_name(pattern, group); unit && *unit; unit++)
      apl_add_character(&name, *unit);
    bool polled = apl_poll(engine->context, pattern->groups);
    apl_collect(&found, polled ? apl_take_characters(&name) : NULL);
  }
  apl_free_characters(&name);
  return apl_push_result(L, engine, apl_take_collection(&found, APL_CHAR8), false);
}

/* replace(search, text): puts the text in place of the match. */
static int replace(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  apl_search *search = check_search(L, true);
  apl_arguments arguments;
  apl_take_arguments(L, engine, &arguments, 2, 1, 1);
  apl_array *text =
      apl_as_text(engine->context, arguments.arrays[0], "the result of the operand of ⎕R");
  if (text) apl_add_characters(&search->output, text, 0, text->count);
  bool added = text && !search->output.failed;
  apl_release(text);
  apl_release_arguments(&arguments);
  apl_recycle_arguments(L, engine, &arguments);
  return added ? 0 : apl_raise(L, engine);
}

/* finish(search, as_lines): the document, with its matches replaced. */
static int finish(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  apl_array *result = apl_replaced_document(check_search(L, false), lua_toboolean(L, 2));
  return apl_push_result(L, engine, result, false);
}

const luaL_Reg apl_regex_family[] = {
    {"key", key_of},      {"compile", compile}, {"transform", transform}, {"start", start},
    {"next", next_match}, {"block", block},     {"names", names},         {"replace", replace},
    {"finish", finish},   {NULL, NULL}};
