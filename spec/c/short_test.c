/* The short ways, and changes in place, against the long ways, which a foreign argument forces.
 * Lengths lie on both sides of every threshold, and new memory is full of noise, as slack may be.
 */
#include "checks.h"
#include "operators/apply.h"
#include "primitives/scalar/scalar.h"
#include "primitives/search/search.h"
#include "primitives/select/select.h"
#include "primitives/short/making.h"
#include "primitives/structure/structure.h"

static uint64_t state = 1;

static int64_t below(int64_t limit) { return next_below(&state, limit); }

static void *noisy_allocator(void *user, void *block, size_t old_size, size_t size) {
  (void)user, (void)old_size;
  free(block);
  block = size ? malloc(size) : NULL;
  return block ? memset(block, (int)"\0\x7f\x80\xff\x01"[below(5)], size) : NULL;
}

/* ---- Arguments ---- */

static int64_t some_length(void) {
  static const int64_t edges[] = {16, 32, 40, 64, 126, 128, 144, 256, 512, APL_SHORT};
  return below(3) ? below(11) : edges[below(COUNT_OF(edges))] - 1 + below(3);
}

static apl_array *some_array(apl_context *context, apl_type type, int rank, const int64_t *shape);

static void fill_item(apl_context *context, apl_array *array, int64_t index, int64_t style) {
  static const double floats[] = {0, -0.0, 1, -1, 0.5, 2, 1 - 0x1p-50, 0x1p31, -0x1p31, 1e300};
  if (array->type == APL_BOXED) {
    static const apl_type types[] = {APL_CHAR8, APL_CHAR8, APL_INT8, APL_INT16, APL_FLOAT};
    int64_t length = below(8) ? below(3) : 9;
    apl_boxes(array)[index] =
        some_array(context, types[below(style ? 5 : 2)], style != 1 || below(2), &length);
  } else if (apl_is_char_type(array->type)) {
    apl_set_char(array, index, (uint32_t)(below(4) + (array->type == APL_CHAR8 ? 126 : 254)));
  } else if (array->type == APL_BIT) {
    apl_set_integer(array, index, style == 0 ? below(50) > 0 : below(2));
  } else if (style < 3) {
    apl_set_integer(array, index,
                    style == 0   ? below(2)
                    : style == 1 ? 1 + below(3)
                                 : below(19) - 9);
  } else if (array->type >= APL_FLOAT) {
    double special = below(2) ? INFINITY : NAN;
    apl_set_integer(array, index, 0);
    *(double *)apl_item_address(array, index) = style == 3  ? (double)(below(99) - 20) / 7
                                                : below(20) ? floats[below(COUNT_OF(floats))]
                                                            : special;
  } else {
    int64_t greatest = INT64_MAX >> (64 - 8 * apl_item_size(array->type));
    int64_t value =
        (greatest >> (style == 3 ? below(8 * (int64_t)apl_item_size(array->type)) : 0)) - below(2);
    apl_set_integer(array, index, below(2) ? value : ~value);
  }
}

static apl_array *some_array(apl_context *context, apl_type type, int rank, const int64_t *shape) {
  apl_array *array = apl_new(context, type, rank, shape);
  int64_t style = below(5);
  for (int64_t i = 0; i < array->count; i++) fill_item(context, array, i, style);
  return apl_finish(context, array, NULL);
}

static apl_type some_type(void) { return (apl_type)below(APL_OBJECT); }

static apl_array *some_right(apl_context *context) {
  int64_t shape[] = {some_length(), 1 + below(13), 2};
  int rank = (int)"\0\1\1\1\1\2\2\3"[below(8)];
  if (rank > 1 && shape[0] > 150) shape[0] = 2;
  return some_array(context, some_type(), rank,
                    rank == 2 && below(4) == 0 ? (int64_t[]){shape[1], shape[0]} : shape);
}

/* Mostly one that some function takes along with `right`. */
static apl_array *some_left(apl_context *context, const apl_array *right) {
  apl_type type = below(2) ? right->type : below(2) ? (apl_type)below(APL_INT64) : some_type();
  int64_t length = some_length();
  int64_t first = apl_major_cell_count(right);
  switch (below(8)) {
  case 0: return some_array(context, type, 0, NULL);
  case 1: return apl_integer(context, below(2) ? below(7) - 3 : below(2) ? length : -length);
  case 2: return some_array(context, type, 1, &length);
  case 3: return some_array(context, below(2) ? APL_BIT : type, 1, &first);
  case 4: return some_array(context, type, 2, (int64_t[]){1 + below(5), first});
  case 5: return some_array(context, type, 1, &(int64_t){1 + below(2)});
  default: return some_array(context, type, right->rank, right->shape);
  }
}

