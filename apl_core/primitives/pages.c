/* One byte of each page is written, on all cores. */
#include "primitives/pages.h"

#include "array/threads.h"

enum {
  PAGE = 4096,
  TASK_BYTES = 2 << 20,
  LEAST_BYTES = 16 << 20 /* less is mapped in a few milliseconds */
};

static void touch_task(void *memory, int64_t task, int worker) {
  (void)worker;
  char *start = (char *)memory + task * TASK_BYTES;
  for (int at = 0; at < TASK_BYTES; at += PAGE) start[at] = 0;
}

bool apl_touch_pages(apl_context *context, void *memory, int64_t bytes) {
  return bytes < LEAST_BYTES ||
         apl_parallel(context, bytes / TASK_BYTES, bytes / 8, touch_task, memory);
}
