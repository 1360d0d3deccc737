/* A stationary point may be a saddle, a maximum or an inflection. This looks along its direction of least
   curvature for a feasible point that is really better. */
#include "interior/state.h"

static bool factor_near_singular(Interior *ip) {
    const InteriorOptions *o = ip->options;
    assemble_system(ip);
    double shift = 0;
    while (!factor_shifted(ip, shift)) {
        double increase = shift < o->fine_probe_shift ? o->fast_shift_increase : o->fine_shift_increase;
        shift = larger(shift * increase, o->first_probe_shift);
        if (shift > o->most_probe_shift || ip->poll->stopped) return false;
    }
    return true;
}

/* By inverse iteration on the shifted system, which leaves its direction in `flattest`, with a largest
   entry of 1. INFINITY if the rows leave no direction, and NAN if the numbers overflowed. */
static double least_curvature(Interior *ip, double rounds) {
    double *direction = ip->flattest, *image = ip->step.dv, curvature = INFINITY;
    uint64_t seed = (uint64_t)ip->run->iterations + 1;
    for (int j = 0; j < ip->n; j++) direction[j] = ip->is_free[j] ? 2 * random_unit(&seed) - 1 : 0;
    for (int round = 0; round < rounds; round++) {
        solve_step(ip, direction, NULL);
        double largest = largest_magnitude(image, ip->n), along = 0, square = 0;
        for (int j = 0; j < ip->n; j++) {
            along -= image[j] * direction[j];
            square += image[j] * image[j];
        }
        if (square == 0) return INFINITY;
        if (!isfinite(square)) return NAN;
        for (int j = 0; j < ip->n; j++) direction[j] = image[j] / largest;
        curvature = along / square - ip->system.shift;
    }
    return curvature;
}

static void remove_flattest(const Interior *ip, double *vector) {
    double along = 0, square = 0;
    for (int j = 0; j < ip->n; j++) {
        along += vector[j] * ip->flattest[j];
        square += ip->flattest[j] * ip->flattest[j];
    }
    for (int j = 0; j < ip->n; j++) vector[j] -= along / square * ip->flattest[j];
}

/* The way down may be curved, as along y = 1.5 x^2 for (y - x^2)(y - 2 x^2). A Newton step across the
   direction takes the trial point to the floor of the valley. */
static void drop_to_floor(Interior *ip) {
    Iterate stationary = ip->now;
    evaluate_values(ip, &ip->trial);
    ip->now = ip->trial;
    evaluate_gradient(ip);
    copy_doubles(ip->probe_gradient, ip->gradient, ip->n);
    ip->now = stationary;
    evaluate_gradient(ip);
    for (int j = 0; j < ip->n; j++) ip->probe_gradient[j] -= ip->gradient[j];
    remove_flattest(ip, ip->probe_gradient);
    solve_step(ip, ip->probe_gradient, NULL);
    remove_flattest(ip, ip->step.dv);
    for (int j = 0; j < ip->n; j++) ip->trial.v[j] += ip->step.dv[j];
}

typedef struct {
    double worst_violation;
    double priced;     /* the objective with the violations' price, or INFINITY unless they are tolerable */
    double lagrangian; /* which foretells the objective once the rows are restored */
} Probed;

static Probed evaluate_probe(Interior *ip) {
    const InteriorOptions *o = ip->options;
    Iterate *trial = &ip->trial;
    for (int j = 0; j < ip->n; j++) trial->v[j] = clamp(trial->v[j], ip->lower[j], ip->upper[j]);
    evaluate_values(ip, trial);
    Probed found = {.priced = trial->value[0], .lagrangian = trial->value[0]};
    for (int r = 1; r < ip->m; r++) {
        if (ip->is_dropped[r]) continue;
        double violation = row_violation(ip, trial, r);
        bool tolerable = violation <= o->probe_tolerance * ip->run->tolerance * larger(1, trial->largest[r]);
        found.priced += tolerable ? o->probe_violation_price * (fabs(ip->y[r]) + 1) * violation : INFINITY;
        found.worst_violation = worse(violation, found.worst_violation);
        ip->probe_miss[r] = trial->value[r] - ip->now.v[slack_at(ip, r)];
        found.lagrangian += ip->y[r] * ip->probe_miss[r];
    }
    return found;
}

/* A change in the objective that may be the tolerance, or the rounding of the trial point's terms. */
static double insignificant_change(const Interior *ip) {
    const InteriorOptions *o = ip->options;
    double terms = larger(rounded_size(ip, 0), ip->trial.largest[0]), row_terms = 0;
    for (int r = 1; r < ip->m; r++) row_terms += fabs(ip->y[r]) * ip->trial.largest[r];
    return o->least_escape_gain * objective_size(ip) + rounding(o->merit_ulps, terms) +
           rounding(o->row_ulps, row_terms);
}

typedef enum { BETTER, LEVEL, WORSE } Comparison;

