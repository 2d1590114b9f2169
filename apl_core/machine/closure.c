/* Making and freeing the machine's own closures. */
#include "machine/closure.h"

static apl_closure *new_closure(apl_machine *machine, apl_entity_kind kind, apl_name_class class,
                                const apl_slot operands[3]) {
  apl_closure *closure = apl_small_allocate(machine->context, sizeof *closure);
  if (!closure) {
    for (int i = 0; i < 3; i++) apl_drop_value(machine, operands[i]);
    return NULL;
  }
  closure->entity = (apl_entity){.references = 1, .kind = kind, .class = class, .listed = true};
  closure->body = NULL;
  closure->native = NULL;
  closure->twin = NULL;
  closure->nesting = 1;
  closure->in_core = false;
  for (int i = 0; i < 3; i++) {
    apl_write_slot(&closure->operands[i], apl_read_slot(&operands[i]));
    if (operands[i].tag != APL_TAG_ENTITY) continue;
    const apl_closure *operand = (const apl_closure *)operands[i].entity;
    if (operand->entity.level > closure->entity.level)
      closure->entity.level = operand->entity.level;
    if (operand->nesting >= closure->nesting) closure->nesting = operand->nesting + 1;
  }
  return closure;
}

static apl_closure *with_code(apl_machine *machine, apl_closure *closure, apl_body *body,
                              apl_scope *scope) {
  if (!closure) return NULL;
  closure->body = (apl_body *)apl_hold_entity(machine, &body->entity);
  closure->scope = (apl_scope *)apl_hold_entity(machine, &scope->entity);
  if (scope->entity.level > closure->entity.level) closure->entity.level = scope->entity.level;
  closure->signature = apl_signature_of(closure->operands[0], closure->operands[1]) << 4;
  return closure;
}

apl_closure *apl_new_dfn(apl_machine *machine, apl_body *body, apl_scope *scope,
                         apl_name_class class) {
  static const apl_slot none[3];
  apl_entity_kind kind = class == APL_CLASS_FUNCTION ? APL_ENTITY_DFN : APL_ENTITY_DOP;
  return with_code(machine, new_closure(machine, kind, class, none), body, scope);
}

apl_closure *apl_operate_dop(apl_machine *machine, apl_closure *dop, apl_slot left,
                             apl_slot right) {
  const apl_slot operands[3] = {left, right, apl_entity_slot(&dop->entity)};
  apl_closure *closure = new_closure(machine, APL_ENTITY_DFN, APL_CLASS_FUNCTION, operands);
  return closure ? with_code(machine, closure, dop->body, dop->scope) : NULL;
}

/* Gives a derived function its native form, if all its operands have one. False after WS FULL. */
static bool derive_in_core(apl_machine *machine, apl_closure *closure) {
  apl_context *context = machine->context;
  apl_function *functions[3] = {NULL};
  const apl_slot *bound = NULL;
  int count = 0;
  for (int i = 0; i < 3; i++) {
    const apl_slot *operand = &closure->operands[i];
    if (operand->tag == APL_TAG_ENTITY) {
      apl_function *native = ((const apl_closure *)operand->entity)->native;
      if (!native || native->depth >= APL_MAX_FUNCTION_DEPTH) return true;
      functions[count++] = native;
    } else if (operand->tag != APL_TAG_NOTHING) {
      bound = operand;
      count += closure->form == APL_FORM_FORK;
    }
  }
  apl_array *array = bound ? apl_box_value(context, apl_share_slot(machine, bound)) : NULL;
  if (bound && !array) return false;
  if (array && closure->form == APL_FORM_FORK) {
    functions[0] = apl_derive(context, APL_FORM_CONSTANT, NULL, array);
    if (functions[0]) closure->native = apl_derive(context, APL_FORM_FORK, functions, NULL);
    apl_release_function(functions[0]);
  } else {
    closure->native = apl_derive(context, (apl_form)closure->form, functions, array);
  }
  if (array) apl_drop_reference(array);
  closure->in_core = true;
  return closure->native != NULL;
}

apl_closure *apl_new_derived(apl_machine *machine, apl_derivation derivation,
                             const apl_slot operands[3]) {
  apl_closure *closure = new_closure(machine, APL_ENTITY_DERIVED, APL_CLASS_FUNCTION, operands);
  if (!closure) return NULL;
  closure->derivation = (uint8_t)derivation;
  apl_plan_derived(closure);
  if (closure->form == APL_FORM_PRIMITIVE || derive_in_core(machine, closure)) return closure;
  apl_destroy_entity(machine, &closure->entity);
  return NULL;
}

void apl_destroy_entity(apl_machine *machine, apl_entity *entity) {
  if (entity->kind == APL_ENTITY_LOOP) {
    apl_loop_free(((apl_running_loop *)entity)->loop);
  } else {
    apl_closure *closure = (apl_closure *)entity;
    apl_clear_slots(machine, closure->operands, 3);
    if (closure->native) apl_release_function(closure->native);
    if (closure->twin) closure->twin->references--;
    if (closure->body) {
      closure->body->entity.references--;
      closure->scope->entity.references--;
    }
  }
  apl_small_free(machine->context, entity);
}
