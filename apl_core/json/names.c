#include "json/names.h"

#include "array/characters.h"
#include "array/items.h"
#include "format/decimal.h"

enum { MARK = 0x2359 /* ⍙ */ };

/* Dyalog's letters, which are fewer than ours, so that a name is mangled as it is there. */
static bool is_letter(uint32_t code_point) {
  if (code_point < 0xC0) return apl_is_ascii_letter(code_point);
  if (code_point < 0xFF)
    return code_point != 0xD7 && code_point != 0xDE && code_point != 0xF7 && code_point != 0xFD;
  return code_point == 0x2206 || (code_point >= 0x24B6 && code_point <= 0x24CF);
}

static bool needs_mangling(const apl_array *name) {
  if (name->count == 0 || !is_letter(apl_get_char(name, 0))) return true;
  for (int64_t i = 1; i < name->count; i++) {
    uint32_t character = apl_get_char(name, i);
    if (!is_letter(character) && !apl_is_digit(character) && character != MARK) return true;
  }
  return false;
}

void apl_append_mangled(apl_text *text, const apl_array *name) {
  if (!needs_mangling(name)) {
    apl_text_append_items(text, name, 0, name->count);
    return;
  }
  apl_text_append_char(text, MARK);
  for (int64_t i = 0; i < name->count && !text->failed; i++) {
    uint32_t character = apl_get_char(name, i);
    if (is_letter(character) || apl_is_digit(character)) {
      apl_text_append_char(text, character);
      continue;
    }
    char digits[APL_MAX_DIGITS];
    apl_text_append_char(text, MARK);
    apl_text_append(text, digits, (size_t)(apl_write_integer(digits, character, '-') - digits));
    apl_text_append_char(text, MARK);
  }
}

/* Reads the character that starts at *position, and returns whether mangling spells it so. */
static bool read_character(const apl_array *name, int64_t *position, uint32_t *character) {
  *character = apl_get_char(name, (*position)++);
  if (*character != MARK) return is_letter(*character) || apl_is_digit(*character);
  int64_t start = *position;
  for (*character = 0; *position < name->count && *character <= APL_LAST_CODE_POINT;) {
    uint32_t next = apl_get_char(name, (*position)++);
    if (next == MARK)
      return *position - 1 - start == apl_digit_count(*character) && !is_letter(*character) &&
             !apl_is_digit(*character);
    if (!apl_is_digit(next)) break;
    *character = *character * 10 + (next - '0');
  }
  return false;
}

apl_array *apl_unmangle(apl_context *context, apl_array *name) {
  if (name->count == 0 || apl_get_char(name, 0) != MARK) return apl_retain(name);
  apl_array *room = apl_new_vector(context, APL_CHAR32, name->count);
  int64_t count = 0;
  bool sound = true;
  for (int64_t position = 1; room && sound && position < name->count;) {
    sound = read_character(name, &position, (uint32_t *)room->data + count++);
    if (!apl_poll(context, 8)) room = apl_abandon(room);
  }
  apl_array *original = room && sound ? apl_slice(context, room, 0, 1, &count) : NULL;
  apl_release(room);
  if (sound && (!original || needs_mangling(original))) return original;
  apl_release(original);
  return apl_retain(name);
}
