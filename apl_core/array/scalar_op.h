/* The scalar functions, by number: the vocabulary that primitives, kernels and objects share. */
#ifndef APL_ARRAY_SCALAR_OP_H
#define APL_ARRAY_SCALAR_OP_H

typedef enum apl_scalar_op {
  APL_NOT_SCALAR,

  APL_CONJUGATE,
  APL_NEGATE,
  APL_DIRECTION,
  APL_RECIPROCAL,
  APL_EXPONENTIAL,
  APL_NATURAL_LOG,
  APL_PI_TIMES,
  APL_FACTORIAL,
  APL_MAGNITUDE,
  APL_CEILING,
  APL_FLOOR,
  APL_NOT,

  APL_ADD, /* the first dyadic one */
  APL_SUBTRACT,
  APL_MULTIPLY,
  APL_DIVIDE,
  APL_POWER,
  APL_LOGARITHM,
  APL_CIRCULAR,
  APL_BINOMIAL,
  APL_RESIDUE,
  APL_MAXIMUM,
  APL_MINIMUM,
  APL_AND,
  APL_OR,
  APL_NAND,
  APL_NOR,
  APL_EQUAL, /* the first comparison */
  APL_NOT_EQUAL,
  APL_LESS,
  APL_LESS_EQUAL,
  APL_GREATER_EQUAL,
  APL_GREATER,

  APL_SCALAR_OP_COUNT
} apl_scalar_op;

#endif
