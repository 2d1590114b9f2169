/* Boolean reductions and scans, all in linear time.
 *
 *  - Rows of up to 64 bits: a kernel takes as many at once as fit in a word.
 *  - ≠ and = along longer rows: parity, by counting or by one running parity over the whole array.
 *  - Every other function has a deciding left argument, which makes the right one irrelevant. So
 *    a row's results depend only on where its first deciding bit is, and are found by a search.
 *  - ∧ ∨ ≠ = down wide columns: a row at a time, by words.
 *  - Other columns are turned into rows, or counted. */
#include "primitives/reduce/bits.h"

#include <string.h>

#include "array/items.h"
#include "array/shape.h"
#include "array/threads.h"
#include "kernels/bit_fold.h"
#include "primitives/reduce/cells.h"
#include "primitives/reduce/fold.h"
#include "primitives/structure/structure.h"

enum { AND = 8, OR = 14, DIFFERENT = 6, SAME = 9 }; /* as apl_truth_table gives them */
enum { WIDE = 32, WORDS_AT_ONCE = 1 << 15, TASK_ROWS = 8192, WORK_OF_A_ROW = 4 };

static const uint64_t ALL = ~(uint64_t)0;

static bool is_parity(unsigned table) { return table == DIFFERENT || table == SAME; }
static bool is_associative(unsigned table) {
  return table == AND || table == OR || is_parity(table);
}

apl_array *apl_narrow_to_bits(apl_context *context, apl_array *array) {
  if (array->type == APL_BIT || !apl_is_real_type(array->type)) return apl_retain(array);
  for (int64_t i = 0; i < array->count; i++) {
    double item = apl_get_float(array, i);
    if (item * item != item || item > 1) return apl_retain(array);
    if (!apl_poll(context, 2)) return NULL;
  }
  return apl_convert(context, array, APL_BIT);
}

static apl_bit_rule rule_of(unsigned table) {
  if (is_parity(table)) return (apl_bit_rule){.parity = true, .negates = table == SAME};
  bool deciding = (table & 3) == 1 || (table & 3) == 2;
  return (apl_bit_rule){false, deciding, table >> 2 * deciding & 1, table >> 2 * !deciding & 1};
}

/* ---- Short rows ---- */

typedef struct short_rows_job {
  const apl_bit_fold_kernels *kernels;
  const apl_array *right;
  apl_array *result;
  int64_t rows, length;
  apl_bit_rule rule;
  bool scan;
} short_rows_job;

static void short_rows_task(void *argument, int64_t task, int worker) {
  (void)worker;
  const short_rows_job *job = argument;
  int64_t first = task * TASK_ROWS;
  job->kernels->short_rows(apl_words(job->result) + first / 64 * (job->scan ? job->length : 1),
                           apl_words(job->right) + first / 64 * job->length,
                           apl_min(TASK_ROWS, job->rows - first), job->length, job->rule,
                           job->scan);
}

static apl_array *along_short_rows(apl_context *context, apl_bit_rule rule, apl_array *right,
                                   bool scan) {
  apl_along along = apl_view_along(right, right->rank - 1);
  apl_array *result = apl_new(context, APL_BIT, right->rank - !scan, right->shape);
  short_rows_job job = {
      APL_KERNELS(context, bit_fold), right, result, along.outer, along.length, rule, scan};
  int64_t tasks = (along.outer + TASK_ROWS - 1) / TASK_ROWS;
  if (!result || !apl_parallel(context, tasks, right->count / 32, short_rows_task, &job))
    return apl_abandon(result);
  apl_clear_tail(result);
  return result;
}

/* ---- Long rows with a deciding bit ---- */

/* The place of a row's first `bit`, or `length`; -1 if stopped. */
static inline int64_t find_bit(apl_context *context, const uint64_t *words, int64_t start,
                               int64_t length, bool bit) {
  uint64_t other = bit ? 0 : ALL;
  uint64_t head = apl_bits_from(words, start, 64) ^ other;
  if (head) return __builtin_ctzll(head);
  for (int64_t at = (start >> 6) + 1, end = apl_word_count(start + length); at < end;) {
    int64_t step = apl_min(WORDS_AT_ONCE, end - at);
    int64_t skipped = APL_KERNELS(context, bit_fold)->skip_words(words + at, step, other);
    at += skipped;
    if (skipped < step)
      return apl_min(64 * at + __builtin_ctzll(words[at] ^ other) - start, length);
    if (!apl_poll(context, step)) return -1;
  }
  return length;
}

