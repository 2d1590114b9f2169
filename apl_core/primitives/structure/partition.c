/* Partitioned enclose and partition. Each reduces its left argument to masks of the places where
 * pieces start and end, and then goes from one 1 to the next, a word at a time. */
#include "array/shape.h"
#include "primitives/arguments.h"
#include "primitives/structure/piece.h"
#include "primitives/structure/structure.h"

/* Walks over the 1s of a mask. */
typedef struct cursor {
  const uint64_t *words;
  int64_t index;
  uint64_t rest; /* the bits of words[index] that are still to come */
} cursor;

static cursor start_of(const apl_array *mask) {
  return (cursor){apl_words(mask), 0, apl_words(mask)[0]};
}

/* There must be another 1. */
static inline int64_t next_one(cursor *cursor) {
  while (cursor->rest == 0) cursor->rest = cursor->words[++cursor->index];
  int64_t place = cursor->index * 64 + __builtin_ctzll(cursor->rest);
  cursor->rest &= cursor->rest - 1;
  return place;
}

/* Of integers that are not negative; INT64_MAX if it overflows, and -1 if stopped. */
static int64_t sum(apl_context *context, const apl_array *counts) {
  bool bits = counts->type == APL_BIT;
  int64_t total = 0;
  for (int64_t i = 0; i < counts->count; i += bits ? 64 : 1) {
    int64_t more =
        bits ? __builtin_popcountll(apl_words(counts)[i / 64]) : apl_get_integer(counts, i);
    if (__builtin_add_overflow(total, more, &total)) return INT64_MAX;
    if (!apl_poll(context, 2)) return -1;
  }
  return total;
}

/* The left argument as integers, none negative, and as bits if they allow. If `extend`, its one
 * item is repeated to this length. */
static apl_array *read_marks(apl_context *context, apl_array *left, const char *role, bool extend,
                             int64_t length) {
  if (!apl_check_list(context, left, role)) return NULL;
  int64_t least = 0;
  int64_t greatest = 0;
  apl_array *marks = apl_as_counts(context, left, role, &least, &greatest);
  bool valid = marks && apl_check_natural(context, least, role) &&
               (!extend || apl_replace(&marks, apl_reshape_to(context, marks, 1, &length)));
  return valid ? marks : apl_abandon(marks);
}

/* ---- Partitioned enclose ---- */

/* `length` cells along the axis, from `start` on. `shape` is that of `right`, but for the axis. */
static apl_array *cut_cells(apl_context *context, apl_array *right, apl_along along, int64_t start,
                            int64_t length, const int64_t *shape) {
  int64_t width = length * along.inner;
  if (along.outer == 1 || width == 0 || right->count == 0)
    return apl_cut_piece(context, right, start * along.inner, along.outer * width, right->rank,
                         shape);
  apl_array *piece = apl_new(context, right->type, right->rank, shape);
  apl_stride rows = {along.outer, width, along.length * along.inner};
  if (!piece || !apl_copy_rows(context, piece, 0, right, start * along.inner, rows, width))
    return apl_abandon(piece);
  return apl_finish(context, piece, right);
}

/* Walks over the dividers that a vector of counts asks for. */
typedef struct dividers {
  const apl_array *counts;
  cursor ones;            /* if the counts are bits */
  int64_t place, pending; /* otherwise: where it stands, and how many more are there */
} dividers;

/* There must be another. Returns -1 if stopped. */
static inline int64_t next_divider(apl_context *context, dividers *walk) {
  if (walk->counts->type == APL_BIT) return next_one(&walk->ones);
  while (walk->pending == 0) {
    walk->pending = apl_get_integer(walk->counts, ++walk->place);
    if (!apl_poll(context, 2)) return -1;
  }
  walk->pending--;
  return walk->place;
}

static apl_array *cut_at_dividers(apl_context *context, const apl_array *counts, apl_array *right,
                                  int axis) {
  int64_t total = sum(context, counts);
  apl_array *result = total < 0 ? NULL : apl_new_vector(context, APL_BOXED, total);
  if (!result) return NULL;
  apl_along along = apl_view_along(right, axis);
  int64_t shape[APL_MAX_RANK];
  memcpy(shape, right->shape, right->rank * sizeof *shape);
  dividers walk = {.counts = counts, .place = -1};
  if (counts->type == APL_BIT) walk.ones = start_of(counts);
  int64_t start = total > 0 ? next_divider(context, &walk) : along.length;
  for (int64_t i = 0; i < apl_max(total, 1); i++) {
    int64_t end = i + 1 < total ? next_divider(context, &walk) : along.length;
    if (start < 0 || end < 0) return apl_abandon(result);
    shape[axis] = end - start;
    apl_boxes(result)[i] = cut_cells(context, right, along, start, end - start, shape);
    if (!apl_boxes(result)[i]) return apl_abandon(result);
    start = end;
  }
  return apl_finish_pieces(context, result, right);
}

static apl_array *enclose_along(apl_context *context, apl_array *left, apl_array *right, int axis) {
  const char *role = "the left argument of ⊂";
  int64_t length = right->shape[axis];
  apl_array *counts = read_marks(context, left, role, left->rank == 0, length);
  if (!counts) return NULL;
  apl_array *result =
      counts->count > length + 1
          ? apl_fail(context, APL_LENGTH_ERROR, "%s has %lld items, for an axis of length %lld",
                     role, (long long)counts->count, (long long)length)
          : cut_at_dividers(context, counts, right, axis);
  apl_release(counts);
  return result;
}

