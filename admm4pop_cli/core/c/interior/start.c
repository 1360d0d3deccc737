/* From a point to an interior iterate: cold, warm, or elastic. */
#include "interior/state.h"

static double most_mu(const Interior *ip) {
    const InteriorOptions *o = ip->options;
    return smaller(o->most_barrier_per_objective * larger(1, fabs(ip->now.value[0])) / (ip->n + ip->m),
                   o->most_mu);
}

static double least_gap_to(const Interior *ip, double limit, double width, double push) {
    return smaller(push * larger(1, ip->options->push_per_bound_size * fabs(limit)), push * width);
}

static double pushed_inside(const Interior *ip, int at, double value, double push) {
    double lower = ip->lower[at], upper = ip->upper[at], width = upper - lower;
    if (isfinite(lower)) value = larger(value, lower + least_gap_to(ip, lower, width, push));
    if (isfinite(upper)) value = smaller(value, upper - least_gap_to(ip, upper, width, push));
    return value;
}

static void add_bound(Interior *ip, int at, double sign, double limit, double damping) {
    if (isinf(limit)) return;
    Bound bound = {.at = at, .sign = sign, .limit = limit, .damping = damping};
    double least_gap = larger(rounding(ip->options->gap_ulps, limit), TINY);
    if (gap_of(&bound, ip->now.v) < least_gap) bound.limit = ip->now.v[at] - sign * least_gap;
    bound.z = ip->mu / gap_of(&bound, ip->now.v);
    ip->bound[ip->bounds++] = bound;
}

static double damping_of(const Interior *ip, int at) {
    if (isfinite(ip->upper[at] - ip->lower[at])) return 0;
    if (at < ip->n) return ip->options->bound_damping;
    double gap = smaller(ip->now.v[at] - ip->lower[at], ip->upper[at] - ip->now.v[at]);
    return ip->options->slack_damping / larger(gap, 1);
}

/* The bounds of x and s, each with the multiplier mu / gap. */
static void list_bounds(Interior *ip) {
    ip->bounds = 0;
    for (int at = 0; at < slack_at(ip, ip->m); at++) {
        if (!ip->is_free[at]) continue;
        double damping = damping_of(ip, at);
        add_bound(ip, at, 1, ip->lower[at], damping);
        add_bound(ip, at, -1, ip->upper[at], damping);
    }
}

static void move_inside(Interior *ip, double push) {
    push = smaller(push, ip->options->most_push);
    for (int j = 0; j < ip->n; j++)
        if (ip->is_free[j]) ip->now.v[j] = pushed_inside(ip, j, ip->now.v[j], push);
    evaluate_values(ip, &ip->now);
    for (int r = 1; r < ip->m; r++) {
        int slack = slack_at(ip, r);
        ip->now.v[slack] =
            ip->is_free[slack] ? pushed_inside(ip, slack, ip->now.value[r], push) : ip->lower[slack];
    }
    list_bounds(ip);
}

/* Forgets the elastic variables, the multipliers and what earlier steps have taught. */
static void forget(Interior *ip) {
    NewtonSystem *system = &ip->system;
    ip->length = slack_at(ip, ip->m);
    ip->uncapped_mu = ip->penalty = system->shift = system->last_shift = system->regularization = 0;
    ip->step_length = 1;
    zero_doubles(ip->y, ip->m);
    ip->y[0] = 1;
}

/* The multipliers that fit the gradient best, so that the first Hessian knows of the rows' curvature. */
static void estimate_multipliers(Interior *ip) {
    if (ip->m == 1) return;
    evaluate_gradient(ip);
    ip->y[0] = 0; /* so the Hessian is zero, and a shift of 1 makes the system a least-squares problem */
    assemble_system(ip);
    ip->y[0] = 1;
    if (!factor_shifted(ip, 1)) return;
    update_barrier_gradient(ip);
    solve_step(ip, ip->barrier_gradient, NULL);
    if (largest_magnitude(ip->step.dy + 1, ip->m - 1) < ip->options->most_estimated_multiplier)
        copy_doubles(ip->y + 1, ip->step.dy + 1, ip->m - 1);
}

