/* The public API's calls: primitives and operators, found by glyph or library name. */
#include <string.h>

#include "operators/function.h"

static void *fail_to_find(apl_context *context, const char *name, const char *wanted) {
  bool known = false;
  for (apl_role role = APL_MONADIC; role <= APL_SYNTAX; role++)
    known |= apl_find_primitive(name, role) != NULL;
  if (known) return apl_fail(context, APL_SYNTAX_ERROR, "%.64s is not %s", name, wanted);
  return apl_fail(context, APL_VALUE_ERROR, "no primitive is called %.64s", name);
}

apl_array *apl_niladic(apl_context *context, const char *name) {
  const apl_primitive *row = apl_find_primitive(name, APL_NILADIC);
  if (!row) return fail_to_find(context, name, "a niladic function");
  return apl_call_primitive(context, row, NULL, NULL, NULL);
}

apl_array *apl_monadic(apl_context *context, const char *name, apl_array *right) {
  if (!right) return NULL;
  const apl_primitive *row = apl_find_primitive(name, APL_MONADIC);
  if (!row) return fail_to_find(context, name, "a monadic function");
  return apl_call_primitive(context, row, NULL, right, NULL);
}

apl_array *apl_dyadic(apl_context *context, const char *name, apl_array *left, apl_array *right) {
  if (!left || !right) return NULL;
  const apl_primitive *row = apl_find_primitive(name, APL_DYADIC);
  if (!row) return fail_to_find(context, name, "a dyadic function");
  return apl_call_primitive(context, row, left, right, NULL);
}

apl_function *apl_lookup(apl_context *context, const char *name, apl_array *axis) {
  const apl_primitive *monadic = apl_find_primitive(name, APL_MONADIC);
  const apl_primitive *dyadic = apl_find_primitive(name, APL_DYADIC);
  if (!monadic && !dyadic) return fail_to_find(context, name, "a function");
  return apl_primitive_function(context, monadic, dyadic, axis);
}

/* Which of apl_operate's arguments are there. */
enum { LEFT = 1, RIGHT = 2, ARRAY = 4 };

static const struct {
  const char *glyph;
  int given;
  apl_form form;
} derivations[] = {
    {"/", LEFT, APL_FORM_REDUCE},
    {"/", LEFT | ARRAY, APL_FORM_REDUCE},
    {"⌿", LEFT, APL_FORM_REDUCE_FIRST},
    {"⌿", LEFT | ARRAY, APL_FORM_REDUCE_FIRST},
    {"\\", LEFT, APL_FORM_SCAN},
    {"\\", LEFT | ARRAY, APL_FORM_SCAN},
    {"⍀", LEFT, APL_FORM_SCAN_FIRST},
    {"⍀", LEFT | ARRAY, APL_FORM_SCAN_FIRST},
    {"⍨", LEFT, APL_FORM_COMMUTE},
    {"⍨", ARRAY, APL_FORM_CONSTANT},
    {"¨", LEFT, APL_FORM_EACH},
    {"∘.", LEFT, APL_FORM_OUTER},
    {"⌸", LEFT, APL_FORM_KEY},
    {".", LEFT | RIGHT, APL_FORM_INNER},
    {"∘", LEFT | RIGHT, APL_FORM_BESIDE},
    {"∘", ARRAY | RIGHT, APL_FORM_BIND_LEFT},
    {"∘", LEFT | ARRAY, APL_FORM_BIND_RIGHT},
    {"⍛", LEFT | RIGHT, APL_FORM_BEHIND},
    {"⍤", LEFT | RIGHT, APL_FORM_ATOP},
    {"⍤", LEFT | ARRAY, APL_FORM_RANK},
    {"⍥", LEFT | RIGHT, APL_FORM_OVER},
    {"⌺", LEFT | ARRAY, APL_FORM_STENCIL},
};

apl_function *apl_operate(apl_context *context, const char *name, apl_function *left,
                          apl_function *right, apl_array *array) {
  const apl_primitive *row = apl_find_primitive(name, APL_MONADIC_OPERATOR);
  if (!row) row = apl_find_primitive(name, APL_DYADIC_OPERATOR);
  if (!row) return fail_to_find(context, name, "an operator");

  int given = (left ? LEFT : 0) | (right ? RIGHT : 0) | (array ? ARRAY : 0);
  apl_function *operands[3] = {left ? left : right, left ? right : NULL, NULL};
  bool runs_in_c = false;
  for (size_t i = 0; row->glyph && i < sizeof derivations / sizeof *derivations; i++) {
    if (strcmp(derivations[i].glyph, row->glyph) != 0) continue;
    if (derivations[i].given == given)
      return apl_derive(context, derivations[i].form, operands, array);
    runs_in_c = true;
  }
  if (runs_in_c) return apl_fail(context, APL_SYNTAX_ERROR, "the operands do not fit %s", name);
  return apl_fail(context, APL_NONCE_ERROR, "%s needs a Lua workspace", row->usage);
}
