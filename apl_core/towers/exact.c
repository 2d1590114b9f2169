/* The scalar functions on rationals. Where the true result is not rational, there is none. */
#include "towers/big.h"

#ifdef APL_HAVE_GMP

static bool is_whole(const mpq_t value) { return mpz_cmp_ui(mpq_denref(value), 1) == 0; }
static bool equals(const mpq_t value, long whole) { return mpq_cmp_si(value, whole, 1) == 0; }

static bool set_whole(mpq_t result, long whole) {
  mpq_set_si(result, whole, 1);
  return true;
}

static bool refuse_inexact(const apl_step *step) {
  return apl_refuse_step(step, "there is no exact result");
}

/* The binary logarithm of a magnitude that is not 0. */
static double bits_of(const mpz_t whole) {
  long exponent = 0;
  double fraction = mpz_get_d_2exp(&exponent, whole);
  return (double)exponent + log2(fabs(fraction));
}

/* Of a number that is not 0. That of a power is in proportion to the exponent. */
static double height_of(const mpq_t value) {
  return bits_of(mpq_numref(value)) + bits_of(mpq_denref(value));
}

/* A whole number that is not negative, or infinity if it is too large to count to. */
static double count_of(const mpz_t whole) {
  return mpz_fits_slong_p(whole) ? fabs(mpz_get_d(whole)) : INFINITY;
}

int apl_quotient_by_zero(const apl_step *step, bool of_zero) {
  if (step->context->settings.division == 1) return 0;
  return of_zero || apl_refuse_step(step, "division by zero") ? 1 : -1;
}

static bool divide(const apl_step *step, mpq_t result, const mpq_t left, const mpq_t right) {
  if (mpq_sgn(right) != 0) {
    mpq_div(result, left, right);
    return true;
  }
  int quotient = apl_quotient_by_zero(step, mpq_sgn(left) == 0);
  return quotient >= 0 && set_whole(result, quotient);
}

static void take_floor(mpq_t result, const mpq_t value) {
  mpz_fdiv_q(mpq_numref(result), mpq_numref(value), mpq_denref(value));
  mpz_set_ui(mpq_denref(result), 1);
}

static void residue(mpq_t result, const mpq_t modulus, const mpq_t value) {
  if (mpq_sgn(modulus) == 0) {
    mpq_set(result, value);
  } else if (is_whole(modulus) && is_whole(value)) {
    mpz_fdiv_r(mpq_numref(result), mpq_numref(value), mpq_numref(modulus));
  } else {
    mpq_div(result, value, modulus);
    mpz_fdiv_r(mpq_numref(result), mpq_numref(result), mpq_denref(result));
    mpq_mul(result, result, modulus);
  }
}

static void common_divisor(mpq_t result, const mpq_t left, const mpq_t right) {
  mpz_gcd(mpq_numref(result), mpq_numref(left), mpq_numref(right));
  mpz_lcm(mpq_denref(result), mpq_denref(left), mpq_denref(right));
}

static void common_multiple(mpq_t result, const mpq_t left, const mpq_t right) {
  mpz_lcm(mpq_numref(result), mpq_numref(left), mpq_numref(right));
  mpz_gcd(mpq_denref(result), mpq_denref(left), mpq_denref(right));
  if (mpq_sgn(left) != mpq_sgn(right)) mpq_neg(result, result);
}

/* In place. The principal root of a negative number is complex. */
static bool take_root(const apl_step *step, mpq_t value, const mpz_t degree) {
  if (mpq_sgn(value) == 0 || equals(value, 1) || mpz_cmp_ui(degree, 1) == 0) return true;
  double bits = height_of(value);
  if (mpq_sgn(value) < 0 || count_of(degree) > bits + 1) return refuse_inexact(step);
  if (!apl_afford(step->context, bits, apl_divisor_work(bits, bits))) return false;
  return (mpz_root(mpq_numref(value), mpq_numref(value), mpz_get_ui(degree)) &&
          mpz_root(mpq_denref(value), mpq_denref(value), mpz_get_ui(degree))) ||
         refuse_inexact(step);
}

static bool power(const apl_step *step, mpq_t result, const mpq_t base, const mpq_t exponent) {
  mpz_srcptr times = mpq_numref(exponent);
  if (mpz_sgn(times) == 0) return set_whole(result, 1);
  if (mpq_sgn(base) == 0)
    return mpz_sgn(times) > 0 ? set_whole(result, 0)
                              : apl_refuse_step(step, "0 has only positive powers");
  mpq_set(result, base);
  if (!take_root(step, result, mpq_denref(exponent))) return false;
  if (equals(result, 1) || equals(result, -1)) return mpz_odd_p(times) || set_whole(result, 1);
  double bits = height_of(result) * count_of(times);
  if (!apl_afford(step->context, bits, apl_product_work(bits, bits))) return false;
  mpz_pow_ui(mpq_numref(result), mpq_numref(result), mpz_get_ui(times));
  mpz_pow_ui(mpq_denref(result), mpq_denref(result), mpz_get_ui(times));
  if (mpz_sgn(times) < 0) mpq_inv(result, result);
  return true;
}

