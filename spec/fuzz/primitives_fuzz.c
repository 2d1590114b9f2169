/* Reads any bytes as a call: of a function tree, a chain, an index or an assignment, on arrays of
 * any kind. The call is made twice, and must give the same well-formed result, or fail, both times.
 * The second time one thing is different:
 *
 *  - the arguments are in wider types, or are views or foreign buffers where they were not;
 *  - their floats are complex, or their integers are floats;
 *  - the kernels are the portable ones, on one thread;
 *  - an operator runs its plain loop, and a chain its steps one at a time.
 *
 * For a long run, give it -max_len=160 -len_control=0 -rss_limit_mb=4096.
 *
 * APL_FUZZ_TRACE=1 in the environment prints each call and its results. */
#include "../c/chains.h"
#include "arrays.h"

enum { BYTES_AN_ITEM = 100, FEW_ITEMS = 5000, MOST_ITEMS = 320000, LEVELS = 3, MOST_LEAVES = 4 };
enum { LONG_INPUT = 128 }; /* large calls are slow, so a short -max_len leaves them out */
static const double SECONDS_AN_ITEM = 1e-6;

typedef enum variation {
  SAME,
  STORED_WIDER,
  STORED_COMPLEX,
  STORED_INEXACT,
  PORTABLE,
  PLAIN
} variation;

typedef struct trial {
  source source;
  variation variation;
  bool tracing;
  int primitive_count;
  bool rounds; /* it calls a function whose last bits depend on the build or the storage */
  bool random;
  apl_array *held[16]; /* the arguments, kept until the end */
  int held_count;
  apl_array *result;
  apl_error error;
} trial;

static void trace(const trial *trial, const char *label, apl_array *array) {
  if (!trial->tracing) return;
  apl_context *context = trial->source.context;
  apl_text text = {.context = context};
  fprintf(stderr, "%s ", label);
  if (array && array->count > 0) apl_display(context, array, APL_STYLE_RAW, &text);
  if (array)
    fprintf(stderr, "<type %d, shape %s> %.*s\n", array->type,
            apl_shape_text(array->rank, array->shape).text, (int)apl_min(text.length, 300),
            text.length ? text.bytes : "");
  apl_text_free(&text);
}

static void start_clock(const trial *trial) {
  apl_set_deadline(trial->source.context, SECONDS_AN_ITEM * (double)trial->source.items_left);
}

/* Borrowed; a scalar stands in if memory has run out. */
static apl_array *draw_argument(trial *trial, const apl_array *like) {
  apl_array *array = draw_array(&trial->source, LEVELS, like);
  if (!array) {
    trial->error = APL_WS_FULL;
    return trial->held[0];
  }
  check_invariants(array, LEVELS);
  trace(trial, "argument", array);
  return trial->held[trial->held_count++] = array;
}

/* Mostly what an axis, a rank or a window might be. */
static apl_array *draw_operand_array(trial *trial) {
  static const char *const likely[] = {"1",   "0",   "2",   "-1",  "3",     "0.5", "1.5",
                                       "1,2", "2,1", "0,1", "3,3", "1,0,2", "99",  "-2"};
  int choice = draw(&trial->source, COUNT_OF(likely) + 4);
  apl_array *array = choice < COUNT_OF(likely) ? read_numbers(trial->source.context, likely[choice])
                                               : draw_array(&trial->source, 1, NULL);
  trace(trial, "operand", array);
  return array;
}

static void note_scalar_op(trial *trial, apl_scalar_op op) {
  trial->rounds |= op == APL_EXPONENTIAL || op == APL_NATURAL_LOG || op == APL_FACTORIAL ||
                   (op >= APL_POWER && op <= APL_BINOMIAL);
}

/* Some functions have more fast paths than others, and are drawn more often. */
static const apl_primitive *draw_row(source *source, apl_role role, bool with_axis) {
  static const char *const favourites[] = {"+", "×", "⌈", "⌊", "-", "≠", ",", "⊢"};
  int choice = draw(source, 256);
  if (choice % 4 == 0 && !with_axis)
    return apl_find_primitive(favourites[choice / 4 % COUNT_OF(favourites)], role);
  for (int i = 0;; i = (i + 1) % apl_primitive_count) {
    const apl_primitive *row = &apl_primitives[i];
    bool fits = with_axis ? row->with_axis || (row->scalar && role == APL_DYADIC)
                          : row->scalar || row->monadic || row->dyadic;
    if (row->role == role && fits && choice-- == 0) return row;
  }
}

