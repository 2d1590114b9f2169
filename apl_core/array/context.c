/* Opening and closing a context, its errors, and the guards on time and on the C stack. */
#include "array/context.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "array/threads.h"
#include "platform/clock.h"
#include "platform/messages.h"
#include "platform/thread.h"

enum {
  WORK_BETWEEN_POLLS = 1 << 18,
  WORK_OF_A_DESCENT = 32,
  STACK_ASSUMED = 32 << 10, /* any thread has this much, so shallow walks measure nothing */
  STACK_RESERVED = 96 << 10 /* left for the kernels under the deepest level of a walk */
};

static bool avx2_is_usable(void) {
#ifdef APL_HAVE_AVX2
  const char *choice = getenv("APL_KERNELS");
  if (choice && strcmp(choice, "portable") == 0) return false;
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") &&
         __builtin_cpu_supports("fma") && __builtin_cpu_supports("pclmul");
#else
  return false;
#endif
}

apl_context *apl_open(apl_allocator allocator, void *user, size_t memory_limit) {
  apl_context *context =
      allocator ? allocator(user, NULL, 0, sizeof *context) : malloc(sizeof *context);
  if (!context) return NULL;
  memset(context, 0, sizeof *context);
  context->settings = (apl_settings){.origin = 1,
                                     .print_precision = 10,
                                     .tolerance = 1e-14,
                                     .decimal_tolerance = 1e-28,
                                     .precision = 256};
  context->avx2 = avx2_is_usable();
  apl_memory_start(&context->memory, allocator, user, memory_limit);
  apl_seed(context, (uint64_t)(apl_monotonic_seconds() * 1e9) ^ (uintptr_t)context);
  return context;
}

void apl_close(apl_context *context) {
  if (!context) return;
  apl_stop_threads(context);
  apl_free(context, context->blas);
  context->blas = NULL;
  apl_memory_close(context);
}

uint64_t apl_seed_word(uint64_t seed, int64_t index) {
  uint64_t mixed = seed + (uint64_t)index * 0x9e3779b97f4a7c15U;
  mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9U;
  mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebU;
  return mixed ^ (mixed >> 31);
}

void apl_seed(apl_context *context, uint64_t seed) {
  for (int i = 0; i < 4; i++) context->random_state[i] = apl_seed_word(seed, i + 1);
}

void apl_set_threads(apl_context *context, int count) { context->threads = count < 0 ? 0 : count; }

void *apl_fail(apl_context *context, apl_error code, const char *format, ...) {
  va_list values;
  va_start(values, format);
  apl_format_message(context->message, sizeof context->message, format, values);
  va_end(values);
  context->error = code;
  return NULL;
}

apl_error apl_error_code(const apl_context *context) { return context->error; }
const char *apl_error_message(const apl_context *context) { return context->message; }

const char *apl_error_name(apl_error code) {
  switch ((int)code) {
  case APL_OK: return "OK";
  case APL_WS_FULL: return "WS FULL";
  case APL_SYNTAX_ERROR: return "SYNTAX ERROR";
  case APL_INDEX_ERROR: return "INDEX ERROR";
  case APL_RANK_ERROR: return "RANK ERROR";
  case APL_LENGTH_ERROR: return "LENGTH ERROR";
  case APL_VALUE_ERROR: return "VALUE ERROR";
  case APL_LIMIT_ERROR: return "LIMIT ERROR";
  case APL_DOMAIN_ERROR: return "DOMAIN ERROR";
  case APL_NONCE_ERROR: return "NONCE ERROR";
  case 7: return "FORMAT ERROR"; /* these come from system functions */
  case 18: return "FILE TIE ERROR";
  case 19: return "FILE ACCESS ERROR";
  case 21: return "FILE FULL";
  case 22: return "FILE NAME ERROR";
  case 92: return "TRANSLATION ERROR";
  case APL_INTERRUPT: return "INTERRUPT";
  case APL_TIMEOUT: return "TIMEOUT";
  default: return "ERROR";
  }
}

void apl_set_deadline(apl_context *context, double seconds) {
  context->deadline = seconds == 0 ? 0 : apl_monotonic_seconds() + (seconds > 0 ? seconds : 0);
}

double apl_seconds_left(const apl_context *context) {
  return context->deadline > 0 ? context->deadline - apl_monotonic_seconds() : INFINITY;
}

void apl_interrupt(apl_context *context) { atomic_store(&context->interrupted, true); }

bool apl_poll_now(apl_context *context) {
  if (atomic_load(&context->interrupted)) {
    atomic_store(&context->interrupted, false);
    return apl_refuse(context, APL_INTERRUPT, "stopped on request");
  }
  if (context->deadline > 0 && apl_monotonic_seconds() > context->deadline)
    return apl_refuse(context, APL_TIMEOUT, "the time limit has passed");
  context->work_until_poll = WORK_BETWEEN_POLLS;
  context->has_polled = true;
  return true;
}

bool apl_descend(apl_context *context) {
  uintptr_t here = (uintptr_t)__builtin_frame_address(0);
  if (!apl_poll(context, WORK_OF_A_DESCENT)) return false;
  if (context->walk_depth == 0) {
    context->stack_top = here;
    context->stack_allowed = STACK_ASSUMED;
    context->stack_measured = false;
  }
  size_t used = context->stack_top > here ? context->stack_top - here : 0;
  if (used > context->stack_allowed && !context->stack_measured) {
    size_t room = apl_stack_room(context->stack_top);
    if (room > STACK_ASSUMED + STACK_RESERVED) context->stack_allowed = room - STACK_RESERVED;
    context->stack_measured = true;
  }
  if (used > context->stack_allowed || context->walk_depth == APL_MOST_WALK_LEVELS)
    return apl_refuse(context, APL_LIMIT_ERROR, "nested too deeply: the stack is full at level %d",
                      context->walk_depth);
  context->walk_depth++;
  return true;
}
