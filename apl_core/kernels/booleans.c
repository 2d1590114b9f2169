/* A comparison makes a mask in each lane, and the masks of a group are packed into one word. */
#include "kernels/booleans.h"

#include "kernels/comparison_lanes.h"

APL_INLINE bool test_lanes(lane_function test, int size, uint64_t *result, const char *left,
                           const char *right, int64_t count, const apl_itemwise_options *given) {
  const apl_itemwise_options options = *given;
  const size_t left_stride = options.left_is_constant ? 0 : STRIDE;
  const size_t right_stride = options.right_is_constant ? 0 : STRIDE;
  for (int64_t group = 0; group < count / APL_GROUP; group++) {
    uint64_t word = 0;
#pragma GCC unroll 8
    for (int bit = 0; bit < APL_GROUP; bit += STRIDE / size) {
      lanes first = test(size, load(left), load(right), &options, NULL);
      lanes second =
          test(size, load(left + VECTOR_BYTES), load(right + VECTOR_BYTES), &options, NULL);
      word |= pack_masks(size, first, second) << bit;
      left += left_stride;
      right += right_stride;
    }
    result[group] = word ^ -(uint64_t)options.variant;
  }
  return true;
}

INTEGER_KERNEL(test_lanes, integer_equal)
INTEGER_KERNEL(test_lanes, integer_less)
INTEGER_KERNEL(test_lanes, integer_odd)

LANE_FUNCTION(float_at_most_lanes) { return (lanes)((float_lanes)right <= options->limit); }
LANE_FUNCTION(float_at_least_lanes) { return (lanes)((float_lanes)right >= options->limit); }

LANE_FUNCTION(library_equal_lanes) {
  float_lanes distance = absolute((float_lanes)left - (float_lanes)right);
  return (lanes)((float_lanes)left == (float_lanes)right) |
         (lanes)(distance < options->absolute_tolerance) |
         (lanes)(distance < options->tolerance * absolute((float_lanes)right));
}

LANE_FUNCTION(library_less_equal_lanes) {
  return (lanes)((float_lanes)left < (float_lanes)right) |
         library_equal_lanes(size, left, right, options, doubt);
}

LANE_FUNCTION(library_greater_equal_lanes) {
  return (lanes)((float_lanes)left > (float_lanes)right) |
         library_equal_lanes(size, left, right, options, doubt);
}

FLOAT_KERNEL(test_lanes, float_equal)
FLOAT_KERNEL(test_lanes, float_less)
FLOAT_KERNEL(test_lanes, float_less_equal)
FLOAT_KERNEL(test_lanes, float_at_most)
FLOAT_KERNEL(test_lanes, float_at_least)
FLOAT_KERNEL(test_lanes, library_equal)
FLOAT_KERNEL(test_lanes, library_less_equal)
FLOAT_KERNEL(test_lanes, library_greater_equal)

/* The bits of a word in which truth values lie. */
APL_INLINE uint64_t truth_bits(int size) { return size ? ones(size) : ~(uint64_t)0; }

/* Any function of two bits is an exclusive or of some of 1, left, right and left∧right. */
LANE_FUNCTION(logic_lanes) {
  const uint64_t used = truth_bits(options->size);
  const uint64_t table = (uint64_t)options->variant;
  const uint64_t always = used * (table & 1);
  const uint64_t by_right = used * ((table ^ table >> 1) & 1);
  const uint64_t by_left = used * ((table ^ table >> 2) & 1);
  const uint64_t by_both = used * ((table ^ table >> 1 ^ table >> 2 ^ table >> 3) & 1);
  *doubt |= (left | right) & ~used;
  return always ^ (right & by_right) ^ (left & (by_left ^ (right & by_both)));
}

APL_INLINE bool map_truth_table(int table, void *result, const void *left, const void *right,
                                int64_t bytes, const apl_itemwise_options *options) {
  apl_itemwise_options fixed = *options;
  fixed.size = 0;
  fixed.variant = table;
  return map_lanes(logic_lanes, 1, result, left, right, bytes, &fixed);
}

KERNEL(logic) {
  enum { NOR = 1, DIFFERENT = 6, AND = 8, OR = 14 };
  int64_t bytes = options->size ? count * options->size : count / 8;
  int64_t done = bytes - bytes % STRIDE;
  bool certain = false;
  switch (options->size ? 0 : options->variant) { /* the common ones become one instruction */
  case NOR: certain = map_truth_table(NOR, result, left, right, done, options); break;
  case DIFFERENT: certain = map_truth_table(DIFFERENT, result, left, right, done, options); break;
  case AND: certain = map_truth_table(AND, result, left, right, done, options); break;
  case OR: certain = map_truth_table(OR, result, left, right, done, options); break;
  default: certain = map_lanes(logic_lanes, 1, result, left, right, done, options);
  }
  for (lanes unused = {0}; done < bytes; done += 8) {
    lanes first = {((const uint64_t *)left)[options->left_is_constant ? 0 : done / 8]};
    lanes second = {((const uint64_t *)right)[options->right_is_constant ? 0 : done / 8]};
    ((uint64_t *)result)[done / 8] = logic_lanes(0, first, second, options, &unused)[0];
  }
  return certain;
}