static apl_array *reduce_decided(apl_context *context, apl_bit_rule rule, apl_array *right) {
  int64_t length = right->shape[right->rank - 1];
  apl_array *result = apl_new(context, APL_BIT, right->rank - 1, right->shape);
  uint64_t word = 0;
  for (int64_t row = 0; result && row < result->count; row++) {
    int64_t place = find_bit(context, right->data, row * length, length, rule.deciding);
    if (place < 0 || !apl_poll(context, WORK_OF_A_ROW)) return apl_abandon(result);
    bool innermost = place < length - 1 ? rule.outcome : (place < length) == rule.deciding;
    word |= (uint64_t)(innermost ^ (rule.negates & apl_min(place, length - 1))) << (row & 63);
    apl_words(result)[row >> 6] = word;
    if ((row & 63) == 63) word = 0;
  }
  return result;
}

/* Writes a pattern, the same in every byte, from bit `start` to the end of the word that holds bit
 * `end` - 1. */
static bool paint(apl_context *context, uint64_t *words, int64_t start, int64_t end,
                  uint64_t pattern) {
  if (start >= end) return true;
  uint64_t kept = start & 63 ? words[start >> 6] & ~(ALL << (start & 63)) : 0;
  words[start >> 6] = kept | (pattern & ALL << (start & 63));
  for (int64_t at = (start >> 6) + 1; at < apl_word_count(end); at += WORDS_AT_ONCE) {
    int64_t step = apl_min(WORDS_AT_ONCE, apl_word_count(end) - at);
    memset(words + at, (uint8_t)pattern, (size_t)step * sizeof *words);
    if (!apl_poll(context, step)) return false;
  }
  return true;
}

/* Up to the deciding bit, each result is the item, negated at odd places if the rule negates. */
static bool scan_decided_row(apl_context *context, apl_bit_rule rule, uint64_t *target,
                             const uint64_t *words, int64_t start, int64_t length) {
  int64_t place = find_bit(context, words, start, length, rule.deciding);
  if (place < 0) return false;
  uint64_t before = (rule.deciding ? 0 : ALL) ^ (rule.negates ? APL_ODD_PLACES >> (start & 1) : 0);
  if (!paint(context, target, start, start + place, before)) return false;
  if (place == length) return true;
  bool negated = rule.negates & place;
  if (!paint(context, target, start + place, start + length, rule.outcome ^ negated ? ALL : 0))
    return false;
  apl_set_bit(target, start + place, rule.deciding ^ negated);
  return true;
}

static apl_array *scan_decided(apl_context *context, apl_bit_rule rule, apl_array *right) {
  int64_t length = right->shape[right->rank - 1];
  apl_array *result = apl_new(context, APL_BIT, right->rank, right->shape);
  if (!result) return NULL;
  for (int64_t start = 0; start < right->count; start += length)
    if (!scan_decided_row(context, rule, result->data, right->data, start, length) ||
        !apl_poll(context, WORK_OF_A_ROW))
      return apl_abandon(result);
  apl_clear_tail(result);
  return result;
}

/* ---- The parity of long rows ---- */

/* Inverts bits `start` to `end` where `pattern`, laid over every word, has ones. */
static bool invert(apl_context *context, uint64_t *words, int64_t start, int64_t end,
                   uint64_t pattern) {
  int64_t last = (end - 1) >> 6;
  words[start >> 6] ^= pattern & ~(ALL << (start & 63));
  words[last] ^= pattern & ALL << 1 << ((end - 1) & 63);
  for (int64_t at = start >> 6; pattern && at <= last;) {
    int64_t step = apl_min(WORDS_AT_ONCE, last + 1 - at);
    for (int64_t stop = at + step; at < stop; at++) words[at] ^= pattern;
    if (!apl_poll(context, step)) return false;
  }
  return apl_poll(context, WORK_OF_A_ROW);
}

/* =\ differs from ≠\ at every other place. Rows are corrected from the last, since each needs the
 * uncorrected parity of those before it. */
static apl_array *scan_parity(apl_context *context, bool same, apl_array *right) {
  apl_array *result = apl_new(context, APL_BIT, right->rank, right->shape);
  if (!result) return NULL;
  uint64_t *target = result->data;
  for (int64_t done = 0, count = apl_word_count(right->count); done < count;
       done += WORDS_AT_ONCE) {
    int64_t step = apl_min(WORDS_AT_ONCE, count - done);
    APL_KERNELS(context, bit_fold)
        ->running_parity(target + done, apl_words(right) + done, step,
                         done > 0 && target[done - 1] >> 63);
    if (!apl_poll(context, step)) return apl_abandon(result);
  }
  int64_t length = right->shape[right->rank - 1];
  for (int64_t start = right->count - length; start >= 0; start -= length) {
    uint64_t pattern = -(uint64_t)(start > 0 && apl_get_bit(target, start - 1));
    if (same) pattern ^= APL_ODD_PLACES >> (start & 1);
    if (!invert(context, target, start, start + length, pattern)) return apl_abandon(result);
  }
  apl_clear_tail(result);
  return result;
}