/* How the point at this distance compares, once brought back onto the rows. It is left as the trial point. */
static Comparison probe(Interior *ip, double distance, bool curved) {
    const InteriorOptions *o = ip->options;
    double earlier_violation = INFINITY;
    for (int j = 0; j < ip->n; j++) ip->trial.v[j] = ip->now.v[j] + distance * ip->flattest[j];
    if (curved) drop_to_floor(ip);
    for (int corrections = 0;; corrections++) {
        Probed found = evaluate_probe(ip);
        double margin = insignificant_change(ip), target = ip->now.value[0] - margin;
        if (found.priced < target) return BETTER;
        bool nears_the_rows = found.worst_violation > 0 &&
                              found.worst_violation < o->futile_probe_correction * earlier_violation;
        if (corrections >= o->most_probe_corrections || !nears_the_rows || !(found.lagrangian < target))
            return isfinite(found.priced) && found.lagrangian < ip->now.value[0] + margin ? LEVEL : WORSE;
        earlier_violation = found.worst_violation;
        solve_step(ip, NULL, ip->probe_miss);
        for (int j = 0; j < ip->n; j++) ip->trial.v[j] += ip->step.dv[j];
    }
}

/* Whether a valley that is level here leads down further on. The trial point is then the lowest one met. */
static bool follow_valley(Interior *ip, double distance) {
    const InteriorOptions *o = ip->options;
    double best_distance = 0, best = INFINITY;
    for (; fabs(distance) < o->runaway_size; distance *= o->valley_increase) {
        Comparison found = probe(ip, distance, false);
        if (found == WORSE || (best_distance != 0 && !(found == BETTER && ip->trial.value[0] < best))) break;
        if (found == BETTER) {
            best_distance = distance;
            best = ip->trial.value[0];
        }
    }
    return best_distance != 0 && probe(ip, best_distance, false) == BETTER;
}

static double size_along_flattest(const Interior *ip) {
    double size = 1;
    for (int j = 0; j < ip->n; j++) size = larger(size, fabs(ip->flattest[j] * ip->now.v[j]));
    return size;
}

/* The best outcome of probes at several distances, both ways. */
static Comparison probe_along_flattest(Interior *ip) {
    const InteriorOptions *o = ip->options;
    double size = size_along_flattest(ip);
    Comparison best = WORSE;
    for (double length = o->longest_probe; length > o->shortest_probe; length /= o->probe_decrease)
        for (int sign = -1; sign <= 1; sign += 2) {
            Comparison found = probe(ip, sign * length * size, false);
            if (found == BETTER) return BETTER;
            if (length == o->curved_probe && probe(ip, sign * length * size, true) == BETTER) return BETTER;
            if (found == LEVEL) best = LEVEL;
        }
    return best;
}

/* A level valley is flatter than an inflection beside it, and hides that. A shift makes the two alike. */
static bool finds_way_beside_valley(Interior *ip) {
    if (!factor_shifted(ip, ip->system.shift + ip->options->clear_curvature)) return false;
    return isfinite(least_curvature(ip, ip->options->flat_rounds)) && probe_along_flattest(ip) == BETTER;
}

/* After ESCAPED the trial point is the better one. UNDECIDED says that the curvature could not be found. */
Escape escape_saddle(Interior *ip) {
    const InteriorOptions *o = ip->options;
    if (!factor_near_singular(ip)) return UNDECIDED;
    double curvature =
        least_curvature(ip, ip->system.shift > o->first_shift ? o->shifted_rounds : o->flat_rounds);
    if (isnan(curvature)) return UNDECIDED;
    if ((ip->run->is_well_conditioned = curvature > o->clear_curvature)) return NO_WAY_DOWN;
    Comparison found = probe_along_flattest(ip);
    if (found == BETTER) return ESCAPED;
    double size = size_along_flattest(ip);
    bool is_hidden = fabs(curvature) < o->hidden_curvature;
    if (is_hidden && (follow_valley(ip, size) || follow_valley(ip, -size))) return ESCAPED;
    return found == LEVEL && finds_way_beside_valley(ip) ? ESCAPED : NO_WAY_DOWN;
}

static bool is_far(const Interior *ip, int j) {
    return fabs(ip->now.v[j] * ip->run->scale[j]) > ip->options->drift_size;
}

/* Towards an optimum at infinity the gradient fades too, but Newton's step keeps pointing outwards. */
bool is_drifting(Interior *ip) {
    const InteriorOptions *o = ip->options;
    bool any_far = false;
    for (int j = 0; j < ip->n; j++) any_far |= is_far(ip, j);
    if (!any_far || !factor_near_singular(ip)) return false;
    solve_step(ip, ip->gradient, ip->now.residual);
    for (int j = 0; j < ip->n; j++) {
        double x = ip->now.v[j], bound_ahead = x > 0 ? ip->upper[j] : ip->lower[j];
        if (is_far(ip, j) && ip->step.dv[j] / x > o->drift_step && bound_ahead / x > o->drift_room)
            return true;
    }
    return false;
}
