/* ⍺⊤⍵, by division from the last place to the first. Tolerance plays no part.
 *
 *  - Whole numbers and radices that are not negative: a block of numbers at a time on all cores,
 *    with vector kernels if all fit in 32 bits.
 *  - All else: the scalar functions, on the whole of ⍵. */
#include <math.h>
#include <string.h>

#include "array/builder.h"
#include "array/items.h"
#include "array/shape.h"
#include "array/threads.h"
#include "kernels/convert.h"
#include "kernels/radix.h"
#include "primitives/algebra/algebra.h"
#include "primitives/arguments.h"
#include "primitives/reduce/cells.h"

enum { BLOCK = 1024, MOST_PLACES = 4096 };

typedef struct digits_job {
  const apl_context *context;
  const apl_array *radices, *values;
  int64_t places, systems;
  bool narrow; /* whether the radices and values fit in 32 bits */
  apl_array *result;
} digits_job;

typedef union block {
  int32_t narrow[BLOCK];
  int64_t wide[BLOCK];
  uint64_t words[BLOCK / 64];
} block;

static void pop_wide_digits(int64_t *values, int64_t radix, int64_t *digits, int64_t count) {
  bool power_of_two = (radix & (radix - 1)) == 0;
  for (int64_t i = 0; i < count; i++) {
    int64_t value = values[i];
    int64_t sign = value >> 63;
    values[i] =
        power_of_two ? value >> __builtin_ctzll((uint64_t)radix) : ((value ^ sign) / radix) ^ sign;
    digits[i] = (int64_t)((uint64_t)value - (uint64_t)values[i] * (uint64_t)radix);
  }
}

static void block_task(void *argument, int64_t task, int worker) {
  (void)worker;
  const digits_job *job = argument;
  const apl_convert_kernels *conversions = APL_KERNELS(job->context, convert);
  const apl_radix_kernels *kernels = APL_KERNELS(job->context, radix);
  apl_type type = job->narrow ? APL_INT32 : APL_INT64;
  int64_t system = task % job->systems;
  int64_t first = task / job->systems * BLOCK;
  int64_t count = apl_min(BLOCK, job->values->count - first);
  block values;
  block digits;
  conversions->convert(&values, type, 0, job->values->data, job->values->type, first, count);
  for (int64_t place = job->places; place-- > 0;) {
    int64_t radix = apl_get_integer(job->radices, place * job->systems + system);
    int64_t start = (place * job->systems + system) * job->values->count + first;
    if (job->narrow && radix == 2 && job->result->type == APL_BIT) {
      kernels->pop_bits(values.narrow, digits.words, count);
      apl_copy_bits(job->result->data, start, digits.words, 0, count);
      continue;
    }
    if (radix > 0 && job->narrow)
      kernels->pop_digits(values.narrow, (int32_t)radix, digits.narrow, count);
    else if (radix > 0)
      pop_wide_digits(values.wide, radix, digits.wide, count);
    conversions->convert(job->result->data, job->result->type, start, radix > 0 ? &digits : &values,
                         type, 0, count);
    if (radix == 0) memset(&values, 0, (size_t)count * apl_item_size(type));
  }
}

/* Blocks of bits may share a word, unless they all end at a word's end. */
static bool run_blocks(apl_context *context, digits_job *job) {
  int64_t tasks = job->systems * ((job->values->count + BLOCK - 1) / BLOCK);
  if (job->result->type != APL_BIT || job->values->count % 64 == 0)
    return apl_parallel(context, tasks, job->result->count / 2, block_task, job);
  for (int64_t task = 0; task < tasks; task++) {
    block_task(job, task, 0);
    if (!apl_poll(context, job->result->count / tasks)) return false;
  }
  return true;
}

static apl_array *by_blocks(apl_context *context, apl_array *left, apl_array *right,
                            int64_t least_radix, int64_t greatest_radix, int rank,
                            const int64_t *shape) {
  int64_t least = 0;
  int64_t greatest = 0;
  if (right->type == APL_INT64 && !apl_integer_bounds(context, right, &least, &greatest))
    return NULL;
  apl_type type = apl_integer_type(apl_max(greatest_radix - 1, 0));
  if (least_radix == 0) type = apl_common_type(type, right->type);
  int64_t places = apl_major_cell_count(left);
  digits_job job = {.context = context,
                    .radices = left,
                    .values = right,
                    .places = places,
                    .systems = left->count / places,
                    .narrow = least >= INT32_MIN && apl_max(greatest, greatest_radix) <= INT32_MAX,
                    .result = apl_new(context, type, rank, shape)};
  return job.result && run_blocks(context, &job) ? job.result : apl_abandon(job.result);
}

/* What is left of `value` once `digit` is taken off: nothing where the radix is 0. Takes over all
 * three. Integers, which ÷ could round, are divided here. */
