/* Elements: the items of an array as other programs pack them. */
#ifndef APL_IO_ELEMENT_H
#define APL_IO_ELEMENT_H

#include "array/array.h"

typedef struct apl_element {
  /* As in NumPy: b boolean, i signed, u unsigned, f float, c complex, U UTF-32 text, S bytes. */
  char kind;
  bool big_endian;
  int64_t size; /* in bytes */
  bool strings; /* text is read as string scalars */
} apl_element;

/* Reads a NumPy code, such as ">i4" or "<U10", or a name, such as "float32". Without a mark, the
 * order is little-endian. */
bool apl_parse_element(apl_context *context, const char *text, apl_element *element);

/* The NumPy code. */
typedef struct apl_element_code {
  char text[24];
} apl_element_code;
apl_element_code apl_code_of(const apl_element *element);

/* The element that holds an array's items with no loss. */
bool apl_natural_element(apl_context *context, apl_array *array, apl_element *element);

/* The bytes that an array of this shape takes, or -1 if no file could be so large. */
int64_t apl_packed_size(const apl_element *element, int rank, const int64_t *shape);

/* Unpacking: make the array, fill all of it in runs, then finish it. Text of one character an
 * element becomes a simple array, and longer text an array of character vectors. */
apl_array *apl_new_unpacked(apl_context *context, const apl_element *element, int rank,
                            const int64_t *shape);
bool apl_unpack(apl_context *context, const apl_element *element, const char *bytes,
                apl_array *array, int64_t start, int64_t count);
apl_array *apl_finish_unpacked(apl_context *context, const apl_element *element, apl_array *array);

/* DOMAIN ERROR if the element cannot hold an item. Floats are rounded to fit. */
bool apl_pack(apl_context *context, const apl_element *element, char *bytes, apl_array *array,
              int64_t start, int64_t count);

#endif
