/* The two built-in classes of object: ⎕NULL and strings. */
#include "array/object.h"

#include <string.h>

static apl_array *null_typical(apl_context *context, apl_array *self) {
  (void)context;
  return apl_retain(self);
}

static int null_compare(const apl_array *left, const apl_array *right) {
  (void)left;
  (void)right;
  return 0;
}

static uint64_t null_hash(const apl_array *self) {
  (void)self;
  return 0;
}

static void null_format(const apl_array *self, apl_text *text) {
  (void)self;
  apl_text_append_string(text, "[Null]");
}

static const apl_class null_class = {.name = "⎕NULL",
                                     .kind = APL_KIND_NULL,
                                     .typical = null_typical,
                                     .compare = null_compare,
                                     .hash = null_hash,
                                     .format = null_format};

apl_array *apl_null(apl_context *context) { return apl_new_object(context, &null_class, 0); }

typedef struct string_payload {
  size_t length;
  char bytes[];
} string_payload;

const char *apl_string_bytes(const apl_array *string, size_t *length) {
  const string_payload *payload = apl_payload(string);
  *length = payload->length;
  return payload->bytes;
}

static apl_array *string_typical(apl_context *context, apl_array *self) {
  (void)self;
  return apl_string(context, "", 0);
}

/* The order of UTF-8 bytes is the order of their code points. */
static int string_compare(const apl_array *left, const apl_array *right) {
  const string_payload *first = apl_payload(left);
  const string_payload *second = apl_payload(right);
  int order = memcmp(first->bytes, second->bytes,
                     first->length < second->length ? first->length : second->length);
  return order ? order : (first->length > second->length) - (first->length < second->length);
}

/* FNV-1a. */
static uint64_t string_hash(const apl_array *self) {
  const string_payload *payload = apl_payload(self);
  uint64_t hash = 0xcbf29ce484222325U;
  for (size_t i = 0; i < payload->length; i++)
    hash = (hash ^ (uint8_t)payload->bytes[i]) * 0x100000001b3U;
  return hash;
}

static void string_format(const apl_array *self, apl_text *text) {
  const string_payload *payload = apl_payload(self);
  apl_text_append(text, payload->bytes, payload->length);
}

static const apl_class string_class = {.name = "a string",
                                       .kind = APL_KIND_STRING,
                                       .typical = string_typical,
                                       .compare = string_compare,
                                       .hash = string_hash,
                                       .format = string_format};

apl_array *apl_string(apl_context *context, const char *bytes, size_t length) {
  apl_array *string = apl_new_object(context, &string_class, sizeof(string_payload) + length + 1);
  if (!string) return NULL;
  string_payload *payload = apl_payload(string);
  payload->length = length;
  if (length > 0) memcpy(payload->bytes, bytes, length);
  payload->bytes[length] = '\0';
  return string;
}
