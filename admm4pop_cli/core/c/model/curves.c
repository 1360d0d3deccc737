#include "model/curves.h"

void follow_curves(const Curves *curves, double *x) {
    for (int c = 0; c < curves->count; c++)
        x[curves->symbol[c]] = curve_value(curve_of(curves, c), x[curves->argument[c]]);
}

void pull_back(const Curves *curves, const double *x, double *gradient, double *adjoint, double *slope) {
    for (int c = curves->count - 1; c >= 0; c--) {
        int64_t symbol = curves->symbol[c], argument = curves->argument[c];
        slope[c] = curve_slopes(curve_of(curves, c), x[argument], x[symbol]).first;
        adjoint[c] = gradient[symbol];
        gradient[argument] += product_of_ends(adjoint[c], slope[c]);
        gradient[symbol] = 0;
    }
}
