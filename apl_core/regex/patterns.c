/* PCRE2's own limit on work starts afresh at each offset, so it cannot bound the time. Instead a
 * pattern is compiled with a callout before each of its items, and the callout polls. */
#include "regex/patterns.h"

#include <string.h>

#include "array/characters.h"
#include "array/items.h"

enum { REPLACEMENT_CHARACTER = 0xfffd };

bool apl_widen_text(apl_context *context, uint32_t *units, const apl_array *text, int64_t start,
                    int64_t count) {
  for (int64_t done = 0; done < count; done += APL_POLL_STEP) {
    int64_t end = apl_min(count, done + APL_POLL_STEP);
    for (int64_t i = done; i < end; i++) {
      uint32_t character = apl_get_char(text, start + i);
      units[i] = character <= APL_LAST_CODE_POINT ? character : REPLACEMENT_CHARACTER;
    }
    if (!apl_poll(context, end - done)) return false;
  }
  return true;
}

#ifdef APL_HAVE_PCRE2

#define PCRE2_CODE_UNIT_WIDTH 32
#include <pcre2.h>

enum { LONGEST_PATTERN = 1 << 18, WORK_OF_A_STEP = 32, MESSAGE_SIZE = 160, LONGEST_SHOWN = 60 };

static void *allocate(size_t size, void *context) { return apl_allocate(context, 1, size); }
static void release(void *block, void *context) { apl_free(context, block); }

static void describe(int error, char message[MESSAGE_SIZE]) {
  PCRE2_UCHAR units[MESSAGE_SIZE] = {0};
  pcre2_get_error_message(error, units, MESSAGE_SIZE);
  for (int i = 0; i < MESSAGE_SIZE; i++) message[i] = (char)units[i];
}

static void fail_to_compile(apl_context *context, const apl_array *text, int error, size_t offset) {
  char message[MESSAGE_SIZE];
  char shown[LONGEST_SHOWN * APL_MAX_UTF8];
  describe(error, message);
  size_t length = apl_encode_items(shown, text, 0, apl_min(text->count, LONGEST_SHOWN));
  apl_fail(context, APL_DOMAIN_ERROR, "invalid search pattern: %s, at offset %lld of %.*s%s",
           message, (long long)offset, (int)length, shown, text->count > LONGEST_SHOWN ? "…" : "");
}

static uint32_t options_of(unsigned flags) {
  uint32_t options = PCRE2_UTF | PCRE2_NO_UTF_CHECK | PCRE2_AUTO_CALLOUT;
  if (flags & APL_IGNORE_CASE) options |= PCRE2_CASELESS;
  if (flags & APL_LITERAL) return options | PCRE2_LITERAL;
  return options | PCRE2_DUPNAMES | (flags & APL_MULTILINE ? PCRE2_MULTILINE : 0) |
         (flags & APL_DOT_ALL ? PCRE2_DOTALL : 0) | (flags & APL_UNGREEDY ? PCRE2_UNGREEDY : 0) |
         (flags & APL_UNICODE_CLASSES ? PCRE2_UCP : 0);
}

/* Dyalog's PCRE reads the y of \y and the hyphen of [\w-.] as themselves, where PCRE2 refuses them.
 * Rewrites the one that `error` is about, and returns the change in length, or 0 if it is neither.
 */
static int mend(uint32_t *units, size_t length, int error, size_t offset) {
  if (offset == 0 || offset > length) return 0;
  if (error == PCRE2_ERROR_UNKNOWN_ESCAPE) {
    size_t at = units[offset - 1] == '\\' || offset == 1 ? offset - 1 : offset - 2;
    if (units[at] != '\\') return 0;
    memmove(units + at, units + at + 1, (length - at - 1) * sizeof *units);
    return -1;
  }
  if (error != PCRE2_ERROR_CLASS_INVALID_RANGE) return 0;
  size_t at = offset < length && units[offset] == '-' ? offset : offset - 1;
  if (at == 0 || units[at] != '-' || units[at - 1] == '\\') return 0;
  memmove(units + at + 1, units + at, (length - at) * sizeof *units);
  units[at] = '\\';
  return 1;
}

static bool compile(apl_context *context, pcre2_compile_context *settings, const apl_array *text,
                    unsigned flags, apl_pattern *pattern) {
  if (text->count > LONGEST_PATTERN)
    return apl_refuse(context, APL_LIMIT_ERROR, "a search pattern may have %d characters, not %lld",
                      LONGEST_PATTERN, (long long)text->count);
  size_t length = (size_t)text->count;
  uint32_t *units = apl_allocate(context, 2 * text->count + 1, sizeof *units);
  bool going = units && apl_widen_text(context, units, text, 0, text->count);
  for (size_t i = 1; going && i < length; i++)
    pattern->uses_start |= units[i - 1] == '\\' && units[i] == 'G';
  while (going && apl_poll(context, 64 * (int64_t)length)) {
    int error = 0;
    size_t offset = 0;
    pattern->code = pcre2_compile(units, length, options_of(flags), &error, &offset, settings);
    if (pattern->code || error == PCRE2_ERROR_HEAP_FAILED) break;
    int change = mend(units, length, error, offset);
    if (change == 0) fail_to_compile(context, text, error, offset);
    length += (size_t)change;
    going = change != 0;
  }
  apl_free(context, units);
  uint32_t captures = 0;
  if (pattern->code) pcre2_pattern_info(pattern->code, PCRE2_INFO_CAPTURECOUNT, &captures);
  pattern->groups = (int)captures + 1;
  return pattern->code != NULL;
}

