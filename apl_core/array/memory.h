/* The allocator of a context: it keeps the account, holds the limit, and caches freed blocks. */
#ifndef APL_ARRAY_MEMORY_H
#define APL_ARRAY_MEMORY_H

#include "apl.h"

#if defined(__SANITIZE_ADDRESS__)
#define APL_SANITIZED 1
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define APL_SANITIZED 1
#endif
#endif
#ifndef APL_SANITIZED
#define APL_SANITIZED 0
#endif

enum { APL_SIZE_CLASSES = 176 };

typedef struct apl_memory {
  apl_allocator allocator; /* NULL for malloc */
  void *user;
  size_t limit;   /* SIZE_MAX for none */
  size_t ceiling; /* the machine's memory: no one block may be larger */
  size_t used;    /* bytes in live blocks */
  size_t outside; /* bytes that the host holds for this context, which count towards the limit */
  size_t peak;    /* the most that `used` has been */
  size_t cached;  /* bytes in the free lists */
  bool caching, closed;
  /* Asks the host to release what it no longer needs, before an allocation is refused. */
  void (*reclaim)(void *host);
  void *host;
  struct apl_block *free_lists[APL_SIZE_CLASSES];
} apl_memory;

void apl_memory_start(apl_memory *memory, apl_allocator allocator, void *user, size_t limit);

/* Frees the context, now or with its last block. */
void apl_memory_close(apl_context *context);

/* Room for `count` things of `size` bytes, aligned to 16, or NULL after WS FULL. An overflowing
 * product is WS FULL too. All memory, scratch included, comes from here, on the calling thread. */
void *apl_allocate(apl_context *context, int64_t count, size_t size);
void *apl_allocate_zeroed(apl_context *context, int64_t count, size_t size);

/* Moves a block, or NULL, to a larger one. On failure the old block is untouched. */
void *apl_reallocate(apl_context *context, void *block, int64_t count, size_t size);

/* The bytes that a block can hold, which may be more than were asked for. */
size_t apl_block_size(const void *block);

/* Whether `bytes` more would stay within the limit; WS FULL if not. */
bool apl_can_hold(apl_context *context, size_t bytes);

#endif
