/* The public API's system variables. */
#include <math.h>
#include <string.h>

#include "array/context.h"

typedef enum variable { ORIGIN, TOLERANCE, PRINT_PRECISION, DIVISION, SEED, UNKNOWN } variable;

static const struct {
  const char *name;
  double least, greatest;
  bool whole;
} variables[] = {
    [ORIGIN] = {"IO", 0, 1, true},           [TOLERANCE] = {"CT", 0, 0x1p-32, false},
    [PRINT_PRECISION] = {"PP", 1, 17, true}, [DIVISION] = {"DIV", 0, 1, true},
    [SEED] = {"RL", 0, 0x1p53, true},
};

static variable find_variable(apl_context *context, const char *name) {
  const char *bare = strncmp(name, "⎕", strlen("⎕")) == 0 ? name + strlen("⎕") : name;
  for (variable which = ORIGIN; which < UNKNOWN; which++)
    if (strcmp(bare, variables[which].name) == 0) return which;
  apl_fail(context, APL_VALUE_ERROR, "%.64s is not one of ⎕IO ⎕CT ⎕PP ⎕DIV ⎕RL", name);
  return UNKNOWN;
}

bool apl_set_variable(apl_context *context, const char *name, double value) {
  variable which = find_variable(context, name);
  if (which == UNKNOWN) return false;
  bool in_range = value >= variables[which].least && value <= variables[which].greatest;
  if (!in_range || (variables[which].whole && value != floor(value)))
    return apl_refuse(context, APL_DOMAIN_ERROR, "⎕%s must be a %snumber from %g to %g, not %g",
                      variables[which].name, variables[which].whole ? "whole " : "",
                      variables[which].least, variables[which].greatest, value);
  switch (which) {
  case ORIGIN: context->settings.origin = (int)value; break;
  case TOLERANCE: context->settings.tolerance = value; break;
  case PRINT_PRECISION: context->settings.print_precision = (int)value; break;
  case DIVISION: context->settings.division = (int)value; break;
  default: apl_seed(context, (uint64_t)value); break;
  }
  return true;
}

bool apl_get_variable(apl_context *context, const char *name, double *value) {
  switch (find_variable(context, name)) {
  case ORIGIN: *value = context->settings.origin; return true;
  case TOLERANCE: *value = context->settings.tolerance; return true;
  case PRINT_PRECISION: *value = context->settings.print_precision; return true;
  case DIVISION: *value = context->settings.division; return true;
  case SEED: return apl_refuse(context, APL_DOMAIN_ERROR, "⎕RL can be set, but not read");
  default: return false;
  }
}
