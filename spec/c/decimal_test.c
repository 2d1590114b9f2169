/* Holds the decimal conversions to the C library's, on doubles of every size. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "format/decimal.h"

enum { SAMPLES = 20000, TEXT_SIZE = 1200 };

static int failures;

static void check(bool holds, const char *what, const char *text) {
  if (!holds && failures++ < 10) fprintf(stderr, "%s: %s\n", what, text);
}

static uint64_t next_random(uint64_t *state) {
  *state = *state * 6364136223846793005U + 1442695040888963407U;
  return *state ^ *state >> 29;
}

static double value_of(apl_decimal decimal) {
  char text[64];
  snprintf(text, sizeof text, "%s%llue%d", decimal.negative ? "-" : "",
           (unsigned long long)decimal.digits, decimal.exponent - decimal.count + 1);
  return strtod(text, NULL);
}

static void check_scan(const char *text) {
  apl_scanned number;
  const char *end = text + strlen(text);
  check(apl_scan_number(text, end, '.', &number) == end && number.real == strtod(text, NULL),
        "scanning", text);
}

static void check_value(double value, int digits) {
  char text[TEXT_SIZE];
  /* In one more bit a half is no longer a tie, so printf rounds it away from zero too. */
  long double nudged = nextafterl(value, 2.0L * value);
  snprintf(text, sizeof text, "%.*Le", digits - 1, nudged);
  if (digits <= 15 && sizeof nudged > sizeof value)
    check(value_of(apl_rounded_decimal(value, digits)) == strtod(text, NULL), "rounding", text);
  check_scan(text);

  apl_decimal shortest = apl_shortest_decimal(value);
  snprintf(text, sizeof text, "%.18e", value);
  check(value_of(shortest) == value, "round trip", text);
  check(shortest.count == 1 || value_of(apl_rounded_decimal(value, shortest.count - 1)) != value,
        "shortness", text);
  check_scan(text);

  /* Exactly half way to the next double, in full. */
  snprintf(text, sizeof text, "%.*Le", digits == 1 ? 800 : 18,
           ((long double)value + nextafter(value, 0)) / 2);
  check_scan(text);
}

int main(void) {
  static const char *const edges[] = {"0",      "0.000000000000000000000000000000000",
                                      "1e23",   "9007199254740993",
                                      "5e-324", "9007199254740993.0000000000000000001",
                                      "1e999",  "18446744073709551616",
                                      ".5",     "1e-99999999999999999999",
                                      "5.",     "0.00000000000000000000000012345"};
  for (size_t i = 0; i < sizeof edges / sizeof *edges; i++) check_scan(edges[i]);
  uint64_t state = 1;
  for (int i = 0; i < SAMPLES; i++) {
    double fraction = (double)(next_random(&state) >> (i % 3 ? 11 : 50) | 1);
    int exponent =
        i % 4 ? (int)(next_random(&state) % 120) - 100 : (int)(next_random(&state) % 2040) - 1074;
    check_value(ldexp(i % 2 ? fraction : -fraction, exponent), 1 + i % 17);
  }
  return failures > 0;
}
