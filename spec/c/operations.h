/* Everything that the core can do to one or two arrays, as one list for the tests to sweep: each
 * row of the table, alone, with axes and under operators; compositions; chains; indexing;
 * assignments; and display. A new row joins the list by itself.
 *
 * A function is written in prefix form, with an operator's array before its operands:
 * "rank 1 fork reduce + ÷ ≢" is (+/÷≢)⍤1, and "axis 1,2 ⊂" is ⊂[1 2]. */
#ifndef SPEC_OPERATIONS_H
#define SPEC_OPERATIONS_H

#include "checks.h"
#include "format/format.h"
#include "operators/apply.h"
#include "primitives/fusion/chain.h"
#include "primitives/select/select.h"
#include "primitives/structure/structure.h"

/* ---- Functions ---- */

typedef struct form_syntax {
  const char *word;
  int operand_count;
  bool has_array;
} form_syntax;

static const form_syntax FORMS[] = {
    [APL_FORM_PRIMITIVE] = {"axis", 0, true},
    [APL_FORM_REDUCE] = {"reduce", 1, false},
    [APL_FORM_REDUCE_FIRST] = {"reduce-first", 1, false},
    [APL_FORM_SCAN] = {"scan", 1, false},
    [APL_FORM_SCAN_FIRST] = {"scan-first", 1, false},
    [APL_FORM_CONSTANT] = {"constant", 0, true},
    [APL_FORM_COMMUTE] = {"commute", 1, false},
    [APL_FORM_EACH] = {"each", 1, false},
    [APL_FORM_OUTER] = {"outer", 1, false},
    [APL_FORM_KEY] = {"key", 1, false},
    [APL_FORM_INNER] = {"inner", 2, false},
    [APL_FORM_BESIDE] = {"beside", 2, false},
    [APL_FORM_BEHIND] = {"behind", 2, false},
    [APL_FORM_ATOP] = {"atop", 2, false},
    [APL_FORM_OVER] = {"over", 2, false},
    [APL_FORM_BIND_LEFT] = {"bind-left", 1, true},
    [APL_FORM_BIND_RIGHT] = {"bind-right", 1, true},
    [APL_FORM_RANK] = {"rank", 1, true},
    [APL_FORM_STENCIL] = {"stencil", 1, true},
    [APL_FORM_FORK] = {"fork", 3, false},
};

enum { WORD_SIZE = 32 };

static inline const char *read_word(const char **text, char word[WORD_SIZE]) {
  size_t length = strcspn(*text, " ");
  memcpy(word, *text, length);
  word[length] = '\0';
  *text += length + ((*text)[length] == ' ');
  return word;
}

static inline apl_array *read_numbers(apl_context *context, const char *word) {
  double numbers[WORD_SIZE];
  int64_t count = 0;
  for (char *end = NULL; !end || *end; word = end + 1) numbers[count++] = strtod(word, &end);
  return apl_from_data(context, APL_FLOAT, count > 1, &count, numbers);
}

static inline apl_function *read_function(apl_context *context, const char **text) {
  char word[WORD_SIZE];
  read_word(text, word);
  int form = 0;
  while (form < COUNT_OF(FORMS) && strcmp(FORMS[form].word, word) != 0) form++;
  if (form == COUNT_OF(FORMS)) return apl_lookup(context, word, NULL);

  apl_function *function = NULL;
  apl_function *operands[3] = {NULL, NULL, NULL};
  apl_array *array = FORMS[form].has_array ? read_numbers(context, read_word(text, word)) : NULL;
  bool read = array || !FORMS[form].has_array;
  for (int i = 0; read && i < FORMS[form].operand_count; i++) {
    operands[i] = read_function(context, text);
    read = operands[i] != NULL;
  }
  if (read)
    function = form == APL_FORM_PRIMITIVE ? apl_lookup(context, read_word(text, word), array)
                                          : apl_derive(context, form, operands, array);
  for (int i = 0; i < 3; i++) apl_release_function(operands[i]);
  apl_release(array);
  return function;
}

/* ---- What is not a function ---- */

typedef enum action {
  CALL,
  DISPLAY_BOXED,
  DISPLAY_RAW,
  INDEX, /* from here on there is a left argument */
  INDEX_COLUMNS,
  CHAIN,
  CHAIN_REDUCED,
  CHAIN_OUTER,
  REFILL,
  APPEND, /* from here on they assign to the right one */
  APPEND_FIRST,
  AMEND,
  AMEND_COLUMNS,
  AMEND_MODIFIED,
  AMEND_POSITIONS,
  AMEND_ITEM,
  AMEND_PICK,
  ACTION_COUNT
} action;

