/* The memory of one run, and its problem scaled around the start. */
#include "interior/state.h"

static Iterate new_iterate(Arena *arena, int length, int m) {
    return (Iterate){.v = NEW(arena, double, length),
                     .value = NEW(arena, double, m),
                     .largest = NEW(arena, double, m),
                     .residual = NEW(arena, double, m)};
}

static NewtonStep new_step(Arena *arena, int length, int m) {
    return (NewtonStep){.dv = NEW(arena, double, length), .dy = NEW(arena, double, m)};
}

static NewtonSystem new_system(Arena *arena, const Pattern *pattern, int n, int threads) {
    return (NewtonSystem){.matrix = NEW(arena, double, pattern->a_start[pattern->size]),
                          .rhs = NEW(arena, double, pattern->size),
                          .solution = NEW(arena, double, pattern->size),
                          .error = NEW(arena, double, pattern->size),
                          .corrections = NEW(arena, double, (size_t)MOST_REFINEMENTS * pattern->size),
                          .effects = NEW(arena, double, (size_t)MOST_REFINEMENTS * pattern->size),
                          .is_coupled = NEW(arena, double, pattern->size),
                          .unshifted_diagonal = NEW(arena, double, n),
                          .factor = ldl_allocate(pattern, threads, arena)};
}

static bool allocate(Interior *ip, Arena *arena) {
    const Oracle *model = ip->model;
    int n = ip->n, m = ip->m, length = shortfall_at(ip, m);
    ip->coefficient = NEW(arena, double, model->source.terms);
    ip->constant = NEW(arena, double, m);
    ip->least_row_size = NEW(arena, double, m);
    ip->row_scale = NEW(arena, double, m);
    ip->lower = NEW(arena, double, slack_at(ip, m));
    ip->upper = NEW(arena, double, slack_at(ip, m));
    ip->is_free = NEW(arena, bool, length);
    ip->is_dropped = NEW(arena, bool, m);
    ip->bound = NEW(arena, Bound, 2 * (size_t)n + 4 * (size_t)m);
    ip->now = new_iterate(arena, length, model->source.rows);
    ip->trial = new_iterate(arena, length, model->source.rows);
    ip->y = NEW(arena, double, m);
    ip->derivatives = new_evaluation(model, ip->coefficient, ip->run->node_factor, arena);
    ip->gradient = NEW(arena, double, length);
    ip->gradient_terms = NEW(arena, double, length);
    ip->barrier_gradient = NEW(arena, double, length);
    ip->barrier_hessian = NEW(arena, double, length);
    ip->system = new_system(arena, &model->pattern, n, ip->run->threads);
    ip->step = new_step(arena, length, m);
    ip->best = NEW(arena, double, n);
    ip->dual_residual = NEW(arena, double, length);
    ip->gradient_noise = NEW(arena, double, n);
    ip->uncorrected = new_step(arena, length, m);
    ip->corrected_residual = NEW(arena, double, m);
    ip->flattest = NEW(arena, double, length);
    ip->probe_gradient = NEW(arena, double, length);
    ip->probe_miss = NEW(arena, double, m);
    return !arena->failed;
}

static void scale_variables(Interior *ip) {
    const InteriorRun *run = ip->run;
    for (int j = 0; j < ip->n; j++) {
        ip->is_free[j] = run->lower[j] < run->upper[j];
        ip->lower[j] = run->lower[j] / run->scale[j];
        ip->upper[j] = run->upper[j] / run->scale[j];
        ip->now.v[j] = clamp(run->point[j], run->lower[j], run->upper[j]) / run->scale[j];
    }
    ip->now.v[ip->slacks - 1] = ip->trial.v[ip->slacks - 1] = 1;
}

static void scale_coefficients(Interior *ip) {
    const Polynomials *p = &ip->model->source;
    for (int t = 0; t < p->terms; t++) {
        ip->coefficient[t] = ip->run->coefficient[t];
        for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++)
            if (p->symbol[f] < ip->n)
                ip->coefficient[t] *= whole_power(ip->run->scale[p->symbol[f]], p->power[f]);
    }
}

