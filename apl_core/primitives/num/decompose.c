/* LAPACK stores matrices by columns, so they are transposed on the way in and out. Most routines
 * are called twice: to ask how much scratch memory they want, and with that memory. One cannot be
 * stopped, so under a time limit it is started only if an estimate says that it will end. */
#include "primitives/num/decompose.h"

#include <float.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#include "array/builder.h"
#include "array/items.h"
#include "kernels/matrix.h"
#include "primitives/algebra/factor.h"
#include "primitives/reduce/blas.h"
#include "primitives/reduce/cells.h"
#include "primitives/reduce/totals.h"
#include "primitives/structure/structure.h"

enum { LAYOUT = APL_COLUMN_MAJOR, MOST_HELD = 12, ASKING = -1 };

/* The real and the complex form of each, where they differ. */
typedef union routine {
  int (*getrf)(int, int, int, void *, int, int *);
  int (*potrf)(int, char, int, void *, int);
  int (*geqrf)(int, int, int, void *, int, void *, void *, int);
  int (*orgqr)(int, int, int, int, void *, int, const void *, void *, int);
  int (*dsyevd)(int, char, char, int, void *, int, double *, void *, int, int *, int);
  int (*zheevd)(int, char, char, int, void *, int, double *, void *, int, double *, int, int *,
                int);
  int (*dgeev)(int, char, char, int, void *, int, double *, double *, void *, int, void *, int,
               void *, int);
  int (*zgeev)(int, char, char, int, void *, int, void *, void *, int, void *, int, void *, int,
               double *);
  int (*dgesdd)(int, char, int, int, void *, int, double *, void *, int, void *, int, void *, int,
                int *);
  int (*zgesdd)(int, char, int, int, void *, int, double *, void *, int, void *, int, void *, int,
                double *, int *);
  int (*dgelsd)(int, int, int, int, void *, int, void *, int, double *, double, int *, void *, int,
                int *);
  int (*zgelsd)(int, int, int, int, void *, int, void *, int, double *, double, int *, void *, int,
                double *, int *);
} routine;

typedef struct call {
  apl_context *context;
  apl_decomposing request;
  apl_type type; /* FLOAT or COMPLEX */
  int rows, columns, least;
  apl_array *held[MOST_HELD]; /* all that has been made, released at the end */
  int held_count;
  apl_array *results[APL_MOST_FACTORS];

  routine routine;
  int64_t duration;                          /* in nanoseconds, by a generous estimate */
  apl_array *matrix, *values, *left, *right; /* matrices are transposed */
  void *work;
  double *real_work;
  int *integer_work;
  int work_size, real_size, integer_size;
  int rank, status;
} call;

static bool is_real(const call *job) { return job->type == APL_FLOAT; }

static apl_array *hold(call *job, apl_array *array) {
  return array ? job->held[job->held_count++] = array : NULL;
}

static apl_array *new_vector(call *job, apl_type type, int64_t count) {
  return hold(job, apl_new_vector(job->context, type, count));
}

static apl_array *new_matrix(call *job, apl_type type, int64_t rows, int64_t columns) {
  if (rows * columns > INT_MAX)
    return apl_fail(job->context, APL_LIMIT_ERROR, "the matrix is too large for LAPACK");
  apl_array *matrix = hold(job, apl_new(job->context, type, 2, (int64_t[]){rows, columns}));
  return matrix && apl_fill_items(job->context, matrix, 0, matrix->count, NULL) ? matrix : NULL;
}

/* A copy for LAPACK to overwrite. */
static apl_array *copy_in(call *job, apl_array *matrix, bool transposed) {
  apl_array *items = transposed ? apl_transpose(job->context, matrix) : apl_retain(matrix);
  if (!items || (items->type == job->type && apl_is_unshared(items))) return hold(job, items);
  apl_array *copy = apl_copy(job->context, items, job->type);
  apl_release(items);
  return hold(job, copy);
}

static apl_array *copy_out(call *job, apl_array *matrix) {
  return matrix ? hold(job, apl_transpose(job->context, matrix)) : NULL;
}

static int height_of(const apl_array *transposed) { return (int)apl_max(transposed->shape[1], 1); }

/* A routine's time grows as the cube of the matrix's side. `cost` is a generous factor for that, in
 * nanoseconds. */
