/* The least of its terms. */
#include "operators/operator.h"

const Operator OPERATOR_min = {.argument = LEAST_TERM, .has_kink = true, VALUE_IS_ARGUMENT};
