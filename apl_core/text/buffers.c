#include "text/buffers.h"

#include <string.h>

#include "array/items.h"

enum { LEAST_ROOM = 96, LEAST_CAPACITY = 16, WORK_OF_AN_ITEM = 32 };

static apl_type narrowest_type(const apl_array *text, int64_t start, int64_t count) {
  if (text->type == APL_CHAR8) return APL_CHAR8;
  const uint32_t *characters = (const uint32_t *)text->data + start;
  for (int64_t i = 0; i < count; i++)
    if (characters[i] > UINT8_MAX || i > APL_POLL_STEP) return APL_CHAR32;
  return APL_CHAR8;
}

/* The target's type must hold the characters. */
static bool copy_characters(apl_context *context, apl_array *target, int64_t target_start,
                            const apl_array *text, int64_t start, int64_t count) {
  for (int64_t done = 0; done < count; done += APL_POLL_STEP) {
    int64_t step = apl_min(APL_POLL_STEP, count - done);
    if (target->type == text->type)
      memcpy(apl_item_address(target, target_start + done), apl_item_address(text, start + done),
             (size_t)step * apl_item_size(text->type));
    else
      for (int64_t i = done; i < done + step; i++)
        apl_set_char(target, target_start + i, apl_get_char(text, start + i));
    if (!apl_poll(context, step)) return false;
  }
  return true;
}

apl_array *apl_text_piece(apl_context *context, const apl_array *text, int64_t start,
                          int64_t count) {
  apl_array *piece = apl_new_vector(context, narrowest_type(text, start, count), count);
  if (piece && !copy_characters(context, piece, 0, text, start, count)) return apl_abandon(piece);
  return piece;
}

static bool reserve(apl_characters *buffer, int64_t extra, apl_type type) {
  if (buffer->failed) return false;
  apl_array *room = buffer->room;
  int64_t needed = buffer->count + extra;
  if (room && needed <= room->count && type <= room->type) return true;
  apl_array *larger = apl_new_vector(buffer->context, room && room->type > type ? room->type : type,
                                     needed + needed / 2 + LEAST_ROOM);
  buffer->failed = !larger || !copy_characters(buffer->context, larger, 0, room, 0, buffer->count);
  apl_release(room);
  buffer->room = larger;
  return !buffer->failed;
}

void apl_add_character(apl_characters *buffer, uint32_t code_point) {
  if (!reserve(buffer, 1, code_point > UINT8_MAX ? APL_CHAR32 : APL_CHAR8)) return;
  apl_set_char(buffer->room, buffer->count++, code_point);
  buffer->failed = !apl_poll(buffer->context, 4);
}

void apl_add_characters(apl_characters *buffer, const apl_array *text, int64_t start,
                        int64_t count) {
  if (count == 0 || !reserve(buffer, count, narrowest_type(text, start, count))) return;
  buffer->failed =
      !copy_characters(buffer->context, buffer->room, buffer->count, text, start, count);
  buffer->count += count;
}

apl_array *apl_take_characters(apl_characters *buffer) {
  int64_t count = buffer->count;
  buffer->count = 0;
  if (buffer->failed) return NULL;
  if (count == 0) return apl_new_vector(buffer->context, APL_CHAR8, 0);
  return apl_text_piece(buffer->context, buffer->room, 0, count);
}

void apl_free_characters(apl_characters *buffer) {
  buffer->room = apl_abandon(buffer->room);
  buffer->count = 0;
}

apl_array *apl_finish_characters(apl_characters *buffer) {
  apl_array *text = apl_take_characters(buffer);
  apl_free_characters(buffer);
  return text;
}

static bool make_room(apl_collection *collection) {
  if (collection->count < collection->capacity) return true;
  int64_t capacity = apl_max(LEAST_CAPACITY, 2 * collection->capacity);
  apl_array **items =
      apl_reallocate(collection->context, (void *)collection->items, capacity, sizeof *items);
  if (!items) return false;
  collection->items = items;
  collection->capacity = capacity;
  return true;
}

bool apl_collect(apl_collection *collection, apl_array *item) {
  collection->failed = collection->failed || !item || !make_room(collection) ||
                       !apl_poll(collection->context, WORK_OF_AN_ITEM);
  if (collection->failed)
    apl_release(item);
  else
    collection->items[collection->count++] = item;
  return !collection->failed;
}

apl_array *apl_take_collection(apl_collection *collection, apl_type empty) {
  apl_context *context = collection->context;
  int64_t count = collection->count;
  apl_array *result = collection->failed ? NULL : apl_new_vector(context, APL_BOXED, count);
  if (result && count > 0) {
    memcpy(result->data, (void *)collection->items, (size_t)count * sizeof(apl_array *));
    collection->count = 0;
  } else if (result) {
    apl_boxes(result)[0] = apl_new_vector(context, empty, 0);
    if (!apl_boxes(result)[0]) result = apl_abandon(result);
  }
  while (collection->count > 0) apl_release(collection->items[--collection->count]);
  apl_free(context, (void *)collection->items);
  *collection = (apl_collection){.context = context};
  return apl_finish(context, result, NULL);
}
