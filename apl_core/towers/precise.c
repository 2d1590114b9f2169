/* Arithmetic and divisibility on floats of the context's precision. A real number is a complex one
 * whose imaginary part is 0, for which MPC takes MPFR's real path. */
#include "towers/big.h"

#ifdef APL_HAVE_GMP

static mpfr_prec_t working_bits(const apl_step *step) {
  return step->context->settings.precision + APL_GUARD_BITS;
}

static bool are_close(const apl_step *step, const mpc_t left, const mpc_t right) {
  return apl_floats_are_close(step->context, left, right, step->context->settings.tolerance);
}

static void round_parts(mpc_t result, const mpc_t value, mpfr_rnd_t direction) {
  mpfr_rint(mpc_realref(result), mpc_realref(value), direction);
  mpfr_rint(mpc_imagref(result), mpc_imagref(value), direction);
}

/* MPC's quotient is right in each part, however small, at a cost with no bound. This one is right
 * in proportion to its magnitude. */
static void divide(const apl_step *step, mpc_t result, const mpc_t left, const mpc_t right) {
  if (apl_float_is_real(right)) {
    mpc_div_fr(result, left, mpc_realref(right), MPC_RNDNN);
    return;
  }
  mpc_t product;
  mpfr_t norm;
  mpc_init2(product, working_bits(step));
  mpfr_init2(norm, working_bits(step));
  mpfr_fmma(norm, mpc_realref(right), mpc_realref(right), mpc_imagref(right), mpc_imagref(right),
            MPFR_RNDN);
  mpfr_fmma(mpc_realref(product), mpc_realref(left), mpc_realref(right), mpc_imagref(left),
            mpc_imagref(right), MPFR_RNDN);
  mpfr_fmms(mpc_imagref(product), mpc_imagref(left), mpc_realref(right), mpc_realref(left),
            mpc_imagref(right), MPFR_RNDN);
  mpc_div_fr(result, product, norm, MPC_RNDNN);
  mpfr_clear(norm);
  mpc_clear(product);
}

bool apl_precise_divide(const apl_step *step, mpc_t result, const mpc_t left, const mpc_t right) {
  if (!apl_float_is_zero(right)) {
    divide(step, result, left, right);
    return true;
  }
  int quotient = apl_quotient_by_zero(step, apl_float_is_zero(left));
  mpc_set_si(result, quotient, MPC_RNDNN);
  return quotient >= 0;
}

static void direction(const apl_step *step, mpc_t result, const mpc_t value) {
  if (apl_float_is_real(value)) {
    mpc_set_si(result, mpfr_sgn(mpc_realref(value)), MPC_RNDNN);
    return;
  }
  mpfr_t magnitude;
  mpfr_init2(magnitude, working_bits(step));
  mpc_abs(magnitude, value, MPFR_RNDN);
  mpc_div_fr(result, value, magnitude, MPC_RNDNN);
  mpfr_clear(magnitude);
}

/* McDonnell's floor, which on the real line is the usual one. It changes `value`. */
static void tolerant_floor(const apl_step *step, mpc_t result, mpc_t value) {
  round_parts(result, value, MPFR_RNDN);
  if (are_close(step, result, value)) return;
  round_parts(result, value, MPFR_RNDD);
  if (apl_float_is_real(value)) return;
  mpc_sub(value, value, result, MPC_RNDNN);
  mpfr_ptr part = mpfr_less_p(mpc_realref(value), mpc_imagref(value)) ? mpc_imagref(result)
                                                                      : mpc_realref(result);
  mpfr_add(mpc_realref(value), mpc_realref(value), mpc_imagref(value), MPFR_RNDN);
  mpfr_set_zero(mpc_imagref(value), 1);
  mpc_t one;
  mpc_init2(one, MPFR_PREC_MIN);
  mpc_set_ui(one, 1, MPC_RNDNN);
  if (mpfr_cmp_ui(mpc_realref(value), 1) > 0 || are_close(step, value, one))
    mpfr_add_ui(part, part, 1, MPFR_RNDN);
  mpc_clear(one);
}

