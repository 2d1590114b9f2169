/* The collector cannot see arrays. Temporaries and variables are freed by the generated code, at
 * once; what is left to the collector is reported to it as debt on the next call from the host, and
 * a full collection runs whenever the memory in use has grown by half, and by the size of the heap.
 *
 * A limit on memory does not count garbage, but only a full collection tells garbage from the rest,
 * and that takes time in proportion to the host's heap. So in a *large* heap:
 *  - The workspaces share an overdraft, a fixed part of the heap, for what earlier calls have left.
 *    A collection is due once that is used up, so its cost for each byte made is the same in any
 *    heap. It runs before a call's clock starts.
 *  - One call may still add no more than the limit, unless it is making garbage, as it is taken to
 *    be if Lua's objects are half of what it has made. With no time left for a collection, it is
 *    refused without one. */
#include "lua/collector.h"

#include <limits.h>

enum {
  REPORT_FROM = 256 << 10,
  LARGE_HEAP = 32 << 20,
  HEAP_PER_OVERDRAFT = 8,
  COLLECTED_PER_SECOND = 1 << 30 /* bytes of heap */
};

static size_t excess(size_t amount, size_t bound) { return amount > bound ? amount - bound : 0; }

static void note_survivors(apl_engine *engine) {
  size_t used = engine->context->memory.used;
  engine->survivors = used;
  engine->collect_at = used + used / 2 + APL_COLLECTION_SLACK;
}

/* Returns whether it ran, and left the engine open. */
static bool collect(apl_engine *engine) {
  if (engine->before_collection && !engine->before_collection(engine)) return false;
  bool paying = engine->account && apl_set_paying(engine->account, false); /* for finalizers */
  lua_gc(engine->main, LUA_GCCOLLECT);
  if (!engine->context) return false;
  if (paying) apl_set_paying(engine->account, true);
  note_survivors(engine);
  engine->examined = apl_held(engine);
  engine->unreported = 0;
  engine->owes_collection = false;
  return true;
}

void apl_collect_if_due(apl_engine *engine) {
  size_t survivors = engine->survivors;
  engine->collect_at = survivors + survivors / 2 + APL_COLLECTION_SLACK + apl_heap_size(engine);
  if (engine->context->memory.used >= engine->collect_at) collect(engine);
}

/* What has a finalizer goes in the second collection, and each frees half of a stack's spare
 * frames. */
void apl_reclaim(apl_engine *engine) {
  for (size_t before = SIZE_MAX; collect(engine) && engine->context->memory.outside > 0;) {
    size_t after = engine->context->memory.outside;
    if (after + engine->context->memory.limit / 64 >= before) return;
    if (engine->context->deadline > 0 && !apl_poll_now(engine->context)) return;
    before = after;
  }
}

void apl_report_debt(lua_State *L, apl_engine *engine) {
  if (engine->context->memory.used < engine->survivors / 2) note_survivors(engine);
  if (engine->unreported < REPORT_FROM || lua_gc(L, LUA_GCISRUNNING) != 1) return;
  size_t debt = engine->unreported;
  engine->unreported = 0;
#if LUA_VERSION_NUM >= 505
  lua_gc(L, LUA_GCSTEP, debt);
#else
  lua_gc(L, LUA_GCSTEP, debt >> 10 > INT_MAX ? INT_MAX : (int)(debt >> 10));
#endif
}

static size_t borrowed(const apl_engine *engine) { return excess(apl_held(engine), engine->limit); }

/* The sum for all other engines. Drops this one from the list, and those that have paid back. */
static size_t borrowed_by_others(apl_engine *engine) {
  size_t sum = 0;
  for (apl_engine **link = &engine->state->borrowers; *link;) {
    apl_engine *other = *link;
    other->is_borrower = other != engine && borrowed(other) > 0;
    if (other->is_borrower) {
      sum += borrowed(other);
      link = &other->next_borrower;
    } else {
      *link = other->next_borrower;
    }
  }
  return sum;
}

void apl_note_borrower(apl_engine *engine, bool open) {
  if (!open && engine->is_borrower) borrowed_by_others(engine);
  if (!open || engine->is_borrower || engine->overdraft == 0 || borrowed(engine) == 0) return;
  engine->is_borrower = true;
  engine->next_borrower = engine->state->borrowers;
  engine->state->borrowers = engine;
}

static void review_overdraft(apl_engine *engine) {
  static const int always = 1;
  size_t heap = apl_heap_size(engine);
  if (heap == 0) return;
  size_t shared = excess(heap, engine->context->memory.outside + LARGE_HEAP) / HEAP_PER_OVERDRAFT;
  engine->in_large_heap = shared > 0;
  engine->overdraft = shared > 0 ? excess(shared, borrowed_by_others(engine)) : 0;
  bool borrows = engine->in_large_heap && engine->limit < SIZE_MAX;
  engine->limited_calls = borrows ? &always : &engine->state->limited_calls;
}

void apl_prepare_room(apl_engine *engine, size_t room) {
  review_overdraft(engine);
  engine->makes_garbage = false;
  size_t held = apl_held(engine);
  if (held < engine->examined) engine->examined = held;
  size_t left = excess(apl_allowed(engine), held);
  bool due =
      engine->owes_collection ? left < room : left < room / 2 && held - engine->examined > room / 4;
  if (engine->in_large_heap && due) collect(engine);
  if (engine->context) engine->garbage_from = engine->context->memory.outside + room / 2;
}

/* Returns whether that gives the call much more room. */
static bool lend_overdraft(apl_engine *engine) {
  if (engine->makes_garbage) return false;
  engine->makes_garbage = true;
  apl_memory *memory = &engine->context->memory;
  size_t before = memory->limit;
  size_t raised = apl_add_sizes(before, engine->overdraft);
  memory->limit = raised < apl_allowed(engine) ? raised : apl_allowed(engine);
  return excess(memory->limit, before) >= engine->limit;
}

void apl_before_refusal(void *host) {
  apl_engine *engine = host;
  apl_memory *memory = &engine->context->memory;
  if (!engine->counting && !engine->in_large_heap) { /* the heap may have grown since it looked */
    review_overdraft(engine);
    memory->limit = apl_allowed(engine);
    if (engine->limit < SIZE_MAX && engine->overdraft >= engine->limit) return;
  }
  if (engine->in_large_heap && engine->counting) {
    if (memory->outside >= engine->garbage_from && lend_overdraft(engine)) return;
    double seconds = (double)apl_heap_size(engine) / COLLECTED_PER_SECOND;
    engine->owes_collection = seconds > apl_seconds_left(engine->context);
    if (engine->owes_collection) return;
  }
  size_t before = apl_held(engine);
  apl_reclaim(engine);
  if (engine->context && apl_held(engine) <= before - before / 4) lend_overdraft(engine);
}
