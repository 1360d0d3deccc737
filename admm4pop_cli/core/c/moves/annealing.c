#include "moves/annealing.h"

#include "linear/ldl.h"

enum { QUENCH_SWEEPS = 4, LOTS = 1024 };
static const double ROUNDING = 1e-12;
/* These units of work are fitted to timings. */
static const double WORK_PER_VISIT = 5, WORK_PER_UPDATE = 1.5, WORK_PER_COMBINED_EDGE = 10;

#define EACH_LANE _Pragma("omp simd") for (int l = 0; l < LANES; l++)

/* The objective is the sum of linear[j] * x[j], and of weight * x[j] * x[neighbour] over the edges. Each edge
   is listed at both of its ends. */
typedef struct {
    int size, *start, *neighbour;
    double *weight, *linear;
    bool *is_faint, has_faint_edges;
} Graph;

typedef struct {
    AnnealingRun *run;
    Graph graph;
    double (*flip)[LANES];  /* what flipping adds to the variable: 1 or -1 */
    double (*slope)[LANES]; /* the objective's derivative in the variable */
    double *lots;           /* exponentially distributed, so that a move is taken below lot * temperature */
    double *other;          /* the point that is being combined with another */
    int *part;
} Walks;

static Graph graph_of(const Polynomials *p, Arena *arena) {
    Graph g = {.size = p->symbols,
               .start = NEW(arena, int, p->symbols + 1),
               .neighbour = NEW(arena, int, p->factors),
               .weight = NEW(arena, double, p->factors),
               .linear = NEW(arena, double, p->symbols),
               .is_faint = NEW(arena, bool, p->factors)};
    if (arena->failed) return g;
    for (int t = 0; t < p->terms; t++) {
        const int64_t *end = p->symbol + p->term_start[t], count = p->term_start[t + 1] - p->term_start[t];
        if (count == 1) g.linear[end[0]] += p->coefficient[t];
        if (count == 2) g.start[end[0]]++, g.start[end[1]]++;
    }
    for (int j = 0; j < g.size; j++) g.start[j + 1] += g.start[j];
    for (int t = 0; t < p->terms; t++)
        for (int side = 0; side < 2 && p->term_start[t + 1] - p->term_start[t] == 2; side++) {
            int place = --g.start[p->symbol[p->term_start[t] + side]];
            g.neighbour[place] = (int)p->symbol[p->term_start[t] + 1 - side];
            g.weight[place] = p->coefficient[t];
        }
    return g;
}

static void mark_faint_edges(Graph *g, double share) {
    for (int j = 0; j < g->size; j++) {
        double strongest = 0;
        for (int e = g->start[j]; e < g->start[j + 1]; e++) strongest = fmax(strongest, fabs(g->weight[e]));
        for (int e = g->start[j]; e < g->start[j + 1]; e++)
            g->has_faint_edges |= g->is_faint[e] = fabs(g->weight[e]) < share * strongest;
    }
}

static void scatter(Walks *w) {
    const Graph *g = &w->graph;
    for (int j = 0; j < g->size; j++)
        for (int l = 0; l < LANES; l++) w->flip[j][l] = random_unit(&w->run->seed) < 0.5 ? 1 : -1;
    for (int j = 0; j < g->size; j++) {
        EACH_LANE w->slope[j][l] = g->linear[j];
        for (int e = g->start[j]; e < g->start[j + 1]; e++)
            EACH_LANE w->slope[j][l] += w->flip[g->neighbour[e]][l] < 0 ? g->weight[e] : 0;
    }
    /* The lots are evenly spread and shuffled. The table wraps, so that any place can begin a vector. */
    for (int k = 0; k < LOTS; k++) {
        int place = (int)(random_unit(&w->run->seed) * (k + 1));
        w->lots[k] = w->lots[place];
        w->lots[place] = -log((k + 0.5) / LOTS);
    }
    copy_doubles(w->lots + LOTS, w->lots, LANES);
}

VECTORIZED static void sweep(Walks *w, const double *restrict temperature) {
    const Graph g = w->graph;
    double (*restrict flip)[LANES] = w->flip, (*restrict slope)[LANES] = w->slope;
    uint64_t seed = w->run->seed;
    int updates = 0;
    for (int j = 0; j < g.size; j++) {
        seed = seed * 6364136223846793005u + 1442695040888963407u;
        const double *lot = w->lots + (seed >> 40) % LOTS;
        double move[LANES];
        int64_t any = 0;
#pragma omp simd reduction(| : any)
        for (int l = 0; l < LANES; l++) {
            bool is_taken = flip[j][l] * slope[j][l] < temperature[l] * lot[l];
            move[l] = is_taken ? flip[j][l] : 0;
            any |= is_taken;
        }
        if (!any) continue;
        EACH_LANE flip[j][l] -= 2 * move[l];
        for (int e = g.start[j]; e < g.start[j + 1]; e++) {
            double weight = g.weight[e], *target = slope[g.neighbour[e]];
            EACH_LANE target[l] += weight * move[l];
        }
        updates += g.start[j + 1] - g.start[j];
    }
    w->run->seed = seed;
    w->run->work += WORK_PER_VISIT * g.size + WORK_PER_UPDATE * updates;
}

