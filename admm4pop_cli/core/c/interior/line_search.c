/* The filter line search of Waechter and Biegler (2006), with second-order corrections. */
#include "interior/state.h"

/* What the merit does along the step, and how much of it is rounding. */
typedef struct {
    double slope, noise;
} MeritModel;

void reset_filter(Interior *ip) {
    evaluate_merit(ip, &ip->now);
    double size = larger(1, ip->now.infeasibility);
    ip->filter.size = 0;
    ip->filter.most_infeasibility = ip->options->most_infeasibility * size;
    ip->filter.small_infeasibility = ip->options->small_infeasibility * size;
}

static void add_to_filter(Interior *ip) {
    const InteriorOptions *o = ip->options;
    Filter *filter = &ip->filter;
    int place = filter->size < FILTER_ROOM ? filter->size++ : ip->run->iterations % FILTER_ROOM;
    filter->entry[place].infeasibility =
        larger((1 - o->filter_margin) * ip->now.infeasibility, o->filter_floor * ip->m);
    filter->entry[place].merit = merit(ip, &ip->now) - o->filter_margin * ip->now.infeasibility;
}

static double boundary_fraction(const Interior *ip) {
    return clamp(1 - ip->mu, ip->options->least_boundary_fraction, ip->options->most_boundary_fraction);
}

static double longest_length(const Interior *ip) {
    double fraction = boundary_fraction(ip), length = 1;
    for (int k = 0; k < ip->bounds; k++) {
        const Bound *bound = ip->bound + k;
        double approach = -bound->sign * ip->step.dv[bound->at];
        double room = fraction * gap_of(bound, ip->now.v);
        if (length * approach > room) length = room / approach;
    }
    return length;
}

/* Where a row has more room than its slack claims, the slack takes it: both measures gain. */
static void reset_slacks(Interior *ip) {
    double *v = ip->trial.v;
    for (int r = 1; r < ip->m; r++) {
        int slack = slack_at(ip, r);
        if (!ip->is_free[slack]) continue;
        double elastic = ip->penalty > 0 ? v[shortfall_at(ip, r)] - v[excess_at(ip, r)] : 0;
        double reached = ip->trial.value[r] + elastic;
        double limit_ahead = reached > v[slack] ? ip->upper[slack] : ip->lower[slack];
        if (isinf(limit_ahead)) v[slack] = reached;
    }
}

static void try_length(Interior *ip, double length) {
    for (int at = 0; at < ip->length; at++)
        ip->trial.v[at] = ip->now.v[at] + (ip->is_free[at] ? length * ip->step.dv[at] : 0);
    evaluate_values(ip, &ip->trial);
    reset_slacks(ip);
    evaluate_merit(ip, &ip->trial);
}

/* The switching condition: the step promises more in the merit than there is to gain in feasibility. */
static bool aims_at_merit(const Interior *ip, double length, MeritModel model) {
    const InteriorOptions *o = ip->options;
    double infeasibility = ip->now.infeasibility;
    return infeasibility <= ip->filter.small_infeasibility && model.slope < 0 &&
           length * pow(-model.slope, o->slope_exponent) > pow(infeasibility, o->infeasibility_exponent);
}

static bool is_acceptable(const Interior *ip, double length, MeritModel model) {
    const InteriorOptions *o = ip->options;
    const Filter *filter = &ip->filter;
    double infeasibility = ip->trial.infeasibility, before = merit(ip, &ip->now);
    double after = merit(ip, &ip->trial) - model.noise;
    if (!isfinite(after) || !(infeasibility <= filter->most_infeasibility)) return false;
    for (int k = 0; k < filter->size; k++)
        if (infeasibility > filter->entry[k].infeasibility && after > filter->entry[k].merit) return false;
    if (aims_at_merit(ip, length, model)) return after <= before + o->armijo_share * length * model.slope;
    return infeasibility < (1 - o->filter_margin) * ip->now.infeasibility ||
           after <= before - o->filter_margin * ip->now.infeasibility;
}

static void copy_step(const Interior *ip, NewtonStep target, NewtonStep source) {
    copy_doubles(target.dv, source.dv, ip->length);
    copy_doubles(target.dy, source.dy, ip->m);
}

