/* Times to and from text: as APL's literals, and as ISO 8601. */
#include "time/times.h"

#include <stdio.h>
#include <string.h>

#include "array/items.h"

typedef struct unit {
  const char *literal;
  const char *iso; /* NULL if it has none */
  apl_nanoseconds length;
} unit;

enum { WEEKS, DAYS, HOURS, MINUTES, SECONDS, UNIT_COUNT = SECONDS + 4 };

static const unit units[UNIT_COUNT] = {
    {NULL, "W", 7 * APL_DAY}, {"d", "D", APL_DAY},   {"h", "H", APL_HOUR}, {"m", "M", APL_MINUTE},
    {"s", "S", APL_SECOND},   {"ms", NULL, 1000000}, {"us", NULL, 1000},   {"ns", NULL, 1}};

/* ---- Writing ---- */

/* A number of at least `width` digits, after a mark. */
static void write_field(apl_text *text, const char *mark, int width, apl_nanoseconds value) {
  char digits[24];
  snprintf(digits, sizeof digits, "%0*d", width, (int)value);
  apl_text_append_string(text, mark);
  apl_text_append_string(text, digits);
}

static void write_fraction(apl_text *text, apl_nanoseconds count) {
  int width = 9;
  for (count %= APL_SECOND; count != 0 && count % 10 == 0; width--) count /= 10;
  if (count != 0) write_field(text, ".", width, count);
}

static void write_instant(apl_text *text, apl_nanoseconds instant, bool iso) {
  apl_date date = apl_date_of(instant);
  apl_nanoseconds clock = instant - apl_midnight(date);
  write_field(text, "", 4, date.year);
  write_field(text, iso ? "-" : ".", 2, date.month);
  write_field(text, iso ? "-" : ".", 2, date.day);
  if (clock == 0 && !iso) return;
  write_field(text, "T", 2, clock / APL_HOUR);
  write_field(text, iso ? ":" : ".", 2, clock / APL_MINUTE % 60);
  write_field(text, iso ? ":" : ".", 2, clock / APL_SECOND % 60);
  write_fraction(text, clock);
  if (iso) apl_text_append_char(text, 'Z');
}

static void write_duration(apl_text *text, apl_nanoseconds count, bool iso) {
  if (count < 0) apl_text_append_string(text, iso ? "-" : "¯");
  if (iso) apl_text_append_char(text, 'P');
  apl_nanoseconds rest = count < 0 ? -count : count;
  for (int i = DAYS; i <= SECONDS && (rest != 0 || count == 0); i++) {
    if (iso && i == HOURS) apl_text_append_char(text, 'T');
    if (rest < units[i].length && i < SECONDS) continue;
    write_field(text, "", 1, rest / units[i].length);
    if (i == SECONDS) write_fraction(text, rest);
    apl_text_append_string(text, iso ? units[i].iso : units[i].literal);
    rest %= units[i].length;
  }
}

void apl_write_time(apl_text *text, const apl_array *time, apl_notation notation) {
  (apl_kind_of(time) == APL_KIND_INSTANT ? write_instant : write_duration)(
      text, apl_nanoseconds_of(time), notation == APL_ISO_8601);
}

/* ---- Reading ---- */

/* After a fault the reading goes on, harmlessly, so one check at the end is enough. */
typedef struct reader {
  const char *at, *end;
  bool iso;
  const char *fault; /* the first; "" if the text is simply not of the form */
} reader;

static void require(reader *reader, bool holds, const char *fault) {
  if (!holds && !reader->fault) reader->fault = fault;
}

static bool sees_digit(const reader *reader) {
  return reader->at < reader->end && *reader->at >= '0' && *reader->at <= '9';
}

static bool take(reader *reader, const char *word) {
  size_t length = strlen(word);
  if ((size_t)(reader->end - reader->at) < length || memcmp(reader->at, word, length) != 0)
    return false;
  reader->at += length;
  return true;
}

static int64_t read_digits(reader *reader, int least, int most) {
  int64_t value = 0;
  int count = 0;
  for (; count < most && sees_digit(reader); count++) value = 10 * value + (*reader->at++ - '0');
  require(reader, count >= least, "");
  return value;
}

static const apl_nanoseconds WHOLE = 1000000000000000000;

/* Any decimal mark and the digits after it, in parts of WHOLE. */
static apl_nanoseconds read_fraction(reader *reader) {
  if (!take(reader, ".") && !take(reader, ",")) return 0;
  require(reader, sees_digit(reader), "");
  apl_nanoseconds parts = 0;
  for (apl_nanoseconds place = WHOLE / 10; sees_digit(reader); place /= 10)
    parts += place * (*reader->at++ - '0');
  return parts;
}

/* A field of two digits after its mark, which ISO 8601's basic format leaves out. */
static int read_field(reader *reader, const char *iso_mark) {
  take(reader, reader->iso ? iso_mark : ".");
  return (int)read_digits(reader, reader->iso ? 2 : 1, 2);
}

