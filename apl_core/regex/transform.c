#include "regex/transform.h"

#include "array/characters.h"
#include "array/items.h"
#include "primitives/arguments.h"
#include "primitives/system/letters.h"

enum { AS_IT_IS = 0, LAST_GROUP = 63, NO_CHARACTER = -1 };

/* A transformation pattern, being read. With no match in the search, it is only checked. */
typedef struct rule {
  apl_search *search;
  const apl_array *text;
  int64_t position;
  int letter_case; /* an apl_case, or AS_IT_IS */
} rule;

static int32_t take(rule *rule) {
  if (rule->position == rule->text->count) return NO_CHARACTER;
  return (int32_t)apl_get_char(rule->text, rule->position++);
}

static void add_character(const rule *rule, uint32_t character) {
  if (rule->letter_case != AS_IT_IS) character = apl_in_case(character, rule->letter_case);
  if (rule->search->match) apl_add_character(&rule->search->output, character);
}

static void add_from_block(const rule *rule, int64_t start, int64_t end) {
  apl_search *search = rule->search;
  if (!search->match) return;
  if (rule->letter_case == AS_IT_IS)
    apl_add_characters(&search->output, search->document, search->block.start + start, end - start);
  else
    for (int64_t i = start; i < end && !search->output.failed; i++)
      add_character(rule, search->units[i]);
}

/* Returns whether the group took part in the match. */
static bool add_group(const rule *rule, int group) {
  const apl_match *match = rule->search->match;
  if (!match || group >= match->groups || match->offsets[2 * group] < 0) return false;
  add_from_block(rule, match->offsets[2 * group], match->offsets[2 * group + 1]);
  return true;
}

/* The number that runs up to a closing bracket, or -1. */
static int32_t take_number(rule *rule, int base, int32_t closing, int32_t greatest) {
  int32_t number = -1;
  for (int32_t next = take(rule); next != closing; next = take(rule)) {
    int digit = apl_hexadecimal_digit(next);
    number = (number < 0 ? 0 : number * base) + digit;
    if (digit < 0 || digit >= base || number > greatest) return -1;
  }
  return number;
}

static bool is_named(const uint32_t *name, const apl_array *text, int64_t start, int64_t end) {
  for (; name && start < end; start++, name++)
    if (!*name || *name != apl_get_char(text, start)) return false;
  return name && !*name;
}

static bool add_named_group(rule *rule) {
  const apl_search *search = rule->search;
  int64_t start = rule->position;
  for (int32_t next = take(rule); next != '>'; next = take(rule))
    if (next == NO_CHARACTER) return false;
  for (int group = 1; search->match && group < search->match->groups; group++) {
    const apl_pattern *pattern = &search->matcher.patterns->items[search->pattern_number];
    if (!apl_poll(search->output.context, pattern->groups)) rule->search->output.failed = true;
    if (search->output.failed ||
        (is_named(apl_group_name(pattern, group), rule->text, start, rule->position - 1) &&
         add_group(rule, group)))
      break;
  }
  return true;
}

/* What follows a backslash. Returns whether it has a meaning. */
static bool add_escaped(rule *rule) {
  int32_t next = take(rule);
  rule->letter_case = next == 'u'   ? APL_UPPER_CASE
                      : next == 'l' ? APL_LOWER_CASE
                      : next == 'f' ? APL_FOLDED_CASE
                                    : AS_IT_IS;
  bool modified = rule->letter_case != AS_IT_IS;
  if (modified) next = take(rule);
  int32_t group = modified && next == '&' ? 0 : apl_is_digit(next) ? next - '0' : -1;
  if (next == '(') group = take_number(rule, 10, ')', LAST_GROUP);
  if (group >= 0) {
    add_group(rule, group);
  } else if (next == '<') {
    return add_named_group(rule);
  } else if (next == '%' && modified) {
    add_from_block(rule, 0, rule->search->matcher.length);
  } else if (next == 'x') {
    int32_t code_point = take(rule) == '{' ? take_number(rule, 16, '}', APL_LAST_CODE_POINT) : -1;
    if (code_point <= 0) return false;
    add_character(rule, (uint32_t)code_point);
  } else if (next == 'n' || next == 'r' || next == '\\' || next == '%' || next == '&') {
    add_character(rule, next == 'n' ? '\n' : next == 'r' ? '\r' : (uint32_t)next);
  } else {
    return false;
  }
  return true;
}

