/* Arguments for the tests: arrays of each kind of content, in any shape. */
#ifndef SPEC_SAMPLES_H
#define SPEC_SAMPLES_H

#include "array/builder.h"
#include "checks.h"

typedef enum content {
  ABSENT, /* no argument at all */
  BITS,
  SMALL,   /* 1 and 2: valid as counts, axes and indices */
  SHORTS,  /* from 1 to 1000 */
  SPARSE,  /* spread over 31 bits */
  LONGS,   /* spread over 63 bits, so sums and products overflow */
  FLOATS,  /* between 0 and 1 */
  CROWDED, /* floats that differ by about the tolerance */
  COMPLEXES,
  LETTERS,
  GLYPHS,
  REALS, /* integers and floats, with a character as the fourth item */
  PAIRS, /* vectors of two small numbers */
  WORDS, /* character vectors of several lengths */
  MIXED, /* numbers and characters */
  OBJECTS,
  RAGGED /* all of those, nested */
} content;

typedef struct sample {
  content content;
  int rank;
  int64_t shape[3];
} sample;

static inline uint64_t scramble(uint64_t value) {
  value = (value + 1) * 0x9e3779b97f4a7c15U;
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9U;
  return value ^ (value >> 31);
}

static inline apl_array *make_sample(apl_context *context, sample sample, uint64_t seed);

static inline bool put_item(apl_context *context, apl_builder *builder, content content,
                            uint64_t noise) {
  int64_t index = builder->filled;
  double fraction = (double)(noise >> 11) * 0x1p-53;
  sample inner = {PAIRS + index % 4, (int)(index % 3), {2, 1}};
  switch (content) {
  case BITS: return apl_builder_put_integer(context, builder, (int64_t)(noise & 1));
  case SMALL: return apl_builder_put_integer(context, builder, 2 - index % 2);
  case SHORTS: return apl_builder_put_integer(context, builder, (int64_t)(1 + noise % 1000));
  case SPARSE: return apl_builder_put_integer(context, builder, (int64_t)(noise >> 33));
  case LONGS: return apl_builder_put_integer(context, builder, (int64_t)(noise >> 1));
  case FLOATS: return apl_builder_put_float(context, builder, fraction);
  case CROWDED: return apl_builder_put_float(context, builder, 1 + fraction * 1e-12);
  case COMPLEXES:
    return apl_builder_put(context, builder,
                           apl_complex(context, fraction + (double)(index % 3) * I));
  case LETTERS:
    return apl_builder_put(context, builder, apl_character(context, "0123 aB."[noise % 8]));
  case GLYPHS: return apl_builder_put(context, builder, apl_character(context, 0x2370 + noise % 9));
  case MIXED: return put_item(context, builder, index % 2 ? LETTERS : SHORTS, noise);
  case REALS:
    return put_item(context, builder, index == 3 ? LETTERS : index % 2 ? FLOATS : SHORTS, noise);
  case OBJECTS:
    return apl_builder_put(context, builder,
                           index % 2 ? apl_null(context) : apl_string(context, "text", noise % 5));
  case PAIRS: inner = (sample){SMALL, 1, {2}}; break;
  case WORDS: inner = (sample){LETTERS, 1, {(int64_t)(noise % 9)}}; break;
  default: break;
  }
  return apl_builder_put(context, builder, make_sample(context, inner, noise));
}

static inline apl_array *make_sample(apl_context *context, sample sample, uint64_t seed) {
  if (sample.content == ABSENT) return NULL;
  int64_t count = 1;
  for (int axis = 0; axis < sample.rank; axis++) count *= sample.shape[axis];
  apl_builder builder;
  apl_builder_start(context, &builder, count ? sample.rank : 0, sample.shape);
  for (int64_t i = 0; builder.array && i < apl_max(count, 1); i++)
    put_item(context, &builder, sample.content, scramble(seed + (uint64_t)i));
  apl_array *items = apl_builder_finish(context, &builder);
  require(items, "no room for a sample");
  if (count > 0) return items;
  apl_array *empty = apl_slice(context, items, 0, sample.rank, sample.shape);
  apl_release(items);
  return empty;
}

/* `levels` times over, a vector of `width` references to the level below. */
static inline apl_array *make_tower(apl_context *context, int levels, int64_t width) {
  apl_array *tower = make_sample(context, (sample){SMALL, 1, {2}}, 0);
  for (int level = 1; level < levels; level++) {
    apl_array *below = tower;
    tower = apl_from_items(context, 1, &width, (apl_array *[]){below, below});
    apl_release(below);
  }
  require(tower, "no room for a tower");
  return tower;
}

#endif
