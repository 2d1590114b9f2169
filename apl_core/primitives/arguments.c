/* Whole numbers and axes. */
#include "primitives/arguments.h"

#include <math.h>

#include "array/builder.h"
#include "array/items.h"
#include "array/object.h"
#include "kernels/convert.h"
#include "kernels/search.h"
#include "numbers/number.h"

static bool whole_number(apl_context *context, double complex number, const char *role,
                         int64_t *value) {
  double nearest = apl_nearby_whole(number);
  if (isnan(nearest) && cimag(number) != 0)
    return apl_refuse(context, APL_DOMAIN_ERROR, "%s must hold whole numbers, not complex ones",
                      role);
  if (isnan(nearest))
    return apl_refuse(context, APL_DOMAIN_ERROR, "%s must hold whole numbers, not %s%.10g", role,
                      creal(number) < 0 ? "¯" : "", fabs(creal(number)));
  if (fabs(nearest) >= 0x1p63)
    return apl_refuse(context, APL_LIMIT_ERROR, "%s holds %s%.10g, which is beyond 64 bits", role,
                      nearest < 0 ? "¯" : "", fabs(nearest));
  *value = (int64_t)nearest;
  return true;
}

bool apl_whole_item(apl_context *context, apl_array *array, int64_t index, const char *role,
                    int64_t *value) {
  if (array->type == APL_BOXED) {
    array = apl_boxes(array)[index];
    index = 0;
    if (!apl_is_simple_scalar(array))
      return apl_refuse(context, APL_DOMAIN_ERROR, "%s must hold whole numbers, not arrays", role);
  }
  if (apl_is_integer_type(array->type)) {
    *value = apl_get_integer(array, index);
    return true;
  }
  if (apl_is_number_type(array->type))
    return whole_number(context, apl_get_complex(array, index), role, value);
  if (apl_is_object(array, APL_KIND_NUMBER))
    return whole_number(context, apl_class_of(array)->nearest(array), role, value);
  return apl_refuse(context, APL_DOMAIN_ERROR, "%s must hold whole numbers, not %s", role,
                    array->type == APL_OBJECT ? apl_class_of(array)->name : "characters");
}

bool apl_whole_scalar(apl_context *context, apl_array *array, const char *role, int64_t *value) {
  if (array->count == 1) return apl_whole_item(context, array, 0, role, value);
  return apl_refuse(context, array->rank > 1 ? APL_RANK_ERROR : APL_LENGTH_ERROR,
                    "%s must be one number, not %lld", role, (long long)array->count);
}

bool apl_check_list(apl_context *context, const apl_array *array, const char *role) {
  return array->rank <= 1 ||
         apl_refuse(context, APL_RANK_ERROR, "%s must be a scalar or vector, not of rank %d", role,
                    array->rank);
}

bool apl_check_natural(apl_context *context, int64_t value, const char *role) {
  return value >= 0 ||
         apl_refuse(context, APL_DOMAIN_ERROR, "%s must not be negative, but holds ¯%llu", role,
                    -(unsigned long long)value);
}

int apl_whole_list(apl_context *context, apl_array *array, const char *role,
                   int64_t values[APL_MAX_RANK]) {
  if (!apl_check_list(context, array, role)) return -1;
  if (array->count > APL_MAX_RANK) {
    apl_fail(context, APL_LIMIT_ERROR, "%s has %lld items, and the limit on rank is %d", role,
             (long long)array->count, APL_MAX_RANK);
    return -1;
  }
  for (int i = 0; i < array->count; i++)
    if (!apl_whole_item(context, array, i, role, &values[i])) return -1;
  return (int)array->count;
}