static apl_function *draw_primitive(trial *trial, bool dyadic, apl_array *axis) {
  const apl_primitive *row = draw_row(&trial->source, dyadic ? APL_DYADIC : APL_MONADIC, axis);
  const char *name = row->glyph ? row->glyph : row->name;
  trace(trial, name, NULL);
  apl_function *function = apl_lookup(trial->source.context, name, axis);
  if (function && function->monadic) note_scalar_op(trial, function->monadic->scalar);
  if (function && function->dyadic) note_scalar_op(trial, function->dyadic->scalar);
  trial->rounds |= strcmp(name, "⌹") == 0;
  trial->random |= function && function->random;
  trial->primitive_count++;
  return function;
}

static bool has_valence(apl_form form, bool dyadic) {
  if (form == APL_FORM_OUTER || form == APL_FORM_INNER) return dyadic;
  return !dyadic ||
         (form != APL_FORM_SCAN && form != APL_FORM_SCAN_FIRST && form != APL_FORM_BIND_LEFT &&
          form != APL_FORM_BIND_RIGHT && form != APL_FORM_STENCIL);
}

static bool operand_is_dyadic(apl_form form, int operand, bool dyadic) {
  switch (form) {
  case APL_FORM_EACH:
  case APL_FORM_RANK: return dyadic;
  case APL_FORM_BESIDE:
  case APL_FORM_OVER: return operand == 0 && dyadic;
  case APL_FORM_BEHIND: return operand == 1;
  case APL_FORM_ATOP: return operand == 1 && dyadic;
  case APL_FORM_FORK: return operand == 1 || dyadic;
  default: return true;
  }
}

static apl_function *draw_function(trial *trial, bool dyadic, int levels) {
  int form = levels > 0 ? draw(&trial->source, (5 - levels) * COUNT_OF(FORMS)) : COUNT_OF(FORMS);
  if (form >= COUNT_OF(FORMS)) return draw_primitive(trial, dyadic, NULL);
  if (!has_valence(form, dyadic)) form = dyadic ? APL_FORM_INNER : APL_FORM_RANK;
  trace(trial, FORMS[form].word, NULL);
  bool has_array =
      FORMS[form].has_array || (form <= APL_FORM_SCAN_FIRST && draw(&trial->source, 4) == 1);
  apl_array *array = has_array ? draw_operand_array(trial) : NULL;
  apl_function *operands[3] = {NULL, NULL, NULL};
  apl_function *function = NULL;
  bool drawn = array || !has_array;
  for (int i = 0; i < FORMS[form].operand_count; i++) {
    operands[i] = draw_function(trial, operand_is_dyadic(form, i, dyadic), levels - 1);
    drawn &= operands[i] != NULL;
  }
  trial->rounds |= form == APL_FORM_INNER;
  if (drawn)
    function = form == APL_FORM_PRIMITIVE
                   ? draw_primitive(trial, dyadic, array)
                   : apl_derive(trial->source.context, form, operands, array);
  for (int i = 0; i < 3; i++) apl_release_function(operands[i]);
  apl_release(array);
  return function;
}

static apl_loop *plain_loop(apl_context *context, const apl_function *function, apl_array *left,
                            apl_array *right) {
  if (right->count == 0 || (left && left->count == 0)) return NULL;
  switch (function->form) {
  case APL_FORM_EACH: return apl_each_loop(context, left, right);
  case APL_FORM_RANK: return apl_rank_loop(context, left, right, function->array);
  case APL_FORM_KEY: return apl_key_loop(context, left, right);
  case APL_FORM_OUTER: return left ? apl_outer_loop(context, left, right) : NULL;
  case APL_FORM_STENCIL: return left ? NULL : apl_stencil_loop(context, right, function->array);
  default: return NULL;
  }
}

