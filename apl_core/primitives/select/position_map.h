/* A map from positions, which are not negative, to numbers: open addressing, at most half full. */
#ifndef APL_PRIMITIVES_SELECT_POSITION_MAP_H
#define APL_PRIMITIVES_SELECT_POSITION_MAP_H

#include "array/context.h"

typedef struct apl_position_entry {
  uint64_t key; /* the position plus 1; 0 in a free entry */
  int64_t value;
} apl_position_entry;

typedef struct apl_position_map {
  apl_position_entry *entries;
  int bits;
} apl_position_map;

/* For up to `count` positions, at least one. The caller frees `entries`. */
static inline bool apl_start_position_map(apl_context *context, apl_position_map *map,
                                          int64_t count) {
  map->bits = 64 - __builtin_clzll(2 * (uint64_t)count - 1);
  map->entries = apl_allocate_zeroed(context, (int64_t)1 << map->bits, sizeof *map->entries);
  return map->entries;
}

/* Sets a position's number. Returns the one that it had, or -1. */
static inline int64_t apl_exchange_position(apl_position_map *map, int64_t position,
                                            int64_t value) {
  const uint64_t golden = 0x9e3779b97f4a7c15U;
  uint64_t key = (uint64_t)position + 1;
  uint64_t hash = key * golden;
  uint64_t slot = (hash ^ hash >> 32) * golden >> (64 - map->bits);
  while (map->entries[slot].key != 0 && map->entries[slot].key != key)
    slot = (slot + 1) & (((uint64_t)1 << map->bits) - 1);
  int64_t old = map->entries[slot].key ? map->entries[slot].value : -1;
  map->entries[slot] = (apl_position_entry){key, value};
  return old;
}

#endif