static bool can_afford(call *job, double cost) {
  static const double BRIEF_WORK = 2e7; /* may run past a deadline */
  double longer = job->rows > job->columns ? job->rows : job->columns;
  double sides = job->request.sides ? (double)job->request.sides->shape[1] : 0;
  double across = (job->request.full ? longer : job->least) + sides;
  double estimate = (is_real(job) ? 1 : 4) * cost * longer * across * (job->least + 200.0);
  job->duration = (int64_t)fmin(estimate, 1e18);
  return estimate <= BRIEF_WORK + 1e9 * fmax(apl_seconds_left(job->context), 0) ||
         apl_refuse(job->context, APL_LIMIT_ERROR,
                    "decomposing a %d by %d matrix might not end within the time limit", job->rows,
                    job->columns);
}

static bool choose_routine(call *job, const char *real_name, const char *complex_name,
                           double cost) {
  const apl_blas *blas = job->context->blas;
  if (!can_afford(job, cost)) return false;
  return (blas->has_lapack &&
          apl_find_lapack(blas, is_real(job) ? real_name : complex_name, (void *)&job->routine)) ||
         apl_refuse(job->context, APL_NONCE_ERROR,
                    "this function needs OpenBLAS and LAPACKE, which were not found");
}

static bool run_routine(call *job, apl_task task) {
  return job->least == 0 || apl_parallel_blas(job->context, 1, job->duration, task, job);
}

/* For a routine that takes scratch memory. The sizes of the real and the integer scratch are the
 * caller's, unless the routine asks. */
static bool invoke(call *job, const char *real_name, const char *complex_name, double cost,
                   apl_task task) {
  apl_context *context = job->context;
  if (!choose_routine(job, real_name, complex_name, cost)) return false;
  if (job->least == 0) return true;

  double wanted[2] = {1};
  double reals = job->real_size;
  int integers = job->integer_size;
  job->work = wanted;
  job->real_work = &reals;
  job->integer_work = &integers;
  job->work_size = job->real_size = job->integer_size = ASKING;
  if (!apl_parallel_blas(context, 1, 1, task, job)) return false;
  if (!(wanted[0] >= 1 && wanted[0] < INT_MAX && reals >= 0 && reals < INT_MAX))
    return apl_refuse(context, APL_LIMIT_ERROR, "the matrix is too large for LAPACK");

  job->work_size = (int)wanted[0];
  job->real_size = (int)reals;
  job->integer_size = integers;
  job->work = apl_allocate(context, job->work_size, apl_item_size(job->type));
  job->real_work = job->work ? apl_allocate(context, job->real_size + 1, sizeof(double)) : NULL;
  job->integer_work = job->real_work ? apl_allocate(context, integers + 1, sizeof(int)) : NULL;
  bool done = job->integer_work && run_routine(job, task);
  apl_free(context, job->integer_work);
  apl_free(context, job->real_work);
  apl_free(context, job->work);
  return done;
}

static bool converged(const call *job) {
  return job->status == 0 ||
         apl_refuse(job->context, APL_DOMAIN_ERROR, "the decomposition did not converge");
}

/* Clears what lies after the diagonal in each row. */
static void keep_lower(apl_array *matrix) {
  int64_t width = matrix->shape[1];
  for (int64_t row = 0; row < matrix->shape[0] && row + 1 < width; row++)
    memset(apl_item_address(matrix, row * width + row + 1), 0,
           (size_t)(width - row - 1) * apl_item_size(matrix->type));
}

/* ---- The determinant, which a transpose does not change ---- */

static void getrf(void *argument, int64_t task, int worker) {
  (void)task, (void)worker;
  call *job = argument;
  job->routine.getrf(LAYOUT, job->rows, job->rows, job->matrix->data, job->rows, job->left->data);
}

/* Makes the matrix triangular, and job->values the sign that each step has given. A real one goes
 * as for ⌹: on all cores, and with no need of LAPACK. */
static bool eliminate(call *job) {
  job->values = new_vector(job, APL_FLOAT, job->rows);
  if (!job->values) return false;
  double *signs = job->values->data;
  if (is_real(job))
    return apl_triangulate(job->context,
                           &(apl_system){job->matrix->data, job->rows, job->rows, 0, signs});
  job->left = new_vector(job, APL_INT32, job->rows);
  if (!job->left || !choose_routine(job, NULL, "LAPACKE_zgetrf_work", 0.1) ||
      !run_routine(job, getrf))
    return false;
  for (int64_t k = 0; k < job->rows; k++)
    signs[k] = apl_get_integer(job->left, k) == k + 1 ? 1 : -1;
  return true;
}