/* Terms without a free variable are constants, and go into the limits. Left in, a big M would set the row's
   scale and its tolerance. Returns their sum. */
static double split_off_constants(Interior *ip, int r) {
    const InteriorRun *run = ip->run;
    const Polynomials *p = &ip->model->source;
    double constant = 0, largest = 0;
    for (int64_t t = p->row_start[r]; t < p->row_start[r + 1]; t++) {
        double value = run->coefficient[t];
        bool is_constant = true;
        for (int64_t f = p->term_start[t]; is_constant && f < p->term_start[t + 1]; f++) {
            int64_t j = p->symbol[f];
            is_constant = j < ip->n && !ip->is_free[j];
            if (is_constant) value *= whole_power(run->lower[j], p->power[f]);
        }
        if (is_constant) ip->coefficient[t] = 0;
        constant += is_constant ? value : 0;
        largest = larger(largest, is_constant ? fabs(value) : 0);
    }
    ip->least_row_size[r] = ip->options->least_share_of_constants * largest;
    return constant;
}

void scale_row(Interior *ip, int r, double factor) {
    const int64_t *start = ip->model->source.row_start;
    for (int64_t t = start[r]; t < start[r + 1]; t++) ip->coefficient[t] *= factor;
    ip->row_scale[r] *= factor;
}

/* The row gets a gradient of about 1 at the start, unless it happens to be flat there. */
static void set_up_row(Interior *ip, int r) {
    const InteriorRun *run = ip->run;
    const JacobianPattern *jacobian = &ip->model->jacobian;
    const int64_t *row_start = ip->model->source.row_start;
    double size = 0;
    bool has_free_variable = false;
    for (int e = jacobian->start[r]; e < jacobian->start[r + 1]; e++) {
        if (!ip->is_free[jacobian->column[e]]) continue;
        size = larger(size, fabs(ip->derivatives.jacobian[e]));
        has_free_variable = true;
    }
    if (r == 0) size = smaller(size, slope_by_symbols(ip));
    for (int64_t t = row_start[r]; t < row_start[r + 1]; t++)
        size = larger(size, ip->options->flat_row_share * fabs(ip->coefficient[t]));
    ip->row_scale[r] = 1;
    if (size > 0 && isfinite(size)) scale_row(ip, r, 1 / size);

    int slack = slack_at(ip, r);
    ip->is_dropped[r] = !has_free_variable || (isinf(run->row_lower[r]) && isinf(run->row_upper[r]));
    ip->is_free[slack] = !ip->is_dropped[r] && run->row_lower[r] < run->row_upper[r];
    ip->lower[slack] = (run->row_lower[r] - ip->constant[r]) * ip->row_scale[r];
    ip->upper[slack] = (run->row_upper[r] - ip->constant[r]) * ip->row_scale[r];
}

bool interior_create(Interior *ip, Arena *arena) {
    const int *position = ip->model->pattern.position;
    ip->n = ip->model->variables;
    ip->m = ip->model->rows;
    ip->slacks = ip->model->source.symbols + 1;
    if (!allocate(ip, arena)) return false;
    scale_variables(ip);
    scale_coefficients(ip);
    for (int r = 0; r < ip->m; r++) ip->constant[r] = split_off_constants(ip, r);
    oracle_values(&ip->derivatives, ip->now.v, ip->now.value, ip->now.largest);
    oracle_jacobian(&ip->derivatives, ip->now.v, ip->now.value, ip->now.largest);
    for (int r = 0; r < ip->m; r++) {
        set_up_row(ip, r);
        ip->system.is_coupled[position[ip->n + r]] = !ip->is_dropped[r];
    }
    for (int j = 0; j < ip->n; j++) {
        ip->system.is_coupled[position[j]] = ip->is_free[j];
        ip->any_fixed |= !ip->is_free[j];
    }
    return true;
}