APL_INLINE void widen_to(int size, uint64_t one, char *result, const uint64_t *bits,
                         int64_t count) {
  for (int64_t group = 0; group < count / APL_GROUP; group++) {
    uint64_t word = bits[group];
#pragma GCC unroll 4
    for (int bit = 0; bit < APL_GROUP; bit += VECTOR_BYTES / size, result += VECTOR_BYTES)
      store(result, unpack_masks(size, word >> bit) & one);
  }
}

static void widen(void *result, apl_type type, const uint64_t *bits, int64_t count) {
  switch (type) {
  case APL_INT8: widen_to(1, ones(1), result, bits, count); break;
  case APL_INT16: widen_to(2, ones(2), result, bits, count); break;
  case APL_INT32: widen_to(4, ones(4), result, bits, count); break;
  default: widen_to(8, type == APL_FLOAT ? ((lanes)every(1))[0] : 1, result, bits, count); break;
  }
}

KERNEL(add_bits) {
  (void)options;
  const int8_t *counts = left;
  lanes doubt = {0};
  for (int64_t group = 0; group < count; group += APL_GROUP) {
    uint64_t word = ((const uint64_t *)right)[(uint64_t)group / APL_GROUP];
    for (int bit = 0; bit < APL_GROUP; bit += VECTOR_BYTES) {
      lanes before = load(counts + group + bit);
      lanes after = minus(1, before, unpack_masks(1, word >> bit));
      doubt |= after & ~before;
      store((int8_t *)result + group + bit, after);
    }
  }
  return is_clear(doubt & sign_bits(1));
}

enum { MOST_DIGITS = 7, VECTOR_WORDS = VECTOR_BYTES / 8 };

/* The counts of a vector of words from each array. They are kept in binary, with a plane of bits
 * for each digit, and become bytes only at the end. */
APL_INLINE void count_words(int digits, int words, int8_t *counts, const uint64_t *const *arrays,
                            int array_count, int64_t word) {
  lanes planes[MOST_DIGITS] = {{0}};
  for (int array = 0; array < array_count; array++) {
    lanes carry = {0};
    memcpy(&carry, arrays[array] + word, (size_t)words * sizeof(uint64_t));
    for (int digit = 0; digit < digits; digit++) {
      lanes before = planes[digit];
      planes[digit] ^= carry;
      carry &= before;
    }
  }
  uint32_t pieces[MOST_DIGITS][VECTOR_BYTES / 4];
  memcpy(pieces, planes, (size_t)digits * sizeof *planes);
#pragma GCC unroll 1
  for (int bit = 0; bit < words * APL_GROUP; bit += VECTOR_BYTES) {
    lanes total = {0};
    for (int digit = digits; digit-- > 0;)
      total = minus(1, total + total,
                    unpack_masks(1, pieces[digit][bit / 32] >> (bit & (32 - VECTOR_BYTES))));
    store(counts + bit, total);
  }
}

static void count_arrays(int8_t *counts, const uint64_t *const *arrays, int array_count,
                         int64_t start, int64_t count) {
  int64_t word = start / APL_GROUP;
  const int64_t end = word + count / APL_GROUP;
  for (; word + VECTOR_WORDS <= end; word += VECTOR_WORDS, counts += VECTOR_WORDS * APL_GROUP) {
    if (array_count < 4)
      count_words(2, VECTOR_WORDS, counts, arrays, array_count, word);
    else if (array_count < 16)
      count_words(4, VECTOR_WORDS, counts, arrays, array_count, word);
    else
      count_words(MOST_DIGITS, VECTOR_WORDS, counts, arrays, array_count, word);
  }
  for (; word < end; word++, counts += APL_GROUP)
    count_words(MOST_DIGITS, 1, counts, arrays, array_count, word);
}

APL_DEFINE_KERNELS(booleans) = {.integer_equal = integer_equal,
                                .integer_less = integer_less,
                                .integer_odd = integer_odd,
                                .float_equal = float_equal,
                                .float_less = float_less,
                                .float_less_equal = float_less_equal,
                                .float_at_most = float_at_most,
                                .float_at_least = float_at_least,
                                .library_equal = library_equal,
                                .library_less_equal = library_less_equal,
                                .library_greater_equal = library_greater_equal,
                                .logic = logic,
                                .add_bits = add_bits,
                                .widen = widen,
                                .count_arrays = count_arrays};
