/* Numbers as other programs read them: with ASCII's minus sign. */
#ifndef APL_IO_CSV_NUMERAL_H
#define APL_IO_CSV_NUMERAL_H

#include "array/text.h"
#include "format/decimal.h"

static inline bool apl_needs_exponent(apl_decimal decimal) {
  return decimal.exponent < -5 || decimal.exponent > 15;
}

/* Replaces a text with all the digits of a number of the exact or precise tower. False if it is
 * complex, or if the text has failed. */
bool apl_spell_big_number(apl_text *text, const apl_array *number, char mark);

#endif
