/* The table, gathered from its families. */
#include "primitives/table.h"

#include <string.h>

#include "format/format.h"
#include "primitives/algebra/algebra.h"
#include "primitives/search/search.h"
#include "primitives/select/select.h"
#include "primitives/short/quick.h"
#include "primitives/structure/structure.h"
#include "primitives/system/system.h"
#include "time/times.h"
#include "towers/towers.h"

const apl_primitive apl_primitives[] = {
#include "table/scalar.inc"

#include "table/structure.inc"

#include "table/select.inc"

#include "table/search.inc"

#include "table/algebra.inc"

#include "table/format.inc"

#include "table/system.inc"

#include "table/files.inc"

#include "table/data.inc"

#include "table/csv.inc"

#include "table/numbers.inc"

#include "table/operators.inc"

#include "table/language.inc"
#include "table/programs.inc"
};

const int apl_primitive_count = sizeof apl_primitives / sizeof *apl_primitives;

const apl_primitive *apl_find_primitive(const char *name_or_glyph, apl_role role) {
  for (int i = 0; i < apl_primitive_count; i++) {
    const apl_primitive *row = &apl_primitives[i];
    if (row->role == role && (strcmp(row->name, name_or_glyph) == 0 ||
                              (row->glyph && strcmp(row->glyph, name_or_glyph) == 0)))
      return row;
  }
  return NULL;
}
