/* apl_eval.h, as its comments promise. install_spec.lua tries the built libraries. */
#include "batch.h"

static apl_workspace *workspace;
static apl_context *context;

static apl_array *run(const char *source, apl_array *left, apl_array *right) {
  apl_chunk *chunk = apl_compile(workspace, source);
  apl_array *result = apl_run(chunk, left, right);
  apl_release_chunk(chunk);
  return result;
}

/* Takes over the array. */
static void shows(apl_array *array, const char *expected) {
  char *text = apl_to_utf8(context, array, NULL);
  require(text && strcmp(text, expected) == 0, "%s, not %s", text ? text : context->message,
          expected);
  apl_free(context, text);
  apl_release(array);
}

static void failed(bool succeeded, int code, const char *part) {
  require(!succeeded && (int)apl_error_code(context) == code && strstr(context->message, part),
          "error %d: %s, not %s", apl_error_code(context), context->message, part);
}

static void test_values(void) {
  apl_array *two = apl_integer(context, 2);
  apl_array *half = apl_float(context, 0.5);
  shows(run("⍺-⍵", two, half), "1.5");
  shows(run("-÷+", two, half), "0.6");
  shows(run("square←{⍵×⍵}", NULL, NULL), "[Null]");
  shows(run("square ⍵", NULL, two), "4");
  require(apl_set_variable(context, "⎕IO", 0), "⎕IO");
  shows(run("⍳⍵", NULL, two), "0 1");
  require(apl_set_variable(context, "⎕IO", 1), "⎕IO");

  static const char *const values[] = {"'a'",   ",'a'", "''",        "\"text\"",
                                       "⎕NULL", "1J2",  "2 2⍴'ab' 1"};
  for (size_t i = 0; i < sizeof values / sizeof *values; i++) {
    char source[64];
    snprintf(source, sizeof source, "⍵≡%s", values[i]);
    apl_array *value = run(values[i], NULL, NULL);
    shows(run(source, NULL, value), "1");
    apl_release(value);
  }

  apl_array *range = run("⍳3", NULL, NULL);
  shows(run("⍵[1]←9 ⋄ kept←⍵ ⋄ ⍺,⍵", range, range), "1 2 3 9 2 3");
  shows(range, "1 2 3");
  shows(run("kept", NULL, NULL), "9 2 3");
  apl_release(two);
  apl_release(half);
}

/* A chunk that is called often moves to the machine, which returns its results by other ways. */
static void test_hot_calls(void) {
  apl_array *values = run("1 2.5 'a' (,'a') \"text\" ⎕NULL (1 2) ('ab' 1)", NULL, NULL);
  apl_chunk *pick = apl_compile(workspace, "⍺⊃⍵");
  for (int64_t call = 0; call < 100; call++) {
    apl_array *index = apl_integer(context, 1 + call % values->count);
    apl_array *result = apl_run(pick, index, values);
    require(result && same_value(result, apl_boxes(values)[call % values->count], 0),
            "call %d gave a wrong item", (int)call);
    apl_release(result);
    apl_release(index);
  }
  failed(apl_run(pick, values, values), APL_RANK_ERROR, "⍺⊃⍵");
  apl_release_chunk(pick);
  apl_release(values);
}

static void test_errors(void) {
  failed(run("(1", NULL, NULL), APL_SYNTAX_ERROR, "(1");
  failed(run("1 2+1 2 3", NULL, NULL), APL_LENGTH_ERROR, "\n1 2+1 2 3\n   ^");
  failed(run("'mine' ⎕SIGNAL 500", NULL, NULL), 500, "mine");
  failed(run("os", NULL, NULL), APL_VALUE_ERROR, "os");
  failed(run("1 (⊂[[a←1]] 2)", NULL, NULL), APL_DOMAIN_ERROR, "a space");
  failed(run("⍳1e9", NULL, NULL), APL_WS_FULL, "limit");
  failed(run(NULL, NULL, NULL), APL_VALUE_ERROR, "NULL");
  apl_chunk *spin = apl_compile(workspace, "{∇⍵}0");
  apl_interrupt(context);
  failed(apl_run(spin, NULL, NULL), APL_INTERRUPT, "");
  apl_release_chunk(spin);
  shows(run("+/⍳10", NULL, NULL), "55");
  require(!apl_open_workspace(0, -1), "a negative time");
}

