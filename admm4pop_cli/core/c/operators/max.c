/* The largest of its terms. */
#include "operators/shapes.h"

const Operator OPERATOR_max = {.argument = LARGEST_TERM, .has_kink = true, VALUE_IS_ARGUMENT};
