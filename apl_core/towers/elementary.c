/* Powers, logarithms, circle functions and factorials in the precise tower.
 *
 * MPFR and MPC raise their working precision until the rounding is sure. How far they must go
 * depends on the exponents of the arguments, so those count as bits in the estimates. */
#include "towers/big.h"

#ifdef APL_HAVE_GMP

#include <stdlib.h>

typedef int (*complex_function)(mpc_ptr result, mpc_srcptr value, mpc_rnd_t rounding);

static double working_bits(const apl_step *step) {
  double stored = fmax(apl_stored_bits(step->left), apl_stored_bits(step->right));
  return fmax((double)step->context->settings.precision, stored) + APL_GUARD_BITS;
}

static bool afford_series(const apl_step *step, bool real, double extra_bits) {
  enum { SERIES_FOR_A_COMPLEX_RESULT = 16, SCRATCH_NUMBERS = 8 };
  double bits = working_bits(step) + (real ? 1 : 4) * extra_bits;
  return apl_afford(step->context, SCRATCH_NUMBERS * bits,
                    apl_series_work(bits) * (real ? 1 : SERIES_FOR_A_COMPLEX_RESULT));
}

static bool is_positive(const mpc_t value) {
  return apl_float_is_real(value) && mpfr_sgn(mpc_realref(value)) > 0;
}

static bool exponential(const apl_step *step, mpc_t result, const mpc_t value) {
  bool real = apl_float_is_real(value);
  if (!afford_series(step, real, real ? 0 : apl_exponent_bits(value))) return false;
  mpc_exp(result, value, MPC_RNDNN);
  return true;
}

static bool natural_log(const apl_step *step, mpc_t result, const mpc_t value) {
  if (apl_float_is_zero(value)) return apl_refuse_step(step, "0 has no logarithm");
  bool real = apl_float_is_real(value);
  if (!afford_series(step, real, real ? 0 : apl_exponent_bits(value))) return false;
  mpc_log(result, value, MPC_RNDNN);
  return true;
}

/* Gives a value guard bits, so that it can hold an intermediate result. */
static void widen(const apl_step *step, mpc_t value) {
  mpfr_prec_round(mpc_realref(value), (mpfr_prec_t)working_bits(step), MPFR_RNDN);
  mpfr_prec_round(mpc_imagref(value), (mpfr_prec_t)working_bits(step), MPFR_RNDN);
}

static bool logarithm(const apl_step *step, mpc_t result, mpc_t base, mpc_t value) {
  widen(step, base);
  widen(step, value);
  if (!natural_log(step, base, base) || !natural_log(step, value, value)) return false;
  return apl_precise_divide(step, result, value, base);
}

static void pi_times(const apl_step *step, mpc_t result, const mpc_t value) {
  mpfr_t pi;
  mpfr_init2(pi, (mpfr_prec_t)working_bits(step));
  mpfr_const_pi(pi, MPFR_RNDN);
  mpc_mul_fr(result, value, pi, MPC_RNDNN);
  mpfr_clear(pi);
}

static bool is_half(const mpc_t value) {
  return apl_float_is_real(value) && mpfr_cmp_d(mpc_realref(value), 0.5) == 0;
}

static bool power(const apl_step *step, mpc_t result, const mpc_t base, const mpc_t exponent) {
  if (apl_float_is_zero(base) && !apl_float_is_zero(exponent))
    return mpfr_sgn(mpc_realref(exponent)) > 0 ||
           apl_refuse_step(step, "0 has only positive powers");
  bool real = apl_float_is_real(base) &&
              (apl_float_is_whole(exponent) || (is_positive(base) && apl_float_is_real(exponent)));
  double exponents = apl_exponent_bits(exponent) + (real ? 0 : apl_exponent_bits(base));
  if (!afford_series(step, real, exponents)) return false;
  if (is_half(exponent))
    mpc_sqrt(result, base, MPC_RNDNN);
  else if (real)
    mpfr_pow(mpc_realref(result), mpc_realref(base), mpc_realref(exponent), MPFR_RNDN);
  else
    mpc_pow(result, base, exponent, MPC_RNDNN);
  return true;
}