/* ---- Columns ---- */

/* Takes `count` bits from `start` into totals that begin a word. What follows them is spoilt. */
static void take_row(unsigned table, uint64_t *restrict totals, const uint64_t *restrict words,
                     int64_t start, int64_t count) {
  uint64_t both = is_parity(table) ? 0 : ALL;
  uint64_t either = table == AND ? 0 : ALL;
  uint64_t negation = table == SAME ? ALL : 0;
  for (int64_t i = 0; 64 * i < count; i++) {
    uint64_t bits = apl_bits_from(words, start + 64 * i, apl_min(64, count - 64 * i));
    totals[i] = (totals[i] & bits & both) ^ ((totals[i] ^ bits) & either) ^ negation;
  }
}

/* Runs down each strip of columns, keeping every row of totals if `scan`, or only the last. */
static apl_array *down_columns(apl_context *context, unsigned table, apl_array *right, int axis,
                               bool scan) {
  enum { STRIP_WORDS = 256, STRIP = 64 * STRIP_WORDS };
  apl_along along = apl_view_along(right, axis);
  int64_t shape[APL_MAX_RANK];
  int rank = 0;
  for (int i = 0; i < right->rank; i++)
    if (scan || i != axis) shape[rank++] = right->shape[i];
  apl_array *result = apl_new(context, APL_BIT, rank, shape);
  uint64_t totals[STRIP_WORDS] = {0};
  for (int64_t plane = 0; result && plane < along.outer; plane++) {
    for (int64_t column = 0; column < along.inner; column += STRIP) {
      int64_t width = apl_min(STRIP, along.inner - column);
      int64_t start = plane * along.length * along.inner + column;
      apl_copy_bits(totals, 0, right->data, start, width);
      for (int64_t row = 0; row < along.length; row++, start += along.inner) {
        if (row > 0) take_row(table, totals, right->data, start, width);
        if (scan) apl_copy_bits(result->data, start, totals, 0, width);
        if (!apl_poll(context, WORK_OF_A_ROW + width / 32)) return apl_abandon(result);
      }
      if (!scan) apl_copy_bits(result->data, plane * along.inner + column, totals, 0, width);
    }
  }
  return result;
}

apl_array *apl_reduce_bits(apl_context *context, apl_scalar_op op, apl_array *right, int axis) {
  unsigned table = apl_truth_table(op);
  apl_along along = apl_view_along(right, axis);
  if (is_associative(table)) {
    if (along.inner >= WIDE) return down_columns(context, table, right, axis, false);
    if (along.inner > 1 || (along.length > 64 ? is_parity(table) : right->rank == 1))
      return apl_fold(context, op, right, axis);
  }
  apl_array *rows = apl_move_axis(context, right, axis, right->rank - 1);
  if (!rows) return NULL;
  apl_array *result = along.length <= 64 ? along_short_rows(context, rule_of(table), rows, false)
                                         : reduce_decided(context, rule_of(table), rows);
  apl_release(rows);
  return result;
}

apl_array *apl_scan_bits(apl_context *context, apl_scalar_op op, apl_array *right, int axis) {
  unsigned table = apl_truth_table(op);
  if (is_associative(table) && apl_view_along(right, axis).inner >= WIDE)
    return down_columns(context, table, right, axis, true);
  apl_array *rows = apl_move_axis(context, right, axis, right->rank - 1);
  if (!rows) return NULL;
  apl_array *result = NULL;
  if (right->shape[axis] <= 64)
    result = along_short_rows(context, rule_of(table), rows, true);
  else if (is_parity(table))
    result = scan_parity(context, table == SAME, rows);
  else
    result = scan_decided(context, rule_of(table), rows);
  apl_release(rows);
  return apl_with_axis_moved(context, result, right->rank - 1, axis);
}

apl_array *apl_pair_bits(apl_context *context, apl_scalar_op op, apl_array *right) {
  const apl_bit_fold_kernels *kernels = APL_KERNELS(context, bit_fold);
  unsigned table = apl_truth_table(op);
  apl_array *result = apl_new_vector(context, APL_BIT, right->count - 1);
  if (!result) return NULL;
  int64_t whole = result->count / 64;
  for (int64_t done = 0; done < whole; done += WORDS_AT_ONCE) {
    int64_t step = apl_min(WORDS_AT_ONCE, whole - done);
    kernels->neighbours(apl_words(result) + done, apl_words(right) + done, step, table);
    if (!apl_poll(context, step)) return apl_abandon(result);
  }
  uint64_t last[] = {apl_words(right)[whole], 0};
  if (result->count % 64) kernels->neighbours(apl_words(result) + whole, last, 1, table);
  apl_clear_tail(result);
  return result;
}
