#include "apl.h"
