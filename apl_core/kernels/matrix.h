/* Kernels on vectors and matrices of floats. */
#ifndef APL_KERNELS_MATRIX_H
#define APL_KERNELS_MATRIX_H

#include "kernels/fold.h"

/* Part of a product of row-major matrices: `rows` by `depth`, times `depth` by `columns`. */
typedef struct apl_tile {
  double *target;
  const double *left, *right;
  int64_t rows, depth, columns;
  int64_t left_stride, stride; /* of `left`, and of the other two */
} apl_tile;

typedef struct apl_matrix_kernels {
  /* [f][g] takes f.g into the target; NULL for rare pairs. ⌈ and ⌊ must meet no NaN. */
  void (*products[APL_FOLD_KINDS][APL_FOLD_KINDS])(const apl_tile *tile);
  /* target +← factor × items */
  void (*add_multiple)(double *target, double factor, const double *items, int64_t count);
  void (*scale)(double *items, double factor, int64_t count);
  double (*greatest_magnitude)(const double *items, int64_t count); /* NaN aside */
  /* The +.× of each of `count` consecutive rows with a vector. */
  void (*dots)(double *totals, const double *rows, const double *vector, int64_t count,
               int64_t length);
} apl_matrix_kernels;

APL_DECLARE_KERNELS(matrix);

#endif