/* Bends a full step back onto the curved rows. Returns its length, or 0 with the step as it was. */
static double correct_step(Interior *ip, double full_length, MeritModel model) {
    const InteriorOptions *o = ip->options;
    double *residual = ip->corrected_residual, length = full_length;
    copy_step(ip, ip->uncorrected, ip->step);
    copy_doubles(residual, ip->now.residual, ip->m);
    for (int round = 0; round < o->most_corrections; round++) {
        double earlier = ip->trial.infeasibility;
        for (int r = 1; r < ip->m; r++) residual[r] = length * residual[r] + ip->trial.residual[r];
        solve_step(ip, ip->barrier_gradient, residual);
        length = longest_length(ip);
        try_length(ip, length);
        if (is_acceptable(ip, full_length, model)) return length;
        if (!(ip->trial.infeasibility < o->futile_correction * earlier)) break;
    }
    copy_step(ip, ip->step, ip->uncorrected);
    return 0;
}

static void move_multipliers(Interior *ip, double length) {
    const InteriorOptions *o = ip->options;
    double fraction = boundary_fraction(ip), dual_length = 1;
    for (int k = 0; k < ip->bounds; k++) {
        Bound *bound = ip->bound + k;
        bound->dz =
            (ip->mu - bound->z * bound->sign * ip->step.dv[bound->at]) / gap_of(bound, ip->now.v) - bound->z;
        if (-dual_length * bound->dz > fraction * bound->z) dual_length = -fraction * bound->z / bound->dz;
    }
    for (int k = 0; k < ip->bounds; k++) {
        Bound *bound = ip->bound + k;
        double least_gap = rounding(o->gap_ulps, bound->limit);
        if (gap_of(bound, ip->trial.v) < least_gap)
            bound->limit = ip->trial.v[bound->at] - bound->sign * least_gap;
        if (bound->at >= ip->n)
            bound->damping = smaller(bound->damping, o->most_slack_damping / gap_of(bound, ip->trial.v));
        double central = ip->mu / gap_of(bound, ip->trial.v);
        bound->z = clamp(bound->z + dual_length * bound->dz, central / o->dual_safeguard,
                         central * o->dual_safeguard);
    }
    for (int r = 1; r < ip->m; r++) ip->y[r] += length * ip->step.dy[r];
}

static MeritModel model_merit(const Interior *ip) {
    const JacobianPattern *jacobian = &ip->model->jacobian;
    const double *dv = ip->step.dv;
    double slope = 0, size = fabs(merit(ip, &ip->now));
    for (int e = 0; e < jacobian->start[1]; e++)
        slope += ip->derivatives.jacobian[e] * dv[jacobian->column[e]];
    for (int at = excess_at(ip, 0); at < ip->length; at++)
        slope += ip->is_free[at] ? ip->penalty * dv[at] : 0;
    for (int k = 0; k < ip->bounds; k++) slope += barrier_slope(ip, ip->bound + k) * dv[ip->bound[k].at];
    for (int r = 0; r < ip->m; r++) size += fabs(ip->y[r]) * rounded_size(ip, r);
    return (MeritModel){slope, rounding(ip->options->merit_ulps, size)};
}

/* Whether the rows' curvature spoiled the trial step. */
static bool has_left_the_rows(const Interior *ip) {
    double infeasibility = ip->trial.infeasibility;
    return infeasibility >= ip->now.infeasibility && infeasibility > 0 && isfinite(infeasibility);
}

/* Moves along the step. False when no length is acceptable. */
bool line_search(Interior *ip) {
    MeritModel model = model_merit(ip);

    double length = longest_length(ip), corrected_length = 0;
    for (int halvings = 0;; halvings++, length /= 2) {
        if (halvings > ip->options->most_halvings) return false;
        try_length(ip, length);
        if (is_acceptable(ip, length, model)) break;
        if (halvings == 0 && has_left_the_rows(ip)) corrected_length = correct_step(ip, length, model);
        if (corrected_length > 0) break;
    }
    if (!aims_at_merit(ip, length, model)) add_to_filter(ip);
    ip->step_length = corrected_length > 0 ? corrected_length : length;
    move_multipliers(ip, ip->step_length);

    Iterate former = ip->now;
    ip->now = ip->trial;
    ip->trial = former;
    return true;
}
