/* Chains, strands, subscripts and updates in place. */
#include "machine/arrays.h"

#include "primitives/arguments.h"
#include "primitives/fusion/chain.h"
#include "primitives/select/select.h"
#include "primitives/structure/structure.h"

static apl_effect deliver(const apl_instruction *at, apl_slot *slots, apl_array *result) {
  if (!result) return APL_EFFECT_FAILED;
  apl_write_slot(apl_operand(slots, at->to), apl_unbox_array(result));
  return APL_EFFECT_DONE;
}

bool apl_read_condition(apl_context *context, apl_array *array, bool *holds) {
  int64_t number = 0;
  if (!apl_whole_scalar(context, array, "a condition", &number)) return false;
  *holds = number == 1;
  return number == 0 || number == 1 ||
         apl_refuse(context, APL_DOMAIN_ERROR, "a condition must be 0 or 1, not %lld",
                    (long long)number);
}

bool apl_should_fuse(const apl_instruction *at, apl_slot *slots) {
  int64_t right = apl_slot_count(apl_operand(slots, at->right));
  int64_t left = apl_slot_count(apl_operand(slots, at->left));
  if (at->third == APL_STEP_OUTER && (left | right) < APL_CHAIN_FROM) right *= left;
  return right >= APL_CHAIN_FROM || left >= APL_CHAIN_FROM;
}

typedef struct chain_builder {
  apl_chain chain;
  const apl_instruction *first;
  apl_slot *leaves[APL_CHAIN_LEAVES];
  unsigned moved;
  bool declined;
} chain_builder;

/* An operand's number in the chain: the latest step that wrote it, or else a leaf. */
static uint8_t link_operand(chain_builder *builder, apl_slot *slots, int32_t offset, bool moved) {
  for (int step = builder->chain.step_count; step-- > 0;)
    if (builder->first[step].to == offset) return (uint8_t)(APL_CHAIN_LEAVES + step);
  apl_slot *slot = apl_operand(slots, offset);
  int leaf = 0;
  while (leaf < builder->chain.leaf_count && builder->leaves[leaf] != slot) leaf++;
  builder->declined |= leaf == APL_CHAIN_LEAVES || !apl_is_plain_tag(slot->tag);
  if (builder->declined) return 0;
  builder->chain.leaf_count += leaf == builder->chain.leaf_count;
  builder->leaves[leaf] = slot;
  builder->moved |= (unsigned)moved << leaf;
  return (uint8_t)leaf;
}

apl_effect apl_do_chain(apl_context *context, const apl_instruction **at, apl_slot *slots) {
  const apl_instruction *last = *at + (*at)->chained;
  chain_builder builder = {.first = *at};
  apl_chain *chain = &builder.chain;
  for (const apl_instruction *step = *at; step <= last; step++) {
    apl_scalar_op op = (apl_scalar_op)step->detail;
    chain->ravelled |= step->third == APL_STEP_RAVEL;
    if (step->third == APL_STEP_RAVEL) continue;
    if (step->third >= APL_STEP_REDUCE) {
      chain->reduction = op;
      chain->first_axis = step->third == APL_STEP_REDUCE_FIRST;
      break;
    }
    uint8_t right = link_operand(&builder, slots, step->right, step->flags & APL_MOVES_RIGHT);
    uint8_t left =
        op < APL_ADD ? 0 : link_operand(&builder, slots, step->left, step->flags & APL_MOVES_LEFT);
    chain->steps[chain->step_count++] =
        (apl_chain_step){.op = op,
                         .left = left,
                         .right = right,
                         .outer = step->third == APL_STEP_OUTER,
                         .unicode = step->third == APL_STEP_UNICODE};
  }
  if (builder.declined) return APL_EFFECT_DECLINED;

  apl_array *leaves[APL_CHAIN_LEAVES];
  bool complete = true;
  for (int i = 0; i < chain->leaf_count; i++) {
    leaves[i] = apl_take_array(context, builder.leaves[i], builder.moved >> i & 1);
    complete &= leaves[i] != NULL;
  }
  int failed_step = 0;
  unsigned all = (1U << chain->leaf_count) - 1;
  apl_array *result = complete ? apl_run_chain(context, chain, leaves, all, &failed_step) : NULL;
  for (int i = 0; i < chain->leaf_count; i++) apl_release(leaves[i]);
  *at = result || failed_step == chain->step_count ? last : *at + failed_step;
  return deliver(last, slots, result);
}

