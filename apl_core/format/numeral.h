/* Numerals: machine numbers as APL writes them, alone or lined up in a column.
 *
 * Each character of a numeral is one byte: its code point, or APL_INFINITY_BYTE for ∞. */
#ifndef APL_FORMAT_NUMERAL_H
#define APL_FORMAT_NUMERAL_H

#include "format/decimal.h"

#define APL_HIGH_MINUS '\xaf'
#define APL_INFINITY_BYTE '\x01'

enum { APL_NUMERAL_SIZE = 128 };

/* A real number, or one part of a complex one. */
typedef struct apl_part {
  apl_decimal decimal;
  const char *word; /* for a number that has no digits; else NULL */
  bool scaled;      /* it needs an exponent */
} apl_part;

typedef struct apl_numeral {
  apl_part real, imaginary;
  bool is_complex;
} apl_numeral;

/* The most that any part in a column needs, in either form. Starts as zeros. */
typedef struct apl_part_room {
  uint8_t whole, fraction;                /* without an exponent; `whole` counts the sign */
  uint8_t scaled_whole, digits, exponent; /* with one */
  bool scaled;
} apl_part_room;

typedef struct apl_numeral_room {
  apl_part_room real, imaginary;
  bool has_infinity;
} apl_numeral_room;

/* The numeral of ∞, ¯∞ or NaN; NULL for a finite number. */
const char *apl_number_word(double value);

/* Sets *precision to the significant digits that a packed array's numbers show: ⎕PP, or 0 for all
 * of them if every item is an exact whole number. */
bool apl_shown_precision(apl_context *context, const apl_array *numbers, int *precision);

apl_numeral apl_numeral_of(const apl_array *numbers, int64_t index, int precision);

void apl_make_room(apl_numeral_room *room, const apl_numeral *numeral);

/* The characters before the column's decimal point, and those from it on. */
int apl_room_before_point(const apl_numeral_room *room);
int apl_room_from_point(const apl_numeral_room *room);

/* Fills the whole of a room that was made for the numeral, and returns the end. */
char *apl_write_numeral(char *target, const apl_numeral *numeral, const apl_numeral_room *room);

/* Copies numeral bytes into a character array, which is CHAR32 if they hold an infinity. */
void apl_put_numerals(apl_array *characters, int64_t start, const char *bytes, int64_t length);

/* The items of a packed array as a character vector, with a blank between each two. */
apl_array *apl_numeral_line(apl_context *context, const apl_array *numbers);

#endif
