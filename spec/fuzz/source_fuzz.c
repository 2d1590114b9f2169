/* Runs any bytes as APL source in a limited workspace, through spec/fuzz/forms.lua, which must find
 * no fault. Run it from the top of the checkout.
 *
 * The compiler and the runtime are Lua, so a line hook gives libFuzzer their coverage. */
#include <lauxlib.h>
#include <lualib.h>
#include <stdlib.h>
#include <string.h>

#include "apl_lua.h"

enum { COUNTERS = 1 << 15 };

/* Where the two Lua functions stay on the stack. */
enum { CHECK = 1, MUTATE };

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);

__attribute__((section("__libfuzzer_extra_counters"))) static uint8_t counters[COUNTERS];

static lua_State *state;

static void count_line(lua_State *L, lua_Debug *frame) {
  lua_getinfo(L, "S", frame);
  if (frame->source[0] == '@')
    counters[((uintptr_t)frame->source * 0x9e3779b1U >> 12) % COUNTERS ^
             (size_t)frame->currentline % COUNTERS] = 1;
}

static int start_counting(lua_State *L) {
  lua_sethook(L, count_line, LUA_MASKLINE, 0);
  return 0;
}

static void check(lua_State *L, int status) {
  if (status == LUA_OK) return;
  fprintf(stderr, "%s\n", luaL_tolstring(L, -1, NULL));
  abort();
}

static void close_state(void) { lua_close(state); }

/* They go first, so that the command line can override them. */
static void add_default_flags(int *count, char ***words) {
  static char *const flags[] = {
      /* Lua frees late, so after almost every input libFuzzer would search the whole heap for a
       * leak. The search at exit, when the state is closed, still finds any. */
      "-detect_leaks=0",
      /* Long programs would otherwise take most of the time. */
      "-entropic_scale_per_exec_time=1"};
  enum { FLAGS = sizeof flags / sizeof *flags };
  static char **all;
  all = calloc((size_t)*count + FLAGS + 1, sizeof *all);
  if (!all) abort();
  for (int i = 0; i < *count; i++) all[i ? FLAGS + i : 0] = (*words)[i];
  memcpy(all + 1, flags, sizeof flags);
  *count += FLAGS;
  *words = all;
}

int LLVMFuzzerInitialize(int *count, char ***words) {
  add_default_flags(count, words);
  state = luaL_newstate();
  luaL_openlibs(state);
  luaL_requiref(state, "apl_core", luaopen_apl_core, 0);
  lua_settop(state, 0);
  check(state,
        luaL_dostring(state, "package.path = 'lua/?.lua;lua/?/init.lua;./?.lua;' .. package.path\n"
                             "return require 'spec.fuzz.forms'.check_any_source,\n"
                             "  (require 'spec.fuzz.mutations')"));
  atexit(close_state);
  return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  lua_pushvalue(state, CHECK);
  lua_pushlstring(state, (const char *)data, size);
  lua_pushcfunction(state, start_counting);
  check(state, lua_pcall(state, 2, 0, 0));
  if (lua_gethook(state) != count_line) abort();
  lua_sethook(state, NULL, 0, 0);
  return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed) {
  if (seed % 8 == 1) return LLVMFuzzerMutate(data, size, room);
  lua_pushvalue(state, MUTATE);
  lua_pushlstring(state, (const char *)data, size);
  lua_pushinteger(state, seed);
  check(state, lua_pcall(state, 2, 1, 0));
  size_t length = 0;
  const char *mutated = lua_tolstring(state, -1, &length);
  if (length <= room) memcpy(data, mutated, length);
  lua_pop(state, 1);
  return length <= room ? length : size;
}
