/* Inner products of machine numbers.
 *
 *  - +.× with floats where either side is a vector: partial sums on all cores, which are then
 * folded.
 *  - +.× ⌊.+ ⌈.+ ⌈.× ⌊.⌈ ⌈.⌊ of real matrices: tiles of floats on all cores, through OpenBLAS for
 *    a large +.×. Integers go this way when their range shows that nothing can be rounded.
 *  - +.× of complex matrices: a real product of twice the depth and width.
 *  - Boolean functions of Booleans: one count of shared ones gives the count for any function. */
#include "primitives/reduce/product.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "array/items.h"
#include "kernels/bit_fold.h"
#include "kernels/matrix.h"
#include "primitives/reduce/bits.h"
#include "primitives/reduce/blas.h"
#include "primitives/reduce/fold.h"
#include "primitives/reduce/totals.h"
#include "primitives/structure/structure.h"

enum {
  BLAS_FROM = 1 << 17, /* multiplications */
  TILE_DEPTH = 1024,
  SEGMENT = 1 << 15, /* items of a matrix in one task with a vector */
  STEPS_A_NANOSECOND = 16,
  LEAST_BIT_DEPTH = 16,
  GREATEST_BIT_DEPTH = 1 << 26
};

static int64_t work_of(int64_t results, int64_t depth) {
  return (int64_t)fmin((double)results * (double)depth / STEPS_A_NANOSECOND, 0x1p60) + results;
}

/* ---- A matrix and a vector ---- */

typedef struct weighing {
  const apl_matrix_kernels *kernels;
  const double *matrix, *vector;
  int64_t rows, columns; /* of the matrix */
  int64_t height, width; /* of a task's part of it */
  double *sums;
} weighing;

static void matrix_by_vector(void *argument, int64_t task, int worker) {
  (void)worker;
  const weighing *job = argument;
  int64_t across = apl_pieces(job->columns, job->width);
  int64_t row = task / across * job->height;
  int64_t column = task % across * job->width;
  job->kernels->dots(job->sums + row * across + task % across,
                     job->matrix + row * job->columns + column, job->vector + column,
                     apl_min(job->height, job->rows - row),
                     apl_min(job->width, job->columns - column));
}

static void vector_by_matrix(void *argument, int64_t task, int worker) {
  (void)worker;
  const weighing *job = argument;
  int64_t across = apl_pieces(job->columns, job->width);
  int64_t row = task / across * job->height;
  int64_t column = task % across * job->width;
  apl_tile tile = {.target = job->sums + task / across * job->columns + column,
                   .left = job->vector + row,
                   .right = job->matrix + row * job->columns + column,
                   .rows = 1,
                   .depth = apl_min(job->height, job->rows - row),
                   .columns = apl_min(job->width, job->columns - column),
                   .stride = job->columns};
  memset(tile.target, 0, (size_t)tile.columns * sizeof *tile.target);
  job->kernels->products[APL_FOLD_SUM][APL_FOLD_PRODUCT](&tile);
}

static apl_array *weighted_sums(apl_context *context, apl_array *left, apl_array *right) {
  int axis = right->shape[1] > 1 ? 0 : 1; /* of the matrix, which is summed */
  apl_array *matrix = apl_convert(context, axis ? left : right, APL_FLOAT);
  apl_array *vector = matrix ? apl_convert(context, axis ? right : left, APL_FLOAT) : NULL;
  if (!vector) return apl_abandon(matrix);
  weighing job = {APL_KERNELS(context, matrix),
                  matrix->data,
                  vector->data,
                  matrix->shape[0],
                  matrix->shape[1],
                  .width = apl_min(matrix->shape[1], axis ? SEGMENT : TILE_DEPTH)};
  job.height = apl_max(SEGMENT / job.width, axis ? 1 : 128);
  int64_t down = apl_pieces(job.rows, job.height);
  int64_t across = apl_pieces(job.columns, job.width);
  int64_t shape[] = {axis ? job.rows : down, axis ? across : job.columns};
  apl_array *sums = apl_new(context, APL_FLOAT, 2, shape);
  job.sums = sums ? sums->data : NULL;
  apl_array *result = NULL;
  if (sums && apl_parallel(context, down * across, matrix->count / 4,
                           axis ? matrix_by_vector : vector_by_matrix, &job))
    result = shape[axis] > 1 ? apl_fold(context, APL_ADD, sums, axis) : apl_retain(sums);
  apl_release(sums);
  apl_release(vector);
  apl_release(matrix);
  return result;
}