static void real_residue(mpfr_ptr result, mpfr_srcptr modulus, mpfr_srcptr value) {
  mpfr_fmod(result, value, modulus, MPFR_RNDN);
  if (mpfr_sgn(result) * mpfr_sgn(modulus) < 0) mpfr_add(result, result, modulus, MPFR_RNDN);
  if (mpfr_equal_p(result, modulus)) mpfr_set_zero(result, 1);
}

static void residue(const apl_step *step, mpc_t result, const mpc_t modulus, const mpc_t value) {
  if (apl_float_is_zero(modulus)) {
    mpc_set(result, value, MPC_RNDNN);
    return;
  }
  mpc_t quotient;
  mpc_t whole;
  mpc_init2(quotient, working_bits(step));
  mpc_init2(whole, working_bits(step));
  divide(step, quotient, value, modulus);
  round_parts(whole, quotient, MPFR_RNDN);
  bool divides = !(apl_float_is_whole(modulus) && apl_float_is_whole(value)) &&
                 are_close(step, quotient, whole);
  if (!divides && apl_float_is_real(modulus) && apl_float_is_real(value)) {
    real_residue(mpc_realref(result), mpc_realref(modulus), mpc_realref(value));
  } else if (!divides) {
    tolerant_floor(step, whole, quotient);
    mpc_mul(whole, whole, modulus, MPC_RNDNN);
    mpc_sub(result, value, whole, MPC_RNDNN);
  }
  mpc_clear(whole);
  mpc_clear(quotient);
}

/* Of the four associates of a number, the one in the first quadrant. */
static void turn_to_first_quadrant(mpc_t value) {
  for (int turn = 0; turn < 3; turn++) {
    if (mpfr_sgn(mpc_realref(value)) > 0 && mpfr_sgn(mpc_imagref(value)) >= 0) return;
    mpc_mul_i(value, value, 1, MPC_RNDNN);
  }
}

/* Euclid's algorithm, until a remainder is lost in the tolerance of the greater argument. That is
 * then divided by a whole number, which leaves the remainders' rounding errors behind. */
static bool common_divisor(const apl_step *step, mpc_t result, const mpc_t left,
                           const mpc_t right) {
  enum { DIVIDEND, DIVISOR, SCRATCH, COUNT };
  mpfr_prec_t bits = working_bits(step);
  mpc_srcptr greater = mpc_cmp_abs(left, right) > 0 ? left : right;
  mpc_t values[COUNT];
  for (int i = 0; i < COUNT; i++) mpc_init2(values[i], bits);
  mpc_set(values[DIVIDEND], greater, MPC_RNDNN);
  mpc_set(values[DIVISOR], greater == left ? right : left, MPC_RNDNN);
  double tolerance = fmax(step->context->settings.tolerance, 0x1p-52);
  bool going = true;
  while (going && !apl_float_is_zero(values[DIVISOR])) {
    divide(step, values[SCRATCH], values[DIVIDEND], values[DIVISOR]);
    round_parts(values[SCRATCH], values[SCRATCH], MPFR_RNDN);
    mpc_mul(values[SCRATCH], values[SCRATCH], values[DIVISOR], MPC_RNDNN);
    mpc_sub(values[DIVIDEND], values[DIVIDEND], values[SCRATCH], MPC_RNDNN);
    mpc_swap(values[DIVIDEND], values[DIVISOR]);
    mpc_add(values[SCRATCH], greater, values[DIVISOR], MPC_RNDNN);
    if (apl_floats_are_close(step->context, values[SCRATCH], greater, tolerance)) break;
    going =
        apl_afford(step->context, (double)bits, 20 * apl_product_work((double)bits, (double)bits));
  }
  if (!apl_float_is_zero(greater)) {
    divide(step, values[SCRATCH], greater, values[DIVIDEND]);
    round_parts(values[SCRATCH], values[SCRATCH], MPFR_RNDN);
    divide(step, result, greater, values[SCRATCH]);
    turn_to_first_quadrant(result);
  }
  for (int i = 0; i < COUNT; i++) mpc_clear(values[i]);
  return going;
}

