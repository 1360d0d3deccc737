/* The largest of its terms. */
#include "operators/operator.h"

const Operator OPERATOR_max = {.argument = LARGEST_TERM, .has_kink = true, VALUE_IS_ARGUMENT};
