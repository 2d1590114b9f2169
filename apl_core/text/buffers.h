/* Vectors whose length is not known until they are complete. Each starts as {.context = context}.
 * After a failure every addition does nothing, and what is taken is NULL. */
#ifndef APL_TEXT_BUFFERS_H
#define APL_TEXT_BUFFERS_H

#include "array/array.h"

/* A run of a character array as a vector, in the narrowest type that holds it. */
apl_array *apl_text_piece(apl_context *context, const apl_array *text, int64_t start,
                          int64_t count);

typedef struct apl_characters {
  apl_context *context;
  apl_array *room; /* a vector, of which the first `count` items are filled */
  int64_t count;
  bool failed;
} apl_characters;

void apl_add_character(apl_characters *buffer, uint32_t code_point);
void apl_add_characters(apl_characters *buffer, const apl_array *text, int64_t start,
                        int64_t count);

/* The characters so far. The buffer is then empty, but must still be freed. */
apl_array *apl_take_characters(apl_characters *buffer);
void apl_free_characters(apl_characters *buffer);

/* Takes the characters, and frees the buffer. */
apl_array *apl_finish_characters(apl_characters *buffer);

typedef struct apl_collection {
  apl_context *context;
  apl_array **items;
  int64_t count, capacity;
  bool failed;
} apl_collection;

/* Takes over the reference. A NULL item is a failure. */
bool apl_collect(apl_collection *collection, apl_array *item);

/* The vector of the items, which frees the collection. If there are none, its prototype is an empty
 * vector of the type `empty`. */
apl_array *apl_take_collection(apl_collection *collection, apl_type empty);

#endif
