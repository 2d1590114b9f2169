/* Kernels that move items from one array to another of the same type. */
#ifndef APL_KERNELS_MOVE_H
#define APL_KERNELS_MOVE_H

#include "kernels/dispatch.h"

/* One axis of a copy: `length` steps, each of so many items in the target and in the source. A step
 * in the source may be 0, to repeat an item, or negative, to go backwards. */
typedef struct apl_stride {
  int64_t length, target, source;
} apl_stride;

/* A copy along two axes, from item `from` of the source to item `to` of the target. What it reads
 * and what it writes do not overlap. */
typedef struct apl_plane {
  void *target;
  const void *source;
  int64_t to, from;
  apl_stride rows, columns;
  bool owns_gaps; /* no other thread touches the items between its rows in the target */
} apl_plane;

/* An axis shorter than this is not worth a loop of its own. */
enum { APL_SHORT_AXIS = 8 };

typedef struct apl_move_kernels {
  void (*copy)(const apl_plane *plane, size_t item_size);
  void (*reverse)(void *target, const void *source, int64_t count, size_t item_size);
  /* `count` items of each source in turn. A size of 0 is for bits, from the start of a word. */
  void (*zip)(void *target, const void *first, const void *second, int64_t count, size_t item_size);
  /* Writes first, first + 1, … as integers of 8 to 64 bits. */
  void (*count_up)(void *items, apl_type type, int64_t first, int64_t count);
} apl_move_kernels;

typedef struct apl_move_bits_kernels {
  /* Leaves the target's other bits alone. */
  void (*copy)(const apl_plane *plane);
} apl_move_bits_kernels;

APL_DECLARE_KERNELS(move);
APL_DECLARE_KERNELS(move_bits);

#endif
