/* Checking the arguments that steer a primitive: counts, indices and axes.
 *
 * A whole number may be stored in any number type, and a float counts as one if it is within a
 * fixed tolerance of it. `role` names the argument in the message: "the left argument of ↑". */
#ifndef APL_PRIMITIVES_ARGUMENTS_H
#define APL_PRIMITIVES_ARGUMENTS_H

#include "array/array.h"

/* Item `index` as a whole number, or DOMAIN ERROR. */
bool apl_whole_item(apl_context *context, apl_array *array, int64_t index, const char *role,
                    int64_t *value);

/* The same, for an array that must have exactly one item. */
bool apl_whole_scalar(apl_context *context, apl_array *array, const char *role, int64_t *value);

/* RANK ERROR unless it is a scalar or a vector. */
bool apl_check_list(apl_context *context, const apl_array *array, const char *role);

/* DOMAIN ERROR if it is negative. */
bool apl_check_natural(apl_context *context, int64_t value, const char *role);

/* The items of a scalar or vector of at most APL_MAX_RANK whole numbers. Returns how many, or -1.
 */
int apl_whole_list(apl_context *context, apl_array *array, const char *role,
                   int64_t values[APL_MAX_RANK]);

/* The array in an integer type; itself if it has one. An empty array of any type will do. */
apl_array *apl_as_integers(apl_context *context, apl_array *array, const char *role);

/* The same, as bits if they can be, with bounds on them. */
apl_array *apl_as_counts(apl_context *context, apl_array *array, const char *role, int64_t *least,
                         int64_t *greatest);

/* The least and greatest item of an array of an integer type; 0 and 0 if it is empty. */
bool apl_integer_bounds(apl_context *context, const apl_array *array, int64_t *least,
                        int64_t *greatest);

/* The one axis, from 0, that `axis` names among `rank` of them. Returns -1 after an error. */
int apl_one_axis(apl_context *context, apl_array *axis, int rank);

/* Distinct axes, from 0, in the order given. Returns how many, or -1. */
int apl_axis_list(apl_context *context, apl_array *axis, int rank, int axes[APL_MAX_RANK]);

#endif
