/* The bounds of a tree's integer columns: narrowed on the way down, and restored on the way back. */
#ifndef ADMM4POP_DOMAINS_H
#define ADMM4POP_DOMAINS_H

#include "tree/simplex.h"

typedef struct {
    int column;
    double lower, upper;
} Change;

typedef struct {
    Simplex *simplex;
    const bool *is_integer;
    Change *trail; /* the former bounds */
    int changes, most_changes;
    int propagated;      /* so many of the changes have been followed through the rows */
    bool *ties_integers; /* per row: it has two or more */
} Domains;

void domains_allocate(Domains *d, Arena *arena);

INLINE bool has_room_for_change(const Domains *d) { return d->changes < d->most_changes; }

/* Does nothing once the trail is full. */
void narrow_domain(Domains *d, int column, double lower, double upper);

/* Narrows what the rows imply for other integers. False if they leave no point. */
bool propagate_domains(Domains *d);

void restore_domains(Domains *d, int changes);

#endif
