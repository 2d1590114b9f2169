/* The interpreter's jumps, calls and returns, and the loops of operators. */

JUMP:
  JUMP(at->third);

REPEAT:
  if (!apl_poll(context, -4 * (int64_t)at->third + 4)) goto fail;
  at += at->third;
  BREATHE();

/* A host that watches its own code, as for Ctrl-C, gets to run some now and then. */
breathe:
  context->has_polled = false;
  if (machine->is_watched(machine)) ASK(HOST, RETRY, apl_nothing());
  DISPATCH();

BRANCH: {
  w = SLOT(at->right);
  if (LIKELY(w->tag == APL_TAG_INTEGER && (uint64_t)w->integer <= 1)) {
    if (w->integer) JUMP(1);
    JUMP(at->third);
  }
  if (!apl_is_plain_tag(w->tag)) ASK(CONDITION, RETRY, apl_share_slot(machine, w));
  apl_array *array = apl_take_array(context, w, MOVES(RIGHT));
  bool holds = false;
  bool valid = array && apl_read_condition(context, array, &holds);
  apl_release(array);
  if (!valid) goto fail;
  JUMP(holds ? 1 : at->third);
}

IF_NOTHING:
  JUMP(SLOT(at->right)->tag == APL_TAG_NOTHING ? at->third : 1);

STEP:
  w = SLOT(at->right);
  a = SLOT(at->left);
  if (w->tag != APL_TAG_INTEGER || w->integer >= a->integer) JUMP(at->third);
  w->integer++;
  JUMP(1);

IF_DIFFERENT:
  JUMP(SLOT(at->right)->integer != SLOT(at->left)->integer ? at->third : 1);

SHYNESS:
  GIVE(run->shyness ? apl_integer_slot(run->shyness) : apl_nothing());

/* ---- Calls ---- */

EVALUATE: {
  w = SLOT(at->right);
  a = SLOT(at->left);
  if (w->tag != APL_TAG_ENTITY || w->entity->kind != APL_ENTITY_BODY) goto ASK;
  apl_scope *scope = a->tag == APL_TAG_ENTITY ? (apl_scope *)a->entity : frame->scope;
  if (!scope->entity.hosted && scope->twin) scope = scope->twin; /* which ⎕CS may have moved */
  callee = apl_new_dfn(machine, (apl_body *)w->entity, scope, APL_CLASS_FUNCTION);
  if (!callee) goto fail;
  if (MOVES(RIGHT)) apl_clear_slots(machine, w, 1);
  if (MOVES(LEFT)) apl_clear_slots(machine, a, 1);
  right = left = apl_nothing();
  goto call_or_replace;
}

CALL_SELF:
  callee = frame->closure;
  program = frame->program;
  right = apl_take_slot(machine, SLOT(at->right), MOVES(RIGHT));
  left = apl_take_slot(machine, SLOT(at->left), MOVES(LEFT));
  if (LIKELY(program->is_simple && right.tag != APL_TAG_ENTITY && left.tag != APL_TAG_ENTITY &&
             (program->signature & 15) == (left.tag == APL_TAG_NOTHING ? 1U : 5U) &&
             program->generation == machine->generation && labels != CAREFUL &&
             apl_has_numbers(program, &context->settings) &&
             apl_guards_hold(machine, program, callee->body, callee->scope))) {
    if (!(at->flags & APL_TAIL)) {
      callee->entity.references++;
      frame->at = at;
      goto enter;
    }
    apl_clear_slots(machine, slots, program->owned_count);
    apl_write_slot(&slots[0], right);
    apl_write_slot(&slots[1], left);
    frame->is_spent = false;
    if (!apl_poll(context, program->work)) goto fail;
    at = program->code;
    BREATHE();
  }
  callee->entity.references++;
  goto call_or_replace;

CALL_OPERAND:
  callee = (apl_closure *)apl_hold_entity(machine, frame->closure->operands[at->third].entity);
  goto take_arguments;

CALL:
  w = SLOT(at->third);
  if (w->tag != APL_TAG_ENTITY || w->entity->class != APL_CLASS_FUNCTION) goto ASK;
  callee = (apl_closure *)apl_take_slot(machine, w, MOVES(THIRD)).entity;
take_arguments:
  right = apl_take_slot(machine, SLOT(at->right), MOVES(RIGHT));
  left = apl_take_slot(machine, SLOT(at->left), MOVES(LEFT));

call_or_replace:
  frame->at = at;
  if (!(at->flags & APL_TAIL)) goto call;
  frame->is_spent = !callee->in_core;
  if (callee->in_core) goto call;
  if (callee->entity.level >= run->depth) {
    if (run->depth < CROWDED) goto call;
    run->service = APL_SERVICE_HOST;
    goto postpone;
  }
  /* Local settings pass only to a frame, which restores them when it ends. */
  if (frame->mark >= 0 && callee->entity.kind != APL_ENTITY_DFN) goto call;
  mark = apl_pop_frame(run, frame);
  frame = run->frame;
  at = frame->at;
  slots = frame->slots;

