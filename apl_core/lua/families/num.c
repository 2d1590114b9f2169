/* The C part of apl.num, and of Lua's operators on arrays. Arguments are in their written order,
 * left before right, and a scalar function is given by its number. */
#include "primitives/num/num.h"

#include "array/shape.h"
#include "lua/value.h"
#include "primitives/num/decompose.h"
#include "primitives/search/texts.h"
#include "primitives/structure/structure.h"

/* Defines a function that takes `count` arrays, and gives `result`. Its other arguments follow
 * them, and are read without raising an error. */
#define OF_ARRAYS(name, count, result)                                                             \
  static int name(lua_State *L) {                                                                  \
    apl_engine *engine = apl_engine_of(L);                                                         \
    apl_arguments arguments;                                                                       \
    apl_take_arguments(L, engine, &arguments, 1, count, count);                                    \
    apl_context *context = engine->context;                                                        \
    apl_array **arrays = arguments.arrays;                                                         \
    return apl_return(L, engine, &arguments, result);                                              \
  }

static apl_scalar_op op_at(lua_State *L, int index, apl_scalar_op least, apl_scalar_op greatest) {
  return (apl_scalar_op)apl_max(least, apl_min(lua_tointeger(L, index), greatest));
}

/* The shape of the first broadcasts to the second argument, which is a shape. */
static apl_array *repeat_to(apl_context *context, apl_array *array, apl_array *wanted) {
  int64_t shape[APL_MAX_RANK];
  int rank = apl_read_shape(context, wanted, "a shape", shape);
  if (rank < 0) return NULL;
  bool fits = array->rank <= rank;
  for (int back = 1; fits && back <= array->rank; back++) {
    int64_t length = array->shape[array->rank - back];
    fits = length == 1 || length == shape[rank - back];
  }
  if (fits) return apl_broadcast_to(context, array, rank, shape);
  return apl_fail(context, APL_LENGTH_ERROR, "shape %s does not broadcast to %s",
                  apl_shape_text(array->rank, array->shape).text, apl_shape_text(rank, shape).text);
}

/* A vector of the two. */
static apl_array *unified_pair(apl_context *context, apl_array *const *arrays) {
  apl_array *unified[2];
  if (!apl_unify_texts(context, 2, arrays, unified)) return NULL;
  apl_array *pair = apl_from_items(context, 1, &(int64_t){2}, unified);
  apl_release(unified[0]);
  apl_release(unified[1]);
  return pair;
}

static bool is_list(const apl_array *item) { return item->rank > 0 && !apl_is_any_text(item); }

/* Makes the axes of items into axes of the array, until only scalars and texts are left. */
static apl_array *mix_lists(apl_context *context, apl_array *array) {
  for (apl_retain(array); array && array->type == APL_BOXED && array->count > 0;) {
    apl_array *first = apl_boxes(array)[0];
    for (int64_t i = 1; i < array->count; i++) {
      apl_array *item = apl_boxes(array)[i];
      if (!apl_poll(context, 4)) return apl_abandon(array);
      if (is_list(first) ? is_list(item) && apl_same_shape(first, item) : !is_list(item)) continue;
      apl_fail(context, APL_LENGTH_ERROR,
               "the lists are not rectangular: there are items of shapes %s and %s",
               apl_shape_text(is_list(first) ? first->rank : 0, first->shape).text,
               apl_shape_text(is_list(item) ? item->rank : 0, item->shape).text);
      return apl_abandon(array);
    }
    if (!is_list(first)) break;
    apl_array *mixed = apl_mix(context, array);
    apl_release(array);
    array = mixed;
  }
  return array;
}

OF_ARRAYS(monadic, 1, apl_num_scalar(context, op_at(L, 2, APL_CONJUGATE, APL_NOT), NULL, *arrays))
OF_ARRAYS(dyadic, 2,
          apl_num_scalar(context, op_at(L, 3, APL_ADD, APL_GREATER), arrays[0], arrays[1]))
OF_ARRAYS(compare, 2,
          apl_compare(context, op_at(L, 3, APL_EQUAL, APL_GREATER), arrays[0], arrays[1]))
OF_ARRAYS(bitwise, 2,
          apl_bitwise(context, op_at(L, 3, APL_AND, APL_NOT_EQUAL), arrays[0], arrays[1]))
