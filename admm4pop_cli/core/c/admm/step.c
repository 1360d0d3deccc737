#include "admm/step.h"
#include "admm/curve_projection.h"
#include "admm/projection.h"

/* The z-update goes through the triples in pieces of this many, which stay in the cache for its passes. */
enum { PIECE_TRIPLES = 4096 };

typedef struct {
    double primal[LANES], dual[LANES], objective[LANES];
} Sums;

static const double ROUNDER =
    0x1.8p52; /* adding and removing it rounds to a whole number, in any vector unit */

#define EACH_LANE _Pragma("omp simd") for (int l = 0; l < lanes; l++)

/* Runs the statement for each entry e and lane l. A single start fills the vector with consecutive entries
   instead. Either way, SLOT picks the partial sum that the statement may add to. */
#define EACH_ENTRY(e, first, end, ...)                                                                       \
    do {                                                                                                     \
        int from = (first), to = (end), stride = lanes == 1 ? LANES : 1;                                     \
        for (; from + stride <= to; from += stride) {                                                        \
            _Pragma("omp simd") for (int SLOT = 0; SLOT < LANES; SLOT++) {                                   \
                int e = lanes == 1 ? from + SLOT : from, l = lanes == 1 ? 0 : SLOT;                          \
                __VA_ARGS__;                                                                                 \
            }                                                                                                \
        }                                                                                                    \
        for (int e = from, l = 0, SLOT = 0; e < to; e++, SLOT++) __VA_ARGS__;                                \
    } while (0)

INLINE void collect(int lanes, const double *partial, double *total) {
    for (int l = 0; l < lanes; l++) total[l] = partial[l];
    for (int slot = lanes; slot < LANES; slot++) total[0] += partial[slot];
}

/* x = argmin cost'x / rho + sum of weight * (M x - z + u)^2 / 2. Dividing by rho keeps it out of the factor.
   Leaves M x + u in `target`. */
INLINE void update_x(int lanes, AdmmState *s) {
    const AdmmSystem *system = s->system;
    const Splitting *splitting = &system->splitting;
    const Link *link = system->link;
    double *restrict x = s->x, *restrict target = s->target;
    const double *restrict z = s->z, *restrict u = s->u, *restrict cost = s->cost;
    double step[LANES], objective[LANES] = {0}, relaxation = s->relaxation;
    EACH_LANE step[l] = s->inverse_rho[l];
    EACH_ENTRY(j, 0, system->pattern.size, AT(x, j)[l] = -cost[j] * step[l]);
    for (int r = 0, rows = splitting->matrix.rows; r < rows; r++) {
        double into = link[r].into, *node = AT(x, link[r].node);
        EACH_LANE node[l] += into * (AT(z, r)[l] - AT(u, r)[l]);
    }
    if (lanes == 1)
        ldl_solve(&system->pattern, &system->factor, x);
    else
        ldl_solve_lanes(&system->pattern, &system->factor, x);
    for (int r = 0, rows = splitting->matrix.rows; r < rows; r++) {
        Link own = link[r];
        EACH_LANE {
            double value = own.kept * (AT(z, r)[l] - AT(u, r)[l]) + own.out_of * AT(x, own.node)[l];
            AT(target, r)[l] = relaxation * value + (1 - relaxation) * AT(z, r)[l] + AT(u, r)[l];
        }
    }
    EACH_ENTRY(j, 0, system->pattern.size, objective[SLOT] += cost[j] * AT(x, j)[l]);
    collect(lanes, objective, s->objective);
}

INLINE int cut_at(int count, int piece, int pieces) { return (int)((int64_t)count * piece / pieces); }

/* z = the nearest point to M x + u, where a row with curvature also pays curvature * (z - centre)^2 / 2;
   then u += M x - z. */
