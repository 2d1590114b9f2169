/* What the machine's registers and a program's variables hold.
 *
 * A slot holds a number or a character itself, and a reference to anything else: an array, or an
 * *entity*. An entity is a function, an operator, a scope, code, or a value that only the host
 * understands, such as a stream or an array that holds the host's objects.
 *
 * An entity that the machine made is freed with its last reference. A *hosted* one belongs to the
 * host's collector, which cannot see the machine. So its count is of the machine's references
 * alone, and taking the first puts it on a list, from which the host pins it before it next
 * collects. One hosted entity holds another ANCHORED: with no count, since the host keeps it. */
#ifndef APL_MACHINE_VALUE_H
#define APL_MACHINE_VALUE_H

#include "array/items.h"
#include "kernels/dispatch.h"

typedef enum apl_tag {
  APL_TAG_NOTHING,
  APL_TAG_INTEGER,
  APL_TAG_REAL,
  APL_TAG_CHARACTER,
  APL_TAG_ARRAY, /* never a real or character scalar */
  APL_TAG_ENTITY,
  APL_TAG_ANCHORED /* never in a register */
} apl_tag;

typedef enum apl_name_class {
  APL_CLASS_NONE,
  APL_CLASS_ARRAY,
  APL_CLASS_FUNCTION,
  APL_CLASS_MONADIC,
  APL_CLASS_DYADIC,
  APL_CLASS_HYBRID,
  APL_CLASS_NILAD
} apl_name_class;

typedef enum apl_entity_kind {
  APL_ENTITY_OPAQUE,
  APL_ENTITY_UNDESCRIBED, /* this and the next four are closures */
  APL_ENTITY_CALLBACK,    /* a function that only the host can call */
  APL_ENTITY_DERIVED,     /* or a primitive */
  APL_ENTITY_DFN,
  APL_ENTITY_DOP,
  APL_ENTITY_SCOPE,
  APL_ENTITY_BODY,
  APL_ENTITY_PROGRAM,
  APL_ENTITY_LOOP
} apl_entity_kind;

typedef struct apl_entity {
  size_t references;
  struct apl_entity *next_listed;
  uint8_t kind;  /* an apl_entity_kind */
  uint8_t class; /* an apl_name_class */
  bool hosted;
  bool listed;   /* to be pinned, or pinned already; always, unless it is hosted */
  bool stored;   /* an opaque array that a variable has held */
  bool changing; /* the host is updating that array in place */
  /* The depth of the deepest frame whose scope it uses, and so must not outlive; 0 for none. */
  uint32_t level;
} apl_entity;

typedef struct apl_slot {
  union {
    int64_t integer; /* or a code point */
    double real;
    apl_array *array;
    apl_entity *entity;
  };
  uint32_t tag;
} apl_slot;

/* The state that all runs in one context share. */
typedef struct apl_machine {
  apl_context *context;
  apl_entity *unpinned; /* the list for the host */
  uint32_t generation;  /* programs of an earlier one no longer serve */
  bool enabled;         /* false if only the host knows what the primitives mean */
  uint32_t depth;       /* of the frames in runs that are waiting for the host */

  struct apl_scope *home; /* the namespace whose system variables are in the context */
  struct apl_shadow *shadows;
  int32_t shadow_count, shadow_capacity;
  int probes;           /* that are under way */
  uint64_t whole_count; /* of the times that a whole-array rule has served a dfn */

  struct apl_known_text **texts; /* see texts.h; NULL if there are none */

  uint64_t epoch; /* changes whenever the host's own code may have run */
  /* Brings a mirror of one of the host's variables up to date, if that needs none of its code. */
  bool (*refresh)(struct apl_machine *machine, struct apl_scope *mirror);
  bool (*is_watched)(struct apl_machine *machine);
} apl_machine;

static inline apl_slot apl_nothing(void) { return (apl_slot){.tag = APL_TAG_NOTHING}; }

static inline apl_slot apl_integer_slot(int64_t value) {
  return (apl_slot){.integer = value, .tag = APL_TAG_INTEGER};
}

static inline apl_slot apl_real_slot(double value) {
  return (apl_slot){.real = value, .tag = APL_TAG_REAL};
}

static inline apl_slot apl_entity_slot(apl_entity *entity) {
  return (apl_slot){.entity = entity, .tag = APL_TAG_ENTITY};
}

/* Slots are read and written a field at a time: a wide load after narrow stores would stall. */
static inline apl_slot apl_read_slot(const apl_slot *slot) {
  return (apl_slot){.integer = slot->integer, .tag = slot->tag};
}

static inline void apl_write_slot(apl_slot *slot, apl_slot value) {
  slot->integer = value.integer;
  slot->tag = value.tag;
}

static inline bool apl_is_number_tag(uint32_t tag) { return tag - APL_TAG_INTEGER <= 1; }

