/* Exponential, logarithm, sine and cosine of floats well inside their range, in AVX2 with fused
 * multiply-add. Inlined in a loop they are quicker than calls to SLEEF.
 *
 * Each is a Taylor series about a nearby point. The leading terms are carried in two floats, so
 * that a result is within about 1 unit in the last place. */
#ifndef APL_KERNELS_SERIES_LANES_H
#define APL_KERNELS_SERIES_LANES_H

#include "kernels/itemwise_lanes.h"

/* high + low, where low is much the smaller. */
typedef struct twofold {
  float_lanes high, low;
} twofold;

/* The high part has so few bits that its product with any float's exponent is exact. */
static const double LN2_HIGH = 0x1.62e42fefa3800p-1;
static const double LN2_LOW = 0x1.ef35793c76730p-45;

enum { SERIES_TERMS = 12 };

APL_INLINE float_lanes times_plus(float_lanes left, float_lanes right, float_lanes addend) {
  return _mm256_fmadd_pd(left, right, addend);
}

APL_INLINE float_lanes cubic(const double terms[4], float_lanes value, float_lanes square) {
  return times_plus(times_plus(every(terms[3]), value, every(terms[2])), square,
                    times_plus(every(terms[1]), value, every(terms[0])));
}

/* These follow Estrin's scheme, whose chain of dependent steps is shorter than Horner's. */
APL_INLINE float_lanes short_polynomial(const double terms[8], float_lanes value) {
  float_lanes square = value * value;
  return times_plus(cubic(terms + 4, value, square), square * square, cubic(terms, value, square));
}

APL_INLINE float_lanes polynomial(const double terms[SERIES_TERMS], float_lanes value) {
  float_lanes square = value * value;
  return times_plus(short_polynomial(terms + 4, value), square * square,
                    cubic(terms, value, square));
}

/* For a `left` that is a multiple of the unit in the last place of `right`. */
APL_INLINE twofold exact_sum(float_lanes left, float_lanes right) {
  float_lanes sum = left + right;
  return (twofold){sum, left - sum + right};
}

APL_INLINE twofold scaled(twofold value, float_lanes factor) {
  float_lanes product = value.high * factor;
  return (twofold){product,
                   times_plus(value.low, factor, times_plus(value.high, factor, -product))};
}

APL_INLINE lanes in_exponential_range(float_lanes value) { return (lanes)(absolute(value) < 700); }

/* With value = n×ln 2 + r, it is 2^n × (1 + r + r²/2 + …). */
APL_INLINE float_lanes exponential(twofold value) {
  static const double terms[SERIES_TERMS] = {
      1.0 / 2,     1.0 / 6,      1.0 / 24,      1.0 / 120,      1.0 / 720,       1.0 / 5040,
      1.0 / 40320, 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800};
  float_lanes shifted = times_plus(value.high, every(M_LOG2E), every(UNIT_IN_LAST_PLACE));
  float_lanes twos = shifted - UNIT_IN_LAST_PLACE;
  float_lanes high = times_plus(twos, every(-LN2_HIGH), value.high);
  float_lanes low = times_plus(twos, every(-LN2_LOW), value.low);
  float_lanes rest = high + low;
  twofold start = exact_sum(every(1), high);
  float_lanes power =
      start.high + times_plus(rest * rest, polynomial(terms, rest), start.low + low);
  return (float_lanes)((lanes)power + ((lanes)shifted << 52));
}

APL_INLINE lanes in_logarithm_range(float_lanes value) {
  return (lanes)(value > 0x1p-1020) & (lanes)(value < 0x1p1020);
}

/* With value = 2^n × m and s = (m-1)/(m+1), it is n×ln 2 + 2s + 2s³/3 + 2s⁵/5 + … */
APL_INLINE twofold logarithm(float_lanes value) {
  static const double terms[SERIES_TERMS] = {2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9,
                                             2.0 / 11, 2.0 / 13, 2.0 / 15, 2.0 / 17,
                                             2.0 / 19, 2.0 / 21, 2.0 / 23, 2.0 / 25};
  const uint64_t bias = 1023;
  lanes exponent = (((lanes)value + ((lanes)every(1) - (lanes)every(M_SQRT1_2))) >> 52) - bias;
  float_lanes twos = small_integers_as_floats(exponent);
  float_lanes excess = (float_lanes)((lanes)value - (exponent << 52)) - 1;
  float_lanes inverse = 1 / (excess + 2);
  float_lanes ratio = excess * inverse;
  float_lanes doubled = ratio + ratio;
  float_lanes ratio_error = times_plus(-ratio, excess, excess - doubled) * inverse;
  float_lanes square = ratio * ratio;
  twofold start = exact_sum(twos * LN2_HIGH, doubled);
  float_lanes small = times_plus(ratio_error, times_plus(square, every(2), every(2)),
                                 times_plus(twos, every(LN2_LOW), start.low));
  return (twofold){start.high, times_plus(ratio * square, polynomial(terms, square), small)};
}

APL_INLINE lanes in_sine_range(float_lanes value) { return (lanes)(absolute(value) < 0x1p20); }

/* The sine of value + quarters×π/2. With value = n×π/2 + r, it is ±sin r or ±cos r. */
APL_INLINE float_lanes sine(float_lanes value, uint64_t quarters) {
  static const double quarter_turn[] = {0x1.921fb54442d18p+0, 0x1.1a62633145c07p-54,
                                        -0x1.f1976b7ed8fbcp-110};
  static const double sine_terms[] = {
      -1.0 / 6,        1.0 / 120,        -1.0 / 5040,          1.0 / 362880,
      -1.0 / 39916800, 1.0 / 6227020800, -1.0 / 1307674368000, 1.0 / 355687428096000};
  static const double cosine_terms[] = {
      -1.0 / 2,       1.0 / 24,        -1.0 / 720,         1.0 / 40320,
      -1.0 / 3628800, 1.0 / 479001600, -1.0 / 87178291200, 1.0 / 20922789888000};
  float_lanes shifted = times_plus(value, every(M_2_PI), every(UNIT_IN_LAST_PLACE));
  float_lanes back = UNIT_IN_LAST_PLACE - shifted;
  float_lanes rough = times_plus(back, every(quarter_turn[0]), value);
  twofold correction = scaled((twofold){every(quarter_turn[1]), every(quarter_turn[2])}, back);
  twofold reduced = exact_sum(rough, correction.high);
  float_lanes rest = reduced.high;
  float_lanes rest_error = reduced.low + correction.low;
  float_lanes square = rest * rest;
  float_lanes odd =
      rest + times_plus(rest * square, short_polynomial(sine_terms, square), rest_error);
  float_lanes even = times_plus(square, short_polynomial(cosine_terms, square), every(1));
  lanes quadrant = (lanes)shifted + quarters;
  lanes magnitude = (lanes)_mm256_blendv_pd(odd, even, (__m256d)(quadrant << 63));
  return (float_lanes)(magnitude ^ (quadrant >> 1 << 63));
}

#endif
