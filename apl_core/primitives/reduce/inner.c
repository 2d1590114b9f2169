/* Inner product. The arguments are seen as matrices, and the first of these that serves is used.
 *
 *  - A tuned product (product.c).
 *  - For a result with few columns: each column of ⍵ against all of ⍺, reduced.
 *  - For a result with few rows: each row of ⍺ against all of ⍵, reduced.
 *  - An outer product for each item of the shared axis, combined from the last to the first. */
#include "array/builder.h"
#include "array/items.h"
#include "array/shape.h"
#include "primitives/reduce/cells.h"
#include "primitives/reduce/product.h"
#include "primitives/reduce/reduce.h"
#include "primitives/scalar/scalar.h"
#include "primitives/short/short.h"
#include "primitives/structure/structure.h"

enum { FEW = 16 };

typedef struct product {
  apl_scalar_op reduction, op;
  apl_array *left, *right; /* matrices */
} product;

/* Takes over `terms`, and passes NULL through. */
static apl_array *reduce_terms(apl_context *context, apl_scalar_op op, apl_array *terms, int axis) {
  apl_array *result = terms ? apl_reduce_scalar(context, op, terms, axis) : NULL;
  apl_release(terms);
  return result;
}

static apl_array *with_column(apl_context *context, const product *job, apl_array *column) {
  apl_array *terms = column ? apl_scalar_cells(context, job->op, job->left, column) : NULL;
  apl_release(column);
  return reduce_terms(context, job->reduction, terms, 1);
}

static apl_array *by_columns(apl_context *context, const product *job) {
  int64_t shape[] = {job->right->shape[1], job->left->shape[0]};
  if (shape[0] == 1)
    return with_column(context, job, apl_reshape_to(context, job->right, 1, job->right->shape));
  apl_array *columns = apl_transpose(context, job->right);
  apl_builder result = {0};
  if (columns) apl_builder_start(context, &result, 2, shape);
  for (int64_t i = 0; result.array && i < shape[0]; i++)
    apl_builder_put_items(context, &result,
                          with_column(context, job, apl_major_cell(context, columns, i)));
  apl_release(columns);
  return apl_with_axis_moved(context, apl_builder_finish(context, &result), 0, 1);
}

static apl_array *by_rows(apl_context *context, const product *job) {
  int64_t shape[] = {job->left->shape[0], job->right->shape[1]};
  apl_array *first_axis = apl_integer(context, context->settings.origin);
  apl_builder result = {0};
  if (first_axis) apl_builder_start(context, &result, 2, shape);
  for (int64_t i = 0; result.array && i < shape[0]; i++) {
    apl_array *row = apl_major_cell(context, job->left, i);
    apl_array *terms = row ? apl_scalar_axis(context, job->op, row, job->right, first_axis) : NULL;
    apl_release(row);
    apl_builder_put_items(context, &result, reduce_terms(context, job->reduction, terms, 0));
  }
  apl_release(first_axis);
  return apl_builder_finish(context, &result);
}

static apl_array *outer_terms(apl_context *context, const product *job, apl_array *columns,
                              int64_t index) {
  apl_array *column = apl_major_cell(context, columns, index);
  apl_array *row = column ? apl_major_cell(context, job->right, index) : NULL;
  apl_array *terms = row ? apl_scalar_outer(context, job->op, column, row) : NULL;
  apl_release(row);
  apl_release(column);
  return terms;
}

static apl_array *by_outer_products(apl_context *context, const product *job) {
  apl_array *columns = apl_transpose(context, job->left);
  if (!columns) return NULL;
  apl_array *total = outer_terms(context, job, columns, columns->shape[0] - 1);
  for (int64_t i = columns->shape[0] - 1; total && i-- > 0;)
    total = apl_combine(context, job->reduction, outer_terms(context, job, columns, i), total);
  apl_release(columns);
  return total;
}

/* The items of the product, in any shape. */
static apl_array *multiply(apl_context *context, const product *job) {
  if (context->settings.tower == APL_TOWER_MACHINE) {
    bool declined = false;
    apl_array *result =
        apl_tuned_product(context, job->reduction, job->op, job->left, job->right, &declined);
    if (!declined) return result;
  }
  int64_t rows = job->left->shape[0];
  int64_t columns = job->right->shape[1];
  int64_t few = apl_min(FEW, job->right->shape[0]);
  if (columns == 1 || (columns < few && columns <= rows)) return by_columns(context, job);
  if (rows == 1 || rows < few) return by_rows(context, job);
  return by_outer_products(context, job);
}

/* With no terms, or no results, only the structure of a term matters. */
static apl_array *empty_product(apl_context *context, const product *job, int rank,
                                const int64_t *shape) {
  int64_t none = 0;
  apl_array *left = apl_reshape_to(context, job->left, 1, &none);
  apl_array *right = left ? apl_reshape_to(context, job->right, 1, &none) : NULL;
  apl_array *terms = right ? apl_scalar(context, job->op, left, right) : NULL;
  apl_array *result = NULL;
  if (terms && (job->left->shape[0] == 0 || job->right->shape[1] == 0))
    result = apl_reshape_to(context, terms, rank, shape);
  else if (terms)
    result = apl_identities(context, job->reduction, terms, rank, shape);
  apl_release(terms);
  apl_release(right);
  apl_release(left);
  return result;
}

static apl_array *as_matrix(apl_context *context, apl_array *array, int64_t rows, int64_t columns) {
  return apl_with_shape(context, apl_narrow_to_reals(context, array), 2,
                        (int64_t[]){rows, columns});
}

apl_array *apl_inner_scalar(apl_context *context, apl_scalar_op reduction, apl_scalar_op op,
                            apl_array *left, apl_array *right) {
  apl_array *quick = apl_short_inner(context, reduction, op, left, right);
  if (quick) return quick;
  apl_along rows = apl_view_along(left, left->rank - 1);
  apl_along columns = apl_view_along(right, 0);
  if (rows.length != columns.length && left->count != 1 && right->count != 1)
    return apl_fail(context, APL_LENGTH_ERROR, "the inner axes of shapes %s and %s differ",
                    apl_shape_text(left->rank, left->shape).text,
                    apl_shape_text(right->rank, right->shape).text);
  int64_t depth = left->count == 1 ? columns.length : rows.length;
  int64_t shape[2 * APL_MAX_RANK];
  int rank = 0;
  for (int axis = 0; axis < left->rank - 1; axis++) shape[rank++] = left->shape[axis];
  for (int axis = 1; axis < right->rank; axis++) shape[rank++] = right->shape[axis];

  product job = {reduction, op, as_matrix(context, left, rows.outer, depth), NULL};
  if (job.left) job.right = as_matrix(context, right, depth, columns.inner);
  apl_array *items = NULL;
  if (job.right && (job.left->count == 0 || job.right->count == 0))
    items = empty_product(context, &job, rank, shape);
  else if (job.right)
    items = multiply(context, &job);
  apl_release(job.left);
  apl_release(job.right);
  return apl_with_shape(context, items, rank, shape);
}
