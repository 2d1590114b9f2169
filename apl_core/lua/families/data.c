/* What apl.system.json, apl.system.clock and apl.system.ibeam need from the core. */
#include "array/items.h"
#include "array/object.h"
#include "lua/families/json.h"
#include "lua/value.h"
#include "platform/clock.h"
#include "json/names.h"

/* is_text(value): whether a borrowed value is a character array or a string. */
static int is_text(lua_State *L) {
  const apl_value *value = apl_to_value(L, 1);
  const apl_array *array = value ? value->array : NULL;
  lua_pushboolean(L, array &&
                         (apl_is_char_type(array->type) || apl_is_object(array, APL_KIND_STRING)));
  return 1;
}

static apl_array *mangle(apl_context *context, apl_array *name) {
  apl_text text = {.context = context};
  apl_append_mangled(&text, name);
  apl_array *mangled = text.failed ? NULL : apl_from_utf8(context, text.bytes, text.length);
  apl_text_free(&text);
  return mangled;
}

/* translate_name(name, to_json) */
static int translate_name(lua_State *L) {
  apl_engine *engine = apl_engine_of(L);
  apl_arguments arguments;
  apl_take_arguments(L, engine, &arguments, 1, 1, 1);
  apl_array *name = arguments.arrays[0];
  apl_array *result =
      name->rank > 1 || !apl_is_char_type(name->type)
          ? apl_fail(engine->context, APL_DOMAIN_ERROR, "a name must be a character vector")
          : (lua_toboolean(L, 2) ? apl_unmangle : mangle)(engine->context, name);
  return apl_return(L, engine, &arguments, result);
}

/* clocks(): the seconds that the processors have worked, and those from some fixed moment. */
static int clocks(lua_State *L) {
  lua_pushnumber(L, apl_processor_seconds());
  lua_pushnumber(L, apl_monotonic_seconds());
  return 2;
}

/* delay(seconds): how long it took. */
static int delay(lua_State *L) {
  const double step = 0.01; /* between looks at the time limit, and for an interrupt */
  apl_engine *engine = apl_engine_of(L);
  double wanted = luaL_checknumber(L, 1);
  double start = apl_monotonic_seconds();
  double passed = 0;
  do {
    apl_sleep(wanted - passed < step ? wanted - passed : step);
    if (!apl_poll_now(engine->context)) return apl_raise(L, engine);
    passed = apl_monotonic_seconds() - start;
  } while (passed < wanted);
  lua_pushnumber(L, passed);
  return 1;
}

const luaL_Reg apl_data_family[] = {{"read_json", apl_read_json},
                                    {"write_json", apl_write_json},
                                    {"is_text", is_text},
                                    {"translate_name", translate_name},
                                    {"clocks", clocks},
                                    {"delay", delay},
                                    {NULL, NULL}};