static apl_array *deep_copy(apl_context *context, apl_array *array, bool foreign) {
  if (!array) return NULL;
  apl_array *copy = apl_copy(context, array, array->type);
  for (int64_t i = 0; array->type == APL_BOXED && i < array->count; i++) {
    apl_release(apl_boxes(copy)[i]);
    apl_boxes(copy)[i] = deep_copy(context, apl_boxes(array)[i], foreign);
  }
  copy->nesting = array->nesting;
  copy->foreign = foreign;
  return copy;
}

/* ---- Comparing ---- */

static bool same_kinds(const apl_array *left, const apl_array *right) {
  for (int64_t i = 0; left->type == APL_BOXED && i < left->count; i++)
    if (!same_kinds(apl_boxes(left)[i], apl_boxes(right)[i])) return false;
  return left->count == 0 || apl_is_integer_type(left->type) == apl_is_integer_type(right->type);
}

typedef struct trial {
  const char *name;
  int variant;
  apl_array *left, *right;
} trial;

/* Takes over `got`. */
static void expect(const trial *trial, apl_array *got, const apl_array *wanted) {
  if (got) check_invariants(got, 2);
  if (!got && ran_out(trial->right->context->error)) return;
  const apl_array *left = trial->left ? trial->left : trial->right;
  require(got ? wanted && same_value(got, wanted, 0) && same_kinds(got, wanted) : !wanted,
          "%s (%d) differs on shape %s of type %d and shape %s of type %d", trial->name,
          trial->variant, apl_shape_text(left->rank, left->shape).text, left->type,
          apl_shape_text(trial->right->rank, trial->right->shape).text, trial->right->type);
  apl_release(got);
}

static void try_quick_way(apl_context *context, const trial *trial, const apl_primitive *row,
                          const apl_array *wanted) {
  if (!row || !row->quick) return;
  apl_array *left = deep_copy(context, trial->left, false);
  apl_array *right = deep_copy(context, trial->right, false);
  apl_array *got = row->quick(context, left, right, (unsigned)below(4) & (left ? 3 : 1));
  require((!left || left->references == 1 || !apl_is_simple_scalar(left)) &&
              (right->references == 1 || !apl_is_simple_scalar(right)),
          "%s kept a scalar", trial->name);
  if (got) expect(trial, got, wanted);
  apl_release(left);
  apl_release(right);
}

static void try_function(apl_context *context, const char *name, apl_function *function,
                         bool dyadic, int rounds) {
  for (int round = 0; round < rounds; round++) {
    context->settings.origin = below(4) > 0;
    trial trial = {name, (int)function->form, NULL, some_right(context)};
    if (dyadic) trial.left = some_left(context, trial.right);
    bool multiplies = function->form == APL_FORM_OUTER || function->form == APL_FORM_INNER ||
                      function->form == APL_FORM_SCAN || function->form == APL_FORM_SCAN_FIRST;
    if (!multiplies ||
        trial.right->count * (dyadic ? trial.left->count : trial.right->count / 64) < 5000) {
      apl_array *wanted = apl_apply_taking(context, function, deep_copy(context, trial.left, true),
                                           deep_copy(context, trial.right, true));
      if (wanted || context->error != APL_WS_FULL) {
        expect(&trial, apl_apply(context, function, trial.left, trial.right), wanted);
        try_quick_way(context, &trial, dyadic ? function->dyadic : function->monadic, wanted);
        expect(&trial,
               apl_apply_taking(context, function, deep_copy(context, trial.left, false),
                                deep_copy(context, trial.right, false)),
               wanted);
      }
      apl_release(wanted);
    }
    apl_release(trial.left);
    apl_release(trial.right);
  }
  apl_release_function(function);
}

static apl_function *primitive(apl_context *context, const char *glyph) {
  return apl_primitive_function(context, apl_find_primitive(glyph, APL_MONADIC),
                                apl_find_primitive(glyph, APL_DYADIC), NULL);
}

static apl_function *derived(apl_context *context, apl_form form, const char *f, const char *g) {
  apl_function *operands[3] = {primitive(context, f), g ? primitive(context, g) : NULL};
  apl_array *rank = form == APL_FORM_RANK ? apl_integer(context, 1) : NULL;
  apl_function *function = apl_derive(context, form, operands, rank);
  apl_release(rank);
  apl_release_function(operands[0]);
  apl_release_function(operands[1]);
  return function;
}