/* Rows of very different sizes would overflow in elimination. So each is multiplied by a power of
 * two, which rounds nothing, and *exponent makes up for that. */
static bool level_rows(call *job, int *exponent) {
  enum { LEVEL = 500 };
  const apl_matrix_kernels *kernels = APL_KERNELS(job->context, matrix);
  int64_t width = (int64_t)job->rows * (is_real(job) ? 1 : 2);
  for (int64_t k = 0; k < job->rows; k++) {
    double *row = apl_item_address(job->matrix, k * job->rows);
    double greatest = kernels->greatest_magnitude(row, width);
    int shift = isnormal(greatest) ? (int)apl_min(LEVEL - ilogb(greatest), DBL_MAX_EXP - 1) : 0;
    kernels->scale(row, ldexp(1, shift), width);
    *exponent -= shift;
    if (!apl_poll(job->context, width)) return false;
  }
  return true;
}

/* The product's exponent is kept apart, so that only the result can overflow. */
static bool determinant(call *job) {
  int exponent = 0;
  if (!level_rows(job, &exponent) || !eliminate(job)) return false;
  double complex product = 1;
  for (int64_t k = 0; k < job->rows; k++) {
    double complex pivot = apl_get_complex(job->matrix, k * job->rows + k);
    product = is_real(job) ? creal(product) * creal(pivot) : product * pivot;
    product *= apl_get_float(job->values, k);
    int shift = 0;
    if (isnormal(cabs(product))) frexp(cabs(product), &shift);
    product *= ldexp(1, -shift);
    exponent += shift;
  }
  double parts[] = {ldexp(creal(product), exponent) + 0.0, ldexp(cimag(product), exponent)};
  return (job->results[0] = hold(job, apl_from_data(job->context, job->type, 0, NULL, parts)));
}

/* ---- Cholesky, where the upper factor of the transpose is the transpose of the lower ---- */

static void potrf(void *argument, int64_t task, int worker) {
  (void)task, (void)worker;
  call *job = argument;
  job->status = job->routine.potrf(LAYOUT, 'U', job->rows, job->matrix->data, job->rows);
}

static bool cholesky(call *job) {
  if (!choose_routine(job, "LAPACKE_dpotrf_work", "LAPACKE_zpotrf_work", 0.05) ||
      !run_routine(job, potrf))
    return false;
  keep_lower(job->results[0] = job->matrix);
  return job->status == 0 ||
         apl_refuse(job->context, APL_DOMAIN_ERROR, "the matrix is not positive definite");
}

/* ---- QR ---- */

static void geqrf(void *argument, int64_t task, int worker) {
  (void)task, (void)worker;
  call *job = argument;
  job->routine.geqrf(LAYOUT, job->rows, job->columns, job->matrix->data, job->rows,
                     job->values->data, job->work, job->work_size);
}

static void orgqr(void *argument, int64_t task, int worker) {
  (void)task, (void)worker;
  call *job = argument;
  job->routine.orgqr(LAYOUT, job->rows, (int)job->left->shape[0], job->least, job->left->data,
                     job->rows, job->values->data, job->work, job->work_size);
}

/* What an empty matrix's square factors are. */
static apl_array *with_unit_diagonal(apl_array *matrix) {
  for (int64_t k = 0; matrix && k < apl_min(matrix->shape[0], matrix->shape[1]); k++)
    apl_set_integer(matrix, k * matrix->shape[1] + k, 1);
  return matrix;
}

static bool factor_qr(call *job) {
  int64_t inner = job->request.full ? job->rows : job->least;
  job->values = new_vector(job, job->type, job->least);
  job->left = job->values ? with_unit_diagonal(new_matrix(job, job->type, inner, job->rows)) : NULL;
  job->right = job->left ? new_matrix(job, job->type, job->columns, inner) : NULL;
  if (!job->right || !invoke(job, "LAPACKE_dgeqrf_work", "LAPACKE_zgeqrf_work", 0.4, geqrf))
    return false;
  for (int64_t k = 0; k < job->columns; k++)
    if (!apl_copy_items(job->context, job->right, k * inner, job->matrix, k * job->rows,
                        apl_min(k + 1, inner)))
      return false;
  return apl_copy_items(job->context, job->left, 0, job->matrix, 0,
                        (int64_t)job->least * job->rows) &&
         invoke(job, "LAPACKE_dorgqr_work", "LAPACKE_zungqr_work", 0.2, orgqr) &&
         (job->results[0] = copy_out(job, job->left)) &&
         (job->results[1] = copy_out(job, job->right));
}

