/* Writing items. A failure must change nothing, so there are two ways:
 *  - in place, after everything that could fail, and without polling. This needs an unshared target
 *    that keeps its type, and few enough items to be over soon;
 *  - otherwise to a copy, which replaces the target once it is complete. */
#include "primitives/select/scatter.h"

#include <string.h>

#include "kernels/convert.h"
#include "primitives/select/select.h"

enum {
  MOST_IN_PLACE = 1 << 22, /* cache lines written with no poll */
  MOST_BOXES = 1 << 20,    /* boxed items written or examined with no poll */
  NARROW_CELL = 8,         /* below this width, items are written singly */
  SMALL_BOXED = 8          /* up to this many items are summarised afresh */
};

void apl_update_summary(apl_array *boxed, uint32_t item_nesting, bool has_objects) {
  if (boxed->count <= SMALL_BOXED) { /* or the bound would creep up as a tree is rearranged */
    boxed->nesting = item_nesting = 0;
    boxed->has_objects = has_objects = false;
    for (int64_t i = 0; i < boxed->count; i++) {
      const apl_array *item = apl_boxes(boxed)[i];
      if (item->nesting > item_nesting) item_nesting = item->nesting;
      has_objects |= item->has_objects;
    }
  }
  if (item_nesting >= boxed->nesting) boxed->nesting = item_nesting + 1;
  boxed->has_objects |= has_objects;
}

static bool packs_with(const apl_array *item, apl_type type) {
  return apl_common_type(apl_type_as_item(item), type) != APL_BOXED;
}

/* Whether a boxed array has more than `count` items that cannot be packed with `type`. It looks
 * outwards from a position, so a loop that works through an array finds the next one at once. */
static bool has_misfits(const apl_array *boxed, apl_type type, int64_t count, int64_t position) {
  apl_array **items = apl_boxes(boxed);
  int64_t furthest = apl_min(apl_max(position, boxed->count - 1 - position), MOST_BOXES);
  count -= !packs_with(items[position], type);
  for (int64_t distance = 1; count >= 0 && distance <= furthest; distance++) {
    if (position + distance < boxed->count) count -= !packs_with(items[position + distance], type);
    if (position - distance >= 0) count -= !packs_with(items[position - distance], type);
  }
  return count < 0;
}

/* Whether a boxed array is sure to need its boxes once a selection of width 1 is overwritten, when
 * `last` is the last item written. */
static bool stays_boxed(const apl_context *context, const apl_selection *selection,
                        const apl_array *boxed, const apl_array *last) {
  apl_type type = apl_type_as_item(last);
  if (type == APL_BOXED) return true;
  int64_t positions[APL_POSITION_BLOCK];
  int64_t overwritten = 0;
  int64_t position = 0;
  for (int64_t at = 0; at < selection->cell_count; at += APL_POSITION_BLOCK) {
    int64_t count = apl_min(APL_POSITION_BLOCK, selection->cell_count - at);
    apl_locate_cells(context, selection, at, count, positions);
    for (int64_t i = 0; i < count; i++) {
      position = positions[i];
      overwritten += !packs_with(apl_boxes(boxed)[position], type);
    }
  }
  return overwritten == 0 || has_misfits(boxed, type, overwritten, position);
}

static bool can_keep(const apl_array *target, apl_type type) {
  return apl_is_unshared(target) && target->type == type && (type != APL_BOXED || target->rank > 0);
}

bool apl_amend_item(apl_context *context, apl_array **target, int64_t position, apl_array *item) {
  apl_array *array = *target;
  if (array->rank == 0) return apl_replace(target, apl_box(context, item));
  apl_type item_type = apl_type_as_item(item);
  apl_type type = apl_common_type(array->type, item_type);
  bool in_place = can_keep(array, type) && item != array && item->nesting < APL_MAX_DEPTH;
  if (in_place && type == APL_BOXED && item_type != APL_BOXED)
    in_place = packs_with(apl_boxes(array)[position], item_type) ||
               has_misfits(array, item_type, 1, position);
  if (in_place) {
    apl_store(array, position, item);
    if (type == APL_BOXED) apl_update_summary(array, item->nesting, item->has_objects);
    return true;
  }
  apl_array *copy = apl_copy(context, array, type);
  if (copy) apl_store(copy, position, item);
  return apl_replace(target, apl_finish(context, copy, NULL));
}

typedef struct writing {
  apl_context *context;
  const apl_selection *selection;
  apl_array *target;
  apl_array *values; /* of the target's type */
  int64_t step;      /* through the values: 0 if there is only one */
  apl_scalar_op op;
  bool in_place;
} writing;

