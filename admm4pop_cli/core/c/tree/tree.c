#include "tree/tree.h"

#include "tree/tangents.h"

enum { DOWN, UP, MOST_LEAVES = 4096 };
static const double SURE_DISTANCE = 1e-2; /* a shorter one may be covered within the tolerance on the rows */
static const double LEAST_PRICE = 100;    /* in perturbations: where nothing costs, the fractions decide */
static const double WORK_PER_NODE = 300, WORK_PER_INTEGER = 10; /* units of work, fitted to timings */

/* Returns whether the point was new. */
static bool note_leaf(Tree *t, const double *point) {
    double code = 0;
    for (int k = 0; k < t->integers; k++) code += t->key[t->integer[k]] * rint(point[t->integer[k]]);
    for (int k = 0; k < t->leaves; k++)
        if (t->seen[k] == code) return false;
    t->seen[t->leaves < MOST_LEAVES ? t->leaves++ : (int)(MOST_LEAVES * random_unit(&t->seed))] = code;
    return true;
}

bool tree_begin(Tree *t, const double *known) {
    Arena *arena = &t->arena;
    int columns = t->simplex.vertex.columns;
    t->domains.simplex = &t->simplex;
    domains_allocate(&t->domains, arena);
    t->integer = NEW(arena, int, columns);
    t->pseudocost = NEW(arena, Pseudocost, columns);
    t->path = NEW(arena, Branch, t->domains.most_changes);
    t->key = NEW(arena, double, columns);
    t->seen = NEW(arena, double, MOST_LEAVES);
    if (!simplex_begin(&t->simplex, known, &t->seed, arena)) return false;
    for (int j = 0; j < columns; j++) {
        if (!t->domains.is_integer[j]) continue;
        t->integer[t->integers++] = j, t->key[j] = random_unit(&t->seed);
        /* Integers are not scaled, and may well lie beyond. */
        t->has_doubts |= t->simplex.vertex.lower[j] == -FAR || t->simplex.vertex.upper[j] == FAR;
    }
    if (known) note_leaf(t, known);
    return true;
}

INLINE bool is_fractional(const Tree *t, int j) {
    const Vertex *v = &t->simplex.vertex;
    double value = clamp(v->value[j], v->lower[j], v->upper[j]);
    return fabs(value - rint(value)) > t->options.nearly_whole && v->place[j] == SLACK;
}

static bool is_whole(const Tree *t) {
    for (int k = 0; k < t->integers; k++)
        if (is_fractional(t, t->integer[k])) return false;
    return true;
}

static Verdict solve_node(Tree *t, double cutoff, double most_work, Poll *poll) {
    if (!propagate_domains(&t->domains)) return NO_BETTER_POINT;
    for (int round = 0;; round++) {
        Verdict verdict = simplex_solve(&t->simplex, cutoff, most_work, poll);
        if (verdict != OPTIMAL || !t->squares) return verdict;
        bool is_decisive = !t->depth || is_whole(t);
        if (round >= (is_decisive ? t->options.last_tangent_rounds : t->options.tangent_rounds) ||
            !add_tangents(&t->simplex, t->squares, t->options.least_cut))
            return verdict;
    }
}

INLINE double distance(double value, bool is_up) {
    return is_up ? ceil(value) - value : value - floor(value);
}

static void learn_pseudocost(Tree *t, double objective) {
    const Branch *last = t->path + t->depth - 1;
    double price = larger(objective - last->objective, 0) / distance(last->value, last->is_up);
    if (!isfinite(price)) return;
    Pseudocost *own = t->pseudocost + last->column;
    own->sum[last->is_up] += price, own->count[last->is_up]++;
    t->overall.sum[last->is_up] += price, t->overall.count[last->is_up]++;
}

static double expected_price(const Tree *t, int j, int side) {
    const Pseudocost *known = t->pseudocost[j].count[side] ? t->pseudocost + j : &t->overall;
    return known->sum[side] / larger(known->count[side], 1);
}

static void enter(Tree *t, const Branch *branch) {
    double below = floor(branch->value);
    narrow_domain(&t->domains, branch->column, branch->is_up ? below + 1 : -INFINITY,
                  branch->is_up ? INFINITY : below);
    t->is_new = true;
}

static bool descend(Tree *t, int column, double value, bool is_up) {
    if (!has_room_for_change(&t->domains) || t->depth == t->domains.most_changes)
        return t->has_doubts = true, false;
    t->path[t->depth] = (Branch){column, t->domains.changes, value, t->simplex.objective, is_up, true};
    enter(t, t->path + t->depth++);
    return true;
}

