/* Between doubles and decimal digits: correctly rounded, and the same in every C locale. */
#ifndef APL_FORMAT_DECIMAL_H
#define APL_FORMAT_DECIMAL_H

#include "array/array.h"

enum { APL_MAX_DIGITS = 20, APL_ROUND_TRIP_DIGITS = 17 };

/* A finite number, as d.ddd × 10^exponent. Zero has one digit and no sign. */
typedef struct apl_decimal {
  uint64_t digits;
  int count; /* of the digits; the last is not 0 */
  int exponent;
  bool negative;
} apl_decimal;

apl_decimal apl_integer_decimal(int64_t value);

/* Rounded to 1 to 17 significant digits, with halves going away from zero. */
apl_decimal apl_rounded_decimal(double value, int significant);

/* In as few digits as read back as the same double. */
apl_decimal apl_shortest_decimal(double value);

int apl_digit_count(uint64_t value);

/* Writes the last `count` digits of the value, and returns their end. */
char *apl_write_digits(char *target, uint64_t value, int count);

/* Writes at most 20 bytes, and returns their end. */
char *apl_write_integer(char *target, int64_t value, char minus);

/* Whether a double is a whole number so small that every integer up to it is a double too. */
static inline bool apl_is_exact_whole(double value) {
  return value > -0x1p53 && value < 0x1p53 && value == (double)(int64_t)value;
}

typedef struct apl_scanned {
  double real;
  int64_t integer;
  const char *whole_end; /* of the digits before any mark or exponent */
  bool is_integer;       /* it has only digits, and fits in 64 bits */
} apl_scanned;

/* Reads a number such as -12.5e+3, with `point` as its decimal mark, from the start of the text.
 * Returns its end, or NULL if there is none. */
const char *apl_scan_number(const char *text, const char *end, char point, apl_scanned *number);

#endif
