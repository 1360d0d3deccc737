/* The rows, the merit and the Lagrangian's gradient at an iterate. */
#include "interior/state.h"

/* Units of work, fitted to timings. */
static const double VALUE_WORK_PER_TERM = 2, VALUE_WORK_PER_FACTOR = 1, VALUE_WORK_PER_VARIABLE = 4;
static const double GRADIENT_WORK = 300, GRADIENT_WORK_PER_FACTOR = 5, GRADIENT_WORK_PER_VARIABLE = 20;
static const double SAFE_PRODUCT = 1e150; /* one more gap cannot make it overflow */

void evaluate_values(Interior *ip, Iterate *point) {
    const Polynomials *rows = &ip->model->source;
    oracle_values(&ip->derivatives, point->v, point->value, point->largest);
    ip->run->work += VALUE_WORK_PER_TERM * rows->terms + VALUE_WORK_PER_FACTOR * rows->factors +
                     VALUE_WORK_PER_VARIABLE * ip->length;
}

/* One logarithm serves many gaps. */
static double barrier_value(const Interior *ip, const double *v) {
    double barrier = 0, product = 1;
    for (int k = 0; k < ip->bounds; k++) {
        double gap = gap_of(ip->bound + k, v);
        barrier += ip->bound[k].damping * gap;
        product *= larger(gap, 0);
        if (product < 1 / SAFE_PRODUCT || product > SAFE_PRODUCT) {
            barrier -= log(product);
            product = 1;
        }
    }
    return barrier - log(product);
}

void evaluate_merit(Interior *ip, Iterate *point) {
    const double *v = point->v;
    double priced_violation = 0, infeasibility = 0;
    for (int r = 1; r < ip->m; r++) {
        if (ip->is_dropped[r]) continue;
        double residual = point->value[r] - v[slack_at(ip, r)];
        if (ip->penalty > 0) {
            double excess = v[excess_at(ip, r)], shortfall = v[shortfall_at(ip, r)];
            residual += shortfall - excess;
            priced_violation += excess + shortfall;
        }
        point->residual[r] = residual;
        infeasibility += fabs(residual);
    }
    point->infeasibility = infeasibility;
    point->cost = point->value[0] + ip->penalty * priced_violation;
    point->barrier = barrier_value(ip, v);
}

/* A residual can be steep in the variables, and yet it moves only by its own size. So the objective is scaled
   by its slope in the nodes where that is less; otherwise the barrier and the shifts would drown it. */
double slope_by_symbols(const Interior *ip) {
    const JacobianPattern *partials = &ip->model->partials;
    double slope = 0;
    for (int e = 0; ip->model->nodes && e < partials->start[1]; e++) {
        int symbol = partials->column[e];
        if (symbol >= ip->n || ip->is_free[symbol])
            slope = larger(slope, fabs(ip->derivatives.partials[e]) * larger(fabs(ip->now.v[symbol]), 1));
    }
    return slope > 0 ? slope : INFINITY;
}

void evaluate_gradient(Interior *ip) {
    const Oracle *model = ip->model;
    const int *start = model->jacobian.start, *column = model->jacobian.column;
    oracle_jacobian(&ip->derivatives, ip->now.v, ip->now.value, ip->now.largest);
    zero_doubles(ip->gradient, ip->n);
    zero_doubles(ip->gradient_terms, ip->n);
    for (int r = 0; r < ip->m; r++) {
        for (int e = start[r]; e < start[r + 1]; e++) {
            double term = ip->y[r] * ip->derivatives.jacobian[e];
            ip->gradient[column[e]] += term;
            ip->gradient_terms[column[e]] += fabs(term);
        }
        EACH_AUXILIARY (ip, r, at) {
            double price = is_elastic_variable(ip, at) ? ip->penalty : 0;
            ip->gradient[at] = price + sign_in_row(ip, at) * ip->y[r];
            ip->gradient_terms[at] = price + fabs(ip->y[r]);
        }
    }
    ip->run->work += GRADIENT_WORK + GRADIENT_WORK_PER_FACTOR * model->source.factors +
                     GRADIENT_WORK_PER_VARIABLE * ip->length;
}
