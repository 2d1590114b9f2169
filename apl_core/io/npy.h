/* NumPy's .npy files. */
#ifndef APL_IO_NPY_H
#define APL_IO_NPY_H

#include <stdio.h>

#include "io/element.h"

/* The file must be one that can be rewound. With `strings`, text is read as string scalars. */
apl_array *apl_read_npy(apl_context *context, FILE *file, bool strings);

bool apl_write_npy(apl_context *context, FILE *file, apl_array *array, const apl_element *element);

#endif