/* ---- Tiles of floats ---- */

typedef struct tiling {
  apl_tile whole;
  int64_t height, width, start; /* of a tile, and where the present pass begins in the depth */
  const apl_blas *blas;         /* or NULL for the two below */
  void (*clear)(void *totals, int64_t width);
  void (*product)(const apl_tile *tile);
} tiling;

static void tile_task(void *argument, int64_t task, int worker) {
  (void)worker;
  const tiling *job = argument;
  apl_tile tile = job->whole;
  int64_t down = apl_pieces(tile.rows, job->height);
  int64_t row = task % down * job->height;
  int64_t column = task / down * job->width;
  tile.target += row * tile.stride + column;
  tile.left += row * tile.left_stride + job->start;
  tile.right += job->start * tile.stride + column;
  tile.rows = apl_min(job->height, tile.rows - row);
  tile.depth = apl_min(TILE_DEPTH, tile.depth - job->start);
  tile.columns = apl_min(job->width, tile.columns - column);
  if (job->blas) {
    job->blas->dgemm(APL_ROW_MAJOR, APL_UNTRANSPOSED, APL_UNTRANSPOSED, (int)tile.rows,
                     (int)tile.columns, (int)tile.depth, 1, tile.left, (int)tile.left_stride,
                     tile.right, (int)tile.stride, job->start > 0, tile.target, (int)tile.stride);
    return;
  }
  for (int64_t i = 0; job->start == 0 && i < tile.rows; i++)
    job->clear(tile.target + i * tile.stride, tile.columns);
  job->product(&tile);
}

/* The size, a multiple of 8, that cuts `count` into equal pieces of at most about `size`. */
static int64_t even_size(int64_t count, int64_t size) {
  return 8 * apl_pieces(apl_pieces(count, apl_pieces(count, size)), 8);
}

/* The arguments are whole matrices. */
static bool multiply(apl_context *context, apl_fold_kind outer, apl_fold_kind inner,
                     apl_tile whole) {
  tiling job = {.whole = whole,
                .clear = APL_KERNELS(context, fold)->folders[outer][APL_FLOAT].clear,
                .product = APL_KERNELS(context, matrix)->products[outer][inner]};
  int64_t results = whole.rows * whole.columns;
  if (outer == APL_FOLD_SUM && (double)results * (double)whole.depth >= BLAS_FROM &&
      apl_max(whole.depth, whole.columns) <= INT_MAX) {
    const apl_blas *blas = apl_open_blas(context);
    if (!blas) return false;
    if (blas->dgemm) job.blas = blas;
  }
  int64_t depth = apl_min(whole.depth, TILE_DEPTH);
  job.width = even_size(whole.columns, job.blas ? 512 : 256);
  job.height =
      even_size(whole.rows, apl_max(job.blas ? 160 : 32, 4 * BLAS_FROM / (job.width * depth)));
  int64_t tasks = apl_pieces(whole.rows, job.height) * apl_pieces(whole.columns, job.width);
  for (; job.start < whole.depth; job.start += TILE_DEPTH)
    if (!(job.blas ? apl_parallel_blas : apl_parallel)(context, tasks, work_of(results, depth),
                                                       tile_task, &job))
      return false;
  return true;
}

static apl_array *real_product(apl_context *context, apl_scalar_op reduction, apl_scalar_op op,
                               apl_array *left, apl_array *right, apl_type type) {
  int64_t shape[] = {left->shape[0], right->shape[1]};
  int64_t depth = right->shape[0];
  apl_array *rows = apl_convert(context, left, APL_FLOAT);
  apl_array *columns = rows ? apl_convert(context, right, APL_FLOAT) : NULL;
  apl_array *floats = columns ? apl_new(context, APL_FLOAT, 2, shape) : NULL;
  bool done = floats && multiply(context, apl_fold_kind_of(reduction), apl_fold_kind_of(op),
                                 (apl_tile){floats->data, rows->data, columns->data, shape[0],
                                            depth, shape[1], depth, shape[1]});
  apl_array *result = done ? apl_convert(context, floats, type) : NULL;
  apl_release(floats);
  apl_release(columns);
  apl_release(rows);
  return result;
}

