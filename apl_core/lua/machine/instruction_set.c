/* The numbers that Lua and the machine must agree on, by their names in Lua. */
#include "lua/machine/driver.h"

typedef struct named_number {
  const char *name;
  int number;
} named_number;

#define OPCODE(name) {#name, APL_OP_##name},
#define DERIVATION(name) {#name, APL_DERIVE_##name},
static const named_number OPCODES[] = {APL_OPCODES(OPCODE, OPCODE)};
static const named_number DERIVATIONS[] = {APL_DERIVATIONS(DERIVATION)};

static const named_number FLAGS[] = {
    {"right", APL_MOVES_RIGHT}, {"left", APL_MOVES_LEFT}, {"third", APL_MOVES_THIRD},
    {"required", APL_REQUIRED}, {"tail", APL_TAIL},       {"decides", APL_DECIDES},
    {"in_scope", APL_IN_SCOPE}, {"in_cell", APL_IN_CELL}, {"in_mirror", APL_IN_MIRROR}};

static const named_number ENTRIES[] = {{"scope", APL_ENTRY_SCOPE}, {"nothing", APL_ENTRY_NOTHING}};

static const named_number SHYNESS[] = {
    {"shy", APL_SHY}, {"assigned", APL_SHY_ASSIGNED}, {"branch", APL_SHY_BRANCH}};

static const named_number STEPS[] = {
    {"scalar", APL_STEP_SCALAR},   {"outer", APL_STEP_OUTER},
    {"unicode", APL_STEP_UNICODE}, {"ravel", APL_STEP_RAVEL},
    {"reduce", APL_STEP_REDUCE},   {"reduce_first", APL_STEP_REDUCE_FIRST}};

/* By the runtime's function that makes the change. */
static const named_number CHANGES[] = {{"Append", APL_CHANGE_APPEND},
                                       {"Append1", APL_CHANGE_APPEND_FIRST},
                                       {"TakeFrom", APL_CHANGE_TAKE},
                                       {"DropFrom", APL_CHANGE_DROP},
                                       {"AppendToItem", APL_CHANGE_APPEND_TO_ITEM},
                                       {"AppendToPick", APL_CHANGE_APPEND_TO_ITEM},
                                       {"FillCells", APL_CHANGE_AT},
                                       {"AmendCells", APL_CHANGE_AT},
                                       {"AmendPick", APL_CHANGE_PICK}};

/* The mask of the settings that each system variable may change. */
#define BIT(name) (1 << APL_SETTING_##name)
static const named_number SETTINGS[] = {
    {"origin", BIT(ORIGIN)},
    {"print_precision", BIT(PRINT_PRECISION)},
    {"division", BIT(DIVISION)},
    {"tolerance", BIT(TOLERANCE)},
    {"decimal_tolerance", BIT(DECIMAL_TOLERANCE)},
    {"number_format", BIT(NUMBER_FORMAT)},
    {"random_state", BIT(RANDOM_STATE)},
    {"numbers", BIT(NUMBERS) | BIT(DECIMAL)},
    {"precision", BIT(PRECISION) | BIT(DECIMAL)},
    {"float_representation", BIT(NUMBERS) | BIT(PRECISION) | BIT(DECIMAL)}};

const char *const apl_class_names[] = {"",       "array",  "function", "monadic",
                                       "dyadic", "hybrid", "nilad",    NULL};

static void set_numbers(lua_State *L, const char *field, const named_number *list, size_t count) {
  lua_createtable(L, 0, (int)count);
  for (size_t i = 0; i < count; i++) {
    lua_pushinteger(L, list[i].number);
    lua_setfield(L, -2, list[i].name);
  }
  lua_setfield(L, -2, field);
}
#define SET_NUMBERS(field, list) set_numbers(L, field, list, sizeof(list) / sizeof *(list))

int apl_open_instruction_set(lua_State *L) {
  lua_newtable(L);
  SET_NUMBERS("opcodes", OPCODES);
  SET_NUMBERS("derivations", DERIVATIONS);
  SET_NUMBERS("flags", FLAGS);
  SET_NUMBERS("entries", ENTRIES);
  SET_NUMBERS("shyness", SHYNESS);
  SET_NUMBERS("steps", STEPS);
  SET_NUMBERS("changes", CHANGES);
  SET_NUMBERS("settings", SETTINGS);
  lua_pushinteger(L, sizeof(apl_slot));
  lua_setfield(L, -2, "slot_size");

  lua_newtable(L); /* both ways: a class by its number, and its number by the class */
  for (int class = APL_CLASS_ARRAY; apl_class_names[class]; class ++) {
    lua_pushstring(L, apl_class_names[class]);
    lua_rawseti(L, -2, class);
    lua_pushinteger(L, class);
    lua_setfield(L, -2, apl_class_names[class]);
  }
  lua_setfield(L, -2, "classes");
  return 1;
}