apl_patterns *apl_compile_patterns(apl_context *context, apl_array *texts, unsigned flags) {
  bool simple = texts->type != APL_BOXED;
  int64_t count = simple ? 1 : texts->count;
  apl_patterns *patterns = apl_allocate_zeroed(
      context, count + (int64_t)(sizeof *patterns / sizeof(apl_pattern)) + 1, sizeof(apl_pattern));
  if (!patterns) return NULL;
  patterns->context = context;
  patterns->most_groups = 1;
  patterns->memory = pcre2_general_context_create(allocate, release, context);
  pcre2_compile_context *settings =
      patterns->memory ? pcre2_compile_context_create(patterns->memory) : NULL;
  bool compiled = settings != NULL;
  if (settings) pcre2_set_newline(settings, PCRE2_NEWLINE_ANY);
  while (compiled && patterns->count < count) {
    const apl_array *text = simple ? texts : apl_boxes(texts)[patterns->count];
    apl_pattern *pattern = &patterns->items[patterns->count++];
    compiled = compile(context, settings, text, flags, pattern);
    if (pattern->groups > patterns->most_groups) patterns->most_groups = pattern->groups;
  }
  pcre2_compile_context_free(settings);
  if (!compiled) apl_free_patterns(patterns);
  return compiled ? patterns : NULL;
}

void apl_free_patterns(apl_patterns *patterns) {
  if (!patterns) return;
  for (int64_t i = 0; i < patterns->count; i++) pcre2_code_free(patterns->items[i].code);
  pcre2_general_context_free(patterns->memory);
  apl_free(patterns->context, patterns);
}

const uint32_t *apl_group_name(const apl_pattern *pattern, int group) {
  uint32_t count = 0;
  uint32_t size = 0;
  PCRE2_SPTR entry = NULL;
  pcre2_pattern_info(pattern->code, PCRE2_INFO_NAMECOUNT, &count);
  pcre2_pattern_info(pattern->code, PCRE2_INFO_NAMEENTRYSIZE, &size);
  pcre2_pattern_info(pattern->code, PCRE2_INFO_NAMETABLE, (void *)&entry);
  for (; count > 0; count--, entry += size)
    if (entry[0] == (uint32_t)group) return entry + 1;
  return NULL;
}

/* One item may scan the whole subject, so a step costs more in a longer one. */
static bool poll_step(const apl_matcher *matcher) {
  return apl_poll(matcher->patterns->context, WORK_OF_A_STEP + matcher->length / 256);
}

static int call_out(pcre2_callout_block *block, void *matcher) {
  (void)block;
  return poll_step(matcher) ? 0 : PCRE2_ERROR_CALLOUT;
}

static bool prepare(apl_matcher *matcher) {
  const apl_patterns *patterns = matcher->patterns;
  if (!matcher->data)
    matcher->data = pcre2_match_data_create((uint32_t)patterns->most_groups, patterns->memory);
  if (matcher->data) matcher->settings = pcre2_match_context_create(patterns->memory);
  if (!matcher->settings) return false;
  pcre2_set_callout(matcher->settings, call_out, matcher);
  pcre2_set_match_limit(matcher->settings, UINT32_MAX);
  pcre2_set_depth_limit(matcher->settings, UINT32_MAX);
  return true;
}

bool apl_find_match(apl_matcher *matcher, const apl_pattern *pattern, int64_t from, bool not_empty,
                    apl_match *match) {
  if (!(matcher->settings || prepare(matcher)) || !poll_step(matcher)) return false;
  uint32_t options = PCRE2_NO_UTF_CHECK | (not_empty ? PCRE2_NOTEMPTY_ATSTART : 0);
  int groups = pcre2_match(pattern->code, matcher->subject, (size_t)matcher->length, (size_t)from,
                           options, matcher->data, matcher->settings);
  match->groups = groups > 0 ? groups : 0;
  if (groups == PCRE2_ERROR_NOMATCH) return true;
  if (groups == PCRE2_ERROR_CALLOUT || groups == PCRE2_ERROR_NOMEMORY) return false;
  apl_context *context = matcher->patterns->context;
  if (groups < 0) {
    char message[MESSAGE_SIZE];
    describe(groups, message);
    return apl_refuse(context, APL_DOMAIN_ERROR, "the search failed: %s", message);
  }
  const size_t *offsets = pcre2_get_ovector_pointer(matcher->data);
  for (int i = 0; i < 2 * groups; i++)
    match->offsets[i] = offsets[i] == PCRE2_UNSET ? -1 : (int64_t)offsets[i];
  match->began = (int64_t)pcre2_get_startchar(matcher->data);
  return (from <= match->offsets[0] && match->offsets[0] <= match->offsets[1]) ||
         apl_refuse(context, APL_DOMAIN_ERROR, "\\K cannot stand in an assertion");
}

void apl_free_matcher(apl_matcher *matcher) {
  pcre2_match_data_free(matcher->data);
  pcre2_match_context_free(matcher->settings);
  matcher->data = matcher->settings = NULL;
}

#else

apl_patterns *apl_compile_patterns(apl_context *context, apl_array *texts, unsigned flags) {
  (void)texts, (void)flags;
  return apl_fail(context, APL_NONCE_ERROR, "⎕R and ⎕S need PCRE2, which this build lacks");
}

/* With no patterns, nothing can call these. */
void apl_free_patterns(apl_patterns *patterns) { (void)patterns; }
void apl_free_matcher(apl_matcher *matcher) { (void)matcher; }

const uint32_t *apl_group_name(const apl_pattern *pattern, int group) {
  (void)pattern, (void)group;
  return NULL;
}

bool apl_find_match(apl_matcher *matcher, const apl_pattern *pattern, int64_t from, bool not_empty,
                    apl_match *match) {
  (void)matcher, (void)pattern, (void)from, (void)not_empty, (void)match;
  return false;
}

#endif
