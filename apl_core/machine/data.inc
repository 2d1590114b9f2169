/* The interpreter's registers, variables and items. */

COPY:
  GIVE(apl_take_slot(machine, SLOT(at->right), MOVES(RIGHT)));

FREE:
  apl_clear_slots(machine, SLOT(at->right), 1);
  JUMP(1);

SCOPE:
  GIVE(shared(machine, frame->scope));

SELF:
  GIVE(shared(machine, frame->closure));

OPERAND:
  GIVE(apl_share_slot(machine, &frame->closure->operands[at->third]));

LOAD: {
  apl_scope *scope = scope_at(at, frame);
  if (at->flags & APL_IN_MIRROR) {
    if (scope->parent->slots->tag != APL_TAG_NOTHING) scope = scope->parent;
    else if (!is_current(machine, scope)) goto ASK;
  }
  w = &scope->slots[at->third];
  if (at->detail && apl_slot_class(w) != at->detail) goto ASK;
  if (w->tag >= APL_TAG_ENTITY && w->entity->changing) goto ASK;
  GIVE(apl_share_slot(machine, w));
}

STORE: {
  apl_scope *scope = scope_at(at, frame);
  w = SLOT(at->right);
  a = &scope->slots[at->third];
  if (scope->shared && (w->tag == APL_TAG_ENTITY || a->tag >= APL_TAG_ENTITY || scope->unclaimed))
    goto ASK;
  if (at->detail && a->tag == APL_TAG_NOTHING) goto ASK;
  apl_replace_slot(machine, a, apl_take_slot(machine, w, MOVES(RIGHT)));
  JUMP(1);
}

PASS_ARRAY:
  if (SLOT(at->right)->tag == APL_TAG_ENTITY) goto ASK;
  result = apl_take_slot(machine, SLOT(at->right), MOVES(RIGHT));
  a = SLOT(at->left);
  run->shyness = a->tag == APL_TAG_NOTHING ? 0 : a->integer;
  goto deliver;

SHOW:
  w = SLOT(at->right);
  a = SLOT(at->left);
  if (w->tag != APL_TAG_NOTHING && (a->tag == APL_TAG_NOTHING || a->integer == APL_SHY_BRANCH))
    goto ASK;
  if (MOVES(RIGHT)) apl_clear_slots(machine, w, 1);
  result = apl_nothing();
  goto deliver;

ORIGIN:
  GIVE(apl_integer_slot(context->settings.origin));

SET_ORIGIN:
  w = SLOT(at->right);
  if (w->tag != APL_TAG_INTEGER || (uint64_t)w->integer > 1) goto ASK;
  context->settings.origin = (int)w->integer;
  JUMP(1);

/* Gives a result that was read from the right operand, which may have been moved. */
give_from_right:
  release_if_moved(w, MOVES(RIGHT));
  GIVE(result);

PARSE: {
  w = SLOT(at->right);
  if (!machine->texts || w->tag != APL_TAG_ARRAY || !apl_may_be_known(w->array)) goto ASK;
  const apl_known_text *known = *apl_find_text(machine->texts, w->array);
  if (!known) goto ASK;
  result = shared(machine, known->body);
  goto give_from_right;
}

STRAND:
  PERFORM(apl_do_strand(machine, at, frame->program->requests + at->request, slots));

CHECK_COUNT:
  w = SLOT(at->right);
  if (!apl_is_plain_tag(w->tag) || MOVES(RIGHT)) goto ASK;
  if (apl_slot_count(w) != 1 && (w->array->rank > 1 || w->array->count != at->third)) goto ASK;
  JUMP(1);

CHECK_SHAPE:
  w = SLOT(at->right);
  a = SLOT(at->left);
  if (a->tag >= APL_TAG_ARRAY || w->tag >= APL_TAG_ARRAY) goto ASK;
  JUMP(1);

RANGE_ITEM:
  w = SLOT(at->right);
  if (w->tag == APL_TAG_INTEGER) GIVE(apl_integer_slot(w->integer + SLOT(at->left)->integer));
ITEM:
  w = SLOT(at->right);
  if (w->tag != APL_TAG_ARRAY) {
    if (!apl_is_plain_tag(w->tag)) goto ASK;
    GIVE(apl_read_slot(w));
  }
  if (!apl_has_ready_items(w->array)) goto ASK;
  result = apl_item_slot(w->array, w->array->count == 1 ? 0 : SLOT(at->left)->integer - 1);
  goto give_from_right;

COUNT:
  w = SLOT(at->right);
  if (!apl_is_plain_tag(w->tag)) goto ASK;
  result = apl_integer_slot(apl_slot_count(w));
  goto give_from_right;

