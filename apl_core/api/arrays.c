/* The public API's arrays: made from the caller's data, and read back into it. */
#include "array/array.h"

#include "array/builder.h"
#include "array/items.h"
#include "array/object.h"
#include "format/format.h"
#include "primitives/arguments.h"

enum { LAST_CODE_POINT = 0x10FFFF };

int apl_array_rank(const apl_array *array) { return array->rank; }
const int64_t *apl_array_shape(const apl_array *array) { return array->shape; }
int64_t apl_array_count(const apl_array *array) { return array->count; }
apl_type apl_array_type(const apl_array *array) { return array->type; }

const void *apl_array_data(const apl_array *array) {
  return array->type < APL_BOXED ? array->data : NULL;
}

static bool check_shape(apl_context *context, int rank, const int64_t *shape) {
  if (rank < 0 || rank > APL_MAX_RANK)
    return apl_refuse(context, rank < 0 ? APL_DOMAIN_ERROR : APL_LIMIT_ERROR,
                      "rank %d is outside 0 to %d", rank, APL_MAX_RANK);
  int64_t count = 1;
  for (int axis = 0; axis < rank; axis++) {
    if (shape[axis] < 0)
      return apl_refuse(context, APL_DOMAIN_ERROR, "shape[%d] is negative", axis);
    if (__builtin_mul_overflow(count, apl_max(shape[axis], 1), &count) || count > INT64_MAX / 32)
      return apl_refuse(context, APL_WS_FULL, "the shape is too large for any array");
  }
  return true;
}

static bool check_characters(apl_context *context, const apl_array *array, uint32_t greatest) {
  for (int64_t i = 0; array->type == APL_CHAR32 && i < array->count; i++) {
    if (apl_get_char(array, i) > greatest)
      return apl_refuse(context, APL_DOMAIN_ERROR, "item %lld is code point %lu, above %lu",
                        (long long)i, (unsigned long)apl_get_char(array, i),
                        (unsigned long)greatest);
    if (!apl_poll(context, 1)) return false;
  }
  return true;
}

/* A header whose data is the caller's buffer. */
static apl_array *over_buffer(apl_context *context, apl_type type, int rank, const int64_t *shape,
                              const void *data) {
  static const int64_t no_items[APL_MAX_RANK] = {0};
  if ((unsigned)type >= APL_BOXED)
    return apl_fail(context, APL_DOMAIN_ERROR, "a buffer cannot hold items of type %d", (int)type);
  if (!check_shape(context, rank, shape)) return NULL;
  apl_array *array = apl_new(context, type, rank, no_items);
  if (!array) return NULL;
  array->count = 1;
  for (int axis = 0; axis < rank; axis++) array->count *= array->shape[axis] = shape[axis];
  if (array->count == 0) return array;

  size_t alignment = type == APL_BIT || type == APL_COMPLEX ? 8 : apl_item_size(type);
  if (!data || (uintptr_t)data % alignment != 0) {
    apl_fail(context, APL_DOMAIN_ERROR, "the buffer is NULL, or not aligned to %zu bytes",
             alignment);
    return apl_abandon(array);
  }
  array->data = (void *)data;
  array->foreign = true;
  return array;
}

apl_array *apl_from_data(apl_context *context, apl_type type, int rank, const int64_t *shape,
                         const void *data) {
  apl_array *source = over_buffer(context, type, rank, shape, data);
  bool valid = source && check_characters(context, source, LAST_CODE_POINT);
  apl_array *copy = valid ? apl_copy(context, source, type) : NULL;
  apl_release(source);
  return copy;
}

/* A loan is the owner of a wrapped buffer, so it dies with the last array that views the buffer. */
typedef struct loan {
  void (*done)(void *user);
  void *user;
} loan;

static void end_loan(apl_array *self) {
  const loan *terms = apl_payload(self);
  terms->done(terms->user);
}

static const apl_class loan_class = {.name = "a loan", .kind = APL_KIND_HOST, .destroy = end_loan};

static bool check_tail(apl_context *context, const apl_array *array) {
  int64_t used = array->count % 64;
  if (array->type != APL_BIT || used == 0 || apl_words(array)[array->count / 64] >> used == 0)
    return true;
  return apl_refuse(context, APL_DOMAIN_ERROR, "the bits after the last item are not all 0");
}

