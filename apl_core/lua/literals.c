/* The literals that Lua cannot read: numbers of the other towers, and times. The grammar has
 * checked their form. */
#include "lua/value.h"
#include "time/times.h"
#include "towers/towers.h"

/* read_number(text) */
static int read_number(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  size_t length = 0;
  const char *text = luaL_checklstring(L, 1, &length);
  return apl_push_result(L, engine, apl_tower_read(engine->context, text, length), false);
}

/* read_time(text, is_instant) */
static int read_time(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  size_t length = 0;
  const char *text = luaL_checklstring(L, 1, &length);
  apl_kind kind = lua_toboolean(L, 2) ? APL_KIND_INSTANT : APL_KIND_DURATION;
  return apl_push_result(L, engine, apl_read_time(engine->context, kind, APL_LITERAL, text, length),
                         false);
}

const luaL_Reg apl_literal_functions[] = {
    {"read_number", read_number}, {"read_time", read_time}, {NULL, NULL}};
