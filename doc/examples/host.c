/* A C host that runs APL source on its own buffer, in a workspace with limits.
 *
 *   cc host.c $(pkg-config --cflags --libs apl-lua)
 *
 * Prints:
 *   2 3 5 8
 */
#include <stdio.h>

#include <apl_lua.h>
#include <lauxlib.h>
#include <lualib.h>

enum { SAMPLES = 6, AVERAGES = 4 };

static const char *const FORMULA = "(3+/⍵)÷3";
static const char *const RUN_FORMULA = "local formula, samples = ...\n"
                                       "local limits = { memory = 64 << 20, seconds = 1 }\n"
                                       "return require('apl').new(limits)(formula)(samples)";

static const double samples[SAMPLES] = {1, 2, 3, 4, 8, 12};

static int fail(lua_State *L, const apl_context *context) {
  return luaL_error(L, "%s", apl_error_message(context));
}

static int smooth(lua_State *L) {
  apl_context *context = apl_lua_context(L);
  if (luaL_loadstring(L, RUN_FORMULA) != LUA_OK) return lua_error(L);
  lua_pushstring(L, FORMULA);

  apl_array *input = apl_wrap(context, APL_FLOAT, 1, (int64_t[]){SAMPLES}, samples, NULL, NULL);
  if (!input) return fail(L, context);
  apl_lua_push(L, input);
  apl_release(input);
  lua_call(L, 2, 1);

  double averages[AVERAGES];
  apl_array *output = apl_lua_check(L, -1);
  bool read = apl_to_data(context, output, APL_FLOAT, AVERAGES, averages);
  apl_release(output);
  if (!read) return fail(L, context);
  printf("%g %g %g %g\n", averages[0], averages[1], averages[2], averages[3]);
  return 0;
}

int main(void) {
  lua_State *L = luaL_newstate();
  if (!L) return 1;
  luaL_openlibs(L);
  luaL_requiref(L, "apl_core", luaopen_apl_core, 0);

  lua_pushcfunction(L, smooth);
  int status = lua_pcall(L, 0, 0, 0);
  if (status != LUA_OK) fprintf(stderr, "%s\n", lua_tostring(L, -1));
  lua_close(L);
  return status != LUA_OK;
}
