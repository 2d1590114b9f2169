/* The interpreter: one function, so that its state stays in the processor's registers. Its
 * instructions are in three files, by family. */
#include <math.h>

#include "machine/arrays.h"
#include "machine/texts.h"
#include "numbers/number.h"
#include "operators/apply.h"
#include "operators/stepping.h"
#include "primitives/arguments.h"
#include "primitives/scalar/scalar.h"
#include "primitives/short/short.h"

enum {
  WHOLE_FROM = 64, /* items: fewer do not repay the tracing of a dfn */
  CROWDED = 10000, /* frames, from which a tail call must never take another */
  WORK_OF_A_CALL = 16
};

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define SLOT(offset) apl_operand(slots, offset)
#define MOVES(which) (at->flags & APL_MOVES_##which)
#define DISPATCH() goto *labels[at->opcode] // NOLINT(bugprone-macro-parentheses)
#define JUMP(distance)                                                                             \
  do {                                                                                             \
    at += (distance);                                                                              \
    DISPATCH();                                                                                    \
  } while (0)
#define BREATHE()                                                                                  \
  do {                                                                                             \
    if (LIKELY(!context->has_polled)) DISPATCH();                                                  \
    goto breathe;                                                                                  \
  } while (0)
#define GIVE(value)                                                                                \
  do {                                                                                             \
    apl_write_slot(SLOT(at->to), value);                                                           \
    JUMP(1);                                                                                       \
  } while (0)
#define FAIL(...)                                                                                  \
  do {                                                                                             \
    apl_fail(context, __VA_ARGS__);                                                                \
    goto fail;                                                                                     \
  } while (0)
#define PERFORM(call)                                                                              \
  do {                                                                                             \
    effect = (call);                                                                               \
    goto performed;                                                                                \
  } while (0)

/* Stops with a call of one of the host's services. It takes over the values. */
#define ASK(name, then, ...)                                                                       \
  do {                                                                                             \
    const apl_slot values[] = {__VA_ARGS__};                                                       \
    frame->at = at;                                                                                \
    return ask(run, APL_SERVICE_##name, APL_RESUME_##then, values,                                 \
               sizeof values / sizeof *values);                                                    \
  } while (0)

static apl_outcome ask(apl_run *run, apl_service service, apl_resumption resumption,
                       const apl_slot *values, size_t count) {
  run->service = service;
  run->resumption = resumption;
  run->asked_count = (int)count;
  for (size_t i = 0; i < count; i++) run->asked[i] = values[i];
  return APL_RUN_ASKING;
}

static inline apl_slot shared(apl_machine *machine, const void *entity) {
  return apl_entity_slot(apl_hold_entity(machine, (apl_entity *)entity));
}

static inline apl_scope *scope_at(const apl_instruction *at, const apl_activation *frame) {
  if (!(at->flags & APL_IN_SCOPE)) return (apl_scope *)at->pointer;
  apl_scope *scope = frame->scope;
  for (int32_t depth = at->depth; depth > 0; depth--) scope = scope->parent;
  return scope;
}

static inline apl_slot *place_at(const apl_instruction *at, apl_activation *frame) {
  if (!(at->flags & (APL_IN_SCOPE | APL_IN_CELL))) return apl_operand(frame->slots, at->third);
  return &scope_at(at, frame)->slots[at->third];
}

static inline bool is_current(apl_machine *machine, apl_scope *mirror) {
  return mirror->epoch == machine->epoch || machine->refresh(machine, mirror);
}

static inline double real_of(const apl_slot *number) {
  return number->tag == APL_TAG_REAL ? number->real : (double)number->integer;
}

static inline apl_number number_of(const apl_slot *slot) {
  return slot->tag == APL_TAG_REAL ? apl_real_number(slot->real)
                                   : apl_integer_number(slot->integer);
}

static inline apl_slot slot_of(apl_number number) {
  return number.kind == APL_NUMBER_REAL ? apl_real_slot(number.real)
                                        : apl_integer_slot(number.integer);
}

static inline bool are_close(const apl_context *context, double left, double right) {
  double distance = fabs(left - right);
  double larger = fabs(left) > fabs(right) ? fabs(left) : fabs(right);
  return left == right || (distance <= context->settings.tolerance * larger && distance < INFINITY);
}

static inline apl_slot value_of(apl_array *array) {
  return array ? apl_unbox_array(array) : apl_nothing();
}

/* Takes two operands as arrays, of which the left may be absent. False after WS FULL. */
APL_INLINE bool take_pair(apl_context *context, apl_slot *right, apl_slot *left, unsigned moves,
                          apl_array **right_array, apl_array **left_array) {
  bool dyadic = left->tag != APL_TAG_NOTHING;
  *right_array = apl_take_array(context, right, moves & APL_MOVES_RIGHT);
  *left_array = apl_take_array(context, left, moves & APL_MOVES_LEFT);
  if (LIKELY(*right_array && (*left_array || !dyadic))) return true;
  apl_release(*right_array);
  apl_release(*left_array);
  return false;
}

