/* Numerals. A column has one form: if any of its numbers needs an exponent, all have one. Decimal
 * points, Es and Js line up, and the gaps that would split a numeral are filled with zeros. */
#include "format/numeral.h"

#include <math.h>
#include <string.h>

#include "array/items.h"

enum { MAX_LEADING_ZEROS = 5, INFINITY_SIGN = 0x221e, WORK_OF_A_NUMERAL = 50, RUN = 256 };

const char *apl_number_word(double value) {
  static const char minus_infinity[] = {APL_HIGH_MINUS, APL_INFINITY_BYTE, '\0'};
  if (isfinite(value)) return NULL;
  return isnan(value) ? "NaN" : minus_infinity + (value > 0);
}

bool apl_shown_precision(apl_context *context, const apl_array *numbers, int *precision) {
  *precision = 0;
  if (apl_is_integer_type(numbers->type)) return true;
  for (int64_t i = 0; i < numbers->count && *precision == 0; i++) {
    double complex value = apl_get_complex(numbers, i);
    if (cimag(value) != 0 || !apl_is_exact_whole(creal(value)))
      *precision = (int)apl_min(context->settings.print_precision, APL_ROUND_TRIP_DIGITS);
    if (!apl_poll(context, 4)) return false;
  }
  return true;
}

static apl_part part_of(double value, int precision) {
  apl_part part = {.word = apl_number_word(value)};
  if (part.word) return part;
  if (precision == 0) return (apl_part){.decimal = apl_integer_decimal((int64_t)value)};
  part.decimal = precision == APL_ROUND_TRIP_DIGITS ? apl_shortest_decimal(value)
                                                    : apl_rounded_decimal(value, precision);
  part.scaled =
      part.decimal.exponent >= precision || part.decimal.exponent < -MAX_LEADING_ZEROS - 1;
  return part;
}

apl_numeral apl_numeral_of(const apl_array *numbers, int64_t index, int precision) {
  if (apl_is_integer_type(numbers->type))
    return (apl_numeral){.real.decimal = apl_integer_decimal(apl_get_integer(numbers, index))};
  double complex value = apl_get_complex(numbers, index);
  apl_numeral numeral = {.real = part_of(creal(value), precision), .is_complex = cimag(value) != 0};
  if (numeral.is_complex) numeral.imaginary = part_of(cimag(value), precision);
  return numeral;
}

static void widen(uint8_t *width, int needed) {
  if (needed > *width) *width = (uint8_t)needed;
}

static int exponent_width(int exponent) {
  return (exponent < 0) + apl_digit_count((uint64_t)(exponent < 0 ? -exponent : exponent));
}

static void make_part_room(apl_part_room *room, const apl_part *part) {
  if (part->word) {
    widen(&room->whole, (int)strlen(part->word));
    widen(&room->scaled_whole, (int)strlen(part->word));
    return;
  }
  const apl_decimal *decimal = &part->decimal;
  room->scaled |= part->scaled;
  widen(&room->scaled_whole, decimal->negative + 1);
  widen(&room->digits, decimal->count);
  widen(&room->exponent, exponent_width(decimal->exponent));
  if (part->scaled) return;
  widen(&room->whole, decimal->negative + (int)apl_max(decimal->exponent, 0) + 1);
  widen(&room->fraction, decimal->count - 1 - decimal->exponent);
}

static bool is_infinite(const apl_part *part) {
  return part->word && strchr(part->word, APL_INFINITY_BYTE);
}

void apl_make_room(apl_numeral_room *room, const apl_numeral *numeral) {
  make_part_room(&room->real, &numeral->real);
  if (numeral->is_complex) make_part_room(&room->imaginary, &numeral->imaginary);
  room->has_infinity |= is_infinite(&numeral->real) || is_infinite(&numeral->imaginary);
}

static int whole_width(const apl_part_room *room) {
  return room->scaled ? room->scaled_whole : room->whole;
}

static int fraction_width(const apl_part_room *room) {
  return room->scaled ? room->digits - 1 : room->fraction;
}

static int tail_width(const apl_part_room *room) {
  int fraction = fraction_width(room);
  return (fraction > 0) + fraction + (room->scaled ? 1 + room->exponent : 0);
}

int apl_room_before_point(const apl_numeral_room *room) { return whole_width(&room->real); }

int apl_room_from_point(const apl_numeral_room *room) {
  int imaginary = whole_width(&room->imaginary) + tail_width(&room->imaginary);
  return tail_width(&room->real) + (imaginary > 0) + imaginary;
}

/* Writes the digits from the place worth 10^from down to that worth 10^to, where the first
 * significant digit is in the place worth 10^first. */