apl_array *apl_partitioned_enclose_axis(apl_context *context, apl_array *left, apl_array *right,
                                        apl_array *axis) {
  apl_array *cells = right->rank > 0 ? apl_retain(right) : apl_ravel(context, right);
  if (!cells) return NULL;
  int along = axis ? apl_one_axis(context, axis, cells->rank) : cells->rank - 1;
  apl_array *result = along < 0 ? NULL : enclose_along(context, left, cells, along);
  apl_release(cells);
  return result;
}

apl_array *apl_partitioned_enclose(apl_context *context, apl_array *left, apl_array *right) {
  return apl_partitioned_enclose_axis(context, left, right, NULL);
}

/* ---- Partition ---- */

/* Sets a bit of `starts` where the marks rise, and of `ends` just past each piece. Both have one
 * bit more than there are marks. */
static bool find_edges(apl_context *context, const apl_array *marks, apl_array *starts,
                       apl_array *ends) {
  int64_t previous = 0;
  for (int64_t word = 0; word < apl_word_count(starts->count); word++) {
    uint64_t rises = 0;
    uint64_t falls = 0;
    if (marks->type == APL_BIT) {
      uint64_t bits = word * 64 < marks->count ? apl_words(marks)[word] : 0;
      uint64_t before = bits << 1 | (uint64_t)previous;
      rises = bits & ~before;
      falls = before & ~bits;
      previous = (int64_t)(bits >> 63);
    } else {
      for (int64_t i = word * 64; i < apl_min(word * 64 + 64, starts->count); i++) {
        int64_t mark = i < marks->count ? apl_get_integer(marks, i) : 0;
        rises |= (uint64_t)(mark > previous) << (i & 63);
        falls |= (uint64_t)((previous > 0) & ((mark > previous) | (mark == 0))) << (i & 63);
        previous = mark;
      }
    }
    apl_words(starts)[word] = rises;
    apl_words(ends)[word] = falls;
    if (!apl_poll(context, 64)) return false;
  }
  return true;
}

static apl_array *cut_rows(apl_context *context, const apl_array *starts, const apl_array *ends,
                           apl_array *right) {
  int last = right->rank - 1;
  int64_t shape[APL_MAX_RANK];
  memcpy(shape, right->shape, right->rank * sizeof *shape);
  shape[last] = sum(context, starts);
  apl_array *result = shape[last] < 0 ? NULL : apl_new(context, APL_BOXED, right->rank, shape);
  if (!result) return NULL;
  apl_array **slot = apl_boxes(result);
  if (result->count == 0) {
    *slot = apl_empty_like(context, right, 1, &result->count);
    if (!*slot) return apl_abandon(result);
  }
  for (int64_t row = 0; slot < apl_boxes(result) + result->count; row += right->shape[last]) {
    cursor next_start = start_of(starts);
    cursor next_end = start_of(ends);
    for (int64_t i = 0; i < shape[last]; i++, slot++) {
      int64_t start = next_one(&next_start);
      int64_t length = next_one(&next_end) - start;
      *slot = apl_cut_piece(context, right, row + start, length, 1, &length);
      if (!*slot) return apl_abandon(result);
    }
    if (!apl_poll(context, starts->count / 64)) return apl_abandon(result);
  }
  return apl_finish_pieces(context, result, right);
}

static apl_array *partition_along(apl_context *context, const apl_array *marks, apl_array *right,
                                  int axis) {
  int last = right->rank - 1;
  apl_array *starts = apl_new_vector(context, APL_BIT, marks->count + 1);
  apl_array *ends = starts ? apl_new_vector(context, APL_BIT, marks->count + 1) : NULL;
  bool found = ends && find_edges(context, marks, starts, ends);
  apl_array *rows = found ? apl_move_axis(context, right, axis, last) : NULL;
  apl_array *pieces = rows ? cut_rows(context, starts, ends, rows) : NULL;
  apl_array *result = pieces ? apl_move_axis(context, pieces, last, axis) : NULL;
  apl_release(pieces);
  apl_release(rows);
  apl_release(ends);
  apl_release(starts);
  return result;
}

apl_array *apl_partition_axis(apl_context *context, apl_array *left, apl_array *right,
                              apl_array *axis) {
  const char *role = "the left argument of ⊆";
  if (right->rank == 0) return apl_fail(context, APL_RANK_ERROR, "a scalar cannot be partitioned");
  int along = axis ? apl_one_axis(context, axis, right->rank) : right->rank - 1;
  if (along < 0) return NULL;
  int64_t length = right->shape[along];
  apl_array *marks = read_marks(context, left, role, left->count == 1, length);
  if (!marks) return NULL;
  apl_array *result =
      marks->count != length
          ? apl_fail(context, APL_LENGTH_ERROR, "%s has %lld items, for an axis of length %lld",
                     role, (long long)marks->count, (long long)length)
          : partition_along(context, marks, right, along);
  apl_release(marks);
  return result;
}

apl_array *apl_partition(apl_context *context, apl_array *left, apl_array *right) {
  return apl_partition_axis(context, left, right, NULL);
}
