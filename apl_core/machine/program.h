/* Programs for the machine. A program is one version of a body of code, for the classes that its
 * names and arguments have.
 *
 * Its frame has registers, the first two for ⍵ and ⍺; then the slots of its scope, if it has one;
 * then a copy of its constants. An operand is the byte offset of any of these. A register holds no
 * reference once its value has been moved or freed, so an instruction writes over it unseen.
 *
 * Every instruction stands for a call of a function of the host's runtime, its *request*. The
 * machine does the common cases itself, and for any other it stops and hands out that call. */
#ifndef APL_MACHINE_PROGRAM_H
#define APL_MACHINE_PROGRAM_H

#include "machine/scope.h"

/* CONTROL is done by the machine whatever the primitives mean. A *place* is a register, a cell, or
 * a slot of the scope at some depth: see the flags. */
#define APL_OPCODES(CONTROL, MEANING)                                                              \
  CONTROL(ASK)          /* to ← the request's result */                                          \
  CONTROL(COPY)         /* to ← right */                                                         \
  CONTROL(FREE)         /* right */                                                                \
  CONTROL(SCOPE)        /* to ← the frame's scope */                                             \
  CONTROL(SELF)         /* to ← the running function */                                          \
  CONTROL(OPERAND)      /* to ← its operand number `third` */                                    \
  CONTROL(SHYNESS)      /* to ← that of the last result */                                       \
  CONTROL(LOAD)         /* to ← place, which must be of the class `detail`, unless that is 0 */  \
  CONTROL(STORE)        /* place ← right; if `detail`, the place must have a value already */    \
  CONTROL(JUMP)         /* by `third` instructions */                                              \
  CONTROL(REPEAT)       /* the same, backwards, accounting for the work between */                 \
  CONTROL(BRANCH)       /* the same, unless right is 1 */                                          \
  CONTROL(IF_NOTHING)   /* the same, if right holds nothing */                                     \
  CONTROL(STEP)         /* the same if right equals left; else right is increased */               \
  CONTROL(IF_DIFFERENT) /* the same, if the integers right and left differ */                      \
  CONTROL(CALL)         /* to ← third applied to right and left */                               \
  CONTROL(CALL_SELF)                                                                               \
  CONTROL(CALL_OPERAND) /* the same with operand number `third` */                                 \
  CONTROL(EVALUATE)     /* to ← the value of the body right in the scope left */                 \
  CONTROL(RETURN)       /* right, whose shyness is left */                                         \
  CONTROL(EXIT)         /* ends the run */                                                         \
  CONTROL(DFN)        /* to ← the dfn or dop, by the class `detail`, of the body at `pointer` */ \
  CONTROL(OPERATE)    /* to ← what the operator third derives from right and left */             \
  CONTROL(PARSE)      /* to ← the body of the text right, if it is known */                      \
  CONTROL(PASS_ARRAY) /* to ← right, unless that is an entity */                                 \
  CONTROL(SHOW)       /* asks, unless right is nothing or left says that it is shy */              \
  CONTROL(ORIGIN)     /* to ← ⎕IO */                                                           \
  CONTROL(SET_ORIGIN)                                                                              \
  CONTROL(STRAND)      /* to ← the vector of the request's arguments */                          \
  CONTROL(CHECK_COUNT) /* asks, unless right can be shared among `third` names */                  \
  CONTROL(CHECK_SHAPE) /* asks, unless left is a scalar */                                         \
  CONTROL(ITEM)        /* to ← item left of right, from 1, or its only one */                    \
  CONTROL(COUNT)       /* to ← how many items right has */                                       \
  CONTROL(RANGE_BASE)  /* these three step through ⍳right with no array */                       \
  CONTROL(RANGE_COUNT)                                                                             \
  CONTROL(RANGE_ITEM)                                                                              \
  CONTROL(TARGET)    /* to ← the line that →right goes to, or nothing */                       \
  CONTROL(PEEK)      /* if it is simple, to ← place[right;left], and the next two are skipped */ \
  CONTROL(INDEX)     /* to ← right[the request's last arguments] */                              \
  CONTROL(AMEND)     /* place[the request's last arguments] ← right, by `detail` unless 0 */     \
  CONTROL(CHANGE)    /* place ← the apl_change `detail` of it, by right and left */              \
  CONTROL(WHOLE)     /* returns an operator's result, if a whole-array rule gives it */            \
  CONTROL(LOOP)      /* to ← the operator's loop */                                              \
  CONTROL(LOOP_CALL) /* to ← the operand's result in the loop's next call, or returns */         \
  CONTROL(LOOP_PUT)  /* gives that to the loop, and goes back */                                   \
  MEANING(DERIVE)    /* to ← the apl_derivation `detail` of right, left and third */             \
  MEANING(NATIVE)    /* to ← the apl_function at `pointer`, applied to right and left */         \
  MEANING(PRIMITIVE) /* the same for a row; and so are all the rest, with their quick cases */     \
  MEANING(TALLY)                                                                                   \
  MEANING(FIRST)                                                                                   \
  MEANING(LAST)                                                                                    \
  MEANING(SORT)                                                                                    \
  MEANING(PICK)                                                                                    \
  MEANING(MATCH)                                                                                   \
  MEANING(DEPTH)                                                                                   \
  MEANING(SCALAR) /* `detail` is the apl_scalar_op */                                              \
  MEANING(ADD)                                                                                     \
  MEANING(SUBTRACT)                                                                                \
  MEANING(MULTIPLY)                                                                                \
  MEANING(DIVIDE)                                                                                  \
  MEANING(RESIDUE)                                                                                 \
  MEANING(MAXIMUM)                                                                                 \
  MEANING(MINIMUM)                                                                                 \
  MEANING(AND)                                                                                     \
  MEANING(OR)                                                                                      \
  MEANING(NOT)                                                                                     \
  MEANING(FLOOR)                                                                                   \
  MEANING(EQUAL)                                                                                   \
  MEANING(NOT_EQUAL)                                                                               \
  MEANING(LESS)                                                                                    \
  MEANING(LESS_EQUAL)                                                                              \
  MEANING(GREATER_EQUAL)                                                                           \
  MEANING(GREATER)

