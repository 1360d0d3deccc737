/* Lines that are proved to lie below or above a curve, from its operator's rules alone. */
#ifndef ADMM4POP_ENVELOPE_H
#define ADMM4POP_ENVELOPE_H

#include "model/curves.h"

/* side * value >= slope * argument + offset, up to a few roundings of each coefficient. The offset is minus
   infinity where there is no such line, or where it would add nothing to the others. */
typedef struct {
    double slope, offset;
} Line;

/* `side` is 1 for a line below the curve, and -1 for one above it. The line holds for all arguments in `x`.
   It has the slope of the tangent at `touch`, or that of the secant if `touch` is NaN. */
Line supporting_line(Curve curve, Interval x, int side, double touch);

#endif
