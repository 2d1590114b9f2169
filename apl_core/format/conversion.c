/* Checking and applying printf formats. */
#include "format/conversion.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "array/items.h"

enum { CONVERTED_SIZE = 512, WORK_OF_A_CONVERSION = 300 }; /* room for %.99f of 1e308 */

static bool is_one_of(char byte, const char *set) { return byte && strchr(set, byte); }

/* The first % that is not half of a %%, or `end`. */
static const char *find_conversion(const char *format, const char *end) {
  for (; format < end; format++)
    if (*format == '%' && (++format == end || *format != '%')) return format - 1;
  return end;
}

static int read_field(const char **format, const char *end) {
  int value = 0;
  for (; *format < end && is_one_of(**format, "0123456789"); ++*format)
    if (value <= APL_MAX_FIELD) value = value * 10 + (**format - '0');
  return value;
}

bool apl_parse_conversion(apl_context *context, const char *format, size_t length,
                          apl_conversion *conversion) {
  const char *end = length ? format + length : format;
  const char *at = find_conversion(format, end);
  if (at == end)
    return apl_refuse(context, APL_DOMAIN_ERROR, "the format has no conversion, such as %%8.3f");
  *conversion =
      (apl_conversion){.before = format, .before_length = (size_t)(at - format), .precision = -1};
  for (at++; at < end && is_one_of(*at, "-+ #0"); at++)
    if (!is_one_of(*at, conversion->flags)) conversion->flags[strlen(conversion->flags)] = *at;
  conversion->width = read_field(&at, end);
  if (at < end && *at == '.') {
    at++;
    conversion->precision = read_field(&at, end);
  }
  if (conversion->width > APL_MAX_FIELD || conversion->precision > APL_MAX_FIELD)
    return apl_refuse(context, APL_DOMAIN_ERROR, "a format's width and precision can be at most %d",
                      APL_MAX_FIELD);
  if (at == end || !is_one_of(*at, "dioxXeEfFgGaA") ||
      (is_one_of(*at, "di") && is_one_of('#', conversion->flags)))
    return apl_refuse(context, APL_DOMAIN_ERROR,
                      "a format's conversion must be for a number: d, i, o, x, e, f, g or a");
  conversion->letter = *at++;
  conversion->after = at;
  conversion->after_length = (size_t)(end - at);
  return find_conversion(at, end) == end ||
         apl_refuse(context, APL_DOMAIN_ERROR, "the format has more than one conversion");
}

static void append_literal(apl_text *text, const char *literal, size_t length) {
  for (size_t i = 0; i < length && !text->failed; i += literal[i] == '%' ? 2 : 1)
    apl_text_append(text, literal + i, 1);
}

static bool is_for_integers(const apl_conversion *conversion) {
  return is_one_of(conversion->letter, "dioxX");
}

typedef struct directive {
  char text[16];
} directive;

/* The conversion for printf, with its width and precision left as arguments. */
static directive directive_of(const apl_conversion *conversion, const char *size, char letter) {
  directive directive = {"%"};
  char *end = stpcpy(stpcpy(stpcpy(directive.text + 1, conversion->flags), "*.*"), size);
  *end = letter;
  return directive;
}

/* Appends what printf wrote, with a point for the locale's decimal mark. */
static void append_printed(apl_text *text, char *printed) {
  static const char portable[] = "0123456789+- abcdefABCDEFxXpPinNI";
  size_t whole = strspn(printed, portable);
  size_t mark = strcspn(printed + whole, portable);
  if (mark > 0) {
    printed[whole] = '.';
    memmove(printed + whole + 1, printed + whole + mark, strlen(printed + whole + mark) + 1);
  }
  if (!text->failed && !apl_poll(text->context, WORK_OF_A_CONVERSION)) text->failed = true;
  apl_text_append_string(text, printed);
}

static void append_integer(apl_text *text, const apl_conversion *conversion, int64_t value) {
  char printed[CONVERTED_SIZE];
  snprintf(printed, sizeof printed, directive_of(conversion, "ll", conversion->letter).text,
           conversion->width, conversion->precision, (long long)value);
  append_printed(text, printed);
}

void apl_append_real(apl_text *text, const apl_conversion *conversion, double value) {
  char printed[CONVERTED_SIZE];
  bool whole = is_for_integers(conversion);
  if (whole && fabs(value) < 0x1p63) {
    append_integer(text, conversion, (int64_t)round(value));
    return;
  }
  if (isnan(value))
    snprintf(printed, sizeof printed, is_one_of('-', conversion->flags) ? "%-*s" : "%*s",
             conversion->width, "NaN");
  else
    snprintf(printed, sizeof printed,
             directive_of(conversion, "", (char)(whole ? 'f' : conversion->letter)).text,
             conversion->width, whole ? 0 : conversion->precision, value == 0 ? 0 : value);
  append_printed(text, printed);
}

void apl_append_converted(apl_text *text, const apl_conversion *conversion,
                          const apl_array *numbers, int64_t index) {
  double complex value = apl_get_complex(numbers, index);
  append_literal(text, conversion->before, conversion->before_length);
  if (apl_is_integer_type(numbers->type) && is_for_integers(conversion))
    append_integer(text, conversion, apl_get_integer(numbers, index));
  else
    apl_append_real(text, conversion, creal(value));
  if (cimag(value) != 0) {
    apl_conversion unpadded = *conversion;
    unpadded.width = 0;
    apl_text_append_char(text, 'J');
    apl_append_real(text, &unpadded, cimag(value));
  }
  append_literal(text, conversion->after, conversion->after_length);
}
