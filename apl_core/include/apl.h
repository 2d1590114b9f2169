/* libapl: APL's arrays and primitives for C.
 *
 * Ownership. A function borrows the arrays that it is given. Every array that it returns is a new
 * reference, which the caller gives up with apl_release. Arrays are values: nothing changes one
 * while two references to it exist.
 *
 * Errors. A function that fails returns NULL or false, and leaves the cause in its context.
 * apl_monadic, apl_dyadic, apl_from_items, apl_item, apl_to_data and apl_to_utf8 accept such a
 * NULL for an array, and apl_apply for its function or right argument: they fail in turn and keep
 * the cause, so a run of them needs one check, at its end.
 *
 * Threads. One thread at a time may use a context and the arrays made in it. Separate contexts
 * are independent, but OpenBLAS's count of threads belongs to the process: it is 1 while any
 * context is calling OpenBLAS, and is then put back. */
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
typedef struct apl_function apl_function;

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
 * aligned as malloc aligns them, or NULL. A lua_Alloc fits. For big numbers on a thread with a
 * small stack, it may be called from another thread while that one waits. */
typedef void *(*apl_allocator)(void *user, void *block, size_t old_size, size_t new_size);

/* A NULL allocator means malloc, behind a cache of freed blocks. A memory limit of 0 means none.
 * Returns NULL if there is no memory for the context. */
APL_API apl_context *apl_open(apl_allocator allocator, void *user, size_t memory_limit);

/* Stops the context's threads. Its arrays stay valid until they are released. Accepts NULL. */
APL_API void apl_close(apl_context *context);

APL_API size_t apl_memory_used(const apl_context *context);

/* Work fails with APL_TIMEOUT once this many seconds have passed from now, so a negative time
 * has run out already. 0 lifts the limit. */
APL_API void apl_set_deadline(apl_context *context, double seconds);

/* Makes the work in progress fail with APL_INTERRUPT, or if that ends first, later work. Safe in a
 * signal handler and from any thread. */
APL_API void apl_interrupt(apl_context *context);

/* The most threads that one primitive may use; 0, the default, means one a core. */
APL_API void apl_set_threads(apl_context *context, int count);

/* The system variables that are one number: "⎕IO", "⎕CT", "⎕PP" and "⎕DIV". "⎕RL" can be set only:
 * it seeds the random numbers. The ⎕ may be left out. */
APL_API bool apl_set_variable(apl_context *context, const char *name, double value);
APL_API bool apl_get_variable(apl_context *context, const char *name, double *value);

APL_API apl_error apl_error_code(const apl_context *context);
APL_API const char *apl_error_name(apl_error code);                /* "LENGTH ERROR" */
APL_API const char *apl_error_message(const apl_context *context); /* "shapes 3 and 2" */

/* ---- Making arrays ---- */

APL_API apl_array *apl_integer(apl_context *context, int64_t value);
APL_API apl_array *apl_float(apl_context *context, double value);

/* A copy of `data`, which holds the items in a type from APL_BIT to APL_CHAR32. */
APL_API apl_array *apl_from_data(apl_context *context, apl_type type, int rank,
                                 const int64_t *shape, const void *data);

/* The same without a copy. The library never writes to `data`, and nor may the caller while any
 * array uses it: results may share it too. `done`, unless NULL, is called exactly once when none
 * does, which after a failure is at once. The bits after the last APL_BIT item must be 0. */
APL_API apl_array *apl_wrap(apl_context *context, apl_type type, int rank, const int64_t *shape,
                            const void *data, void (*done)(void *user), void *user);

/* A character vector. Bytes that are not UTF-8 are kept, and apl_to_utf8 gives them back. */
APL_API apl_array *apl_from_utf8(apl_context *context, const char *bytes, size_t length);

/* An array with these items, in row-major order: nested, unless they are all simple scalars. */
APL_API apl_array *apl_from_items(apl_context *context, int rank, const int64_t *shape,
                                  apl_array *const *items);

/* Both accept NULL. */
APL_API apl_array *apl_retain(apl_array *array);
APL_API void apl_release(apl_array *array);

/* ---- Reading arrays ---- */

APL_API int apl_array_rank(const apl_array *array);
APL_API const int64_t *apl_array_shape(const apl_array *array);
APL_API int64_t apl_array_count(const apl_array *array);

/* The storage, valid for as long as the array is; NULL for APL_BOXED and APL_OBJECT. A result may
 * come in any type that holds its values, and which one may change between versions. */
APL_API apl_type apl_array_type(const apl_array *array);
APL_API const void *apl_array_data(const apl_array *array);

/* Copies all the items to `data`, in a type from APL_BIT to APL_CHAR32. It is a LENGTH ERROR unless
 * there are `count` of them, and a DOMAIN ERROR if the type cannot hold one; integers may round on
 * their way to APL_FLOAT and APL_COMPLEX. */
APL_API bool apl_to_data(apl_context *context, apl_array *array, apl_type type, int64_t count,
                         void *data);

/* Item `index` in row-major order, from 0, disclosed. */
APL_API apl_array *apl_item(apl_context *context, apl_array *array, int64_t index);

/* The display of any array, which for a character vector is its text. A NUL follows it; `length`
 * may be NULL. The caller gives it to apl_free. */
APL_API char *apl_to_utf8(apl_context *context, apl_array *array, size_t *length);
APL_API void apl_free(apl_context *context, void *block);

/* ---- Calling primitives ---- */

/* Each calls the primitive with this glyph or library name: "⍴", "Reshape", "⎕A". */
APL_API apl_array *apl_niladic(apl_context *context, const char *name);
APL_API apl_array *apl_monadic(apl_context *context, const char *name, apl_array *right);
APL_API apl_array *apl_dyadic(apl_context *context, const char *name, apl_array *left,
                              apl_array *right);

/* A primitive as a function, to be an operand or to have an axis. `axis` may be NULL. */
APL_API apl_function *apl_lookup(apl_context *context, const char *name, apl_array *axis);

/* The function that an operator derives: "/", "∘.", "Rank". `right` is NULL for a monadic operator.
 * `array` is NULL, or the axis of a reduction or scan, or stands for an operand that is NULL, as in
 * f⍤1 and 2∘×. */
APL_API apl_function *apl_operate(apl_context *context, const char *name, apl_function *left,
                                  apl_function *right, apl_array *array);

/* `left` is NULL in a monadic call. */
APL_API apl_array *apl_apply(apl_context *context, const apl_function *function, apl_array *left,
                             apl_array *right);

/* Functions are owned as arrays are. Accepts NULL. */
APL_API void apl_release_function(apl_function *function);

#ifdef __cplusplus
}
#endif
#endif