static bool common_multiple(const apl_step *step, mpc_t result, const mpc_t left,
                            const mpc_t right) {
  if (!common_divisor(step, result, left, right)) return false;
  if (apl_float_is_zero(result)) return true;
  divide(step, result, right, result);
  round_parts(result, result, MPFR_RNDN);
  mpc_mul(result, result, left, MPC_RNDNN);
  return true;
}

/* Whole arguments of ∧, ∨ and dyadic ! have a whole result, which is found exactly and rounded. */
static bool round_exact_result(const apl_step *step, mpc_t result) {
  apl_array *exact = apl_exact_apply(step);
  if (!exact) return false;
  mpc_t value;
  apl_load_float(value, exact, step->context->settings.precision);
  mpc_swap(result, value);
  mpc_clear(value);
  apl_release(exact);
  return true;
}

/* `result` starts as 0. */
static bool calculate(const apl_step *step, mpc_t result, mpc_t left, mpc_t right) {
  apl_scalar_op op = step->op;
  if ((op == APL_AND || op == APL_OR || op == APL_BINOMIAL) && apl_float_is_whole(left) &&
      apl_float_is_whole(right))
    return round_exact_result(step, result);
  switch (op) {
  case APL_CONJUGATE: mpc_conj(result, right, MPC_RNDNN); return true;
  case APL_NEGATE: mpc_neg(result, right, MPC_RNDNN); return true;
  case APL_DIRECTION: direction(step, result, right); return true;
  case APL_MAGNITUDE: mpc_abs(mpc_realref(result), right, MPFR_RNDN); return true;
  case APL_FLOOR: tolerant_floor(step, result, right); return true;
  case APL_CEILING:
    mpc_neg(right, right, MPC_RNDNN);
    tolerant_floor(step, result, right);
    mpc_neg(result, result, MPC_RNDNN);
    return true;
  case APL_ADD: mpc_add(result, left, right, MPC_RNDNN); return true;
  case APL_SUBTRACT: mpc_sub(result, left, right, MPC_RNDNN); return true;
  case APL_MULTIPLY: mpc_mul(result, left, right, MPC_RNDNN); return true;
  case APL_RECIPROCAL:
    mpc_set_ui(left, 1, MPC_RNDNN);
    return apl_precise_divide(step, result, left, right);
  case APL_DIVIDE: return apl_precise_divide(step, result, left, right);
  case APL_RESIDUE: residue(step, result, left, right); return true;
  case APL_AND: return common_multiple(step, result, left, right);
  case APL_OR: return common_divisor(step, result, left, right);
  default: return apl_precise_elementary(step, result, left, right);
  }
}

apl_array *apl_precise_apply(const apl_step *step) {
  double bits = fmax((double)working_bits(step),
                     fmax(apl_stored_bits(step->left), apl_stored_bits(step->right)));
  double products = apl_is_real_number(step->left) && apl_is_real_number(step->right) ? 2 : 8;
  if (step->op == APL_RESIDUE) products *= 16;
  if (!apl_afford(step->context, 4 * bits, products * apl_product_work(bits, bits))) return NULL;
  mpc_t left;
  mpc_t right;
  mpc_t value;
  apl_load_float(left, step->left, working_bits(step));
  apl_load_float(right, step->right, working_bits(step));
  mpc_init2(value, step->context->settings.precision);
  mpc_set_ui(value, 0, MPC_RNDNN);
  apl_array *result =
      calculate(step, value, left, right) ? apl_from_big_float(step->context, value) : NULL;
  mpc_clear(left);
  mpc_clear(right);
  apl_clear_float(value);
  return result;
}

#endif