/* If the logarithm is rational, it is the ratio of the heights. Its denominator is the degree of a
 * root of the base, and so no greater than that height. */
static bool logarithm(const apl_step *step, mpq_t result, const mpq_t base, const mpq_t value) {
  if (mpq_sgn(base) == 0 || mpq_sgn(value) == 0) return apl_refuse_step(step, "0 has no logarithm");
  if (mpq_equal(base, value)) return set_whole(result, 1);
  if (equals(value, 1)) return set_whole(result, 0);
  if (equals(base, 1)) return apl_refuse_step(step, "1 is not a base of logarithms");
  if (mpq_sgn(base) < 0 || mpq_sgn(value) < 0) return refuse_inexact(step);
  double ratio = height_of(value) / height_of(base);
  long degrees = (long)height_of(base) + 1;
  if (!apl_afford(step->context, 0, 8.0 * (double)degrees)) return false;
  long degree = 1;
  for (; degree < degrees; degree++) {
    double times = ratio * (double)degree;
    if (fabs(times - rint(times)) <= 1e-14 * times) break;
  }
  mpq_set_si(result, lrint(ratio * (double)degree), (unsigned long)degree);
  mpq_canonicalize(result);
  if ((mpq_cmp_si(base, 1, 1) > 0) != (mpq_cmp_si(value, 1, 1) > 0)) mpq_neg(result, result);
  mpq_t check;
  mpq_init(check);
  bool found =
      power(step, check, base, result) && (mpq_equal(check, value) || refuse_inexact(step));
  mpq_clear(check);
  return found;
}

static bool factorial(const apl_step *step, mpq_t result, const mpq_t value) {
  if (!is_whole(value)) return refuse_inexact(step);
  if (mpq_sgn(value) < 0) return apl_refuse_step(step, "a negative integer has no factorial");
  double count = count_of(mpq_numref(value));
  double bits = count * log2(count + 1);
  if (!apl_afford(step->context, bits, 3 * apl_product_work(bits, bits))) return false;
  mpz_fac_ui(mpq_numref(result), mpz_get_ui(mpq_numref(value)));
  return true;
}

/* total × (total-1) × … for `count` factors, over !count. It changes `total`. */
static bool falling_ratio(const apl_step *step, mpq_t result, const mpz_t count, mpq_t total) {
  if (mpz_sgn(count) <= 0 || mpq_sgn(total) == 0) return set_whole(result, mpz_sgn(count) == 0);
  double factors = count_of(count);
  double bits = factors * (height_of(total) + log2(factors) + 2);
  if (is_whole(total)) {
    if (!apl_afford(step->context, bits, apl_divisor_work(bits, bits))) return false;
    mpz_bin_ui(mpq_numref(result), mpq_numref(total), mpz_get_ui(count));
    return true;
  }
  double step_work = 2 * apl_divisor_work(bits, bits / factors);
  set_whole(result, 1);
  for (unsigned long i = 1; mpz_cmp_ui(count, i) >= 0; i++) {
    if (!apl_afford(step->context, bits, step_work)) return false;
    unsigned long shared = mpz_gcd_ui(NULL, mpq_numref(result), i);
    mpz_divexact_ui(mpq_numref(result), mpq_numref(result), shared);
    mpz_mul_ui(mpq_denref(result), mpq_denref(result), i / shared);
    mpq_mul(result, result, total);
    mpz_sub(mpq_numref(total), mpq_numref(total), mpq_denref(total));
  }
  return true;
}

/* Choosing some is choosing the others, so it counts the fewer that are whole and not negative. */
static bool binomial(const apl_step *step, mpq_t result, mpq_t chosen, mpq_t total) {
  mpq_t others;
  mpq_init(others);
  mpq_sub(others, total, chosen);
  bool by_others = is_whole(others) && (!is_whole(chosen) || mpq_sgn(chosen) < 0 ||
                                        (mpq_sgn(total) >= 0 && mpq_cmp(others, chosen) < 0));
  if (by_others) mpq_swap(chosen, others);
  mpq_clear(others);
  if (!is_whole(chosen)) return refuse_inexact(step);
  if (equals(total, -1) && mpq_sgn(chosen) >= 0)
    return set_whole(result, mpz_odd_p(mpq_numref(chosen)) ? -1 : 1);
  return falling_ratio(step, result, mpq_numref(chosen), total);
}

/* A transcendental function is rational only where it takes 0 or 1 to 0 or 1. */
static bool trivial_value(const apl_step *step, mpq_t result, long left, const mpq_t right) {
  if (!equals(right, 0) && !equals(right, 1)) return refuse_inexact(step);
  apl_number value = apl_number_apply(step->context, step->op, apl_integer_number(left),
                                      apl_integer_number(mpq_sgn(right)));
  if (value.kind == APL_NUMBER_UNDEFINED) return apl_refuse_step(step, value.cause);
  double complex machine = apl_complex_value(value);
  return machine == 0 || machine == 1 ? set_whole(result, machine == 1) : refuse_inexact(step);
}

