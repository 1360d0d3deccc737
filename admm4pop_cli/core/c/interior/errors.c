/* How far an iterate is from solving the barrier problem, and from solving the real one. */
#include "interior/state.h"

/* What a change in the objective is measured against: the user's own 1, or the objective if that is larger.
   A constant term may shrink that, and cannot enlarge it. */
double objective_size(const Interior *ip) {
    double scale = ip->row_scale[0], value = ip->now.value[0];
    double unit = smaller(smaller(ip->run->row_unit[0], 1) * scale, 1);
    double with_constant = fabs(value + ip->constant[0] * scale);
    double without_constant = larger(ip->now.largest[0], fabs(value));
    if (with_constant < fabs(value)) unit = smaller(unit, ip->options->unit_after_cancelling);
    return larger(unit, smaller(with_constant, without_constant));
}

/* What a row's violation is measured against. */
double row_size(const Interior *ip, int r) {
    double unit = smaller(ip->run->row_unit[r] * ip->row_scale[r], 1);
    return larger(larger(unit, ip->least_row_size[r] * ip->row_scale[r]), ip->now.largest[r]);
}

double objective_slope(const Interior *ip) {
    const JacobianPattern *jacobian = &ip->model->jacobian;
    double slope = 0;
    for (int e = 0; e < jacobian->start[1]; e++) {
        int j = jacobian->column[e];
        if (ip->is_free[j])
            slope = larger(slope, fabs(ip->derivatives.jacobian[e]) * larger(1, fabs(ip->now.v[j])));
    }
    return slope;
}

double final_mu(const Interior *ip) {
    const InteriorOptions *o = ip->options;
    return o->final_mu_share * ip->run->stationarity * objective_size(ip) /
           larger(1, ip->bounds / o->bounds_at_final_mu);
}

/* What the objective owes to violating the rows, at the multipliers' prices. */
double violation_worth(const Interior *ip) {
    double worth = 0;
    for (int r = 1; r < ip->m; r++) {
        double noise = rounding(ip->options->row_ulps, rounded_size(ip, r));
        worth += fabs(ip->y[r]) * larger(row_violation(ip, &ip->now, r) - noise, 0);
    }
    return worth;
}

double mean_violation(const Interior *ip) {
    double total = 0;
    for (int r = 1; r < ip->m; r++) total += ip->is_dropped[r] ? 0 : row_violation(ip, &ip->now, r);
    return total / ip->m;
}

double largest_multiplier(const Interior *ip) { return largest_magnitude(ip->y + 1, ip->m - 1); }

static void measure_primal(const Interior *ip, Errors *errors) {
    const InteriorOptions *o = ip->options;
    for (int r = 1; r < ip->m; r++) {
        if (ip->is_dropped[r]) continue;
        double tolerance = ip->run->tolerance * row_size(ip, r);
        double barrier_tolerance = larger(o->centred_error * ip->mu, o->acceptable_error * tolerance);
        double miss = fabs(ip->now.value[r] - ip->now.v[slack_at(ip, r)]);
        errors->violation += miss;
        errors->primal = worse(errors->primal, miss / tolerance);
        errors->barrier_problem =
            worse(errors->barrier_problem, fabs(ip->now.residual[r]) / barrier_tolerance);
    }
    double worth_tolerance = o->violation_worth_tolerance * ip->run->tolerance * objective_size(ip);
    errors->primal = worse(errors->primal, violation_worth(ip) / worth_tolerance);
}

static void measure_complementarity(const Interior *ip, Errors *errors) {
    const InteriorOptions *o = ip->options;
    double tolerance = o->centred_error * final_mu(ip), centred = o->centred_error * ip->mu;
    for (int k = 0; k < ip->bounds; k++) {
        const Bound *bound = ip->bound + k;
        double product = bound->z * gap_of(bound, ip->now.v);
        double noise = rounding(o->gradient_ulps, bound->z) * fabs(bound->limit);
        errors->complementarity = worse(errors->complementarity, product / (tolerance + noise));
        errors->barrier_problem = worse(errors->barrier_problem, (fabs(product - ip->mu) - noise) / centred);
    }
}

static void measure_dual(const Interior *ip, Errors *errors) {
    const InteriorOptions *o = ip->options;
    copy_doubles(ip->dual_residual, ip->gradient, ip->length);
    for (int k = 0; k < ip->bounds; k++) {
        const Bound *bound = ip->bound + k;
        ip->dual_residual[bound->at] += bound->sign * (ip->mu * bound->damping - bound->z);
    }
    bool has_stopped = ip->run->iterations > 0 && largest_magnitude(ip->step.dv, ip->n) < o->noisy_step;
    bool noise_matters =
        has_stopped || ip->mu < o->noisy_mu || ip->mu < o->noisy_final_mu_factor * final_mu(ip);
    if (noise_matters)
        oracle_gradient_sizes(&ip->derivatives, ip->now.v, ip->now.largest, ip->y, ip->gradient_noise);
    double objective = objective_size(ip), most_terms = o->most_terms_per_slope * objective_slope(ip);
    for (int at = 0; at < ip->length; at++) {
        if (!ip->is_free[at]) continue;
        double size = at < ip->n ? larger(1, fabs(ip->now.v[at])) : 1;
        double terms = ip->gradient_terms[at], error = fabs(ip->dual_residual[at]);
        double noise =
            rounding(o->gradient_ulps, noise_matters && at < ip->n ? ip->gradient_noise[at] : terms);
        double reference = larger(objective / size, smaller(terms, most_terms / size));
        double tolerance = ip->run->stationarity * reference + noise;
        double centred = o->centred_error * ip->mu / size;
        errors->dual = worse(errors->dual, error / tolerance);
        errors->barrier_problem =
            worse(errors->barrier_problem, error / larger(centred, o->acceptable_error * tolerance));
    }
}

Errors measure_errors(Interior *ip) {
    Errors errors = {0};
    measure_primal(ip, &errors);
    measure_complementarity(ip, &errors);
    measure_dual(ip, &errors);
    return errors;
}
