/* The encoding is, in this order: what the caller says; UTF-16 if a byte-order mark says so, or
 * NULs alternate with other bytes; UTF-8 if all of the file is valid; Windows-1252 if none of it is
 * UTF-8 and it reads like a Western language. */
#include "io/csv/source.h"

#include <string.h>

#include "array/characters.h"
#include "array/items.h"
#include "io/file.h"
#include "text/lines.h"

enum {
  FOREIGN_RUN = 4 /* no Western word has this many letters in a row from outside ASCII */
};

/* The bytes from 0x80 to 0x9f. Those that stand for themselves have no meaning. */
static const uint16_t windows_1252[32] = {
    0x20ac, 0x81,   0x201a, 0x192,  0x201e, 0x2026, 0x2020, 0x2021, 0x2c6,  0x2030, 0x160,
    0x2039, 0x152,  0x8d,   0x17d,  0x8f,   0x90,   0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
    0x2013, 0x2014, 0x2dc,  0x2122, 0x161,  0x203a, 0x153,  0x9d,   0x17e,  0x178};

static uint32_t from_windows_1252(uint8_t byte) {
  return byte >= 0x80 && byte < 0xa0 ? windows_1252[byte - 0x80] : byte;
}

static bool seek(apl_source *source, int64_t offset) {
  return apl_seek(source->file, offset, SEEK_SET) || apl_fail_system(source->text.context);
}

static int64_t read_raw(apl_source *source, int64_t kept) {
  int64_t length =
      apl_read_bytes(source->text.context, source->file, source->raw + kept, APL_FILE_STEP - kept);
  return length < 0 ? -1 : kept + length;
}

/* Offsets in the file, or -1 for none. */
typedef struct evidence {
  int64_t sequence, stray, foreign; /* the first UTF-8 sequence, other byte, and unlikely byte */
  int run;
  int64_t run_end;
} evidence;

static void weigh_stray(evidence *evidence, uint8_t byte, int64_t offset) {
  if (evidence->stray < 0) evidence->stray = offset;
  bool filler = byte == 0xa0 || byte == 0x97; /* no-break spaces and dashes do come in runs */
  evidence->run = (offset == evidence->run_end ? evidence->run : 0) + !filler;
  evidence->run_end = offset + 1;
  bool meaningless = byte < 0xa0 && from_windows_1252(byte) == byte;
  if (evidence->foreign < 0 && (meaningless || evidence->run >= FOREIGN_RUN))
    evidence->foreign = offset;
}

static bool gather_evidence(apl_source *source, evidence *evidence) {
  if (!seek(source, 0)) return false;
  for (int64_t offset = 0, kept = 0;;) {
    int64_t length = read_raw(source, kept);
    if (length < 0) return false;
    bool last = length < APL_FILE_STEP;
    size_t at = apl_is_ascii(source->raw, (size_t)length) ? (size_t)length : 0;
    while ((int64_t)at < length - (last ? 0 : APL_MAX_UTF8)) {
      size_t start = at;
      uint32_t code = apl_decode_utf8(source->raw, (size_t)length, &at);
      if (at - start > 1 && evidence->sequence < 0) evidence->sequence = offset + (int64_t)start;
      if (at - start == 1 && code >= 0x80)
        weigh_stray(evidence, (uint8_t)source->raw[start], offset + (int64_t)start);
    }
    if (last) return true;
    kept = length - (int64_t)at;
    memmove(source->raw, source->raw + at, (size_t)kept);
    offset += (int64_t)at;
  }
}

static long long line_at(apl_source *source, int64_t offset) {
  long long line = 1;
  rewind(source->file);
  for (int previous = 0, byte = 0; offset-- > 0 && (byte = getc(source->file)) != EOF;
       previous = byte)
    line += byte == '\r' || (byte == '\n' && previous != '\r');
  return line;
}

static bool choose_byte_encoding(apl_context *context, apl_source *source) {
  evidence evidence = {.sequence = -1, .stray = -1, .foreign = -1};
  if (!gather_evidence(source, &evidence)) return false;
  source->encoding = evidence.stray < 0 ? APL_UTF_8 : APL_WINDOWS_1252;
  if (evidence.foreign >= 0)
    return apl_refuse(context, APL_DOMAIN_ERROR,
                      "line %lld is not UTF-8, and looks like a code page other than Windows-1252: "
                      "save the file as UTF-8, or give encoding=\"windows-1252\"",
                      line_at(source, evidence.foreign));
  if (evidence.stray < 0 || evidence.sequence < 0) return true;
  long long stray_line = line_at(source, evidence.stray);
  return apl_refuse(context, APL_DOMAIN_ERROR,
                    "line %lld has a byte that is not UTF-8, but line %lld has UTF-8: give "
                    "encoding=\"utf-8\" or encoding=\"windows-1252\"",
                    stray_line, line_at(source, evidence.sequence));
}

static bool starts_with(const apl_source *source, int64_t length, const char *bytes, int size) {
  return length >= size && memcmp(source->raw, bytes, (size_t)size) == 0;
}

static apl_encoding unmarked_encoding(const char *bytes, int64_t length) {
  int64_t zeros[2] = {0, 0};
  for (int64_t i = 0; i < length; i++) zeros[i % 2] += bytes[i] == 0;
  if (zeros[1] > length / 8 && zeros[1] > 4 * zeros[0]) return APL_UTF_16LE;
  return zeros[0] > length / 8 && zeros[0] > 4 * zeros[1] ? APL_UTF_16BE : APL_ANY_ENCODING;
}