RANGE_BASE:
  w = SLOT(at->right);
  if (w->tag != APL_TAG_INTEGER || w->integer < 0) goto ASK;
  GIVE(apl_integer_slot(context->settings.origin - 1));

RANGE_COUNT:
  if (SLOT(at->left)->tag != APL_TAG_INTEGER) goto ASK;
  GIVE(apl_read_slot(SLOT(at->right)));

TARGET:
  w = SLOT(at->right);
  if (w->tag == APL_TAG_INTEGER) GIVE(apl_read_slot(w));
  if (w->tag != APL_TAG_ARRAY || w->array->rank > 1) goto ASK;
  if (w->array->count > 0 && !apl_is_integer_type(w->array->type)) goto ASK;
  result = w->array->count > 0 ? apl_item_slot(w->array, 0) : apl_nothing();
  goto give_from_right;

PEEK: {
  const apl_slot *place = place_at(at, frame);
  if (place->tag != APL_TAG_ARRAY || place->array->type >= APL_BOXED) JUMP(1);
  int64_t position = apl_quick_position(context, place->array, SLOT(at->right), SLOT(at->left));
  if (position < 0 || place->array->type == APL_COMPLEX) JUMP(1);
  apl_write_slot(SLOT(at->to), apl_item_slot(place->array, position));
  JUMP(3);
}

/* `left` and `third` are its subscripts, if it has just one or two. With `detail` it selects major
 * cells, which are items only in a vector. */
INDEX:
  w = SLOT(at->right);
  if (at->detail && !apl_selects_items(w, SLOT(at->left))) goto ASK;
  if (w->tag == APL_TAG_ARRAY && w->array->type < APL_BOXED && w->array->type != APL_COMPLEX) {
    int64_t position = apl_quick_position(context, w->array, SLOT(at->left), SLOT(at->third));
    if (position >= 0) {
      result = apl_item_slot(w->array, position);
      goto give_from_right;
    }
  }
  if (w->tag == APL_TAG_ARRAY && w->array->rank == 1 && SLOT(at->third)->tag == APL_TAG_NOTHING &&
      (a = SLOT(at->left))->tag == APL_TAG_ARRAY && a->array->rank > 0 &&
      frame->program->requests[at->request] == 3 &&
      (made = apl_short_index(context, w->array, a->array, context->settings.origin))) {
    release_if_moved(w, MOVES(RIGHT));
    release_if_moved(a, MOVES(LEFT));
    GIVE(((apl_slot){.array = made, .tag = APL_TAG_ARRAY}));
  }
  PERFORM(apl_do_index(machine, at, frame->program->requests + at->request, slots));

/* `left` is its first subscript if it has just one or two, and `chained` says which. */
AMEND: {
  static const apl_slot NOTHING;
  apl_slot *place = place_at(at, frame);
  const int32_t *request = frame->program->requests + at->request;
  w = SLOT(at->right);
  if (LIKELY(place->tag == APL_TAG_ARRAY && apl_is_unshared(place->array))) {
    apl_array *array = place->array;
    const apl_slot *second = at->chained == 2 ? SLOT(request[request[0]] & ~1) : &NOTHING;
    int64_t position = apl_quick_position(context, array, SLOT(at->left), second);
    result = apl_read_slot(w);
    if (position >= 0 && at->detail) {
      apl_number number = apl_undefined(NULL);
      if (apl_is_real_type(array->type) && apl_is_number_tag(w->tag) && at->detail != APL_DIVIDE &&
          context->settings.tower == APL_TOWER_MACHINE)
        number =
            apl_number_apply(context, at->detail, apl_get_number(array, position), number_of(w));
      result = number.kind <= APL_NUMBER_REAL ? slot_of(number) : apl_nothing();
    }
    if (position >= 0 && apl_quick_store(array, position, result)) JUMP(1);
  }
  PERFORM(apl_do_amend(machine, at, request, slots, place));
}

CHANGE: {
  apl_slot *place = place_at(at, frame);
  if (at->detail == APL_CHANGE_APPEND && place->tag == APL_TAG_ARRAY) {
    apl_array *array = place->array;
    if (array->rank == 1 && array->type != APL_BIT && array->count > 0 && apl_is_unshared(array) &&
        array->count < apl_capacity(array) &&
        apl_quick_store(array, array->count, apl_read_slot(SLOT(at->right)))) {
      array->shape[0] = ++array->count;
      JUMP(1);
    }
  }
  PERFORM(apl_do_change(machine, at, slots, place));
}
