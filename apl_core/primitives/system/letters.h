/* Unicode's one-to-one case mappings, which no locale changes. */
#ifndef APL_PRIMITIVES_SYSTEM_LETTERS_H
#define APL_PRIMITIVES_SYSTEM_LETTERS_H

#include <stdint.h>

/* The values are the left arguments of ⎕C. */
typedef enum apl_case { APL_FOLDED_CASE = -3, APL_LOWER_CASE = -1, APL_UPPER_CASE = 1 } apl_case;

uint32_t apl_in_case(uint32_t code_point, apl_case wanted);

#endif
