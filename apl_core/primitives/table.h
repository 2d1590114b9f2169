/* The table of primitives. The grammar, the library, the runtime environment, `help` and the
 * reference are all derived from it. Its rows are in apl_core/table/, a file to a family, above all
 * that they name. */
#ifndef APL_PRIMITIVES_TABLE_H
#define APL_PRIMITIVES_TABLE_H

#include "array/array.h"
#include "kernels/scalar_op.h"

typedef enum apl_role {
  APL_MONADIC,          /* one valence of a function */
  APL_DYADIC,           /* the other; the two may share a name */
  APL_MONADIC_OPERATOR, /* one operand */
  APL_DYADIC_OPERATOR,  /* two */
  APL_NILADIC,          /* ⍬, ⎕A, ⎕TS */
  APL_VARIABLE,         /* ⎕IO */
  APL_SYNTAX            /* ← ⋄ ⍺ :If, listed for help */
} apl_role;

/* What an empty reduction gives. */
typedef enum apl_identity {
  APL_NO_IDENTITY,
  APL_IDENTITY_ZERO,
  APL_IDENTITY_ONE,
  APL_IDENTITY_LEAST,
  APL_IDENTITY_GREATEST,
  APL_IDENTITY_EMPTY
} apl_identity;

/* A function's row has `scalar`, `monadic` or `dyadic`. With none of them it is written in Lua. */
typedef struct apl_primitive {
  const char *name;  /* in the library and in generated code: "Take" */
  const char *glyph; /* "↑" or "⎕UCS"; NULL if only the library has it */
  apl_role role;
  apl_scalar_op scalar;
  apl_array *(*monadic)(apl_context *context, apl_array *right); /* or niladic, given NULL */
  apl_array *(*dyadic)(apl_context *context, apl_array *left, apl_array *right);
  /* With an axis in brackets; `left` is NULL in a monadic row. Scalar functions need none. */
  apl_array *(*with_axis)(apl_context *context, apl_array *left, apl_array *right, apl_array *axis);
  /* Optional: the same function, taking over both references, so as to reuse an unshared one. */
  apl_array *(*taking)(apl_context *context, apl_array *left, apl_array *right);
  /* Optional: its way for short arrays, for a caller that has numbers unboxed: short/quick.h. */
  apl_array *(*quick)(apl_context *context, apl_array *left, apl_array *right, unsigned spare);
  const char *module; /* of apl.system, which holds it in Lua and is loaded at its first use */
  apl_identity identity;
  bool selects;  /* it only moves items of ⍵ and adds fills, so it can be assigned through */
  bool compares; /* it matches or orders items, so in library mode a text is a text */
  bool random;   /* two calls may differ */
  const char *inverse; /* APL for the function g such that ⍺ g ⍺ f ⍵ is ⍵; monadic likewise */
  const char *inverse_left; /* APL for the function g such that ⍵ g ⍺ f ⍵ is ⍺ */
  const char *usage;        /* "⍺↑⍵" */
  const char *help;         /* one line, lower case: "the first ⍺ items of ⍵, …" */
  const char *example;      /* APL source */
  const char *result;       /* what the example displays */
} apl_primitive;

extern const apl_primitive apl_primitives[];
extern const int apl_primitive_count;

/* The row with this name or glyph and this role, or NULL. */
const apl_primitive *apl_find_primitive(const char *name_or_glyph, apl_role role);

/* Calls a function's row. `left` is NULL for a monadic row; `axis` may be NULL. */
apl_array *apl_call_primitive(apl_context *context, const apl_primitive *primitive, apl_array *left,
                              apl_array *right, apl_array *axis);

/* The same with no axis, taking over both references, so that an unshared argument can become the
 * result. */
apl_array *apl_call_taking(apl_context *context, const apl_primitive *row, apl_array *left,
                           apl_array *right);

#endif
