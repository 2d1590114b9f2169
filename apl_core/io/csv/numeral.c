#include "io/csv/numeral.h"

#include <limits.h>
#include <string.h>

#include "array/object.h"

bool apl_spell_big_number(apl_text *text, const apl_array *number, char mark) {
  apl_settings *settings = &text->context->settings;
  int print_precision = settings->print_precision;
  text->length = 0;
  settings->print_precision = INT_MAX;
  apl_class_of(number)->format(number, text);
  settings->print_precision = print_precision;
  if (text->failed || memchr(text->bytes, 'J', text->length)) return false;
  char *end = text->bytes;
  for (const char *at = text->bytes; at < text->bytes + text->length; end++) {
    bool high_minus = *at == "¯"[0];
    *end = (char)(high_minus ? '-' : *at == '.' ? mark : *at);
    at += high_minus ? strlen("¯") : 1;
  }
  text->length = (size_t)(end - text->bytes);
  return true;
}
