/* Holds every loop that copies a block to the definition of a block, item by item: random windows,
 * reversals, transpositions and repetitions, for each item size and both builds of the kernels. */
#include "checks.h"
#include "primitives/structure/block.h"

enum { RANK = 3, ROUNDS = 400, MOST_ITEMS = 60000 };

static apl_array *random_vector(apl_context *context, uint64_t *seed, apl_type type,
                                int64_t count) {
  apl_array *vector = apl_new_vector(context, type, count);
  for (int64_t i = 0; i < count; i++)
    apl_set_integer(vector, i, next_below(seed, type == APL_BIT ? 2 : 127));
  return vector;
}

/* Gives the block random lengths and steps, and finds the sizes of the arrays that it needs. */
static void random_block(uint64_t *seed, apl_block_copy *block, int64_t *target_count,
                         int64_t *source_count) {
  static const int64_t longest[] = {1, 4, 4, 20, 70, 300, 5000};
  apl_stride *axes = block->axes;
  do {
    for (int i = 0; i < RANK; i++)
      axes[i].length = 1 + next_below(seed, longest[next_below(seed, 7)]);
  } while (axes[0].length * axes[1].length * axes[2].length > MOST_ITEMS);
  int64_t turn = next_below(seed, 2) ? 0 : next_below(seed, RANK);
  int64_t target_step = 1;
  int64_t source_step = 1;
  block->to = next_below(seed, 2) * next_below(seed, 70);
  block->from = next_below(seed, 2) * next_below(seed, 70);
  *target_count = block->to;
  *source_count = block->from;
  for (int i = RANK; i-- > 0;) {
    axes[i].target = target_step;
    target_step *= axes[i].length + next_below(seed, 5) / 3;
    apl_stride *axis = &axes[(i + turn) % RANK];
    int64_t direction = next_below(seed, 3) ? 1 : -next_below(seed, 2);
    axis->source = direction * source_step;
    if (direction < 0) block->from += (axis->length - 1) * source_step;
    source_step *= axis->length + next_below(seed, 5) / 3;
  }
  *target_count += target_step;
  *source_count += source_step;
}

static void copy_by_definition(apl_array *target, const apl_array *source, apl_block_copy block) {
  const apl_stride *axes = block.axes;
  for (int64_t i = 0; i < axes[0].length; i++) {
    for (int64_t j = 0; j < axes[1].length; j++) {
      for (int64_t k = 0; k < axes[2].length; k++) {
        int64_t to = block.to + i * axes[0].target + j * axes[1].target + k * axes[2].target;
        int64_t from = block.from + i * axes[0].source + j * axes[1].source + k * axes[2].source;
        apl_set_integer(target, to, (int64_t)creal(apl_get_complex(source, from)));
      }
    }
  }
}

static bool agrees(apl_context *context, uint64_t *seed, apl_type type, apl_type source_type) {
  apl_stride axes[RANK];
  apl_block_copy block = {.rank = RANK, .axes = axes};
  int64_t target_count = 0;
  int64_t source_count = 0;
  random_block(seed, &block, &target_count, &source_count);
  apl_array *source = random_vector(context, seed, source_type, source_count);
  apl_array *got = random_vector(context, seed, type, target_count);
  apl_array *wanted = apl_copy(context, got, type);
  copy_by_definition(wanted, source, block);
  size_t bytes = type == APL_BIT ? 8 * (size_t)apl_word_count(target_count)
                                 : (size_t)target_count * apl_item_size(type);
  bool same =
      apl_copy_block(context, got, source, block) && memcmp(got->data, wanted->data, bytes) == 0;
  apl_release(wanted);
  apl_release(got);
  apl_release(source);
  return same;
}

int main(void) {
  static const apl_type pairs[][2] = {
      {APL_BIT, APL_BIT},     {APL_BIT, APL_BIT},         {APL_INT8, APL_INT8},
      {APL_INT16, APL_INT16}, {APL_INT32, APL_INT32},     {APL_FLOAT, APL_FLOAT},
      {APL_INT32, APL_BIT},   {APL_COMPLEX, APL_COMPLEX}, {APL_FLOAT, APL_INT8}};
  apl_context *context = apl_open(NULL, NULL, 0);
  bool has_avx2 = context->avx2;
  uint64_t seed = 1;
  int failures = 0;
  for (size_t pair = 0; pair < sizeof pairs / sizeof *pairs; pair++) {
    for (int round = 0; round < ROUNDS; round++) {
      context->avx2 = has_avx2 && round % 3 > 0;
      if (agrees(context, &seed, pairs[pair][0], pairs[pair][1])) continue;
      printf("pair %zu of types, round %d: the block differs\n", pair, round);
      failures++;
    }
  }
  apl_close(context);
  return failures > 0;
}
