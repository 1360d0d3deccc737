/* A sum in parentheses. */
#include "operators/operator.h"

double same_value(double argument, UNUSED int64_t degree) { return argument; }
Slopes same_slopes(UNUSED double argument, UNUSED double value, UNUSED int64_t degree) {
    return (Slopes){1, 0};
}
Interval same_range(Interval argument, UNUSED int64_t degree) { return argument; }
int same_trend(UNUSED Interval argument, UNUSED int64_t degree) { return RISES; }

const Operator OPERATOR_sum = {VALUE_IS_ARGUMENT};