static void try_functions(apl_context *context, int rounds) {
  static const char *const scalars[] = {"+", "-", "×", "÷", "*", "⍟", "○", "|", "⌈", "⌊",
                                        "∧", "∨", "⍲", "=", "≠", "<", "≤", "≥", ">"};
  static const char *const others[] = {"~", ",", "⍪", "⍴", "↑", "↓", "⌽", "⊖",    "⍉",
                                       "⍳", "∊", "∪", "∩", "/", "⌿", "⍸", "⊃",    "⌷",
                                       "≡", "≢", "⊂", "⊆", "⍋", "⍒", "⍷", "⎕UCS", "⊤"};
  static const char *const pairs[][2] = {{"+", "×"}, {"+", "="}, {"∧", "="}, {"∨", "≠"},
                                         {"∨", "∧"}, {"⌊", "+"}, {"⌈", "+"}, {"-", "⌈"}};
  static const apl_form monadic_forms[] = {APL_FORM_REDUCE, APL_FORM_REDUCE_FIRST, APL_FORM_SCAN};
  static const apl_form dyadic_forms[] = {APL_FORM_REDUCE, APL_FORM_OUTER, APL_FORM_RANK};
  for (int i = 0; i < COUNT_OF(scalars); i++) {
    try_function(context, scalars[i], primitive(context, scalars[i]), false, rounds);
    try_function(context, scalars[i], primitive(context, scalars[i]), true, 4 * rounds);
    for (int k = 0; k < 3; k++) {
      try_function(context, scalars[i], derived(context, monadic_forms[k], scalars[i], NULL), false,
                   rounds / 2);
      try_function(context, scalars[i], derived(context, dyadic_forms[k], scalars[i], NULL), true,
                   rounds / 2);
    }
  }
  for (int i = 0; i < COUNT_OF(others); i++) {
    for (int dyadic = 0; dyadic < 2; dyadic++) {
      try_function(context, others[i], primitive(context, others[i]), dyadic, 3 * rounds);
      try_function(context, others[i], derived(context, APL_FORM_EACH, others[i], NULL), dyadic,
                   rounds / 4);
    }
  }
  try_function(context, ",", derived(context, APL_FORM_REDUCE, ",", NULL), false, rounds);
  for (int i = 0; i < COUNT_OF(pairs); i++)
    try_function(context, pairs[i][1], derived(context, APL_FORM_INNER, pairs[i][0], pairs[i][1]),
                 true, 3 * rounds);
}

/* ---- Indexing and changes in place ---- */

/* Takes over `target`. */
static apl_array *change(apl_context *context, int way, apl_array *target, apl_array *left,
                         apl_array *value) {
  apl_array *subscripts[] = {NULL, left, NULL};
  apl_array *read = way == 0 ? apl_index(context, target, target->rank == 2 ? 2 : 1, subscripts + 1)
                    : way == 1 ? apl_index(context, target, 2, subscripts)
                    : way == 6 ? apl_index(context, target, 2, (apl_array *[]){left, value})
                               : NULL;
  bool changed = way == 2   ? apl_amend(context, &target, 1, &left, APL_NOT_SCALAR, value)
                 : way == 3 ? apl_drop_in_place(context, &target, left)
                 : way == 4 ? apl_take_in_place(context, &target, left)
                 : way == 5 ? apl_append(context, &target, value, false) &&
                                  apl_append(context, &target, left, false)
                            : false;
  if (changed) return target;
  apl_release(target);
  return read;
}

static void try_changes(apl_context *context, int rounds) {
  for (int round = 0; round < rounds; round++) {
    trial trial = {"a change", round % 7, NULL, some_right(context)};
    trial.left = some_left(context, trial.right);
    apl_array *value = some_array(context, below(2) ? trial.right->type : some_type(),
                                  below(2) ? trial.left->rank : 0, trial.left->shape);
    apl_array *wanted =
        change(context, trial.variant, deep_copy(context, trial.right, true), trial.left, value);
    if (wanted || context->error != APL_WS_FULL)
      expect(
          &trial,
          change(context, trial.variant, deep_copy(context, trial.right, false), trial.left, value),
          wanted);
    apl_release(wanted);
    apl_release(value);
    apl_release(trial.left);
    apl_release(trial.right);
  }
}