/* Marks a value as lying on the side of a cut along either axis that gives its result. */
static void place_beside_cut(mpc_t value) {
  if (apl_float_is_real(value))
    mpfr_set_zero(mpc_imagref(value), mpfr_sgn(mpc_realref(value)) > 0 ? -1 : 1);
  else if (mpfr_zero_p(mpc_realref(value)))
    mpfr_set_zero(mpc_realref(value), mpfr_sgn(mpc_imagref(value)));
}

static void principal_root(mpc_t result, mpc_t value) {
  if (apl_float_is_real(value)) mpfr_set_zero(mpc_imagref(value), 1);
  mpc_sqrt(result, value, MPC_RNDNN);
}

/* The circle functions 0, ±4 and ±8, which are roots of ±1±⍵*2. */
static void pythagorean(const apl_step *step, mpc_t result, long function, const mpc_t value) {
  mpc_t square;
  mpc_init2(square, 2 * (mpfr_prec_t)working_bits(step));
  mpc_sqr(square, value, MPC_RNDNN);
  if (labs(function) != 4) mpc_neg(square, square, MPC_RNDNN);
  mpc_add_si(square, square, function == 0 || function == 4 ? 1 : -1, MPC_RNDNN);
  principal_root(result, square);
  mpc_clear(square);
  /* ¯4○⍵ is the root that lies on the side of ⍵; inside the real cut, the one above it. */
  int side = mpfr_sgn(mpc_realref(value));
  bool on_cut = apl_float_is_real(value) && !apl_float_is_real(result);
  bool opposite = side == 0 ? mpfr_sgn(mpc_imagref(value)) < 0 : side < 0 && !on_cut;
  if (function == -8 || (function == -4 && opposite)) mpc_neg(result, result, MPC_RNDNN);
}

/* The circle functions from ¯7 to 7 that MPC has. */
static bool trigonometric(const apl_step *step, mpc_t result, long function, mpc_t value) {
  static const complex_function forward[] = {NULL, mpc_sin,  mpc_cos,  mpc_tan,
                                             NULL, mpc_sinh, mpc_cosh, mpc_tanh};
  static const complex_function inverse[] = {NULL, mpc_asin,  mpc_acos,  mpc_atan,
                                             NULL, mpc_asinh, mpc_acosh, mpc_atanh};
  bool real = apl_float_is_real(value);
  mpfr_srcptr along = function == -3 || function == 3 ? mpc_imagref(value) : mpc_realref(value);
  mpfr_srcptr across = along == mpc_realref(value) ? mpc_imagref(value) : mpc_realref(value);
  double distance = fabs(mpfr_get_d(along, MPFR_RNDN));
  if ((function == -3 || function == -7) && mpfr_zero_p(across) && mpfr_cmpabs_ui(along, 1) == 0)
    return apl_refuse_step(step, "the function has a pole there");
  /* A tangent nears its limit exponentially, and so needs bits in proportion to the distance. */
  double extra_bits = apl_exponent_bits(value);
  if (!real && (function == 3 || function == 7)) extra_bits += distance;
  if (!afford_series(step, real, extra_bits)) return false;
  if (function < 0 && function != -6) place_beside_cut(value);
  (function < 0 ? inverse : forward)[labs(function)](result, value, MPC_RNDNN);
  return true;
}

static bool circular(const apl_step *step, mpc_t result, const mpc_t left, mpc_t right) {
  if (!apl_float_is_whole(left) || mpfr_cmpabs_ui(mpc_realref(left), 12) > 0)
    return apl_refuse_step(step, "the circle functions are numbered from ¯12 to 12");
  long function = mpfr_get_si(mpc_realref(left), MPFR_RNDN);
  switch (function) {
  case -12: mpc_mul_i(right, right, 1, MPC_RNDNN); return exponential(step, result, right);
  case -11: mpc_mul_i(result, right, 1, MPC_RNDNN); return true;
  case -10: mpc_conj(result, right, MPC_RNDNN); return true;
  case -9: mpc_set(result, right, MPC_RNDNN); return true;
  case 9: mpc_real(mpc_realref(result), right, MPFR_RNDN); return true;
  case 10: mpc_abs(mpc_realref(result), right, MPFR_RNDN); return true;
  case 11: mpc_imag(mpc_realref(result), right, MPFR_RNDN); return true;
  default: break;
  }
  if (function % 4 != 0) return trigonometric(step, result, function, right);
  if (!afford_series(step, true, apl_float_is_real(right) ? 0 : 4 * apl_exponent_bits(right)))
    return false;
  if (function == 12)
    mpc_arg(mpc_realref(result), right, MPFR_RNDN);
  else
    pythagorean(step, result, function, right);
  return true;
}