static const char *const ACTION_NAMES[ACTION_COUNT] = {
    "",        "boxed display", "raw display", "⍵[⍺]",   "⍵[;⍺]",  "⍵×⍺+⍵",
    "+/⍵×⍺+⍵", "+/|⍺∘.-⍵",      "(∊⍵)←⍺",      "⍵,←⍺",   "⍵⍪←⍺",   "⍵[⍺]←v",
    "⍵[;⍺]←v", "⍵[⍺]+←v",       "(,⍵)[⍺]←v",   "(⊃⍵)←⍺", "(⍺⊃⍵)←v"};

static inline apl_array *display(apl_context *context, apl_array *array, apl_style style) {
  apl_text text = {.context = context};
  apl_array *result = NULL;
  if (apl_display(context, array, style, &text))
    result = apl_from_utf8(context, text.length ? text.bytes : "", text.length);
  apl_text_free(&text);
  return result;
}

static inline apl_array *run_chain(apl_context *context, action action, apl_array *left,
                                   apl_array *right) {
  apl_chain chain = {.leaf_count = 2,
                     .step_count = 2,
                     .steps = {{.op = APL_ADD, .right = 1},
                               {.op = APL_MULTIPLY, .left = 1, .right = APL_CHAIN_LEAVES}},
                     .reduction = action == CHAIN ? APL_NOT_SCALAR : APL_ADD};
  if (action == CHAIN_OUTER) {
    chain.steps[0] = (apl_chain_step){.op = APL_SUBTRACT, .right = 1, .outer = true};
    chain.steps[1].op = APL_MAGNITUDE;
  }
  int failed_step = 0;
  return apl_run_chain(context, &chain, (apl_array *[]){left, right}, 0, &failed_step);
}

static inline bool assign(apl_context *context, action action, apl_array **target, apl_array *left,
                          apl_array *value) {
  switch (action) {
  case APPEND:
  case APPEND_FIRST: return apl_append(context, target, left, action == APPEND_FIRST);
  case AMEND: return apl_amend(context, target, 1, &left, APL_NOT_SCALAR, value);
  case AMEND_COLUMNS:
    return apl_amend(context, target, 2, (apl_array *[]){NULL, left}, APL_NOT_SCALAR, value);
  case AMEND_MODIFIED: return apl_amend(context, target, 1, &left, APL_ADD, value);
  case AMEND_POSITIONS: return apl_amend_positions(context, target, left, value);
  case AMEND_ITEM: return (*target)->count == 0 || apl_amend_item(context, target, 0, left);
  default: return apl_amend_pick(context, target, left, value);
  }
}

/* The same value, in an array that can be changed in place. */
static inline apl_array *unshared_copy(apl_context *context, apl_array *array) {
  return apl_finish(context, apl_copy(context, array, apl_storage_type(array)), array);
}

static inline apl_array *assign_to_copy(apl_context *context, action action, apl_array *left,
                                        apl_array *right) {
  apl_array *target = unshared_copy(context, right);
  apl_array *value = target ? apl_float(context, 0.5) : NULL;
  if (!value) return apl_abandon(target);
  bool done = assign(context, action, &target, left, value);
  apl_release(value);
  require(done || same_value(target, right, 0), "%s failed, and changed ⍵", ACTION_NAMES[action]);
  return done ? target : apl_abandon(target);
}

/* ---- The list ---- */

typedef struct operation {
  action action;
  bool dyadic;
  bool of_row; /* an operator on one row of the table, of which there are many */
  char text[96];
} operation;

/* For a CALL; NULL after an error. */
static inline apl_function *function_of(apl_context *context, const operation *operation) {
  const char *text = operation->text;
  return read_function(context, &text);
}

/* `function` is the operation's, if it is a CALL. */
static inline apl_array *perform(apl_context *context, action action, const apl_function *function,
                                 apl_array *left, apl_array *right) {
  apl_seed(context, 1);
  switch (action) {
  case CALL: return apl_apply(context, function, left, right);
  case DISPLAY_BOXED: return display(context, right, APL_STYLE_BOXED);
  case DISPLAY_RAW: return display(context, right, APL_STYLE_RAW);
  case INDEX: return apl_index(context, right, 1, &left);
  case INDEX_COLUMNS: return apl_index(context, right, 2, (apl_array *[]){NULL, left});
  case CHAIN:
  case CHAIN_REDUCED:
  case CHAIN_OUTER: return run_chain(context, action, left, right);
  case REFILL: return apl_refill(context, right, left);
  default: return assign_to_copy(context, action, left, right);
  }
}

