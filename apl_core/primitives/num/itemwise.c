/* Functions that go item by item, and are not APL's scalar functions.
 *
 *   real numbers    a kernel of wide.h, on blocks that are widened to 64 bits, on all cores
 *   anything else   an item at a time */
#include <math.h>

#include "array/items.h"
#include "array/object.h"
#include "array/threads.h"
#include "kernels/convert.h"
#include "kernels/wide.h"
#include "primitives/arguments.h"
#include "primitives/num/num.h"
#include "primitives/reduce/cells.h"
#include "primitives/reduce/totals.h"
#include "primitives/scalar/scalar.h"
#include "primitives/search/compare.h"
#include "primitives/search/texts.h"

enum { MOST_OPERANDS = 3, BLOCK = 512, TASK = 64 * BLOCK, WORK_OF_AN_ITEM = 32, AHEAD = 16 };

/* Each operand has a single item, or one for each of the result's. */
typedef struct mapping {
  apl_context *context;
  int count;
  apl_array *operands[MOST_OPERANDS];
  apl_array *made[MOST_OPERANDS];
  apl_array *result;
  apl_wide_kernel kernel;
} mapping;

static bool start(mapping *job, apl_array *const *arguments, apl_type type) {
  int64_t shape[APL_MAX_RANK];
  int rank = apl_broadcast_shape(job->context, job->count, arguments, shape);
  job->result = rank < 0 ? NULL : apl_new(job->context, type, rank, shape);
  for (int i = 0; job->result && i < job->count; i++) {
    job->operands[i] = arguments[i]->count == 1
                           ? apl_retain(arguments[i])
                           : apl_broadcast_to(job->context, arguments[i], rank, shape);
    if (!job->operands[i]) return false;
  }
  return job->result != NULL;
}

static apl_array *finish(mapping *job, bool succeeded) {
  for (int i = 0; i < job->count; i++) {
    apl_release(job->operands[i]);
    apl_release(job->made[i]);
  }
  return succeeded ? job->result : apl_abandon(job->result);
}

static void map_task(void *argument, int64_t task, int worker) {
  (void)worker;
  const mapping *job = argument;
  const apl_convert_kernels *kernels = APL_KERNELS(job->context, convert);
  apl_type type = job->result->type;
  int64_t room[MOST_OPERANDS][BLOCK];
  const void *blocks[MOST_OPERANDS] = {room[0], room[1], room[2]};
  int64_t end = apl_min((task + 1) * TASK, job->result->count);
  for (int64_t at = task * TASK; at < end; at += BLOCK) {
    int64_t count = apl_min(BLOCK, end - at);
    for (int i = 0; i < job->count; i++) {
      const apl_array *operand = job->operands[i];
      if (operand->count == 1 && at == task * TASK) {
        kernels->convert(room[i], type, 0, operand->data, operand->type, 0, 1);
        kernels->spread(room[i], sizeof room[i][0], count);
      } else if (operand->count > 1 && operand->type == type) {
        blocks[i] = apl_item_address(operand, at);
      } else if (operand->count > 1) {
        kernels->convert(room[i], type, 0, operand->data, operand->type, at, count);
      }
    }
    job->kernel(apl_item_address(job->result, at), blocks, count);
  }
}

/* `type` is INT64 or FLOAT, and holds the items of every argument. */
static apl_array *map(apl_context *context, apl_wide_kernel kernel, apl_type type, int count,
                      apl_array *const *arguments) {
  mapping job = {context, count, .kernel = kernel};
  return finish(&job, start(&job, arguments, type) &&
                          apl_parallel(context, apl_pieces(job.result->count, TASK),
                                       job.result->count / 2, map_task, &job));
}

