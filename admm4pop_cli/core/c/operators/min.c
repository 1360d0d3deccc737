/* The least of its terms. */
#include "operators/shapes.h"

const Operator OPERATOR_min = {.argument = LEAST_TERM, .has_kink = true, VALUE_IS_ARGUMENT};