OF_ARRAYS(complement, 1, apl_complement(context, *arrays))
OF_ARRAYS(floor_divide, 2, apl_floor_divide(context, arrays[0], arrays[1]))
OF_ARRAYS(round_to_even, 1, apl_round_to_even(context, *arrays))
OF_ARRAYS(choose, 3, apl_choose(context, arrays[0], arrays[1], arrays[2]))
OF_ARRAYS(broadcast_to, 2, repeat_to(context, arrays[0], arrays[1]))
OF_ARRAYS(unify_texts, 2, unified_pair(context, arrays))
OF_ARRAYS(rectangular, 1, mix_lists(context, *arrays))
OF_ARRAYS(quantiles, 2, apl_quantiles(context, arrays[0], arrays[1], lua_toboolean(L, 3)))
OF_ARRAYS(place_of_extreme, 1, apl_place_of_extreme(context, *arrays, lua_toboolean(L, 2)))
OF_ARRAYS(extreme_without_nan, 1,
          apl_extreme_without_nan(context, *arrays, lua_tointeger(L, 2), lua_toboolean(L, 3)))
OF_ARRAYS(fourier, 1, apl_fourier(context, *arrays, lua_toboolean(L, 2)))
OF_ARRAYS(convolve, 2,
          apl_convolve(context, arrays[0], arrays[1], lua_tointeger(L, 3), lua_tointeger(L, 4)))

/* decompose(kind, matrix, sides, full, cutoff) */
static int decompose(lua_State *L) {
  static const char *const kinds[] = {"det", "cholesky", "qr",    "eigh", "eig",
                                      "svd", "svdvals",  "lstsq", NULL};
  apl_engine *engine = apl_engine_of(L);
  apl_decomposing request = {.kind = (apl_decomposition)luaL_checkoption(L, 1, NULL, kinds),
                             .full = lua_toboolean(L, 4),
                             .cutoff = lua_tonumber(L, 5)};
  apl_arguments arguments;
  apl_take_arguments(L, engine, &arguments, 2, 2, 1);
  request.matrix = arguments.arrays[0];
  request.sides = arguments.arrays[1];
  return apl_return(L, engine, &arguments, apl_decompose(engine->context, request));
}

enum { INTEGER, FLOAT, COMPLEX, OTHER, MISSING, TEXT, LIST };

static int content_of(const apl_array *array) {
  if (apl_is_number_type(array->type))
    return apl_is_integer_type(array->type) ? INTEGER : array->type == APL_FLOAT ? FLOAT : COMPLEX;
  if (apl_is_char_type(array->type) || apl_is_any_text(array)) return TEXT;
  return apl_is_object(array, APL_KIND_NULL) ? MISSING : OTHER;
}

/* content(value): the last in this list that any item is. It leaves a temporary alone. */
static int content(lua_State *L) {
  static const char *const names[] = {"integer", "float", "complex", "other",
                                      "missing", "text",  "list"};
  apl_engine *engine = apl_engine_of(L);
  int last = lua_isinteger(L, 1) ? INTEGER : FLOAT;
  if (lua_type(L, 1) != LUA_TNUMBER) {
    const apl_array *array = apl_check_value(L, engine, 1)->array;
    last = array->type == APL_BOXED ? INTEGER : content_of(array);
    for (int64_t i = 0; array->type == APL_BOXED && i < apl_max(array->count, 1); i++) {
      const apl_array *item = apl_boxes(array)[i];
      last = (int)apl_max(last, is_list(item) || item->type == APL_BOXED ? LIST : content_of(item));
      if (!apl_poll(engine->context, 4)) return apl_raise(L, engine);
    }
  }
  lua_pushstring(L, names[last]);
  return 1;
}

const luaL_Reg apl_num_family[] = {{"monadic", monadic},
                                   {"dyadic", dyadic},
                                   {"compare", compare},
                                   {"bitwise", bitwise},
                                   {"complement", complement},
                                   {"floor_divide", floor_divide},
                                   {"round", round_to_even},
                                   {"choose", choose},
                                   {"broadcast_to", broadcast_to},
                                   {"unify_texts", unify_texts},
                                   {"rectangular", rectangular},
                                   {"quantiles", quantiles},
                                   {"place_of_extreme", place_of_extreme},
                                   {"extreme_without_nan", extreme_without_nan},
                                   {"fourier", fourier},
                                   {"convolve", convolve},
                                   {"decompose", decompose},
                                   {"content", content},
                                   {NULL, NULL}};
