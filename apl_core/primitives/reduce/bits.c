/* Boolean reductions and scans, all in linear time.
 *
 *  - ≠ and = along rows: parity, by counting or by one running parity over the whole array.
 *  - Every other function has a deciding left argument, which makes the right one irrelevant. So
 *    a row's results depend only on where its first deciding bit is, and are found by a search.
 *  - ∧ ∨ ≠ = down wide columns: a row at a time, by words.
 *  - Other columns are turned into rows, or counted. */
#include "primitives/reduce/bits.h"

#include "array/items.h"
#include "array/shape.h"
#include "kernels/bit_fold.h"
#include "primitives/reduce/cells.h"
#include "primitives/reduce/fold.h"
#include "primitives/structure/structure.h"

enum { AND = 8, OR = 14, DIFFERENT = 6, SAME = 9 };
enum { WIDE = 32, WORDS_AT_ONCE = 1 << 15, WORK_OF_A_ROW = 4 };

static const uint64_t ALL = ~(uint64_t)0;
static const uint64_t ODD_PLACES = 0xaaaaaaaaaaaaaaaaU;

unsigned apl_truth_table(apl_scalar_op op) {
  static const uint8_t tables[APL_SCALAR_OP_COUNT] = {
      [APL_AND] = AND,         [APL_MULTIPLY] = AND, [APL_MINIMUM] = AND,
      [APL_OR] = OR,           [APL_MAXIMUM] = OR,   [APL_NAND] = 7,
      [APL_NOR] = 1,           [APL_EQUAL] = SAME,   [APL_NOT_EQUAL] = DIFFERENT,
      [APL_LESS] = 2,          [APL_RESIDUE] = 2,    [APL_GREATER] = 4,
      [APL_LESS_EQUAL] = 11,   [APL_BINOMIAL] = 11,  [APL_POWER] = 13,
      [APL_GREATER_EQUAL] = 13};
  return tables[op];
}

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

/* 1 to 64 bits from any position, and whatever follows them. */
static inline uint64_t load_bits(const uint64_t *words, int64_t start, int64_t count) {
  return words[start >> 6] >> (start & 63) | words[(start + count - 1) >> 6] << 1 << (~start & 63);
}

/* Inverts bits `start` to `end` where `pattern`, laid over every word, has ones. */
static inline bool invert(apl_context *context, uint64_t *words, int64_t start, int64_t end,
                          uint64_t pattern) {
  if (start >= end) return true;
  int64_t first = start >> 6;
  int64_t last = (end - 1) >> 6;
  words[first] ^= pattern & ~(ALL << (start & 63));
  words[last] ^= pattern & ALL << 1 << ((end - 1) & 63);
  for (; pattern && last - first >= WORDS_AT_ONCE; first += WORDS_AT_ONCE) {
    for (int64_t i = 0; i < WORDS_AT_ONCE; i++) words[first + i] ^= pattern;
    if (!apl_poll(context, WORDS_AT_ONCE)) return false;
  }
  if (first == last || pattern)
    for (int64_t i = first; i <= last; i++) words[i] ^= pattern;
  return apl_poll(context, WORK_OF_A_ROW + last - first);
}

/* ---- Functions with a deciding bit ---- */

/* Before the deciding bit, and at it, a scan's results depend only on the parity of the place. */
typedef struct decision {
  bool deciding;
  bool outcome; /* of the function, given the deciding bit */
  bool negates; /* whether the other bit negates the right argument */
} decision;

static decision decision_of(unsigned table) {
  bool deciding = (table & 3) == 1 || (table & 3) == 2;
  return (decision){deciding, table >> 2 * deciding & 1, table >> 2 * !deciding & 1};
}

/* The place of a row's first `bit`, or `length`; -1 if stopped. */
static inline int64_t find_bit(apl_context *context, const uint64_t *words, int64_t start,
                               int64_t length, bool bit) {
  uint64_t other = bit ? 0 : ALL;
  uint64_t head = load_bits(words, start, apl_min(length, 64)) ^ other;
  if (head) return apl_min(__builtin_ctzll(head), length);
  if (length <= 64) return length;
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

static apl_array *reduce_decided(apl_context *context, decision rule, apl_array *right) {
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

static bool scan_decided_row(apl_context *context, decision rule, uint64_t *target,
                             const uint64_t *words, int64_t start, int64_t length) {
  int64_t place = find_bit(context, words, start, length, rule.deciding);
  if (place < 0) return false;
  uint64_t before = (rule.deciding ? 0 : ALL) ^ (rule.negates ? ODD_PLACES >> (start & 1) : 0);
  if (!invert(context, target, start, start + place, before)) return false;
  if (place == length) return true;
  bool negated = rule.negates & place;
  apl_set_bit(target, start + place, rule.deciding ^ negated);
  return rule.outcome == negated || invert(context, target, start + place + 1, start + length, ALL);
}

/* The scan of a row of up to 64 bits, and whatever follows it. */
static inline uint64_t scan_decided_word(decision rule, uint64_t bits) {
  uint64_t deciding = rule.deciding ? bits : ~bits;
  uint64_t first = deciding & -deciding;
  uint64_t after = first ^ -first;
  uint64_t negations = rule.negates ? ODD_PLACES : 0;
  uint64_t outcome = -(uint64_t)(rule.outcome ^ ((first & negations) != 0));
  return ((bits ^ negations) & ~after) | (outcome & after);
}

static apl_array *scan_decided(apl_context *context, decision rule, apl_array *right) {
  int64_t length = right->shape[right->rank - 1];
  apl_array *result = apl_new(context, APL_BIT, right->rank, right->shape);
  if (!result || !apl_fill_items(context, result, 0, result->count, NULL))
    return apl_abandon(result);
  uint64_t *target = result->data;
  for (int64_t start = 0; start < right->count; start += length) {
    if (length <= 64) {
      uint64_t row = scan_decided_word(rule, load_bits(right->data, start, length));
      row &= ALL >> (64 - length);
      target[start >> 6] |= row << (start & 63);
      target[(start + length - 1) >> 6] |= row >> 1 >> (~start & 63);
    } else if (!scan_decided_row(context, rule, target, right->data, start, length)) {
      return apl_abandon(result);
    }
    if (!apl_poll(context, WORK_OF_A_ROW)) return apl_abandon(result);
  }
  return result;
}

/* ---- Parity ---- */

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
    if (same) pattern ^= ODD_PLACES >> (start & 1);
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
    uint64_t bits = load_bits(words, start + 64 * i, apl_min(64, count - 64 * i));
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
    if (along.inner > 1 || is_parity(table) || (along.outer > 1 && along.length <= 256))
      return apl_fold(context, op, right, axis);
  }
  apl_array *rows = apl_move_axis(context, right, axis, right->rank - 1);
  apl_array *result = rows ? reduce_decided(context, decision_of(table), rows) : NULL;
  apl_release(rows);
  return result;
}

apl_array *apl_scan_bits(apl_context *context, apl_scalar_op op, apl_array *right, int axis) {
  unsigned table = apl_truth_table(op);
  if (is_associative(table) && apl_view_along(right, axis).inner >= WIDE)
    return down_columns(context, table, right, axis, true);
  apl_array *rows = apl_move_axis(context, right, axis, right->rank - 1);
  if (!rows) return NULL;
  apl_array *result = is_parity(table) ? scan_parity(context, table == SAME, rows)
                                       : scan_decided(context, decision_of(table), rows);
  apl_release(rows);
  return apl_with_axis_moved(context, result, right->rank - 1, axis);
}
