/* An engine's dealings with Lua's collector. */
#ifndef APL_LUA_COLLECTOR_H
#define APL_LUA_COLLECTOR_H

#include "lua/engine.h"

static inline size_t apl_held(const apl_engine *engine) {
  return engine->context->memory.used + engine->context->memory.outside;
}

/* 0 inside a finalizer, where Lua neither says nor collects. */
static inline size_t apl_heap_size(const apl_engine *engine) {
  return (size_t)apl_max(lua_gc(engine->main, LUA_GCCOUNT), 0) << 10;
}

static inline size_t apl_add_sizes(size_t left, size_t right) {
  return left > SIZE_MAX - right ? SIZE_MAX : left + right;
}

/* The most that the workspace may hold at present. */
static inline size_t apl_allowed(const apl_engine *engine) {
  return apl_add_sizes(engine->limit, engine->overdraft + engine->reserve);
}

/* Any of the next four may run finalizers, and so close the engine. */

/* Collects garbage until there is no more to gain. */
void apl_reclaim(apl_engine *engine);

/* For when the memory in use has reached `collect_at`. */
void apl_collect_if_due(apl_engine *engine);

/* Tells the collector of the arrays that have been left to it. */
void apl_report_debt(lua_State *L, apl_engine *engine);

/* Sets the overdraft of a call that may take `room` more bytes, and makes room if that is due. */
void apl_prepare_room(apl_engine *engine, size_t room);

/* The context's `reclaim`. */
void apl_before_refusal(void *host);

/* Notes that the workspace may now hold more than its limit, or with false, that it is closing. */
void apl_note_borrower(apl_engine *engine, bool open);

#endif