static apl_array *call_function(trial *trial) {
  apl_context *context = trial->source.context;
  bool dyadic = draw(&trial->source, 2);
  apl_function *function = draw_function(trial, dyadic, 3);
  apl_array *right = draw_argument(trial, NULL);
  apl_array *left = dyadic ? draw_argument(trial, right) : NULL;
  if (!function) return NULL;
  start_clock(trial);
  apl_loop *loop = trial->variation == PLAIN ? plain_loop(context, function, left, right) : NULL;
  apl_array *result = loop ? apl_drive(context, loop, function->operands[0], NULL)
                           : apl_apply(context, function, left, right);
  apl_release_function(function);
  return result;
}

static apl_array *call_chain(trial *trial) {
  source *source = &trial->source;
  apl_array *values[MOST_LEAVES] = {NULL};
  apl_chain chain = {.leaf_count = 1 + draw(source, MOST_LEAVES)};
  chain.step_count = trial->primitive_count = 1 + draw(source, 6);
  for (int i = 0; i < chain.step_count; i++) {
    apl_chain_step *step = &chain.steps[i];
    int other = draw(source, chain.leaf_count + i);
    if (other >= chain.leaf_count) other += APL_CHAIN_LEAVES - chain.leaf_count;
    int last = i > 0 ? APL_CHAIN_LEAVES + i - 1 : 0;
    step->op = 1 + draw(source, APL_SCALAR_OP_COUNT - 1);
    bool swapped = step->op >= APL_ADD && draw(source, 2);
    step->left = swapped ? last : other;
    step->right = swapped ? other : last;
    step->outer = step->op >= APL_ADD && draw(source, 8) == 1;
    note_scalar_op(trial, step->op);
    if (trial->tracing)
      fprintf(stderr, "op %d of %d %d, outer %d\n", step->op, step->left, step->right, step->outer);
  }
  if (draw(source, 2)) chain.reduction = APL_ADD + draw(source, APL_SCALAR_OP_COUNT - APL_ADD);
  chain.first_axis = draw(source, 2);
  trial->primitive_count += chain.reduction != APL_NOT_SCALAR;
  note_scalar_op(trial, chain.reduction);
  if (trial->tracing)
    fprintf(stderr, "reduction %d, first %d\n", chain.reduction, chain.first_axis);
  for (int i = 0; i < chain.leaf_count; i++) values[i] = draw_argument(trial, values[0]);
  int failed_step = 0;
  start_clock(trial);
  if (trial->variation == PLAIN) return step_by_step(source->context, &chain, values, &failed_step);
  unsigned spare = trial->variation == SAME ? (1U << chain.leaf_count) - 1 : 0;
  return apl_run_chain(source->context, &chain, values, spare, &failed_step);
}

/* An index, or an assignment: in place the first time, and to a shared array the second. */
static apl_array *call_selection(trial *trial) {
  apl_context *context = trial->source.context;
  action action = APPEND + draw(&trial->source, ACTION_COUNT - APPEND + 1);
  bool indexes = action == ACTION_COUNT;
  trace(trial, indexes ? "⍵[…]" : ACTION_NAMES[action], NULL);
  apl_array *array = draw_argument(trial, NULL);
  apl_array *subscripts[4] = {draw_argument(trial, array), NULL, NULL, NULL};
  int count = draw(&trial->source, 4) ? (int)apl_min(apl_max(array->rank, 1), 4) : 1;
  for (int i = 1; i < count; i++)
    if (draw(&trial->source, 2)) subscripts[i] = draw_argument(trial, NULL);
  apl_array *value = draw_argument(trial, subscripts[0]);
  apl_scalar_op op = APL_NOT_SCALAR;
  if (action == AMEND_MODIFIED) op = APL_ADD + draw(&trial->source, APL_SCALAR_OP_COUNT - APL_ADD);
  note_scalar_op(trial, op);
  trial->primitive_count = op ? 2 : 0;

  apl_array *target = trial->variation == SAME ? unshared_copy(context, array) : apl_retain(array);
  start_clock(trial);
  if (!target || indexes) {
    apl_release(target);
    return target ? apl_index(context, array, count, subscripts) : NULL;
  }
  bool done = action == AMEND || action == AMEND_MODIFIED
                  ? apl_amend(context, &target, count, subscripts, op, value)
                  : assign(context, action, &target, subscripts[0], value);
  require(done || same_value(target, array, 0), "a failed assignment changed its target");
  return done ? target : apl_abandon(target);
}