/* The type of a product that can be done in floats, or BOXED if it cannot. */
static bool product_type(apl_context *context, apl_scalar_op reduction, apl_scalar_op op,
                         apl_array *left, apl_array *right, apl_type *type) {
  *type = APL_FLOAT;
  bool integers = left->type != APL_FLOAT && right->type != APL_FLOAT;
  if (!integers && reduction == APL_ADD) return true;
  apl_bounds first;
  apl_bounds second;
  if (!apl_bounds_of(context, left, &first) || !apl_bounds_of(context, right, &second))
    return false;
  double one = apl_magnitude_within(first);
  double other = apl_magnitude_within(second);
  double bound = op == APL_MULTIPLY ? one * other : one + other;
  if (reduction == APL_ADD) bound *= (double)right->shape[0];
  bool meets_nan = op == APL_MULTIPLY ? !isfinite(one) || !isfinite(other)
                                      : isnan(first.least + second.greatest) ||
                                            isnan(first.greatest + second.least);
  if (integers) *type = apl_type_for_magnitude(bound);
  if (meets_nan || (integers && bound >= 0x1p53)) *type = APL_BOXED;
  return true;
}

/* Each row of `right` is followed by 0J1 times itself. */
static apl_array *complex_product(apl_context *context, apl_array *left, apl_array *right) {
  int64_t shape[] = {left->shape[0], right->shape[1]};
  int64_t depth = 2 * right->shape[0];
  int64_t width = 2 * shape[1];
  apl_array *rows = apl_convert(context, left, APL_COMPLEX);
  double *columns = rows ? apl_allocate(context, 4 * right->count, sizeof *columns) : NULL;
  apl_array *result = columns ? apl_new(context, APL_COMPLEX, 2, shape) : NULL;
  for (int64_t i = 0; result && i < right->count; i++) {
    double complex item = apl_get_complex(right, i);
    double *place = columns + 2 * i + i / shape[1] * width;
    place[0] = place[width + 1] = creal(item);
    place[1] = cimag(item);
    place[width] = -cimag(item);
    if (!apl_poll(context, 8)) result = apl_abandon(result);
  }
  if (result && !multiply(context, APL_FOLD_SUM, APL_FOLD_PRODUCT,
                          (apl_tile){result->data, rows->data, columns, shape[0], depth, width,
                                     depth, width}))
    result = apl_abandon(result);
  apl_free(context, columns);
  apl_release(rows);
  return result;
}

/* ---- Bits ---- */

/* Rows that each begin a word, and the ones in each. */
typedef struct packed_rows {
  uint64_t *words;
  int32_t *ones;
} packed_rows;

typedef struct bit_job {
  const apl_bit_fold_kernels *kernels;
  packed_rows left, right;
  int64_t depth, row_words, task_size;
  unsigned table;
  apl_array *counts;
} bit_job;

static bool pack_rows(apl_context *context, const apl_array *matrix, packed_rows *rows) {
  int64_t length = matrix->shape[1];
  int64_t row_words = apl_word_count(length);
  rows->words = apl_allocate(context, matrix->shape[0] * row_words, sizeof *rows->words);
  rows->ones = rows->words ? apl_allocate(context, matrix->shape[0], sizeof *rows->ones) : NULL;
  for (int64_t row = 0; rows->ones && row < matrix->shape[0]; row++) {
    uint64_t *words = rows->words + row * row_words;
    words[row_words - 1] = 0;
    apl_copy_bits(words, 0, matrix->data, row * length, length);
    APL_KERNELS(context, bit_fold)->count_rows(rows->ones + row, words, 0, 1, length);
    if (!apl_poll(context, 8 + row_words)) return false;
  }
  return rows->ones != NULL;
}