call:
  if (LIKELY(callee->entity.kind == APL_ENTITY_DFN)) {
    const apl_scope *home = callee->scope->home;
    if (home == machine->home ? labels == CAREFUL : !apl_suits_machine(machine, home->settings))
      goto call_host;
    program = apl_choose_program(machine, callee, apl_signature_of(right, left));
    if (LIKELY(program)) goto enter_dfn;
    run->service = APL_SERVICE_PREPARE;
    goto postpone;
  }
  if (callee->entity.kind == APL_ENTITY_UNDESCRIBED) {
    run->service = APL_SERVICE_DESCRIBE;
    goto postpone;
  }
  if (!callee->native) {
    if (!apl_machine_takes(machine, callee, right, left)) goto call_host;
    program = callee->programs[left.tag != APL_TAG_NOTHING];
    goto enter;
  }
  if (apl_is_plain_tag(right.tag) && left.tag != APL_TAG_ENTITY && labels != CAREFUL) {
    apl_slot pair[] = {right, left};
    apl_array *right_array = NULL;
    apl_array *left_array = NULL;
    apl_array *array = take_pair(context, &pair[0], &pair[1], 3, &right_array, &left_array)
                           ? apl_apply_taking(context, callee->native, left_array, right_array)
                           : NULL;
    apl_drop_entity(machine, &callee->entity);
    if (!array) goto fail;
    result = apl_unbox_array(array);
    run->shyness = 0;
    if (apl_poll(context, WORK_OF_A_CALL)) goto deliver;
    apl_drop_value(machine, result);
    goto fail;
  }

call_host:
  run->inherited_mark = mark;
  ASK(CALL, DELIVER, apl_entity_slot(&callee->entity), right, left);

postpone:
  run->callee = apl_entity_slot(&callee->entity);
  run->right = right;
  run->left = left;
  run->inherited_mark = mark;
  if (run->service == APL_SERVICE_HOST) ASK(HOST, CALL, shared(machine, callee));
  if (run->service == APL_SERVICE_DESCRIBE) ASK(DESCRIBE, CALL, shared(machine, callee));
  ASK(PREPARE, ENTER, shared(machine, callee), apl_integer_slot(apl_signature_of(right, left)));

resume_call:
  callee = (apl_closure *)apl_take_slot(machine, &run->callee, true).entity;
  right = apl_take_slot(machine, &run->right, true);
  left = apl_take_slot(machine, &run->left, true);
  mark = run->inherited_mark;
  run->inherited_mark = -1;
  if (run->resumption == APL_RESUME_CALL) {
    if (result.tag == APL_TAG_NOTHING) goto call;
    apl_drop_entity(machine, &callee->entity);
    callee = (apl_closure *)result.entity;
    goto call_or_replace;
  }
  if (result.tag == APL_TAG_NOTHING) goto call_host;
  program = (const apl_program *)result.entity;
  result.entity->references--; /* it stays listed, and the frame counts it again */

enter_dfn:
  if (callee->scope->home != machine->home) {
    if (mark < 0) mark = machine->shadow_count;
    if (!apl_shadow_home(machine, callee->scope->home)) goto fail_call;
    labels = CHOOSE_LABELS();
  }

enter:
  if (!apl_poll(context, program->work) || !apl_push_frame(run, program, callee, right, left))
    goto fail_call;
  frame = run->frame;
  frame->mark = mark;
  mark = -1;
  slots = frame->slots;
  at = program->code;
  if (!program->is_simple && !apl_equip_frame(run, frame)) goto fail;
  BREATHE();

fail_call:
  run->inherited_mark = mark;
  apl_drop_entity(machine, &callee->entity);
  apl_drop_value(machine, right);
  apl_drop_value(machine, left);
  goto fail;

/* ---- Returns ---- */

RETURN:
  a = SLOT(at->left);
  run->shyness = a->tag == APL_TAG_NOTHING ? 0 : a->integer;
  result = apl_take_slot(machine, SLOT(at->right), MOVES(RIGHT));
  if (result.tag == APL_TAG_ENTITY && result.entity->level >= run->depth)
    ASK(HOST, RETURN, result, apl_integer_slot(run->shyness));

leave:
  run->inherited_mark = apl_pop_frame(run, frame);
  frame = run->frame;
  at = frame->at;
  slots = frame->slots;