static apl_array *call_display(trial *trial) {
  apl_style style = draw(&trial->source, 3);
  trace(trial, "display", NULL);
  apl_array *array = draw_argument(trial, NULL);
  start_clock(trial);
  return display(trial->source.context, array, style);
}

static apl_context *open_context(source *source, variation variation) {
  static const double tolerances[] = {1e-14, 0, 0x1p-32, 1e-14};
  bool large = draw(source, 256) == 255 && source->size >= LONG_INPUT;
  source->items_left = large ? MOST_ITEMS : FEW_ITEMS;
  apl_context *context = apl_open(NULL, NULL, (size_t)source->items_left * BYTES_AN_ITEM);
  int choice = draw(source, 256);
  context->settings.origin = choice & 1;
  context->settings.tolerance = tolerances[choice >> 1 & 3];
  context->settings.division = (choice >> 3 & 3) == 3;
  context->settings.library = choice >> 5 == 7;
  context->settings.print_precision = 17 - draw(source, 17);
  context->avx2 &= variation != PORTABLE;
  apl_set_threads(context, variation == PORTABLE ? 1 : 2);
  apl_seed(context, 1);
  return context;
}

static trial run(const uint8_t *data, size_t size, variation variation) {
  trial trial = {.source = {.bytes = data, .size = size},
                 .variation = variation,
                 .tracing = getenv("APL_FUZZ_TRACE") != NULL};
  if (variation == STORED_WIDER) trial.source.storage = WIDER;
  if (variation == STORED_COMPLEX) trial.source.storage = COMPLEX;
  if (variation == STORED_INEXACT) trial.source.storage = INEXACT;
  apl_context *context = trial.source.context = open_context(&trial.source, variation);
  trial.held[trial.held_count++] = apl_integer(context, 0);
  int kind = draw(&trial.source, 16);
  trial.result = kind < 11   ? call_function(&trial)
                 : kind < 13 ? call_chain(&trial)
                 : kind < 15 ? call_selection(&trial)
                             : call_display(&trial);
  apl_set_deadline(context, 0);
  require(context->walk_depth == 0, "a walk was not left");
  if (trial.result) check_invariants(trial.result, 2);
  if (!trial.result && !trial.error) trial.error = context->error;
  require(trial.result || trial.error, "a failure with no error");
  if (trial.tracing)
    fprintf(stderr, "\nvariation %d, ⎕IO %d, ⎕CT %g, library %d: ", variation,
            context->settings.origin, context->settings.tolerance, context->settings.library);
  trace(&trial, trial.result ? "result" : context->message, trial.result);
  return trial;
}

/* Takes from *budget the items that a walk would meet, which sharing can make very many. */
static bool within(const apl_array *array, int64_t *budget, int levels) {
  *budget -= array->count + 1;
  for (int64_t i = 0; array->type == APL_BOXED && i < apl_max(array->count, 1); i++)
    if (*budget < 0 || levels == 0 || !within(apl_boxes(array)[i], budget, levels - 1))
      return false;
  return *budget >= 0;
}

/* A difference in the last bit may grow without bound in a later function, so such results are
 * compared only if there is just one. */
static void compare(const trial *first, const trial *second) {
  if (ran_out(first->error) || ran_out(second->error)) return;
  bool inexact = second->variation == STORED_INEXACT;
  bool loose = inexact || (second->rounds && second->variation == PORTABLE);
  if (loose && (first->primitive_count > 1 || first->source.extreme)) return;
  if (inexact && first->source.context->settings.library) return; /* 1÷¯0 is not 1÷0 */
  if (first->random && second->variation == PLAIN) return;
  require(!first->result == !second->result, "only one of the two calls failed");
  int64_t budget = 16 * first->source.items_left;
  if (first->result && within(first->result, &budget, 100))
    require(same_value(first->result, second->result, loose ? 1e-6 : 0), "the results differ");
}

static void finish(trial *trial) {
  apl_context *context = trial->source.context;
  apl_release(trial->result);
  for (int i = 0; i < trial->held_count; i++) apl_release(trial->held[i]);
  require(memory_in_arrays(context) == 0, "memory leaked");
  apl_close(context);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size == 0) return 0;
  trial first = run(data + 1, size - 1, SAME);
  trial second = run(data + 1, size - 1, STORED_WIDER + data[0] % PLAIN);
  compare(&first, &second);
  finish(&first);
  finish(&second);
  return 0;
}
