/* Viewing arrays as cells, measuring their ordinals, and simplifying them. */
#include "primitives/search/cells.h"

#include "array/shape.h"
#include "array/threads.h"
#include "kernels/sort.h"
#include "primitives/arguments.h"

apl_cells apl_cells_of(apl_array *array) {
  return (apl_cells){array, apl_major_cell_count(array), apl_shape_product(array, 1, array->rank)};
}

bool apl_cells_like(apl_context *context, apl_array *left, apl_array *right, const char *glyph,
                    apl_cells *cells) {
  if (left->rank == 0)
    return apl_refuse(context, APL_RANK_ERROR, "the left argument of %s must not be a scalar",
                      glyph);
  int cell_rank = left->rank - 1;
  int frame_rank = right->rank - cell_rank;
  if (frame_rank < 0 || !apl_same_lengths(right->shape + frame_rank, left->shape + 1, cell_rank))
    return apl_refuse(context, frame_rank < 0 ? APL_RANK_ERROR : APL_LENGTH_ERROR,
                      "the left argument of %s has cells of shape %s, but the right has shape %s",
                      glyph, apl_shape_text(cell_rank, left->shape + 1).text,
                      apl_shape_text(right->rank, right->shape).text);
  *cells = (apl_cells){right, apl_shape_product(right, 0, frame_rank),
                       apl_shape_product(left, 1, left->rank)};
  return true;
}

bool apl_check_cell_count(apl_context *context, int64_t count) {
  return count < INT32_MAX || apl_refuse(context, APL_LIMIT_ERROR,
                                         "%lld cells are more than the %d that can be compared",
                                         (long long)count, INT32_MAX - 1);
}

bool apl_extend_range(apl_context *context, const apl_array *array, apl_key_range *range) {
  if (array->count > 0 && (apl_is_integer_type(array->type) || array->type == APL_CHAR32)) {
    apl_array integers = {.count = array->count,
                          .data = array->data,
                          .type = array->type == APL_CHAR32 ? APL_INT32 : array->type};
    apl_key_range own;
    if (!apl_integer_bounds(context, &integers, &own.least, &own.greatest)) return false;
    *range =
        (apl_key_range){apl_min(range->least, own.least), apl_max(range->greatest, own.greatest)};
    return true;
  }
  for (int64_t done = 0; done < array->count; done += APL_POLL_STEP) {
    int64_t step = apl_min(APL_POLL_STEP, array->count - done);
    APL_KERNELS(context, search)->extend(range, apl_run_of(array, done, step));
    if (!apl_poll(context, step)) return false;
  }
  return true;
}

bool apl_find_trend(apl_context *context, const apl_array *array, unsigned *trend) {
  const unsigned both = APL_RISES | APL_FALLS;
  *trend = 0;
  int64_t step = 16; /* most arrays show at once that they are not sorted */
  for (int64_t done = 0; done + 1 < array->count; step = APL_KEY_BLOCK) {
    apl_run run = apl_run_of(array, done, apl_min(step, array->count - done));
    *trend |= APL_KERNELS(context, search)->trend(run);
    if ((*trend & both) == both) {
      *trend |= APL_STAYS;
      break;
    }
    if (!apl_poll(context, step)) return false;
    done += step - 1;
  }
  return true;
}

bool apl_convert_cells(apl_context *context, apl_cells *cells, apl_type type) {
  return apl_replace(&cells->array, apl_convert(context, cells->array, type));
}

/* The array as integers; itself if it has them already, or cannot have. */
static apl_array *narrowed(apl_context *context, apl_array *array) {
  const apl_search_kernels *kernels = APL_KERNELS(context, search);
  int32_t sample[8];
  if (array->type != APL_FLOAT || !kernels->narrow(sample, array->data, apl_min(8, array->count)))
    return apl_retain(array);
  apl_array *integers = apl_new_vector(context, APL_INT32, array->count);
  for (int64_t done = 0; integers && done < array->count; done += APL_KEY_BLOCK) {
    int64_t step = apl_min(APL_KEY_BLOCK, array->count - done);
    if (!apl_poll(context, step)) return apl_abandon(integers);
    if (!kernels->narrow((int32_t *)integers->data + done, (double *)array->data + done, step)) {
      apl_release(integers);
      return apl_retain(array);
    }
  }
  return integers;
}

bool apl_narrow_floats(apl_context *context, apl_cells *left, apl_cells *right) {
  if (!apl_is_real_type(left->array->type) || !apl_is_real_type(right->array->type)) return true;
  apl_array *first = narrowed(context, left->array);
  if (!first) return false;
  bool settled = left == right || first->type == APL_FLOAT;
  apl_array *second = settled ? apl_retain(first) : narrowed(context, right->array);
  bool succeeded = second;
  if (second && second->type != APL_FLOAT) {
    apl_replace(&left->array, apl_retain(first));
    apl_replace(&right->array, apl_retain(second));
  }
  apl_release(first);
  apl_release(second);
  return succeeded;
}

