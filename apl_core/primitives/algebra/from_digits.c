/* ⍺⊥⍵, by Horner's rule.
 *
 *  - Many real numbers at once: a block of them at a time on all cores, in 32-bit integers or in
 *    floats, whichever the ranges show to be exact.
 *  - Other real numbers: one at a time, in integers until they overflow.
 *  - All else: the scalar functions, on whole cells of digits. */
#include <math.h>

#include "array/builder.h"
#include "array/items.h"
#include "array/shape.h"
#include "array/threads.h"
#include "kernels/convert.h"
#include "kernels/radix.h"
#include "primitives/algebra/algebra.h"
#include "primitives/reduce/cells.h"
#include "primitives/reduce/totals.h"

enum { BLOCK = 1024, MANY = 16, MOST_PLACES = 4096 };

/* An axis of length 1 has a step of 0, so that it serves every place. */
typedef struct numerals {
  const apl_context *context;
  apl_array *radices, *digits;
  int64_t systems, places, count; /* `count` numerals are read in each system */
  int64_t system_step, radix_step, digit_step;
  apl_type type; /* of the arithmetic in a block */
  apl_array *result;
} numerals;

static int64_t radix_index(const numerals *job, int64_t system, int64_t place) {
  return system * job->system_step + place * job->radix_step;
}

static void block_task(void *argument, int64_t task, int worker) {
  (void)worker;
  const numerals *job = argument;
  const apl_convert_kernels *conversions = APL_KERNELS(job->context, convert);
  const apl_radix_kernels *kernels = APL_KERNELS(job->context, radix);
  int64_t system = task % job->systems;
  int64_t first = task / job->systems * BLOCK;
  int64_t count = apl_min(BLOCK, job->count - first);
  union {
    uint32_t integers[BLOCK];
    double floats[BLOCK];
  } values, digits;
  for (int64_t place = 0; place < job->places; place++) {
    conversions->convert(place == 0 ? &values : &digits, job->type, 0, job->digits->data,
                         job->digits->type, place * job->digit_step + first, count);
    if (place == 0) continue;
    int64_t radix = radix_index(job, system, place);
    if (job->type == APL_FLOAT)
      kernels->push_floats(values.floats, apl_get_float(job->radices, radix), digits.floats, count);
    else
      kernels->push_integers(values.integers, (uint32_t)apl_get_integer(job->radices, radix),
                             digits.integers, count);
  }
  conversions->convert(job->result->data, job->result->type, system * job->count + first, &values,
                       job->type, 0, count);
}

static apl_array *by_blocks(apl_context *context, numerals *job, apl_type type, int rank,
                            const int64_t *shape) {
  job->type = type <= APL_INT32 ? APL_INT32 : APL_FLOAT;
  job->result = apl_new(context, type, rank, shape);
  if (!job->result) return NULL;
  int64_t tasks = job->systems * ((job->count + BLOCK - 1) / BLOCK);
  bool done = apl_parallel(context, tasks, job->result->count * job->places / 4, block_task, job);
  return done ? job->result : apl_abandon(job->result);
}

/* A bound on the magnitude of every partial value of integer numerals. */
static bool find_bound(apl_context *context, const numerals *job, double *bound) {
  apl_bounds digits;
  if (!apl_bounds_of(context, job->digits, &digits)) return false;
  *bound = 0;
  for (int64_t system = 0; system < job->systems; system++) {
    double value = 0;
    for (int64_t place = 0; place < job->places; place++) {
      double radix = apl_get_float(job->radices, radix_index(job, system, place));
      value = apl_magnitude_within(digits) + fabs(radix) * value;
      if (value > *bound) *bound = value;
    }
    if (!apl_poll(context, 4 * job->places)) return false;
  }
  return true;
}