apl_array *apl_wrap(apl_context *context, apl_type type, int rank, const int64_t *shape,
                    const void *data, void (*done)(void *user), void *user) {
  apl_array *array = over_buffer(context, type, rank, shape, data);
  if (array && !(check_tail(context, array) && check_characters(context, array, LAST_CODE_POINT)))
    array = apl_abandon(array);
  if (!done) return array;
  apl_array *owner = array ? apl_new_object(context, &loan_class, sizeof(loan)) : NULL;
  if (!owner) {
    done(user);
    return apl_abandon(array);
  }
  *(loan *)apl_payload(owner) = (loan){done, user};
  array->owner = owner;
  return array;
}

apl_array *apl_from_items(apl_context *context, int rank, const int64_t *shape,
                          apl_array *const *items) {
  apl_builder builder;
  if (!check_shape(context, rank, shape) || !apl_builder_start(context, &builder, rank, shape))
    return NULL;
  for (int64_t i = 0; builder.array && i < builder.array->count; i++)
    apl_builder_put(context, &builder, apl_retain(items[i]));
  return apl_builder_finish(context, &builder);
}

static bool check_integers(apl_context *context, const apl_array *array, apl_type type) {
  int64_t least = 0;
  int64_t greatest = 0;
  if (array->type <= type) return true;
  if (!apl_integer_bounds(context, array, &least, &greatest)) return false;
  if (apl_integer_type(least) <= type && apl_integer_type(greatest) <= type) return true;
  return apl_refuse(context, APL_DOMAIN_ERROR, "the items, from %lld to %lld, do not fit %d bits",
                    (long long)least, (long long)greatest,
                    type == APL_BIT ? 1 : 8 * (int)apl_item_size(type));
}

static bool check_reals(apl_context *context, const apl_array *array) {
  for (int64_t i = 0; array->type == APL_COMPLEX && i < array->count; i++) {
    if (cimag(apl_get_complex(array, i)) != 0)
      return apl_refuse(context, APL_DOMAIN_ERROR, "item %lld is complex", (long long)i);
    if (!apl_poll(context, 1)) return false;
  }
  return true;
}

/* The array in a form whose items convert to `type`, or NULL if that cannot hold them. */
static apl_array *held_by(apl_context *context, apl_array *array, apl_type type) {
  if (apl_common_type(array->type, type) == APL_BOXED)
    return apl_fail(context, APL_DOMAIN_ERROR, "the items are not all %s",
                    apl_is_char_type(type) ? "characters" : "numbers");
  if (apl_is_integer_type(type)) {
    apl_array *integers = apl_as_integers(context, array, "an integer buffer");
    return integers && check_integers(context, integers, type) ? integers : apl_abandon(integers);
  }
  if (type == APL_FLOAT && !check_reals(context, array)) return NULL;
  if (type == APL_CHAR8 && !check_characters(context, array, UINT8_MAX)) return NULL;
  return apl_retain(array);
}

bool apl_to_data(apl_context *context, apl_array *array, apl_type type, int64_t count, void *data) {
  if (!array) return false;
  if (array->count != count)
    return apl_refuse(context, APL_LENGTH_ERROR, "the array has %lld items, and the buffer %lld",
                      (long long)array->count, (long long)count);
  if (count == 0) return true;
  apl_array *target = over_buffer(context, type, 1, &count, data);
  apl_array *source = target ? held_by(context, array, type) : NULL;
  if (source && type == APL_BIT) apl_words(target)[(count - 1) / 64] = 0;
  bool copied = source && apl_copy_items(context, target, 0, source, 0, count);
  apl_release(source);
  apl_release(target);
  return copied;
}

char *apl_to_utf8(apl_context *context, apl_array *array, size_t *length) {
  if (!array) return NULL;
  apl_text text = {.context = context};
  if (array->rank <= 1 && apl_is_char_type(array->type))
    apl_text_append_items(&text, array, 0, array->count);
  else if (!apl_display(context, array, APL_STYLE_PLAIN, &text))
    text.failed = true;
  apl_text_append(&text, "", 1);
  if (text.failed) {
    apl_text_free(&text);
    return NULL;
  }
  if (length) *length = text.length - 1;
  return text.bytes;
}
