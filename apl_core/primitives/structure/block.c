/* A block is copied in three stages.
 *
 *  1. Axes of length 1 go, and axes that continue one another on both sides merge.
 *  2. Two axes are chosen as the plane that a kernel handles.
 *  3. Each plane is cut into tiles, and the tiles of all planes are dealt out as tasks.
 *
 * Bits stay on one thread, since tiles share words, and so do boxes, which are counted. */
#include "primitives/structure/block.h"

#include "array/threads.h"
#include "kernels/convert.h"

enum {
  TILE_BYTES = 1 << 17,
  SMALL_PLANE = 1 << 13, /* so many items of any type fit a tile */
  TILE_BITS = 1 << 19,
  TRANSPOSED_COLUMNS = 256, /* each is a cache line and perhaps a page of the source */
  CONVERTED_FROM = 64,      /* shorter rows are not converted one by one */
  BYTES_A_NANOSECOND = 8
};

typedef struct copy_job {
  apl_context *context;
  apl_type type, source_type;
  apl_plane plane; /* the first one */
  int outer_rank;
  const apl_stride *outer; /* the axes that lead from plane to plane */
  int64_t tile_height, tile_width;
  int64_t tiles_down, tiles_across; /* in a plane */
  int64_t tile_count, tiles_per_task;
} copy_job;

static int64_t divide_up(int64_t count, int64_t size) { return (count + size - 1) / size; }

/* Returns the number of items. */
static int64_t merge_axes(apl_block_copy *block) {
  int64_t count = 1;
  int kept = 0;
  for (int i = 0; i < block->rank; i++) {
    apl_stride axis = block->axes[i];
    count *= axis.length;
    if (axis.length == 1) continue;
    if (kept > 0 && block->axes[kept - 1].target == axis.length * axis.target &&
        block->axes[kept - 1].source == axis.length * axis.source)
      axis.length *= block->axes[--kept].length;
    block->axes[kept++] = axis;
  }
  block->rank = kept;
  return count;
}

static apl_stride remove_axis(apl_block_copy *block, int index) {
  if (index < 0) return (apl_stride){1, 1, 1};
  apl_stride axis = block->axes[index];
  block->rank--;
  for (int i = index; i < block->rank; i++) block->axes[i] = block->axes[i + 1];
  return axis;
}

/* The axis along which the source is contiguous, or else the last; but the longest if that would
 * leave the kernel with a tiny plane. */
static int row_axis(const apl_block_copy *block, apl_stride columns) {
  int chosen = block->rank - 1;
  int longest = chosen;
  for (int i = 0; i < block->rank; i++) {
    if (block->axes[i].source == 1) chosen = i;
    if (block->axes[i].length > block->axes[longest].length) longest = i;
  }
  bool tiny = chosen >= 0 && block->axes[chosen].length < APL_SHORT_AXIS &&
              columns.length < 2 * APL_SHORT_AXIS;
  return tiny ? longest : chosen;
}

static void copy_boxes(const apl_plane *plane) {
  for (int64_t row = 0; row < plane->rows.length; row++) {
    apl_array **slots = (apl_array **)plane->target + plane->to + row * plane->rows.target;
    apl_array *const *items =
        (apl_array *const *)plane->source + plane->from + row * plane->rows.source;
    for (int64_t i = 0; i < plane->columns.length; i++) {
      apl_array **slot = slots + i * plane->columns.target;
      apl_array *old = *slot;
      *slot = items[i * plane->columns.source];
      (*slot)->references++;
      if (old) apl_release(old);
    }
  }
}

static void copy_plane(apl_context *context, const apl_plane *plane, apl_type type,
                       apl_type source_type) {
  if (type != source_type) {
    for (int64_t row = 0; row < plane->rows.length; row++)
      APL_KERNELS(context, convert)
          ->convert(plane->target, type, plane->to + row * plane->rows.target, plane->source,
                    source_type, plane->from + row * plane->rows.source, plane->columns.length);
  } else if (type == APL_BOXED) {
    copy_boxes(plane);
  } else if (type == APL_BIT) {
    APL_KERNELS(context, move_bits)->copy(plane);
  } else {
    APL_KERNELS(context, move)->copy(plane, apl_item_size(type));
  }
}

