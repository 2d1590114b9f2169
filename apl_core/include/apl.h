/* libapl: APL's arrays and primitives for C.
 *
 * Ownership. A function borrows the arrays that it is given. Every array that it returns is a new
 * reference, which the caller gives up with apl_release. Arrays are values: nothing changes one
 * while two references to it exist.
 *
 * Errors. A function that fails returns NULL or false, and leaves the cause in its context.
 *
 * Threads. One thread at a time may use a context and the arrays made in it. The library has no
 * global state, so separate contexts are independent. */
#ifndef APL_H
#define APL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define APL_API __attribute__((visibility("default")))
#else
#define APL_API
#endif

#define APL_VERSION "1.0.0"
#define APL_MAX_RANK 15

typedef struct apl_context apl_context;
typedef struct apl_array apl_array;

/* How the items of an array are stored, in row-major order. Later versions may add types. */
typedef enum apl_type {
  APL_BIT, /* item i is bit i % 64 of the uint64_t at i / 64 */
  APL_INT8,
  APL_INT16,
  APL_INT32,
  APL_INT64,
  APL_FLOAT,   /* double */
  APL_COMPLEX, /* two doubles: real, imaginary */
  APL_CHAR8,   /* uint8_t code points */
  APL_CHAR32,  /* uint32_t code points */
  APL_BOXED,   /* arrays, read with apl_item */
  APL_OBJECT   /* a scalar that is neither a machine number nor a character */
} apl_type;

/* The values are those of ⎕EN. */
typedef enum apl_error {
  APL_OK = 0,
  APL_WS_FULL = 1,
  APL_SYNTAX_ERROR = 2,
  APL_INDEX_ERROR = 3,
  APL_RANK_ERROR = 4,
  APL_LENGTH_ERROR = 5,
  APL_VALUE_ERROR = 6,
  APL_LIMIT_ERROR = 10,
  APL_DOMAIN_ERROR = 11,
  APL_NONCE_ERROR = 16,
  APL_INTERRUPT = 1003,
  APL_TIMEOUT = 1006
} apl_error;

/* ---- Contexts ---- */

/* Frees `block` when new_size is 0. Otherwise `block` is NULL, and it returns new_size bytes,
 * aligned as malloc aligns them, or NULL. A lua_Alloc fits. */
typedef void *(*apl_allocator)(void *user, void *block, size_t old_size, size_t new_size);

/* A NULL allocator means malloc, behind a cache of freed blocks. A memory limit of 0 means none. */
APL_API apl_context *apl_open(apl_allocator allocator, void *user, size_t memory_limit);

/* Stops the context's threads. Its arrays stay valid until they are released. */
APL_API void apl_close(apl_context *context);

APL_API size_t apl_memory_used(const apl_context *context);

/* Work fails with APL_TIMEOUT once this many seconds have passed from now; 0 lifts the limit. */
APL_API void apl_set_deadline(apl_context *context, double seconds);

/* Makes the work in progress fail with APL_INTERRUPT. Safe in a signal handler. */
APL_API void apl_interrupt(apl_context *context);

/* The most threads that one primitive may use; 0, the default, means one a core. */
APL_API void apl_set_threads(apl_context *context, int count);

APL_API apl_error apl_error_code(const apl_context *context);
APL_API const char *apl_error_name(apl_error code);                /* "LENGTH ERROR" */
APL_API const char *apl_error_message(const apl_context *context); /* "shapes 3 and 2" */

/* ---- Arrays ---- */

APL_API apl_array *apl_integer(apl_context *context, int64_t value);
APL_API apl_array *apl_float(apl_context *context, double value);

/* Both accept NULL. */
APL_API apl_array *apl_retain(apl_array *array);
APL_API void apl_release(apl_array *array);

/* Item `index` in row-major order, from 0, disclosed. */
APL_API apl_array *apl_item(apl_context *context, apl_array *array, int64_t index);

#ifdef __cplusplus
}
#endif
#endif
