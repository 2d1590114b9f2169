/* Running a function in the machine.
 *
 * Frames are on the heap, so recursion is deep and takes no C stack. The machine never calls the
 * host. When it needs it, the run stops with a request; the host makes the call in its own way,
 * which may yield or run other calls, and then continues the run with the answer or the error. */
#ifndef APL_MACHINE_RUN_H
#define APL_MACHINE_RUN_H

#include "machine/closure.h"

typedef struct apl_activation {
  struct apl_activation *caller;
  const apl_instruction *at; /* the instruction under way, unless the machine is in this frame */
  const apl_program *program;
  apl_closure *closure;
  apl_scope *scope;
  int32_t mark;  /* how many shadows to leave when it ends; -1 to leave them all */
  bool is_spent; /* in a tail call that could not take its place */
  _Alignas(16) apl_slot slots[];
} apl_activation;

static inline apl_slot *apl_operand(apl_slot *slots, int32_t offset) {
  return (apl_slot *)((char *)slots + offset);
}

typedef enum apl_service {
  APL_SERVICE_REQUEST,   /* that of the current instruction */
  APL_SERVICE_CALL,      /* the first value applied to the other two */
  APL_SERVICE_DESCRIBE,  /* makes a closure what it is */
  APL_SERVICE_PREPARE,   /* the program for a function and a signature, or nothing */
  APL_SERVICE_HOST,      /* the host's own form of a closure, which uses no frame */
  APL_SERVICE_CONDITION, /* of an entity */
  APL_SERVICE_DRIVE      /* the rest of a loop, from its operand, itself, a result and more */
} apl_service;

typedef enum apl_resumption {
  APL_RESUME_DELIVER, /* the answer is the current instruction's result */
  APL_RESUME_CALL,    /* make the pending call; the answer is a new callee, or nothing */
  APL_RESUME_ENTER,   /* the same, where the answer is its program */
  APL_RESUME_RETURN,  /* the answer is the frame's result */
  APL_RESUME_RETRY    /* do the current instruction again */
} apl_resumption;

enum { APL_MOST_ASKED = 5 };

/* A piece of the stack of frames. */
typedef struct apl_segment {
  struct apl_segment *previous;
  struct apl_segment *next; /* a spare, so that calls across the boundary do not allocate */
  char *top, *end;          /* `top` while a later segment is in use */
  _Alignas(16) char frames[];
} apl_segment;

typedef struct apl_run {
  apl_machine *machine;
  apl_activation *frame;
  apl_segment *segment;
  char *top, *start, *end; /* in that segment */
  uint32_t depth, base_depth;
  int32_t guarded; /* frames that have handlers */

  apl_slot result;              /* the answer, and at the end the result */
  int64_t shyness;              /* of the last result */
  apl_slot callee, right, left; /* of the pending call */
  int32_t inherited_mark;       /* of the frame that a pending tail call has replaced */

  apl_resumption resumption;
  apl_service service;
  int asked_count;
  apl_slot asked[APL_MOST_ASKED];
} apl_run;

typedef enum apl_outcome {
  APL_RUN_FINISHED, /* the caller takes `result`, and the run can start again */
  APL_RUN_ASKING,   /* the caller takes what is `asked`, and sets `result` and `shyness` */
  APL_RUN_FAILED    /* the error is the context's */
} apl_outcome;

/* Sets up a call in an idle run, which starts as zeros. It takes over the references, even if it
 * fails with WS FULL. */
bool apl_begin_run(apl_run *run, apl_machine *machine, apl_closure *callee, apl_slot right,
                   apl_slot left);

apl_outcome apl_continue_run(apl_run *run);

/* Unwinds to a handler, and gives it the error, whose reference it takes. False if there is none.
 */
bool apl_catch(apl_run *run, apl_slot error);

/* Ends a run in any state, leaving the shadows to whoever catches the error. An idle run keeps its
 * first segment, until apl_free_run. */
void apl_end_run(apl_run *run);
void apl_free_run(apl_run *run);

/* Whether a finished run has no more than its first segment. */
static inline bool apl_is_lean(const apl_run *run) { return !run->segment->next; }

/* Whether a call would be made in the machine, and not only handed out again. */
bool apl_machine_takes(const apl_machine *machine, const apl_closure *callee, apl_slot right,
                       apl_slot left);

/* Whether a frame is to be named in errors. Those of operators are not, nor one that waits only
 * because its tail call uses its scope. */
bool apl_is_visible(const apl_activation *frame);

#endif
