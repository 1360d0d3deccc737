/* The Newton system, with the auxiliary variables condensed into the rows' diagonal D:

       [ H + barrier_hessian + shift   J' ] [ dx ]     [ barrier_gradient ]
       [ J                            -D  ] [ dy ] = - [ residual         ]                          */
#include "interior/state.h"

/* Units of work, fitted to timings. */
static const double ASSEMBLY_WORK_PER_FACTOR = 3;
static const double FACTOR_WORK_PER_FLOP = 0.035, FACTOR_WORK_PER_ENTRY = 8, FACTOR_WORK_PER_NODE = 15;
static const double SOLVE_WORK_PER_ENTRY = 2, SOLVE_WORK_PER_NODE = 10;

static void uncouple_fixed(NewtonSystem *system, const Pattern *pattern) {
    for (int j = 0; j < pattern->size; j++)
        for (int p = pattern->a_start[j]; p < pattern->a_start[j + 1]; p++)
            system->matrix[p] *= system->is_coupled[j] * system->is_coupled[pattern->a_row[p]];
}

void assemble_system(Interior *ip) {
    const Pattern *pattern = &ip->model->pattern;
    NewtonSystem *system = &ip->system;
    oracle_newton_matrix(&ip->derivatives, ip->now.v, ip->y, system->matrix);
    if (ip->any_fixed) uncouple_fixed(system, pattern);
    zero_doubles(ip->barrier_hessian, ip->length);
    for (int k = 0; k < ip->bounds; k++)
        ip->barrier_hessian[ip->bound[k].at] += ip->bound[k].z / gap_of(ip->bound + k, ip->now.v);
    for (int j = 0; j < ip->n; j++)
        system->unshifted_diagonal[j] =
            ip->is_free[j] ? system->matrix[diagonal_slot(pattern, j)] + ip->barrier_hessian[j] : 1;
    ip->run->work += ASSEMBLY_WORK_PER_FACTOR * ip->model->source.factors;
}

/* Shifts are relative to a variable's size, so that a large one can still grow. */
INLINE double shift_weight(const Interior *ip, int j) { return 1 / larger(1, ip->now.v[j] * ip->now.v[j]); }

static void set_diagonal(Interior *ip, double regularization) {
    const Pattern *pattern = &ip->model->pattern;
    NewtonSystem *system = &ip->system;
    for (int j = 0; j < ip->n; j++)
        system->matrix[diagonal_slot(pattern, j)] =
            system->unshifted_diagonal[j] + (system->shift + regularization) * shift_weight(ip, j);
    for (int r = 0; r < ip->m; r++) {
        double diagonal = ip->is_dropped[r] ? 1 : regularization;
        EACH_AUXILIARY (ip, r, at) diagonal += 1 / ip->barrier_hessian[at];
        system->matrix[diagonal_slot(pattern, ip->n + r)] = -diagonal;
    }
}

/* True when the inertia is right: the shifted Hessian is positive along the rows. */
bool factor_shifted(Interior *ip, double shift) {
    const Pattern *pattern = &ip->model->pattern;
    NewtonSystem *system = &ip->system;
    system->shift = shift;
    system->regularization = larger(system->regularization, ip->options->least_regularization);
    set_diagonal(
        ip, larger(system->regularization, system->is_stabilized ? ip->options->stable_regularization : 0));
    ip->run->work += FACTOR_WORK_PER_FLOP * pattern->flops +
                     FACTOR_WORK_PER_ENTRY * pattern->l_start[pattern->size] +
                     FACTOR_WORK_PER_NODE * pattern->size;
    int negative_pivots = ldl_factor(pattern, system->matrix, &system->factor, ip->m, ip->poll);
    if (system->is_stabilized) set_diagonal(ip, system->regularization);
    return negative_pivots == ip->m;
}

static double next_shift(const Interior *ip, double shift, int attempts) {
    const InteriorOptions *o = ip->options;
    double last = ip->system.last_shift;
    if (last == 0) return larger(shift * o->fast_shift_increase, o->first_shift);
    double increase = attempts < o->gentle_attempts ? o->gentle_shift_increase : o->fast_shift_increase;
    return larger(shift * increase, last / o->shift_decrease);
}

/* Either way of factoring can see negative curvature that is not there: the plain one by rounding, and the
   stabilized one along nearly dependent rows. So a small shift that fails gets a second opinion, though ever
   more rarely while the two agree. */
static bool factor_the_other_way(Interior *ip) {
    NewtonSystem *system = &ip->system;
    if (system->shift > ip->options->doubtful_shift || ip->poll->stopped) return false;
    if (system->failures_to_trust-- > 0) return false;
    system->is_stabilized = !system->is_stabilized;
    bool succeeds = factor_shifted(ip, system->shift);
    if (!succeeds) system->is_stabilized = !system->is_stabilized;
    system->agreements = succeeds ? 0 : system->agreements + 1;
    system->failures_to_trust = (int)ip->options->trust_per_agreement * system->agreements;
    return succeeds;
}

