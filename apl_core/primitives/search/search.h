/* Primitives that compare values: matching, searching and ordering. */
#ifndef APL_PRIMITIVES_SEARCH_SEARCH_H
#define APL_PRIMITIVES_SEARCH_SEARCH_H

#include "array/array.h"

apl_array *apl_match(apl_context *context, apl_array *left, apl_array *right);
apl_array *apl_differs(apl_context *context, apl_array *left, apl_array *right);

apl_array *apl_index_of(apl_context *context, apl_array *left, apl_array *right);
apl_array *apl_membership(apl_context *context, apl_array *left, apl_array *right);
apl_array *apl_occurrences(apl_context *context, apl_array *left, apl_array *right);
apl_array *apl_interval_index(apl_context *context, apl_array *left, apl_array *right);
apl_array *apl_union(apl_context *context, apl_array *left, apl_array *right);
apl_array *apl_intersection(apl_context *context, apl_array *left, apl_array *right);
apl_array *apl_without(apl_context *context, apl_array *left, apl_array *right);
apl_array *apl_unique(apl_context *context, apl_array *right);
apl_array *apl_unique_mask(apl_context *context, apl_array *right);

apl_array *apl_grade_up(apl_context *context, apl_array *right);
apl_array *apl_grade_down(apl_context *context, apl_array *right);
apl_array *apl_collate_up(apl_context *context, apl_array *left, apl_array *right);
apl_array *apl_collate_down(apl_context *context, apl_array *left, apl_array *right);
apl_array *apl_sort_up(apl_context *context, apl_array *right);
apl_array *apl_sort_down(apl_context *context, apl_array *right);

/* For each major cell, the index from 0 of its value among the unique ones, in an integer type.
 * *firsts receives the index from 0 at which each unique one first appears. */
apl_array *apl_classify(apl_context *context, apl_array *right, apl_array **firsts);

/* The grade of each row of a matrix that has short rows, and each row sorted. */
bool apl_has_short_rows(const apl_array *array);
apl_array *apl_grade_rows(apl_context *context, apl_array *rows, bool descending);
apl_array *apl_sort_rows(apl_context *context, apl_array *rows, bool descending);

#endif
