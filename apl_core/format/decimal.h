/* Between doubles and decimal digits: correctly rounded, and the same in every C locale. */
#ifndef APL_FORMAT_DECIMAL_H
#define APL_FORMAT_DECIMAL_H

#include <string.h>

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

/* These write -1234.5 and -1.2345e3, and return their ends. The size is room for either, if the
 * first is given no exponent beyond ±20. */
enum { APL_DECIMAL_SIZE = 48 };

static inline char *apl_write_plain(char *target, apl_decimal decimal, char mark) {
  int whole = decimal.exponent + 1; /* digits before the mark */
  if (decimal.negative) *target++ = '-';
  if (whole <= 0) {
    *target++ = '0';
    *target++ = mark;
    return apl_write_digits(target, decimal.digits, decimal.count - whole);
  }
  char *end = apl_write_digits(target, decimal.digits, decimal.count);
  if (whole >= decimal.count) return apl_write_digits(end, 0, whole - decimal.count);
  memmove(target + whole + 1, target + whole, (size_t)(decimal.count - whole));
  target[whole] = mark;
  return end + 1;
}

char *apl_write_scaled(char *target, apl_decimal decimal, char mark, char letter);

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
