/* One item goes through the same code as a block does, and SLEEF's "finz" functions give each lane
 * a result that does not depend on the others.
 *
 * Powers:  a small multiple of 0.5   multiplications and a square root
 *          any other                 the C library */
#include "kernels/elementary.h"

#include <stdlib.h>

#include "kernels/itemwise_lanes.h"

#if defined(APL_AVX2) && defined(APL_HAVE_SLEEF)
#include <sleef.h>

#define VERSION_OF(name) Sleef_finz_##name##d4_u10avx2
typedef __m256d (*version)(__m256d);

INLINE float_lanes call(version function, float_lanes value) { return function(value); }
INLINE double call_on_one(version function, double value) { return function(every(value))[0]; }
#else
#define VERSION_OF(name) name
typedef double (*version)(double);

INLINE float_lanes call(version function, float_lanes value) {
  for (int i = 0; i < FLOAT_LANES; i++) value[i] = function(value[i]);
  return value;
}

INLINE double call_on_one(version function, double value) { return function(value); }
#endif

static const version functions[] = {
    [APL_EXP] = VERSION_OF(exp),     [APL_LOG] = VERSION_OF(log),   [APL_LOG2] = VERSION_OF(log2),
    [APL_LOG10] = VERSION_OF(log10), [APL_SIN] = VERSION_OF(sin),   [APL_COS] = VERSION_OF(cos),
    [APL_TAN] = VERSION_OF(tan),     [APL_ASIN] = VERSION_OF(asin), [APL_ACOS] = VERSION_OF(acos),
    [APL_ATAN] = VERSION_OF(atan),   [APL_TANH] = VERSION_OF(tanh)};

static double of_one(apl_elementary function, double value) {
  return call_on_one(functions[function], value);
}

LANE_FUNCTION(of_block_lanes) {
  float_lanes value = (float_lanes)right;
  if (options->variant <= APL_LOG10 && options->variant >= APL_LOG) *doubt |= (lanes)(value <= 0);
  if (options->variant == APL_ASIN || options->variant == APL_ACOS)
    *doubt |= (lanes)(absolute(value) > 1);
  return (lanes)call(functions[options->variant], value);
}

FLOAT_KERNEL(map_lanes, of_block)

INLINE float_lanes square_root(float_lanes value) {
#ifdef APL_AVX2
  return _mm256_sqrt_pd(value);
#else
  for (int i = 0; i < FLOAT_LANES; i++) value[i] = sqrt(value[i]);
  return value;
#endif
}

static bool is_small_half(double exponent) {
  return fabs(exponent) <= 8 && 2 * exponent == (int)(2 * exponent);
}

INLINE float_lanes power_in_halves(float_lanes base, int halves) {
  float_lanes product = halves % 2 ? square_root(base) : every(1);
  for (int rest = abs(halves) / 2; rest > 0; rest >>= 1, base *= base)
    if (rest & 1) product *= base;
  return halves < 0 ? 1 / product : product;
}

static double power_of_one(double base, double exponent) {
  if (!is_small_half(exponent)) return pow(base, exponent);
  return power_in_halves(every(base), (int)(2 * exponent))[0];
}

/* The variant is twice the exponent. */
LANE_FUNCTION(small_power_lanes) {
  float_lanes base = (float_lanes)left + 0;
  (void)right;
  if (options->variant % 2) *doubt |= (lanes)(base < 0);
  if (options->variant < 0) *doubt |= (lanes)(base == 0);
  return (lanes)power_in_halves(base, options->variant);
}

KERNEL(power) {
  const double *bases = left;
  const double *exponents = right;
  if (options->right_is_constant && is_small_half(*exponents)) {
    apl_itemwise_options small = *options;
    small.variant = (int)(2 * *exponents);
    return map_lanes(small_power_lanes, 8, result, left, right, count, &small);
  }
  for (int64_t i = 0; i < count; i++) {
    double base = bases[options->left_is_constant ? 0 : i] + 0.0;
    double exponent = exponents[options->right_is_constant ? 0 : i];
    bool plainly_whole = fabs(exponent) < 0x1p53 && exponent == (double)(int64_t)exponent;
    if ((base == 0 && exponent < 0) || (base < 0 && !plainly_whole)) return false;
    ((double *)result)[i] = power_of_one(base, exponent);
  }
  return true;
}

APL_DEFINE_KERNELS(elementary) = {
    .of_one = of_one, .power_of_one = power_of_one, .of_block = of_block, .power = power};