typedef void (*visitor)(const operation *operation, void *user);

static inline void visit_call(visitor visit, void *user, operation call, const char *prefix,
                              const char *text) {
  snprintf(call.text, sizeof call.text, "%s%s", prefix, text);
  visit(&call, user);
}

static inline void visit_row(visitor visit, void *user, const apl_primitive *row) {
  static const char *const axes[] = {"axis 1 ", "axis 2,1 ", "axis 0.5 "};
  static const char *const of_monadic[] = {"each ", "rank 1 "};
  static const char *const of_dyadic[] = {"each ", "rank 1 ", "outer ", "reduce ", "inner + "};
  static const char *const folds[] = {"reduce ",     "reduce-first ", "scan ",
                                      "scan-first ", "key ",          "stencil 3 "};
  operation call = {.dyadic = row->role == APL_DYADIC};
  visit_call(visit, user, call, "", row->name);
  call.of_row = !row->with_axis;
  for (int i = 0; (row->with_axis || (row->scalar && call.dyadic)) && i < COUNT_OF(axes); i++)
    visit_call(visit, user, call, axes[i], row->name);
  call.of_row = true;
  for (int i = 0; i < (call.dyadic ? COUNT_OF(of_dyadic) : COUNT_OF(of_monadic)); i++)
    visit_call(visit, user, call, call.dyadic ? of_dyadic[i] : of_monadic[i], row->name);
  for (int i = 0; call.dyadic && i < COUNT_OF(folds); i++)
    visit_call(visit, user, (operation){.of_row = true}, folds[i], row->name);
}

/* Functions that reach each whole-array way of the operators, and each loop. */
static const char *const MONADIC_TREES[] = {"reduce +",
                                            "reduce-first +",
                                            "reduce ⌈",
                                            "reduce ≠",
                                            "reduce -",
                                            "reduce ,",
                                            "scan +",
                                            "scan-first +",
                                            "scan ≠",
                                            "scan -",
                                            "reduce beside + ⌽",
                                            "scan beside + ⌽",
                                            "each ≢",
                                            "each reduce +",
                                            "each bind-left 2 ⍴",
                                            "rank 1 fork reduce + ÷ ≢",
                                            "rank 1 ⍋",
                                            "rank -1 ⍉",
                                            "rank 1 bind-left 1 ↓",
                                            "rank 0 ⍳",
                                            "key atop ≢ ⊢",
                                            "key atop ⊂ ⊢",
                                            "key ,",
                                            "stencil 3,3 atop reduce + atop , ⊢",
                                            "stencil 3 atop ⊂ ⊢",
                                            "stencil 2 ,",
                                            "fork constant 2 × atop | -",
                                            "atop reduce + commute ×",
                                            "behind ⌽ ≡",
                                            "bind-right 2 *"};

static const char *const DYADIC_TREES[] = {"reduce +",
                                           "reduce-first ⌈",
                                           "reduce ,",
                                           "each ,",
                                           "each ≡",
                                           "outer ×",
                                           "outer ,",
                                           "inner + ×",
                                           "inner ∨ ∧",
                                           "inner ⌊ +",
                                           "inner ∧ =",
                                           "inner , ⍴",
                                           "rank 1 +",
                                           "rank 0,1 ⌽",
                                           "rank 1 ⍳",
                                           "rank 1 ,",
                                           "key atop reduce-first + ⊢",
                                           "key atop ⊂ ⊢",
                                           "key ,",
                                           "fork + × -",
                                           "over + |",
                                           "commute beside ↑ ≢"};

static inline void for_each_operation(visitor visit, void *user) {
  for (int i = 0; i < apl_primitive_count; i++) {
    const apl_primitive *row = &apl_primitives[i];
    if (row->role <= APL_DYADIC && (row->scalar || row->monadic || row->dyadic))
      visit_row(visit, user, row);
  }
  for (int i = 0; i < COUNT_OF(MONADIC_TREES); i++)
    visit_call(visit, user, (operation){.dyadic = false}, "", MONADIC_TREES[i]);
  for (int i = 0; i < COUNT_OF(DYADIC_TREES); i++)
    visit_call(visit, user, (operation){.dyadic = true}, "", DYADIC_TREES[i]);
  for (action action = CALL + 1; action < ACTION_COUNT; action++)
    visit_call(visit, user, (operation){.action = action, .dyadic = action >= INDEX}, "",
               ACTION_NAMES[action]);
}

#endif
