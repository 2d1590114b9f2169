/* What lua-apl needs from the system, as the Lua module apl.cli.terminal. */
#ifndef APL_CLI_TERMINAL_H
#define APL_CLI_TERMINAL_H

#include <lua.h>

int apl_open_terminal(lua_State *L);

/* editor(history_file, glyph_for_key, complete) gives a function that reads a line, given a prompt.
 * It is there only in a build with libedit. */
int apl_new_editor(lua_State *L);

#endif