INLINE void update_z_and_u(int lanes, AdmmState *s, int piece, int pieces, Sums *sums) {
    const Splitting *splitting = &s->system->splitting;
    int triples = splitting->triples, others = first_curve_row(splitting) - 3 * triples;
    int first = cut_at(triples, piece, pieces), end = cut_at(triples, piece + 1, pieces);
    size_t count = (size_t)(end - first) * lanes;
    double *part[3];
    for (int k = 0; k < 3; k++)
        part[k] = memcpy(AT(s->projected, k * triples + first), AT(s->target, k * triples + first),
                         count * sizeof(double));
    project_vector((Triples){part[0], part[1], part[2], AT(s->root, first), count});
    double *restrict z = s->z, *restrict u = s->u;
    const double *restrict target = s->target, *restrict projected = s->projected;
    const double *lower = splitting->lower, *upper = splitting->upper, *curvature = splitting->curvature;
    const double *weight = splitting->weight;
    const double *centre = splitting->centre, *is_whole = splitting->is_whole;
    double step[LANES], primal[LANES] = {0}, dual[LANES] = {0}, objective[LANES] = {0};
    EACH_LANE step[l] = s->inverse_rho[l];
#define SETTLE(value)                                                                                        \
    double gap = AT(target, r)[l] - AT(u, r)[l] - value, move = value - AT(z, r)[l];                         \
    AT(z, r)[l] = value, AT(u, r)[l] += gap, primal[SLOT] += gap * gap, dual[SLOT] += move * move
    for (int k = 0; k < 3; k++) {
        EACH_ENTRY(r, k * triples + first, k * triples + end, {
            double value = AT(projected, r)[l];
            SETTLE(value);
        });
    }
    first = 3 * triples + cut_at(others, piece, pieces);
    end = 3 * triples + cut_at(others, piece + 1, pieces);
    EACH_ENTRY(r, first, end, {
        double offset = (AT(target, r)[l] - centre[r]) * weight[r] / (weight[r] + curvature[r] * step[l]);
        double value = centre[r] + offset, whole = (value + ROUNDER) - ROUNDER;
        value = clamp(is_whole[r] != 0 ? whole : value, lower[r], upper[r]);
        objective[SLOT] += curvature[r] / 2 * (value - centre[r]) * (value - centre[r]);
        SETTLE(value);
    });
    collect(lanes, primal, sums->primal);
    collect(lanes, dual, sums->dual);
    collect(lanes, objective, sums->objective);
}

/* The same for the curves' rows. Each projection starts from the one before. */
static void update_curves(AdmmState *s, double *primal, double *dual) {
    const Splitting *splitting = &s->system->splitting;
    int lanes = s->lanes;
    double *z = s->z, *u = s->u;
    const double *target = s->target;
    for (int c = 0, first = first_curve_row(splitting); c < splitting->curves.count; c++, first += 2) {
        for (int l = 0; l < lanes; l++) {
            CurvePoint aim = {AT(target, first)[l], AT(target, first + 1)[l]};
            CurvePoint found = project_on_curve(curve_of(&splitting->curves, c), aim, AT(z, first)[l]);
            for (int r = first, SLOT = l; r < first + 2; r++) {
                double value = r == first ? found.argument : found.value;
                SETTLE(value);
            }
        }
    }
}

INLINE void update(int lanes, AdmmState *s) {
    int pieces = (int)larger(s->system->splitting.triples / PIECE_TRIPLES, 1);
    double primal[LANES] = {0}, dual[LANES] = {0};
    update_x(lanes, s);
    for (int piece = 0; piece < pieces; piece++) {
        Sums sums;
        update_z_and_u(lanes, s, piece, pieces, &sums);
        EACH_LANE primal[l] += sums.primal[l], dual[l] += sums.dual[l], s->objective[l] += sums.objective[l];
    }
    update_curves(s, primal, dual);
    EACH_LANE s->primal[l] = sqrt(primal[l]), s->dual[l] = s->rho[l] * sqrt(dual[l]);
}

VECTORIZED static void run_update(AdmmState *s) {
    if (s->lanes == 1)
        update(1, s);
    else
        update(LANES, s);
}

void admm_step(AdmmState *s) { run_update(s); }