/* ---- Eigenvalues ---- */

static void syevd(void *argument, int64_t task, int worker) {
  (void)task, (void)worker;
  call *job = argument;
  int size = job->rows;
  if (is_real(job))
    job->status =
        job->routine.dsyevd(LAYOUT, 'V', 'L', size, job->matrix->data, size, job->values->data,
                            job->work, job->work_size, job->integer_work, job->integer_size);
  else
    job->status = job->routine.zheevd(LAYOUT, 'V', 'L', size, job->matrix->data, size,
                                      job->values->data, job->work, job->work_size, job->real_work,
                                      job->real_size, job->integer_work, job->integer_size);
}

static bool hermitian_eigen(call *job) {
  return (job->results[0] = job->values = new_vector(job, APL_FLOAT, job->rows)) &&
         invoke(job, "LAPACKE_dsyevd_work", "LAPACKE_zheevd_work", 0.6, syevd) && converged(job) &&
         (job->results[1] = copy_out(job, job->matrix));
}

static void geev(void *argument, int64_t task, int worker) {
  (void)task, (void)worker;
  call *job = argument;
  int size = job->rows;
  if (is_real(job))
    job->status = job->routine.dgeev(LAYOUT, 'N', 'V', size, job->matrix->data, size,
                                     job->values->data, job->left->data, NULL, 1, job->right->data,
                                     size, job->work, job->work_size);
  else
    job->status =
        job->routine.zgeev(LAYOUT, 'N', 'V', size, job->matrix->data, size, job->values->data, NULL,
                           1, job->right->data, size, job->work, job->work_size, job->left->data);
}

/* A real matrix's conjugate pair of vectors comes as the real and the imaginary part of the first.
 */
static bool join_pairs(call *job) {
  int64_t size = job->rows;
  const double *imaginary = job->left->data;
  const double *parts = job->right->data;
  int64_t first = 0;
  while (first < size && imaginary[first] == 0) first++;
  if (first == size) return true;
  job->values = hold(job, apl_copy(job->context, job->values, APL_COMPLEX));
  job->right = job->values ? hold(job, apl_copy(job->context, job->right, APL_COMPLEX)) : NULL;
  if (!job->right) return false;
  for (int64_t k = first; k < size; k++) {
    ((double *)job->values->data)[2 * k + 1] = imaginary[k];
    double *pair = apl_item_address(job->right, k * size);
    for (int64_t i = 0; imaginary[k] > 0 && i < size; i++) {
      pair[2 * (size + i)] = pair[2 * i];
      pair[2 * i + 1] = parts[(k + 1) * size + i] + 0.0;
      pair[2 * (size + i) + 1] = 0.0 - pair[2 * i + 1];
    }
  }
  return true;
}

static bool eigen(call *job) {
  return (job->values = new_vector(job, job->type, job->rows)) &&
         (job->left = new_vector(job, job->type, job->rows)) &&
         (job->right = new_matrix(job, job->type, job->rows, job->rows)) &&
         invoke(job, "LAPACKE_dgeev_work", "LAPACKE_zgeev_work", 3, geev) && converged(job) &&
         (!is_real(job) || join_pairs(job)) && (job->results[0] = job->values) &&
         (job->results[1] = copy_out(job, job->right));
}

/* ---- Singular values ---- */

static void gesdd(void *argument, int64_t task, int worker) {
  (void)task, (void)worker;
  call *job = argument;
  char vectors = job->request.kind == APL_SINGULAR_VALUES ? 'N' : job->request.full ? 'A' : 'S';
  if (is_real(job))
    job->status =
        job->routine.dgesdd(LAYOUT, vectors, job->rows, job->columns, job->matrix->data, job->rows,
                            job->values->data, job->left->data, job->rows, job->right->data,
                            height_of(job->right), job->work, job->work_size, job->integer_work);
  else
    job->status = job->routine.zgesdd(LAYOUT, vectors, job->rows, job->columns, job->matrix->data,
                                      job->rows, job->values->data, job->left->data, job->rows,
                                      job->right->data, height_of(job->right), job->work,
                                      job->work_size, job->real_work, job->integer_work);
}

