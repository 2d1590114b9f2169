/* Decimal conversion. In both directions:
 *  - numbers of everyday size are converted exactly in 128-bit integers;
 *  - the rest go to the C library, in a form that has no decimal mark for the locale to change. */
#include "format/decimal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "array/characters.h"

enum {
  SAFE_DIGITS = 15,      /* any decimal this short survives a trip through a double */
  WORD_DIGITS = 19,      /* any decimal this short fits in 64 bits */
  DECIDING_DIGITS = 768, /* later ones cannot change the rounding, but for being zero or not */
  MAX_POWER_OF_FIVE = 27,
  MAX_EXPONENT = 1 << 28
};

static const uint64_t powers_of_ten[APL_MAX_DIGITS] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,
                                                       1e7,  1e8,  1e9,  1e10, 1e11, 1e12, 1e13,
                                                       1e14, 1e15, 1e16, 1e17, 1e18, 1e19};

int apl_digit_count(uint64_t value) {
  int estimate = (64 - __builtin_clzll(value | 1)) * 1233 >> 12; /* 1233/4096 is about log10(2) */
  return estimate + ((value | 1) >= powers_of_ten[estimate]);
}

char *apl_write_digits(char *target, uint64_t value, int count) {
  int left = count;
  for (; left >= 2; left -= 2, value /= 100) {
    unsigned pair = value % 100;
    target[left - 1] = (char)('0' + pair % 10);
    target[left - 2] = (char)('0' + pair / 10);
  }
  if (left) target[0] = (char)('0' + value % 10);
  return target + count;
}

static uint64_t magnitude_of(int64_t value) {
  return value < 0 ? -(uint64_t)value : (uint64_t)value;
}

char *apl_write_integer(char *target, int64_t value, char minus) {
  *target = minus;
  uint64_t magnitude = magnitude_of(value);
  return apl_write_digits(target + (value < 0), magnitude, apl_digit_count(magnitude));
}

char *apl_write_scaled(char *target, apl_decimal decimal, char mark, char letter) {
  int exponent = decimal.exponent;
  decimal.exponent = 0;
  target = apl_write_plain(target, decimal, mark);
  *target++ = letter;
  return apl_write_integer(target, exponent, '-');
}

/* digits × 10^scale */
static apl_decimal decimal_of(bool negative, uint64_t digits, int scale) {
  if (digits == 0) return (apl_decimal){.count = 1};
  int count = apl_digit_count(digits);
  int exponent = scale + count - 1;
  for (; digits % 10000 == 0; count -= 4) digits /= 10000;
  for (; digits % 10 == 0; count--) digits /= 10;
  return (apl_decimal){digits, count, exponent, negative};
}

apl_decimal apl_integer_decimal(int64_t value) {
  return decimal_of(value < 0, magnitude_of(value), 0);
}

typedef unsigned __int128 uint128;

static uint64_t power_of_five(int power) {
  int low = power < WORD_DIGITS ? power : WORD_DIGITS;
  return (powers_of_ten[low] >> low) * (powers_of_ten[power - low] >> (power - low));
}

/* Finds the whole part of magnitude × 10^power, which the caller knows to be from 1 to 10^19. */
static bool scale_exactly(double magnitude, int power, uint64_t *whole) {
  if (power > MAX_POWER_OF_FIVE || magnitude >= 0x1p64) return false;
  if (power < 0) {
    *whole = (uint64_t)magnitude / powers_of_ten[-power];
    return true;
  }
  int exponent = 0;
  uint128 product =
      (uint128)(uint64_t)(frexp(magnitude, &exponent) * 0x1p53) * power_of_five(power);
  int shift = exponent - 53 + power;
  *whole = (uint64_t)(shift < 0 ? product >> -shift : product << shift);
  return true;
}

/* Finds digits ÷ 10^power. The quotient keeps over 60 bits, and its lowest records any remainder,
 * so that the conversion to a double is the only rounding. */
static bool divide_exactly(uint64_t digits, int64_t power, double *value) {
  if (power <= 0 || power > MAX_POWER_OF_FIVE) return false;
  uint64_t divisor = power_of_five((int)power);
  int shift = __builtin_clzll(digits) + 62 - __builtin_clzll(divisor);
  uint128 dividend = (uint128)digits << shift;
  uint64_t quotient = (uint64_t)(dividend / divisor);
  quotient |= (uint128)quotient * divisor != dividend;
  uint64_t scale_bits = (uint64_t)(1023 - shift - power) << 52;
  double scale = 0;
  memcpy(&scale, &scale_bits, sizeof scale);
  *value = (double)(int64_t)quotient * scale;
  return true;
}

/* The leading `count` digits, not rounded, and the power of ten of the last. */
static uint64_t leading_digits(double magnitude, int count, int *scale) {
  int exponent_or_less =
      (ilogb(magnitude) * 78913 + (400 << 18)) / (1 << 18) - 400; /* × log10(2) */
  uint64_t digits = 0;
  *scale = exponent_or_less - count + 1;
  if (scale_exactly(magnitude, -*scale, &digits)) {
    if (digits < powers_of_ten[count]) return digits;
    *scale += 1;
    return digits / 10;
  }
  char text[80];
  snprintf(text, sizeof text, "%.40e", magnitude);
  const char *exponent = strrchr(text, 'e');
  digits = (uint64_t)(text[0] - '0');
  for (int i = 1; i < count; i++) digits = digits * 10 + (uint64_t)(exponent[i - 41] - '0');
  *scale = (int)strtol(exponent + 1, NULL, 10) - count + 1;
  return digits;
}

