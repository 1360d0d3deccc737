#include "resolve/refill.h"

#include "polynomials/evaluate.h"

static bool has_faded(const Refill *plan, const double *scaled, int r) {
    const Polynomials *flat = &plan->flat;
    double largest = 0;
    for (int64_t t = flat->row_start[r]; t < flat->row_start[r + 1]; t++)
        if (flat->term_start[t + 1] > flat->term_start[t]) largest = larger(largest, fabs(scaled[t]));
    return largest > 0 && largest < plan->least_row_size;
}

int64_t refill(const Refill *plan, const double *users, double *numbers, double *scaled) {
    double *largest_part = scaled;
    int64_t change = 0;
    evaluate_rows(&plan->map, users, numbers, largest_part);
    for (int k = 0; k < plan->map.rows; k++) {
        if (fabs(numbers[k]) < plan->cancelled * largest_part[k]) numbers[k] = 0;
        double size = fabs(scaled[k] = numbers[k] * plan->scale[k]);
        if (!(size <= plan->most[k]) || (size > 0 && size < plan->least[k])) return OUT_OF_SCALE;
        if (numbers[k] != plan->anchor[k]) change |= plan->change[k];
    }
    for (int r = 0; r < plan->flat.rows; r++)
        if (has_faded(plan, scaled, r)) return OUT_OF_SCALE;
    return change;
}