/* Whether the gamma function may be applied to these arguments, `times` times. */
static bool afford_gamma(const apl_step *step, const mpc_t left, const mpc_t right, int times) {
  if (!apl_float_is_real(left) || !apl_float_is_real(right))
    return apl_refuse(step->context, APL_NONCE_ERROR,
                      "the precise tower has ! only for real numbers");
  if (apl_float_is_whole(right) && mpfr_sgn(mpc_realref(right)) < 0)
    return apl_refuse_step(step, "a negative integer has no factorial");
  double bits = working_bits(step) + fmax(apl_exponent_bits(left), apl_exponent_bits(right));
  size_t bernoulli_bytes = (size_t)(bits * bits / 256);
  return apl_afford(step->context, bits, times * apl_gamma_work(bits)) &&
         apl_can_hold(step->context, bernoulli_bytes);
}

static bool factorial(const apl_step *step, mpc_t result, mpc_t value) {
  enum { MOST_FACTORS = 10000 };
  mpfr_ptr real = mpc_realref(value);
  if (apl_float_is_whole(value) && mpfr_sgn(real) >= 0 && mpfr_cmp_ui(real, MOST_FACTORS) <= 0) {
    unsigned long factors = mpfr_get_ui(real, MPFR_RNDN);
    double bits = working_bits(step);
    if (!apl_afford(step->context, bits, (double)factors * (100 + bits / 8))) return false;
    mpfr_fac_ui(mpc_realref(result), factors, MPFR_RNDN);
    return true;
  }
  if (!afford_gamma(step, value, value, 1)) return false;
  widen(step, value);
  mpfr_add_ui(real, real, 1, MPFR_RNDN);
  mpfr_gamma(mpc_realref(result), real, MPFR_RNDN);
  return true;
}

/* By logarithms, since the three factorials may each be out of range. At a pole of a divisor the
 * logarithm is infinite, which gives the right 0. */
static bool binomial(const apl_step *step, mpc_t result, const mpc_t chosen, const mpc_t total) {
  enum { TOTAL, CHOSEN, OTHERS, COUNT };
  if (!afford_gamma(step, chosen, total, COUNT)) return false;
  double bits = working_bits(step) + fmax(apl_exponent_bits(chosen), apl_exponent_bits(total));
  mpfr_t terms[COUNT];
  for (int i = 0; i < COUNT; i++) mpfr_init2(terms[i], (mpfr_prec_t)bits);
  mpfr_set(terms[TOTAL], mpc_realref(total), MPFR_RNDN);
  mpfr_set(terms[CHOSEN], mpc_realref(chosen), MPFR_RNDN);
  mpfr_sub(terms[OTHERS], terms[TOTAL], terms[CHOSEN], MPFR_RNDN);
  int sign = 1;
  for (int i = 0; i < COUNT; i++) {
    int term_sign = 1;
    mpfr_add_ui(terms[i], terms[i], 1, MPFR_RNDN);
    mpfr_lgamma(terms[i], &term_sign, terms[i], MPFR_RNDN);
    if (i != TOTAL) mpfr_sub(terms[TOTAL], terms[TOTAL], terms[i], MPFR_RNDN);
    sign *= term_sign;
  }
  mpfr_exp(mpc_realref(result), terms[TOTAL], MPFR_RNDN);
  if (sign < 0) mpc_neg(result, result, MPC_RNDNN);
  for (int i = 0; i < COUNT; i++) mpfr_clear(terms[i]);
  return true;
}

bool apl_precise_elementary(const apl_step *step, mpc_t result, mpc_t left, mpc_t right) {
  switch (step->op) {
  case APL_EXPONENTIAL: return exponential(step, result, right);
  case APL_NATURAL_LOG: return natural_log(step, result, right);
  case APL_FACTORIAL: return factorial(step, result, right);
  case APL_POWER: return power(step, result, left, right);
  case APL_LOGARITHM: return logarithm(step, result, left, right);
  case APL_CIRCULAR: return circular(step, result, left, right);
  case APL_BINOMIAL: return binomial(step, result, left, right);
  default:
    if (!afford_series(step, true, 0)) return false;
    pi_times(step, result, right);
    return true;
  }
}

#endif