deliver:
  if (run->inherited_mark >= 0) {
    apl_restore_shadows(machine, run->inherited_mark);
    run->inherited_mark = -1;
    labels = CHOOSE_LABELS();
  }
  if (result.tag == APL_TAG_NOTHING && at->flags & APL_REQUIRED)
    FAIL(APL_VALUE_ERROR, "no result was given");
  if (LIKELY(at->to >= 0)) GIVE(result);
  apl_drop_value(machine, result);
  JUMP(1);

EXIT:
  apl_write_slot(&run->result, apl_take_slot(machine, slots, true));
  return APL_RUN_FINISHED;

/* ---- Making functions ---- */

DFN: {
  a = SLOT(at->left);
  apl_scope *scope = a->tag == APL_TAG_ENTITY ? (apl_scope *)a->entity : frame->scope;
  callee = apl_new_dfn(machine, (apl_body *)at->pointer, scope, at->detail);
  if (!callee) goto fail;
  if (MOVES(LEFT)) apl_clear_slots(machine, a, 1);
  GIVE(apl_entity_slot(&callee->entity));
}

OPERATE: {
  apl_slot *operator = SLOT(at->third);
  w = SLOT(at->right);
  a = SLOT(at->left);
  if (operator->tag != APL_TAG_ENTITY) goto ASK;
  if (operator->entity->kind == APL_ENTITY_UNDESCRIBED)
    ASK(DESCRIBE, RETRY, apl_share_slot(machine, operator));
  if (operator->entity->kind != APL_ENTITY_DOP || !apl_may_be_operand(w) || !apl_may_be_operand(a))
    goto ASK;
  apl_closure *dop = (apl_closure *)apl_take_slot(machine, operator, MOVES(THIRD)).entity;
  right = apl_take_slot(machine, w, MOVES(RIGHT));
  callee = apl_operate_dop(machine, dop, right, apl_take_slot(machine, a, MOVES(LEFT)));
  if (!callee) goto fail;
  GIVE(apl_entity_slot(&callee->entity));
}

DERIVE: {
  apl_slot *third = SLOT(at->third);
  w = SLOT(at->right);
  a = SLOT(at->left);
  if (!apl_may_be_operand(w) || !apl_may_be_operand(a) || !apl_may_be_operand(third)) goto ASK;
  apl_slot operands[3];
  apl_write_slot(&operands[0], apl_take_slot(machine, w, MOVES(RIGHT)));
  apl_write_slot(&operands[1], apl_take_slot(machine, a, MOVES(LEFT)));
  apl_write_slot(&operands[2], apl_take_slot(machine, third, MOVES(THIRD)));
  callee = apl_new_derived(machine, at->detail, operands);
  if (!callee) goto fail;
  GIVE(apl_entity_slot(&callee->entity));
}

/* ---- Loops ---- */

WHOLE: {
  const apl_closure *derived = frame->closure;
  const apl_closure *operand = (const apl_closure *)derived->operands[0].entity;
  w = SLOT(at->right);
  a = SLOT(at->left);
  if (operand->entity.kind == APL_ENTITY_UNDESCRIBED)
    ASK(DESCRIBE, RETRY, shared(machine, operand));
  if (operand->entity.kind == APL_ENTITY_CALLBACK)
    ASK(CALL, RETURN, shared(machine, derived), apl_take_slot(machine, w, true),
        apl_take_slot(machine, a, true));
  bool folds = derived->form >= APL_FORM_REDUCE && derived->form <= APL_FORM_SCAN_FIRST;
  if (folds || apl_slot_count(w) < WHOLE_FROM || operand->entity.kind != APL_ENTITY_DFN) JUMP(1);
  bool dyadic = a->tag != APL_TAG_NOTHING || derived->form == APL_FORM_KEY ||
                derived->form == APL_FORM_STENCIL;
  program = apl_choose_program(machine, operand, dyadic ? 5 : 1);
  if (!program && SLOT(at->third)->tag == APL_TAG_NOTHING) {
    apl_write_slot(SLOT(at->third), apl_integer_slot(1));
    ASK(PREPARE, RETRY, shared(machine, operand), apl_integer_slot(dyadic ? 5 : 1));
  }
  if (!program) JUMP(1);
  apl_array *right_array = NULL;
  apl_array *left_array = NULL;
  if (!take_pair(context, w, a, 0, &right_array, &left_array)) goto fail;
  apl_hold_entity(machine, (apl_entity *)&program->entity);
  apl_array *array = apl_try_whole(machine, derived, program, left_array, right_array);
  apl_drop_entity(machine, (apl_entity *)&program->entity);
  apl_release(right_array);
  apl_release(left_array);
  if (!array && apl_was_stopped(context)) goto fail;
  if (!array) JUMP(1);
  result = apl_unbox_array(array);
  run->shyness = 0;
  goto leave;
}

