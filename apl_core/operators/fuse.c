/* Trains and compositions of scalar functions, fused.
 *
 * The tree is traced with terms in place of arrays. A scalar function only notes its arguments in a
 * new term. When another function, or the caller, needs a term's value, all that is pending under
 * it runs as one chain. That changes the order of the work, so after an error the caller starts
 * again without fusion, to find the error that comes first. */
#include "operators/apply.h"
#include "primitives/fusion/chain.h"

enum { MOST_TERMS = 32, ABSENT = -1, FAILED = -2 };

typedef struct term {
  apl_array *value; /* NULL while pending */
  apl_scalar_op op;
  int8_t left, right;
  bool outer;
  bool borrowed;
} term;

typedef struct trace {
  apl_context *context;
  int count;
  term terms[MOST_TERMS];
  /* The chain being built, and one more than each term's place in it. */
  apl_chain chain;
  apl_array *leaves[APL_CHAIN_LEAVES];
  uint8_t places[MOST_TERMS];
} trace;

_Static_assert((int)MOST_TERMS <= (int)APL_CHAIN_STEPS, "every pending term must fit in a chain");

static int add_term(trace *trace, term term) {
  if (trace->count == MOST_TERMS) {
    apl_release(term.value);
    return FAILED;
  }
  trace->terms[trace->count] = term;
  return trace->count++;
}

/* Takes over the reference. */
static int add_value(trace *trace, apl_array *value) {
  return value ? add_term(trace, (term){.value = value}) : FAILED;
}

/* The term's place in the chain, or FAILED. */
static int link_term(trace *trace, int index) {
  if (trace->places[index]) return trace->places[index] - 1;
  const term *term = &trace->terms[index];
  apl_chain *chain = &trace->chain;
  int place = chain->leaf_count;
  if (term->value) {
    if (place == APL_CHAIN_LEAVES) return FAILED;
    trace->leaves[chain->leaf_count++] = term->value;
  } else {
    int right = link_term(trace, term->right);
    int left = term->left == ABSENT ? 0 : link_term(trace, term->left);
    if (left == FAILED || right == FAILED) return FAILED;
    place = APL_CHAIN_LEAVES + chain->step_count;
    chain->steps[chain->step_count++] = (apl_chain_step){
        .op = term->op, .left = (uint8_t)left, .right = (uint8_t)right, .outer = term->outer};
  }
  trace->places[index] = (uint8_t)(place + 1);
  return place;
}

/* Runs a pending term, and reduces it if `reduction` is not NULL. */
static apl_array *run(trace *trace, int index, const apl_function *reduction, bool last) {
  for (int i = 0; i < trace->count; i++) trace->places[i] = 0;
  apl_chain *chain = &trace->chain;
  chain->leaf_count = chain->step_count = 0;
  chain->ravelled = false;
  chain->retried = trace->terms[0].borrowed;
  chain->reduction = reduction ? reduction->reducing : APL_NOT_SCALAR;
  chain->first_axis = reduction && reduction->form == APL_FORM_REDUCE_FIRST;
  if (link_term(trace, index) == FAILED) return NULL;
  int failed_step = 0;
  unsigned spare = last ? (1U << chain->leaf_count) - 1 : 0;
  return apl_run_chain(trace->context, chain, trace->leaves, spare, &failed_step);
}

static bool settle(trace *trace, int index) {
  if (index == ABSENT || trace->terms[index].value) return true;
  trace->terms[index].value = run(trace, index, NULL, false);
  return trace->terms[index].value != NULL;
}

static int trace_call(trace *trace, const apl_function *function, int left, int right) {
  bool dyadic = left != ABSENT;
  bool outer = dyadic && function->form == APL_FORM_OUTER;
  apl_scalar_op op = apl_scalar_op_of(outer ? function->operands[0] : function, dyadic);
  if (op) return add_term(trace, (term){NULL, op, (int8_t)left, (int8_t)right, outer, false});
  if (!dyadic && function->reducing && !trace->terms[right].value)
    return add_value(trace, run(trace, right, function, false));
  /* A dropped argument is still worked out, since it may fail. */
  if (function->verbs[dyadic] == APL_VERB_RIGHT) return settle(trace, left) ? right : FAILED;
  if (function->verbs[dyadic] == APL_VERB_LEFT) return settle(trace, right) ? left : FAILED;
  if (!settle(trace, right) || !settle(trace, left)) return FAILED;
  return add_value(trace,
                   apl_apply(trace->context, function, dyadic ? trace->terms[left].value : NULL,
                             trace->terms[right].value));
}

static int trace_function(trace *trace, const apl_function *function, int left, int right);

static int feed_term(trace *trace, const apl_function *composition, apl_feed feed, int left,
                     int right) {
  if (feed.source == APL_FROM_NOWHERE) return ABSENT;
  if (feed.source == APL_FROM_ARRAY) return add_value(trace, apl_retain(composition->array));
  if (feed.source == APL_FROM_BOTH) return trace_function(trace, feed.through, left, right);
  int source = feed.source == APL_FROM_LEFT ? left : right;
  return feed.through ? trace_function(trace, feed.through, ABSENT, source) : source;
}

static int trace_function(trace *trace, const apl_function *function, int left, int right) {
  if (left == FAILED || right == FAILED || !apl_poll(trace->context, 16)) return FAILED;
  apl_wiring wiring = apl_wiring_of(function, left != ABSENT);
  if (!wiring.root) return trace_call(trace, function, left, right);
  int new_right = feed_term(trace, function, wiring.right, left, right);
  if (new_right == FAILED) return FAILED;
  int new_left = feed_term(trace, function, wiring.left, left, right);
  return trace_function(trace, wiring.root, new_left, new_right);
}

/* With no reference of the trace's own, an argument that is unshared can become the result. */
static int add_argument(trace *trace, apl_array *argument, bool spare) {
  return add_term(trace,
                  (term){.value = spare ? argument : apl_retain(argument), .borrowed = spare});
}

apl_array *apl_fuse(apl_context *context, const apl_function *function, apl_array *left,
                    apl_array *right, bool spare) {
  trace *trace = apl_allocate(context, 1, sizeof *trace);
  if (!trace) return NULL;
  trace->context = context;
  trace->count = 0;
  int left_term = left ? add_argument(trace, left, spare) : ABSENT;
  int index = trace_function(trace, function, left_term, add_argument(trace, right, spare));
  apl_array *result = NULL;
  if (index != FAILED) {
    apl_array *value = trace->terms[index].value;
    result = value ? apl_retain(value) : run(trace, index, NULL, true);
  }
  for (int i = 0; i < trace->count; i++)
    if (!trace->terms[i].borrowed) apl_release(trace->terms[i].value);
  apl_free(context, trace);
  return result;
}