#define APL_OPCODE_NAME(name) APL_OP_##name,
typedef enum apl_opcode {
  APL_OPCODES(APL_OPCODE_NAME, APL_OPCODE_NAME) APL_OPCODE_COUNT
} apl_opcode;

enum {
  APL_MOVES_RIGHT = 1,
  APL_MOVES_LEFT = 2,
  APL_MOVES_THIRD = 4,
  APL_REQUIRED = 8, /* to have no result is an error */
  /* Of a call: it takes the caller's place if it can, and otherwise goes on to a return. */
  APL_TAIL = 32,
  /* Of a comparison: its result serves only the BRANCH after it. */
  APL_DECIDES = 32,
  /* Of a place, which is otherwise the register `third`. */
  APL_IN_SCOPE = 32, /* slot `third` of the scope that is `depth` out */
  APL_IN_CELL = 64,  /* at `pointer` */
  APL_IN_MIRROR = 128
};

/* Beside a result stands its shyness: nothing, or one of these. */
enum { APL_SHY = 1, APL_SHY_ASSIGNED, APL_SHY_BRANCH };

typedef enum apl_change {
  APL_CHANGE_APPEND,
  APL_CHANGE_APPEND_FIRST,
  APL_CHANGE_TAKE,
  APL_CHANGE_DROP,
  APL_CHANGE_APPEND_TO_ITEM, /* left is the index */
  APL_CHANGE_AT,             /* likewise */
  APL_CHANGE_PICK            /* likewise */
} apl_change;

