/* The Lua module apl_core.io, which only the module apl.io is meant to use. */
#ifndef APL_LUA_IO_H
#define APL_LUA_IO_H

#include <lua.h>

int apl_open_io(lua_State *L);

#endif
