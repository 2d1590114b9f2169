/* The life of a run and of its frames. */
#include "machine/frames.h"

enum { FIRST_SEGMENT = 1500, LARGEST_SEGMENT = 250000 };

static void free_segments(apl_context *context, apl_segment *segment) {
  while (segment) {
    apl_segment *next = segment->next;
    apl_free(context, segment);
    segment = next;
  }
}

static void use_segment(apl_run *run, apl_segment *segment, char *top) {
  run->segment = segment;
  run->start = segment->frames;
  run->top = top;
  run->end = segment->end;
}

bool apl_grow_frames(apl_run *run, int32_t size) {
  apl_context *context = run->machine->context;
  if (run->depth >= APL_MAX_FRAMES)
    return apl_refuse(context, APL_LIMIT_ERROR, "recursion is too deep");
  apl_segment *current = run->segment;
  apl_segment *segment = current ? current->next : NULL;
  if (!segment || segment->end - segment->frames < size) {
    int64_t usual = current ? apl_min(4 * (run->end - run->start), LARGEST_SEGMENT) : FIRST_SEGMENT;
    int64_t bytes = apl_max(usual, size);
    apl_segment *fresh = apl_allocate(context, (int64_t)sizeof *fresh + bytes, 1);
    if (!fresh) return false;
    free_segments(context, segment);
    segment = fresh;
    *segment = (apl_segment){.previous = current, .end = segment->frames + bytes};
  }
  if (current) {
    current->next = segment;
    current->top = run->top;
  }
  use_segment(run, segment, segment->frames);
  return true;
}

void apl_leave_segment(apl_run *run) {
  apl_segment *segment = run->segment;
  free_segments(run->machine->context, segment->next);
  segment->next = NULL;
  use_segment(run, segment->previous, segment->previous->top);
}

bool apl_localise(apl_machine *machine, const apl_program *program) {
  for (uint32_t rest = program->settings; rest; rest &= rest - 1)
    if (!apl_shadow_setting(machine, (apl_setting)__builtin_ctz(rest))) return false;
  for (int32_t i = 0; i < program->local_count; i++)
    if (!apl_shadow_cell(machine, program->locals[i])) return false;
  return true;
}

static apl_scope *own_scope(apl_activation *frame) {
  return (apl_scope *)&frame->slots[frame->program->slot_count];
}

bool apl_equip_frame(apl_run *run, apl_activation *frame) {
  const apl_program *program = frame->program;
  apl_machine *machine = run->machine;
  run->guarded += program->handler_count > 0;
  if (program->scope_count >= 0) {
    apl_scope *scope = own_scope(frame);
    *scope = (apl_scope){
        .entity = {.references = 1, .kind = APL_ENTITY_SCOPE, .listed = true, .level = run->depth},
        .slots = &frame->slots[program->owned_count - program->scope_count],
        .parent = frame->scope,
        .home = frame->scope->home,
        .count = program->scope_count,
        .shape = program->scope_shape};
    frame->scope = scope;
  }
  if (!program->localises) return true;
  /* After a tail call, settings that the caller made local need not be saved again. */
  if (frame->mark >= 0 && program->local_count == 0 && !program->is_probe) {
    uint32_t saved = 0;
    for (int32_t i = frame->mark; i < machine->shadow_count; i++) {
      const apl_shadow *shadow = &machine->shadows[i];
      if (shadow->kind == APL_SHADOW_HOME) saved = 0;
      if (shadow->kind == APL_SHADOW_SETTING) saved |= 1U << shadow->setting;
    }
    if ((program->settings & ~saved) == 0) return true;
  }
  if (frame->mark < 0) frame->mark = machine->shadow_count;
  return program->is_probe ? apl_shadow_probe(machine) : apl_localise(machine, program);
}

void apl_strip_frame(apl_run *run, apl_activation *frame) {
  run->guarded -= frame->program->handler_count > 0;
  apl_scope *twin = frame->program->scope_count >= 0 ? own_scope(frame)->twin : NULL;
  if (!twin) return;
  /* Only if an error stopped the host from taking them over. */
  for (int32_t i = 0; i < twin->count; i++)
    if (twin->slots[i].tag == APL_TAG_ENTITY && !twin->slots[i].entity->hosted)
      apl_clear_slots(run->machine, &twin->slots[i], 1);
  twin->entity.references--;
}

