/* The steps of the simplex method, and the checks that keep rounding from deciding a verdict. */
#ifndef ADMM4POP_PIVOTING_H
#define ADMM4POP_PIVOTING_H

#include "tree/simplex.h"

#define LEAST_PIVOT 1e-7   /* smaller ones would wreck the table */
#define MOST_DRIFT 1e-8    /* beyond this the table is made afresh */
#define TIE_SHARE 0.01     /* of the perturbation: duals this close to zero are ties */
#define MOST_WRONG_DUAL 10 /* in perturbations */
#define WORK_PER_ENTRY 4   /* units of work, fitted to timings */

INLINE void suspect(Simplex *s, int i) {
    if (!s->is_suspect[i]) s->is_suspect[s->suspect[s->suspects++] = i] = true;
}

INLINE double violation(const Vertex *v, int i) {
    return larger(v->lower[i] - v->value[i], v->value[i] - v->upper[i]);
}

/* Whether the constraint at this place may change in the direction of `way`. */
INLINE bool has_room(const Vertex *v, int place, double way) {
    int i = v->tight[place];
    return way > 0 ? v->value[i] < v->upper[i] : v->value[i] > v->lower[i];
}

/* Puts each tight constraint at the bound that its dual asks for. */
void settle(Simplex *s);

/* To what they are while only columns are tight. */
void reset_weights(Simplex *s);

/* Constraint i, whose slopes have been found, goes to the target and takes the place. */
void pivot(Simplex *s, int i, double target, int place);

/* Whether a verdict can rest on the vertex. Its values and its objective are summed afresh to see. */
bool is_sound(Simplex *s);

/* At the corner of the columns' bounds that the costs prefer, whose duals are always feasible. */
void start_at_corner(Simplex *s);

/* Makes the table afresh, by bringing the tight rows in one at a time. Failing that, it starts at the corner.
 */
void renew(Simplex *s, Poll *poll);

#endif
