/* Fails each allocation of JSON, ⎕FMT, ⎕DT and ⎕DR in turn. They need well-formed arguments, which
 * the sweep of all primitives seldom gives them. */
#include "checks.h"
#include "json/export.h"
#include "json/values.h"

static apl_array *text(apl_context *context, const char *bytes) {
  return apl_from_utf8(context, bytes, strlen(bytes));
}

/* Takes over both arguments. */
static apl_array *call(apl_context *context, apl_array *left, const char *name, apl_array *right) {
  apl_array *result = apl_dyadic(context, name, left, right);
  apl_release(left);
  apl_release(right);
  return result;
}

static apl_array *pair(apl_context *context, int64_t first, int64_t second) {
  return apl_from_data(context, APL_INT64, 1, (int64_t[]){2}, (int64_t[]){first, second});
}

static apl_array *copy_json(apl_context *context) {
  apl_json_writer writer = {.context = context, .options = {.indented = true}};
  apl_array *source =
      text(context, "{\"⍳\":[1,2.5,true,null,\"é\\u2373\",[[],{}]],\"b\":\"text\"}");
  apl_array *matrix = source ? apl_read_json_matrix(context, source, &writer.options) : NULL;
  apl_array *copy = apl_finish_json(&writer, matrix && apl_export_json_matrix(&writer, matrix));
  apl_release(source);
  apl_release(matrix);
  return copy;
}

static apl_array *report(apl_context *context) {
  return call(context, text(context, "<⍳>,2(O1<a>O2<b>O3<c>F5.1,X1)"), "⎕FMT", pair(context, 1, 9));
}

static apl_array *timestamps(apl_context *context) {
  return call(context, pair(context, 1, -1), "⎕DT", pair(context, 1, 45000));
}

static apl_array *conversion(apl_context *context) {
  return call(context, pair(context, 163, 645), "⎕DR", pair(context, 72, 75));
}

int main(void) {
  apl_array *(*const jobs[])(apl_context *) = {copy_json, report, timestamps, conversion};
  int until_failure = 0;
  apl_context *context = apl_open(fail_in_turn, &until_failure, 0);
  for (int job = 0; job < (int)(sizeof jobs / sizeof *jobs); job++) {
    for (int failing = 1, done = 0; !done; failing++) {
      until_failure = failing;
      apl_array *result = jobs[job](context);
      done = until_failure > 0;
      require(done ? result != NULL : !result && apl_error_code(context) == APL_WS_FULL,
              "job %d, failing allocation %d: %s", job, failing, apl_error_message(context));
      apl_release(result);
      require(apl_memory_used(context) == 0, "job %d leaked at allocation %d", job, failing);
    }
  }
  apl_close(context);
  return 0;
}