/* The circle functions 0, 4 and ¯4, which are roots of 1-⍵*2, 1+⍵*2 and ¯1+⍵*2. */
static bool pythagorean(const apl_step *step, mpq_t result, long function, const mpq_t value) {
  mpq_mul(result, value, value);
  (function == 4 ? mpz_add : mpz_sub)(mpq_numref(result), mpq_numref(result), mpq_denref(result));
  if (function == 0) mpq_neg(result, result);
  mpz_t two;
  mpz_init_set_ui(two, 2);
  bool found = take_root(step, result, two);
  mpz_clear(two);
  if (function == -4 && mpq_sgn(value) < 0) mpq_neg(result, result);
  return found;
}

static bool circular(const apl_step *step, mpq_t result, const mpq_t left, const mpq_t right) {
  if (!is_whole(left) || count_of(mpq_numref(left)) > 12)
    return apl_refuse_step(step, "the circle functions are numbered from ¯12 to 12");
  long function = mpz_get_si(mpq_numref(left));
  switch (function) {
  case -10:
  case -9:
  case 9: mpq_set(result, right); return true;
  case 10: mpq_abs(result, right); return true;
  case 11: return set_whole(result, 0);
  case 12: return mpq_sgn(right) >= 0 ? set_whole(result, 0) : refuse_inexact(step);
  case -4:
  case 0:
  case 4: return pythagorean(step, result, function, right);
  default: return trivial_value(step, result, function, right);
  }
}

/* `result` starts as 0. */
static bool calculate(const apl_step *step, mpq_t result, mpq_t left, mpq_t right) {
  switch (step->op) {
  case APL_CONJUGATE: mpq_swap(result, right); return true;
  case APL_NEGATE: mpq_neg(result, right); return true;
  case APL_DIRECTION: return set_whole(result, mpq_sgn(right));
  case APL_MAGNITUDE: mpq_abs(result, right); return true;
  case APL_FLOOR: take_floor(result, right); return true;
  case APL_CEILING:
    mpz_cdiv_q(mpq_numref(result), mpq_numref(right), mpq_denref(right));
    return true;
  case APL_FACTORIAL: return factorial(step, result, right);
  case APL_ADD: mpq_add(result, left, right); return true;
  case APL_SUBTRACT: mpq_sub(result, left, right); return true;
  case APL_MULTIPLY: mpq_mul(result, left, right); return true;
  case APL_RECIPROCAL: return set_whole(left, 1) && divide(step, result, left, right);
  case APL_DIVIDE: return divide(step, result, left, right);
  case APL_POWER: return power(step, result, left, right);
  case APL_LOGARITHM: return logarithm(step, result, left, right);
  case APL_CIRCULAR: return circular(step, result, left, right);
  case APL_BINOMIAL: return binomial(step, result, left, right);
  case APL_RESIDUE: residue(result, left, right); return true;
  case APL_AND: common_multiple(result, left, right); return true;
  case APL_OR: common_divisor(result, left, right); return true;
  default: return trivial_value(step, result, 0, right);
  }
}

/* Of the arithmetic alone: powers, roots and factorials add their own. Each result in lowest terms
 * costs a greatest common divisor. */
static double work_of(const apl_step *step, double bits, double fewer, bool whole) {
  switch (step->op) {
  case APL_FLOOR:
  case APL_CEILING: return apl_product_work(bits, whole ? 0 : bits);
  case APL_CIRCULAR: return apl_product_work(2 * bits, bits);
  case APL_ADD:
  case APL_SUBTRACT: return apl_divisor_work(bits, whole ? 0 : fewer);
  case APL_MULTIPLY:
  case APL_RESIDUE: return (whole ? apl_product_work : apl_divisor_work)(bits, fewer);
  default: return apl_divisor_work(bits, step->op < APL_ADD ? 0 : fewer);
  }
}

apl_array *apl_exact_apply(const apl_step *step) {
  if (!apl_is_real_number(step->left) || !apl_is_real_number(step->right)) {
    apl_refuse_step(step, "the exact tower has no complex numbers");
    return NULL;
  }
  double left_bits = apl_fraction_bits(step->left);
  double right_bits = apl_fraction_bits(step->right);
  double bits = left_bits + right_bits;
  if (!apl_afford(step->context, bits, bits / 16)) return NULL;
  mpq_t left;
  mpq_t right;
  mpq_t value;
  apl_load_rational(left, step->left);
  apl_load_rational(right, step->right);
  mpq_init(value);
  double work = work_of(step, bits, fmin(left_bits, right_bits), is_whole(left) && is_whole(right));
  bool found = apl_afford(step->context, bits, work) && calculate(step, value, left, right);
  apl_array *result = found ? apl_from_rational(step->context, value) : NULL;
  mpq_clears(left, right, value, NULL);
  return result;
}

#endif