/* The request's entries from `first` on, of which the function is number 0. */
typedef struct entry_run {
  const int32_t *entries;
  int count;
} entry_run;

static entry_run entries_from(const int32_t *request, int first) {
  return (entry_run){request + 1 + first, request[0] - first};
}

/* Whether each is plain, or left out. */
static bool are_plain(entry_run run, apl_slot *slots) {
  for (int i = 0; i < run.count; i++)
    if (run.entries[i] != APL_ENTRY_NOTHING &&
        !apl_is_plain_tag(apl_operand(slots, run.entries[i] & ~1)->tag))
      return false;
  return true;
}

static apl_array *take_entry(apl_context *context, apl_slot *slots, int32_t entry) {
  return apl_take_array(context, apl_operand(slots, entry & ~1), entry & 1);
}

static apl_type type_holding(const apl_slot *slot) {
  switch (slot->tag) {
  case APL_TAG_INTEGER: return apl_integer_type(slot->integer);
  case APL_TAG_REAL: return APL_FLOAT;
  case APL_TAG_CHARACTER: return slot->integer < 256 ? APL_CHAR8 : APL_CHAR32;
  default: return APL_BOXED;
  }
}

apl_effect apl_do_strand(apl_machine *machine, const apl_instruction *at, const int32_t *entries,
                         apl_slot *slots) {
  apl_context *context = machine->context;
  entry_run items = entries_from(entries, 1);
  apl_type type = type_holding(apl_operand(slots, items.entries[0] & ~1));
  for (int i = 0; i < items.count; i++) {
    const apl_slot *item = apl_operand(slots, items.entries[i] & ~1);
    if (!apl_is_plain_tag(item->tag)) return APL_EFFECT_DECLINED;
    type = apl_common_type(type, type_holding(item));
  }
  apl_array *vector = apl_new_vector(context, type, items.count);
  if (vector && type == APL_BIT) memset(vector->data, 0, 8 * (size_t)apl_word_count(items.count));
  for (int i = 0; vector && i < items.count; i++) {
    if (type != APL_BOXED)
      apl_quick_store(vector, i, apl_read_slot(apl_operand(slots, items.entries[i] & ~1)));
    else if (!(apl_boxes(vector)[i] = take_entry(context, slots, items.entries[i])))
      vector = apl_abandon(vector);
  }
  return deliver(at, slots, type == APL_BOXED ? apl_finish(context, vector, NULL) : vector);
}

/* Takes subscripts that are plain, with NULL for a whole axis. False after WS FULL. */
static bool take_subscripts(apl_context *context, apl_slot *slots, entry_run run,
                            apl_array **subscripts) {
  bool complete = true;
  for (int i = 0; i < run.count; i++) {
    bool given = run.entries[i] != APL_ENTRY_NOTHING;
    subscripts[i] = given ? take_entry(context, slots, run.entries[i]) : NULL;
    complete &= !given || subscripts[i];
  }
  return complete;
}

static void drop_all(apl_array **arrays, int count) {
  for (int i = 0; i < count; i++)
    if (arrays[i]) apl_drop_reference(arrays[i]);
}

apl_effect apl_do_index(apl_machine *machine, const apl_instruction *at, const int32_t *entries,
                        apl_slot *slots) {
  apl_context *context = machine->context;
  entry_run all = entries_from(entries, 1);
  if (all.count > APL_MAX_RANK + 1 || !are_plain(all, slots)) return APL_EFFECT_DECLINED;
  apl_array *arrays[APL_MAX_RANK + 1];
  arrays[0] = NULL;
  apl_array *result = take_subscripts(context, slots, all, arrays)
                          ? apl_index(context, arrays[0], all.count - 1, arrays + 1)
                          : NULL;
  drop_all(arrays, all.count);
  return deliver(at, slots, result);
}