static apl_encoding marked_encoding(const apl_source *source, int64_t length) {
  if (starts_with(source, length, "\xef\xbb\xbf", 3)) return APL_UTF_8;
  if (starts_with(source, length, "\xff\xfe", 2)) return APL_UTF_16LE;
  return starts_with(source, length, "\xfe\xff", 2) ? APL_UTF_16BE : APL_ANY_ENCODING;
}

static bool is_utf16(apl_encoding encoding) {
  return encoding == APL_UTF_16LE || encoding == APL_UTF_16BE;
}

static bool find_encoding(apl_context *context, apl_source *source, int64_t length,
                          apl_encoding marked) {
  if (starts_with(source, length, "PK\3\4", 4) || starts_with(source, length, "\x1f\x8b", 2) ||
      starts_with(source, length, "\xd0\xcf\x11\xe0", 4))
    return apl_refuse(context, APL_DOMAIN_ERROR,
                      "this is a workbook or an archive, not text: save it as CSV, or unpack it");
  if (starts_with(source, length, "\xff\xfe\0\0", 4) ||
      starts_with(source, length, "\0\0\xfe\xff", 4))
    return apl_refuse(context, APL_DOMAIN_ERROR, "this is UTF-32: save it as UTF-8");
  source->encoding = is_utf16(marked) ? marked : unmarked_encoding(source->raw, length);
  return source->encoding || choose_byte_encoding(context, source);
}

bool apl_open_source(apl_context *context, apl_source *source, FILE *file, apl_encoding encoding) {
  *source = (apl_source){.file = file, .encoding = encoding, .text.context = context};
  source->raw = apl_allocate(context, APL_FILE_STEP, 1);
  int64_t length = source->raw ? read_raw(source, 0) : -1;
  if (length < 0) return false;
  apl_encoding marked = marked_encoding(source, length);
  source->mark_size = is_utf16(marked) ? 2 : marked ? 3 : 0;
  if (!encoding) return find_encoding(context, source, length, marked);
  /* Text in Windows-1252 is sometimes put after the mark of UTF-8. */
  return !marked || marked == encoding || !(is_utf16(marked) || is_utf16(encoding)) ||
         apl_refuse(context, APL_DOMAIN_ERROR,
                    "line 1 has the byte-order mark of another encoding: leave out that option");
}

void apl_close_source(apl_source *source) {
  apl_free(source->text.context, source->raw);
  apl_text_free(&source->text);
}

static bool append_utf16(apl_source *source, int64_t length) {
  const uint8_t *raw = (const uint8_t *)source->raw;
  int high = source->encoding == APL_UTF_16LE;
  bool valid = length % 2 == 0;
  for (int64_t i = 0; valid && i < length; i += 2) {
    uint32_t unit = (uint32_t)raw[i + high] << 8 | raw[i + 1 - high];
    uint32_t pending = source->high_surrogate;
    valid = (pending != 0) == apl_is_low_surrogate(unit);
    source->high_surrogate = apl_is_high_surrogate(unit) ? unit : 0;
    if (valid && pending) unit = apl_join_surrogates(pending, unit);
    if (!source->high_surrogate) apl_text_append_char(&source->text, unit);
  }
  return (valid && !(source->finished && source->high_surrogate)) ||
         apl_refuse(source->text.context, APL_DOMAIN_ERROR,
                    "the file's UTF-16 is damaged or cut short: if it is something else, give "
                    "encoding=\"utf-8\" or encoding=\"windows-1252\"");
}

void apl_open_characters(apl_context *context, apl_source *source, const apl_array *characters) {
  *source = (apl_source){.characters = characters, .text.context = context};
}

/* Whole lines, until they make a stretch. */
static bool append_characters(apl_source *source) {
  const apl_array *characters = source->characters;
  apl_line line = {.next = source->next_character};
  for (int64_t stop = apl_min(line.next + APL_FILE_STEP, characters->count); line.next < stop;) {
    if (!apl_find_line(source->text.context, characters, false, line.next, &line)) return false;
    apl_text_append_items(&source->text, characters, line.start, line.end - line.start);
    if (line.ending) apl_text_append(&source->text, "\n", 1);
  }
  source->next_character = line.next;
  source->finished = line.next == characters->count;
  return true;
}

static bool append_stretch(apl_source *source) {
  if (source->characters) return append_characters(source);
  int64_t length = read_raw(source, 0);
  if (length < 0) return false;
  source->finished = length < APL_FILE_STEP;
  if (is_utf16(source->encoding)) return append_utf16(source, length);
  if (source->encoding == APL_UTF_8 || apl_is_ascii(source->raw, (size_t)length))
    apl_text_append(&source->text, source->raw, (size_t)length);
  else
    for (int64_t i = 0; i < length; i++)
      apl_text_append_char(&source->text, from_windows_1252((uint8_t)source->raw[i]));
  return true;
}

bool apl_extend_source(apl_source *source) {
  apl_text *text = &source->text;
  size_t kept = text->length - source->position;
  if (kept > 0) memmove(text->bytes, text->bytes + source->position, kept);
  text->length = kept;
  source->position = 0;
  while (!source->finished && !text->failed && text->length <= 2 * kept)
    if (!append_stretch(source)) return false;
  apl_text_append(text, "\n", 1);
  if (!text->failed) text->length--;
  return !text->failed;
}

bool apl_rewind_source(apl_source *source) {
  source->text.length = source->position = 0;
  source->high_surrogate = 0;
  source->finished = false;
  source->next_character = 0;
  return (source->characters || seek(source, source->mark_size)) && apl_extend_source(source);
}