static bool carry_on(const writing *job, int64_t work) {
  return job->in_place || apl_poll(job->context, work);
}

static void write_run(const writing *job, int64_t to, int64_t from, int64_t count) {
  size_t size = apl_item_size(job->target->type);
  char *target = (char *)job->target->data + (size_t)to * size;
  const char *values = job->values->data;
  if (size == 0 && job->step) {
    apl_copy_bits(job->target->data, to, job->values->data, from, count);
  } else if (size == 0) {
    apl_fill_bits(job->target->data, to, count, apl_get_bit(job->values->data, 0));
  } else if (job->step) {
    memcpy(target, values + (size_t)from * size, (size_t)count * size);
  } else {
    memcpy(target, values, size);
    APL_KERNELS(job->context, convert)->spread(target, size, count);
  }
}

static bool write_cells(const writing *job, int64_t first, int64_t count,
                        const int64_t *positions) {
  int64_t width = job->selection->width;
  for (int64_t i = 0; i < count; i++)
    for (int64_t done = 0; done < width; done += APL_POLL_STEP) {
      int64_t run = apl_min(APL_POLL_STEP, width - done);
      write_run(job, positions[i] + done, (first + i) * width + done, run);
      if (!carry_on(job, run)) return false;
    }
  return true;
}

static bool write_items(const writing *job, int64_t first, int64_t count,
                        const int64_t *positions) {
  const apl_gather_kernels *kernels = APL_KERNELS(job->context, gather);
  apl_array *target = job->target;
  first *= job->step;
  if (target->type == APL_BOXED)
    for (int64_t i = 0; i < count; i++)
      apl_store(target, positions[i], apl_boxes(job->values)[first + i * job->step]);
  else if (job->op == APL_NOT_SCALAR)
    kernels->scatter(apl_item_size(target->type), target->data, positions, count, job->values->data,
                     first, job->step);
  else
    kernels->accumulate(target->type, job->op, target->data, positions, count, job->values->data,
                        first, job->step);
  return carry_on(job, 4 * count);
}

static bool write_all(const writing *job) {
  const apl_selection *selection = job->selection;
  int64_t positions[APL_POSITION_BLOCK];
  bool going = true;
  for (int64_t at = 0; going && at < selection->cell_count; at += APL_POSITION_BLOCK) {
    int64_t count = apl_min(APL_POSITION_BLOCK, selection->cell_count - at);
    apl_locate_cells(job->context, selection, at, count, positions);
    going = selection->width == 1 ? write_items(job, at, count, positions)
                                  : write_cells(job, at, count, positions);
  }
  return going;
}

static bool suits_in_place(const writing *job, const apl_array *value) {
  const apl_selection *selection = job->selection;
  if (!can_keep(job->target, job->values->type)) return false;
  if (job->target->type == APL_BOXED)
    return selection->cell_count <= MOST_BOXES &&
           stays_boxed(job->context, selection, job->target,
                       apl_boxes(job->values)[value->count - 1]);
  int64_t size = (int64_t)apl_item_size(job->target->type);
  int64_t cell_bytes = size ? selection->width * size : selection->width / 8;
  return selection->cell_count <= MOST_IN_PLACE / (1 + cell_bytes / 64);
}

static bool write_as(apl_context *context, apl_selection *selection, apl_array **target,
                     apl_scalar_op op, apl_type type, apl_array *value) {
  if (op != APL_NOT_SCALAR || type == APL_BOXED || selection->width < NARROW_CELL)
    apl_split_cells(selection);
  apl_array *values = apl_convert(context, value, type);
  if (!values) return false;
  writing job = {context, selection, *target, values, .step = value->count > 1, .op = op};
  job.in_place = suits_in_place(&job, value);
  if (!job.in_place) job.target = apl_copy(context, *target, type);
  bool written = job.target && write_all(&job);
  apl_release(values);
  if (!job.in_place)
    return apl_replace(target,
                       written ? apl_finish(context, job.target, NULL) : apl_abandon(job.target));
  if (type == APL_BOXED)
    apl_update_summary(*target, value->nesting ? value->nesting - 1 : 0, value->has_objects);
  return true;
}

bool apl_write_selection(apl_context *context, apl_selection *selection, apl_array **target,
                         apl_array *value) {
  apl_type type = apl_common_type(apl_storage_type(*target), apl_storage_type(value));
  return write_as(context, selection, target, APL_NOT_SCALAR, type, value);
}

bool apl_accumulate_selection(apl_context *context, apl_selection *selection, apl_array **target,
                              apl_scalar_op op, apl_type type, apl_array *value) {
  return write_as(context, selection, target, op, type, value);
}