void start_cold(Interior *ip, double mu) {
    evaluate_values(ip, &ip->now);
    mu = larger(mu, ip->options->mu_per_violation * mean_violation(ip));
    ip->mu = smaller(mu, most_mu(ip));
    forget(ip);
    ip->uncapped_mu = mu;
    move_inside(ip, ip->mu);
    reset_filter(ip);
    estimate_multipliers(ip);
}

/* An objective that is small at the start caps mu. If it then grows, the steps would crawl along the bounds.
 */
void follow_growing_objective(Interior *ip) {
    double mu = smaller(ip->uncapped_mu, most_mu(ip));
    if (ip->system.shift == 0 || mu < ip->options->least_mu_rise * ip->mu) return;
    ip->mu = mu;
    reset_filter(ip);
}

/* The Lagrangian's gradient presses a variable against a bound, and is then that bound's multiplier. On the
   central path their product with the gap is mu; where nothing presses, both may be its root. */
static double centred_inside(const Interior *ip, int at, double value) {
    double lower = ip->lower[at], upper = ip->upper[at], gradient = ip->gradient[at];
    double root = sqrt(ip->mu), most_gap = ip->options->most_push * smaller(upper - lower, 1);
    value = larger(value, lower + smaller(ip->mu / larger(gradient, root), most_gap));
    return smaller(value, upper - smaller(ip->mu / larger(-gradient, root), most_gap));
}

/* `mu` and `multipliers` are in the caller's units. */
void start_warm(Interior *ip, double mu, const double *multipliers) {
    forget(ip);
    for (int r = 1; r < ip->m; r++)
        if (!ip->is_dropped[r] && isfinite(multipliers[r]))
            ip->y[r] = -multipliers[r] * ip->row_scale[0] / ip->row_scale[r];
    evaluate_values(ip, &ip->now);
    ip->mu = clamp(mu * ip->row_scale[0], final_mu(ip), most_mu(ip));
    evaluate_gradient(ip);
    for (int j = 0; j < ip->n; j++)
        if (ip->is_free[j]) ip->now.v[j] = centred_inside(ip, j, ip->now.v[j]);
    evaluate_values(ip, &ip->now);
    for (int r = 1; r < ip->m; r++) {
        int slack = slack_at(ip, r);
        ip->now.v[slack] =
            ip->is_free[slack] ? centred_inside(ip, slack, ip->now.value[r]) : ip->lower[slack];
    }
    list_bounds(ip);
    for (int k = 0; k < ip->bounds; k++) {
        Bound *bound = ip->bound + k;
        double reduced_cost = bound->sign * ip->gradient[bound->at];
        bound->z = clamp(reduced_cost, bound->z, ip->options->most_warm_imbalance * bound->z);
    }
    reset_filter(ip);
}

/* Gives every row the excess and shortfall that satisfy it at the least merit. This always succeeds. */
void make_elastic(Interior *ip, double penalty) {
    double balanced = ip->mu / penalty; /* what both are where the row holds */
    ip->penalty = penalty;
    ip->length = shortfall_at(ip, ip->m);
    move_inside(ip, balanced);
    for (int r = 1; r < ip->m; r++) {
        if (ip->is_dropped[r]) continue;
        int excess = excess_at(ip, r), shortfall = shortfall_at(ip, r);
        double miss = ip->now.value[r] - ip->now.v[slack_at(ip, r)];
        /* The root of a quadratic (equation 33 of Waechter and Biegler), in a form that does not cancel. */
        double lesser = (balanced + balanced * balanced / (hypot(miss, balanced) + fabs(miss))) / 2;
        ip->now.v[excess] = lesser + larger(miss, 0);
        ip->now.v[shortfall] = lesser + larger(-miss, 0);
        ip->is_free[excess] = ip->is_free[shortfall] = true;
        add_bound(ip, excess, 1, 0, 0);
        add_bound(ip, shortfall, 1, 0, 0);
        ip->y[r] = penalty - ip->mu / ip->now.v[excess];
    }
    reset_filter(ip);
}