/* The first frame of every run waits in a call, and then exits. */
static const apl_instruction BOTTOM_CODE[] = {{.opcode = APL_OP_CALL}, {.opcode = APL_OP_EXIT}};
static const apl_program BOTTOM = {.code = BOTTOM_CODE, .owned_count = 1, .is_simple = true};

static bool push_bottom(apl_run *run) {
  const int32_t size = sizeof(apl_activation) + sizeof(apl_slot);
  if (!apl_grow_frames(run, size)) return false;
  run->frame = (apl_activation *)run->top;
  *run->frame = (apl_activation){.program = &BOTTOM, .mark = -1};
  run->frame->slots[0] = apl_nothing();
  run->top += size;
  return true;
}

bool apl_begin_run(apl_run *run, apl_machine *machine, apl_closure *callee, apl_slot right,
                   apl_slot left) {
  run->machine = machine;
  apl_write_slot(&run->callee, apl_entity_slot(&callee->entity));
  apl_write_slot(&run->right, right);
  apl_write_slot(&run->left, left);
  run->inherited_mark = -1;
  run->resumption = APL_RESUME_CALL;
  run->depth = run->base_depth = machine->depth;
  if (!run->frame && !push_bottom(run)) {
    apl_end_run(run);
    return false;
  }
  run->frame->at = BOTTOM_CODE;
  return true;
}

static void drop_pending(apl_run *run) {
  apl_clear_slots(run->machine, run->asked, run->asked_count);
  run->asked_count = 0;
  apl_slot *pending[] = {&run->result, &run->callee, &run->right, &run->left};
  for (int i = 0; i < 4; i++) apl_replace_slot(run->machine, pending[i], apl_nothing());
}

bool apl_catch(apl_run *run, apl_slot error) {
  drop_pending(run);
  if (run->inherited_mark >= 0) apl_restore_shadows(run->machine, run->inherited_mark);
  run->inherited_mark = -1;
  while (run->guarded > 0) {
    apl_activation *frame = run->frame;
    const apl_program *program = frame->program;
    int32_t index = (int32_t)(frame->at - program->code);
    for (int32_t i = 0; i < program->handler_count; i++) {
      const apl_handler *handler = &program->handlers[i];
      if (index < handler->first || index > handler->last) continue;
      apl_replace_slot(run->machine, apl_operand(frame->slots, handler->to), error);
      frame->at = program->code + handler->target;
      run->resumption = APL_RESUME_RETRY;
      return true;
    }
    int32_t mark = apl_pop_frame(run, frame);
    if (mark >= 0) apl_restore_shadows(run->machine, mark);
  }
  apl_drop_value(run->machine, error);
  return false;
}

void apl_end_run(apl_run *run) {
  drop_pending(run);
  if (!run->frame) return;
  while (run->frame->caller) apl_pop_frame(run, run->frame);
  apl_clear_slots(run->machine, run->frame->slots, 1);
  free_segments(run->machine->context, run->segment->next);
  run->segment->next = NULL;
}

void apl_free_run(apl_run *run) {
  if (!run->machine) return;
  apl_end_run(run);
  if (run->segment) apl_free(run->machine->context, run->segment);
  *run = (apl_run){0};
}

bool apl_machine_takes(const apl_machine *machine, const apl_closure *callee, apl_slot right,
                       apl_slot left) {
  if (!apl_suits_machine(machine, &machine->context->settings)) return false;
  if (callee->entity.kind != APL_ENTITY_DERIVED) return false;
  const apl_program *program = callee->programs[left.tag != APL_TAG_NOTHING];
  if (!program || program->code->opcode != APL_OP_WHOLE) return program != NULL;
  return right.tag != APL_TAG_ENTITY && left.tag != APL_TAG_ENTITY &&
         callee->operands[0].entity->kind != APL_ENTITY_CALLBACK;
}

bool apl_is_visible(const apl_activation *frame) {
  const apl_instruction *at = frame->at;
  bool calls = at->opcode >= APL_OP_CALL && at->opcode <= APL_OP_EVALUATE;
  return frame->program->entity.hosted && !frame->program->is_builtin &&
         !(calls && at->flags & APL_TAIL && frame->is_spent);
}