/* A function of bits is a polynomial in ⍺, ⍵ and ⍺∧⍵, so its sum is one in their counts. */
static void bit_task(void *argument, int64_t task, int worker) {
  (void)worker;
  const bit_job *job = argument;
  int32_t neither = (int32_t)(job->table & 1);
  int32_t of_right = (int32_t)(job->table >> 1 & 1) - neither;
  int32_t of_left = (int32_t)(job->table >> 2 & 1) - neither;
  int32_t of_both = (int32_t)(job->table >> 3) - of_left - of_right - neither;
  int64_t width = job->counts->shape[1];
  int64_t end = apl_min((task + 1) * job->task_size, job->counts->count);
  for (int64_t start = task * job->task_size, run = 0; start < end; start += run) {
    int64_t row = start / width;
    int64_t column = start % width;
    int32_t *counts = (int32_t *)job->counts->data + start;
    run = apl_min(end - start, width - column);
    job->kernels->count_shared(counts, job->left.words + row * job->row_words,
                               job->right.words + column * job->row_words, run, job->row_words);
    int32_t constant = neither * (int32_t)job->depth + of_left * job->left.ones[row];
    if (constant == 0 && of_right == 0 && of_both == 1) continue;
    for (int64_t i = 0; i < run; i++)
      counts[i] = constant + of_right * job->right.ones[column + i] + of_both * counts[i];
  }
}

static apl_array *bit_product(apl_context *context, apl_scalar_op reduction, apl_scalar_op op,
                              apl_array *left, apl_array *right) {
  int64_t shape[] = {left->shape[0], right->shape[1]};
  bit_job job = {.kernels = APL_KERNELS(context, bit_fold),
                 .depth = right->shape[0],
                 .row_words = apl_word_count(right->shape[0]),
                 .table = apl_truth_table(op)};
  job.task_size = apl_pieces(1 << 16, job.row_words);
  apl_array *columns = apl_transpose(context, right);
  if (columns && pack_rows(context, left, &job.left) && pack_rows(context, columns, &job.right))
    job.counts = apl_new(context, APL_INT32, 2, shape);
  if (job.counts && !apl_parallel(context, apl_pieces(job.counts->count, job.task_size),
                                  work_of(job.counts->count, 8 * job.row_words), bit_task, &job))
    job.counts = apl_abandon(job.counts);
  apl_release(columns);
  apl_free(context, job.left.words);
  apl_free(context, job.left.ones);
  apl_free(context, job.right.words);
  apl_free(context, job.right.ones);
  return apl_reduce_counts(context, reduction, job.counts, job.depth);
}

apl_array *apl_tuned_product(apl_context *context, apl_scalar_op reduction, apl_scalar_op op,
                             apl_array *left, apl_array *right, bool *declined) {
  apl_type type = apl_common_type(left->type, right->type);
  bool plus_times = reduction == APL_ADD && op == APL_MULTIPLY;
  int64_t depth = right->shape[0];
  *declined = false;
  if (left->shape[0] == 1 || right->shape[1] == 1) {
    if (plus_times && type == APL_FLOAT) return weighted_sums(context, left, right);
  } else if (type == APL_BIT && apl_truth_table(op) && apl_can_fold(reduction, APL_BIT)) {
    if (depth <= GREATEST_BIT_DEPTH && (depth >= LEAST_BIT_DEPTH || reduction == APL_ADD))
      return bit_product(context, reduction, op, left, right);
  } else if (type == APL_COMPLEX && plus_times) {
    return complex_product(context, left, right);
  } else if (apl_is_real_type(type) && apl_can_fold(reduction, APL_FLOAT) &&
             apl_can_fold(op, APL_FLOAT) &&
             APL_KERNELS(context, matrix)
                 ->products[apl_fold_kind_of(reduction)][apl_fold_kind_of(op)]) {
    if (!product_type(context, reduction, op, left, right, &type)) return NULL;
    if (type != APL_BOXED) return real_product(context, reduction, op, left, right, type);
  }
  *declined = true;
  return NULL;
}
