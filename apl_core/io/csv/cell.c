/* Cells. A plain number takes one scan; only what that leaves is looked at more closely. */
#include "io/csv/cell.h"

#include <math.h>
#include <string.h>

#include "array/characters.h"

enum { RESPELLED_SIZE = 80, GROUP = 3 };

static bool is_letter(char byte) { return (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z'; }

static inline const char *skip_digits(const char *at, const char *end) {
  while (at < end && apl_is_digit(*at)) at++;
  return at;
}

/* The length of `prefix` if the text starts with it, else 0. */
static size_t match(const char *start, const char *end, const char *prefix) {
  size_t length = strlen(prefix);
  return (size_t)(end - start) >= length && memcmp(start, prefix, length) == 0 ? length : 0;
}

bool apl_spells(const char *start, const char *end, const char *word) {
  for (; start < end && *word; start++, word++)
    if ((is_letter(*start) ? *start | 0x20 : *start) != *word) return false;
  return start == end && !*word;
}

bool apl_is_empty_cell(const apl_csv_options *options, const char *start, const char *end) {
  for (int i = 0; i < options->missing_count; i++)
    if (start + match(start, end, options->missing[i]) == end) return true;
  return start == end;
}

static inline bool fits_a_float(int64_t integer) {
  if (integer == (int32_t)integer) return true;
  double nearest = (double)integer;
  return nearest < 0x1p63 && (int64_t)nearest == integer;
}

/* The kind of a text that is a number with this decimal mark, or 0. */
static inline __attribute__((always_inline)) apl_cell_kind
number_kind(const apl_csv_options *options, const char *start, const char *end, char mark,
            apl_scanned *number) {
  if (apl_scan_number(start, end, mark, number) != end) return 0;
  const char *digits = start + (*start == '-' || *start == '+');
  if (digits[0] == '0' && digits + 1 < end && apl_is_digit(digits[1])) return APL_CELL_CODE;
  if (number->is_integer)
    return fits_a_float(number->integer) ? APL_CELL_INTEGER : APL_CELL_LONG_INTEGER;
  const char *after = number->whole_end;
  if (after == end) return APL_CELL_CODE;
  if (isinf(number->real) || end[-1] == ',') return APL_CELL_DOUBTFUL;
  if (*after != mark || options->decimal) return APL_CELL_REAL;
  bool unsure = end - after == GROUP + 1 && after > digits && after - digits <= GROUP &&
                digits[0] != '0' && skip_digits(after + 1, end) == end;
  if (mark == '.') return unsure ? APL_CELL_UNSURE_POINT : APL_CELL_POINT;
  return unsure ? APL_CELL_UNSURE_COMMA : APL_CELL_COMMA;
}

static apl_cell_kind either_number_kind(const apl_csv_options *options, const char *start,
                                        const char *end, apl_scanned *number) {
  if (options->decimal) return number_kind(options, start, end, options->decimal, number);
  apl_cell_kind kind = number_kind(options, start, end, '.', number);
  return kind ? kind : number_kind(options, start, end, ',', number);
}

/* The length of a mark that can part thousands, or 0. Every kind of space counts as a blank. */
static size_t group_mark(const char *at, const char *end, char *mark) {
  size_t space = match(at, end, "\u00a0") + match(at, end, "\u202f");
  *mark = (char)(space || at == end ? ' ' : *at);
  return space ? space : at < end && *at && strchr(",.' ", *at);
}

/* Copies a number without the marks between its thousands, and returns the mark, or 0. */
static char ungroup(const char *at, const char *end, char decimal, char **target) {
  const char *after = skip_digits(at, end);
  bool may_group = after > at && after - at <= GROUP && *at != '0';
  char found = 0;
  for (;;) {
    *target = (char *)memcpy(*target, at, (size_t)(after - at)) + (after - at);
    char mark = 0;
    at = after + group_mark(after, end, &mark);
    if (!may_group || at == after || mark == decimal || (found && mark != found) ||
        skip_digits(at, end) - at != GROUP)
      break;
    found = mark;
    after = at + GROUP;
  }
  *target = (char *)memcpy(*target, after, (size_t)(end - after)) + (end - after);
  return found;
}

/* The kind of a number with another minus sign, thousands marks, or no digits; else 0. */
static apl_cell_kind respelled_kind(const apl_csv_options *options, const char *start,
                                    const char *end, apl_scanned *number) {
  char text[RESPELLED_SIZE] = "-";
  size_t minus = match(start, end, "-") + match(start, end, "−") + match(start, end, "¯");
  start += minus ? minus : match(start, end, "+");
  bool nan = apl_spells(start, end, "nan");
  if (nan || apl_spells(start, end, "inf") || apl_spells(start, end, "infinity") ||
      apl_spells(start, end, "∞")) {
    *number = (apl_scanned){.real = nan ? NAN : minus ? -INFINITY : INFINITY};
    return APL_CELL_REAL;
  }
  if (start == end || end - start >= RESPELLED_SIZE || *start == '-' || *start == '+') return 0;
  char *target = text + (minus > 0);
  memcpy(target, start, (size_t)(end - start));
  apl_cell_kind kind = either_number_kind(options, text, target + (end - start), number);
  if (kind) return kind;
  char mark = ungroup(start, end, options->decimal, &target);
  kind = mark ? either_number_kind(options, text, target, number) : 0;
  return kind && mark != options->thousands ? APL_CELL_GROUPED : kind;
}

/* Written files rely on this list: text that is not in it has no guard. */
static bool is_marker(const char *start, const char *end) {
  static const char *const markers[] = {"na",   "n/a", "n.a.",    "#n/a", "null",
                                        "none", "nil", "missing", "-",    "--",
                                        "–",    "—",   "?",       ".",    "\\n"};
  for (size_t i = 0; i < sizeof markers / sizeof *markers; i++)
    if (apl_spells(start, end, markers[i])) return true;
  return false;
}

/* Outside ASCII, the signs of money and measure start with one of three bytes. */
static bool has_letter(const char *at, const char *end) {
  for (; at < end; at++)
    if (is_letter(*at) || ((uint8_t)*at > 0xc2 && *at != '\xe2' && *at != '\xef')) return true;
  return false;
}

/* Whether what follows a number is as short as " kg" or " min". */
static bool is_unit(const char *start, const char *end) {
  return *start == ' ' && end - start <= 4 && start[1] >= 'a' && start[1] <= 'z';
}

/* The kind of a text that is not a number. */
static apl_cell_kind text_kind(const char *start, const char *end) {
  if (is_marker(start, end)) return APL_CELL_MARKER;
  if (*start == '#' && (end[-1] == '!' || end[-1] == '?')) return APL_CELL_DOUBTFUL;
  if (match(start, end, "\xef\xbc") && end - start > 2 && (uint8_t)(start[2] - 0x90) < 10)
    return APL_CELL_DOUBTFUL; /* a full-width digit */
  const char *first = start;
  while (first < end && !apl_is_digit(*first)) first++;
  const char *last = first;
  while (last < end && (apl_is_digit(*last) || *last == '.' || *last == ',')) last++;
  if (first == end || *start == '\'' || (first > start && is_letter(first[-1])) ||
      (last < end && is_letter(*last)))
    return APL_CELL_WORD;
  for (const char *at = last; at < end; at++)
    if (apl_is_digit(*at)) return APL_CELL_WORD;
  bool measure = !has_letter(start, first) && (!has_letter(last, end) || is_unit(last, end));
  return measure ? APL_CELL_DOUBTFUL : APL_CELL_PHRASE;
}

static __attribute__((noinline)) apl_cell_kind unusual_kind(const apl_csv_options *options,
                                                            const char *start, const char *end,
                                                            apl_scanned *number) {
  while (start < end && *start == ' ') start++;
  while (start < end && end[-1] == ' ') end--;
  if (start == end) return APL_CELL_MARKER;
  apl_cell_kind kind = either_number_kind(options, start, end, number);
  if (!kind) kind = respelled_kind(options, start, end, number);
  return kind ? kind : text_kind(start, end);
}

apl_cell_kind apl_read_cell(const apl_csv_options *options, const char *start, const char *end,
                            apl_scanned *number) {
  if (start == end || (options->missing_count > 0 && apl_is_empty_cell(options, start, end)))
    return APL_CELL_EMPTY;
  apl_cell_kind kind =
      number_kind(options, start, end, (char)(options->decimal ? options->decimal : '.'), number);
  return kind ? kind : unusual_kind(options, start, end, number);
}

bool apl_is_formula(const char *start, const char *end) {
  while (start < end && *start == ' ') start++;
  return start < end && *start && strchr("=+-@\t\r", *start);
}

bool apl_is_guarded(const char *start, const char *end) {
  static const apl_csv_options any_number = APL_CSV_DEFAULTS;
  const char *text = start;
  while (text < end && *text == '\'') text++;
  apl_scanned number;
  return text > start &&
         (apl_is_formula(text, end) ||
          !(apl_read_cell(&any_number, text, end, &number) & (APL_CELL_WORD | APL_CELL_EMPTY)));
}