static apl_array *carry(apl_context *context, apl_array *radix, apl_array *value,
                        apl_array *digit) {
  apl_array *zero = apl_combine(context, APL_EQUAL, apl_integer(context, 0), apl_retain(radix));
  apl_array *divisor = apl_combine(context, APL_ADD, zero, radix);
  if (!divisor) digit = apl_abandon(digit);
  apl_array *rest = apl_combine(context, APL_SUBTRACT, value, digit);
  if (!rest || !apl_is_integer_type(rest->type) || !apl_is_integer_type(divisor->type) ||
      apl_get_integer(divisor, 0) == -1)
    return apl_combine(context, APL_DIVIDE, rest, divisor);
  apl_array *quotients = apl_new(context, APL_INT64, rest->rank, rest->shape);
  for (int64_t i = 0; quotients && i < rest->count; i++) {
    apl_set_integer(quotients, i, apl_get_integer(rest, i) / apl_get_integer(divisor, 0));
    if (!apl_poll(context, 8)) quotients = apl_abandon(quotients);
  }
  apl_release(rest);
  apl_release(divisor);
  return quotients;
}

/* Fills the slots of `cells` that belong to one system. */
static bool find_cells(apl_context *context, apl_array *left, apl_array *right, int64_t system,
                       apl_array *cells) {
  int64_t systems = left->count / apl_major_cell_count(left);
  apl_array *value = apl_retain(right);
  for (int64_t at = left->count - systems + system; value && at >= 0; at -= systems) {
    apl_array *radix = apl_item(context, left, at);
    apl_array *digit = apl_combine(context, APL_RESIDUE, apl_retain(radix), apl_retain(value));
    apl_boxes(cells)[at] = digit;
    if (digit && at >= systems) {
      value = carry(context, radix, value, apl_retain(digit));
    } else {
      apl_release(radix);
      value = apl_abandon(value);
    }
  }
  return apl_boxes(cells)[system] != NULL;
}

static apl_array *by_cells(apl_context *context, apl_array *left, apl_array *right, int rank,
                           const int64_t *shape) {
  apl_builder result;
  apl_builder_start(context, &result, rank, shape);
  apl_array *cells = result.array ? apl_new_vector(context, APL_BOXED, left->count) : NULL;
  apl_settings before = context->settings;
  context->settings.tolerance = context->settings.absolute_tolerance = 0;
  context->settings.decimal = false;
  bool sound = cells != NULL;
  for (int64_t system = 0; sound && system < left->count / apl_major_cell_count(left); system++)
    sound = find_cells(context, left, right, system, cells);
  context->settings = before;
  if (!sound) result.array = apl_abandon(result.array);
  for (int64_t i = 0; result.array && i < left->count; i++)
    apl_builder_put_items(context, &result, apl_retain(apl_boxes(cells)[i]));
  apl_release(cells);
  return apl_builder_finish(context, &result);
}

/* The array as INT64 if it holds floats that are all exactly such integers, and else as it is. */
static apl_array *narrow_to_integers(apl_context *context, apl_array *array) {
  if (array->type != APL_FLOAT) return apl_retain(array);
  for (int64_t i = 0; i < array->count; i++) {
    double item = ((const double *)array->data)[i];
    if (!(fabs(item) < 0x1p63) || (double)(int64_t)item != item) return apl_retain(array);
    if (!apl_poll(context, 2)) return NULL;
  }
  return apl_convert(context, array, APL_INT64);
}

static apl_array *find_digits(apl_context *context, apl_array *left, apl_array *right, int rank,
                              const int64_t *shape) {
  if (apl_is_integer_type(left->type) && apl_is_integer_type(right->type) &&
      apl_major_cell_count(left) <= MOST_PLACES) {
    int64_t least = 0;
    int64_t greatest = 0;
    if (!apl_integer_bounds(context, left, &least, &greatest)) return NULL;
    if (least >= 0) return by_blocks(context, left, right, least, greatest, rank, shape);
  }
  return by_cells(context, left, right, rank, shape);
}

apl_array *apl_to_digits(apl_context *context, apl_array *left, apl_array *right) {
  if (!apl_check_numbers(context, left, "⊤") || !apl_check_numbers(context, right, "⊤"))
    return NULL;
  int64_t shape[2 * APL_MAX_RANK];
  int rank = 0;
  for (int axis = 0; axis < left->rank; axis++) shape[rank++] = left->shape[axis];
  for (int axis = 0; axis < right->rank; axis++) shape[rank++] = right->shape[axis];
  if (left->count == 0 || right->count == 0) return apl_new(context, APL_BIT, rank, shape);
  if (context->settings.tower != APL_TOWER_MACHINE)
    return by_cells(context, left, right, rank, shape);

  apl_array *radices = narrow_to_integers(context, left);
  apl_array *values = radices ? narrow_to_integers(context, right) : NULL;
  apl_array *result = values ? find_digits(context, radices, values, rank, shape) : NULL;
  apl_release(values);
  apl_release(radices);
  return result;
}