apl_decimal apl_rounded_decimal(double value, int significant) {
  if (value == 0) return apl_integer_decimal(0);
  int scale = 0;
  uint64_t digits = leading_digits(fabs(value), significant + 1, &scale);
  return decimal_of(value < 0, (digits + 5) / 10, scale + 1);
}

/* The digits are followed by room for an exponent. */
static double nearest_to_text(char *digits, char *end, int64_t scale) {
  *end++ = 'e';
  *apl_write_integer(end, scale, '-') = '\0';
  return strtod(digits, NULL);
}

/* The double nearest to digits × 10^scale. */
static inline double nearest_double(uint64_t digits, int64_t scale) {
  double value = 0;
  if (digits == 0 || scale == 0) return (double)digits;
  if (digits < (uint64_t)1 << 53 && scale >= -WORD_DIGITS && scale <= WORD_DIGITS) {
    value = (double)(int64_t)digits;
    return scale < 0 ? value / (double)powers_of_ten[-scale] : value * (double)powers_of_ten[scale];
  }
  if (divide_exactly(digits, -scale, &value)) return value;
  char text[2 * APL_MAX_DIGITS + 2];
  return nearest_to_text(text, apl_write_digits(text, digits, APL_MAX_DIGITS), scale);
}

apl_decimal apl_shortest_decimal(double value) {
  if (value == 0) return apl_integer_decimal(0);
  int scale = 0;
  uint64_t digits = leading_digits(fabs(value), APL_ROUND_TRIP_DIGITS + 1, &scale);
  for (int count = isnormal(value) ? SAFE_DIGITS : 1;; count++) {
    int dropped = APL_ROUND_TRIP_DIGITS + 1 - count;
    uint64_t rounded = (digits + powers_of_ten[dropped] / 2) / powers_of_ten[dropped];
    if (count == APL_ROUND_TRIP_DIGITS || nearest_double(rounded, scale + dropped) == fabs(value))
      return decimal_of(value < 0, rounded, scale + dropped);
  }
}

/* The same as nearest_double, for a run of digits of any length that may hold a decimal mark. */
static __attribute__((noinline)) double nearest_to_run(const char *run, const char *end,
                                                       int64_t scale) {
  char text[DECIDING_DIGITS + APL_MAX_DIGITS + 4];
  int count = 0;
  bool more = false;
  for (; run < end; run++) {
    if (!apl_is_digit(*run) || (count == 0 && *run == '0')) continue;
    if (count < DECIDING_DIGITS) {
      text[count++] = *run;
    } else {
      more |= *run != '0';
      scale++;
    }
  }
  text[count++] = more ? '1' : '0';
  return nearest_to_text(text, text + count, scale - 1);
}

/* Adds a run of digits to *digits, which may wrap round, and returns the end of the run. */
static inline const char *scan_digits(const char *text, const char *end, uint64_t *digits) {
  uint64_t value = *digits;
  for (; text < end && apl_is_digit(*text); text++) value = value * 10 + (uint64_t)(*text - '0');
  *digits = value;
  return text;
}

static inline const char *scan_sign(const char *text, const char *end, bool *negative) {
  *negative = text < end && *text == '-';
  return text + (*negative || (text < end && *text == '+'));
}

/* Adds any exponent to *scale, and returns its end. */
static const char *scan_exponent(const char *text, const char *end, int64_t *scale) {
  if (text == end || (*text != 'e' && *text != 'E')) return text;
  bool negative = false;
  const char *digit = scan_sign(text + 1, end, &negative);
  if (digit == end || !apl_is_digit(*digit)) return text;
  int64_t exponent = 0;
  for (; digit < end && apl_is_digit(*digit); digit++)
    if (exponent < MAX_EXPONENT) exponent = exponent * 10 + (*digit - '0');
  *scale += negative ? -exponent : exponent;
  return digit;
}

const char *apl_scan_number(const char *text, const char *end, char point, apl_scanned *number) {
  bool negative = false;
  uint64_t digits = 0;
  const char *start = scan_sign(text, end, &negative);
  const char *whole_end = scan_digits(start, end, &digits);
  bool has_point = whole_end < end && *whole_end == point;
  const char *run_end = has_point ? scan_digits(whole_end + 1, end, &digits) : whole_end;
  int64_t count = run_end - start - has_point;
  if (count == 0) return NULL;
  for (const char *zero = start; count > WORD_DIGITS && (*zero == '0' || *zero == point); zero++)
    count -= *zero == '0';

  int64_t scale = whole_end + has_point - run_end;
  const char *number_end = scan_exponent(run_end, end, &scale);
  double magnitude =
      count <= WORD_DIGITS ? nearest_double(digits, scale) : nearest_to_run(start, run_end, scale);
  number->whole_end = whole_end;
  number->real = negative ? -magnitude : magnitude;
  number->integer = (int64_t)(negative ? -digits : digits);
  number->is_integer =
      number_end == whole_end && count <= WORD_DIGITS && digits <= (uint64_t)INT64_MAX + negative;
  return number_end;
}