/* Borrowed. An item of a packed operand is made, and kept until the next is asked for. */
static inline apl_array *item_of(mapping *job, int operand, int64_t index) {
  apl_array *array = job->operands[operand];
  if (array->type == APL_BOXED && index + AHEAD < array->count) {
    __builtin_prefetch(apl_boxes(array)[index + AHEAD]);
    __builtin_prefetch(apl_boxes(array)[index + AHEAD]->shape + 2); /* a short text's items */
  }
  if (array->type == APL_BOXED) return apl_boxes(array)[array->count == 1 ? 0 : index];
  if (array->count == 1 && job->made[operand]) return job->made[operand];
  apl_release(job->made[operand]);
  return job->made[operand] = apl_item(job->context, array, array->count == 1 ? 0 : index);
}

/* ---- Comparison ---- */

static bool is_missing(const apl_array *item) {
  return apl_is_object(item, APL_KIND_NULL) ||
         (item->rank == 0 && item->type == APL_FLOAT && isnan(apl_get_float(item, 0)));
}

/* 1, 0, or -1 after an error. */
static int compare_items(apl_context *context, apl_scalar_op op, apl_array *left,
                         apl_array *right) {
  if (apl_is_any_text(left) && apl_is_any_text(right))
    return apl_order_holds(op, apl_order_texts(left, right));
  if (is_missing(left) || is_missing(right)) return op == APL_NOT_EQUAL;
  if (left->rank + right->rank == 0 && apl_is_real_type(left->type) &&
      apl_is_real_type(right->type))
    return apl_order_holds(op, apl_order_scalars(left, 0, right, 0));
  bool simple = apl_is_simple_scalar(left) && apl_is_simple_scalar(right);
  if (!simple && op <= APL_NOT_EQUAL) {
    bool alike = left->count == right->count && left->rank == right->rank;
    int same = alike ? apl_match_items(context, left, 0, right, 0, left->count, 0) : 0;
    return same < 0 ? same : same == (op == APL_EQUAL);
  }
  apl_array *answer = simple ? apl_num_scalar(context, op, left, right)
                             : apl_fail(context, APL_DOMAIN_ERROR,
                                        "text has an order only with text, and a list has none");
  int holds = !answer ? -1 : apl_is_real_type(answer->type) && apl_get_float(answer, 0) != 0;
  apl_release(answer);
  return holds;
}

apl_array *apl_compare(apl_context *context, apl_scalar_op op, apl_array *left, apl_array *right) {
  if (apl_is_number_type(left->type) && apl_is_number_type(right->type))
    return apl_num_scalar(context, op, left, right);
  mapping job = {context, .count = 2};
  bool going = start(&job, (apl_array *[]){left, right}, APL_BIT);
  for (int64_t i = 0; going && i < job.result->count; i++) {
    apl_array *first = item_of(&job, 0, i);
    apl_array *second = first ? item_of(&job, 1, i) : NULL;
    int holds = second ? compare_items(context, op, first, second) : -1;
    going = holds >= 0 && apl_poll(context, WORK_OF_AN_ITEM + first->count);
    apl_set_bit(apl_words(job.result), i, holds > 0);
  }
  return finish(&job, going);
}

/* ---- Choice ---- */

static apl_array *choose_items(apl_context *context, apl_array *const *arguments, apl_type type) {
  mapping job = {context, .count = 3};
  bool going = start(&job, arguments, type);
  for (int64_t i = 0; going && i < job.result->count; i++) {
    bool holds = apl_get_integer(job.operands[0], job.operands[0]->count == 1 ? 0 : i);
    apl_array *item = item_of(&job, holds ? 1 : 2, i);
    if (item) apl_store(job.result, i, item);
    going = item && apl_poll(context, WORK_OF_AN_ITEM);
  }
  return apl_finish(context, finish(&job, going), arguments[1]);
}