static bool expand(apl_search *search, const apl_array *text) {
  apl_context *context = search->output.context;
  for (rule rule = {.search = search, .text = text}; rule.position < text->count;) {
    int64_t start = rule.position;
    int32_t next = take(&rule);
    rule.letter_case = AS_IT_IS;
    if (next == '&') {
      add_group(&rule, 0);
    } else if (next == '%') {
      add_from_block(&rule, 0, search->matcher.length);
    } else if (next != '\\') {
      add_character(&rule, (uint32_t)next);
    } else if (!add_escaped(&rule)) {
      enum { LONGEST_SHOWN = 20 };
      char shown[LONGEST_SHOWN * APL_MAX_UTF8];
      size_t length =
          apl_encode_items(shown, text, start, apl_min(LONGEST_SHOWN, rule.position - start));
      return apl_refuse(context, APL_DOMAIN_ERROR,
                        "invalid transformation pattern: %.*s, at offset %lld, has no meaning",
                        (int)length, shown, (long long)start);
    }
    if (search->output.failed || !apl_poll(context, 4)) return false;
  }
  return true;
}

static const apl_array *rule_for(const apl_array *rules, int64_t pattern_number) {
  return rules->type != APL_BOXED ? rules : apl_boxes(rules)[rules->count > 1 ? pattern_number : 0];
}

static bool check_rules(apl_search *search, const apl_array *rules, bool literal) {
  int64_t count = rules->type == APL_BOXED ? rules->count : 1;
  int64_t patterns = search->matcher.patterns->count;
  if (count != 1 && count != patterns)
    return apl_refuse(search->output.context, APL_LENGTH_ERROR,
                      "%lld transformation patterns for %lld search patterns", (long long)count,
                      (long long)patterns);
  for (int64_t i = 0; i < count && !literal; i++)
    if (!expand(search, rule_for(rules, i))) return false;
  return true;
}

static apl_array *by_patterns(apl_search *search, const apl_array *rules, bool literal,
                              bool as_lines) {
  bool replacing = search->options.replacing;
  apl_collection found = {.context = search->output.context};
  bool going = check_rules(search, rules, literal) && apl_next_match(search);
  while (going && search->match) {
    const apl_array *text = rule_for(rules, search->pattern_number);
    if (literal) apl_add_characters(&search->output, text, 0, text->count);
    going = (literal || expand(search, text)) &&
            (replacing || apl_collect(&found, apl_take_characters(&search->output))) &&
            apl_next_match(search);
  }
  if (replacing) return going ? apl_replaced_document(search, as_lines) : NULL;
  found.failed = !going;
  return apl_take_collection(&found, APL_CHAR8);
}

/* The numbers that the codes ask for, in their shape. */
static apl_array *facts_of_match(const apl_search *search, const apl_array *codes) {
  const int64_t *offsets = search->match->offsets;
  int64_t facts[] = {offsets[0], offsets[1] - offsets[0], search->block_number,
                     search->pattern_number};
  apl_type type = apl_integer_type(facts[0] | facts[1] | facts[2] | facts[3] | 2);
  apl_array *result = apl_new(search->output.context, type, codes->rank, codes->shape);
  for (int64_t i = 0; result && i < codes->count; i++)
    apl_set_integer(result, i, facts[apl_get_integer(codes, i)]);
  return apl_poll(search->output.context, codes->count) ? result : apl_abandon(result);
}

static bool check_codes(const apl_search *search, const apl_array *codes) {
  apl_context *context = search->output.context;
  int64_t least = 0;
  int64_t greatest = 0;
  if (search->options.replacing)
    return apl_refuse(context, APL_DOMAIN_ERROR, "transformation codes are for ⎕S, not ⎕R");
  if (codes->rank > 1)
    return apl_refuse(context, APL_RANK_ERROR, "transformation codes must be a scalar or vector");
  if (!apl_integer_bounds(context, codes, &least, &greatest)) return false;
  return (least >= 0 && greatest <= 3) ||
         apl_refuse(context, APL_DOMAIN_ERROR, "a transformation code must be 0, 1, 2 or 3");
}

static apl_array *by_codes(apl_search *search, const apl_array *codes) {
  apl_collection found = {.context = search->output.context};
  bool going = check_codes(search, codes) && apl_next_match(search);
  while (going && search->match)
    going = apl_collect(&found, facts_of_match(search, codes)) && apl_next_match(search);
  if (going && found.count == 0 && codes->rank == 0)
    return apl_new_vector(found.context, APL_BIT, 0);
  found.failed = !going;
  return apl_take_collection(&found, APL_BIT);
}

apl_array *apl_transform_matches(apl_search *search, apl_array *rules, bool literal,
                                 bool as_lines) {
  apl_context *context = search->output.context;
  bool are_codes = apl_is_number_type(rules->type) && rules->count > 0;
  apl_array *checked = are_codes ? apl_as_integers(context, rules, "a transformation code")
                                 : apl_as_texts(context, rules, "a transformation pattern");
  if (!checked) return NULL;
  apl_array *result =
      are_codes ? by_codes(search, checked) : by_patterns(search, checked, literal, as_lines);
  apl_release(checked);
  return result;
}