/* False if no node is left. */
static bool backtrack(Tree *t, double cutoff) {
    while (t->depth && !(t->path[t->depth - 1].has_sibling && t->path[t->depth - 1].objective < cutoff))
        t->depth--;
    if (!t->depth) return false;
    Branch *branch = t->path + t->depth - 1;
    restore_domains(&t->domains, branch->changes);
    branch->is_up = !branch->is_up, branch->has_sibling = false;
    enter(t, branch);
    return true;
}

/* An integer at a bound cannot go further from it than its dual allows. */
static void narrow_by_duals(Tree *t, double gap) {
    const Vertex *v = &t->simplex.vertex;
    for (int k = 0; k < t->integers; k++) {
        int j = t->integer[k];
        if (v->place[j] < 0 || fabs(v->dual[v->place[j]]) * (v->upper[j] - v->lower[j]) <= gap) continue;
        double steps = floor(gap / fabs(v->dual[v->place[j]]));
        narrow_domain(&t->domains, j, v->value[j] - steps, v->value[j] + steps);
    }
}

/* On the integer whose two sides promise to cost most. */
static bool branch_on_fraction(Tree *t, double gap) {
    const Vertex *v = &t->simplex.vertex;
    int chosen = -1;
    bool goes_up = false, has_narrowed = false;
    double best = -1, least = LEAST_PRICE * t->simplex.perturbation;
    for (int k = 0; k < t->integers; k++) {
        int j = t->integer[k];
        if (!is_fractional(t, j)) continue;
        double value = v->value[j], price[2], rise[2];
        simplex_prices(&t->simplex, j, price);
        for (int side = DOWN; side <= UP; side++)
            rise[side] = distance(value, side) > SURE_DISTANCE ? price[side] * distance(value, side) : 0;
        if (rise[DOWN] >= gap && rise[UP] >= gap) return false;
        if ((rise[DOWN] >= gap || rise[UP] >= gap) && has_room_for_change(&t->domains)) {
            narrow_domain(&t->domains, j, rise[DOWN] >= gap ? ceil(value) : -INFINITY,
                          rise[DOWN] >= gap ? INFINITY : floor(value));
            has_narrowed = true;
        }
        for (int side = DOWN; side <= UP; side++)
            rise[side] = larger(rise[side], (expected_price(t, j, side) + least) * distance(value, side));
        double score = rise[DOWN] * rise[UP] * (1 + t->options.noise * random_unit(&t->seed));
        if (!(score <= best)) {
            best = score, chosen = j;
            goes_up =
                gap < INFINITY ? rise[UP] < rise[DOWN] : distance(value, DOWN) > t->options.rounds_up_above;
        }
    }
    return has_narrowed || descend(t, chosen, v->value[chosen], goes_up);
}

/* The leaf is known, and the node may hold a better one. So some integer has to differ. */
static bool branch_on_whole(Tree *t) {
    const Vertex *v = &t->simplex.vertex;
    int chosen = -1;
    double best = -1;
    for (int k = 0; k < t->integers; k++) {
        int j = t->integer[k];
        bool is_in_use = v->value[j] > v->lower[j] + 0.5; /* then it decides more */
        double score = is_in_use + random_unit(&t->seed);
        if (v->lower[j] < v->upper[j] && score > best) best = score, chosen = j;
    }
    t->trusts_leaves = true;
    if (chosen < 0) return false;
    double value = rint(v->value[chosen]);
    bool goes_up = value < v->upper[chosen];
    if (!descend(t, chosen, value + (goes_up ? 0.5 : -0.5), goes_up)) return false;
    t->is_new = false; /* its price is not that of a fraction */
    return true;
}

Pause tree_search(Tree *t, double cutoff, double most_work, Poll *poll) {
    Simplex *s = &t->simplex;
    while (s->vertex.work <= most_work && !poll_sometimes(poll, t->nodes++)) {
        s->vertex.work += WORK_PER_NODE + WORK_PER_INTEGER * t->integers;
        Verdict verdict = solve_node(t, cutoff, most_work, poll);
        if (verdict == UNFINISHED) break;
        if (t->is_new && verdict != UNKNOWN) learn_pseudocost(t, verdict == OPTIMAL ? s->objective : cutoff);
        t->is_new = false;
        t->has_doubts |= verdict == UNKNOWN || simplex_is_far(s);
        if (verdict == OPTIMAL) {
            bool is_leaf = is_whole(t);
            if (is_leaf && note_leaf(t, s->vertex.value)) return LEAF;
            narrow_by_duals(t, cutoff - s->objective);
            if (is_leaf ? branch_on_whole(t) : branch_on_fraction(t, cutoff - s->objective)) continue;
        }
        if (!backtrack(t, cutoff)) return THROUGH;
    }
    return SPENT;
}
