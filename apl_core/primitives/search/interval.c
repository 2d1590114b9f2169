/* Interval index: how many of some ascending cells, the edges, are not after each needle.
 *
 *   many integers or characters in a small range   a table of the answer for each value
 *   other reals, characters and short rows         a branchless binary search of ordinals
 *   anything else, or very few needles             a binary search by comparison
 */
#include "primitives/search/compare.h"
#include "primitives/search/lookup.h"
#include "primitives/search/search.h"
#include "primitives/search/sorting.h"

enum { NEEDLES_PER_ENTRY = 4, EDGES_PER_NEEDLE = 512 };

static bool check_ascending(apl_context *context, apl_cells edges) {
  if (edges.width == 0) return true;
  if (edges.width == 1 && apl_has_ordinals(edges.array)) {
    unsigned trend = 0;
    if (!apl_find_trend(context, edges.array, &trend)) return false;
    if (!(trend & APL_FALLS)) return true;
  }
  for (int64_t cell = 1; cell < edges.count; cell++) {
    apl_order order = apl_order_items(context, edges.array, (cell - 1) * edges.width, edges.array,
                                      cell * edges.width, edges.width);
    if (order == APL_ORDER_FAILED) return false;
    if (order == APL_AFTER)
      return apl_refuse(context, APL_DOMAIN_ERROR,
                        "the left argument of ⍸ must ascend, but falls at index %lld",
                        (long long)cell + context->settings.origin);
  }
  return true;
}

static apl_array *search_by_comparison(apl_context *context, const apl_search *search) {
  apl_cells edges = search->haystack;
  apl_array *result = apl_new(context, apl_entry_type(edges.count), search->rank, search->shape);
  for (int64_t needle = 0; result && needle < result->count; needle++) {
    int64_t low = 0;
    int64_t high = edges.count;
    while (low < high) {
      int64_t middle = low + (high - low) / 2;
      apl_order order = apl_order_items(context, edges.array, middle * edges.width,
                                        search->needles.array, needle * edges.width, edges.width);
      if (order == APL_ORDER_FAILED) return apl_abandon(result);
      if (order == APL_AFTER)
        high = middle;
      else
        low = middle + 1;
    }
    apl_set_integer(result, needle, low + search->origin);
    if (!apl_poll(context, 64)) return apl_abandon(result);
  }
  return result;
}

static apl_array *search_by_table(apl_context *context, const apl_search *search,
                                  apl_key_range range) {
  const apl_array *edges = search->haystack.array;
  apl_array *table =
      apl_new_vector(context, apl_entry_type(edges->count), (int64_t)apl_range_extent(range) + 1);
  if (!table) return NULL;
  int64_t passed = 0;
  for (int64_t offset = 0; offset < table->count;) {
    if (passed < edges->count &&
        apl_ordinal(edges->data, edges->type, passed) <= range.least + offset)
      passed++;
    else
      apl_set_integer(table, offset++, passed + search->origin);
    if (!apl_poll(context, 4)) return apl_abandon(table);
  }
  apl_array *result =
      apl_translate(context, search->needles.array, range, table, search->rank, search->shape);
  apl_release(table);
  return result;
}

typedef struct interval_job {
  apl_context *context;
  const apl_search *search;
  int64_t *edges;
  apl_array *result;
} interval_job;

static void edge_block(void *argument, int64_t start, int64_t count, int worker) {
  (void)worker;
  const interval_job *job = argument;
  APL_KERNELS(job->context, search)
      ->ordinals(job->edges + start, apl_run_of(job->search->haystack.array, start, count));
}

static void needle_block(void *argument, int64_t start, int64_t count, int worker) {
  (void)worker;
  const interval_job *job = argument;
  const apl_search *search = job->search;
  APL_KERNELS(job->context, search)
      ->intervals((int32_t *)job->result->data + start,
                  apl_run_of(search->needles.array, start, count), job->edges,
                  search->haystack.count, search->origin);
}

static apl_array *search_by_ordinals(apl_context *context, const apl_search *search) {
  int64_t edges = search->haystack.count;
  int64_t needles = search->needles.count;
  interval_job job = {context, search, apl_allocate(context, edges, sizeof(int64_t)), NULL};
  if (!job.edges) return NULL;
  job.result = apl_new(context, APL_INT32, search->rank, search->shape);
  if (job.result && !(apl_in_blocks(context, edges, edges / 4, edge_block, &job) &&
                      apl_in_blocks(context, needles, needles * apl_bit_length((uint64_t)edges),
                                    needle_block, &job)))
    job.result = apl_abandon(job.result);
  apl_free(context, job.edges);
  return job.result;
}

/* The cells own a reference each. */
static apl_array *search_many(apl_context *context, apl_search *search) {
  apl_cells *edges = &search->haystack;
  apl_cells *needles = &search->needles;
  if (!apl_share_floats(context, edges, needles) || !apl_pack_rows(context, edges, needles))
    return NULL;
  if (edges->width != 1 || !apl_share_ordinals(edges->array, needles->array))
    return search_by_comparison(context, search);
  if (needles->array->type != APL_FLOAT && needles->count >= APL_KEY_BLOCK) {
    apl_key_range range = APL_EMPTY_RANGE;
    if (!apl_extend_range(context, needles->array, &range)) return NULL;
    if (apl_range_extent(range) < (uint64_t)apl_min(needles->count / NEEDLES_PER_ENTRY, INT32_MAX))
      return search_by_table(context, search, range);
  }
  return search_by_ordinals(context, search);
}

apl_array *apl_interval_index(apl_context *context, apl_array *left, apl_array *right) {
  apl_search search = {.haystack = apl_cells_of(left),
                       .origin = context->settings.origin - 1,
                       .rank = right->rank - left->rank + 1,
                       .shape = right->shape};
  if (!apl_cells_like(context, left, right, "⍸", &search.needles) ||
      !check_ascending(context, search.haystack))
    return NULL;
  if (left->count == 0 || search.haystack.count >= INT32_MAX ||
      search.needles.count <= search.haystack.count / EDGES_PER_NEEDLE + 1)
    return search_by_comparison(context, &search);
  apl_retain(left);
  apl_retain(right);
  apl_array *result = search_many(context, &search);
  apl_release(search.haystack.array);
  apl_release(search.needles.array);
  return result;
}