static bool put_value(apl_context *context, const numerals *job, int64_t system, int64_t numeral,
                      apl_builder *builder) {
  int64_t place = 1;
  double rounded = apl_get_float(job->digits, numeral);
  if (job->radices->type != APL_FLOAT && job->digits->type != APL_FLOAT) {
    int64_t value = apl_get_integer(job->digits, numeral);
    for (; place < job->places; place++) {
      int64_t radix = apl_get_integer(job->radices, radix_index(job, system, place));
      int64_t digit = apl_get_integer(job->digits, place * job->digit_step + numeral);
      int64_t next = 0;
      if (__builtin_mul_overflow(radix, value, &next) || __builtin_add_overflow(next, digit, &next))
        break;
      value = next;
      if (!apl_poll(context, 2)) return false;
    }
    if (place == job->places) return apl_builder_put_integer(context, builder, value);
    rounded = (double)value;
  }
  for (; place < job->places; place++) {
    rounded = apl_get_float(job->digits, place * job->digit_step + numeral) +
              apl_get_float(job->radices, radix_index(job, system, place)) * rounded;
    if (!apl_poll(context, 2)) return false;
  }
  return apl_builder_put_float(context, builder, rounded);
}

static apl_array *from_real_digits(apl_context *context, numerals *job, int rank,
                                   const int64_t *shape) {
  if (job->count >= MANY && job->places <= MOST_PLACES) {
    if (job->radices->type == APL_FLOAT || job->digits->type == APL_FLOAT)
      return by_blocks(context, job, APL_FLOAT, rank, shape);
    double bound = 0;
    if (!find_bound(context, job, &bound)) return NULL;
    if (bound < 0x1p53) return by_blocks(context, job, apl_type_for_magnitude(bound), rank, shape);
  }
  apl_builder builder;
  if (!apl_builder_start(context, &builder, rank, shape)) return NULL;
  for (int64_t system = 0; system < job->systems; system++)
    for (int64_t numeral = 0; numeral < job->count; numeral++)
      if (!put_value(context, job, system, numeral, &builder)) return apl_abandon(builder.array);
  return apl_builder_finish(context, &builder);
}

static apl_array *by_cells(apl_context *context, const numerals *job, int rank,
                           const int64_t *shape) {
  apl_builder result;
  apl_builder_start(context, &result, rank, shape);
  for (int64_t system = 0; result.array && system < job->systems; system++) {
    apl_array *value = apl_major_cell(context, job->digits, 0);
    for (int64_t place = 1; value && place < job->places; place++) {
      apl_array *radix = apl_item(context, job->radices, radix_index(job, system, place));
      value = apl_combine(context, APL_MULTIPLY, radix, value);
      value = apl_combine(context, APL_ADD,
                          apl_major_cell(context, job->digits, job->digit_step ? place : 0), value);
    }
    apl_builder_put_items(context, &result, value);
  }
  return apl_builder_finish(context, &result);
}

apl_array *apl_from_digits(apl_context *context, apl_array *left, apl_array *right) {
  apl_along radices = apl_view_along(left, left->rank - 1);
  apl_along digits = apl_view_along(right, 0);
  if (radices.length != digits.length && radices.length != 1 && digits.length != 1)
    return apl_fail(context, APL_LENGTH_ERROR, "%lld radices for %lld digits",
                    (long long)radices.length, (long long)digits.length);
  if (!apl_check_numbers(context, left, "⊥") || !apl_check_numbers(context, right, "⊥"))
    return NULL;
  int64_t shape[2 * APL_MAX_RANK];
  int rank = 0;
  for (int axis = 0; axis < left->rank - 1; axis++) shape[rank++] = left->shape[axis];
  for (int axis = 1; axis < right->rank; axis++) shape[rank++] = right->shape[axis];
  if (left->count == 0 || right->count == 0) {
    apl_array *zeros = apl_new(context, APL_BIT, rank, shape);
    return zeros && apl_fill_items(context, zeros, 0, zeros->count, NULL) ? zeros
                                                                          : apl_abandon(zeros);
  }

  numerals job = {.context = context,
                  .radices = left,
                  .digits = right,
                  .systems = radices.outer,
                  .places = apl_max(radices.length, digits.length),
                  .count = digits.inner,
                  .system_step = radices.length,
                  .radix_step = radices.length > 1,
                  .digit_step = digits.length > 1 ? digits.inner : 0};
  if (apl_is_real_type(left->type) && apl_is_real_type(right->type) &&
      context->settings.tower == APL_TOWER_MACHINE)
    return from_real_digits(context, &job, rank, shape);
  return by_cells(context, &job, rank, shape);
}
