/* What a call of GMP, MPFR or MPC will cost, and whether it may be made. The estimates follow the
 * growth of the algorithms, and are a few times what a current processor takes. */
#include "towers/big.h"

#ifdef APL_HAVE_GMP

static const double MAX_BITS = 1 << 28;
static const double SCRATCH_BYTES_A_BIT = 1; /* a product needs several times its own room */

/* In nanoseconds. */
static const double WORK_OF_A_CALL = 200;
static const double BRIEF_WORK = 2e7; /* may run past a deadline */
static const double MAX_WORK = 1e10;  /* the longest that an interrupt must wait */

static double limbs(double bits) { return bits / 64 + 1; }
static double levels(double bits) { return log2(limbs(bits) + 1); }

double apl_product_work(double bits, double fewer) {
  return 4 * limbs(bits) * levels(fewer) * levels(fewer);
}

double apl_divisor_work(double bits, double fewer) {
  return apl_product_work(bits, fewer) * levels(fewer);
}

double apl_series_work(double bits) { return 2e4 + apl_divisor_work(bits, bits) * levels(bits); }

double apl_gamma_work(double bits) { return 5e5 + 200 * bits * limbs(bits) + pow(bits, 3) / 600; }

bool apl_afford(apl_context *context, double bits, double work) {
  if (!(bits <= MAX_BITS))
    return apl_refuse(context, APL_LIMIT_ERROR, "the number would have more than %.0f bits",
                      MAX_BITS);
  if (!(work <= MAX_WORK))
    return apl_refuse(context, APL_LIMIT_ERROR,
                      "a step on numbers of %.0f bits would take too long", bits);
  if (!apl_poll(context, (int64_t)(WORK_OF_A_CALL + work))) return false;
  if (work > BRIEF_WORK && work > BRIEF_WORK + 1e9 * apl_seconds_left(context))
    return apl_refuse(context, APL_LIMIT_ERROR,
                      "a step on numbers of %.0f bits might not end within the time limit", bits);
  return apl_can_hold(context, (size_t)(bits * SCRATCH_BYTES_A_BIT));
}

#endif
