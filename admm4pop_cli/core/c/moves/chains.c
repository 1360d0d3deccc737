#include "moves/chains.h"

#include "moves/move_table.h"

enum { CHAINS_BETWEEN_REFRESHES = 20000 };
static const double COST_SHARE = 1e-6; /* in choosing a move: the objective only breaks ties */
static const double WORK_PER_CHAIN = 150, WORK_PER_CHOICE = 4; /* units of work, fitted to timings */

typedef struct {
    int variable, way;
} Link;

typedef struct {
    ChainRun *run;
    MoveTable table;
    Link *link;
    int links;
    int *barred_way; /* per variable: 1 + the way that would undo a link, or 0 */
} Chain;

INLINE bool may_move(const Chain *c, int j, int way) {
    return has_room(&c->table, j, way) && c->barred_way[j] != 1 + way;
}

static void extend(Chain *c, Link link) {
    table_move(&c->table, link.variable, link.way);
    c->barred_way[link.variable] = 1 + opposite(link.way);
    c->link[c->links++] = link;
}

/* Of the moves that bring the row nearer, returns the one that leaves least violation in all. */
static Link mending_move(Chain *c, int r) {
    MoveTable *s = &c->table;
    Link best = {.variable = -1};
    double least = INFINITY, charge = row_charge(s, r, s->value[r]);
    for (int e = s->jacobian.start[r]; e < s->jacobian.start[r + 1]; e++)
        for (int way = DOWN, j = s->jacobian.column[e]; way <= UP; way++) {
            if (!may_move(c, j, way) || row_charge(s, r, s->value[r] + s->change[e][way]) >= charge) continue;
            double score = s->penalty[j][way] + COST_SHARE * s->cost[j][way];
            score += MOVE_ROUNDING * random_unit(&c->run->seed);
            if (score < least) least = score, best = (Link){j, way};
        }
    s->work += WORK_PER_CHOICE * (s->jacobian.start[r + 1] - s->jacobian.start[r]);
    return best;
}

/* Makes a random chain of moves, and returns whether it has ended at another feasible point. */
static bool draw_chain(Chain *c) {
    MoveTable *s = &c->table;
    int first = (int)(random_unit(&c->run->seed) * s->rows->symbols);
    int way = random_unit(&c->run->seed) < 0.5 ? DOWN : UP;
    if (!may_move(c, first, way) && !may_move(c, first, way = opposite(way))) return false;
    extend(c, (Link){first, way});
    while (s->violated_count && c->links < c->run->options.longest_chain) {
        Link next = mending_move(c, s->violated[(int)(random_unit(&c->run->seed) * s->violated_count)]);
        if (next.variable < 0) break;
        extend(c, next);
    }
    return !s->violated_count;
}

static void close_chain(Chain *c, bool is_kept) {
    while (c->links) {
        Link last = c->link[--c->links];
        c->barred_way[last.variable] = 0;
        if (!is_kept) table_move(&c->table, last.variable, opposite(last.way));
    }
}

/* The temperature follows a falling target for the share of uphill chains that are kept. */
static void anneal(Chain *c, Poll *poll) {
    ChainRun *run = c->run;
    MoveTable *s = &c->table;
    const ChainOptions *options = &run->options;
    double best = s->value[0], temperature = 0, target = options->first_acceptance;
    for (int count = 0; s->work < run->most_work && !poll_sometimes(poll, count); count++) {
        if (count % CHAINS_BETWEEN_REFRESHES == CHAINS_BETWEEN_REFRESHES - 1) table_place(s, s->x);
        if (count % 64 == 0)
            target = options->first_acceptance *
                     pow(options->last_acceptance / options->first_acceptance, s->work / run->most_work);
        double before = s->value[0];
        bool is_kept = draw_chain(c);
        double rise = s->value[0] - before;
        if (is_kept && rise > MOVE_ROUNDING) {
            if (temperature == 0) temperature = target * rise;
            is_kept = random_unit(&run->seed) < exp(-rise / temperature);
            temperature *= 1 + options->adaptation * (target - is_kept);
        }
        close_chain(c, is_kept);
        s->work += WORK_PER_CHAIN;
        if (is_kept && s->value[0] < best - MOVE_ROUNDING) {
            best = s->value[0];
            copy_doubles(run->point, s->x, run->rows.symbols);
        }
    }
}

bool anneal_by_chains(ChainRun *run, Poll *poll) {
    const Polynomials *p = &run->rows;
    Arena arena = {0};
    Chain c = {.run = run,
               .table = {p, run->lower, run->upper, run->row_lower, run->row_upper,
                         .flat_charge = run->options.flat_charge},
               .link = NEW(&arena, Link, run->options.longest_chain + 1),
               .barred_way = NEW(&arena, int, p->symbols)};
    bool ok = table_allocate(&c.table, &arena);
    if (ok) {
        table_place(&c.table, run->point);
        if (p->symbols && !c.table.violated_count) anneal(&c, poll);
    }
    run->work = c.table.work;
    arena_free(&arena);
    return ok;
}
