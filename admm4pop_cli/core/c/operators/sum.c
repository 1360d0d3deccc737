/* A sum in parentheses. */
#include "operators/shapes.h"

const Operator OPERATOR_sum = {VALUE_IS_ARGUMENT};
