/* Between the steps: when mu falls or rises, when the rows turn elastic, and what violating them costs. */
#include "interior/state.h"

/* Keeps the objective's derivatives near 1. Returns whether it had to. */
bool rescale_objective(Interior *ip) {
    const InteriorOptions *o = ip->options;
    double slope = smaller(objective_slope(ip), slope_by_symbols(ip)),
           variation = larger(slope, ip->now.largest[0]);
    double size = larger(variation, objective_size(ip));
    bool too_flat = variation > TINY && size<1 / o->rescaling_factor, too_steep = slope> o->rescaling_factor;
    if (!too_flat && !too_steep) return false;
    double factor = 1 / (too_flat ? size : slope);
    scale_row(ip, 0, factor);
    for (int r = 1; r < ip->m; r++) ip->y[r] *= factor;
    for (int k = 0; k < ip->bounds; k++) ip->bound[k].z *= factor;
    ip->mu = smaller(ip->mu * factor, o->most_mu);
    ip->uncapped_mu *= factor;
    ip->system.last_shift *= factor;
    evaluate_values(ip, &ip->now);
    if (ip->penalty > 0)
        make_elastic(ip, clamp(ip->penalty * factor, o->least_rescaled_penalty, o->most_rescaled_penalty));
    else
        reset_filter(ip);
    return true;
}

void restart_elastic(Interior *ip, Strategy *strategy, double penalty) {
    ip->mu = larger(ip->mu, ip->options->mu_per_violation * penalty * smaller(mean_violation(ip), 1));
    strategy->short_steps = 0;
    make_elastic(ip, penalty);
    evaluate_gradient(ip);
}

/* Changes the method if the last steps call for it. Returns whether they did. */
bool recover(Interior *ip, Strategy *strategy) {
    const InteriorOptions *o = ip->options;
    bool has_hard_rows = ip->penalty == 0 && ip->m > 1;
    bool has_jammed = has_hard_rows && strategy->short_steps >= o->jam_streak;
    if (strategy->step_failed || has_jammed) {
        strategy->recoveries++;
        if (strategy->step_failed) ip->mu *= o->mu_increase;
        restart_elastic(ip, strategy, larger(ip->penalty, o->jam_penalty));
        return true;
    }
    if (has_hard_rows && strategy->large_shifts >= o->large_shift_streak &&
        largest_multiplier(ip) > o->degenerate_penalty) {
        restart_elastic(ip, strategy, o->degenerate_penalty);
        return true;
    }
    return false;
}

/* Whether the rows stay violated because that is too cheap, and not because the barrier leans on them. */
static bool is_underpriced(const Interior *ip, Errors errors) {
    const InteriorOptions *o = ip->options;
    if (ip->penalty == 0 || !(errors.primal > o->open_violation)) return false;
    bool saturated = largest_multiplier(ip) > o->saturated_multiplier * ip->penalty;
    bool outweighs_barrier = ip->penalty * errors.violation > o->underpriced_share * ip->bounds * ip->mu;
    bool barrier_has_faded = errors.complementarity < o->far_error;
    return saturated && (outweighs_barrier || barrier_has_faded);
}

static bool increase_penalty(Interior *ip, Strategy *strategy, Errors errors) {
    const InteriorOptions *o = ip->options;
    bool was_futile =
        errors.violation > o->futile_share * strategy->violation_at_increase && errors.primal > o->far_error;
    strategy->futile_increases = was_futile ? strategy->futile_increases + 1 : 0;
    strategy->violation_at_increase = errors.violation;
    if (strategy->futile_increases >= o->futile_increases || ip->penalty >= o->most_penalty) return false;
    restart_elastic(ip, strategy, ip->penalty * o->penalty_increase);
    return true;
}

static void decrease_mu(Interior *ip) {
    const InteriorOptions *o = ip->options;
    double decrease = clamp(sqrt(ip->mu), o->fastest_mu_decrease, o->slowest_mu_decrease);
    ip->mu = larger(ip->mu * decrease, smaller(final_mu(ip), ip->mu));
    ip->uncapped_mu = 0;
    ip->filter.size = 0;
}

/* False when the last barrier problem shows that the rows cannot be met from here. */
bool next_barrier_problem(Interior *ip, Strategy *strategy, Errors errors) {
    if (is_underpriced(ip, errors)) return increase_penalty(ip, strategy, errors);
    if (ip->mu > ip->options->near_final_mu * final_mu(ip) || errors.primal > 1) decrease_mu(ip);
    return true;
}

void take_step(Interior *ip, Strategy *strategy) {
    const InteriorOptions *o = ip->options;
    strategy->step_failed = !newton_step(ip) || !line_search(ip);
    strategy->short_steps = ip->step_length < o->short_step ? strategy->short_steps + 1 : 0;
    /* Shifts alternate between large and small, so a small one only halves the count. */
    strategy->large_shifts =
        ip->system.shift > o->large_shift ? strategy->large_shifts + 1 : strategy->large_shifts / 2;
}
