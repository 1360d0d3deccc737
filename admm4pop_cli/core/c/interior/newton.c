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
    newton_matrix(ip->model, ip->coefficient, ip->now.v, ip->y, ip->jacobian, system->matrix,
                  ip->term_scratch);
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

/* True when the inertia is right: the shifted Hessian is positive along the rows. */
bool factor_shifted(Interior *ip, double shift) {
    const Pattern *pattern = &ip->model->pattern;
    NewtonSystem *system = &ip->system;
    system->shift = shift;
    system->regularization = larger(system->regularization, ip->options->least_regularization);
    for (int j = 0; j < ip->n; j++)
        system->matrix[diagonal_slot(pattern, j)] =
            system->unshifted_diagonal[j] + (shift + system->regularization) * shift_weight(ip, j);
    for (int r = 0; r < ip->m; r++) {
        double diagonal = ip->is_dropped[r] ? 1 : system->regularization;
        EACH_AUXILIARY (ip, r, at) diagonal += 1 / ip->barrier_hessian[at];
        system->matrix[diagonal_slot(pattern, ip->n + r)] = -diagonal;
    }
    ip->run->work += FACTOR_WORK_PER_FLOP * pattern->flops +
                     FACTOR_WORK_PER_ENTRY * pattern->l_start[pattern->size] +
                     FACTOR_WORK_PER_NODE * pattern->size;
    return ldl_factor(pattern, system->matrix, &system->factor, ip->m, ip->poll) == ip->m;
}

static double next_shift(const Interior *ip, double shift, int attempts) {
    const InteriorOptions *o = ip->options;
    double last = ip->system.last_shift;
    if (last == 0) return larger(shift * o->fast_shift_increase, o->first_shift);
    double increase = attempts < o->gentle_attempts ? o->gentle_shift_increase : o->fast_shift_increase;
    return larger(shift * increase, last / o->shift_decrease);
}

static bool factor_with_right_inertia(Interior *ip) {
    const InteriorOptions *o = ip->options;
    NewtonSystem *system = &ip->system;
    double shift = system->easy_factorizations >= o->easy_streak ? 0 : system->last_shift / o->shift_decrease;

    int failures = 0;
    while (!factor_shifted(ip, shift)) {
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

/* Solves with iterative refinement, and returns the relative error that is left. */
static double solve_refined(Interior *ip) {
    const InteriorOptions *o = ip->options;
    const Pattern *pattern = &ip->model->pattern;
    NewtonSystem *system = &ip->system;
    int size = pattern->size;
    double rhs_size = largest_magnitude(system->rhs, size) + DBL_MIN, error = INFINITY;
    zero_doubles(system->solution, size);
    copy_doubles(system->error, system->rhs, size);
    for (int round = 0; round < o->most_refinements; round++) {
        ldl_solve(pattern, &system->factor, system->error);
        for (int i = 0; i < size; i++) system->solution[i] += system->error[i];
        copy_doubles(system->error, system->rhs, size);
        ldl_subtract_product(pattern, system->matrix, system->solution, system->error);
        ip->run->work += SOLVE_WORK_PER_ENTRY * (pattern->l_start[size] + pattern->a_start[size]) +
                         SOLVE_WORK_PER_NODE * size;
        double earlier = error;
        error = largest_magnitude(system->error, size) / rhs_size;
        if (!(error > o->refined_solve && error < o->futile_refinement * earlier)) break;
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