static bool sees_field(const reader *reader) {
  return sees_digit(reader) ||
         (reader->at < reader->end && *reader->at == (reader->iso ? ':' : '.'));
}

static apl_nanoseconds read_clock(reader *reader) {
  int hour = (int)read_digits(reader, reader->iso ? 2 : 1, 2);
  int minute = sees_field(reader) ? read_field(reader, ":") : 0;
  apl_nanoseconds seconds = 0;
  if (sees_field(reader)) {
    seconds = read_field(reader, ":") * APL_SECOND;
    seconds += read_fraction(reader) * APL_SECOND / WHOLE;
  }
  require(reader, hour < 24 && minute < 60 && seconds < APL_MINUTE, "there is no such time of day");
  return hour * APL_HOUR + minute * APL_MINUTE + seconds;
}

/* How far the text's clock is ahead of UTC. */
static apl_nanoseconds read_zone(reader *reader) {
  if (take(reader, "+")) return read_clock(reader);
  if (take(reader, "-")) return -read_clock(reader);
  if (!take(reader, "Z")) take(reader, "z");
  return 0;
}

static apl_nanoseconds read_instant(reader *reader) {
  apl_date date = {.year = (int)read_digits(reader, 4, 4)};
  date.month = read_field(reader, "-");
  date.day = read_field(reader, "-");
  require(reader, date.month >= 1 && date.month <= 12, "there is no such month");
  require(reader, date.day >= 1 && date.day <= apl_days_in_month(date.year, date.month),
          "that month has no such day");
  apl_nanoseconds instant = apl_midnight(date);
  if (!take(reader, "T") && !take(reader, "t") && !take(reader, " ")) return instant;
  instant += read_clock(reader);
  return instant - read_zone(reader);
}

/* Takes the name of a unit from `first` to `last`, the longest that fits; -1 if there is none. */
static int read_unit(reader *reader, int first, int last) {
  for (int i = last; i >= first; i--) {
    const char *name = reader->iso ? units[i].iso : units[i].literal;
    if (name && take(reader, name)) return i;
  }
  return -1;
}

/* Amounts of units from `first` to `last`, each shorter than the one before. */
static apl_nanoseconds read_amounts(reader *reader, int first, int last) {
  enum { MOST_DIGITS = 18 };
  apl_nanoseconds total = 0;
  do {
    apl_nanoseconds amount = read_digits(reader, reader->iso, MOST_DIGITS);
    apl_nanoseconds fraction = read_fraction(reader);
    int found = read_unit(reader, first, last);
    if (found < 0) {
      bool calendar = last == DAYS && (take(reader, "Y") || take(reader, "M"));
      require(reader, false, calendar ? "years and months have no fixed length" : "");
      return 0;
    }
    total += amount * units[found].length + (fraction * units[found].length + WHOLE / 2) / WHOLE;
    first = found + 1;
  } while (sees_digit(reader));
  return total;
}

static apl_nanoseconds read_duration(reader *reader) {
  int sign = take(reader, reader->iso ? "-" : "¯") ? -1 : 1;
  if (!reader->iso) return sign * read_amounts(reader, DAYS, UNIT_COUNT - 1);
  require(reader, take(reader, "P") && reader->at < reader->end, "");
  apl_nanoseconds total = sees_digit(reader) ? read_amounts(reader, WEEKS, DAYS) : 0;
  if (take(reader, "T")) total += read_amounts(reader, HOURS, SECONDS);
  return sign * total;
}

static void *fail_reading(apl_context *context, apl_kind kind, const reader *reader,
                          const char *text) {
  enum { MOST_SHOWN = 60 };
  static const char *const forms[2][2] = {
      {"write it as 1d2h30m15.5s", "write it as 2018.12.23T08.30.00"},
      {"write it as P1DT2H30M15.5S", "write it as 2018-12-23T08:30:00Z"}};
  bool instant = kind == APL_KIND_INSTANT;
  int shown = (int)apl_min(reader->end - text, MOST_SHOWN);
  while (shown > 0 && text + shown < reader->end && (text[shown] & 0xC0) == 0x80) shown--;
  return apl_fail(context, APL_DOMAIN_ERROR, "'%.*s' is not %s: %s", shown, text,
                  instant ? "an instant" : "a duration",
                  *reader->fault ? reader->fault : forms[reader->iso][instant]);
}

apl_array *apl_read_time(apl_context *context, apl_kind kind, apl_notation notation,
                         const char *text, size_t length) {
  enum { LONGEST = 256 };
  reader reader = {text, text + apl_min((int64_t)length, LONGEST), notation == APL_ISO_8601, NULL};
  apl_nanoseconds count = (kind == APL_KIND_INSTANT ? read_instant : read_duration)(&reader);
  require(&reader, reader.at == text + length, "");
  return reader.fault ? fail_reading(context, kind, &reader, text) : apl_time(context, kind, count);
}