bool apl_share_floats(apl_context *context, apl_cells *left, apl_cells *right) {
  const int64_t exact = (int64_t)1 << 53;
  apl_cells *integers = left->array->type == APL_FLOAT ? right : left;
  if (apl_common_type(left->array->type, right->array->type) != APL_FLOAT ||
      integers->array->type == APL_FLOAT)
    return true;
  apl_key_range range = {0, 0};
  if (integers->array->type == APL_INT64 && !apl_extend_range(context, integers->array, &range))
    return false;
  if (range.least < -exact || range.greatest > exact) return true;
  return apl_convert_cells(context, integers, APL_FLOAT);
}

typedef struct packing_job {
  const apl_search_kernels *kernels;
  apl_packing packing;
  apl_words_run words;
} packing_job;

static void pack_block(void *argument, int64_t start, int64_t count, int worker) {
  (void)worker;
  const packing_job *job = argument;
  job->kernels->pack(apl_words_part(job->words, start, count).words, &job->packing, NULL, start,
                     count);
}

bool apl_pack_words(apl_context *context, void *words, const apl_packing *packing, int64_t count) {
  packing_job job = {APL_KERNELS(context, search), *packing, {words, count, packing->wide}};
  return apl_in_blocks(context, count, count * packing->columns / 2, pack_block, &job);
}

static bool pack_cells(apl_context *context, apl_cells *cells, apl_key_range range, int item_bits) {
  apl_packing packing = {.items = cells->array->data,
                         .type = cells->array->type,
                         .width = cells->width,
                         .columns = (int)cells->width,
                         .least = range.least,
                         .item_bits = item_bits,
                         .wide = item_bits * cells->width > 31};
  apl_array *keys = apl_new_vector(context, packing.wide ? APL_INT64 : APL_INT32, cells->count);
  if (!keys || !apl_pack_words(context, keys->data, &packing, cells->count))
    return apl_abandon(keys);
  apl_replace(&cells->array, keys);
  cells->width = 1;
  return true;
}

bool apl_pack_rows(apl_context *context, apl_cells *left, apl_cells *right) {
  if (left->width < 2 || left->width > 63 || left->array->type == APL_FLOAT ||
      !apl_share_ordinals(left->array, right->array))
    return true;
  apl_key_range range = APL_EMPTY_RANGE;
  if (!apl_extend_range(context, left->array, &range) ||
      (left != right && !apl_extend_range(context, right->array, &range)))
    return false;
  int item_bits = apl_bit_length(apl_range_extent(range));
  if (item_bits * left->width > 63) return true;
  return pack_cells(context, left, range, item_bits) &&
         (left == right || pack_cells(context, right, range, item_bits));
}

bool apl_fill_positions(apl_context *context, int32_t *positions, int64_t count, int64_t first,
                        int step) {
  for (int64_t done = 0; done < count; done += APL_POLL_STEP) {
    int64_t run = apl_min(APL_POLL_STEP, count - done);
    APL_KERNELS(context, search)
        ->progression(positions + done, run, (int32_t)(first + done * step), step);
    if (!apl_poll(context, run)) return false;
  }
  return true;
}

typedef struct blocks {
  apl_block_task run;
  void *job;
  int64_t count, task_length;
} blocks;

static void run_blocks(void *argument, int64_t task, int worker) {
  const blocks *all = argument;
  int64_t end = apl_min((task + 1) * all->task_length, all->count);
  for (int64_t start = task * all->task_length; start < end; start += APL_KEY_BLOCK)
    all->run(all->job, start, apl_min(APL_KEY_BLOCK, end - start), worker);
}

bool apl_in_blocks(apl_context *context, int64_t count, int64_t work, apl_block_task run,
                   void *job) {
  enum { TASK_WORK = 1 << 18, TASK_LENGTH = 8 * APL_KEY_BLOCK };
  if (count <= APL_KEY_BLOCK && work <= TASK_WORK) {
    if (count > 0) run(job, 0, count, 0);
    return apl_poll(context, work);
  }
  int64_t length = TASK_WORK / (work / count + 1) + 1;
  if (length > APL_KEY_BLOCK) length = apl_min(length - length % APL_KEY_BLOCK, TASK_LENGTH);
  blocks all = {run, job, count, length};
  return apl_parallel(context, (count + length - 1) / length, work, run_blocks, &all);
}
