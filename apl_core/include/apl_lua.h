/* Arrays on a lua_State, for hosts that run APL source on their own data.
 *
 * Each function loads the module "apl" if need be, and raises a Lua error on failure. */
#ifndef APL_LUA_H
#define APL_LUA_H

#include "apl.h"

#ifdef __cplusplus
extern "C" {
#endif

struct lua_State;

/* Opens the C module, for a host that links it and puts it in package.preload. */
APL_API int luaopen_apl_core(struct lua_State *L);

/* The context of the module's own workspace. The lua_State owns it. */
APL_API apl_context *apl_lua_context(struct lua_State *L);

/* Pushes an array as compiled APL would return it: a number, a string or an array object. The
 * array is borrowed, and may come from any context that is used on this thread. */
APL_API void apl_lua_push(struct lua_State *L, apl_array *array);

/* A new reference to the value at `index`, converted as compiled APL would receive it. */
APL_API apl_array *apl_lua_check(struct lua_State *L, int index);

#ifdef __cplusplus
}
#endif
#endif