static void test_time_limit(void) {
  apl_workspace *brief = apl_open_workspace(0, 0.05);
  apl_chunk *spin = apl_compile(brief, "{∇⍵}0");
  require(!apl_run(spin, NULL, NULL) && apl_error_code(apl_workspace_context(brief)) == APL_TIMEOUT,
          "no TIMEOUT");
  apl_release_chunk(spin);
  apl_close_workspace(brief);
}

static bool run_batch(const char *source, batch *input, struct ArrowSchema *schema,
                      struct ArrowArray *array) {
  apl_chunk *chunk = apl_compile(workspace, source);
  bool ran = apl_run_arrow(chunk, &input->schema, &input->array, schema, array);
  apl_release_chunk(chunk);
  require(!input->array.release, "the input was not taken over");
  require(ran || (!schema->release && !array->release), "a failure left an output");
  return ran;
}

/* Static, since the workspace may release them as late as when it closes. */
static batch batches[16];
static int batch_count;

static batch *new_batch(void) {
  make_batch(&batches[batch_count]);
  return &batches[batch_count++];
}

static void refuses(batch *input, const char *source, int code, const char *part) {
  struct ArrowSchema schema;
  struct ArrowArray array;
  failed(run_batch(source, input, &schema, &array), code, part);
}

static void test_refusals(void) {
  refuses(new_batch(), "(1", APL_SYNTAX_ERROR, "(1");
  refuses(new_batch(), "⍵.price÷0", APL_DOMAIN_ERROR, "");
  refuses(new_batch(), "[[a←⍳2 ⋄ b←⍳3]]", APL_LENGTH_ERROR, "have 2 and 3 rows");
  refuses(new_batch(), "[[a←⍳2 ⋄ b←1 'ab']]", APL_DOMAIN_ERROR,
          "\"b\", a mixture of numbers and text");
  refuses(new_batch(), "1e7⍴2", APL_WS_FULL, "limit");
  batch *input = new_batch();
  input->fields[TIME].format = "d:9,2";
  refuses(input, "⍵", APL_DOMAIN_ERROR, "\"time\", the Arrow type decimal");
  input = new_batch();
  input->columns[PAIR_ITEMS].length = 7;
  refuses(input, "⍵", APL_DOMAIN_ERROR, "shorter than its parent");
  input = new_batch();
  input->buffers[NAME][1] = (const int32_t[]){0, 0, 9, 1, 5};
  refuses(input, "⍵", APL_DOMAIN_ERROR, "offsets");
  input = new_batch();
  input->buffers[COUNT][1] = NULL;
  refuses(input, "⍵", APL_DOMAIN_ERROR, "a buffer is missing");
  input = new_batch();
  input->fields[COUNT].name = "price";
  refuses(input, "⍵", APL_DOMAIN_ERROR, "two columns");
}

/* Closes the workspace. */
static void test_lifetimes(void) {
  struct ArrowSchema schema;
  struct ArrowArray array;
  batch *input = new_batch();
  require(run_batch("⍵", input, &schema, &array), "%s", context->message);
  require(input->releases == 1, "a batch that nothing uses was kept");
  require_same_batch(&schema, &array);

  input = new_batch();
  require(run_batch("last←⍵ ⋄ ⍵", input, &schema, &array), "%s", context->message);
  apl_array *prices = run("last.price", NULL, NULL);
  require(apl_array_data(prices) == input->prices + 1, "the numbers were copied");
  apl_chunk *late = apl_compile(workspace, "1");
  apl_close_workspace(workspace);
  failed(apl_run(late, NULL, NULL), APL_VALUE_ERROR, "closed");
  apl_release_chunk(late);
  require(input->releases == 0, "a batch in use was released");
  apl_release(prices);
  require_same_batch(&schema, &array);
  for (int i = 0; i < batch_count; i++)
    require(batches[i].releases == 1, "batch %d was released %d times", i, batches[i].releases);
}

int main(void) {
  workspace = apl_open_workspace(32 << 20, 0);
  require(workspace, "no workspace");
  context = apl_workspace_context(workspace);
  test_values();
  test_hot_calls();
  test_errors();
  test_time_limit();
  test_refusals();
  test_lifetimes();
  return 0;
}