static void quench(Walks *w) {
    for (int k = 0; k < QUENCH_SWEEPS; k++) sweep(w, (double[LANES]){0});
}

/* Temperatures are multiples of what a flip costs at a local minimum, in the mean. */
static void cool(Walks *w, Poll *poll) {
    const AnnealingOptions *o = &w->run->options;
    double typical = 0, temperature[LANES];
    for (int j = 0; j < w->graph.size; j++)
        for (int l = 0; l < LANES; l++) typical += fabs(w->slope[j][l]) / (w->graph.size * LANES);
    for (int k = 0; k < w->run->sweeps && !poll_sometimes(poll, k); k++) {
        double done = (double)k / w->run->sweeps,
               range = o->most_first_temperature - o->least_first_temperature;
        for (int l = 0; l < LANES; l++) {
            double first = o->least_first_temperature + range * l / (LANES - 1);
            temperature[l] = typical * (first + (o->last_temperature - first) * done);
        }
        sweep(w, temperature);
    }
}

/* Flips variable j, and returns what that adds to the objective. */
static double flip_one(const Graph *g, double *x, int j) {
    double slope = g->linear[j];
    for (int e = g->start[j]; e < g->start[j + 1]; e++) slope += g->weight[e] * x[g->neighbour[e]];
    x[j] = 1 - x[j];
    return x[j] != 0 ? slope : -slope;
}

/* Where two points differ, they fall into connected parts that do not affect one another. So `x` can take
   each part from whichever has it better. `other` is used up. Many faint edges would join all parts into
   one. Without them the parts do affect one another a little, but each is still judged by all its edges. */
static void take_better_parts(Walks *w, double *x, bool skips_faint) {
    const Graph *g = &w->graph;
    for (int first = 0; first < g->size; first++) {
        if (x[first] == w->other[first]) continue;
        int count = 1;
        double change = flip_one(g, x, w->part[0] = first);
        for (int k = 0; k < count; k++)
            for (int e = g->start[w->part[k]]; e < g->start[w->part[k] + 1]; e++)
                if (x[g->neighbour[e]] != w->other[g->neighbour[e]] && !(skips_faint && g->is_faint[e]))
                    change += flip_one(g, x, w->part[count++] = g->neighbour[e]);
        for (int k = 0; k < count && change > 0; k++)
            x[w->part[k]] = w->other[w->part[k]] = 1 - x[w->part[k]];
    }
    w->run->work += WORK_PER_COMBINED_EDGE * (g->size + g->start[g->size]);
}

/* A cut is the same with its sides exchanged, so the mirror image is as good a partner. */
static void combine(Walks *w, double *x, const double *partner, size_t stride, double value_of_one) {
    for (int skips_faint = 0; skips_faint <= w->graph.has_faint_edges; skips_faint++)
        for (int mirrored = 0; mirrored < 2; mirrored++) {
            for (int j = 0; j < w->graph.size; j++)
                w->other[j] = (partner[j * stride] == value_of_one) != mirrored;
            take_better_parts(w, x, skips_faint);
        }
}

static void descend(const Graph *g, double *x) {
    for (bool has_gained = true; has_gained;) {
        has_gained = false;
        for (int j = 0; j < g->size; j++)
            if (flip_one(g, x, j) < -ROUNDING)
                has_gained = true;
            else
                x[j] = 1 - x[j];
    }
}

bool anneal_quadratic(AnnealingRun *run, Poll *poll) {
    Arena arena = {0};
    int size = run->objective.symbols;
    Walks w = {.run = run,
               .graph = graph_of(&run->objective, &arena),
               .flip = arena_allocate(&arena, (size_t)size, sizeof *w.flip),
               .slope = arena_allocate(&arena, (size_t)size, sizeof *w.slope),
               .lots = NEW(&arena, double, LOTS + LANES),
               .other = NEW(&arena, double, size),
               .part = NEW(&arena, int, size)};
    bool ok = !arena.failed;
    if (ok) {
        mark_faint_edges(&w.graph, run->options.faint_share);
        scatter(&w);
        quench(&w);
        cool(&w, poll);
        quench(&w);
        for (int j = 0; j < size; j++) run->point[j] = w.flip[j][0] < 0;
        for (int l = 1; l < LANES; l++) combine(&w, run->point, w.flip[0] + l, LANES, -1);
        descend(&w.graph, run->point);
        copy_doubles(run->combined, run->point, size);
        if (run->known) combine(&w, run->combined, run->known, 1, 1);
        descend(&w.graph, run->combined);
    }
    arena_free(&arena);
    return ok;
}