static bool singular(call *job) {
  bool vectors = job->request.kind == APL_SINGULAR;
  int64_t least = job->least;
  int64_t across = !vectors ? 0 : job->request.full ? job->rows : least;
  int64_t down = !vectors ? 0 : job->request.full ? job->columns : least;
  int64_t reals = least * (vectors ? 2 * ((int64_t)job->rows + job->columns) + least + 7 : 7);
  job->real_size = is_real(job) ? 0 : (int)apl_min(reals, INT_MAX);
  job->integer_size = 8 * job->least;
  bool done = (job->values = new_vector(job, APL_FLOAT, least)) &&
              (job->left = with_unit_diagonal(new_matrix(job, job->type, across, job->rows))) &&
              (job->right = with_unit_diagonal(new_matrix(job, job->type, job->columns, down))) &&
              invoke(job, "LAPACKE_dgesdd_work", "LAPACKE_zgesdd_work", 1.5, gesdd) &&
              converged(job);
  job->results[vectors] = job->values;
  return done && (!vectors || ((job->results[0] = copy_out(job, job->left)) &&
                               (job->results[2] = copy_out(job, job->right))));
}

static void gelsd(void *argument, int64_t task, int worker) {
  (void)task, (void)worker;
  call *job = argument;
  int sides = (int)job->right->shape[0];
  if (is_real(job))
    job->status = job->routine.dgelsd(LAYOUT, job->rows, job->columns, sides, job->matrix->data,
                                      job->rows, job->right->data, height_of(job->right),
                                      job->values->data, job->request.cutoff, &job->rank, job->work,
                                      job->work_size, job->integer_work);
  else
    job->status = job->routine.zgelsd(LAYOUT, job->rows, job->columns, sides, job->matrix->data,
                                      job->rows, job->right->data, height_of(job->right),
                                      job->values->data, job->request.cutoff, &job->rank, job->work,
                                      job->work_size, job->real_work, job->integer_work);
}

static bool least_squares(call *job) {
  return (job->results[2] = job->values = new_vector(job, APL_FLOAT, job->least)) &&
         (job->right = copy_in(job, job->request.sides, true)) &&
         invoke(job, "LAPACKE_dgelsd_work", "LAPACKE_zgelsd_work", 0.8, gelsd) && converged(job) &&
         (job->results[0] = copy_out(job, job->right)) &&
         (job->results[1] = hold(job, apl_integer(job->context, job->rank)));
}

/* ---- All of them ---- */

/* LAPACK answers a NaN or an infinity by printing a complaint, or by never ending. */
static bool check_finite(apl_context *context, apl_array *matrix) {
  apl_bounds bounds = {0, 0};
  if (matrix->type == APL_FLOAT && matrix->count > 0 && !apl_bounds_of(context, matrix, &bounds))
    return false;
  bool finite = isfinite(bounds.least) && isfinite(bounds.greatest);
  for (int64_t i = 0; matrix->type == APL_COMPLEX && i < 2 * matrix->count; i++)
    finite &= isfinite(((const double *)matrix->data)[i]) != 0;
  return finite || apl_refuse(context, APL_DOMAIN_ERROR, "the matrix holds NaN or an infinity");
}

static bool check_matrix(apl_context *context, const apl_array *matrix, bool square) {
  if (!apl_is_number_type(matrix->type))
    return apl_refuse(context, APL_DOMAIN_ERROR, "a matrix of numbers is needed");
  if (matrix->rank != 2)
    return apl_refuse(context, APL_RANK_ERROR, "a matrix is needed, not rank %d", matrix->rank);
  if (square && matrix->shape[0] != matrix->shape[1])
    return apl_refuse(context, APL_LENGTH_ERROR, "the matrix must be square, not %lld by %lld",
                      (long long)matrix->shape[0], (long long)matrix->shape[1]);
  return apl_max(matrix->count, apl_max(matrix->shape[0], matrix->shape[1])) <= INT_MAX / 8 ||
         apl_refuse(context, APL_LIMIT_ERROR, "the matrix is too large for LAPACK");
}