static bool factor_with_right_inertia(Interior *ip) {
    const InteriorOptions *o = ip->options;
    NewtonSystem *system = &ip->system;
    double shift = system->easy_factorizations >= o->easy_streak ? 0 : system->last_shift / o->shift_decrease;

    int failures = 0;
    while (!factor_shifted(ip, shift) && !factor_the_other_way(ip)) {
        if (shift > o->most_shift || ip->poll->stopped) return false;
        shift = next_shift(ip, shift, failures++);
    }
    system->easy_factorizations = failures ? 0 : system->easy_factorizations + 1;
    if (shift > 0) system->last_shift = larger(shift, o->least_remembered_shift);
    return true;
}

void update_barrier_gradient(Interior *ip) {
    copy_doubles(ip->barrier_gradient, ip->gradient, ip->length);
    for (int k = 0; k < ip->bounds; k++)
        ip->barrier_gradient[ip->bound[k].at] += barrier_slope(ip, ip->bound + k);
}

static double dot(const double *a, const double *b, int size) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < size; i++) sum += a[i] * b[i];
    return sum;
}

static void add_multiple(double *restrict target, double factor, const double *restrict source, int size) {
    for (int i = 0; i < size; i++) target[i] += factor * source[i];
}

/* The factor's answer to the error, and what the matrix makes of that, negated. */
static void find_correction(Interior *ip, double *correction, double *effect) {
    const Pattern *pattern = &ip->model->pattern;
    NewtonSystem *system = &ip->system;
    int size = pattern->size;
    copy_doubles(correction, system->error, size);
    ldl_solve(pattern, &system->factor, correction);
    zero_doubles(effect, size);
    ldl_subtract_product(pattern, system->matrix, correction, effect);
    ip->run->work +=
        SOLVE_WORK_PER_ENTRY * (pattern->l_start[size] + pattern->a_start[size]) + SOLVE_WORK_PER_NODE * size;
}

/* Solves by generalized conjugate residuals, and returns the relative error that is left. Plain refinement
   would crawl where the stabilized factor is far off, which is in a few directions only. */
static double solve_refined(Interior *ip) {
    const InteriorOptions *o = ip->options;
    NewtonSystem *system = &ip->system;
    int size = ip->model->pattern.size, futile_rounds = 0;
    double rhs_size = largest_magnitude(system->rhs, size) + DBL_MIN, error = INFINITY;
    double squared_effect[MOST_REFINEMENTS];
    zero_doubles(system->solution, size);
    copy_doubles(system->error, system->rhs, size);
    for (int round = 0; round < MOST_REFINEMENTS; round++) {
        double *correction = system->corrections + (size_t)round * size;
        double *effect = system->effects + (size_t)round * size;
        find_correction(ip, correction, effect);
        for (int k = 1; k < round; k++) {
            double overlap = dot(effect, system->effects + (size_t)k * size, size) / squared_effect[k];
            add_multiple(effect, -overlap, system->effects + (size_t)k * size, size);
            add_multiple(correction, -overlap, system->corrections + (size_t)k * size, size);
        }
        double length = 1;
        if (round > 0) {
            squared_effect[round] = dot(effect, effect, size);
            length = -dot(system->error, effect, size) / squared_effect[round];
            if (!isfinite(length)) break;
        }
        add_multiple(system->solution, length, correction, size);
        add_multiple(system->error, length, effect, size);
        double earlier = error;
        error = largest_magnitude(system->error, size) / rhs_size;
        futile_rounds += !(error < o->futile_refinement * earlier);
        if (!(error > o->refined_solve) ||
            futile_rounds > (system->is_stabilized ? o->stabilized_futile_rounds : 0))
            break;
    }
    return error;
}

/* Fills the step, and returns the solve's relative error. NULL stands for zeros. */
double solve_step(Interior *ip, const double *gradient, const double *residual) {
    const int *position = ip->model->pattern.position;
    double *rhs = ip->system.rhs, *solution = ip->system.solution, *dv = ip->step.dv, *dy = ip->step.dy;
    for (int j = 0; j < ip->n; j++) rhs[position[j]] = gradient && ip->is_free[j] ? -gradient[j] : 0;
    for (int r = 0; r < ip->m; r++) {
        double value = residual ? -residual[r] : 0;
        if (gradient)
            EACH_AUXILIARY (ip, r, at) value += sign_in_row(ip, at) * gradient[at] / ip->barrier_hessian[at];
        rhs[position[ip->n + r]] = value;
    }
    double error = solve_refined(ip);
    for (int j = 0; j < ip->n; j++) dv[j] = solution[position[j]];
    for (int r = 1; r < ip->m; r++) {
        dy[r] = ip->is_dropped[r] ? 0 : solution[position[ip->n + r]];
        EACH_AUXILIARY (ip, r, at)
            dv[at] = -((gradient ? gradient[at] : 0) + sign_in_row(ip, at) * dy[r]) / ip->barrier_hessian[at];
    }
    return error;
}

bool newton_step(Interior *ip) {
    const InteriorOptions *o = ip->options;
    NewtonSystem *system = &ip->system;
    assemble_system(ip);
    update_barrier_gradient(ip);
    system->regularization /= o->regularization_decrease;
    for (int solves = 0; solves < o->most_solves; solves++) {
        if (!factor_with_right_inertia(ip)) return false;
        double error = solve_step(ip, ip->barrier_gradient, ip->now.residual);
        if (error < o->accurate_solve || system->regularization >= o->most_regularization) break;
        system->regularization *= o->regularization_increase;
    }
    return true;
}
