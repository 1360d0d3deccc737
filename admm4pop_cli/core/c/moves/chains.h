/* Annealing among feasible points, by ejection chains: a random move, and then those that mend the rows.
   That makes a swap in an assignment and an insertion in an ordering, without knowing either. */
#ifndef ADMM4POP_CHAINS_H
#define ADMM4POP_CHAINS_H

#include "support/common.h"

/* solver/discrete/options.py gives these their values and reasons. */
#define CHAIN_OPTIONS(X) X(longest_chain) X(first_acceptance) X(last_acceptance) X(adaptation) X(flat_charge)
typedef struct {
    CHAIN_OPTIONS(AS_FIELD)
} ChainOptions;

typedef struct {
    Polynomials rows; /* row 0 is the objective */
    const double *lower, *upper, *row_lower, *row_upper;
    ChainOptions options;
    uint64_t seed;
    double most_work;

    double *point; /* a feasible start on entry, and the best point on return */
    double work;
} ChainRun;

/* Returns false when memory runs out. */
bool anneal_by_chains(ChainRun *run, Poll *poll);

#endif