/* Gives NULL in *integers unless every float is exactly a 32-bit integer. False after an error. */
static bool narrow_floats(apl_context *context, const apl_array *floats, apl_array **integers) {
  *integers = apl_new(context, APL_INT32, floats->rank, floats->shape);
  if (!*integers) return false;
  for (int64_t done = 0; *integers && done < floats->count; done += APL_POLL_STEP) {
    int64_t step = apl_min(APL_POLL_STEP, floats->count - done);
    bool going = apl_poll(context, step);
    if (!going || !APL_KERNELS(context, search)
                       ->narrow((int32_t *)(*integers)->data + done,
                                (const double *)floats->data + done, step))
      *integers = apl_abandon(*integers);
    if (!going) return false;
  }
  return true;
}

apl_array *apl_as_integers(apl_context *context, apl_array *array, const char *role) {
  if (apl_is_integer_type(array->type)) return apl_retain(array);
  apl_array *integers = NULL;
  if (array->type == APL_FLOAT && !narrow_floats(context, array, &integers)) return NULL;
  if (integers) return integers;
  apl_builder builder;
  apl_builder_start(context, &builder, array->rank, array->shape);
  for (int64_t i = 0; builder.array && i < array->count; i++) {
    int64_t value = 0;
    if (!apl_whole_item(context, array, i, role, &value)) return apl_abandon(builder.array);
    apl_builder_put_integer(context, &builder, value);
  }
  return apl_builder_finish(context, &builder);
}

bool apl_integer_bounds(apl_context *context, const apl_array *array, int64_t *least,
                        int64_t *greatest) {
  *least = *greatest = array->count ? apl_get_integer(array, 0) : 0;
  for (int64_t done = 0; done < array->count; done += APL_POLL_STEP) {
    int64_t step = apl_min(APL_POLL_STEP, array->count - done);
    int64_t low = 1;
    int64_t high = 0;
    if (array->type == APL_BIT) {
      for (int64_t at = done; at < done + step; at += 64) {
        int ones = __builtin_popcountll(apl_words(array)[at / 64]);
        low &= ones == apl_min(64, array->count - at);
        high |= ones > 0;
      }
    } else {
      const char *items = (const char *)array->data + (size_t)done * apl_item_size(array->type);
      APL_KERNELS(context, convert)->bounds(items, array->type, step, &low, &high);
    }
    *least = apl_min(*least, low);
    *greatest = apl_max(*greatest, high);
    if (!apl_poll(context, step)) return false;
  }
  return true;
}

apl_array *apl_as_counts(apl_context *context, apl_array *array, const char *role, int64_t *least,
                         int64_t *greatest) {
  *least = 0;
  *greatest = 1;
  if (array->type == APL_BIT) return apl_retain(array);
  apl_array *integers = apl_as_integers(context, array, role);
  bool going = integers && apl_integer_bounds(context, integers, least, greatest);
  if (going && *least >= 0 && *greatest <= 1)
    going = apl_replace(&integers, apl_convert(context, integers, APL_BIT));
  return going ? integers : apl_abandon(integers);
}

int apl_axis_list(apl_context *context, apl_array *axis, int rank, int axes[APL_MAX_RANK]) {
  int64_t values[APL_MAX_RANK];
  int count = apl_whole_list(context, axis, "an axis", values);
  int origin = context->settings.origin;
  unsigned seen = 0;
  for (int i = 0; i < count; i++) {
    if (values[i] < origin || values[i] - origin >= rank) {
      apl_fail(context, APL_RANK_ERROR, "there is no axis %s%.0f in an array of rank %d",
               values[i] < 0 ? "¯" : "", fabs((double)values[i]), rank);
      return -1;
    }
    axes[i] = (int)values[i] - origin;
    if (seen >> axes[i] & 1) {
      apl_fail(context, APL_DOMAIN_ERROR, "axis %d is given twice", (int)values[i]);
      return -1;
    }
    seen |= 1U << axes[i];
  }
  return count;
}

int apl_one_axis(apl_context *context, apl_array *axis, int rank) {
  int axes[APL_MAX_RANK];
  int count = apl_axis_list(context, axis, rank, axes);
  if (count == 1) return axes[0];
  if (count >= 0) apl_fail(context, APL_LENGTH_ERROR, "one axis is needed, not %d", count);
  return -1;
}