static char *write_places(char *target, const apl_decimal *decimal, int first, int from, int to) {
  char digits[APL_MAX_DIGITS];
  apl_write_digits(digits, decimal->digits, decimal->count);
  for (int place = from; place >= to; place--) {
    if (place == -1) *target++ = '.';
    int index = first - place;
    *target++ = (char)(index >= 0 && index < decimal->count ? digits[index] : '0');
  }
  return target;
}

/* Writes over blanks. A J before or after the part must touch it. */
static void write_part(char *target, const apl_part *part, const apl_part_room *room, bool after_j,
                       bool before_j) {
  char *point = target + whole_width(room);
  if (part->word) {
    size_t length = strlen(part->word);
    memcpy(after_j ? target : point - length, part->word, length);
    return;
  }
  const apl_decimal *decimal = &part->decimal;
  int first = room->scaled ? 0 : decimal->exponent;
  int whole = after_j ? whole_width(room) - decimal->negative : (int)apl_max(first, 0) + 1;
  int fraction =
      room->scaled || before_j ? fraction_width(room) : (int)apl_max(decimal->count - 1 - first, 0);
  if (decimal->negative) point[-whole - 1] = APL_HIGH_MINUS;
  char *end = write_places(point - whole, decimal, first, whole - 1, -fraction);
  if (!room->scaled) return;
  *end++ = 'E';
  bool negative = decimal->exponent < 0;
  if (negative) *end++ = APL_HIGH_MINUS;
  apl_write_digits(end, (uint64_t)(negative ? -decimal->exponent : decimal->exponent),
                   (before_j ? room->exponent : exponent_width(decimal->exponent)) - negative);
}

char *apl_write_numeral(char *target, const apl_numeral *numeral, const apl_numeral_room *room) {
  int width = apl_room_before_point(room) + apl_room_from_point(room);
  memset(target, ' ', (size_t)width);
  write_part(target, &numeral->real, &room->real, false, numeral->is_complex);
  if (numeral->is_complex) {
    char *mark = target + whole_width(&room->real) + tail_width(&room->real);
    *mark = 'J';
    write_part(mark + 1, &numeral->imaginary, &room->imaginary, true, false);
  }
  return target + width;
}

void apl_put_numerals(apl_array *characters, int64_t start, const char *bytes, int64_t length) {
  if (characters->type == APL_CHAR8) {
    memcpy((char *)characters->data + start, bytes, (size_t)length);
    return;
  }
  for (int64_t i = 0; i < length; i++)
    apl_set_char(characters, start + i,
                 bytes[i] == APL_INFINITY_BYTE ? INFINITY_SIGN : (uint8_t)bytes[i]);
}

/* Writes some items, each followed by a blank. */
static char *write_run(char *target, const apl_array *numbers, int64_t from, int64_t to,
                       int precision, bool *has_infinity) {
  for (int64_t i = from; i < to; i++) {
    if (apl_is_integer_type(numbers->type)) {
      target = apl_write_integer(target, apl_get_integer(numbers, i), APL_HIGH_MINUS);
    } else {
      apl_numeral numeral = apl_numeral_of(numbers, i, precision);
      apl_numeral_room room = {0};
      apl_make_room(&room, &numeral);
      target = apl_write_numeral(target, &numeral, &room);
      *has_infinity |= room.has_infinity;
    }
    *target++ = ' ';
  }
  return target;
}

static apl_array *line_of_bytes(apl_context *context, const char *bytes, int64_t length,
                                bool has_infinity) {
  apl_array *line = apl_new_vector(context, has_infinity ? APL_CHAR32 : APL_CHAR8, length);
  for (int64_t done = 0; line && done < length; done += APL_POLL_STEP) {
    int64_t step = apl_min(APL_POLL_STEP, length - done);
    if (!apl_poll(context, step)) return apl_abandon(line);
    apl_put_numerals(line, done, bytes + done, step);
  }
  return line;
}

/* Each item is its own column, so one pass is enough. */
apl_array *apl_numeral_line(apl_context *context, const apl_array *numbers) {
  int precision = 0;
  bool has_infinity = false;
  bool ok = apl_shown_precision(context, numbers, &precision);
  char *bytes = NULL;
  int64_t length = 0;
  for (int64_t done = 0; ok && done < numbers->count; done += RUN) {
    int64_t run = apl_min(RUN, numbers->count - done);
    int64_t needed = length + run * APL_NUMERAL_SIZE;
    if (!bytes || needed > (int64_t)apl_block_size(bytes)) {
      char *larger = apl_reallocate(context, bytes, needed + length, 1);
      ok = larger != NULL;
      if (!ok) break;
      bytes = larger;
    }
    length = write_run(bytes + length, numbers, done, done + run, precision, &has_infinity) - bytes;
    ok = apl_poll(context, run * WORK_OF_A_NUMERAL);
  }
  apl_array *line = ok ? line_of_bytes(context, bytes, apl_max(length - 1, 0), has_infinity) : NULL;
  apl_free(context, bytes);
  return line;
}
