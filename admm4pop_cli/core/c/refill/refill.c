#include "refill/refill.h"

double mapped_number(const Polynomials *map, int k, const double *users, double cancelled) {
    double sum = 0, size = 0;
    for (int64_t t = map->row_start[k]; t < map->row_start[k + 1]; t++) {
        double part = map->coefficient[t];
        for (int64_t f = map->term_start[t]; f < map->term_start[t + 1]; f++)
            part *= whole_power(users[map->symbol[f]], map->power[f]);
        sum += part, size += fabs(part);
    }
    return fabs(sum) < cancelled * size ? 0 : sum;
}

static bool has_faded(const Refill *plan, const double *scaled, int r) {
    const Polynomials *flat = &plan->flat;
    double largest = 0;
    for (int64_t t = flat->row_start[r]; t < flat->row_start[r + 1]; t++)
        if (flat->term_start[t + 1] > flat->term_start[t]) largest = larger(largest, fabs(scaled[t]));
    return largest > 0 && largest < plan->least_row_size;
}

int64_t refill(const Refill *plan, const double *users, double *numbers, double *scaled) {
    int64_t change = 0;
    for (int k = 0; k < plan->map.rows; k++) {
        numbers[k] = mapped_number(&plan->map, k, users, plan->cancelled);
        double size = fabs(scaled[k] = numbers[k] * plan->scale[k]);
        if (!(size <= plan->most[k]) || (size > 0 && size < plan->least[k])) return OUT_OF_SCALE;
        if (numbers[k] != plan->reference[k]) change |= plan->change[k];
    }
    for (int r = 0; r < plan->flat.rows; r++)
        if (has_faded(plan, scaled, r)) return OUT_OF_SCALE;
    return change;
}