static bool check_sides(apl_context *context, const apl_array *matrix, apl_array *sides) {
  if (!sides) return apl_refuse(context, APL_VALUE_ERROR, "the right-hand sides are missing");
  return check_matrix(context, sides, false) && check_finite(context, sides) &&
         ((sides->shape[0] == apl_max(matrix->shape[0], matrix->shape[1]) && sides->shape[1] > 0) ||
          apl_refuse(context, APL_LENGTH_ERROR, "the right-hand sides do not fit the matrix"));
}

static apl_array *decompose_one(apl_context *context, apl_decomposing request) {
  static const struct {
    bool (*run)(call *job);
    int64_t results;
    bool square, transposed;
  } kinds[] = {[APL_DETERMINANT] = {determinant, 1, true, false},
               [APL_CHOLESKY] = {cholesky, 1, true, false},
               [APL_QR] = {factor_qr, 2, false, true},
               [APL_HERMITIAN_EIGEN] = {hermitian_eigen, 2, true, true},
               [APL_EIGEN] = {eigen, 2, true, true},
               [APL_SINGULAR] = {singular, 3, false, true},
               [APL_SINGULAR_VALUES] = {singular, 1, false, true},
               [APL_LEAST_SQUARES] = {least_squares, 3, false, true}};
  if (!check_matrix(context, request.matrix, kinds[request.kind].square) ||
      (request.kind != APL_DETERMINANT && !check_finite(context, request.matrix)) ||
      (request.kind == APL_LEAST_SQUARES && !check_sides(context, request.matrix, request.sides)))
    return NULL;
  call job = {context, request, .rows = (int)request.matrix->shape[0],
              .columns = (int)request.matrix->shape[1]};
  job.least = (int)apl_min(job.rows, job.columns);
  apl_array *matrix = hold(&job, apl_narrow_to_reals(context, request.matrix));
  bool complex_sides = request.sides && request.sides->type == APL_COMPLEX;
  job.type = complex_sides || (matrix && matrix->type == APL_COMPLEX) ? APL_COMPLEX : APL_FLOAT;
  job.matrix = matrix ? copy_in(&job, matrix, kinds[request.kind].transposed) : NULL;
  apl_array *results = job.matrix && kinds[request.kind].run(&job)
                           ? apl_from_items(context, 1, &kinds[request.kind].results, job.results)
                           : NULL;
  for (int i = 0; i < job.held_count; i++) apl_release(job.held[i]);
  return results;
}

/* Writes one matrix's results into those of a stack, which the first one makes. */
static bool stack_results(apl_context *context, apl_builder *stacked, const apl_array *stack,
                          int64_t index, apl_array *results) {
  for (int64_t k = 0; k < results->count; k++) {
    apl_array *result = apl_item(context, results, k);
    if (result && index == 0) {
      int64_t shape[] = {stack->shape[0], 0, 0};
      memcpy(shape + 1, result->shape, result->rank * sizeof *shape);
      apl_builder_start(context, &stacked[k], result->rank + 1, shape);
    }
    if (!apl_builder_put_items(context, &stacked[k], result)) return false;
  }
  return true;
}

apl_array *apl_decompose(apl_context *context, apl_decomposing request) {
  apl_array *stack = request.matrix;
  if (!apl_open_lapack(context)) return NULL;
  if (stack->rank != 3 || stack->shape[0] == 0) return decompose_one(context, request);
  apl_builder stacked[APL_MOST_FACTORS] = {0};
  int64_t count = 0;
  bool going = true;
  for (int64_t i = 0; going && i < stack->shape[0]; i++) {
    request.matrix = apl_major_cell(context, stack, i);
    apl_array *results = request.matrix ? decompose_one(context, request) : NULL;
    going =
        results && stack_results(context, stacked, stack, i, results) && apl_poll(context, 1000);
    count = going ? results->count : 0;
    apl_release(results);
    apl_release(request.matrix);
  }
  apl_builder results = {0};
  if (going) apl_builder_start(context, &results, 1, &count);
  for (int k = 0; k < count && results.array; k++)
    apl_builder_put(context, &results, apl_builder_finish(context, &stacked[k]));
  for (int k = 0; k < APL_MOST_FACTORS; k++) apl_release(stacked[k].array);
  return apl_builder_finish(context, &results);
}
