/* ⎕JSON for a workspace, where an object is a space: a table whose fields are as the host sees
 * them. Both functions take the argument of ⎕JSON, a table of the variant's options, and the
 * metatable of new spaces. */
#ifndef APL_LUA_FAMILIES_JSON_H
#define APL_LUA_FAMILIES_JSON_H

#include "lua/engine.h"
#include "json/json.h"

/* read_json(text, options, metatable, string_scalars) */
int apl_read_json(lua_State *L);

/* write_json(value, options, metatable, members), where members(object) lists the names and values
 * of any object but the plainest. */
int apl_write_json(lua_State *L);

enum { APL_JSON_ARGUMENT = 1, APL_JSON_OPTIONS, APL_JSON_METATABLE };

/* Also says whether the format is M. */
apl_json_options apl_json_options_at(lua_State *L, int index, bool *as_matrix);

#endif
