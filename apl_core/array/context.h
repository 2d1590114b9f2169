/* The context: all the state that the library has. It holds the allocator and its account, the
 * last error, the system variables, and the means to stop long work.
 *
 * A context outlives apl_close for as long as any block allocated from it does. */
#ifndef APL_ARRAY_CONTEXT_H
#define APL_ARRAY_CONTEXT_H

#include <stdatomic.h>

#include "apl.h"
#include "array/memory.h"
#include "platform/libc.h"

typedef enum apl_tower { APL_TOWER_MACHINE, APL_TOWER_EXACT, APL_TOWER_PRECISE } apl_tower;

typedef struct apl_settings {
  int origin;                /* ⎕IO */
  int print_precision;       /* ⎕PP */
  int division;              /* ⎕DIV */
  double tolerance;          /* ⎕CT */
  double decimal_tolerance;  /* ⎕DCT, which takes the place of that if `decimal` */
  bool decimal;              /* ⎕FR is 1287 */
  double absolute_tolerance; /* library mode's _act; 0 when unset */
  char number_format[24];    /* ⎕format: a checked printf format for one number, or "" */
  apl_tower tower;
  int64_t precision; /* bits, in the precise tower */
  /* Library mode: division by zero and the identities of ⌈ and ⌊ follow IEEE, and ≠ < > are
   * exact. */
  bool library;
} apl_settings;

/* Whether = ≤ ≥ follow the rule of the Lua⋆APL manual, which has an absolute tolerance. */
static inline bool apl_compares_as_manual(const apl_settings *settings) {
  return settings->library || settings->absolute_tolerance > 0;
}

enum { APL_MESSAGE_SIZE = 320 };

struct apl_context {
  apl_settings settings;
  uint64_t random_state[4];

  int64_t work_until_poll;
  bool has_polled; /* since the machine last looked */
  double deadline; /* on the monotonic clock; 0 for none */
  atomic_bool interrupted;

  int walk_depth;       /* calls of apl_descend not yet left */
  uintptr_t stack_top;  /* where the outermost of them stood */
  size_t stack_allowed; /* how far from there a walk may go */
  bool stack_measured;  /* whether stack_allowed is the thread's real room */

  bool avx2;             /* which build of the kernels runs */
  int threads;           /* as given to apl_set_threads */
  int64_t unshared_work; /* that threads could have shared, had they been started */
  struct apl_pool *pool; /* started once there has been enough of that */
  struct apl_blas *blas; /* loaded by the first large matrix; one block, freed on close */

  apl_memory memory;
  apl_error error;
  char message[APL_MESSAGE_SIZE];
};

/* Records an error and returns NULL, so that a primitive can `return apl_fail(…)`. The message
 * gives the cause and the values involved, in lower case with no full stop. */
void *apl_fail(apl_context *context, apl_error code, const char *format, ...)
    __attribute__((format(APL_PRINTF, 3, 4), cold));

/* The same, for a function that returns false on failure. */
#define apl_refuse(...) (apl_fail(__VA_ARGS__), false)

/* Fails if the deadline has passed or an interrupt is waiting. */
bool apl_poll_now(apl_context *context);

/* Until the deadline; infinite if there is none. */
double apl_seconds_left(const apl_context *context);

/* Accounts for `work` steps of about a nanosecond each, and now and then checks the clock. No
 * loop may run for more than a few milliseconds without calling this; false means stop. */
static inline bool apl_poll(apl_context *context, int64_t work) {
  context->work_until_poll -= work;
  return context->work_until_poll > 0 || apl_poll_now(context);
}

/* Whether the last error is one that no other way of doing the work may hide. */
static inline bool apl_was_stopped(const apl_context *context) {
  return context->error == APL_INTERRUPT || context->error == APL_TIMEOUT;
}

/* Brackets each level of a recursive walk. apl_descend polls, and fails with LIMIT ERROR before
 * the C stack runs out; call apl_ascend only if it succeeded. */
bool apl_descend(apl_context *context);
static inline void apl_ascend(apl_context *context) { context->walk_depth--; }

/* Word `index` of the SplitMix64 sequence, which spreads a seed over a generator's state. */
uint64_t apl_seed_word(uint64_t seed, int64_t index);
void apl_seed(apl_context *context, uint64_t seed);

#endif
