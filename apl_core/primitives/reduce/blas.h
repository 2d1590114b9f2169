/* OpenBLAS and LAPACKE, opened when a problem is first large enough to repay it.
 *
 * They are only given pieces of a few milliseconds, cut by the shape alone and run on our own
 * threads. So the time limit holds, and no result depends on the number of threads. */
#ifndef APL_PRIMITIVES_REDUCE_BLAS_H
#define APL_PRIMITIVES_REDUCE_BLAS_H

#include "array/threads.h"

/* The values that cblas.h and lapacke.h give these. */
enum {
  APL_ROW_MAJOR = 101,
  APL_COLUMN_MAJOR = 102,
  APL_UNTRANSPOSED = 111,
  APL_UPPER = 121,
  APL_LOWER = 122,
  APL_STORED_DIAGONAL = 131,
  APL_UNIT_DIAGONAL = 132,
  APL_ON_THE_LEFT = 141
};

/* The functions of a library that is missing are NULL. */
typedef struct apl_blas {
  bool serial; /* false if the host has given OpenBLAS threads, which ours would only hinder */
  void (*dgemm)(int layout, int transpose_a, int transpose_b, int m, int n, int k, double alpha,
                const double *a, int lda, const double *b, int ldb, double beta, double *c,
                int ldc);
  void (*dtrsm)(int layout, int side, int triangle, int transpose, int diagonal, int m, int n,
                double alpha, const double *a, int lda, double *b, int ldb);
  bool sought_lapack, has_lapack;
  int (*dgetrf)(int layout, int m, int n, double *a, int lda, int *pivots);
  int (*dlaswp)(int layout, int n, double *a, int lda, int first, int last, const int *pivots,
                int step);
  int (*dgeqrt3)(int layout, int m, int n, double *a, int lda, double *t, int ldt);
  int (*dlarfb)(int layout, char side, char transpose, char direction, char storage, int m, int n,
                int k, const double *v, int ldv, const double *t, int ldt, double *c, int ldc,
                double *work, int ldwork);
} apl_blas;

/* Both give NULL only after WS FULL. The second opens both libraries. */
const apl_blas *apl_open_blas(apl_context *context);
const apl_blas *apl_open_lapack(apl_context *context);

/* apl_parallel, for tasks that call the libraries. */
bool apl_parallel_blas(apl_context *context, int64_t task_count, int64_t work, apl_task run,
                       void *job);

#endif
