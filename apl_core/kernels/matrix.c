/* A product takes four rows of the right matrix at a time into a row of the target, and keeps a
 * panel of them in the cache for all the rows of the tile. */
#include "kernels/matrix.h"

#include <math.h>

enum { PANEL = 16, LANES = 16 };

APL_INLINE double step(apl_fold_kind kind, double left, double right) {
  switch (kind) {
  case APL_FOLD_SUM: return left + right;
  case APL_FOLD_PRODUCT: return left * right;
  case APL_FOLD_MAXIMUM: return APL_GREATER_OF(left, right);
  default: return APL_LESSER_OF(left, right);
  }
}

APL_INLINE void take_rows(apl_fold_kind outer, apl_fold_kind inner, int count,
                          double *restrict target, const double *restrict left,
                          const double *restrict right, int64_t columns, int64_t stride) {
  for (int64_t i = 0; i < columns; i++) {
    double total = target[i];
    for (int k = 0; k < count; k++)
      total = step(outer, total, step(inner, left[k], right[k * stride + i]));
    target[i] = total;
  }
}

APL_INLINE void product(apl_fold_kind outer, apl_fold_kind inner, apl_tile tile) {
  for (int64_t panel = 0; panel < tile.depth; panel += PANEL) {
    int64_t end = APL_LESSER_OF(tile.depth, panel + PANEL);
    for (int64_t row = 0; row < tile.rows; row++) {
      double *target = tile.target + row * tile.stride;
      const double *left = tile.left + row * tile.left_stride;
      int64_t k = panel;
      for (; k + 4 <= end; k += 4)
        take_rows(outer, inner, 4, target, left + k, tile.right + k * tile.stride, tile.columns,
                  tile.stride);
      for (; k < end; k++)
        take_rows(outer, inner, 1, target, left + k, tile.right + k * tile.stride, tile.columns,
                  tile.stride);
    }
  }
}

static void plus_times(const apl_tile *tile) { product(APL_FOLD_SUM, APL_FOLD_PRODUCT, *tile); }
static void min_plus(const apl_tile *tile) { product(APL_FOLD_MINIMUM, APL_FOLD_SUM, *tile); }
static void max_plus(const apl_tile *tile) { product(APL_FOLD_MAXIMUM, APL_FOLD_SUM, *tile); }
static void max_times(const apl_tile *tile) { product(APL_FOLD_MAXIMUM, APL_FOLD_PRODUCT, *tile); }
static void min_max(const apl_tile *tile) { product(APL_FOLD_MINIMUM, APL_FOLD_MAXIMUM, *tile); }
static void max_min(const apl_tile *tile) { product(APL_FOLD_MAXIMUM, APL_FOLD_MINIMUM, *tile); }

static void add_multiple(double *restrict target, double factor, const double *items,
                         int64_t count) {
  for (int64_t i = 0; i < count; i++) target[i] += factor * items[i];
}

static void scale(double *items, double factor, int64_t count) {
  for (int64_t i = 0; i < count; i++) items[i] *= factor;
}

static double greatest_magnitude(const double *items, int64_t count) {
  double lanes[LANES] = {0};
  int64_t i = 0;
  for (; i + LANES <= count; i += LANES)
#pragma GCC unroll 4
    for (int k = 0; k < LANES; k++) lanes[k] = APL_GREATER_OF(lanes[k], fabs(items[i + k]));
  double greatest = 0;
  for (int k = 0; k < LANES && i > 0; k++) greatest = APL_GREATER_OF(greatest, lanes[k]);
  for (; i < count; i++) greatest = APL_GREATER_OF(greatest, fabs(items[i]));
  return greatest;
}

APL_INLINE double dot(const double *left, const double *right, int64_t count) {
  double lanes[LANES] = {0};
  int64_t i = 0;
  for (; i + LANES <= count; i += LANES)
#pragma GCC unroll 4
    for (int k = 0; k < LANES; k++) lanes[k] += left[i + k] * right[i + k];
  double total = 0;
  for (int k = 0; k < 4 && i > 0; k++)
    total += (lanes[k] + lanes[k + 4]) + (lanes[k + 8] + lanes[k + 12]);
  for (; i < count; i++) total += left[i] * right[i];
  return total;
}

/* Several rows at a time, each in the order that `dot` would take. */
static void short_dots(double *restrict totals, const double *rows, const double *vector,
                       int64_t count, int64_t length) {
  enum { TOGETHER = 8 };
  int64_t row = 0;
  for (; row + TOGETHER <= count; row += TOGETHER) {
    double sums[TOGETHER] = {0};
    for (int64_t i = 0; i < length && i < LANES; i++)
      for (int k = 0; k < TOGETHER; k++) sums[k] += rows[(row + k) * length + i] * vector[i];
    for (int k = 0; k < TOGETHER; k++) totals[row + k] = sums[k];
  }
  for (; row < count; row++) totals[row] = dot(rows + row * length, vector, length);
}

static void dots(double *totals, const double *rows, const double *vector, int64_t count,
                 int64_t length) {
  if (length < LANES) {
    short_dots(totals, rows, vector, count, length);
    return;
  }
  for (int64_t row = 0; row < count; row++) totals[row] = dot(rows + row * length, vector, length);
}

APL_DEFINE_KERNELS(matrix) = {.products[APL_FOLD_SUM][APL_FOLD_PRODUCT] = plus_times,
                              .products[APL_FOLD_MINIMUM][APL_FOLD_SUM] = min_plus,
                              .products[APL_FOLD_MAXIMUM][APL_FOLD_SUM] = max_plus,
                              .products[APL_FOLD_MAXIMUM][APL_FOLD_PRODUCT] = max_times,
                              .products[APL_FOLD_MINIMUM][APL_FOLD_MAXIMUM] = min_max,
                              .products[APL_FOLD_MAXIMUM][APL_FOLD_MINIMUM] = max_min,
                              .add_multiple = add_multiple,
                              .scale = scale,
                              .greatest_magnitude = greatest_magnitude,
                              .dots = dots};