/* A queue and a stack move to a new block only now and then. */
static void try_queue(apl_context *context, apl_type type, int64_t amount) {
  enum { LENGTH = 5000, STEPS = 20000 };
  apl_array *queue = some_array(context, type, 1, &(int64_t){LENGTH});
  apl_array *left = apl_integer(context, amount);
  int moves = 0;
  for (int step = 0; step < STEPS; step++) {
    const apl_array *before = queue;
    apl_array *item = apl_slice(context, queue, amount > 0 ? 0 : LENGTH - 1, 0, NULL);
    require(apl_append(context, &queue, item, false) && apl_drop_in_place(context, &queue, left),
            "a step failed");
    apl_release(item);
    moves += queue != before;
  }
  check_invariants(queue, 1);
  require(queue->count == LENGTH && moves < 20, "a queue of type %d moved %d times", type, moves);
  apl_release(left);
  apl_release(queue);
}

/* A haystack comes to keep a table, which follows appends, and does not outlast another change. */
static void try_table(apl_context *context, apl_type type) {
  apl_array *keys = some_array(context, type, 1, &(int64_t){APL_SHORT + 1});
  apl_array *first = apl_integer(context, context->settings.origin);
  bool kept = false;
  for (int round = 0; round < 400; round++) {
    trial trial = {"a kept table", round, keys,
                   some_array(context, type, 1, &(int64_t){1 + below(3)})};
    apl_array *plain = deep_copy(context, keys, true);
    apl_array *wanted = round % 2 ? apl_index_of(context, plain, trial.right)
                                  : apl_membership(context, trial.right, plain);
    expect(&trial,
           round % 2 ? apl_index_of(context, keys, trial.right)
                     : apl_membership(context, trial.right, keys),
           wanted);
    kept |= keys->searches == APL_HAS_TABLE;
    apl_array *item = apl_slice(context, trial.right, 0, 0, NULL);
    require(round == 300 ? apl_amend(context, &keys, 1, &first, APL_NOT_SCALAR, item)
                         : round % 7 || apl_append(context, &keys, item, false),
            "a change failed");
    apl_release(item);
    apl_release(wanted);
    apl_release(plain);
    apl_release(trial.right);
  }
  require(kept || type == APL_BIT, "no table was kept for type %d", type);
  apl_release(first);
  apl_release(keys);
}

/* Each short way serves a plain case, and declines a longer one. */
static void try_serving(apl_context *context, int64_t count, bool served) {
  apl_array *items = apl_positions(context, 1, &count);
  apl_array *bits = apl_scalar(context, APL_EQUAL, items, items);
  apl_array *one = apl_integer(context, 1);
  apl_array *results[] = {apl_short_scalar(context, APL_ADD, one, items, 0),
                          apl_short_neighbours(context, APL_LESS, items, false),
                          apl_short_reduce(context, APL_ADD, items, 0),
                          apl_short_scan(context, APL_MAXIMUM, items),
                          apl_short_inner(context, APL_ADD, APL_MULTIPLY, items, items),
                          apl_short_range(context, count),
                          apl_short_reshape(context, one, 1, &count),
                          apl_short_catenate(context, items, one),
                          apl_short_cut(context, count, items, true),
                          apl_short_reverse(context, items, 0),
                          apl_short_rotate(context, 1, items, 0),
                          apl_short_replicate(context, bits, items),
                          apl_short_where(context, bits),
                          apl_short_index_of(context, items, one),
                          apl_short_membership(context, items, one),
                          apl_short_sift(context, items, one, true)};
  for (int i = 0; i < COUNT_OF(results); i++) {
    require((results[i] != NULL) == served, "way %d is wrong to take %lld items", i,
            (long long)count);
    apl_release(results[i]);
  }
  apl_release(one);
  apl_release(bits);
  apl_release(items);
}

int main(int count, char **arguments) {
  int rounds = count > 1 ? (int)strtol(arguments[1], NULL, 10) : 40;
  apl_context *context = apl_open(noisy_allocator, NULL, 4 << 20);
  try_serving(context, 3, true);
  try_serving(context, APL_SHORT, true);
  try_serving(context, APL_SHORT + 1, false);
  for (apl_type type = APL_BIT; type <= APL_BOXED; type++)
    for (int amount = -1; amount <= 1; amount += 2) try_queue(context, type, amount);
  for (apl_type type = APL_BIT; type <= APL_BOXED; type++) try_table(context, type);
  for (bool avx2 = context->avx2;; context->avx2 = avx2 = false) {
    try_functions(context, rounds);
    try_changes(context, 60 * rounds);
    if (!avx2) break;
  }
  require(memory_in_arrays(context) == 0, "some memory was not freed");
  apl_close(context);
  return 0;
}