apl_array *apl_choose(apl_context *context, apl_array *condition, apl_array *yes, apl_array *no) {
  apl_array *zero = apl_integer(context, 0);
  apl_array *bits = condition->type == APL_BIT ? apl_retain(condition)
                    : zero ? apl_compare(context, APL_NOT_EQUAL, condition, zero)
                           : NULL;
  apl_release(zero);
  if (!bits) return NULL;
  apl_array *arguments[] = {bits, yes, no};
  apl_type type = apl_common_type(yes->type, no->type);
  apl_array *result = apl_is_real_type(type) ? map(context, APL_KERNELS(context, wide)->choose,
                                                   apl_common_type(type, APL_INT64), 3, arguments)
                                             : choose_items(context, arguments, type);
  apl_release(bits);
  return result;
}

/* ---- Arithmetic ---- */

apl_array *apl_round_to_even(apl_context *context, apl_array *right) {
  if (apl_is_integer_type(right->type)) return apl_retain(right);
  if (right->type != APL_FLOAT)
    return apl_fail(context, APL_DOMAIN_ERROR, "only real numbers can be rounded");
  return map(context, APL_KERNELS(context, wide)->round, APL_FLOAT, 1, &right);
}

/* Below 2*53 a quotient is too far from the next whole number to be rounded to it. */
static bool needs_integer_division(apl_context *context, apl_array *left, apl_array *right,
                                   bool *needs) {
  int64_t least = 0;
  int64_t greatest = 0;
  if (left->type != APL_INT64 || !apl_is_integer_type(right->type)) return true;
  if (!apl_integer_bounds(context, left, &least, &greatest)) return false;
  *needs = least <= -((int64_t)1 << 53) || greatest >= (int64_t)1 << 53;
  for (int64_t i = 0; *needs && i < right->count; i++) {
    int64_t divisor = apl_get_integer(right, i);
    *needs = divisor != 0 && (divisor != -1 || least != INT64_MIN);
    if (!apl_poll(context, 1)) return false;
  }
  return true;
}

apl_array *apl_floor_divide(apl_context *context, apl_array *left, apl_array *right) {
  bool in_integers = false;
  if (!needs_integer_division(context, left, right, &in_integers)) return NULL;
  if (in_integers)
    return map(context, APL_KERNELS(context, wide)->floor_divide, APL_INT64, 2,
               (apl_array *[]){left, right});
  apl_array *quotient = apl_num_scalar(context, APL_DIVIDE, left, right);
  apl_array *result = quotient ? apl_num_scalar(context, APL_FLOOR, NULL, quotient) : NULL;
  apl_release(quotient);
  return result;
}

static const char BITWISE_ROLE[] = "an operand of & | or ~";

apl_array *apl_bitwise(apl_context *context, apl_scalar_op op, apl_array *left, apl_array *right) {
  const apl_wide_kernels *kernels = APL_KERNELS(context, wide);
  apl_wide_kernel kernel = op == APL_AND  ? kernels->and_bits
                           : op == APL_OR ? kernels->or_bits
                                          : kernels->xor_bits;
  left = apl_as_integers(context, left, BITWISE_ROLE);
  right = left ? apl_as_integers(context, right, BITWISE_ROLE) : NULL;
  apl_array *result = NULL;
  if (right && left->type == APL_BIT && right->type == APL_BIT)
    result = apl_broadcast(context, op, left, right);
  else if (right)
    result = map(context, kernel, APL_INT64, 2, (apl_array *[]){left, right});
  apl_release(right);
  apl_release(left);
  return result;
}

apl_array *apl_complement(apl_context *context, apl_array *right) {
  apl_array *integers = apl_as_integers(context, right, BITWISE_ROLE);
  int64_t least = 0;
  int64_t greatest = 0;
  if (!integers || !apl_integer_bounds(context, integers, &least, &greatest))
    return apl_abandon(integers);
  if (least < 0 || greatest > 1)
    return apl_combine(context, APL_SUBTRACT, apl_integer(context, -1), integers);
  apl_array *result = apl_scalar(context, APL_NOT, NULL, integers);
  apl_release(integers);
  return result;
}
