/* Tolerant search of floats by sorting both sides.
 *
 * The floats that match a needle are a window of the sorted haystack, which only moves forward as
 * the needles rise. A queue holds those in the window that come earlier in the haystack than any
 * after them in the window, so its head is the first match. */
#include "primitives/search/lookup.h"
#include "primitives/search/sorting.h"

static bool slide_window(apl_context *context, const apl_search *search, int32_t *cell_order,
                         const int32_t *needle_order, int32_t *positions) {
  const double *cells = search->haystack.array->data;
  const double *needles = search->needles.array->data;
  int32_t *queue = cell_order; /* it never reaches the part that is still to be read */
  int64_t head = 0;
  int64_t tail = 0;
  int64_t next = 0;
  for (int64_t i = 0; i < search->needles.count; i++) {
    double needle = needles[needle_order[i]];
    for (; next < search->haystack.count; next++) {
      int32_t cell = cell_order[next];
      if (apl_float_ordinal(cells[cell]) > apl_float_ordinal(needle) &&
          !apl_floats_match(cells[cell], needle, search->tolerance))
        break;
      while (tail > head && queue[tail - 1] > cell) tail--;
      queue[tail++] = cell;
      if (!apl_poll(context, 16)) return false;
    }
    while (head < tail && !apl_floats_match(cells[queue[head]], needle, search->tolerance)) head++;
    positions[needle_order[i]] = head < tail ? queue[head] : (int32_t)search->haystack.count;
    if (!apl_poll(context, 16)) return false;
  }
  return true;
}

bool apl_look_up_in_order(apl_context *context, const apl_search *search, int32_t *positions) {
  apl_array *cell_order = apl_grade_cells(context, search->haystack, false, 0);
  apl_array *needle_order = NULL;
  if (cell_order)
    needle_order = apl_is_self_search(search) ? apl_copy(context, cell_order, APL_INT32)
                                              : apl_grade_cells(context, search->needles, false, 0);
  bool found = needle_order &&
               slide_window(context, search, cell_order->data, needle_order->data, positions);
  apl_release(cell_order);
  apl_release(needle_order);
  return found;
}
