/* Removing exact repeats from a long vector that has few values, in one pass through a table that
 * stays in the cache. Exact repeats have the same matches, so any search can go on with the rest.
 */
#include "primitives/search/lookup.h"

enum { SLOT_BITS = 16, MOST_ENTRIES = 1 << 14, ITEMS_PER_ENTRY = 8 };

typedef struct dictionary {
  uint16_t slots[1 << SLOT_BITS]; /* an entry's index plus 1, or 0 */
  int64_t ordinals[MOST_ENTRIES + APL_KEY_BLOCK];
} dictionary;

/* Returns the new number of entries. */
static int64_t enter_block(dictionary *dictionary, int64_t entries, int32_t *firsts,
                           int16_t *classes, const int64_t *ordinals, apl_run run) {
  uint64_t seed = (uintptr_t)dictionary;
  for (int64_t i = 0; i < run.count; i++) {
    uint64_t word = ((uint64_t)ordinals[i] ^ seed) * 0x9e3779b97f4a7c15U;
    uint16_t at = (uint16_t)((word ^ word >> 32) * 0xbf58476d1ce4e5b9U >> (64 - SLOT_BITS));
    int64_t slot = dictionary->slots[at];
    while (__builtin_expect(!slot || dictionary->ordinals[slot - 1] != ordinals[i], 0)) {
      if (slot) {
        slot = dictionary->slots[++at];
        continue;
      }
      dictionary->ordinals[entries] = ordinals[i];
      firsts[entries] = (int32_t)(run.start + i);
      slot = dictionary->slots[at] = (uint16_t)++entries;
    }
    classes[i] = (int16_t)(slot - 1);
  }
  return entries;
}

bool apl_drop_repeats(apl_context *context, const apl_array *array, apl_array **firsts,
                      apl_array *classes) {
  int64_t most = apl_min(MOST_ENTRIES, array->count / ITEMS_PER_ENTRY);
  dictionary *dictionary = apl_allocate(context, 1, sizeof *dictionary);
  apl_array *list = dictionary ? apl_new_vector(context, APL_INT32, most + APL_KEY_BLOCK) : NULL;
  bool going = list;
  if (going) memset(dictionary->slots, 0, sizeof dictionary->slots);
  int64_t entries = 0;
  for (int64_t done = 0; going && done < array->count && entries <= most; done += APL_KEY_BLOCK) {
    int64_t ordinals[APL_KEY_BLOCK];
    int16_t unwanted[APL_KEY_BLOCK];
    apl_run run = apl_run_of(array, done, apl_min(APL_KEY_BLOCK, array->count - done));
    APL_KERNELS(context, search)->ordinals(ordinals, run);
    entries = enter_block(dictionary, entries, list->data,
                          classes ? (int16_t *)classes->data + done : unwanted, ordinals, run);
    going = apl_poll(context, 4 * run.count);
  }
  apl_free(context, dictionary);
  *firsts = going && entries <= most ? apl_cut_list(list, entries) : apl_abandon(list);
  return going;
}