/* In `third` of a step of a chain. */
typedef enum apl_step_kind {
  APL_STEP_SCALAR,
  APL_STEP_OUTER,
  APL_STEP_UNICODE,
  APL_STEP_RAVEL, /* just before the reduction */
  APL_STEP_REDUCE,
  APL_STEP_REDUCE_FIRST
} apl_step_kind;

typedef struct apl_instruction {
  uint8_t opcode, flags, detail;
  uint8_t chained; /* how many of the next instructions may be fused with it */
  int32_t to;      /* negative if any result is to be dropped */
  int32_t right, left, third;
  int32_t request; /* where it starts in the program's list */
  union {
    const void *pointer;
    int32_t depth;
  };
} apl_instruction;

/* A request is a count, and that many entries: the function, then its arguments. An entry is an
 * operand, plus 1 if it is moved; or one of these; or, from -3 down, a value that the host keeps.
 */
enum { APL_ENTRY_SCOPE = -1, APL_ENTRY_NOTHING = -2 };

/* That a name has a class, as it had when the program was compiled. */
typedef struct apl_guard {
  apl_scope *cell; /* or NULL, for a slot of the scope that is `depth` out */
  int32_t depth, index;
  uint8_t class;
  bool mirror;
  bool is_self; /* it must be the very function that is running */
} apl_guard;

/* An error in instructions first…last goes to `target`, with the error in `to`. */
typedef struct apl_handler {
  int32_t first, last, target, to;
} apl_handler;

typedef struct apl_body {
  apl_entity entity;
  struct apl_program *programs; /* those that the machine can choose among by itself */
} apl_body;

typedef struct apl_program {
  apl_entity entity;
  struct apl_program *next;

  /* When it serves. A version that runs only in the host has no more than this part and the next.
   */
  uint32_t signature, shape, generation;
  apl_tower tower;
  int64_t precision;
  int32_t guard_count;
  const apl_guard *guards;

  /* What a call makes local. */
  bool localises;
  uint32_t settings; /* a bit for each apl_setting */
  int32_t local_count;
  apl_scope *const *locals;

  const apl_instruction *code;
  int32_t length;
  int32_t owned_count; /* the registers and the slots of the scope */
  int32_t slot_count;  /* those and the constants */
  int32_t scope_count; /* -1 if it has no scope */
  uint32_t scope_shape;
  int32_t frame_size;
  int32_t work;   /* in one pass */
  bool is_simple; /* it has no scope, locals or handlers */
  bool is_probe;
  bool is_builtin;       /* it is part of the runtime, and is not named in errors */
  const apl_slot *slots; /* as a frame starts */
  const int32_t *requests;
  int32_t handler_count;
  const apl_handler *handlers; /* inner ones first */
} apl_program;

/* Two bits for each of ⍵, ⍺, ⍺⍺ and ⍵⍵: 0 if it is absent, 1 for an array, 2 for a function. */
static inline uint32_t apl_signature_part(apl_slot value) {
  if (value.tag >= APL_TAG_ENTITY) return value.entity->class == APL_CLASS_ARRAY ? 1 : 2;
  return value.tag != APL_TAG_NOTHING;
}
static inline uint32_t apl_signature_of(apl_slot first, apl_slot second) {
  return apl_signature_part(first) | apl_signature_part(second) << 2;
}

/* Whether its literals were read for these numbers. */
static inline bool apl_has_numbers(const apl_program *program, const apl_settings *settings) {
  return program->tower == settings->tower &&
         (settings->tower != APL_TOWER_PRECISE || program->precision == settings->precision);
}

static inline apl_slot *apl_outer_slot(apl_scope *scope, int32_t depth, int32_t index) {
  while (depth-- > 0) scope = scope->parent;
  return &scope->slots[index];
}

/* Makes local what a program says, or fails with WS FULL. */
bool apl_localise(apl_machine *machine, const apl_program *program);

#endif