/* Takes an array out of its place, and so out of reach of any finalizer that runs meanwhile. */
static apl_array *open_place(apl_context *context, apl_slot *place) {
  return apl_take_array(context, place, true);
}

static apl_effect close_place(apl_machine *machine, apl_slot *place, apl_array *target,
                              bool changed) {
  if (target) apl_replace_slot(machine, place, apl_unbox_array(target));
  return changed ? APL_EFFECT_DONE : APL_EFFECT_FAILED;
}

apl_effect apl_do_amend(apl_machine *machine, const apl_instruction *at, const int32_t *entries,
                        apl_slot *slots, apl_slot *place) {
  enum { BEFORE_VALUE = 4 }; /* the updater, the change, and two for the place; then any function */
  apl_context *context = machine->context;
  entry_run all = entries_from(entries, BEFORE_VALUE + (at->detail != APL_NOT_SCALAR));
  if (!apl_is_plain_tag(place->tag) || all.count > APL_MAX_RANK + 1 || !are_plain(all, slots))
    return APL_EFFECT_DECLINED;
  apl_array *arrays[APL_MAX_RANK + 1];
  arrays[0] = NULL;
  apl_array *target =
      take_subscripts(context, slots, all, arrays) ? open_place(context, place) : NULL;
  bool changed = target && apl_amend(context, &target, all.count - 1, arrays + 1,
                                     (apl_scalar_op)at->detail, arrays[0]);
  drop_all(arrays, all.count);
  return close_place(machine, place, target, changed);
}

/* Whether a change at an index is one that the core has a function for. The host has the rest. */
static bool is_simple_change(const apl_context *context, apl_change change, const apl_slot *place,
                             const apl_slot *value, const apl_slot *index) {
  if (change < APL_CHANGE_APPEND_TO_ITEM) return true;
  if (place->tag != APL_TAG_ARRAY || !apl_is_plain_tag(index->tag)) return false;
  if (change == APL_CHANGE_PICK) return true;
  if (change == APL_CHANGE_AT) return apl_selects_items(place, index);
  const apl_slot nothing = apl_nothing();
  return (value->tag != APL_TAG_ARRAY || value->array->rank == 0) &&
         apl_quick_position(context, place->array, index, &nothing) >= 0;
}

static bool change(apl_context *context, apl_change kind, apl_array **target, apl_array *value,
                   apl_array *index) {
  switch (kind) {
  case APL_CHANGE_APPEND: return apl_append(context, target, value, false);
  case APL_CHANGE_APPEND_FIRST: return apl_append(context, target, value, true);
  case APL_CHANGE_TAKE: return apl_take_in_place(context, target, value);
  case APL_CHANGE_DROP: return apl_drop_in_place(context, target, value);
  case APL_CHANGE_AT: return apl_amend(context, target, 1, &index, APL_NOT_SCALAR, value);
  case APL_CHANGE_PICK: return apl_amend_pick(context, target, index, value);
  default:
    return apl_append_to_item(context, target, apl_get_integer(index, 0) - context->settings.origin,
                              value->type == APL_BOXED ? apl_boxes(value)[0] : value);
  }
}

apl_effect apl_do_change(apl_machine *machine, const apl_instruction *at, apl_slot *slots,
                         apl_slot *place) {
  apl_context *context = machine->context;
  apl_slot *right = apl_operand(slots, at->right);
  apl_slot *left = apl_operand(slots, at->left);
  if (!apl_is_plain_tag(place->tag) || !apl_is_plain_tag(right->tag) ||
      !is_simple_change(context, at->detail, place, right, left))
    return APL_EFFECT_DECLINED;
  bool indexed = left->tag != APL_TAG_NOTHING;
  apl_array *arrays[] = {apl_take_array(context, right, at->flags & APL_MOVES_RIGHT),
                         apl_take_array(context, left, at->flags & APL_MOVES_LEFT)};
  apl_array *target = arrays[0] && (arrays[1] || !indexed) ? open_place(context, place) : NULL;
  bool changed = target && change(context, at->detail, &target, arrays[0], arrays[1]);
  drop_all(arrays, 2);
  return close_place(machine, place, target, changed);
}