static void advance(apl_plane *plane, apl_stride axis, int64_t steps) {
  plane->to += steps * axis.target;
  plane->from += steps * axis.source;
}

static void copy_tile(const copy_job *job, int64_t index) {
  apl_plane tile = job->plane;
  int64_t column = index % job->tiles_across * job->tile_width;
  index /= job->tiles_across;
  int64_t row = index % job->tiles_down * job->tile_height;
  index /= job->tiles_down;
  for (int axis = job->outer_rank; axis-- > 0; index /= job->outer[axis].length)
    advance(&tile, job->outer[axis], index % job->outer[axis].length);
  advance(&tile, tile.rows, row);
  advance(&tile, tile.columns, column);
  tile.rows.length = apl_min(job->tile_height, tile.rows.length - row);
  tile.columns.length = apl_min(job->tile_width, tile.columns.length - column);
  copy_plane(job->context, &tile, job->type, job->source_type);
}

static void copy_task(void *argument, int64_t task, int worker) {
  (void)worker;
  const copy_job *job = argument;
  int64_t end = apl_min((task + 1) * job->tiles_per_task, job->tile_count);
  for (int64_t tile = task * job->tiles_per_task; tile < end; tile++) copy_tile(job, tile);
}

/* Returns the number of tasks. */
static int64_t cut_tiles(copy_job *job, int64_t count) {
  apl_type type = job->type;
  int64_t area = type == APL_BIT ? TILE_BITS : TILE_BYTES / (int64_t)apl_item_size(type);
  apl_stride rows = job->plane.rows;
  apl_stride columns = job->plane.columns;
  bool transposing = rows.source == 1 && rows.length > 1;
  int64_t widest = transposing ? apl_max(TRANSPOSED_COLUMNS, area / rows.length / 4) : area;
  job->tile_width = apl_min(columns.length, widest);
  job->tile_height = apl_min(rows.length, area / job->tile_width);
  job->tiles_across = divide_up(columns.length, job->tile_width);
  job->tiles_down = divide_up(rows.length, job->tile_height);
  job->tile_count = count / (rows.length * columns.length) * job->tiles_down * job->tiles_across;
  job->tiles_per_task = area / (job->tile_height * job->tile_width);
  return divide_up(job->tile_count, job->tiles_per_task);
}

static bool run_job(apl_context *context, copy_job *job, int64_t count) {
  int64_t task_count = cut_tiles(job, count);
  apl_type type = job->type;
  if (type == APL_BIT || type == APL_BOXED) {
    for (int64_t task = 0; task < task_count; task++) {
      copy_task(job, task, 0);
      if (!apl_poll(context, count / task_count)) return false;
    }
    return true;
  }
  int64_t work = count * (int64_t)apl_item_size(type) / BYTES_A_NANOSECOND;
  if (job->plane.columns.source != 1 || job->plane.columns.length < APL_SHORT_AXIS)
    work += count / 4;
  return apl_parallel(context, task_count, work, copy_task, job);
}

bool apl_copy_block(apl_context *context, apl_array *target, apl_array *source,
                    apl_block_copy block) {
  int64_t count = merge_axes(&block);
  if (count == 0) return apl_poll(context, 16);
  apl_stride columns = remove_axis(&block, block.rank - 1);
  apl_stride rows = remove_axis(&block, row_axis(&block, columns));

  bool long_runs = columns.target == 1 && columns.source == 1 && columns.length >= CONVERTED_FROM;
  source = long_runs && target->type != APL_BOXED ? apl_retain(source)
                                                  : apl_convert(context, source, target->type);
  if (!source) return false;
  bool owns_gaps = block.rank == 0 || block.axes[block.rank - 1].target > rows.target;
  apl_plane plane = {target->data, source->data, block.to, block.from, rows, columns, owns_gaps};
  bool copied = false;
  if (block.rank == 0 && count <= SMALL_PLANE) {
    copy_plane(context, &plane, target->type, source->type);
    copied = apl_poll(context, count + 16);
  } else {
    copy_job job = {.context = context,
                    .type = target->type,
                    .source_type = source->type,
                    .plane = plane,
                    .outer_rank = block.rank,
                    .outer = block.axes};
    copied = run_job(context, &job, count);
  }
  apl_release(source);
  return copied;
}