LOOP: {
  apl_slot bound = apl_share_slot(machine, &frame->closure->operands[1]);
  bool is_bound = bound.tag != APL_TAG_NOTHING;
  apl_array *arrays[3] = {apl_take_array(context, &bound, true)};
  if (is_bound && !arrays[0]) goto fail;
  apl_loop *loop = NULL;
  if (take_pair(context, SLOT(at->right), SLOT(at->left), 3, &arrays[1], &arrays[2])) {
    loop = apl_start_loop(context, frame->closure->form, arrays[2], arrays[1], arrays[0]);
    apl_drop_reference(arrays[1]);
    if (arrays[2]) apl_drop_reference(arrays[2]);
  }
  if (arrays[0]) apl_drop_reference(arrays[0]);
  apl_running_loop *running = loop ? apl_small_allocate(context, sizeof *running) : NULL;
  if (!running) {
    apl_loop_free(loop);
    goto fail;
  }
  *running = (apl_running_loop){
      .entity = {.references = 1, .kind = APL_ENTITY_LOOP, .listed = true}, .loop = loop,
      .has_ready_items = apl_has_ready_items(loop->right) &&
                         (!loop->left || apl_has_ready_items(loop->left))};
  run->shyness = 0;
  GIVE(apl_entity_slot(&running->entity));
}

LOOP_PUT: {
  apl_running_loop *running = (apl_running_loop *)SLOT(at->third)->entity;
  apl_loop *loop = running->loop;
  result = apl_take_slot(machine, SLOT(at->right), true);
  if (loop->rest.length > 0 && apl_is_plain_tag(result.tag) && running->has_ready_items) {
    right = result;
    left = apl_item_slot(loop->right, apl_next_in_run(loop));
    at--;
    goto call_in_loop;
  }
  apl_builder *items = &loop->results.items;
  if (loop->is_each && items->filled > 0 &&
      (result.tag != APL_TAG_INTEGER || items->array->type != APL_FLOAT) && /* may yet be boxed */
      apl_quick_store(items->array, items->filled, result)) {
    items->filled++;
    loop->waiting = false;
    at--;
    goto LOOP_CALL;
  }
  if (result.tag == APL_TAG_ENTITY)
    ASK(DRIVE, RETURN, apl_share_slot(machine, &frame->closure->operands[0]),
        apl_take_slot(machine, SLOT(at->third), true), result, apl_integer_slot(run->shyness),
        apl_integer_slot(running->empty_handed));
  if (result.tag == APL_TAG_NOTHING && !running->probing) {
    running->empty_handed = true;
    result = apl_integer_slot(0);
  }
  bool accepted = true;
  if (result.tag == APL_TAG_INTEGER) {
    accepted = apl_loop_put_integer(running->loop, result.integer);
  } else if (result.tag == APL_TAG_REAL) {
    accepted = apl_loop_put_float(running->loop, result.real);
  } else if (result.tag != APL_TAG_NOTHING) {
    apl_array *array = apl_box_value(context, result);
    accepted = array && apl_loop_put(running->loop, array);
  }
  if (!accepted) goto fail;
  at--;
}

LOOP_CALL: {
  apl_running_loop *running = (apl_running_loop *)SLOT(at->third)->entity;
  apl_loop *loop = running->loop;
  int64_t position = running->has_ready_items ? apl_next_position(loop) : -1;
  if (position >= 0) {
    right = apl_item_slot(loop->right, loop->right->count > 1 ? position : 0);
    left = loop->left ? apl_item_slot(loop->left, loop->left->count > 1 ? position : 0)
                      : apl_nothing();
    goto call_in_loop;
  }
  apl_array *right_array = NULL;
  apl_array *left_array = NULL;
  apl_loop_step step = apl_loop_next(running->loop, &left_array, &right_array);
  if (step == APL_LOOP_FAILED) goto fail;
  right = value_of(right_array);
  left = value_of(left_array);
  if (step == APL_LOOP_DONE) {
    result = running->empty_handed ? apl_nothing() : right;
    if (running->empty_handed) apl_drop_value(machine, right);
    goto leave;
  }
  running->probing = step == APL_LOOP_PROBE;
  if (running->probing && machine->probes >= APL_MAX_PROBES) {
    apl_drop_value(machine, right);
    apl_drop_value(machine, left);
    GIVE(apl_nothing());
  }
  if (LIKELY(!running->probing)) goto call_in_loop;
  callee = (apl_closure *)apl_hold_entity(machine, frame->closure->operands[0].entity);
  frame->at = at;
  program = &apl_probe_program;
  goto enter;
}

call_in_loop:
  callee = (apl_closure *)apl_hold_entity(machine, frame->closure->operands[0].entity);
  frame->at = at;
  goto call;