/* A simple scalar on the stack, with its slack, for a way that keeps no scalar argument. */
typedef struct lent_scalar {
  apl_array *header;
  union {
    int64_t integer;
    double real;
    char slack[APL_SLACK];
  };
} lent_scalar;

/* An operand as a borrowed array. A number takes the type of `other` if that holds it. */
APL_INLINE apl_array *lend(lent_scalar *scalar, const apl_slot *operand, apl_type other) {
  if (operand->tag == APL_TAG_ARRAY) return operand->array;
  scalar->integer = operand->integer;
  if (operand->tag == APL_TAG_REAL) {
    scalar->header->type = APL_FLOAT;
  } else if (operand->tag == APL_TAG_CHARACTER) {
    scalar->header->type = operand->integer < 256 ? APL_CHAR8 : APL_CHAR32;
  } else if (other == APL_FLOAT) {
    scalar->real = (double)operand->integer;
    scalar->header->type = APL_FLOAT;
  } else {
    apl_type type = apl_integer_type(operand->integer);
    scalar->header->type = (uint8_t)(type < other && other <= APL_INT64 ? other : type);
  }
  return scalar->header;
}

APL_INLINE void release_if_moved(apl_slot *operand, bool moved) {
  if (!moved || operand->tag != APL_TAG_ARRAY) return;
  operand->tag = APL_TAG_NOTHING;
  apl_drop_reference(operand->array);
}

_Static_assert((int)APL_MOVES_RIGHT == APL_SPARE_RIGHT && (int)APL_MOVES_LEFT == APL_SPARE_LEFT,
               "what is moved is spare");

/* One register may be both operands, and is then read to the end. */
APL_INLINE unsigned spare_of(const apl_instruction *at) {
  return at->right == at->left ? 0 : at->flags & (APL_MOVES_RIGHT | APL_MOVES_LEFT);
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define ITS_LABEL(name) &&name,
#define ASK_LABEL(name) &&ASK,
#define TOWER_LABEL(name) APL_OP_##name >= APL_OP_SCALAR ? &&in_tower : &&name,
// NOLINTEND(bugprone-macro-parentheses)
#define CHOOSE_LABELS()                                                                            \
  (!apl_suits_machine(machine, &context->settings) ? CAREFUL                                       \
   : context->settings.tower == APL_TOWER_MACHINE  ? QUICK                                         \
                                                   : TOWER)

// NOLINTNEXTLINE(readability-function-size,readability-function-cognitive-complexity)
apl_outcome apl_continue_run(apl_run *run) {
  static const void *const QUICK[] = {APL_OPCODES(ITS_LABEL, ITS_LABEL)};
  static const void *const TOWER[] = {APL_OPCODES(ITS_LABEL, TOWER_LABEL)};
  /* For when the host changes what the primitives mean while a program is running. */
  static const void *const CAREFUL[] = {APL_OPCODES(ITS_LABEL, ASK_LABEL)};

  apl_machine *const machine = run->machine;
  apl_context *const context = machine->context;
  const void *const *labels = CHOOSE_LABELS();
  apl_activation *frame = run->frame;
  const apl_instruction *at = frame->at;
  apl_slot *slots = frame->slots;

  apl_slot result = apl_take_slot(machine, &run->result, true);
  apl_effect effect = APL_EFFECT_DONE;
  apl_slot *w = NULL; /* an instruction's right and left operands */
  apl_slot *a = NULL;

  lent_scalar lent[2];
  apl_array right_header = {.references = 2, .count = 1, .data = lent[0].slack, .context = context};
  apl_array left_header = {.references = 2, .count = 1, .data = lent[1].slack, .context = context};
  lent[0].header = &right_header;
  lent[1].header = &left_header;
  apl_array *made = NULL; /* by a short way */

  /* The call about to be made, which owns these. */
  apl_closure *callee = NULL;
  apl_slot right = apl_nothing();
  apl_slot left = apl_nothing();
  const apl_program *program = NULL;
  int32_t mark = -1;

  switch (run->resumption) {
  case APL_RESUME_CALL:
  case APL_RESUME_ENTER: goto resume_call;
  case APL_RESUME_RETURN: goto leave;
  case APL_RESUME_DELIVER: goto deliver;
  case APL_RESUME_RETRY: apl_drop_value(machine, result); DISPATCH();
  }

#include "machine/calls.inc"

#include "machine/data.inc"

#include "machine/scalars.inc"

performed:
  if (LIKELY(effect == APL_EFFECT_DONE)) JUMP(1);
  if (effect == APL_EFFECT_FAILED) goto fail;
ASK:
  frame->at = at;
  return ask(run, APL_SERVICE_REQUEST, APL_RESUME_DELIVER, NULL, 0);

fail:
  frame->at = at;
  return APL_RUN_FAILED;
}