/* Whether the core can work on it. */
static inline bool apl_is_plain_tag(uint32_t tag) { return tag - APL_TAG_INTEGER <= 3; }

static inline apl_name_class apl_slot_class(const apl_slot *slot) {
  if (slot->tag >= APL_TAG_ENTITY) return (apl_name_class)slot->entity->class;
  return slot->tag == APL_TAG_NOTHING ? APL_CLASS_NONE : APL_CLASS_ARRAY;
}

static inline int64_t apl_slot_count(const apl_slot *plain) {
  return plain->tag == APL_TAG_ARRAY ? plain->array->count : 1;
}

static inline apl_entity *apl_hold_entity(apl_machine *machine, apl_entity *entity) {
  entity->references++;
  if (!entity->listed) {
    entity->listed = true;
    entity->next_listed = machine->unpinned;
    machine->unpinned = entity;
  }
  return entity;
}

/* Frees an entity that the machine made. */
void apl_destroy_entity(apl_machine *machine, apl_entity *entity);

static inline void apl_drop_entity(apl_machine *machine, apl_entity *entity) {
  if (--entity->references == 0 && !entity->hosted) apl_destroy_entity(machine, entity);
}

/* A new reference to what a slot holds. */
static inline apl_slot apl_share_slot(apl_machine *machine, const apl_slot *slot) {
  apl_slot value = apl_read_slot(slot);
  if (value.tag == APL_TAG_ARRAY)
    value.array->references++;
  else if (value.tag > APL_TAG_ARRAY)
    value = apl_entity_slot(apl_hold_entity(machine, value.entity));
  return value;
}

/* The same, or if `moved` the slot's own, which leaves it empty. */
static inline apl_slot apl_take_slot(apl_machine *machine, apl_slot *slot, bool moved) {
  if (!moved) return apl_share_slot(machine, slot);
  apl_slot value = apl_read_slot(slot);
  slot->tag = APL_TAG_NOTHING;
  return value;
}

static inline void apl_drop_value(apl_machine *machine, apl_slot value) {
  if (value.tag == APL_TAG_ARRAY)
    apl_drop_reference(value.array);
  else if (value.tag == APL_TAG_ENTITY)
    apl_drop_entity(machine, value.entity);
}

static inline void apl_replace_slot(apl_machine *machine, apl_slot *slot, apl_slot value) {
  apl_slot old = apl_read_slot(slot);
  apl_write_slot(slot, value);
  if (old.tag >= APL_TAG_ARRAY) apl_drop_value(machine, old);
}

static inline void apl_clear_slots(apl_machine *machine, apl_slot *slots, int count) {
  for (int i = 0; i < count; i++)
    if (slots[i].tag >= APL_TAG_ARRAY) apl_replace_slot(machine, &slots[i], apl_nothing());
}

/* A plain value as an array, taking over the reference; NULL after WS FULL. */
static inline apl_array *apl_box_value(apl_context *context, apl_slot value) {
  if (value.tag == APL_TAG_ARRAY) return value.array;
  if (value.tag == APL_TAG_INTEGER) return apl_box_integer(context, value.integer);
  if (value.tag == APL_TAG_REAL) return apl_box_float(context, value.real);
  return apl_box_character(context, (uint32_t)value.integer);
}

/* Item `index` of an array, disclosed, as a new reference. */
APL_INLINE apl_slot apl_item_slot(apl_array *array, int64_t index) {
  if (array->type == APL_BOXED) {
    array = apl_boxes(array)[index];
    index = 0;
    if (array->rank > 0 || array->type >= APL_BOXED)
      return (apl_slot){.array = apl_hold(array), .tag = APL_TAG_ARRAY};
  }
  if (array->type == APL_FLOAT) return apl_real_slot(((const double *)array->data)[index]);
  if (apl_is_integer_type(array->type)) return apl_integer_slot(apl_get_integer(array, index));
  if (apl_is_char_type(array->type))
    return (apl_slot){.integer = apl_get_char(array, index), .tag = APL_TAG_CHARACTER};
  if (array->type == APL_COMPLEX && cimag(apl_get_complex(array, index)) == 0)
    return apl_real_slot(creal(apl_get_complex(array, index)));
  return (apl_slot){.array = apl_hold(array), .tag = APL_TAG_ARRAY};
}

/* Whether apl_item_slot serves the array: a complex item would have to be allocated. */
static inline bool apl_has_ready_items(const apl_array *array) {
  return array->type != APL_COMPLEX || array->rank == 0;
}

/* An array as a value, taking over the reference. */
static inline apl_slot apl_unbox_array(apl_array *array) {
  if (array->rank > 0 || array->type >= APL_BOXED)
    return (apl_slot){.array = array, .tag = APL_TAG_ARRAY};
  apl_slot value = apl_item_slot(array, 0);
  apl_drop_reference(array);
  return value;
}

#endif
