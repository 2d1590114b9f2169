/* Sorting by comparison, for cells that have no keys. Halves that are already in order cost one
 * comparison, so sorted input takes linear time. */
#include "primitives/search/compare.h"
#include "primitives/search/sorting.h"

typedef struct merger {
  apl_context *context;
  apl_cells cells;
  apl_order out_of_order;
  int32_t *spare;
  bool failed;
} merger;

static bool must_swap(merger *merger, int64_t first, int64_t second) {
  const apl_array *array = merger->cells.array;
  int64_t width = merger->cells.width;
  apl_order order =
      apl_order_items(merger->context, array, first * width, array, second * width, width);
  merger->failed |= order == APL_ORDER_FAILED;
  return order == merger->out_of_order;
}

static void sort(merger *merger, int32_t *positions, int64_t count) {
  if (count < 2 || merger->failed) return;
  int64_t half = count / 2;
  sort(merger, positions, half);
  sort(merger, positions + half, count - half);
  if (merger->failed || (count > 8 && !must_swap(merger, positions[half - 1], positions[half])))
    return;
  memcpy(merger->spare, positions, (size_t)half * sizeof *positions);
  int64_t first = 0;
  int64_t second = half;
  while (first < half && !merger->failed) {
    int32_t *next = &positions[first + second - half];
    bool swap = second < count && must_swap(merger, merger->spare[first], positions[second]);
    *next = swap ? positions[second++] : merger->spare[first++];
  }
}

bool apl_merge_sort(apl_context *context, apl_cells cells, bool descending, int32_t *positions,
                    int64_t count) {
  merger merger = {.context = context,
                   .cells = cells,
                   .out_of_order = descending ? APL_BEFORE : APL_AFTER,
                   .spare = apl_allocate(context, count / 2, sizeof *positions)};
  if (!merger.spare) return false;
  sort(&merger, positions, count);
  apl_free(context, merger.spare);
  return !merger.failed;
}
